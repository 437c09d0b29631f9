/* SPDX-License-Identifier: GPL-3.0-or-later */
/* For state.c only: the two tasks that wait for the state file's disk. */
#ifndef DAEMON_STATE_TASK_H
#define DAEMON_STATE_TASK_H

#include "daemon/state_file.h"
#include "daemon/task.h"

enum {
    STATE_NOTE_SIZE = 2560
};

/* The task_work() of either. */
struct state_work {
    struct state_file *file; /* the task's own; whoever takes it leaves NULL here */
    struct state_table changes;
    bool stored;
    char note[STATE_NOTE_SIZE]; /* to be logged, unless it is "" */
};

/* Both work on copies, and return NULL, with errno, on failure. Of two changes, LAST's counts. */
struct task *state_task_store(const struct state_file *file, const struct state_table *first,
                              const struct state_table *last, int wake_fd);
struct task *state_task_reopen(const struct state_file *file);

#endif
