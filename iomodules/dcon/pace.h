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
    nanos delays[256]; /* by address, beyond the characters' own time; 0 if none is known */
    nanos slowest;
    struct dcon_surprise {
        nanos at;
        const void *module;
    } last, before; /* the two latest modules that seemed well, and then did not answer */
};

void dcon_pace_note(struct dcon_pace *pace, unsigned address, nanos delay);

/* 1 ms if none is known. */
nanos dcon_pace_delay(const struct dcon_pace *pace, unsigned address);

/* A wait that the module should not need to exceed, and at most TIMEOUT. */
nanos dcon_pace_brief(const struct dcon_pace *pace, unsigned address, nanos timeout);

void dcon_pace_surprise(struct dcon_pace *pace, const void *module, nanos now);

/* Whether two modules have fallen silent within the last TIME, so that more may have. */
bool dcon_pace_is_hurried(const struct dcon_pace *pace, nanos time, nanos now);

#endif
