/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Finds what was probably meant by a name or a path that leads nowhere. It opens only folders. */
#ifndef DAEMON_CONF_NEAR_H
#define DAEMON_CONF_NEAR_H

#include "base/text.h"

/* How many single-character edits lie between two names, whatever their case. */
unsigned edit_distance(const char *a, const char *b);

/* A slip of the finger lies between the two. Names that differ only in their numbers are not near.
 */
bool names_are_near(const char *typed, const char *known);

/* Adds the path that exists and is nearest to PATH. False if PATH exists, or none is near. */
bool path_near(const char *path, struct text *meant);

/* The same for a port, which may be absent now, or lack its /dev. TYPED is PATH as in the .conf. */
bool device_near(const char *typed, const char *path, struct text *meant);

#endif
