/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iomodules/dcon/schedule.h"

enum {
    VISIT_SHARE = 50, /* one part in so many of the line's time */
    SEARCH_SHARE = 18
};

#define LEAST_CALL_GAP MS(20)
#define MOST_CALL_GAP MS(2000)

enum rank {
    LAST_CHANCE, /* a poll that would go stale behind another station's safe values */
    SAFE,
    LATE_POLL,
    LATE_FIRST,
    OUTPUT,
    LATE,
    RETRY,
    SETUP,
    ROUTINE,
    NONE
};

/* A poll's patience depends on the line, and writes have none. */
static const struct kind {
    enum rank rank;
    nanos patience;
} kinds[DCON_JOBS] = {
    [DCON_JOB_SAFE] = {SAFE, 0},
    [DCON_JOB_OUTPUT] = {OUTPUT, 0},
    [DCON_JOB_RETRY] = {RETRY, MS(20)},
    [DCON_JOB_SETUP] = {SETUP, MS(100)},
    [DCON_JOB_CONFIRM] = {RETRY, MS(100)},
    [DCON_JOB_POLL] = {ROUTINE, 0},
    [DCON_JOB_CHECK] = {ROUTINE, MS(300)},
    [DCON_JOB_VISIT] = {ROUTINE, MS(300)},
    [DCON_JOB_SEARCH] = {ROUTINE, MS(300)},
};

/* The lower place goes first. Each field counts only where those before it are equal. */
struct place {
    enum rank rank;
    nanos time, ready_at;
};

static bool goes_before(struct place a, struct place b)
{
    return a.rank != b.rank   ? a.rank < b.rank
           : a.time != b.time ? a.time < b.time
                              : a.ready_at < b.ready_at;
}

struct contest {
    const struct dcon_schedule *schedule;
    nanos now;
    nanos poll_patience, last_poll_patience;
    struct place best;
};

static struct place place_of(const struct contest *contest, enum dcon_job job, nanos ready_at)
{
    const struct kind *kind = &kinds[job];
    nanos waited = contest->now - ready_at;
    bool polls = job == DCON_JOB_POLL || job == DCON_JOB_RETRY;

    if (polls && waited > contest->last_poll_patience)
        return (struct place){LAST_CHANCE, .time = ready_at};
    if (polls && waited > contest->poll_patience)
        return (struct place){LATE_POLL, .time = ready_at};
    if (kind->patience && waited > kind->patience)
        return (struct place){contest->schedule->outputs_last ? LATE_FIRST : LATE,
                              .time = ready_at + kind->patience};
    return (struct place){kind->rank, .time = ready_at};
}

static nanos share_at(const struct dcon_schedule *schedule, enum dcon_job job)
{
    return job == DCON_JOB_VISIT    ? schedule->visit_at
           : job == DCON_JOB_SEARCH ? schedule->search_at
                                    : INT64_MIN;
}

/* Calls at missing modules wait their turn from when their share allows one, oldest first. */
static void enter_job(struct contest *contest, struct dcon_survey *survey,
                      struct dcon_module *module, enum dcon_job job, nanos ready_at)
{
    nanos from = later(ready_at, share_at(contest->schedule, job));

    if (from > contest->now) {
        survey->due = earlier(survey->due, from);
        return;
    }

    struct place place = place_of(contest, job, from);

    place.ready_at = ready_at;
    if (goes_before(place, contest->best)) {
        contest->best = place;
        survey->module = module;
        survey->job = job;
    }
}

/* One that is tried again and again must not trip each time, since that wears its EEPROM. */
static bool wants_feeding(const struct dcon_module *module)
{
    bool rests_safely = module->activity == DCON_RESTING && !module->outputs.masters;

    return model_guards_itself(dcon_model(module)) && module->setup.secured &&
           (dcon_is_at_work(module) || rests_safely);
}

static void add_needs(struct dcon_survey *survey, const struct dcon_module *module, bool goes_safe)
{
    const struct model *model = dcon_model(module);
    struct dcon_feed_needs *needs = &survey->needs;
    bool at_work = dcon_is_at_work(module);

    survey->any_at_work |= at_work;
    survey->owes_outputs |= dcon_module_owes_outputs(module);
    needs->wanted |= wants_feeding(module);
    needs->driving |= at_work && module->orders.following && model->outputs > 0;
    needs->clean_at = later(needs->clean_at, module->setup.clean_at);
    for (uint32_t owed = goes_safe ? dcon_outputs_owed(&module->outputs) : 0; owed; owed >>= 1)
        needs->safe_time += owed & 1 ? dcon_write_time(module->conf, model) : 0;
}

static void survey_module(struct contest *contest, struct dcon_survey *survey,
                          struct dcon_module *module)
{
    nanos ready_at[DCON_JOBS];

    dcon_jobs_offer(module, contest->now, ready_at);
    add_needs(survey, module, ready_at[DCON_JOB_SAFE] <= contest->now);
    for (enum dcon_job job = 0; job < DCON_JOBS; job++)
        if (ready_at[job] != NEVER)
            enter_job(contest, survey, module, job, ready_at[job]);
    if (ready_at[DCON_JOB_POLL] <= contest->now &&
        ready_at[DCON_JOB_POLL] < survey->oldest_poll_at) {
        survey->oldest_poll = module;
        survey->oldest_poll_at = ready_at[DCON_JOB_POLL];
    }
}

struct dcon_survey dcon_schedule_survey(const struct dcon_schedule *schedule,
                                        struct dcon_module *first, bool fed, nanos now)
{
    struct dcon_survey survey = {.oldest_poll_at = NEVER, .due = NEVER};
    struct contest contest = {schedule, now, dcon_poll_patience(first->conf, schedule->scan), NEVER,
                              .best.rank = NONE};

    for (struct dcon_module *module = first; module; module = module->next) {
        dcon_module_tick(module, fed, now);
        if (module->orders.following && contest.last_poll_patience == NEVER)
            contest.last_poll_patience = dcon_last_poll_patience(module->conf, schedule->scan);
    }
    for (struct dcon_module *module = first; module; module = module->next)
        survey_module(&contest, &survey, module);
    return survey;
}

bool dcon_schedule_defers(struct dcon_schedule *schedule, const struct dcon_errand *errand,
                          const struct dcon_survey *survey, nanos now)
{
    if (!dcon_writes_eeprom(errand->request.command))
        return false;
    if (!schedule->store_since)
        schedule->store_since = now;
    return survey->oldest_poll_at < schedule->store_since;
}

void dcon_schedule_sent(struct dcon_schedule *schedule, const struct dcon_errand *errand)
{
    if (errand->job != DCON_JOB_POLL)
        schedule->outputs_last = errand->job == DCON_JOB_OUTPUT;
    if (dcon_writes_eeprom(errand->request.command))
        schedule->store_since = 0;
}

/* One find hints at more, so the next call need not wait. */
void dcon_schedule_charge(struct dcon_schedule *schedule, const struct dcon_errand *errand,
                          nanos time, bool others, nanos now)
{
    bool visits = errand->job == DCON_JOB_VISIT;
    nanos *next_at = visits ? &schedule->visit_at : &schedule->search_at;
    nanos cost = others ? time * (visits ? VISIT_SHARE : SEARCH_SHARE) : 0;

    *next_at = clamp(later(*next_at, now - time) + cost, now + LEAST_CALL_GAP, now + MOST_CALL_GAP);
    if (dcon_is_at_work(errand->module))
        schedule->visit_at = now;
}

static bool is_missing(const struct dcon_module *module)
{
    return module->presence.state != DCON_PRESENT && module->presence.state != DCON_WRONG;
}

struct dcon_search_limits dcon_schedule_limits(const struct dcon_module *first,
                                               const struct dcon_module *module, bool driving)
{
    const struct model *model = dcon_model(module);
    bool spare = module->conf->spare_address != DCON_NO_ADDRESS && !model_has(model, IN_UNIT);

    for (const struct dcon_module *other = first; other && spare; other = other->next)
        spare = other == module || !is_missing(other) ||
                !model_numbers_agree(dcon_model(other)->name, model->name);
    return (struct dcon_search_limits){!driving, spare};
}
