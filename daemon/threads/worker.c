/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "daemon/threads/worker.h"

#include <errno.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "daemon/clock.h"

#define INSPECT_EVERY MS(200)
#define OTHER_READERS_TURN US(200)

/* The default of 8 MB would all count as locked memory. */
enum {
    STACK_SIZE = 256 * 1024
};

bool worker_init(struct worker *worker, int main_fd, bool has_echo)
{
    events_init(&worker->events);
    worker->main_fd = main_fd;
    worker->has_echo = has_echo;
    worker->wake_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    return worker->wake_fd >= 0;
}

bool worker_start(struct worker *worker, const char *name, void *(*run)(void *), void *self)
{
    pthread_attr_t attributes;

    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);

    int cause = pthread_create(&worker->thread, &attributes, run, self);

    pthread_attr_destroy(&attributes);
    worker->running = cause == 0;
    if (worker->running)
        pthread_setname_np(worker->thread, name);
    errno = cause;
    return worker->running;
}

bool worker_make_realtime(struct worker *worker, unsigned priority)
{
    struct sched_param parameters = {.sched_priority = (int)priority};

    errno = pthread_setschedparam(worker->thread, SCHED_FIFO, &parameters);
    return errno == 0;
}

bool worker_pin(struct worker *worker, unsigned cpu)
{
    cpu_set_t only;

    CPU_ZERO(&only);
    CPU_SET(cpu, &only);
    errno = pthread_setaffinity_np(worker->thread, sizeof(only), &only);
    return errno == 0;
}

void worker_offer(struct worker *worker, struct port *port)
{
    atomic_store(&worker->offered, port);
    worker_wake(worker);
}

void worker_ask_to_stop(struct worker *worker)
{
    atomic_store(&worker->stopping, true);
    worker_wake(worker);
}

/* Polls, since a timed join goes by the wall clock, which a gateway sets while it runs. */
bool worker_join(struct worker *worker, nanos patience)
{
    for (nanos waited = 0; worker->running && waited < patience; waited += MS(1)) {
        worker->running = pthread_tryjoin_np(worker->thread, NULL) != 0;
        if (worker->running)
            clock_sleep(MS(1));
    }
    return !worker->running;
}

void worker_release(struct worker *worker)
{
    port_close(worker->port);
    port_close(atomic_load(&worker->offered));
    port_close(atomic_load(&worker->returned));
    if (worker->wake_fd >= 0)
        close(worker->wake_fd);
}

void worker_wake(const struct worker *worker)
{
    eventfd_write(worker->wake_fd, 1);
}

void worker_wake_main(struct worker *worker)
{
    worker->events.posted = false;
    eventfd_write(worker->main_fd, 1);
}

/*
 * Until a waiting reader has run, the port stays readable and yields nothing. A real-time thread
 * would spin on that, and keep that very reader from the processor.
 */
static void avoid_spinning(const struct port *port)
{
    if (port_lost_input(port))
        clock_sleep(OTHER_READERS_TURN);
}

unsigned worker_wait(struct worker *worker, nanos timeout)
{
    struct pollfd fds[1 + PORT_POLL_FDS] = {{.fd = worker->wake_fd, .events = POLLIN}};
    struct timespec span = clock_span(timeout);
    eventfd_t count;

    if (worker->port) {
        avoid_spinning(worker->port);
        port_before_poll(worker->port, fds + 1);
    }
    if (ppoll(fds, worker->port ? COUNT(fds) : 1, &span, NULL) == 0)
        return 0;
    if (fds[0].revents)
        eventfd_read(worker->wake_fd, &count);
    /* A wait that has ended early, even by an interruption, must not pass for a silent line. */
    if (!worker->port || !port_after_poll(worker->port, fds + 1))
        return WORKER_WOKEN;
    return WORKER_READABLE | (fds[0].revents ? WORKER_WOKEN : 0U);
}

bool worker_take_port(struct worker *worker)
{
    if (worker->port)
        return false;
    worker->port = atomic_exchange(&worker->offered, NULL);
    worker->echo.len = 0;
    return worker->port != NULL;
}

void worker_return_port(struct worker *worker)
{
    atomic_store(&worker->other_reader, false);
    atomic_store(&worker->returned, worker->port);
    worker->port = NULL;
    worker->events.posted = true;
}

void worker_inspect_port(struct worker *worker, nanos now)
{
    if (!worker->port || now < worker->inspection_due)
        return;

    struct port_findings findings = port_inspect(worker->port, now);

    atomic_fetch_or(&worker->restored, findings.restored);
    atomic_store(&worker->other_reader, findings.other_reader);
    worker->inspection_due = now + INSPECT_EVERY;
}

ssize_t worker_write(struct worker *worker, const uint8_t *bytes, size_t len, nanos now)
{
    ssize_t taken = port_offer(worker->port, bytes, len);

    if (worker->has_echo && taken > 0)
        echo_sent(&worker->echo, bytes, (size_t)taken, now);
    return taken;
}
