/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The i-87026P's six analog inputs, at -10..10 V. Its digital channels are not simulated. */
#include "tools/dpslave-sim/modules/family.h"

enum {
    INPUTS = 6
};

static bool add_inputs(struct sim_exchange *x, unsigned first, unsigned end)
{
    if (!sim_has(x->module, IS_MIXED))
        return false;
    if (end > INPUTS)
        return sim_refuse(x);
    sim_reply(x, ">");
    for (unsigned i = first; i < end; i++)
        sim_add_decimal(&x->reply, sim_limit(x->module->analog_in[i], -10, 10), 5, 3);
    return true;
}

static bool read_all(struct sim_exchange *x)
{
    return add_inputs(x, 0, INPUTS);
}

static bool read_one(struct sim_exchange *x)
{
    return add_inputs(x, x->arg[0], x->arg[0] + 1);
}

const struct sim_command sim_mixed_commands[] = {
    {"#", read_all},
    {"#n", read_one},
    {0},
};
