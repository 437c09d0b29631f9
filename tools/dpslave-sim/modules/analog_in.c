/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Simulated analog inputs: voltage, current, thermocouples with CJC, and RTDs. */
#include <math.h>
#include <string.h>

#include "tools/dpslave-sim/modules/family.h"
#include "tools/dpslave-sim/modules/ranges.h"

/* Keeps a value at its limit from falling outside by a rounding error. */
#define SLACK 1e-9

static const struct sim_range *range_of(const struct sim_module *module, unsigned channel)
{
    return sim_range(module, sim_channel_type(module, channel));
}

const char *sim_input_unit(const struct sim_module *module, unsigned channel)
{
    static const char *const units[] = {[SENSOR_VOLTS] = "V",
                                        [SENSOR_MILLIVOLTS] = "V",
                                        [SENSOR_CURRENT] = "mA",
                                        [SENSOR_THERMOCOUPLE] = "C",
                                        [SENSOR_RTD] = "C"};

    return units[range_of(module, channel)->sensor];
}

static double reading(const struct sim_module *module, unsigned channel)
{
    const struct sim_eeprom *eeprom = &module->eeprom;
    double value = module->analog_in[channel];

    if (module->wire[channel] == SIM_WIRE_OPEN)
        return 0;
    if (range_of(module, channel)->sensor != SENSOR_THERMOCOUPLE)
        return sim_has(module, IS_RMS) ? fabs(value) : value;
    if (!eeprom->cjc_on)
        return value - module->cjc;
    return value + eeprom->cjc_offset + eeprom->cjc_offsets[channel];
}

/* Good, over or under. */
static enum sim_wire condition(const struct sim_module *module, unsigned channel)
{
    const struct sim_range *range = range_of(module, channel);
    enum sim_wire wire = module->wire[channel];
    bool is_sensor = range->sensor == SENSOR_THERMOCOUPLE || range->sensor == SENSOR_RTD;
    double value = reading(module, channel);

    if (wire == SIM_WIRE_OVER || wire == SIM_WIRE_UNDER)
        return wire;
    if (wire == SIM_WIRE_OPEN && is_sensor && module->switches[SIM_DETECTS_OPEN_WIRE])
        return SIM_WIRE_OVER;
    if (sim_has(module, IS_ADAM)) /* it gives a voltage or current beyond the range as measured */
        return SIM_WIRE_GOOD;
    if (value > range->most + SLACK)
        return SIM_WIRE_OVER;
    return value >= range->least - SLACK ? SIM_WIRE_GOOD : SIM_WIRE_UNDER;
}

static const char *fault_field(const struct sim_module *module, unsigned channel, bool over)
{
    static const char *const long_fields[][2] = {
        [FF_ENGINEERING] = {"-9999.9", "+9999.9"},
        [FF_PERCENT] = {"-999.99", "+999.99"},
        [FF_HEX] = {"8000", "7FFF"},
        [FF_OHMS] = {"-9999.9", "+9999.9"},
    };
    unsigned format = module->eeprom.format & FF_FORMAT;
    unsigned type = sim_channel_type(module, channel);
    unsigned flags = sim_has(module, HAS_OHMS) ? module->eeprom.data_flags : 0;

    over = over || ((flags & SIM_RTD_UNDER_AS_OVER) && sim_has_channel_types(module));
    if (!module->switches[SIM_LONG_RANGE_FIELDS] && !(flags & SIM_RTD_LONG_FIELDS))
        return over ? "+9999" : "-0000";
    if (format == FF_HEX && module->switches[SIM_UNIPOLAR_CURRENT] &&
        (type == 0x07 || type == 0x1A))
        return over ? "FFFF" : "0000";
    return long_fields[format][over];
}

static bool add_field(struct sim_exchange *x, unsigned channel)
{
    const struct sim_module *module = x->module;
    enum sim_wire state = condition(module, channel);

    if (state != SIM_WIRE_GOOD)
        return sim_reply(x, "%s", fault_field(module, channel, state == SIM_WIRE_OVER));
    sim_add_field(&x->reply, range_of(module, channel), module->eeprom.format & FF_FORMAT,
                  reading(module, channel), module->switches[SIM_UNIPOLAR_CURRENT]);
    return true;
}

static bool is_enabled(const struct sim_module *module, unsigned channel)
{
    return channel < sim_channels(module) && (module->eeprom.enabled >> channel & 1);
}

static bool read_all(struct sim_exchange *x)
{
    const struct sim_module *module = x->module;
    unsigned count =
        module->switches[SIM_SHORT_SCAN] ? module->model->channels : sim_channels(module);

    sim_reply(x, ">");
    for (unsigned i = 0; i < count; i++) {
        if (is_enabled(module, i))
            add_field(x, i);
        else if (!module->switches[SIM_OMITS_DISABLED])
            sim_reply(x, "%*s", (module->eeprom.format & FF_FORMAT) == FF_HEX ? 4 : 7, "");
    }
    return true;
}

static bool read_one(struct sim_exchange *x)
{
    if (!is_enabled(x->module, x->arg[0]))
        return sim_refuse(x);
    return sim_reply(x, ">") && add_field(x, x->arg[0]);
}

static unsigned mask_digits(const struct sim_module *module)
{
    return module->switches[SIM_SHORT_MASK] ? 2 : (sim_channels(module) + 7) / 8 * 2;
}

static bool set_mask(struct sim_exchange *x)
{
    struct sim_module *module = x->module;
    uint32_t reach = low_bits(4 * mask_digits(module));

    if (strlen(x->body) != 1 + mask_digits(module))
        return false;
    if (x->arg[0] & ~low_bits(sim_channels(module)))
        return sim_refuse(x);
    module->eeprom.enabled = (module->eeprom.enabled & ~reach) | x->arg[0];
    return sim_stored(x);
}

static bool accept_mask(struct sim_exchange *x, unsigned mask)
{
    unsigned digits = mask_digits(x->module);

    return sim_accept(x, "%0*X", (int)digits, mask & low_bits(4 * digits));
}

static bool read_mask(struct sim_exchange *x)
{
    return accept_mask(x, x->module->eeprom.enabled & low_bits(sim_channels(x->module)));
}

static bool read_faults(struct sim_exchange *x)
{
    unsigned mask = 0;

    for (unsigned i = 0; i < sim_channels(x->module); i++)
        if (is_enabled(x->module, i) && condition(x->module, i) != SIM_WIRE_GOOD)
            mask |= 1U << i;
    return x->module->switches[SIM_CHANNEL_STATUS] && accept_mask(x, mask);
}

static bool set_channel_type(struct sim_exchange *x)
{
    if (!sim_has_channel_types(x->module))
        return false;
    if (x->arg[0] >= sim_channels(x->module) || !sim_takes_type(x->module, x->arg[1]))
        return sim_refuse(x);
    x->module->eeprom.types[x->arg[0]] = x->arg[1];
    if (x->module->switches[SIM_SETTLES_AFTER_TYPE])
        sim_start_settling(x->module);
    return sim_stored(x);
}

static bool read_channel_type(struct sim_exchange *x)
{
    if (!sim_has_channel_types(x->module))
        return false;
    if (x->arg[0] >= sim_channels(x->module))
        return sim_refuse(x);
    return sim_accept(x, "C%XR%02X", x->arg[0], x->module->eeprom.types[x->arg[0]]);
}

static const struct sim_command commands[] = {
    {"#", read_all},
    {"#n", read_one},
    {"$5vv", set_mask},
    {"$5vvvv", set_mask},
    {"$5vvvvvv", set_mask},
    {"$6", read_mask},
    {"$B", read_faults},
    {"$7CiRrr", set_channel_type},
    {"$8Ci", read_channel_type},
    {"$b", sim_done}, /* calibration */
    {0},
};

static bool takes_format(const struct sim_module *module, unsigned format)
{
    unsigned known = FF_FORMAT | (sim_has(module, HAS_FAST_MODE) ? FF_FAST : 0) |
                     (sim_has(module, HAS_FIXED_REJECTION) ? 0 : FF_50_HZ);

    return !(format & ~known) && ((format & FF_FORMAT) != FF_OHMS || sim_has(module, HAS_OHMS));
}

/* Whether TT sets every channel's type. Where it does not, it is kept but does nothing. */
static bool sets_all(const struct sim_module *module, unsigned type)
{
    if (!sim_has_channel_types(module))
        return true;
    return sim_has(module, HAS_LATE_TYPES) && type != TT_MIXED &&
           !module->switches[SIM_IGNORES_COMMON_TYPE];
}

static bool configure(struct sim_module *module, unsigned type, unsigned format)
{
    if (!takes_format(module, format) || (sets_all(module, type) && !sim_set_type(module, type)))
        return false;
    module->eeprom.type = sim_has(module, HAS_TYPE_00) ? 0 : type;
    module->eeprom.format = format;
    return true;
}

static bool slot_configure(struct sim_exchange *x)
{
    if (!takes_format(x->module, x->arg[1]) || !sim_set_type(x->module, x->arg[0]))
        return sim_refuse(x);
    x->module->eeprom.format = x->arg[1];
    return sim_stored(x);
}

static bool slot_configure_channel(struct sim_exchange *x)
{
    struct sim_module *module = x->module;

    if (!sim_has_channel_types(module) || x->arg[0] >= sim_channels(module) ||
        !sim_takes_type(module, x->arg[1]) || !takes_format(module, x->arg[2]))
        return sim_refuse(x);
    module->eeprom.types[x->arg[0]] = x->arg[1];
    module->eeprom.format = x->arg[2];
    return sim_stored(x);
}

static bool slot_read_channel(struct sim_exchange *x)
{
    return sim_no_channel(x) || sim_accept(x, "%02X%02X", sim_channel_type(x->module, x->arg[0]),
                                           x->module->eeprom.format);
}

static bool slot_read_jumper(struct sim_exchange *x)
{
    return sim_has(x->module, HAS_JUMPER) && sim_accept(x, "%d", x->module->single_ended);
}

static const struct sim_command slot_commands[] = {
    {"#", read_all},
    {"#Cj", read_one},
    {"$Arrff", slot_configure},
    {"$CjArrff", slot_configure_channel},
    {"$CjB", slot_read_channel},
    {"$J", slot_read_jumper},
    {"$3", sim_read_cjc},
    {0},
};

const struct sim_family_ops sim_analog_in_ops = {commands, slot_commands, configure,
                                                 sim_cjc_commands};
