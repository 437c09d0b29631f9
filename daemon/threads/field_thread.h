/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Runs one field driver on its port. */
#ifndef DAEMON_THREADS_FIELD_THREAD_H
#define DAEMON_THREADS_FIELD_THREAD_H

#include "daemon/threads/worker.h"
#include "iomodules/field.h"
#include "iomodules/lookout.h"

/* After this long, a driver that has not finished is left to the modules' own watchdog. */
#define FIELD_STOP_PATIENCE MS(3000)

struct field_thread {
    struct worker worker;
    struct doorbell doorbell; /* the bus thread's */

    /* Set before the thread starts. */
    struct field_driver driver;
    struct line_format opening_format;
    const struct worker *bus;
    struct reporter reporter;

    /* Shared. */
    atomic_bool bus_heard;                 /* from the bus thread */
    _Atomic(enum lookout_finding) finding; /* for the main thread */

    /* The thread's own. */
    struct lookout lookout;
    nanos listening_since; /* as in the turn, which gets it next */
    nanos first_turn_at;   /* the driver's; 0 until it is known */
    struct field_turn turn;
    struct line_format format; /* last asked of the port */
    bool format_refused;
    bool pins_set, dtr, rts;
};

void *field_thread_run(void *self);

#endif
