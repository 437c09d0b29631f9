/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iomodules/rack/ranges.h"

#include "base/util.h"

enum {
    WHOLE = 10000, /* 100 % */
    UNIT_INPUT_HEX = 0x2000
};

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
/* clang-format on */

static const struct {
    const char *unit;
    enum channel_fault under, over;
} quantities[] = {
    [VOLTS] = {"V", FAULT_UNDERVOLTAGE, FAULT_OVERVOLTAGE},
    [MILLIVOLTS] = {"mV", FAULT_UNDERVOLTAGE, FAULT_OVERVOLTAGE},
    [MILLIAMPS] = {"mA", FAULT_BELOW_LIMIT, FAULT_ABOVE_LIMIT},
    [CELSIUS] = {"C", FAULT_BELOW_LIMIT, FAULT_OVERTEMPERATURE},
    [PULSES] = {"counts", FAULT_BELOW_LIMIT, FAULT_ABOVE_LIMIT},
    [HERTZ] = {"Hz", FAULT_BELOW_LIMIT, FAULT_ABOVE_LIMIT},
};

const struct range *family_ranges(const struct model *model)
{
    static const struct range none[] = {{0}};
    static const struct range *const tables[][2] = {
        [FAMILY_DIGITAL] = {none, none},
        [FAMILY_ANALOG_IN] = {input_ranges, unit_input_ranges},
        [FAMILY_ANALOG_OUT] = {output_ranges, unit_output_ranges},
        [FAMILY_COUNTER] = {counter_ranges, none},
    };

    return tables[model->family][model_has(model, IN_UNIT)];
}

const struct range *family_range(const struct model *model, int32_t code)
{
    for (const struct range *range = family_ranges(model); range->label; range++)
        if (range->code == code)
            return range;
    return NULL;
}

const struct range *model_range(const struct model *model, int32_t code)
{
    for (size_t i = 0; i < model->range_count; i++)
        if (model->ranges[i] == code)
            return family_range(model, code);
    return NULL;
}

/* The larger of the range's two magnitudes: what 100 % and 7FFF stand for on an input. */
static int32_t range_full_scale(const struct range *range)
{
    return range->most > -range->least ? range->most : -range->least;
}

/* The sources disagree on the percent and hex scales of 4..20 mA and 0..20 mA inputs. */
static bool scale_is_known(const struct range *range)
{
    return range->quantity != MILLIAMPS || range->least < 0;
}

static struct span input_span(const struct range *range, enum format format)
{
    int64_t whole = format == FORMAT_PERCENT ? WHOLE : -INT16_MIN;
    int32_t full = range_full_scale(range);

    if (format == FORMAT_OHMS)
        return (struct span){0, INT16_MAX};
    if (!scale_is_known(range))
        return (struct span){(int32_t)-whole, (int32_t)whole};
    /* One more each way, since the manuals' own tables round either way. */
    return (struct span){(int32_t)(range->least * whole / full - 1),
                         (int32_t)(range->most * whole / full + 1)};
}

struct span range_ends(const struct range *range, enum format format)
{
    if (format == FORMAT_ENGINEERING)
        return (struct span){range->least, range->most};

    struct span span = input_span(range, format);
    int32_t slack = format != FORMAT_OHMS && scale_is_known(range);

    return (struct span){span.least + slack, (int32_t)clamp(span.most - slack, 0, INT16_MAX)};
}

struct span range_span(const struct model *model, const struct range *range, enum format format)
{
    if (format == FORMAT_ENGINEERING)
        return (struct span){range->least, range->most};
    if (model->family == FAMILY_ANALOG_IN)
        return input_span(range, format);
    if (format == FORMAT_PERCENT)
        return (struct span){0, WHOLE};
    if (model_has(model, IN_UNIT))
        return (struct span){range->least < 0 ? INT16_MIN : 0, INT16_MAX};
    return (struct span){0, model_has(model, SHORT_HEX) ? 0xFFF : 0xFFFF};
}

static double hex_as_engineering(const struct model *model, const struct range *range,
                                 int32_t value)
{
    double full = range_full_scale(range);

    if (model->family == FAMILY_ANALOG_IN && model_has(model, IN_UNIT))
        return ((value ^ UNIT_INPUT_HEX) - UNIT_INPUT_HEX) * full / UNIT_INPUT_HEX;
    if (model->family == FAMILY_ANALOG_IN || model_has(model, IN_UNIT))
        return value * full / (value < 0 ? -INT16_MIN : INT16_MAX);
    return range->least +
           (double)value * (range->most - range->least) / range_span(model, range, FORMAT_HEX).most;
}

double range_reading(const struct model *model, const struct range *range, enum format format,
                     int32_t value, const char **unit)
{
    static const double divisors[] = {1, 10, 100, 1000, 10000};

    if (format == FORMAT_PERCENT || format == FORMAT_OHMS) {
        *unit = format == FORMAT_PERCENT ? "%" : "ohm";
        return value / (format == FORMAT_PERCENT ? 100.0 : 10.0);
    }
    if (format == FORMAT_HEX && model->family == FAMILY_ANALOG_IN && !scale_is_known(range)) {
        *unit = NULL;
        return value;
    }
    *unit = quantities[range->quantity].unit;
    if (format == FORMAT_ENGINEERING)
        return value / divisors[range->places];

    /* To a hundredth of the engineering step: finer than any hex step, and short to print. */
    int64_t hundredths = (int64_t)(hex_as_engineering(model, range, value) * 100);

    return (double)hundredths / (100 * divisors[range->places]);
}

enum channel_fault range_fault(const struct range *range, bool over)
{
    return over ? quantities[range->quantity].over : quantities[range->quantity].under;
}

const char *fault_text(const struct model *model, enum channel_fault fault)
{
    bool under = fault == FAULT_UNDERVOLTAGE || fault == FAULT_BELOW_LIMIT;

    if (model->family == FAMILY_COUNTER)
        return "counter overflow";
    if (fault == FAULT_LINE_BREAK)
        return "broken wire";
    if (model->family == FAMILY_ANALOG_OUT)
        return under ? "output value below the range, so clamped"
                     : "output value above the range, so clamped";
    return under ? "under range, or a broken wire" : "over range, or a broken wire";
}
