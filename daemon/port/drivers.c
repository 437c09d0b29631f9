/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What Linux's serial drivers do not tell of themselves, as read in the source of Linux 6.12. */
#include <string.h>

#include "daemon/port/private.h"

/* Each gives the rate that a driver makes when it reports RATE. BASE is a UART's clock over 16. */
typedef int64_t divider(int64_t base, int64_t rate);

static int64_t nearest_whole(int64_t base, int64_t rate)
{
    return base / clamp(divide_rounded(base, rate), 1, base);
}

static int64_t whole_rounded_down(int64_t base, int64_t rate)
{
    return base / clamp(base / rate, 1, base);
}

/* Only ST's variant goes beyond the base, with steps of its own. */
static int64_t nearest_64th(int64_t base, int64_t rate)
{
    return rate > base ? rate : 64 * base / divide_rounded(64 * base, rate);
}

struct driver {
    const char *name;          /* in sysfs */
    int first_type, last_type; /* of a UART, in rows without a name */
    divider *divide;           /* NULL if the reported rate has to be believed */
    unsigned highest_rate;     /* where the driver caps the rate unsaid */
    unsigned traits;
};

/* The first row that fits counts. */
static const struct driver drivers[] = {
    {"bcm2835-aux-uart", .divide = nearest_whole, .traits = DRIVER_MINI_UART | DRIVER_COUNTS_INPUT},
    /* These two call themselves 16550s, and have finer dividers. */
    {"omap8250", .traits = DRIVER_COUNTS_INPUT},
    {"mt6577-uart", .traits = DRIVER_COUNTS_INPUT},
    {NULL, PORT_8250, PORT_16750, nearest_whole, .traits = DRIVER_COUNTS_INPUT},
    {NULL, PORT_16654, PORT_16850, nearest_whole, .traits = DRIVER_COUNTS_INPUT},
    {NULL, UART_PL011, UART_PL011, nearest_64th,
     .traits = DRIVER_SPINS_IN_RS485 | DRIVER_COUNTS_INPUT},
    {NULL, UART_IMX, UART_IMX, .traits = DRIVER_COUNTS_INPUT},
    {NULL, UART_SC16IS7XX, UART_SC16IS7XX, .divide = whole_rounded_down},
    {"ftdi_sio", .traits = DRIVER_COUNTS_INPUT},
    {"ch341-uart", .highest_rate = 3000000, .traits = DRIVER_HIDES_PARITY_ERRORS},
    {"cdc_acm", .traits = DRIVER_HIDES_PARITY_ERRORS | DRIVER_CONFIRMS_ANYTHING},
    {"mos7840", .traits = DRIVER_HIDES_PARITY_ERRORS},
    {"mxuport", .traits = DRIVER_HIDES_PARITY_ERRORS},
    {"ti_usb_3410_5052_1", .traits = DRIVER_HIDES_PARITY_ERRORS},
    {"ti_usb_3410_5052_2", .traits = DRIVER_HIDES_PARITY_ERRORS},
    {"xr_serial", .traits = DRIVER_HIDES_PARITY_ERRORS},
};

/* Asked anew each time, as some drivers change the clock with the rate. USB drivers invent both. */
static struct serial_struct uart_of(const struct port *port)
{
    struct serial_struct uart = {0};

    if (port->kind == PORT_UART)
        port_ioctl(port, TIOCGSERIAL, &uart);
    return uart;
}

static const struct driver *driver_of(const struct port *port, int type)
{
    static const struct driver unknown;

    for (const struct driver *row = drivers; row < drivers + COUNT(drivers); row++)
        if (row->name ? strcmp(row->name, port->driver) == 0
                      : type >= row->first_type && type <= row->last_type)
            return row;
    return &unknown;
}

bool port_driver_has(const struct port *port, enum port_trait trait)
{
    return driver_of(port, uart_of(port).type)->traits & trait;
}

unsigned port_true_rate(const struct port *port, unsigned reported)
{
    struct serial_struct uart = uart_of(port);
    const struct driver *driver = driver_of(port, uart.type);

    if (driver->highest_rate && reported > driver->highest_rate)
        return driver->highest_rate;
    if (driver->divide && uart.baud_base > 0 && reported > 0)
        return (unsigned)driver->divide(uart.baud_base, reported);
    return reported;
}

static void warn_of_bus_driver(const struct port *port, struct port_report *report)
{
    if (port_driver_has(port, DRIVER_HIDES_PARITY_ERRORS) || !(port->in_force.c_iflag & PARMRK))
        port_warn(port, report,
                  "its driver reports no parity errors, so two flipped bits in a telegram can "
                  "reach the outputs; for a plant, use another port, such as an FTDI adapter");
    if (port_driver_has(port, DRIVER_CONFIRMS_ANYTHING))
        port_warn(port, report,
                  "its rate and parity cannot be checked, since the driver confirms any setting; "
                  "if no telegram is found, compare them with the adapter's data sheet");
}

static void warn_of_field_driver(const struct port *port, struct port_report *report)
{
    if (port_switches_rts(port) && port_driver_has(port, DRIVER_SPINS_IN_RS485))
        port_warn(port, report,
                  "in RS-485 mode a PL011's driver may send with interrupts off, as that of Linux "
                  "6.12 does, which can make the bus port lose bytes or reply late; if the bus "
                  "shows retries, use a transceiver that switches by itself, with rs485 = \"off\"");
}

void port_warn_of_driver(const struct port *port, struct port_report *report)
{
    if (port_driver_has(port, DRIVER_MINI_UART))
        port_warn(port, report,
                  "is a Raspberry Pi's mini UART, whose rate follows the core clock; set "
                  "enable_uart=1 in config.txt, or use a PL011");
    if (port->conf.use == PORT_FOR_BUS)
        warn_of_bus_driver(port, report);
    else
        warn_of_field_driver(port, report);
}
