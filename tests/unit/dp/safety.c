/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What may move the outputs, and what must make them safe. */
#include "tests/unit/dp/vbus.h"

TestSuite(dp_safety, .init = vbus_exchanging);

Test(dp_safety, only_the_owner_moves_the_outputs)
{
    vbus.master = 3;
    vbus_exchange("B1 B2 B3", "RS");
    vbus_exchange("", "RS");
    vbus_exchange("B1", "RS");
    vbus_expect_outputs("A1 A2 A3");
}

Test(dp_safety, only_data_exchange_moves_the_outputs)
{
    vbus_ask("<08 02 63 B1 B2 B3>", "(02 08 03)");
    vbus_ask("<08 02 44 B1 B2 B3>", "");
    vbus_ask("<7F 02 6D B1 B2 B3>", "");
    vbus_ask("<08 02 08 B1 B2 B3>", "");
    vbus_ask("<09 02 6D B1 B2 B3>", "");
    vbus_ask("<08 82 6D 3E B1 B2 B3>", "(02 08 03)");
    vbus_dp(57, "B1 B2 B3", "RR");
    vbus_expect_outputs("A1 A2 A3");
}

Test(dp_safety, outputs_of_a_wrong_length_are_never_applied_and_both_lengths_are_logged)
{
    vbus_exchange("B1 B2", "RS");
    vbus_diag("02 05 00 FF");
    vbus_start_up(VBUS_PRM, VBUS_CFG);
    vbus_exchange("B1 B2 B3 B4", "RR");
    vbus_diag("02 05 00 FF");
    vbus_start_up(VBUS_PRM, VBUS_CFG);
    vbus_exchange("B1*246", "RR");
    vbus_expect_outputs(NULL);
    cr_assert_eq(STATION->output_calls, 1);
    cr_assert_eq(vbus_logged("expected 3 output bytes, got 2;"), 1);
    cr_assert_eq(vbus_logged("expected 3 output bytes, got 4;"), 1);
}

Test(dp_safety, the_zeros_of_a_master_in_clear_do_not_replace_the_safe_values)
{
    vbus_control("02 00");
    vbus_expect_outputs(NULL);
    vbus_exchange("00 00 00", "DL 11 22");
    vbus_control("02 00");
    vbus_dp(62, VBUS_CFG, "SC");
    vbus_exchange("00 00 00", "DL 11 22");
    vbus_control("00 00");
    vbus_expect_outputs(NULL);
    vbus_exchange("A1 A2 A3", "DL 11 22");
    vbus_expect_outputs("A1 A2 A3");
    cr_assert(vbus_logged("is in Clear") == 1 && vbus_logged("is in Operate") == 1);
}

Test(dp_safety, an_empty_fail_safe_telegram_makes_outputs_safe_and_still_gets_inputs)
{
    vbus_exchange("", "DL 11 22");
    vbus_expect_outputs(NULL);
    vbus_diag("00 0C 00 02");
    vbus_exchange("A1 A2 A3", "DL 11 22");
    vbus_expect_outputs("A1 A2 A3");
}

Test(dp_safety, clear_outlasts_the_empty_telegrams_that_follow_it)
{
    vbus_control("02 00");
    vbus_exchange("", "DL 11 22");
    vbus_exchange("00 00 00", "DL 11 22");
    vbus_expect_outputs(NULL);
}

Test(dp_safety, clear_does_not_wait_for_sync_and_drops_what_was_held)
{
    vbus_control("20 00");
    vbus_exchange("B1 B2 B3", "DL 11 22");
    vbus_control("02 00");
    vbus_expect_outputs(NULL);
    vbus_control("20 00");
    vbus_expect_outputs(NULL);
}

Test(dp_safety, changed_parameters_make_outputs_safe_and_await_chk_cfg)
{
    vbus_dp(61, VBUS_PRM " 00 00 00 01", "SC");
    vbus_expect_outputs(NULL);
    vbus_exchange("A1 A2 A3", "RS");
    vbus_diag("02 0C 00 02");
    vbus_dp(62, VBUS_CFG, "SC");
    vbus_exchange("A1 A2 A3", "DL 11 22");
    vbus_expect_outputs("A1 A2 A3");
}

Test(dp_safety, a_closed_port_makes_outputs_safe_at_once)
{
    dp_bus_close(&vbus.bus, "the port is gone");
    vbus_expect_outputs(NULL);
    vbus.wakeups = 0;
    vbus_wait(MS(5000));
    cr_assert_leq(vbus.wakeups, 51);
    cr_assert_eq(vbus_logged("data_exchange -> wait_prm: the port is gone"), 1);
    dp_bus_open(&vbus.bus, FDL_ALL_RATES, vbus.now);
    vbus_wait(MS(10));
    vbus_retry("RS");
}

/* TIME counts from the end of the last request. */
static void expect_expiry_after(const char *prm, nanos time)
{
    vbus_fresh();
    vbus_start_up(prm, VBUS_CFG);
    vbus_send("<08 02 6D A1 A2 A3>");

    nanos heard_at = vbus.now;

    vbus_await("<02 08 08 11 22>");
    vbus_wait(heard_at + time - 1 - vbus.now);
    vbus_expect_outputs("A1 A2 A3");
    vbus_wait(1);
    vbus_expect_outputs(NULL);
    vbus_diag("02 05 00 FF");
}

Test(dp_safety, the_watchdog_expires_after_the_product_of_its_factors)
{
    expect_expiry_after("88 03 01 0B D9 50 00", MS(30));
    expect_expiry_after("88 07 0D 0B D9 50 00 00 00 00", MS(910));
    cr_assert_eq(vbus_logged("master 2 has been silent for 910 ms (its watchdog)"), 1);
    expect_expiry_after("88 FF FF 0B D9 50 00", MS(650250));
}

Test(dp_safety, the_watchdog_counts_in_1_ms_when_asked)
{
    expect_expiry_after("88 07 0D 0B D9 50 00 04 00 00", MS(91));
}

Test(dp_safety, a_master_without_a_watchdog_times_out_unless_that_is_turned_off)
{
    expect_expiry_after("80 00 00 0B D9 50 00", MS(10000));
    cr_assert_eq(vbus_logged("silent for 10000 ms (master_timeout_ms)"), 1);
    STATION->slave.conf.master_timeout = 0;
    vbus_start_up("80 01 01 0B D9 50 00", VBUS_CFG);
    vbus_exchange("A1 A2 A3", "DL 11 22");
    vbus_wait(MS(3600000));
    vbus_expect_outputs("A1 A2 A3");
}

Test(dp_safety, the_watchdog_also_runs_while_chk_cfg_is_awaited)
{
    vbus_fresh();
    vbus_dp(61, VBUS_PRM, "SC");
    vbus_wait(MS(1000));
    vbus_diag("02 05 00 FF");
}

Test(dp_safety, the_owners_requests_and_retries_feed_the_watchdog)
{
    vbus_wait(MS(900));
    vbus_retry("DL 11 22");
    vbus_wait(MS(900));
    vbus_diag("00 0C 00 02");
    vbus_wait(MS(900));
    vbus_expect_outputs("A1 A2 A3");
}

Test(dp_safety, nothing_else_feeds_the_watchdog)
{
    vbus_wait(MS(700));
    vbus_control("00 00");
    vbus_ask("(08 02 49)", "(02 08 00)");
    vbus_dp(56, "", "DL 11 22");
    vbus_dp(63, "", "RS");
    vbus_srd(60, 61, "", "RS");
    vbus_ask("<08 82 6D 3E B1 B2 B3>", "(02 08 03)");
    vbus.master = 3;
    vbus_diag("00 0C 00 02");
    vbus_exchange("A1 A2 A3", "RS");
    vbus_expect_outputs("A1 A2 A3");
    vbus_wait(MS(300));
    vbus_expect_outputs(NULL);
}

Test(dp_safety, endless_noise_does_not_keep_the_watchdog_from_expiring)
{
    struct vbytes noise = vbytes("55*1000");

    vbus_put(&noise, 0, noise.len);
    vbus_put(&noise, 0, noise.len);
    vbus_expect_outputs(NULL);
}

Test(dp_safety, a_retry_after_the_watchdog_does_not_get_the_old_inputs)
{
    vbus_wait(MS(1000));
    vbus_retry("RS");
}

Test(dp_safety, outputs_that_waited_out_the_watchdog_in_the_port_are_not_applied)
{
    vbus.stalled_until = vbus.now + MS(1500);
    vbus_exchange("B1 B2 B3", "");
    vbus_wait(MS(1500));
    vbus_expect_outputs(NULL);
    cr_assert_eq(STATION->output_calls, 1);
}

Test(dp_safety, the_log_tells_a_pause_of_ours_from_a_silent_master)
{
    vbus_wait(MS(1500));
    cr_assert(vbus_logged("has been silent") == 1 && vbus_logged("has not run") == 0);
    vbus_start_up(VBUS_PRM, VBUS_CFG);
    vbus.stalled_until = vbus.now + MS(1300);
    vbus_wait(MS(1400));
    cr_assert_eq(vbus_logged("the daemon has not run for at least 1"), 1);
}
