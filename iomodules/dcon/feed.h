/* SPDX-License-Identifier: GPL-3.0-or-later */
/* When the modules' host watchdogs are fed, and when they must not be. */
#ifndef IOMODULES_DCON_FEED_H
#define IOMODULES_DCON_FEED_H

#include "base/line.h"
#include "iomodules/dcon/conf.h"

/* What the modules of the line add up to. */
struct dcon_feed_needs {
    bool wanted;    /* some module's watchdog is ours to feed */
    bool driving;   /* some output follows a master */
    bool unsafe;    /* some module with a watchdog may hold a master's values */
    bool failing;   /* and one of those does not take its safe values */
    nanos asked_at; /* the last request to one of those */
    nanos clean_at; /* from then on no module can hold the outputs of an earlier run */
};

/* Starts zeroed whenever the port opens. */
struct dcon_feed {
    bool begun;       /* no module has had to be waited for since */
    bool allowed;     /* now */
    bool awaits_bus;  /* it will be, as soon as the bus thread shows that it runs */
    nanos fed_at;     /* 0 for never */
    nanos safe_since; /* no master wants those values any more; otherwise 0 */
};

/* Decides whether feeding is allowed. If it is only a matter of time, returns that. */
nanos dcon_feed_judge(struct dcon_feed *feed, const struct dcon_conf *conf,
                      const struct dcon_feed_needs *needs, bool bus_alive, nanos now);

enum dcon_line_load {
    DCON_LINE_IDLE,
    DCON_LINE_BUSY,
    DCON_OUTPUTS_WAIT
};

/* When the next feed is due, or NEVER. */
nanos dcon_feed_due(const struct dcon_feed *feed, const struct dcon_conf *conf,
                    enum dcon_line_load load);

/* When it has to go out, even onto a line that may be in use; or NEVER. */
nanos dcon_feed_last_chance(const struct dcon_feed *feed, const struct dcon_conf *conf);

/*
 * When a wait for a reply has held it up for long enough, or NEVER. That is one time-out, or half
 * the watchdog time while it waits for safe values or the bus thread.
 */
nanos dcon_feed_pressing_at(const struct dcon_feed *feed, const struct dcon_conf *conf);

/* Whether the last feed is so long ago that a module may have tripped. */
bool dcon_feed_has_lapsed(const struct dcon_feed *feed, const struct dcon_conf *conf, nanos now);

#endif
