/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * A whole PROFIBUS that runs by itself on a virtual clock, with the gateway behind a model port.
 * Its masters pass the token, poll their gaps, repeat requests and start stations up. Unlike the
 * referee in vbus.h, it lets a late reply happen: two senders at once damage each other.
 *
 * It needs no test framework, since the benchmark runs it too.
 */
#ifndef TESTS_UNIT_DP_VRING_H
#define TESTS_UNIT_DP_VRING_H

#include "dp/bus.h"
#include "tests/unit/dp/vport.h"

enum {
    VRING_PLC = 2,
    VRING_FIRST_STATION = 8
};

struct vring_conf {
    const struct vport_model *model;
    unsigned baud;
    unsigned slot_time_bits; /* in the .conf */
    bool through_pty;        /* the daemon then knows nothing of the port, and sees no parity */
    bool deaf;               /* the port's receiver is off while it sends */
    bool ideal;              /* in the daemon's place, one that knows when each request ended */
    unsigned stations;       /* of the gateway; 0 for one */
};

/* A test may change the settings between two runs. */
extern struct vring {
    struct vport port;
    unsigned slot;       /* of the PLC, in bit times; at first the standard's */
    unsigned other_slot; /* of a second master, which only polls its gap; 0 for none */
    unsigned retries;
    unsigned neighbours, absent; /* further slaves in the PLC's project */
    bool polls_gap;
    unsigned gap_factor;   /* it does so in one of this many cycles */
    nanos idles;           /* the PLC's pause at the end of each cycle */
    bool idles_at_random;  /* for up to that time */
    unsigned noise_one_in; /* telegrams is damaged; 0 for none */
    unsigned loses_one_in; /* replies goes unheard, though the wire is clean */

    struct dp_bus bus;
    nanos now;
    bool driven; /* the first station's outputs are not the safe ones */

    /* Since the start. */
    unsigned collisions;
    /* In the last run. */
    unsigned requests, answers, exchanges;
    char log[8192];
} vring;

void vring_start(struct vring_conf conf);
void vring_run(unsigned cycles);

/* Whole cycles, for at least this TIME. */
void vring_run_for(nanos time);

#endif
