/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Simulated analog outputs, with slew rates and stored values. */
#include <math.h>
#include <string.h>

#include "tools/dpslave-sim/modules/family.h"

enum {
    FIRST_TYPE = 0x30,
    SLEW_SHIFT = 2
};

struct output_range {
    double least, most;
    const char *unit;
    double slowest; /* per second, at slew code 1 */
};

static const struct output_range *output_range(unsigned type)
{
    static const struct output_range ranges[] = {
        {0, 20, "mA", 0.125},   {4, 20, "mA", 0.125}, {0, 10, "V", 0.0625},
        {-10, 10, "V", 0.0625}, {0, 5, "V", 0.0625},  {-5, 5, "V", 0.0625},
    };

    return &ranges[type - FIRST_TYPE < COUNT(ranges) ? type - FIRST_TYPE : 0];
}

const char *sim_output_unit(unsigned type)
{
    return output_range(type)->unit;
}

static const struct output_range *range_of(const struct sim_module *module, unsigned channel)
{
    return output_range(sim_channel_type(module, channel));
}

static double in_range(const struct sim_module *module, unsigned channel, double value)
{
    return sim_limit(value, range_of(module, channel)->least, range_of(module, channel)->most);
}

static unsigned slew_code(const struct sim_module *module, unsigned channel)
{
    if (sim_has(module, HAS_CHANNEL_TYPES))
        return module->eeprom.slews[channel];
    return (module->eeprom.format & FF_SLEW) >> SLEW_SHIFT;
}

void sim_drive_analog(struct sim_module *module, unsigned channel, double value, bool at_once)
{
    value = in_range(module, channel, value);
    if (value != module->analog_target[channel])
        module->counts.output_changes++;
    module->analog_target[channel] = value;
    if (at_once || slew_code(module, channel) == 0)
        module->analog_out[channel] = value;
}

void sim_slew(struct sim_module *module, double seconds)
{
    for (unsigned i = 0; i < module->model->channels; i++) {
        int code = (int)slew_code(module, i);
        double step = code ? ldexp(range_of(module, i)->slowest, code - 1) * seconds : INFINITY;
        double level = module->analog_out[i];

        module->analog_out[i] = sim_limit(module->analog_target[i], level - step, level + step);
    }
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

static bool no_channel(struct sim_exchange *x)
{
    return x->arg[0] >= x->module->model->channels && sim_refuse(x);
}

static bool write_value(struct sim_exchange *x, double value)
{
    struct sim_module *module = x->module;
    unsigned channel = x->arg[0];
    bool fits;

    if (no_channel(x) || sim_output_barred(x))
        return true;
    fits = in_range(module, channel, value) == value;
    if (fits || !module->switches[SIM_IGNORES_OUT_OF_RANGE]) {
        module->commanded[channel] = in_range(module, channel, value);
        sim_drive_analog(module, channel, value, false);
    }
    if (fits)
        return sim_reply(x, ">");
    if (module->switches[SIM_RANGE_REFUSAL])
        return sim_refuse(x);
    module->counts.refused++;
    return sim_reply(x, "?");
}

/* The number whose whole part and decimals are the second and third arguments. */
static double decimal(const struct sim_exchange *x, unsigned scale)
{
    double value = (double)(x->arg[1] * scale + x->arg[2]) / scale;

    return x->negative && value > 0 ? -value : value;
}

static bool write_engineering(struct sim_exchange *x)
{
    bool has_sign = strpbrk(x->body, "+-");

    return data_format(x->module) == FF_ENGINEERING && has_sign == is_signed(x->module) &&
           write_value(x, decimal(x, 1000));
}

static bool write_fraction(struct sim_exchange *x, double fraction)
{
    const struct output_range *range;

    if (no_channel(x))
        return true;
    range = range_of(x->module, x->arg[0]);
    return write_value(x, range->least + fraction * (range->most - range->least));
}

static bool write_percent(struct sim_exchange *x)
{
    return data_format(x->module) == FF_PERCENT && write_fraction(x, decimal(x, 100) / 100);
}

static bool write_hex(struct sim_exchange *x)
{
    unsigned digits = hex_digits(x->module);

    return data_format(x->module) == FF_HEX && strlen(x->body) == 1 + digits &&
           write_fraction(x, (double)x->arg[1] / low_bits(4 * digits));
}

static bool accept_engineering(struct sim_exchange *x, double value, bool with_plus)
{
    char chars[16];
    struct text field = TEXT_IN(chars);

    sim_add_decimal(&field, value, 5, 3);
    return sim_accept(x, "%s", chars + (chars[0] == '+' && !with_plus));
}

/* Replies with the channel's entry in VALUES. */
static bool read_value(struct sim_exchange *x, const double *values)
{
    const struct sim_module *module = x->module;
    unsigned digits = hex_digits(module);
    const struct output_range *range;
    double value, fraction;

    if (no_channel(x))
        return true;
    range = range_of(module, x->arg[0]);
    value = in_range(module, x->arg[0], values[x->arg[0]]);
    fraction = (value - range->least) / (range->most - range->least);
    if (data_format(module) == FF_HEX)
        return sim_accept(x, "%0*lX", (int)digits, lround(fraction * low_bits(4 * digits)));
    if (data_format(module) != FF_PERCENT)
        return accept_engineering(x, value,
                                  is_signed(module) && !module->switches[SIM_UNSIGNED_READBACK]);
    sim_done(x);
    sim_add_decimal(&x->reply, 100 * fraction, 5, 2);
    return true;
}

static bool read_commanded(struct sim_exchange *x)
{
    return read_value(x, x->module->commanded);
}

static bool read_terminal(struct sim_exchange *x)
{
    return read_value(x, x->module->analog_out);
}

static bool read_safe(struct sim_exchange *x)
{
    return read_value(x, x->module->eeprom.safe);
}

static bool read_power_on(struct sim_exchange *x)
{
    return x->module->switches[SIM_POWER_ON_READBACK] && read_value(x, x->module->eeprom.power_on);
}

/* On an I-7022, $AA7N takes the present output for 10 V. Only the i-87024 reads a value with it. */
static bool dollar_7(struct sim_exchange *x)
{
    return sim_has(x->module, HAS_DOLLAR_7_READ) ? read_power_on(x) : sim_calibrate(x);
}

static bool tilde_7(struct sim_exchange *x)
{
    return !sim_has(x->module, HAS_DOLLAR_7_READ) && read_power_on(x);
}

static bool store_value(struct sim_exchange *x, double *to, const double *from)
{
    if (no_channel(x))
        return true;
    to[x->arg[0]] = from[x->arg[0]];
    return sim_stored(x);
}

static bool store_safe(struct sim_exchange *x)
{
    return store_value(x, x->module->eeprom.safe, x->module->analog_out);
}

static bool store_power_on(struct sim_exchange *x)
{
    return store_value(x, x->module->eeprom.power_on, x->module->analog_out);
}

/* A value in the old range means nothing in the new one. */
static void restart_channel(struct sim_module *module, unsigned channel)
{
    sim_drive_analog(module, channel, 0, true);
    module->commanded[channel] = module->analog_out[channel];
}

static bool store_channel(struct sim_exchange *x, unsigned type, unsigned slew)
{
    struct sim_module *module = x->module;
    unsigned channel = x->arg[0];

    if (channel >= module->model->channels || !sim_takes_type(module, type))
        return sim_refuse(x);
    module->eeprom.slews[channel] = slew;
    if (type != module->eeprom.types[channel]) {
        module->eeprom.types[channel] = type;
        restart_channel(module, channel);
    }
    return sim_stored(x);
}

static bool set_channel(struct sim_exchange *x)
{
    return sim_has(x->module, HAS_CHANNEL_TYPES) &&
           store_channel(x, FIRST_TYPE + x->arg[1], x->arg[2]);
}

static bool read_channel(struct sim_exchange *x)
{
    const struct sim_eeprom *eeprom = &x->module->eeprom;

    if (!sim_has(x->module, HAS_CHANNEL_TYPES))
        return false;
    return no_channel(x) ||
           sim_accept(x, "%X%X", eeprom->types[x->arg[0]] - FIRST_TYPE, eeprom->slews[x->arg[0]]);
}

static bool read_open_loops(struct sim_exchange *x)
{
    unsigned mask = 0;

    for (unsigned i = 0; i < x->module->model->channels; i++)
        if (x->module->wire[i] == SIM_WIRE_OPEN)
            mask |= 1U << i;
    return x->module->switches[SIM_CHANNEL_STATUS] && sim_accept(x, "%02X", mask);
}

static const struct sim_command commands[] = {
    {"#nsdd.ddd", write_engineering},
    {"#ndd.ddd", write_engineering},
    {"#nsddd.dd", write_percent},
    {"#nhhh", write_hex},
    {"#nhhhh", write_hex},
    {"$6n", read_commanded},
    {"$8n", read_terminal},
    {"~4n", read_safe},
    {"$7n", dollar_7},
    {"~7n", tilde_7},
    {"~5n", store_safe},
    {"$4n", store_power_on},
    {"$9ntr", set_channel},
    {"$9n", read_channel},
    {"$B", read_open_loops},
    {"$0n", sim_calibrate},
    {"$1n", sim_calibrate},
    {"$3nvv", sim_calibrate},
    {0},
};

static bool configure(struct sim_module *module, unsigned type, unsigned format)
{
    bool per_channel = sim_has(module, HAS_CHANNEL_TYPES);
    bool same_type = type == module->eeprom.type;
    unsigned known =
        (per_channel ? 0 : FF_SLEW) | (sim_has(module, HAS_HEX_12 | HAS_HEX_16) ? FF_FORMAT : 0);

    if ((format & ~known) || (format & FF_FORMAT) == FF_OHMS ||
        !(per_channel ? same_type : sim_takes_type(module, type)))
        return false;
    module->eeprom.type = type;
    module->eeprom.format = format;
    for (unsigned i = 0; i < module->model->channels && !same_type; i++)
        restart_channel(module, i);
    return true;
}

static bool slot_configure(struct sim_exchange *x)
{
    return configure(x->module, x->arg[0], x->arg[1]) ? sim_stored(x) : sim_refuse(x);
}

static bool slot_set_channel(struct sim_exchange *x)
{
    if (!sim_has(x->module, HAS_CHANNEL_TYPES) || (x->arg[2] & ~(unsigned)FF_SLEW))
        return sim_refuse(x);
    return store_channel(x, x->arg[1], x->arg[2] >> SLEW_SHIFT);
}

static bool slot_read_channel(struct sim_exchange *x)
{
    return no_channel(x) || sim_accept(x, "%02X%02X", sim_channel_type(x->module, x->arg[0]),
                                       slew_code(x->module, x->arg[0]) << SLEW_SHIFT);
}

static bool slot_store_power_on(struct sim_exchange *x)
{
    return store_value(x, x->module->eeprom.power_on, x->module->commanded);
}

static const struct sim_command slot_commands[] = {
    {"#Cjsdd.ddd", write_engineering},
    {"$Cj6", read_commanded},
    {"$Cj4", slot_store_power_on},
    {"$Arrff", slot_configure},
    {"$CjArrff", slot_set_channel},
    {"$CjB", slot_read_channel},
    {0},
};

const struct sim_family_ops sim_analog_out_ops = {commands, slot_commands, configure};
