/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Tells whether another program reads from a port. A confined service cannot look into other
 * processes, so it goes by these signs on the tty itself:
 *
 * - A program waits inside read(), as cat does. That shows even on a silent line.
 * - poll() has announced bytes, and read() finds none.
 * - The driver has counted more characters than were read.
 * - Where the driver does not count: inotify reports a read that was not ours.
 * - The settings are changed again and again, as by a getty that reads in short bursts.
 */
#ifndef DAEMON_PORT_READERS_H
#define DAEMON_PORT_READERS_H

#include "base/nanos.h"
#include "base/util.h"

/* A program that takes a few bytes now and then counts as there for this long after each sign. */
#define READERS_MEMORY MS(5000)

/* The driver's counters, at a moment when nothing was waiting to be read. They wrap. */
struct readers_counts {
    uint32_t received, overruns;
};

/* All zeros is a port on which nothing has been seen. */
struct readers {
    nanos present_until;
    bool announced; /* by poll(), and not yet read */
    bool beaten;    /* the last read() came too late for what was announced */
    bool watching;  /* inotify has nothing of ours, as we have not read since it was emptied */
    bool lost;      /* bytes have gone missing since the last verdict */

    unsigned changes; /* of the settings, each soon after the one before */
    nanos changed_at;

    uint32_t read; /* characters */
    bool counting; /* the fields below hold */
    uint32_t overruns;
    uint32_t settled;         /* of the received characters that we did not read */
    uint32_t least_shortfall; /* beyond those, in the last few looks */
    unsigned short_looks;
};

/* poll() has reported input; read() has brought something, if only half a mark; or it has not. */
void readers_note_announced(struct readers *readers);
void readers_note_read(struct readers *readers, size_t chars);
void readers_note_nothing(struct readers *readers);

/* inotify has been emptied; or it has reported a read while we were watching. */
void readers_start_watching(struct readers *readers);
void readers_note_foreign_read(struct readers *readers);

void readers_note_counts(struct readers *readers, struct readers_counts counts);

void readers_note_change(struct readers *readers, nanos now);

/* What we have not read so far is missing for another cause, such as a flush. */
void readers_excuse_losses(struct readers *readers);

/* WAITING says whether a program is inside read() just now. */
bool readers_present(struct readers *readers, bool waiting, nanos now);

#endif
