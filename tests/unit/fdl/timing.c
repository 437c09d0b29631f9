/* SPDX-License-Identifier: GPL-3.0-or-later */
/* When a reply is sent, when it is withheld, and the bus parameters that follow. */
#include "tests/unit/dp/vbus.h"

#define REQUEST "<08 02 6D B1 B2 B3>"
#define REPLY "<02 08 08 11 22>"

static void start_with(struct fdl_timing timing, unsigned slot)
{
    vbus_start(timing, FDL_ALL_RATES);
    vbus_add(vbus_conf(8), &vapp_ops);
    vbus.slot = slot;
    vbus_start_up(VBUS_PRM, VBUS_CFG);
}

/* The thread gets to run only STALL after the request is there. Returns whether it replied. */
static bool replies_after(nanos stall, nanos phase)
{
    vbus.port.batch = 255;
    vbus_wait(MS(2) + phase);
    vbus.stalled_from = vbus.now + vbus_bits(12 * 11) + vbus.port.latency;
    vbus.stalled_until = vbus.stalled_from + stall;

    bool replied = vbus_try(REQUEST, REPLY);

    vbus_wait(stall + vbus.port.latency);
    return replied;
}

TestSuite(fdl_timing, .init = vbus_exchanging);

Test(fdl_timing, a_reply_starts_after_11_bit_times_at_every_rate)
{
    for (size_t i = 0; i < FDL_RATE_COUNT; i++) {
        struct fdl_timing timing = VBUS_TIMING;

        timing.fixed_baud = fdl_rates[i].baud;
        start_with(timing, 100);
        vbus_ask(REQUEST, REPLY);
        cr_assert_lt(vbus.tsdr, vbus_bits(12));
    }
}

Test(fdl_timing, min_tsdr_is_set_by_set_prm_kept_by_0_and_never_below_11)
{
    vbus.min_tsdr = 255;
    vbus.slot = 300;
    vbus_dp(61, "B8 0A 0A FF D9 50 00", "SC");
    vbus_dp(61, "B8 0A 0A 00 D9 50 00", "SC");
    vbus_ask("(08 02 49)", "(02 08 00)");
    vbus.min_tsdr = 11;
    vbus_dp(61, "B8 0A 0A 01 D9 50 00", "SC");
    cr_assert_lt(vbus.tsdr, vbus_bits(12));
}

Test(fdl_timing, a_min_tsdr_close_to_the_slot_time_costs_no_reply)
{
    struct fdl_timing timing = VBUS_TIMING;

    timing.slot_bits = 100;
    start_with(timing, 100);
    vbus.min_tsdr = 80;
    vbus_dp(61, "B8 0A 0A 50 D9 50 00", "SC");
    for (nanos phase = 0; phase < MS(3); phase += US(100))
        cr_assert(replies_after(0, phase));
}

Test(fdl_timing, an_old_min_tsdr_does_not_lock_out_a_master_with_a_shorter_slot_time)
{
    vbus.slot = 300;
    vbus_dp(61, "B8 0A 0A FF D9 50 00", "SC");
    vbus.slot = 100;
    vbus_ask(REQUEST, "");
    vbus_ask(REQUEST, REPLY);
}

Test(fdl_timing, but_a_stall_of_ours_does_not_shorten_min_tsdr)
{
    vbus.min_tsdr = 255;
    vbus.slot = 300;
    vbus_dp(61, "B8 0A 0A FF D9 50 00", "SC");
    vbus.stalled_until = vbus.now + vbus_bits(33 + 12 * 11 + 290);
    vbus_ask(REQUEST, "");
    vbus_ask(REQUEST, REPLY);
}

Test(fdl_timing, no_stall_ever_makes_a_reply_late)
{
    unsigned replies = 0;

    for (nanos stall = 0; stall < MS(12); stall += US(250))
        for (nanos phase = 0; phase < MS(3); phase += US(300))
            replies += replies_after(stall, phase);
    cr_assert(replies > 0 && replies + vbus.bus.link.traffic.withheld == 480);
    cr_assert_eq(vbus_logged("the slot time had passed"), 9, "the 1st, 2nd, 4th ... 256th");
}

Test(fdl_timing, nor_does_one_behind_an_adapters_latency)
{
    struct fdl_timing timing = VBUS_TIMING;

    timing.response = MS(8);
    timing.latency = vbus.port.latency = MS(6);
    start_with(timing, 194);
    cr_assert(replies_after(0, 0));
    for (nanos stall = 0; stall < MS(20); stall += US(250))
        for (nanos phase = 0; phase < MS(3); phase += US(300))
            replies_after(stall, phase);
}

/* The virtual bus fails the test on a late reply. */
static void stall_for_any_time(void)
{
    /* At the lowest rate, a character is longer than the allowance for Linux. */
    unsigned replies = 0, tries = vbus.baud == 9600 ? 8000 : 400;

    for (unsigned i = 0; i < tries; i++) {
        vbus.floats.after_others = i % 2;
        vbus_wait(MS(20) + vport_random(MS(3)));
        vbus.stalled_from = vbus.now + vbus_bits(12 * 11 + vport_random(vbus.slot));
        vbus.stalled_until = vbus.now + vbus_bits(12 * 11 + vbus.slot - 20 + vport_random(40));
        replies += vbus_try(REQUEST, REPLY);
    }
    DEMAND(replies > 0 && replies < tries, "%s: %u replies", vbus.setting, replies);
}

Test(fdl_timing, nor_behind_any_port_with_or_without_a_stray_character)
{
    vbus_behind_each_port(stall_for_any_time);
}

Test(fdl_timing, a_stall_of_half_the_time_after_min_tsdr_costs_no_reply)
{
    for (nanos phase = 0; phase < MS(3); phase += US(100))
        cr_assert(replies_after(vbus_bits(44), phase));
}

Test(fdl_timing, slot_time_bits_says_how_long_the_master_waits)
{
    struct fdl_timing timing = VBUS_TIMING;

    timing.slot_bits = 2000;
    start_with(timing, 2000);
    cr_assert(replies_after(MS(50), 0));
    cr_assert_not(replies_after(MS(105), 0));
}

Test(fdl_timing, a_request_that_later_traffic_has_overtaken_gets_no_reply)
{
    static const char *const followers[] = {"DC 02 02", "(09 02 49)", "68", "69!", "00*4"};
    struct fdl_timing timing = VBUS_TIMING;

    timing.slot_bits = 16383;
    start_with(timing, 100);
    for (size_t i = 0; i < COUNT(followers); i++) {
        vbus_wait(MS(10));
        vbus.stalled_until = vbus.now + MS(20);
        vbus_ask(REQUEST, "");
        vbus_send(followers[i]);
        vbus_wait(MS(20));
        vbus_ask(REQUEST, REPLY);
    }
    cr_assert_eq(vbus.bus.link.traffic.withheld, COUNT(followers));
    cr_assert_gt(vbus_logged("later traffic had overtaken the request"), 0);
}

Test(fdl_timing, a_stall_on_a_silent_bus_shows_in_the_retries_that_have_piled_up)
{
    vbus_wait(MS(2000));
    vbus.stalled_until = vbus.now + vbus_bits(2 * (12 * 11 + 100) + 33 + 20);
    vbus_ask(REQUEST, "");
    vbus_ask(REQUEST, "");
    vbus_wait(MS(10));
    cr_assert_eq(vbus.bus.link.traffic.withheld, 2);
}

Test(fdl_timing, traffic_during_min_tsdr_overtakes_too)
{
    vbus.slot = 300;
    vbus_dp(61, "B8 0A 0A FF D9 50 00", "SC");
    vbus_send(REQUEST);
    vbus_send("E5");
    vbus_wait(MS(100));
    cr_assert_eq(vbus.bus.link.traffic.withheld, 1);
}

Test(fdl_timing, the_retry_of_a_withheld_reply_gets_it)
{
    vbus.stalled_until = vbus.now + MS(15);
    vbus_exchange("B1 B2 B3", "");
    vbus_wait(MS(5));
    STATION->inputs[0] = 0x01;
    vbus_retry("DL 11 22");
}

Test(fdl_timing, a_silent_bus_wakes_the_thread_seldom_and_the_first_request_is_answered)
{
    vbus_wait(MS(2000));
    vbus.wakeups = 0;
    vbus_wait(MS(10050));
    cr_assert_leq(vbus.wakeups, 202);
    vbus.port.batch = 255;
    vbus_diag("02 05 00 FF");
}

Test(fdl_timing, max_tsdr_and_the_slot_time_follow_from_the_response_time)
{
    static const struct {
        unsigned response_us, fifo_bits, baud, max_tsdr, slot;
    } rows[] = {
        {1000, 0, 19200, 60, 100},         {1000, 0, 45450, 400, 640},
        {1000, 0, 187500, 188, 228},       {1000, 44, 187500, 232, 272},
        {8000, 0, 19200, 154, 194},        {1000, 0, 1500000, 1500, 1650},
        {10912, 0, 1500000, 16368, 16383}, {10913, 0, 1500000, 16370, 0},
        {10, 0, 12000000, 800, 1000},
    };

    for (size_t i = 0; i < COUNT(rows); i++) {
        struct fdl_timing timing = {US(rows[i].response_us), .fifo_bits = rows[i].fifo_bits};

        cr_assert_eq(fdl_max_tsdr(&timing, fdl_rate_of(rows[i].baud)), rows[i].max_tsdr);
        cr_assert_eq(fdl_advised_slot(&timing, fdl_rate_of(rows[i].baud)), rows[i].slot);
    }
    cr_assert_null(fdl_rate_of(115200));
}
