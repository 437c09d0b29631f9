/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * A serial port: a UART, a USB adapter or a pty. Once open, all kinds behave alike: raw, locked
 * and non-blocking. Only opening and closing allocate or touch files. A port belongs to one thread
 * at a time.
 */
#ifndef DAEMON_PORT_PORT_H
#define DAEMON_PORT_PORT_H

#include <sys/types.h>

#include "base/line.h"
#include "base/text.h"

enum {
    PORT_PATH_SIZE = 256,
    PORT_TEXT_SIZE = 400,
    PORT_MAX_WARNINGS = 4,
    PORT_POLL_FDS = 2,
    PORT_READ_SIZE = 4096
};

enum port_kind {
    PORT_UART,
    PORT_USB,
    PORT_PTY
};

/* Direction control by the kernel. */
enum port_rs485 {
    RS485_KEEP, /* as the device tree or an earlier program left it */
    RS485_OFF,
    RS485_RTS_HIGH, /* SER_RS485_RTS_ON_SEND; the pin's level for it depends on the driver */
    RS485_RTS_LOW,
};

/* PROFIBUS asks more of a port than a module or a serial device does. */
enum port_use {
    PORT_FOR_BUS,
    PORT_FOR_FIELD
};

struct port_conf {
    char device[PORT_PATH_SIZE]; /* may be a link; it is resolved at each opening */
    enum port_use use;
    struct line_format format;
    enum port_rs485 rs485;
    unsigned rs485_before_ms, rs485_after_ms;
    bool create_pty;  /* make a pty, and link its other end at DEVICE */
    bool listen_only; /* it cannot be written to, and RTS and DTR are kept down */
};

/* What an adapter's timer has released still waits for the next of these. */
#define USB_FRAME MS(1)

/* How a port holds received bytes back. */
struct port_delay {
    enum port_kind kind;
    const char *chip; /* NULL if the driver is not known; the rest is then the worst of its kind */
    unsigned batch;   /* a FIFO hands over so many at once; 0 if that is not known */
    unsigned fifo_bits; /* and fewer after this idle time */
    nanos tick;         /* the period at which an adapter hands over what it has */
    nanos system;       /* what Linux usually adds, in and out together */
};

/* What opening has to say. Each text names the device, the cause and the cure. */
struct port_report {
    char error[PORT_TEXT_SIZE];
    bool unfit; /* the port is there but cannot serve: its rate, parity or RS-485, or the console */
    unsigned warning_count;
    char warnings[PORT_MAX_WARNINGS][PORT_TEXT_SIZE];
};

struct pollfd;
struct port;

/* NULL on failure. Input from before the call is dropped. */
struct port *port_open(const struct port_conf *conf, struct port_report *report);

/*
 * Drops unsent output, releases the line and undoes the port's settings, without waiting. Echo
 * stays off and RS-485 direction control stays on, or the port could jam the line. PORT may be
 * NULL.
 */
void port_close(struct port *port);

/* For poll(). */
int port_fd(const struct port *port);
enum port_kind port_kind(const struct port *port);

/* The kind that DEVICE is, or by its name would be. Opens nothing. */
enum port_kind port_guess_kind(const char *device);

/* The delay of an open port, and the one that DEVICE will have, which opens nothing. */
struct port_delay port_delay(const struct port *port);
struct port_delay port_guess_delay(const char *device);

/*
 * False, with the old format still in force, if the port lacks the parity, or is more than 0.3 %
 * off on the bus or 2 % elsewhere. Drops unread input, and makes only ioctls. Both ends of a pty
 * share one rate, so a port made by create_pty leaves it to the other end.
 */
bool port_set_format(struct port *port, const struct line_format *format);

/*
 * Tries the bus rates, and leaves the port at any of them. Bit n is set if it can make
 * fdl_rates[n]. The rate that it was opened at is always among them.
 */
unsigned port_bus_rates(struct port *port);

/* The rate that the other end of a pty made by create_pty has set; for other ports, its own. */
unsigned port_peer_baud(const struct port *port);

/*
 * One read(). INPUT points into the port until the next call, and is empty if nothing was there.
 * False if the port is gone. Call it whenever poll() reports anything at all.
 */
bool port_read(struct port *port, struct line_input *input);

/* One write(). Returns how many bytes the port has taken, or -1 if it is gone. */
ssize_t port_offer(struct port *port, const uint8_t *bytes, size_t len);

/* The same, but what a full port does not take is dropped. False if the port is gone. */
static inline bool port_write(struct port *port, const uint8_t *bytes, size_t len)
{
    return port_offer(port, bytes, len) >= 0;
}

/*
 * Around poll(), for a port that is inspected, so that it can tell whether someone else gets its
 * bytes. FDS has PORT_POLL_FDS entries. The second returns true if port_read() is due.
 */
void port_before_poll(const struct port *port, struct pollfd *fds);
bool port_after_poll(struct port *port, const struct pollfd *fds);

/* Whether another program has kept the last port_read() from the bytes that poll() reported. */
bool port_lost_input(const struct port *port);

/* True once, after another program has been seen to make us miss some input. */
bool port_take_gap(struct port *port);

/* What other programs have done to a port. */
struct port_findings {
    unsigned restored; /* a set of the settings that were put back since the last inspection */
    bool other_reader;
};

/*
 * Puts back what was changed, which drops the port's input and output. It takes a handful of system
 * calls, and is meant for several times a second, but not between poll() and port_read().
 */
struct port_findings port_inspect(struct port *port, nanos now);

/* Adds the names of a set of settings, as in "rate, echo". */
void port_name_settings(unsigned changes, struct text *names);

/* Sets DTR and RTS where there are any. RTS is left alone while it switches RS-485. */
void port_set_pins(struct port *port, bool dtr, bool rts);

#endif
