/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The commands of each simulated family, against the vendor's syntax and examples. */
#include "tests/unit/sim_modules/bench.h"

Test(sim_digital, layouts)
{
    static const struct {
        const char *model, *write, *data, *status;
        uint32_t in;
    } cases[] = {
        {"i-87055", "@0101", ">0180", "!018000", 0x80},
        {"i-87063", "@015", ">050A", "!050A00", 0x0A},
        {"i-87057", "@018001", ">8001", "!800100", 0},
        {"i-87064", "@01A5", ">A500", "!A50000", 0},
        {"i-87041", "@0180000001", ">80000001", "", 0},
        {"i-87051", NULL, ">1234", "!123400", 0x1234},
        {"i-87052", NULL, ">3400", "!340000", 0x34},
        {"i-87040", NULL, ">12345678", "", 0x12345678},
        {"i-7050", "@0181", ">817F", "!817F00", 0xFF},
    };

    for (size_t i = 0; i < COUNT(cases); i++) {
        sim_set_inputs(only(cases[i].model), cases[i].in);
        if (cases[i].write)
            EXPECT(cases[i].write, ">");
        EXPECT("@01", cases[i].data);
        EXPECT("$016", cases[i].status);
    }
}

Test(sim_digital, groups_and_single_outputs)
{
    struct sim_module *module = only("i-87057");

    EXPECT("#0100FF", ">");
    EXPECT("#01B201", ">");
    EXPECT("#01A000", ">");
    EXPECT("#011100", ">");
    cr_expect_eq(module->digital_out, 0x04FC);
    EXPECT("#010B80", ">");
    cr_expect_eq(module->digital_out, 0x80FC);
    EXPECT("@01FF", "");
    only("i-87055");
    EXPECT("#01B201", "?01");
    only("i-7050");
    EXPECT("#01B201", "?");
}

Test(sim_digital, counters_and_latches)
{
    struct sim_module *module = only("i-87053");

    sim_pulse(module, 10, 65536 + 250);
    EXPECT("#01A", "!0100250");
    EXPECT("$01CA", "!01");
    EXPECT("$01C", "!01");
    sim_set_inputs(module, 1 << 10);
    EXPECT("#01A", "!0100000");
    EXPECT("$01L1", "!040000");
    EXPECT("$01L0", "!000000");
    sim_set_inputs(module, 0);
    EXPECT("#01A", "!0100001");
    sim_pulse(only("i-87040"), 31, 7);
    EXPECT("#011F", "!0100007");
    EXPECT("#0120", "?01");
    EXPECT("#011", "");
}

Test(sim_analog_in, fields_and_mask)
{
    struct sim_module *module = only("i-87017");

    module->analog_in[0] = 1.25;
    module->analog_in[1] = -0.004;
    module->analog_in[3] = -2.5;
    EXPECT("#01", ">+01.250-00.004+00.000-02.500+00.000+00.000+00.000+00.000");
    EXPECT("#013", ">-02.500");
    EXPECT("#018", "?01");
    EXPECT("$01503", "!01");
    EXPECT("$016", "!0103");
    EXPECT("#013", "?01");
    cr_expect_eq(strlen(ask("#01")), 57);
    module->switches[SIM_OMITS_DISABLED] = true;
    EXPECT("#01", ">+01.250-00.004");
    EXPECT("%0101080A03", "?01");
    only("i-87018Z");
    EXPECT("$016", "!0103FF");
    cr_expect_eq(strlen(ask("#01")), 71);
}

/* The figures are those of the PROFI-8455 manual's range tables. */
Test(sim_analog_in, range_limits)
{
    static const struct {
        const char *model;
        unsigned type;
        double value;
        const char *fields[4];
    } cases[] = {
        {"i-87018", 0x00, 0.015, {"+15.000", "+100.00", "7FFF"}},
        {"i-87018", 0x03, -0.5, {"-500.00", "-100.00", "8000"}},
        {"i-87018", 0x05, 2.5, {"+2.5000", "+100.00", "7FFF"}},
        {"i-87017", 0x09, -5, {"-5.0000", "-100.00", "8000"}},
        {"i-87017", 0x0C, 0.15, {"+150.00", "+100.00", "7FFF"}},
        {"i-87017RC", 0x07, 4, {"+04.000", "-100.00", "8000"}},
        {"i-87017RC", 0x07, 20, {"+20.000", "+100.00", "7FFF"}},
        {"i-87017RC", 0x1A, 0, {"+00.000", "-100.00", "8000"}},
        {"i-87017ML", 0x1B, 150, {"+150.00", "+100.00", "7FFF"}},
        {"i-87018", 0x0E, -210, {"-210.00", "-027.63", "DCA2"}},
        {"i-87018", 0x0F, -270, {"-0270.0", "-019.68", "E6D0"}},
        {"i-87018", 0x0F, 1372, {"+1372.0", "+100.00", "7FFF"}},
        {"i-87018", 0x10, -270, {"-270.00", "-067.50", "A99A"}},
        {"i-87018", 0x11, -270, {"-0270.0", "-027.00", "DD71"}},
        {"i-87018", 0x15, -270, {"-0270.0", "-020.77", "E56B"}},
        {"i-87018", 0x17, -200, {"-200.00", "-025.00", "E000"}},
        {"i-87018", 0x18, 100, {"+100.00", "+050.00", "4000"}},
        {"i-87018", 0x19, -200, {"-200.00", "-022.22", "E38F"}},
        {"i-87013", 0x20, 100, {"+100.00", "+100.00", "7FFF", "+138.50"}},
        {"i-87013", 0x21, 0, {"+000.00", "+000.00", "0000", "+100.00"}},
        {"i-87013", 0x28, -80, {"-080.00", "-080.00", "999A", "+120.60"}},
        {"i-87013", 0x2A, 600, {"+600.00", "+100.00", "7FFF", "+3137.1"}},
        {"i-87013", 0x2A, -200, {"-200.00", "-033.33", "D556", "+0185.2"}},
        {"i-87015", 0x2B, -20, {"-020.00", "-013.33", "EEEE", "+091.50"}},
        {"i-87015", 0x81, -200, {"-200.00", "-033.33", "D556", "+017.10"}},
    };

    for (size_t i = 0; i < COUNT(cases); i++) {
        struct sim_module *module = only(cases[i].model);

        cr_assert(sim_set_type(module, cases[i].type));
        module->analog_in[0] = cases[i].value;
        for (unsigned format = 0; format < 4 && cases[i].fields[format]; format++) {
            const char *field;

            module->eeprom.format = format;
            field = ask("#010") + 1;
            cr_expect_str_eq(field, cases[i].fields[format], "case %zu: %s", i, field);
        }
    }
}

Test(sim_analog_in, out_of_range)
{
    struct sim_module *module = only("i-87013");

    module->analog_in[0] = 100.1;
    module->analog_in[1] = -0.4;
    module->wire[2] = SIM_WIRE_UNDER;
    module->wire[3] = SIM_WIRE_OPEN;
    EXPECT("#01", ">+9999-000.40-0000+9999");
    EXPECT("%0101200A02", "!01");
    EXPECT("#01", ">+9999FF7D-0000+9999");
    module->switches[SIM_LONG_RANGE_FIELDS] = true;
    EXPECT("#01", ">7FFFFF7D80007FFF");
    EXPECT("%0101200A00", "!01");
    EXPECT("#01", ">+9999.9-000.40-9999.9+9999.9");
    only("i-87015")->wire[6] = SIM_WIRE_OPEN;
    EXPECT("$01B", "!0140");
    only("i-87017")->wire[0] = SIM_WIRE_OPEN;
    EXPECT("#010", ">+00.000");
}

Test(sim_analog_in, channel_types_and_cjc)
{
    struct sim_module *module = only("i-87019R");

    module->cjc = 23.5;
    module->analog_in[3] = 100;
    EXPECT("$017C2R0F", "!01");
    EXPECT("$018C2", "!01C2R0F");
    EXPECT("$017C2R20", "?01");
    EXPECT("$013", ">+0023.5");
    EXPECT("$017C3R0F", "!01");
    EXPECT("$019+0064C3", "!01");
    EXPECT("#013", ">+0101.0");
    EXPECT("$019-0032", "!01");
    EXPECT("$013", ">+0023.0");
    EXPECT("$019+1001", "?01");
    EXPECT("~01C0", "!01");
    EXPECT("#013", ">+0076.5");
    module = only("i-87018Z");
    EXPECT("$019+0080C9", "?01");
    EXPECT("$019-007FC9", "!01");
    cr_expect_float_eq(module->eeprom.cjc_offsets[9], -12.7, 1e-9);
}

Test(sim_analog_out, signed_values)
{
    struct sim_module *module = only("i-87024");

    EXPECT("#012+05.000", ">");
    EXPECT("$0162", "!01+05.000");
    EXPECT("#01205.000", "");
    EXPECT("#014+05.000", "?01");
    cr_expect_eq(module->analog_out[2], 5);
    EXPECT("#012+10.001", "?");
    cr_expect_eq(module->analog_out[2], 10);
    EXPECT("%0101330A01", "?01");
    EXPECT("%0101330A00", "!01");
    EXPECT("#010-02.500", ">");
    EXPECT("$0140", "!01");
    EXPECT("$0170", "!01-02.500");
    EXPECT("$0100", "!01");
    cr_expect_eq(module->counts.calibrations, 1);
}

Test(sim_analog_out, unsigned_percent_and_hex)
{
    struct sim_module *module = only("i-87022");

    EXPECT("$012", "!013F0A00");
    EXPECT("$019020", "!01");
    EXPECT("$0190", "!0120");
    EXPECT("#011+05.000", "");
    EXPECT("#01105.000", ">");
    EXPECT("$0161", "!0105.000");
    EXPECT("$019110", "!01");
    EXPECT("%01013F0A01", "!01");
    EXPECT("#011+050.00", ">");
    cr_expect_eq(module->analog_out[1], 12);
    EXPECT("%01013F0A02", "!01");
    EXPECT("#0118000", "");
    EXPECT("#011800", ">");
    EXPECT("$0181", "!01800");
    module = only("i-87026");
    EXPECT("%01013F0A02", "!01");
    EXPECT("#011FFFF", ">");
    cr_expect_eq(module->analog_out[1], 10);
    only("i-87028C")->wire[7] = SIM_WIRE_OPEN;
    EXPECT("$01B", "!0180");
    EXPECT("$019020", "?01");
}

Test(sim_analog_out, a_safe_value_is_stored_from_the_ramp)
{
    struct sim_module *module = only("i-87024");

    EXPECT("%0101320A14", "!01"); /* slew code 5: 1 V/s */
    EXPECT("#010+08.000", ">");
    hear(MS(2000));
    EXPECT("$0160", "!01+08.000");
    EXPECT("$0180", "!01+02.000");
    EXPECT("~0150", "!01");
    EXPECT("~0140", "!01+02.000");
    hear(MS(9000));
    cr_expect_eq(module->analog_out[0], 8);
    cr_expect_eq(module->counts.output_changes, 1);
    sim_trip(module);
    cr_expect_eq(module->analog_out[0], 2);
    EXPECT("#010+08.000", "!");
}

Test(sim_counter, halts_at_its_maximum)
{
    struct sim_module *module = only("i-87082");

    sim_pulse(module, 0, 1000);
    EXPECT("#010", ">000003E8");
    EXPECT("$01500", "!01");
    sim_pulse(module, 0, 5);
    EXPECT("#010", ">000003E8");
    EXPECT("$01501", "!01");
    EXPECT("$01300000FFFF", "!01");
    EXPECT("$0130", "!010000FFFF");
    sim_pulse(module, 0, 70000);
    EXPECT("#010", ">0000FFFF");
    EXPECT("$0170", "!011");
    EXPECT("$0170", "!010");
    EXPECT("@01P000000010", "!01");
    EXPECT("@01G0", "!0100000010");
    EXPECT("$0160", "!01");
    EXPECT("#010", ">00000010");
}

Test(sim_counter, gate_filter_and_frequency)
{
    struct sim_module *module = only("i-87082");

    module->analog_in[1] = 6005;
    EXPECT("$01A1", "!01");
    hear(MS(1000));
    sim_set_inputs(module, 2);
    hear(MS(1000));
    EXPECT("#011", ">00001775");
    EXPECT("%0101510A00", "!01");
    EXPECT("#011", ">00001770");
    EXPECT("%0101510A04", "!01");
    EXPECT("#011", ">00001775");
    EXPECT("$010H00100", "!01");
    EXPECT("$0141", "!01");
    EXPECT("#011", ">00000000");
}

Test(sim_counter, levels_and_outputs)
{
    struct sim_module *module = only("i-87082");

    EXPECT("$011H", "!0124");
    EXPECT("$011L", "!0108");
    EXPECT("$011L10", "!01");
    EXPECT("$011H10", "?01");
    module->eeprom.alarm_mode = 1;
    module->eeprom.alarm = 2;
    EXPECT("@01DO02", "?01");
    EXPECT("@01DA", "!01");
    EXPECT("@01DO02", "!01");
    EXPECT("@01DI", "!0100200");
    EXPECT("~015S", "");
}

Test(sim_main_unit, lists_its_slots)
{
    struct sim_module *unit = only("i-8410");

    add(1, 0, "i-87017");
    add(1, 1, "i-8024");
    EXPECT("$01M", "!018410");
    EXPECT("$01T", "!011724FFFF");
    EXPECT("$01T2", ">01FF");
    EXPECT("$01S26", "?01");
    EXPECT("$01S1C0A3300", "!01");
    EXPECT("$01S1C0B", "!013300");
    EXPECT("#01S1C0-02.500", ">");
    EXPECT("$01S1C06", "!01-02.500");
    EXPECT("#01S0C7", ">+00.000");
    EXPECT("~01310A", "");
    EXPECT("~0131002", "!01");
    hear(MS(2000));
    cr_expect_eq(unit->counts.trips, 1);
    cr_expect_eq(sim_line_find(&line, 1, 1)->analog_out[0], -2.5);
    sim_unplug(unit);
    cr_expect_eq(sim_line_find(&line, 1, 1)->analog_out[0], 0);
    cr_expect_null(sim_line_add(&line, 1, 4, "i-8024"));
    cr_expect_null(sim_line_add(&line, 2, SIM_NO_SLOT, "i-8024"));
}

Test(sim_main_unit, digital_layouts)
{
    static const struct {
        const char *model, *write, *status;
    } cases[] = {
        {"i-8052", NULL, "!01780000"},
        {"i-8053", NULL, "!01567800"},
        {"i-8040", NULL, "!0112345678"},
        {"i-8064", "#01S200A5", "!01A50000"},
        {"i-8064", "#01S21301", "!01080000"},
        {"i-8057", "#01S2008001", "!01800100"},
        {"i-8055", "#01S200A5", "!01A57800"},
        {"i-8063", "#01S20005", "!01050800"},
        {"i-8041", "@01S280000001", "!0180000001"},
        {"i-8041", "@01S2SC1F1", "!0180000000"},
        {"i-8042", "@01S2ABCD", "!01ABCD5678"},
    };

    for (size_t i = 0; i < COUNT(cases); i++) {
        only("i-8810");
        sim_set_inputs(add(1, 2, cases[i].model), 0x12345678);
        if (cases[i].write)
            EXPECT(cases[i].write, ">");
        EXPECT("$01S26", cases[i].status);
    }
}
