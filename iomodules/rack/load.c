/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iomodules/rack/load.h"

void line_load_add(struct line_load *load, const struct dcon_conf *line, const struct model *model,
                   const struct module_settings *settings, bool extended)
{
    nanos writes = dcon_write_time(line, model);
    nanos safe_time = has_safe_values(settings) ? writes : 0;

    dcon_scan_add(&load->scan, line, model, dcon_poll_time(line, model, false));
    dcon_scan_add(&load->extended_scan, line, model, dcon_poll_time(line, model, extended));
    load->least_watchdog = later(load->least_watchdog, dcon_least_watchdog(line, model));
    load->advised_watchdog = later(load->advised_watchdog, dcon_advised_watchdog(line, model));
    load->longest_exchange = later(load->longest_exchange, dcon_longest_exchange(line, model));
    load->writes += writes;
    load->safe_time += safe_time;
    load->unguarded_time += model_guards_itself(model) ? 0 : safe_time;
    load->guarded |= model_guards_itself(model) && settings->values[PARAM_SAFE][0] != SAFE_RETAIN;
}

static enum watchdog_advice judge_watchdog(const struct line_load *load,
                                           const struct dcon_conf *line)
{
    if (!load->guarded)
        return WATCHDOG_FITS;
    if (MS(line->watchdog_ms) < load->least_watchdog)
        return WATCHDOG_CANNOT_BE_FED;
    if (MS(line->watchdog_ms) < load->advised_watchdog)
        return WATCHDOG_TRIPS_IN_STORE;
    return line->watchdog_ms > MOST_ADVISED_WATCHDOG_MS ? WATCHDOG_DELAYS_START : WATCHDOG_FITS;
}

static enum pace_advice judge_pace(const struct dcon_conf *line, struct dcon_scan scan,
                                   nanos writes)
{
    if (scan.time > 0 && dcon_input_life(line, scan) > dcon_input_bound(line, scan))
        return PACE_AGES_INPUTS;
    if (!dcon_outlasts_two_losses(line, scan))
        return PACE_MINDS_TWO_LOSSES;
    if (dcon_output_time(line, scan, writes) > dcon_output_bound(scan, writes))
        return PACE_DELAYS_OUTPUTS;
    return PACE_FITS;
}

struct line_advice line_load_advice(const struct line_load *load, const struct dcon_conf *line)
{
    bool plain_fits = judge_pace(line, load->scan, load->writes) == PACE_FITS;
    struct dcon_scan scan = plain_fits ? load->extended_scan : load->scan;

    return (struct line_advice){judge_watchdog(load, line), judge_pace(line, scan, load->writes),
                                scan, line->retries < ADVISED_RETRIES};
}
