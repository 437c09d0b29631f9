/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The simulated main units: one address, with the slot inside each command. */
#include <string.h>

#include "tools/dpslave-sim/modules/family.h"

enum {
    SLOTS_PER_LIST = 4
};

static struct sim_module *occupant(const struct sim_module *unit, unsigned slot)
{
    struct sim_module *module = slot < unit->model->channels ? unit->slots[slot] : NULL;

    return module && module->powered && !module->faults.disconnected ? module : NULL;
}

static const char *model_number(const struct sim_module *module)
{
    return strchr(module->model->name, '-') + 1;
}

static bool read_name(struct sim_exchange *x)
{
    return sim_accept(x, "%s", model_number(x->module));
}

/* The two characters that stand for a module in the list start here. */
static const char *list_entry(const struct sim_module *module)
{
    if (!module)
        return "FF";
    return model_number(module) + (sim_has(module, IS_8K) ? 2 : 3) +
           sim_has(module, IS_LISTED_BY_LETTER);
}

static bool list_models(struct sim_exchange *x)
{
    unsigned first = x->body[1] ? SLOTS_PER_LIST : 0;

    sim_done(x);
    for (unsigned slot = first; slot < first + SLOTS_PER_LIST; slot++)
        sim_reply(x, "%.2s", list_entry(occupant(x->module, slot)));
    return true;
}

static bool list_series(struct sim_exchange *x)
{
    sim_reply(x, ">");
    for (unsigned slot = 0; slot < x->module->model->channels; slot++) {
        const struct sim_module *module = occupant(x->module, slot);

        sim_reply(x, "%c", !module ? 'F' : sim_has(module, IS_8K) ? '1' : '0');
    }
    return true;
}

static bool read_configuration(struct sim_exchange *x)
{
    return sim_accept(x, "%02X%02X", sim_cc_byte(x->module),
                      x->module->eeprom.checksum ? FF_CHECKSUM : 0);
}

static bool read_watchdog(struct sim_exchange *x)
{
    const struct sim_eeprom *eeprom = &x->module->eeprom;

    return sim_accept(x, "%d%03X", eeprom->watchdog_on, eeprom->watchdog_tenths / 10);
}

static bool set_watchdog(struct sim_exchange *x)
{
    if (x->arg[0] && x->arg[1] == 0)
        return sim_refuse(x);
    x->module->eeprom.watchdog_on = x->arg[0];
    x->module->eeprom.watchdog_tenths = x->arg[1] * 10;
    x->module->fed_at = x->module->now;
    return sim_stored(x);
}

static bool carry_out_in_slot(struct sim_exchange *x)
{
    if (sim_dispatch(x, sim_slot_identity_commands))
        return true;
    if (sim_has(x->module, IS_ENCODER) && sim_compare_firmware(x->module->unit, "A4.35") < 0)
        return false;
    return sim_dispatch(x, sim_ops(x->module)->slot_commands);
}

static bool pass_to_slot(struct sim_exchange *x)
{
    struct sim_exchange inner = *x;
    bool understood;

    inner.module = occupant(x->module, x->arg[0]);
    inner.body += strlen("S0");
    if (!inner.module)
        return sim_refuse(x);
    sim_watch(&inner);
    inner.module->counts.requests++;
    if (sim_suffers(&inner.module->faults.refuse))
        understood = sim_refuse(&inner);
    else
        understood = carry_out_in_slot(&inner);
    if (!understood)
        inner.module->counts.not_understood++;
    x->reply = inner.reply;
    return understood;
}

static const struct sim_command commands[] = {
    {"$M", read_name},
    {"$F", sim_read_firmware},
    {"$2", read_configuration},
    {"~2", read_watchdog},
    {"$T", list_models},
    {"$T1", list_models},
    {"$T2", list_series},
    {"~3bttt", set_watchdog},
    {"$Sd*", pass_to_slot},
    {"#Sd*", pass_to_slot},
    {"@Sd*", pass_to_slot},
    {"~Sd*", pass_to_slot},
    {0},
};

const struct sim_family_ops sim_main_unit_ops = {.commands = commands};

static const struct sim_command carrier_commands[] = {
    {"$M", sim_read_name},
    {"$F", sim_read_firmware},
    {"$2", sim_read_configuration},
    {0},
};

const struct sim_family_ops sim_carrier_ops = {.commands = carrier_commands};
