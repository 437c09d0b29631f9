/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Signs in what a serial device sends that the converter's settings do not fit it. */
#ifndef IOMODULES_CONVERTER_HINTS_H
#define IOMODULES_CONVERTER_HINTS_H

#include "base/line.h"
#include "base/text.h"
#include "iomodules/converter/framer.h"

/* What the eighth bit is, if the device sends only seven. */
enum eighth_bit {
    EIGHTH_EVEN,
    EIGHTH_ODD,
    EIGHTH_STOP,
    EIGHTH_BITS
};

/* Starts zeroed. The counts are of things in a row, and stop rising once they prove enough. */
struct hints {
    struct {
        uint8_t chars, high_chars;
    } runs[EIGHTH_BITS];    /* of text that fits each */
    uint8_t unended, whole; /* messages; the first count ends only with several whole ones */
    uint8_t last_bytes[FRAME_MAX_END]; /* of the latest unended one */
    uint8_t led_by_lf;          /* rises when a message starts with an LF, and falls otherwise */
    uint32_t strays_at_message; /* the framer's count at the last message */
    bool finds_no_start, finds_no_end;
};

/* FRAMER has just taken BYTE. */
void hints_note_byte(struct hints *hints, const struct framer *framer, uint8_t byte);
void hints_note_event(struct hints *hints, const struct framer *framer,
                      const struct frame_rules *rules, enum frame_event event);

/* Adds the cause and the cure of the likeliest mistake. False if there is no sign of one. */
bool hints_describe(const struct hints *hints, struct text *advice);

#endif
