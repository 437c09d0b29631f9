/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A serial port's receiver on the virtual bus: when it hands which characters to the bus thread. */
#ifndef TESTS_UNIT_DP_VPORT_H
#define TESTS_UNIT_DP_VPORT_H

#include "base/line.h"
#include "daemon/port/port.h"

struct vport {
    size_t batch;       /* characters that it collects before it hands them on */
    unsigned fifo_bits; /* the idle time after which it hands on fewer */
    nanos tick;         /* or the period of the timer that does so; 0 for none */
    nanos latency;      /* what Linux adds on the way in, at least */
    nanos jitter;       /* and up to this much more */
    nanos send_latency;
    unsigned stall_one_in; /* batches is held up in Linux, where the daemon cannot see it */
    nanos stall;
};

/* Real ports, by their data sheets. Linux's share is an assumption. */
struct vport_model {
    const char *name;
    const char *driver; /* in sysfs; NULL for that of a 16550 */
    struct vport port;
};

enum {
    VPORT_16550,
    VPORT_16550_AT_8,
    VPORT_PL011,
    VPORT_IMX,
    VPORT_IMX_DMA,
    VPORT_FTDI,
    VPORT_FTDI_AT_16,
    VPORT_MODEL_COUNT
};

extern const struct vport_model vport_models[VPORT_MODEL_COUNT];

/* What the daemon makes of the model's driver, or of a pty that leads to it. */
struct port_delay vport_delay(const struct vport_model *model, bool through_pty);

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
