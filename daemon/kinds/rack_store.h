/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a rack keeps in the state file: learned settings, and the records that masters write. */
#ifndef DAEMON_KINDS_RACK_STORE_H
#define DAEMON_KINDS_RACK_STORE_H

#include "daemon/state.h"
#include "iomodules/rack/records.h"

/* Completes CONF's local settings with those learned on an earlier run from the same model. */
void rack_load_learned(const struct state *state, const char *station, struct rack_conf *conf);

/* What was kept but cannot be read is marked as lost; in a damaged file, that is everything. */
void rack_load_records(const struct state *state, const char *station, struct kept_records *kept);

/* Commits what differs between the two; state_outcome() tells how that ends. */
void rack_commit_records(struct state *state, const char *station,
                         const struct kept_records *before, const struct kept_records *after);

#endif
