/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The times that follow from a line's settings. Estimates allow a module 1 ms to turn round. */
#ifndef IOMODULES_DCON_TIMING_H
#define IOMODULES_DCON_TIMING_H

#include "iomodules/dcon/conf.h"
#include "iomodules/dcon/family.h"

#define DCON_TURNAROUND MS(1)
#define DCON_STORE_TIME MS(250) /* that a store may take beyond the time-out */
/* After the broadcast, modules need about 2 ms, and a USB adapter may send 1 ms late. */
#define DCON_FEED_SILENCE MS(3)

/* This leaves time to wait for the line and to put a wrong output right, all within 2 s. */
#define DCON_CONFIRM_GAP MS(1250)

/* A module is reported this long before its inputs are too old, to be sure to be in time. */
#define DCON_STALE_LEAD MS(10)

/* TRAFFIC includes any checksums. The module takes DELAY to start each reply. */
nanos dcon_traffic_time(const struct dcon_conf *conf, struct dcon_traffic traffic, nanos delay);

/* To read all of a module's inputs, and to write all of its outputs. */
struct dcon_traffic dcon_poll_traffic(const struct dcon_conf *conf, const struct model *model,
                                      bool extended);
nanos dcon_poll_time(const struct dcon_conf *conf, const struct model *model, bool extended);
nanos dcon_write_time(const struct dcon_conf *conf, const struct model *model);

/* The longest that one request to MODEL, not a store, can hold the line. */
nanos dcon_longest_exchange(const struct dcon_conf *conf, const struct model *model);

/* After this long without a feed, a watchdog has run out even if its module's clock is slow. */
static inline nanos dcon_lapse_time(const struct dcon_conf *conf)
{
    return MS(conf->watchdog_ms) * 5 / 4;
}

/* How long it takes to feed the modules' watchdogs, and how often that is done on a busy line. */
nanos dcon_feed_time(const struct dcon_conf *conf);
nanos dcon_feed_gap(const struct dcon_conf *conf);

/* The shortest watchdog that can be fed with MODEL on the line, and the one that outlasts a store.
 */
nanos dcon_least_watchdog(const struct dcon_conf *conf, const struct model *model);
nanos dcon_advised_watchdog(const struct dcon_conf *conf, const struct model *model);

/* The inputs of a line. */
struct dcon_scan {
    nanos time;    /* to read them all once */
    nanos analog;  /* the part of that for analog inputs */
    nanos longest; /* of its exchanges */
};

void dcon_scan_add(struct dcon_scan *scan, const struct dcon_conf *conf, const struct model *model,
                   nanos poll_time);

/* How long an input should count as good; and how long it does, which is more on a slow line. */
nanos dcon_input_bound(const struct dcon_conf *conf, struct dcon_scan scan);
nanos dcon_input_life(const struct dcon_conf *conf, struct dcon_scan scan);

/* Whether an input stays within that bound even if two replies are lost. */
bool dcon_outlasts_two_losses(const struct dcon_conf *conf, struct dcon_scan scan);

/* How long a poll gives way to other jobs. */
struct dcon_patience {
    nanos for_upkeep, for_outputs;
    nanos for_safe; /* if another station on the line follows its master; otherwise for ever */
};

struct dcon_patience dcon_poll_patience(const struct dcon_conf *conf, struct dcon_scan scan);

/* How soon a wrong output should be right again, and how soon it is, with WRITES for them all. */
nanos dcon_output_bound(struct dcon_scan scan, nanos writes);
nanos dcon_output_time(const struct dcon_conf *conf, struct dcon_scan scan, nanos writes);

/* How long a confirmation that is due may give way to changed outputs. */
nanos dcon_confirm_patience(const struct dcon_conf *conf, struct dcon_scan scan, nanos writes);

#endif
