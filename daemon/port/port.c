/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A port's life, and its reads and writes. */
#include "daemon/port/port.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "daemon/port/private.h"
#include "fdl/timing.h"

/*
 * open() has raised RTS, which may have switched the transmitter on, and a fresh tty echoes. Both
 * jam a live line, so this comes before any step that is slow or may refuse the port.
 */
static bool release_line(struct port *port, struct port_report *report)
{
    bool switched = port_set_rs485(port, report);

    if (port->conf.listen_only)
        port_set_pins(port, false, false);
    port_stop_echo(port);
    return switched;
}

static bool set_up(struct port *port, struct port_report *report)
{
    if (port->conf.create_pty)
        return port_create_pty(port, report) && port_set_rs485(port, report);
    if (!port_open_device(port, report) || !release_line(port, report))
        return false;
    if (!port_claim_device(port, report) || !port_make_raw(port, report))
        return false;
    port_restore_pins(port); /* the first rate after one of 0 raises them */
    if (port->kind != PORT_PTY) {
        port_warn_of_driver(port, report);
        port_shorten_latency(port, report);
    }
    port_prepare_inspections(port);
    return true;
}

struct port *port_open_on(const struct port_system *system, const struct port_conf *conf,
                          struct port_report *report)
{
    struct port *port = calloc(1, sizeof(*port));

    *report = (struct port_report){0};
    if (!port) {
        snprintf(report->error, sizeof(report->error), "%s: out of memory", conf->device);
        return NULL;
    }
    port->system = system;
    port->conf = *conf;
    port->fd = port->held_fd = port->inotify_fd = -1;
    if (set_up(port, report))
        return port;
    port_close(port);
    return NULL;
}

struct port *port_open(const struct port_conf *conf, struct port_report *report)
{
    return port_open_on(&port_linux, conf, report);
}

void port_close(struct port *port)
{
    if (!port)
        return;
    port_remove_link(port);
    port_undo_raw(port);
    port_undo_rs485(port);
    port_undo_latency(port);
    port_close_device(port);
    port_end_inspections(port);
    free(port);
}

int port_fd(const struct port *port)
{
    return port->fd;
}

enum port_kind port_kind(const struct port *port)
{
    return port->kind;
}

/* The new format would wipe out another program's changes unreported. */
bool port_set_format(struct port *port, const struct line_format *format)
{
    port_restore_settings(port);
    return port_change_format(port, format);
}

unsigned port_bus_rates(struct port *port)
{
    unsigned usable = 0;

    for (unsigned i = 0; i < FDL_RATE_COUNT; i++) {
        struct line_format format = port->conf.format;

        format.baud = fdl_rates[i].baud;
        if (format.baud == port->conf.format.baud || port_set_format(port, &format))
            usable |= 1U << i;
    }
    return usable;
}

/*
 * After a read() or write() that gave RESULT. With another program's settings a port can fail just
 * like one that is gone: in line mode, for instance, the byte 04 reads as end-of-file.
 */
static bool is_still_there(struct port *port, ssize_t result)
{
    return (result < 0 && (errno == EAGAIN || errno == EINTR)) || port_restore_settings(port);
}

bool port_read(struct port *port, struct line_input *input)
{
    ssize_t len = read(port->fd, port->bytes, sizeof(port->bytes));

    *input = (struct line_input){.bytes = port->bytes};
    if (len <= 0) {
        bool there = is_still_there(port, len);

        readers_note_nothing(&port->readers);
        port->gap |= port_lost_input(port);
        return there;
    }
    if (port->in_force.c_iflag & PARMRK)
        *input = marks_decode(&port->marks, port->bytes, port->damaged, (size_t)len);
    else
        input->len = (size_t)len;
    readers_note_read(&port->readers, input->len);
    /* Behind a full buffer, the tty layer may have dropped what the driver has counted. */
    if (len > PORT_READ_SIZE / 2)
        readers_excuse_losses(&port->readers);
    return true;
}

ssize_t port_offer(struct port *port, const uint8_t *bytes, size_t len)
{
    ssize_t written = write(port->fd, bytes, len);

    return written >= 0 ? written : is_still_there(port, written) ? 0 : -1;
}
