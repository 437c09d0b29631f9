/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The simulated models, and the switches for what is uncertain about them. */
#ifndef TOOLS_DPSLAVE_SIM_MODULES_MODELS_H
#define TOOLS_DPSLAVE_SIM_MODULES_MODELS_H

#include "base/util.h"

enum sim_family {
    SIM_DIGITAL,
    SIM_ANALOG_IN,
    SIM_ANALOG_OUT,
    SIM_COUNTER,
    SIM_MAIN_UNIT,
    SIM_CARRIER /* an RU-87P: it has an address, but its modules answer at their own */
};

struct sim_model {
    const char *name;
    enum sim_family family;
    unsigned inputs, outputs; /* digital */
    unsigned channels;        /* analog channels, counters of a counter module, or slots */
    unsigned features;        /* see family.h */
    const char *types;        /* the type codes that it takes, in hex; the factory's is first */
    uint64_t switches;        /* those that are on at first, a bit each */
    const char *firmware;     /* at first; NULL for B1.0 */
    const char *own_name;     /* its reply to $AAM whatever the switches say, or NULL */
};

/* Every model, and then one with a NULL name. */
extern const struct sim_model sim_models[];

/* NULL if unknown. Ignores case, and the W that marks the newer casing. */
const struct sim_model *sim_model_find(const char *name);

/*
 * Where the sources disagree, or say nothing, a switch chooses between the behaviours. A driver
 * should work either way. sim_switches[] says what each does.
 */
enum sim_switch {
    SIM_NAME_SUFFIX,
    SIM_NAME_WITH_W,
    SIM_RESET_STATUS,
    SIM_REFUSES_UNKNOWN,
    SIM_SLOW_EEPROM,
    SIM_FRAMING_BITS,
    SIM_SOFT_INIT,
    SIM_RATE_AT_ONCE,
    SIM_TRIP_DISABLES,
    SIM_SHORT_WATCHDOG_REPLY,
    SIM_STATUS_SHOWS_ENABLE,
    SIM_POLLING_FEEDS,
    SIM_CLEAR_RESTORES,
    SIM_DEAF_AFTER_HOST_OK,
    SIM_INVERTED_INPUTS,
    SIM_BANG_DATA,
    SIM_WIDE_COMMANDS,
    SIM_LONG_RANGE_FIELDS,
    SIM_UNIPOLAR_CURRENT,
    SIM_DETECTS_OPEN_WIRE,
    SIM_CHANNEL_STATUS,
    SIM_OMITS_DISABLED,
    SIM_SHORT_MASK,
    SIM_EARLY_FIRMWARE,
    SIM_CHANNEL_OFFSETS,
    SIM_COARSE_OFFSETS,
    SIM_LONG_CJC,
    SIM_SIGNED_OUTPUT,
    SIM_UNSIGNED_READBACK,
    SIM_POWER_ON_READBACK,
    SIM_RANGE_REFUSAL,
    SIM_IGNORES_OUT_OF_RANGE,
    SIM_COUNT_WITH_ADDRESS,
    SIM_OVERFLOW_STAYS,
    SIM_INVERTED_FILTER,
    SIM_TRIP_CLEARS_SLOTS,
    SIM_FAST_INIT,
    SIM_INIT_REPLIES_00,
    SIM_DIRECT_STORE,
    SIM_DATA_FLAGS,
    SIM_FLAGS_ECHO,
    SIM_FLAGS_INERT,
    SIM_READS_TERMINALS,
    SIM_IGNORES_COMMON_TYPE,
    SIM_SETTLES_AFTER_TYPE,
    SIM_ACCEPTS_OTHER_ALARM,
    SIM_BARE_DIRECTION,
    SIM_FORGETS_DIRECTION,
    SIM_WRITES_ALL,
    SIM_PADDED_STATUS,
    SIM_SHORT_SCAN,
    SIM_NARROW_TYPE_07,
    SIM_SEPARATE_PAIRS,
    SIM_ODD_READS_ZERO,
    SIM_STARTS_STOPPED,
    SIM_OVERFLOW_FLAG,
    SIM_NO_COUNTER_READBACK,
    SIM_SWITCH_COUNT
};

struct sim_switch_info {
    const char *name, *meaning;
};

extern const struct sim_switch_info sim_switches[SIM_SWITCH_COUNT];

#endif
