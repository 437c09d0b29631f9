/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The settings of the i-8050, i-8017HS, i-8080 and i-8093W. models.c has their plain data. */
#include "tests/unit/rack/bench.h"

RACK_SUITE(rack_unit_modules);

static void never_drives_an_input(void)
{
    MUST((MODULE(1)->digital_out & ~0x0003U) == 0);
}

Test(rack_unit_modules, an_i_8050_has_inputs_only_until_it_is_told_otherwise)
{
    vrack_build(SLOTS("i-8050"));
    MODULE(1)->eeprom.direction = 0x00FF;
    vrack_connect();
    vrack_put(1, "FF FF");
    cr_assert(MODULE(1)->eeprom.direction == 0xFFFF && MODULE(1)->counts.output_commands == 0);
}

Test(rack_unit_modules, an_i_8050s_outputs_go_safe_and_outlast_a_loss_of_power)
{
    for (int forgets = 0; forgets < 2; forgets++) {
        vrack_build(.keys = LOCAL,
                    SLOTS(
                        "i-8050|direction = 0xFFFC; safe = \"substitute\"; substitute = 0x8002;"));
        MODULE(1)->switches[SIM_FORGETS_DIRECTION] = forgets;
        vrack.watch = never_drives_an_input;
        vrack_connect();
        vrack_put(1, "FF FD");
        MUST(MODULE(1)->digital_out == 0x0001);
        sim_power_cycle(MODULE(1)->unit);
        vrack_run(MS(10));
        WITHIN(MS(2000), MODULE(1)->digital_out == 0x0001);
        vrack_control(0x02);
        WITHIN(MS(50), MODULE(1)->digital_out == 0x0002);
    }
}

Test(rack_unit_modules, an_i_8017hs_whose_jumper_is_the_other_way_is_reported)
{
    static const char *const rows[][2] = {{"i-8017HS", "jumper at single-ended"},
                                          {"i-8017HS-S", "jumper at differential"}};

    for (size_t i = 0; i < COUNT(rows); i++) {
        vrack_build(SLOTS(rows[i][0]));
        MODULE(1)->single_ended ^= true;
        MODULE(1)->analog_in[0] = 1;
        vrack_connect();
        vrack_run(MS(1000));
        cr_assert(vrack_has_fault() && vrack_word(1, 0) == 0 && vrack_logged(rows[i][1]) == 1);
    }
}

Test(rack_unit_modules, each_of_16_single_ended_channels_has_its_range_and_its_diagnosis)
{
    vrack_build(SLOTS("i-8017HS-S"));
    vrack_set(1, "Ch 15 range", "-2.5..2.5 V");
    MODULE(1)->analog_in[15] = 2;
    vrack_connect();
    WITHIN(MS(500), vrack_word(1, 15) == 2000);
    cr_assert(sim_channel_type(MODULE(1), 15) == 0x05 && sim_channel_type(MODULE(1), 14) == 0x08);
    MODULE(1)->analog_in[15] = 4;
    expect_diag("42 01  05 82 00 00 01  80 4F A3");
}

Test(rack_unit_modules, an_i_8080_gets_each_channels_settings)
{
    vrack_build(SLOTS("i-8080"));
    vrack_set(1, "Ch 0 range", "Pulse/direction");
    vrack_set(1, "Ch 1 range", "Pulse/direction");
    vrack_set(1, "Ch 2 range", "Up/down");
    vrack_set(1, "Ch 3 range", "Up/down");
    vrack_set(1, "Ch 4 range", "Frequency");
    vrack_set(1, "Ch 4 frequency band", "High frequency");
    vrack_set(1, "Ch 5 digital filter", "On");
    vrack_set(1, "Ch 5 filter time (us, 0: keep)", "1500");
    vrack_set(1, "Ch 6 invert the input (XOR)", "On");
    vrack_connect();

    static const unsigned modes[] = {0x00, 0x00, 0x01, 0x01, 0x0A, 0x43, 0x83, 0x03};

    for (size_t i = 0; i < COUNT(modes); i++)
        cr_assert_eq(MODULE(1)->eeprom.types[i], modes[i], "channel %zu", i);
    cr_assert_eq(MODULE(1)->eeprom.filter_us[5], 1500);
    sim_move(MODULE(1), 0, -2);
    sim_move(MODULE(1), 2, 0x0102);
    MODULE(1)->analog_in[4] = 50000;
    sim_pulse(MODULE(1), 7, 7);
    expect_inputs(1, "FFFFFFFE 0000 00*6  00000102 0000 00*6  0000C350 0000 00*12 00000007 0000");
    vrack_put(1, "82");
    expect_inputs(1, "00*12  00000102 0000 00*6  0000C350 0000 00*18");
}

Test(rack_unit_modules, half_a_pair_is_a_parameter_fault)
{
    vrack_build(SLOTS("i-8080"));
    vrack_set(1, "Ch 3 range", "Up/down");
    cr_assert(vrack_offer() & 0x40);
    cr_assert_eq(vrack_logged("Ch 2 range: expected Up/down"), 1);
}

Test(rack_unit_modules, an_i_8080_counts_again_after_its_unit_has_lost_power)
{
    vrack_build(SLOTS("i-8080"));
    MODULE(1)->switches[SIM_STARTS_STOPPED] = true;
    vrack_connect();
    sim_unplug(MODULE(1)->unit);
    vrack_run(MS(2000));
    sim_plug(MODULE(1)->unit);
    WITHIN(MS(3000), !vrack_has_fault());
    sim_pulse(MODULE(1), 0, 5);
    expect_inputs(1, "00000005 00*44");
    sim_power_cycle(MODULE(1)->unit);
    vrack_run(MS(5500));
    sim_pulse(MODULE(1), 7, 6);
    expect_inputs(1, "00*42 00000006 0000");
}

Test(rack_unit_modules, an_i_8093w_follows_its_axes_and_clears_one)
{
    vrack_build(SLOTS("i-8093W"));
    vrack_set(1, "Ch 1 range", "Pulse/direction");
    vrack_set(1, "Ch 2 range", "Stop");
    vrack_connect();
    for (unsigned axis = 0; axis < 3; axis++)
        sim_move(MODULE(1), axis, -3 - (int)axis);
    expect_inputs(1, "FFFFFFFD FFFFFFFC 00000000 00");
    vrack_put(1, "02");
    expect_inputs(1, "FFFFFFFD 00000000 00000000 00");
    vrack_set(1, "Ch 0 invert the input (XOR)", "On");
    vrack_connect();
    WITHIN(MS(500), MODULE(1)->eeprom.formats[0] == 0x01);
    cr_assert(MODULE(1)->eeprom.types[0] == 3 && MODULE(1)->eeprom.types[1] == 2);
}
