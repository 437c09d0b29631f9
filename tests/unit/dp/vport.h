/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A serial port's receiver on the virtual bus: when it hands which characters to the bus thread. */
#ifndef TESTS_UNIT_DP_VPORT_H
#define TESTS_UNIT_DP_VPORT_H

#include "base/line.h"

struct vport {
    size_t batch;       /* characters that it collects before it hands them on */
    unsigned fifo_bits; /* the idle time after which it hands on fewer */
    nanos tick;         /* or the period of the timer that does so; 0 for none */
    nanos latency;      /* what Linux adds on the way in, at least */
    nanos jitter;       /* and up to this much more */
    nanos send_latency;
};

/* Real ports, by their data sheets. Linux's share is an assumption. */
struct vport_model {
    const char *name;
    bool is_usb;
    struct vport port;
};

enum {
    VPORT_MODEL_COUNT = 7
};

extern const struct vport_model vport_models[VPORT_MODEL_COUNT];

void vport_flush(void);

/* Characters go onto the wire back to back, from START on. */
void vport_put(const struct vport *port, unsigned baud, nanos start, struct line_input characters);

/* When there is something to read, or NEVER. */
nanos vport_readable_at(void);

/* At a wrong rate, each character reads as noise. */
struct line_input vport_read(nanos now, bool wrong_rate);

/* The same numbers in every run. */
unsigned vport_random(unsigned below);

#endif
