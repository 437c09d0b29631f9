/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iomodules/dcon/jobs.h"

static bool wants_safe(const struct dcon_module *module)
{
    return module->outputs.aim >= DCON_SAFE && dcon_outputs_owed(&module->outputs);
}

static bool checks_come_first(const struct dcon_module *module)
{
    return module->activity == DCON_RUNNING && module->checks.urgency == DCON_FIRST;
}

static bool ask_control(const struct dcon_module *module, nanos now, struct dcon_request *request)
{
    const struct dcon_family *family = family_of(&module->device);
    uint32_t word = module->orders.following ? module->orders.outputs.control : 0;

    return family->control && module->activity == DCON_RUNNING && !module->setup.unsettled &&
           (word || module->device.commands) &&
           family->control(&module->device, word, now, request);
}

/* A module without a watchdog has nothing else to make it safe, so it goes first. */
static void offer_writes(const struct dcon_module *module, nanos now, nanos ready_at[DCON_JOBS])
{
    const struct dcon_outputs *outputs = &module->outputs;
    struct dcon_request request;

    if (checks_come_first(module))
        ready_at[wants_safe(module) ? DCON_JOB_REPAIR : DCON_JOB_OUTPUT] = module->checks.ready_at;
    else if (wants_safe(module))
        ready_at[DCON_JOB_SAFE] =
            model_guards_itself(dcon_model(module)) ? dcon_outputs_owed_since(outputs) : 0;
    else if (dcon_outputs_owed(outputs))
        ready_at[DCON_JOB_OUTPUT] = dcon_outputs_owed_since(outputs);
    else if (ask_control(module, now, &request))
        ready_at[DCON_JOB_OUTPUT] = now;
}

/*
 * Its terminals may hold values that no one wants any more, so polls must not slow it down. If
 * those are known to be a master's, it does not go to the end of the queue for each step either.
 */
static void offer_setup(const struct dcon_module *module, nanos ready_at[DCON_JOBS])
{
    const struct dcon_setup *setup = &module->setup;
    bool unsecured = !setup->secured || module->outputs.masters;
    bool urgent = dcon_model(module)->outputs > 0 &&
                  ((unsecured && setup->stage <= DCON_SECURE) ||
                   (setup->guard.unheld && !has_safe_values(&setup->settings)));
    bool keeps_place = module->outputs.masters && setup->stage <= DCON_LEARN;

    ready_at[urgent ? DCON_JOB_OUTPUT : DCON_JOB_SETUP] =
        keeps_place ? module->since : setup->ready_at;
}

static void offer_running(const struct dcon_module *module, nanos ready_at[DCON_JOBS])
{
    const struct dcon_retries *retries = &module->retries;
    nanos from = retries->setbacks < DCON_URGENT_TRIES ? INT64_MIN : retries->missed_at;
    bool is_routine = module->checks.urgency == DCON_ROUTINE;

    ready_at[is_routine ? DCON_JOB_CHECK : DCON_JOB_SETUP] = module->checks.ready_at;
    ready_at[DCON_JOB_CONFIRM] = dcon_outputs_confirm_at(&module->outputs);
    ready_at[DCON_JOB_TRIP] = dcon_checks_trip_at(&module->checks, dcon_model(module));
    if (checks_come_first(module))
        return;
    if (!module->setup.unsettled)
        ready_at[DCON_JOB_POLL] = later(module->inputs.ready_at, from);
    if (dcon_outputs_need_repair(&module->outputs))
        ready_at[DCON_JOB_REPAIR] = module->asked_at;
}

static void offer_not_before(nanos time, nanos now, nanos ready_at[DCON_JOBS])
{
    for (enum dcon_job job = 0; time > now && job < DCON_JOBS; job++)
        ready_at[job] = later(ready_at[job], time);
}

static void offer_present(const struct dcon_module *module, nanos now, nanos ready_at[DCON_JOBS])
{
    offer_writes(module, now, ready_at);
    if (module->activity == DCON_SETTING_UP)
        offer_setup(module, ready_at);
    else if (module->activity == DCON_RUNNING)
        offer_running(module, ready_at);
    offer_not_before(module->retries.ready_at, now, ready_at);
}

/* On a noisy line, a name and an answer for each channel in turn would take seconds. */
static bool needs_blind_writes(const struct dcon_module *module, nanos now)
{
    const struct dcon_outputs *outputs = &module->outputs;
    bool holds = outputs->masters && (!module->orders.following || now >= module->hold_until);
    bool wants = module->activity == DCON_RUNNING ? wants_safe(module) : holds;

    return wants && module->retries.tries >= DCON_QUICK_TRIES - 1 &&
           dcon_module_may_be_written_blindly(module, now) && dcon_module_releasable(module);
}

/* Only the first round is as urgent as any safe value, or a silent module would hog the line. */
static enum dcon_job blind_job(const struct dcon_module *module)
{
    return module->release.round_at < module->retries.failed_at ? DCON_JOB_SAFE : DCON_JOB_OUTPUT;
}

static void offer_in_doubt(const struct dcon_module *module, nanos now, nanos ready_at[DCON_JOBS])
{
    const struct dcon_retries *retries = &module->retries;

    if (retries->tries == 0 && dcon_model(module)->outputs > 0)
        ready_at[DCON_JOB_OUTPUT] = retries->ready_at;
    else if (retries->tries < DCON_URGENT_TRIES && module->activity == DCON_RUNNING)
        ready_at[DCON_JOB_RETRY] = earlier(retries->failed_at, module->inputs.ready_at);
    else
        ready_at[DCON_JOB_SETUP] = retries->ready_at;
    if (needs_blind_writes(module, now))
        ready_at[blind_job(module)] = later(module->release.next_at, retries->failed_at);
}

/* While safe values are being repeated, each round starts with a call for its name. */
static void offer_away(const struct dcon_module *module, nanos now, nanos ready_at[DCON_JOBS])
{
    const struct dcon_search *search = &module->search;

    if (module->release.owed) {
        ready_at[DCON_JOB_REPAIR] = module->since;
    } else if (now < module->release.until) {
        ready_at[DCON_JOB_SEARCH] = later(module->release.next_at, search->visit_at);
    } else if (dcon_search_has_spare(search) || module->identity.listed) {
        ready_at[DCON_JOB_SETUP] = search->visit_at;
    } else {
        ready_at[DCON_JOB_VISIT] = search->visit_at;
        ready_at[DCON_JOB_SEARCH] = search->search_at;
    }
}

static void offer_nothing(nanos ready_at[DCON_JOBS])
{
    for (enum dcon_job job = 0; job < DCON_JOBS; job++)
        ready_at[job] = NEVER;
}

/* A round of safe values is a repair, as the module could be swapped while it waits in a backlog.
 */
void dcon_jobs_offer(const struct dcon_module *module, nanos now, nanos ready_at[DCON_JOBS])
{
    offer_nothing(ready_at);
    if (module->release.left)
        ready_at[DCON_JOB_REPAIR] = module->release.round_at;
    else if (module->activity == DCON_AWAY)
        offer_away(module, now, ready_at);
    else if (dcon_is_at_work(module) && module->presence.state == DCON_PRESENT)
        offer_present(module, now, ready_at);
    else if (dcon_is_at_work(module))
        offer_in_doubt(module, now, ready_at);
    offer_not_before(later(module->deaf_until, module->release.left ? 0 : module->trips_at), now,
                     ready_at);
}

void dcon_jobs_ask_name(struct dcon_errand *errand)
{
    errand->asker = DCON_FOR_IDENTITY;
    errand->no_news = 0;
    dcon_identity_ask(&errand->module->identity, &errand->module->device.target, &errand->request);
}

static void ask_release(struct dcon_errand *errand)
{
    errand->asker = DCON_FOR_RELEASE;
    errand->brief = true;
    dcon_release_ask(&errand->module->release, &errand->module->device, &errand->request);
}

static void ask_away(struct dcon_errand *errand, struct dcon_search_limits limits, nanos now)
{
    struct dcon_module *module = errand->module;
    struct dcon_search *search = &module->search;
    bool thorough = errand->job == DCON_JOB_SEARCH && now >= module->release.until;
    bool searches =
        dcon_search_has_spare(search) || (thorough && module->presence.state == DCON_LOST);

    errand->asker = DCON_FOR_SEARCH;
    errand->brief = !thorough && errand->job != DCON_JOB_SETUP;
    if (!searches || !dcon_search_ask(search, &module->device.target, module->conf, limits,
                                      &errand->request, &errand->manner))
        dcon_jobs_ask_name(errand);
}

static void ask_in_doubt(struct dcon_errand *errand, nanos now)
{
    struct dcon_module *module = errand->module;
    const struct dcon_outputs *outputs = &module->outputs;

    if (errand->job > DCON_JOB_OUTPUT || !needs_blind_writes(module, now)) {
        dcon_jobs_ask_name(errand);
        return;
    }
    dcon_release_round(
        &module->release,
        module->activity == DCON_RUNNING ? dcon_outputs_owed(outputs) : outputs->masters, now);
    ask_release(errand);
}

static bool ask_setup(struct dcon_errand *errand, nanos now)
{
    struct dcon_module *module = errand->module;
    char why[DCON_NOTE_SIZE];
    struct text text = TEXT_IN(why);
    enum dcon_setup_next next = dcon_setup_next(&module->setup, now, &errand->request, &text);

    errand->asker = DCON_FOR_SETUP;
    if (next == DCON_SETUP_UNFIT)
        dcon_module_unfit(module, why, now);
    else if (next == DCON_SETUP_WORN)
        dcon_module_give_up(module, &errand->request, module->setup.last_store, NULL, now);
    else if (next == DCON_SETUP_MOVES_ON)
        dcon_module_publish(module);
    return next == DCON_SETUP_ASKS;
}

static bool ask_check(struct dcon_errand *errand, nanos now)
{
    struct dcon_module *module = errand->module;

    errand->asker = DCON_FOR_CHECKS;
    if (errand->job == DCON_JOB_TRIP)
        return dcon_device_request(&errand->request, &module->device, DCON_READ_STATUS, 0, NEEDED);
    if (!dcon_checks_ask(&module->checks, &module->device, now, &errand->request))
        return false;
    if (errand->request.command == DCON_READ_NAME) {
        dcon_checks_take(&module->checks, &module->device, &errand->request, NULL, now);
        dcon_jobs_ask_name(errand);
    }
    return true;
}

/* Any module that has been plugged in has just powered up, so that answer is the better proof. */
static void ask_if_swapped(struct dcon_errand *errand)
{
    const struct dcon_device *device = &errand->module->device;

    if (!dcon_tells_of_resets(device)) {
        dcon_jobs_ask_name(errand);
        return;
    }
    errand->asker = DCON_FOR_CHECKS;
    dcon_device_request(&errand->request, device, DCON_READ_RESET, 0, OPTIONAL);
}

static bool ask_outputs(struct dcon_errand *errand, nanos now)
{
    struct dcon_module *module = errand->module;
    const struct dcon_outputs *outputs = &module->outputs;
    bool changes = errand->job == DCON_JOB_OUTPUT || dcon_outputs_owed(outputs);

    /* On a slow line a module may have been swapped between two of its turns. */
    if (changes && dcon_module_may_be_swapped(module, now)) {
        ask_if_swapped(errand);
    } else if (errand->job == DCON_JOB_REPAIR) {
        dcon_outputs_repair(outputs, &module->device, &errand->request);
    } else if (errand->job == DCON_JOB_CONFIRM) {
        dcon_outputs_confirm(outputs, &module->device, &errand->request);
    } else if (dcon_outputs_owed(outputs)) {
        dcon_outputs_write(outputs, &module->device, &errand->request);
    } else {
        errand->asker = DCON_FOR_CONTROL;
        return ask_control(module, now, &errand->request);
    }
    return true;
}

static bool ask_running(struct dcon_errand *errand, nanos now)
{
    struct dcon_module *module = errand->module;
    bool for_outputs = errand->job <= DCON_JOB_OUTPUT || errand->job == DCON_JOB_CONFIRM;

    if (errand->job != DCON_JOB_POLL)
        return for_outputs && !checks_come_first(module) ? ask_outputs(errand, now)
                                                         : ask_check(errand, now);
    errand->asker = DCON_FOR_INPUTS;
    errand->no_news = dcon_inputs_ask(&module->inputs, &module->device, &errand->request);
    return true;
}

/* A job is worked out anew for its repeat, and may no longer be there. */
static bool becomes_repeat(struct dcon_errand *errand)
{
    struct dcon_module *module = errand->module;
    enum dcon_job job = module->retries.repeats;
    nanos ready_at[DCON_JOBS];

    if (errand->job != DCON_JOB_RETRY || job == DCON_JOB_RETRY)
        return false;
    offer_nothing(ready_at);
    offer_present(module, module->retries.ready_at, ready_at);
    module->retries.repeats = DCON_JOB_RETRY;
    errand->job = ready_at[job] != NEVER ? job : DCON_JOB_RETRY;
    return errand->job == job;
}

bool dcon_jobs_ask(struct dcon_errand *errand, struct dcon_search_limits limits, nanos now)
{
    struct dcon_module *module = errand->module;

    errand->asker = DCON_FOR_OUTPUTS;
    errand->manner = (struct dcon_manner){module->conf->baud, module->conf->checksum};
    if (module->release.left)
        ask_release(errand);
    else if (module->activity == DCON_AWAY)
        ask_away(errand, limits, now);
    else if (module->presence.state != DCON_PRESENT && !becomes_repeat(errand))
        ask_in_doubt(errand, now);
    else if (errand->job == DCON_JOB_SAFE)
        dcon_outputs_write(&module->outputs, &module->device, &errand->request);
    else
        return module->activity == DCON_RUNNING ? ask_running(errand, now) : ask_setup(errand, now);
    return true;
}

bool dcon_jobs_is_probe(const struct dcon_errand *errand)
{
    const struct dcon_request *request = &errand->request;

    return request->optional && errand->module->device.support[request->command] == DCON_UNTRIED;
}

/* Such a poll cannot wait until the line has room for a whole time-out. */
static bool may_save_input(const struct dcon_errand *errand)
{
    const struct dcon_module *module = errand->module;

    return errand->job == DCON_JOB_POLL && module->retries.setbacks < DCON_URGENT_TRIES &&
           module->status.report.state == MODULE_ONLINE && !module->status.report.stale;
}

/*
 * A try that is cut short proves nothing, so only the first few at a module that has been answering
 * may be. A probe has its full time first. Its repeats only rule out that the reply was lost.
 */
enum dcon_wait dcon_jobs_wait(const struct dcon_errand *errand)
{
    const struct dcon_module *module = errand->module;
    unsigned tries = module->retries.tries;
    bool has_failed = module->retries.failures[errand->request.command] > 0;

    if (errand->brief)
        return DCON_WAIT_BRIEFLY;
    if (dcon_jobs_is_probe(errand))
        return has_failed ? DCON_WAIT_BRIEFLY : DCON_WAIT_IN_FULL;
    if (!dcon_is_at_work(module) || module->presence.state == DCON_UNKNOWN)
        return DCON_WAIT_IN_FULL;
    return tries < DCON_URGENT_TRIES && (tries > 0 || !has_failed || may_save_input(errand))
               ? DCON_WAIT_IF_SPARE
               : DCON_WAIT_IN_FULL;
}
