/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * The simulated i-8080 counter and i-8093W encoder modules. In the i-8080's modes 0 and 1 two
 * neighbouring channels form a pair, which keeps one signed count in its even channel.
 */
#include <inttypes.h>

#include "tools/dpslave-sim/modules/family.h"

/* RR on the i-8080. */
enum {
    RR_PULSE_DIRECTION,
    RR_UP_DOWN,
    RR_FREQUENCY,
    RR_UP,
    RR_MODE = 0x03,
    RR_METHOD = 0x0C, /* of measuring a frequency; both bits together mean nothing */
    RR_UNUSED = 0x30,
    RR_FILTER = 0x40,
    RR_XOR = 0x80
};

/* RR and FF on the i-8093W. */
enum {
    AXIS_STOP = 0,
    AXIS_PULSE_DIRECTION = 2,
    AXIS_XOR = 0x01
};

static unsigned mode_of(const struct sim_module *module, unsigned channel)
{
    return module->eeprom.types[channel] & RR_MODE;
}

static bool is_paired(const struct sim_module *module, unsigned channel)
{
    return !sim_has(module, IS_ENCODER) && mode_of(module, channel) <= RR_UP_DOWN;
}

static bool is_signed(const struct sim_module *module, unsigned channel)
{
    return sim_has(module, IS_ENCODER) || is_paired(module, channel);
}

/* The channel that keeps the count. */
static unsigned keeper(const struct sim_module *module, unsigned channel)
{
    return is_paired(module, channel) ? channel & ~1U : channel;
}

static bool counts(const struct sim_module *module, unsigned channel)
{
    unsigned mode = mode_of(module, channel);

    if (sim_has(module, IS_ENCODER))
        return mode != AXIS_STOP;
    return mode != RR_FREQUENCY && !module->stopped[keeper(module, channel)] &&
           (!is_paired(module, channel) || mode == mode_of(module, channel ^ 1));
}

/* Inverting a signal changes the count only where its level gives the direction. */
static bool is_reversed(const struct sim_module *module, unsigned channel)
{
    if (sim_has(module, IS_ENCODER))
        return mode_of(module, channel) == AXIS_PULSE_DIRECTION &&
               (module->eeprom.formats[channel] & AXIS_XOR);
    return mode_of(module, channel) == RR_PULSE_DIRECTION &&
           (module->eeprom.types[channel | 1] & RR_XOR);
}

void sim_move(struct sim_module *module, unsigned channel, int64_t steps)
{
    int64_t least, count;

    if (!module->powered || sim_ops(module) != &sim_slot_counter_ops ||
        channel >= module->model->channels || !counts(module, channel))
        return;
    if (is_signed(module, channel) ? is_reversed(module, channel) : steps < 0)
        steps = -steps;
    channel = keeper(module, channel);
    least = is_signed(module, channel) ? INT32_MIN : 0;
    count = (uint32_t)(module->counter[channel] - least) + steps; /* from the least value */
    module->counter[channel] = (uint32_t)(count + least);
    module->overflows[channel] = (int16_t)(module->overflows[channel] + (count >> 32));
}

/* A pair's odd channel takes the pulses that count down, or the direction's level. */
void sim_count_slot_pulses(struct sim_module *module, unsigned channel, uint64_t pulses)
{
    if (keeper(module, channel) == channel)
        sim_move(module, channel, (int64_t)pulses);
    else if (mode_of(module, channel) == RR_UP_DOWN)
        sim_move(module, channel, -(int64_t)pulses);
}

/* The signal is a square wave, so the filter passes all of it or none. */
double sim_slot_frequency(const struct sim_module *module, unsigned channel)
{
    double hertz = sim_limit(module->analog_in[channel], 0, UINT32_MAX);

    if ((module->eeprom.types[channel] & RR_FILTER) &&
        2 * hertz * module->eeprom.filter_us[channel] > 1e6)
        return 0;
    return module->wire[channel] == SIM_WIRE_OPEN ? 0 : hertz;
}

static uint32_t value_of(const struct sim_module *module, unsigned channel)
{
    if (!sim_has(module, IS_ENCODER) && mode_of(module, channel) == RR_FREQUENCY)
        return (uint32_t)sim_slot_frequency(module, channel);
    if (keeper(module, channel) != channel && module->switches[SIM_ODD_READS_ZERO])
        return 0;
    return module->counter[keeper(module, channel)];
}

static bool add_value(struct sim_exchange *x, unsigned channel)
{
    uint32_t value = value_of(x->module, channel);

    if (x->module->eeprom.formats[channel] & FF_HEX)
        return sim_reply(x, "%08" PRIX32, value);
    if (is_signed(x->module, channel))
        return sim_reply(x, "%+011" PRId32, (int32_t)value);
    return sim_reply(x, "+%010" PRIu32, value);
}

static bool add_overflows(struct sim_exchange *x, unsigned channel)
{
    int16_t overflows = x->module->overflows[keeper(x->module, channel)];

    if (x->module->eeprom.formats[channel] & FF_HEX)
        return sim_reply(x, "%04X", (uint16_t)overflows);
    return sim_reply(x, "%+06d", overflows);
}

static bool is_8080(const struct sim_exchange *x)
{
    return !sim_has(x->module, IS_ENCODER);
}

static bool read_all(struct sim_exchange *x)
{
    if (!is_8080(x))
        return false;
    sim_reply(x, ">");
    for (unsigned i = 0; i < x->module->model->channels; i++)
        add_value(x, i);
    return true;
}

static bool read_one(struct sim_exchange *x)
{
    return sim_no_channel(x) || (sim_reply(x, ">") && add_value(x, x->arg[0]));
}

static bool read_with_overflows(struct sim_exchange *x)
{
    return is_8080(x) && (sim_no_channel(x) || (read_one(x) && add_overflows(x, x->arg[0])));
}

static bool read_and_clear(struct sim_exchange *x)
{
    if (!is_8080(x))
        return false;
    if (sim_no_channel(x))
        return true;
    read_one(x);
    sim_reset_counter(x->module, keeper(x->module, x->arg[0]));
    return true;
}

static bool clear(struct sim_exchange *x)
{
    if (sim_no_channel(x))
        return true;
    sim_reset_counter(x->module, keeper(x->module, x->arg[0]));
    return sim_done(x);
}

static bool read_overflows(struct sim_exchange *x)
{
    if (!is_8080(x))
        return false;
    if (sim_no_channel(x))
        return true;
    if (x->module->switches[SIM_OVERFLOW_FLAG])
        return sim_accept(x, "%d", x->module->overflows[keeper(x->module, x->arg[0])] != 0);
    return sim_done(x) && add_overflows(x, x->arg[0]);
}

static bool set_running(struct sim_exchange *x)
{
    if (!is_8080(x))
        return false;
    if (sim_no_channel(x))
        return true;
    x->module->stopped[keeper(x->module, x->arg[0])] = !x->arg[1];
    return sim_done(x);
}

static bool reads_back(const struct sim_exchange *x)
{
    return is_8080(x) && !x->module->switches[SIM_NO_COUNTER_READBACK];
}

static bool read_running(struct sim_exchange *x)
{
    return reads_back(x) &&
           (sim_no_channel(x) ||
            sim_accept(x, "%d", !x->module->stopped[keeper(x->module, x->arg[0])]));
}

static bool set_filter_time(struct sim_exchange *x)
{
    if (!is_8080(x))
        return false;
    if (sim_no_channel(x))
        return true;
    x->module->eeprom.filter_us[x->arg[0]] = x->arg[1];
    return sim_stored(x);
}

static bool read_filter_time(struct sim_exchange *x)
{
    return reads_back(x) &&
           (sim_no_channel(x) || sim_accept(x, "%05u", x->module->eeprom.filter_us[x->arg[0]]));
}

static bool read_index(struct sim_exchange *x)
{
    const struct sim_module *module = x->module;
    unsigned axis = x->arg[0];

    return !is_8080(x) &&
           (sim_no_channel(x) ||
            sim_accept(x, "%u",
                       (module->digital_in >> axis ^ module->eeprom.formats[axis]) & AXIS_XOR));
}

static bool takes_setting(const struct sim_exchange *x, unsigned rr, unsigned ff)
{
    if (!is_8080(x))
        return rr <= RR_MODE && !(ff & ~(unsigned)(FF_HEX | AXIS_XOR));
    return !(rr & RR_UNUSED) && (rr & RR_METHOD) != RR_METHOD && !(ff & ~(unsigned)FF_HEX);
}

/* A count means nothing in another mode. */
static void set_mode(struct sim_module *module, unsigned channel, unsigned mode)
{
    if (mode != mode_of(module, channel))
        sim_reset_counter(module, channel);
    module->eeprom.types[channel] = (module->eeprom.types[channel] & ~(unsigned)RR_MODE) | mode;
}

static bool set_channel(struct sim_exchange *x)
{
    struct sim_module *module = x->module;
    unsigned channel = x->arg[0], mode = x->arg[1] & RR_MODE;
    bool was_paired;

    if (channel >= module->model->channels || !takes_setting(x, x->arg[1], x->arg[2]))
        return sim_refuse(x);
    was_paired = is_paired(module, channel);
    set_mode(module, channel, mode);
    if ((was_paired || is_paired(module, channel)) && !module->switches[SIM_SEPARATE_PAIRS])
        set_mode(module, channel ^ 1, mode);
    module->eeprom.types[channel] = x->arg[1];
    module->eeprom.formats[channel] = x->arg[2];
    return sim_stored(x);
}

static bool read_channel(struct sim_exchange *x)
{
    const struct sim_eeprom *eeprom = &x->module->eeprom;

    return sim_no_channel(x) ||
           sim_accept(x, "%02X%02X", eeprom->types[x->arg[0]], eeprom->formats[x->arg[0]]);
}

static const struct sim_command slot_commands[] = {
    {"#", read_all},
    {"#Cj", read_one},
    {"#CjV", read_with_overflows},
    {"#CjR", read_and_clear},
    {"$Cj6", clear},
    {"$Cj7", read_overflows},
    {"$Cj5b", set_running},
    {"$Cj5", read_running},
    {"$Cj0ddddd", set_filter_time},
    {"$Cj0", read_filter_time},
    {"$CjZ", read_index},
    {"$CjArrff", set_channel},
    {"$CjB", read_channel},
    {0},
};

const struct sim_family_ops sim_slot_counter_ops = {.slot_commands = slot_commands};
