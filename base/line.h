/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the protocol code needs to know of a serial line. */
#ifndef BASE_LINE_H
#define BASE_LINE_H

#include "base/nanos.h"
#include "base/util.h"

enum parity {
    PARITY_NONE,
    PARITY_EVEN,
    PARITY_ODD
};

/* In the order of enum parity. */
extern const struct choice line_parities[];

struct line_format {
    unsigned baud;
    unsigned data_bits;
    enum parity parity;
    bool two_stop_bits;
};

/* The characters that one read returned. */
struct line_input {
    const uint8_t *bytes;
    const bool *damaged; /* per byte: parity error, framing error or break; NULL if none is */
    size_t len;
};

static inline bool line_format_equal(const struct line_format *a, const struct line_format *b)
{
    return a->baud == b->baud && a->data_bits == b->data_bits && a->parity == b->parity &&
           a->two_stop_bits == b->two_stop_bits;
}

/* How long CHARS characters take on the wire. */
static inline nanos line_time(const struct line_format *format, size_t chars)
{
    return bit_times(
        chars * (2 + format->data_bits + (format->parity != PARITY_NONE) + format->two_stop_bits),
        format->baud);
}

#endif
