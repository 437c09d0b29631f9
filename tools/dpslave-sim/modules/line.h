/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * A simulated RS-485 line of DCON modules. Bytes and the time come in, bytes and deadlines go
 * out, so it runs on a port or on a virtual clock alike. It shares no table and no code with the
 * driver, or a mistake in one would hide the same mistake in the other.
 *
 *     static struct sim_line line;
 *     sim_line_init(&line, &(struct sim_line_conf){.baud = 115200, .turnaround = MS(1)});
 *     struct sim_module *dio = sim_line_add(&line, 1, SIM_NO_SLOT, "i-87055");
 *
 *     sim_line_write(&line, now, "@01A5\r", 6);
 *     now = sim_line_deadline(&line);                    ... and so on, while there is one
 *     len = sim_line_read(&line, now, reply, sizeof(reply));
 *     dio->digital_out is now 0xA5
 *
 * Time never runs backwards. Functions without a time, and writes to fields, take effect at the
 * last time that the line was given; sim_line_advance() brings it up to date.
 *
 * Terminals are in physical units: V (on the mV ranges too), mA, degrees Celsius and Hz.
 */
#ifndef TOOLS_DPSLAVE_SIM_MODULES_LINE_H
#define TOOLS_DPSLAVE_SIM_MODULES_LINE_H

#include <limits.h>

#include "base/nanos.h"
#include "base/util.h"
#include "tools/dpslave-sim/modules/models.h"

enum {
    SIM_MAX_MODULES = 72, /* 40 with addresses, and 32 more in the slots of main units */
    SIM_MAX_CHANNELS = 20,
    SIM_MAX_COUNTERS = 32,
    SIM_MAX_SLOTS = 8,
    SIM_NO_SLOT = -1,
    SIM_NAME_SIZE = 16,
    SIM_MISHEARD_SIZE = 32,
    SIM_FRAME_SIZE = 160,
    SIM_MAX_FRAMES = 64,
    SIM_BUFFER_SIZE = 1024
};

/* Modules */

/* What a module keeps without power. Writing here stands for an earlier owner's set-up. */
struct sim_eeprom {
    unsigned address;
    unsigned baud; /* this and the checksum apply from the next power-up */
    bool checksum;
    bool modbus;                      /* it ignores DCON, except in INIT mode */
    char name[SIM_NAME_SIZE];         /* empty until it is renamed */
    unsigned type;                    /* TT */
    unsigned format;                  /* FF, less the checksum bit */
    unsigned types[SIM_MAX_CHANNELS]; /* where each channel has its own; outputs as 30-35 hex */
    unsigned slews[SIM_MAX_CHANNELS];
    unsigned enabled;    /* analog inputs, a bit each */
    unsigned data_flags; /* VV of ~AAD: enum sim_data_flag */
    uint32_t direction;  /* i-8050: 1 for an input */

    bool watchdog_on, tripped;
    unsigned watchdog_tenths;
    uint32_t safe_bits, power_on_bits;
    bool power_on_used; /* only a main unit can turn this off */
    double safe[SIM_MAX_CHANNELS], power_on[SIM_MAX_CHANNELS];

    bool cjc_on;
    double cjc_offset, cjc_offsets[SIM_MAX_CHANNELS];

    uint32_t maximum[2], preset[2];
    unsigned gate_mode, input_mode, filter;
    unsigned alarm_mode, alarm; /* in mode 0 a bit for each counter; else 1 momentary, 2 latched */
    uint32_t alarm_limits[2];   /* the count at which an alarm turns each output on */
    unsigned high_level, low_level;       /* in 0.1 V */
    unsigned high_width_us, low_width_us; /* the least that the filter passes */

    /* i-8080 and i-8093W: FF and the filter time of each channel. RR is in types. */
    unsigned formats[SIM_MAX_CHANNELS], filter_us[SIM_MAX_CHANNELS];
};

enum sim_data_flag {
    SIM_INVERT_DI = 0x01, /* on a main unit, those of every slot */
    SIM_INVERT_DO = 0x02,
    SIM_LOW_BYTE_FIRST = 0x04, /* i-87057, i-87061 and i-87037: in ~AA4S and ~AA4P */
    SIM_RTD_LONG_FIELDS = 0x04,
    SIM_RTD_UNDER_AS_OVER = 0x08
};

#define SIM_ALWAYS UINT_MAX

/* Each number is how many of the module's next replies suffer; SIM_ALWAYS for all. */
struct sim_faults {
    unsigned late; /* by late_by; this module ignores requests meanwhile, but not ~** */
    nanos late_by;
    unsigned refuse;   /* ?AA, and the command is not carried out */
    unsigned drop;     /* the command is carried out, but its reply is lost */
    unsigned corrupt;  /* one bit of the last character: only a checksum is sure to show it */
    unsigned garble;   /* one character becomes unprintable */
    unsigned noise;    /* stray bytes come first */
    bool disconnected; /* it has power, but hears nothing */
};

enum sim_wire {
    SIM_WIRE_GOOD,
    SIM_WIRE_OPEN, /* an input that cannot detect this reads zero */
    SIM_WIRE_OVER,
    SIM_WIRE_UNDER
};

/* They run on through power cycles, and may be zeroed at will. */
struct sim_counts {
    unsigned requests;       /* for this module, at its rate, and with a good checksum */
    unsigned not_understood; /* of those */
    unsigned refused;        /* of those */
    unsigned bad_checksums;  /* wrong or missing */
    unsigned host_oks;       /* ~** */
    unsigned eeprom_writes;  /* commands that store something, even what was there before */
    unsigned flag_writes;    /* trips and ~AA1, which eeprom_writes leaves out */
    unsigned trips;
    unsigned output_commands; /* obeyed or not */
    unsigned output_changes;  /* of the digital word or an analog channel; a ramp counts once */
    unsigned calibrations;   /* and all other commands that a host must never send, obeyed or not */
    unsigned while_settling; /* requests that it missed after a new configuration */
};

struct sim_module {
    /* To read. */
    const struct sim_model *model;
    char spelling[SIM_NAME_SIZE]; /* the model as it was asked for */
    struct sim_module *unit;      /* the main unit that it sits in, or NULL */
    int slot;
    bool plugged, powered;
    bool was_reset;                         /* and $AA5 has not told of it yet */
    uint32_t digital_in, digital_out;       /* the terminals, whatever is inverted */
    double analog_out[SIM_MAX_CHANNELS];    /* at the terminals now */
    double analog_target[SIM_MAX_CHANNELS]; /* where they are slewing to */
    char firmware[SIM_NAME_SIZE];
    unsigned forbidden; /* as counts.calibrations, but never zeroed, not even by sim_replace() */
    char last_forbidden[SIM_FRAME_SIZE];

    /* To read and write. */
    double analog_in[SIM_MAX_CHANNELS]; /* on a counter module, the signal's frequency */
    enum sim_wire wire[SIM_MAX_CHANNELS];
    double cjc; /* the temperature of the terminal block */
    uint32_t counter[SIM_MAX_COUNTERS];
    int16_t overflows[SIM_MAX_CHANNELS]; /* i-8080; a pair counts in its even channel */
    bool init_grounded;
    bool single_ended; /* the jumper that doubles an i-8017HS's, i-87017D's or Z's channels */
    nanos settle_time; /* how long it is deaf after %AANNTTCCFF */
    bool switches[SIM_SWITCH_COUNT];
    struct sim_eeprom eeprom;
    struct sim_faults faults;
    struct sim_counts counts;

    /* Private. */
    struct sim_module *slots[SIM_MAX_SLOTS];
    nanos now, fed_at, busy_until, deaf_until, soft_init_until, settled_at;
    unsigned baud, soft_init_seconds;
    bool checksum, in_init, flags_read;
    uint32_t commanded_bits, inverted_bits, latched_low, latched_high;
    double commanded[SIM_MAX_CHANNELS];
    double part_pulse[SIM_MAX_CHANNELS];
    bool stopped[SIM_MAX_CHANNELS], halted[SIM_MAX_CHANNELS], overflow[SIM_MAX_CHANNELS];
};

/*
 * Sets all digital inputs, and counts the edges. On an i-87082 they are the two gates, and on an
 * i-8093W the three index signals.
 */
void sim_set_inputs(struct sim_module *module, uint32_t bits);

/* Whole pulses at a digital input or a counter. */
void sim_pulse(struct sim_module *module, unsigned channel, uint32_t pulses);

/*
 * Moves an axis of an i-8093W, or what is wired to a pair of an i-8080, with the signals that its
 * mode needs. An i-8080's up counter takes each step as a pulse, whichever way it goes.
 */
void sim_move(struct sim_module *module, unsigned channel, int64_t steps);

/* VERSION is what $AAF gives, such as "A1.9". False unless it is a capital and then a number. */
bool sim_set_firmware(struct sim_module *module, const char *version);

/* The model's channels, or twice as many if its jumper is set to single-ended. */
unsigned sim_channels(const struct sim_module *module);

/* An analog channel's type code, whether it is the channel's own or the module's. */
unsigned sim_channel_type(const struct sim_module *module, unsigned channel);

/* "V", "mA", "C" or "Hz". */
const char *sim_channel_unit(const struct sim_module *module, unsigned channel);

/* Stores a type for all channels without counting a write. False if the model lacks it. */
bool sim_set_type(struct sim_module *module, unsigned type);

/* Without power the outputs are zero. A main unit takes its slots with it. */
void sim_unplug(struct sim_module *module);
void sim_plug(struct sim_module *module);
void sim_power_cycle(struct sim_module *module);

/* As if the host watchdog had run out, even if it is off. False if there is none, or no power. */
bool sim_trip(struct sim_module *module);

/*
 * Plugs in a new module with the old one's address, rate and checksum, and factory settings
 * otherwise. False, with nothing changed, if the model is unknown or does not fit there.
 */
bool sim_replace(struct sim_module *module, const char *model);

/* The line */

struct sim_line_conf {
    unsigned baud;    /* the host's rate at first, and that of the modules added */
    bool checksum;    /* of the modules added */
    bool unpaced;     /* characters take no time */
    nanos turnaround; /* from the end of a request to the start of its reply */
    nanos batch;      /* how long a deadline may wait for more of a reply, to save wake-ups */
    nanos store_time; /* by which an EEPROM write delays its reply */
};

/* Private: characters on their way. */
struct sim_frame {
    const struct sim_module *sender; /* NULL for the host and for noise */
    bool from_host, from_second_host;
    unsigned baud;
    nanos start, char_time;
    size_t len, done;
    uint8_t bytes[SIM_FRAME_SIZE];
    bool merged[SIM_FRAME_SIZE]; /* lost in another sender's character */
};

/* It points into itself, so it cannot be copied. */
struct sim_line {
    /* To read and write. */
    struct sim_line_conf conf;
    unsigned host_baud; /* modules at another rate hear nothing */
    bool cut;           /* nothing passes either way */
    bool echo;          /* the host hears itself, as with some two-wire adapters */
    unsigned requests, collisions;
    unsigned misheard; /* requests that sim_line_mishear() has changed */
    void (*on_request)(void *context, const char *request, nanos end); /* may be NULL */
    /* Called as soon as it is known when a reply will be on the wire. May be NULL. */
    void (*on_reply)(void *context, const struct sim_module *sender, nanos start, nanos end);
    void *context;

    /* To read. */
    nanos now;
    size_t module_count;
    struct sim_module modules[SIM_MAX_MODULES];

    /* Private. */
    struct sim_frame frames[SIM_MAX_FRAMES];
    size_t frame_count;
    nanos host_done_at;
    char request[SIM_FRAME_SIZE];
    size_t request_len;
    nanos request_start;
    bool request_damaged;
    char sent[SIM_MISHEARD_SIZE], heard[SIM_MISHEARD_SIZE];
    uint8_t for_host[SIM_BUFFER_SIZE];
    size_t for_host_len;
};

void sim_line_init(struct sim_line *line, const struct sim_line_conf *conf);

/*
 * Adds a module, just powered up: at ADDRESS, or in SLOT (from 0) of the main unit there. Two
 * modules may share an address, and then both answer. NULL if sim_line_objection() has one.
 */
struct sim_module *sim_line_add(struct sim_line *line, unsigned address, int slot,
                                const char *model);

/* Why the module cannot be added, or NULL if it can. */
const char *sim_line_objection(struct sim_line *line, unsigned address, int slot,
                               const char *model);

/* By the address now stored; one that is plugged in comes first. NULL if there is none. */
struct sim_module *sim_line_find(struct sim_line *line, unsigned address, int slot);

/* The host starts to send at NOW, or as soon as its earlier bytes are out. */
void sim_line_write(struct sim_line *line, nanos now, const void *bytes, size_t len);

/* Takes what has reached the host by NOW. Where two senders overlapped, it is garbled. */
size_t sim_line_read(struct sim_line *line, nanos now, void *bytes, size_t size);

/* When a request ends, a character reaches the host or a watchdog trips next; else NEVER. */
nanos sim_line_deadline(const struct sim_line *line);

/* Runs everything up to NOW. Writing and reading do this too. */
void sim_line_advance(struct sim_line *line, nanos now);

/* Puts LEN stray bytes on the line at once, at most SIM_FRAME_SIZE. */
void sim_line_noise(struct sim_line *line, size_t len);

/*
 * The next request that starts with SENT reaches the modules with HEARD in its place, as when noise
 * turns one digit into another. Its checksum stays as it was sent, and so does the host's echo.
 * False unless the two are equally long, and shorter than SIM_MISHEARD_SIZE.
 */
bool sim_line_mishear(struct sim_line *line, const char *sent, const char *heard);

/*
 * A second host sends REQUEST at START, whether the line is free or not. It adds the CR, and a
 * checksum if the line's conf has one. The first host receives the request, and then any reply.
 */
void sim_line_second_host(struct sim_line *line, nanos start, const char *request);

/* The code for BAUD in $AA2, or 0 if DCON has no such rate. */
unsigned sim_baud_code(unsigned baud);

#endif
