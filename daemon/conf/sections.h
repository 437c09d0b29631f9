/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Within daemon/conf only: the readers of the .conf's parts. */
#ifndef DAEMON_CONF_SECTIONS_H
#define DAEMON_CONF_SECTIONS_H

#include "daemon/conf/conf.h"

/* ports.c: makes PATH, the value of the key NAME, independent of the working directory. */
void conf_anchor_path(const struct group *group, const char *name, char *path, size_t size);

/* private_tmp.c: warns if PATH, the value of the key NAME, is one that only this service sees. */
void conf_check_private_tmp(const struct group *group, const char *name, const char *path);

/* typos.c: warns if PATH, the value of the key NAME, lies in a folder that is nearly right. */
void conf_check_folder_of(const struct group *group, const char *name, const char *path);

/* typos.c: the same for the top level's folders and the names of the LEDs. */
void conf_check_folders(const struct group *top, const struct conf *conf);
void conf_check_leds(const struct group *leds, const struct leds_conf *conf);

/* ports.c: the keys that every port has. ECHO is NULL for a port without that key. */
void conf_read_port(struct group *group, struct port_conf *port, bool *echo);

/* ports.c: whether two paths lead to one device, as far as can be told now. */
bool conf_same_device(const char *a, const char *b);
bool conf_same_port(const struct port_conf *a, const struct port_conf *b);

/* bus.c and stations.c, in this order. */
void conf_read_bus(const struct group *top, struct bus_conf *bus);
void conf_read_stations(const struct group *top, struct conf *conf);

#endif
