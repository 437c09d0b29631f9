/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The cold junction of the simulated thermocouple inputs: its sensor, offsets and switch. */
#include <math.h>
#include <stdlib.h>

#include "tools/dpslave-sim/modules/family.h"

bool sim_read_cjc(struct sim_exchange *x)
{
    const struct sim_module *module = x->module;
    int decimals = module->switches[SIM_LONG_CJC] ? 2 : 1;

    if (!sim_has(module, HAS_CJC))
        return false;
    sim_reply(x, ">");
    sim_add_decimal(&x->reply, module->cjc + module->eeprom.cjc_offset, 4 + decimals, decimals);
    return true;
}

static bool store_offset(struct sim_exchange *x, double *offset)
{
    bool coarse = x->module->switches[SIM_COARSE_OFFSETS];

    if (x->arg[0] > (coarse ? 127 : 0x1000))
        return sim_refuse(x);
    *offset = x->arg[0] / (coarse ? 10.0 : 100.0) * (x->negative ? -1 : 1);
    return sim_stored(x);
}

static bool set_offset(struct sim_exchange *x)
{
    return sim_has(x->module, HAS_CJC) && store_offset(x, &x->module->eeprom.cjc_offset);
}

static bool set_channel_offset(struct sim_exchange *x)
{
    if (!sim_has(x->module, HAS_CJC) || !x->module->switches[SIM_CHANNEL_OFFSETS])
        return false;
    if (x->arg[1] >= x->module->model->channels)
        return sim_refuse(x);
    return store_offset(x, &x->module->eeprom.cjc_offsets[x->arg[1]]);
}

static bool read_channel_offset(struct sim_exchange *x)
{
    const struct sim_module *module = x->module;
    long steps;

    if (!sim_has(module, HAS_CJC) || !module->switches[SIM_CHANNEL_OFFSETS])
        return false;
    if (sim_no_channel(x))
        return true;
    steps = lround(module->eeprom.cjc_offsets[x->arg[0]] *
                   (module->switches[SIM_COARSE_OFFSETS] ? 10 : 100));
    return sim_accept(x, "%c%04lX", steps < 0 ? '-' : '+', labs(steps));
}

static bool read_cjc_on(struct sim_exchange *x)
{
    return sim_has(x->module, HAS_CJC) && sim_accept(x, "%d", x->module->eeprom.cjc_on);
}

static bool set_cjc_on(struct sim_exchange *x)
{
    if (!sim_has(x->module, HAS_CJC))
        return false;
    x->module->eeprom.cjc_on = x->arg[0];
    return sim_stored(x);
}

const struct sim_command sim_cjc_commands[] = {
    {"$3", sim_read_cjc},
    {"$9snnnn", set_offset},
    {"$9snnnnCi", set_channel_offset},
    {"$9Ci", read_channel_offset},
    {"~C", read_cjc_on},
    {"~Cb", set_cjc_on},
    {0},
};
