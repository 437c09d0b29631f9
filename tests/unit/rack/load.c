/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What --check says of a line's load, and that the line then keeps to it. */
#include <stdio.h>
#include <stdlib.h>

#include "tests/unit/rack/bench.h"

RACK_SUITE(rack_load);

static char described[4096];

/* COUNT modules of one model, and then as many of another. */
static void check(const char *port, unsigned count, const char *first, const char *second)
{
    char chars[8192];
    struct text text = TEXT_IN(chars), lines = TEXT_IN(described);

    text_add(&text, A_BUS "stations = ({ address = 5; " LOCAL);
    text_add(&text, "port = { device = \"/none/dcon\"; %s }; slots = (", port);
    for (unsigned i = 0; i < (second ? 2 : 1) * count; i++)
        text_add(&text, "{ module = \"%s\"; address = %u; },", i < count ? first : second, i + 1);
    text_add(&text, "); });");

    struct conf *conf = conf_good(chars);

    conf_describe(conf, &lines);
    conf_free(conf);
}

static nanos described_time(const char *words)
{
    assert_says(described, words);
    return MS(strtol(strstr(described, words) + strlen(words), NULL, 10));
}

Test(rack_load, settings_under_which_a_bound_cannot_hold_get_a_warning)
{
    static const char *const rows[][2] = {
        {"module_watchdog_ms = 200;", "the others may trip with a watchdog of 200 ms; set"},
        {"timeout_ms = 300; module_watchdog_ms = 600;", "set module_watchdog_ms = 700 or more"},
        {"module_watchdog_ms = 10000;", "keeps the whole line waiting for 12500 ms"},
        {"retries = 1;", "two lost replies in a row"},
        {"baud = 1200; module_watchdog_ms = 2000;", "old and still count as good"},
    };

    for (size_t i = 0; i < COUNT(rows); i++) {
        check(rows[i][0], 1, "i-87017", "i-87024");
        assert_says(conf_said, "warning: ");
        assert_says(conf_said, rows[i][1]);
    }
    check("baud = 9600;", 12, "i-87017", "i-87024");
    assert_says(conf_said, "the inputs leave so little of this line");
}

Test(rack_load, ordinary_racks_get_none)
{
    static const struct {
        const char *port;
        unsigned count;
        const char *first, *second;
    } rows[] = {
        {"", 15, "i-87019R", "i-87028C"},
        {"checksum = true;", 16, "i-87055", "i-87024"},
        {"timeout_ms = 100; retries = 2;", 4, "i-87017", "i-87024"},
        {"module_watchdog_ms = 500;", 4, "i-87055", "i-87064"},
        {"module_watchdog_ms = 100;", 4, "i-87053", "i-87017"},
        {"baud = 9600;", 30, "i-87024", NULL},
        {"baud = 9600; checksum = true;", 2, "i-87017", "i-87024"},
    };

    for (size_t i = 0; i < COUNT(rows); i++) {
        check(rows[i].port, rows[i].count, rows[i].first, rows[i].second);
        cr_assert_str_empty(conf_said, "row %zu: %s", i, conf_said);
    }
}

Test(rack_load, retries_must_be_in_range)
{
    cr_assert_null(conf_try(A_BUS "stations = ({ address = 5; port = { device = \"/none/dcon\"; "
                                  "retries = 0; }; slots = ({ module = \"i-87055\"; address = 1; "
                                  "}); });"));
    assert_says(conf_said, "retries");
}

static void start_analog_outputs(unsigned baud, unsigned count)
{
    struct vrack_plan plan = {.keys = LOCAL, .baud = baud};
    char port[32];

    snprintf(port, sizeof(port), "baud = %u;", baud);
    check(port, count, "i-87024", NULL);
    for (unsigned i = 0; i < count; i++)
        plan.slots[i] = "i-87024";
    vrack_about("%u modules at %u bit/s", count, baud);
    vrack_make(&plan);
    vrack_connect();
    memset(vrack.station->outputs, 0x10, 8 * (size_t)count);
    vrack_run(MS(5000));
    MUST(MODULE(count)->analog_out[3] > 4);
}

static bool all_are_zero(void)
{
    for (size_t i = 0; i < 4 * vrack.line.module_count; i++)
        if (vrack.line.modules[i / 4].analog_out[i % 4] != 0)
            return false;
    return true;
}

static const unsigned racks[][2] = {{115200, 1}, {115200, 30}, {9600, 8}, {9600, 30}};

Test(rack_load, the_outputs_are_safe_within_the_worst_time)
{
    for (size_t i = 0; i < COUNT(racks); i++) {
        start_analog_outputs(racks[i][0], racks[i][1]);

        nanos worst = described_time("worst time until all outputs are safe: ");

        cr_assert_leq(worst, MS(1000));
        vrack_control(0x02);
        WITHIN(worst, all_are_zero());
    }
}

Test(rack_load, the_longest_pause_trips_no_module_wherever_it_begins)
{
    for (size_t i = 0; i < COUNT(racks); i++) {
        start_analog_outputs(racks[i][0], racks[i][1]);

        nanos pause = described_time("longest pause that trips no module: ");

        cr_assert_geq(pause, MS(500));
        for (int round = 0; round < 40; round++) {
            /* The bench's master has a watchdog of 500 ms, which is not what is tried here. */
            for (nanos left = pause; left > 0; left -= MS(10)) {
                vrack_cycle(vrack.station);
                vrack.halted = true;
                vrack_run(MS(10));
            }
            vrack.halted = false;
            vrack_run(MS(400) + MS(13) * round);
            MUST(MODULE(1)->counts.trips == 0 && MODULE(1)->analog_out[0] > 4);
        }
    }
}

static bool status_names_a_second_host(void)
{
    struct station_view view = vrack_view();
    json_t *slots = json_array(), *details = json_object();

    view.conf->profile->kind->status(&view, slots, details);

    bool named = json_is_true(json_object_get(details, "dcon_second_host"));

    json_decref(slots);
    json_decref(details);
    return named;
}

Test(rack_load, status_and_log_name_a_second_host_but_not_an_echo)
{
    vrack_build(SLOTS("i-87017", "i-87064"));
    vrack.line.echo = true;
    vrack_connect();
    vrack_run(MS(5000));
    cr_assert_not(status_names_a_second_host());
    for (int i = 0; i < 5; i++) {
        sim_line_second_host(&vrack.line, vrack.now, "$30M");
        vrack_run(MS(317));
    }
    cr_assert(status_names_a_second_host() && vrack_logged("a second host") == 1);
    vrack_run(MS(61000));
    cr_assert_not(status_names_a_second_host());
}
