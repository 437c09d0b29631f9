/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Shares the master's slot time out between the port's delay and the daemon's own. */
#ifndef FDL_BUDGET_H
#define FDL_BUDGET_H

#include "fdl/gauge.h"

struct fdl_budget {
    nanos slot_time; /* as given, measured or advised */
    nanos reply;     /* from a request's arrival here to the last moment for its reply */
    nanos certain_pause, probable_pause; /* as in fdl/pauses.h */
};

/* SLOT is the shortest that GAUGE has measured at this RATE, or all zeros. */
struct fdl_budget fdl_budget_for(const struct fdl_gauge *gauge, const struct fdl_rate *rate,
                                 const struct fdl_slot *slot);

#endif
