/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From the serial device towards the PLC: the line's characters and silences become messages. */
#include <string.h>

#include "iomodules/converter/private.h"

/* A frame with a start and an end byte needs no silence to end it, so it may pause so long. */
#define FRAME_PATIENCE MS(1000)
/* The longest least gap says that only end characters count, not how long the device pauses. */
#define GAP_TURNED_OFF MS(10000)
#define USUAL_LEAST_GAP MS(20)

static struct frame_rules rules_of(const struct converter *converter)
{
    static const char *const end_chars[] = {
        [CONVERTER_END_NONE] = "",     [CONVERTER_END_CR] = "\r",     [CONVERTER_END_LF] = "\n",
        [CONVERTER_END_CRLF] = "\r\n", [CONVERTER_END_LFCR] = "\n\r",
    };
    const struct converter_line *line = &converter->line;
    const struct converter_settings *settings = &line->orders.settings;
    const struct converter_frame *frame = &converter->conf.frame;
    struct frame_rules rules = {
        .start = frame->has_start ? frame->start : FRAME_NO_BYTE,
        .end = {frame->end},
        .end_len = frame->has_end ? 1 : strlen(end_chars[settings->end]),
        .trailer_len = frame->trailer_len,
        .fixed_length = settings->fixed_length ? line->timing.fixed_length : 0,
    };

    if (!frame->has_end)
        memcpy(rules.end, end_chars[settings->end], rules.end_len);
    rules.needs_end = (frame->has_start || frame->has_end || frame->trailer_len) &&
                      (rules.end_len > 0 || rules.fixed_length > 0);
    return rules;
}

/* Only the newest counts, so it needs no queue and never overflows. */
static bool pass_on(struct converter *converter, nanos now)
{
    const struct message *message = &converter->line.framer.message;
    struct message_head head = {.len = (uint8_t)message->len, .came_at = message_time(now)};

    if (converter->conf.deliver == CONVERTER_ALL)
        return messages_put(&converter->to_bus, &head, message->bytes);
    *(struct message *)mailbox_draft(&converter->newest) = *message;
    mailbox_post(&converter->newest);
    return true;
}

static void deliver(struct converter *converter, nanos now)
{
    struct converter_line *line = &converter->line;

    if (!pass_on(converter, now)) {
        converter_raise(line, CONVERTER_INPUT_OVERFLOW,
                        "input queue overflow: messages come faster than the PLC fetches them; set "
                        "deliver = \"newest\", lower hold_ms or slow the device down");
        return;
    }
    line->view.received++;
    converter_recover(line, CONVERTER_INPUT_LOSS);
    if (messages_waiting(&converter->to_bus) < MESSAGES_CAPACITY / 2)
        converter_recover(line, CONVERTER_INPUT_OVERFLOW);
}

static void act_on(struct converter *converter, const struct frame_rules *rules,
                   enum frame_event event, nanos now)
{
    static const char *const losses[FRAME_EVENTS] = {
        [FRAME_DAMAGED] = "input data loss: dropped a message with a parity or framing error; "
                          "check the rate, parity, data bits and wiring",
        [FRAME_CUT_SHORT] = "input data loss: dropped a message whose end did not come; check "
                            "end_byte, trailer_bytes, port.min_gap_ms and the wiring",
        [FRAME_TOO_LONG] = "input data loss: dropped a message of more than 255 bytes; send less, "
                           "or check the end characters and port.min_gap_ms",
    };
    struct converter_line *line = &converter->line;

    if (event == FRAME_NOTHING)
        return;
    hints_note_event(&line->view.hints, &line->framer, rules, event);
    if (losses[event])
        converter_raise(line, CONVERTER_INPUT_LOSS, losses[event]);
    else
        deliver(converter, now);
    line->message_due_at = NEVER;
}

/* Some drivers leave the parity bit in place of the eighth. */
void converter_receive(struct converter *converter, const struct line_input *input, nanos now)
{
    struct converter_line *line = &converter->line;
    struct frame_rules rules = rules_of(converter);
    uint8_t mask = (uint8_t)low_bits(line->orders.settings.format.data_bits);

    line->last_char_at = now;
    line->view.active_at = now;
    /* Until a turn has put a master's format on the port, characters mean nothing. */
    if (!line->orders.has_settings ||
        !line_format_equal(&line->format, &line->orders.settings.format)) {
        framer_lose_track(&line->framer);
        return;
    }
    for (size_t i = 0; i < input->len; i++) {
        uint8_t byte = input->bytes[i] & mask;
        enum frame_event event =
            framer_take(&line->framer, &rules, byte, input->damaged && input->damaged[i]);

        hints_note_byte(&line->view.hints, &line->framer, byte);
        act_on(converter, &rules, event, now);
    }
}

/* How long nothing must arrive for a message to be over. */
static nanos ending_gap(const struct converter *converter, const struct frame_rules *rules)
{
    const struct converter_line *line = &converter->line;
    const struct line_format *format = &line->format;
    bool by_silence = rules->end_len == 0 && !line->orders.settings.fixed_length;
    nanos least = converter->conf.least_gap, silence = line_time(format, 3);

    if (by_silence)
        silence = line->timing.timeout ? converter_time(line, line->timing.timeout)
                                       : line_time(format, 1);
    if (!by_silence && line->framer.state == FRAME_MIDWAY && least >= GAP_TURNED_OFF)
        least = USUAL_LEAST_GAP;
    if (framer_awaits_tail(&line->framer) ||
        (line->framer.state == FRAME_BODY && rules->start != FRAME_NO_BYTE && rules->end_len > 0))
        silence = FRAME_PATIENCE;
    /* A character that starts just within the silence arrives one character time later. */
    return later(silence + line_time(format, 1),
                 least + line_time(format, converter->conf.least_gap_chars));
}

static void follow_port(struct converter_line *line, const struct field_turn *turn)
{
    if (turn->port_open && turn->listening_since == line->listening_since)
        return;
    if (!turn->port_open && framer_has_part(&line->framer))
        converter_raise(line, CONVERTER_INPUT_LOSS,
                        "input data loss: the port went away in the middle of a message");
    framer_lose_track(&line->framer);
    line->listening_since = turn->listening_since;
    line->last_char_at = later(line->last_char_at, turn->listening_since);
}

nanos converter_watch_gap(struct converter *converter, const struct field_turn *turn)
{
    struct converter_line *line = &converter->line;
    struct frame_rules rules = rules_of(converter);

    follow_port(line, turn);
    /* A silence may drop a message, and a longer one ends the wait for its tail. */
    while (turn->port_open && line->framer.state != FRAME_BETWEEN) {
        nanos ends_at = line->last_char_at + ending_gap(converter, &rules);

        if (!turn->idle || turn->now < ends_at)
            return ends_at;
        act_on(converter, &rules, framer_pause(&line->framer, &rules), turn->now);
    }
    return NEVER;
}
