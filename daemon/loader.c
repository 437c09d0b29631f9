/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "daemon/loader.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/log/log.h"

struct work {
    struct loaded loaded; /* first, so that a pointer to one is a pointer to the other */
    char path[PATH_MAX];
    char running_state_dir[CONF_PATH_SIZE];
    int wake_fd;
};

static void load(void *self)
{
    struct work *work = self;
    struct loaded *loaded = &work->loaded;

    loaded->conf = conf_load(work->path, &(struct problems){.say = log_problem});
    if (!loaded->conf || strcmp(loaded->conf->state_dir, work->running_state_dir) == 0)
        return;
    loaded->state = state_open(loaded->conf->state_dir, work->wake_fd);
    if (!loaded->state) {
        conf_free(loaded->conf);
        loaded->conf = NULL;
    }
}

static void discard(void *self)
{
    struct work *work = self;

    state_close(work->loaded.state);
    conf_free(work->loaded.conf);
    free(work);
}

struct task *loader_start(const char *path, const struct conf *running, int wake_fd)
{
    static const struct task_ops ops = {"reload", load, discard};
    struct work *work = calloc(1, sizeof(*work));
    struct task *task = NULL;

    if (work) {
        snprintf(work->path, sizeof(work->path), "%s", path);
        memcpy(work->running_state_dir, running->state_dir, sizeof(work->running_state_dir));
        work->wake_fd = wake_fd;
        task = task_start(&ops, work, wake_fd);
    }
    if (!task)
        log_daemon(EVENT_SYSTEM_ERROR, "%s: not reloaded: %s; check the limits on memory and tasks",
                   path, strerror(errno));
    return task;
}
