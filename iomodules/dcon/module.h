/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * One module on a DCON line, from finding it and setting it up to exchanging its values. It only
 * says what to ask next and takes the answers; line.h decides when.
 */
#ifndef IOMODULES_DCON_MODULE_H
#define IOMODULES_DCON_MODULE_H

#include "base/event.h"
#include "iomodules/dcon/exchange.h"
#include "iomodules/rack/layout.h"

enum {
    DCON_NO_ADDRESS = -1,
    DCON_FIRMWARE_SIZE = 16,
    DCON_NOTE_SIZE = 200
};

struct dcon_conf {
    unsigned baud;
    bool checksum;
    unsigned timeout_ms;
    unsigned retries;
    unsigned watchdog_ms;
    unsigned analog_interval_ms;
    int spare_address; /* or DCON_NO_ADDRESS */
};

enum module_state {
    MODULE_STARTING, /* it has neither given its first values nor been found absent */
    MODULE_ONLINE,
    MODULE_OFFLINE,
    MODULE_WRONG,
    MODULE_REFUSING /* the right model, but it does not do what is asked */
};

/* Output values, and a bit for each that is known. */
struct output_set {
    uint32_t known;
    int32_t values[MAX_CHANNELS];
};

static inline bool set_has(const struct output_set *set, unsigned item)
{
    return set->known >> item & 1;
}

/* Power-on values that wait to be stored. Each holds only for the range and format beside it. */
struct power_on_wish {
    struct output_set set;
    uint8_t ranges[MAX_CHANNELS], formats[MAX_CHANNELS];
};

/* A bit for each of WISH's values that holds under SETTINGS. */
uint32_t wish_fits(const struct power_on_wish *wish, const struct module_settings *settings);

/* What the rest of the daemon sees of a module. */
struct module_report {
    enum module_state state;
    bool upset; /* it has tripped or lost power, and is being put right */
    bool stale; /* it counts as online, but its inputs are overdue */
    char firmware[DCON_FIRMWARE_SIZE];
    char note[DCON_NOTE_SIZE]; /* why it is not online */
    struct module_inputs inputs;
    uint8_t faults[MAX_CHANNELS];     /* enum channel_fault */
    struct output_set written;        /* at the terminals */
    struct output_set safe, power_on; /* stored in the module */
};

/* In the order that a module goes through them. */
enum dcon_phase {
    PHASE_IDENTIFY,
    PHASE_LEARN,
    PHASE_SECURE,
    PHASE_CONFIGURE,
    PHASE_ARM,
    PHASE_RUN,
    PHASE_LET_GO,
    PHASE_ABSENT,
    PHASE_SPARE,
};

enum dcon_urgency {
    DCON_SAFE,
    DCON_OUTPUT,
    DCON_PROBE,
    DCON_ROUTINE,
    DCON_URGENCIES
};

enum dcon_flag {
    DCON_BARE = 1 << 0,       /* the reply has no address */
    DCON_OPTIONAL = 1 << 1,   /* a model may lack the command; the answer is then NULL */
    DCON_STORES = 1 << 2,     /* writes the EEPROM, which takes time and is verified */
    DCON_SLOW = 1 << 3,       /* takes as long, but is not */
    DCON_WHOLE_UNIT = 1 << 4, /* for a main unit, not for one of its slots */
    DCON_NAMING = 1 << 5,     /* asks who is there */
    DCON_BLIND = 1 << 6,      /* no answer is expected */
};

struct dcon_module;
struct dcon_request;

/* Takes the answer to REQUEST. False if it does not have the right shape. */
typedef bool dcon_take(struct dcon_module *module, const struct dcon_request *request,
                       const char *data);

/* A place in a list of steps. */
struct dcon_cursor {
    unsigned step, item;
    unsigned failures; /* of the request at hand */
};

struct dcon_request {
    char command[DCON_COMMAND_SIZE];
    unsigned flags;
    unsigned address, replier;
    unsigned variant; /* 0 for the line's own rate and checksum; see dcon_variant() */
    dcon_take *take;  /* NULL for a plain acknowledgement */
    struct dcon_cursor *cursor;
    unsigned item;
    int32_t value;
};

/* What the modules of a line know of it. */
struct dcon_shared {
    struct dcon_conf conf;
    nanos now;
    nanos heard_at;  /* any module */
    nanos scan_time; /* an estimate for all modules' polls */
    bool feeding;    /* ~** is being sent */
    bool driving;    /* some module follows a master */
    struct dcon_module *first;
};

struct dcon_module {
    /* Set before dcon_line_add(). */
    const struct model *model;
    unsigned address, unit_slot;
    unsigned slot;
    struct reporter reporter;

    /* The rack's to write at any time. */
    bool following;
    struct module_outputs order;

    struct power_on_wish wish;

    /* The rack's to read. */
    struct module_report report;
    struct module_settings settings; /* in force; those unset are as the module has them */
    bool resolved;                   /* those unset have been learned */
    bool changed;                    /* the rack clears this */

    struct dcon_module *next;
    struct dcon_shared *line;
    unsigned work; /* the line keeps dcon_module_work() here */

    /* Set-up. */
    enum dcon_phase phase;
    struct dcon_cursor cursor;
    struct module_settings wanted, actual;
    bool unsettled;   /* wanted is not yet in force */
    bool stored;      /* in this phase */
    bool verifying;   /* the phase runs again, and should find nothing to store */
    unsigned balks;   /* how often it did; after a few, no more is stored until something changes */
    bool resumes;     /* it has run with these settings, so its outputs are our own */
    bool secured;     /* it holds no outputs from before our start */
    nanos secured_at; /* if it is not: its watchdog has had no request to feed it since */
    nanos wait_until;
    nanos unfed_since; /* while it waits for ~**; otherwise 0 */

    /* Presence. */
    bool suspect; /* it has missed a reply, and must give its name before anything else */
    unsigned misses, probes;
    uint64_t odd_name;             /* the hash of the last one that was not its own */
    nanos doubt_until;             /* a reply of its may still come */
    nanos let_go_at, let_go_until; /* the next blind writes, and their end */
    bool holds;    /* it is being set up anew, with a master's values at its terminals */
    bool stranger; /* another model has answered in its place, before a round of those */
    nanos upset_until;
    nanos fresh_until; /* it has just powered up */
    bool has_reset, lacks_reset, mismatched;
    uint32_t config; /* TTCCFF of $AA2 */

    /* The host watchdog and the stored values. */
    bool tripped, was_tripped, watchdog_on, watchdog_unsure;
    uint32_t watchdog_tenths;
    struct output_set storing;
    struct output_set displaced; /* by a power-on value that is being stored */
    bool power_on_asked, ramping;
    int32_t slewed_to;

    /* Running. */
    struct dcon_cursor poll, check, write, blind;
    nanos poll_at, polled_at, check_at, checked_at;
    nanos read_at; /* the start of the last poll that was completed */
    bool polled, checks_all, followed;
    unsigned refreshes;
    uint32_t commands; /* that wait to be sent */

    /* The drivers' own. */
    int32_t reading[MAX_CHANNELS];
    uint8_t reading_faults[MAX_CHANNELS];
    uint32_t wires;       /* $AAB */
    uint32_t broken;      /* the inputs whose wires seemed so at the last poll */
    uint32_t enabled;     /* $AA6 */
    unsigned mask_digits; /* of the same; 0 if it has none */
    bool has_wires, lacks_wires, signs, signs_sure, alarms;
    uint32_t run_commands; /* the last start or stop of each counter */
    struct output_set offsets;
    nanos offset_at;
};

void dcon_module_start(struct dcon_module *module, struct dcon_shared *line,
                       const struct module_settings *settings);

/* New settings take over once the safe values of the old ones are out. */
void dcon_module_want(struct dcon_module *module, const struct module_settings *settings);

/* COMMANDS are as control_commands() gives them. A module that is away misses any clearing. */
void dcon_module_command(struct dcon_module *module, uint32_t commands);

/* Makes what has been learned binding, so that a spare gets it too. */
void dcon_module_keep(struct dcon_module *module);

/* Stores the wished power-on values now, unless the module follows a master. */
void dcon_module_store_power_on(struct dcon_module *module);

/* A bit for each urgency at which it has work. DUE gets the time to look again, if that is sooner.
 */
unsigned dcon_module_work(struct dcon_module *module, nanos *due);

/* False if it turns out to have nothing to ask. */
bool dcon_module_ask(struct dcon_module *module, enum dcon_urgency urgency,
                     struct dcon_request *request);

/* False if the answer does not fit, which counts as silence. */
bool dcon_module_answer(struct dcon_module *module, const struct dcon_request *request,
                        enum dcon_outcome outcome, const char *data);

/* It is amid something that should not wait for the other modules' turns. */
bool dcon_module_keeps_turn(const struct dcon_module *module, enum dcon_urgency urgency);

/* Its safe mode is one that has values to write. */
bool dcon_has_safe_value(const struct dcon_module *module);

/* Some terminal is not yet where it should be. */
bool dcon_module_owes_outputs(const struct dcon_module *module);

/* Notes whether its inputs are overdue, whatever has held them up. If not, returns when they will
 * be. */
nanos dcon_module_age(struct dcon_module *module);

/* Looks it over at once for a trip or a loss of power. */
void dcon_module_check(struct dcon_module *module);

/* The port has gone, or come. */
void dcon_module_port(struct dcon_module *module, bool open);

/* The rate and checksum that a request's variant stands for. */
void dcon_variant(const struct dcon_conf *conf, unsigned variant, unsigned *baud, bool *checksum);

#endif
