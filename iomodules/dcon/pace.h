/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * How long modules usually take to answer. When many vanish at once, a full time-out for each would
 * keep the healthy ones waiting for seconds, so each is first given only its usual time.
 */
#ifndef IOMODULES_DCON_PACE_H
#define IOMODULES_DCON_PACE_H

#include "base/line.h"

/* Starts zeroed. */
struct dcon_pace {
    nanos delays[256];    /* by address, beyond the characters' own time; 0 if none is known */
    uint8_t samples[256]; /* the first few are counted */
    nanos slowest;
    const void *last_missed; /* the module */
    nanos last_miss_at, miss_before_at;
    nanos other_miss_at; /* the latest of another module than that */
};

void dcon_pace_note(struct dcon_pace *pace, unsigned address, nanos delay);

/* 1 ms if none is known. */
nanos dcon_pace_delay(const struct dcon_pace *pace, unsigned address);

/* A wait that the module should not need to exceed, and at most TIMEOUT. */
nanos dcon_pace_brief(const struct dcon_pace *pace, unsigned address, nanos timeout);

void dcon_pace_miss(struct dcon_pace *pace, const void *module, nanos now);

/*
 * Whether MODULE is to be given only its usual time: there have been two time-outs within the last
 * TIME, and they were not all its own.
 */
bool dcon_pace_is_hurried(const struct dcon_pace *pace, const void *module, nanos time, nanos now);

#endif
