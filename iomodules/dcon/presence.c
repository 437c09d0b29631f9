/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iomodules/dcon/presence.h"

/* clang-format off */
static const enum dcon_presence_state next[DCON_PRESENCE_STATES][DCON_PRESENCE_EVENTS] = {
    /*                 heard         misnamed    doubted        missed         gone */
    [DCON_UNKNOWN]  = {DCON_PRESENT, DCON_WRONG, DCON_UNKNOWN,  DCON_UNKNOWN,  DCON_LOST},
    [DCON_PRESENT]  = {DCON_PRESENT, DCON_WRONG, DCON_IN_DOUBT, DCON_IN_DOUBT, DCON_LOST},
    [DCON_IN_DOUBT] = {DCON_PRESENT, DCON_WRONG, DCON_IN_DOUBT, DCON_IN_DOUBT, DCON_LOST},
    [DCON_LOST]     = {DCON_PRESENT, DCON_WRONG, DCON_LOST,     DCON_LOST,     DCON_LOST},
    [DCON_WRONG]    = {DCON_PRESENT, DCON_WRONG, DCON_WRONG,    DCON_WRONG,    DCON_LOST},
};
/* clang-format on */

struct dcon_presence dcon_presence_after(struct dcon_presence before,
                                         enum dcon_presence_event event, unsigned retries)
{
    if (event == DCON_MISSED && before.misses >= retries)
        event = DCON_GONE;

    unsigned misses = event == DCON_MISSED    ? before.misses + 1
                      : event == DCON_DOUBTED ? before.misses
                                              : 0;

    return (struct dcon_presence){next[before.state][event], misses};
}
