/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Within daemon/log only: writes to the journal or to standard error, however long that takes. */
#ifndef DAEMON_LOG_OUTPUT_H
#define DAEMON_LOG_OUTPUT_H

#include "base/event.h"

enum {
    LOG_LINE_SIZE = 2560
};

struct log_line {
    enum event_id id;
    const char *station; /* "" for none */
    unsigned slot;
    const char *text; /* escaped, and with the station and the slot */
};

/* False if the line is lost. */
bool output_write(const struct log_line *line);

#endif
