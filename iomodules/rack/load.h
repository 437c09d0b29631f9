/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the modules of a DCON line ask of it, and whether its settings let the bounds hold. */
#ifndef IOMODULES_RACK_LOAD_H
#define IOMODULES_RACK_LOAD_H

#include "iomodules/dcon/timing.h"

enum {
    ADVISED_RETRIES = 2,
    MOST_ADVISED_WATCHDOG_MS = 3000 /* a start may wait a quarter longer than that */
};

/* Starts zeroed. */
struct line_load {
    struct dcon_scan scan, extended_scan;
    nanos least_watchdog, advised_watchdog, longest_exchange;
    nanos writes;                    /* to write every output value once */
    nanos safe_time, unguarded_time; /* the same for those with a safe value, and no watchdog */
    bool guarded;
};

/* EXTENDED says that a PLC project may choose the variant with counters or CJC. */
void line_load_add(struct line_load *load, const struct dcon_conf *line, const struct model *model,
                   const struct module_settings *settings, bool extended);

enum watchdog_advice {
    WATCHDOG_FITS,
    WATCHDOG_CANNOT_BE_FED,
    WATCHDOG_TRIPS_IN_STORE,
    WATCHDOG_DELAYS_START
};

enum pace_advice {
    PACE_FITS,
    PACE_AGES_INPUTS,
    PACE_MINDS_TWO_LOSSES,
    PACE_DELAYS_OUTPUTS
};

struct line_advice {
    enum watchdog_advice watchdog;
    enum pace_advice pace;
    struct dcon_scan scan; /* the one of the two that the pace is about */
    bool too_few_retries;
};

struct line_advice line_load_advice(const struct line_load *load, const struct dcon_conf *line);

static inline bool line_is_advised(struct line_advice advice)
{
    return advice.watchdog == WATCHDOG_FITS && advice.pace == PACE_FITS && !advice.too_few_retries;
}

#endif
