/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "daemon/task.h"

#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/eventfd.h>

#include "daemon/clock.h"

/* Enough to read a .conf. The default of 8 MB would all count as locked memory. */
enum {
    STACK_SIZE = 2 * 1024 * 1024
};

struct task {
    const struct task_ops *ops;
    void *work;
    int wake_fd;
    atomic_uint holders; /* the thread and its starter; the last to leave cleans up */
};

static void discard(const struct task_ops *ops, void *work)
{
    if (ops->discard)
        ops->discard(work);
}

void task_release(struct task *task)
{
    if (!task || atomic_fetch_sub(&task->holders, 1) > 1)
        return;
    discard(task->ops, task->work);
    free(task);
}

static void *run(void *self)
{
    struct task *task = self;
    int wake_fd = task->wake_fd;

    pthread_setname_np(pthread_self(), task->ops->name);
    task->ops->run(task->work);
    task_release(task);
    if (wake_fd >= 0)
        eventfd_write(wake_fd, 1);
    return NULL;
}

/* The thread starts with every signal blocked, so that all of them go to the main thread. */
static bool start_thread(struct task *task)
{
    pthread_attr_t attributes;
    pthread_t thread;
    sigset_t all, before;

    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);

    int cause = pthread_create(&thread, &attributes, run, task);

    pthread_sigmask(SIG_SETMASK, &before, NULL);
    pthread_attr_destroy(&attributes);
    errno = cause;
    return cause == 0;
}

struct task *task_start(const struct task_ops *ops, void *work, int wake_fd)
{
    struct task *task = malloc(sizeof(*task));

    if (task) {
        *task = (struct task){ops, work, wake_fd, 2};
        if (start_thread(task))
            return task;
    }

    int cause = errno;

    discard(ops, work);
    free(task);
    errno = cause;
    return NULL;
}

/* Polls, since a timed wait goes by the wall clock, which a gateway sets while it runs. */
bool task_done(const struct task *task, nanos patience)
{
    nanos end = clock_now() + patience;

    while (atomic_load(&task->holders) > 1 && clock_now() < end)
        clock_sleep(MS(1));
    return atomic_load(&task->holders) == 1;
}

void *task_work(const struct task *task)
{
    return task->work;
}
