/* SPDX-License-Identifier: GPL-3.0-or-later */
/* B3 on a busy line: a wrong output is found and put right ahead of other work. */
#include "tests/unit/rack/bench.h"

RACK_SUITE(rack_repairs);

static void start_many(const char *model, unsigned count, unsigned baud, const char *port)
{
    struct vrack_plan plan = {.keys = LOCAL, .baud = baud, .port = port};

    for (unsigned i = 0; i < count; i++)
        plan.slots[i] = model;
    vrack_make(&plan);
    vrack_connect();
    vrack_run(MS(3000));
}

static void set_first_channel_wrongly(void)
{
    sim_line_mishear(&vrack.line, "#0A0+05.000", "#0A0+07.000");
    put_number(vrack.station->outputs, 2, false, 5000);
    WITHIN(MS(3000), vrack.line.misheard == 1);
}

Test(rack_repairs, a_second_host_that_polls_a_silent_module_does_not_hold_the_outputs_up)
{
    start_many("i-87024", 1, 115200, "timeout_ms = 500; module_watchdog_ms = 3000;");
    sim_line_second_host(&vrack.line, vrack.now + MS(5), "$77M");
    vrack_run(MS(10));
    MUST(vrack_logged("a second host") == 1);
    put_number(vrack.station->outputs, 2, false, 5000);
    WITHIN(MS(50), about(MODULE(1)->analog_out[0], 5));
}

Test(rack_repairs, a_module_that_seems_to_have_lost_power_is_written_before_it_is_set_up)
{
    vrack_build(.keys = LOCAL, .baud = 9600, SLOTS("i-87024", "i-87017", "i-87017", "i-87017"));
    MODULE(1)->switches[SIM_RESET_STATUS] = false;
    vrack_connect();
    vrack_put(1, "03E8 03E8 03E8 03E8");
    vrack_run(MS(3000));
    sim_line_mishear(&vrack.line, "#0A0+04.000", "#0A0+00.000");
    put_number(vrack.station->outputs, 2, false, 4000);
    WITHIN(MS(1000), vrack.line.misheard == 1);
    WITHIN(MS(2000), about(MODULE(1)->analog_out[0], 4));
}

/* All outputs but the first channel, so that the line never catches up. */
static void change_other_outputs(void)
{
    for (size_t i = 1; i < vrack.station->project.slave.output_len / 2; i++)
        put_number(vrack.station->outputs + 2 * i, 2, false, (uint32_t)(vrack.now / MS(10) % 9000));
}

static void change_at_read_back(void *context, const char *request, nanos end)
{
    (void)context;
    (void)end;
    if (strcmp(request, "$0A60") == 0)
        put_number(vrack.station->outputs, 2, false, 6000);
}

/* To read back 64 values takes 1.3 s, and B3 allows twice that. */
Test(rack_repairs, a_repair_goes_ahead_of_a_backlog_of_outputs)
{
    start_many("i-87024", 16, 9600, NULL);
    vrack.watch = change_other_outputs;
    set_first_channel_wrongly();
    vrack.line.on_request = change_at_read_back;
    WITHIN(MS(2500), about(MODULE(1)->analog_out[0], 6));
}

Test(rack_repairs, so_it_does_of_the_time_outs_of_other_modules)
{
    start_many("i-87024", 8, 115200, "timeout_ms = 500; module_watchdog_ms = 3000;");
    for (unsigned slot = 3; slot <= 8; slot++)
        sim_unplug(MODULE(slot));
    vrack_run(MS(2500));
    set_first_channel_wrongly();
    WITHIN(MS(2000), about(MODULE(1)->analog_out[0], 5));
}

Test(rack_repairs, the_trip_of_an_analog_output_is_found_on_a_line_that_never_rests)
{
    struct vrack_plan plan = {.keys = LOCAL, .baud = 38400, .port = "analog_interval_ms = 0;"};

    for (unsigned i = 0; i < 24; i++)
        plan.slots[i] = i < 12 ? "i-87024" : "i-87017";
    vrack_make(&plan);
    vrack_connect();
    for (unsigned slot = 1; slot <= 12; slot += 3) {
        WITHIN(MS(10000), !vrack_has_fault());
        vrack_run(MS(2000));
        sim_trip(MODULE(slot));
        WITHIN(MS(2000), vrack_has_fault());
    }
}

Test(rack_repairs, retained_outputs_are_still_confirmed_after_another_slot_has_new_parameters)
{
    vrack_build(SLOTS("i-87064", "i-87024"));
    vrack_set(1, "Outputs on failure", "Retain the last value");
    vrack_connect();
    vrack_put(1, "A5");
    vrack.station->exchanging = false;
    vrack_set(2, "Ch 1 substitute value", "1");
    vrack_offer();
    vrack_run(MS(1000));
    MODULE(1)->digital_out = MODULE(1)->commanded_bits = 0xA4;
    WITHIN(MS(2000), MODULE(1)->digital_out == 0xA5);
}

Test(rack_repairs, the_repeats_at_a_silent_module_leave_time_for_a_repair)
{
    for (nanos phase = 0; phase < MS(1200); phase += MS(200)) {
        start_many("i-87024", 2, 115200, "timeout_ms = 500; module_watchdog_ms = 3000;");
        set_first_channel_wrongly();
        vrack_run(phase);
        sim_unplug(MODULE(2));
        put_number(vrack.station->outputs + 8, 2, false, 1000);
        WITHIN(MS(2100) - phase, about(MODULE(1)->analog_out[0], 5));
    }
}

Test(rack_repairs, a_late_acknowledgement_does_not_count_for_a_newer_value)
{
    start_many("i-87064", 1, 115200, NULL);
    MODULE(1)->faults = (struct sim_faults){.late = 1, .late_by = MS(70)};
    vrack_put(1, "A5");
    vrack.station->outputs[0] = 0x5A;
    vrack_cycle(vrack.station);
    WITHIN(MS(200), MODULE(1)->digital_out == 0x5A);
}

Test(rack_repairs, the_calls_at_modules_that_are_being_lost_leave_time_for_a_repair)
{
    for (nanos phase = 0; phase < MS(3000); phase += MS(100)) {
        vrack_about("after %lld ms", (long long)phase / MS(1));
        start_many("i-87024", 5, 9600, "timeout_ms = 500; module_watchdog_ms = 3000;");
        for (unsigned slot = 2; slot <= 5; slot++)
            sim_unplug(MODULE(slot));
        vrack_run(MS(2000) + phase);
        set_first_channel_wrongly();
        WITHIN(MS(2000), about(MODULE(1)->analog_out[0], 5));
    }
}

/* Rule 2. The eight writes take 15 ms each, and one exchange may be under way. */
Test(rack_repairs, safe_values_do_not_wait_for_the_set_up_that_follows_a_repair)
{
    vrack_build(.keys = LOCAL, .baud = 9600, SLOTS("i-87028C"));
    MODULE(1)->switches[SIM_RESET_STATUS] = false;
    vrack_connect();
    vrack_put(1, "03E8 03E8 03E8 03E8 03E8 03E8 03E8 03E8");
    vrack_run(MS(3000));
    sim_line_mishear(&vrack.line, "#0A0+04.000", "#0A0+00.000");
    put_number(vrack.station->outputs, 2, false, 4000);
    WITHIN(MS(3000), vrack_logged("has lost its outputs") == 1);
    vrack_control(0x02);
    WITHIN(MS(180), about(MODULE(1)->analog_out[7], 0));
}
