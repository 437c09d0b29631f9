/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The search for the bus rate, and the watchdog stages that keep it. */
#include "tests/unit/dp/vbus.h"

static const unsigned bauds[] = {9600,   19200,   45450,   93750,   187500,
                                 500000, 1500000, 3000000, 6000000, 12000000};
static const struct fdl_baud *const baud = &vbus.bus.link.baud;

static void search_among(unsigned usable)
{
    struct fdl_timing timing = VBUS_TIMING;

    timing.fixed_baud = 0;
    vbus_start(timing, usable);
    vbus_add(vbus_conf(8), &vapp_ops);
}

static void search(void)
{
    search_among(FDL_ALL_RATES);
}

/* Polls at RATE, with PAUSE between requests, and returns how long the first reply took. */
static nanos poll_until_answered(unsigned rate, nanos pause)
{
    nanos start = vbus.now;

    vbus.baud = rate;
    while (!vbus_try("(08 02 49)", "(02 08 00)")) {
        if (vbus.now - start > MS(30000))
            cr_assert_fail("%u bit/s was not found", rate);
        vbus_wait(pause);
    }
    return vbus.now - start;
}

static void keep_sending(const char *frame, nanos time)
{
    for (nanos end = vbus.now + time; vbus.now < end; vbus_wait(MS(20)))
        vbus_send(frame);
}

TestSuite(fdl_baud, .init = search);

Test(fdl_baud, each_rate_is_found_within_2_s_wherever_the_search_stands)
{
    for (size_t i = 0; i < COUNT(bauds); i++) {
        for (nanos head_start = 0; head_start < MS(1200); head_start += MS(120)) {
            search();
            vbus_wait(head_start);
            cr_assert_lt(poll_until_answered(bauds[i], MS(2)), MS(2000));
            cr_assert_eq(vbus_logged("the bus runs at"), 1);
        }
    }
}

Test(fdl_baud, what_the_search_reads_at_wrong_rates_is_no_error)
{
    poll_until_answered(9600, MS(20));
    cr_assert(vbus.bus.link.traffic.damaged == 0 && vbus.bus.link.traffic.strays == 0);
    vbus_ask("10 08 02! 49 53 16", "");
    cr_assert_eq(vbus.bus.link.traffic.damaged, 1);
}

Test(fdl_baud, the_search_goes_from_the_highest_rate_down_and_skips_what_the_port_lacks)
{
    static const unsigned order[] = {500000, 187500, 9600, 500000, 187500};

    search_among(1 << 0 | 1 << 4 | 1 << 5);
    for (size_t i = 0; i < COUNT(order); i++, vbus_wait(MS(120)))
        cr_assert_eq(baud->rate->baud, order[i]);
}

Test(fdl_baud, a_master_that_polls_seldom_is_found)
{
    for (size_t i = 0; i < COUNT(bauds); i++) {
        search();
        cr_assert_lt(poll_until_answered(bauds[i], MS(300)), MS(8000));
    }
}

/* Returns how many requests it took. */
static unsigned polls_until_found(unsigned rate, nanos period)
{
    unsigned polls = 0;

    for (vbus.baud = rate; baud->searching && polls < 100; polls++) {
        nanos next = vbus.now + period;

        vbus_send("(09 02 49)");
        vbus_wait(next - vbus.now);
    }
    return polls;
}

Test(fdl_baud, the_search_does_not_fall_into_step_with_a_masters_period)
{
    static const unsigned ports[] = {0x3, 0x1F, FDL_ALL_RATES};

    for (nanos period = MS(100); period <= MS(3000); period += MS(50)) {
        for (size_t i = 0; i < 2 * COUNT(ports); i++) {
            search_among(ports[i / 2]);
            if (polls_until_found(bauds[i % 2], period) > 30)
                cr_assert_fail("case %zu, every %d ms", i, (int)(period / MS(1)));
        }
    }
}

Test(fdl_baud, a_bus_full_of_the_longest_telegrams_is_found_in_one_round)
{
    for (size_t i = 0; i < 3; i++) {
        for (nanos head_start = 0; head_start < MS(300); head_start += MS(20)) {
            search();
            vbus.baud = bauds[i];
            vbus_wait(head_start);
            for (nanos end = vbus.now + MS(2000); vbus.now < end;)
                vbus_send("<09 02 5D 77*244>");
            cr_assert_not(baud->searching, "%u bit/s", bauds[i]);
        }
    }
}

Test(fdl_baud, tokens_and_acknowledgements_prove_no_rate)
{
    keep_sending("DC 02 02 E5", MS(5000));
    cr_assert(baud->searching && vbus.bus.link.traffic.frames == 0);
    keep_sending("(09 02 49)", MS(3000));
    cr_assert(!baud->searching && baud->rate->baud == 19200);
}

Test(fdl_baud, baud_control_keeps_a_rate_for_10_s_after_the_last_request_to_us)
{
    poll_until_answered(187500, MS(2));
    vbus_wait(MS(9000));
    vbus_ask("(08 02 49)", "(02 08 00)");
    vbus_wait(MS(9990));
    cr_assert_not(baud->searching);
    vbus_wait(MS(200));
    cr_assert(baud->searching && baud->rate->baud == 12000000);
    poll_until_answered(19200, MS(2));
    cr_assert_eq(vbus_logged("no more telegrams at 187500 bit/s"), 1);
    cr_assert_eq(vbus_logged("the bus runs at 19200 bit/s"), 1);
}

Test(fdl_baud, a_bus_that_ignores_us_keeps_its_rate_and_the_log_quiet)
{
    poll_until_answered(19200, MS(2));
    keep_sending("(09 02 49)", MS(35000));
    vbus_diag("02 05 00 FF");
    cr_assert_eq(vbus_logged(""), 1 + vbus_logged("the bus's slot time is"));
    cr_assert_leq(vbus_logged(""), 2);
}

Test(fdl_baud, dp_control_keeps_the_rate_for_as_long_as_the_masters_watchdog)
{
    poll_until_answered(19200, MS(2));
    vbus_start_up("88 1E 64 0B D9 50 00", VBUS_CFG);
    vbus_wait(MS(29000));
    vbus_exchange("A1 A2 A3", "DL 11 22");
    vbus_wait(MS(30000 + 9800));
    cr_assert(STATUS->state == DP_WAIT_PRM && !baud->searching);
    vbus_wait(MS(200));
    cr_assert(baud->searching);
}

Test(fdl_baud, a_master_that_changes_its_rate_is_followed)
{
    poll_until_answered(93750, MS(2));
    vbus_start_up(VBUS_PRM, VBUS_CFG);
    vbus_exchange("A1 A2 A3", "DL 11 22");
    cr_assert_lt(poll_until_answered(500000, MS(2)), MS(1000 + 10000 + 2000));
    vbus_expect_outputs(NULL);
}

Test(fdl_baud, a_fixed_rate_is_never_left)
{
    vbus_fresh();
    vbus.baud = 187500;
    keep_sending("(08 02 49)", MS(30000));
    vbus.baud = 19200;
    vbus_diag("02 05 00 FF");
}
