/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iomodules/converter/hints.h"

enum {
    /* Random bytes pass for so much text with one parity less than once in 100,000 places. */
    TELLING_CHARS = 12,
    TELLING_HIGH_CHARS = 2,
    TELLING_MESSAGES = 3,
    LF_MEMORY = 2, /* every second message starts with one, or each */
    TELLING_STRAYS = 2 * MESSAGE_MAX_LEN
};

static bool is_text(uint8_t byte)
{
    static const uint32_t controls = 1U << 0x01 | 1U << 0x02 | 1U << 0x03 | 1U << 0x04 |
                                     1U << 0x06 | 1U << '\t' | 1U << '\n' | 1U << '\r' | 1U << 0x1B;

    return byte < ' ' ? controls >> byte & 1 : byte < 0x7F;
}

static bool fits(enum eighth_bit kind, uint8_t byte)
{
    return kind == EIGHTH_STOP ? byte & 0x80 : __builtin_parity(byte) == (kind == EIGHTH_ODD);
}

static void count_up(uint8_t *count, unsigned most)
{
    if (*count < most)
        ++*count;
}

void hints_note_byte(struct hints *hints, const struct framer *framer, uint8_t byte)
{
    for (enum eighth_bit kind = 0; kind < EIGHTH_BITS; kind++) {
        if (!is_text(byte & 0x7F) || !fits(kind, byte)) {
            hints->runs[kind].chars = hints->runs[kind].high_chars = 0;
            continue;
        }
        count_up(&hints->runs[kind].chars, TELLING_CHARS);
        if (byte & 0x80)
            count_up(&hints->runs[kind].high_chars, TELLING_HIGH_CHARS);
    }
    hints->finds_no_start = framer->strays - hints->strays_at_message >= TELLING_STRAYS;
}

static void note_end(struct hints *hints, const struct message *message, bool has_come)
{
    if (has_come) {
        count_up(&hints->whole, TELLING_MESSAGES);
        hints->unended = hints->whole < TELLING_MESSAGES ? hints->unended : 0;
        return;
    }
    hints->whole = 0;
    count_up(&hints->unended, TELLING_MESSAGES);
    hints->last_bytes[0] = message->len > 1 ? message->bytes[message->len - 2] : 0;
    hints->last_bytes[1] = message->bytes[message->len - 1];
}

/* With CR for an end, the LF of a CR LF is a message of its own, or the start of the next. */
static void note_lf(struct hints *hints, const struct message *message,
                    const struct frame_rules *rules)
{
    if (rules->end_len == 1 && rules->end[0] == '\r' && message->bytes[0] == '\n')
        hints->led_by_lf = LF_MEMORY + (hints->led_by_lf > 0);
    else if (hints->led_by_lf > 0)
        hints->led_by_lf--;
}

void hints_note_event(struct hints *hints, const struct framer *framer,
                      const struct frame_rules *rules, enum frame_event event)
{
    if (event == FRAME_NOTHING || event == FRAME_DAMAGED)
        return;
    hints->strays_at_message = framer->strays;
    hints->finds_no_start = false;
    hints->finds_no_end = rules->end_len > 0 && event == FRAME_TOO_LONG;
    note_lf(hints, &framer->message, rules);
    if (rules->end_len > 0 && event != FRAME_TOO_LONG)
        note_end(hints, &framer->message, event == FRAME_WHOLE);
}

static bool describe_eighth_bit(const struct hints *hints, struct text *advice)
{
    static const char *const words[EIGHTH_BITS][2] = {
        [EIGHTH_EVEN] = {"even parity", "parity = \"even\""},
        [EIGHTH_ODD] = {"odd parity", "parity = \"odd\""},
        [EIGHTH_STOP] = {"two stop bits", "stop_bits = 2"},
    };

    for (enum eighth_bit kind = 0; kind < EIGHTH_BITS; kind++) {
        if (hints->runs[kind].chars < TELLING_CHARS ||
            hints->runs[kind].high_chars < TELLING_HIGH_CHARS)
            continue;
        text_add(advice,
                 "The device seems to send 7 data bits and %s, so its text arrives garbled. Set "
                 "the port to that (data_bits = 7, %s).",
                 words[kind][0], words[kind][1]);
        return true;
    }
    return false;
}

bool hints_describe(const struct hints *hints, struct text *advice)
{
    if (describe_eighth_bit(hints, advice))
        return true;
    if (hints->finds_no_start)
        text_add(advice, "Bytes keep coming, but no message starts. Check start_byte and the end "
                         "characters. If only a pause parts the messages, set port.min_gap_ms to "
                         "less than that pause.");
    else if (hints->finds_no_end)
        text_add(advice, "Over 255 bytes have come without the end characters. Set those, or "
                         "end_byte, to what the device sends.");
    else if (hints->led_by_lf >= LF_MEMORY)
        text_add(advice, "The device seems to end its messages with CR LF, and not with CR alone. "
                         "Set the end characters to CR LF.");
    else if (hints->unended >= TELLING_MESSAGES)
        text_add(
            advice,
            "Messages stop without their end characters; the last bytes of one were %02X %02X. "
            "Set the end characters, or end_byte, to what the device sends. If it pauses "
            "within a message, raise port.min_gap_ms.",
            hints->last_bytes[0], hints->last_bytes[1]);
    else
        return false;
    return true;
}
