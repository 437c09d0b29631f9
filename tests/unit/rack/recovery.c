/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Set-ups beside working modules, and how soon and how openly a module is back after trouble. */
#include <stdio.h>

#include "tests/unit/rack/bench.h"

RACK_SUITE(rack_recovery);

Test(rack_recovery, a_store_gets_its_turn_beside_a_polled_module_with_any_time_out)
{
    static const unsigned timeouts[] = {5, 50, 160, 200, 500, 1000}, rates[] = {115200, 9600, 2400};

    for (size_t i = 0; i < COUNT(timeouts) * COUNT(rates); i++) {
        char port[80];

        snprintf(port, sizeof(port), "timeout_ms = %u; module_watchdog_ms = 3000;",
                 timeouts[i % COUNT(timeouts)]);
        vrack_about("%s at %u bit/s", port, rates[i / COUNT(timeouts)]);
        vrack_start(.keys = LOCAL, .port = port, .baud = rates[i / COUNT(timeouts)],
                    SLOTS("i-87051", "i-87064|safe = \"substitute\"; substitute = 3;"));
        vrack_put(2, "A5");
        MUST(sim_replace(MODULE(2), "i-87064"));
        WITHIN(MS(8000), MODULE(2)->eeprom.safe_bits == 3 && MODULE(2)->digital_out == 0xA5);
    }
}

static void first_slot_is_not_reported(void)
{
    MUST(!(vrack_diag().data[7] & 1));
}

Test(rack_recovery, with_a_long_time_out_a_neighbour_that_vanishes_makes_no_input_overdue)
{
    for (int i = 0; i < 8; i++) {
        vrack_start(.keys = LOCAL, .port = "timeout_ms = 200;", SLOTS("i-87051", "i-87052"));
        vrack.watch = first_slot_is_not_reported;
        vrack_run(MS(1000) + US(700) * i);
        sim_unplug(MODULE(2));
        vrack_run(MS(3000));
    }
}

Test(rack_recovery, outputs_that_a_short_loss_of_power_has_dropped_are_reported_without_aa5_too)
{
    static const char *const models[] = {"i-8064", "i-8055", "i-87064"};

    for (size_t i = 0; i < COUNT(models); i++) {
        vrack_about("%s", models[i]);
        vrack_build(.keys = LOCAL, SLOTS(models[i]));
        MODULE(1)->switches[SIM_RESET_STATUS] = false;
        vrack_connect();
        vrack_put(1, "A5");
        for (unsigned round = 1; round <= 3; round++) {
            vrack_run(MS(3000));
            sim_power_cycle(MODULE(1)->unit ? MODULE(1)->unit : MODULE(1));
            WITHIN(MS(2000), vrack_has_fault());
            vrack_run(MS(490));
            MUST(vrack_has_fault() && MODULE(1)->digital_out == 0xA5);
            MUST(vrack_logged("as after a loss of power") == round);
        }
    }
}

Test(rack_recovery, two_changed_digits_in_read_back_outputs_are_not_taken_for_that)
{
    vrack_start(.keys = LOCAL, SLOTS("i-8042"));
    vrack_put(1, "12 34");
    vrack.watch = first_slot_is_not_reported;
    for (int i = 0; i < 5; i++) {
        vrack_run(MS(1000));
        MODULE(1)->unit->faults.corrupt = 2;
    }
    vrack_run(MS(1000));
    cr_assert(MODULE(1)->digital_out == 0x1234 && MODULE(1)->unit->faults.corrupt == 0);
}

Test(rack_recovery, a_module_that_has_only_tripped_is_not_asked_for_all_its_settings_again)
{
    vrack_start(.keys = LOCAL, SLOTS("i-87028C"));
    memset(vrack.station->outputs, 0x20, 16);
    vrack_run(MS(500));
    sim_trip(MODULE(1));
    WITHIN(MS(1500), vrack_has_fault());
    MODULE(1)->counts.requests = 0;
    WITHIN(MS(1000), MODULE(1)->analog_out[7] > 8);
    /* Its status and watchdog, the trip's end, and each output's safe value and then the PLC's. */
    cr_assert_leq(MODULE(1)->counts.requests, 6 + 2 * 8);
}

Test(rack_recovery, a_module_that_refuses_everything_is_not_said_to_be_silent)
{
    vrack_start(.keys = LOCAL, SLOTS("i-87052"));
    MODULE(1)->faults.refuse = SIM_ALWAYS;
    vrack_run(MS(5000));
    cr_assert(vrack_logged("refuses every request") == 1 && vrack_logged("does not answer") == 0);
}

static void follows_only_when_armed(void)
{
    MUST(MODULE(1)->digital_out != 0xA5 || MODULE(1)->eeprom.watchdog_on);
}

/* The spare acknowledges the safe value that was meant for the old module. */
Test(rack_recovery, an_acknowledged_blind_write_does_not_hide_that_a_module_was_swapped)
{
    for (nanos stop_after = MS(3100); stop_after < MS(4500); stop_after += MS(100)) {
        vrack_about("after %lld ms", (long long)(stop_after / MS(1)));
        vrack_build(.keys = LOCAL, .port = "timeout_ms = 1000; module_watchdog_ms = 10000;",
                    SLOTS("i-87064"));
        MODULE(1)->switches[SIM_RESET_STATUS] = false;
        vrack_connect();
        vrack_put(1, "A5");
        sim_unplug(MODULE(1));
        vrack_run(stop_after);
        MUST(sim_replace(MODULE(1), "i-87064"));
        MODULE(1)->switches[SIM_RESET_STATUS] = false;
        vrack.watch = follows_only_when_armed;
        vrack_control(0x02);
        vrack_run(MS(1500));
        vrack_control(0x00);
        WITHIN(MS(20000), MODULE(1)->digital_out == 0xA5);
    }
}
