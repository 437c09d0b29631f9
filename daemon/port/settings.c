/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Puts back the settings that another program has changed. No lock keeps root from changing them,
 * and the kernel does not announce it, so they are compared with those that we left in force.
 */
#include <linux/tty.h>

#include "daemon/port/private.h"

enum setting {
    RATE,
    FORMAT,
    RECEIVER,
    ERROR_MARKS,
    ECHOING,
    LINE_EDITING,
    TRANSLATION,
    XON_XOFF,
    FLOW_CONTROL,
    READ_TIMING,
    DISCIPLINE,
    DIRECTION,
    PINS,
    SETTING_COUNT
};

/* Each bit of a set of changes stands for one row. Those without flags are compared by hand. */
static const struct setting_row {
    const char *name;
    bool alters_bytes; /* so not even the host on a pty that we made may have it */
    tcflag_t input, output, control, local;
} settings[SETTING_COUNT] = {
    [RATE] = {.name = "rate"},
    [FORMAT] = {"character format", .control = CSIZE | PARENB | PARODD | CMSPAR | CSTOPB},
    [RECEIVER] = {"receiver and modem control", .control = CREAD | CLOCAL | HUPCL},
    [ERROR_MARKS] = {"error checks", .input = INPCK | PARMRK | IGNPAR | IGNBRK | BRKINT},
    [ECHOING] = {"echo", true, .local = ECHO},
    [LINE_EDITING] = {"line editing", true, .local = ICANON | ISIG},
    [TRANSLATION] = {"character translation", true, .input = ISTRIP | INLCR | IGNCR | ICRNL | IUCLC,
                     .output = OPOST},
    [XON_XOFF] = {"XON/XOFF", true, .input = IXON},
    [FLOW_CONTROL] = {"flow control", .input = IXOFF, .control = CRTSCTS},
    [READ_TIMING] = {.name = "VMIN or VTIME"},
    [DISCIPLINE] = {.name = "line discipline"},
    [DIRECTION] = {.name = "RS-485 mode"},
    [PINS] = {.name = "DTR or RTS"},
};

static unsigned bit_if(bool changed, enum setting setting)
{
    return changed ? 1U << setting : 0;
}

static bool flags_differ(const struct setting_row *row, const struct termios2 *a,
                         const struct termios2 *b)
{
    return (a->c_iflag ^ b->c_iflag) & row->input || (a->c_oflag ^ b->c_oflag) & row->output ||
           (a->c_cflag ^ b->c_cflag) & row->control || (a->c_lflag ^ b->c_lflag) & row->local;
}

static unsigned restore_termios(struct port *port)
{
    const struct termios2 *ours = &port->in_force;
    struct termios2 now;

    if (!port_ioctl(port, TCGETS2, &now))
        return 0;

    unsigned changes =
        bit_if(now.c_ospeed != ours->c_ospeed || now.c_ispeed != ours->c_ispeed, RATE) |
        bit_if(now.c_cc[VMIN] != ours->c_cc[VMIN] || now.c_cc[VTIME] != ours->c_cc[VTIME],
               READ_TIMING);

    for (enum setting i = 0; i < SETTING_COUNT; i++)
        changes |= bit_if(flags_differ(&settings[i], &now, ours), i);
    return changes && port_renew_format(port) ? changes : 0;
}

/* These settings are the host's, with its rate and its way to read. */
static unsigned keep_host_raw(struct port *port)
{
    struct termios2 now;
    unsigned changes = 0;

    if (!port_ioctl(port, TCGETS2, &now))
        return 0;
    for (enum setting i = 0; i < SETTING_COUNT; i++) {
        const struct setting_row *row = &settings[i];

        if (!row->alters_bytes)
            continue;
        changes |= bit_if(flags_differ(row, &now, &port->in_force), i);
        now.c_iflag &= ~row->input;
        now.c_oflag &= ~row->output;
        now.c_lflag &= ~row->local;
    }
    return changes && port_ioctl(port, TCSETS2, &now) ? changes : 0;
}

static bool restore_discipline(const struct port *port)
{
    int discipline = N_TTY;

    return port_ioctl(port, TIOCGETD, &discipline) && discipline != N_TTY &&
           port_ioctl(port, TIOCSETD, &(int){N_TTY});
}

/* Another line discipline may hide the termios, and a rate that was 0 raises the pins. */
bool port_restore_settings(struct port *port)
{
    unsigned changes = bit_if(restore_discipline(port), DISCIPLINE);

    changes |= bit_if(port_restore_rs485(port), DIRECTION);
    changes |= port->conf.create_pty ? keep_host_raw(port) : restore_termios(port);
    changes |= bit_if(port_restore_pins(port), PINS);
    if (!changes)
        return false;
    readers_excuse_losses(&port->readers);
    port->gap = true;
    port->restored |= changes;
    return true;
}

void port_name_settings(unsigned changes, struct text *names)
{
    const char *separator = "";

    for (enum setting i = 0; i < SETTING_COUNT; i++) {
        if (changes & 1U << i) {
            text_add(names, "%s%s", separator, settings[i].name);
            separator = ", ";
        }
    }
}
