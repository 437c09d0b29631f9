/* SPDX-License-Identifier: GPL-3.0-or-later */
/* DP-V1 Read and Write over MS1 or an MS2 connection, and Alarm_Ack. master.h is the way in. */
#ifndef SIM_MASTER_RECORDS_H
#define SIM_MASTER_RECORDS_H

#include "base/nanos.h"
#include "tools/dpslave-sim/master/frame.h"

enum {
    PLC_MAX_RECORD = 240
};

enum plc_job_state {
    PLC_JOB_NONE,
    PLC_JOB_BUSY,
    PLC_JOB_DONE,
    PLC_JOB_REFUSED, /* the slave sent an error PDU */
    PLC_JOB_FAILED   /* no usable answer */
};

struct plc_job {
    bool write;
    uint8_t slot, index;
    size_t len; /* of DATA; before a read, the most that is wanted */
    uint8_t data[PLC_MAX_RECORD];
    enum plc_job_state state;
    uint8_t error[3];    /* refused: Error_Decode, code 1, code 2; aborted: 0, subnet, reason */
    const char *failure; /* why it failed */
};

struct plc_records {
    bool class2;
    nanos response_timeout;
    struct plc_job job;
    enum plc_job_state ack_state; /* it goes ahead of the job */
    uint8_t ack[3];               /* slot, type and specifier */
    int sap;                      /* the slave's; PLC_NO_SAP while there is no MS2 connection */
    uint8_t function;             /* of the PDU under way; 0 if none is */
    bool closing;
    bool answered;  /* the slave has replied at least once */
    nanos deadline; /* for its answer; with no PDU under way, when an Idle is due */
    uint8_t pdu[PLC_MAX_DATA];
};

void plc_records_init(struct plc_records *records, bool class2, nanos response_timeout);

/* Fills in the next request or poll. False if there is nothing to send. */
bool plc_records_request(struct plc_records *records, nanos now, struct plc_frame *request);

/* Takes the reply to that request. */
void plc_records_reply(struct plc_records *records, const struct plc_frame *reply, nanos now);

/* Whether the slave has owed an answer for longer than the response time-out. */
bool plc_records_overdue(const struct plc_records *records, nanos now);

/* Fails the job, if there is one, and forgets the MS2 connection. */
void plc_records_drop(struct plc_records *records, const char *why);

/* What error code 1 means. */
const char *plc_record_error_name(uint8_t code);

#endif
