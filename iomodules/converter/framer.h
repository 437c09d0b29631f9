/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Cuts a serial device's characters into messages. Only a message whose start and end have both
 * been seen comes out whole: a part of a weight or a code would look just as good.
 */
#ifndef IOMODULES_CONVERTER_FRAMER_H
#define IOMODULES_CONVERTER_FRAMER_H

#include "base/util.h"
#include "iomodules/converter/messages.h"

enum {
    FRAME_NO_BYTE = 256,
    FRAME_MAX_END = 2
};

struct frame_rules {
    unsigned start; /* or FRAME_NO_BYTE */
    uint8_t end[FRAME_MAX_END];
    size_t end_len;
    size_t trailer_len;  /* bytes that follow the end, such as a sum */
    size_t fixed_length; /* 0 for none */
    bool needs_end;      /* a silence does not stand in for it */
};

enum frame_state {
    FRAME_MIDWAY, /* the line has been joined in what may be the middle of a message */
    FRAME_BETWEEN,
    FRAME_BODY,
    FRAME_TRAILER
};

/* What a character or a silence has brought about. */
enum frame_event {
    FRAME_NOTHING,
    FRAME_WHOLE,
    FRAME_UNENDED, /* a message that is whole, but was ended by silence in place of its end */
    FRAME_DAMAGED, /* this and the rest are dropped */
    FRAME_CUT_SHORT,
    FRAME_TOO_LONG, /* told once, as soon as it is */
    FRAME_EVENTS
};

/* Starts zeroed. */
struct framer {
    enum frame_state state;
    uint8_t bytes[MESSAGE_MAX_LEN];
    size_t len; /* it counts on beyond those */
    unsigned previous;
    size_t trailer_left;
    enum frame_fate {
        FRAME_KEPT,
        FRAME_SPOILT,  /* to be told at its end */
        FRAME_SKIPPED, /* its start has been missed */
        FRAME_TOLD
    } fate;

    struct message message; /* that the last event was about */
    uint32_t strays;        /* bytes that were in no message */
};

/* Characters may have been missed. */
void framer_lose_track(struct framer *framer);

enum frame_event framer_take(struct framer *framer, const struct frame_rules *rules, uint8_t byte,
                             bool damaged);

/* The line has been silent for long enough to end a message. */
enum frame_event framer_pause(struct framer *framer, const struct frame_rules *rules);

static inline bool framer_has_part(const struct framer *framer)
{
    return framer->len > 0 && framer->fate != FRAME_SKIPPED;
}

/* A message has been dropped at a silence, and its rest may still come. */
static inline bool framer_awaits_tail(const struct framer *framer)
{
    return framer->fate == FRAME_TOLD && framer->len == 0;
}

#endif
