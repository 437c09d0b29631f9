/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Each family's type codes. */
#include "iomodules/rack/ranges.h"

/* clang-format off */
static const struct range input_ranges[] = {
    {0x00, MILLIVOLTS, 0,    -15,    15, "-15..15 mV"},
    {0x01, MILLIVOLTS, 0,    -50,    50, "-50..50 mV"},
    {0x02, MILLIVOLTS, 0,   -100,   100, "-100..100 mV"},
    {0x03, MILLIVOLTS, 0,   -500,   500, "-500..500 mV (type 03)"},
    {0x04, VOLTS,      4, -10000, 10000, "-1..1 V (type 04)"},
    {0x05, VOLTS,      4, -25000, 25000, "-2.5..2.5 V"},
    {0x06, MILLIAMPS,  3, -20000, 20000, "-20..20 mA (type 06)"},
    {0x07, MILLIAMPS,  3,   4000, 20000, "4..20 mA"},
    {0x08, VOLTS,      3, -10000, 10000, "-10..10 V"},
    {0x09, VOLTS,      3,  -5000,  5000, "-5..5 V"},
    {0x0A, VOLTS,      4, -10000, 10000, "-1..1 V"},
    {0x0B, MILLIVOLTS, 0,   -500,   500, "-500..500 mV"},
    {0x0C, MILLIVOLTS, 0,   -150,   150, "-150..150 mV"},
    {0x0D, MILLIAMPS,  3, -20000, 20000, "-20..20 mA"},
    {0x0E, CELSIUS,    1,  -2100,  7600, "Type J, -210..760 C"},
    {0x0F, CELSIUS,    1,  -2700, 13720, "Type K, -270..1372 C"},
    {0x10, CELSIUS,    1,  -2700,  4000, "Type T, -270..400 C"},
    {0x11, CELSIUS,    1,  -2700, 10000, "Type E, -270..1000 C"},
    {0x12, CELSIUS,    1,      0, 17680, "Type R, 0..1768 C"},
    {0x13, CELSIUS,    1,      0, 17680, "Type S, 0..1768 C"},
    {0x14, CELSIUS,    1,      0, 18200, "Type B, 0..1820 C"},
    {0x15, CELSIUS,    1,  -2700, 13000, "Type N, -270..1300 C"},
    {0x16, CELSIUS,    1,      0, 23200, "Type C, 0..2320 C"},
    {0x17, CELSIUS,    1,  -2000,  8000, "Type L, -200..800 C"},
    {0x18, CELSIUS,    1,  -2000,  1000, "Type M, -200..100 C"},
    {0x19, CELSIUS,    1,  -2000,  9000, "Type L DIN 43710, -200..900 C"},
    {0x1A, MILLIAMPS,  3,      0, 20000, "0..20 mA"},
    {0x1B, VOLTS,      0,   -150,   150, "-150..150 V"},
    {0x1C, VOLTS,      0,    -50,    50, "-50..50 V"},
    {0x20, CELSIUS,    1,  -1000,  1000, "Pt100 385, -100..100 C"},
    {0x21, CELSIUS,    1,      0,  1000, "Pt100 385, 0..100 C"},
    {0x22, CELSIUS,    1,      0,  2000, "Pt100 385, 0..200 C"},
    {0x23, CELSIUS,    1,      0,  6000, "Pt100 385, 0..600 C"},
    {0x24, CELSIUS,    1,  -1000,  1000, "Pt100 3916, -100..100 C"},
    {0x25, CELSIUS,    1,      0,  1000, "Pt100 3916, 0..100 C"},
    {0x26, CELSIUS,    1,      0,  2000, "Pt100 3916, 0..200 C"},
    {0x27, CELSIUS,    1,      0,  6000, "Pt100 3916, 0..600 C"},
    {0x28, CELSIUS,    1,   -800,  1000, "Ni120, -80..100 C"},
    {0x29, CELSIUS,    1,      0,  1000, "Ni120, 0..100 C"},
    {0x2A, CELSIUS,    1,  -2000,  6000, "Pt1000 385, -200..600 C"},
    {0x2B, CELSIUS,    1,   -200,  1500, "Cu100, -20..150 C"},
    {0x2C, CELSIUS,    1,      0,  2000, "Cu100, 0..200 C"},
    {0x2D, CELSIUS,    1,   -200,  1500, "Cu1000, -20..150 C"},
    {0x2E, CELSIUS,    1,  -2000,  2000, "Pt100 385, -200..200 C"},
    {0x2F, CELSIUS,    1,  -2000,  2000, "Pt100 3916, -200..200 C"},
    {0x80, CELSIUS,    1,  -2000,  6000, "Pt100 385, -200..600 C"},
    {0x81, CELSIUS,    1,  -2000,  6000, "Pt100 3916, -200..600 C"},
    {0},
};

/* A module with a range for each channel has the first three. */
static const struct range output_ranges[] = {
    {0x00, MILLIAMPS, 3,      0, 20000, "0..20 mA"},
    {0x01, MILLIAMPS, 3,   4000, 20000, "4..20 mA"},
    {0x02, VOLTS,     3,      0, 10000, "0..10 V"},
    {0x30, MILLIAMPS, 3,      0, 20000, "0..20 mA"},
    {0x31, MILLIAMPS, 3,   4000, 20000, "4..20 mA"},
    {0x32, VOLTS,     3,      0, 10000, "0..10 V"},
    {0x33, VOLTS,     3, -10000, 10000, "-10..10 V"},
    {0x34, VOLTS,     3,      0,  5000, "0..5 V"},
    {0x35, VOLTS,     3,  -5000,  5000, "-5..5 V"},
    {0},
};

/* The codes of i-8K modules are the manuals' operation modes, not DCON's. */
static const struct range unit_input_ranges[] = {
    {0, VOLTS,     3, -10000, 10000, "-10..10 V"},
    {1, VOLTS,     3,  -5000,  5000, "-5..5 V"},
    {2, VOLTS,     3,  -2500,  2500, "-2.5..2.5 V"},
    {3, VOLTS,     3,  -1250,  1250, "-1.25..1.25 V"},
    {4, MILLIAMPS, 3, -20000, 20000, "-20..20 mA"},
    {0},
};

static const struct range unit_output_ranges[] = {
    {0, VOLTS,     3, -10000, 10000, "-10..10 V"},
    {1, MILLIAMPS, 3,      0, 20000, "0..20 mA"},
    {0},
};

static const struct range counter_ranges[] = {
    {0x50, PULSES, 0, 0, INT32_MAX, "Counter"},
    {0x51, HERTZ,  0, 0,    100000, "Frequency"},
    {0},
};

static const struct range bank_ranges[] = {
    {0, PULSES, 0, INT32_MIN, INT32_MAX, "Pulse/direction"},
    {1, PULSES, 0, INT32_MIN, INT32_MAX, "Up/down"},
    {2, HERTZ,  0,         0,    450000, "Frequency"},
    {3, PULSES, 0,         0, INT32_MAX, "Up"},
    {0},
};

static const struct range encoder_ranges[] = {
    {0, PULSES, 0, INT32_MIN, INT32_MAX, "Stop"},
    {1, PULSES, 0, INT32_MIN, INT32_MAX, "CW/CCW"},
    {2, PULSES, 0, INT32_MIN, INT32_MAX, "Pulse/direction"},
    {3, PULSES, 0, INT32_MIN, INT32_MAX, "A/B"},
    {0},
};

/* Advantech's codes, where they differ from ICP DAS's. */
const struct range adam_ranges[] = {
    {0x0E, CELSIUS,    1,      0,  7600, "Type J, 0..760 C"},
    {0x0F, CELSIUS,    1,      0, 13700, "Type K, 0..1370 C"},
    {0x10, CELSIUS,    1,  -1000,  4000, "Type T, -100..400 C"},
    {0x11, CELSIUS,    1,      0, 10000, "Type E, 0..1000 C"},
    {0x12, CELSIUS,    1,   5000, 17500, "Type R, 500..1750 C"},
    {0x13, CELSIUS,    1,   5000, 17500, "Type S, 500..1750 C"},
    {0x14, CELSIUS,    1,   5000, 18000, "Type B, 500..1800 C"},
    {0x15, VOLTS,      3, -15000, 15000, "-15..15 V"},
    {0x48, VOLTS,      3,      0, 10000, "0..10 V"},
    {0x49, VOLTS,      3,      0,  5000, "0..5 V"},
    {0x4A, VOLTS,      4,      0, 10000, "0..1 V"},
    {0x4B, MILLIVOLTS, 0,      0,   500, "0..500 mV"},
    {0x4C, MILLIVOLTS, 0,      0,   150, "0..150 mV"},
    {0x4D, MILLIAMPS,  3,      0, 20000, "0..20 mA"},
    {0x55, VOLTS,      3,      0, 15000, "0..15 V"},
    {0},
};

/* The ADAM-4015 and 4015T, which have a type for each channel. The ADAM-4013's are ICP DAS's. */
const struct range adam_rtd_ranges[] = {
    {0x20, CELSIUS, 1,  -500, 1500, "Pt100 385, -50..150 C"},
    {0x23, CELSIUS, 1,     0, 4000, "Pt100 385, 0..400 C"},
    {0x24, CELSIUS, 1, -2000, 2000, "Pt100 385, -200..200 C"},
    {0x25, CELSIUS, 1,  -500, 1500, "Pt100 3916, -50..150 C"},
    {0x26, CELSIUS, 1,     0, 1000, "Pt100 3916, 0..100 C"},
    {0x27, CELSIUS, 1,     0, 2000, "Pt100 3916, 0..200 C"},
    {0x28, CELSIUS, 1,     0, 4000, "Pt100 3916, 0..400 C"},
    {0x29, CELSIUS, 1, -2000, 2000, "Pt100 3916, -200..200 C"},
    {0x2A, CELSIUS, 1,  -400, 1600, "Pt1000, -40..160 C"},
    {0x2B, CELSIUS, 1,  -300, 1200, "Balco 500, -30..120 C"},
    {0x2C, CELSIUS, 1,  -800, 1000, "Ni604, -80..100 C"},
    {0x2D, CELSIUS, 1,     0, 1000, "Ni604, 0..100 C"},
    {0x30, CELSIUS, 1,     0, 1000, "Thermistor 3K, 0..100 C"},
    {0x31, CELSIUS, 1,     0, 1000, "Thermistor 10K, 0..100 C"},
    {0x33, CELSIUS, 1,  -500, 2000, "Ni508, -50..200 C"},
    {0},
};
/* clang-format on */

const struct range *family_ranges(const struct model *model)
{
    static const struct range none[] = {{0}};
    static const struct range *const tables[FAMILY_COUNT][2] = {
        [FAMILY_DIGITAL] = {none, none},
        [FAMILY_ANALOG_IN] = {input_ranges, unit_input_ranges},
        [FAMILY_ANALOG_OUT] = {output_ranges, unit_output_ranges},
        [FAMILY_COUNTER] = {counter_ranges, none},
        [FAMILY_COUNTER_BANK] = {none, bank_ranges},
        [FAMILY_ENCODER] = {none, encoder_ranges},
    };

    return tables[model->family][model_has(model, IN_UNIT)];
}

static const struct range *range_in(const struct range *ranges, int32_t code)
{
    for (const struct range *range = ranges; *range->label; range++)
        if (range->code == code)
            return range;
    return NULL;
}

const struct range *family_range(const struct model *model, int32_t code)
{
    bool is_adam = model_has(model, ADAM_DIALECT) && model->family == FAMILY_ANALOG_IN;
    const struct range *range = range_in(model->own_ranges, code);

    if (!range && is_adam && model_has(model, CHANNEL_RANGES))
        range = range_in(adam_rtd_ranges, code);
    if (!range && is_adam)
        range = range_in(adam_ranges, code);
    return range ? range : range_in(family_ranges(model), code);
}
