/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iomodules/dcon/schedule.h"

#define MEASURE_GAP MS(50)
#define LEAST_CALL_GAP MS(20)

enum rank {
    PROMISED,    /* a store that has had its feed */
    STARVED,     /* the polls have had the line to themselves for an input's whole life */
    LAST_CHANCE, /* a poll that would go stale behind another station's safe values */
    SAFE,
    BOOKED,
    LATE_POLL,
    REPAIR,
    IN_TURNS,
    DUE_POLL,
    RETRY,
    SETUP,
    ROUTINE,
    NONE
};

/* The patience of polls and confirmations depends on the line. */
/* clang-format off */
static const struct kind {
    enum rank rank;
    nanos patience; /* after which it takes turns with the changed outputs */
} kinds[DCON_JOBS] = {
    [DCON_JOB_SAFE]    = {SAFE,     NEVER},
    [DCON_JOB_REPAIR]  = {REPAIR,   NEVER},
    [DCON_JOB_OUTPUT]  = {IN_TURNS, -1},
    [DCON_JOB_RETRY]   = {RETRY,    MS(20)},
    [DCON_JOB_SETUP]   = {SETUP,    MS(100)},
    [DCON_JOB_CONFIRM] = {RETRY,    NEVER},
    [DCON_JOB_TRIP]    = {RETRY,    NEVER},
    [DCON_JOB_POLL]    = {ROUTINE,  NEVER},
    [DCON_JOB_CHECK]   = {ROUTINE,  MS(300)},
    [DCON_JOB_VISIT]   = {ROUTINE,  MS(300)},
    [DCON_JOB_SEARCH]  = {ROUTINE,  MS(300)},
};
/* clang-format on */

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
    struct dcon_patience patience;
    bool any_following;
    const struct dcon_conf *conf;
    const struct dcon_pace *pace;
    bool booking_stands; /* its job is still offered */
    struct place best;
};

static struct place place_of(const struct contest *contest, enum dcon_job job, nanos ready_at)
{
    const struct dcon_schedule *schedule = contest->schedule;
    const struct kind *kind = &kinds[job];
    nanos waited = contest->now - ready_at;
    bool polls = job == DCON_JOB_POLL || job == DCON_JOB_RETRY;
    bool confirms = job == DCON_JOB_CONFIRM || job == DCON_JOB_TRIP;
    nanos patience = confirms ? schedule->confirm_patience : kind->patience;
    struct place place = {kind->rank, .time = ready_at};

    if (!polls && kind->rank <= SETUP &&
        contest->now - later(schedule->other_at, ready_at) > schedule->input_life)
        place.rank = STARVED;
    else if (polls && contest->any_following && waited > contest->patience.for_safe)
        place.rank = LAST_CHANCE;
    else if (polls && waited > contest->patience.for_outputs)
        place.rank = LATE_POLL;
    else if (waited > patience)
        place = (struct place){IN_TURNS, .time = dcon_shares_turn(&schedule->shares, job)};
    else if (polls && waited > contest->patience.for_upkeep)
        place.rank = DUE_POLL;
    return place;
}

/* A job with a ration waits its turn from when that allows it, and among its like oldest first. */
static void enter_job(struct contest *contest, struct dcon_survey *survey,
                      struct dcon_module *module, enum dcon_job job, nanos ready_at)
{
    nanos from = later(ready_at, contest->schedule->shares.allowed_at[job]);

    if (from > contest->now) {
        survey->due = earlier(survey->due, from);
        return;
    }

    /* Until its first round is complete, a module has no input that could grow too old. */
    bool sets_up = job == DCON_JOB_POLL && !module->inputs.complete;
    const struct dcon_booking *booking = &contest->schedule->booking;
    struct place place = place_of(contest, sets_up ? DCON_JOB_SETUP : job, from);

    if (module == booking->module && job == booking->job) {
        contest->booking_stands = true;
        place.rank = booking->fed ? PROMISED : place.rank < BOOKED ? place.rank : BOOKED;
    }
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

static void add_needs(struct dcon_survey *survey, const struct dcon_module *module)
{
    struct dcon_feed_needs *needs = &survey->needs;
    bool unsafe =
        dcon_module_may_be_gone(module) ? module->trips_at : dcon_module_may_be_unsafe(module);

    survey->owes_outputs |= dcon_module_owes_outputs(module);
    needs->wanted |= wants_feeding(module);
    needs->driving |= module->orders.following && dcon_model(module)->outputs > 0;
    needs->unsafe |= unsafe;
    needs->failing |= unsafe && (module->trips_at || module->presence.state != DCON_PRESENT);
    needs->asked_at = later(needs->asked_at, unsafe ? module->asked_at : 0);
    needs->clean_at = later(needs->clean_at, module->setup.clean_at);
}

/*
 * A repeat that is to outlast a burst of noise waits only while the inputs can. It keeps its place
 * in the queue; but when several modules have fallen silent, they get only what the others can
 * spare.
 */
static nanos repeat_time(const struct contest *contest, struct dcon_slack slack,
                         const struct dcon_module *module, nanos queued_at)
{
    nanos from =
        earlier(module->retries.ready_at, slack.polls_by - contest->schedule->scan.longest);
    bool is_last = module->retries.tries >= DCON_QUICK_TRIES;
    nanos ends_at = contest->now + contest->schedule->scan.longest +
                    dcon_pace_brief(contest->pace, module->device.target.address,
                                    MS(contest->conf->timeout_ms));

    if (from > contest->now)
        return from;
    if (ends_at > (is_last ? slack.polls_by : slack.repeats_by) &&
        dcon_pace_is_hurried(contest->pace, module, contest->schedule->input_life, contest->now))
        return module->retries.missed_at;
    return queued_at;
}

static void survey_module(struct contest *contest, struct dcon_survey *survey,
                          struct dcon_module *module)
{
    nanos ready_at[DCON_JOBS];

    dcon_jobs_offer(module, contest->now, ready_at);
    add_needs(survey, module);
    if (ready_at[DCON_JOB_RETRY] != NEVER)
        ready_at[DCON_JOB_RETRY] =
            repeat_time(contest, survey->slack, module, ready_at[DCON_JOB_RETRY]);
    if (ready_at[DCON_JOB_CONFIRM] != NEVER)
        survey->confirm_by = earlier(survey->confirm_by, ready_at[DCON_JOB_CONFIRM] +
                                                             contest->schedule->confirm_patience +
                                                             MS(contest->conf->timeout_ms));
    for (enum dcon_job job = 0; job < DCON_JOBS; job++)
        if (ready_at[job] != NEVER)
            enter_job(contest, survey, module, job, ready_at[job]);
}

/* A field in hex has four characters and not seven, and a format still to be learned may be hex. */
static struct dcon_traffic least_traffic(const struct dcon_module *module)
{
    const struct model *model = dcon_model(module);
    const struct module_settings *settings = &module->setup.wanted;
    struct dcon_traffic traffic = dcon_poll_traffic(module->conf, model, settings->extended);

    if (model->family == FAMILY_ANALOG_IN &&
        (settings->unset >> PARAM_FORMAT & 1 || settings->values[PARAM_FORMAT][0] == FORMAT_HEX))
        traffic.chars -= 3 * (size_t)model->inputs;
    return traffic;
}

/* An adapter's delay can make a poll take many times as long as its estimate. */
static nanos poll_time(const struct dcon_module *module, const struct dcon_pace *pace)
{
    struct dcon_traffic traffic = module->inputs.traffic.requests && !module->setup.unsettled
                                      ? module->inputs.traffic
                                      : least_traffic(module);
    nanos delay = dcon_pace_delay(pace, module->device.target.address);

    return dcon_traffic_time(module->conf, traffic, delay);
}

/*
 * The scan errs on the short side, since an input's life follows from it. That life shrinks no
 * faster than time passes, so that the readings of a longer scan are replaced before they are too
 * old.
 */
void dcon_schedule_measure(struct dcon_schedule *schedule, const struct dcon_module *first,
                           const struct dcon_pace *pace, nanos now)
{
    if (!first || (schedule->input_life && now < schedule->measured_at + MEASURE_GAP))
        return;

    nanos writes = 0, life_left = schedule->input_life - (now - schedule->measured_at);

    schedule->measured_at = now;
    schedule->scan = (struct dcon_scan){0};
    for (const struct dcon_module *module = first; module; module = module->next) {
        dcon_scan_add(&schedule->scan, module->conf, dcon_model(module),
                      poll_time(module, pace) * 19 / 20);
        writes += dcon_write_time(module->conf, dcon_model(module));
    }
    schedule->input_life = later(dcon_input_life(first->conf, schedule->scan), life_left);
    schedule->confirm_patience = dcon_confirm_patience(first->conf, schedule->scan, writes);
}

/* Proofs make a scan longer. The polls would be late all the time, and shut out the outputs. */
static struct dcon_patience patience_of(const struct dcon_schedule *schedule,
                                        const struct dcon_conf *conf, struct dcon_slack slack,
                                        nanos now)
{
    struct dcon_patience patience = dcon_poll_patience(conf, schedule->scan);

    if (slack.proofs && now + 2 * schedule->scan.longest < slack.repeats_by) {
        patience.for_outputs = later(patience.for_outputs, 3 * schedule->scan.time);
        patience.for_safe = NEVER;
    }
    return patience;
}

struct dcon_survey dcon_schedule_survey(struct dcon_schedule *schedule, struct dcon_module *first,
                                        const struct dcon_pace *pace, const struct dcon_late *late,
                                        struct dcon_feeding feeding, nanos now)
{
    struct dcon_survey survey = {.confirm_by = NEVER, .due = NEVER};
    struct contest contest = {schedule, now, .conf = first->conf, .pace = pace, .best.rank = NONE};

    schedule->any_at_work = false;
    for (struct dcon_module *module = first; module; module = module->next) {
        dcon_module_tick(module, feeding, now);
        schedule->any_at_work |= dcon_is_at_work(module);
        contest.any_following |= module->orders.following;
    }
    survey.slack = dcon_slack(first, pace, late, schedule->input_life, now);
    contest.patience = patience_of(schedule, first->conf, survey.slack, now);
    for (struct dcon_module *module = first; module; module = module->next)
        survey_module(&contest, &survey, module);
    if (!contest.booking_stands)
        schedule->booking.module = NULL;
    return survey;
}

/* A poll that keeps failing would itself hold the line for long. */
static bool is_quick_poll(struct dcon_module *module)
{
    struct dcon_errand poll = {.module = module, .job = DCON_JOB_POLL};

    dcon_inputs_ask(&module->inputs, &module->device, &poll.request);
    return dcon_jobs_wait(&poll) != DCON_WAIT_IN_FULL;
}

struct dcon_errand dcon_schedule_book(struct dcon_schedule *schedule, struct dcon_module *first,
                                      const struct dcon_errand *errand, nanos now)
{
    struct dcon_errand poll = {0};
    nanos ready_at[DCON_JOBS];

    if (!schedule->booking.module)
        schedule->booking = (struct dcon_booking){errand->module, errand->job, now, false};

    nanos oldest = schedule->booking.since;

    for (struct dcon_module *module = first; module; module = module->next) {
        enum dcon_job job = module->presence.state == DCON_PRESENT ? DCON_JOB_POLL : DCON_JOB_RETRY;

        dcon_jobs_offer(module, now, ready_at);
        if (ready_at[job] < oldest && module->inputs.ready_at < oldest && module->inputs.complete &&
            (job == DCON_JOB_RETRY ? module != errand->module : is_quick_poll(module))) {
            oldest = ready_at[job];
            poll = (struct dcon_errand){.module = module, .job = job};
        }
    }
    return poll;
}

void dcon_schedule_promise(struct dcon_schedule *schedule, const struct dcon_errand *errand,
                           nanos now)
{
    schedule->booking = (struct dcon_booking){errand->module, errand->job, now, true};
}

/* After any other job than a poll, the inputs have to be read anew for a booking. */
void dcon_schedule_sent(struct dcon_schedule *schedule, const struct dcon_errand *errand)
{
    if (errand->job != DCON_JOB_POLL ||
        (errand->module == schedule->booking.module && schedule->booking.job == DCON_JOB_POLL))
        schedule->booking.module = NULL;
}

/* Whatever else goes to a module that is away counts as a search. One find hints at more. */
void dcon_schedule_charge(struct dcon_schedule *schedule, const struct dcon_errand *errand,
                          nanos time, bool was_away, nanos now)
{
    struct dcon_shares *shares = &schedule->shares;
    enum dcon_job call = errand->job == DCON_JOB_VISIT ? DCON_JOB_VISIT : DCON_JOB_SEARCH;

    if (errand->job != DCON_JOB_POLL)
        schedule->other_at = now;
    dcon_shares_use_turn(shares, errand->job, time);
    if (was_away)
        dcon_shares_use_ration(shares, call, schedule->any_at_work ? time : 0, LEAST_CALL_GAP, now);
    else if (errand->module->presence.state == DCON_PRESENT)
        dcon_shares_use_ration(shares, errand->job, time, 0, now);
    if (was_away && dcon_is_at_work(errand->module))
        shares->allowed_at[DCON_JOB_VISIT] = now;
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
