/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Within daemon/conf only: single settings, as keys.c and values.c share them. */
#ifndef DAEMON_CONF_VALUES_H
#define DAEMON_CONF_VALUES_H

#include "daemon/conf/keys.h"

/* Copies a text that is not empty, has no control character and fits. False after a problem. */
bool setting_text(const struct group *group, const config_setting_t *setting, const struct key *key,
                  char *field);

#endif
