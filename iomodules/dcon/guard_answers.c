/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the guard learns from its requests and their answers. */
#include <stdlib.h>
#include <string.h>

#include "iomodules/dcon/family.h"
#include "iomodules/dcon/guard.h"

enum {
    STATUS_TRIPPED = 0x04,
    RAMP_PARTS = 1000 /* a ramp ends within one such part of the span from its value */
};

bool dcon_shows_trip(const char *data)
{
    uint32_t status;

    return dcon_number(data, 2, 16, &status) && status & STATUS_TRIPPED;
}

/* The set that COMMAND reads or stores; NULL if it is about none. */
static struct output_set *set_of(struct dcon_guard *guard, enum dcon_command command)
{
    switch (command) {
    case DCON_DIO_READ_SAFE:
    case DCON_DIO_STORE_SAFE:
    case DCON_AO_READ_SAFE:
    case DCON_AO_STORE_SAFE:
    case DCON_DIO_SET_SAFE:
    case DCON_AO_SET_SAFE:
        return &guard->safe;
    case DCON_DIO_READ_POWER_ON:
    case DCON_DIO_STORE_POWER_ON:
    case DCON_AO_READ_POWER_ON:
    case DCON_AO_READ_POWER_ON_87024:
    case DCON_AO_STORE_POWER_ON:
    case DCON_DIO_SET_POWER_ON:
    case DCON_AO_SET_POWER_ON:
        return &guard->power_on;
    case DCON_DIO_READ:
    case DCON_AO_READ_LAST:
        return &guard->displaced;
    default:
        return NULL;
    }
}

void dcon_guard_sent(struct dcon_guard *guard, const struct dcon_request *request)
{
    struct output_set *set = set_of(guard, request->command);

    if (set && dcon_effect(request->command) == DCON_STORES)
        set->known &= ~(1U << request->item);
    if (request->command == DCON_CLEAR_TRIP)
        guard->unheld = low_bits(model_output_values(guard->device->target.model));
    /* A trip turns the watchdog off on some modules, and not all can show that. */
    if (request->command == DCON_CLEAR_TRIP || request->command == DCON_STORE_WATCHDOG)
        guard->watchdog = DCON_WATCHDOG_UNKNOWN;
}

static void take_watchdog(struct dcon_guard *guard, const char *data)
{
    uint32_t setting;

    dcon_digits(data, strlen(data), 16, &setting);
    guard->tenths = setting & 0xFF;
    if (strlen(data) > 2)
        guard->watchdog = setting >> 8 ? DCON_WATCHDOG_ON : DCON_WATCHDOG_OFF;
}

bool dcon_guard_is_as_left(const struct dcon_guard *guard, const char *data)
{
    struct dcon_guard seen = {.watchdog = guard->watchdog};

    take_watchdog(&seen, data);
    return seen.watchdog == guard->watchdog && seen.tenths == guard->tenths;
}

static bool is_far(const struct dcon_guard *guard, const struct dcon_request *request,
                   int32_t value)
{
    const struct dcon_device *device = guard->device;
    struct span span = channel_span(device->target.model, device->settings, request->item);

    return llabs((long long)value - request->value) > (span.most - span.least) / RAMP_PARTS;
}

/*
 * A ramp is over when it has arrived, or has come to rest. At rest far away, the module may have
 * lost power, so it is driven there again. After that, it is taken to measure a loop that is open.
 */
static enum dcon_guard_taken take_ramp(struct dcon_guard *guard, const struct dcon_request *request,
                                       int32_t value)
{
    bool over = value == request->value || set_holds(&guard->ramp, request->item, value);

    guard->ramp.known = 0;
    if (over && !guard->ramp_failed && is_far(guard, request, value)) {
        guard->ramp_failed = true;
        return DCON_GUARD_MISFIT;
    }
    if (!over)
        set_put(&guard->ramp, request->item, value);
    return over ? DCON_GUARD_TAKEN : DCON_GUARD_RAMPING;
}

static enum dcon_guard_taken take_value(struct dcon_guard *guard,
                                        const struct dcon_request *request, const char *data)
{
    struct output_set *set = set_of(guard, request->command);
    bool reads = dcon_effect(request->command) == DCON_READS;
    int32_t value = request->value;

    if (reads && !family_of(guard->device)->parse(guard->device, request, data, &value))
        return DCON_GUARD_MISFIT;
    if (request->command == DCON_AO_READ_RAMP)
        return take_ramp(guard, request, value);
    if (!set)
        return DCON_GUARD_TAKEN;
    set_put(set, request->item, value);
    if (set != &guard->displaced) {
        uint32_t *read = set == &guard->safe ? &guard->safe_read : &guard->power_on_read;

        *read = (*read & ~(1U << request->item)) | (uint32_t)reads << request->item;
    }
    return DCON_GUARD_TAKEN;
}

enum dcon_guard_taken dcon_guard_take(struct dcon_guard *guard, const struct dcon_request *request,
                                      const char *data)
{
    if (dcon_effect(request->command) == DCON_DRIVES)
        guard->unheld &= ~(1U << request->item);
    else if (request->command == DCON_READ_WATCHDOG)
        take_watchdog(guard, data);
    else if (request->command == DCON_STORE_WATCHDOG)
        guard->watchdog = request->value ? DCON_WATCHDOG_ON : DCON_WATCHDOG_OFF;
    else if (request->command == DCON_READ_STATUS || request->command == DCON_CLEAR_TRIP)
        guard->tripped = dcon_shows_trip(data);
    else
        return take_value(guard, request, data);
    return DCON_GUARD_TAKEN;
}
