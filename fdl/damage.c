/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "fdl/damage.h"

#include <string.h>

enum {
    SD2_LEAD = 4, /* 68 LE LE 68 */
    TOKEN_LEN = 3,
    ADDRESSING = 3, /* DA, SA, FC */
    TRAILER = 2,    /* FCS, ED */
};

static bool is_damaged(struct line_input input, size_t len)
{
    return input.damaged && memchr(input.damaged, true, len);
}

/* The characters before DA. */
static size_t lead_len(uint8_t delimiter)
{
    return delimiter == FDL_SD2 ? SD2_LEAD : 1;
}

enum fdl_decoding fdl_decode_input(struct line_input input, struct fdl_frame *frame)
{
    enum fdl_decoding decoding = fdl_decode(input.bytes, input.len, frame);

    if (decoding == FDL_INVALID ||
        is_damaged(input, decoding == FDL_WHOLE ? frame->wire_len : input.len))
        return FDL_INVALID;
    return decoding;
}

static bool is_stray(uint8_t byte)
{
    unsigned low_bits = ~byte & 0xFFU;

    return (low_bits & (low_bits + 1)) == 0;
}

size_t fdl_count_strays(struct line_input input)
{
    size_t count = 0;

    while (count < min_size(input.len, FDL_MAX_STRAYS) && is_stray(input.bytes[count]))
        count++;
    return count;
}

/* No station sends to itself, so such a DA and SA are the lengths of an SD2 that lost its start. */
static bool has_equal_addresses(struct line_input input)
{
    return input.bytes[0] != FDL_SD2 && input.len > 2 && input.bytes[1] == input.bytes[2];
}

size_t fdl_declared_length(struct line_input input)
{
    struct fdl_frame frame;

    if (input.len == 0 || input.len < lead_len(input.bytes[0]))
        return 0;

    struct line_input lead = {input.bytes, input.damaged, lead_len(input.bytes[0])};

    if (fdl_decode_input(lead, &frame) != FDL_INCOMPLETE)
        return 0;
    if (frame.sd == FDL_SD4)
        return TOKEN_LEN;
    return has_equal_addresses(input) ? 0 : frame.wire_len;
}

/* Four times 68 is a valid header too, but far more often a run of equal data. */
bool fdl_starts_with_sd2(struct line_input input)
{
    return fdl_declared_length(input) > 0 && input.bytes[0] == FDL_SD2 && input.bytes[1] != FDL_SD2;
}

/* The end delimiter is in its place, or it is all that is wrong. */
static bool has_end(struct line_input input, size_t len)
{
    size_t lead = lead_len(input.bytes[0]), summed = len - lead - TRAILER;

    return input.bytes[len - 1] == FDL_ED ||
           (!is_damaged(input, len - 1) &&
            input.bytes[len - TRAILER] == byte_sum(input.bytes + lead, summed));
}

/* If characters were lost, the next telegram has begun, and the declared end is in its payload. */
static bool is_crossed(struct line_input input, size_t len)
{
    for (size_t at = 1; at < len; at++) {
        struct line_input rest = fdl_after(input, at);
        bool may_start = input.bytes[at - 1] == FDL_ED || fdl_starts_with_sd2(rest);

        if (may_start && at + fdl_declared_length(rest) > len)
            return true;
    }
    return false;
}

bool fdl_ends_as_declared(struct line_input input, size_t len)
{
    return input.bytes[0] == FDL_SD4 || (has_end(input, len) && !is_crossed(input, len));
}

static bool starts_with(struct line_input input, const uint8_t *bytes, size_t len)
{
    return memcmp(input.bytes, bytes, min_size(input.len, len)) == 0;
}

bool fdl_starts_like(struct line_input remains, const struct fdl_frame *frame)
{
    size_t len = lead_len((uint8_t)frame->sd) + ADDRESSING, same = 0;

    while (same < min_size(len, remains.len) && remains.bytes[same] == frame->wire[same])
        same++;
    if (same == min_size(len, remains.len))
        return true;

    const uint8_t *rest = frame->wire + same + 1;

    return starts_with(fdl_after(remains, same + 1), rest, len - same - 1) ||
           starts_with(fdl_after(remains, same), rest, len - same - 1);
}
