/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Another program that reads from an open port. The test is that program. */
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <unistd.h>

#include "tests/unit/port/mock.h"
#include "tests/unit/time_limit.h"

/* Enough inspections for any sign to count, and for any to be forgotten. */
enum {
    MANY = 50
};

static struct port_bench *const bench = &port_bench;
static int other;
static nanos now;

static void start(void)
{
    mock_start();
    other = open("line", O_RDWR | O_NOCTTY);
}

TestSuite(port_readers, .init = start, .fini = port_bench_finish, .timeout = TIME_LIMIT);

static bool inspect(void)
{
    return port_inspect(bench->port, now += MS(200)).other_reader;
}

static bool poll_port(void)
{
    struct pollfd fds[PORT_POLL_FDS];

    port_before_poll(bench->port, fds);
    poll(fds, COUNT(fds), 0);
    return port_after_poll(bench->port, fds);
}

static void open_16550(void)
{
    uart.serial = (struct serial_struct){.type = PORT_16550A, .baud_base = 115200};
    uart.counts.rx = -100; /* it wraps */
    cr_assert(mock_reopen() && !inspect());
}

static void arrive(const char *marked, int chars)
{
    uart.counts.rx += chars;
    port_bench_send(marked, strlen(marked));
}

static void take_one(void)
{
    char byte;

    cr_assert_eq(read(other, &byte, 1), 1);
}

static void read_ours(void)
{
    struct line_input input;

    while (poll_port())
        cr_assert(port_read(bench->port, &input));
}

/* How many of MANY inspections, with traffic that we all get, find another reader. */
static int alarms(void)
{
    int count = 0;

    for (int i = 0; i < MANY; i++) {
        arrive("ab\xFF\xFF", 3);
        read_ours();
        count += inspect();
    }
    return count;
}

static void *read_as_cat_does(void *unused)
{
    take_one();
    return unused;
}

Test(port_readers, one_that_waits_in_read_is_found_on_a_silent_line_and_forgotten_after_5_s)
{
    pthread_t cat;

    cr_assert(mock_reopen() && !inspect());
    cr_assert_eq(pthread_create(&cat, NULL, read_as_cat_does, NULL), 0);
    while (!inspect())
        usleep(1000);
    cr_assert(write(bench->far_end, "x", 1) == 1 && pthread_join(cat, NULL) == 0);
    cr_assert(port_inspect(bench->port, now + MS(4900)).other_reader);
    cr_assert_not(port_inspect(bench->port, now + MS(5000)).other_reader);
}

Test(port_readers, one_that_comes_between_poll_and_read_is_found)
{
    struct line_input input;

    open_16550();
    arrive("x", 1);
    cr_assert(poll_port());
    take_one();
    cr_assert(port_read(bench->port, &input) && input.len == 0);
    cr_assert(port_lost_input(bench->port) && port_take_gap(bench->port) && inspect());
}

Test(port_readers, one_byte_that_the_driver_counted_and_we_never_got_is_found)
{
    open_16550();
    cr_assert_eq(alarms(), 0);
    arrive("xyz", 3);
    take_one();
    cr_assert_gt(alarms(), 0);
    cr_assert_eq(alarms(), 0);
}

Test(port_readers, without_counters_a_read_that_was_not_ours_is_found)
{
    mock_usb_driver("ch341-uart");
    cr_assert(mock_reopen() && !inspect());
    cr_assert_eq(alarms(), 0);
    arrive("xyz", 0);
    take_one();
    cr_assert_gt(alarms(), 0);
    cr_assert_eq(alarms(), 0);
}

Test(port_readers, bytes_that_we_drop_or_an_overrun_loses_are_no_sign)
{
    open_16550();
    arrive("old rate", 8);
    cr_assert(poll_port() && mock_set_rate(9600));
    cr_assert_eq(alarms(), 0);
    uart.counts.rx++;
    uart.counts.overrun++;
    cr_assert_eq(alarms(), 0);
    uart.counts.rx += 100;
    uart.counts.buf_overrun++;
    cr_assert_eq(alarms(), 0);
}

Test(port_readers, bytes_on_their_way_to_us_are_no_sign)
{
    open_16550();
    for (int i = 0; i < MANY; i++) {
        arrive("waiting", 7);
        cr_assert_not(inspect());
    }
    read_ours();
    for (int i = 0; i < MANY; i++) {
        uart.counts.rx++; /* counted, and not yet handed over */
        cr_assert(!inspect() && !inspect());
        arrive("x", 0);
        read_ours();
        cr_assert_not(inspect());
    }
}

Test(port_readers, half_a_mark_is_no_sign)
{
    open_16550();
    arrive("\xFF", 1);
    read_ours();
    cr_assert_not(port_lost_input(bench->port) || inspect());
}

Test(port_readers, a_sign_outlasts_a_change_of_settings)
{
    struct line_input input;

    open_16550();
    arrive("x", 1);
    cr_assert(poll_port());
    take_one();
    cr_assert(port_read(bench->port, &input));
    uart.termios.c_iflag = 0;
    cr_assert(inspect());
}

/* On a bus, agetty reads up to a zero byte, tries its next rate, and sleeps for a second. */
Test(port_readers, one_that_keeps_changing_the_settings_is_found_but_not_a_single_stty)
{
    open_16550();
    for (int i = 0; i < 5; i++) {
        uart.termios.c_ospeed = 9600;
        cr_assert_eq(alarms(), 0);
    }
    for (int i = 1; i <= 5; i++, now += MS(1000)) {
        uart.termios.c_ospeed = 9600;
        cr_assert_eq(inspect(), i >= 3);
    }
}
