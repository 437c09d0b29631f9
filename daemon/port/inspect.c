/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The regular look at what other programs do to an open port. */
#include <errno.h>
#include <poll.h>
#include <sys/inotify.h>
#include <unistd.h>

#include "daemon/port/private.h"

/* The counters come first: they miss nothing, while a watch makes each read() a little dearer. */
void port_prepare_inspections(struct port *port)
{
    port->counts_input = port_driver_has(port, DRIVER_COUNTS_INPUT);
    if (port->counts_input)
        return;
    port->inotify_fd = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
    inotify_add_watch(port->inotify_fd, port->path, IN_ACCESS);
}

void port_end_inspections(const struct port *port)
{
    if (port->inotify_fd >= 0)
        close(port->inotify_fd);
}

/* A tty has one reader at a time. A read of nothing takes no byte, and fails only if it is held. */
static bool is_being_read(const struct port *port)
{
    char none;

    return read(port->fd, &none, 0) < 0 && errno == EAGAIN;
}

/* poll() first delivers what the tty layer still holds, so it has to come after the counters. */
static void compare_counts(struct port *port)
{
    struct serial_icounter_struct counts;

    if (port_ioctl(port, TIOCGICOUNT, &counts) &&
        poll(&(struct pollfd){.fd = port->fd, .events = POLLIN}, 1, 0) == 0)
        readers_note_counts(
            &port->readers,
            (struct readers_counts){(uint32_t)counts.rx,
                                    (uint32_t)counts.overrun + (uint32_t)counts.buf_overrun});
}

/*
 * inotify does not say who has read, and merges reads into one event. So only the first read after
 * each inspection can be judged, which costs an exchange no system call.
 */
static void renew_watch(struct port *port)
{
    char events[4 * sizeof(struct inotify_event)];

    if (read(port->inotify_fd, events, sizeof(events)) > 0 || errno == EAGAIN)
        readers_start_watching(&port->readers);
}

struct port_findings port_inspect(struct port *port, nanos now)
{
    port_restore_settings(port);
    if (port->restored && !port->conf.create_pty)
        readers_note_change(&port->readers, now);
    if (port->counts_input)
        compare_counts(port);
    else if (port->inotify_fd >= 0)
        renew_watch(port);

    struct port_findings findings = {port->restored,
                                     readers_present(&port->readers, is_being_read(port), now)};

    port->restored = 0;
    return findings;
}

void port_before_poll(const struct port *port, struct pollfd *fds)
{
    fds[0] = (struct pollfd){.fd = port->fd, .events = POLLIN};
    fds[1] =
        (struct pollfd){.fd = port->readers.watching ? port->inotify_fd : -1, .events = POLLIN};
}

bool port_after_poll(struct port *port, const struct pollfd *fds)
{
    if (fds[1].revents) {
        readers_note_foreign_read(&port->readers);
        port->gap = true;
    }
    if (fds[0].revents)
        readers_note_announced(&port->readers);
    return fds[0].revents != 0;
}

bool port_lost_input(const struct port *port)
{
    return port->readers.beaten;
}

bool port_take_gap(struct port *port)
{
    bool gap = port->gap;

    port->gap = false;
    return gap;
}
