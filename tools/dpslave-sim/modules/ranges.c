/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The analog input ranges, and how a reading is written in each data format. */
#include "tools/dpslave-sim/modules/ranges.h"

#include <math.h>

#include "tools/dpslave-sim/modules/family.h"

static const struct sim_range ranges[] = {
    {0x00, SENSOR_MILLIVOLTS, -0.015, 0.015, 3, 0, 0},
    {0x01, SENSOR_MILLIVOLTS, -0.05, 0.05, 3, 0, 0},
    {0x02, SENSOR_MILLIVOLTS, -0.1, 0.1, 2, 0, 0},
    {0x03, SENSOR_MILLIVOLTS, -0.5, 0.5, 2, 0, 0},
    {0x04, SENSOR_VOLTS, -1, 1, 4, 0, 0},
    {0x05, SENSOR_VOLTS, -2.5, 2.5, 4, 0, 0},
    {0x06, SENSOR_CURRENT, -20, 20, 3, 0, 0},
    {0x07, SENSOR_CURRENT, 4, 20, 3, 0, 0},
    {0x08, SENSOR_VOLTS, -10, 10, 3, 0, 0},
    {0x09, SENSOR_VOLTS, -5, 5, 4, 0, 0},
    {0x0A, SENSOR_VOLTS, -1, 1, 4, 0, 0},
    {0x0B, SENSOR_MILLIVOLTS, -0.5, 0.5, 2, 0, 0},
    {0x0C, SENSOR_MILLIVOLTS, -0.15, 0.15, 2, 0, 0},
    {0x0D, SENSOR_CURRENT, -20, 20, 3, 0, 0},
    {0x0E, SENSOR_THERMOCOUPLE, -210, 760, 2, 0, 0},
    {0x0F, SENSOR_THERMOCOUPLE, -270, 1372, 1, 0, 0},
    {0x10, SENSOR_THERMOCOUPLE, -270, 400, 2, 0, 0},
    {0x11, SENSOR_THERMOCOUPLE, -270, 1000, 1, 0, 0},
    {0x12, SENSOR_THERMOCOUPLE, 0, 1768, 1, 0, 0},
    {0x13, SENSOR_THERMOCOUPLE, 0, 1768, 1, 0, 0},
    {0x14, SENSOR_THERMOCOUPLE, 0, 1820, 1, 0, 0},
    {0x15, SENSOR_THERMOCOUPLE, -270, 1300, 1, 0, 0},
    {0x16, SENSOR_THERMOCOUPLE, 0, 2320, 1, 0, 0},
    {0x17, SENSOR_THERMOCOUPLE, -200, 800, 2, 0, 0},
    {0x18, SENSOR_THERMOCOUPLE, -200, 100, 2, 0, 0},
    {0x19, SENSOR_THERMOCOUPLE, -200, 900, 2, 0, 0},
    {0x1A, SENSOR_CURRENT, 0, 20, 3, 0, 0},
    {0x1B, SENSOR_VOLTS, -150, 150, 2, 0, 0},
    {0x1C, SENSOR_VOLTS, -50, 50, 3, 0, 0},
    {0x20, SENSOR_RTD, -100, 100, 2, 60.2, 138.5},
    {0x21, SENSOR_RTD, 0, 100, 2, 100, 138.5},
    {0x22, SENSOR_RTD, 0, 200, 2, 100, 175.8},
    {0x23, SENSOR_RTD, 0, 600, 2, 100, 313.5},
    {0x24, SENSOR_RTD, -100, 100, 2, 59.5, 139.1},
    {0x25, SENSOR_RTD, 0, 100, 2, 100, 139.1},
    {0x26, SENSOR_RTD, 0, 200, 2, 100, 177.1},
    {0x27, SENSOR_RTD, 0, 600, 2, 100, 317.2},
    {0x28, SENSOR_RTD, -80, 100, 2, 120.6, 200.6},
    {0x29, SENSOR_RTD, 0, 100, 2, 120.6, 200.6},
    {0x2A, SENSOR_RTD, -200, 600, 2, 185.2, 3137.1},
    {0x2B, SENSOR_RTD, -20, 150, 2, 91.5, 163.1},
    {0x2C, SENSOR_RTD, 0, 200, 2, 90.3, 167.7},
    {0x2D, SENSOR_RTD, -20, 150, 2, 915.6, 1631.7},
    {0x2E, SENSOR_RTD, -200, 200, 2, 18.4, 175.8},
    {0x2F, SENSOR_RTD, -200, 200, 2, 17.1, 177.1},
    {0x60, SENSOR_RTD, -35, 115, 2, 173600, 539.4}, /* a thermistor */
    {0x80, SENSOR_RTD, -200, 600, 2, 18.4, 313.5},
    {0x81, SENSOR_RTD, -200, 600, 2, 17.1, 317.2},
};

/* Where Advantech's codes differ from those above. */
static const struct sim_range adam_ranges[] = {
    {0x15, SENSOR_VOLTS, -15, 15, 3, 0, 0},     {0x48, SENSOR_VOLTS, 0, 10, 3, 0, 0},
    {0x49, SENSOR_VOLTS, 0, 5, 4, 0, 0},        {0x4A, SENSOR_VOLTS, 0, 1, 4, 0, 0},
    {0x4B, SENSOR_MILLIVOLTS, 0, 0.5, 2, 0, 0}, {0x4C, SENSOR_MILLIVOLTS, 0, 0.15, 2, 0, 0},
    {0x4D, SENSOR_CURRENT, 0, 20, 3, 0, 0},     {0x55, SENSOR_VOLTS, 0, 15, 3, 0, 0},
};

/* The i-8017H's type 07, by SIM_NARROW_TYPE_07. */
static const struct sim_range type_07[] = {
    [false] = {0x07, SENSOR_VOLTS, -1.25, 1.25, 4, 0, 0},
    [true] = {0x07, SENSOR_MILLIVOLTS, -0.5, 0.5, 2, 0, 0},
};

static const struct sim_range *find(const struct sim_range *table, size_t count, unsigned type)
{
    for (size_t i = 0; i < count; i++)
        if (table[i].type == type)
            return &table[i];
    return NULL;
}

const struct sim_range *sim_range(const struct sim_module *module, unsigned type)
{
    const struct sim_range *range = NULL;

    if (sim_has(module, IS_8K))
        range = find(&type_07[module->switches[SIM_NARROW_TYPE_07]], 1, type);
    else if (sim_has(module, IS_ADAM))
        range = find(adam_ranges, COUNT(adam_ranges), type);
    if (!range)
        range = find(ranges, COUNT(ranges), type);
    return range ? range : ranges;
}

/* From 0 at the bottom of the range to 1 at the top. */
static double of_span(const struct sim_range *range, double value)
{
    return (value - range->least) / (range->most - range->least);
}

static bool is_loop(const struct sim_range *range)
{
    return range->sensor == SENSOR_CURRENT && range->least >= 0;
}

/* From -1 to 1. Zero is zero, except that a current loop is spread over the whole scale. */
static double of_full_scale(const struct sim_range *range, double value)
{
    if (is_loop(range))
        return 2 * of_span(range, value) - 1;
    return value / fmax(-range->least, range->most);
}

static unsigned hex_code(const struct sim_range *range, double value)
{
    double code = sim_limit(of_full_scale(range, value) * 0x8000, INT16_MIN, INT16_MAX);

    /* The vendor's limits are all cut toward zero, except those of the two copper ranges. */
    if (range->type == 0x2B || range->type == 0x2D)
        code = floor(code);
    return (uint16_t)(int)code;
}

void sim_add_field(struct text *text, const struct sim_range *range, unsigned format, double value,
                   bool unipolar)
{
    double span = of_span(range, value);

    unipolar = unipolar && is_loop(range);
    if (format == FF_HEX)
        text_add(text, "%04X", unipolar ? (unsigned)lround(span * 0xFFFF) : hex_code(range, value));
    else if (format == FF_PERCENT)
        sim_add_decimal(text, 100 * (unipolar ? span : of_full_scale(range, value)), 5, 2);
    else if (format == FF_OHMS)
        sim_add_decimal(text, range->least_ohms + span * (range->most_ohms - range->least_ohms), 5,
                        range->most_ohms < 1000 ? 2 : 1);
    else
        sim_add_decimal(text, range->sensor == SENSOR_MILLIVOLTS ? value * 1000 : value, 5,
                        range->decimals);
}
