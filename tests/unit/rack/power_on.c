/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Storing a power-on value drives the terminals, so it waits for a power-up or for an order. */
#include "tests/unit/rack/bench.h"

RACK_SUITE(rack_power_on);

static const char *order(unsigned slot)
{
    struct station_view view = vrack_view();
    const char *objection = view.conf->profile->kind->store_power_on(&view, slot);

    vrack_run(MS(300));
    return objection ? objection : "accepted";
}

static void write_values(void)
{
    vrack_start(SLOTS("i-87064", "i-87024", "i-87017"));
    vrack_put(1, "0F");
    vrack_put_word(2, 1, 1000);
    expect_bytes(vrack_write(1, 128, "81"), "%s", "");
    expect_bytes(vrack_write(2, 129, "1388"), "%s", "");
}

static void nothing_is_stored_or_driven(void)
{
    MUST(MODULE(1)->eeprom.power_on_bits == 0 && MODULE(1)->digital_out != 0x81);
    MUST(MODULE(2)->eeprom.power_on[1] == 0 && MODULE(2)->analog_out[1] != 5);
}

Test(rack_power_on, a_value_waits_through_trips_restarts_and_new_parameters)
{
    write_values();
    vrack.watch = nothing_is_stored_or_driven;
    vrack_run(MS(500));
    sim_trip(MODULE(1));
    sim_trip(MODULE(2));
    vrack_run(MS(1000));
    vrack_set(2, "Ch 0 diagnosis", "Off");
    vrack_connect();
    vrack_restart();
    vrack_connect();
    vrack_control(0x02);
    vrack_run(MS(500));
    expect_bytes(vrack_read(1, 128, 9), "81");
    expect_bytes(vrack_read(2, 129, 9), "1388");
    expect_bytes(vrack_read(2, 128, 9), "0000");
}

Test(rack_power_on, it_is_stored_when_the_module_has_just_powered_up)
{
    write_values();
    for (int round = 0; round < 2; round++) {
        MODULE(1)->counts.eeprom_writes = MODULE(2)->counts.eeprom_writes = 0;
        sim_power_cycle(MODULE(1));
        sim_power_cycle(MODULE(2));
        vrack_run(MS(1500));
        cr_assert(MODULE(1)->eeprom.power_on_bits == 0x81 && MODULE(2)->eeprom.power_on[1] == 5);
        cr_assert(MODULE(1)->digital_out == 0x0F && MODULE(2)->analog_out[1] == 1);
        cr_assert(MODULE(1)->eeprom.safe_bits == 0 && MODULE(2)->eeprom.safe[1] == 0);
        cr_assert_eq(MODULE(1)->counts.eeprom_writes + MODULE(2)->counts.eeprom_writes,
                     round ? 0 : 2);
    }
}

Test(rack_power_on, an_order_is_obeyed_only_while_the_plc_is_stopped)
{
    write_values();
    vrack.watch = nothing_is_stored_or_driven;
    assert_says(order(1), "stop the PLC first");
    vrack.watch = NULL;
    vrack_control(0x02);
    vrack_run(MS(50));
    assert_says(order(2), "accepted");
    cr_assert(MODULE(2)->eeprom.power_on[1] == 5 && MODULE(2)->analog_out[1] == 0);
    cr_assert_eq(MODULE(1)->eeprom.power_on_bits, 0);
    assert_says(order(3), "stores no power-on values");
    assert_says(order(4), "no such slot");
    sim_unplug(MODULE(1));
    vrack_run(MS(1000));
    assert_says(order(1), "not online");
}

/* The main thread's view is up to 20 ms old, so the field thread has to check again. */
Test(rack_power_on, an_order_that_the_plcs_start_overtakes_is_dropped)
{
    write_values();
    vrack_control(0x02);
    vrack_run(MS(50));
    vrack.watch = nothing_is_stored_or_driven;
    vrack_control(0x00);
    vrack_cycle(vrack.station);
    assert_says(order(1), "accepted");
}

Test(rack_power_on, a_value_holds_only_within_and_for_its_range)
{
    write_values();
    expect_bytes(vrack_write(2, 129, "2711"), "error B7");
    expect_bytes(vrack_write(2, 129, "FFFF"), "error B7");
    expect_bytes(vrack_write(2, 129, "01"), "error B1");
    vrack_set(2, "Range", "0..20 mA");
    vrack_connect();
    sim_power_cycle(MODULE(2));
    vrack_run(MS(1500));
    cr_assert_eq(MODULE(2)->eeprom.power_on[1], 0);
    expect_bytes(vrack_read(2, 129, 2), "0000");
    assert_says(order(2), "no power-on value has been written");
}

Test(rack_power_on, retained_outputs_come_back_after_an_order)
{
    vrack_build(SLOTS("i-87064"));
    vrack_set(1, "Outputs on failure", "Retain the last value");
    vrack_connect();
    vrack_put(1, "0F");
    vrack_write(1, 128, "81");
    vrack_control(0x02);
    vrack_run(MS(50));
    assert_says(order(1), "accepted");
    cr_assert(MODULE(1)->eeprom.power_on_bits == 0x81 && MODULE(1)->digital_out == 0x0F);
    vrack_write(1, 128, "42");
    vrack_restart();
    vrack_run(MS(500));
    assert_says(order(1), "accepted");
    cr_assert(MODULE(1)->eeprom.power_on_bits == 0x42);
    cr_assert_eq(MODULE(1)->digital_out, 0x0F, "after a restart: %X", MODULE(1)->digital_out);
}

/* Before a master has given parameters, nothing says what the outputs should be instead. */
Test(rack_power_on, an_order_without_a_master_leaves_the_outputs_safe)
{
    write_values();
    vrack_restart();
    vrack_run(MS(500));
    assert_says(order(1), "accepted");
    assert_says(order(2), "accepted");
    cr_assert(MODULE(1)->eeprom.power_on_bits == 0x81 && MODULE(2)->eeprom.power_on[1] == 5);
    cr_assert(MODULE(1)->digital_out == 0 && MODULE(2)->analog_out[1] == 0);
}

Test(rack_power_on, an_order_that_a_lost_module_missed_is_not_carried_out_later)
{
    struct station_view view;

    write_values();
    vrack_control(0x02);
    vrack_run(MS(50));
    view = vrack_view();
    MODULE(1)->faults.disconnected = true;
    cr_assert_null(view.conf->profile->kind->store_power_on(&view, 1));
    WITHIN(MS(1000), vrack_has_fault());
    vrack_control(0x00);
    MODULE(1)->faults.disconnected = false;
    WITHIN(MS(5000), !vrack_has_fault());
    cr_assert_eq(MODULE(1)->eeprom.power_on_bits, 0);
}

Test(rack_power_on, each_analog_output_is_asked_for_it_in_a_way_that_does_not_calibrate)
{
    static const char *const models[] = {"i-87022", "i-87024", "i-87026", "i-87028C"};

    for (size_t i = 0; i < COUNT(models); i++) {
        vrack_about("%s", models[i]);
        vrack_build(SLOTS(models[i]));
        MODULE(1)->switches[SIM_POWER_ON_READBACK] = true;
        MODULE(1)->eeprom.power_on[1] = 5;
        vrack_connect();
        vrack_run(MS(100));
        MUST(MODULE(1)->counts.calibrations == 0);
        expect_bytes(vrack_read(1, 129, 2), "1388");
    }
}
