/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Decides when late replies are reason enough to stop answering. No measurement silences a station,
 * since it could be wrong. Only late replies do, and each is a strike.
 *
 * A port that has never kept this slot time pauses after two strikes, in case the gateway was only
 * busy, and gives up after three. One whose timer is too slow gives up after two. It then answers
 * only masters with a longer slot time. Noise or an overload at the start can look the same, so a
 * port that should be fast enough by its figures still risks one reply every few minutes.
 *
 * A port that has kept it, or that has ample time, must be suffering from something that passes. It
 * rests after three strikes in close succession, and then risks one reply after each longer rest.
 */
#ifndef FDL_RESTRAINT_H
#define FDL_RESTRAINT_H

#include "fdl/gauge.h"

enum {
    FDL_MOST_STRIKES = 3
};

/* It starts zeroed. */
struct fdl_restraint {
    unsigned strikes;
    nanos struck_at;
    uint8_t culprit;      /* the master whose slot time they were for */
    unsigned failed_bits; /* that slot time at most; 0 until it is measured */
    bool failed_again;    /* after it seemed raised, which may have been an error of measurement */
    bool has_kept, has_kept_by_timer;
    unsigned kept_bits; /* the shortest slot time that was kept; 0 if not measured */
    struct fdl_record {
        unsigned run;             /* replies in a row that were in time */
        unsigned score;           /* rises with those, and falls faster with the others */
    } records[FDL_BROADCAST + 1]; /* by master */
};

void fdl_restraint_strike(struct fdl_restraint *restraint, const struct fdl_prospect *prospect,
                          unsigned count, nanos now);

/* So many strikes have turned out to have another cause. */
void fdl_restraint_pardon(struct fdl_restraint *restraint, unsigned count);

/* A reply was in time. If that returns true, call fdl_restraint_reward(). */
bool fdl_restraint_count(struct fdl_restraint *restraint, uint8_t master);
void fdl_restraint_reward(struct fdl_restraint *restraint, const struct fdl_prospect *prospect);

/* A request has been missed, or its reply has gone unheard. */
void fdl_restraint_miss(struct fdl_restraint *restraint, uint8_t master);

/* The culprit's slot time has been measured anew. */
void fdl_restraint_follow(struct fdl_restraint *restraint, const struct fdl_slot *slot);

/* Whether this master waits clearly longer than the one that the strikes were for. */
bool fdl_restraint_is_raised(const struct fdl_restraint *restraint,
                             const struct fdl_prospect *prospect);

/* Whether the port has kept this slot time before, or has ample time. */
bool fdl_restraint_trusts(const struct fdl_restraint *restraint,
                          const struct fdl_prospect *prospect);
bool fdl_restraint_forbids(const struct fdl_restraint *restraint,
                           const struct fdl_prospect *prospect, nanos now);

/* How many more strikes it would take to silence the port for this master. */
unsigned fdl_restraint_allowance(const struct fdl_restraint *restraint,
                                 const struct fdl_prospect *prospect);

#endif
