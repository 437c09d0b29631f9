/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Switches that an earlier owner has stored in a module, and that change what its data means. */
#include "tests/unit/rack/bench.h"

RACK_SUITE(rack_switches);

static void reads_zero_or_right(void)
{
    MUST(vrack_word(1, 0) == 0 || vrack_word(1, 0) == 1000, "%d", vrack_word(1, 0));
}

Test(rack_switches, a_cold_junction_that_is_off_is_switched_on_once)
{
    static const char *const slots[] = {"i-87018|range = 0x0F;", "i-87018R|range = 0x0F;",
                                        "i-87018Z|range = 0x0F;", "i-87019R|range = 0x0F;",
                                        "i-87018P|range = 0x0F;"};

    scratch_put("modules.d/a.ini", "name = i-87018P\nfamily = analog-in\ninputs = 8\nranges = 0F\n"
                                   "features = channel-ranges\n");
    for (size_t i = 0; i < COUNT(slots); i++) {
        vrack_about("%s", slots[i]);
        vrack_build(.keys = LOCAL, SLOTS(slots[i]));
        sim_set_type(MODULE(1), 0x0F);
        MODULE(1)->eeprom.cjc_on = false;
        MODULE(1)->cjc = 25;
        MODULE(1)->analog_in[0] = 100;
        vrack_connect();
        reads_zero_or_right();
        WITHIN(MS(500), vrack_word(1, 0) == 1000);
        MUST(vrack_logged("had its cold-junction compensation off") == 1);
        vrack_restart();
        vrack_connect();
        MUST(MODULE(1)->eeprom.cjc_on && MODULE(1)->counts.eeprom_writes == 1);
    }
}

static void try_inverted_outputs(const char *slot)
{
    vrack_about("%s", slot);
    vrack_build(SLOTS(slot, "i-87064"));
    MODULE(1)->switches[SIM_DATA_FLAGS] = true;
    MODULE(1)->eeprom.data_flags = SIM_INVERT_DO;
    vrack_connect();
    vrack.station->outputs[0] = 0x01;
    vrack_put(2, "5A");
    vrack_run(MS(3000));
    MUST(vrack_has_fault() && vrack_logged("inverts its outputs") == 1);
    MUST(MODULE(1)->counts.output_commands == 0 && MODULE(1)->counts.eeprom_writes == 0);
    MUST(MODULE(2)->digital_out == 0x5A);
    MODULE(1)->eeprom.data_flags = 0;
    WITHIN(MS(3000), !vrack_has_fault() && MODULE(1)->digital_out != 0);
}

Test(rack_switches, a_module_that_inverts_its_outputs_is_reported_and_not_driven)
{
    scratch_put("modules.d/a.ini", "name = I-7050\nfamily = digital\ninputs = 7\noutputs = 8\n");
    try_inverted_outputs("i-87057");
    try_inverted_outputs("i-87061");
    try_inverted_outputs("I-7050");
}

Test(rack_switches, a_unit_that_inverts_its_inputs_is_put_right_once)
{
    vrack_build(SLOTS("i-8051", "i-8055", "i-8050"));

    struct sim_module *unit = MODULE(1)->unit;

    unit->eeprom.data_flags = SIM_INVERT_DI;
    sim_set_inputs(MODULE(1), 0x0102);
    sim_set_inputs(MODULE(2), 0x03);
    sim_set_inputs(MODULE(3), 0x0405);
    vrack_connect();
    expect_bytes(vrack_hex(vrack_inputs(1), 5), "01 02 03 04 05");
    cr_assert(unit->eeprom.data_flags == 0 && !vrack_has_fault());
    cr_assert_geq(vrack_logged("had its inputs inverted by the unit"), 1);
    unit->counts.eeprom_writes = 0;
    vrack_restart();
    vrack_connect();
    cr_assert_eq(unit->counts.eeprom_writes, 0);
}

Test(rack_switches, a_counters_alarms_end_in_either_mode)
{
    static const unsigned rows[][2] = {{0, 1}, {0, 2}, {0, 3}, {1, 1}, {1, 2}};

    for (size_t i = 0; i < 2 * COUNT(rows); i++) {
        vrack_about("mode %u, alarms %u, case %zu", rows[i / 2][0], rows[i / 2][1], i % 2);
        vrack_build(SLOTS("i-87082"));
        MODULE(1)->switches[SIM_ACCEPTS_OTHER_ALARM] = i % 2;
        MODULE(1)->eeprom.alarm_mode = rows[i / 2][0];
        MODULE(1)->eeprom.alarm = rows[i / 2][1];
        vrack_connect();
        vrack_put(1, "F0");
        MUST(MODULE(1)->eeprom.alarm == 0 && MODULE(1)->counts.refused == 0);
        MUST(MODULE(1)->digital_out == 3 && !vrack_has_fault());
    }
}

/* From firmware B3.9 it has a type for each channel, and $AA2 gives FF while they differ. */
Test(rack_switches, an_i_87017r_with_mixed_types_gets_the_plcs_on_every_channel)
{
    for (unsigned i = 0; i < 4; i++) {
        vrack_about("case %u", i);
        vrack_build(SLOTS("i-87017R"));
        MODULE(1)->switches[SIM_IGNORES_COMMON_TYPE] = i & 1;
        MODULE(1)->switches[SIM_NAME_SUFFIX] = i & 2;
        MODULE(1)->eeprom.types[5] = 0x0B;
        MODULE(1)->analog_in[5] = 0.25;
        vrack_connect();
        WITHIN(MS(500), vrack_word(1, 5) == 250);
        MUST(sim_channel_type(MODULE(1), 5) == 0x08 && !vrack_has_fault());
    }
}
