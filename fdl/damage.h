/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What can be told of characters that noise has touched, from the characters alone. */
#ifndef FDL_DAMAGE_H
#define FDL_DAMAGE_H

#include "base/line.h"
#include "fdl/frame.h"

/* No payload starts before a telegram's fifth character, so this many cannot lead into one. */
enum {
    FDL_MAX_STRAYS = 3
};

/* INPUT without its first COUNT characters. */
static inline struct line_input fdl_after(struct line_input input, size_t count)
{
    return (struct line_input){input.bytes + count, input.damaged ? input.damaged + count : NULL,
                               input.len - count};
}

/* Like fdl_decode(), but a parity or framing error makes the frame invalid. */
enum fdl_decoding fdl_decode_input(struct line_input input, struct fdl_frame *frame);

/*
 * How many stray characters INPUT starts with, up to FDL_MAX_STRAYS. They are what a UART makes of
 * a line that nobody drives and that dips once: 00, 80, C0 ... FF. None is a start delimiter.
 */
size_t fdl_count_strays(struct line_input input);

/* The length of the telegram that INPUT starts with, if its header is there and intact; else 0. */
size_t fdl_declared_length(struct line_input input);

/* Whether INPUT starts with an intact SD2 header, which data hardly ever look like by chance. */
bool fdl_starts_with_sd2(struct line_input input);

/* Whether the damaged telegram that INPUT starts with ends after the LEN characters it declares. */
bool fdl_ends_as_declared(struct line_input input, size_t len);

/* Whether REMAINS start like FRAME up to its function code, but for one wrong or lost character. */
bool fdl_starts_like(struct line_input remains, const struct fdl_frame *frame);

#endif
