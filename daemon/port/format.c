/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Raw mode, rate and parity. Drivers do what they can and report success, so all is read back. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/port/private.h"

/* How far the rate may be off. The bus's figure is PROFIBUS's; any UART copes with the other. */
static const struct {
    long long per_mille;
    const char *percent;
} tolerances[] = {[PORT_FOR_BUS] = {3, "0.3"}, [PORT_FOR_FIELD] = {20, "2"}};

enum outcome {
    TAKEN,
    IOCTL_FAILED,
    WRONG_RATE,
    WRONG_PARITY,
    WRONG_SIZE
};

static struct termios2 raw_termios(const struct port *port, const struct line_format *format)
{
    static const tcflag_t parities[] = {
        [PARITY_NONE] = 0, [PARITY_EVEN] = PARENB, [PARITY_ODD] = PARENB | PARODD};
    static const tcflag_t sizes[] = {CS5, CS6, CS7, CS8};

    return (struct termios2){
        .c_iflag = port->kind == PORT_PTY ? 0 : INPCK | PARMRK,
        .c_cflag = BOTHER | CREAD | CLOCAL | HUPCL | parities[format->parity] |
                   (format->two_stop_bits ? CSTOPB : 0) | sizes[clamp(format->data_bits, 5, 8) - 5],
        /* With 0, an idle port would read as end-of-file, like one that is gone. */
        .c_cc[VMIN] = 1,
        .c_ispeed = format->baud,
        .c_ospeed = format->baud,
    };
}

/* Leaves the port as it came out, and the rate that it makes in RATE. */
static enum outcome try_termios(struct port *port, struct termios2 wanted, unsigned *rate)
{
    struct termios2 got;

    if (!port_ioctl(port, TCSETS2, &wanted) || !port_ioctl(port, TCGETS2, &got))
        return IOCTL_FAILED;
    *rate = port_true_rate(port, got.c_ospeed);
    if (llabs((long long)*rate - wanted.c_ospeed) * 1000 >
        wanted.c_ospeed * tolerances[port->conf.use].per_mille)
        return WRONG_RATE;

    /* A pty always says 8 bits without parity. */
    tcflag_t changed = port->kind == PORT_PTY ? 0 : got.c_cflag ^ wanted.c_cflag;

    if (changed & (PARENB | PARODD) ||
        (wanted.c_cflag & PARENB && port_driver_has(port, DRIVER_MINI_UART)))
        return WRONG_PARITY;
    if (changed & (CSIZE | CSTOPB))
        return WRONG_SIZE;
    port->in_force = got;
    /* No driver alters these. Another program may have, between our two calls. */
    port->in_force.c_lflag = wanted.c_lflag;
    port->in_force.c_oflag = wanted.c_oflag;
    return TAKEN;
}

static void drop_input(struct port *port)
{
    port_ioctl(port, TCFLSH, (void *)TCIFLUSH);
    port->marks = MARKS_NONE;
    readers_excuse_losses(&port->readers);
}

/* A pty has no unsent output, and would lose what is already sent. */
static void drop_output(const struct port *port)
{
    if (port->kind != PORT_PTY)
        port_ioctl(port, TCFLSH, (void *)TCOFLUSH);
}

/* What the port holds has been through the other settings, and its output may be their echo. */
bool port_renew_format(struct port *port)
{
    unsigned rate;
    bool taken = try_termios(port, port->termios, &rate) == TAKEN;

    drop_output(port);
    drop_input(port);
    return taken;
}

bool port_change_format(struct port *port, const struct line_format *format)
{
    struct termios2 wanted = raw_termios(port, format);
    unsigned rate;
    bool taken = format->baud != 0 && /* 0 would hang up */
                 (port->conf.create_pty || try_termios(port, wanted, &rate) == TAKEN);

    if (taken)
        port->termios = wanted;
    else if (!port->conf.create_pty)
        port_ioctl(port, TCSETS2, &port->termios);
    drop_input(port);
    return taken;
}

static bool explain(const struct port *port, struct port_report *report, enum outcome outcome,
                    unsigned rate)
{
    const struct line_format *format = &port->conf.format;

    if (outcome == IOCTL_FAILED && errno != EINVAL)
        return port_fail(port, report, "cannot be set up: %s; check the adapter", strerror(errno));
    if (outcome == IOCTL_FAILED)
        return port_refuse(
            port, report, "the driver refuses %u bit/s in this format; choose another rate or port",
            format->baud);
    if (outcome == WRONG_RATE)
        return port_refuse(port, report,
                           "makes %u bit/s when asked for %u, which is more than %s %% off; "
                           "choose another rate or port",
                           rate, format->baud, tolerances[port->conf.use].percent);
    if (outcome == WRONG_SIZE)
        return port_refuse(port, report, "cannot make %u data bits%s; choose another port",
                           format->data_bits, format->two_stop_bits ? " and 2 stop bits" : "");
    if (port_driver_has(port, DRIVER_MINI_UART))
        return port_refuse(port, report,
                           "is a Raspberry Pi's mini UART, which has no parity; use a PL011 "
                           "(/dev/ttyAMA0, freed by dtoverlay=disable-bt)");
    return port_refuse(port, report, "cannot make the parity that is needed; choose another port");
}

bool port_make_raw(struct port *port, struct port_report *report)
{
    unsigned rate = 0;

    if (port->conf.format.baud == 0)
        return port_refuse(port, report, "cannot run at 0 bit/s; give a rate");
    port->termios = raw_termios(port, &port->conf.format);

    enum outcome outcome = try_termios(port, port->termios, &rate);

    if (outcome != TAKEN)
        return explain(port, report, outcome, rate);
    drop_input(port);
    return true;
}

static struct termios2 without_echo(struct termios2 termios)
{
    termios.c_lflag &= ~(tcflag_t)(ECHO | ECHONL);
    return termios;
}

void port_stop_echo(struct port *port)
{
    struct termios2 quiet = without_echo(port->undo.termios);

    port_ioctl(port, TCSETS2, &quiet);
    drop_output(port);
}

void port_undo_raw(struct port *port)
{
    struct termios2 old = without_echo(port->undo.termios);

    if (!port->undo.has_termios)
        return;
    drop_output(port);    /* or close() would wait for it */
    old.c_cflag |= HUPCL; /* lets go of RTS and DTR */
    port_ioctl(port, TCSETS2, &old);
}

unsigned port_peer_baud(const struct port *port)
{
    struct termios2 shared;

    if (port->conf.create_pty && port_ioctl(port, TCGETS2, &shared))
        return shared.c_ospeed;
    return port->termios.c_ospeed;
}
