/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "fdl/receiver.h"

#include <string.h>

static void drop(struct fdl_receiver *receiver, size_t count)
{
    receiver->held_len -= count;
    memmove(receiver->held, receiver->held + count, receiver->held_len);
    memmove(receiver->after_gap, receiver->after_gap + count, receiver->held_len + 1);
    receiver->returned = 0;
}

/* Throws COUNT held bytes away as the remains of a frame. */
static void discard(struct fdl_receiver *receiver, size_t count, bool synchronised)
{
    if (receiver->synchronised && count > 0)
        receiver->damaged_frames++;
    receiver->synchronised = synchronised;
    receiver->chain = 0;
    drop(receiver, count);
}

void fdl_receiver_restart(struct fdl_receiver *receiver, bool synchronised)
{
    drop(receiver, receiver->returned);
    discard(receiver, receiver->held_len, synchronised);
}

/*
 * A gap within a frame is either a stall of ours or the frame's end. Both readings stay open, and
 * a checksum decides. A token has none, so it cannot wait for that.
 */
void fdl_receiver_gap(struct fdl_receiver *receiver)
{
    drop(receiver, receiver->returned);
    if (!receiver->synchronised || receiver->held_len == 0 || receiver->held[0] == FDL_SD4)
        fdl_receiver_restart(receiver, true);
    else
        receiver->after_gap[receiver->held_len] = true;
}

/* The first gap after offset FROM, or 0. */
static size_t next_gap(const struct fdl_receiver *receiver, size_t from)
{
    const bool *gap = memchr(receiver->after_gap + from + 1, true, receiver->held_len - from);

    return gap ? (size_t)(gap - receiver->after_gap) : 0;
}

static bool are_whole_frames(const uint8_t *bytes, size_t len)
{
    struct fdl_frame frame;
    bool checked = false;

    for (; len > 0; bytes += frame.wire_len, len -= frame.wire_len) {
        if (fdl_decode(bytes, len, &frame) != FDL_WHOLE)
            return false;
        checked = checked || fdl_is_checked(&frame);
    }
    return checked;
}

/*
 * Where, after a gap, whole frames show that the one before them was cut short; or 0. With any
 * other bytes behind them, they may be that frame's payload, and the gap a stall of ours.
 */
static size_t fresh_start(const struct fdl_receiver *receiver)
{
    for (size_t at = next_gap(receiver, 0); at > 0; at = next_gap(receiver, at))
        if (are_whole_frames(receiver->held + at, receiver->held_len - at))
            return at;
    return 0;
}

static bool decode_held(struct fdl_receiver *receiver, bool has_all, struct fdl_frame *frame)
{
    while (receiver->held_len > 0) {
        enum fdl_decoding decoding = fdl_decode(receiver->held, receiver->held_len, frame);

        if (decoding == FDL_WHOLE)
            return true;

        size_t start = decoding == FDL_INVALID ? next_gap(receiver, 0)
                       : has_all               ? fresh_start(receiver)
                                               : 0;

        if (start > 0)
            discard(receiver, start, true);
        else if (decoding == FDL_INVALID)
            discard(receiver, 1, false);
        else
            break;
    }
    return false;
}

static void advance(struct line_input *input, size_t count)
{
    input->bytes += count;
    input->len -= count;
    if (input->damaged)
        input->damaged += count;
}

static void hold_byte(struct fdl_receiver *receiver, struct line_input *input)
{
    receiver->held[receiver->held_len++] = input->bytes[0];
    receiver->after_gap[receiver->held_len] = false;
    if (input->damaged && input->damaged[0])
        discard(receiver, receiver->held_len, false);
    advance(input, 1);
}

static enum fdl_found judge(struct fdl_receiver *receiver, const struct fdl_frame *frame)
{
    if (receiver->synchronised)
        return FDL_FOUND_FRAME;
    receiver->chain += frame->wire_len;
    receiver->synchronised = receiver->chain > FDL_MAX_FRAME;
    return FDL_FOUND_LOOKALIKE;
}

enum fdl_found fdl_receiver_next(struct fdl_receiver *receiver, struct line_input *input,
                                 struct fdl_frame *frame)
{
    if (receiver->returned > 0)
        drop(receiver, receiver->returned);

    /* Most reads hold whole frames, which need no copying. */
    if (receiver->held_len == 0 && !input->damaged &&
        fdl_decode(input->bytes, input->len, frame) == FDL_WHOLE) {
        advance(input, frame->wire_len);
        return judge(receiver, frame);
    }
    while (!decode_held(receiver, input->len == 0, frame)) {
        if (input->len == 0)
            return FDL_FOUND_NOTHING;
        hold_byte(receiver, input);
    }
    receiver->returned = frame->wire_len;
    return judge(receiver, frame);
}
