/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The gateway on a bus whose parameters nobody has touched, behind each model port. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/unit/dp/vbus.h"
#include "tests/unit/dp/vring.h"

enum {
    MOST_COLLISIONS = 3,
    UP_TO_19200 = 2, /* counts of fdl_rates */
    UP_TO_1500000 = 7,
};

static char setting[96];

static void start(struct vring_conf conf)
{
    snprintf(setting, sizeof(setting), "%s, %u bit/s%s%s%s", conf.model->name, conf.baud,
             conf.through_pty ? ", on a pty" : "", conf.slot_time_bits ? ", slot time given" : "",
             conf.deaf ? ", deaf" : "");
    vring_start(conf);
}

static void start_on(size_t model, unsigned baud)
{
    start((struct vring_conf){.model = &vport_models[model], .baud = baud});
}

/* Each with and without the driver's figures, and with and without the true slot time. */
static void at_each_rate(size_t model, size_t rates, void (*test)(void))
{
    for (size_t i = 0; i < 4 * rates; i++) {
        const struct fdl_rate *rate = &fdl_rates[i / 4];

        start((struct vring_conf){&vport_models[model], rate->baud, i & 1 ? rate->slot : 0,
                                  .through_pty = i & 2});
        test();
    }
}

static struct fdl_advice advice(void)
{
    return fdl_link_advice(&vring.bus.link);
}

static void expect_measured(unsigned bits, unsigned tolerance)
{
    DEMAND((unsigned)abs((int)advice().measured - (int)bits) <= tolerance, "%s: %u for %u", setting,
           advice().measured, bits);
}

static void expect_exchange(void)
{
    vring_run(50);
    DEMAND(vring.exchanges > 0 && vring.answers == vring.requests, "%s: %u of %u answered", setting,
           vring.answers, vring.requests);
}

static bool is_refusing(void)
{
    return advice().refused_at > 0 && vring.now - advice().refused_at < MS(2000);
}

static void exchange_undisturbed(void)
{
    vring.neighbours = 2;
    vring_run(10);
    expect_exchange();
    DEMAND(vring.collisions == 0, "%s: %u collisions", setting, vring.collisions);
    expect_measured(vring.slot, 10 + (vring.port.tick ? vring.slot / 10 : 0));
}

Test(fdl_fit, a_16550_and_a_pl011_keep_the_standards_slot_time_up_to_1500000)
{
    at_each_rate(VPORT_16550, UP_TO_1500000, exchange_undisturbed);
    at_each_rate(VPORT_16550_AT_8, UP_TO_1500000, exchange_undisturbed);
    at_each_rate(VPORT_PL011, UP_TO_1500000, exchange_undisturbed);
}

Test(fdl_fit, an_ftdi_does_up_to_19200)
{
    at_each_rate(VPORT_FTDI, UP_TO_19200, exchange_undisturbed);
}

Test(fdl_fit, so_does_an_imx_whose_wait_counts_towards_min_tsdr)
{
    start_on(VPORT_IMX, 19200);
    exchange_undisturbed();
    start_on(VPORT_IMX_DMA, 19200);
    exchange_undisturbed();
}

static void work_or_say_why_not(void)
{
    vring_run(100);
    vring_run_for(MS(2500));
    vring_run(50);
    DEMAND(vring.collisions <= MOST_COLLISIONS, "%s: %u collisions", setting, vring.collisions);
    DEMAND(vring.exchanges > 0 || is_refusing(), "%s: silent without a reason", setting);
}

Test(fdl_fit, no_port_collides_more_than_three_times_at_any_rate)
{
    for (size_t model = 0; model < VPORT_MODEL_COUNT; model++)
        at_each_rate(model, UP_TO_1500000, work_or_say_why_not);
    for (size_t i = 0; i < (size_t)VPORT_MODEL_COUNT * (FDL_RATE_COUNT - UP_TO_1500000); i++) {
        start_on(i % VPORT_MODEL_COUNT, fdl_rates[UP_TO_1500000 + i / VPORT_MODEL_COUNT].baud);
        vring_run(3000);
        DEMAND(vring.collisions <= MOST_COLLISIONS, "%s: %u collisions", setting, vring.collisions);
    }
}

Test(fdl_fit, nor_with_a_slow_linux_and_many_stations_or_its_receiver_off)
{
    static const unsigned bauds[] = {19200, 93750, 187500, 500000};

    for (size_t i = 0; i < VPORT_MODEL_COUNT * COUNT(bauds) * 2; i++) {
        start((struct vring_conf){&vport_models[i / 2 % VPORT_MODEL_COUNT],
                                  bauds[i / 2 / VPORT_MODEL_COUNT], .deaf = i % 2,
                                  .stations = i % 2 ? 1 : 6});
        vring.port.latency = US(1500);
        vring.port.send_latency = US(500);
        work_or_say_why_not();
    }
}

static void recover_with_the_advised_slot_time(void)
{
    work_or_say_why_not();
    if (!is_refusing())
        return;

    unsigned collisions = vring.collisions;

    vring.slot = advice().advised;
    vring_run(100);
    expect_exchange();
    DEMAND(vring.collisions == collisions, "%s: collisions at %u", setting, vring.slot);
    expect_measured(vring.slot, vring.slot / 10);
}

Test(fdl_fit, the_advised_slot_time_brings_the_station_back)
{
    at_each_rate(VPORT_IMX, UP_TO_1500000, recover_with_the_advised_slot_time);
    at_each_rate(VPORT_FTDI, UP_TO_1500000, recover_with_the_advised_slot_time);
}

/* 1 ms and twice 250 us are 141 bit times. Min Tsdr adds 11, and masters want 15 to spare. */
Test(fdl_fit, the_log_says_once_what_the_plc_waits_what_the_port_needs_and_what_to_enter)
{
    start_on(VPORT_FTDI, 93750);
    vring_run(3000);

    const char *line = strstr(vring.log, "replies come too late: ");

    cr_assert(line && !strstr(line + 1, "replies come too late: "), "%s", vring.log);

    unsigned long waits = strtoul(line + strlen("replies come too late: the PLC waits"), NULL, 10);

    cr_assert(waits > 70 && waits < 130, "%lu", waits);
    cr_assert(strstr(line, "this port needs at least 167, so enter a slot time of 790 in the PLC"));
}

Test(fdl_fit, a_slot_time_that_is_lowered_in_operation_ends_with_safe_outputs)
{
    for (int pty = 0; pty < 2; pty++) {
        start((struct vring_conf){&vport_models[VPORT_IMX], 187500, .through_pty = pty});
        vring.slot = 600;
        vring_run(200);
        cr_assert(vring.driven);
        vring.slot = 100;
        vring_run_for(MS(5000));
        cr_assert(vring.collisions <= MOST_COLLISIONS && !vring.driven, "%u", vring.collisions);
        expect_measured(100, 10);
        vring.slot = 600;
        vring_run(30);
        expect_exchange();
    }
}

/* The daemon knows nothing of this delay, of 1.1 to 2.5 times the lowered slot time. */
Test(fdl_fit, so_it_does_behind_a_port_that_is_far_slower_than_its_figures)
{
    static const unsigned delay_bits[] = {110, 175, 200, 250}, gap_factors[] = {1, 3, 100};

    for (size_t i = 0; i < 4 * COUNT(delay_bits) * COUNT(gap_factors); i++) {
        start((struct vring_conf){&vport_models[VPORT_PL011], 9600, .through_pty = i & 1});
        vring.neighbours = i & 2;
        vring.port.latency = bit_times(delay_bits[i / 4 % COUNT(delay_bits)], 9600);
        vring.gap_factor = gap_factors[i / 4 / COUNT(delay_bits)];
        vring.slot = 400;
        vring_run(400);
        cr_assert(vring.driven && vring.collisions == 0, "case %zu", i);
        vring.slot = 100;
        vring_run_for(MS(15000));

        unsigned collisions = vring.collisions;

        /* A port that is trusted risks one reply after each rest. */
        vring_run_for(MS(15000));
        cr_assert(vring.collisions <= collisions + 1 && !vring.driven, "case %zu", i);
        vring.slot = 400;
        vring_run(1000);
        cr_assert(vring.driven && !strstr(vring.log, "data_exchange -> "), "case %zu: %s", i,
                  vring.log);
        cr_assert_eq(advice().tally.missed, 0, "case %zu: %lld", i,
                     (long long)advice().tally.missed);
    }
}

Test(fdl_fit, outputs_go_safe_when_the_master_hears_nothing_and_keeps_calling)
{
    start_on(VPORT_PL011, 19200);
    vring_run(50);
    cr_assert(vring.driven);
    vring.loses_one_in = 1;
    vring_run(20);
    cr_assert_not(vring.driven);
    vring.loses_one_in = 0;
    vring_run(10);
    expect_exchange();
}

Test(fdl_fit, a_slot_time_in_the_conf_that_the_wire_belies_is_named)
{
    for (unsigned given = 400; given <= 1000; given += 600) {
        start((struct vring_conf){&vport_models[VPORT_PL011], 19200, .slot_time_bits = given});
        vring.slot = 400;
        vring_run(50);
        cr_assert_eq(advice().assumed, given == 400 ? 0 : given);
    }
}

Test(fdl_fit, gap_polls_absent_stations_and_retries_each_show_the_slot_time)
{
    for (size_t i = 0; i < 3 * VPORT_FTDI; i++) {
        start_on(i / 3, 187500);
        vring.slot = 777;
        vring.polls_gap = i % 3 == 0;
        vring.absent = i % 3 == 1;
        vring.neighbours = i % 3 == 2;
        vring.noise_one_in = i % 3 == 2 ? 15 : 0;
        vring_run(400);
        expect_measured(777, 20);
    }
}

Test(fdl_fit, without_any_of_them_nothing_is_claimed)
{
    start_on(VPORT_PL011, 187500);
    vring.polls_gap = false;
    vring_run(100);
    cr_assert(advice().measured == 0 && vring.exchanges > 90);
}

Test(fdl_fit, of_two_masters_the_shorter_counts_until_it_has_left)
{
    start_on(VPORT_PL011, 187500);
    vring.slot = 900;
    vring.other_slot = 300;
    vring_run(50);
    expect_measured(300, 10);
    vring.other_slot = 0;
    vring_run_for(MS(7000));
    expect_measured(900, 10);
}

Test(fdl_fit, a_master_that_waits_too_little_does_not_silence_the_station_for_the_plc)
{
    start_on(VPORT_IMX, 187500);
    vring.slot = 600;
    vring.other_slot = 100;
    vring_run_for(MS(20000));
    vring_run(500);
    cr_assert_leq(vring.collisions, MOST_COLLISIONS);
    cr_assert_eq(vring.exchanges, 500);
}

static void stay_through(unsigned noise_one_in, unsigned loses_one_in, unsigned stall_one_in)
{
    for (size_t i = 0; i < 40; i++) {
        start((struct vring_conf){&vport_models[i % 3], i % 4 < 2 ? 19200 : 187500,
                                  .through_pty = i % 2, .stations = 1 + i % 5});
        vring.retries = 3;
        vring.noise_one_in = noise_one_in;
        vring.loses_one_in = loses_one_in;
        vring.port.stall_one_in = stall_one_in;
        vring.port.stall = MS(8);
        vring_run(300);
        vring.noise_one_in = vring.loses_one_in = vring.port.stall_one_in = 0;
        vring_run_for(MS(2100));
        expect_exchange();
    }
}

Test(fdl_fit, noise_lost_replies_and_stalls_do_not_silence_a_port_that_is_fast_enough)
{
    stay_through(40, 0, 0);
    stay_through(0, 10, 0);
    stay_through(0, 0, 1000);
}

Test(fdl_fit, a_port_that_has_kept_the_slot_time_comes_back_after_an_overload)
{
    start_on(VPORT_PL011, 187500);
    vring_run(100);
    vring.port.latency = US(600);
    vring_run_for(MS(1000));
    cr_assert(vring.collisions <= MOST_COLLISIONS && is_refusing(), "%u", vring.collisions);
    vring.port.latency = US(100);
    vring_run_for(MS(2000));
    expect_exchange();
}

/* Such a master pauses as it likes, so what is measured is no slot time. */
Test(fdl_fit, a_measurement_that_is_too_short_costs_no_prompt_reply, .init = vbus_exchanging)
{
    for (int i = 0; i < 20; i++) {
        vbus_send("(09 02 49)");
        vbus_send("DC 02 02");
    }
    cr_assert_eq(fdl_link_advice(&vbus.bus.link).measured, 33);
    for (int i = 0; i < 20; i++)
        vbus_exchange("B1 B2 B3", "DL 11 22");
}

/* Returns whether a request is answered although the thread wakes 10 ms after it. */
static bool answers_after_a_stall(unsigned masters_slot)
{
    vbus.slot = masters_slot;
    for (int i = 0; i < 20; i++) {
        vbus_ask("(09 02 49)", "");
        vbus_send("DC 02 02");
    }
    vbus.stalled_from = vbus.now + vbus_bits(33 + 6 * 11) - US(10);
    vbus.stalled_until = vbus.stalled_from + MS(10);

    bool answered = vbus_try("(08 02 49)", "(02 08 00)");

    vbus_wait(MS(20));
    return answered;
}

Test(fdl_fit, the_measured_slot_time_decides_what_is_withheld, .init = vbus_fresh)
{
    cr_assert(answers_after_a_stall(400));
    cr_assert_not(answers_after_a_stall(150));
    cr_assert(answers_after_a_stall(400));
}

Test(fdl_fit, unless_the_conf_gives_one)
{
    struct fdl_timing timing = VBUS_TIMING;

    timing.slot_bits = 100;
    vbus_start(timing, FDL_ALL_RATES);
    vbus_add(vbus_conf(8), &vapp_ops);
    cr_assert_not(answers_after_a_stall(400));
    cr_assert_eq(fdl_link_advice(&vbus.bus.link).measured, 400);
}

Test(fdl_fit, no_reply_comes_before_min_tsdr_whatever_the_port_does_with_the_request)
{
    for (size_t model = 0; model < VPORT_MODEL_COUNT; model++) {
        vbus_start_behind(&vport_models[model], 9600);
        vbus.port.latency = vbus.port.send_latency = US(5);
        for (unsigned len = 0; len < 40; len++) {
            struct vbytes request = vbytes("<88 82 6D 36 3E 00*%u>", len);

            vbus_put_after(37, &request);
            vbus_await("(02 08 03)");
        }
    }
}

Test(fdl_fit, an_overload_at_the_start_does_not_silence_a_fast_port_for_good)
{
    start_on(VPORT_PL011, 187500);
    vring.port.latency = US(600);
    vring_run_for(MS(5000));
    cr_assert(vring.collisions == MOST_COLLISIONS && is_refusing(), "%u", vring.collisions);
    vring.port.latency = US(100);
    vring_run_for(MS(130000));
    expect_exchange();
}

Test(fdl_fit, but_a_port_that_is_too_slow_by_its_figures_never_tries_again)
{
    for (int pty = 0; pty < 2; pty++) {
        start((struct vring_conf){&vport_models[VPORT_IMX], 187500, .through_pty = pty});
        vring_run_for(MS(140000));
        cr_assert(vring.collisions <= MOST_COLLISIONS && is_refusing(), "%u", vring.collisions);
    }
}

Test(fdl_fit, after_a_minute_of_silence_the_port_gets_a_new_chance)
{
    start_on(VPORT_PL011, 187500);
    vring.port.latency = US(600);
    vring_run_for(MS(5000));
    vring.port.latency = US(100);
    vring_run_for(MS(5000));
    cr_assert(vring.answers == 0 && is_refusing());
    vring.idles = MS(61000);
    vring_run(1);
    vring.idles = 0;
    vring_run(10);
    expect_exchange();
}
