/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Ports on real ptys. */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tests/unit/port/bench.h"
#include "tests/unit/time_limit.h"

static struct port_bench *const bench = &port_bench;

TestSuite(port_pty, .init = port_bench_start, .fini = port_bench_finish, .timeout = TIME_LIMIT);

static struct port *open_at(const char *device, bool create_pty)
{
    struct port_conf conf = bench->conf;

    snprintf(conf.device, sizeof(conf.device), "%s", device);
    conf.create_pty = create_pty;
    return port_open(&conf, &bench->report);
}

static void open_line(void)
{
    bench->port = open_at("line", false);
    cr_assert(bench->port, "%s", bench->report.error);
}

static struct termios2 far_termios(void)
{
    struct termios2 termios;

    cr_assert_eq(ioctl(bench->far_end, TCGETS2, &termios), 0);
    return termios;
}

Test(port_pty, every_byte_value_passes_a_tty_that_was_cooked)
{
    uint8_t all[256], back[256];

    for (size_t i = 0; i < sizeof(all); i++)
        all[i] = (uint8_t)i;
    cr_assert(far_termios().c_lflag & ECHO);
    open_line();
    cr_assert(port_kind(bench->port) == PORT_PTY && bench->report.warning_count == 0);
    port_bench_send(all, sizeof(all));
    port_bench_expect(bench->port, all, sizeof(all));
    cr_assert_not(port_bench_wait(bench->far_end, 20), "the port echoes");
    cr_assert(port_write(bench->port, all, sizeof(all)));
    for (ssize_t done = 0, len; done < 256; done += len)
        cr_assert_gt(len = read(bench->far_end, back + done, (size_t)(256 - done)), 0);
    cr_assert_arr_eq(back, all, sizeof(all));
}

Test(port_pty, input_from_before_opening_or_from_another_rate_is_dropped)
{
    cr_assert_eq(write(bench->far_end, "stale\n", 6), 6);
    open_line();
    port_bench_send("new", 3);
    port_bench_expect(bench->port, "new", 3);
    port_bench_send("junk", 4);
    cr_assert(port_set_format(bench->port, &(struct line_format){9600, 8, .parity = PARITY_EVEN}));
    port_bench_send("good", 4);
    port_bench_expect(bench->port, "good", 4);
}

Test(port_pty, any_rate_is_really_set)
{
    static const unsigned rates[] = {45450, 93750, 187500, 12000000, 9600};

    open_line();
    for (size_t i = 0; i < COUNT(rates); i++) {
        cr_assert(port_set_format(bench->port,
                                  &(struct line_format){rates[i], 8, .parity = PARITY_EVEN}));
        cr_assert_eq(far_termios().c_ospeed, rates[i]);
    }
}

Test(port_pty, a_second_user_is_refused_and_changes_nothing)
{
    open_line();
    port_bench_send("kept", 4);
    bench->conf.format.baud = 9600;
    cr_assert_null(open_at(ptsname(bench->far_end), false));
    assert_says(bench->report.error, "in use by another program");
    cr_assert(!bench->report.unfit && far_termios().c_ospeed == 19200);
    port_bench_expect(bench->port, "kept", 4);
    port_close(bench->port);
    open_line();
}

Test(port_pty, closing_restores_the_settings_but_not_echo)
{
    struct termios2 before = far_termios();

    open_line();
    port_close(bench->port);
    bench->port = NULL;
    cr_assert_eq(far_termios().c_ospeed, before.c_ospeed);
    cr_assert_eq(far_termios().c_lflag, before.c_lflag & ~(tcflag_t)ECHO);
}

Test(port_pty, a_removed_port_is_gone_and_its_link_leads_to_the_new_one)
{
    struct line_input input;

    open_line();
    close(bench->far_end);
    cr_assert(port_bench_wait(port_fd(bench->port), 10000));
    cr_assert_not(port_read(bench->port, &input));
    cr_assert_not(port_write(bench->port, (const uint8_t *)"x", 1));
    port_bench_plug();
    port_close(bench->port);
    open_line();
    port_bench_send("back", 4);
    port_bench_expect(bench->port, "back", 4);
}

Test(port_pty, a_peer_that_never_reads_blocks_neither_writing_nor_closing)
{
    static const uint8_t block[4096];

    open_line();
    for (int i = 0; i < 100; i++)
        cr_assert(port_write(bench->port, block, sizeof(block)));
}

Test(port_pty, what_is_no_serial_port_is_named)
{
    static const char *const cases[][2] = {{"none", "none: no such device"},
                                           {"file", "file: not a serial port"},
                                           {".", "not a serial port"},
                                           {"/dev/null", "not a serial port"}};

    scratch_put("file", "text");
    for (size_t i = 0; i < COUNT(cases); i++) {
        cr_assert_null(open_at(cases[i][0], false));
        assert_says(bench->report.error, cases[i][1]);
    }
}

Test(port_pty, the_kind_is_guessed_without_the_device)
{
    cr_assert_eq(port_guess_kind("line"), PORT_PTY);
    cr_assert_eq(port_guess_kind("/dev/ttyUSB99"), PORT_USB);
    cr_assert_eq(port_guess_kind("/dev/serial/by-id/usb-FTDI_X-if00-port0"), PORT_USB);
    cr_assert_eq(port_guess_kind("/dev/ttyAMA99"), PORT_UART);
}

Test(port_pty, peers_come_and_go_on_a_created_pty)
{
    struct stat status;

    cr_assert(bench->port = open_at("made", true), "%s", bench->report.error);
    cr_assert(stat("made", &status) == 0 && (status.st_mode & 0777) == 0660 &&
              status.st_gid == getegid());
    for (unsigned baud = 45450; baud < 45453; baud++) {
        bench->conf.format.baud = baud;

        struct port *peer = open_at("made", false);

        cr_assert(peer, "%s", bench->report.error);
        cr_assert(
            port_set_format(bench->port, &(struct line_format){9600, 8, .parity = PARITY_NONE}));
        cr_assert_eq(port_peer_baud(bench->port), baud);
        cr_assert(port_write(bench->port, (const uint8_t *)"\r\xFF", 2));
        port_bench_expect(peer, "\r\xFF", 2);
        cr_assert(port_write(peer, (const uint8_t *)"\n\xFF", 2));
        port_close(peer);
        port_bench_expect(bench->port, "\n\xFF", 2);
        cr_assert_not(port_bench_wait(port_fd(bench->port), 0), "POLLHUP");
    }
    port_close(bench->port);
    bench->port = NULL;
    cr_assert_neq(lstat("made", &status), 0);
}

static void backdate(const char *link)
{
    cr_assert_eq(
        utimensat(AT_FDCWD, link, (struct timespec[2]){{1, 0}, {1, 0}}, AT_SYMLINK_NOFOLLOW), 0);
}

Test(port_pty, a_created_pty_replaces_no_file_and_no_live_link)
{
    scratch_put("file", "precious");
    cr_assert_null(open_at("file", true));
    assert_says(bench->report.error, "not a link");
    cr_assert(symlink("file", "alias") == 0 && !open_at("alias", true));
    cr_assert_str_eq(scratch_get("alias"), "precious");
    cr_assert_null(open_at("line", true));
    cr_assert(bench->port = open_at("made", true));
    backdate("made"); /* as it looks once someone has run chmod on the pty */
    cr_assert_null(open_at("made", true));
    assert_says(bench->report.error, "still in use");
    cr_assert_eq(access("made", F_OK), 0);
}

Test(port_pty, a_created_pty_replaces_a_stale_link)
{
    cr_assert_eq(symlink("nowhere", "dangling"), 0);
    cr_assert(bench->port = open_at("dangling", true), "%s", bench->report.error);
    port_close(bench->port);
    backdate("line"); /* older than its pty, so made for an earlier one of that number */
    cr_assert(bench->port = open_at("line", true), "%s", bench->report.error);
}

Test(port_pty, closing_leaves_what_has_taken_the_links_place)
{
    struct port *port = open_at("made", true);

    cr_assert_eq(unlink("made"), 0);
    scratch_put("made", "precious");
    port_close(port);
    cr_assert_str_eq(scratch_get("made"), "precious");
}
