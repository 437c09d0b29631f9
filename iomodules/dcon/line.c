/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iomodules/dcon/line.h"

#include "iomodules/dcon/answers.h"

#define SECOND_HOST_MEMORY MS(60000)
#define LONGEST_TURN_GAP MS(150) /* a thread that runs takes a turn every 100 ms */

enum {
    REQUEST_CHARS = 16 /* of a long one */
};

void dcon_line_init(struct dcon_line *line, const struct dcon_conf *conf)
{
    *line = (struct dcon_line){.conf = *conf};
}

void dcon_line_add(struct dcon_line *line, struct dcon_module *module,
                   const struct module_settings *settings)
{
    struct dcon_module **end = &line->first;

    while (*end)
        end = &(*end)->next;
    *end = module;
    dcon_module_start(module, &line->conf, settings);
}

static void note_port(struct dcon_line *line, bool open, nanos now)
{
    if (line->port == (open ? DCON_PORT_OPEN : DCON_PORT_CLOSED))
        return;
    line->port = open ? DCON_PORT_OPEN : DCON_PORT_CLOSED;
    for (struct dcon_module *module = line->first; module; module = module->next)
        dcon_module_port(module, open, now);
    line->feed = (struct dcon_feed){0};
    line->errand.module = NULL;
}

/* Returns the length of the frame. */
static size_t send(struct dcon_line *line, struct field_turn *turn,
                   const struct dcon_target *target, const struct dcon_request *request,
                   bool checksum)
{
    char *frame = (char *)turn->send + turn->send_len;

    turn->send_len += dcon_spell(frame, target, request, checksum);
    dcon_listener_sent(&line->listener, frame);
    return turn->send_len;
}

static nanos send_feed(struct dcon_line *line, struct field_turn *turn)
{
    static const struct dcon_target all = {.address = DCON_BROADCAST};
    struct dcon_request request;

    for (struct dcon_module *module = line->first; module; module = module->next)
        if (dcon_feed_has_lapsed(&line->feed, &line->conf, turn->now))
            dcon_module_unfed(module, turn->now - line->feed.fed_at, turn->now);
    dcon_request(&request, &all, DCON_HOST_OK, 0);

    size_t len = send(line, turn, &all, &request, line->conf.checksum);

    line->feed.fed_at = turn->now;
    return line->quiet_at = turn->now + dcon_wire_time(line->conf.baud, len) + DCON_FEED_SILENCE;
}

static nanos work_time(const struct dcon_errand *errand)
{
    return dcon_writes_eeprom(errand->request.command) ? DCON_STORE_TIME : 0;
}

/* A store has had its time to work by then, and is read back anyway. */
static nanos least_wait(const struct dcon_line *line, const struct dcon_errand *errand)
{
    nanos timeout = MS(line->conf.timeout_ms);

    if (dcon_jobs_wait(errand) == DCON_WAIT_IN_FULL && !work_time(errand))
        return timeout;
    return dcon_pace_brief(&line->pace, errand->request.replier, timeout);
}

/* While several modules are missing, more may be, and the slack is saved for their repeats. */
static nanos cut_time(const struct dcon_line *line, const struct dcon_errand *errand,
                      const struct dcon_survey *survey, nanos now)
{
    const struct dcon_module *module = errand->module;
    bool hurried = module->activity == DCON_RUNNING &&
                   dcon_pace_is_hurried(&line->pace, module, line->schedule.input_life, now);
    nanos time = earlier(survey->slack.polls_by, dcon_feed_pressing_at(&line->feed, &line->conf));

    if (dcon_jobs_wait(errand) == DCON_WAIT_BRIEFLY || hurried)
        return now;
    return module->retries.tries > 0 ? earlier(time, survey->confirm_by) : time;
}

/*
 * A write is confirmed later anyway, so its reply needs proof only if it is too early to be its
 * own. A late reply at the right time would collide with that.
 */
static nanos trust_time(const struct dcon_line *line, const struct dcon_errand *errand)
{
    if (dcon_effect(errand->request.command) != DCON_DRIVES)
        return NEVER;
    return line->asked_at + dcon_wire_time(line->conf.baud, line->asked_len) +
           dcon_pace_delay(&line->pace, errand->request.replier);
}

static nanos send_errand(struct dcon_line *line, struct dcon_errand *errand,
                         const struct dcon_survey *survey, struct field_turn *turn)
{
    const struct dcon_target *target = &errand->module->device.target;

    line->off_rate = errand->manner.baud != line->conf.baud;
    if (line->off_rate)
        turn->send[turn->send_len++] = '\r';
    turn->format = dcon_format(errand->manner.baud);
    line->asked_len = send(line, turn, target, &errand->request, errand->manner.checksum);
    line->asked_at = turn->now;
    line->errand = *errand;
    line->exchange = (struct dcon_exchange){
        .replier = errand->request.replier,
        .shape = dcon_reply_shape(target, errand->request.command),
        .checksum = errand->manner.checksum,
        .format = turn->format,
        .timeout = MS(line->conf.timeout_ms),
        .work_time = work_time(errand),
        .least = least_wait(line, errand),
        .cut_at = cut_time(line, errand, survey, turn->now),
        .late = &line->late,
        .trusted_from = trust_time(line, errand),
        .no_news = errand->no_news,
    };
    dcon_exchange_sent(&line->exchange, line->asked_len, turn->now);
    dcon_errand_sent(errand, turn->now + dcon_wire_time(line->conf.baud, line->asked_len));
    dcon_schedule_sent(&line->schedule, errand);
    line->counts.requests++;
    return line->exchange.deadline;
}

/* The slots of a main unit answer with one address, so only order tells their replies apart. */
static bool prepare(struct dcon_line *line, struct dcon_errand *errand, bool driving, nanos now)
{
    const struct dcon_module *module = errand->module;
    struct dcon_search_limits limits = {0};

    if (errand->job == DCON_JOB_SEARCH)
        limits = dcon_schedule_limits(line->first, module, driving);
    if (!dcon_jobs_ask(errand, limits, now))
        return false;
    if (dcon_is_at_work(module) && errand->asker != DCON_FOR_RELEASE &&
        dcon_late_owes(&line->late, errand->request.address,
                       module->presence.state == DCON_IN_DOUBT ? module : NULL, now))
        dcon_jobs_ask_name(errand);
    return true;
}

static enum dcon_line_load load_of(const struct dcon_survey *survey)
{
    return !survey->module                  ? DCON_LINE_IDLE
           : survey->job <= DCON_JOB_OUTPUT ? DCON_OUTPUTS_WAIT
                                            : DCON_LINE_BUSY;
}

static struct dcon_survey look_round(struct dcon_line *line, const struct field_turn *turn)
{
    struct dcon_feeding feeding = {line->feed.allowed &&
                                       !dcon_feed_has_lapsed(&line->feed, &line->conf, turn->now),
                                   line->feed.safe_since};
    struct dcon_survey survey = dcon_schedule_survey(&line->schedule, line->first, &line->pace,
                                                     &line->late, feeding, turn->now);

    survey.due = earlier(survey.due, dcon_feed_judge(&line->feed, &line->conf, &survey.needs,
                                                     turn->bus_alive, turn->now));
    return survey;
}

/* A store is sent just after a feed, so that the other modules' watchdogs outlast it. */
static bool needs_feed_first(const struct dcon_line *line, const struct dcon_errand *errand)
{
    return dcon_writes_eeprom(errand->request.command) && line->feed.allowed &&
           line->feed.fed_at < line->asked_at;
}

/* If it is sent now, after a feed, and gets no reply. */
static nanos end_of(const struct dcon_line *line, const struct dcon_errand *errand, nanos now)
{
    return now + dcon_feed_time(&line->conf) + dcon_wire_time(line->conf.baud, REQUEST_CHARS) +
           work_time(errand) + least_wait(line, errand);
}

/* Brief waits are within the room that the polls' patience leaves. */
static bool lacks_room(const struct dcon_line *line, const struct dcon_errand *errand,
                       struct dcon_slack slack, nanos now)
{
    const struct dcon_booking *booking = &line->schedule.booking;
    bool is_long =
        dcon_jobs_wait(errand) == DCON_WAIT_IN_FULL || dcon_writes_eeprom(errand->request.command);

    return is_long && errand->job != DCON_JOB_SAFE && !(booking->module && booking->fed) &&
           end_of(line, errand, now) > slack.polls_by;
}

/* If a fresh scan leaves no room for both a store and the proofs, it waits for their end. */
static bool awaits_calm(struct dcon_line *line, const struct dcon_errand *errand,
                        struct dcon_slack slack, nanos now)
{
    return errand->asker == DCON_FOR_SETUP && dcon_writes_eeprom(errand->request.command) &&
           slack.proofs && end_of(line, errand, now) > slack.repeats_by &&
           dcon_module_postpone_store(errand->module, line->late.bare_until, now);
}

/* Makes ERRAND what is to be sent now, which may be a poll in its place. False if there is none. */
static bool settle(struct dcon_line *line, struct dcon_errand *errand,
                   const struct dcon_survey *survey, nanos now)
{
    if (!prepare(line, errand, survey->needs.driving, now))
        return false;
    if (!lacks_room(line, errand, survey->slack, now))
        return true;

    struct dcon_errand poll = dcon_schedule_book(&line->schedule, line->first, errand, now);

    if (!poll.module)
        return !awaits_calm(line, errand, survey->slack, now);
    *errand = poll;
    return prepare(line, errand, survey->needs.driving, now);
}

/* A module may find that it has nothing to ask after all; that always brings it a step further. */
static nanos send_next(struct dcon_line *line, struct field_turn *turn)
{
    for (;;) {
        struct dcon_survey survey = look_round(line, turn);
        struct dcon_errand errand = {.module = survey.module, .job = survey.job};
        nanos feed_at = dcon_feed_due(&line->feed, &line->conf, load_of(&survey));

        turn->finished = turn->stopping && !survey.owes_outputs;
        if (turn->finished)
            return NEVER;
        if (turn->now >= feed_at)
            return send_feed(line, turn);
        if (!survey.module)
            return earlier(survey.due, feed_at);
        if (!settle(line, &errand, &survey, turn->now))
            continue;
        if (!needs_feed_first(line, &errand))
            return send_errand(line, &errand, &survey, turn);
        dcon_schedule_promise(&line->schedule, &errand, turn->now);
        return send_feed(line, turn);
    }
}

static void note_late_reply(struct dcon_line *line, enum dcon_outcome outcome, nanos now)
{
    const struct dcon_request *request = &line->errand.request;
    bool names = !line->exchange.shape.bare &&
                 (line->errand.asker == DCON_FOR_IDENTITY || request->command == DCON_READ_NAME);

    if (outcome == DCON_ANSWERED && names)
        dcon_late_settled(&line->late, request->replier);
    else if (outcome >= DCON_MISFIT && names)
        dcon_late_name(&line->late, request->replier, now);
    else if (outcome >= DCON_MISFIT)
        dcon_late_data(&line->late, request->replier, line->errand.module, line->exchange.shape,
                       now);
}

static void note_pace(struct dcon_line *line, const struct dcon_answer *answer)
{
    const struct dcon_errand *errand = &line->errand;
    nanos delay =
        line->exchange.replied_at - line->asked_at - dcon_wire_time(line->conf.baud, answer->chars);

    if (answer->outcome == DCON_SILENT && errand->module->activity == DCON_RUNNING)
        dcon_pace_miss(&line->pace, errand->module, answer->now);
    /* The answer to a repeat may be a late one, which tells nothing of the module's pace. */
    if (answer->outcome == DCON_ANSWERED && !line->off_rate && errand->module->retries.tries == 0 &&
        !dcon_writes_eeprom(errand->request.command))
        dcon_pace_note(&line->pace, errand->request.replier,
                       earlier(delay, MS(line->conf.timeout_ms)));
}

static void conclude(struct dcon_line *line, nanos now)
{
    const struct dcon_exchange *exchange = &line->exchange;
    struct dcon_answer answer = {exchange->outcome, exchange->data,
                                 line->asked_len + exchange->reply_len, now};
    bool was_away = line->errand.module->activity == DCON_AWAY;

    note_pace(line, &answer);
    line->errand.brief = exchange->cut_short && !dcon_writes_eeprom(line->errand.request.command) &&
                         exchange->outcome >= DCON_MISFIT;

    enum dcon_outcome outcome = dcon_errand_done(&line->errand, answer);

    /* What came may be another module's, with the true reply still on its way. */
    if (outcome != exchange->outcome)
        line->quiet_at = exchange->deadline;
    note_late_reply(line, outcome, now);
    dcon_schedule_charge(&line->schedule, &line->errand, now - line->asked_at, was_away, now);
    line->counts.misses += outcome >= DCON_MISFIT && !was_away;
    line->errand.module = NULL;
}

/*
 * The other host's reply is waited for only as long as its module usually needs, since a later one
 * cannot pass for ours. A reply of ours with a damaged lead can look like a request to its sender.
 */
static void note_foreign(struct dcon_line *line, unsigned address, nanos now)
{
    if (line->errand.module)
        dcon_exchange_spoil(&line->exchange);
    dcon_listener_expect(&line->listener,
                         dcon_pace_brief(&line->pace, address, MS(line->conf.timeout_ms)));
    dcon_late_foreign(&line->late, address, now);
    if (line->errand.module && address == line->errand.request.replier)
        return;
    line->counts.foreign_requests++;
    line->foreign_at = now;
}

/* At another rate, the line's own traffic arrives as noise. */
void dcon_line_receive(struct dcon_line *line, const struct line_input *input, nanos now)
{
    bool awaited = line->errand.module;
    unsigned address;

    for (size_t i = 0; i < input->len; i++) {
        uint8_t byte = input->bytes[i];

        if (!line->off_rate &&
            dcon_listen(&line->listener, &line->conf, byte, awaited, now, &address))
            note_foreign(line, address, now);
        if (awaited)
            dcon_exchange_receive(&line->exchange, byte, input->damaged && input->damaged[i], now);
    }
}

/* True while the request is still out. */
static bool go_on_asking(struct dcon_line *line, struct field_turn *turn)
{
    struct dcon_exchange *exchange = &line->exchange;
    const struct dcon_target replier = {.address = exchange->replier};
    struct dcon_request name;

    dcon_exchange_expire(exchange, turn->now, turn->idle);
    if (exchange->outcome != DCON_PENDING) {
        conclude(line, turn->now);
        return false;
    }
    if (exchange->stage == DCON_WANTS_NAME) {
        dcon_request(&name, &replier, DCON_READ_NAME, 0);
        dcon_exchange_sent(exchange, send(line, turn, &replier, &name, exchange->checksum),
                           turn->now);
    }
    return true;
}

static nanos take_turn(struct dcon_line *line, struct field_turn *turn)
{
    if (line->errand.module && go_on_asking(line, turn))
        return line->exchange.deadline;
    turn->finished = turn->stopping && line->port != DCON_PORT_OPEN;
    if (line->port != DCON_PORT_OPEN)
        return NEVER;

    /* Another host's reply is waited for, but not until the modules trip. */
    nanos clear_at =
        later(line->quiet_at, earlier(dcon_listener_clear_at(&line->listener, &line->conf),
                                      dcon_feed_last_chance(&line->feed, &line->conf)));

    if (turn->now < clear_at)
        return clear_at;
    /* What went out at another rate was noise to the modules; a CR makes them drop it. */
    turn->format = dcon_format(line->conf.baud);
    if (line->off_rate)
        turn->send[turn->send_len++] = '\r';
    line->off_rate = false;
    return send_next(line, turn);
}

/*
 * A trip that follows is put down to the pause, in the log. No master has fetched a diagnosis
 * meanwhile, so one that was being shown gets its time again.
 */
static void note_pause(struct dcon_line *line, nanos now)
{
    nanos pause = now - line->turned_at;

    line->turned_at = now;
    if (pause <= LONGEST_TURN_GAP)
        return;
    for (struct dcon_module *module = line->first; module; module = module->next) {
        if (line->feed.allowed)
            module->status.pause = later(module->status.pause, pause);
        if (module->status.report.disturbed)
            dcon_status_alarm(&module->status, now);
    }
}

nanos dcon_line_turn(struct dcon_line *line, struct field_turn *turn)
{
    note_port(line, turn->port_open, turn->now);
    note_pause(line, turn->now);
    dcon_schedule_measure(&line->schedule, line->first, &line->pace, turn->now);
    line->counts.second_host =
        line->counts.foreign_requests > 0 && turn->now < line->foreign_at + SECOND_HOST_MEMORY;

    nanos due = take_turn(line, turn);

    for (struct dcon_module *module = line->first; module; module = module->next)
        due = earlier(due, dcon_status_age(&module->status,
                                           dcon_module_overdue_at(
                                               module, line->schedule.input_life - DCON_STALE_LEAD),
                                           turn->now));
    return due;
}
