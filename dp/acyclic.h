/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * DP-V1: Read and Write for the class 1 master (MS1) and for class 2 masters (MS2). The bus
 * thread only keeps the connections. Each access becomes a job for another thread, and the
 * master polls until the result is back, so cyclic exchange never waits for one.
 */
#ifndef DP_ACYCLIC_H
#define DP_ACYCLIC_H

#include "base/event.h"
#include "base/nanos.h"
#include "fdl/responder.h"
#include "fdl/timing.h"

enum {
    DP_SAP_RESOURCE_MANAGER = 49,
    DP_SAP_MS2_MASTER = 50,
    DP_SAP_MS1 = 51,
    DP_SAP_FIRST_CONNECTION = 48, /* and downwards */
    DP_MS2_CONNECTIONS = 3,
    DP_CHANNELS = 1 + DP_MS2_CONNECTIONS, /* MS1 first */
    DP_MAX_RECORD = 240,
    DP_MAX_PDU = 244,
};

enum dp_function {
    DP_IDLE = 0x48,
    DP_DATA_TRANSPORT = 0x51,
    DP_RM = 0x56,
    DP_INITIATE = 0x57,
    DP_ABORT = 0x58,
    DP_ALARM_ACK = 0x5C,
    DP_READ = 0x5E,
    DP_WRITE = 0x5F,
    DP_FAILED = 0x80, /* added to the function in an error reply */
};

/* Error_Code_1. */
enum dp_error {
    DP_NO_ERROR = 0,
    DP_READ_ERROR = 0xA0,
    DP_WRITE_ERROR = 0xA1,
    DP_MODULE_FAILURE = 0xA2,
    DP_NOT_SUPPORTED = 0xA9,
    DP_INVALID_INDEX = 0xB0,
    DP_WRITE_LENGTH_ERROR = 0xB1,
    DP_INVALID_SLOT = 0xB2,
    DP_STATE_CONFLICT = 0xB5,
    DP_ACCESS_DENIED = 0xB6,
    DP_INVALID_RANGE = 0xB7,
    DP_INVALID_PARAMETER = 0xB8,
    DP_RESOURCE_BUSY = 0xC2,
};

/* One Read or Write. It comes back with error set, and for a Read with len and data. */
struct dp_job {
    unsigned station, channel;
    unsigned connection; /* changes each time that the channel is opened */
    unsigned ticket;
    bool write;
    uint8_t slot, index;
    size_t len; /* of the data; for a Read, the most that the master takes */
    enum dp_error error;
    uint8_t data[DP_MAX_RECORD];
};

/* Between the bus thread and the one that serves the records, for all stations. */
struct dp_jobs {
    struct queue asked, done;
    struct dp_job asked_items[128], done_items[128];
};

enum dp_channel_state {
    DP_CHANNEL_CLOSED,
    DP_CHANNEL_OPEN,
    DP_CHANNEL_BUSY,     /* a job is out */
    DP_CHANNEL_READY,    /* the next poll gets the pdu */
    DP_CHANNEL_ABORTING, /* likewise, and closes the channel */
};

struct dp_channel {
    enum dp_channel_state state;
    uint8_t master;
    unsigned connection, ticket;
    nanos timeout; /* Send_Timeout; 0 on MS1 */
    nanos heard_at, answered_at;
    size_t len;
    uint8_t pdu[DP_MAX_PDU];
};

struct dp_acyclic {
    struct dp_jobs *jobs; /* NULL for a station without DP-V1 */
    struct reporter reporter;
    const struct fdl_rate *const *rate; /* where the bus keeps its present one; may be NULL */
    struct dp_channel channels[DP_CHANNELS];
    uint8_t rm_pdu[4];
};

void dp_jobs_init(struct dp_jobs *jobs);

/* MS1 is open while the owner that enabled DP-V1 is in data exchange. */
void dp_ms1_open(struct dp_acyclic *acyclic, uint8_t master);
void dp_ms1_close(struct dp_acyclic *acyclic);

/* Whether REQUEST is an Alarm_Ack that MS1 can take now. If it is right, the caller confirms it. */
bool dp_ms1_takes_alarm_ack(const struct dp_acyclic *acyclic, const struct fdl_frame *request);
void dp_ms1_confirm(struct dp_acyclic *acyclic, const uint8_t *alarm_ack);

/* Answers an SRD to any SAP below 55; with RS if that is not open to the sender. */
struct fdl_answer dp_acyclic_serve(struct dp_acyclic *acyclic, const struct fdl_frame *request,
                                   nanos now);

/* Takes a job that has come back. One that its master gave up is dropped. */
void dp_acyclic_finish(struct dp_acyclic *acyclic, const struct dp_job *job);

/* Ends the connections that have been silent too long. */
void dp_acyclic_expire(struct dp_acyclic *acyclic, nanos now);

#endif
