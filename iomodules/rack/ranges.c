/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iomodules/rack/ranges.h"

#include "base/util.h"

enum {
    WHOLE = 10000, /* 100 % */
    UNIT_INPUT_HEX = 0x2000
};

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

/* The sources disagree on the percent and hex scales of inputs such as 4..20 mA and 0..10 V. */
static bool scale_is_known(const struct range *range)
{
    return range->quantity == CELSIUS || range->least < 0;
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

    if (model_counts(model))
        return "counter overflow";
    if (fault == FAULT_LINE_BREAK)
        return "broken wire";
    if (model->family == FAMILY_ANALOG_OUT)
        return under ? "output value below the range, so clamped"
                     : "output value above the range, so clamped";
    return under ? "under range, or a broken wire" : "over range, or a broken wire";
}
