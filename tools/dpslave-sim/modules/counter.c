/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The simulated i-87082, with two counters or frequency inputs. */
#include <inttypes.h>
#include <math.h>

#include "tools/dpslave-sim/modules/family.h"

enum {
    TYPE_FREQUENCY = 0x51,
    GATE_OFF = 2,
    MAX_INPUT_MODE = 3,
    MAX_LEVEL = 50,
    MIN_WIDTH_US = 2,
    MAX_WIDTH_US = 65535
};

void sim_reset_counter(struct sim_module *module, unsigned channel)
{
    module->counter[channel] = sim_has(module, IS_8K) ? 0 : module->eeprom.preset[channel];
    module->halted[channel] = module->overflow[channel] = false;
    module->overflows[channel] = 0;
}

static void count_pulses(struct sim_module *module, unsigned channel, uint64_t pulses)
{
    unsigned gate_mode = module->eeprom.gate_mode;
    uint64_t count = module->counter[channel] + pulses;

    if (pulses == 0 || module->stopped[channel] || module->halted[channel] ||
        module->eeprom.type == TYPE_FREQUENCY ||
        (gate_mode != GATE_OFF && gate_mode != (module->digital_in >> channel & 1)))
        return;
    if (count > module->eeprom.maximum[channel]) {
        count = module->eeprom.maximum[channel];
        module->halted[channel] = module->overflow[channel] = true;
    }
    module->counter[channel] = (uint32_t)count;
}

void sim_count_pulses(struct sim_module *module, unsigned channel, uint64_t pulses)
{
    if (sim_has(module, IS_8K)) {
        sim_count_slot_pulses(module, channel, pulses);
    } else {
        count_pulses(module, channel, pulses);
        sim_follow_alarms(module);
    }
}

/* The signal is a square wave, so the filter passes all of it or none. */
static double frequency(const struct sim_module *module, unsigned channel)
{
    const struct sim_eeprom *eeprom = &module->eeprom;
    double hertz = sim_limit(module->analog_in[channel], 0, UINT32_MAX);
    bool filtered = (eeprom->filter != 0) != module->switches[SIM_INVERTED_FILTER];

    if (filtered && 2 * hertz * fmax(eeprom->high_width_us, eeprom->low_width_us) > 1e6)
        return 0;
    return module->wire[channel] == SIM_WIRE_OPEN ? 0 : hertz;
}

void sim_count_signals(struct sim_module *module, double seconds)
{
    for (unsigned i = 0; i < module->model->channels; i++) {
        double hertz = (sim_has(module, IS_8K) ? sim_slot_frequency : frequency)(module, i);
        double pulses = module->part_pulse[i] + hertz * seconds;
        double whole = floor(pulses + 1e-6); /* or many short steps would lose the last pulse */

        module->part_pulse[i] = pulses - whole;
        sim_count_pulses(module, i, (uint64_t)fmax(whole, 0));
    }
}

static bool add_value(struct sim_exchange *x, unsigned channel)
{
    const struct sim_module *module = x->module;
    uint32_t step = module->eeprom.format & FF_LONG_GATE ? 1 : 10;
    uint32_t hertz = (uint32_t)frequency(module, channel) / step * step;

    return sim_reply(x, "%08" PRIX32,
                     module->eeprom.type == TYPE_FREQUENCY ? hertz : module->counter[channel]);
}

static bool read_value(struct sim_exchange *x)
{
    if (sim_no_channel(x))
        return true;
    sim_reply(x, ">");
    if (x->module->switches[SIM_COUNT_WITH_ADDRESS])
        sim_reply(x, "%02X", x->address);
    return add_value(x, x->arg[0]);
}

static bool set_running(struct sim_exchange *x)
{
    if (sim_no_channel(x))
        return true;
    x->module->stopped[x->arg[0]] = !x->arg[1];
    return sim_done(x);
}

static bool read_running(struct sim_exchange *x)
{
    return sim_no_channel(x) || sim_accept(x, "%d", !x->module->stopped[x->arg[0]]);
}

static bool reset(struct sim_exchange *x)
{
    if (sim_no_channel(x))
        return true;
    sim_reset_counter(x->module, x->arg[0]);
    return sim_done(x);
}

static bool read_overflow(struct sim_exchange *x)
{
    if (sim_no_channel(x))
        return true;
    sim_accept(x, "%d", x->module->overflow[x->arg[0]]);
    if (!x->module->switches[SIM_OVERFLOW_STAYS])
        x->module->overflow[x->arg[0]] = false;
    return true;
}

/* The commands for the preset start with @, and those for the maximum with $. */
static uint32_t *limits(struct sim_exchange *x)
{
    return x->lead == '@' ? x->module->eeprom.preset : x->module->eeprom.maximum;
}

static bool set_limit(struct sim_exchange *x)
{
    if (sim_no_channel(x))
        return true;
    limits(x)[x->arg[0]] = x->arg[1];
    return sim_stored(x);
}

static bool read_limit(struct sim_exchange *x)
{
    return sim_no_channel(x) || sim_accept(x, "%08" PRIX32, limits(x)[x->arg[0]]);
}

struct setting {
    unsigned *value;
    unsigned least, most;
    int digits;
};

/* The setting that the request names. */
static struct setting setting_of(struct sim_exchange *x)
{
    struct sim_eeprom *eeprom = &x->module->eeprom;
    bool high = x->body[1] == 'H';

    switch (x->body[0]) {
    case 'A':
        return (struct setting){&eeprom->gate_mode, 0, GATE_OFF, 1};
    case 'B':
        return (struct setting){&eeprom->input_mode, 0, MAX_INPUT_MODE, 1};
    case '4':
        return (struct setting){&eeprom->filter, 0, 1, 1};
    case '1':
        if (high)
            return (struct setting){&eeprom->high_level, eeprom->low_level + 1, MAX_LEVEL, 2};
        return (struct setting){&eeprom->low_level, 0, eeprom->high_level - 1, 2};
    default:
        return (struct setting){high ? &eeprom->high_width_us : &eeprom->low_width_us, MIN_WIDTH_US,
                                MAX_WIDTH_US, 5};
    }
}

static bool set_setting(struct sim_exchange *x)
{
    struct setting setting = setting_of(x);

    if (x->arg[0] < setting.least || x->arg[0] > setting.most)
        return sim_refuse(x);
    *setting.value = x->arg[0];
    return sim_stored(x);
}

static bool read_setting(struct sim_exchange *x)
{
    struct setting setting = setting_of(x);

    return sim_accept(x, "%0*u", setting.digits, *setting.value);
}

static bool write_outputs(struct sim_exchange *x)
{
    if (sim_output_barred(x))
        return true;
    if (x->module->eeprom.alarm || x->arg[0] > low_bits(x->module->model->outputs))
        return sim_refuse(x);
    x->module->commanded_bits = x->arg[0];
    sim_drive_bits(x->module, x->arg[0]);
    return sim_done(x);
}

static bool read_outputs(struct sim_exchange *x)
{
    return sim_accept(x, "%u0%" PRIX32 "00", x->module->eeprom.alarm, x->module->digital_out);
}

static const struct sim_command commands[] = {
    {"#n", read_value},     {"$5nb", set_running},
    {"$5n", read_running},  {"$6n", reset},
    {"$7n", read_overflow}, {"$3nhhhhhhhh", set_limit},
    {"$3n", read_limit},    {"@Pnhhhhhhhh", set_limit},
    {"@Gn", read_limit},    {"$Ad", set_setting},
    {"$A", read_setting},   {"$Bd", set_setting},
    {"$B", read_setting},   {"$4d", set_setting},
    {"$4", read_setting},   {"$1Hdd", set_setting},
    {"$1H", read_setting},  {"$1Ldd", set_setting},
    {"$1L", read_setting},  {"$0Hddddd", set_setting},
    {"$0H", read_setting},  {"$0Lddddd", set_setting},
    {"$0L", read_setting},  {"@DO0h", write_outputs},
    {"@DI", read_outputs},  {0},
};

static bool slot_read_all(struct sim_exchange *x)
{
    sim_reply(x, ">");
    for (unsigned i = 0; i < x->module->model->channels; i++)
        add_value(x, i);
    return true;
}

static bool slot_read_mode(struct sim_exchange *x)
{
    return sim_accept(x, "%02X%02X", x->module->eeprom.type, FF_HEX);
}

static const struct sim_command slot_commands[] = {
    {"#", slot_read_all},        {"#Cj", read_value},  {"$B", slot_read_mode},
    {"$CjMhhhhhhhh", set_limit}, {"$CjM", read_limit}, {0},
};

static bool configure(struct sim_module *module, unsigned type, unsigned format)
{
    if ((format & ~(unsigned)FF_LONG_GATE) || !sim_set_type(module, type))
        return false;
    module->eeprom.format = format;
    return true;
}

const struct sim_family_ops sim_counter_ops = {commands, slot_commands, configure,
                                               sim_alarm_commands};
