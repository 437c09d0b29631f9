/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * The module's own protection: its host watchdog, and the safe and power-on values. Some modules
 * store only what they are putting out, so that their terminals must be driven to a value first.
 */
#ifndef IOMODULES_DCON_GUARD_H
#define IOMODULES_DCON_GUARD_H

#include "iomodules/dcon/conf.h"
#include "iomodules/dcon/device.h"

/* Power-on values that wait to be stored. Each holds only for the range and format beside it. */
struct power_on_wish {
    struct output_set set;
    uint8_t ranges[MAX_CHANNELS], formats[MAX_CHANNELS];
};

/* A bit for each of WISH's values that holds under SETTINGS. */
uint32_t wish_fits(const struct power_on_wish *wish, const struct module_settings *settings);

enum dcon_watchdog {
    DCON_WATCHDOG_UNKNOWN, /* old modules do not show whether it is on */
    DCON_WATCHDOG_OFF,
    DCON_WATCHDOG_ON
};

/* What a module cannot read back is known from having stored it, until the module changes. */
struct dcon_guard {
    struct dcon_device *device;
    const struct output_set *terminals; /* as far as they are confirmed */
    const struct dcon_conf *conf;
    bool has_own_values; /* the settings give safe values, and the module is in their range */

    enum dcon_watchdog watchdog;
    uint32_t tenths;
    bool tripped;
    uint32_t unheld; /* the outputs that have not been written since a trip was cleared */
    struct output_set safe, power_on;
    uint32_t safe_read, power_on_read; /* in this set-up, and not stored since */

    struct power_on_wish wish;
    enum {
        DCON_POWER_ON_WAITS,
        DCON_POWER_ON_FRESH,  /* the module has just powered up */
        DCON_POWER_ON_ORDERED /* by a user */
    } occasion;
    struct output_set displaced; /* by a power-on value that is being stored */
    bool ramp_failed;            /* one has ended far from its value, in this set-up */
    struct output_set ramp;      /* where the one output that is being watched was last seen */
};

enum dcon_guard_task {
    DCON_GUARD_SECURE, /* ends any outputs of an earlier run */
    DCON_GUARD_ARM     /* clears a trip, and stores what differs */
};

/* As dcon_walk(). */
bool dcon_guard_walk(const struct dcon_guard *guard, enum dcon_guard_task task,
                     struct dcon_cursor *cursor, struct dcon_request *request);

/* Whether a loss of power or a trip is known to leave an output at VALUE. */
bool dcon_guard_falls_to(const struct dcon_guard *guard, unsigned item, int32_t value);

/* The place in DCON_GUARD_ARM from which a trip is dealt with. */
struct dcon_cursor dcon_guard_at_trip(void);

/* A store whose reply is lost may have been done or not. */
void dcon_guard_sent(struct dcon_guard *guard, const struct dcon_request *request);

enum dcon_guard_taken {
    DCON_GUARD_TAKEN,
    DCON_GUARD_RAMPING, /* ask again a little later */
    DCON_GUARD_MISFIT
};

enum dcon_guard_taken dcon_guard_take(struct dcon_guard *guard, const struct dcon_request *request,
                                      const char *data);

/* After DCON_GUARD_SECURE: whether it is certain that no earlier run's outputs are left. */
bool dcon_guard_is_secure(const struct dcon_guard *guard);

/* After DCON_GUARD_ARM: whether a value has been left out, as its terminals were not confirmed. */
bool dcon_guard_has_more(const struct dcon_guard *guard);

/* After DCON_GUARD_ARM: whether a safe value is known only from having been stored. */
bool dcon_guard_trusts_store(const struct dcon_guard *guard);

/* DATA answers DCON_READ_WATCHDOG. Whether it is as the set-up has left it. */
bool dcon_guard_is_as_left(const struct dcon_guard *guard, const char *data);

/* DATA answers DCON_READ_STATUS. */
bool dcon_shows_trip(const char *data);

#endif
