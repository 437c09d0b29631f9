/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iomodules/dcon/shares.h"

#define LONGEST_RATION_GAP MS(2000)
#define SAVED_FOR_OUTPUTS MS(120) /* a few values that change together go out together */

/*
 * B3 allows twice the time that it takes to confirm all outputs, so the confirmations weigh more
 * than all the kinds together that are late on a healthy line.
 */
/* clang-format off */
static const struct share {
    int weight; /* 0 for a kind that takes no turns */
    int ration; /* it gets at most one part in so many of the line's time; 0 for no limit */
} table[DCON_JOBS] = {
    [DCON_JOB_OUTPUT]  = {4,  0},
    [DCON_JOB_RETRY]   = {4,  0},
    [DCON_JOB_SETUP]   = {3,  0},
    [DCON_JOB_CONFIRM] = {16, 0},
    [DCON_JOB_CHECK]   = {1,  8},
    [DCON_JOB_VISIT]   = {1,  50},
    [DCON_JOB_SEARCH]  = {1,  18},
};
/* clang-format on */

/* An analog output is confirmed only if its module has not tripped, so the two share one queue. */
static enum dcon_job queue_of(enum dcon_job kind)
{
    return kind == DCON_JOB_TRIP ? DCON_JOB_CONFIRM : kind;
}

nanos dcon_shares_turn(const struct dcon_shares *shares, enum dcon_job kind)
{
    nanos saved = kind == DCON_JOB_OUTPUT ? SAVED_FOR_OUTPUTS / table[kind].weight : 0;

    return later(shares->next_turn[queue_of(kind)], shares->turn - saved);
}

void dcon_shares_use_turn(struct dcon_shares *shares, enum dcon_job kind, nanos time)
{
    kind = queue_of(kind);
    if (!table[kind].weight)
        return;

    nanos turn = dcon_shares_turn(shares, kind);

    shares->turn = later(shares->turn, turn);
    shares->next_turn[kind] = turn + time / table[kind].weight;
}

void dcon_shares_use_ration(struct dcon_shares *shares, enum dcon_job kind, nanos time,
                            nanos least_gap, nanos now)
{
    nanos *allowed_at = &shares->allowed_at[kind];

    if (table[kind].ration)
        *allowed_at = clamp(later(*allowed_at, now - time) + time * table[kind].ration,
                            now + least_gap, now + LONGEST_RATION_GAP);
}
