/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "fdl/outage.h"

/* Measuring anew costs nothing. Silence costs the outputs, so there noise gets more room. */
enum {
    CLASHES_OF_DOUBT = 3,
    CLASHES_OF_HARM = 16,
    CALLS_OF_DOUBT = 2,
    CALLS_IN_VAIN = 16
};

/* One reply cannot hit two telegrams that have a whole one between them, but noise can. */
void fdl_outage_damage(struct fdl_outage *outage, uint64_t frames)
{
    bool is_noise = outage->damaged && frames > outage->frames_at_damage;

    outage->clashes = is_noise ? 0 : outage->clashes;
    outage->damaged = true;
    outage->frames_at_damage = frames;
}

void fdl_outage_follow(struct fdl_outage *outage, enum fdl_sequel sequel)
{
    /* A master that does not count its frames seems to seek the station with each Slave_Diag. */
    outage->failed = sequel != FDL_SEQUEL_HEARD &&
                     (outage->failed || outage->damaged || sequel == FDL_SEQUEL_RETRIED);
    outage->calls = outage->failed ? outage->calls + (sequel == FDL_SEQUEL_SOUGHT) : 0;
    outage->clashes += outage->damaged;
    outage->damaged = false;
}

bool fdl_outage_doubts_slot(struct fdl_outage *outage)
{
    bool doubts = !outage->remeasured &&
                  (outage->calls >= CALLS_OF_DOUBT || outage->clashes >= CLASHES_OF_DOUBT);

    outage->remeasured |= doubts;
    return doubts;
}

bool fdl_outage_is_harmful(const struct fdl_outage *outage)
{
    return outage->clashes >= CLASHES_OF_HARM;
}

bool fdl_outage_is_total(const struct fdl_outage *outage)
{
    return outage->calls >= CALLS_IN_VAIN;
}
