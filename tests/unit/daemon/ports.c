/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a plant makes of a bus port that can do less than the GSD promises. */
#include <stdio.h>
#include <sys/stat.h>

#include "tests/unit/daemon/bench.h"
#include "tests/unit/port/mock.h"
#include "tests/unit/time_limit.h"

TestSuite(plant_ports, .init = mock_start, .fini = port_bench_finish, .timeout = TIME_LIMIT);

static unsigned offered_rates;

/* Opens the bus port with these further KEYS, and returns the log. */
static const char *open_bus(const char *keys)
{
    char text[400];

    snprintf(text, sizeof(text),
             "bus = { device = \"line\"; %s }; state_dir = \"/none/state\";"
             "stations = (" A_CONVERTER("a", "address = 5;") ");",
             keys);

    struct plant *plant = plant_of(text);

    cr_assert(plant && freopen("log", "w", stderr) && chmod("line", 0666) == 0);
    plant->open_port = mock_open;
    scratch_be_ordinary(true);
    cr_assert(plant_tend_ports(plant, 0) && plant->ports[0].open, "%s", plant->ports[0].error);
    scratch_be_ordinary(false);
    offered_rates = plant->bus.offered_rates;
    plant_discard(plant);
    fflush(stderr);
    return scratch_get("log");
}

Test(plant_ports, rates_that_the_port_cannot_make_are_named_and_skipped)
{
    cr_assert_null(strstr(open_bus(""), "cannot make"));
    cr_assert_eq(offered_rates, FDL_ALL_RATES);
    uart.max_baud = 3000000;
    assert_says(open_bus(""),
                "line cannot make 6000000, 12000000 bit/s; the search skips those rates");
    cr_assert_eq(offered_rates, 0xFF);
    cr_assert_null(strstr(open_bus("baud = 19200;"), "cannot make"));
}

Test(plant_ports, a_latency_timer_that_breaks_max_tsdr_is_a_warning_whose_cure_works)
{
    scratch_put("tty/device/latency_timer", "1\n");
    cr_assert_null(strstr(open_bus(""), "MaxTsdr"));
    scratch_put("tty/device/latency_timer", "16\n");
    cr_assert_eq(chmod("tty/device/latency_timer", 0444), 0);

    const char *log = open_bus("");

    assert_says(log, "line holds bytes back for 16000 us, so the GSD's MaxTsdr cannot be kept");
    assert_says(log, "set latency_us = 17000");
    cr_assert_null(strstr(open_bus("latency_us = 16000;"), "MaxTsdr"));
}
