/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * A run of exchanges of which none has succeeded at its first try. It needs no figures of the port
 * or the bus, so it still tells when those are wrong: a slot time has been lowered, or the port is
 * far slower than its driver says. Such a port's reply may even pass for the answer to the retry,
 * and then only its second reply collides.
 */
#ifndef FDL_OUTAGE_H
#define FDL_OUTAGE_H

#include "base/util.h"

/* How the master's next request shows that a reply has fared. */
enum fdl_sequel {
    FDL_SEQUEL_HEARD, /* but only after a retry */
    FDL_SEQUEL_RETRIED,
    FDL_SEQUEL_SOUGHT
};

/* It starts zeroed, and is zeroed again by an exchange that succeeds at its first try. */
struct fdl_outage {
    bool failed;      /* a request was repeated or a telegram damaged, and no reply heard since */
    unsigned calls;   /* for the station's first diagnosis since then */
    unsigned clashes; /* replies after which a telegram came damaged */
    bool damaged;     /* since the last reply that was judged */
    bool remeasured;
    uint64_t frames_at_damage;
};

/* FRAMES counts the whole telegrams so far. */
void fdl_outage_damage(struct fdl_outage *outage, uint64_t frames);

void fdl_outage_follow(struct fdl_outage *outage, enum fdl_sequel sequel);

/* True once in an outage: the slot time that was measured may be out of date. */
bool fdl_outage_doubts_slot(struct fdl_outage *outage);

/* Whether our replies do more harm than good. */
bool fdl_outage_is_harmful(const struct fdl_outage *outage);

/* Whether the master has given the station up, and hears none of its replies. */
bool fdl_outage_is_total(const struct fdl_outage *outage);

#endif
