/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Works out the bounds of docs/architecture.md for one line, from its characters, its rate and its
 * modules' turnaround. The daemon's own estimates play no part.
 */
#include "tests/world/judges.h"

#define LEAST_INPUT_AGE MS(500)     /* B5 */
#define LEAST_CONFIRM_TIME MS(2000) /* B3 */
#define HOST_OK_REST MS(2)          /* after ~**, for which some firmware is deaf */

nanos char_times(const struct line *line, size_t count)
{
    return bit_times(10 * (uint64_t)count, line->sim.conf.baud);
}

/* The texts are samples of a request and its reply. A main unit adds "S0" to the one. */
static nanos exchange(const struct slot *slot, size_t request, size_t reply)
{
    const struct sim_line_conf *conf = &slot->line->sim.conf;
    size_t extra = (conf->checksum ? 4 : 0) + (slot->module->unit ? 2 : 0);

    return char_times(slot->line, request + reply + extra) + conf->turnaround;
}

/* The size of a text counts its NUL, which stands for the CR. */
#define EXCHANGE(request, reply) exchange(slot, sizeof(request), sizeof(reply))

static nanos digital_reading(const struct slot *slot)
{
    if (slot->module->unit)
        return EXCHANGE("$016", "!01000000");
    return slot->model->inputs + slot->model->outputs > 16 ? EXCHANGE("@01", ">00000000")
                                                           : EXCHANGE("@01", ">0000");
}

static nanos reading_time(const struct slot *slot, const struct setting *setting)
{
    const struct sim_model *model = slot->model;
    size_t field = setting->format == HEX ? 4 : 7;

    if (model->family == SIM_ANALOG_IN)
        return exchange(slot, sizeof("#01"), sizeof(">") + field * model->channels) +
               (setting->extended ? EXCHANGE("$013", ">+0025.0") : 0) +
               (model->switches >> SIM_CHANNEL_STATUS & 1 ? EXCHANGE("$01B", "!0100") : 0);
    if (model->family == SIM_COUNTER)
        return model->channels * (EXCHANGE("#010", ">00000000") + EXCHANGE("$0170", "!010"));
    if (model->inputs == 0)
        return 0;
    return digital_reading(slot) +
           (setting->extended ? model->inputs * EXCHANGE("#010", "!0100000") : 0);
}

/* To write one value, or to read it back if that takes longer. */
static nanos value_time(const struct slot *slot)
{
    if (slot->model->family == SIM_ANALOG_OUT)
        return slot->module->unit ? EXCHANGE("$01C06", "!01+05.000")
                                  : EXCHANGE("$0160", "!01+05.000");
    if (slot->model->family == SIM_COUNTER)
        return EXCHANGE("@01DI", "!0100000");
    return digital_reading(slot);
}

static size_t longest_reply(const struct slot *slot)
{
    return slot->model->family == SIM_ANALOG_IN ? sizeof(">00") + 7 * slot->model->channels
                                                : sizeof("!01+100.0000");
}

/*
 * Rule 2's "at once": the exchange under way ends, and every output value on the line is written.
 * Only ~** and the readings that B5 needs may come between, which is a scan in each half of the
 * age that it allows. delays.c adds the time that faulty modules take.
 */
static nanos safe_time(const struct line *line)
{
    const struct figures *figures = &line->figures;
    nanos scans = 1 + figures->all_writes / (figures->input_age / 2 - figures->input_scan / 2);
    nanos time = figures->exchange + figures->all_writes + scans * figures->input_scan;

    return time +
           (1 + 3 * time / line->watchdog) * (char_times(line, sizeof("~**00")) + HOST_OK_REST);
}

/*
 * B5's healthy scan reads every input of the line once. B3's also reads or writes every output
 * value once.
 */
void bounds_work_out(struct line *line)
{
    struct figures *figures = &line->figures;
    size_t reply = 0;

    line->old_input_age =
        later(figures->input_age, world.now < line->old_until ? line->old_input_age : 0);
    line->old_until = later(line->old_until, world.now + figures->input_age);
    *figures = (struct figures){0};
    EACH_SLOT (slot) {
        const struct project *project = slot->station->contract.in_force;
        const struct setting *setting =
            setting_of(slot, project ? project : slot->station->projects);

        if (slot->line != line)
            continue;
        figures->input_scan += reading_time(slot, setting);
        figures->all_writes += slot->items * value_time(slot);

        reply = longest_reply(slot) > reply ? longest_reply(slot) : reply;
    }
    figures->exchange = char_times(line, sizeof("#01S0C0+05.00000") + reply) + line->timeout;
    figures->input_age = later(LEAST_INPUT_AGE, 2 * figures->input_scan + 3 * line->timeout);
    figures->confirm_time =
        later(LEAST_CONFIRM_TIME, 2 * (figures->input_scan + figures->all_writes));
    figures->safe_time = safe_time(line);
}

/*
 * Until every module in trouble has been tried, repeated and sent its safe values. Each of those
 * costs a time-out, and the healthy scan keeps 90 % of the line.
 */
nanos lost_round(const struct line *line)
{
    nanos requests = 0;

    EACH_SLOT (slot)
        if (slot->line == line && slot->health.standing == TROUBLED)
            requests += 1 + RETRIES + slot->items;
    return 10 * requests * line->figures.exchange;
}

/* Only a module in trouble is sent a store. */
nanos one_exchange(const struct line *line)
{
    return line->figures.exchange +
           (world.now < line->troubled_at + line->watchdog ? LONGEST_STORE : 0);
}
