/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "fdl/receiver.h"

#include <string.h>

void fdl_receiver_restart(struct fdl_receiver *receiver, bool synchronised)
{
    receiver->synchronised = receiver->on_trial = synchronised;
    receiver->chain = receiver->strays = receiver->first = receiver->end = 0;
    receiver->pauses.count = 0;
}

void fdl_receiver_begin(struct fdl_receiver *receiver, struct fdl_silence silence)
{
    receiver->silence = silence;
    fdl_pauses_note(&receiver->pauses, receiver->end, silence);
}

static struct fdl_window window_of(const struct fdl_receiver *receiver, bool complete)
{
    return (struct fdl_window){
        {receiver->bytes, receiver->damaged, receiver->end}, receiver->first, complete};
}

/* What is held is less than a frame, so it stays. */
static void forget_oldest(struct fdl_receiver *receiver)
{
    size_t count = receiver->end - FDL_HISTORY;

    memmove(receiver->bytes, receiver->bytes + count, FDL_HISTORY);
    memmove(receiver->damaged, receiver->damaged + count, FDL_HISTORY);
    receiver->first -= count;
    receiver->end -= count;
    fdl_pauses_shift(&receiver->pauses, count);
}

static void take_in(struct fdl_receiver *receiver, struct line_input *input)
{
    if (receiver->end + input->len > FDL_WINDOW && receiver->end > FDL_HISTORY)
        forget_oldest(receiver);

    size_t count = min_size(input->len, FDL_WINDOW - receiver->end);

    memcpy(receiver->bytes + receiver->end, input->bytes, count);
    if (input->damaged)
        memcpy(receiver->damaged + receiver->end, input->damaged, count);
    else
        memset(receiver->damaged + receiver->end, false, count);
    receiver->end += count;
    *input = fdl_after(*input, count);

    struct fdl_window window = window_of(receiver, input->len == 0);

    fdl_pauses_weigh(&receiver->pauses, &window, receiver->silence);
}

static void resume_at(struct fdl_receiver *receiver, size_t start)
{
    receiver->synchronised = true;
    receiver->on_trial = false;
    receiver->first = start;
    receiver->strays = receiver->pauses.count = 0;
}

static enum fdl_found lose_step(struct fdl_receiver *receiver)
{
    receiver->synchronised = false;
    receiver->chain = 0;
    receiver->first++;
    return FDL_FOUND_DAMAGE;
}

static bool resumes(struct fdl_receiver *receiver, bool complete)
{
    struct fdl_window window = window_of(receiver, complete);
    size_t start;

    if (!fdl_pauses_find_start(&receiver->pauses, &window, &start))
        return false;
    resume_at(receiver, start);
    return true;
}

/*
 * A break that swallows a telegram's header also reads as one 00, an adapter that stalls amid a
 * telegram looks like silence, and both lengths may be wrong. Then more payload follows the frame.
 */
static bool is_followed_by_junk(struct line_input held, const struct fdl_frame *frame)
{
    struct line_input rest = fdl_after(held, frame->wire_len);
    struct fdl_frame next;

    rest = fdl_after(rest, fdl_count_strays(rest));
    return fdl_decode_input(rest, &next) == FDL_INVALID && !fdl_starts_with_sd2(rest);
}

static enum fdl_found pass_damage(struct fdl_receiver *receiver, struct line_input held)
{
    /* A stray character may be a damaged start delimiter, and the header then no header. */
    size_t len = receiver->strays > 0 ? 0 : fdl_declared_length(held);

    if (len > held.len)
        return FDL_FOUND_NOTHING;
    if (len == 0 || !fdl_ends_as_declared(held, len))
        return lose_step(receiver);
    receiver->first += len;
    receiver->on_trial = true;
    return FDL_FOUND_DAMAGE;
}

static enum fdl_found next_in_step(struct fdl_receiver *receiver, bool complete,
                                   struct fdl_frame *frame)
{
    struct line_input held = fdl_receiver_held(receiver);
    enum fdl_decoding decoding = fdl_decode_input(held, frame);

    if (decoding == FDL_WHOLE) {
        if (receiver->on_trial && fdl_is_checked(frame) && is_followed_by_junk(held, frame))
            return lose_step(receiver);
        receiver->first += frame->wire_len;
        receiver->strays = 0;
        if (fdl_is_checked(frame)) {
            receiver->on_trial = false;
            receiver->pauses.count = 0;
        }
        return FDL_FOUND_FRAME;
    }
    if (fdl_count_strays(held) > 0 && receiver->strays < FDL_MAX_STRAYS) {
        receiver->first++;
        receiver->strays++;
        receiver->on_trial = true;
        return FDL_FOUND_STRAY;
    }
    if (resumes(receiver, complete))
        return FDL_FOUND_DAMAGE;
    return decoding == FDL_INVALID ? pass_damage(receiver, held) : FDL_FOUND_NOTHING;
}

static enum fdl_found next_out_of_step(struct fdl_receiver *receiver, struct fdl_frame *frame)
{
    enum fdl_decoding decoding;

    while ((decoding = fdl_decode_input(fdl_receiver_held(receiver), frame)) == FDL_INVALID) {
        receiver->first++;
        receiver->chain = 0;
    }
    if (decoding == FDL_INCOMPLETE)
        return FDL_FOUND_NOTHING;
    receiver->first += frame->wire_len;
    receiver->chain += frame->wire_len;
    if (receiver->chain > FDL_MAX_FRAME)
        resume_at(receiver, receiver->first);
    return FDL_FOUND_LOOKALIKE;
}

static enum fdl_found next_held(struct fdl_receiver *receiver, bool complete,
                                struct fdl_frame *frame)
{
    if (receiver->first == receiver->end)
        return FDL_FOUND_NOTHING;
    if (receiver->synchronised || resumes(receiver, complete))
        return next_in_step(receiver, complete, frame);
    return next_out_of_step(receiver, frame);
}

enum fdl_found fdl_receiver_next(struct fdl_receiver *receiver, struct line_input *input,
                                 struct fdl_frame *frame)
{
    enum fdl_found found;

    /* Most reads hold whole frames, which need no copying. */
    if (receiver->synchronised && receiver->first == receiver->end && !receiver->on_trial &&
        !input->damaged && fdl_decode(input->bytes, input->len, frame) == FDL_WHOLE) {
        *input = fdl_after(*input, frame->wire_len);
        receiver->first = receiver->end = receiver->pauses.count = 0;
        return FDL_FOUND_FRAME;
    }
    while ((found = next_held(receiver, input->len == 0, frame)) == FDL_FOUND_NOTHING &&
           input->len > 0)
        take_in(receiver, input);
    return found;
}
