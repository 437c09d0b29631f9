/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The simulated i-8050: 16 digital channels, each an input or an output. */
#include <inttypes.h>

#include "tools/dpslave-sim/modules/family.h"

/* A value written to an input is kept, and appears once that channel becomes an output. */
static bool write_bits(struct sim_exchange *x, uint32_t mask, uint32_t bits)
{
    struct sim_module *module = x->module;

    module->counts.output_commands++;
    module->commanded_bits = (module->commanded_bits & ~mask) | bits;
    sim_drive_bits(module, module->commanded_bits);
    return sim_reply(x, ">");
}

static bool write_one(struct sim_exchange *x)
{
    return write_bits(x, UINT32_C(1) << x->arg[0], x->arg[1] << x->arg[0]);
}

static bool write_all(struct sim_exchange *x)
{
    return x->module->switches[SIM_WRITES_ALL] && write_bits(x, UINT32_MAX, x->arg[0]);
}

static bool read_all(struct sim_exchange *x)
{
    const struct sim_module *module = x->module;
    uint32_t bits = module->digital_out | (sim_reported_inputs(module) & module->eeprom.direction);

    return sim_accept(x, "%04" PRIX32 "%s", bits, module->switches[SIM_PADDED_STATUS] ? "00" : "");
}

static bool set_direction(struct sim_exchange *x)
{
    struct sim_module *module = x->module;

    module->eeprom.direction = x->arg[0];
    module->counts.eeprom_writes += !module->switches[SIM_FORGETS_DIRECTION];
    sim_drive_bits(module, module->commanded_bits);
    return sim_reply(x, ">");
}

static bool read_direction(struct sim_exchange *x)
{
    if (x->module->switches[SIM_BARE_DIRECTION])
        return sim_reply(x, "!%04" PRIX32, x->module->eeprom.direction);
    return sim_accept(x, "%04" PRIX32, x->module->eeprom.direction);
}

static const struct sim_command slot_commands[] = {
    {"#Uhhhh", set_direction},
    {"$U2", read_direction},
    {"$6", read_all},
    {"#1c0b", write_one},
    {"#00hhhh", write_all},
    {"@hhhh", write_all},
    {0},
};

const struct sim_family_ops sim_two_way_ops = {.slot_commands = slot_commands};
