/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "daemon/state_task.h"

#include <stdlib.h>

static void discard(void *self)
{
    struct state_work *work = self;

    state_file_close(work->file);
    state_table_clear(&work->changes);
    free(work);
}

static void store(void *self)
{
    struct state_work *work = self;
    struct text note = TEXT_IN(work->note);

    work->stored = state_file_store(work->file, &work->changes, &note);
}

static void reopen(void *self)
{
    struct state_work *work = self;
    struct text note = TEXT_IN(work->note);
    struct state_file *old = work->file;

    work->file = state_file_open(state_file_dir(old), &note);
    state_file_close(old);
}

static struct state_work *work_on(const struct state_file *file)
{
    struct state_work *work = calloc(1, sizeof(*work));

    if (!work)
        return NULL;
    work->file = state_file_copy(file);
    if (work->file)
        return work;
    free(work);
    return NULL;
}

struct task *state_task_store(const struct state_file *file, const struct state_table *first,
                              const struct state_table *last, int wake_fd)
{
    static const struct task_ops ops = {"state", store, discard};
    struct state_work *work = work_on(file);

    if (!work)
        return NULL;
    if (state_table_merge(&work->changes, first) && state_table_merge(&work->changes, last))
        return task_start(&ops, work, wake_fd);
    discard(work);
    return NULL;
}

struct task *state_task_reopen(const struct state_file *file)
{
    static const struct task_ops ops = {"state", reopen, discard};
    struct state_work *work = work_on(file);

    return work ? task_start(&ops, work, -1) : NULL;
}
