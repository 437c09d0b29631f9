/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iomodules/dcon/feed.h"

#include "iomodules/dcon/timing.h"

#define IDLE_GAP MS(50)
/* After a pause of the process, the bus thread may wake a little later than this one. */
#define BUS_RECHECK MS(2)

/*
 * Had the daemon died, the modules would be safe after one watchdog time. So they get no feed until
 * each has taken its safe values, or that time has passed. Some firmware takes any request for a
 * feed, so it counts from the last one. For a module that fails it may take longer.
 */
static bool is_withheld(struct dcon_feed *feed, const struct dcon_conf *conf,
                        const struct dcon_feed_needs *needs, nanos now)
{
    if (!needs->unsafe || needs->driving)
        feed->safe_since = 0;
    else if (!feed->safe_since)
        feed->safe_since = now;
    return feed->safe_since && (needs->failing || now < later(feed->safe_since, needs->asked_at) +
                                                            dcon_lapse_time(conf));
}

/* The broadcast reaches every module, so it waits until none can hold an earlier run's outputs. */
nanos dcon_feed_judge(struct dcon_feed *feed, const struct dcon_conf *conf,
                      const struct dcon_feed_needs *needs, bool bus_alive, nanos now)
{
    bool withheld = is_withheld(feed, conf, needs, now);

    feed->begun = feed->begun || now >= needs->clean_at;
    feed->allowed = feed->begun && needs->wanted && bus_alive && !withheld;
    feed->awaits_bus = needs->wanted && !bus_alive && !dcon_feed_has_lapsed(feed, conf, now);
    return !feed->begun ? needs->clean_at : feed->awaits_bus ? now + BUS_RECHECK : NEVER;
}

/* It starts to look for a gap a little early, so that it seldom has to hold up an output. */
nanos dcon_feed_due(const struct dcon_feed *feed, const struct dcon_conf *conf,
                    enum dcon_line_load load)
{
    nanos gap = dcon_feed_gap(conf);

    if (!feed->allowed)
        return NEVER;
    if (!feed->fed_at)
        return 0;
    return feed->fed_at + (load == DCON_OUTPUTS_WAIT ? gap
                           : load == DCON_LINE_BUSY
                               ? gap - gap / 20
                               : earlier(gap - gap / 20, later(IDLE_GAP, gap / 4)));
}

nanos dcon_feed_last_chance(const struct dcon_feed *feed, const struct dcon_conf *conf)
{
    return feed->allowed && feed->fed_at ? feed->fed_at + MS(conf->watchdog_ms) / 3 : NEVER;
}

nanos dcon_feed_pressing_at(const struct dcon_feed *feed, const struct dcon_conf *conf)
{
    if (feed->safe_since || feed->awaits_bus)
        return feed->fed_at + MS(conf->watchdog_ms) / 2;
    return feed->allowed && feed->fed_at ? dcon_feed_last_chance(feed, conf) + MS(conf->timeout_ms)
                                         : NEVER;
}

bool dcon_feed_has_lapsed(const struct dcon_feed *feed, const struct dcon_conf *conf, nanos now)
{
    return !feed->fed_at || now - feed->fed_at > MS(conf->watchdog_ms) * 19 / 20;
}
