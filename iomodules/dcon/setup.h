/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Brings a module to the settings that are wanted. Everything is read first and stored only if it
 * differs, and after any store it is all read again.
 */
#ifndef IOMODULES_DCON_SETUP_H
#define IOMODULES_DCON_SETUP_H

#include "base/text.h"
#include "iomodules/dcon/conf.h"
#include "iomodules/dcon/exchange.h"
#include "iomodules/dcon/guard.h"

/* In the order that a module goes through them. */
enum dcon_stage {
    DCON_IDENTIFY,
    DCON_LEARN,
    DCON_SECURE,
    DCON_CONFIGURE,
    DCON_ARM,
    DCON_READY
};

/* How much of what is known holds for the module that is there now. Each includes those before. */
enum dcon_certainty {
    DCON_MAY_BE_ANOTHER,
    DCON_STORES_COUNTED, /* the counts of stores are its own */
    DCON_SETTINGS_FOUND  /* and so are the settings that have been found */
};

struct dcon_setup {
    struct module_settings wanted;
    struct module_settings settings; /* in force; those unset are as the module has them */
    struct module_settings found;
    bool unsettled; /* those wanted are not yet in force */
    bool resolved;  /* those unset have been learned */

    enum dcon_stage stage;
    struct dcon_cursor cursor;
    bool stored;         /* in this stage */
    nanos put_off;       /* for how long its stores have waited, in this set-up */
    nanos ready_at;      /* for its next request */
    nanos configured_at; /* the last store of a range or the like; 0 for none */
    nanos fresh_until;   /* it counts as just powered up */

    bool secured;   /* since the port was opened */
    nanos clean_at; /* from then on it cannot hold the outputs of an earlier run */
    bool outlasted; /* it has been away until after that, or has powered up */

    enum dcon_certainty certainty;
    uint8_t stores[DCON_COMMANDS][MAX_CHANNELS];
    enum dcon_outcome last_store;

    struct dcon_guard guard;
};

enum dcon_setup_next {
    DCON_SETUP_ASKS,
    DCON_SETUP_MOVES_ON, /* to another stage */
    DCON_SETUP_UNFIT,    /* the module's own settings are of no use; WHY has the reason */
    DCON_SETUP_WORN      /* the request is a store that has been tried often enough */
};

/* SETUP starts zeroed. DEVICE is pointed at its settings. */
void dcon_setup_init(struct dcon_setup *setup, struct dcon_device *device,
                     const struct output_set *terminals, const struct dcon_conf *conf);

/* False if SETTINGS are wanted already. They come into force with dcon_setup_adopt(). */
bool dcon_setup_want(struct dcon_setup *setup, const struct module_settings *settings);
void dcon_setup_adopt(struct dcon_setup *setup);

/* Makes what has been learned binding, so that a spare gets it too. */
void dcon_setup_keep(struct dcon_setup *setup);

void dcon_setup_wish(struct dcon_setup *setup, const struct power_on_wish *wish);

/* Starts from the beginning; from clearing a trip; or to store power-on values on a user's order.
 */
void dcon_setup_restart(struct dcon_setup *setup, nanos now);
void dcon_setup_rearm(struct dcon_setup *setup, nanos now);
void dcon_setup_store_power_on(struct dcon_setup *setup, nanos now);

/* News of the module. It has powered up at some time after SINCE. */
void dcon_setup_port_opened(struct dcon_setup *setup, nanos now);
void dcon_setup_heard(struct dcon_setup *setup, nanos now); /* it has taken a request */
void dcon_setup_unwatched(struct dcon_setup *setup);        /* it has not been asked for long */
void dcon_setup_away(struct dcon_setup *setup);
void dcon_setup_back(struct dcon_setup *setup, nanos now);
void dcon_setup_powered_up(struct dcon_setup *setup, nanos since);

/* Setting up a module that is not being fed would only trip it again. */
bool dcon_setup_needs_feeding(const struct dcon_setup *setup);

/* Whether output values mean at the module what the settings in force take them to mean. */
bool dcon_setup_fits_outputs(const struct dcon_setup *setup);

/* Puts its next store off until then, but all of a set-up's by MOST. False if that is used up. */
bool dcon_setup_postpone(struct dcon_setup *setup, nanos until, nanos most, nanos now);

/* Asking twice gives the same request, until it has been sent. */
enum dcon_setup_next dcon_setup_next(struct dcon_setup *setup, nanos now,
                                     struct dcon_request *request, struct text *why);
void dcon_setup_sent(struct dcon_setup *setup, const struct dcon_request *request, nanos now);

/* False if DATA makes no sense. NULL skips the request. */
bool dcon_setup_take(struct dcon_setup *setup, const struct dcon_request *request, const char *data,
                     nanos now);
void dcon_setup_failed(struct dcon_setup *setup, const struct dcon_request *request,
                       enum dcon_outcome outcome);

#endif
