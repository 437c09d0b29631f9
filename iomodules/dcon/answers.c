/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iomodules/dcon/answers.h"

#include <string.h>

#define RETRY_GAP MS(150) /* after the quick tries, to outlast a burst of noise */
/* A full rack that is missing at the start would take longer than a PLC should have to wait. */
#define LONGEST_UNKNOWN MS(3000)

static bool drives(const struct dcon_errand *errand)
{
    return dcon_effect(errand->request.command) == DCON_DRIVES;
}

void dcon_errand_sent(const struct dcon_errand *errand, nanos now)
{
    struct dcon_module *module = errand->module;
    bool for_setup = errand->asker == DCON_FOR_SETUP;

    module->asked_at = now;
    if (drives(errand))
        dcon_outputs_sent(&module->outputs, &errand->request);
    if (module->presence.state == DCON_PRESENT) {
        module->retries.asked = errand->request;
        module->retries.asked_at = now;
    }
    if (module->activity == DCON_AWAY && errand->asker != DCON_FOR_RELEASE)
        dcon_search_sent(&module->search, errand->job == DCON_JOB_SEARCH && !errand->brief, now);
    if (for_setup)
        dcon_setup_sent(&module->setup, &errand->request, now);
    /*
     * A new range and the end of a trip both move the terminals. And should a value have to be
     * stored again, that may be because they were not as written.
     */
    if (for_setup && dcon_writes_eeprom(errand->request.command)) {
        if (module->setup.stage == DCON_CONFIGURE || errand->request.command == DCON_CLEAR_TRIP)
            dcon_outputs_forget(&module->outputs);
        module->outputs.confirmed.known &= ~(1U << errand->request.item);
    }
    /* A store may take what the terminals hold, and the power may have failed since the last write.
     */
    if (for_setup && errand->request.command == DCON_READ_STATUS &&
        module->setup.stage == DCON_ARM && dcon_guard_has_more(&module->setup.guard))
        dcon_outputs_forget(&module->outputs);
    /* Some firmware then goes back to the values that it had before the trip. */
    if (errand->request.command == DCON_CLEAR_TRIP) {
        module->outputs.masters = low_bits(model_output_values(dcon_model(module)));
        module->hold_until = 0;
    }
}

/* The last try is always for the name, which tells a module that has gone from a failing command.
 */
static bool is_worth_repeating(const struct dcon_errand *errand)
{
    const struct dcon_module *module = errand->module;

    return errand->asker != DCON_FOR_IDENTITY && module->activity == DCON_RUNNING &&
           module->device.support[errand->request.command] == DCON_SUPPORTED &&
           module->retries.tries < DCON_QUICK_TRIES &&
           module->presence.misses < module->conf->retries;
}

static void queue_again(const struct dcon_errand *errand, nanos now)
{
    struct dcon_module *module = errand->module;
    struct dcon_retries *retries = &module->retries;

    retries->ready_at = now + (module->presence.misses >= DCON_QUICK_TRIES ? RETRY_GAP : 0);
    retries->repeats = is_worth_repeating(errand) ? errand->job : DCON_JOB_RETRY;
    retries->missed_at = now;
}

/* No source says whether a new type for one channel makes an ADAM deaf too. */
static bool may_be_calibrating(const struct dcon_module *module, nanos now)
{
    return module->setup.configured_at &&
           now <
               module->setup.configured_at + dcon_deaf_time(dcon_model(module), DCON_STORE_CONFIG);
}

static void miss(const struct dcon_errand *errand, nanos now)
{
    struct dcon_module *module = errand->module;
    bool overdue = module->presence.state == DCON_UNKNOWN && module->presence.misses > 0 &&
                   now >= module->since + LONGEST_UNKNOWN;
    /* A command that it may lack is no sign that it has gone. */
    bool counts = (!errand->brief && !dcon_jobs_is_probe(errand)) || module->activity == DCON_AWAY;

    if (may_be_calibrating(module, now)) {
        dcon_module_wait(module, dcon_deaf_time(dcon_model(module), DCON_STORE_CONFIG), now);
        return;
    }
    module->retries.tries++;
    module->retries.setbacks++;
    module->retries.timeouts += !errand->brief;
    dcon_module_witness(module, overdue ? DCON_GONE : counts ? DCON_MISSED : DCON_DOUBTED, now);
    queue_again(errand, now);
}

/* Any text may be a name, and the sign of another module would hold back the safe values. */
static bool is_late_data(const struct dcon_errand *errand, const struct dcon_answer *answer)
{
    const struct dcon_module *module = errand->module;
    enum dcon_command missed = module->retries.asked.command;

    if (errand->request.command != DCON_READ_NAME || module->presence.state != DCON_IN_DOUBT ||
        missed == DCON_READ_NAME)
        return false;

    struct dcon_shape shape = dcon_reply_shape(&module->device.target, missed);

    return !shape.bare && dcon_fits(shape, answer->data) &&
           !dcon_identity_is_plausible(&module->device.target, answer->data);
}

static void take_name(const struct dcon_errand *errand, const struct dcon_answer *answer)
{
    struct dcon_module *module = errand->module;
    bool known = module->presence.state == DCON_PRESENT || module->presence.state == DCON_IN_DOUBT;
    enum dcon_naming naming = answer->outcome != DCON_ANSWERED || is_late_data(errand, answer)
                                  ? DCON_NO_NAME
                                  : dcon_identity_take(&module->identity, &module->device.target,
                                                       &errand->request, answer->data, known);

    module->identity.refused = answer->outcome == DCON_REFUSED;
    module->identity.listed = naming == DCON_HALF_NAME;
    if (naming == DCON_NO_NAME)
        miss(errand, answer->now);
    else if (naming != DCON_HALF_NAME)
        dcon_module_witness(module, naming == DCON_OWN_NAME ? DCON_HEARD : DCON_MISNAMED,
                            answer->now);
    /* Someone may be putting another module in its place, so any sign of one ends the rounds. */
    if (module->activity == DCON_AWAY &&
        (module->release.owed || answer->now < module->release.until) &&
        answer->outcome != DCON_ANSWERED && module->identity.sayings == 0)
        dcon_release_round(&module->release, dcon_module_releasable(module), answer->now);
    if (module->activity != DCON_LEAVING)
        module->release.owed = false;
    if (dcon_is_at_work(module))
        module->release.until = 0;
}

static void take_finding(const struct dcon_errand *errand, const struct dcon_answer *answer)
{
    struct dcon_module *module = errand->module;
    char words[DCON_NOTE_SIZE];
    struct text text = TEXT_IN(words);
    enum dcon_finding finding =
        dcon_search_take(&module->search, &module->device.target, module->conf, errand->manner,
                         answer->outcome == DCON_ANSWERED ? answer->data : NULL, &text);

    if (finding == DCON_FOUND_MISMATCH)
        dcon_status_set(&module->status, MODULE_OFFLINE, EVENT_MODULE_MISMATCH, answer->now, "%s",
                        words);
    else if (finding == DCON_FOUND_SPARE)
        dcon_status_spare(&module->status, errand->request.address);
}

/* A poll of a digital module shows its outputs too. False if DATA makes no sense. */
static bool take_read_back(struct dcon_module *module, const struct dcon_request *request,
                           const char *data, nanos now)
{
    int32_t value;

    if (!family_of(&module->device)->parse(&module->device, request, data, &value))
        return false;
    if (dcon_outputs_read(&module->outputs, request->item, value, now))
        dcon_checks_hurry(&module->checks, DCON_URGENT, now);
    return true;
}

/* The answer to a repeat may be the late one to the first request, and so as old as that. */
static bool take_poll(const struct dcon_errand *errand, const struct dcon_answer *answer)
{
    struct dcon_module *module = errand->module;
    const struct model *model = dcon_model(module);
    bool is_first = module->inputs.position == 0;

    if (!dcon_inputs_take(&module->inputs, &module->device, &errand->request, answer->data,
                          module->retries.asked_at, answer->chars))
        return false;
    if (is_first && model->outputs > 0 && family_of(&module->device)->read_back)
        take_read_back(module, &errand->request, answer->data, answer->now);
    /* A command that is given by its level is repeated after each round. */
    if (module->inputs.position == 0 && module->orders.following && !module->setup.unsettled)
        module->device.commands |=
            control_commands(model, &module->setup.settings, module->orders.outputs.control, NULL) &
            ~module->counters_run;
    return true;
}

static bool take_check(struct dcon_module *module, const struct dcon_request *request,
                       const char *data, nanos now)
{
    struct module_settings found = module->setup.found;

    if (!dcon_checks_take(&module->checks, &module->device, request, data, now))
        return false;
    if (!data)
        return true;
    if ((request->command == DCON_READ_RESET && *data == '1') ||
        differs(&module->device, PARAM_DIRECTION, 0))
        dcon_module_powered_up(module, now);
    else if (memcmp(found.values, module->setup.found.values, sizeof(found.values)) != 0 ||
             (request->command == DCON_READ_WATCHDOG &&
              !dcon_guard_is_as_left(&module->setup.guard, data)))
        dcon_module_changed(module, now);
    else if (request->command == DCON_READ_RESET)
        module->checks.powered_at = now;
    else if (request->command == DCON_READ_STATUS && dcon_shows_trip(data))
        dcon_module_tripped(module, now);
    else if (request->command == DCON_READ_STATUS)
        module->status.pause = 0;
    return true;
}

/* The answer's data is NULL if the asker has to do without. False if it makes no sense. */
static bool hand_over(const struct dcon_errand *errand, const struct dcon_answer *answer)
{
    struct dcon_module *module = errand->module;
    const struct dcon_request *request = &errand->request;
    const char *data = answer->data;

    switch (errand->asker) {
    case DCON_FOR_SETUP:
        return dcon_setup_take(&module->setup, request, data, answer->now);
    case DCON_FOR_INPUTS:
        return take_poll(errand, answer);
    case DCON_FOR_CHECKS:
        return take_check(module, request, data, answer->now);
    case DCON_FOR_CONTROL:
        if (!data)
            dcon_status_offset_refused(&module->status, request->value);
        family_of(&module->device)->controlled(&module->device, request, answer->now);
        return true;
    default:
        return !data || drives(errand) || take_read_back(module, request, data, answer->now);
    }
}

/* A value that has been written is not read back, so that request cannot make up for its misses. */
static void forgive_read_back(struct dcon_module *module, unsigned item)
{
    const struct dcon_family *family = family_of(&module->device);
    struct dcon_request request;

    if (dcon_model(module)->inputs == 0 && family->read_back &&
        family->read_back(&module->device, item, OPTIONAL, &request) &&
        module->device.support[request.command] == DCON_SUPPORTED)
        module->retries.failures[request.command] = 0;
}

/* The answer to a repeat may be the late one to the first write, which had another value. */
static bool is_as_first_asked(const struct dcon_errand *errand)
{
    const struct dcon_request *first = &errand->module->retries.asked;

    return first->item == errand->request.item && first->value == errand->request.value;
}

static bool succeed(const struct dcon_errand *errand, const struct dcon_answer *answer)
{
    struct dcon_module *module = errand->module;
    bool was_repeat = module->presence.state == DCON_IN_DOUBT;

    if (!hand_over(errand, answer))
        return false;
    if (was_repeat && module->activity == DCON_RUNNING)
        dcon_module_witness(module, DCON_HEARD, answer->now);
    dcon_status_done(&module->status, errand->request.command);
    if (drives(errand) && is_as_first_asked(errand)) {
        dcon_outputs_written(&module->outputs, &errand->request, answer->now);
        forgive_read_back(module, errand->request.item);
    }
    module->retries.tries = module->retries.setbacks = module->retries.timeouts = 0;
    module->retries.failures[errand->request.command] = 0;
    module->device.support[errand->request.command] = DCON_SUPPORTED;
    return true;
}

/* Once it has answered a command, silence is a fault and no longer a matter of its firmware. */
static bool can_do_without(const struct dcon_errand *errand)
{
    return dcon_jobs_is_probe(errand) ||
           (errand->request.optional && errand->asker == DCON_FOR_CONTROL);
}

static void do_without(const struct dcon_errand *errand, struct dcon_answer answer)
{
    answer.data = NULL;
    errand->module->device.support[errand->request.command] = DCON_LACKING;
    errand->module->retries.failures[errand->request.command] = 0;
    hand_over(errand, &answer);
}

/* The module has given its name meanwhile, or will be lost first. So it is the command that fails.
 */
static void count_failure(const struct dcon_errand *errand, const struct dcon_answer *answer)
{
    struct dcon_module *module = errand->module;
    enum dcon_command command = errand->request.command;
    uint8_t *count = &module->retries.failures[command];

    /* Tries that were cut short count as one, which earns the command its full time. */
    if (errand->brief && *count > 0 && !dcon_jobs_is_probe(errand))
        return;

    unsigned failures = ++*count;

    if (failures < DCON_QUICK_TRIES)
        return;
    if (can_do_without(errand)) {
        do_without(errand, *answer);
    } else if (failures > module->conf->retries) {
        if (drives(errand) && family_of(&module->device)->forget)
            family_of(&module->device)->forget(&module->device);
        dcon_module_give_up(module, &errand->request, answer->outcome, answer->data, answer->now);
    } else {
        module->retries.ready_at = answer->now + RETRY_GAP;
    }
}

/* A bare "!" may as well be noise, so only the module's own status proves a trip. */
static void fail(const struct dcon_errand *errand, const struct dcon_answer *answer)
{
    struct dcon_module *module = errand->module;

    if (errand->asker == DCON_FOR_SETUP)
        dcon_setup_failed(&module->setup, &errand->request, answer->outcome);
    if (answer->outcome == DCON_IGNORED && module->activity == DCON_RUNNING) {
        dcon_checks_hurry(&module->checks, DCON_FIRST, answer->now);
    } else if (answer->outcome == DCON_IGNORED && errand->asker == DCON_FOR_OUTPUTS) {
        module->outputs.masters &= ~(1U << errand->request.item);
    } else {
        miss(errand, answer->now);
    }
    if (dcon_is_at_work(module))
        count_failure(errand, answer);
}

static enum dcon_outcome take_work(const struct dcon_errand *errand, struct dcon_answer *answer)
{
    const struct dcon_family *family = family_of(&errand->module->device);

    if (drives(errand) && family->written && answer->outcome != DCON_IGNORED)
        family->written(&errand->module->device, answer->outcome == DCON_ANSWERED);
    if (answer->outcome == DCON_ANSWERED && !succeed(errand, answer))
        answer->outcome = DCON_MISFIT;
    if (answer->outcome != DCON_ANSWERED)
        fail(errand, answer);
    return answer->outcome;
}

/* A spare has the same name, so that must do only for a module that cannot tell of a power-up. */
static bool vouches(const struct dcon_errand *errand)
{
    return dcon_tells_of_resets(&errand->module->device)
               ? errand->request.command == DCON_READ_RESET
               : errand->asker == DCON_FOR_IDENTITY;
}

enum dcon_outcome dcon_errand_done(const struct dcon_errand *errand, struct dcon_answer answer)
{
    struct dcon_module *module = errand->module;

    if (dcon_is_at_work(module) && answer.outcome != DCON_SILENT)
        dcon_setup_heard(&module->setup, answer.now);
    if (errand->asker == DCON_FOR_IDENTITY)
        take_name(errand, &answer);
    else if (errand->asker == DCON_FOR_SEARCH)
        take_finding(errand, &answer);
    else if (errand->asker == DCON_FOR_RELEASE)
        dcon_release_done(&module->release, &errand->request, module->conf, answer.now);
    else
        take_work(errand, &answer);
    /* Any module in its place would acknowledge a blind write. */
    if (answer.outcome == DCON_ANSWERED && errand->asker != DCON_FOR_RELEASE)
        dcon_module_heard(module, vouches(errand), answer.now);
    if (answer.outcome != DCON_REFUSED)
        dcon_module_wait(module, dcon_deaf_time(dcon_model(module), errand->request.command),
                         answer.now);
    dcon_module_publish(module);
    return answer.outcome;
}
