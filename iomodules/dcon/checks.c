/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iomodules/dcon/checks.h"

#include "iomodules/dcon/timing.h"

enum step {
    POWER,
    TRIP,
    WATCHDOG, /* from here on, each follows at once */
    UPKEEP,
    STEPS
};

/* A poll shows that a module is there, and mostly what its outputs are, so checks can be rarer. */
static nanos gap_of(const struct model *model)
{
    if (model->inputs == 0 || model_has(model, PROGRAMMABLE))
        return MS(470);
    return model->outputs > 0 ? MS(2000) : MS(5000);
}

void dcon_checks_restart(struct dcon_checks *checks, const struct model *model, nanos now)
{
    *checks =
        (struct dcon_checks){.ready_at = now + gap_of(model), .guarded_at = now, .powered_at = now};
}

/* They begin again, but keep their place in the queue. */
void dcon_checks_hurry(struct dcon_checks *checks, enum dcon_urgency urgency, nanos now)
{
    checks->step = POWER;
    checks->cursor = (struct dcon_cursor){0};
    checks->urgency = urgency > checks->urgency ? urgency : checks->urgency;
    checks->ready_at = earlier(checks->ready_at, now);
}

/* An analog output reads back what it was last sent, so only the check shows its trip. */
nanos dcon_checks_trip_at(const struct dcon_checks *checks, const struct model *model)
{
    bool hides_trip = model->family == FAMILY_ANALOG_OUT && model_guards_itself(model);

    return hides_trip && checks->urgency == DCON_ROUTINE ? checks->guarded_at + DCON_CONFIRM_GAP
                                                         : NEVER;
}

static bool ask_step(struct dcon_checks *checks, const struct dcon_device *device,
                     struct dcon_request *request)
{
    if (checks->step == POWER)
        return dcon_device_request(request, device, DCON_READ_RESET, 0, OPTIONAL) ||
               dcon_device_request(request, device, DCON_READ_NAME, 0, NEEDED);
    if (checks->step == TRIP)
        return model_guards_itself(device->target.model) &&
               dcon_device_request(request, device, DCON_READ_STATUS, 0, NEEDED);
    if (checks->step == WATCHDOG)
        return model_guards_itself(device->target.model) && has_safe_values(device->settings) &&
               dcon_device_request(request, device, DCON_READ_WATCHDOG, 0, NEEDED) &&
               dcon_may_be_spare(device, request);
    return dcon_walk(device, family_of(device)->upkeep, &checks->cursor, request);
}

static bool find_step(struct dcon_checks *checks, const struct dcon_device *device,
                      struct dcon_request *request)
{
    while (checks->step < STEPS && !ask_step(checks, device, request))
        checks->step++;
    return checks->step < STEPS;
}

bool dcon_checks_ask(struct dcon_checks *checks, const struct dcon_device *device, nanos now,
                     struct dcon_request *request)
{
    if (find_step(checks, device, request))
        return true;
    if (checks->urgency != DCON_ROUTINE) {
        dcon_checks_restart(checks, device->target.model, now);
        return false;
    }
    checks->step = POWER;
    return ask_step(checks, device, request);
}

/* What follows at once does not make a round any longer. */
bool dcon_checks_take(struct dcon_checks *checks, struct dcon_device *device,
                      const struct dcon_request *request, const char *data, nanos now)
{
    struct dcon_request next;

    if (request->command == DCON_READ_STATUS)
        checks->guarded_at = now;
    /* These two are also asked out of turn. */
    if ((request->command == DCON_READ_STATUS && checks->step != TRIP) ||
        (request->command == DCON_READ_RESET && checks->step != POWER))
        return true;
    if (checks->step == TRIP && checks->urgency == DCON_FIRST)
        checks->urgency = DCON_URGENT;
    if (checks->step != UPKEEP)
        checks->step++;
    else if (!dcon_step_take(device, family_of(device)->upkeep, &checks->cursor, request, data))
        return false;
    if (checks->urgency == DCON_ROUTINE &&
        (!find_step(checks, device, &next) || checks->step < WATCHDOG))
        checks->ready_at = now + gap_of(device->target.model);
    return true;
}
