/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the guard asks, and in which order. */
#include "iomodules/dcon/guard.h"

#include "iomodules/dcon/family.h"

enum {
    STEPS_ALIKE = 4000 /* a 12-bit converter may store a value this part of its span away */
};

uint32_t wish_fits(const struct power_on_wish *wish, const struct module_settings *settings)
{
    uint32_t fitting = 0;

    for (unsigned i = 0; i < MAX_CHANNELS; i++)
        if (wish->ranges[i] == settings->values[PARAM_RANGE][i] &&
            wish->formats[i] == settings->values[PARAM_FORMAT][i])
            fitting |= 1U << i;
    return fitting & wish->set.known;
}

static const struct model *model_of(const struct dcon_guard *guard)
{
    return guard->device->target.model;
}

static bool guards(const struct dcon_guard *guard)
{
    return model_guards_itself(model_of(guard));
}

static bool ask(const struct dcon_guard *guard, enum dcon_command command, enum dcon_need need,
                struct dcon_request *request)
{
    return dcon_device_request(request, guard->device, command, request->item, need);
}

static bool read_watchdog(const struct dcon_guard *guard, struct dcon_request *request)
{
    return ask(guard, DCON_READ_WATCHDOG, guards(guard) ? NEEDED : OPTIONAL, request);
}

static bool read_status(const struct dcon_guard *guard, struct dcon_request *request)
{
    return ask(guard, DCON_READ_STATUS, guards(guard) ? NEEDED : OPTIONAL, request);
}

/* A stored value that might be read the wrong way round must not be driven, so it is not read. */
static bool knows_byte_order(const struct dcon_guard *guard)
{
    const struct dcon_device *device = guard->device;

    return !dcon_may_swap_bytes(&device->target) ||
           firmware_is_before(device->target.firmware, DCON_SWITCHES_FIRMWARE) ||
           device->support[DCON_DIO_READ_SWITCHES] == DCON_SUPPORTED;
}

static bool read_safe(const struct dcon_guard *guard, struct dcon_request *request)
{
    return (knows_byte_order(guard) && ask(guard, DCON_DIO_READ_SAFE, OPTIONAL, request)) ||
           ask(guard, DCON_AO_READ_SAFE, OPTIONAL, request);
}

static bool read_power_on(const struct dcon_guard *guard, struct dcon_request *request)
{
    return (knows_byte_order(guard) && ask(guard, DCON_DIO_READ_POWER_ON, OPTIONAL, request)) ||
           ask(guard, DCON_AO_READ_POWER_ON, OPTIONAL, request) ||
           ask(guard, DCON_AO_READ_POWER_ON_87024, OPTIONAL, request);
}

static bool safe_is_unread(const struct dcon_guard *guard, struct dcon_request *request)
{
    return !((guard->safe_read & guard->safe.known) >> request->item & 1);
}

static bool power_on_is_unread(const struct dcon_guard *guard, struct dcon_request *request)
{
    return !((guard->power_on_read & guard->power_on.known) >> request->item & 1);
}

static bool drive(const struct dcon_guard *guard, int32_t value, struct dcon_request *request)
{
    if (set_holds(guard->terminals, request->item, value))
        return false;
    family_of(guard->device)->write(guard->device, request->item, value, request);
    return true;
}

static bool drive_from(const struct dcon_guard *guard, const struct output_set *set,
                       struct dcon_request *request)
{
    return set_has(set, request->item) && drive(guard, set->values[request->item], request);
}

/* Does now what the watchdog would have done, had our feeding not come in time to stop it. */
static bool end_earlier_outputs(const struct dcon_guard *guard, struct dcon_request *request)
{
    return !guard->tripped && guard->watchdog == DCON_WATCHDOG_ON &&
           drive_from(guard, &guard->safe, request);
}

bool dcon_guard_is_secure(const struct dcon_guard *guard)
{
    uint32_t all = low_bits(model_output_values(model_of(guard)));

    return !guards(guard) || guard->tripped || guard->watchdog == DCON_WATCHDOG_OFF ||
           guard->terminals->known == all;
}

/* For a module that cannot show its watchdog or its safe values, ours will do if we have any. */
static bool end_with_own_values(const struct dcon_guard *guard, struct dcon_request *request)
{
    return guard->has_own_values && !dcon_guard_is_secure(guard) &&
           !set_has(guard->terminals, request->item) &&
           drive(guard, safe_value(model_of(guard), guard->device->settings, request->item),
                 request);
}

static bool clear_trip(const struct dcon_guard *guard, struct dcon_request *request)
{
    return guard->tripped && ask(guard, DCON_CLEAR_TRIP, NEEDED, request);
}

/* Some modules may go back to their last outputs once the trip is cleared. */
static bool hold_after_trip(const struct dcon_guard *guard, struct dcon_request *request)
{
    const struct module_settings *settings = guard->device->settings;

    if (!(guard->unheld >> request->item & 1))
        return false;
    if (has_safe_values(settings))
        return drive(guard, safe_value(model_of(guard), settings, request->item), request);
    return drive_from(guard, &guard->safe, request);
}

/* Without safe values to return to, an order to store must leave the terminals as it found them. */
static bool read_displaced(const struct dcon_guard *guard, struct dcon_request *request)
{
    return guard->occasion == DCON_POWER_ON_ORDERED && !has_safe_values(guard->device->settings) &&
           !set_has(&guard->displaced, request->item) &&
           family_of(guard->device)->read_back(guard->device, request->item, NEEDED, request);
}

static bool put_back(const struct dcon_guard *guard, struct dcon_request *request)
{
    return drive_from(guard, &guard->displaced, request);
}

static bool is_stored(const struct dcon_guard *guard, const struct output_set *stored,
                      unsigned item, int32_t value)
{
    struct span span = model_of(guard)->family == FAMILY_ANALOG_OUT
                           ? channel_span(model_of(guard), guard->device->settings, item)
                           : (struct span){0};
    int64_t gap = (int64_t)stored->values[item] - value;

    return set_has(stored, item) &&
           (gap < 0 ? -gap : gap) <= (span.most - span.least) / STEPS_ALIKE;
}

bool dcon_guard_falls_to(const struct dcon_guard *guard, unsigned item, int32_t value)
{
    return is_stored(guard, &guard->power_on, item, value) ||
           is_stored(guard, &guard->safe, item, value);
}

/* These two say whether a value is to be stored, and leave it in the request. */
static bool power_on_differs(const struct dcon_guard *guard, struct dcon_request *request)
{
    request->value = guard->wish.set.values[request->item];
    return guards(guard) && guard->occasion != DCON_POWER_ON_WAITS &&
           wish_fits(&guard->wish, guard->device->settings) >> request->item & 1 &&
           !is_stored(guard, &guard->power_on, request->item, request->value);
}

static bool safe_differs(const struct dcon_guard *guard, struct dcon_request *request)
{
    if (!guards(guard) || !has_safe_values(guard->device->settings))
        return false;
    request->value = safe_value(model_of(guard), guard->device->settings, request->item);
    return !is_stored(guard, &guard->safe, request->item, request->value);
}

bool dcon_guard_has_more(const struct dcon_guard *guard)
{
    struct dcon_request request = {0};

    for (; request.item < model_output_values(model_of(guard)); request.item++)
        if (power_on_differs(guard, &request) || safe_differs(guard, &request))
            return true;
    return false;
}

bool dcon_guard_trusts_store(const struct dcon_guard *guard)
{
    return guard->safe.known & ~guard->safe_read;
}

static bool drive_there(const struct dcon_guard *guard, struct dcon_request *request)
{
    return drive(guard, request->value, request);
}

/* Asks COMMAND about the value in the request, provided that the terminals have been set to it. */
static bool ask_there(const struct dcon_guard *guard, enum dcon_command command,
                      struct dcon_request *request)
{
    int32_t value = request->value;
    bool asks =
        set_holds(guard->terminals, request->item, value) && ask(guard, command, NEEDED, request);

    request->value = value;
    return asks;
}

/* The value is spelt as in a write, but goes to the EEPROM and not to the terminals. */
static bool ask_quietly(const struct dcon_guard *guard, enum dcon_command digital,
                        enum dcon_command analog, struct dcon_request *request)
{
    struct dcon_request write;

    family_of(guard->device)->write(guard->device, request->item, request->value, &write);
    if (!ask(guard, digital, OPTIONAL, request) && !ask(guard, analog, OPTIONAL, request))
        return false;
    request->value = write.value;
    return dcon_data(request, "%s", write.data);
}

static bool set_power_on(const struct dcon_guard *guard, struct dcon_request *request)
{
    return ask_quietly(guard, DCON_DIO_SET_POWER_ON, DCON_AO_SET_POWER_ON, request);
}

static bool set_safe(const struct dcon_guard *guard, struct dcon_request *request)
{
    return ask_quietly(guard, DCON_DIO_SET_SAFE, DCON_AO_SET_SAFE, request);
}

static bool await_ramp(const struct dcon_guard *guard, struct dcon_request *request)
{
    return wanted_value(guard->device, PARAM_SLEW, request->item) != 0 &&
           ask_there(guard, DCON_AO_READ_RAMP, request);
}

static bool store_power_on(const struct dcon_guard *guard, struct dcon_request *request)
{
    return ask_there(guard, DCON_DIO_STORE_POWER_ON, request) ||
           ask_there(guard, DCON_AO_STORE_POWER_ON, request);
}

static bool store_safe(const struct dcon_guard *guard, struct dcon_request *request)
{
    return ask_there(guard, DCON_DIO_STORE_SAFE, request) ||
           ask_there(guard, DCON_AO_STORE_SAFE, request);
}

/* A counter module's watchdog has no safe values to apply, so it is turned off. */
static bool store_watchdog(const struct dcon_guard *guard, struct dcon_request *request)
{
    uint32_t tenths = guard->conf->watchdog_ms / 100;
    bool on = guards(guard) && has_safe_values(guard->device->settings);
    bool is_so = on ? guard->watchdog == DCON_WATCHDOG_ON && guard->tenths == tenths
                    : guard->watchdog == DCON_WATCHDOG_OFF;

    if (is_so || wanted_value(guard->device, PARAM_SAFE, 0) == SAFE_UNKNOWN ||
        guard->device->support[DCON_READ_WATCHDOG] == DCON_LACKING ||
        !ask(guard, DCON_STORE_WATCHDOG, NEEDED, request))
        return false;
    request->value = on;
    return dcon_data(request, "%d%02X", on, tenths);
}

/* A step is taken for each item for which `when`, unless NULL, holds. */
struct step {
    bool (*ask)(const struct dcon_guard *guard, struct dcon_request *request);
    enum dcon_repeat repeat;
    bool (*when)(const struct dcon_guard *guard, struct dcon_request *request);
};

static const struct step secure_steps[] = {
    {read_watchdog, ONCE, NULL},
    {read_status, ONCE, NULL},
    {read_safe, EACH_OUTPUT, NULL},
    {end_earlier_outputs, EACH_OUTPUT, NULL},
    {end_with_own_values, EACH_OUTPUT, NULL},
    {0},
};

static const struct step arm_steps[] = {
    {read_safe, EACH_OUTPUT, safe_is_unread},
    {read_power_on, EACH_OUTPUT, power_on_is_unread},
    {read_status, ONCE, NULL},
    {clear_trip, ONCE, NULL},
    {hold_after_trip, EACH_OUTPUT, NULL},

    {set_power_on, EACH_OUTPUT, power_on_differs},
    {read_displaced, EACH_OUTPUT, power_on_differs},
    {drive_there, EACH_OUTPUT, power_on_differs},
    {await_ramp, EACH_OUTPUT, power_on_differs},
    {store_power_on, EACH_OUTPUT, power_on_differs},
    {put_back, EACH_OUTPUT, NULL},

    {set_safe, EACH_OUTPUT, safe_differs},
    {drive_there, EACH_OUTPUT, safe_differs},
    {await_ramp, EACH_OUTPUT, safe_differs},
    {store_safe, EACH_OUTPUT, safe_differs},

    {read_watchdog, ONCE, NULL},
    {store_watchdog, ONCE, NULL},
    {0},
};

struct dcon_cursor dcon_guard_at_trip(void)
{
    struct dcon_cursor cursor = {0};

    while (arm_steps[cursor.step].ask != read_status)
        cursor.step++;
    return cursor;
}

bool dcon_guard_walk(const struct dcon_guard *guard, enum dcon_guard_task task,
                     struct dcon_cursor *cursor, struct dcon_request *request)
{
    const struct step *steps = task == DCON_GUARD_SECURE ? secure_steps : arm_steps;

    for (const struct step *step; (step = &steps[cursor->step])->ask;
         cursor->step++, cursor->item = 0)
        for (; cursor->item < dcon_repeats(model_of(guard), step->repeat); cursor->item++) {
            request->item = cursor->item;
            if ((!step->when || step->when(guard, request)) && step->ask(guard, request))
                return true;
        }
    *cursor = (struct dcon_cursor){0};
    return false;
}
