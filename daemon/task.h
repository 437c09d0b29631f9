/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Work that may wait for ever, as on a disk or a log's reader. It runs on a thread of its own, and
 * the main thread can leave it behind.
 */
#ifndef DAEMON_TASK_H
#define DAEMON_TASK_H

#include <stdbool.h>

#include "base/nanos.h"

struct task_ops {
    const char *name; /* of the thread */
    void (*run)(void *work);
    void (*discard)(void *work); /* on either thread; may be NULL */
};

struct task;

/*
 * Takes over WORK, which must point to nothing that the caller may change or free. When the task
 * is done, it writes to the eventfd WAKE_FD, unless that is -1. NULL, with errno, on failure.
 */
struct task *task_start(const struct task_ops *ops, void *work, int wake_fd);

/* Whether the task is done, after waiting up to PATIENCE for that. */
bool task_done(const struct task *task, nanos patience);

/* For a task that is done. */
void *task_work(const struct task *task);

/* Discards the task and its work, now or whenever it is done. TASK may be NULL. */
void task_release(struct task *task);

#endif
