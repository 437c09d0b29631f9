/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The journal under systemd, and standard error otherwise. Not for the ports' threads. */
#ifndef DAEMON_LOG_LOG_H
#define DAEMON_LOG_LOG_H

#include "base/event.h"
#include "base/nanos.h"
#include "base/text.h"

/* Without this call, everything goes to standard error. */
void log_open(void);

/* STATION may be NULL, and SLOT may be NO_SLOT. Floods are limited, and the text is escaped. */
void log_station(enum event_id id, const char *station, unsigned slot, const char *format, ...)
    PRINTF(4, 5);

#define log_daemon(id, ...) log_station(id, NULL, NO_SLOT, __VA_ARGS__)

/* Sums up what was held back and is due by NOW; with NEVER, all of it. */
void log_summarise(nanos now);

/* For struct problems. */
void log_problem(void *self, bool is_error, const char *line);

/* Adds CHARS with control characters as \xNN, and so too what is not ASCII unless all is UTF-8. */
void log_escape(struct text *text, const char *chars);

#endif
