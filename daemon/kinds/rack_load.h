/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the racks on one port ask of their line, and whether its settings allow that. */
#ifndef DAEMON_KINDS_RACK_LOAD_H
#define DAEMON_KINDS_RACK_LOAD_H

#include "daemon/kinds/rack_conf.h"

bool rack_shares_line(const struct station_conf *a, const struct station_conf *b);

/* Refuses settings that cannot work, and warns of those under which a bound does not hold. */
void rack_check_load(const struct conf_context *context, const struct station_conf *conf,
                     const struct group *port_keys);

/* What --check prints for a rack. */
void rack_describe(const struct conf_context *context, const struct station_conf *conf,
                   struct text *lines);

/* Why a slot's outputs are not made safe if the daemon dies; NULL if they are. */
const char *rack_caution(const struct model *model, const struct module_settings *settings);

#endif
