/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Reads what a reload needs from the disk, as a task, while the daemon goes on. */
#ifndef DAEMON_LOADER_H
#define DAEMON_LOADER_H

#include "daemon/conf/conf.h"
#include "daemon/task.h"

/* The task_work(). Whoever takes a result leaves NULL in its place. */
struct loaded {
    struct conf *conf;   /* NULL after a problem, which has been logged */
    struct state *state; /* NULL unless the .conf has another state_dir than RUNNING */
};

/* Logs why, if it returns NULL. WAKE_FD serves the task, and then the new state. */
struct task *loader_start(const char *path, const struct conf *running, int wake_fd);

#endif
