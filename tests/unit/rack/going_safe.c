/* SPDX-License-Identifier: GPL-3.0-or-later */
/* B4: going safe is never slower than dying, which takes one module watchdog time. */
#include "tests/unit/rack/bench.h"

RACK_SUITE(rack_going_safe);

#define CLEAR_DATA 0x02
/* A ~** that is already on its way at 9600 bit/s, and the step of WITHIN. */
#define DYING_TIME (MS(1000) + MS(5) + MS(2))

enum {
    MODULES = 30
};

static bool all_are_at(unsigned slots, double volts)
{
    for (unsigned slot = 1; slot <= slots; slot++)
        for (unsigned i = 0; i < 4; i++)
            if (!about(MODULE(slot)->analog_out[i], volts))
                return false;
    return true;
}

/* Writing the 120 values takes about 2 s. */
static void start_slow_rack(bool twin)
{
    struct vrack_plan plan = {.keys = LOCAL, .baud = 9600, .twin = twin};

    for (size_t i = 0; i < MODULES; i++)
        plan.slots[i] = "i-87024";
    plan.slots[MODULES] = twin ? "i-87064" : NULL;
    vrack_make(&plan);
    vrack_run(MS(20000));
    vrack_connect();
    for (size_t i = 0; i < 4 * (size_t)MODULES; i++)
        put_number(vrack.station->outputs + 2 * i, 2, false, 5000);
    WITHIN(MS(10000), all_are_at(MODULES, 5));
    vrack_run(MS(1000));
}

Test(rack_going_safe, a_slow_rack_is_safe_one_watchdog_time_after_clear)
{
    start_slow_rack(false);
    vrack_control(CLEAR_DATA);
    WITHIN(DYING_TIME, all_are_at(MODULES, 0));
}

Test(rack_going_safe, so_it_is_after_the_masters_watchdog_has_run_out)
{
    start_slow_rack(false);
    vrack.station->exchanging = false;
    WITHIN(MS(510) + DYING_TIME, all_are_at(MODULES, 0));
}

Test(rack_going_safe, so_it_is_when_the_daemon_stops)
{
    start_slow_rack(false);
    vrack.turn.stopping = true;
    WITHIN(DYING_TIME, all_are_at(MODULES, 0));
}

Test(rack_going_safe, it_follows_its_master_again_afterwards)
{
    start_slow_rack(false);
    vrack_control(CLEAR_DATA);
    WITHIN(DYING_TIME, all_are_at(MODULES, 0));
    vrack_run(MS(500));
    vrack_control(0);
    WITHIN(MS(20000), all_are_at(MODULES, 5) && !vrack_has_fault());
}

Test(rack_going_safe, feeding_goes_on_for_another_station_that_follows_its_master)
{
    const struct sim_module *relays;

    start_slow_rack(true);
    relays = MODULE(MODULES + 1);
    vrack.station = &vrack.stations[1];
    vrack_connect();
    vrack_put(1, "A5");
    WITHIN(MS(1000), relays->digital_out == 0xA5);

    unsigned changes = relays->counts.output_changes;

    vrack.station = &vrack.stations[0];
    vrack_control(CLEAR_DATA);
    WITHIN(MS(3000), all_are_at(MODULES, 0));
    vrack_run(MS(2000));
    cr_assert_eq(relays->counts.output_changes, changes);
}

Test(rack_going_safe, a_rack_that_can_be_written_in_time_does_not_trip)
{
    vrack_start(.keys = LOCAL, .baud = 9600, SLOTS("i-87024", "i-87024"));
    vrack_put(1, "1388 1388 1388 1388");
    vrack_put(2, "1388 1388 1388 1388");
    vrack_control(CLEAR_DATA);
    WITHIN(MS(250), all_are_at(2, 0));
    vrack_run(MS(3000));
    cr_assert(MODULE(1)->counts.trips == 0 && MODULE(2)->counts.trips == 0);
}
