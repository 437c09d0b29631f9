/* SPDX-License-Identifier: GPL-3.0-or-later */
/* parameters = "local": a PLC with the vendor's GSD, and settings from the .conf or the module. */
#include "tests/unit/rack/bench.h"

RACK_SUITE(rack_local);

#define RETROFIT .profile = "profi-8255", .keys = LOCAL "byte_order = \"big\";"

static void connect_with_foreign_parameters(uint16_t ident)
{
    struct plc_slave *slave = &vrack.station->project.slave;
    struct vbytes foreign = vbytes("80 00 00 FF 12 34 56 78 9A");

    slave->ident = ident;
    memcpy(slave->user_prm, foreign.at, slave->user_prm_len = foreign.len);
    vrack_connect();
}

Test(rack_local, each_profile_takes_the_vendors_ident_and_any_parameters)
{
    static const struct {
        const char *profile;
        uint16_t ident;
    } rows[] = {
        {"rack", 0xD950}, {"profi-8155", 0x0B85}, {"profi-8255", 0x0B86}, {"profi-8455", 0x0B0C}};

    for (size_t i = 0; i < COUNT(rows); i++) {
        vrack_build(.profile = rows[i].profile, .keys = LOCAL "byte_order = \"little\";",
                    SLOTS("i-87018 w/ CJC|range = 0x0F;"));
        MODULE(1)->analog_in[0] = 100;
        MODULE(1)->cjc = 25;
        connect_with_foreign_parameters(rows[i].ident);
        expect_inputs(1, "E8 03 00*14 FA 00");
    }
}

Test(rack_local, the_confs_keys_reach_the_modules)
{
    vrack_start(.keys = LOCAL,
                SLOTS("i-87055|safe = \"substitute\"; substitute = 0xA5;",
                      "i-87026|range = [1, 2]; format = \"Percent\"; slew = [15, 14]; safe = "
                      "\"substitute\"; substitute = [5000, 100];",
                      "i-87015|range = [0x20, 0x21, 0x22, 0x23, 0x2A, 0x2D, 0x81]; format = "
                      "\"ohms\"; diagnosis = false;",
                      "i-87082|range = \"frequency\"; gate_time = \"1s\"; gate_mode = \"low\"; "
                      "isolated = \"ch1\"; filter = true; "
                      "high_level_mv = 3000; low_level_mv = 1000; high_width_us = 10; low_width_us "
                      "= 20; preset = [1, 2]; maximum = 0xFFFFFFF0;",
                      "i-87063|safe = \"substitute\"; substitute = [true, false, false, true];",
                      "i-87057|safe = \"retain\";"));

    const struct sim_eeprom *ao = &MODULE(2)->eeprom, *ai = &MODULE(3)->eeprom,
                            *counter = &MODULE(4)->eeprom;

    cr_assert(MODULE(1)->eeprom.safe_bits == 0xA5 && MODULE(5)->eeprom.safe_bits == 9);
    cr_assert(ao->types[0] == 0x31 && ao->types[1] == 0x32 && ao->slews[1] == 14 &&
              ao->format == 1);
    cr_assert(about(ao->safe[0], 12) && about(ao->safe[1], 0.1));
    cr_assert(ai->types[4] == 0x2A && ai->types[6] == 0x81 && ai->format == 3);
    cr_assert(counter->type == 0x51 && counter->format == 4 && counter->gate_mode == 0);
    cr_assert(counter->input_mode == 2 && counter->filter && counter->high_level == 30);
    cr_assert(counter->low_level == 10 && counter->high_width_us == 10 &&
              counter->low_width_us == 20);
    cr_assert(counter->preset[1] == 2 && counter->maximum[1] == 0xFFFFFFF0);
    cr_assert(MODULE(1)->eeprom.watchdog_on && !MODULE(6)->eeprom.watchdog_on);
    MODULE(3)->wire[0] = SIM_WIRE_OVER;
    vrack_run(MS(200));
    cr_assert(!vrack_has_fault());
}

Test(rack_local, safe_values_stand_before_any_master_has_come)
{
    vrack_build(.keys = LOCAL, SLOTS("i-87064|safe = \"substitute\"; substitute = 0x81;"));
    vrack_run(MS(2000));
    cr_assert(MODULE(1)->digital_out == 0x81 && MODULE(1)->counts.trips == 0);
}

static void set_up_as_the_old_unit_did(void)
{
    vrack_build(RETROFIT, SLOTS("i-87019R", "i-87024|safe = \"clear\";"));
    MODULE(1)->eeprom.types[1] = 0x0F;
    MODULE(1)->eeprom.format = 0x02;
    MODULE(2)->eeprom.type = 0x33;
    MODULE(2)->eeprom.format = 15 << 2;
}

static void expect_the_old_units_settings(void)
{
    MODULE(1)->analog_in[0] = 10;
    MODULE(1)->analog_in[1] = -270;
    connect_with_foreign_parameters(0x0B86);
    vrack_put_word(2, 0, -7000);
    expect_inputs(1, "7FFF E6D0 00*12");
    WITHIN(MS(3000), about(MODULE(2)->analog_out[0], -7));
    cr_assert_eq(MODULE(2)->eeprom.format, 15 << 2);
}

Test(rack_local, what_is_left_out_is_learned_and_not_overwritten)
{
    set_up_as_the_old_unit_did();
    expect_the_old_units_settings();
    cr_assert_eq(MODULE(1)->counts.eeprom_writes, 0);
}

Test(rack_local, what_was_learned_is_imposed_on_a_spare_even_after_a_restart)
{
    set_up_as_the_old_unit_did();
    expect_the_old_units_settings();
    for (int restart = 0; restart < 2; restart++) {
        sim_unplug(MODULE(1));
        sim_unplug(MODULE(2));
        vrack_run(MS(1000));
        cr_assert(sim_replace(MODULE(1), "i-87019R") && sim_replace(MODULE(2), "i-87024"));
        if (restart)
            vrack_restart();
        vrack_run(MS(2000));
        expect_the_old_units_settings();
    }
}

Test(rack_local, a_module_that_is_absent_at_first_is_learned_from_when_it_comes)
{
    set_up_as_the_old_unit_did();
    sim_unplug(MODULE(1));
    connect_with_foreign_parameters(0x0B86);
    cr_assert(!strstr(scratch_get("state/state.ini"), "slot1"));
    sim_plug(MODULE(1));
    vrack_run(MS(2000));
    expect_the_old_units_settings();
}

Test(rack_local, kept_settings_for_another_model_or_damaged_ones_are_learned_anew)
{
    static const char *const values[] = {"24 B", "23 20", "23", "23 B B", "23 100", "23 x"};

    for (size_t i = 0; i < COUNT(values); i++) {
        vrack_build(.keys = LOCAL, SLOTS("i-87017"));
        MODULE(1)->eeprom.type = 0x09;
        state_set(vrack_view().state, "station1", "slot1.range", values[i]);
        vrack_restart();
        vrack_connect();
        cr_assert_eq(MODULE(1)->eeprom.type, 0x09, "%s", values[i]);
        cr_assert_str_eq(state_get(vrack_view().state, "station1", "slot1.range"), "23 9");
    }
}

Test(rack_local, a_substitute_that_the_learned_range_cannot_hold_is_refused)
{
    vrack_start(.keys = LOCAL, SLOTS("i-87024|safe = \"substitute\"; substitute = -1000;"));
    vrack_put_word(1, 0, 5000);
    cr_assert(vrack_has_fault() && MODULE(1)->counts.output_commands == 0);
    cr_assert_eq(vrack_logged("Ch 0 substitute value: expected 0 to 10000"), 1);
}

Test(rack_local, a_vendors_project_may_list_empty_slots_at_the_end)
{
    struct plc_slave *slave = &vrack.stations[0].project.slave;

    vrack_build(.profile = "profi-8455", .keys = LOCAL "byte_order = \"big\";", SLOTS("i-87052"));
    memcpy(slave->cfg, "\x10\x00\x00\x00", 4);
    slave->cfg_len = 4;
    sim_set_inputs(MODULE(1), 0x22);
    connect_with_foreign_parameters(0x0B0C);
    expect_inputs(1, "22");
}
