/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iomodules/dcon/inputs.h"

#include <string.h>

#include "base/text.h"

#define LEAST_GAP MS(1)     /* a line without a wire's pace must not take a whole processor */
#define HELD_BACK INT64_MIN /* the time of a reading that has never counted */

void dcon_inputs_restart(struct dcon_inputs *inputs, const struct dcon_device *device,
                         nanos first_at)
{
    inputs->complete = device->target.model->inputs == 0;
    inputs->ready_at = inputs->complete ? NEVER : first_at;
    inputs->cursor = (struct dcon_cursor){0};
    inputs->position = 0;
    inputs->sample.intact = UINT32_MAX;
    memset(inputs->readings, 0, sizeof(inputs->readings));
}

uint64_t dcon_inputs_ask(struct dcon_inputs *inputs, const struct dcon_device *device,
                         struct dcon_request *request)
{
    dcon_walk(device, family_of(device)->poll, &inputs->cursor, request);
    return inputs->readings[inputs->position].answer;
}

/* A first round in which a reading has been held back is not enough. */
static void end_round(struct dcon_inputs *inputs)
{
    inputs->traffic = (struct dcon_traffic){inputs->position, 0};
    for (unsigned i = 0; i < inputs->position; i++)
        inputs->traffic.chars += inputs->readings[i].chars;
    inputs->position = 0;
    inputs->complete = inputs->complete || inputs->readings[0].asked_at != HELD_BACK;
}

bool dcon_inputs_take(struct dcon_inputs *inputs, struct dcon_device *device,
                      const struct dcon_request *request, const char *data, nanos asked_at,
                      size_t chars)
{
    const struct dcon_step *steps = family_of(device)->poll;
    uint32_t intact = inputs->sample.intact;
    struct dcon_request next;

    if (!dcon_step_take(device, steps, &inputs->cursor, request, data))
        return false;
    /*
     * Analog readings count only once their flags have come, so those are as old as they are. One
     * that has just been flagged is held back for a round.
     */
    if (request->command == DCON_READ_WIRES && intact & ~inputs->sample.intact)
        inputs->readings[0].asked_at = inputs->complete ? inputs->read_at : HELD_BACK;
    if (request->command == DCON_READ_WIRES)
        asked_at = inputs->readings[0].asked_at;
    inputs->readings[inputs->position++] =
        (struct dcon_reading){asked_at, data ? text_hash(data) : 0, chars,
                              dcon_reply_shape(&device->target, request->command).bare};
    if (!dcon_walk(device, steps, &inputs->cursor, &next))
        end_round(inputs);
    if (!inputs->complete)
        return true;
    /* The value that comes next is the oldest. */
    inputs->read_at = inputs->readings[inputs->position].asked_at;
    inputs->ready_at = inputs->read_at + later(inputs->interval, LEAST_GAP);
    if (inputs->position > 0)
        inputs->ready_at = earlier(inputs->ready_at, asked_at);
    return true;
}

static struct dcon_traffic traffic_of(const struct dcon_reading *reading, struct dcon_traffic proof)
{
    return reading->bare ? (struct dcon_traffic){1 + proof.requests, reading->chars + proof.chars}
                         : (struct dcon_traffic){1, reading->chars};
}

struct dcon_traffic dcon_inputs_due(const struct dcon_inputs *inputs, nanos time,
                                    struct dcon_traffic proof)
{
    struct dcon_traffic due = {0};

    for (size_t i = 0; i < inputs->traffic.requests; i++) {
        if (inputs->readings[i].asked_at + inputs->interval > time)
            continue;

        struct dcon_traffic one = traffic_of(&inputs->readings[i], proof);

        due.requests += one.requests;
        due.chars += one.chars;
    }
    return due;
}

struct dcon_traffic dcon_inputs_longest(const struct dcon_inputs *inputs, struct dcon_traffic proof)
{
    struct dcon_traffic longest = {1, 0};

    for (size_t i = 0; i < inputs->traffic.requests; i++) {
        struct dcon_traffic one = traffic_of(&inputs->readings[i], proof);

        longest = one.chars > longest.chars ? one : longest;
    }
    return longest;
}
