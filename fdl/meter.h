/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Measures the masters' slot times. When a request gets no reply, its master waits the slot time
 * and then sends its next telegram. Gap polls, absent stations and retries all show that pause.
 */
#ifndef FDL_METER_H
#define FDL_METER_H

#include "fdl/arrival.h"
#include "fdl/estimate.h"
#include "fdl/frame.h"

enum {
    FDL_METER_MASTERS = 8
};

/* The pause after one request, while it is being taken. */
struct fdl_wait {
    enum fdl_wait_stage {
        FDL_WAIT_NONE,
        FDL_WAIT_ASKED,  /* the request ends in the read in hand */
        FDL_WAIT_SILENT, /* nothing has followed it */
        FDL_WAIT_OVER,   /* something has, which may yet turn out to be its reply */
    } stage;
    uint8_t master;
    size_t request_len;
    nanos read_at, end;
    struct fdl_sample sample;
};

struct fdl_meter {
    bool may_be_instant;
    struct fdl_wait open;     /* of the last frame */
    struct fdl_wait followed; /* by its master's next telegram, in the read in hand */
    bool news;                /* an estimate has been renewed; the reader clears this */
    size_t count;
    struct fdl_metered {
        uint8_t address;
        struct fdl_estimate estimate;
    } masters[FDL_METER_MASTERS];
};

void fdl_meter_start(struct fdl_meter *meter, const struct fdl_timing *timing);

/* Each frame of a read, and then its end, after ARRIVAL has been told of them. */
void fdl_meter_frame(struct fdl_meter *meter, const struct fdl_arrival *arrival,
                     const struct fdl_frame *frame, bool wants_reply);
void fdl_meter_finish_read(struct fdl_meter *meter, const struct fdl_arrival *arrival);

/* The last request has been answered by us, or what follows it cannot be made out. */
static inline void fdl_meter_interrupt(struct fdl_meter *meter)
{
    meter->open.stage = FDL_WAIT_NONE;
}

/* MASTER is measured anew. */
void fdl_meter_forget(struct fdl_meter *meter, uint8_t master);

struct fdl_slot fdl_meter_slot_of(const struct fdl_meter *meter, uint8_t master);

/* The shortest that is measured, among the masters whose HEARD_AT is SINCE or later. */
struct fdl_slot fdl_meter_shortest(const struct fdl_meter *meter, const nanos *heard_at,
                                   nanos since);

#endif
