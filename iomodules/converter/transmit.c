/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From the PLC towards the serial device: paces the messages, and sees each out to its last byte.
 */
#include <string.h>

#include "iomodules/converter/private.h"

#define RETRY_GAP MS(10)
/* A command that is any later than this may do more harm than good. */
#define LONGEST_BLOCK MS(3000)

/* Commands must not wait for a port, and take effect whenever somebody plugs it in. */
static void drop_messages(struct converter *converter, const char *why)
{
    struct converter_line *line = &converter->line;

    if (line->outgoing.len > 0)
        converter_raise(line, CONVERTER_OUTPUT_LOSS, why);
    while (messages_take(&converter->to_line, line->outgoing.bytes))
        converter_raise(line, CONVERTER_OUTPUT_LOSS, why);
    line->outgoing.len = 0;
}

static void offer(struct converter_line *line, struct field_turn *turn)
{
    memcpy(turn->send, line->outgoing.bytes, line->outgoing.len);
    turn->send_len = line->outgoing.len;
    line->wire_free_at = turn->now + line_time(&turn->format, turn->send_len);
    line->view.active_at = line->wire_free_at;
    line->offered = true;
}

/* Keeps what the port has not taken of the last offer. */
static void note_offer(struct converter_line *line, const struct field_turn *turn)
{
    struct message *outgoing = &line->outgoing;
    size_t rest = min_size(turn->unsent, outgoing->len);

    line->offered = false;
    line->wire_free_at -= line_time(&turn->format, rest);
    memmove(outgoing->bytes, outgoing->bytes + outgoing->len - rest, rest);
    outgoing->len = rest;
    line->retry_at = turn->now + RETRY_GAP;
    if (rest > 0)
        return;
    line->view.sent++;
    converter_recover(line, CONVERTER_OUTPUT_LOSS);
    if (line->orders.settings.supervision == CONVERTER_MASTER_SLAVE)
        line->message_due_at =
            earlier(line->message_due_at, line->wire_free_at + CONVERTER_SUPERVISION_TIME);
}

static void take_message(struct converter *converter, nanos now)
{
    struct converter_line *line = &converter->line;

    /* The bus side must never see an empty queue and an idle line in between. */
    line->view.sending = true;
    converter_post_state(converter);

    line->timing = messages_front(&converter->to_line)->timing;
    line->outgoing.len = messages_take(&converter->to_line, line->outgoing.bytes);
    line->give_up_at = now + LONGEST_BLOCK;
    line->retry_at = now;
}

static const char *reason_to_drop(const struct converter_line *line, const struct field_turn *turn)
{
    if (turn->stopping)
        return "output data loss: the daemon stops with messages unsent";
    if (!turn->port_open)
        return "output data loss: dropped a message, as the port is missing";
    if (line->outgoing.len > 0 && turn->now >= line->give_up_at)
        return "output data loss: the port has taken no bytes for 3 s; check the adapter, or the "
               "program that reads the pty";
    return NULL;
}

/* The next turn, which tells how much the port has taken, is asked for at once. */
nanos converter_transmit(struct converter *converter, const struct message_head *next,
                         struct field_turn *turn)
{
    struct converter_line *line = &converter->line;

    if (line->offered)
        note_offer(line, turn);
    if (reason_to_drop(line, turn)) {
        drop_messages(converter, reason_to_drop(line, turn));
    } else if (next && line->outgoing.len == 0) {
        nanos due = line->wire_free_at + converter_time(line, next->timing.interval);

        if (turn->now < due && line->view.sent > 0)
            return due;
        take_message(converter, turn->now);
    }
    if (line->outgoing.len == 0)
        return turn->now < line->wire_free_at ? line->wire_free_at : NEVER;
    if (turn->now < line->retry_at)
        return line->retry_at;
    offer(line, turn);
    return turn->now;
}
