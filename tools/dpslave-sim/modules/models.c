/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The simulated models, and what each can do. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "tools/dpslave-sim/modules/family.h"

#define ON(name) (UINT64_C(1) << SIM_##name)

#define RTD "20 21 22 23 24 25 26 27 28 29 2A 2E 2F 80 81"
#define VOLTS "08 09 0A 0B 0C 0D"
#define THERMO "05 00 01 02 03 04 06 0E 0F 10 11 12 13 14 15 16 17 18 19"

#define DIO(name, inputs, outputs, features)                                                       \
    {                                                                                              \
        name, SIM_DIGITAL, inputs, outputs, 0, features, "40",                                     \
            ON(RESET_STATUS) | ON(WIDE_COMMANDS)                                                   \
    }
#define AI(name, channels, features, types, switches)                                              \
    {                                                                                              \
        name, SIM_ANALOG_IN, 0, 0, channels, features, types, switches                             \
    }
#define AO(name, channels, features, types, switches)                                              \
    {                                                                                              \
        name, SIM_ANALOG_OUT, 0, 0, channels, features, types, ON(RESET_STATUS) | (switches)       \
    }

const struct sim_model sim_models[] = {
    DIO("i-87040", 32, 0, 0),
    DIO("i-87041", 0, 32, 0),
    DIO("i-87046", 16, 0, 0),
    DIO("i-87051", 16, 0, 0),
    DIO("i-87052", 8, 0, 0),
    DIO("i-87053", 16, 0, 0),
    DIO("i-87053-A5", 16, 0, 0),
    DIO("i-87054", 8, 8, 0),
    DIO("i-87055", 8, 8, 0),
    DIO("i-87057", 0, 16, 0),
    DIO("i-87058", 8, 0, 0),
    DIO("i-87059", 8, 0, 0),
    DIO("i-87061", 0, 16, 0),
    DIO("i-87063", 4, 4, 0),
    DIO("i-87064", 0, 8, 0),
    DIO("i-87065", 0, 8, 0),
    DIO("i-87066", 0, 8, 0),
    DIO("i-87068", 0, 8, 0),
    DIO("i-87069", 0, 8, 0),
    AI("i-87013", 4, HAS_OHMS, RTD, ON(DETECTS_OPEN_WIRE)),
    AI("i-87015", 7, HAS_OHMS | HAS_CHANNEL_TYPES | HAS_FIXED_REJECTION, RTD " 2B 2C 2D",
       ON(RESET_STATUS) | ON(DETECTS_OPEN_WIRE) | ON(CHANNEL_STATUS)),
    AI("i-87015P", 7, HAS_OHMS | HAS_CHANNEL_TYPES | HAS_FIXED_REJECTION, RTD " 2B 2C 2D",
       ON(RESET_STATUS) | ON(DETECTS_OPEN_WIRE) | ON(CHANNEL_STATUS)),
    AI("i-87017", 8, 0, VOLTS, ON(RESET_STATUS)),
    AI("i-87017R", 8, HAS_FAST_MODE, VOLTS, ON(RESET_STATUS)),
    AI("i-87017RC", 8, HAS_FAST_MODE, "0D 07 1A", ON(RESET_STATUS)),
    AI("i-87017ML", 8, HAS_FAST_MODE, "1B 1C", ON(RESET_STATUS)),
    AI("i-87017-A5", 8, 0, "1B 1C", ON(RESET_STATUS)),
    AI("i-87018", 8, HAS_CJC, THERMO, ON(RESET_STATUS)),
    AI("i-87018R", 8, HAS_CJC, THERMO, ON(RESET_STATUS) | ON(DETECTS_OPEN_WIRE)),
    AI("i-87018Z", 10, HAS_CJC | HAS_CHANNEL_TYPES, THERMO " 07 1A",
       ON(RESET_STATUS) | ON(DETECTS_OPEN_WIRE) | ON(CHANNEL_OFFSETS) | ON(COARSE_OFFSETS)),
    AI("i-87019R", 8, HAS_CJC | HAS_CHANNEL_TYPES | HAS_FIXED_REJECTION, VOLTS " " THERMO,
       ON(RESET_STATUS) | ON(DETECTS_OPEN_WIRE) | ON(CHANNEL_OFFSETS) | ON(CHANNEL_STATUS)),
    AO("i-87022", 2, HAS_CHANNEL_TYPES | HAS_HEX_12, "32 30 31", 0),
    AO("i-87024", 4, HAS_DOLLAR_7_READ, "32 30 31 33 34 35",
       ON(SIGNED_OUTPUT) | ON(POWER_ON_READBACK)),
    AO("i-87026", 2, HAS_CHANNEL_TYPES | HAS_HEX_16, "32 30 31", 0),
    AO("i-87028C", 8, HAS_CHANNEL_TYPES, "30 31", ON(SIGNED_OUTPUT) | ON(CHANNEL_STATUS)),
    {"i-87082", SIM_COUNTER, 2, 2, 2, 0, "50 51", 0},

    {"i-8410", SIM_MAIN_UNIT, 0, 0, 4, 0, "00", 0},
    {"i-8810", SIM_MAIN_UNIT, 0, 0, 8, 0, "00", 0},
    DIO("i-8037", 0, 16, IS_8K),
    DIO("i-8040", 32, 0, IS_8K),
    DIO("i-8041", 0, 32, IS_8K),
    DIO("i-8042", 16, 16, IS_8K),
    DIO("i-8051", 16, 0, IS_8K),
    DIO("i-8052", 8, 0, IS_8K),
    DIO("i-8053", 16, 0, IS_8K),
    DIO("i-8054", 8, 8, IS_8K),
    DIO("i-8055", 8, 8, IS_8K),
    DIO("i-8056", 0, 16, IS_8K),
    DIO("i-8057", 0, 16, IS_8K),
    DIO("i-8058", 8, 0, IS_8K),
    DIO("i-8060", 0, 6, IS_8K),
    DIO("i-8063", 4, 4, IS_8K),
    DIO("i-8064", 0, 8, IS_8K),
    DIO("i-8065", 0, 8, IS_8K),
    DIO("i-8066", 0, 8, IS_8K),
    DIO("i-8068", 0, 8, IS_8K),
    DIO("i-8069", 0, 8, IS_8K),
    DIO("i-8077", 8, 8, IS_8K),
    /* No source gives their range codes: these are the i-87K's for the same ranges. */
    AI("i-8017H", 8, IS_8K | HAS_CHANNEL_TYPES, "08 09 05 0D", 0),
    AI("i-8017HS", 8, IS_8K | HAS_CHANNEL_TYPES, "08 09 05 0D", 0),
    AO("i-8024", 4, IS_8K | HAS_CHANNEL_TYPES, "33 30", ON(SIGNED_OUTPUT)),
    /* No source gives the width of its fields: they are the i-87082's. */
    {"i-8080", SIM_COUNTER, 0, 0, 8, IS_8K, "50 51", 0},
    {"i-8050", SIM_CARRIER, 0, 0, 0, IS_8K, "00", 0},
    {"i-8093", SIM_CARRIER, 0, 0, 0, IS_8K, "00", 0},

    DIO("i-7050", 7, 8, IS_7000),
    DIO("adam-4050", 7, 8, IS_ADAM),
    AI("adam-4017", 8, IS_ADAM, VOLTS, 0),
    {0},
};

static bool spells(const char *given, const char *name)
{
    bool after_digit = false;

    for (; *given; given++) {
        int c = tolower((unsigned char)*given);

        if (c == 'w' && (after_digit || !given[1]))
            after_digit = false;
        else if (c == tolower((unsigned char)*name++))
            after_digit = isdigit(c);
        else
            return false;
    }
    return !*name;
}

const struct sim_model *sim_model_find(const char *name)
{
    for (const struct sim_model *model = sim_models; model->name; model++)
        if (spells(name, model->name))
            return model;
    return NULL;
}

bool sim_takes_type(const struct sim_module *module, unsigned type)
{
    const char *list = module->model->types;
    char *end;

    if (module->switches[SIM_EARLY_FIRMWARE] && (type == 0x2E || type == 0x2F || type >= 0x80))
        return false;
    for (; *list; list = end)
        if (strtoul(list, &end, 16) == type)
            return true;
    return false;
}

const struct sim_family_ops *sim_ops(const struct sim_module *module)
{
    static const struct sim_family_ops nothing;
    static const struct sim_family_ops *const ops[] = {
        [SIM_DIGITAL] = &sim_digital_ops,       [SIM_ANALOG_IN] = &sim_analog_in_ops,
        [SIM_ANALOG_OUT] = &sim_analog_out_ops, [SIM_COUNTER] = &sim_counter_ops,
        [SIM_MAIN_UNIT] = &sim_main_unit_ops,   [SIM_CARRIER] = &nothing,
    };

    return ops[module->model->family];
}
