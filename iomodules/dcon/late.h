/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * The replies that may still come. A request that has timed out may yet be answered, and so may
 * another host's. Many replies carry no address, so such a one could pass for another module's.
 */
#ifndef IOMODULES_DCON_LATE_H
#define IOMODULES_DCON_LATE_H

#include "iomodules/dcon/frame.h"

/* Starts zeroed. */
struct dcon_late {
    nanos any_until;     /* the latest of the times below */
    nanos bare_until;    /* and of those for a reply without an address */
    nanos foreign_until; /* for a reply to another host, of any shape */
    struct dcon_owed {
        const void *asker; /* of the data; NULL if several slots of a main unit have asked */
        nanos name_until, data_until, bare_until;
        unsigned least, most; /* the characters of data in a bare reply */
    } by_address[256];
};

/* The request for ADDRESS's name, or another one with a reply of SHAPE, has not been answered. */
void dcon_late_name(struct dcon_late *late, unsigned address, nanos now);
void dcon_late_data(struct dcon_late *late, unsigned address, const void *asker,
                    struct dcon_shape shape, nanos now);

/* Another host has sent a request to ADDRESS. */
void dcon_late_foreign(struct dcon_late *late, unsigned address, nanos now);

/* ADDRESS has given its name. A module takes one request at a time, so no more is to come. */
void dcon_late_settled(struct dcon_late *late, unsigned address);

/*
 * Whether ADDRESS must give its name before its next reply can be told from its last. It need not
 * if REPEATER, unless NULL, is only asking for that same reply again.
 */
bool dcon_late_owes(const struct dcon_late *late, unsigned address, const void *repeater,
                    nanos now);

/*
 * Whether REPLY, taken as one without an address, could be one of those. That of ASKED does not
 * count: it is asked only for the same again while it owes one.
 */
bool dcon_late_could_be(const struct dcon_late *late, const char *reply, unsigned asked, nanos now);

#endif
