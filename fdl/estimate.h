/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * One master's slot time, from the pauses that it has left after unanswered requests.
 *
 * Behind a UART, each pause is known to a few bit times, but a stall can shorten one and a master
 * may idle after another. So the estimate is the middle of the shortest group of like pauses.
 *
 * An adapter's timer shows only how many of its ticks fell into a pause. One such count says
 * little, but their mean is the pause's length, so there the estimate is a mean.
 */
#ifndef FDL_ESTIMATE_H
#define FDL_ESTIMATE_H

#include "base/nanos.h"
#include "base/util.h"

/* In bit times. */
struct fdl_slot {
    unsigned bits;  /* 0 if nothing is known */
    unsigned doubt; /* how far that may be off */
    unsigned blur;  /* how much the port's delay varies */
    bool settled;   /* there are enough samples to act on */
    bool coarse;    /* the port hides so much that the figure shows only changes */
};

/* One pause, in bit times. */
struct fdl_sample {
    nanos at;
    int32_t on_wire;       /* as worked out from the port's batches */
    int32_t between_reads; /* from the request's last character to the next one, less one */
    bool joined;           /* both came in one read, so there is no time on the wire */
    bool coarse;           /* the second read had many telegrams, with unknown pauses between */
};

/* It starts zeroed. */
struct fdl_estimate {
    struct fdl_slot slot;
    int32_t on_wire[15], between_reads[64];
    size_t on_wire_count, count;
    int64_t steady_sum, steady_count; /* between reads, since their mean last changed */
    uint64_t joined;                  /* a bit for each sample, the latest lowest */
    nanos fine_at;                    /* of the last sample that was not coarse */
    bool coarse;                      /* all in on_wire are */
};

/* TICK_BITS is the period of the port's timer, or 0 if none is known. */
void fdl_estimate_add(struct fdl_estimate *estimate, const struct fdl_sample *sample,
                      unsigned tick_bits);

/* By more than two measurements of one slot time would. */
static inline bool fdl_slots_differ(unsigned a, unsigned b)
{
    return a > b + b / 4 || b > a + a / 4;
}

static inline bool fdl_slot_is_measured(const struct fdl_slot *slot)
{
    return slot->settled && !slot->coarse;
}

#endif
