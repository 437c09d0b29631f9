/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iomodules/converter/framer.h"

#include <string.h>

static void begin(struct framer *framer, enum frame_state state, enum frame_fate fate)
{
    framer->state = state;
    framer->fate = fate;
    framer->len = 0;
    framer->previous = FRAME_NO_BYTE;
}

void framer_lose_track(struct framer *framer)
{
    framer->strays += framer_has_part(framer) ? (uint32_t)framer->len : 0;
    begin(framer, FRAME_MIDWAY, FRAME_SKIPPED);
}

static void show(struct framer *framer)
{
    framer->message.len = min_size(framer->len, MESSAGE_MAX_LEN);
    memcpy(framer->message.bytes, framer->bytes, framer->message.len);
}

/* EVENT is for a message with which nothing else is wrong. */
static enum frame_event finish(struct framer *framer, enum frame_event event)
{
    enum frame_fate fate = framer->fate;

    show(framer);
    begin(framer, FRAME_BETWEEN, FRAME_KEPT);
    return fate == FRAME_KEPT ? event : fate == FRAME_SPOILT ? FRAME_DAMAGED : FRAME_NOTHING;
}

static enum frame_event append(struct framer *framer, uint8_t byte, bool damaged)
{
    framer->strays += framer->fate == FRAME_SKIPPED;
    if (damaged && framer->fate == FRAME_KEPT)
        framer->fate = FRAME_SPOILT;
    if (framer->len < MESSAGE_MAX_LEN)
        framer->bytes[framer->len] = byte;
    framer->len += framer->len <= MESSAGE_MAX_LEN;
    if (framer->len <= MESSAGE_MAX_LEN || framer->fate >= FRAME_SKIPPED)
        return FRAME_NOTHING;

    enum frame_event event = framer->fate == FRAME_SPOILT ? FRAME_DAMAGED : FRAME_TOO_LONG;

    framer->fate = FRAME_TOLD;
    show(framer);
    return event;
}

/*
 * CODE has just been appended. The start byte is no end, even if it has the same value. Nor is one
 * of the first bytes on a line that has been joined midway, which may belong to a trailer.
 */
static bool is_end(const struct framer *framer, const struct frame_rules *rules, unsigned code)
{
    size_t before =
        framer->fate == FRAME_SKIPPED ? rules->trailer_len : rules->start != FRAME_NO_BYTE;

    return rules->end_len > 0 && framer->len > before && code == rules->end[rules->end_len - 1] &&
           (rules->end_len == 1 || framer->previous == rules->end[0]);
}

/* With a start, an end and a fixed length, a frame may hold any byte: its end has one place. */
static bool is_measured(const struct frame_rules *rules)
{
    return rules->start != FRAME_NO_BYTE && rules->end_len > 0 &&
           rules->fixed_length > rules->end_len + rules->trailer_len;
}

/* If its end is not in place, it has begun at a false start, and a later one may be the true. */
static enum frame_event finish_measured(struct framer *framer, const struct frame_rules *rules)
{
    size_t len = min_size(framer->len, MESSAGE_MAX_LEN);
    const uint8_t *end = framer->bytes + len - rules->trailer_len - rules->end_len;

    if (memcmp(end, rules->end, rules->end_len) == 0)
        return finish(framer, FRAME_WHOLE);

    const uint8_t *start = memchr(framer->bytes + 1, (int)rules->start, len - 1);
    enum frame_fate fate = framer->fate;
    enum frame_event event = finish(framer, FRAME_CUT_SHORT);

    if (start && fate == FRAME_KEPT) {
        framer->state = FRAME_BODY;
        framer->len = len - (size_t)(start - framer->bytes);
        memmove(framer->bytes, start, framer->len);
    }
    return event;
}

/* A damaged character is no start and no end, whatever it looks like. */
static enum frame_event go_on(struct framer *framer, const struct frame_rules *rules, uint8_t byte,
                              bool damaged)
{
    enum frame_event event = append(framer, byte, damaged);
    unsigned code = damaged ? FRAME_NO_BYTE : byte;

    if (is_measured(rules))
        return framer->len < rules->fixed_length ? event : finish_measured(framer, rules);
    if (framer->state == FRAME_TRAILER) {
        framer->trailer_left--;
    } else if (is_end(framer, rules, code)) {
        framer->state = FRAME_TRAILER;
        framer->trailer_left = rules->trailer_len;
    }
    framer->previous = code;

    bool is_full =
        rules->fixed_length && framer->len >= rules->fixed_length && framer->fate != FRAME_SKIPPED;

    if (!is_full && (framer->state != FRAME_TRAILER || framer->trailer_left > 0))
        return event;

    enum frame_event last = finish(framer, FRAME_WHOLE);

    return event ? event : last;
}

/*
 * A message of fixed length may hold any byte. Where the start and the end are the same byte, two
 * in a row show that the first was an end.
 */
static bool starts_anew(const struct framer *framer, const struct frame_rules *rules)
{
    if (framer->state != FRAME_BODY)
        return framer->state != FRAME_TRAILER;
    if (rules->end_len > 0 && rules->end[0] == rules->start && !rules->fixed_length)
        return framer->len == 1;
    return !rules->fixed_length;
}

static enum frame_event start_anew(struct framer *framer, const struct frame_rules *rules)
{
    bool had_message = framer->state == FRAME_BODY && framer->len > 1;

    framer->strays += framer->state == FRAME_BODY && !had_message;

    enum frame_event event = had_message
                                 ? finish(framer, rules->end_len ? FRAME_CUT_SHORT : FRAME_WHOLE)
                                 : FRAME_NOTHING;

    begin(framer, FRAME_BODY, FRAME_KEPT);
    return event;
}

enum frame_event framer_take(struct framer *framer, const struct frame_rules *rules, uint8_t byte,
                             bool damaged)
{
    enum frame_event event = FRAME_NOTHING;

    if (byte == rules->start && !damaged && starts_anew(framer, rules)) {
        event = start_anew(framer, rules);
    } else if (framer->state <= FRAME_BETWEEN && rules->start != FRAME_NO_BYTE) {
        framer->strays++;
        return FRAME_NOTHING;
    } else if (framer->state <= FRAME_BETWEEN) {
        begin(framer, FRAME_BODY, framer->state == FRAME_MIDWAY ? FRAME_SKIPPED : FRAME_KEPT);
    }

    enum frame_event next = go_on(framer, rules, byte, damaged);

    return event ? event : next;
}

/* Without a start byte, what follows a message that has been dropped may be its tail. */
static enum frame_event drop_part(struct framer *framer, const struct frame_rules *rules,
                                  enum frame_event event)
{
    bool awaits_tail = rules->start == FRAME_NO_BYTE && rules->end_len > 0 &&
                       framer->state == FRAME_BODY && !framer_awaits_tail(framer);

    event = finish(framer, event);
    if (awaits_tail)
        begin(framer, FRAME_BODY, FRAME_TOLD);
    return event;
}

enum frame_event framer_pause(struct framer *framer, const struct frame_rules *rules)
{
    if (framer->state <= FRAME_BETWEEN) {
        begin(framer, FRAME_BETWEEN, FRAME_KEPT);
        return FRAME_NOTHING;
    }
    if (framer->fate == FRAME_SKIPPED)
        return finish(framer, FRAME_NOTHING);
    if (rules->needs_end || framer->state == FRAME_TRAILER || framer->fate == FRAME_TOLD)
        return drop_part(framer, rules, FRAME_CUT_SHORT);
    if (rules->end_len > 0 && framer->len == MESSAGE_MAX_LEN)
        return drop_part(framer, rules, FRAME_TOO_LONG);
    return finish(framer, rules->end_len > 0 ? FRAME_UNENDED : FRAME_WHOLE);
}
