/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iomodules/converter/hints.h"

enum {
    /* Random bytes pass for so much text with one parity less than once in 100,000 places. */
    TELLING_CHARS = 12,
    TELLING_HIGH_CHARS = 2,
    TELLING_MESSAGES = 3,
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

void hints_note_event(struct hints *hints, const struct framer *framer, enum frame_event event)
{
    size_t len = framer->message.len;

    if (event == FRAME_NOTHING || event == FRAME_DAMAGED)
        return;
    hints->strays_at_message = framer->strays;
    hints->finds_no_start = false;
    if (event == FRAME_WHOLE) {
        hints->unended = 0;
        return;
    }
    /* A stream without its end is one endless message, so there would be no second. */
    if (event == FRAME_TOO_LONG)
        hints->unended = TELLING_MESSAGES;
    count_up(&hints->unended, TELLING_MESSAGES);
    hints->last_bytes[0] = len > 1 ? framer->message.bytes[len - 2] : 0;
    hints->last_bytes[1] = framer->message.bytes[len - 1];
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
    if (hints->finds_no_start) {
        text_add(advice, "Bytes keep coming, but no message starts. Check start_byte, and that "
                         "the device sends the end characters or pauses between its messages.");
        return true;
    }
    if (hints->unended < TELLING_MESSAGES)
        return false;
    text_add(advice,
             "The end characters of the messages do not come; the last bytes were %02X %02X. Set "
             "the end characters, or end_byte, to what the device sends.",
             hints->last_bytes[0], hints->last_bytes[1]);
    return true;
}
