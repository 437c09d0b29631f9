/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iomodules/dcon/setup.h"

#include <string.h>

#include "iomodules/dcon/timing.h"

enum {
    MOST_STORES = 3 /* of one setting, until the settings or the module change */
};

#define FRESH_TIME MS(10000) /* how long a module has "just powered up" */
#define RAMP_GAP MS(200)     /* the slowest ramp moves several converter steps in this time */

/* Stored values cannot be compared without a firmware that decides their byte order. */
static bool ask_firmware(const struct dcon_device *device, struct dcon_request *request)
{
    request->optional = !dcon_may_swap_bytes(&device->target);
    return true;
}

static const struct dcon_step identify_steps[] = {
    {DCON_READ_FIRMWARE, ONCE, OPTIONAL, ask_firmware, NULL},
    {DCON_READ_RESET, ONCE, OPTIONAL, NULL, NULL},
    DCON_END,
};

static const struct model *model_of(const struct dcon_setup *setup)
{
    return setup->guard.device->target.model;
}

void dcon_setup_init(struct dcon_setup *setup, struct dcon_device *device,
                     const struct output_set *terminals, const struct dcon_conf *conf)
{
    setup->guard.device = device;
    setup->guard.terminals = terminals;
    setup->guard.conf = conf;
    device->settings = &setup->settings;
    device->found = &setup->found;
    params_default(model_of(setup), &setup->found);
}

bool dcon_setup_want(struct dcon_setup *setup, const struct module_settings *settings)
{
    if (memcmp(settings->values, setup->wanted.values, sizeof(settings->values)) == 0 &&
        settings->unset == setup->wanted.unset && settings->extended == setup->wanted.extended)
        return false;
    setup->wanted = *settings;
    return setup->unsettled = true;
}

void dcon_setup_adopt(struct dcon_setup *setup)
{
    setup->settings = setup->wanted;
    setup->unsettled = setup->resolved = false;
    memset(setup->stores, 0, sizeof(setup->stores));
}

void dcon_setup_keep(struct dcon_setup *setup)
{
    setup->settings.unset = setup->wanted.unset = 0;
    memcpy(setup->wanted.values, setup->settings.values, sizeof(setup->wanted.values));
}

static void allow_power_on_stores(struct dcon_setup *setup)
{
    static const enum dcon_command commands[] = {DCON_DIO_STORE_POWER_ON, DCON_DIO_SET_POWER_ON,
                                                 DCON_AO_STORE_POWER_ON, DCON_AO_SET_POWER_ON};

    for (size_t i = 0; i < COUNT(commands); i++)
        memset(setup->stores[commands[i]], 0, MAX_CHANNELS);
}

void dcon_setup_wish(struct dcon_setup *setup, const struct power_on_wish *wish)
{
    if (memcmp(&wish->set, &setup->guard.wish.set, sizeof(wish->set)) != 0)
        allow_power_on_stores(setup);
    setup->guard.wish = *wish;
}

static void enter(struct dcon_setup *setup, enum dcon_stage stage)
{
    setup->stage = stage;
    setup->cursor = (struct dcon_cursor){0};
    setup->stored = false;
}

/* An order to store was for its own moment, and a master may have come since. */
void dcon_setup_restart(struct dcon_setup *setup, nanos now)
{
    setup->guard.occasion = DCON_POWER_ON_WAITS;
    setup->guard.displaced.known = setup->guard.ramp.known = 0;
    setup->guard.safe_read = setup->guard.power_on_read = 0;
    setup->guard.ramp_failed = false;
    setup->ready_at = now;
    setup->put_off = 0;
    enter(setup, DCON_IDENTIFY);
}

void dcon_setup_rearm(struct dcon_setup *setup, nanos now)
{
    dcon_setup_restart(setup, now);
    enter(setup, DCON_ARM);
    setup->cursor = dcon_guard_at_trip();
}

void dcon_setup_store_power_on(struct dcon_setup *setup, nanos now)
{
    dcon_setup_restart(setup, now);
    allow_power_on_stores(setup);
    setup->guard.occasion = DCON_POWER_ON_ORDERED;
    enter(setup, DCON_ARM);
}

/* On some modules any request restarts the watchdog, so this runs from the last one. */
static nanos lapse_time(const struct dcon_setup *setup, nanos now)
{
    return now + dcon_lapse_time(setup->guard.conf);
}

void dcon_setup_port_opened(struct dcon_setup *setup, nanos now)
{
    setup->secured = setup->outlasted = false;
    setup->clean_at = model_guards_itself(model_of(setup)) ? lapse_time(setup, now) : now;
}

void dcon_setup_heard(struct dcon_setup *setup, nanos now)
{
    if ((!setup->secured || now < setup->clean_at) && model_guards_itself(model_of(setup)) &&
        !setup->outlasted)
        setup->clean_at = lapse_time(setup, now);
}

/* Its watchdog has run out while it was away, so the feed need not wait for it again. */
void dcon_setup_back(struct dcon_setup *setup, nanos now)
{
    setup->outlasted = now >= setup->clean_at;
}

void dcon_setup_unwatched(struct dcon_setup *setup)
{
    if (setup->certainty == DCON_SETTINGS_FOUND)
        setup->certainty = DCON_STORES_COUNTED;
}

void dcon_setup_away(struct dcon_setup *setup)
{
    setup->certainty = DCON_MAY_BE_ANOTHER;
    memset(setup->guard.device->support, 0, sizeof(setup->guard.device->support));
}

static void forget_module(struct dcon_setup *setup)
{
    struct dcon_guard *guard = &setup->guard;

    guard->watchdog = DCON_WATCHDOG_UNKNOWN;
    guard->safe.known = guard->power_on.known = 0;
    guard->device->wires = 0;
    if (family_of(guard->device)->forget)
        family_of(guard->device)->forget(guard->device);
    memset(setup->stores, 0, sizeof(setup->stores));
    setup->certainty = DCON_STORES_COUNTED;
}

/* It may as well be a spare, which looks no different. */
void dcon_setup_powered_up(struct dcon_setup *setup, nanos since)
{
    dcon_setup_away(setup);
    forget_module(setup);
    setup->fresh_until = since + FRESH_TIME;
    /* An earlier run may have driven it without ever asking, so only news of this run counts. */
    if (!setup->secured)
        return;
    setup->clean_at = earlier(setup->clean_at, since);
    setup->outlasted = true;
}

bool dcon_setup_needs_feeding(const struct dcon_setup *setup)
{
    return model_guards_itself(model_of(setup)) && setup->stage > DCON_SECURE;
}

bool dcon_setup_fits_outputs(const struct dcon_setup *setup)
{
    const struct dcon_device *device = setup->guard.device;
    const struct model *model = model_of(setup);

    for (unsigned i = 0; model->family == FAMILY_ANALOG_OUT && i < model->outputs; i++)
        if (differs(device, PARAM_RANGE, i) ||
            (differs(device, PARAM_FORMAT, i) && !model_has(model, IN_UNIT)))
            return false;
    return setup->resolved && !differs(device, PARAM_DIRECTION, 0);
}

static void copy_unset(struct module_settings *to, const struct module_settings *from,
                       uint32_t unset)
{
    for (enum param_id id = 0; id < PARAM_COUNT; id++)
        if (unset >> id & 1)
            memcpy(to->values[id], from->values[id], sizeof(to->values[id]));
}

/* Takes from the module what the settings leave open. */
static bool resolve(struct dcon_setup *setup, struct text *why)
{
    struct module_settings settings = setup->settings;
    char chars[128];
    struct text misfit = TEXT_IN(chars);

    copy_unset(&settings, &setup->found, settings.unset);
    settings.unset = 0;
    if (settings.values[PARAM_SAFE][0] == SAFE_UNKNOWN)
        param_set(model_of(setup), &settings, PARAM_SAFE, 0, SAFE_RETAIN);
    if (!params_check(model_of(setup), &settings, &misfit)) {
        text_add(why,
                 "has settings of its own that do not fit (%s); give its slot a range and format "
                 "that do, in the .conf or the PLC project",
                 chars);
        return false;
    }
    copy_unset(&setup->settings, &settings, setup->settings.unset);
    return setup->resolved = true;
}

static const struct dcon_step *steps_of(const struct dcon_setup *setup)
{
    const struct dcon_family *family = dcon_family(model_of(setup));

    return setup->stage == DCON_IDENTIFY ? identify_steps
           : setup->stage == DCON_LEARN  ? family->learn
                                         : family->configure;
}

static bool is_guards_stage(const struct dcon_setup *setup)
{
    return setup->stage == DCON_SECURE || setup->stage == DCON_ARM;
}

static bool walk(struct dcon_setup *setup, nanos now, struct dcon_request *request)
{
    if (setup->stage == DCON_ARM)
        return dcon_guard_walk(&setup->guard, DCON_GUARD_ARM, &setup->cursor, request);
    if (setup->stage == DCON_SECURE)
        return (!setup->secured || now < setup->clean_at) &&
               dcon_guard_walk(&setup->guard, DCON_GUARD_SECURE, &setup->cursor, request);
    return dcon_walk(setup->guard.device, steps_of(setup), &setup->cursor, request);
}

static void read_again(struct dcon_setup *setup)
{
    enter(setup, setup->stage == DCON_CONFIGURE ? DCON_LEARN : setup->stage);
}

/* Before a master has given parameters, a power-on value may still be on its way. */
static void note_stage_done(struct dcon_setup *setup, nanos now, struct text *why)
{
    struct dcon_guard *guard = &setup->guard;

    if (setup->stage == DCON_IDENTIFY && setup->certainty == DCON_MAY_BE_ANOTHER)
        forget_module(setup);
    if (setup->stage == DCON_LEARN) {
        setup->certainty = DCON_SETTINGS_FOUND;
        guard->has_own_values = resolve(setup, why) && has_safe_values(&setup->settings) &&
                                dcon_setup_fits_outputs(setup);
    }
    if (setup->stage == DCON_SECURE && dcon_guard_is_secure(guard))
        setup->clean_at = earlier(setup->clean_at, now);
    setup->secured = setup->secured || setup->stage == DCON_SECURE;
    if (setup->stage == DCON_CONFIGURE && now < setup->fresh_until)
        guard->occasion = DCON_POWER_ON_FRESH;
    if (setup->stage == DCON_ARM)
        guard->unheld = 0;
    if (setup->stage == DCON_ARM && setup->settings.values[PARAM_SAFE][0] != SAFE_UNKNOWN)
        setup->fresh_until = 0;
}

static enum dcon_setup_next end_stage(struct dcon_setup *setup, nanos now, struct text *why)
{
    const struct dcon_device *device = setup->guard.device;
    const struct dcon_family *family = family_of(device);

    if (setup->stage == DCON_LEARN && family->objection && family->objection(device)) {
        text_add(why, "%s", family->objection(device));
        setup->resolved = false;
        return DCON_SETUP_UNFIT;
    }
    if (setup->stored || (setup->stage == DCON_ARM && dcon_guard_has_more(&setup->guard))) {
        read_again(setup);
        return DCON_SETUP_MOVES_ON;
    }
    note_stage_done(setup, now, why);
    if (setup->stage == DCON_SECURE && !resolve(setup, why))
        return DCON_SETUP_UNFIT;
    enter(setup, setup->stage + 1);
    return DCON_SETUP_MOVES_ON;
}

enum dcon_setup_next dcon_setup_next(struct dcon_setup *setup, nanos now,
                                     struct dcon_request *request, struct text *why)
{
    if (!walk(setup, now, request))
        return end_stage(setup, now, why);
    if (setup->stores[request->command][request->item] < MOST_STORES)
        return DCON_SETUP_ASKS;

    uint8_t *support = &setup->guard.device->support[request->command];

    if (!request->optional || *support == DCON_SUPPORTED)
        return DCON_SETUP_WORN;
    *support = DCON_LACKING;
    return DCON_SETUP_MOVES_ON;
}

bool dcon_setup_postpone(struct dcon_setup *setup, nanos until, nanos most, nanos now)
{
    nanos time = earlier(until - now, most - setup->put_off);

    if (time <= 0)
        return false;
    setup->ready_at = now + time;
    setup->put_off += time;
    return true;
}

void dcon_setup_sent(struct dcon_setup *setup, const struct dcon_request *request, nanos now)
{
    struct dcon_guard *guard = &setup->guard;

    dcon_guard_sent(guard, request);
    /* The trip may have turned the watchdog off, which is a change in the module. */
    if (request->command == DCON_CLEAR_TRIP)
        setup->stores[DCON_STORE_WATCHDOG][0] = 0;
    if (dcon_effect(request->command) != DCON_STORES)
        return;
    setup->stores[request->command][request->item]++;
    setup->stored = true;
    setup->last_store = DCON_ANSWERED;
    if (setup->stage != DCON_CONFIGURE)
        return;
    /* Its stored values mean something else in another range or format. */
    guard->safe.known = guard->power_on.known = 0;
    setup->configured_at = now;
}

/* A module tells of a power-up only once, so "no" proves nothing after a reply has been lost. */
static bool take_identity(struct dcon_setup *setup, const struct dcon_request *request,
                          const char *data, nanos now)
{
    if (request->command == DCON_READ_FIRMWARE) {
        struct text firmware = TEXT_IN(setup->guard.device->target.firmware);

        text_add(&firmware, "%s", data ? data : "");
    } else if (data && *data == '1') {
        dcon_setup_powered_up(setup, now);
    } else if (data && setup->certainty == DCON_MAY_BE_ANOTHER) {
        setup->certainty = DCON_STORES_COUNTED;
    }
    setup->cursor.item++;
    return true;
}

bool dcon_setup_take(struct dcon_setup *setup, const struct dcon_request *request, const char *data,
                     nanos now)
{
    setup->ready_at = now;
    /* After a store that has failed, the stage has begun again already. */
    if (!data && dcon_effect(request->command) == DCON_STORES)
        return true;
    if (setup->stage == DCON_IDENTIFY)
        return take_identity(setup, request, data, now);
    if (!is_guards_stage(setup))
        return dcon_step_take(setup->guard.device, steps_of(setup), &setup->cursor, request, data);

    enum dcon_guard_taken taken =
        data ? dcon_guard_take(&setup->guard, request, data) : DCON_GUARD_TAKEN;

    setup->cursor.item += taken == DCON_GUARD_TAKEN;
    setup->ready_at += taken == DCON_GUARD_RAMPING ? RAMP_GAP : 0;
    return taken != DCON_GUARD_MISFIT;
}

/* A store may have been done all the same, and an ignored write means a trip: look first. */
void dcon_setup_failed(struct dcon_setup *setup, const struct dcon_request *request,
                       enum dcon_outcome outcome)
{
    bool stores = dcon_effect(request->command) == DCON_STORES;

    if (request->command == DCON_READ_RESET && setup->certainty == DCON_MAY_BE_ANOTHER)
        forget_module(setup);
    if (stores)
        setup->last_store = outcome;
    if (stores || outcome == DCON_IGNORED)
        read_again(setup);
}
