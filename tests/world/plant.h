/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The simulated plant, and what the judges remember of each part of it. */
#ifndef TESTS_WORLD_PLANT_H
#define TESTS_WORLD_PLANT_H

#include "tools/dpslave-sim/master/frame.h"
#include "tools/dpslave-sim/modules/line.h"

enum {
    LINES = 2,
    STATIONS = 3,
    STATION_SLOTS = 32,
    SLOTS = 40, /* in all; each has its number as a tag in its values */
    PROJECTS = 3,
    MASTERS = 2,
    ITEMS = 8,    /* the most output values: one for each analog channel, or one digital word */
    SIGNALS = 17, /* the most input values: 16 counters, and one digital word */
    AIMS = 32,
    STORED_SETTINGS = 32,
    STRAYS = 64,
    UNIT_ADDRESS = 0x40,
    SPARE_ADDRESS = 0x7F
};

/* An analog range, in counts of the PLC's engineering format. */
struct scale {
    unsigned code;
    int32_t least, most;
};

struct kind {
    const char *model;
    const char *impostor; /* another model, which takes the same commands if any does */
    bool has_variant;     /* with counters or CJC */
    unsigned formats;     /* how many of engineering, percent and hex are used */
    double unit;          /* of one count at an input */
    struct scale scales[2];
};

enum on_failure {
    CLEARS,
    RETAINS,
    SUBSTITUTES
};

enum number_format {
    ENGINEERING,
    PERCENT,
    HEX
};

struct setting {
    bool extended, diagnosis;
    const struct scale *scale;
    enum number_format format;
    unsigned slew;
    enum on_failure on_failure;
    unsigned substitute; /* the serial number of those outputs */
};

/* What a PLC has been told about one station. */
struct project {
    bool little_endian;
    unsigned watchdog_10ms; /* 0 for off */
    struct setting settings[STATION_SLOTS];
    unsigned identifiers[STATION_SLOTS]; /* the number of each slot's first */
    size_t prm_len, cfg_len;
    uint8_t prm[PLC_MAX_DATA], cfg[PLC_MAX_DATA];
};

/* What a slot is excused from. Each includes those before it. */
enum standing {
    SOUND,    /* nothing */
    DOUBTED,  /* the diagnosis may report it */
    RELEASED, /* its outputs may go safe, and its host watchdog may trip */
    TROUBLED  /* it may be set up anew, and its outputs may wait for that */
};

struct health {
    enum standing standing;
    nanos excused_from, excused_until;
    nanos seen_at;     /* in a Data_Exchange */
    nanos unwell_at;   /* when it was last seen not to work */
    nanos reported_at; /* when the master last had no word that it is good */
    nanos good_at;     /* and when it last had */
    nanos logged_at;
    bool untold, unlogged; /* its outputs have gone safe unasked; see diagnosis.c */
};

/* How its exchanges have gone. */
struct dealings {
    unsigned misses;  /* in a row, or so close together that they can starve a reading */
    unsigned unheard; /* requests in a row that certainly got no reply */
    bool missing;     /* the last exchange failed */
    bool owing;       /* it has only given its name since */
    bool was_sound;   /* before the first of those unheard */
    bool deaf;        /* it may have missed a command since it was last sound */
    bool misled;      /* another module's late reply has stood in for its own; see traffic.c */
    unsigned asks;    /* requests since it was pulled out */
    nanos silent_since, missed_at, asked_at, lost_at;
    nanos gone_since;   /* it was lost then, and has not taken a master's value since; else 0 */
    nanos busy_until;   /* with a late reply */
    uint8_t asked[256]; /* how often, by the hash of each kind of request, since this time: */
    nanos asked_since;
};

/* Values that a module's terminals should have, or should have had. */
struct aim {
    bool ordered; /* by a master; otherwise they are the safe values */
    nanos until;
    int32_t values[ITEMS];
};

struct aims {
    unsigned count;
    struct aim ring[AIMS];
};

struct terminal {
    int32_t value;
    unsigned ordered_in; /* the daemon's run in which a master put it there; 0 if none did */
    bool misheard;       /* a damaged command may have passed it by, or moved it */
    bool astray;         /* it has moved it, from this value: */
    int32_t before;
    nanos behind_since; /* NEVER while it is where it should be */
    nanos waste;        /* the line's counts at that time */
    unsigned surprises;
};

/* One input value. It steps on whenever a master has seen it; see inputs.c. */
struct signal {
    unsigned step;
    nanos stepped_at;
    nanos beyond_until[2]; /* under and over its range; 0 if it never was */
};

struct store_count {
    char setting[8];
    unsigned count; /* as B8 has it */
    unsigned tries; /* since the module was last sound */
};

struct slot {
    const struct kind *kind;
    const struct sim_model *model;
    struct station *station;
    struct line *line;
    struct sim_module *module;
    unsigned index, tag, address, items;
    uint32_t power_on_wish; /* 0 for none */
    bool learns;            /* the .conf leaves its range, format and slew rate to the module */
    bool learned;
    nanos learned_at; /* while its master was sending, until it takes a value; else 0 */

    bool swapping;
    nanos worn_until; /* its EEPROM takes no store */
    bool feigned;     /* it has acknowledged one all the same, of a setting that it cannot show */
    char balks_at[3]; /* the lead and letter of the commands that it refuses or leaves unanswered */
    bool balks_silently;

    struct health health;
    struct dealings dealings;
    struct signal signals[SIGNALS];

    nanos guarded_at, fed_at;
    bool driven, fresh; /* since it powered up: a master has driven it; it has not been sound */
    bool bound;         /* the latest aim must be reached, and is not merely allowed */
    struct aims aims, safes;
    struct terminal terminals[ITEMS];
    struct store_count stores[STORED_SETTINGS];
    /* Since it was last sound: exchanges about settings that
     * failed. */
    unsigned spoiled_stores, spoiled_reads;

    /* The module as it was last looked at. */
    struct sim_counts counts;
    struct sim_eeprom eeprom;
    bool was_reset;
};

/* What the telegrams that have reached a station oblige it to do. */
struct contract {
    const struct master *owner;
    const struct project *offered;  /* by the last Set_Prm that it took */
    const struct project *in_force; /* NULL until it knows its modules' settings */
    bool exchanging, starting, following;
    struct stop {
        bool clear, sent_zeros;
    } stops[MASTERS];
    bool said_operate, doubted; /* the owner, since its Set_Prm */
    nanos zeros_since;
    unsigned serial;
    nanos expires_at;
};

struct station {
    unsigned address, profile;
    bool local, vendor, little_digital;
    struct line *line;
    unsigned slot_count;
    struct slot *slots;
    struct project projects[PROJECTS];
    struct contract contract;
    nanos stat_diag_since; /* NEVER while it is not in Stat_Diag */
};

/* The gateway's last request. */
struct exchange {
    char request[32];       /* without its checksum */
    int address, unit_slot; /* -1 if it names none */
    nanos sent_at, out_at;  /* its first character and its last */
    nanos over_at;          /* when its reply ends, or is given up at the latest */
    bool spoiled;           /* by a fault of the plant's */
    bool own_failed;        /* the module's own reply is missing or damaged */
    bool unheard;           /* it is certainly missing */
    bool wasted;            /* spoiled, spent on a module in trouble, or on a name after a fault */
};

/* Bytes that the gateway has not just asked for: a late reply, or a second host's exchange. */
struct stray {
    nanos start, end;
    const struct sim_module *late; /* the sender, unless the gateway could know whose it is */
};

/* The bounds, worked out for one line; see bounds.c. */
struct figures {
    nanos input_scan, all_writes;
    nanos exchange; /* the longest, with its time-out */
    nanos input_age, confirm_time, safe_time;
};

struct line {
    struct sim_line sim;
    nanos watchdog, timeout, analog_interval;
    bool takes_spares;
    struct figures figures;
    nanos old_input_age, old_until; /* readings from before a change of settings have that bound */

    nanos hung_until, closed_until, noisy_until;
    unsigned to_mishear, to_intrude; /* how many of the next fitting requests */

    struct exchange exchange;
    char heard[SIM_FRAME_SIZE]; /* the last request that reached the modules, without checksum */
    bool heard_wrong, heard_second_host, answer_is_late;
    unsigned misheard, stray_count;
    struct stray strays[STRAYS];
    nanos waste;           /* the time of all wasted exchanges */
    unsigned surprises;    /* time-outs that the gateway could not have foreseen */
    unsigned disturbances; /* those of late that are not for a lost module */
    nanos spoiled_at, surprised_at, stored_at, named_at, disturbed_until, intruded_at;
    nanos store_took;

    nanos fed_at, needs_food_since;
    bool idle;        /* no station on it follows a master */
    nanos safe_since; /* no output on it does; else NEVER */
    nanos waste_when_safe;
    nanos starved_until;
    nanos live_at; /* when a guarded module last held, or may have got back, a master's outputs */
    nanos unaware_until; /* the field thread cannot know what the telegrams ask for */
    nanos pause;         /* the time of all those that fall into the life of one reading */
    nanos paused_until, renewed_at, troubled_at;
    nanos set_up_at; /* the last step of a healthy set-up; see diagnosis.c */
};

#endif
