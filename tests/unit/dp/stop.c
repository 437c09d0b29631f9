/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A stopped master's zeros, around start-ups and lost broadcasts: safety rule 1. */
#include "tests/unit/dp/vbus.h"

#define ZEROS "00 00 00"
#define CLEAR "02 00"
#define OPERATE "00 00"

static void exchange(const char *outputs, const char *driven)
{
    vbus_exchange(outputs, "DL 11 22");
    vbus_expect_outputs(driven);
}

TestSuite(dp_stop, .init = vbus_fresh);

Test(dp_stop, a_clear_is_remembered_in_every_state)
{
    for (int when = 0; when < 4; when++) {
        vbus_fresh();
        if (when == 0) {
            vbus_start_up(VBUS_PRM, VBUS_CFG);
            vbus_control(CLEAR);
            vbus_wait(MS(2000));
        }
        if (when == 1)
            vbus_control(CLEAR);
        vbus_dp(61, VBUS_PRM, "SC");
        if (when == 2)
            vbus_control(CLEAR);
        vbus_dp(62, VBUS_CFG, "SC");
        if (when == 3) {
            vbus_control(CLEAR);
            vbus_start_up(VBUS_PRM, VBUS_CFG);
        }
        cr_assert(STATUS->clear);
        exchange(ZEROS, NULL);
        vbus_control(OPERATE);
        exchange(ZEROS, ZEROS);
    }
}

Test(dp_stop, an_operate_ends_it_in_every_state)
{
    vbus_control(CLEAR);
    vbus_control(OPERATE);
    vbus_start_up(VBUS_PRM, VBUS_CFG);
    exchange(ZEROS, ZEROS);
    vbus_control(CLEAR);
    vbus_wait(MS(2000));
    vbus_dp(61, VBUS_PRM, "SC");
    vbus_control(OPERATE);
    vbus_dp(62, VBUS_CFG, "SC");
    exchange(ZEROS, ZEROS);
}

Test(dp_stop, each_master_has_its_own_mode)
{
    vbus_control(CLEAR);
    vbus.master = 3;
    vbus_control(OPERATE);
    vbus_start_up(VBUS_PRM, VBUS_CFG);
    exchange(ZEROS, ZEROS);
    vbus_wait(MS(2000));
    vbus.master = 2;
    vbus_start_up(VBUS_PRM, VBUS_CFG);
    exchange(ZEROS, NULL);
}

Test(dp_stop, an_early_clear_counts_for_the_groups_that_set_prm_gives_later)
{
    static const struct {
        const char *control, *prm, *driven;
    } rows[] = {
        {"02 04", VBUS_PRM, NULL},
        {"02 02", VBUS_PRM, ZEROS},
        {"02 FF", "88 0A 0A 0B D9 50 00", ZEROS},
        {"02 00", "88 0A 0A 0B D9 50 00", NULL},
    };

    for (size_t i = 0; i < COUNT(rows); i++) {
        vbus_fresh();
        vbus_control(rows[i].control);
        vbus_start_up(rows[i].prm, VBUS_CFG);
        exchange(ZEROS, rows[i].driven);
    }
}

Test(dp_stop, an_operate_for_other_groups_ends_nothing)
{
    vbus_control(CLEAR);
    vbus_control("00 02");
    vbus_start_up(VBUS_PRM, VBUS_CFG);
    vbus_control("00 02");
    exchange(ZEROS, NULL);
    vbus_control("00 01");
    exchange(ZEROS, ZEROS);
}

Test(dp_stop, outputs_after_zeros_or_an_empty_telegram_stand_for_a_lost_operate)
{
    for (int empty = 0; empty < 2; empty++) {
        vbus_exchanging();
        vbus_control(CLEAR);
        exchange(empty ? "" : ZEROS, NULL);
        vbus_control(CLEAR);
        exchange("00 00 55", "00 00 55");
        exchange(ZEROS, ZEROS);
        cr_assert(!STATUS->clear && vbus_logged("is in Operate") == 1);
    }
}

Test(dp_stop, outputs_that_were_on_their_way_do_not_end_a_clear)
{
    vbus_exchanging();
    exchange(ZEROS, ZEROS);
    for (int round = 0; round < 2; round++) {
        vbus_control(CLEAR);
        exchange("A1 A2 A3", NULL);
        exchange("B1 B2 B3", NULL);
        exchange(ZEROS, NULL);
        exchange("55 00 00", "55 00 00");
    }
}

static bool always(void *app)
{
    (void)app;
    return true;
}

static void start_with_a_kept_gsd(const char *prm)
{
    static struct dp_app_ops ops;

    ops = vapp_ops;
    ops.doubts_zeros = always;
    vbus_start(VBUS_TIMING, FDL_ALL_RATES);
    vbus_add(vbus_conf(8), &ops);
    vbus_control(OPERATE); /* it may have stopped since */
    vbus_start_up(prm, VBUS_CFG);
}

Test(dp_stop, with_a_kept_gsd_the_first_zeros_wait_for_an_operate_or_other_outputs)
{
    start_with_a_kept_gsd(VBUS_PRM);
    exchange(ZEROS, NULL);
    vbus.master = 3;
    vbus_control(OPERATE);
    vbus.master = 2;
    exchange(ZEROS, NULL);
    vbus_control(OPERATE);
    exchange(ZEROS, ZEROS);
    cr_assert_eq(vbus_logged("may be stopped"), 1);

    start_with_a_kept_gsd(VBUS_PRM);
    exchange("00 01 00", "00 01 00");
    exchange(ZEROS, ZEROS);
}

Test(dp_stop, or_for_three_watchdog_times_and_ten_seconds_at_most)
{
    static const struct {
        const char *prm;
        int ms;
    } rows[] = {
        {"88 14 01 0B D9 50 00", 600},
        {VBUS_PRM, 3000},
        {"88 32 0A 0B D9 50 00", 10000},
        {"80 01 01 0B D9 50 00", 10000},
    };

    for (size_t i = 0; i < COUNT(rows); i++) {
        start_with_a_kept_gsd(rows[i].prm);
        vbus_wait(MS(150));

        nanos end = vbus.now + MS(rows[i].ms);

        for (; vbus.now < end - MS(30); vbus_wait(MS(30)))
            exchange(ZEROS, NULL);
        vbus_wait(MS(40));
        exchange(ZEROS, ZEROS);
    }
}

Test(dp_stop, but_a_clear_outlasts_that_time)
{
    start_with_a_kept_gsd(VBUS_PRM);
    exchange(ZEROS, NULL);
    vbus_control(CLEAR);
    for (int i = 0; i < 30; i++, vbus_wait(MS(500)))
        exchange(ZEROS, NULL);
}

Test(dp_stop, a_master_that_restarts_within_its_watchdog_is_doubted_again)
{
    start_with_a_kept_gsd(VBUS_PRM);
    vbus_control(OPERATE);
    exchange("A1 A2 A3", "A1 A2 A3");
    vbus_start_up(VBUS_PRM, VBUS_CFG);
    exchange(ZEROS, NULL);
    vbus_dp(61, VBUS_PRM, "SC");
    vbus_control(OPERATE);
    vbus_dp(62, VBUS_CFG, "SC");
    exchange(ZEROS, ZEROS);
}
