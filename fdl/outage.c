/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "fdl/outage.h"

/* While the master still has the station, silence costs its outputs, so noise gets more room. */
enum {
    CLASHES_WHILE_SOUGHT = 3,
    CLASHES_IN_SERVICE = 6
};

void fdl_outage_follow(struct fdl_outage *outage, enum fdl_sequel sequel)
{
    if (outage->stage == FDL_OUTAGE_UNSURE && (outage->damaged || sequel == FDL_SEQUEL_RETRIED))
        outage->stage = FDL_OUTAGE_FAILED;
    if (sequel == FDL_SEQUEL_HEARD)
        outage->stage = FDL_OUTAGE_UNSURE;
    else if (sequel == FDL_SEQUEL_SOUGHT && outage->stage != FDL_OUTAGE_UNSURE)
        outage->stage =
            outage->stage == FDL_OUTAGE_FAILED ? FDL_OUTAGE_SOUGHT : FDL_OUTAGE_GIVEN_UP;
    outage->clashes += outage->damaged;
    outage->damaged = false;
}

bool fdl_outage_doubts_slot(struct fdl_outage *outage)
{
    bool doubts = !outage->remeasured &&
                  (outage->stage == FDL_OUTAGE_GIVEN_UP || outage->clashes >= CLASHES_WHILE_SOUGHT);

    outage->remeasured |= doubts;
    return doubts;
}

bool fdl_outage_is_harmful(const struct fdl_outage *outage)
{
    return outage->clashes >=
           (outage->stage >= FDL_OUTAGE_SOUGHT ? CLASHES_WHILE_SOUGHT : CLASHES_IN_SERVICE);
}
