/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Works out when the characters of a read were on the wire. A port hands them over in batches: a
 * full one at once, and a shorter one only after the line has been idle for a while. Where the
 * driver does not tell those two figures, they are learned from telegrams that come in pieces. An
 * adapter hands over at each tick of its timer instead, which shows in the times between reads.
 *
 * Every time here is late by Linux's share, which cancels out between two reads.
 */
#ifndef FDL_ARRIVAL_H
#define FDL_ARRIVAL_H

#include "fdl/timing.h"

struct fdl_read {
    nanos at;
    size_t len;
    bool prompt;        /* the reader had not overslept */
    bool damaged;       /* so it is not known where its frames begin and end */
    unsigned frames;    /* that end in it */
    unsigned idle_bits; /* the least that the standard puts behind each of those, added up */
    unsigned last_idle_bits;
    bool amid; /* it ends within a frame; known once the read is finished */
};

struct fdl_arrival {
    nanos bit_ps; /* a bit time in picoseconds */
    bool learns, learns_tick;
    size_t batch; /* 0 if not known */
    nanos hold;   /* of a shorter batch */
    nanos holds[3];
    size_t hold_count;
    nanos tick;      /* the period of the port's timer; 0 if none is known */
    nanos tick_seen; /* the shortest time between reads, while they all come on a tick */
    unsigned on_tick;
    unsigned haste; /* rises with reads that come faster than a wire could bring them */
    nanos previous_at;
    bool continues; /* the read before has ended within a frame */
    struct fdl_read read;
};

void fdl_arrival_start(struct fdl_arrival *arrival, const struct fdl_timing *timing,
                       const struct fdl_rate *rate);

static inline nanos fdl_arrival_bits(const struct fdl_arrival *arrival, size_t count)
{
    return arrival->bit_ps * (nanos)count / 1000;
}

/* A read begins, has frames that are each followed by IDLE_BITS or more, and is finished. */
static inline void fdl_arrival_begin(struct fdl_arrival *arrival, nanos at, size_t len, bool prompt)
{
    arrival->previous_at = arrival->read.at;
    arrival->continues = arrival->read.amid && !arrival->read.damaged;
    arrival->read = (struct fdl_read){.at = at, .len = len, .prompt = prompt};
}

static inline void fdl_arrival_frame(struct fdl_arrival *arrival, unsigned idle_bits)
{
    arrival->read.frames++;
    arrival->read.idle_bits += arrival->read.last_idle_bits = idle_bits;
}

void fdl_arrival_finish(struct fdl_arrival *arrival, bool amid);

/* For how long the driver's own figures show the read in hand to have been held back. */
nanos fdl_arrival_known_hold(const struct fdl_arrival *arrival);

/* When the last character of the read in hand ended, and when its first one began. */
nanos fdl_arrival_end(const struct fdl_arrival *arrival);
nanos fdl_arrival_start_of_read(const struct fdl_arrival *arrival);

/* Whether telegrams arrive in the moment that they are sent, as on a bare pty. */
bool fdl_arrival_is_instant(const struct fdl_arrival *arrival);

#endif
