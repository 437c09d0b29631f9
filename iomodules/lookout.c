/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iomodules/lookout.h"

#include <string.h>

/* Longer than any master's slot time or cycle, within which a bus is never silent. */
#define LISTEN_TIME MS(300)
#define DWELL MS(30)
/* A PLC that restarts should not meet our requests. */
#define BARRED_FOR MS(5000)
/* Noise must not take a line from modules that answer. */
#define TRUST_AFTER_REPLY MS(1000)
#define NOISY_FOR MS(10000)

enum {
    DWELL_BITS = FDL_MAX_FRAME * FDL_CHAR_BITS,
    JUNK_WHILE_SILENT = 4, /* as much as the shortest request has */
    JUNK_WHILE_OPEN = 16,
    MOST_REFUSALS = 8,   /* in a row; a host is told its mistakes, but a bus must not be */
    ENOUGH_REQUESTS = 2, /* a device's data might hold one by chance */
    EXCUSED_STRAYS = 2, /* a line without bias gives one after a request, and one after the reply */
    SHORTEST_REPLY = 3,
};

static void enter(struct lookout *lookout, enum lookout_state state, nanos deadline)
{
    lookout->state = state;
    lookout->deadline = deadline;
    lookout->junk = lookout->shaped_junk = 0;
    if (state == LOOKOUT_OPEN || state == LOOKOUT_LISTENING)
        lookout->rate = NULL;
    if (state == LOOKOUT_OPEN)
        lookout->finding = LOOKOUT_NOTHING;
}

void lookout_listen_again(struct lookout *lookout, nanos now)
{
    enter(lookout, LOOKOUT_LISTENING, now + LISTEN_TIME);
}

void lookout_start(struct lookout *lookout, bool is_dcon, nanos now)
{
    *lookout = (struct lookout){.is_dcon = is_dcon, .deadline = NEVER};
    if (is_dcon)
        lookout_listen_again(lookout, now);
}

void lookout_sent(struct lookout *lookout, enum field_heard heard)
{
    lookout->excused_strays = EXCUSED_STRAYS;
    if (heard == FIELD_HEARD_PEER)
        lookout->junk = 0;
    else if (heard == FIELD_HEARD_JUNK)
        lookout->junk += JUNK_WHILE_OPEN / MOST_REFUSALS;
}

/* M-Bus and IEC 60870 have frames of the same form, but not these function codes in that place. */
static bool is_masters_request(const struct fdl_frame *frame)
{
    return fdl_is_request(frame) && (fdl_is_srd(frame) || (frame->fc & FDL_FUNCTION) == FDL_STATUS);
}

static void note_request(struct lookout *lookout, nanos now)
{
    if (now - lookout->request_at > BARRED_FOR)
        lookout->requests = 0;
    lookout->request_at = now;
    if (++lookout->requests < ENOUGH_REQUESTS && lookout->state == LOOKOUT_OPEN)
        return;
    lookout->finding = LOOKOUT_PROFIBUS;
    enter(lookout, LOOKOUT_BARRED, now + BARRED_FOR);
}

static void note_junk(struct lookout *lookout, uint8_t byte)
{
    bool is_stray = fdl_count_strays((struct line_input){&byte, NULL, 1}) > 0;

    lookout->reply_len = 0;
    if (is_stray && lookout->excused_strays > 0) {
        lookout->excused_strays--;
        return;
    }
    lookout->junk++;
    lookout->shaped_junk += lookout->is_dcon && !is_stray;
}

static void note_dcon_text(struct lookout *lookout, uint8_t byte, nanos now)
{
    if (byte != '\r') {
        lookout->reply_len += lookout->reply_len > 0 || strchr("!>?", byte);
        return;
    }
    if (lookout->reply_len >= SHORTEST_REPLY) {
        lookout->junk = lookout->shaped_junk = 0;
        lookout->trusted_until = now + TRUST_AFTER_REPLY;
    }
    lookout->reply_len = 0;
}

static bool is_text(uint8_t byte)
{
    return (byte >= ' ' && byte <= '~') || byte == '\r' || byte == '\n';
}

/* Any byte may be a device's, but one that keeps coming while we are silent is worth a search. */
static bool is_junk(const struct lookout *lookout, uint8_t byte)
{
    return lookout->is_dcon ? !is_text(byte) : lookout->state != LOOKOUT_OPEN;
}

void lookout_receive(struct lookout *lookout, struct line_input input, nanos now)
{
    struct fdl_frame frame;
    enum fdl_found found;

    lookout->byte_at = now;
    for (size_t i = 0; i < input.len; i++) {
        if ((input.damaged && input.damaged[i]) || is_junk(lookout, input.bytes[i]))
            note_junk(lookout, input.bytes[i]);
        else if (lookout->is_dcon && !lookout->rate)
            note_dcon_text(lookout, input.bytes[i], now);
    }
    while ((found = fdl_receiver_next(&lookout->receiver, &input, &frame)) != FDL_FOUND_NOTHING)
        if ((found == FDL_FOUND_FRAME || found == FDL_FOUND_LOOKALIKE) &&
            is_masters_request(&frame))
            note_request(lookout, now);
}

static void try_rate(struct lookout *lookout, const struct fdl_rate *rate, nanos now)
{
    enter(lookout, LOOKOUT_SEARCHING, now + DWELL + bit_times(DWELL_BITS, rate->baud));
    lookout->rate = rate;
    fdl_receiver_restart(&lookout->receiver, false);
}

static void end_listening(struct lookout *lookout, nanos now)
{
    lookout->had_shape = lookout->shaped_junk >= JUNK_WHILE_SILENT;
    if (lookout->junk < JUNK_WHILE_SILENT)
        enter(lookout, LOOKOUT_OPEN, NEVER);
    else
        try_rate(lookout, &fdl_rates[FDL_RATE_COUNT - 1], now);
}

/* A line that merely floats stays in use, and so does a device whose format is set wrongly. */
static void end_dwell(struct lookout *lookout, nanos now)
{
    if (now - lookout->byte_at >= LISTEN_TIME) {
        enter(lookout, LOOKOUT_OPEN, NEVER);
    } else if (lookout->rate > fdl_rates) {
        try_rate(lookout, lookout->rate - 1, now);
    } else if (lookout->had_shape) {
        lookout->finding = LOOKOUT_OTHER_TRAFFIC;
        lookout_listen_again(lookout, now);
    } else {
        lookout->noisy_until = now + NOISY_FOR;
        enter(lookout, LOOKOUT_OPEN, NEVER);
    }
}

/* While the PLC is on the bus port, junk on a converter's port is no reason to stop its device. */
static bool is_suspect(const struct lookout *lookout, bool bus_heard, nanos now)
{
    unsigned junk = now < lookout->noisy_until ? lookout->shaped_junk : lookout->junk;

    return junk >= JUNK_WHILE_OPEN && now >= lookout->trusted_until &&
           (lookout->is_dcon || !bus_heard);
}

void lookout_turn(struct lookout *lookout, bool bus_heard, nanos now)
{
    if (lookout->state == LOOKOUT_OPEN ? !is_suspect(lookout, bus_heard, now)
                                       : now < lookout->deadline)
        return;
    if (lookout->state == LOOKOUT_LISTENING)
        end_listening(lookout, now);
    else if (lookout->state == LOOKOUT_SEARCHING)
        end_dwell(lookout, now);
    else
        lookout_listen_again(lookout, now);
}
