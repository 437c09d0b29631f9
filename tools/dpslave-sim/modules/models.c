/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The simulated models, and the switches for what is uncertain about them. */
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
    {"i-8050", SIM_UNDOCUMENTED, 0, 0, 0, IS_8K, "00", 0},
    {"i-8093", SIM_UNDOCUMENTED, 0, 0, 0, IS_8K, "00", 0},

    DIO("i-7050", 7, 8, IS_7000),
    DIO("adam-4050", 7, 8, IS_ADAM),
    AI("adam-4017", 8, IS_ADAM, VOLTS, 0),
    {0},
};

const struct sim_switch_info sim_switches[SIM_SWITCH_COUNT] = {
    [SIM_NAME_SUFFIX] = {"name-suffix", "$AAM adds the suffix, as in 87017RC"},
    [SIM_NAME_WITH_W] = {"name-with-w", "$AAM adds the suffix, and any W too"},
    [SIM_RESET_STATUS] = {"reset-status", "knows $AA5"},
    [SIM_REFUSES_UNKNOWN] = {"refuses-unknown", "an unknown command gets ?AA, not silence"},
    [SIM_SLOW_EEPROM] = {"slow-eeprom", "an EEPROM write delays the reply by 30 ms"},
    [SIM_FRAMING_BITS] = {"framing-bits", "bit 6 of the baud code is set, and must stay so"},
    [SIM_SOFT_INIT] = {"soft-init", "knows $AAI, ~AATNN and ~AAI"},
    [SIM_RATE_AT_ONCE] = {"rate-at-once", "a new rate or checksum needs no power cycle"},
    [SIM_TRIP_DISABLES] = {"trip-disables", "a trip turns the host watchdog off"},
    [SIM_SHORT_WATCHDOG_REPLY] = {"short-watchdog-reply", "~AA2 leaves out the enable digit"},
    [SIM_STATUS_SHOWS_ENABLE] = {"status-shows-enable", "~AA0 sets bit 7 while the watchdog is on"},
    [SIM_POLLING_FEEDS] = {"polling-feeds", "any request restarts the watchdog"},
    [SIM_CLEAR_RESTORES] = {"clear-restores", "~AA1 brings back the outputs last written"},
    [SIM_DEAF_AFTER_HOST_OK] = {"deaf-after-host-ok", "misses a request within 2 ms of ~**"},
    [SIM_INVERTED_INPUTS] = {"inverted-inputs", "a digital input without a signal reads 1"},
    [SIM_BANG_DATA] = {"bang-data", "the reply to @AA starts with !, not >"},
    [SIM_WIDE_COMMANDS] = {"wide-commands", "with 32 channels, knows #AANN, $AACNN and ~AA4"},
    [SIM_LONG_RANGE_FIELDS] = {"long-range-fields", "over range is +9999.9 or 7FFF, not +9999"},
    [SIM_UNIPOLAR_CURRENT] = {"unipolar-current", "types 07 and 1A span 0000-FFFF and 0-100 %"},
    [SIM_DETECTS_OPEN_WIRE] = {"detects-open-wire", "an open sensor reads over range, not zero"},
    [SIM_CHANNEL_STATUS] = {"channel-status", "an analog module knows $AAB"},
    [SIM_OMITS_DISABLED] = {"omits-disabled", "#AA leaves disabled channels out, not blank"},
    [SIM_SHORT_MASK] = {"short-mask", "ten channels have a mask of two digits, not four"},
    [SIM_EARLY_FIRMWARE] = {"early-firmware", "lacks types 2E, 2F, 80 and 81"},
    [SIM_CHANNEL_OFFSETS] = {"channel-offsets", "takes a CJC offset for each channel"},
    [SIM_COARSE_OFFSETS] = {"coarse-offsets", "CJC offsets are in 0.1 C, up to 127"},
    [SIM_LONG_CJC] = {"long-cjc", "the CJC temperature has 8 characters, not 7"},
    [SIM_SIGNED_OUTPUT] = {"signed-output", "analog outputs are written +05.000, not 05.000"},
    [SIM_UNSIGNED_READBACK] = {"unsigned-readback", "an output read back has no plus sign"},
    [SIM_POWER_ON_READBACK] = {"power-on-readback", "an analog output shows its power-on value"},
    [SIM_RANGE_REFUSAL] = {"range-refusal", "an output out of range gets ?AA, not a bare ?"},
    [SIM_IGNORES_OUT_OF_RANGE] = {"ignores-out-of-range", "such an output stays, not clamped"},
    [SIM_COUNT_WITH_ADDRESS] = {"count-with-address", "the i-87082's #AAN reply has the address"},
    [SIM_OVERFLOW_STAYS] = {"overflow-stays", "reading $AA7N does not clear the overflow"},
    [SIM_INVERTED_FILTER] = {"inverted-filter", "$AA41 turns the counter's filter off"},
    [SIM_TRIP_CLEARS_SLOTS] = {"trip-clears-slots", "a main unit's trip zeroes its outputs"},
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
        [SIM_MAIN_UNIT] = &sim_main_unit_ops,   [SIM_UNDOCUMENTED] = &nothing,
    };

    return ops[module->model->family];
}
