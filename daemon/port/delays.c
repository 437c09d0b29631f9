/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * How long each kind of port holds received bytes back. The FIFOs' figures are from data sheets and
 * Linux's drivers. Linux's own share is an assumption, and so is the timer of any adapter but
 * FTDI's.
 */
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "daemon/port/private.h"
#include "fdl/timing.h"

#define ON_CHIP .system = US(130)
#define OVER_USB .tick = MS(1), .system = US(500)

enum {
    FOUR_CHARACTERS = 44
};

struct row {
    const char *driver;        /* in sysfs */
    int first_type, last_type; /* of a UART, if it has another driver's name */
    const char *device;        /* how the name of a port that is absent starts */
    struct port_delay delay;
    unsigned dma_batch; /* where the driver takes DMA whenever the device tree offers it */
};

/* The first row that fits counts. A trigger or a timer in sysfs replaces the row's. */
static const struct row rows[] = {
    {"uart-pl011", UART_PL011, UART_PL011, "ttyAMA",
     .delay = {PORT_UART, "PL011", 16, 32, ON_CHIP}},
    {"imx-uart", UART_IMX, UART_IMX, "ttymxc", {PORT_UART, "i.MX", 8, 88, ON_CHIP}, 1024},
    {"sc16is7xx", UART_SC16IS7XX, UART_SC16IS7XX, "ttySC",
     .delay = {PORT_UART, "SC16IS7xx", 0, FOUR_CHARACTERS, .system = MS(1)}},
    {NULL, PORT_8250, PORT_16850, "ttyS",
     .delay = {PORT_UART, "16550", 0, FOUR_CHARACTERS, ON_CHIP}},
    {"ftdi_sio", .delay = {PORT_USB, "FTDI", OVER_USB}},
    {"cp210x", .delay = {PORT_USB, "CP210x", OVER_USB}},
    {"ch341-uart", .delay = {PORT_USB, "CH340", OVER_USB}},
    {"pl2303", .delay = {PORT_USB, "PL2303", OVER_USB}},
};

static const struct port_delay unknown[] = {
    [PORT_UART] = {PORT_UART, .fifo_bits = FDL_LONGEST_FIFO_BITS},
    [PORT_USB] = {.kind = PORT_USB},
    [PORT_PTY] = {.kind = PORT_PTY},
};

static bool fits(const struct row *row, const struct port_chip *chip)
{
    return row->delay.kind == chip->kind &&
           ((row->driver && strcmp(row->driver, chip->driver) == 0) ||
            (row->first_type && chip->type >= row->first_type && chip->type <= row->last_type));
}

struct port_delay port_delay_of(const struct port_chip *chip)
{
    const struct row *row = rows;

    while (row < rows + COUNT(rows) && !fits(row, chip))
        row++;

    struct port_delay delay = row < rows + COUNT(rows) ? row->delay : unknown[chip->kind];

    if (chip->trigger)
        delay.batch = chip->trigger;
    if (chip->trigger == 1)
        delay.fifo_bits = 0;
    if (chip->dma && delay.chip && row->dma_batch)
        delay.batch = row->dma_batch;
    if (chip->timer_ms)
        delay.tick = MS(chip->timer_ms);
    return delay;
}

static struct port_chip chip_in_sysfs(const struct port *port)
{
    return (struct port_chip){
        .kind = port->kind,
        .driver = port->driver,
        .type = (int)port_sysfs_get(port, "type"),
        .trigger = port_sysfs_get(port, RX_TRIG_BYTES),
        .timer_ms = port_sysfs_get(port, LATENCY_TIMER),
        .dma = port_sysfs_has(port, "device/of_node/dmas") ||
               port_sysfs_has(port, "device/../../of_node/dmas"),
    };
}

struct port_delay port_delay(const struct port *port)
{
    struct port_chip chip = chip_in_sysfs(port);
    struct serial_struct uart = {0};

    if (port->kind == PORT_UART && port_ioctl(port, TIOCGSERIAL, &uart) && uart.type)
        chip.type = uart.type;
    return port_delay_of(&chip);
}

static bool is_numbered(const char *name, const char *stem)
{
    size_t len = strlen(stem);

    return strncmp(name, stem, len) == 0 && name[len] &&
           name[len + strspn(name + len, "0123456789")] == '\0';
}

static struct port_delay guess_by_name(const char *device)
{
    enum port_kind kind = port_guess_kind(device);

    for (const struct row *row = rows; row < rows + COUNT(rows); row++)
        if (row->device && row->delay.kind == kind && is_numbered(basename(device), row->device))
            return row->delay;
    return unknown[kind];
}

struct port_delay port_guess_delay_on(const struct port_system *system, const char *device)
{
    struct port closed = {.system = system};
    struct stat status;

    if (stat(device, &status) != 0 || !S_ISCHR(status.st_mode))
        return guess_by_name(device);
    closed.number = status.st_rdev;
    if (!port_sysfs_has(&closed, ""))
        return guess_by_name(device);
    port_sysfs_identify(&closed);

    struct port_chip chip = chip_in_sysfs(&closed);

    chip.timer_ms = 0; /* opening shortens it */

    struct port_delay delay = port_delay_of(&chip);

    /* Older kernels show a UART's type only to root. */
    return delay.chip || chip.type ? delay : guess_by_name(device);
}

struct port_delay port_guess_delay(const char *device)
{
    return port_guess_delay_on(&port_linux, device);
}
