/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Decides whose turn it is on a line. Each job that a module offers has a deadline, which is the
 * time at which it became ready and the patience of its kind. The order is:
 *
 *   1. a store that has had its feed, and a job that the polls have shut out for an input's life;
 *   2. safe values, unless a poll would go stale while some station follows its master;
 *   3. a request that has booked the line, and then polls that are past their deadline;
 *   4. the repair of a wrong output, and a lost module's safe values;
 *   5. changed outputs and any other job that is past its deadline, in the turns of shares.h;
 *   6. the rest, by kind and then oldest first.
 */
#ifndef IOMODULES_DCON_SCHEDULE_H
#define IOMODULES_DCON_SCHEDULE_H

#include "iomodules/dcon/feed.h"
#include "iomodules/dcon/jobs.h"
#include "iomodules/dcon/shares.h"
#include "iomodules/dcon/slack.h"
#include "iomodules/dcon/timing.h"

/* A request that may hold the line for long, and waits until the inputs can afford that. */
struct dcon_booking {
    const struct dcon_module *module; /* NULL for none */
    enum dcon_job job;
    nanos since; /* it waits for no poll that has become ready later */
    bool fed;    /* it is a store that has had its feed, and waits no more */
};

/* Starts zeroed. */
struct dcon_schedule {
    struct dcon_scan scan;  /* as measured */
    nanos input_life;       /* how long an input counts as good, which follows from that */
    nanos confirm_patience; /* how long a value may wait, once its confirmation is due */
    nanos measured_at;
    nanos other_at; /* when the last exchange ended that was no poll */
    struct dcon_booking booking;
    struct dcon_shares shares;
    bool any_at_work; /* so that calls at missing modules take time from others */
};

/* What one look at all modules gives. */
struct dcon_survey {
    struct dcon_module *module; /* NULL if no job is ready */
    enum dcon_job job;
    struct dcon_slack slack;
    nanos confirm_by; /* the earliest deadline for confirming an output */
    nanos due;        /* when another job will be ready */
    struct dcon_feed_needs needs;
    bool owes_outputs;
};

/* Measures the scan of the modules from FIRST on, now and then. */
void dcon_schedule_measure(struct dcon_schedule *schedule, const struct dcon_module *first,
                           const struct dcon_pace *pace, nanos now);

/* Lets each module from FIRST on act on its orders, and finds the job that is next. */
struct dcon_survey dcon_schedule_survey(struct dcon_schedule *schedule, struct dcon_module *first,
                                        const struct dcon_pace *pace, const struct dcon_late *late,
                                        struct dcon_feeding feeding, nanos now);

/*
 * ERRAND would hold the line for longer than the inputs can afford. This books the line for it, and
 * returns the poll that goes first. Its module is NULL once all have been read for the booking.
 */
struct dcon_errand dcon_schedule_book(struct dcon_schedule *schedule, struct dcon_module *first,
                                      const struct dcon_errand *errand, nanos now);

/* The line has been fed for ERRAND, which is a store. */
void dcon_schedule_promise(struct dcon_schedule *schedule, const struct dcon_errand *errand,
                           nanos now);

void dcon_schedule_sent(struct dcon_schedule *schedule, const struct dcon_errand *errand);

/* ERRAND has taken TIME. WAS_AWAY tells of its module before that. */
void dcon_schedule_charge(struct dcon_schedule *schedule, const struct dcon_errand *errand,
                          nanos time, bool was_away, nanos now);

/* What a search for MODULE, one of those from FIRST on, may do. */
struct dcon_search_limits dcon_schedule_limits(const struct dcon_module *first,
                                               const struct dcon_module *module, bool driving);

#endif
