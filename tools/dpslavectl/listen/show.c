/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What listen has found, in words. */
#include "tools/dpslavectl/fields.h"
#include "tools/dpslavectl/listen/findings.h"
#include "tools/dpslavectl/table.h"

static void show_bus(const json_t *findings)
{
    const json_t *keeps_up = json_object_get(findings, "keeps_up");
    char chars[OUT_TEXT_SIZE];
    struct text absent = TEXT_IN(chars);

    out_item("Bus", TONE_HEADING, "%s (%s)", field_text(findings, "device"),
             field_given(findings, "chip") ? field_text(findings, "chip")
                                           : "its driver is not known, so its delay is a guess");
    if (field_given(findings, "baud")) {
        out_item("Rate", TONE_PLAIN, "%lld bit/s", field_number(findings, "baud"));
        out_item("Telegrams", field_number(findings, "damaged_frames") ? TONE_CAUTION : TONE_PLAIN,
                 "%lld, and %lld damaged", field_number(findings, "telegrams"),
                 field_number(findings, "damaged_frames"));
    }
    if (field_given(findings, "slot_time_bits"))
        out_item("Slot time", TONE_PLAIN, "%lld bit times",
                 field_number(findings, "slot_time_bits"));
    field_add(&absent, json_object_get(findings, "absent"));
    out_item("Called in vain", TONE_CAUTION, "%s", chars);
    out_item("Verdict", json_is_true(keeps_up) ? TONE_GOOD : TONE_CAUTION, "%s",
             field_text(findings, "verdict"));
}

static void add_station(struct table *table, const json_t *station)
{
    table_add_field(table, TONE_PLAIN, station, "address");
    table_add_field(table, TONE_PLAIN, station, "role");
    if (field_given(station, "ident"))
        table_add(table, TONE_PLAIN, "0x%04llX",
                  (unsigned long long)field_number(station, "ident"));
    else
        table_add(table, TONE_PLAIN, "%s", "");
    table_add_field(table, TONE_PLAIN, station, "master");
    table_add_field(table, TONE_PLAIN, station, "input_bytes");
    table_add_field(table, TONE_PLAIN, station, "output_bytes");
    table_add_field(table, TONE_PLAIN, station, "requests");
    table_add_field(table, field_number(station, "retries") ? TONE_CAUTION : TONE_PLAIN, station,
                    "retries");
    table_add_field(table, TONE_PLAIN, station, "profile");
}

static void show_start_up(const json_t *station)
{
    if (!field_given(station, "diagnosis") && !field_given(station, "parameters") &&
        !field_given(station, "identifiers"))
        return;
    out_end_line();
    out_item("Station", TONE_HEADING, "%lld", field_number(station, "address"));
    out_item("Diagnosis", TONE_PLAIN, "%s", field_text(station, "diagnosis_text"));
    out_item("Parameters", TONE_PLAIN, "%s", field_text(station, "parameters"));
    out_item("Identifiers", TONE_PLAIN, "%s", field_text(station, "identifiers"));
    if (field_given(station, "block"))
        printf("\nTo replace this unit, start from this item of `stations`:\n\n%s",
               field_text(station, "block"));
}

void findings_show(const json_t *findings)
{
    static const struct table_column columns[] = {
        {"ADDRESS", true}, {"ROLE", false},    {"IDENT", false},  {"MASTER", true},   {"IN", true},
        {"OUT", true},     {"REQUESTS", true}, {"RETRIES", true}, {"PROFILE", false}, {0},
    };
    const json_t *stations = json_object_get(findings, "stations");
    struct table table = {.columns = columns};
    bool lacks_ident = false;

    show_bus(findings);
    for (size_t i = 0; i < json_array_size(stations); i++) {
        const json_t *station = json_array_get(stations, i);

        add_station(&table, station);
        lacks_ident |= field_given(station, "master") && !field_given(station, "ident");
    }
    if (table.count > 0)
        out_end_line();
    table_finish(&table, 2);
    if (lacks_ident)
        out_paragraph(2, TONE_FAINT,
                      "A slave shows its ident only at a start-up or with a diagnosis.");
    for (size_t i = 0; i < json_array_size(stations); i++)
        show_start_up(json_array_get(stations, i));
}
