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
#define ADAM_4117 VOLTS " 07 15 48 49 4A 4B 4C 4D 55"

/* clang-format off */
#define MODEL(name, family, inputs, outputs, channels, features, types, switches, firmware, own) \
    {name, SIM_##family, inputs, outputs, channels, features, types, \
     ON(NAME_SUFFIX) | (switches), firmware, own}

#define DIO_SWITCHES (ON(RESET_STATUS) | ON(WIDE_COMMANDS))
#define DIO(name, inputs, outputs, features) \
    MODEL(name, DIGITAL, inputs, outputs, 0, features, "40", \
          DIO_SWITCHES | ((features) & (IS_7000 | IS_ADAM) ? 0 : ON(DIRECT_STORE)), \
          (features) & HAS_BYTE_ORDER ? "A2.0" : NULL, NULL)
#define AI(name, channels, features, types, switches) \
    MODEL(name, ANALOG_IN, 0, 0, channels, features, types, switches, NULL, NULL)
#define AO(name, channels, features, types, switches) \
    MODEL(name, ANALOG_OUT, 0, 0, channels, features, types, ON(RESET_STATUS) | (switches), \
          NULL, NULL)
#define COUNTER(name, inputs, outputs, channels, features, types) \
    MODEL(name, COUNTER, inputs, outputs, channels, features, types, 0, NULL, NULL)
#define UNIT(name, slots) MODEL(name, MAIN_UNIT, 0, 0, slots, 0, "00", 0, "A5.07", NULL)

/* These share their digits with another model, and always give their whole name. */
#define NAMESAKE_AI(name, channels, features, types, switches, firmware) \
    MODEL("i-" name, ANALOG_IN, 0, 0, channels, features, types, ON(RESET_STATUS) | (switches), \
          firmware, name)
#define NAMESAKE_AO(name, channels, features, types) \
    MODEL("i-" name, ANALOG_OUT, 0, 0, channels, HAS_CHANNEL_TYPES | (features), types, \
          ON(RESET_STATUS) | AS_87024, NULL, name)
/* clang-format on */

#define AS_87024 (ON(SIGNED_OUTPUT) | ON(POWER_ON_READBACK) | ON(DIRECT_STORE))
#define AS_87019(name)                                                                             \
    AI(name, 8, HAS_CJC | HAS_CHANNEL_TYPES | HAS_FIXED_REJECTION, VOLTS " " THERMO,               \
       ON(RESET_STATUS) | ON(DETECTS_OPEN_WIRE) | ON(CHANNEL_OFFSETS) | ON(CHANNEL_STATUS))
#define BIPOLAR "32 30 31 33 34 35"

const struct sim_model sim_models[] = {
    DIO("i-87037", 0, 16, HAS_BYTE_ORDER),
    DIO("i-87040", 32, 0, 0),
    DIO("i-87041", 0, 32, 0),
    DIO("i-87046", 16, 0, 0),
    DIO("i-87051", 16, 0, 0),
    DIO("i-87052", 8, 0, 0),
    DIO("i-87053", 16, 0, 0),
    DIO("i-87053P", 16, 0, 0),
    DIO("i-87053-A2", 16, 0, 0),
    DIO("i-87053-A5", 16, 0, 0),
    DIO("i-87053-AC1", 16, 0, 0),
    DIO("i-87053-E5", 16, 0, 0),
    DIO("i-87054", 8, 8, 0),
    DIO("i-87055", 8, 8, 0),
    DIO("i-87057", 0, 16, HAS_BYTE_ORDER),
    DIO("i-87057P", 0, 16, 0),
    DIO("i-87058", 8, 0, 0),
    DIO("i-87059", 8, 0, 0),
    DIO("i-87061", 0, 16, HAS_BYTE_ORDER),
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
    MODEL("i-87017R", ANALOG_IN, 0, 0, 8, HAS_FAST_MODE | HAS_LATE_TYPES, VOLTS, ON(RESET_STATUS),
          "B3.9", NULL),
    AI("i-87017RC", 8, HAS_FAST_MODE, "0D 07 1A", ON(RESET_STATUS)),
    AI("i-87017ML", 8, HAS_FAST_MODE, "1B 1C", ON(RESET_STATUS)),
    AI("i-87017-A5", 8, 0, "1B 1C", ON(RESET_STATUS)),
    AI("i-87018", 8, HAS_CJC, THERMO, ON(RESET_STATUS)),
    AI("i-87018R", 8, HAS_CJC, THERMO, ON(RESET_STATUS) | ON(DETECTS_OPEN_WIRE)),
    AI("i-87018Z", 10, HAS_CJC | HAS_CHANNEL_TYPES, THERMO " 07 1A",
       ON(RESET_STATUS) | ON(DETECTS_OPEN_WIRE) | ON(CHANNEL_OFFSETS) | ON(COARSE_OFFSETS)),
    AS_87019("i-87019"),
    AS_87019("i-87019P"),
    AS_87019("i-87019R"),
    AO("i-87022", 2, HAS_CHANNEL_TYPES | HAS_HEX_12, "32 30 31", 0),
    AO("i-87024", 4, HAS_DOLLAR_7_READ | IS_PLAIN_24, BIPOLAR, AS_87024),
    AO("i-87024D", 4, HAS_DOLLAR_7_READ, BIPOLAR, AS_87024),
    AO("i-87026", 2, HAS_CHANNEL_TYPES | HAS_HEX_16, "32 30 31", ON(POWER_ON_READBACK)),
    AO("i-87028C", 8, HAS_CHANNEL_TYPES, "30 31", AS_87024 | ON(CHANNEL_STATUS)),
    COUNTER("i-87082", 2, 2, 2, 0, "50 51"),

    NAMESAKE_AI("87015T", 8, HAS_OHMS | HAS_CHANNEL_TYPES | IS_LISTED_BY_LETTER, "60",
                ON(DETECTS_OPEN_WIRE) | ON(CHANNEL_STATUS), NULL),
    NAMESAKE_AI("87017RM", 8, IS_RMS | HAS_LATE_TYPES, VOLTS, ON(REFUSES_UNKNOWN), "B3.9"),
    NAMESAKE_AI("87017S", 8, IS_RMS, VOLTS, 0, NULL),
    NAMESAKE_AI("87017D", 8, HAS_CHANNEL_TYPES | HAS_JUMPER, VOLTS " 07 1A", 0, NULL),
    NAMESAKE_AI("87017Z", 10, HAS_CHANNEL_TYPES | HAS_JUMPER, VOLTS " 07 1A", 0, "B308"),
    NAMESAKE_AI("87018P", 8, HAS_CJC | HAS_CHANNEL_TYPES | HAS_TYPE_00, THERMO,
                ON(DETECTS_OPEN_WIRE), NULL),
    NAMESAKE_AI("87019Z", 10, HAS_CJC | HAS_CHANNEL_TYPES, VOLTS " " THERMO,
                ON(DETECTS_OPEN_WIRE) | ON(CHANNEL_OFFSETS), NULL),
    NAMESAKE_AO("87024C", 4, 0, "30 31"),
    NAMESAKE_AO("87024U", 4, HAS_TYPE_00, BIPOLAR),
    NAMESAKE_AO("87026P", 2, IS_MIXED, BIPOLAR),
    NAMESAKE_AO("87028V", 8, 0, "32"),

    MODEL("RU-87P1", CARRIER, 0, 0, 0, 0, "00", 0, NULL, "RU-87P1"),
    UNIT("i-8410", 4),
    UNIT("i-8411", 4),
    UNIT("i-8810", 8),
    UNIT("i-8811", 8),
    DIO("i-8037", 0, 16, IS_8K),
    DIO("i-8040", 32, 0, IS_8K),
    DIO("i-8041", 0, 32, IS_8K),
    DIO("i-8042", 16, 16, IS_8K),
    DIO("i-8050", 16, 16, IS_8K | HAS_DIRECTION),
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
    AI("i-8017H", 8, IS_8K | HAS_CHANNEL_TYPES | IS_LISTED_BY_LETTER, "08 09 05 07 06", 0),
    AI("i-8017HS", 8, IS_8K | HAS_CHANNEL_TYPES | IS_LISTED_BY_LETTER | HAS_JUMPER,
       "08 09 05 07 06", 0),
    AO("i-8024", 4, IS_8K | HAS_CHANNEL_TYPES, "33 30", ON(SIGNED_OUTPUT)),
    COUNTER("i-8080", 0, 0, 8, IS_8K | HAS_CHANNEL_TYPES, "03 00 01 02"),
    COUNTER("i-8093", 3, 0, 3, IS_8K | HAS_CHANNEL_TYPES | IS_ENCODER, "03 00 01 02"),

    MODEL("i-7018-16", ANALOG_IN, 0, 0, 16, IS_7000 | HAS_CJC, THERMO,
          ON(DETECTS_OPEN_WIRE) | ON(LONG_RANGE_FIELDS) | ON(CHANNEL_OFFSETS), NULL, "701816K"),
    AO("i-7022", 2, IS_7000 | HAS_CHANNEL_TYPES | HAS_HEX_12, "32 30 31", ON(RANGE_REFUSAL)),
    AO("i-7024", 4, IS_7000 | HAS_DOLLAR_7_READ | IS_PLAIN_24, BIPOLAR,
       ON(SIGNED_OUTPUT) | ON(POWER_ON_READBACK) | ON(RANGE_REFUSAL)),
    DIO("i-7050", 7, 8, IS_7000),
    DIO("adam-4050", 7, 8, IS_ADAM),
    AI("adam-4017", 8, IS_ADAM, VOLTS, 0),
    AI("adam-4117", 8, IS_ADAM | HAS_CHANNEL_TYPES, ADAM_4117, 0),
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

bool sim_has_channel_types(const struct sim_module *module)
{
    return sim_has(module, HAS_CHANNEL_TYPES) ||
           (sim_has(module, HAS_LATE_TYPES) && sim_compare_firmware(module, "B3.9") >= 0);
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
    static const struct sim_family_ops *const ops[] = {
        [SIM_DIGITAL] = &sim_digital_ops,       [SIM_ANALOG_IN] = &sim_analog_in_ops,
        [SIM_ANALOG_OUT] = &sim_analog_out_ops, [SIM_COUNTER] = &sim_counter_ops,
        [SIM_MAIN_UNIT] = &sim_main_unit_ops,   [SIM_CARRIER] = &sim_carrier_ops,
    };

    if (sim_has(module, HAS_DIRECTION))
        return &sim_two_way_ops;
    if (module->model->family == SIM_COUNTER && sim_has(module, IS_8K))
        return &sim_slot_counter_ops;
    return ops[module->model->family];
}
