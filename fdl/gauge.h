/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * What listening alone tells of the bus and the port: each master's slot time, and how that
 * compares with the port's delay. It also tells a pty that leads to a wire from a bare one, where
 * bytes take no time and nothing collides.
 */
#ifndef FDL_GAUGE_H
#define FDL_GAUGE_H

#include "fdl/meter.h"

/* For an unknown port: the longest timer of any adapter, and Linux's usual share. */
#define FDL_UNKNOWN_HOLD MS(17)
#define FDL_UNKNOWN_DELAY US(500)

/* How the port stands with one master. */
struct fdl_prospect {
    uint8_t master;
    struct fdl_slot slot;
    bool tight;       /* the port's usual delay is beyond the slot time */
    bool slow;        /* tight, or its reads show that it holds bytes back for too long */
    bool chancy;      /* tight because of a timer, which lets some replies through by luck */
    bool ample;       /* even its worst delay is within the slot time */
    bool may_collide; /* the port is real, or the pty's master times out like a real one */
};

struct fdl_gauge {
    const struct fdl_timing *timing;
    const struct fdl_rate *rate;
    nanos reach; /* how long a reply and its traces take through the port at worst */
    struct fdl_arrival arrival;
    struct fdl_meter meter;
    bool has_tokens;   /* so its masters are no mere programs that pause as they like */
    uint64_t frames;   /* from 1; the clock by which events on the bus are forgotten */
    uint64_t paced_at; /* when a pty last brought part of a telegram at a wire's pace */
};

void fdl_gauge_start(struct fdl_gauge *gauge, const struct fdl_timing *timing,
                     const struct fdl_rate *rate);

/* What is found in a read, after fdl_arrival_begin(), and then its end. */
void fdl_gauge_frame(struct fdl_gauge *gauge, const struct fdl_frame *frame);
void fdl_gauge_damage(struct fdl_gauge *gauge);
void fdl_gauge_finish_read(struct fdl_gauge *gauge, bool amid, bool in_step);

/* Whether the event at FRAME, or 0 for none, lies within the last COUNT frames. */
static inline bool fdl_gauge_is_recent(const struct fdl_gauge *gauge, uint64_t frame,
                                       unsigned count)
{
    return frame > 0 && gauge->frames - frame < count;
}

/* Whether the port is real, or a pty on which bytes are seen to take their time. */
bool fdl_gauge_is_wire(const struct fdl_gauge *gauge);

/* When a reply usually starts, in bit times: by the driver, or else as the reads show. */
unsigned fdl_gauge_usual_tsdr(const struct fdl_gauge *gauge);

struct fdl_prospect fdl_gauge_prospect(const struct fdl_gauge *gauge, uint8_t master);

#endif
