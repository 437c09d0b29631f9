/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Whole .conf files: defaults, mistakes, timing, and what a reload counts as a change. */
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "daemon/port/private.h"
#include "tests/unit/daemon/bench.h"

#define ONE(keys) "stations = (" A_CONVERTER("a", keys) ");\n"
#define BUS(keys) "bus = { device = \"/none/ttyS1\"; " keys " };\n" ONE("address = 5;")

TestSuite(conf_files, .init = scratch_enter, .fini = scratch_leave);

Test(conf, the_least_file_gets_the_documented_defaults)
{
    unsetenv("RUNTIME_DIRECTORY");
    setenv("STATE_DIRECTORY", "/var/lib/another-service", 1);

    struct conf *conf = conf_good(A_BUS ONE("address = 5;"));

    cr_assert_str_eq(conf->control_socket, "/run/dpslaved/control");
    cr_assert_str_eq(conf->state_dir, "/var/lib/dpslaved");
    cr_assert_str_eq(conf->stations[0].name, "station1");
    cr_assert(conf->bus.baud == 0 && conf->bus.port.format.parity == PARITY_EVEN);
    cr_assert(conf->bus.port.use == PORT_FOR_BUS && conf->stations[0].port.use == PORT_FOR_FIELD);
    cr_assert(conf->stations[0].ident == 0xD975 && conf->stations[0].master_timeout_ms == 10000);
    conf_free(conf);
}

Test(conf, an_instance_gets_its_own_folders)
{
    setenv("RUNTIME_DIRECTORY", "/run/dpslaved-east", 1);
    setenv("STATE_DIRECTORY", "/var/lib/dpslaved-east", 1);

    struct conf *conf = conf_good(A_BUS ONE("address = 5;"));

    cr_assert_str_eq(conf->control_socket, "/run/dpslaved-east/control");
    cr_assert_str_eq(conf->state_dir, "/var/lib/dpslaved-east");
    conf_free(conf);
}

Test(conf, local_parameters_bring_the_vendors_ident_unless_one_is_given)
{
    struct conf *vendor = conf_good(A_BUS ONE("address = 5; parameters = \"Local\";"));
    struct conf *given = conf_good(A_BUS ONE("address = 5; parameters = \"local\"; ident = 0;"));

    cr_assert_eq(vendor->stations[0].ident, 0x0B0D);
    cr_assert_eq(given->stations[0].ident, 0);
    conf_free(vendor);
    conf_free(given);
}

Test(conf, one_run_finds_all_mistakes)
{
    cr_assert_null(conf_try("bus = { device = \"/none/bus\";\n"
                            "  baud = 115200; };\n"
                            "stations = (\n"
                            "  { name = \"x\"; address = 5; profile = \"i-7550\";\n"
                            "    port = { device = \"/none/bus\"; }; },\n"
                            "  { name = \"x\"; profile = \"i-7550\";\n"
                            "    address = 5; port = { device = \"/none/a\"; }; },\n"
                            "  { profile = \"pne-422\";\n"
                            "    port = { device = \"/none/a\"; }; },\n"
                            "  { profile = \"i-7551\"; port = { device = \"/none/b\"; }; },\n"
                            "  { profile = \"i-7550\"; port = { }; });\n"
                            "statedir = \"/x\";\n"));
    assert_says(conf_said, "t.conf:2: baud cannot be 115200");
    assert_says(conf_said, "t.conf:5: /none/bus is already the bus port");
    assert_says(conf_said, "t.conf:6: two stations are called \"x\"");
    assert_says(conf_said, "t.conf:7: duplicate address: station \"x\" already has 5");
    assert_says(conf_said, "t.conf:9: /none/a is already the port of station \"x\"");
    assert_says(conf_said, "t.conf:10: profile cannot be \"i-7551\"");
    assert_says(conf_said, "t.conf:11: address is missing");
    assert_says(conf_said, "t.conf:11: device is missing");
    assert_says(conf_said, "t.conf:12: unknown key statedir; did you mean state_dir?");
}

Test(conf, each_mistake_of_shape_is_told_once)
{
    static const char *const cases[][2] = {
        {ONE("address = 5;"), "bus is missing"},
        {A_BUS, "stations is missing"},
        {A_BUS "stations = ();", "at least one station"},
        {A_BUS "stations = { address = 5; };", "stations = ( { ... } )"},
        {A_BUS "stations = (5);", "must be a group"},
        {"bus = \"/dev/ttyS1\";" ONE("address = 5;"), "bus must be a group"},
        {"bus = { device = \"COM3\"; };" ONE("address = 5;"), "Windows name"},
        {A_BUS "stations = ({ profile = \"i-7550\"; address = 5; });", "port is missing"},
        {A_BUS ONE("address = 256;"), "from 0 to 255"},
        {BUS("rs485_after_ms = 1;"), "needs rs485"},
        {BUS("response_time_us = 500; latency_us = 500;"), "make it less"},
        {BUS("") "leds = { error = \"x\"; };", "did you mean err?"},
    };

    for (size_t i = 0; i < COUNT(cases); i++) {
        cr_assert_null(conf_try(cases[i][0]), "%s", cases[i][0]);
        assert_says(conf_said, cases[i][1]);
        cr_assert_eq(strchr(conf_said, '\n')[1], '\0', "%s", conf_said);
    }
}

static struct conf *with_stations(unsigned count)
{
    char buffer[8192];
    struct text text = TEXT_IN(buffer);

    text_add(&text, A_BUS "stations = (");
    for (unsigned i = 0; i < count; i++)
        text_add(&text, A_CONVERTER("%u", "address = 126;") ",", i);
    text_add(&text, ");");
    return conf_try(buffer);
}

Test(conf, thirty_two_stations_may_wait_for_addresses)
{
    struct conf *conf = with_stations(32);

    cr_assert(conf && conf->station_count == 32, "%s", conf_said);
    cr_assert_null(with_stations(33));
    assert_says(conf_said, "there are 33 stations");
    conf_free(conf);
}

static struct fdl_timing timing_of(const char *text, enum port_kind kind)
{
    struct conf *conf = conf_good(text);
    struct fdl_timing timing =
        conf_timing(&conf->bus, port_delay_of(&(struct port_chip){kind, .driver = ""}));

    conf_free(conf);
    return timing;
}

Test(conf, timing_follows_the_port_unless_it_is_given)
{
    struct fdl_timing uart = timing_of(BUS(""), PORT_UART), usb = timing_of(BUS(""), PORT_USB);
    struct fdl_timing given = timing_of(BUS("response_time_us = 300;"), PORT_UART);

    cr_assert(uart.response == MS(2) && uart.latency == MS(1) && uart.fifo_bits == 88);
    cr_assert(usb.response == MS(8) && usb.fifo_bits == 0 && usb.paced && !usb.least_slot);
    cr_assert(given.response == US(300) && given.latency == US(150) && given.fifo_bits == 0);
    cr_assert_eq(timing_of(BUS("latency_us = 16000;"), PORT_USB).response, MS(20));
    cr_assert_eq(timing_of(BUS(""), PORT_PTY).least_slot, MS(100));
    cr_assert_eq(timing_of(BUS("slot_time_bits = 9000;"), PORT_PTY).least_slot, 0);
    cr_assert_eq(timing_of(BUS("response_time_us = 300;"), PORT_PTY).least_slot, 0);
}

/* 1000 us are 500 bit times at 500 kbit/s, and masters want 15 more. */
Test(conf, a_slot_time_that_cannot_be_kept_is_a_warning)
{
    conf_free(conf_good(BUS("baud = 500000; response_time_us = 1000; slot_time_bits = 515;")));
    cr_assert_str_empty(conf_said);
    conf_free(conf_good(BUS("baud = 500000; response_time_us = 1000; slot_time_bits = 514;")));
    assert_says(conf_said, "warning: t.conf:1: slot_time_bits = 514 cannot be kept at 500000");
    conf_free(conf_good(BUS("response_time_us = 1000; slot_time_bits = 3015;")));
    assert_says(conf_said, "cannot be kept at 6000000, 12000000 bit/s");
    conf_free(conf_good(BUS("baud = \"12M\";")));
    assert_says(conf_said, "no master waits that long");
}

static bool same_as_plain(const char *text)
{
    struct conf *plain = conf_good(BUS("")), *other = conf_good(text);
    bool same = conf_same_plant(plain, other);

    conf_free(plain);
    conf_free(other);
    return same;
}

Test(conf, only_the_bus_and_the_stations_count_as_a_change)
{
    static const char *const changes[] = {
        BUS("baud = 9600;"),
        BUS("echo = true;"),
        BUS("rs485 = \"off\";"),
        BUS("priority = 1;"),
        BUS("latency_us = 1;"),
        BUS("response_time_us = 1;"),
        BUS("slot_time_bits = 100;"),
        BUS("") "state_dir = \"/x\";",
#define STATION(keys) "bus = { device = \"/none/ttyS1\"; };" ONE(keys)
        STATION("address = 6;"),
        STATION("address = 5; hold_ms = 1;"),
        STATION("address = 5; ident = 1;"),
        STATION("address = 5; name = \"x\";"),
        STATION("address = 5; master_timeout_ms = 0;"),
    };

    cr_assert(
        same_as_plain(BUS("baud = \"Auto\";") "control_socket = \"/x\"; leds = { run = \"x\"; }"));
    for (size_t i = 0; i < COUNT(changes); i++)
        cr_assert_not(same_as_plain(changes[i]), "%s", changes[i]);
}

Test(conf_files, relative_paths_start_at_the_conf)
{
    struct problems problems = conf_listener();

    scratch_put("etc/t.conf", A_BUS ONE("address = 5;") "state_dir = \"state\";");

    struct conf *conf = conf_load(scratch_path("etc/t.conf"), &problems);

    cr_assert(conf, "%s", conf_said);
    cr_assert_str_eq(conf->state_dir, scratch_path("etc/state"));
    cr_assert_str_eq(conf->modules_dir, scratch_path("etc/modules.d"));
    conf_free(conf);
}

Test(conf_files, a_link_does_not_hide_that_a_port_has_two_roles)
{
    struct problems problems = conf_listener();

    scratch_put("tty", "");
    cr_assert_eq(symlink("tty", scratch_path("by-id")), 0);
    scratch_put("t.conf", "bus = { device = \"tty\"; }; stations = ({ address = 5; profile = "
                          "\"i-7550\"; port = { device = \"by-id\"; }; });");
    cr_assert_null(conf_load(scratch_path("t.conf"), &problems));
    assert_says(conf_said, "by-id is already the bus port");
}
