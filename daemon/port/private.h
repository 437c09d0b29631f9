/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the parts of daemon/port share, and where tests put a kernel of their own. */
#ifndef DAEMON_PORT_PRIVATE_H
#define DAEMON_PORT_PRIVATE_H

/* The kernel's termios2, which takes any rate. It cannot be mixed with <termios.h>. */
#include <asm/termbits.h>
#include <limits.h>
#include <linux/serial.h>
#include <sys/ioctl.h>
#include <sys/types.h>

#include "base/util.h"
#include "daemon/port/marks.h"
#include "daemon/port/port.h"
#include "daemon/port/readers.h"

#define LATENCY_TIMER "device/latency_timer"
#define RX_TRIG_BYTES "rx_trig_bytes"

/* As TIOCGSERIAL reports them. <linux/serial.h> names only the 8250 and its relatives. */
enum {
    UART_PL011 = 32,
    UART_IMX = 62,
    UART_SC16IS7XX = 108
};

struct sp_port;

struct port_system {
    int (*ioctl)(int fd, unsigned long request, void *argument);
    /* Opens PATH through libserialport. Returns the descriptor, or -1 and errno. */
    int (*open_serial)(const char *path, struct sp_port **serial);
    const char *sysfs; /* holds a folder MAJOR:MINOR for each device */
};

extern const struct port_system port_linux;

/* What closing puts back. */
struct port_undo {
    bool has_termios, has_rs485, low_latency;
    struct termios2 termios;
    struct serial_rs485 rs485;
    unsigned latency_timer, rx_trig_bytes; /* 0 if untouched */
};

struct port {
    const struct port_system *system;
    struct port_conf conf;
    enum port_kind kind;
    char path[PATH_MAX]; /* where the device's links led at the opening */
    dev_t number;
    char name[NAME_MAX + 1], driver[NAME_MAX + 1]; /* the kernel's; "" if unknown */

    int fd;
    int held_fd; /* holds the lock, or the other end of a pty that we made; may equal fd */
    struct sp_port *serial;
    bool exclusive, linked;
    struct termios2 termios;  /* as asked for */
    struct termios2 in_force; /* what the driver made of that */
    bool has_rs485;
    struct serial_rs485 rs485; /* in force */
    int driven_pins, raised_pins;
    struct port_undo undo;

    unsigned restored; /* for the next inspection's findings */
    struct readers readers;
    bool gap;
    bool counts_input;
    int inotify_fd; /* only if the driver does not count */

    enum marks marks;
    uint8_t bytes[PORT_READ_SIZE];
    bool damaged[PORT_READ_SIZE];
};

static inline bool port_ioctl(const struct port *port, unsigned long request, void *argument)
{
    return port->system->ioctl(port->fd, request, argument) == 0;
}

/* port_open() on a given system. */
struct port *port_open_on(const struct port_system *system, const struct port_conf *conf,
                          struct port_report *report);

/* report.c. The text follows the device's name. The first two return false. */
bool port_fail(const struct port *port, struct port_report *report, const char *format, ...)
    PRINTF(3, 4);
bool port_refuse(const struct port *port, struct port_report *report, const char *format, ...)
    PRINTF(3, 4);
void port_warn(const struct port *port, struct port_report *report, const char *format, ...)
    PRINTF(3, 4);

/* device.c: opens and locks an existing device, and then claims it for us alone. Closing is safe
 * after any failure. */
bool port_open_device(struct port *port, struct port_report *report);
bool port_claim_device(struct port *port, struct port_report *report);
void port_close_device(struct port *port);

/* pty.c: makes a pty and its link. */
bool port_create_pty(struct port *port, struct port_report *report);
void port_remove_link(const struct port *port);

/* format.c: makes the port raw, in the configured format. */
bool port_make_raw(struct port *port, struct port_report *report);
bool port_change_format(struct port *port, const struct line_format *format);
bool port_renew_format(struct port *port); /* after another program has changed it */
void port_stop_echo(struct port *port);
void port_undo_raw(struct port *port);

/* inspect.c */
void port_prepare_inspections(struct port *port);
void port_end_inspections(const struct port *port);

/* settings.c. True if it has put anything back. */
bool port_restore_settings(struct port *port);

/* direction.c. Those that restore return true if they have put something back. */
bool port_set_rs485(struct port *port, struct port_report *report);
bool port_switches_rts(const struct port *port);
bool port_restore_rs485(const struct port *port);
bool port_restore_pins(const struct port *port);
void port_undo_rs485(struct port *port);

/* tuning.c */
void port_shorten_latency(struct port *port, struct port_report *report);
void port_undo_latency(struct port *port);

/* drivers.c: what Linux's drivers do not tell of themselves. */
enum port_trait {
    DRIVER_MINI_UART = 1 << 0, /* a Raspberry Pi's: no parity, and a clock that changes */
    DRIVER_HIDES_PARITY_ERRORS = 1 << 1,
    DRIVER_CONFIRMS_ANYTHING = 1 << 2, /* even settings that the adapter has refused */
    DRIVER_SPINS_IN_RS485 = 1 << 3,
    DRIVER_COUNTS_INPUT = 1 << 4, /* TIOCGICOUNT never shows more than it hands over */
};

bool port_driver_has(const struct port *port, enum port_trait trait);
unsigned port_true_rate(const struct port *port, unsigned reported);
void port_warn_of_driver(const struct port *port, struct port_report *report);

/* delays.c */

/* What tells one kind of port from another. A number is 0 where the driver does not have it. */
struct port_chip {
    enum port_kind kind;
    const char *driver;
    int type; /* of a UART, as TIOCGSERIAL reports it */
    unsigned trigger, timer_ms;
    bool dma;
};

struct port_delay port_delay_of(const struct port_chip *chip);
struct port_delay port_guess_delay_on(const struct port_system *system, const char *device);

/* sysfs.c. An attribute that is absent reads as 0. */
bool port_is_pty(dev_t number);
enum port_kind port_sysfs_kind(const struct port_system *system, dev_t number);
void port_sysfs_identify(struct port *port); /* kind, name and driver, by the port's number */
bool port_sysfs_is_console(const struct port *port);
bool port_sysfs_has(const struct port *port, const char *attribute);
unsigned port_sysfs_get(const struct port *port, const char *attribute);
bool port_sysfs_set(const struct port *port, const char *attribute, unsigned value);

#endif
