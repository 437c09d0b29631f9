/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * One module on a DCON line. It holds the parts, and is the one place where what they find changes
 * the module's state. jobs.h says what it has to ask, and answers.h takes what comes back.
 */
#ifndef IOMODULES_DCON_MODULE_H
#define IOMODULES_DCON_MODULE_H

#include "iomodules/dcon/checks.h"
#include "iomodules/dcon/identity.h"
#include "iomodules/dcon/inputs.h"
#include "iomodules/dcon/outputs.h"
#include "iomodules/dcon/presence.h"
#include "iomodules/dcon/release.h"
#include "iomodules/dcon/search.h"
#include "iomodules/dcon/setup.h"
#include "iomodules/dcon/status.h"

/* The rack's to write at any time. */
struct dcon_orders {
    bool following;
    struct module_outputs outputs; /* the master's last */
    bool store_power_on;           /* now, unless it follows a master; the module clears this */
};

/* How the line's feed stands. */
struct dcon_feeding {
    bool goes_on;
    nanos safe_since; /* as in struct dcon_feed */
};

enum dcon_activity {
    DCON_SETTING_UP,
    DCON_AWAITING_FEED, /* amid the set-up */
    DCON_RUNNING,
    DCON_LEAVING, /* it is lost, and gets its safe values before it is reported */
    DCON_AWAY,
    DCON_RESTING /* it has refused something, and is tried again later */
};

enum dcon_job {
    DCON_JOB_SAFE,
    DCON_JOB_REPAIR, /* of terminals that are wrong, or may be */
    DCON_JOB_OUTPUT, /* also what it takes to get control of the terminals */
    DCON_JOB_RETRY,
    DCON_JOB_SETUP,
    DCON_JOB_CONFIRM,
    DCON_JOB_TRIP, /* the check for a trip that no read-back would show */
    DCON_JOB_POLL,
    DCON_JOB_CHECK,
    DCON_JOB_VISIT,  /* a quick call at a module that is away */
    DCON_JOB_SEARCH, /* a thorough one */
    DCON_JOBS
};

enum {
    DCON_QUICK_TRIES = 3, /* two failures in a row prove nothing */
    DCON_URGENT_TRIES = 4 /* those, and a call for its name, come before it is shown as faulty */
};

/* The failures that a module has not yet made up for. */
struct dcon_retries {
    uint8_t failures[DCON_COMMANDS];
    unsigned tries;        /* that have failed in a row, also those cut short */
    unsigned setbacks;     /* the same since its last piece of work, which its name is not */
    unsigned timeouts;     /* the full ones of those */
    enum dcon_job repeats; /* the job that the next try is; DCON_JOB_RETRY for asking its name */
    struct dcon_request asked; /* the first request that has failed */
    nanos asked_at;
    nanos failed_at; /* the first in the present run of misses */
    nanos missed_at; /* the last */
    nanos ready_at;  /* for the next try */
};

struct dcon_module {
    struct dcon_module *next; /* on the line */
    const struct dcon_conf *conf;
    struct dcon_orders orders;
    uint32_t counters_run; /* the last start or stop that each counter has been given */

    enum dcon_activity activity;
    nanos since;      /* of the activity */
    nanos hold_until; /* a master's values may stay through a set-up until then */
    nanos deaf_until; /* it is asked nothing before */
    nanos asked_at;   /* its last request */
    nanos same_until; /* it is known not to have been swapped until then */
    nanos trips_at;   /* it is left unasked and unfed until then, to make it safe; otherwise 0 */

    struct dcon_device device;
    struct dcon_presence presence;
    struct dcon_identity identity;
    struct dcon_retries retries;
    struct dcon_setup setup;
    struct dcon_outputs outputs;
    struct dcon_inputs inputs;
    struct dcon_checks checks;
    struct dcon_release release;
    struct dcon_search search;
    struct dcon_status status;
};

static inline const struct model *dcon_model(const struct dcon_module *module)
{
    return module->device.target.model;
}

static inline bool dcon_is_at_work(const struct dcon_module *module)
{
    return module->activity <= DCON_RUNNING;
}

/* MODULE starts zeroed but for its device's target, and its status's reporter and slot. */
void dcon_module_start(struct dcon_module *module, const struct dcon_conf *conf,
                       const struct module_settings *settings);

/* New settings take over once the safe values of the old ones are out. */
void dcon_module_want(struct dcon_module *module, const struct module_settings *settings);

/* COMMANDS are as control_commands() gives them. A module that is away misses any clearing. */
void dcon_module_command(struct dcon_module *module, uint32_t commands);

/* The port has come, or gone. */
void dcon_module_port(struct dcon_module *module, bool open, nanos now);

/* Acts on its orders and the time, between two exchanges. */
void dcon_module_tick(struct dcon_module *module, struct dcon_feeding feeding, nanos now);

/* What the parts find. */

void dcon_module_witness(struct dcon_module *module, enum dcon_presence_event event, nanos now);

/* It has answered. VOUCHES says that no module in its place would have answered so. */
void dcon_module_heard(struct dcon_module *module, bool vouches, nanos now);

/* It hears nothing for TIME, which may be 0. */
void dcon_module_wait(struct dcon_module *module, nanos time, nanos now);

/* Puts the next store of its set-up off until then. False if that has waited long enough. */
bool dcon_module_postpone_store(struct dcon_module *module, nanos until, nanos now);

/* It has not been fed for TIME. */
void dcon_module_unfed(struct dcon_module *module, nanos time, nanos now);

/* It is reported and set up again. */
void dcon_module_powered_up(struct dcon_module *module, nanos now);
void dcon_module_changed(struct dcon_module *module, nanos now);
void dcon_module_tripped(struct dcon_module *module, nanos now);

/* Gives up for now on a module that is there, since REQUEST keeps ending in OUTCOME. */
void dcon_module_give_up(struct dcon_module *module, const struct dcon_request *request,
                         enum dcon_outcome outcome, const char *data, nanos now);

/* The same, as the settings that it has been found with are of no use. */
void dcon_module_unfit(struct dcon_module *module, const char *why, nanos now);

/* Copies what the parts know into its report. */
void dcon_module_publish(struct dcon_module *module);

#endif
