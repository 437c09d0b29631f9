/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Ports on serial drivers with quirks. */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tests/unit/port/mock.h"
#include "tests/unit/time_limit.h"

static struct port_bench *const bench = &port_bench;

TestSuite(port_drivers, .init = mock_start, .fini = port_bench_finish, .timeout = TIME_LIMIT);

static void close_port(void)
{
    port_close(bench->port);
    bench->port = NULL;
}

static void assert_unfit(const char *part)
{
    cr_assert(!mock_reopen() && bench->report.unfit, "%s", bench->report.error);
    assert_says(bench->report.error, part);
}

Test(port_drivers, a_uart_is_raw_8e1_with_errors_marked_and_no_flow_control)
{
    cr_assert(mock_reopen() && port_kind(bench->port) == PORT_UART && uart.exclusive);
    cr_assert_eq(uart.termios.c_iflag, INPCK | PARMRK);
    cr_assert_eq(uart.termios.c_cflag & (CSIZE | PARENB | PARODD | CSTOPB | CRTSCTS | CLOCAL),
                 CS8 | PARENB | CLOCAL);
    cr_assert(uart.termios.c_lflag == 0 && uart.termios.c_oflag == 0);
    cr_assert(bench->report.warning_count == 0 && port_delay(bench->port).tick == 0);
}

Test(port_drivers, a_port_that_another_program_holds_is_not_touched)
{
    int other = open("line", O_RDWR | O_NOCTTY);

    cr_assert(flock(other, LOCK_EX) == 0 && !mock_reopen());
    assert_says(bench->report.error, "in use");
    close(other);
    uart.exclusive = 1;
    cr_assert_not(mock_reopen());
    cr_assert(uart.exclusive && uart.termios.c_lflag == (ICANON | ECHO) && !uart.output_flushed);
}

Test(port_drivers, the_port_ends_up_locked_whatever_libserialport_does)
{
    int other = open("line", O_RDWR | O_NOCTTY);

    for (int version = 0; version < 3; version++) {
        uart.library_locks = version == 1;
        uart.library_fails = version == 2;
        cr_assert(mock_reopen(), "%s", bench->report.error);
        cr_assert_neq(flock(other, LOCK_EX | LOCK_NB), 0);
        port_bench_send("ok", 2);
        port_bench_expect(bench->port, "ok", 2);
    }
}

Test(port_drivers, low_latency_is_asked_for_at_every_opening)
{
    uart.is_ftdi = true;
    cr_assert_eq(symlink("../../bus/usb-serial", "tty/device/subsystem"), 0);
    scratch_put("tty/device/latency_timer", "16\n");
    for (int i = 0; i < 2; i++) {
        cr_assert(mock_reopen() && port_kind(bench->port) == PORT_USB);
        cr_assert(port_delay(bench->port).tick == MS(1) && bench->report.warning_count == 0);
        cr_assert(uart.serial.flags & ASYNC_LOW_LATENCY);
        close_port();
        cr_assert_str_eq(scratch_get("tty/device/latency_timer"), "16\n");
    }
}

Test(port_drivers, the_fifo_trigger_is_lowered_and_put_back)
{
    scratch_put("tty/rx_trig_bytes", "8\n");
    cr_assert(mock_reopen() && bench->report.warning_count == 0);
    cr_assert_str_eq(scratch_get("tty/rx_trig_bytes"), "1\n");
    close_port();
    cr_assert_str_eq(scratch_get("tty/rx_trig_bytes"), "8\n");
}

Test(port_drivers, latency_settings_that_do_not_take_give_warnings)
{
    scratch_put("tty/device/latency_timer", "16\n");
    scratch_put("tty/rx_trig_bytes", "8\n");
    chmod("tty/device/latency_timer", 0444);
    chmod("tty/rx_trig_bytes", 0444);
    chmod("line", 0666);
    scratch_be_ordinary(true);
    cr_assert(mock_reopen(), "%s", bench->report.error);
    cr_assert(port_delay(bench->port).tick == MS(16) && bench->report.warning_count == 2);
    assert_says(bench->report.warnings[0], "stays at 16 ms");
    assert_says(bench->report.warnings[1], "stays at 8 bytes");
    assert_says(bench->report.warnings[0],
                "SUBSYSTEM==\"usb-serial\", DRIVER==\"ftdi_sio\", ATTR{latency_timer}=\"1\"");
    assert_says(bench->report.warnings[1],
                "SUBSYSTEM==\"tty\", KERNEL==\"tty\", ATTR{rx_trig_bytes}=\"1\"");
    assert_says(bench->report.warnings[1], "/etc/udev/rules.d/");
}

Test(port_drivers, parity_or_a_size_that_the_driver_drops_is_refused)
{
    uart.lacking = PARENB;
    assert_unfit("cannot make the parity");
    uart.lacking = CSIZE;
    assert_unfit("cannot make 8 data bits");
}

Test(port_drivers, the_mini_uart_is_named_even_when_it_claims_parity)
{
    cr_assert_eq(symlink("../drivers/bcm2835-aux-uart", "tty/device/driver"), 0);
    assert_unfit("mini UART, which has no parity");

    cr_assert_eq(rename("tty/device/driver", "driver"), 0); /* as newer kernels lay it out */
    cr_assert_eq(symlink("../drivers/port", "tty/device/driver"), 0);
    bench->conf.format.parity = PARITY_NONE;
    cr_assert(mock_reopen());
    assert_says(bench->report.warnings[0], "mini UART");
}

Test(port_drivers, damaged_bytes_are_flagged_wherever_a_read_ends)
{
    /* 68, a good FF, 00, a bad 41, a break, a bad FF, 16 */
    static const uint8_t marked[] = {0x68, 0xFF, 0xFF, 0x00, 0xFF, 0x00, 0x41,
                                     0xFF, 0x00, 0x00, 0xFF, 0x00, 0xFF, 0x16};
    static const int expected[] = {0x68, 0xFF, 0x00, 0x141, 0x100, 0x1FF, 0x16};

    cr_assert(mock_reopen());
    for (size_t step = 1; step <= sizeof(marked); step++) {
        int got[sizeof(marked)];
        size_t count = 0;
        struct line_input input;

        for (size_t at = 0; at < sizeof(marked); at += step) {
            port_bench_send(marked + at, min_size(step, sizeof(marked) - at));
            cr_assert(port_read(bench->port, &input));
            for (size_t i = 0; i < input.len; i++)
                got[count++] = input.bytes[i] | (input.damaged && input.damaged[i]) << 8;
        }
        cr_assert_eq(count, COUNT(expected));
        cr_assert_arr_eq(got, expected, sizeof(expected));
    }
}

Test(port_drivers, half_a_mark_does_not_outlive_a_change_of_rate)
{
    struct line_input input;

    cr_assert(mock_reopen());
    port_bench_send("\xFF", 1);
    cr_assert(port_read(bench->port, &input) && input.len == 0 && mock_set_rate(9600));
    port_bench_send("\x10", 1);
    port_bench_expect(bench->port, "\x10", 1);
}

Test(port_drivers, odd_rates_are_exact_and_a_fallback_is_refused)
{
    static const unsigned rates[] = {45450, 93750, 187500};

    uart.max_baud = 500000;
    cr_assert(mock_reopen());
    for (size_t i = 0; i < COUNT(rates); i++)
        cr_assert(mock_set_rate(rates[i]) && uart.termios.c_ospeed == rates[i]);
    cr_assert_not(mock_set_rate(1500000) || mock_set_rate(0));
    cr_assert(uart.termios.c_ospeed == 187500 && port_peer_baud(bench->port) == 187500);
    bench->conf.format.baud = 1500000;
    assert_unfit("makes 9600 bit/s when asked for 1500000");
}

Test(port_drivers, a_16550_is_judged_by_its_divisor)
{
    uart.serial = (struct serial_struct){.type = PORT_16550A, .baud_base = 115200};
    cr_assert(mock_reopen() && mock_set_rate(9600));
    cr_assert_not(mock_set_rate(45450) || mock_set_rate(93750) || mock_set_rate(1500000));
    uart.serial.baud_base = 1504000; /* 0.27 % fast */
    cr_assert(mock_set_rate(187500));
    uart.serial.baud_base = 1505000; /* 0.33 % */
    cr_assert_not(mock_set_rate(93750));
    uart.serial.type = 32; /* a PL011 has a fractional divisor */
    cr_assert(mock_set_rate(93750));
}

Test(port_drivers, the_kernel_switches_rs485_with_delays_only_as_configured)
{
    uart.rs485 = (struct serial_rs485){.flags = SER_RS485_TERMINATE_BUS, .delay_rts_after_send = 9};
    bench->conf.rs485 = RS485_RTS_HIGH;
    cr_assert(mock_reopen());
    cr_assert_eq(uart.rs485.flags,
                 SER_RS485_TERMINATE_BUS | SER_RS485_ENABLED | SER_RS485_RTS_ON_SEND);
    cr_assert(uart.rs485.delay_rts_before_send == 0 && uart.rs485.delay_rts_after_send == 0);
    bench->conf.rs485 = RS485_RTS_LOW;
    bench->conf.rs485_before_ms = 1;
    bench->conf.rs485_after_ms = 2;
    cr_assert(mock_reopen());
    cr_assert_eq(uart.rs485.flags,
                 SER_RS485_TERMINATE_BUS | SER_RS485_ENABLED | SER_RS485_RTS_AFTER_SEND);
    cr_assert(uart.rs485.delay_rts_before_send == 1 && uart.rs485.delay_rts_after_send == 2);
}

Test(port_drivers, the_device_trees_rs485_stays_unless_configured)
{
    static const struct serial_rs485 tree = {.flags = SER_RS485_ENABLED | SER_RS485_RTS_AFTER_SEND,
                                             .delay_rts_after_send = 3};

    uart.rs485 = tree;
    cr_assert(mock_reopen());
    cr_assert(uart.rs485.flags == tree.flags && uart.rs485.delay_rts_after_send == 3);
    port_set_pins(bench->port, true, true);
    cr_assert_eq(uart.pins, TIOCM_DTR);
    bench->conf.rs485 = RS485_OFF;
    cr_assert(mock_reopen() && !(uart.rs485.flags & SER_RS485_ENABLED));
    port_set_pins(bench->port, false, true);
    cr_assert_eq(uart.pins, TIOCM_RTS);
    close_port();
    cr_assert_eq(uart.rs485.flags, tree.flags);
}

Test(port_drivers, rs485_that_the_driver_lacks_or_alters_is_refused)
{
    bench->conf.rs485 = RS485_RTS_LOW;
    uart.rs485_lacking = SER_RS485_RTS_AFTER_SEND;
    assert_unfit("changes the RS-485 settings");
    cr_assert_eq(uart.rs485.flags, 0);
    uart.failing = TIOCSRS485;
    assert_unfit("no RS-485 direction control");
}

Test(port_drivers, closing_in_mid_reply_releases_the_line)
{
    bench->conf.rs485 = RS485_RTS_LOW;
    cr_assert(mock_reopen() && port_write(bench->port, (const uint8_t *)"reply", 5));
    close_port();
    cr_assert(uart.output_flushed && uart.termios.c_cflag & HUPCL && !uart.exclusive);
    cr_assert(uart.rs485.flags & SER_RS485_ENABLED, "with RTS dropped, this would be sending");
}

Test(port_drivers, no_optional_ioctl_is_fatal)
{
    static const unsigned long optional[] = {TIOCGSERIAL, TIOCSSERIAL, TIOCGRS485, TIOCSRS485,
                                             TIOCGEXCL,   TIOCEXCL,    TIOCMBIS,   TIOCMBIC,
                                             TCFLSH,      TIOCGETD,    TIOCMGET,   TIOCGICOUNT};

    for (size_t i = 0; i < 2 * COUNT(optional); i++) {
        uart.failing = optional[i / 2];
        bench->conf.rs485 = i % 2 ? RS485_OFF : RS485_KEEP;
        cr_assert(mock_reopen(), "%s", bench->report.error);
        port_set_pins(bench->port, true, false);
        cr_assert(mock_set_rate(45450) && port_inspect(bench->port, 0).restored == 0);
        port_bench_send("ok", 2);
        port_bench_expect(bench->port, "ok", 2);
    }
}

Test(port_drivers, opening_releases_the_line_before_anything_else)
{
    bench->conf.rs485 = RS485_RTS_HIGH;
    cr_assert(mock_reopen() && !uart.exposed);
}

Test(port_drivers, a_port_whose_format_is_refused_does_not_drive_the_line)
{
    bench->conf.rs485 = RS485_RTS_HIGH;
    uart.lacking = PARENB;
    assert_unfit("cannot make the parity");
    cr_assert(uart.rs485.flags & SER_RS485_ENABLED && !(uart.termios.c_lflag & ECHO));
}

/* open() raises RTS, so it must not even be tried. A file without permissions shows whether. */
static void assert_refused_as_console(void)
{
    chmod("line", 0);
    scratch_be_ordinary(true);
    assert_unfit("is the kernel's console");
    assert_says(bench->report.error, "console=tty ");
}

Test(port_drivers, a_uart_that_is_the_console_is_refused_unopened)
{
    scratch_put("tty/console", "N\n");
    cr_assert(mock_reopen());
    scratch_put("tty/console", "Y\n");
    assert_refused_as_console();
}

/* Only UARTs have the attribute. /dev/console, which is 5:1, lists every kind. */
Test(port_drivers, an_adapter_that_is_the_console_is_refused_unopened)
{
    mock_usb_driver("ftdi_sio");
    bench->conf.use = PORT_FOR_FIELD;
    scratch_put("5:1/active", "tty0 ptty\n");
    cr_assert(mock_reopen());
    scratch_put("5:1/active", "tty0 tty\n");
    assert_refused_as_console();
}

/* agetty gives its port to root and the group tty, with mode 0620. */
Test(port_drivers, a_port_that_a_getty_has_made_its_own_is_not_blamed_on_our_groups)
{
    chmod("line", 0020);
    scratch_be_ordinary(true);
    cr_assert_not(mock_reopen());
    assert_says(bench->report.error, "getty");
    scratch_be_ordinary(false);
    chmod("line", 0040);
    scratch_be_ordinary(true);
    cr_assert_not(mock_reopen());
    assert_says(bench->report.error, "join the device's group");
}
