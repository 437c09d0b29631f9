/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Stored values, and the stored switches that change what data means. */
#include "tests/unit/sim_modules/bench.h"

Test(sim_stored, byte_order_follows_firmware_and_flags)
{
    static const struct {
        const char *model, *firmware;
        unsigned flags;
        const char *safe, *flags_reply;
    } cases[] = {
        {"i-87057", "A1.9", 0, "!010100", ""},      {"i-87061", "A1.9", 0, "!010100", ""},
        {"i-87037", "A1.9", 0, "!010100", ""},      {"i-87057", "A2.0", 0, "!010001", "!0100"},
        {"i-87057", "A2.0", 4, "!010100", "!0104"}, {"i-87057", "B1.0", 0, "!010001", "!0100"},
        {"i-87057P", "A1.9", 0, "!010001", ""},
    };

    for (size_t i = 0; i < COUNT(cases); i++) {
        struct sim_module *module = only(cases[i].model);

        cr_assert(sim_set_firmware(module, cases[i].firmware));
        module->eeprom.data_flags = cases[i].flags;
        EXPECT("~016S0001", "!01");
        EXPECT("~014S", cases[i].safe);
        EXPECT("~01D", cases[i].flags_reply);
        sim_trip(module);
        EXPECT("@01", ">0001");
        cr_expect_eq(module->digital_out, 1);
    }
}

Test(sim_stored, values_are_stored_without_the_terminals)
{
    struct sim_module *module = only("i-87055");

    EXPECT("~016SA5", "!01");
    EXPECT("~016P0F", "!01");
    EXPECT("~016S00A5", "");
    EXPECT("~014S", "!01A500");
    EXPECT("~014P", "!010F00");
    cr_expect_eq(module->counts.output_changes, 0);
    module->switches[SIM_DIRECT_STORE] = false;
    EXPECT("~016SA5", "");
    module->switches[SIM_REFUSES_UNKNOWN] = true;
    EXPECT("~016SA5", "?01");

    module = only("i-87024");
    EXPECT("~016S0+02.000", "!01");
    EXPECT("~016P3+04.000", "!01");
    EXPECT("~016S0+12.000", "?01");
    EXPECT("~016S4+02.000", "?01");
    EXPECT("~0140", "!01+02.000");
    EXPECT("$0173", "!01+04.000");
    cr_expect_eq(module->counts.output_changes, 0);
    only("i-87022");
    EXPECT("~016S002.000", "");
}

Test(sim_stored, inverted_outputs_make_safe_mean_on)
{
    struct sim_module *module = only("i-87057");

    module->eeprom.data_flags = SIM_INVERT_DO;
    EXPECT("@010001", ">");
    EXPECT("#011101", ">");
    EXPECT("@01", ">0003");
    cr_expect_eq(module->digital_out, 0xFFFC);
    module->switches[SIM_READS_TERMINALS] = true;
    EXPECT("@01", ">FFFC");
    sim_trip(module);
    cr_expect_eq(module->digital_out, 0xFFFF);
    sim_unplug(module);
    cr_expect_eq(module->digital_out, 0);
    sim_plug(module);
    cr_expect_eq(module->digital_out, 0xFFFF);
    EXPECT("~01D", "!0102");
    EXPECT("~01D00", "!01");
    cr_expect_eq(module->digital_out, 0);
    module->switches[SIM_FLAGS_ECHO] = module->switches[SIM_FLAGS_INERT] = true;
    EXPECT("~01D02", "!0102");
    cr_expect_eq(module->digital_out, 0);
}

Test(sim_stored, inverted_inputs)
{
    struct sim_module *module = only("i-87055");

    module->eeprom.data_flags = SIM_INVERT_DI;
    EXPECT("~01D", "");
    EXPECT("@01", ">0000");
    module->switches[SIM_DATA_FLAGS] = true;
    EXPECT("@01", ">00FF");

    only("i-8410");
    sim_set_inputs(add(1, 0, "i-8055"), 1);
    add(1, 1, "i-87053");
    EXPECT("~01D01", "!01");
    EXPECT("~01D", "!0101");
    EXPECT("$01S06", "!0100FE00");
    EXPECT("$01S16", "!01FFFF00");
}

Test(sim_stored, the_flags_of_an_rtd_input_choose_its_fault_fields)
{
    only("i-87015")->wire[0] = SIM_WIRE_UNDER;
    EXPECT("#010", ">-0000");
    EXPECT("~01D04", "!01");
    EXPECT("#010", ">-9999.9");
    EXPECT("~01D0C", "!01");
    EXPECT("#010", ">+9999.9");
}

Test(sim_stored, without_cjc_a_thermocouple_reads_low)
{
    struct sim_module *module = only("i-87018");

    sim_set_type(module, 0x0F);
    module->analog_in[0] = 100;
    module->eeprom.cjc_on = false;
    EXPECT("#010", ">+0075.0");
    EXPECT("~01C1", "!01");
    EXPECT("#010", ">+0100.0");
}

Test(sim_stored, in_alarm_mode_0_each_counter_owns_an_output)
{
    struct sim_module *module = only("i-87082");

    module->eeprom.alarm = 3;
    module->eeprom.alarm_limits[1] = 10;
    sim_pulse(module, 1, 10);
    EXPECT("~01A", "!010");
    EXPECT("@01DI", "!0130200");
    EXPECT("@01DA", "?01");
    module->switches[SIM_ACCEPTS_OTHER_ALARM] = true;
    EXPECT("@01DA", "!01");
    EXPECT("@01DA0", "!01");
    EXPECT("@01DO00", "?01");
    EXPECT("@01DA1", "!01");
    EXPECT("@01DO00", "!01");
    cr_expect_eq(module->digital_out, 0);
}

Test(sim_stored, in_alarm_mode_1_counter_0_owns_both)
{
    struct sim_module *module = only("i-87082");

    module->eeprom.alarm_limits[0] = 10;
    module->eeprom.alarm_limits[1] = 20;
    EXPECT("~01A1", "!01");
    EXPECT("@01EAL", "!01");
    sim_pulse(module, 0, 20);
    EXPECT("$0160", "!01");
    EXPECT("@01DI", "!0120300");
    EXPECT("@01EAM", "!01");
    EXPECT("@01DI", "!0110000");
    EXPECT("@01DA0", "?01");
    EXPECT("@01DA", "!01");
    EXPECT("@01DO01", "!01");
}
