/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Which alarms a rack raises. A block is length, type (1 diagnosis, 3 pull, 4 plug), slot, and
 * number << 3 plus 1 for "comes", 2 for "gone" or 3 for "gone but faulty"; then OB 82's four bytes.
 */
#include "tests/unit/rack/s7.h"

RACK_SUITE(rack_alarms);

static void connect_with(uint8_t enables)
{
    s7_enable(enables, 0);
    vrack_connect();
}

Test(rack_alarms, channel_faults_come_until_the_last_has_gone)
{
    for (int i = 0; i < 4; i++) {
        vrack_build(.profile = i % 2 ? "profi-8255" : "rack",
                    .keys = i / 2 ? LOCAL "byte_order = \"big\";" : "",
                    SLOTS("i-87051", "i-87017"));
        connect_with(S7_ALL);
        expect_alarm("");
        MODULE(2)->wire[3] = SIM_WIRE_OVER;
        expect_alarm("08 01 02 09 0D 05 00 00");
        expect_diag(i % 2 ? "05 81 00 00 00  81 43 A3" : "42 02  05 82 00 00 04  81 43 A3");
        MODULE(2)->wire[4] = SIM_WIRE_UNDER;
        expect_alarm("08 01 02 11 0D 05 00 00");
        MODULE(2)->wire[3] = SIM_WIRE_GOOD;
        expect_alarm("08 01 02 19 0D 05 00 00");
        MODULE(2)->wire[4] = SIM_WIRE_GOOD;
        expect_alarm("08 01 02 22 00 05 00 00");
        expect_alarm("");
    }
}

Test(rack_alarms, a_module_is_pulled_replaced_by_a_wrong_one_and_put_right)
{
    vrack_build(.profile = "profi-8155", SLOTS("i-87051"));
    connect_with(S7_ALL);
    sim_unplug(MODULE(1));
    expect_alarm("04 03 01 09");
    expect_alarm("");
    MUST(sim_replace(MODULE(1), "i-87017"));
    expect_alarm("04 04 01 13");
    expect_alarm("");
    MUST(sim_replace(MODULE(1), "i-87051"));
    expect_alarm("04 03 01 19");
    expect_alarm("04 04 01 22");
    expect_alarm("");
}

Test(rack_alarms, without_pull_and_plug_a_missing_module_gives_a_diagnosis_alarm)
{
    vrack_build(SLOTS("i-87051", "i-87082", "i-87024"));
    connect_with(S7_DIAGNOSIS);
    sim_unplug(MODULE(1));
    expect_alarm("08 01 01 09 05 0F 02 00");
    sim_unplug(MODULE(2));
    expect_alarm("08 01 02 11 05 08 02 00");
    expect_alarm("");
    MUST(sim_replace(MODULE(1), "i-87017"));
    expect_alarm("08 01 01 19 83 0F 00 00");
    sim_plug(MODULE(2));
    expect_alarm("08 01 02 22 00 08 00 00");
}

Test(rack_alarms, without_diagnosis_alarms_only_pull_and_plug_come)
{
    vrack_build(SLOTS("i-87017"));
    connect_with(S7_PULL_PLUG);
    MODULE(1)->wire[0] = SIM_WIRE_OVER;
    expect_alarm("");
    sim_unplug(MODULE(1));
    expect_alarm("04 03 01 09");
    sim_plug(MODULE(1));
    expect_alarm("04 04 01 12");
    expect_alarm("");
}

Test(rack_alarms, a_fault_from_before_a_pull_comes_again_or_goes_after_the_plug)
{
    for (int stays = 0; stays < 2; stays++) {
        vrack_build(SLOTS("i-87017"));
        MODULE(1)->wire[0] = SIM_WIRE_OVER;
        connect_with(S7_ALL);
        expect_alarm("08 01 01 09 0D 05 00 00");
        sim_unplug(MODULE(1));
        expect_alarm("04 03 01 11");
        expect_alarm("");
        MODULE(1)->wire[0] = stays ? SIM_WIRE_OVER : SIM_WIRE_GOOD;
        sim_plug(MODULE(1));
        expect_alarm("04 04 01 1A");
        expect_alarm(stays ? "08 01 01 21 0D 05 00 00" : "08 01 01 22 00 05 00 00");
        expect_alarm("");
    }
}

Test(rack_alarms, a_module_that_has_lost_power_is_faulty_for_a_moment)
{
    vrack_build(SLOTS("i-87055"));
    connect_with(S7_ALL);
    vrack_put(1, "A5");
    sim_power_cycle(MODULE(1));
    expect_alarm("08 01 01 09 03 0F 00 00");
    expect_alarm("08 01 01 12 00 0F 00 00");
}

static void start_with_two_faults(void)
{
    vrack_build(SLOTS("i-87051", "i-87017", "i-87017"));
    sim_unplug(MODULE(1));
    MODULE(2)->wire[0] = MODULE(3)->wire[0] = SIM_WIRE_OVER;
    connect_with(S7_ALL);
    expect_alarm("04 03 01 09");
    expect_alarm("08 01 02 11 0D 05 00 00");
    expect_alarm("08 01 03 19 0D 05 00 00");
    MODULE(2)->wire[0] = SIM_WIRE_GOOD;
    vrack.station->exchanging = false;
    vrack_run(MS(300));
}

Test(rack_alarms, a_new_start_up_raises_again_what_remains)
{
    for (int lapses = 0; lapses < 2; lapses++) {
        start_with_two_faults();
        vrack_run(lapses ? MS(1000) : 0);
        vrack_connect();
        expect_alarm("04 03 01 09");
        expect_alarm("08 01 03 11 0D 05 00 00");
        expect_alarm("");
    }
}

Test(rack_alarms, after_a_set_prm_alone_the_master_also_learns_what_has_gone)
{
    const struct plc_slave *slave = &vrack.stations[0].project.slave;
    uint8_t prm[7 + PLC_MAX_USER_PRM] = {0x88, 5, 10, 11, 0xD9, 0x50};

    start_with_two_faults();
    memcpy(prm + 7, slave->user_prm, slave->user_prm_len);
    vrack_request(61, prm, 7 + slave->user_prm_len);
    expect_alarm("04 03 01 21");
    expect_alarm("08 01 02 2A 00 05 00 00");
    expect_alarm("08 01 03 31 0D 05 00 00");
    expect_alarm("");
}

Test(rack_alarms, the_8455_has_none_whatever_the_master_enables)
{
    vrack_build(.profile = "profi-8455", SLOTS("i-87051"));
    sim_unplug(MODULE(1));
    connect_with(S7_ALL);
    vrack_run(MS(100));
    expect_diag("02 01");
}

Test(rack_alarms, the_vendors_block_is_a_status_only_under_dp_v1)
{
    vrack_build(.profile = "profi-8255", SLOTS("i-87051", "i-87051"));
    sim_unplug(MODULE(1));
    for (int round = 0; round < 4; round++) {
        vrack.station->project.slave.user_prm[0] = round % 2 ? 0x00 : 0x80;
        vrack_connect();
        MUST(vrack_diag_is(round % 2 ? "02 01" : "05 81 00 00 01"));
    }

    const struct plc_gsd *gsd = vrack.station->project.gsd;

    cr_assert_str_eq(gsd->status_message_bits[24], "Slot 1: module offline");
    cr_assert_str_eq(gsd->status_message_bits[25], "Slot 2: module offline");
    cr_assert(!gsd->unit_diag_bits[0] && !gsd->unit_diag_bits[24]);
}

#define Z "i-87018Z"

/* s7_fetch() checks the length, and that the alarm is whole and last. */
Test(rack_alarms, a_full_diagnosis_leaves_room_for_the_alarm_within_240_bytes)
{
    struct s7_alarm alarm;

    vrack_build(SLOTS(Z, Z, Z, Z, Z, Z, Z, Z));
    for (unsigned i = 0; i < 80; i++)
        MODULE(1 + i / 10)->wire[i % 10] = SIM_WIRE_OVER;
    connect_with(S7_ALL);
    for (unsigned slot = 1; slot <= 8; slot++) {
        WITHIN(MS(1000), (alarm = s7_fetch()).len > 0);
        MUST(alarm.block[2] == slot && vrack_diag().len == 6 + 2 + 6 + 3 * 72 + 8);
        MUST(vrack_diag().data[2] == 0x80);
        s7_acknowledge(&alarm);
    }
}
