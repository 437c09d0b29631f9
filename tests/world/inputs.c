/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Gives each input a signal that tells its slot and its channel, and judges what the masters are
 * given (B5, B6, B10 and rule 6). A signal takes its next step as soon as a master has seen it, so
 * a value from the step before is at least as old as this one.
 */
#include "tests/world/judges.h"

enum {
    STEPS = 4,
    WORD = SIGNALS - 1, /* the signal of the digital inputs, or of the cold junction */
    UNDER = 0,
    OVER = 1
};

/* A module of a wrong model has tag 0. */
static unsigned tag_of(const struct slot *slot)
{
    return slot->module->model == slot->model ? slot->tag : 0;
}

static int32_t number_of(unsigned tag, unsigned channel, unsigned step)
{
    return (int32_t)((tag * SIGNALS + channel) * STEPS + step % STEPS);
}

/* Each byte differs from the others, so that their order shows. */
static uint32_t bits_of(unsigned tag, unsigned step, unsigned inputs)
{
    return ((tag * STEPS + step % STEPS) * 0x01010101U ^ 0x07030100U) & low_bits(inputs);
}

static void apply(struct slot *slot, unsigned channel)
{
    struct sim_module *module = slot->module;
    unsigned step = slot->signals[channel].step;
    int32_t number = number_of(tag_of(slot), channel, step);

    if (channel == WORD) {
        uint32_t bits = bits_of(tag_of(slot), step, module->model->inputs);

        /* sim_set_inputs() would count the edges, but the counters have signals of their own. */
        module->digital_in =
            module->switches[SIM_INVERTED_INPUTS] && module->model->family == SIM_DIGITAL
                ? ~bits & low_bits(module->model->inputs)
                : bits;
        module->cjc = 0.1 * number;
        return;
    }
    module->counter[channel] = (uint32_t)number;
    if (channel < SIM_MAX_CHANNELS)
        module->analog_in[channel] = slot->kind->unit * number;
}

void inputs_apply(struct slot *slot)
{
    for (unsigned i = 0; i < SIGNALS; i++)
        apply(slot, i);
    for (unsigned i = 0; i < min_size(SIGNALS, SIM_MAX_CHANNELS); i++) {
        const nanos *until = slot->signals[i].beyond_until;

        slot->module->wire[i] = until[OVER] == NEVER    ? SIM_WIRE_OVER
                                : until[UNDER] == NEVER ? SIM_WIRE_UNDER
                                                        : SIM_WIRE_GOOD;
    }
}

/* One slot's part of a reply. */
struct reading {
    struct slot *slot;
    const struct project *project;
    bool good;
    const uint8_t *bytes, *end;
    nanos held_until; /* the terminals had all of these values until then, at most */
    unsigned oldest;
};

static uint32_t take(struct reading *reading, size_t len, bool little_endian)
{
    if (reading->bytes + len > reading->end)
        fail(RULE_6, reading->slot, "the reply ends before its inputs do");
    reading->bytes += len;
    return get_number(reading->bytes - len, len, little_endian);
}

static bool is_beyond(const struct signal *signal)
{
    return later(signal->beyond_until[UNDER], signal->beyond_until[OVER]) == NEVER;
}

static void note_held(struct reading *reading, unsigned channel, nanos until)
{
    if (until >= reading->held_until)
        return;
    reading->held_until = until;
    reading->oldest = channel;
}

/* NOW and BEFORE are what the signal's present step and the last one read as. */
static void judge(struct reading *reading, unsigned channel, int32_t value, int32_t now,
                  int32_t before)
{
    struct slot *slot = reading->slot;
    struct signal *signal = &slot->signals[channel];
    const struct line *line = slot->line;
    bool intruded = line->intruded_at && world.now < line->intruded_at + line->figures.input_age;

    totals.readings++;
    if (value == now) {
        signal->step++;
        signal->stepped_at = world.now;
        apply(slot, channel);
    } else if (value == before) {
        note_held(reading, channel, signal->stepped_at);
    } else if (value == 0) {
        if (reading->good && !slot->dealings.misled)
            fail(is_beyond(signal) ? B6 : RULE_6, slot,
                 "channel %u has no value, and no diagnosis says so", channel);
    } else if (!slot->dealings.misled) {
        fail(is_beyond(signal) ? B6
             : intruded        ? B10
                               : RULE_6,
             slot, "channel %u reads %d, which is not its own (%d)", channel, value, now);
    }
}

static void judge_number(struct reading *reading, unsigned channel, int32_t value)
{
    unsigned tag = reading->slot->tag, step = reading->slot->signals[channel].step;

    judge(reading, channel, value, number_of(tag, channel, step),
          number_of(tag, channel, step - 1));
}

static void judge_bits(struct reading *reading)
{
    const struct slot *slot = reading->slot;
    unsigned count = slot->model->inputs, step = slot->signals[WORD].step;
    uint32_t bits =
        take(reading, count / 8, reading->project->little_endian || slot->station->little_digital);

    judge(reading, WORD, (int32_t)bits, (int32_t)bits_of(slot->tag, step, count),
          (int32_t)bits_of(slot->tag, step - 1, count));
}

static void judge_counts(struct reading *reading, unsigned count, size_t width)
{
    for (unsigned i = 0; i < count; i++)
        judge_number(reading, i, (int32_t)take(reading, width, reading->project->little_endian));
}

/* B6. True if VALUE is an end of the range, beyond which the channel is or has been. */
static bool judge_end(struct reading *reading, const struct setting *setting, unsigned channel,
                      int32_t value)
{
    nanos until = reading->slot->signals[channel].beyond_until[value == setting->scale->most];

    if ((value != setting->scale->most && value != setting->scale->least) || until == 0)
        return false;
    note_held(reading, channel, until);
    return true;
}

static void judge_analog(struct reading *reading, const struct setting *setting)
{
    bool little = reading->project->little_endian;
    int32_t full = setting->format == HEX       ? INT16_MAX
                   : setting->format == PERCENT ? 10000
                                                : setting->scale->most;

    for (unsigned i = 0; i < reading->slot->model->channels; i++) {
        int64_t number = (int16_t)take(reading, 2, little);
        int32_t value = (int32_t)divide_rounded(number * setting->scale->most, full);

        if (!judge_end(reading, setting, i, value))
            judge_number(reading, i, value);
    }
    if (setting->extended)
        judge_number(reading, WORD, (int32_t)take(reading, 2, little));
}

static void judge_slot(struct reading *reading)
{
    const struct sim_model *model = reading->slot->model;
    const struct setting *setting = setting_of(reading->slot, reading->project);

    if (model->family == SIM_ANALOG_IN) {
        judge_analog(reading, setting);
    } else if (model->family == SIM_COUNTER) {
        judge_counts(reading, model->channels, 4);
        if (take(reading, 1, false) && !reading->slot->dealings.misled)
            fail(RULE_6, reading->slot, "a counter shows an overflow that never was");
    } else if (model->inputs > 0) {
        judge_bits(reading);
        judge_counts(reading, setting->extended ? model->inputs : 0, 2);
    }
}

/* A retry may be given the reply to the first try, so the age counts up to that. */
static void judge_age(const struct reading *reading, nanos asked_at)
{
    const struct slot *slot = reading->slot;
    const struct line *line = slot->line;
    nanos age = asked_at - reading->held_until;
    nanos limit =
        later(line->figures.input_age, world.now < line->old_until ? line->old_input_age : 0) +
        (slot->model->family == SIM_ANALOG_IN ? line->analog_interval : 0);

    if (reading->held_until != NEVER && !slot->dealings.misled && exceeds(RECORD_AGE, age, limit))
        fail(is_beyond(&slot->signals[reading->oldest]) ? B6 : B5, slot,
             "channel %u is %lld ms old, with a bound of %lld, and no diagnosis says so",
             reading->oldest, in_ms(age), in_ms(limit));
}

/* A reply of high priority tells the master that the last diagnosis no longer holds. */
void inputs_check(const struct station *station, const struct link *link,
                  const struct plc_frame *reply)
{
    struct reading reading = {.project = link->project, .bytes = reply->data};
    bool has_news = reply->kind != PLC_FRAME_SC && reply->fc == PLC_FC_DH;

    reading.end = reply->len > 0 ? reply->data + reply->len : reply->data;
    EACH (slot, slot, station->slots, station->slot_count) {
        reading.slot = slot;
        reading.good = link->good[slot->index] && !has_news;
        reading.held_until = NEVER;
        judge_slot(&reading);
        if (reading.good) {
            judge_age(&reading, link->asked_at);
            diagnosis_note_good(slot, link->asked_at);
        }
        if (!has_news)
            health_note(slot, reading.good);
    }
}
