/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The main unit, and the i-8K modules that have commands of their own. */
#include "tests/unit/sim_modules/bench.h"

static struct sim_module *in_slot_0(const char *model)
{
    only("i-8410");
    return add(1, 0, model);
}

Test(sim_slots, the_unit_describes_itself_and_its_slots)
{
    struct sim_module *unit = in_slot_0("i-87015T")->unit;

    add(1, 1, "i-8017HS");
    add(1, 2, "i-8093W");
    add(1, 3, "i-8057");
    EXPECT("$01T", "!015T7H9357");
    EXPECT("$012", "!010A00");
    EXPECT("~0131002", "!01");
    EXPECT("~012", "!011002");
    EXPECT("@01S38001", ">");
    EXPECT("$01S1N", "!018017HS");
    sim_set_firmware(unit, "A4.35");
    EXPECT("#01S2C0", ">+0000000000");
    sim_set_firmware(unit, "A4.34");
    EXPECT("#01S2C0", "");
    sim_set_firmware(unit, "A3.07");
    EXPECT("$01S1N", "");
}

Test(sim_slots, the_8050_has_a_direction_for_each_channel)
{
    struct sim_module *module = in_slot_0("i-8050");

    sim_set_inputs(module, 0x0180);
    EXPECT("$01S0U2", "!01FFFF");
    EXPECT("#01S01F01", ">");
    cr_expect_eq(module->digital_out, 0);
    EXPECT("#01S0U00FF", ">");
    cr_expect_eq(module->digital_out, 0x8000);
    EXPECT("$01S06", "!018080");
    EXPECT("#01S000FFFF", "");
    module->switches[SIM_WRITES_ALL] = module->switches[SIM_BARE_DIRECTION] = true;
    EXPECT("#01S000FFFF", ">");
    cr_expect_eq(module->digital_out, 0xFF00);
    EXPECT("$01S0U2", "!00FF");
    module->switches[SIM_FORGETS_DIRECTION] = module->switches[SIM_PADDED_STATUS] = true;
    sim_power_cycle(module);
    EXPECT("$01S0U2", "!FFFF");
    EXPECT("$01S06", "!01018000");
}

Test(sim_slots, the_8017hs_has_ranges_and_a_jumper)
{
    struct sim_module *module = in_slot_0("i-8017HS");

    module->analog_in[1] = 0.5;
    EXPECT("$01S0C1A0700", "!01");
    EXPECT("$01S0C1B", "!010700");
    EXPECT("$01S0C1A0D00", "?01");
    EXPECT("#01S0C1", ">+0.5000");
    module->switches[SIM_NARROW_TYPE_07] = true;
    EXPECT("#01S0C1", ">+500.00");
    EXPECT("$01S0J", "!010");
    EXPECT("#01S0CF", "?01");
    module->single_ended = true;
    EXPECT("$01S0J", "!011");
    EXPECT("$01S0CFA0600", "!01");
    EXPECT("#01S0CF", ">+00.000");
    cr_expect_eq(strlen(ask("#01S0")), 1 + 16 * 7);
    module->switches[SIM_SHORT_SCAN] = true;
    cr_expect_eq(strlen(ask("#01S0")), 1 + 8 * 7);
}

Test(sim_slots, the_8080_counts_up_and_overflows)
{
    struct sim_module *module = in_slot_0("i-8080");

    sim_pulse(module, 1, UINT32_MAX);
    EXPECT("#01S0C1", ">+4294967295");
    sim_pulse(module, 1, 6);
    EXPECT("#01S0C1V", ">+0000000005+00001");
    EXPECT("$01S0C1A0302", "!01");
    EXPECT("#01S0C1V", ">000000050001");
    EXPECT("$01S0C17", "!010001");
    module->switches[SIM_OVERFLOW_FLAG] = true;
    EXPECT("$01S0C17", "!011");
    EXPECT("$01S0C150", "!01");
    EXPECT("$01S0C15", "!010");
    sim_pulse(module, 1, 6);
    EXPECT("#01S0C1R", ">00000005");
    EXPECT("#01S0C1V", ">000000000000");
    EXPECT("#01S0C8", "?01");
}

Test(sim_slots, the_8080_counts_both_ways_in_pairs)
{
    struct sim_module *module = in_slot_0("i-8080");

    EXPECT("$01S0C2A0100", "!01");
    EXPECT("$01S0C3B", "!010100");
    sim_pulse(module, 2, 3);
    sim_pulse(module, 3, 10);
    EXPECT("#01S0C2", ">-0000000007");
    EXPECT("#01S0C3", ">-0000000007");
    sim_move(module, 2, INT32_MIN);
    EXPECT("#01S0C2V", ">+2147483641-00001");
    EXPECT("$01S0C3A8000", "!01");
    sim_move(module, 2, 4);
    EXPECT("#01S0C2", ">-0000000004");
    EXPECT("$01S0C26", "!01");
    EXPECT("#01S0C2", ">+0000000000");
    module->switches[SIM_SEPARATE_PAIRS] = module->switches[SIM_ODD_READS_ZERO] = true;
    EXPECT("$01S0C4A0100", "!01");
    sim_move(module, 4, 1);
    EXPECT("$01S0C5A0100", "!01");
    sim_move(module, 4, 2);
    EXPECT("#01S0C4", ">+0000000002");
    EXPECT("#01S0C5", ">+0000000000");
}

Test(sim_slots, the_8080_measures_and_filters_frequencies)
{
    struct sim_module *module = in_slot_0("i-8080");

    module->analog_in[0] = module->analog_in[1] = 6000;
    EXPECT("$01S0C0A0600", "!01");
    EXPECT("$01S0C0A0E00", "?01");
    hear(MS(500));
    EXPECT("#01S0C0", ">+0000006000");
    EXPECT("#01S0C1", ">+0000003000");
    EXPECT("$01S0C0000100", "!01");
    EXPECT("$01S0C00", "!0100100");
    EXPECT("$01S0C0A4600", "!01");
    EXPECT("#01S0C0", ">+0000000000");
}

Test(sim_slots, the_8093_follows_three_axes)
{
    struct sim_module *module = in_slot_0("i-8093W");

    sim_move(module, 2, -5);
    EXPECT("#01S0C2", ">-0000000005");
    EXPECT("#01S0C3", "?01");
    EXPECT("$01S0C26", "!01");
    sim_set_inputs(module, 4);
    EXPECT("$01S0C2Z", "!011");
    EXPECT("$01S0C2A0201", "!01");
    EXPECT("$01S0C2B", "!010201");
    EXPECT("$01S0C2Z", "!010");
    sim_move(module, 2, -5);
    EXPECT("#01S0C2", ">+0000000005");
    EXPECT("$01S0C0A0000", "!01");
    sim_move(module, 0, 9);
    EXPECT("#01S0C0", ">+0000000000");
}
