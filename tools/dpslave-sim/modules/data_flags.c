/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * The stored byte of ~AAD. It inverts a digital module's inputs or outputs, or the inputs in all
 * slots of a main unit. On an RTD input it chooses how a fault is written.
 */
#include "tools/dpslave-sim/modules/family.h"

static bool has_flags(const struct sim_module *module)
{
    if (module->unit || sim_has(module, IS_ADAM))
        return false;
    if (module->model->family == SIM_DIGITAL)
        return module->switches[SIM_DATA_FLAGS] ||
               (sim_has(module, HAS_BYTE_ORDER) && sim_compare_firmware(module, "A2.0") >= 0);
    return module->model->family == SIM_MAIN_UNIT || sim_has(module, HAS_OHMS | IS_MIXED);
}

static bool inverts(const struct sim_module *module, enum sim_data_flag flag)
{
    return (module->eeprom.data_flags & flag) && has_flags(module) &&
           !module->switches[SIM_FLAGS_INERT];
}

uint32_t sim_inverted_inputs(const struct sim_module *module)
{
    const struct sim_module *holder = module->unit ? module->unit : module;

    return inverts(holder, SIM_INVERT_DI) ? low_bits(module->model->inputs) : 0;
}

uint32_t sim_inverted_outputs(const struct sim_module *module)
{
    return inverts(module, SIM_INVERT_DO) ? low_bits(module->model->outputs) : 0;
}

bool sim_low_byte_first(const struct sim_module *module)
{
    return sim_has(module, HAS_BYTE_ORDER) && !module->unit &&
           (sim_compare_firmware(module, "A2.0") < 0 ||
            (module->eeprom.data_flags & SIM_LOW_BYTE_FIRST));
}

static bool read_flags(struct sim_exchange *x)
{
    if (!has_flags(x->module))
        return false;
    x->module->flags_read = true;
    return sim_accept(x, "%02X", x->module->eeprom.data_flags);
}

static bool set_flags(struct sim_exchange *x)
{
    struct sim_module *module = x->module;

    if (!has_flags(module))
        return false;
    module->eeprom.data_flags = x->arg[0];
    sim_drive_bits(module, sim_driven_bits(module));
    sim_stored(x);
    return !module->switches[SIM_FLAGS_ECHO] || sim_reply(x, "%02X", x->arg[0]);
}

const struct sim_command sim_flag_commands[] = {
    {"~D", read_flags},
    {"~Dvv", set_flags},
    {0},
};
