/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iomodules/dcon/status.h"

#include <string.h>

#include "base/text.h"

#define ALARM_TIME MS(600) /* any master has fetched the diagnosis in half a second */
#define CORRECTION_LOG_GAP MS(60000)

static const char *name_of(const struct dcon_status *status)
{
    return status->device->target.model->name;
}

static void log_note(struct dcon_status *status, enum event_id event, const char *note)
{
    const struct dcon_target *target = &status->device->target;

    if (model_has(target->model, IN_UNIT))
        report(&status->reporter, event, status->slot, "%s in slot %u of the unit at address %u %s",
               name_of(status), target->unit_slot, target->address, note);
    else
        report(&status->reporter, event, status->slot, "%s at address %u %s", name_of(status),
               target->address, note);
}

void dcon_status_alarm(struct dcon_status *status, nanos now)
{
    status->alarm_until = now + ALARM_TIME;
}

static void enter(struct dcon_status *status, enum module_state state, nanos now)
{
    if (status->report.state == MODULE_ONLINE && state != MODULE_ONLINE)
        dcon_status_alarm(status, now);
    status->report.state = state;
    status->restoring = false;
    status->pause = 0;
    status->changed = true;
}

void dcon_status_set(struct dcon_status *status, enum module_state state, enum event_id event,
                     nanos now, const char *format, ...)
{
    char note[DCON_NOTE_SIZE];
    struct text text = TEXT_IN(note);
    va_list args;

    va_start(args, format);
    text_addv(&text, format, args);
    va_end(args);
    enter(status, state, now);
    if (strcmp(note, status->report.note) == 0)
        return;
    memcpy(status->report.note, note, text.len + 1);
    log_note(status, event, note);
}

/* A request that is answered and still fails is a store that does not stick. */
void dcon_status_failing(struct dcon_status *status, const struct dcon_request *request,
                         enum dcon_outcome outcome, const char *data, nanos now)
{
    char asked[DCON_FRAME_SIZE], note[DCON_NOTE_SIZE];
    struct text text = TEXT_IN(note);
    int len = (int)dcon_spell(asked, &status->device->target, request, false) - 1;

    if (outcome == DCON_ANSWERED)
        text_add(&text, "does not keep its settings; check its model and firmware, or replace it");
    else if (outcome == DCON_MISFIT && data)
        text_add(&text, "answers %.*s with \"%.40s\", which does not fit; check its exact model",
                 len, asked, data);
    else
        text_add(&text, "%s %.*s; check that its exact model and firmware have this setting",
                 outcome == DCON_REFUSED || outcome == DCON_IGNORED ? "refuses" : "does not answer",
                 len, asked);
    dcon_status_set(status, MODULE_REFUSING, EVENT_MODULE_REFUSED, now, "%s", note);
}

void dcon_status_unreachable(struct dcon_status *status, nanos now)
{
    struct text note = TEXT_IN(status->report.note);

    text_add(&note, "cannot be reached, as its port is not open or must stay silent");
    enter(status, MODULE_OFFLINE, now);
}

void dcon_status_restoring(struct dcon_status *status, enum event_id event, const char *why,
                           nanos now)
{
    if (status->report.state != MODULE_ONLINE)
        return;
    report(&status->reporter, event, status->slot, "%s %s; setting it up again", name_of(status),
           why);
    status->restoring = true;
    dcon_status_alarm(status, now);
}

void dcon_status_tripped(struct dcon_status *status, bool was_faster, nanos now)
{
    char why[DCON_NOTE_SIZE];
    struct text text = TEXT_IN(why);

    text_add(&text, "went to its safe values by its own host watchdog");
    if (status->pause)
        text_add(&text, ", as dpslaved was held up for %lld ms",
                 (long long)divide_rounded(status->pause, MS(1)));
    else if (was_faster)
        text_add(&text, ", sooner than they could be written");
    dcon_status_restoring(status, EVENT_MODULE_TRIPPED, why, now);
}

void dcon_status_fault(struct dcon_status *status, unsigned channel, enum channel_fault fault)
{
    const struct dcon_device *device = status->device;

    if (fault == status->report.faults[channel])
        return;
    status->report.faults[channel] = (uint8_t)fault;
    status->changed = true;
    if (!wanted_value(device, PARAM_DIAGNOSIS, channel) ||
        wanted_value(device, PARAM_SAFE, 0) == SAFE_UNKNOWN)
        return;
    report(&status->reporter, fault ? EVENT_CHANNEL_FAULT : EVENT_FAULT_GONE, status->slot,
           "%s channel %u: %s", name_of(status), channel,
           fault ? fault_text(device->target.model, fault) : "good again");
}

void dcon_status_corrected(struct dcon_status *status, nanos wrong_at)
{
    status->corrected_at = wrong_at;
    if (wrong_at < status->quiet_until)
        return;
    status->quiet_until = wrong_at + CORRECTION_LOG_GAP;
    log_note(status, EVENT_OUTPUT_CORRECTED,
             "showed an output other than the one written, and has been given it again; check the "
             "line for noise, and set `checksum = true` if you can");
}

void dcon_status_done(struct dcon_status *status, enum dcon_command command)
{
    static const char *const notes[DCON_COMMANDS] = {
        [DCON_AI_START_CJC] = "had its cold-junction compensation off; it is now on",
        [DCON_STORE_UNIT_SWITCH] =
            "had its inputs inverted by the unit; that is now off for all slots",
        [DCON_CNT_END_ALARM] = "had an alarm, which would own an output; that is now off",
        [DCON_CNT_END_ALARMS] = "had an alarm, which would own its outputs; that is now off",
    };

    if (notes[command])
        log_note(status, EVENT_SWITCH_CORRECTED, notes[command]);
}

void dcon_status_waiting(struct dcon_status *status, nanos time)
{
    report(&status->reporter, EVENT_MODULE_WAITING, status->slot,
           "%s has been given a new configuration; waiting %lld s while it calibrates itself",
           name_of(status), (long long)divide_rounded(time, MS(1000)));
}

void dcon_status_spare(struct dcon_status *status, unsigned from)
{
    report(&status->reporter, EVENT_SPARE_ADOPTED, status->slot,
           "the spare %s at address %u has been given address %u", name_of(status), from,
           status->device->target.address);
}

void dcon_status_offset_refused(struct dcon_status *status, int32_t offset)
{
    report(&status->reporter, EVENT_MODULE_REFUSED, status->slot,
           "%s does not take the CJC offset %d; check that its firmware has this command",
           name_of(status), offset);
}

nanos dcon_status_age(struct dcon_status *status, nanos stale_at, nanos now)
{
    struct module_report *seen = &status->report;
    bool disturbed = status->restoring || now < status->alarm_until, stale = now >= stale_at;

    status->changed = status->changed || disturbed != seen->disturbed || stale != seen->stale;
    seen->disturbed = disturbed;
    seen->stale = stale;
    return earlier(stale ? NEVER : stale_at,
                   now < status->alarm_until ? status->alarm_until : NEVER);
}
