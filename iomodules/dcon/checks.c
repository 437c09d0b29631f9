/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iomodules/dcon/checks.h"

enum step {
    POWER,
    TRIP,
    LOOPS,
    STEPS
};

/* A poll shows that a module is there, and what its outputs are, so its checks can be rarer. */
static nanos gap_of(const struct model *model)
{
    return model->inputs == 0 ? MS(470) : model->outputs > 0 ? MS(2000) : MS(5000);
}

void dcon_checks_restart(struct dcon_checks *checks, const struct model *model, nanos now)
{
    *checks = (struct dcon_checks){.ready_at = now + gap_of(model), .powered_at = now};
}

void dcon_checks_hurry(struct dcon_checks *checks, bool come_first, nanos now)
{
    *checks = (struct dcon_checks){POWER, true, come_first || checks->come_first, now,
                                   checks->powered_at};
}

/* An analog output reads back what it was last sent, so only the check shows its trip. */
nanos dcon_checks_pressing_at(const struct dcon_checks *checks, const struct model *model)
{
    if (checks->urgent)
        return checks->ready_at;
    return model->family == FAMILY_ANALOG_OUT && checks->step == TRIP ? checks->ready_at + MS(200)
                                                                      : NEVER;
}

static bool ask_step(enum step step, const struct dcon_device *device, struct dcon_request *request)
{
    const struct model *model = device->target.model;

    if (step == POWER)
        return dcon_device_request(request, device, DCON_READ_RESET, 0, OPTIONAL) ||
               dcon_device_request(request, device, DCON_READ_NAME, 0, NEEDED);
    if (step == TRIP)
        return model_guards_itself(model) &&
               dcon_device_request(request, device, DCON_READ_STATUS, 0, NEEDED);
    return model->family == FAMILY_ANALOG_OUT &&
           dcon_device_request(request, device, DCON_READ_WIRES, 0, OPTIONAL);
}

bool dcon_checks_ask(struct dcon_checks *checks, const struct dcon_device *device, nanos now,
                     struct dcon_request *request)
{
    for (; checks->step < STEPS; checks->step++)
        if (ask_step(checks->step, device, request))
            return true;
    if (checks->urgent) {
        dcon_checks_restart(checks, device->target.model, now);
        return false;
    }
    checks->step = POWER;
    return ask_step(POWER, device, request);
}

void dcon_checks_done(struct dcon_checks *checks, const struct model *model, nanos now)
{
    checks->step++;
    /* An output's loops must not make the round longer. */
    if (!checks->urgent &&
        (checks->step != LOOPS || !model_has(model, WIRE_STATUS) || !model->outputs))
        checks->ready_at = now + gap_of(model);
}
