/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Whether the right module is in a slot. */
#ifndef IOMODULES_DCON_PRESENCE_H
#define IOMODULES_DCON_PRESENCE_H

enum dcon_presence_state {
    DCON_UNKNOWN, /* it has not been heard since the port was opened */
    DCON_PRESENT,
    DCON_IN_DOUBT, /* it is asked again, and nothing else goes on */
    DCON_LOST,
    DCON_WRONG,
    DCON_PRESENCE_STATES
};

enum dcon_presence_event {
    DCON_HEARD,    /* it has given its own name, or answered a repeat */
    DCON_MISNAMED, /* another model has given its name there, several times alike */
    DCON_DOUBTED,  /* there is a reason to ask, but no request has had its full time and failed */
    DCON_MISSED,   /* one has */
    DCON_GONE,     /* so have all its repeats */
    DCON_PRESENCE_EVENTS
};

/* Starts zeroed. */
struct dcon_presence {
    enum dcon_presence_state state;
    unsigned misses; /* in a row */
};

/* The miss that follows RETRIES others in a row counts as DCON_GONE. */
struct dcon_presence dcon_presence_after(struct dcon_presence before,
                                         enum dcon_presence_event event, unsigned retries);

#endif
