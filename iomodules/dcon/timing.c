/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iomodules/dcon/timing.h"

enum {
    CHECKSUMS = 4,               /* characters in an exchange */
    LONGEST_SHORT_EXCHANGE = 30, /* characters, in any but a poll of analog inputs */
    UPKEEP_PERCENT = 15, /* of a slow line goes to the feed and the checks; polls take 80 at most */
    FEEDS_PER_WATCHDOG = 3,
    FEED_SHARE = 75 /* feeding more often than that may take one part in so many of the line */
};

static struct dcon_traffic with_checksums(const struct dcon_conf *conf, struct dcon_traffic traffic)
{
    traffic.chars += conf->checksum ? CHECKSUMS * traffic.requests : 0;
    return traffic;
}

nanos dcon_traffic_time(const struct dcon_conf *conf, struct dcon_traffic traffic, nanos delay)
{
    return dcon_wire_time(conf->baud, traffic.chars) + delay * (nanos)traffic.requests;
}

static nanos traffic_time(const struct dcon_conf *conf, struct dcon_traffic traffic)
{
    return dcon_traffic_time(conf, with_checksums(conf, traffic), DCON_TURNAROUND);
}

static size_t fields_in_a_reply(const struct model *model)
{
    return model->family != FAMILY_ANALOG_IN ? 0 : model->inputs > MAX_FIELDS ? 1 : model->inputs;
}

struct dcon_traffic dcon_poll_traffic(const struct dcon_conf *conf, const struct model *model,
                                      bool extended)
{
    if (model->inputs == 0)
        return (struct dcon_traffic){0};
    return with_checksums(conf, dcon_family(model)->poll_traffic(model, extended));
}

nanos dcon_poll_time(const struct dcon_conf *conf, const struct model *model, bool extended)
{
    return dcon_traffic_time(conf, dcon_poll_traffic(conf, model, extended), DCON_TURNAROUND);
}

nanos dcon_write_time(const struct dcon_conf *conf, const struct model *model)
{
    size_t chars = model->family == FAMILY_ANALOG_OUT ? 14
                   : model->family == FAMILY_COUNTER  ? 12
                                                      : 6 + (model->outputs + 7) / 8 * 2;
    size_t values = model_has(model, PROGRAMMABLE) ? model->outputs : model_output_values(model);

    chars += model_has(model, IN_UNIT | ADAM_DIALECT) ? 4 : 0;
    return traffic_time(conf, (struct dcon_traffic){1, chars}) * (nanos)values;
}

/* That is the exchange itself, the name that may have to prove its reply, and one time-out. */
nanos dcon_longest_exchange(const struct dcon_conf *conf, const struct model *model)
{
    size_t poll = 12 + 7 * fields_in_a_reply(model);
    size_t chars = poll > LONGEST_SHORT_EXCHANGE ? poll : LONGEST_SHORT_EXCHANGE;

    return dcon_wire_time(conf->baud, chars + LONGEST_SHORT_EXCHANGE) + MS(conf->timeout_ms);
}

nanos dcon_feed_time(const struct dcon_conf *conf)
{
    return dcon_wire_time(conf->baud, conf->checksum ? 6 : 4) + DCON_FEED_SILENCE;
}

/* A watchdog runs from the last feed, so the more often that is, the longer a pause may be. */
nanos dcon_feed_gap(const struct dcon_conf *conf)
{
    return earlier(MS(conf->watchdog_ms) / FEEDS_PER_WATCHDOG, dcon_feed_time(conf) * FEED_SHARE);
}

static nanos watchdog_to_outlast(nanos wait)
{
    return wait * FEEDS_PER_WATCHDOG / (FEEDS_PER_WATCHDOG - 1);
}

nanos dcon_least_watchdog(const struct dcon_conf *conf, const struct model *model)
{
    return watchdog_to_outlast(dcon_longest_exchange(conf, model));
}

nanos dcon_advised_watchdog(const struct dcon_conf *conf, const struct model *model)
{
    nanos store =
        dcon_wire_time(conf->baud, LONGEST_SHORT_EXCHANGE) + MS(conf->timeout_ms) + DCON_STORE_TIME;

    /* A store follows a feed at once, so it needs only a margin for the module's own clock. */
    return later(dcon_least_watchdog(conf, model), store * 5 / 4);
}

void dcon_scan_add(struct dcon_scan *scan, const struct dcon_conf *conf, const struct model *model,
                   nanos poll_time)
{
    size_t chars = fields_in_a_reply(model) > 1 ? 6 + 7 * fields_in_a_reply(model) : 15;

    scan->time += poll_time;
    scan->analog += model->family == FAMILY_ANALOG_IN ? poll_time : 0;
    if (model->inputs > 0)
        scan->longest = later(scan->longest, traffic_time(conf, (struct dcon_traffic){1, chars}));
}

/* What an input's life must have left when its poll is due: a feed, other exchanges, and its own.
 */
static nanos clean_reserve(const struct dcon_conf *conf, struct dcon_scan scan)
{
    return traffic_time(conf, (struct dcon_traffic){4, 45}) + DCON_FEED_SILENCE + scan.longest +
           DCON_STALE_LEAD;
}

/* The same with two bad replies. A damaged one takes its whole length. */
static nanos reserve(const struct dcon_conf *conf, struct dcon_scan scan)
{
    nanos timeout = MS(conf->timeout_ms);

    return clean_reserve(conf, scan) + timeout + later(timeout, scan.longest);
}

/* Polls never take more of the line than this leaves them, however slow it is. */
static nanos least_patience(struct dcon_scan scan)
{
    return scan.time * 5 / 4;
}

nanos dcon_input_bound(const struct dcon_conf *conf, struct dcon_scan scan)
{
    return later(MS(500), 2 * scan.time + 3 * MS(conf->timeout_ms));
}

nanos dcon_input_life(const struct dcon_conf *conf, struct dcon_scan scan)
{
    return later(dcon_input_bound(conf, scan), least_patience(scan) + clean_reserve(conf, scan));
}

bool dcon_outlasts_two_losses(const struct dcon_conf *conf, struct dcon_scan scan)
{
    return scan.time == 0 ||
           least_patience(scan) + reserve(conf, scan) <= dcon_input_bound(conf, scan);
}

/*
 * A neighbour that vanishes costs a third time-out, unless a scan fits before that. And while a
 * late reply may be about, the names that prove the readings make a scan longer.
 */
struct dcon_patience dcon_poll_patience(const struct dcon_conf *conf, struct dcon_scan scan)
{
    nanos timeout = MS(conf->timeout_ms);
    nanos spare = reserve(conf, scan) + later(earlier(scan.time, timeout), scan.time / 2);
    nanos most = later(least_patience(scan), dcon_input_life(conf, scan) - spare);

    return (struct dcon_patience){earlier(least_patience(scan) + MS(30), most),
                                  earlier(3 * scan.time + MS(30), most), most};
}

nanos dcon_output_bound(struct dcon_scan scan, nanos writes)
{
    return later(MS(2000), 2 * (scan.time + writes));
}

/*
 * Outputs wait for a gap between the polls. They get what those, the feed and the checks leave, and
 * may share that with set-ups.
 */
nanos dcon_output_time(const struct dcon_conf *conf, struct dcon_scan scan, nanos writes)
{
    nanos round = later(dcon_poll_patience(conf, scan).for_outputs, 1);
    nanos polls_percent = 100 * (scan.time - scan.analog) / round +
                          100 * scan.analog / (round + MS(conf->analog_interval_ms));

    return scan.time + writes * 3 / 2 * 100 / (100 - UPKEEP_PERCENT - polls_percent);
}

/*
 * Values that were confirmed in one burst fall due in one burst, but then get only a share of the
 * line. So the last of them is later by a part of the whole round. It may also meet a time-out, and
 * is read twice more before it is put right.
 */
nanos dcon_confirm_patience(const struct dcon_conf *conf, struct dcon_scan scan, nanos writes)
{
    nanos spare = dcon_output_bound(scan, writes) - DCON_CONFIRM_GAP - MS(450);

    return later(spare - MS(conf->timeout_ms) - dcon_output_time(conf, scan, writes) / 2, 0);
}
