/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "daemon/kinds/converter_show.h"

#include "daemon/clock.h"
#include "daemon/kinds/json.h"

#define BUSY_FOR MS(500) /* after a character, so that one message gives a whole flash */

enum {
    LASTING_BACKLOG_MS = 1000 /* beyond the time for which the present message is held */
};

static const struct converter_bus_view *bus_view(const struct station_view *view)
{
    return mailbox_latest(&((struct converter *)view->self)->bus_view);
}

static const struct converter_line_view *line_view(const struct station_view *view)
{
    return mailbox_latest(&((struct converter *)view->self)->line_view);
}

/* How long the oldest message has waited for the PLC. */
static uint32_t backlog_ms(const struct converter_bus_view *bus, nanos now)
{
    return bus->has_backlog ? message_time(now) - bus->backlog_since : 0;
}

/* Status */

/* These lists count from 0, so a value is its own index. */
static void show_settings(json_t *details, const struct converter_settings *settings)
{
    const struct line_format *format = &settings->format;

    json_object_set_new(details, "baud", json_integer(format->baud));
    json_object_set_new(details, "parity", json_string(line_parities[format->parity].name));
    json_object_set_new(details, "data_bits", json_integer(format->data_bits));
    json_object_set_new(details, "end", json_string(converter_ends[settings->end].name));
    json_object_set_new(details, "fixed_length",
                        json_string(settings->fixed_length ? "on" : "off"));
    json_object_set_new(details, "time_unit_ms", json_integer(settings->time_unit_ms));
    json_object_set_new(details, "supervision",
                        json_string(converter_supervisions[settings->supervision].name));
}

void converter_show_status(const struct station_view *view, json_t *slots, json_t *details)
{
    const struct converter *converter = view->self;
    const struct converter_bus_view *bus = bus_view(view);
    const struct converter_line_view *line = line_view(view);
    const struct {
        const char *name;
        size_t value;
    } numbers[] = {
        {"timeout", bus->orders.timing.timeout},
        {"messages_sent", line->sent},
        {"messages_received", line->received},
        {"messages_delivered", bus->delivered},
        {"messages_cut", bus->cut},
        {"bytes_to_send", messages_waiting(&converter->to_line)},
        {"bytes_to_deliver", messages_waiting(&converter->to_bus)},
        {"backlog_ms", backlog_ms(bus, clock_now())},
        {"stray_bytes", line->strays},
        {"output_overflows", bus->output_overflows},
        {"input_overflows", line->faults[CONVERTER_INPUT_OVERFLOW]},
        {"output_losses", bus->commands_missed + line->faults[CONVERTER_OUTPUT_LOSS]},
        {"input_losses", line->faults[CONVERTER_INPUT_LOSS]},
    };

    (void)slots;
    if (bus->orders.has_settings)
        show_settings(details, &bus->orders.settings);
    json_object_set_new(details, "stop_bits", json_integer(converter->conf.two_stop_bits ? 2 : 1));
    json_object_set_new(details, "deliver",
                        json_string(converter_deliveries[converter->conf.deliver].name));
    for (size_t i = 0; i < COUNT(numbers); i++)
        json_object_set_new(details, numbers[i].name, json_integer((json_int_t)numbers[i].value));
}

/* Cyclic data */

enum meaning {
    PLAIN,
    STATUS,
    ERRORS,
    CONTROL,
    BYTES,
    TIME,
};

/* A status or control byte. Lists of these end with a NULL name. */
struct header_byte {
    const char *name;
    enum meaning meaning;
    bool only_if_complete;
};

static const struct header_byte status_bytes[] = {
    {"Status", STATUS, false},
    {"Errors", ERRORS, true},
    {"Received length", BYTES, false},
    {"Receive counter", PLAIN, false},
    {0},
};

static const struct header_byte control_bytes[] = {
    {"Command", PLAIN, false},
    {"Control", CONTROL, false},
    {"Send length", BYTES, false},
    {"Interval", TIME, true},
    {"Timeout", TIME, false},
    {"Fixed length", BYTES, false},
    {0},
};

static json_t *name_faults(unsigned faults)
{
    char chars[200];
    struct text names = TEXT_IN(chars);

    for (const struct choice *fault = converter_faults; fault->name; fault++) {
        if (faults & 1U << fault->value)
            text_add(&names, "%s%s", names.len ? ", " : "", fault->label);
    }
    return json_string(faults ? chars : "none");
}

static json_t *value_of(const struct converter_bus_view *bus, enum meaning meaning, uint8_t raw)
{
    static const char *const statuses[] = {"idle", "sending", "receiving"};
    static const char *const controls[] = {"none", "DC", "CC", "DC, CC"};

    switch (meaning) {
    case STATUS:
        return json_string(statuses[raw]);
    case ERRORS:
        return name_faults(raw);
    case CONTROL:
        return json_string(controls[raw & (CONVERTER_DC | CONVERTER_CC)]);
    case TIME:
        return json_integer(raw * bus->orders.settings.time_unit_ms);
    default:
        return json_integer(raw);
    }
}

static void show_direction(json_t *channels, const struct converter_bus_view *bus, bool is_output)
{
    const uint8_t *image = is_output ? bus->outputs : bus->inputs;
    struct shown_channel channel = {.is_output = is_output, .bytes = 1};

    for (const struct header_byte *byte = is_output ? control_bytes : status_bytes; byte->name;
         byte++) {
        uint8_t raw = image[channel.offset];

        if (byte->only_if_complete && !bus->layout->complete)
            continue;
        channel.name = byte->name;
        channel.unit = byte->meaning == TIME ? "ms" : byte->meaning == BYTES ? "bytes" : NULL;
        show_channel(channels, &channel, raw, value_of(bus, byte->meaning, raw));
        channel.offset++;
    }
    channel.name = is_output ? "Send data" : "Received data";
    channel.unit = NULL;
    channel.bytes = (is_output ? bus->output_len : bus->input_len) - channel.offset;
    if (channel.bytes > 0)
        show_block(channels, &channel, image + channel.offset);
}

void converter_show_io(const struct station_view *view, json_t *channels)
{
    const struct converter_bus_view *bus = bus_view(view);

    if (!bus->layout)
        return;
    show_direction(channels, bus, false);
    show_direction(channels, bus, true);
}

/* Diagnosis */

/* The bus side hears of the port only while a master keeps asking. */
static unsigned faults_of(const struct station_view *view)
{
    unsigned no_port = 1U << CONVERTER_NO_PORT;

    return (bus_view(view)->faults & ~no_port) | (line_view(view)->port_missing ? no_port : 0);
}

void converter_show_diag(const struct station_view *view, json_t *entries)
{
    static const char *const cures[CONVERTER_FAULT_COUNT] = {
        [CONVERTER_NO_PORT] = "plug it in, or correct port.device",
        [CONVERTER_OUTPUT_OVERFLOW] = "wait for status 0 before each command, then set DC",
        [CONVERTER_INPUT_OVERFLOW] =
            "set deliver = \"newest\", lower hold_ms or slow the device down, then set DC",
        [CONVERTER_OUTPUT_LOSS] =
            "count the command byte up in steps of 1 and check the port, then set DC",
        [CONVERTER_INPUT_LOSS] =
            "see the log for the cause, check the device, its cable, rate and parity, then set DC",
        [CONVERTER_NO_SYSTEM_SETTING] = "put that module in the first slot",
        [CONVERTER_SYSTEM_SETTING_NOT_FIRST] = "move that module to the first slot",
    };
    unsigned faults = faults_of(view);

    for (enum converter_fault fault = 0; fault < CONVERTER_FAULT_COUNT; fault++) {
        if (faults & 1U << fault)
            show_entry(entries, &(struct shown_entry){0}, "%s; %s", converter_faults[fault].label,
                       cures[fault]);
    }
}

enum indicator converter_health(const struct station_view *view)
{
    unsigned faults = faults_of(view);

    if (faults & 1U << CONVERTER_NO_PORT)
        return INDICATOR_MODULE_OFFLINE;
    return faults ? INDICATOR_DIAGNOSIS : INDICATOR_OPERATE;
}

/* A diagnosis shows in Clear too. */
const struct light_pattern *converter_show_lights(const struct station_view *view,
                                                  enum indicator indicator, nanos now)
{
    nanos active_at = line_view(view)->active_at;

    return converter_lights(indicator == INDICATOR_CLEAR ? converter_health(view) : indicator,
                            active_at && now < active_at + BUSY_FOR);
}

void converter_advise(const struct station_view *view, nanos now, struct text *advice)
{
    const struct converter *converter = view->self;
    uint32_t age = backlog_ms(bus_view(view), now);

    hints_describe(&line_view(view)->hints, advice);
    if (age >= LASTING_BACKLOG_MS + converter->conf.hold / MS(1))
        text_add(advice,
                 "%sThere is a backlog: the oldest message has waited %.1f s for the PLC. If only "
                 "the latest value counts, as with a scale, set deliver = \"newest\".",
                 advice->len > 0 ? " " : "", age / 1000.0);
}
