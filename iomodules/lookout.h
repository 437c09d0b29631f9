/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Safety rule 10: nothing is sent on a field port that carries somebody else's protocol. Most often
 * that is the PROFIBUS itself, since two USB adapters have swapped their names.
 *
 * At the field port's own rate, telegrams read as junk, and so does noise. So junk makes the
 * lookout try the bus rates, in silence, and a telegram at one of them settles the matter.
 */
#ifndef IOMODULES_LOOKOUT_H
#define IOMODULES_LOOKOUT_H

#include "fdl/receiver.h"
#include "fdl/timing.h"
#include "iomodules/field.h"

enum lookout_state {
    LOOKOUT_OPEN,      /* the port is the driver's */
    LOOKOUT_LISTENING, /* in the driver's format */
    LOOKOUT_SEARCHING, /* at one bus rate after the other */
    LOOKOUT_BARRED,    /* telegrams have come */
};

enum lookout_finding {
    LOOKOUT_NOTHING,
    LOOKOUT_PROFIBUS,
    LOOKOUT_OTHER_TRAFFIC, /* not DCON, and not PROFIBUS at a rate that the port can make */
};

struct lookout {
    bool is_dcon;
    enum lookout_state state;
    enum lookout_finding finding;
    nanos deadline;
    const struct fdl_rate *rate; /* that the port must run at; NULL for the driver's format */

    /* In this state, since the last sign of the driver's own protocol. */
    unsigned junk, shaped_junk; /* the second only on a DCON line, and without stray characters */
    unsigned requests;          /* of a PROFIBUS master */
    unsigned excused_strays;    /* after our own sending */
    size_t reply_len;           /* of the DCON reply in progress */

    nanos byte_at, request_at;
    nanos trusted_until; /* since a module has answered, junk starts no search before */
    nanos noisy_until;   /* since a search has found nothing, mere noise starts none before */
    bool had_shape;      /* the junk that started this search was more than noise */
    struct fdl_receiver receiver;
};

/* The port has been opened. Only DCON speaks unasked, so only it has to listen first. */
void lookout_start(struct lookout *lookout, bool is_dcon, nanos now);

void lookout_listen_again(struct lookout *lookout, nanos now);

void lookout_receive(struct lookout *lookout, struct line_input input, nanos now);

/* The driver has sent something, in answer to what it has HEARD. */
void lookout_sent(struct lookout *lookout, enum field_heard heard);

/* Before each turn of the driver. BUS_HEARD says that telegrams come on the bus port. */
void lookout_turn(struct lookout *lookout, bool bus_heard, nanos now);

#endif
