/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Finds the requests of another host among the bytes that the port receives. */
#ifndef IOMODULES_DCON_LISTENER_H
#define IOMODULES_DCON_LISTENER_H

#include "iomodules/dcon/frame.h"

/* Starts zeroed. */
struct dcon_listener {
    char own[DCON_FRAME_SIZE]; /* our last request, until its echo has come */
    char text[DCON_COMMAND_SIZE + 8];
    size_t len;
};

/* FRAME has gone to the port, which may echo it. */
void dcon_listener_sent(struct dcon_listener *listener, const char *frame);

/* True if BYTE ends a request that is not ours. ADDRESS then says whom it is for. */
bool dcon_listen(struct dcon_listener *listener, uint8_t byte, unsigned *address);

#endif
