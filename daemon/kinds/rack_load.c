/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "daemon/kinds/rack_load.h"

#include <string.h>

#include "iomodules/rack/load.h"

bool rack_shares_line(const struct station_conf *a, const struct station_conf *b)
{
    return a->profile->kind == b->profile->kind && strcmp(a->port.device, b->port.device) == 0;
}

const char *rack_caution(const struct model *model, const struct module_settings *settings)
{
    if (model->outputs > 0 && !model_guards_itself(model))
        return "has no host watchdog for its outputs: if dpslaved dies or the line is cut, they "
               "stay as they are";
    if (model->outputs > 0 && settings->values[PARAM_SAFE][0] == SAFE_RETAIN)
        return "retains its outputs on any failure, and so has its host watchdog off";
    return NULL;
}

static void add_rack(const struct rack_conf *rack, struct line_load *load)
{
    for (const struct slot_conf *slot = rack->slots; slot < rack->slots + rack->slot_count; slot++)
        line_load_add(load, &rack->line, &slot->model, &slot->settings,
                      model_variant(&slot->model));
}

static bool has_neighbour(const struct conf_context *context, const struct station_conf *conf)
{
    for (size_t i = 0; i < context->station_count; i++)
        if (&context->stations[i] != conf && rack_shares_line(&context->stations[i], conf))
            return true;
    return false;
}

/* Of CONF and the other stations of CONTEXT on its port. */
static struct line_load load_of(const struct conf_context *context, const struct station_conf *conf)
{
    struct line_load load = {0};

    for (const struct station_conf *other = context->stations;
         other < context->stations + context->station_count; other++)
        if (other != conf && rack_shares_line(other, conf))
            add_rack(other->own, &load);
    add_rack(conf->own, &load);
    return load;
}

static long long whole_ms(nanos time, nanos step)
{
    return (time + step - 1) / step * step / MS(1);
}

static void check_watchdog(const struct dcon_conf *line, const struct line_load *load,
                           enum watchdog_advice advice, const struct group *keys)
{
    if (advice == WATCHDOG_CANNOT_BE_FED)
        group_problem(keys, "module_watchdog_ms",
                      "at %u bit/s with timeout_ms = %u, this line is too slow to feed a module "
                      "watchdog of %u ms; set module_watchdog_ms = %lld or more, or raise baud",
                      line->baud, line->timeout_ms, line->watchdog_ms,
                      whole_ms(load->least_watchdog, MS(100)));
    else if (advice == WATCHDOG_TRIPS_IN_STORE)
        group_warning(keys, "module_watchdog_ms",
                      "while one module stores a setting, the others may trip with a watchdog of "
                      "%u ms; set module_watchdog_ms = %lld or more",
                      line->watchdog_ms, whole_ms(load->advised_watchdog, MS(100)));
    else if (advice == WATCHDOG_DELAYS_START)
        group_warning(
            keys, "module_watchdog_ms",
            "an output module that is missing at the start keeps the whole line waiting "
            "for %lld ms before its set-up can go on; set module_watchdog_ms = %d or less",
            whole_ms(dcon_lapse_time(line), MS(1)), MOST_ADVISED_WATCHDOG_MS);
}

static void check_pace(const struct dcon_conf *line, const struct line_load *load,
                       struct line_advice advice, const struct group *keys)
{
    if (advice.pace == PACE_AGES_INPUTS)
        group_warning(keys, "baud",
                      "at %u bit/s, an input may be %lld ms old and still count as good; raise "
                      "baud if that is too long",
                      line->baud, whole_ms(dcon_input_life(line, advice.scan), MS(10)));
    else if (advice.pace == PACE_MINDS_TWO_LOSSES)
        group_warning(keys, "baud",
                      "at %u bit/s, two lost replies in a row may make an input overdue, which "
                      "raises a diagnosis; raise baud",
                      line->baud);
    else if (advice.pace == PACE_DELAYS_OUTPUTS)
        group_warning(keys, "baud",
                      "at %u bit/s, the inputs leave so little of this line that an output may "
                      "take %lld ms; raise baud, or move modules to another port",
                      line->baud,
                      whole_ms(dcon_output_time(line, advice.scan, load->writes), MS(100)));
}

void rack_check_load(const struct conf_context *context, const struct station_conf *conf,
                     const struct group *port_keys)
{
    const struct dcon_conf *line = &((const struct rack_conf *)conf->own)->line;
    struct line_load load = load_of(context, conf);
    struct line_advice advice = line_load_advice(&load, line);

    check_watchdog(line, &load, advice.watchdog, port_keys);
    check_pace(line, &load, advice, port_keys);
    if (advice.too_few_retries)
        group_warning(port_keys, "retries",
                      "with retries = %u, two lost replies in a row drop a module's outputs; set "
                      "retries = %d or more",
                      line->retries, ADVISED_RETRIES);
}

/*
 * The exchange in hand, which may be a store, ends first. Alone on its line, a station then stops
 * feeding, and writes to the modules without a watchdog first. Beside another, it leaves room for
 * the polls.
 */
static nanos worst_safe_time(const struct dcon_conf *line, const struct line_load *load,
                             bool shared)
{
    nanos scan = load->extended_scan.time;
    nanos between_scans =
        later(dcon_poll_patience(line, load->extended_scan).for_safe - scan, MS(1));
    nanos polls = (load->safe_time / between_scans + 1) * scan;
    nanos in_hand = load->longest_exchange + DCON_STORE_TIME;
    nanos writing = in_hand + load->safe_time;

    if (shared)
        return writing + polls + writing / dcon_feed_gap(line) * dcon_feed_time(line);
    return later(earlier(writing, MS(line->watchdog_ms)),
                 load->unguarded_time ? in_hand + load->unguarded_time : 0);
}

/* A watchdog runs from the last feed, which may have had to wait for an exchange. */
static nanos longest_pause(const struct dcon_conf *line, const struct line_load *load)
{
    return later(MS(line->watchdog_ms) - dcon_feed_gap(line) - load->longest_exchange, MS(10));
}

static void describe_scan(const struct line_load *load, struct text *lines)
{
    text_add(lines, "scan time of this DCON line: about %.1f ms", (double)load->scan.time / MS(1));
    if (load->extended_scan.time > load->scan.time)
        text_add(lines, ", or %.1f ms with all counters and CJC",
                 (double)load->extended_scan.time / MS(1));
    text_add(lines, "\n");
}

static void describe_times(const struct dcon_conf *line, const struct line_load *load, bool shared,
                           struct text *lines)
{
    if (load->scan.time > 0)
        describe_scan(load, lines);
    if (load->safe_time > 0)
        text_add(lines, "worst time until all outputs are safe: %lld ms\n",
                 whole_ms(worst_safe_time(line, load, shared), MS(10)));
    if (load->guarded)
        text_add(lines, "module watchdog: %u ms\nlongest pause that trips no module: %lld ms\n",
                 line->watchdog_ms, whole_ms(longest_pause(line, load) - MS(10) + 1, MS(10)));
}

void rack_describe(const struct conf_context *context, const struct station_conf *conf,
                   struct text *lines)
{
    const struct rack_conf *rack = conf->own;
    struct line_load load = load_of(context, conf);

    describe_times(&rack->line, &load, has_neighbour(context, conf), lines);
    for (size_t i = 0; i < rack->slot_count; i++) {
        const char *caution = rack_caution(&rack->slots[i].model, &rack->slots[i].settings);

        if (caution)
            text_add(lines, "slot %u: the %s %s\n", rack_slot_number(rack, i),
                     rack->slots[i].model.name, caution);
    }
}
