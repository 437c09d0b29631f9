/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The simulated modules' framing, identity, configuration and host watchdog. */
#include "tests/unit/sim_modules/bench.h"

Test(sim_general, identity)
{
    struct sim_module *module = only("i-87017");

    EXPECT("$01M", "!0187017");
    EXPECT("$01F", "!01B1.0");
    EXPECT("$012", "!01080A00");
    EXPECT("$015", "!011");
    EXPECT("$015", "!010");
    sim_power_cycle(module);
    EXPECT("$015", "!011");
    EXPECT("~01OTANK", "!01");
    EXPECT("$01M", "!01TANK");
    only("i-87013");
    EXPECT("$012", "!01200A00");
    EXPECT("$015", "");
}

Test(sim_general, spellings)
{
    static const char *const known[] = {"i-87053W-A5", "i-87017W-A5", "i-87017-A5", "i-87028CW",
                                        "I-87061W",    "i-87015P",    "i-87017ML",  "i-87018z",
                                        "i-8017hs",    "i-8093W",     "ADAM-4017"};
    static const char *const unknown[] = {"", "i-8705", "i-870555", "87055", "i-87017X"};
    struct sim_module *module = only("i-87028cw");

    for (size_t i = 0; i < COUNT(known); i++)
        cr_expect_not_null(sim_model_find(known[i]), "%s", known[i]);
    for (size_t i = 0; i < COUNT(unknown); i++)
        cr_expect_null(sim_model_find(unknown[i]), "%s", unknown[i]);
    EXPECT("$01M", "!0187028C");
    module->switches[SIM_NAME_SUFFIX] = false;
    EXPECT("$01M", "!0187028");
    module->switches[SIM_NAME_WITH_W] = true;
    EXPECT("$01M", "!0187028CW");
}

Test(sim_general, bad_syntax_gets_silence)
{
    static const char *const bad[] = {"$01m", "$01MM", "$01", "@01a5", "@01A",   "$012B7", "$02M",
                                      "01M",  "$1",    "$",   "",      "\n$01M", "#**"};
    struct sim_module *module = only("i-87055");

    for (size_t i = 0; i < COUNT(bad); i++)
        EXPECT(bad[i], "");
    cr_expect_eq(module->counts.not_understood, 6);
    module->switches[SIM_REFUSES_UNKNOWN] = true;
    EXPECT("$01Z", "?01");
}

Test(sim_general, checksum_and_rate_must_match)
{
    struct sim_module *module = only("i-87013");

    module->eeprom.baud = 9600;
    module->eeprom.checksum = true;
    sim_power_cycle(module);
    EXPECT("$012B7", "");
    line.host_baud = 9600;
    EXPECT("$012", "");
    EXPECT("$012B8", "");
    EXPECT("$012B7", "!01200640AE"); /* the vendor's !01200600AA, with the checksum bit set */
    EXPECT("~**", "");
    cr_expect_eq(module->counts.host_oks, 0);
    EXPECT("~**D2", "");
    cr_expect_eq(module->counts.host_oks, 1);
}

Test(sim_general, a_checksum_can_pass_for_data)
{
    struct sim_module *module = only("i-87055");

    EXPECT("@01A1", ">"); /* a read with its checksum, to a module that expects none */
    cr_expect_eq(module->digital_out, 0xA1);
}

Test(sim_general, rate_changes_only_with_init)
{
    struct sim_module *module = only("i-87017");

    EXPECT("%0102080A00", "!02");
    EXPECT("$012", "");
    EXPECT("%0202080600", "?02");
    EXPECT("%0202080A40", "?02");
    EXPECT("%0202200A00", "?02");
    cr_expect_eq(module->counts.eeprom_writes, 1);
    module->init_grounded = true;
    EXPECT("%0202080600", "!02");
    module->switches[SIM_FAST_INIT] = true;
    sim_power_cycle(module);
    EXPECT("$002", "!02080600");
    module->init_grounded = false;
    sim_power_cycle(module);
    EXPECT("$022", "");
    line.host_baud = 9600;
    EXPECT("$022", "!02080600");
}

Test(sim_general, soft_init_is_a_window)
{
    only("i-87017")->switches[SIM_SOFT_INIT] = true;
    EXPECT("$01I", "!011");
    EXPECT("~01T02", "!01");
    EXPECT("~01I", "!01");
    EXPECT("%0101080600", "!01");
    hear(MS(2000));
    EXPECT("%0101080700", "?01");
}

static struct sim_module *guarded_outputs(void)
{
    struct sim_module *module = only("i-87055");

    EXPECT("@0155", ">");
    EXPECT("~015S", "!01");
    EXPECT("~014S", "!015500");
    EXPECT("@010F", ">");
    EXPECT("~015P", "!01");
    EXPECT("@01F0", ">");
    EXPECT("~01310A", "!01");
    EXPECT("~012", "!0110A");
    return module;
}

Test(sim_general, only_host_ok_feeds_the_watchdog)
{
    struct sim_module *module = guarded_outputs();

    hear(MS(900));
    EXPECT("~**", "");
    cr_expect_eq(sim_line_deadline(&line), MS(1900));
    hear(MS(999));
    EXPECT("~010", "!0100");
    cr_expect_eq(module->digital_out, 0xF0);
    hear(MS(1));
    cr_expect_eq(module->digital_out, 0x55);
    EXPECT("~010", "!0104");
    EXPECT("@01FF", "!");
    EXPECT("~011", "!01");
    cr_expect_eq(module->digital_out, 0x55);
    EXPECT("@01FF", ">");
    cr_expect_eq(module->counts.eeprom_writes, 3);
    cr_expect_eq(module->counts.flag_writes, 2);
    cr_expect_eq(module->counts.output_commands, 5);
    cr_expect_eq(module->counts.output_changes, 5);
}

Test(sim_general, a_trip_outlasts_power_loss)
{
    struct sim_module *module = guarded_outputs();

    sim_power_cycle(module);
    cr_expect_eq(module->digital_out, 0x0F);
    hear(MS(1000));
    sim_unplug(module);
    cr_expect_eq(module->digital_out, 0);
    EXPECT("~010", "");
    sim_plug(module);
    cr_expect_eq(module->digital_out, 0x55);
    EXPECT("~010", "!0104");
}

Test(sim_general, watchdog_switches)
{
    struct sim_module *module = guarded_outputs();

    module->switches[SIM_STATUS_SHOWS_ENABLE] = module->switches[SIM_POLLING_FEEDS] = true;
    module->switches[SIM_TRIP_DISABLES] = module->switches[SIM_CLEAR_RESTORES] = true;
    hear(MS(900));
    EXPECT("~010", "!0180");
    hear(MS(900));
    EXPECT("~010", "!0180");
    hear(MS(1000));
    EXPECT("~012", "!0100A");
    EXPECT("~011", "!01");
    cr_expect_eq(module->digital_out, 0xF0);
    module->switches[SIM_SHORT_WATCHDOG_REPLY] = module->switches[SIM_DEAF_AFTER_HOST_OK] = true;
    EXPECT("~**", "");
    EXPECT("~012", "");
    hear(MS(2));
    EXPECT("~012", "!010A");
}

Test(sim_general, adam_modules_have_no_watchdog)
{
    struct sim_module *module = only("adam-4050");

    EXPECT("$01M", "!014050");
    EXPECT("~01310A", "");
    EXPECT("~015S", "");
    EXPECT("@0155", "");
    EXPECT("#010055", ">");
    EXPECT("$016", "!550000");
    cr_expect_not(sim_trip(module));
}
