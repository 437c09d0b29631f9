/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Finds the start of a telegram by the idle time before it, which a tty does not show.
 *
 * A telegram has no pauses. So if more time has passed between two reads than their characters
 * took on the wire and the port may have held them back, the line was idle. That may have been
 * anywhere among those characters, so a pause counts only if nothing but whole frames has come
 * since: behind a frame within a payload there is always the rest of its telegram.
 */
#ifndef FDL_PAUSES_H
#define FDL_PAUSES_H

#include "fdl/damage.h"

/* The time from the last read to this one, less the wire time of this one's characters. */
struct fdl_silence {
    nanos least, most;
};

struct fdl_pause {
    size_t at;     /* the first character after it */
    nanos elapsed; /* the silence of that read and of all since */
    bool proven;
};

struct fdl_pauses {
    nanos certain;  /* the silence that no port's delay can explain */
    nanos probable; /* the least that a master's slot time leaves before a retry */
    size_t count;
    struct fdl_pause open[4]; /* oldest first */
};

/* The characters that the receiver remembers. */
struct fdl_window {
    struct line_input all;
    size_t first;  /* of those that are not yet used up */
    bool complete; /* it ends where a read ends */
};

/* A read has come, whose characters will start AT. */
void fdl_pauses_note(struct fdl_pauses *pauses, size_t at, struct fdl_silence silence);

/* The window has lost its oldest COUNT characters. */
void fdl_pauses_shift(struct fdl_pauses *pauses, size_t count);

/* WINDOW has grown by a read with that SILENCE. Drops the pauses that have come to nothing. */
void fdl_pauses_weigh(struct fdl_pauses *pauses, const struct fdl_window *window,
                      struct fdl_silence silence);

/* Whether a frame that is not yet used up is sure to be a telegram, and where it starts. */
bool fdl_pauses_find_start(const struct fdl_pauses *pauses, const struct fdl_window *window,
                           size_t *start);

#endif
