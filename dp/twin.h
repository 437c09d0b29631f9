/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Notices a twin: another slave, or a master, that has the address of one of our stations.
 *
 * Two replies at once are lost, and outputs that are meant for the twin must not become ours. So a
 * station that has heard a twin leaves each request to it, until one goes unanswered. A station
 * cannot hear while it sends, so it also leaves one out when a master keeps missing its replies.
 */
#ifndef DP_TWIN_H
#define DP_TWIN_H

#include "dp/slave.h"

/* FRAME has the station's address for its sender, and is not ours. */
void dp_twin_heard(struct dp_slave *slave, const struct fdl_frame *frame, nanos now);

/* Whether to neither execute nor answer REQUEST. The link has WITHHELD so many replies. */
bool dp_twin_gets(struct dp_slave *slave, const struct fdl_frame *request, uint64_t withheld,
                  nanos now);

#endif
