/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The analog output ranges, and how a value is written in each data format. */
#include "tools/dpslave-sim/modules/output_values.h"

#include <math.h>

const struct sim_output_range *sim_output_range(const struct sim_module *module, unsigned channel)
{
    static const struct sim_output_range ranges[] = {
        {0, 20, "mA", 0.125},   {4, 20, "mA", 0.125}, {0, 10, "V", 0.0625},
        {-10, 10, "V", 0.0625}, {0, 5, "V", 0.0625},  {-5, 5, "V", 0.0625},
    };
    unsigned index = sim_channel_type(module, channel) - FIRST_OUTPUT_TYPE;

    return &ranges[index < COUNT(ranges) ? index : 0];
}

double sim_fit_output(const struct sim_module *module, unsigned channel, double value)
{
    const struct sim_output_range *range = sim_output_range(module, channel);

    return sim_limit(value, range->least, range->most);
}

/* A main unit speaks only engineering units. */
static unsigned data_format(const struct sim_module *module)
{
    return module->unit ? FF_ENGINEERING : module->eeprom.format & FF_FORMAT;
}

static bool is_signed(const struct sim_module *module)
{
    return module->unit || module->switches[SIM_SIGNED_OUTPUT];
}

static unsigned hex_digits(const struct sim_module *module)
{
    return sim_has(module, HAS_HEX_12) ? 3 : 4;
}

/* With = for a lead. */
static const char *value_pattern(const struct sim_module *module)
{
    if (data_format(module) == FF_HEX)
        return hex_digits(module) == 3 ? "=hhh" : "=hhhh";
    if (data_format(module) == FF_PERCENT)
        return "=sddd.dd";
    return is_signed(module) ? "=sdd.ddd" : "=dd.ddd";
}

/* The number whose whole part and decimals are the two arguments. */
static double decimal(const struct sim_exchange *x, unsigned scale)
{
    double value = (double)(x->arg[0] * scale + x->arg[1]) / scale;

    return x->negative && value > 0 ? -value : value;
}

bool sim_parse_output(const struct sim_exchange *x, unsigned channel, double *value)
{
    const struct sim_module *module = x->module;
    const struct sim_output_range *range = sim_output_range(module, channel);
    struct sim_exchange field = {.lead = '=', .body = x->rest};
    double span = range->most - range->least;

    if (!sim_matches(&field, value_pattern(module)))
        return false;
    if (data_format(module) == FF_HEX)
        *value = range->least + (double)field.arg[0] / low_bits(4 * hex_digits(module)) * span;
    else if (data_format(module) == FF_PERCENT)
        *value = range->least + decimal(&field, 100) / 100 * span;
    else
        *value = decimal(&field, 1000);
    return true;
}

static bool accept_engineering(struct sim_exchange *x, double value)
{
    bool with_plus = is_signed(x->module) && !x->module->switches[SIM_UNSIGNED_READBACK];
    char chars[16];
    struct text field = TEXT_IN(chars);

    sim_add_decimal(&field, value, 5, 3);
    return sim_accept(x, "%s", chars + (chars[0] == '+' && !with_plus));
}

bool sim_accept_output(struct sim_exchange *x, unsigned channel, double value)
{
    const struct sim_module *module = x->module;
    const struct sim_output_range *range = sim_output_range(module, channel);
    unsigned digits = hex_digits(module);
    double fraction;

    value = sim_fit_output(module, channel, value);
    fraction = (value - range->least) / (range->most - range->least);
    if (data_format(module) == FF_HEX)
        return sim_accept(x, "%0*lX", (int)digits, lround(fraction * low_bits(4 * digits)));
    if (data_format(module) != FF_PERCENT)
        return accept_engineering(x, value);
    sim_done(x);
    sim_add_decimal(&x->reply, 100 * fraction, 5, 2);
    return true;
}
