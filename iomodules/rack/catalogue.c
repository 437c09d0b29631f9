/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iomodules/rack/catalogue.h"

#include "iomodules/rack/names.h"

#define RANGES(...) .ranges = {__VA_ARGS__}, sizeof((uint8_t[]){__VA_ARGS__})
#define NO_RANGES .range_count = 0

#define RTD 0x20, 0x21, 0x22, 0x23, 0x24, 0x25, 0x26, 0x27, 0x28, 0x29, 0x2A, 0x2E, 0x2F, 0x80, 0x81
#define COPPER 0x2B, 0x2C, 0x2D
#define VOLTS 0x08, 0x09, 0x0A, 0x0B, 0x0C, 0x0D
#define MILLIVOLTS 0x05, 0x00, 0x01, 0x02, 0x03, 0x04, 0x06
#define THERMOCOUPLES 0x0E, 0x0F, 0x10, 0x11, 0x12, 0x13, 0x14, 0x15, 0x16, 0x17, 0x18, 0x19

/* clang-format off */
#define DIGITAL(name, code, in, out, features, info) \
    {name, code, FAMILY_DIGITAL, in, out, features, info, NO_RANGES}
#define AI(name, code, channels, features, info, ...) \
    {name, code, FAMILY_ANALOG_IN, channels, 0, features, info, RANGES(__VA_ARGS__)}
#define AO(name, code, channels, features, info, ...) \
    {name, code, FAMILY_ANALOG_OUT, 0, channels, features, info, RANGES(__VA_ARGS__)}
#define FORMATS (HAS_PERCENT | HAS_HEX)

const struct model builtin_models[] = {
    DIGITAL("i-87040",    1, 32,  0, HAS_COUNTERS, "32 digital inputs"),
    DIGITAL("i-87041",    2,  0, 32, 0,            "32 digital outputs"),
    DIGITAL("i-87046",    3, 16,  0, HAS_COUNTERS, "16 digital inputs"),
    DIGITAL("i-87051",    4, 16,  0, HAS_COUNTERS, "16 digital inputs"),
    DIGITAL("i-87052",    5,  8,  0, HAS_COUNTERS, "8 digital inputs"),
    DIGITAL("i-87053",    6, 16,  0, HAS_COUNTERS, "16 digital inputs"),
    DIGITAL("i-87053-A5", 7, 16,  0, HAS_COUNTERS, "16 digital inputs"),
    DIGITAL("i-87054",    8,  8,  8, HAS_COUNTERS, "8 digital inputs, 8 digital outputs"),
    DIGITAL("i-87055",    9,  8,  8, HAS_COUNTERS, "8 digital inputs, 8 digital outputs"),
    DIGITAL("i-87057",   10,  0, 16, 0,            "16 digital outputs"),
    DIGITAL("i-87058",   11,  8,  0, HAS_COUNTERS, "8 digital inputs"),
    DIGITAL("i-87059",   12,  8,  0, HAS_COUNTERS, "8 digital inputs"),
    DIGITAL("i-87061",   13,  0, 16, 0,            "16 digital outputs"),
    DIGITAL("i-87063",   14,  4,  4, HAS_COUNTERS, "4 digital inputs, 4 digital outputs"),
    DIGITAL("i-87064",   15,  0,  8, 0,            "8 digital outputs"),
    DIGITAL("i-87065",   16,  0,  8, 0,            "8 digital outputs"),
    DIGITAL("i-87066",   17,  0,  8, 0,            "8 digital outputs"),
    DIGITAL("i-87068",   18,  0,  8, 0,            "8 digital outputs"),
    DIGITAL("i-87069",   19,  0,  8, 0,            "8 digital outputs"),

    AI("i-87013",    32,  4, FORMATS | HAS_OHMS, "4 RTD inputs", RTD),
    AI("i-87015",    33,  7, FORMATS | HAS_OHMS | CHANNEL_RANGES | WIRE_STATUS,
       "7 RTD inputs", RTD, COPPER),
    AI("i-87015P",   34,  7, FORMATS | HAS_OHMS | CHANNEL_RANGES | WIRE_STATUS,
       "7 RTD inputs", RTD, COPPER),
    AI("i-87017",    35,  8, FORMATS, "8 voltage or current inputs", VOLTS),
    AI("i-87017R",   36,  8, FORMATS, "8 voltage or current inputs", VOLTS),
    AI("i-87017RC",  37,  8, FORMATS, "8 current inputs", 0x0D, 0x07, 0x1A),
    AI("i-87017ML",  38,  8, FORMATS, "8 high-voltage inputs", 0x1B, 0x1C),
    AI("i-87017-A5", 39,  8, FORMATS, "8 high-voltage inputs", 0x1B, 0x1C),
    AI("i-87018",    40,  8, FORMATS | HAS_CJC, "8 thermocouple inputs", MILLIVOLTS, THERMOCOUPLES),
    AI("i-87018R",   41,  8, FORMATS | HAS_CJC, "8 thermocouple inputs", MILLIVOLTS, THERMOCOUPLES),
    AI("i-87018Z",   42, 10, FORMATS | HAS_CJC | CHANNEL_RANGES | CHANNEL_OFFSETS | COARSE_OFFSETS,
       "10 thermocouple inputs", MILLIVOLTS, THERMOCOUPLES, 0x07, 0x1A),
    AI("i-87019R",   43,  8, FORMATS | HAS_CJC | CHANNEL_RANGES | CHANNEL_OFFSETS | WIRE_STATUS,
       "8 universal inputs", VOLTS, MILLIVOLTS, THERMOCOUPLES),

    AO("i-87022",  56, 2, FORMATS | SHORT_HEX | CHANNEL_RANGES, "2 analog outputs, 12 bits", 2, 0, 1),
    AO("i-87024",  57, 4, QUIET_STORES, "4 analog outputs", 0x32, 0x30, 0x31, 0x33, 0x34, 0x35),
    AO("i-87026",  58, 2, FORMATS | CHANNEL_RANGES, "2 analog outputs, 16 bits", 2, 0, 1),
    AO("i-87028C", 59, 8, CHANNEL_RANGES | WIRE_STATUS | QUIET_STORES, "8 current outputs", 0, 1),

    {"i-87082", 64, FAMILY_COUNTER, 2, 2, 0, "2 counter or frequency inputs, 2 digital outputs",
     RANGES(0x50, 0x51)},

    DIGITAL("i-8037", 80,  0, 16, IN_UNIT, "16 digital outputs"),
    DIGITAL("i-8040", 81, 32,  0, IN_UNIT, "32 digital inputs"),
    DIGITAL("i-8041", 82,  0, 32, IN_UNIT, "32 digital outputs"),
    DIGITAL("i-8042", 83, 16, 16, IN_UNIT, "16 digital inputs, 16 digital outputs"),
    DIGITAL("i-8051", 84, 16,  0, IN_UNIT, "16 digital inputs"),
    DIGITAL("i-8052", 85,  8,  0, IN_UNIT, "8 digital inputs"),
    DIGITAL("i-8053", 86, 16,  0, IN_UNIT, "16 digital inputs"),
    DIGITAL("i-8054", 87,  8,  8, IN_UNIT, "8 digital inputs, 8 digital outputs"),
    DIGITAL("i-8055", 88,  8,  8, IN_UNIT, "8 digital inputs, 8 digital outputs"),
    DIGITAL("i-8056", 89,  0, 16, IN_UNIT, "16 digital outputs"),
    DIGITAL("i-8057", 90,  0, 16, IN_UNIT, "16 digital outputs"),
    DIGITAL("i-8058", 91,  8,  0, IN_UNIT, "8 digital inputs"),
    DIGITAL("i-8060", 92,  0,  6, IN_UNIT, "6 digital outputs"),
    DIGITAL("i-8063", 93,  4,  4, IN_UNIT, "4 digital inputs, 4 digital outputs"),
    DIGITAL("i-8064", 94,  0,  8, IN_UNIT, "8 digital outputs"),
    DIGITAL("i-8065", 95,  0,  8, IN_UNIT, "8 digital outputs"),
    DIGITAL("i-8066", 96,  0,  8, IN_UNIT, "8 digital outputs"),
    DIGITAL("i-8068", 97,  0,  8, IN_UNIT, "8 digital outputs"),
    DIGITAL("i-8069", 98,  0,  8, IN_UNIT, "8 digital outputs"),
    DIGITAL("i-8077", 99,  8,  8, IN_UNIT, "8 digital inputs, 8 digital outputs"),
    DIGITAL("i-8050", 100, 16, 16, IN_UNIT | PROGRAMMABLE, "16 channels, each an input or an output"),
    AI("i-8017H",  112, 8, IN_UNIT | HAS_HEX | CHANNEL_RANGES, "8 analog inputs", 0, 1, 2, 3, 4),
    AI("i-8017HS", 113, 8, IN_UNIT | HAS_HEX | CHANNEL_RANGES | HAS_JUMPER,
       "8 differential analog inputs", 0, 1, 2, 3, 4),
    AI("i-8017HS-S", 115, 16, IN_UNIT | HAS_HEX | CHANNEL_RANGES | HAS_JUMPER,
       "16 single-ended analog inputs", 0, 1, 2, 3, 4),
    AO("i-8024",   114, 4, IN_UNIT | HAS_HEX | CHANNEL_RANGES, "4 analog outputs", 0, 1),
    {"i-8080", 116, FAMILY_COUNTER_BANK, 8, 0, IN_UNIT | CHANNEL_RANGES,
     "8 counter or frequency inputs", RANGES(3, 0, 1, 2)},
    {"i-8093W", 117, FAMILY_ENCODER, 3, 0, IN_UNIT | CHANNEL_RANGES, "3 encoder inputs",
     RANGES(3, 0, 1, 2)},
    {.code = 0},
};
/* clang-format on */

const struct model *model_find(const struct model *models, const char *name)
{
    for (const struct model *model = models; model->code; model++)
        if (model_names_agree(model->name, name))
            return model;
    return NULL;
}

const char *model_variant(const struct model *model)
{
    return model_has(model, HAS_COUNTERS) ? " w/ counter"
           : model_has(model, HAS_CJC)    ? " w/ CJC"
                                          : NULL;
}
