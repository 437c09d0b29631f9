/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * One request and its reply. A reply that brings news, has no address and could be a late one is
 * held back: it counts only if the very next reply is the asked module's name.
 */
#ifndef IOMODULES_DCON_EXCHANGE_H
#define IOMODULES_DCON_EXCHANGE_H

#include "iomodules/dcon/late.h"

enum dcon_outcome {
    DCON_PENDING,
    DCON_ANSWERED,
    DCON_REFUSED,
    DCON_IGNORED, /* a bare "!": the host watchdog has tripped */
    DCON_MISFIT,  /* only a reply of another shape has come */
    DCON_SILENT
};

enum dcon_exchange_stage {
    DCON_AWAITS_REPLY,
    DCON_WANTS_NAME, /* ask the replier for its name, and call dcon_exchange_sent() */
    DCON_AWAITS_NAME,
    DCON_SPOILT /* nothing that comes now can count, but the line needs its time to clear */
};

struct dcon_exchange {
    /* From the caller. */
    unsigned replier;
    struct dcon_shape shape;
    bool checksum;
    struct line_format format;
    nanos timeout;       /* for the reply to start, and between its characters */
    nanos work_time;     /* that the module may need before that, as for a store */
    nanos least, cut_at; /* a wait that has lasted the one ends at the other */
    const struct dcon_late *late;
    nanos trusted_from; /* no reply that ends later is held back */
    uint64_t no_news;   /* the hash of the data that the module gave last time, or 0 */

    /* To the caller. */
    enum dcon_outcome outcome;
    enum dcon_exchange_stage stage;
    char data[DCON_FRAME_SIZE]; /* the answer, less lead and address */
    size_t reply_len;           /* on the wire */
    nanos replied_at, deadline;
    bool cut_short; /* the reply has had less than the time-out to start */

    enum dcon_outcome held;
    nanos starts_by;
    size_t heard;
    struct dcon_receiver receiver;
};

/* LEN characters have gone to the port. */
void dcon_exchange_sent(struct dcon_exchange *exchange, size_t len, nanos now);

void dcon_exchange_receive(struct dcon_exchange *exchange, uint8_t byte, bool damaged, nanos now);

/* Another host's request has come, so the next reply may be for that. */
void dcon_exchange_spoil(struct dcon_exchange *exchange);

/* IDLE says that nothing waits to be read, so that a stall of ours is not taken for silence. */
void dcon_exchange_expire(struct dcon_exchange *exchange, nanos now, bool idle);

#endif
