/* SPDX-License-Identifier: GPL-3.0-or-later */
/* DCON's text: requests, replies and the numbers in them. */
#ifndef IOMODULES_DCON_FRAME_H
#define IOMODULES_DCON_FRAME_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/line.h"
#include "base/util.h"

enum {
    DCON_COMMAND_SIZE = 32,
    DCON_FRAME_SIZE = 96,
    DCON_BROADCAST = 256
};

/* Every rate, by its bit/s, with the likeliest first. */
extern const struct choice dcon_rates[];

static inline struct line_format dcon_format(unsigned baud)
{
    return (struct line_format){baud, 8, .parity = PARITY_NONE};
}

static inline nanos dcon_wire_time(unsigned baud, size_t chars)
{
    struct line_format format = dcon_format(baud);

    return line_time(&format, chars);
}

/*
 * COMMAND is a request less its address, as the command table spells it, and shorter than
 * DCON_COMMAND_SIZE. Writes it with address, checksum and CR, and returns the length.
 */
size_t dcon_frame(char frame[DCON_FRAME_SIZE], const char *command, unsigned address,
                  bool checksum);

/* What a reply looks like when the module has done as asked. */
struct dcon_shape {
    bool bare;            /* it has no address */
    bool hex;             /* its data is all hex digits */
    unsigned least, most; /* characters of data */
};

bool dcon_fits(struct dcon_shape shape, const char *data);

/* Starts zeroed. It skips whatever lies outside a reply, and so the echo of a request too. */
struct dcon_receiver {
    char text[DCON_FRAME_SIZE];
    size_t len;
    bool spoilt;
};

enum dcon_received {
    DCON_NOTHING_YET,
    DCON_REPLY,  /* it is in text, from its lead on and without checksum, until the next byte */
    DCON_DAMAGED /* too long, not text, or with a wrong checksum */
};

enum dcon_received dcon_receive(struct dcon_receiver *receiver, uint8_t byte, bool damaged,
                                bool checksum);

/* What follows "!AA" in REPLY; NULL if it starts otherwise. */
const char *dcon_accepted(const char *reply, unsigned address);

/* The first DIGITS characters of TEXT, in base 10 or 16. False unless all are such digits. */
bool dcon_digits(const char *text, size_t digits, unsigned base, uint32_t *value);

/* The same for a text that has nothing else. */
bool dcon_number(const char *text, size_t digits, unsigned base, uint32_t *value);

/*
 * Reads a number such as +05.000 or 12.5 in millionths. Returns its length; 0 unless it has a point
 * and at most six digits.
 */
size_t dcon_decimal(const char *text, int64_t *millionths);

/* MILLIONTHS in units of 10^-PLACES, rounded to nearest. */
int64_t dcon_round(int64_t millionths, unsigned places);

#endif
