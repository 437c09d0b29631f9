/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Settings that another program changes on an open port. */
#include <fcntl.h>
#include <linux/tty.h>
#include <unistd.h>

#include "tests/unit/port/mock.h"
#include "tests/unit/time_limit.h"

static struct port_bench *const bench = &port_bench;

TestSuite(port_settings, .init = mock_start, .fini = port_bench_finish, .timeout = TIME_LIMIT);

/* The names of what an inspection has put back. */
static const char *restored(void)
{
    static char buffer[PORT_TEXT_SIZE];
    struct text names = TEXT_IN(buffer);

    port_name_settings(port_inspect(bench->port, 0).restored, &names);
    return buffer;
}

static void assert_each_restored(tcflag_t *field, const tcflag_t *flags, size_t count)
{
    tcflag_t ours = *field;

    for (size_t i = 0; i < count; i++) {
        *field ^= flags[i];
        cr_assert_str_neq(restored(), "", "flag %#x", flags[i]);
        cr_assert_eq(*field, ours);
        cr_assert_str_eq(restored(), "");
    }
}

/* All that termios(3) lists as acting on the bytes of a raw port under Linux. */
Test(port_settings, each_flag_that_matters_is_put_back_and_reported_once)
{
    static const tcflag_t input[] = {IGNBRK, BRKINT, IGNPAR, PARMRK, INPCK, ISTRIP,
                                     INLCR,  IGNCR,  ICRNL,  IUCLC,  IXON,  IXOFF};
    static const tcflag_t output[] = {OPOST};
    static const tcflag_t control[] = {CS6,   CSTOPB, CREAD,  PARENB, PARODD,
                                       HUPCL, CLOCAL, CMSPAR, CRTSCTS};
    static const tcflag_t local[] = {ISIG, ICANON, ECHO};

    cr_assert(mock_reopen());
    assert_each_restored(&uart.termios.c_iflag, input, COUNT(input));
    assert_each_restored(&uart.termios.c_oflag, output, COUNT(output));
    assert_each_restored(&uart.termios.c_cflag, control, COUNT(control));
    assert_each_restored(&uart.termios.c_lflag, local, COUNT(local));
}

Test(port_settings, the_rate_goes_back_to_the_last_that_was_taken)
{
    uart.max_baud = 500000;
    cr_assert(mock_reopen() && mock_set_rate(93750) && !mock_set_rate(1500000));
    cr_assert_str_eq(restored(), "");
    uart.termios.c_ospeed = 9600;
    uart.termios.c_cc[VTIME] = 5;
    cr_assert_str_eq(restored(), "rate, VMIN or VTIME");
    cr_assert(uart.termios.c_ospeed == 93750 && uart.termios.c_cc[VTIME] == 0);
}

Test(port_settings, a_change_just_before_a_new_rate_is_still_reported)
{
    cr_assert(mock_reopen());
    uart.termios.c_lflag |= ECHO;
    cr_assert(mock_set_rate(9600));
    cr_assert_str_eq(restored(), "echo");
    cr_assert_eq(uart.termios.c_ospeed, 9600);
}

Test(port_settings, the_echo_and_the_input_under_other_settings_are_dropped)
{
    cr_assert(mock_reopen());
    uart.output_flushed = false;
    uart.termios.c_lflag |= ECHO;
    port_bench_send("cooked", 6);
    cr_assert_str_eq(restored(), "echo");
    cr_assert(uart.output_flushed && port_take_gap(bench->port) && !port_take_gap(bench->port));
    port_bench_send("raw", 3);
    port_bench_expect(bench->port, "raw", 3);
}

Test(port_settings, what_the_driver_alters_or_has_no_effect_is_left_alone)
{
    uart.lacking = HUPCL;
    uart.lacking_input = PARMRK | INPCK;
    cr_assert(mock_reopen());
    uart.termios.c_lflag |= ECHOE;
    uart.termios.c_cc[VINTR] = 3;
    uart.rs485.delay_rts_after_send = 1;
    port_bench_send("kept", 4);
    cr_assert_str_eq(restored(), "");
    port_bench_expect(bench->port, "kept", 4);
}

Test(port_settings, rs485_goes_back_to_the_confs_or_the_device_trees)
{
    bench->conf.rs485 = RS485_RTS_LOW;
    for (int i = 0; i < 2; i++, bench->conf.rs485 = RS485_KEEP) {
        cr_assert(mock_reopen());
        uart.rs485.flags = 0;
        cr_assert_str_eq(restored(), "RS-485 mode");
        uart.rs485.delay_rts_after_send = 5;
        cr_assert_str_eq(restored(), "RS-485 mode");
        cr_assert_eq(uart.rs485.flags, SER_RS485_ENABLED | SER_RS485_RTS_AFTER_SEND);
        cr_assert_eq(uart.rs485.delay_rts_after_send, 0);
    }
}

Test(port_settings, only_pins_that_we_drive_are_put_back)
{
    cr_assert(mock_reopen());
    uart.pins = TIOCM_DTR | TIOCM_RTS;
    cr_assert_str_eq(restored(), "");
    port_set_pins(bench->port, true, false);
    uart.pins |= TIOCM_CTS;
    cr_assert_str_eq(restored(), "");
    uart.pins |= TIOCM_RTS;
    cr_assert_str_eq(restored(), "DTR or RTS");
    cr_assert_eq(uart.pins, TIOCM_DTR | TIOCM_CTS);
}

Test(port_settings, a_pin_that_the_driver_cannot_lower_is_not_blamed_on_a_program)
{
    uart.stuck_pins = TIOCM_DTR;
    cr_assert(mock_reopen());
    port_set_pins(bench->port, false, false);
    cr_assert_str_eq(restored(), "");
}

Test(port_settings, a_port_with_another_line_discipline_is_in_use)
{
    int other = open("line", O_RDWR | O_NOCTTY), discipline = N_NULL;

    if (ioctl(other, TIOCSETD, &discipline) != 0)
        cr_skip_test("this kernel has no second line discipline");
    cr_assert_not(mock_reopen());
    assert_says(bench->report.error, "in use by another program");
    cr_assert(ioctl(other, TIOCGETD, &discipline) == 0 && discipline == N_NULL);
}

Test(port_settings, the_host_on_a_created_pty_keeps_all_that_leaves_bytes_alone)
{
    struct termios2 hosts = {.c_iflag = IGNPAR,
                             .c_cflag = B2400 | CS8 | CREAD | CRTSCTS,
                             .c_cc[VTIME] = 5},
                    now;

    bench->conf = (struct port_conf){"made", .format = bench->conf.format, .create_pty = true};
    cr_assert(bench->port = port_open(&bench->conf, &bench->report));

    int host = open("made", O_RDWR | O_NOCTTY);

    cr_assert(ioctl(host, TCSETS2, &hosts) == 0 && ioctl(host, TCGETS2, &hosts) == 0);
    cr_assert_str_eq(restored(), "");
    now = hosts;
    now.c_iflag |= ICRNL | IXON;
    now.c_oflag |= OPOST;
    now.c_lflag |= ECHO | ICANON;
    cr_assert_eq(ioctl(host, TCSETS2, &now), 0);
    cr_assert_str_eq(restored(), "echo, line editing, character translation, XON/XOFF");
    cr_assert(ioctl(host, TCGETS2, &now) == 0 && memcmp(&now, &hosts, sizeof(now)) == 0);
}
