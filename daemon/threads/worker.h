/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * What the bus thread and the field threads have in common. Each serves one port, which the main
 * thread opens and hands over, and which comes back when it has failed.
 */
#ifndef DAEMON_THREADS_WORKER_H
#define DAEMON_THREADS_WORKER_H

#include <pthread.h>

#include "base/event.h"
#include "daemon/port/echo.h"
#include "daemon/port/port.h"
#include "daemon/threads/beat.h"

struct worker {
    /* Set before the thread starts. */
    int wake_fd, main_fd; /* eventfds: this thread's, and the main thread's */
    bool has_echo;

    /* The main thread's. */
    pthread_t thread;
    bool running;

    /* Shared. */
    _Atomic(struct port *) offered, returned;
    atomic_bool stopping;
    struct beat beat;
    struct events events;
    atomic_uint restored;     /* of struct port_findings; the main thread takes these bits away */
    atomic_bool other_reader; /* as last found */

    /* The thread's own. */
    struct port *port; /* NULL while there is none */
    struct echo echo;
    nanos inspection_due;
};

enum {
    WORKER_READABLE = 1,
    WORKER_WOKEN = 2
};

/* On the main thread. Those that return bool set errno on failure. */
bool worker_init(struct worker *worker, int main_fd, bool has_echo);
bool worker_start(struct worker *worker, const char *name, void *(*run)(void *), void *self);
bool worker_make_realtime(struct worker *worker, unsigned priority);
bool worker_pin(struct worker *worker, unsigned cpu);
void worker_offer(struct worker *worker, struct port *port);
void worker_ask_to_stop(struct worker *worker);

/* False if the thread is still running after PATIENCE. */
bool worker_join(struct worker *worker, nanos patience);

/* Closes the ports that a worker without a thread holds. */
void worker_release(struct worker *worker);

/* On any thread. */
void worker_wake(const struct worker *worker);

static inline bool worker_alive(const struct worker *worker, nanos now, nanos within)
{
    return beat_within(&worker->beat, now, within);
}

/* On the worker's own thread from here on. Returns 0 after TIMEOUT, and else what has happened. */
unsigned worker_wait(struct worker *worker, nanos timeout);

/* True if a port has been offered. It is then the worker's. */
bool worker_take_port(struct worker *worker);
void worker_return_port(struct worker *worker);

/*
 * Now and then, looks at what other programs do to the port. Only the thread that sets the format
 * and reads can tell their doings from its own. Call it where nothing is urgent, before a wait.
 */
void worker_inspect_port(struct worker *worker, nanos now);

/* Writes, and expects the echo if there is one. Returns as port_offer() does. */
ssize_t worker_write(struct worker *worker, const uint8_t *bytes, size_t len, nanos now);

void worker_wake_main(struct worker *worker);

#endif
