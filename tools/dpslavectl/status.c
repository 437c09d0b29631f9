/* SPDX-License-Identifier: GPL-3.0-or-later */
/* dpslavectl status. The verdict and the advice come first, and the figures after them. */
#include <ctype.h>
#include <string.h>

#include "tools/dpslavectl/commands.h"
#include "tools/dpslavectl/fields.h"
#include "tools/dpslavectl/remote.h"
#include "tools/dpslavectl/table.h"

/* Conditions of the bus, of stations and of slots. Any other is a fault. */
static const struct {
    const char *name;
    enum tone tone;
} tones[] = {
    {"addressed", TONE_GOOD}, {"operate", TONE_GOOD},      {"online", TONE_GOOD},
    {"clear", TONE_CAUTION},  {"diagnosis", TONE_CAUTION}, {"starting", TONE_CAUTION},
    {"stop", TONE_CAUTION},
};

static enum tone tone_of(const json_t *object, const char *key)
{
    for (size_t i = 0; i < COUNT(tones); i++)
        if (field_is(object, key, tones[i].name))
            return tones[i].tone;
    return TONE_BAD;
}

/* Turns a name such as wait_prm into words. */
static const char *in_words(const char *name, char *words, size_t size)
{
    snprintf(words, size, "%s", name);
    for (char *c = words; (c = strchr(c, '_'));)
        *c = ' ';
    return words;
}

static void show_field(const char *label, enum tone tone, const json_t *object, const char *key)
{
    char chars[OUT_TEXT_SIZE];
    struct text text = TEXT_IN(chars);

    field_add(&text, json_object_get(object, key));
    out_item(label, tone, "%s", chars);
}

static void show_verdict(const json_t *object)
{
    show_field("Condition", tone_of(object, "condition"), object, "summary");
    show_field("What to do", TONE_PLAIN, object, "advice");
}

/* The verdict may have quoted it already. */
static void show_port_error(const json_t *port, const json_t *verdict)
{
    const char *error = field_text(port, "error");

    if (!strstr(field_text(verdict, "summary"), error) &&
        !strstr(field_text(verdict, "advice"), error))
        out_item("Port fault", TONE_BAD, "%s", error);
}

static void show_counters(const json_t *counters)
{
    long long retries = field_number(counters, "retries");
    long long damaged = field_number(counters, "damaged_frames");
    long long withheld = field_number(counters, "withheld_replies");

    out_item("Telegrams", TONE_PLAIN, "%lld heard, %lld for this gateway, %lld answered",
             field_number(counters, "frames"), field_number(counters, "requests"),
             field_number(counters, "replies"));
    out_item("Errors", retries || damaged || withheld ? TONE_CAUTION : TONE_PLAIN,
             "%lld retries, %lld damaged frames, %lld late replies withheld", retries, damaged,
             withheld);
    if (field_number(counters, "late_replies"))
        out_item("Sent too late", TONE_CAUTION, "%lld replies",
                 field_number(counters, "late_replies"));
    if (field_number(counters, "stray_characters"))
        out_item("Stray characters", TONE_CAUTION, "%lld",
                 field_number(counters, "stray_characters"));
}

static void show_slot_time(const json_t *bus)
{
    long long measured = field_number(bus, "measured_slot_time_bits");
    long long least = field_number(bus, "least_slot_time_bits");
    long long advised = field_number(bus, "slot_time_bits");
    char chars[OUT_TEXT_SIZE];
    struct text text = TEXT_IN(chars);

    if (!field_given(bus, "baud"))
        return;
    if (measured)
        text_add(&text, "the PLC waits %lld bit times", measured);
    else
        text_add(&text, "not measured yet");
    if (least)
        text_add(&text, "; this port needs %lld", least);
    /* A port that has sent late replies is slower than the figures behind this advice. */
    if (advised > measured + measured / 20 &&
        !field_number(json_object_get(bus, "counters"), "late_replies"))
        text_add(&text, "%s %lld leaves room for stalls", least ? ", and" : ";", advised);
    out_item("Slot time", measured && least > measured ? TONE_CAUTION : TONE_PLAIN, "%s", chars);
}

static void show_timing(const json_t *bus)
{
    if (field_given(bus, "baud"))
        out_item("Rate", TONE_PLAIN, "%lld bit/s", field_number(bus, "baud"));
    else if (json_is_true(json_object_get(bus, "open")))
        out_item("Rate", TONE_CAUTION, "searching");
    show_slot_time(bus);
    if (json_is_false(json_object_get(bus, "realtime")))
        out_item("Priority", TONE_CAUTION, "not real-time, so other programs can delay replies");
}

static void show_bus(const json_t *bus)
{
    out_item("Bus", TONE_HEADING, "%s (%s)", field_text(bus, "device"), field_text(bus, "kind"));
    show_verdict(bus);
    show_port_error(bus, bus);
    show_timing(bus);
    show_field("Stations heard", TONE_PLAIN, bus, "stations_heard");
    show_field("Addresses polled", TONE_PLAIN, bus, "addresses_polled");
    show_counters(json_object_get(bus, "counters"));
}

static void show_identity(const json_t *station)
{
    char chars[OUT_TEXT_SIZE];
    struct text text = TEXT_IN(chars);

    text_add(&text, "%s (%s)", field_text(station, "name"), field_text(station, "profile"));
    if (field_given(station, "address"))
        text_add(&text, ", address %lld", field_number(station, "address"));
    if (field_given(station, "ident"))
        text_add(&text, ", ident 0x%04llX", (unsigned long long)field_number(station, "ident"));
    out_item("Station", TONE_HEADING, "%s", chars);
}

static void show_dp_state(const json_t *station)
{
    char chars[OUT_TEXT_SIZE];
    struct text text = TEXT_IN(chars);

    text_add(&text, "%s",
             field_is(station, "state", "data_exchange") ? "data exchange"
             : field_is(station, "state", "wait_cfg")    ? "waiting for the configuration"
                                                         : "waiting for parameters");
    if (field_given(station, "master"))
        text_add(&text, ", master %lld", field_number(station, "master"));
    if (field_number(station, "watchdog_ms"))
        text_add(&text, ", watchdog %lld ms", field_number(station, "watchdog_ms"));
    else if (field_given(station, "master"))
        text_add(&text, ", watchdog off");
    out_item("DP state", TONE_PLAIN, "%s", chars);
    out_item("Data", TONE_PLAIN, "%lld bytes in, %lld out, %lld exchanges",
             field_number(station, "input_bytes"), field_number(station, "output_bytes"),
             field_number(station, "exchanges"));
}

static void capitalise(char *label)
{
    size_t len = strncmp(label, "dcon ", strlen("dcon ")) == 0 ? strlen("dcon") : 1;

    for (size_t i = 0; i < len; i++)
        label[i] = (char)toupper((unsigned char)label[i]);
}

static void show_details(json_t *details)
{
    for (void *at = json_object_iter(details); at; at = json_object_iter_next(details, at)) {
        const char *key = json_object_iter_key(at);
        char label[40];

        in_words(key, label, sizeof(label));
        capitalise(label);
        show_field(label, TONE_PLAIN, details, key);
    }
}

static void add_slot(struct table *table, const json_t *slot)
{
    char state[32];

    table_add_field(table, TONE_PLAIN, slot, "slot");
    table_add_field(table, TONE_PLAIN, slot, "module");
    table_add_field(table, TONE_PLAIN, slot, "address");
    table_add_field(table, TONE_PLAIN, slot, "unit_slot");
    table_add(table, tone_of(slot, "state"), "%s",
              in_words(field_text(slot, "state"), state, sizeof(state)));
    table_add_field(table, TONE_PLAIN, slot, "firmware");
    table_add_field(table, TONE_PLAIN, slot, "safe");
}

static void show_slots(const json_t *slots)
{
    static const struct table_column columns[] = {
        {"SLOT", true},   {"MODULE", false},   {"ADDRESS", true},     {"UNIT SLOT", true},
        {"STATE", false}, {"FIRMWARE", false}, {"ON FAILURE", false}, {0},
    };
    struct table table = {.columns = columns};

    for (size_t i = 0; i < json_array_size(slots); i++)
        add_slot(&table, json_array_get(slots, i));
    if (table.count > 0)
        out_end_line();
    table_finish(&table, 2);
    for (size_t i = 0; i < json_array_size(slots); i++) {
        const json_t *slot = json_array_get(slots, i);

        if (*field_text(slot, "note"))
            out_paragraph(2, TONE_CAUTION, "Slot %lld: the %s %s", field_number(slot, "slot"),
                          field_text(slot, "module"), field_text(slot, "note"));
    }
}

static void show_station(const json_t *station)
{
    const json_t *port = json_object_get(station, "port");

    show_identity(station);
    show_verdict(station);
    show_field("Lights", TONE_PLAIN, station, "lights");
    show_dp_state(station);
    show_field("Field port", TONE_PLAIN, port, "device");
    show_port_error(port, station);
    show_details(json_object_get(station, "details"));
    show_slots(json_object_get(station, "slots"));
}

/* Nothing is shown while all is well. */
static void show_machine(const json_t *log, const json_t *state_file)
{
    long long lost = field_number(log, "lost_lines"), waiting = field_number(log, "waiting_lines");

    if (lost || waiting)
        out_item("Log", TONE_CAUTION, "%lld lines lost, %lld waiting for its reader", lost,
                 waiting);
    if (field_given(state_file, "error"))
        out_item("State file", TONE_BAD, "%s; values that wait in memory: %lld",
                 field_text(state_file, "error"), field_number(state_file, "waiting_values"));
}

static void show_status(const json_t *answer)
{
    const json_t *stations = json_object_get(answer, "stations");

    show_bus(json_object_get(answer, "bus"));
    show_machine(json_object_get(answer, "log"), json_object_get(answer, "state_file"));
    for (size_t i = 0; i < json_array_size(stations); i++) {
        out_end_line();
        show_station(json_array_get(stations, i));
    }
}

int ctl_status(const struct ctl_options *options)
{
    return remote_show(options, remote_request(options, "status"), show_status);
}
