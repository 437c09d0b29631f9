/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the PLC commands through its outputs: counters, CJC offsets, slew and the i-87082. */
#include "tests/unit/rack/bench.h"

RACK_SUITE(rack_controls);

static void pulse_and_wait(unsigned channel, unsigned pulses)
{
    sim_pulse(MODULE(1), channel, pulses);
    vrack_run(MS(100));
}

Test(rack_controls, a_rising_edge_clears_a_counter_once)
{
    vrack_start(SLOTS("i-87063 w/ counter"));
    pulse_and_wait(0, 3);
    pulse_and_wait(2, 65535);
    expect_inputs(1, "00 0003 0000 FFFF 0000");
    vrack_put(1, "05 04");
    expect_inputs(1, "00 0003 0000 0000 0000");
    cr_assert_eq(MODULE(1)->digital_out, 5);
    pulse_and_wait(2, 7);
    vrack_put(1, "05 05");
    expect_inputs(1, "00 0000 0000 0007 0000");
    vrack_put(1, "05 00");
    expect_inputs(1, "00 0000 0000 0007 0000");
}

Test(rack_controls, a_high_level_keeps_a_counter_clear)
{
    vrack_build(SLOTS("i-87063 w/ counter"));
    vrack_set(1, "Counters clear on", "High level");
    vrack_connect();
    vrack_put(1, "00 02");
    pulse_and_wait(1, 7);
    pulse_and_wait(3, 9);
    expect_inputs(1, "00 0000 0000 0000 0009");
    vrack_put(1, "00 00");
    pulse_and_wait(1, 7);
    expect_inputs(1, "00 0000 0007 0000 0009");
}

Test(rack_controls, a_clear_of_one_bus_cycle_is_not_lost_on_a_slow_line)
{
    vrack_start(.baud = 9600, SLOTS("i-87053 w/ counter"));
    MODULE(1)->counter[1] = MODULE(1)->counter[9] = 5;
    vrack.station->outputs[0] = 0x02;
    vrack_cycle(vrack.station);
    vrack_put(1, "00 00");
    cr_assert(MODULE(1)->counter[9] == 0 && MODULE(1)->counter[1] == 5);
}

Test(rack_controls, clear_masks_follow_the_byte_order)
{
    vrack_build(SLOTS("i-87040 w/ counter"));
    vrack_set(0, "Byte order", "1");
    vrack_connect();
    for (size_t i = 0; i < 32; i++)
        MODULE(1)->counter[i] = 1;
    vrack_put(1, "01 00 04 80");
    for (size_t i = 0; i < 32; i++)
        MUST(MODULE(1)->counter[i] == (i != 0 && i != 18 && i != 31), "%zu", i);
}

Test(rack_controls, cjc_offsets)
{
    static const struct {
        const char *module, *order, *bytes;
        double whole, third, last;
    } rows[] = {
        {"i-87018 w/ CJC", "0", "80 64", 1, 0, 0},
        {"i-87018 w/ CJC", "0", "A0 32", -0.5, 0, 0},
        {"i-87018 w/ CJC", "1", "32 A0", -0.5, 0, 0},
        {"i-87018 w/ CJC", "0", "00 64", 0, 0, 0},
        {"i-87018R w/ CJC", "0", "9F FF", 40.96, 0, 0},
        {"i-87019R w/ CJC", "0", "03 90 00", 0, 40.96, 0},
        {"i-87019R w/ CJC", "1", "64 A0 07", 0, 0, -1},
        {"i-87019R w/ CJC", "0", "08 80 0A", 0, 0.1, 0.1},
        {"i-87019R w/ CJC", "0", "09 80 0A", 0, 0, 0},
        {"i-87018Z w/ CJC", "0", "09 80 7F", 0, 0, 12.7},
        {"i-87018Z w/ CJC", "0", "03 A1 00", 0, -12.7, 0},
    };

    for (size_t i = 0; i < COUNT(rows); i++) {
        vrack_about("%s: %s", rows[i].module, rows[i].bytes);
        vrack_build(SLOTS(rows[i].module));
        vrack_set(0, "Byte order", "%s", rows[i].order);
        vrack_connect();

        const struct sim_eeprom *eeprom = &MODULE(1)->eeprom;

        MODULE(1)->counts.eeprom_writes = 0;
        vrack_put(1, rows[i].bytes);
        vrack_run(MS(1000));
        MUST(about(eeprom->cjc_offset, rows[i].whole));
        MUST(about(eeprom->cjc_offsets[3], rows[i].third));
        MUST(about(eeprom->cjc_offsets[MODULE(1)->model->channels - 1], rows[i].last));
        MUST(MODULE(1)->counts.eeprom_writes <= (rows[i].third && rows[i].last ? 8U : 1U));
    }
}

Test(rack_controls, an_offset_that_never_rests_does_not_wear_out_the_eeprom)
{
    vrack_start(SLOTS("i-87018 w/ CJC"));
    for (int i = 1; i <= 500; i++)
        vrack_put_word(1, 0, 0x8000 + i);
    cr_assert_leq(MODULE(1)->counts.eeprom_writes, 40);
    WITHIN(MS(61000), about(MODULE(1)->eeprom.cjc_offset, 5));
}

Test(rack_controls, a_refused_offset_is_logged_and_the_readings_go_on)
{
    vrack_start(SLOTS("i-87019R w/ CJC"));
    MODULE(1)->switches[SIM_CHANNEL_OFFSETS] = false;
    vrack_put(1, "00 80 10");
    WITHIN(MS(2000), vrack_logged("does not take the CJC offset 16"));
    MODULE(1)->analog_in[0] = 1;
    WITHIN(MS(500), vrack_word(1, 0) == 1000);
    cr_assert(!vrack_has_fault());
}

Test(rack_controls, outputs_slew_at_the_chosen_rate)
{
    vrack_build(SLOTS("i-87024", "i-87026"));
    vrack_set(1, "Slew rate", "2 V/s or 4 mA/s");
    vrack_set(2, "Ch 1 slew rate", "1 V/s or 2 mA/s");
    vrack_set(2, "Ch 1 range", "0..20 mA");
    vrack_connect();
    vrack_put(1, "2710 0000 0000 0000");
    vrack_put(2, "2710 4E20");
    vrack_run(MS(1000));
    cr_assert_float_eq(MODULE(1)->analog_out[0], 2.15, 0.05);
    cr_assert_float_eq(MODULE(2)->analog_out[0], 10, 0.005);
    cr_assert_float_eq(MODULE(2)->analog_out[1], 2.07, 0.05);
}

Test(rack_controls, the_i_87082_gets_its_eleven_parameters)
{
    static const char *const settings[][2] = {
        {"Frequency gate time", "1 s"},
        {"High level (0.1 V)", "5"},
        {"Gate mode", "Active high"},
        {"Low level (0.1 V)", "3"},
        {"Isolated inputs", "Channel 0"},
        {"Digital filter", "On"},
        {"Ch 1 commands act on", "High level"},
        {"Least high pulse (us)", "65535"},
        {"Least low pulse (us)", "100"},
        {"Ch 0 preset count", "0x80000001"},
        {"Ch 1 preset count", "7"},
        {"Ch 0 maximum count", "0xFFFFFFFE"},
        {"Ch 1 maximum count", "1000"},
    };

    vrack_build(SLOTS("i-87082"));

    const struct sim_eeprom *got = &MODULE(1)->eeprom;

    for (size_t i = 0; i < COUNT(settings); i++)
        vrack_set(1, settings[i][0], "%s", settings[i][1]);
    vrack_connect();
    cr_assert(got->type == 0x50 && got->format == 0x04 && got->gate_mode == 1);
    cr_assert(got->high_level == 5 && got->low_level == 3 && got->input_mode == 3);
    cr_assert(got->filter == 1 && got->high_width_us == 65535 && got->low_width_us == 100);
    cr_assert(got->preset[0] == 0x80000001 && got->preset[1] == 7);
    cr_assert(got->maximum[0] == 0xFFFFFFFE && got->maximum[1] == 1000);
    vrack_set(1, "High level (0.1 V)", "50");
    vrack_set(1, "Low level (0.1 V)", "49");
    vrack_connect();
    cr_assert(got->high_level == 50 && got->low_level == 49 && MODULE(1)->counts.refused == 0);
    vrack_put(1, "0F");
    expect_inputs(1, "80000001 00000007 00");
}

Test(rack_controls, the_i_87082_measures_frequency)
{
    vrack_build(SLOTS("i-87082"));
    vrack_set(1, "Range", "Frequency");
    vrack_set(1, "Frequency gate time", "1 s");
    MODULE(1)->analog_in[0] = 100000;
    MODULE(1)->analog_in[1] = 51;
    vrack_connect();
    vrack_put(1, "0F");
    expect_inputs(1, "000186A0 00000033 00");
    cr_assert(!vrack_has_fault());
}

Test(rack_controls, the_i_87082_takes_a_command_only_from_zero_on_an_edge)
{
    static const struct {
        const char *byte;
        uint32_t edge, level; /* the count, after one more pulse */
    } steps[] = {
        {"00", 1, 1}, {"05", 1, 1}, {"0A", 1, 2}, {"00", 1, 3}, {"0A", 2, 4},
        {"0F", 3, 0}, {"00", 4, 1}, {"0F", 1, 0}, {"0F", 2, 0},
    };

    vrack_build(SLOTS("i-87082"));
    vrack_set(1, "Ch 1 commands act on", "High level");
    vrack_connect();
    for (size_t i = 0; i < COUNT(steps); i++) {
        vrack_put(1, steps[i].byte);
        pulse_and_wait(0, 1);
        pulse_and_wait(1, 1);
        MUST(MODULE(1)->counter[0] == steps[i].edge && MODULE(1)->counter[1] == steps[i].level,
             "step %zu: %u and %u", i, MODULE(1)->counter[0], MODULE(1)->counter[1]);
    }
}

Test(rack_controls, the_i_87082_drives_an_output_only_while_it_is_enabled)
{
    static const struct {
        const char *byte;
        uint32_t terminals;
    } steps[] = {{"F0", 3}, {"30", 0}, {"70", 1}, {"B0", 2}, {"C0", 0}, {"F0", 3}};

    vrack_build(SLOTS("i-87082"));
    MODULE(1)->eeprom.alarm = 1;
    vrack_connect();
    for (size_t i = 0; i < COUNT(steps); i++) {
        vrack_put(1, steps[i].byte);
        MUST(MODULE(1)->digital_out == steps[i].terminals, "%s", steps[i].byte);
    }
    vrack_control(0x02);
    WITHIN(MS(20), MODULE(1)->digital_out == 0);
}

Test(rack_controls, the_i_87082_holds_an_overflow_until_it_is_cleared)
{
    for (int stays = 0; stays < 2; stays++) {
        vrack_build(.profile = "profi-8155", SLOTS("i-87082"));
        MODULE(1)->switches[SIM_OVERFLOW_STAYS] = stays;
        vrack_set(1, "Ch 1 maximum count", "256");
        vrack_connect();
        pulse_and_wait(1, 255);
        expect_inputs(1, "00000000 000000FF 00");
        pulse_and_wait(1, 9);
        vrack_run(MS(500));
        expect_inputs(1, "00000000 00000100 02");
        expect_diag("05 81 00 00 00  80 41 C7");
        vrack_put(1, "03");
        expect_inputs(1, "00000000 00000100 02");
        vrack_put(1, "0C");
        expect_inputs(1, "00*9");
        expect_diag("05 81 00 00 00");
    }
}

Test(rack_controls, a_stopped_counter_is_stopped_again_after_a_loss_of_power)
{
    vrack_start(SLOTS("i-87082"));
    vrack_put(1, "51");
    vrack_put(1, "50");
    sim_unplug(MODULE(1));
    vrack_run(MS(1000));
    sim_plug(MODULE(1));
    WITHIN(MS(3000), !vrack_has_fault());
    vrack_run(MS(10));
    pulse_and_wait(0, 1);
    pulse_and_wait(1, 1);
    expect_inputs(1, "00000000 00000001 00");
    cr_assert_eq(MODULE(1)->digital_out, 1);
}
