/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A mock of Linux's serial drivers and their quirks. A pty carries the bytes. */
#ifndef TESTS_UNIT_PORT_MOCK_H
#define TESTS_UNIT_PORT_MOCK_H

#include "tests/unit/port/bench.h"

extern struct mock_uart {
    struct termios2 termios;
    struct serial_struct serial;
    struct serial_rs485 rs485;
    struct serial_icounter_struct counts;
    int pins, exclusive;
    bool output_flushed;
    bool exposed; /* the library opened it while it echoed, had output queued or lacked RS-485 */

    unsigned long failing;           /* this request gives ENOTTY */
    unsigned max_baud;               /* above it, the driver falls back to 9600 */
    tcflag_t lacking, lacking_input; /* in c_cflag and c_iflag */
    uint32_t rs485_lacking;
    int stuck_pins; /* they always read as raised */
    bool is_ftdi;
    bool library_locks, library_fails;
} uart;

/* A suite's .init. The device is "line", and its folder in sysfs is "tty". */
void mock_start(void);

/* Gives the device this driver in sysfs. */
void mock_uart_driver(const char *name);
void mock_usb_driver(const char *name);

/* Closes the bench's port, and opens it on the mock. */
bool mock_reopen(void);

/* Asks the bench's port for this rate, with 8E1. */
bool mock_set_rate(unsigned baud);

/* port_open() on the mock. */
struct port *mock_open(const struct port_conf *conf, struct port_report *report);

#endif
