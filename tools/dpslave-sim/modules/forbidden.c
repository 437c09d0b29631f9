/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * The commands that a host must never send: they calibrate, rename, change the protocol or hand
 * the outputs to an alarm. A module records them whether or not it would obey.
 */
#include <stdio.h>

#include "tools/dpslave-sim/modules/family.h"

static bool always(struct sim_exchange *x)
{
    (void)x;
    return true;
}

/* An I-7022 takes its present output for 10 V. */
static bool may_calibrate(struct sim_exchange *x)
{
    return !sim_has(x->module, IS_PLAIN_24);
}

/* The other bits have other jobs, so the byte must be read, changed and written back. */
static bool writes_flags_blindly(struct sim_exchange *x)
{
    unsigned changed = x->arg[0] ^ x->module->eeprom.data_flags;

    return !x->module->flags_read || (changed & ~(unsigned)(SIM_INVERT_DI | SIM_INVERT_DO));
}

static const struct sim_command for_any[] = {
    {"~O*", always}, {"$Pn", always}, {"~Tnn", always}, {"~I", always}, {0},
};

static const struct sim_command for_digital[] = {{"~Dvv", writes_flags_blindly}, {0}};

static const struct sim_command for_analog_in[] = {
    {"~E*", always},   {"$b", always},  {"$bCi", always}, {"$Sb", always},
    {"@A2C*", always}, {"~C0", always}, {"$A0", always},  {0},
};

/* Those without a channel are the I-7021's. */
static const struct sim_command for_analog_out[] = {
    {"$bn", always},
    {"$3nvv", always},
    {"$7n", may_calibrate},
    {"$b", always},
    {"$3vv", always},
    {"$7", always},
    {0},
};

static const struct sim_command for_counter[] = {{"@EA*", always}, {0}};

static const struct sim_command for_main_unit[] = {
    {"$SiXR", always},
    {"$SiCjAH*", always},
    {"$SiCjAL*", always},
    {"$V*", always},
    {"$E*", always},
    {"~E*", always},
    {0},
};

static void record(struct sim_module *module, const char *request)
{
    module->counts.calibrations++;
    module->forbidden++;
    snprintf(module->last_forbidden, sizeof(module->last_forbidden), "%s", request);
}

void sim_watch(struct sim_exchange *x)
{
    static const struct sim_command *const lists[] = {
        [SIM_DIGITAL] = for_digital,       [SIM_ANALOG_IN] = for_analog_in,
        [SIM_ANALOG_OUT] = for_analog_out, [SIM_COUNTER] = for_counter,
        [SIM_MAIN_UNIT] = for_main_unit,   [SIM_CARRIER] = NULL,
    };
    struct sim_module *module = x->module;

    if (!sim_dispatch(x, for_any) && !sim_dispatch(x, lists[module->model->family]) &&
        !(sim_has(module, IS_MIXED) && sim_dispatch(x, for_analog_in)))
        return;
    record(module, x->request);
    /* What harms a main unit harms its slots, and most tests watch only those. */
    for (size_t i = 0; i < SIM_MAX_SLOTS; i++)
        if (module->slots[i])
            record(module->slots[i], x->request);
}
