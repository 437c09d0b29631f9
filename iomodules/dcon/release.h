/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Safe values for a module that does not answer as it should. It may still hear us, and then our
 * feeding would keep its last outputs alive. So they are written without waiting for answers, in
 * rounds, until it has either heard them or missed the feeding too.
 */
#ifndef IOMODULES_DCON_RELEASE_H
#define IOMODULES_DCON_RELEASE_H

#include "iomodules/dcon/conf.h"
#include "iomodules/dcon/device.h"

#define DCON_SWAP_TIME MS(2000) /* no hand changes a module in less */

/* Starts zeroed. */
struct dcon_release {
    uint32_t left;  /* the values still to write in this round */
    nanos round_at; /* when it began */
    nanos next_at;  /* no round begins before */
    bool owed;      /* the first round is still to come, after a call for its name */
    nanos until;    /* rounds are repeated for a lost module */
};

/* Any longer than this, and they might reach another module in its place. */
static inline nanos dcon_release_time(const struct dcon_conf *conf)
{
    return earlier(MS(conf->watchdog_ms), DCON_SWAP_TIME);
}

void dcon_release_round(struct dcon_release *release, uint32_t values, nanos now);
void dcon_release_ask(const struct dcon_release *release, const struct dcon_device *device,
                      struct dcon_request *request);
void dcon_release_done(struct dcon_release *release, const struct dcon_request *request,
                       const struct dcon_conf *conf, nanos now);

#endif
