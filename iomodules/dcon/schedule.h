/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Decides whose turn it is on a line. Each job that a module offers has a deadline, which is the
 * time at which it became ready and the patience of its kind. The order is:
 *
 *   1. a store that has had its feed, and a job that the polls have shut out for an input's life;
 *   2. safe values, unless a poll would go stale while some station follows its master;
 *   3. polls that are past their deadline, or that a store waits for;
 *   4. changed outputs, in turns with any other job that is past its deadline;
 *   5. the rest, by kind and then oldest first.
 *
 * Routine checks and calls at missing modules get no more than their share of the line's time.
 */
#ifndef IOMODULES_DCON_SCHEDULE_H
#define IOMODULES_DCON_SCHEDULE_H

#include "iomodules/dcon/feed.h"
#include "iomodules/dcon/jobs.h"
#include "iomodules/dcon/pace.h"
#include "iomodules/dcon/timing.h"

/* Starts zeroed. */
struct dcon_schedule {
    struct dcon_scan scan; /* as measured */
    nanos input_life;      /* how long an input counts as good, which follows from that */
    nanos measure_at;
    nanos other_at;    /* when the last exchange ended that was no poll */
    bool outputs_last; /* of the jobs that take turns, the last one was for an output */
    nanos store_since; /* a store waits for the polls that were ready by then; 0 for none */
    const struct dcon_module *storing; /* has had the feed for its store, which goes next */
    nanos served_at[DCON_JOBS];
    nanos allowed_at[DCON_JOBS]; /* the share of its kind allows none before */
    bool any_at_work;            /* so that calls at missing modules take time from others */
};

/* What one look at all modules gives. */
struct dcon_survey {
    struct dcon_module *module; /* NULL if no job is ready */
    enum dcon_job job;
    struct dcon_module *oldest_poll; /* NULL if none is ready */
    nanos oldest_poll_at;
    nanos due; /* when another job will be ready */
    struct dcon_feed_needs needs;
    bool owes_outputs;
};

/* Measures the scan of the modules from FIRST on, now and then. */
void dcon_schedule_measure(struct dcon_schedule *schedule, const struct dcon_module *first,
                           const struct dcon_pace *pace, nanos now);

/* Lets each module from FIRST on act on its orders, and finds the job that is next. */
struct dcon_survey dcon_schedule_survey(struct dcon_schedule *schedule, struct dcon_module *first,
                                        bool fed, nanos now);

/*
 * A store holds the line for long, so inputs that could not wait are read before it. True if ERRAND
 * is one that has to wait for the survey's oldest poll.
 */
bool dcon_schedule_defers(struct dcon_schedule *schedule, const struct dcon_errand *errand,
                          const struct dcon_survey *survey, nanos now);

/* The line has been fed for the store of MODULE. */
void dcon_schedule_promise(struct dcon_schedule *schedule, const struct dcon_module *module);

void dcon_schedule_sent(struct dcon_schedule *schedule, const struct dcon_errand *errand,
                        nanos now);

/* ERRAND has taken TIME. WAS_AWAY tells of its module before that. */
void dcon_schedule_charge(struct dcon_schedule *schedule, const struct dcon_errand *errand,
                          nanos time, bool was_away, nanos now);

/* What a search for MODULE, one of those from FIRST on, may do. */
struct dcon_search_limits dcon_schedule_limits(const struct dcon_module *first,
                                               const struct dcon_module *module, bool driving);

#endif
