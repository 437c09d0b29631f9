/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the families of simulated modules have in common. Private to this folder. */
#ifndef TOOLS_DPSLAVE_SIM_MODULES_FAMILY_H
#define TOOLS_DPSLAVE_SIM_MODULES_FAMILY_H

#include "base/text.h"
#include "tools/dpslave-sim/modules/line.h"

enum sim_feature {
    IS_8K = 1 << 0, /* works only in a main unit */
    IS_7000 = 1 << 1,
    IS_ADAM = 1 << 2,
    HAS_CHANNEL_TYPES = 1 << 3,
    HAS_CJC = 1 << 4,
    HAS_OHMS = 1 << 5,
    HAS_FAST_MODE = 1 << 6,
    HAS_FIXED_REJECTION = 1 << 7,
    HAS_HEX_12 = 1 << 8,         /* outputs: percent and three hex digits */
    HAS_HEX_16 = 1 << 9,         /* outputs: percent and four hex digits */
    HAS_DOLLAR_7_READ = 1 << 10, /* outputs: $AA7N reads the power-on value */
    IS_PLAIN_24 = 1 << 11,       /* and the vendor's documents say so for this very model */
    HAS_BYTE_ORDER = 1 << 12,    /* ~AA4S and ~AA4P may give the low byte first */
    HAS_LATE_TYPES = 1 << 13,    /* a type for each channel from firmware B3.9 */
    HAS_TYPE_00 = 1 << 14,       /* TT is 00, since each channel has its own type */
    HAS_JUMPER = 1 << 15,        /* single-ended, it has twice the channels */
    IS_RMS = 1 << 16,
    IS_MIXED = 1 << 17,      /* the i-87026P: analog outputs, with inputs beside them */
    HAS_DIRECTION = 1 << 18, /* each digital channel is an input or an output */
    IS_ENCODER = 1 << 19,
    IS_LISTED_BY_LETTER = 1 << 20, /* $AAT gives its last digit and the letter after it */
};

enum {
    TT_MIXED = 0xFF,      /* the channels' types differ */
    COUNTER_MASK = 0xFFFF /* of a digital input's counter */
};

/* The FF byte. */
enum {
    FF_ENGINEERING,
    FF_PERCENT,
    FF_HEX,
    FF_OHMS,
    FF_FORMAT = 0x03,
    FF_LONG_GATE = 0x04,
    FF_FAST = 0x20,
    FF_SLEW = 0x3C,
    FF_CHECKSUM = 0x40,
    FF_50_HZ = 0x80,
    FF_RISING_EDGE = 0x80
};

/* One request and its reply. */
struct sim_exchange {
    struct sim_module *module;
    unsigned address;
    char lead;
    const char *body;    /* after the address, and any slot; without checksum and CR */
    const char *request; /* all of it, without checksum and CR */
    const char *rest;    /* what a * in the pattern stands for */
    uint32_t arg[4];
    bool negative;
    struct text reply;
};

/*
 * A pattern is the lead and the body. A run of one small letter is an argument: d decimal, b 0 or
 * 1, any other hex. But s is a sign, and * the rest. A handler returns false if the request is
 * not one that this module knows. Lists end with a NULL pattern.
 */
struct sim_command {
    const char *pattern;
    bool (*handle)(struct sim_exchange *x);
};

struct sim_family_ops {
    const struct sim_command *commands;
    const struct sim_command *slot_commands; /* through a main unit */
    /* Takes TT and FF, or returns false and changes nothing. */
    bool (*configure)(struct sim_module *module, unsigned type, unsigned format);
    const struct sim_command *first_commands; /* tried before the others; may be NULL */
};

extern const struct sim_family_ops sim_digital_ops, sim_analog_in_ops, sim_analog_out_ops,
    sim_counter_ops, sim_main_unit_ops, sim_carrier_ops, sim_two_way_ops, sim_slot_counter_ops;
extern const struct sim_command sim_general_commands[], sim_watchdog_commands[],
    sim_flag_commands[], sim_cjc_commands[], sim_alarm_commands[], sim_mixed_commands[],
    sim_slot_identity_commands[];

static inline bool sim_has(const struct sim_module *module, unsigned features)
{
    return module->model->features & features;
}

static inline double sim_limit(double value, double least, double most)
{
    return value < least ? least : value > most ? most : value;
}

/* Uses up one of a fault's turns, if it has any. */
static inline bool sim_suffers(unsigned *turns)
{
    if (*turns == 0)
        return false;
    if (*turns != SIM_ALWAYS)
        --*turns;
    return true;
}

/* exchange.c. Those that reply return true, for the handler to return. */
bool sim_matches(struct sim_exchange *x, const char *pattern);
bool sim_dispatch(struct sim_exchange *x, const struct sim_command *commands);
bool sim_done(struct sim_exchange *x);   /* !AA */
bool sim_stored(struct sim_exchange *x); /* !AA, after an EEPROM write */
bool sim_refuse(struct sim_exchange *x); /* ?AA */
/* True, with the refusal made, unless the first argument is one of the channels. */
bool sim_no_channel(struct sim_exchange *x);
bool sim_accept(struct sim_exchange *x, const char *format, ...) PRINTF(2, 3); /* after !AA */
bool sim_reply(struct sim_exchange *x, const char *format, ...) PRINTF(2, 3);  /* all of it */
/* Counts an output command. True, with the reply made, if a tripped watchdog bars it. */
bool sim_output_barred(struct sim_exchange *x);
unsigned sim_checksum(const char *chars, size_t len);
/* Adds a sign and DIGITS digits, DECIMALS of them after a point. */
void sim_add_decimal(struct text *text, double value, int digits, int decimals);
/*
 * Lets a module hear a REQUEST that began at START. Returns how long it works on it, with any
 * reply, checksum included, in REPLY.
 */
nanos sim_hear(struct sim_module *module, const char *request, nanos start, struct text *reply);

/* forbidden.c. Records the request if a host must never send it. */
void sim_watch(struct sim_exchange *x);

/* identity.c */
/* Below, at or above zero, as the module's firmware is older than VERSION, the same or newer. */
int sim_compare_firmware(const struct sim_module *module, const char *version);
bool sim_read_name(struct sim_exchange *x);
bool sim_read_firmware(struct sim_exchange *x);

/* general.c */
unsigned sim_cc_byte(const struct sim_module *module);
bool sim_read_configuration(struct sim_exchange *x);

/* data_flags.c. What ~AAD has set, on the module or its main unit, as masks of channels. */
uint32_t sim_inverted_inputs(const struct sim_module *module);
uint32_t sim_inverted_outputs(const struct sim_module *module);
bool sim_low_byte_first(const struct sim_module *module);

/* models.c */
bool sim_has_channel_types(const struct sim_module *module);
bool sim_takes_type(const struct sim_module *module, unsigned type);
const struct sim_family_ops *sim_ops(const struct sim_module *module);

/* module.c */
void sim_module_init(struct sim_module *module, const char *model, unsigned address, unsigned baud,
                     bool checksum);
const char *sim_misfit(const struct sim_model *model, bool in_slot);
void sim_module_advance(struct sim_module *module, nanos now);
nanos sim_trip_time(const struct sim_module *module);
/* These two are in the host's sense, which the terminals may invert. */
void sim_drive_bits(struct sim_module *module, uint32_t bits);
uint32_t sim_driven_bits(const struct sim_module *module);
/* Makes it deaf for its settle time. */
void sim_start_settling(struct sim_module *module);

/* signals.c. The inputs as the module reports them. */
uint32_t sim_reported_inputs(const struct sim_module *module);

/* analog_in.c */
const char *sim_input_unit(const struct sim_module *module, unsigned channel);

/* cjc.c */
bool sim_read_cjc(struct sim_exchange *x);

/* analog_out.c */
/* VALUE is brought into the channel's range. */
void sim_drive_analog(struct sim_module *module, unsigned channel, double value, bool at_once);
void sim_slew(struct sim_module *module, double seconds);

/* counter.c */
void sim_count_pulses(struct sim_module *module, unsigned channel, uint64_t pulses);
void sim_count_signals(struct sim_module *module, double seconds);
void sim_reset_counter(struct sim_module *module, unsigned channel);

/* alarms.c. Lets the i-87082's enabled alarms drive their outputs. */
void sim_follow_alarms(struct sim_module *module);

/* slot_counter.c */
void sim_count_slot_pulses(struct sim_module *module, unsigned channel, uint64_t pulses);
double sim_slot_frequency(const struct sim_module *module, unsigned channel);

#endif
