/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Takes our own bytes out of the input, for adapters whose receiver stays on while they send.
 * Flushing instead could eat a fast reply. Use it only on such an adapter: on any other it would
 * take the start of a telegram that begins as ours did.
 */
#ifndef DAEMON_PORT_ECHO_H
#define DAEMON_PORT_ECHO_H

#include "base/line.h"

enum {
    ECHO_SIZE = 4096
};

/* How long an echo may stay away before it is no longer expected. */
#define ECHO_PATIENCE MS(1000)

/* All zeros is a canceller that expects nothing. */
struct echo {
    uint8_t bytes[ECHO_SIZE]; /* a ring */
    size_t first, len;
    nanos deadline;
    uint8_t unused_bits; /* with 7 data bits, the eighth may come back as the parity */
};

/* Notes what was written. More than ECHO_SIZE outstanding bytes means that no echo is coming. */
void echo_sent(struct echo *echo, const uint8_t *bytes, size_t len, nanos now);

/* Advances INPUT past the echo. From a wrong or damaged byte on, nothing more is expected. */
void echo_strip(struct echo *echo, struct line_input *input, nanos now);

#endif
