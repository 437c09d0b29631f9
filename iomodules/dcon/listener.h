/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Follows what others send on the line: another host's requests, their replies, and noise. */
#ifndef IOMODULES_DCON_LISTENER_H
#define IOMODULES_DCON_LISTENER_H

#include "iomodules/dcon/conf.h"
#include "iomodules/dcon/frame.h"

/* Starts zeroed. */
struct dcon_listener {
    char own[DCON_FRAME_SIZE]; /* our last request, until its echo has come */
    char text[DCON_COMMAND_SIZE + 8];
    size_t len;
    struct dcon_receiver replies;
    nanos busy_since, busy_until; /* someone else is sending */
    nanos reply_due;              /* to another host, at the latest */
};

/* FRAME has gone to the port, which may echo it. */
void dcon_listener_sent(struct dcon_listener *listener, const char *frame);

/*
 * True if BYTE ends a request that is not ours, and then ADDRESS says whom it is for. AWAITED says
 * that a reply to us is due, so that other bytes need not be another sender's.
 */
bool dcon_listen(struct dcon_listener *listener, const struct dcon_conf *conf, uint8_t byte,
                 bool awaited, nanos now, unsigned *address);

/* The reply to the request that has just ended should start within DELAY. */
void dcon_listener_expect(struct dcon_listener *listener, nanos delay);

/* When the others will have finished; but no later than outputs can afford to wait. */
nanos dcon_listener_clear_at(const struct dcon_listener *listener, const struct dcon_conf *conf);

#endif
