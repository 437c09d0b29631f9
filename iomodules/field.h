/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * The interface between a field port's thread and the protocol that runs on that port: a DCON
 * line, a converter or a host link. Every call comes on that thread.
 */
#ifndef IOMODULES_FIELD_H
#define IOMODULES_FIELD_H

#include "base/line.h"

enum {
    FIELD_MAX_SEND = 256
};

/* The bus thread beats at each telegram, and every 100 ms without one. */
#define BUS_ALIVE_WITHIN MS(300)

/* The bus thread's way to say that a field thread has work. It wakes it once the reply is out. */
struct doorbell {
    bool rung;
};

/* What a driver that answers whatever comes has made of the last message. */
enum field_heard {
    FIELD_HEARD_NOTHING,
    FIELD_HEARD_PEER,
    FIELD_HEARD_JUNK,
};

/* One turn of the thread's loop. What the driver does not set stays as it was. */
struct field_turn {
    /* From the thread. */
    nanos now;
    bool port_open;
    bool bus_alive;        /* the bus thread has just shown that it runs */
    bool stopping;         /* the daemon is ending, and every station has been told to go safe */
    bool idle;             /* the port was looked at just now, and had nothing to read */
    nanos listening_since; /* no character that has come since then has been kept from the driver */
    size_t unsent; /* the last bytes of the last turn's sending, which the port did not take */

    /* From the driver, carried out in this order. */
    struct line_format format; /* starts as the .conf's */
    bool drives_pins;          /* DTR and RTS are the driver's, as the next two say */
    bool dtr, rts;
    size_t send_len; /* 0 at the start of each turn; pace it, as a port that is full takes only a
                        part */
    uint8_t send[FIELD_MAX_SEND];
    enum field_heard heard; /* nothing at the start of each turn */
    bool finished;          /* while stopping: nothing is left to do */
};

struct field_ops {
    /* Bytes from the port, without the echo of our own. A turn follows. */
    void (*receive)(void *driver, const struct line_input *input, nanos now);

    /* Does what is due and returns when to be called again, at the latest. It may be sooner. */
    nanos (*turn)(void *driver, struct field_turn *turn);

    bool is_dcon; /* it speaks unasked, and its line carries only text */
};

struct field_driver {
    const struct field_ops *ops;
    void *self;
};

#endif
