/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * The i-87082's alarms, which own its outputs while they are enabled. In mode 0 each counter has
 * one, for the output of its number. In mode 1 counter 0 has one, with a limit for each output.
 */
#include "tools/dpslave-sim/modules/family.h"

enum {
    ALARM_MOMENTARY = 1,
    ALARM_LATCHED = 2,
    OUTPUTS = 2
};

void sim_follow_alarms(struct sim_module *module)
{
    const struct sim_eeprom *eeprom = &module->eeprom;
    bool each = eeprom->alarm_mode == 0;
    uint32_t owned = each ? eeprom->alarm : low_bits(OUTPUTS), reached = 0;

    if (!eeprom->alarm)
        return;
    for (unsigned i = 0; i < OUTPUTS; i++)
        if (module->counter[each ? i : 0] >= eeprom->alarm_limits[i])
            reached |= 1U << i;
    if (!each && eeprom->alarm == ALARM_LATCHED)
        reached |= module->digital_out;
    sim_drive_bits(module, (module->digital_out & ~owned) | (reached & owned));
}

static bool read_mode(struct sim_exchange *x)
{
    return sim_accept(x, "%u", x->module->eeprom.alarm_mode);
}

/* No source says that a new mode ends an alarm, so it does not. */
static bool set_mode(struct sim_exchange *x)
{
    struct sim_eeprom *eeprom = &x->module->eeprom;

    eeprom->alarm_mode = x->arg[0];
    if (eeprom->alarm_mode == 1 && eeprom->alarm > ALARM_LATCHED)
        eeprom->alarm = ALARM_LATCHED;
    return sim_stored(x);
}

/* For a command that belongs to MODE. */
static bool set_alarm(struct sim_exchange *x, unsigned mode, unsigned alarm)
{
    if (x->module->eeprom.alarm_mode != mode)
        return x->module->switches[SIM_ACCEPTS_OTHER_ALARM] ? sim_done(x) : sim_refuse(x);
    x->module->eeprom.alarm = alarm;
    return sim_stored(x);
}

static bool enable_one(struct sim_exchange *x)
{
    return set_alarm(x, 0, x->module->eeprom.alarm | 1U << x->arg[0]);
}

static bool disable_one(struct sim_exchange *x)
{
    return set_alarm(x, 0, x->module->eeprom.alarm & ~(1U << x->arg[0]));
}

static bool enable(struct sim_exchange *x)
{
    return set_alarm(x, 1, x->body[2] == 'L' ? ALARM_LATCHED : ALARM_MOMENTARY);
}

static bool disable(struct sim_exchange *x)
{
    return set_alarm(x, 1, 0);
}

const struct sim_command sim_alarm_commands[] = {
    {"~A", read_mode}, {"~Ab", set_mode}, {"@EAb", enable_one}, {"@DAb", disable_one},
    {"@EAM", enable},  {"@EAL", enable},  {"@DA", disable},     {0},
};
