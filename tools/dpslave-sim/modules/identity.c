/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a simulated module says that it is: its name and its firmware. */
#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "tools/dpslave-sim/modules/family.h"

bool sim_set_firmware(struct sim_module *module, const char *version)
{
    size_t len = strlen(version);

    if (len >= sizeof(module->firmware) || !isupper((unsigned char)version[0]) ||
        !isdigit((unsigned char)version[1]) || strspn(version + 1, "0123456789.") != len - 1)
        return false;
    memcpy(module->firmware, version, len + 1);
    return true;
}

/* Without a point, as in B308, the last two digits are hundredths. */
static double number_in(const char *version)
{
    return round(strtod(version + 1, NULL) * (strchr(version, '.') ? 100 : 1));
}

int sim_compare_firmware(const struct sim_module *module, const char *version)
{
    double own = number_in(module->firmware), other = number_in(version);

    if (module->firmware[0] != version[0])
        return module->firmware[0] - version[0];
    return (own > other) - (own < other);
}

bool sim_read_firmware(struct sim_exchange *x)
{
    return sim_accept(x, "%s", x->module->firmware);
}

static bool accept_model_name(struct sim_exchange *x)
{
    const struct sim_module *module = x->module;
    bool with_w = module->switches[SIM_NAME_WITH_W];
    const char *name = strchr(with_w ? module->spelling : module->model->name, '-') + 1;
    size_t len = strspn(name, "0123456789");

    if (with_w || module->switches[SIM_NAME_SUFFIX])
        len = strlen(name);
    sim_done(x);
    for (size_t i = 0; i < len; i++)
        if (with_w || name[i] != '-')
            sim_reply(x, "%c", toupper((unsigned char)name[i]));
    return true;
}

bool sim_read_name(struct sim_exchange *x)
{
    const struct sim_module *module = x->module;

    if (module->eeprom.name[0])
        return sim_accept(x, "%s", module->eeprom.name);
    if (module->model->own_name)
        return sim_accept(x, "%s", module->model->own_name);
    return accept_model_name(x);
}

static bool slot_read_name(struct sim_exchange *x)
{
    return sim_compare_firmware(x->module->unit, "A3.07") > 0 && sim_read_name(x);
}

const struct sim_command sim_slot_identity_commands[] = {
    {"$N", slot_read_name},
    {"$F", sim_read_firmware},
    {0},
};
