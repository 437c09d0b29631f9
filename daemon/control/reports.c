/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "daemon/control/reports.h"

#include "daemon/kinds/json.h"
#include "daemon/log/backlog.h"
#include "daemon/plant/condition.h"

static void put(json_t *object, const char *key, json_t *value)
{
    json_object_set_new(object, key, value);
}

static void put_integer(json_t *object, const char *key, uint64_t number)
{
    put(object, key, json_integer((json_int_t)number));
}

/* 0 stands for none. */
static void put_if_any(json_t *object, const char *key, int64_t number)
{
    put(object, key, show_number(number != 0, number));
}

static void put_verdict(json_t *object, const struct verdict *verdict)
{
    put(object, "condition", json_string(verdict->condition));
    put(object, "summary", show_text(verdict->summary));
    put(object, "advice", show_text(*verdict->advice ? verdict->advice : NULL));
}

static json_t *report_port(const struct plant_port *port)
{
    static const char *const kinds[] = {
        [PORT_UART] = "uart", [PORT_USB] = "usb", [PORT_PTY] = "pty"};
    json_t *object = json_object();

    put(object, "device", show_text(port->conf.device));
    put(object, "kind", json_string(kinds[port->kind]));
    put(object, "open", json_boolean(port->open));
    put(object, "other_reader", json_boolean(port->other_reader));
    put(object, "error", show_text(*port->error ? port->error : NULL));
    return object;
}

static json_t *recent_addresses(const nanos *times, nanos now)
{
    json_t *list = json_array();

    for (int address = 0; address < FDL_BROADCAST; address++)
        if (is_recent(times[address], now))
            json_array_append_new(list, json_integer(address));
    return list;
}

static json_t *report_counters(const struct bus_snapshot *bus)
{
    json_t *object = json_object();

    put_integer(object, "frames", bus->traffic.frames);
    put_integer(object, "requests", bus->traffic.requests);
    put_integer(object, "replies", bus->traffic.replies);
    put_integer(object, "retries", bus->traffic.retries);
    put_integer(object, "damaged_frames", bus->traffic.damaged);
    put_integer(object, "stray_characters", bus->traffic.strays);
    put_integer(object, "withheld_replies", bus->traffic.withheld);
    put_integer(object, "late_replies", bus->advice.late);
    return object;
}

/* RATE is NULL during the search. */
static void put_rate(json_t *object, const struct fdl_timing *timing, const struct fdl_rate *rate)
{
    put_if_any(object, "baud", rate ? rate->baud : 0);
    put_if_any(object, "max_tsdr_bits", rate ? fdl_max_tsdr(timing, rate) : 0);
    put_if_any(object, "slot_time_bits", rate ? fdl_advised_slot(timing, rate) : 0);
    put_if_any(object, "least_slot_time_bits",
               rate && timing->usual ? fdl_usual_tsdr(timing, rate) + FDL_SLOT_MARGIN : 0);
}

static void put_tuning(json_t *object, const struct plant *plant)
{
    put_if_any(object, "measured_slot_time_bits", plant_snapshot(plant)->advice.measured);
    put(object, "realtime", json_boolean(plant->realtime));
    put(object, "cpu", show_number(plant->pinned, plant->conf->bus.cpu));
}

json_t *report_bus(const struct plant *plant)
{
    const struct bus_snapshot *bus = plant_snapshot(plant);
    struct verdict verdict = bus_verdict(plant);
    json_t *object = report_port(&plant->ports[0]);

    put_rate(object, &plant->timing, fdl_rate_of(bus->baud ? bus->baud : plant->timing.fixed_baud));
    put_verdict(object, &verdict);
    put_tuning(object, plant);
    put(object, "stations_heard", recent_addresses(bus->traffic.heard_at, bus->taken_at));
    put(object, "addresses_polled", recent_addresses(bus->traffic.asked_at, bus->taken_at));
    put(object, "counters", report_counters(bus));
    return object;
}

json_t *report_log(void)
{
    struct backlog_counts counts = backlog_counts();
    json_t *object = json_object();

    put_integer(object, "waiting_lines", counts.waiting);
    put_integer(object, "lost_lines", counts.lost);
    return object;
}

json_t *report_state_file(const struct plant *plant)
{
    struct state_report report = state_report(plant->state);
    json_t *object = json_object();

    put(object, "path", show_text(report.path));
    put_integer(object, "waiting_values", report.waiting);
    put(object, "error", show_text(report.error));
    return object;
}

static void put_histogram(json_t *object, const struct latency *latency)
{
    json_t *buckets = json_array();
    uint64_t count = 0;

    for (size_t i = 0; i < LATENCY_BUCKETS; i++) {
        json_t *bucket = json_object();

        put(bucket, "below_us", show_number(latency_bound(i) != NEVER, latency_bound(i) / US(1)));
        put_integer(bucket, "count", latency->counts[i]);
        json_array_append_new(buckets, bucket);
        count += latency->counts[i];
    }
    put_integer(object, "count", count);
    put(object, "max_us", json_integer((latency->longest + US(1) - 1) / US(1)));
    put(object, "buckets", buckets);
}

json_t *report_latency(const struct plant *plant)
{
    json_t *object = json_object(), *rates = json_array();

    put_histogram(object, &plant_snapshot(plant)->latency);
    put(object, "response_time_us", json_integer(plant->timing.response / US(1)));
    put(object, "latency_us", json_integer(plant->timing.latency / US(1)));
    put_integer(object, "fifo_bits", plant->timing.fifo_bits);
    put_if_any(object, "usual_delay_us", plant->timing.usual / US(1));
    put_if_any(object, "baud", plant_snapshot(plant)->baud);
    put_tuning(object, plant);
    put(object, "counters", report_counters(plant_snapshot(plant)));
    for (size_t i = 0; i < FDL_RATE_COUNT; i++) {
        json_t *rate = json_object();

        put_rate(rate, &plant->timing, &fdl_rates[i]);
        json_array_append_new(rates, rate);
    }
    put(object, "rates", rates);
    return object;
}

static json_t *report_station(const struct station_view *view)
{
    json_t *object = json_object();

    put(object, "name", show_text(view->conf->name));
    put(object, "state", json_string(dp_state_name(view->dp->state)));
    return object;
}

static void put_dp_status(json_t *object, const struct dp_status *dp)
{
    put(object, "address", show_number(dp->address != DP_NO_ADDRESS, dp->address));
    put(object, "ident", show_number(dp->address != DP_NO_ADDRESS, dp->ident));
    put(object, "master", show_number(dp->owner != DP_NO_ADDRESS, dp->owner));
    put_if_any(object, "watchdog_ms", dp->requests & DP_WD_ON ? dp->timeout / MS(1) : 0);
    put_integer(object, "input_bytes", dp->lengths.inputs);
    put_integer(object, "output_bytes", dp->lengths.outputs);
    put_integer(object, "exchanges", dp->exchanges);
}

json_t *report_status(struct plant *plant, size_t station)
{
    struct station_view view = plant_view(plant, station);
    struct verdict verdict = station_verdict(plant, station);
    json_t *object = report_station(&view), *slots = json_array(), *details = json_object();

    put(object, "profile", json_string(view.conf->profile->name));
    put_dp_status(object, view.dp);
    put_verdict(object, &verdict);
    put(object, "lights",
        json_string(station_lights(plant, station, station_indicator(plant, station))->words));
    put(object, "port", report_port(plant->stations[station].port));
    if (view.conf->profile->kind->status)
        view.conf->profile->kind->status(&view, slots, details);
    put(object, "details", details);
    put(object, "slots", slots);
    return object;
}

json_t *report_io(struct plant *plant, size_t station)
{
    struct station_view view = plant_view(plant, station);
    json_t *object = report_station(&view), *channels = json_array();

    view.conf->profile->kind->io(&view, channels);
    put(object, "channels", channels);
    return object;
}

/* A refusal is in the master's Slave_Diag as well, so it belongs among the entries. */
json_t *report_diag(struct plant *plant, size_t station)
{
    struct station_view view = plant_view(plant, station);
    enum indicator indicator = station_indicator(plant, station);
    json_t *object = report_station(&view), *entries = json_array();

    if (indicator == INDICATOR_PRM_FAULT || indicator == INDICATOR_CFG_FAULT)
        show_entry(entries, &(struct shown_entry){.slot = view.dp->refusal.slot}, "%s: %s",
                   indicator == INDICATOR_PRM_FAULT ? "Prm_Fault" : "Cfg_Fault",
                   view.dp->refusal.why);
    if (view.conf->profile->kind->diag)
        view.conf->profile->kind->diag(&view, entries);
    put(object, "entries", entries);
    return object;
}
