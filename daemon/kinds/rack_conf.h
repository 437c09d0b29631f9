/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A rack station's part of the .conf. Its own conf is a struct rack_conf. */
#ifndef DAEMON_KINDS_RACK_CONF_H
#define DAEMON_KINDS_RACK_CONF_H

#include "daemon/kinds/kind.h"
#include "daemon/kinds/rack_models.h"
#include "iomodules/rack/profile.h"

/* As struct station_kind has it. */
void rack_configure(const struct conf_context *context, struct station_conf *conf,
                    struct group *keys, struct group *port_keys);

/* Whether an item of `slots` is an empty one. Only then is it read. */
bool rack_read_empty_slot(const struct group *keys);

/* Reads any other item, and closes KEYS. False if it names no model. */
bool rack_read_slot(struct group *keys, const struct rack_conf *rack,
                    const struct user_models *more, struct slot_conf *slot);

#endif
