/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Alarms on the wire: their enables, numbers, limits and acknowledgement. */
#include <stdio.h>

#include "tests/unit/dp/vbus.h"

#define READY "DL 00 0C 00 02 D9 50 "
#define DATA " 0D 05 00 00"

static struct {
    size_t raised, taken;
    struct dp_alarm alarms[80];
    unsigned starts;
    bool running;
} app;

static void start_alarms(void *self, bool resumes)
{
    (void)self, (void)resumes;
    app.starts++;
    app.running = true;
}

static void stop_alarms(void *self)
{
    (void)self;
    app.running = false;
    app.taken = app.raised;
}

static bool next_alarm(void *self, struct dp_alarm *alarm)
{
    (void)self;
    DEMAND(app.running, "asked for an alarm while they rest");
    if (app.taken == app.raised)
        return false;
    *alarm = app.alarms[app.taken++ % COUNT(app.alarms)];
    return true;
}

static void raise_alarm(enum dp_alarm_type type, uint8_t slot)
{
    app.alarms[app.raised++ % COUNT(app.alarms)] = (struct dp_alarm){
        type, DP_ALARM_COMES, slot, type == DP_ALARM_DIAGNOSIS ? 4 : 0, {0x0D, 0x05}};
}

static void cycle(bool announced)
{
    vbus_exchange("A1 A2 A3", announced ? "DH 11 22" : "DL 11 22");
}

static void start(const char *status_bytes)
{
    static struct dp_app_ops ops;
    char prm[64];

    ops = vapp_ops;
    ops.start_alarms = start_alarms;
    ops.stop_alarms = stop_alarms;
    ops.next_alarm = next_alarm;
    vbus_start(VBUS_TIMING, FDL_ALL_RATES);
    vbus_add(vbus_conf(8), &ops);
    snprintf(prm, sizeof(prm), VBUS_PRM " %s", status_bytes);
    vbus_start_up(prm, VBUS_CFG);
    cycle(false);
}

static void fetch(unsigned slot, unsigned number)
{
    char reply[64];

    snprintf(reply, sizeof(reply), READY "08 01 %02X %02X" DATA, slot, number << 3 | 1);
    cycle(true);
    vbus_dp(60, "", reply);
}

static void acknowledge(unsigned slot, unsigned type, unsigned specifier)
{
    char reply[32];

    snprintf(reply, sizeof(reply), "DL 5C %02X %02X %02X", slot, type, specifier);
    vbus_srd(51, 51, reply + 3, "SC");
    vbus_srd(51, 51, "", reply);
}

Test(dp_alarms, one_is_announced_fetched_and_acknowledged)
{
    start("80 20 00");
    raise_alarm(DP_ALARM_DIAGNOSIS, 2);
    cycle(true);
    cycle(true);
    vbus_dp(60, "", READY "08 01 02 09 0D 05 00 00");
    vbus_retry(READY "08 01 02 09 0D 05 00 00");
    cycle(false);
    vbus_dp(60, "", READY "08 01 02 09 0D 05 00 00");
    acknowledge(2, 1, 0x09);
    cycle(false);
    vbus_dp(60, "", READY);
}

Test(dp_alarms, it_follows_the_other_blocks_and_a_newer_diagnosis_does_not_repeat_it)
{
    start("80 80 00");
    STATION->diag = (struct dp_diag){.serial = 1, .len = 2, .blocks = {0x42, 0x02}};
    raise_alarm(DP_ALARM_PULL, 2);
    vbus_dp(60, "", READY "42 02 04 03 02 09");
    STATION->diag.serial++;
    cycle(true);
    vbus_dp(60, "", READY "42 02");
    acknowledge(2, 3, 0x08);
}

Test(dp_alarms, none_runs_without_dp_v1_and_an_enable)
{
    static const char *const status_bytes[] = {"00 A0 07", "80 00 07", "80 5D 07", "80"};

    for (size_t i = 0; i < COUNT(status_bytes); i++) {
        start(status_bytes[i]);
        cr_assert_eq(app.starts, 0);
    }
    vbus_srd(51, 51, "5C 01 01 09", "SC");
    vbus_srd(51, 51, "", "DL DC 80 A9 00");
    cycle(false);
}

Test(dp_alarms, they_start_with_the_first_data_exchange_and_end_with_the_last)
{
    start("80 20 00");
    vbus_start_up(VBUS_PRM " 80 20 00", VBUS_CFG);
    vbus_dp(60, "", READY);
    cr_assert(!app.running && app.starts == 1);
    cycle(false);
    cr_assert(app.running && app.starts == 2);
    vbus_wait(MS(1100));
    cr_assert_not(app.running);
}

Test(dp_alarms, only_the_owner_gets_and_acknowledges_them)
{
    start("80 20 00");
    raise_alarm(DP_ALARM_DIAGNOSIS, 1);
    vbus.master = 3;
    vbus_dp(60, "", READY);
    vbus.master = 2;
    fetch(1, 1);
    vbus_srd(50, 51, "5C 01 01 09", "RS");
    vbus.master = 3;
    vbus_srd(51, 51, "5C 01 01 09", "RS");
    vbus.master = 2;
    acknowledge(1, 1, 0x09);
}

Test(dp_alarms, mode_0_has_one_open_of_each_type_and_none_overtakes)
{
    start("80 A0 00");
    raise_alarm(DP_ALARM_DIAGNOSIS, 1);
    raise_alarm(DP_ALARM_PULL, 2);
    raise_alarm(DP_ALARM_DIAGNOSIS, 3);
    raise_alarm(DP_ALARM_PLUG, 2);
    fetch(1, 1);
    cycle(true);
    vbus_dp(60, "", READY "04 03 02 11");
    acknowledge(2, 3, 0x11);
    cycle(false);
    vbus_dp(60, "", READY);
    acknowledge(1, 1, 0x09);
    fetch(3, 3);
    cycle(true);
}

Test(dp_alarms, the_other_modes_limit_the_total)
{
    static const unsigned limits[] = {2, 4, 8, 12, 16, 24, 32};
    char status[16];

    for (unsigned mode = 1; mode <= COUNT(limits); mode++) {
        snprintf(status, sizeof(status), "80 20 %02X", mode);
        start(status);
        for (unsigned i = 0; i <= limits[mode - 1]; i++)
            raise_alarm(DP_ALARM_DIAGNOSIS, 1 + i);
        for (unsigned i = 0; i < limits[mode - 1]; i++)
            fetch(1 + i, 1 + i % 31);
        cycle(false);
        acknowledge(2, 1, 0x10);
        fetch(1 + limits[mode - 1], 1 + limits[mode - 1] % 31);
    }
}

Test(dp_alarms, no_two_open_ones_of_a_slot_share_a_number)
{
    start("80 20 07");
    for (unsigned number = 1; number <= 31; number++) {
        raise_alarm(DP_ALARM_DIAGNOSIS, 1);
        fetch(1, number);
    }
    raise_alarm(DP_ALARM_DIAGNOSIS, 1);
    cycle(false);
    acknowledge(1, 1, 5 << 3);
    fetch(1, 5);
}

Test(dp_alarms, an_acknowledgement_that_fits_none_ends_data_exchange)
{
    static const char *const wrong[] = {"5C 02 01 09", "5C 01 03 09", "5C 01 01 11"};

    for (size_t i = 0; i <= COUNT(wrong); i++) {
        start("80 A0 00");
        raise_alarm(DP_ALARM_DIAGNOSIS, 1);
        fetch(1, 1);
        if (i == COUNT(wrong))
            acknowledge(1, 1, 0x0E);
        vbus_srd(51, 51, i < COUNT(wrong) ? wrong[i] : "5C 01 01 09", "SC");
        vbus_expect_outputs(NULL);
        vbus_diag("02 05 00 FF");
        cr_assert_eq(vbus_logged("Alarm_Ack: no alarm"), 1);
    }
}

Test(dp_alarms, one_that_comes_during_a_record_job_stays_open_for_a_second_try)
{
    start("80 20 00");
    raise_alarm(DP_ALARM_DIAGNOSIS, 1);
    fetch(1, 1);
    vbus_srd(51, 51, "5E 01 02 01", "SC");
    vbus_srd(51, 51, "5C 01 01 09", "RR");
    *(struct dp_job *)queue_draft(&vbus.jobs.done) =
        *(const struct dp_job *)queue_front(&vbus.jobs.asked);
    queue_push(&vbus.jobs.done);
    vbus_srd(51, 51, "", "DL 5E 01 02 01 00");
    acknowledge(1, 1, 0x09);
}

Test(dp_alarms, a_new_set_prm_drops_the_open_ones)
{
    start("80 20 00");
    raise_alarm(DP_ALARM_DIAGNOSIS, 1);
    fetch(1, 1);
    vbus_dp(61, VBUS_PRM " 80 20 00", "SC");
    vbus_dp(60, "", READY);
    cycle(false);
    raise_alarm(DP_ALARM_DIAGNOSIS, 1);
    fetch(1, 2);
}

Test(dp_alarms, a_set_prm_alone_can_turn_them_on_with_their_acknowledgement)
{
    start("00 00 00");
    STATION->prm = vbytes("80 20 00"); /* to a rack, other status bytes are no new parameters */
    vbus_dp(61, VBUS_PRM " 80 20 00", "SC");
    raise_alarm(DP_ALARM_DIAGNOSIS, 1);
    fetch(1, 1);
    acknowledge(1, 1, 0x09);
}
