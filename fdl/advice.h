/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Puts the fit of port and bus into figures and words for the user. */
#ifndef FDL_ADVICE_H
#define FDL_ADVICE_H

#include "base/text.h"
#include "fdl/fit.h"

/* Requests for our stations that were not refused, and those that got no reply in time. */
struct fdl_tally {
    int64_t requests, missed;
};

/* What status and listen show. Times are in bit times, and 0 if not known. */
struct fdl_advice {
    unsigned measured; /* the shortest slot time on the bus */
    unsigned waits;    /* that of the master that was refused, or else the same */
    unsigned needs;    /* the least that this port can usually keep */
    unsigned advised;  /* what to enter; 0 if no master can wait that long */
    bool hidden;       /* the slot time is too short to be measured through this port's timer */
    uint64_t late;     /* replies that were sent and turned out to be late, at this rate */
    unsigned assumed;  /* slot_time_bits, if the wire shows that to be wrong */
    struct fdl_tally tally; /* since the slot time was last raised */
    nanos refused_at;       /* when a request was last left unanswered for that reason */
};

struct fdl_advice fdl_advise(const struct fdl_fit *fit, const struct fdl_slot *shortest);

/* Adds what the master waits, what this port needs and what to enter, as one sentence. */
void fdl_advice_explain(const struct fdl_advice *advice, struct text *sentence);

#endif
