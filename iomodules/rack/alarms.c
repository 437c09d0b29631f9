/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iomodules/rack/alarms.h"

#include <string.h>

/* The four bytes that an S7 hands to OB 82. */
enum {
    MODULE_FAULTY = 0x01, /* byte 0 */
    INTERNAL_FAULT = 0x02,
    EXTERNAL_FAULT = 0x04,
    CHANNEL_FAULT = 0x08,
    WRONG_PARAMETERS = 0x80,
    CLASS_ANALOG = 0x05, /* byte 1 */
    CLASS_FUNCTION = 0x08,
    CLASS_DIGITAL = 0x0F,
    COMMUNICATION_FAULT = 0x02 /* byte 2 */
};

void rack_alarms_init(struct rack_alarms *alarms)
{
    QUEUE_INIT(&alarms->queue, alarms->changes);
}

static bool same_state(const struct slot_diagnosis *a, const struct slot_diagnosis *b)
{
    return a->status == b->status && memcmp(a->faults, b->faults, sizeof(a->faults)) == 0;
}

/* The field thread */

static void add_to_worst(struct slot_history *slot)
{
    if (!slot->has_worst)
        slot->worst = slot->latest;
    slot->has_worst = true;
    if (slot->latest.status > slot->worst.status)
        slot->worst.status = slot->latest.status;
    for (size_t i = 0; i < MAX_CHANNELS; i++)
        if (slot->latest.faults[i])
            slot->worst.faults[i] = slot->latest.faults[i];
}

/* Returns whether that has taken the place of a state which was still waiting for the queue. */
static bool note_state(struct alarm_writer *writer, size_t index, struct slot_diagnosis state)
{
    struct slot_history *slot = &writer->slots[index];

    /* The report period can keep the entries of a module that has gone. */
    if (state.status >= SLOT_WRONG)
        memset(state.faults, FAULT_NONE, sizeof(state.faults));
    if (same_state(&state, &slot->latest))
        return false;

    bool is_waiting = memchr(writer->waiting, (int)index, writer->waiting_count) != NULL;

    if (!is_waiting)
        writer->waiting[writer->waiting_count++] = (uint8_t)index;
    else if (!same_state(&slot->latest, &slot->queued))
        add_to_worst(slot);
    slot->latest = state;
    return is_waiting;
}

static void queue_waiting(struct alarm_writer *writer, struct queue *queue)
{
    struct slot_change *change;

    while (writer->waiting_count > 0 && (change = queue_draft(queue))) {
        struct slot_history *slot = &writer->slots[writer->waiting[0]];

        slot->queued = slot->has_worst ? slot->worst : slot->latest;
        *change = (struct slot_change){writer->round, writer->waiting[0], slot->queued};
        queue_push(queue);
        if (!slot->has_worst)
            memmove(writer->waiting, writer->waiting + 1, --writer->waiting_count);
        slot->has_worst = false;
    }
}

/* Good slots are queued too, since a master that resumes may still take them for faulty. */
static void begin_round(struct alarm_writer *writer, unsigned round, size_t count)
{
    *writer = (struct alarm_writer){.round = round, .waiting_count = count};
    for (size_t i = 0; i < count; i++)
        writer->waiting[i] = (uint8_t)i;
}

bool rack_alarms_write(struct rack_alarms *alarms, const struct slot_diagnosis *slots, size_t count,
                       bool changed)
{
    struct alarm_writer *writer = &alarms->writer;
    unsigned round = atomic_load(&alarms->round);
    bool is_new = round != writer->round, sums_up = false;

    if (round == RACK_NO_ROUND)
        return false;
    if (is_new)
        begin_round(writer, round, count);
    else
        queue_waiting(writer, &alarms->queue);
    for (size_t i = 0; i < count && (changed || is_new); i++)
        sums_up |= note_state(writer, i, slots[i]) && !is_new;
    queue_waiting(writer, &alarms->queue);
    sums_up = sums_up && !writer->has_summed_up;
    writer->has_summed_up |= sums_up;
    return sums_up;
}

/* The bus thread */

void rack_alarms_start(struct rack_alarms *alarms, struct dp_enables enables, bool resumes)
{
    struct alarm_reader *reader = &alarms->reader;

    reader->enables = enables;
    for (struct slot_told *told = reader->slots; told < reader->slots + RACK_MAX_SLOTS; told++) {
        if (!resumes || !enables.pull_plug)
            told->presence = SLOT_PLUGGED;
        if (!resumes || !enables.diagnosis)
            told->state = (struct slot_diagnosis){.status = SLOT_GOOD};
        told->repeat_presence = told->repeat_state = true;
    }
    while (queue_front(&alarms->queue))
        queue_pop(&alarms->queue);
    if (++reader->round == RACK_NO_ROUND)
        reader->round++;
    atomic_store(&alarms->round, reader->round);
}

void rack_alarms_stop(struct rack_alarms *alarms)
{
    atomic_store(&alarms->round, RACK_NO_ROUND);
}

/* One module takes another's place by a pull and then a plug, as on an ET 200S. */
static bool tell_presence(struct slot_told *told, enum slot_status status, struct dp_alarm *alarm)
{
    enum slot_presence presence = status == SLOT_MISSING ? SLOT_PULLED
                                  : status == SLOT_WRONG ? SLOT_PLUGGED_WRONG
                                                         : SLOT_PLUGGED;

    if (told->repeat_presence && told->presence == presence)
        told->presence = SLOT_PLUGGED;
    told->repeat_presence = false;
    if (told->presence == presence)
        return false;
    if (told->presence != SLOT_PULLED) {
        *alarm = (struct dp_alarm){.type = DP_ALARM_PULL, .specifier = DP_ALARM_COMES};
        told->presence = SLOT_PULLED;
        told->repeat_state = true;
    } else {
        *alarm = (struct dp_alarm){
            .type = DP_ALARM_PLUG,
            .specifier = presence == SLOT_PLUGGED ? DP_ALARM_GOES : DP_ALARM_GOES_BUT_FAULTY};
        told->presence = presence;
    }
    return true;
}

static void describe_state(const struct slot_diagnosis *state, const struct model *model,
                           uint8_t data[DP_MAX_ALARM_DATA])
{
    static const uint8_t flags[] = {
        [SLOT_FAULT] = MODULE_FAULTY | INTERNAL_FAULT,
        [SLOT_WRONG] = MODULE_FAULTY | INTERNAL_FAULT | WRONG_PARAMETERS,
        [SLOT_MISSING] = MODULE_FAULTY | EXTERNAL_FAULT,
    };

    data[0] = flags[state->status];
    if (!all_zero(state->faults, sizeof(state->faults)))
        data[0] |= MODULE_FAULTY | EXTERNAL_FAULT | CHANNEL_FAULT;
    data[1] = model_counts(model)               ? CLASS_FUNCTION
              : model->family == FAMILY_DIGITAL ? CLASS_DIGITAL
                                                : CLASS_ANALOG;
    data[2] = state->status == SLOT_MISSING ? COMMUNICATION_FAULT : 0;
    data[3] = 0;
}

/* Each change "comes" while any fault remains, and only the end of the last one "goes". */
static bool tell_state(struct slot_told *told, const struct slot_diagnosis *state,
                       const struct model *model, struct dp_alarm *alarm)
{
    bool faulty = slot_status_with_channels(state) != SLOT_GOOD;
    bool is_news = !same_state(&told->state, state) || (told->repeat_state && faulty);

    told->state = *state;
    told->repeat_state = false;
    if (!is_news)
        return false;
    *alarm = (struct dp_alarm){.type = DP_ALARM_DIAGNOSIS,
                               .specifier = faulty ? DP_ALARM_COMES : DP_ALARM_GOES,
                               .len = DP_MAX_ALARM_DATA};
    describe_state(state, model, alarm->data);
    return true;
}

/* One change can take several alarms. False once all of them have been handed over. */
static bool tell(struct alarm_reader *reader, const struct slot_change *change,
                 const struct model *model, struct dp_alarm *alarm)
{
    struct slot_told *told = &reader->slots[change->index];

    if (reader->enables.pull_plug && tell_presence(told, change->state.status, alarm))
        return true;
    return reader->enables.diagnosis && told->presence == SLOT_PLUGGED &&
           tell_state(told, &change->state, model, alarm);
}

bool rack_alarms_next(struct rack_alarms *alarms, const struct rack_conf *conf,
                      struct dp_alarm *alarm)
{
    const struct slot_change *change;

    for (; (change = queue_front(&alarms->queue)); queue_pop(&alarms->queue)) {
        if (change->round == alarms->reader.round &&
            tell(&alarms->reader, change, &conf->slots[change->index].model, alarm)) {
            alarm->slot = (uint8_t)rack_slot_number(conf, change->index);
            return true;
        }
    }
    return false;
}
