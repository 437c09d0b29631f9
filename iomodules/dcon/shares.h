/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Divides a line's time among the kinds of jobs, in two ways.
 *
 * Kinds that are all past their deadline take turns, each with a weight. This is start-time fair
 * queueing: a kind's next turn moves on by the time that it has used, divided by its weight, and
 * the earliest turn goes first. Only the changed outputs save a little up while they are idle.
 *
 * Routine checks and calls at missing modules also have a ration, which holds on an idle line too.
 */
#ifndef IOMODULES_DCON_SHARES_H
#define IOMODULES_DCON_SHARES_H

#include "iomodules/dcon/module.h"

/* Starts zeroed. */
struct dcon_shares {
    nanos turn; /* of the job that was served last */
    nanos next_turn[DCON_JOBS];
    nanos allowed_at[DCON_JOBS]; /* the ration of its kind allows none before */
};

/* The place of KIND's next job among those of the other kinds. It is no time of day. */
nanos dcon_shares_turn(const struct dcon_shares *shares, enum dcon_job kind);

/* A job of KIND has held the line for TIME. */
void dcon_shares_use_turn(struct dcon_shares *shares, enum dcon_job kind, nanos time);

/* The same for KIND's ration, if it has one. Its next job waits for LEAST_GAP in any case. */
void dcon_shares_use_ration(struct dcon_shares *shares, enum dcon_job kind, nanos time,
                            nanos least_gap, nanos now);

#endif
