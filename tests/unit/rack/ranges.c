/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Both ends of every range in every format, as section 3.5.1 of the manuals tables them. */
#include <stdio.h>
#include <stdlib.h>

#include "tests/unit/rack/bench.h"

RACK_SUITE(rack_ranges);

enum {
    ENGINEERING,
    PERCENT,
    HEX,
    OHMS
};

static const char *const formats[] = {"Engineering units", "Percent of full scale", "Hexadecimal",
                                      "Ohms"};

struct tabled {
    unsigned type;
    double signal[2];
    int value[4][2]; /* in each format; both 0 where the model lacks it */
};

#define BIPOLAR(type, signal, value)                                                               \
    {                                                                                              \
        type, {-(signal), signal},                                                                 \
        {                                                                                          \
            {-(value), value}, {-10000, 10000},                                                    \
            {                                                                                      \
                0x8000, 0x7FFF                                                                     \
            }                                                                                      \
        }                                                                                          \
    }
#define SENSOR(type, least, most, percent, hex, ...)                                               \
    {                                                                                              \
        type, {least, most},                                                                       \
        {                                                                                          \
            {(least)*10, (most)*10}, {percent, 10000}, {hex, 0x7FFF},                              \
            {                                                                                      \
                __VA_ARGS__                                                                        \
            }                                                                                      \
        }                                                                                          \
    }

static const struct tabled inputs[] = {
    BIPOLAR(0x00, 0.015, 15),
    BIPOLAR(0x01, 0.05, 50),
    BIPOLAR(0x02, 0.1, 100),
    BIPOLAR(0x03, 0.5, 500),
    BIPOLAR(0x04, 1, 10000),
    BIPOLAR(0x05, 2.5, 25000),
    BIPOLAR(0x06, 20, 20000),
    {0x07, {4, 20}, {{4000, 20000}, {-10000, 10000}, {0x8000, 0x7FFF}}},
    BIPOLAR(0x08, 10, 10000),
    BIPOLAR(0x09, 5, 5000),
    BIPOLAR(0x0A, 1, 10000),
    BIPOLAR(0x0B, 0.5, 500),
    BIPOLAR(0x0C, 0.15, 150),
    BIPOLAR(0x0D, 20, 20000),
    SENSOR(0x0E, -210, 760, -2763, 0xDCA2, 0),
    SENSOR(0x0F, -270, 1372, -1968, 0xE6D0, 0),
    SENSOR(0x10, -270, 400, -6750, 0xA99A, 0),
    SENSOR(0x11, -270, 1000, -2700, 0xDD71, 0),
    SENSOR(0x12, 0, 1768, 0, 0, 0),
    SENSOR(0x13, 0, 1768, 0, 0, 0),
    SENSOR(0x14, 0, 1820, 0, 0, 0),
    SENSOR(0x15, -270, 1300, -2077, 0xE56B, 0),
    SENSOR(0x16, 0, 2320, 0, 0, 0),
    SENSOR(0x17, -200, 800, -2500, 0xE000, 0),
    {0x18, {-200, 100}, {{-2000, 1000}, {-10000, 5000}, {0x8000, 0x4000}}},
    SENSOR(0x19, -200, 900, -2222, 0xE38F, 0),
    {0x1A, {0, 20}, {{0, 20000}, {-10000, 10000}, {0x8000, 0x7FFF}}},
    BIPOLAR(0x1B, 150, 150),
    BIPOLAR(0x1C, 50, 50),
    SENSOR(0x20, -100, 100, -10000, 0x8000, 602, 1385),
    SENSOR(0x21, 0, 100, 0, 0, 1000, 1385),
    SENSOR(0x22, 0, 200, 0, 0, 1000, 1758),
    SENSOR(0x23, 0, 600, 0, 0, 1000, 3135),
    SENSOR(0x24, -100, 100, -10000, 0x8000, 595, 1391),
    SENSOR(0x25, 0, 100, 0, 0, 1000, 1391),
    SENSOR(0x26, 0, 200, 0, 0, 1000, 1771),
    SENSOR(0x27, 0, 600, 0, 0, 1000, 3172),
    SENSOR(0x28, -80, 100, -8000, 0x999A, 1206, 2006),
    SENSOR(0x29, 0, 100, 0, 0, 1206, 2006),
    SENSOR(0x2A, -200, 600, -3333, 0xD556, 1852, 31371),
    SENSOR(0x2B, -20, 150, -1333, 0xEEEE, 915, 1631),
    SENSOR(0x2C, 0, 200, 0, 0, 903, 1677),
    SENSOR(0x2D, -20, 150, -1333, 0xEEEE, 9156, 16317),
    SENSOR(0x2E, -200, 200, -10000, 0x8000, 184, 1758),
    SENSOR(0x2F, -200, 200, -10000, 0x8000, 171, 1771),
    SENSOR(0x80, -200, 600, -3333, 0xD556, 184, 3135),
    SENSOR(0x81, -200, 600, -3333, 0xD556, 171, 3172),
};

static const struct tabled *tabled(unsigned type)
{
    for (size_t i = 0; i < COUNT(inputs); i++)
        if (inputs[i].type == type)
            return &inputs[i];
    abort();
}

static const struct plc_gsd_prm *first_parameter(void)
{
    return vrack.station->project.slots[1].module->refs[0].prm;
}

/* Sets the module's one parameter, or that of each channel. */
static void set_all(const char *whole, const char *each, const char *value)
{
    const struct plc_gsd_module *module = vrack.station->project.slots[1].module;

    for (size_t i = 0; i < module->ref_count; i++) {
        const char *name = module->refs[i].prm->name;

        if (strcmp(name, whole) == 0 ||
            (strncmp(name, "Ch ", 3) == 0 && strcmp(name + 5, each) == 0))
            vrack_set(1, name, "%s", value);
    }
}

static void choose(const char *model, unsigned type, unsigned format)
{
    char number[8];

    vrack_about("%s, type %02X, %s", model, type, formats[format]);
    snprintf(number, sizeof(number), "%u", type);
    set_all("Range", "range", number);
    set_all("Data format", "data format", formats[format]);
}

static void try_input(const char *model, const struct tabled *range, unsigned format)
{
    choose(model, range->type, format);
    for (unsigned i = 0; i < MODULE(1)->model->channels; i++)
        MODULE(1)->analog_in[i] = range->signal[i % 2];
    vrack_connect();
    for (unsigned i = 0; i < MODULE(1)->model->channels; i++) {
        int got = vrack_word(1, i), wanted = (int16_t)range->value[format][i % 2];
        /* Sources differ by a step on these, and the module's own value is passed on. */
        bool disputed = format == HEX && (range->type == 0x2B || range->type == 0x2D);

        MUST(abs(got - wanted) <= disputed, "channel %u: expected %d, got %d", i, wanted, got);
    }
    MUST(!vrack_has_fault());
}

static void try_inputs(const char *model, const char *types)
{
    struct vbytes codes = vbytes("%s", types);

    vrack_build(SLOTS(model));
    cr_assert_eq(first_parameter()->texts.count, codes.len, "%s", model);
    for (size_t i = 0; i < codes.len; i++)
        for (unsigned format = 0; format <= (tabled(codes.at[i])->value[OHMS][1] ? OHMS : HEX);
             format++)
            try_input(model, tabled(codes.at[i]), format);
}

#define RTD "20 21 22 23 24 25 26 27 28 29 2A 2E 2F 80 81 "
#define VOLTS "08 09 0A 0B 0C 0D "
#define THERMO "00 01 02 03 04 05 06 0E 0F 10 11 12 13 14 15 16 17 18 19 "

Test(rack_ranges, rtd_inputs)
{
    try_inputs("i-87013", RTD);
    try_inputs("i-87015", RTD "2B 2C 2D");
    try_inputs("i-87015P", RTD "2B 2C 2D");
}

Test(rack_ranges, voltage_and_current_inputs)
{
    try_inputs("i-87017", VOLTS);
    try_inputs("i-87017R", VOLTS);
    try_inputs("i-87017RC", "07 0D 1A");
    try_inputs("i-87017ML", "1B 1C");
    try_inputs("i-87017-A5", "1B 1C");
}

Test(rack_ranges, thermocouple_inputs)
{
    try_inputs("i-87018", THERMO);
    try_inputs("i-87018R", THERMO);
    try_inputs("i-87018Z", THERMO "07 1A");
    try_inputs("i-87019R", THERMO VOLTS);
}

Test(rack_ranges, current_inputs_with_a_unipolar_scale_pass_it_on)
{
    vrack_build(SLOTS("i-87017RC"));
    MODULE(1)->switches[SIM_UNIPOLAR_CURRENT] = true;
    try_input("i-87017RC", &(struct tabled){0x07, {4, 20}, {[PERCENT] = {0, 10000}}}, PERCENT);
    try_input("i-87017RC", &(struct tabled){0x1A, {0, 20}, {[HEX] = {0, 0xFFFF}}}, HEX);
}

Test(rack_ranges, the_i_8017h_has_14_bit_hex)
{
    static const struct {
        unsigned stored;
        struct tabled range;
    } modes[] = {
        {0x08, {0, {-10, 10}, {{-10000, 10000}, [HEX] = {0x2000, 0x1FFF}}}},
        {0x08, {0, {-5, 5}, {{-5000, 5000}, [HEX] = {0x3000, 0x1000}}}},
        {0x09, {1, {-5, 5}, {{-5000, 5000}, [HEX] = {0x2000, 0x1FFF}}}},
        {0x05, {2, {-2.5, 2.5}, {{-2500, 2500}, [HEX] = {0x2000, 0x1FFF}}}},
        {0x07, {3, {-1.25, 1.25}, {{-1250, 1250}, [HEX] = {0x2000, 0x1FFF}}}},
        {0x06, {4, {0, 20}, {{0, 20000}, [HEX] = {0x0000, 0x1FFF}}}},
        {0x06, {4, {-20, 10}, {{-20000, 10000}, [HEX] = {0x2000, 0x1000}}}},
    };

    vrack_build(SLOTS("i-8017H"));
    for (size_t i = 0; i < COUNT(modes); i++) {
        try_input("i-8017H", &modes[i].range, ENGINEERING);
        try_input("i-8017H", &modes[i].range, HEX);
        cr_assert_eq(sim_channel_type(MODULE(1), 7), modes[i].stored);
    }
}

static void try_output(const char *model, const struct tabled *range, unsigned format)
{
    unsigned last = MODULE(1)->model->channels - 1;

    choose(model, range->type, format);
    vrack_connect();
    for (unsigned i = 0; i < last; i++)
        vrack_put_word(1, i, range->value[format][0]);
    for (unsigned end = 2; end-- > 0;) {
        vrack_put_word(1, last, range->value[format][end]);
        MUST(about(MODULE(1)->analog_out[last], range->signal[end]), "%g",
             MODULE(1)->analog_out[last]);
        MUST(about(MODULE(1)->analog_out[0], range->signal[0]));
        MUST(strcmp(sim_channel_unit(MODULE(1), last), range->signal[1] == 20 ? "mA" : "V") == 0);
        MUST(!vrack_has_fault());
    }
    vrack_put_word(1, last, range->value[format][1]);
    vrack.halted = true;
    vrack_run(MS(1100));
    MUST(about(MODULE(1)->analog_out[last], range->signal[0] > 0 ? range->signal[0] : 0), "clear");
    vrack_restart();
}

#define OUTPUT(type, least, most, ...)                                                             \
    {                                                                                              \
        type, {least, most},                                                                       \
        {                                                                                          \
            {(least)*1000, (most)*1000}, __VA_ARGS__                                               \
        }                                                                                          \
    }

Test(rack_ranges, analog_outputs)
{
    static const struct {
        const char *model;
        struct tabled ranges[6];
    } models[] = {
        {"i-87022",
         {OUTPUT(0, 0, 20, {0, 10000}, {0, 0xFFF}), OUTPUT(1, 4, 20, {0, 10000}, {0, 0xFFF}),
          OUTPUT(2, 0, 10, {0, 10000}, {0, 0xFFF})}},
        {"i-87026",
         {OUTPUT(0, 0, 20, {0, 10000}, {0, 0xFFFF}), OUTPUT(1, 4, 20, {0, 10000}, {0, 0xFFFF}),
          OUTPUT(2, 0, 10, {0, 10000}, {0, 0xFFFF})}},
        {"i-87024",
         {OUTPUT(0x30, 0, 20, {0}), OUTPUT(0x31, 4, 20, {0}), OUTPUT(0x32, 0, 10, {0}),
          OUTPUT(0x33, -10, 10, {0}), OUTPUT(0x34, 0, 5, {0}), OUTPUT(0x35, -5, 5, {0})}},
        {"i-87028C", {OUTPUT(0, 0, 20, {0}), OUTPUT(1, 4, 20, {0})}},
    };

    for (size_t i = 0; i < COUNT(models); i++) {
        vrack_build(SLOTS(models[i].model));
        for (size_t j = 0; j < first_parameter()->texts.count; j++)
            for (unsigned format = 0;
                 format <= (models[i].ranges[j].value[HEX][1] ? HEX : ENGINEERING); format++)
                try_output(models[i].model, &models[i].ranges[j], format);
    }
}

Test(rack_ranges, each_channel_of_an_i_8024_has_its_range_and_format)
{
    static const struct {
        const char *bytes;
        double terminals[4];
    } rows[] = {
        {"2710 7FFF 4E20 7FFF", {10, 10, 20, 20}},
        {"D8F0 8000 0000 0000", {-10, -10, 0, 0}},
        {"0000 0000 2710 4000", {0, 0, 10, 10}},
    };

    vrack_build(SLOTS("i-8024"));
    vrack_set(1, "Ch 1 data format", "Hexadecimal");
    vrack_set(1, "Ch 3 data format", "Hexadecimal");
    vrack_set(1, "Ch 2 range", "0..20 mA");
    vrack_set(1, "Ch 3 range", "0..20 mA");
    vrack_connect();
    cr_assert(sim_channel_type(MODULE(1), 1) == 0x33 && sim_channel_type(MODULE(1), 2) == 0x30);
    for (size_t i = 0; i < COUNT(rows); i++) {
        vrack_put(1, rows[i].bytes);
        for (size_t j = 0; j < 4; j++)
            MUST(about(MODULE(1)->analog_out[j], rows[i].terminals[j]), "%s", rows[i].bytes);
    }
}

Test(rack_ranges, channels_may_differ_and_values_round_to_nearest)
{
    static const double signals[] = {-123.4, 0.0126, 25.3, -0.0124, -0.0004, 0, 0, 12.345};

    vrack_build(SLOTS("i-87019R"));
    vrack_set(1, "Ch 0 range", "Type J, -210..760 C");
    vrack_set(1, "Ch 1 range", "-15..15 mV");
    vrack_set(1, "Ch 2 range", "Type K, -270..1372 C");
    vrack_set(1, "Ch 3 range", "-15..15 mV");
    vrack_set(1, "Ch 4 range", "-500..500 mV");
    vrack_set(1, "Ch 7 range", "-20..20 mA");
    memcpy(MODULE(1)->analog_in, signals, sizeof(signals));
    vrack_connect();
    expect_inputs(1, "FB2E 000D 00FD FFF4 0000 0000 0000 3039");
    cr_assert(!vrack_has_fault());
}

Test(rack_ranges, a_reading_just_below_zero_is_no_short_under_range_field)
{
    vrack_build(SLOTS("i-87018"));
    vrack_set(1, "Range", "Type K, -270..1372 C");
    MODULE(1)->analog_in[0] = -0.4;
    vrack_connect();
    cr_assert(vrack_word(1, 0) == -4 && !vrack_has_fault());
}

/* Logs of real modules have these fields. sim_modules/logged.c holds the simulator to them. */
Test(rack_ranges, the_logged_readings_reach_the_plc)
{
    static const struct {
        const char *slot, *field;
        double signal;
        int value;
    } rows[] = {
        {"i-87018|range = 0x0F;", "+0019.6", 19.6, 196},
        {"i-87018|range = 0x0F; diagnosis = false;", "+9999.9", 5000, 13720},
        {"i-87017|range = 0x08;", "+00.002", 0.002, 2},
        {"i-87017|range = 0x08;", "-00.000", -0.0001, 0},
        {"i-87017|range = 0x09;", "+0.0006", 0.0006, 1},
        {"i-87017|range = 0x0B;", "+000.55", 0.00055, 1},
    };

    for (size_t i = 0; i < COUNT(rows); i++) {
        vrack_about("%s", rows[i].field);
        vrack_start(.keys = LOCAL, SLOTS(rows[i].slot));
        MODULE(1)->switches[SIM_LONG_RANGE_FIELDS] = true;
        MODULE(1)->analog_in[0] = 0.25;
        WITHIN(MS(2000), vrack_word(1, 0) > 1);
        MODULE(1)->analog_in[0] = rows[i].signal;
        WITHIN(MS(500), vrack_word(1, 0) == rows[i].value);
        MUST(!vrack_has_fault());
    }
}
