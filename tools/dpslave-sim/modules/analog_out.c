/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Simulated analog outputs, with slew rates and stored values. */
#include <math.h>
#include <string.h>

#include "tools/dpslave-sim/modules/family.h"
#include "tools/dpslave-sim/modules/output_values.h"

enum {
    SLEW_SHIFT = 2
};

static unsigned slew_code(const struct sim_module *module, unsigned channel)
{
    if (sim_has(module, HAS_CHANNEL_TYPES))
        return module->eeprom.slews[channel];
    return (module->eeprom.format & FF_SLEW) >> SLEW_SHIFT;
}

void sim_drive_analog(struct sim_module *module, unsigned channel, double value, bool at_once)
{
    value = sim_fit_output(module, channel, value);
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
        double step =
            code ? ldexp(sim_output_range(module, i)->slowest, code - 1) * seconds : INFINITY;
        double level = module->analog_out[i];

        module->analog_out[i] = sim_limit(module->analog_target[i], level - step, level + step);
    }
}

static bool write_value(struct sim_exchange *x)
{
    struct sim_module *module = x->module;
    unsigned channel = x->arg[0];
    double value;
    bool fits;

    if (!sim_parse_output(x, channel, &value))
        return false;
    if (sim_no_channel(x) || sim_output_barred(x))
        return true;
    fits = sim_fit_output(module, channel, value) == value;
    if (fits || !module->switches[SIM_IGNORES_OUT_OF_RANGE]) {
        module->commanded[channel] = sim_fit_output(module, channel, value);
        sim_drive_analog(module, channel, value, false);
    }
    if (fits)
        return sim_reply(x, ">");
    if (module->switches[SIM_RANGE_REFUSAL])
        return sim_refuse(x);
    module->counts.refused++;
    return sim_reply(x, "?");
}

/* Replies with the channel's entry in VALUES. */
static bool read_value(struct sim_exchange *x, const double *values)
{
    return sim_no_channel(x) || sim_accept_output(x, x->arg[0], values[x->arg[0]]);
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
    return sim_has(x->module, HAS_DOLLAR_7_READ) ? read_power_on(x) : sim_done(x);
}

static bool tilde_7(struct sim_exchange *x)
{
    return !sim_has(x->module, HAS_DOLLAR_7_READ) && read_power_on(x);
}

static bool store_value(struct sim_exchange *x, double *to, const double *from)
{
    if (sim_no_channel(x))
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

/* ~AA6SN and ~AA6PN bring the value with them, so the terminals stay as they are. */
static bool store_given(struct sim_exchange *x)
{
    struct sim_module *module = x->module;
    double *values = x->body[1] == 'S' ? module->eeprom.safe : module->eeprom.power_on;
    double value;

    if (!module->switches[SIM_DIRECT_STORE] || !sim_parse_output(x, x->arg[0], &value))
        return false;
    if (x->arg[0] >= module->model->channels || sim_fit_output(module, x->arg[0], value) != value)
        return sim_refuse(x);
    values[x->arg[0]] = value;
    return sim_stored(x);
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

/* The i-87026P gives both digits of a type, and the others only the second. */
static unsigned type_digits(const struct sim_module *module)
{
    return sim_has(module, IS_MIXED) ? 2 : 1;
}

static bool set_channel(struct sim_exchange *x)
{
    return sim_has(x->module, HAS_CHANNEL_TYPES) &&
           strlen(x->body) == strlen("9NS") + type_digits(x->module) &&
           store_channel(x, x->arg[1] | (type_digits(x->module) == 1 ? FIRST_OUTPUT_TYPE : 0),
                         x->arg[2]);
}

static bool read_channel(struct sim_exchange *x)
{
    const struct sim_eeprom *eeprom = &x->module->eeprom;
    unsigned digits = type_digits(x->module);

    if (!sim_has(x->module, HAS_CHANNEL_TYPES))
        return false;
    return sim_no_channel(x) ||
           sim_accept(x, "%X%X", eeprom->types[x->arg[0]] & low_bits(4 * digits),
                      eeprom->slews[x->arg[0]]);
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
    {"#n*", write_value},
    {"$6n", read_commanded},
    {"$8n", read_terminal},
    {"~4n", read_safe},
    {"$7n", dollar_7},
    {"~7n", tilde_7},
    {"~5n", store_safe},
    {"$4n", store_power_on},
    {"~6Sn*", store_given},
    {"~6Pn*", store_given},
    {"$9ntr", set_channel},
    {"$9nttr", set_channel},
    {"$9n", read_channel},
    {"$B", read_open_loops},
    {"$bn", sim_done},   /* calibration */
    {"$3nvv", sim_done}, /* likewise */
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
    return sim_no_channel(x) || sim_accept(x, "%02X%02X", sim_channel_type(x->module, x->arg[0]),
                                           slew_code(x->module, x->arg[0]) << SLEW_SHIFT);
}

static bool slot_store_power_on(struct sim_exchange *x)
{
    return store_value(x, x->module->eeprom.power_on, x->module->commanded);
}

static const struct sim_command slot_commands[] = {
    {"#Cj*", write_value},
    {"$Cj6", read_commanded},
    {"$Cj4", slot_store_power_on},
    {"$Arrff", slot_configure},
    {"$CjArrff", slot_set_channel},
    {"$CjB", slot_read_channel},
    {0},
};

const struct sim_family_ops sim_analog_out_ops = {commands, slot_commands, configure,
                                                  sim_mixed_commands};
