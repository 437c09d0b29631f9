/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The lines that wait for the log's reader, and the thread that hands them over. */
#ifndef DAEMON_LOG_BACKLOG_H
#define DAEMON_LOG_BACKLOG_H

#include "daemon/log/output.h"

struct backlog_counts {
    unsigned waiting;
    uint64_t lost; /* since the start */
};

/* From here on nobody waits for the reader. False, with errno, if there is no thread for that. */
bool backlog_start(void);

/* Gives the reader a short while to take what is left. */
void backlog_finish(void);

/* On any thread. A line for which there is no room is lost. Before the start, it is just written.
 */
void backlog_add(const struct log_line *line);

struct backlog_counts backlog_counts(void);

#endif
