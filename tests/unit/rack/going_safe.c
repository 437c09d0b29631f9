/* SPDX-License-Identifier: GPL-3.0-or-later */
/* B4: going safe is never slower than dying, which takes one module watchdog time. */
#include "iomodules/dcon/feed.h"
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

Test(rack_going_safe, firmware_that_any_request_feeds_is_left_to_trip_if_it_refuses)
{
    for (nanos phase = 0; phase < MS(1000); phase += MS(250)) {
        vrack_build(.keys = LOCAL, SLOTS("i-87064", "i-87064"));
        MODULE(1)->switches[SIM_POLLING_FEEDS] = true;
        vrack_connect();
        vrack_put(1, "A5");
        vrack_run(phase);
        MODULE(1)->faults.refuse = SIM_ALWAYS;
        vrack_control(CLEAR_DATA);
        WITHIN(MS(1300), MODULE(1)->digital_out == 0);
    }
}

Test(rack_going_safe, two_lost_replies_to_safe_values_trip_nothing_with_a_long_time_out)
{
    vrack_start(.keys = LOCAL, .port = "timeout_ms = 500;", SLOTS("i-87024"));
    vrack_put(1, "1388 1388 1388 1388");
    MODULE(1)->faults.drop = 2;
    vrack_control(CLEAR_DATA);
    vrack_run(MS(3000));
    cr_assert(all_are_at(1, 0) && MODULE(1)->counts.trips == 0);
}

Test(rack_going_safe, a_module_that_was_lost_just_before_trips_no_neighbour)
{
    vrack_start(.keys = LOCAL, .port = "module_watchdog_ms = 3000;", SLOTS("i-87064", "i-87064"));
    vrack_put(2, "A5");
    sim_unplug(MODULE(2));
    vrack_put(2, "5A");
    WITHIN(MS(1000), vrack_has_fault());
    vrack_control(CLEAR_DATA);
    vrack_run(MS(5000));
    cr_assert_eq(MODULE(1)->counts.trips, 0);
}

Test(rack_going_safe, a_station_that_has_only_inputs_does_not_keep_the_feed_going)
{
    vrack_start(.keys = LOCAL, .twin = true, SLOTS("i-87064", "i-87053"));
    vrack_put(1, "A5");
    vrack.station = &vrack.stations[1];
    vrack_connect();
    vrack.station = &vrack.stations[0];
    MODULE(1)->faults.refuse = SIM_ALWAYS;
    vrack_control(CLEAR_DATA);
    WITHIN(DYING_TIME, MODULE(1)->digital_out == 0);
}

static bool was_reported;

static void note_first_slot(void)
{
    const uint8_t *blocks = vrack_diag().data + 6;

    was_reported = was_reported || blocks[(blocks[0] & 0x3F) + 4] & 3;
}

Test(rack_going_safe, a_neighbour_that_has_not_tripped_meanwhile_is_not_reported)
{
    vrack_build(.keys = LOCAL, .port = "timeout_ms = 300; module_watchdog_ms = 3000;",
                SLOTS("i-87064", "i-87064"));
    MODULE(1)->switches[SIM_POLLING_FEEDS] = true;
    vrack_connect();
    vrack_put(2, "A5");
    vrack_run(MS(1000));
    MODULE(2)->faults.drop = SIM_ALWAYS;
    vrack_control(CLEAR_DATA);
    vrack_run(MS(100));
    vrack.watch = note_first_slot;
    vrack_run(MS(9000));
    cr_assert(MODULE(1)->counts.trips == 0 && !was_reported);
}

/* Slot 1's late reply ends the exchange with slot 2 early, and slot 2 misses the next request. */
Test(rack_going_safe, a_late_acknowledgement_does_not_pass_for_that_of_a_safe_value)
{
    for (nanos late_by = MS(50); late_by < MS(100); late_by += US(500)) {
        vrack_about("late by %lld us", (long long)late_by / US(1));
        vrack_start(.keys = LOCAL, SLOTS("i-87064", "i-87024"));
        vrack.line.conf.turnaround = MS(4);
        vrack_run(MS(60000));
        vrack_put(1, "A5");
        vrack_put(2, "1388 1388 1388 1388");
        MODULE(1)->faults = (struct sim_faults){.late = 1, .late_by = late_by};
        vrack_control(CLEAR_DATA);
        vrack_run(MS(600));
        for (unsigned i = 0; i < 4; i++)
            MUST(about(MODULE(2)->analog_out[i], 0));
    }
}

/* Its set-up on a full line may outlast the watchdog time, and each request may have fed it. */
Test(rack_going_safe, the_feed_waits_for_an_unsafe_module_from_the_last_request_to_it)
{
    const struct dcon_conf conf = {.baud = 9600, .timeout_ms = 50, .watchdog_ms = 1000};
    struct dcon_feed_needs needs = {.wanted = true, .unsafe = true};
    struct dcon_feed feed = {0};

    dcon_feed_judge(&feed, &conf, &needs, true, MS(10000));
    needs.asked_at = MS(10800);
    dcon_feed_judge(&feed, &conf, &needs, true, MS(11799));
    cr_assert_not(feed.allowed);
    dcon_feed_judge(&feed, &conf, &needs, true, MS(12100));
    cr_assert(feed.allowed);
}

/* Unlike a silent one, it is known to be there, and to hear the feed. */
Test(rack_going_safe, a_module_that_has_long_refused_everything_is_starved_once)
{
    vrack_start(.keys = LOCAL, SLOTS("i-87055", "i-87064"));
    vrack_put(2, "A5");
    MODULE(2)->faults.refuse = SIM_ALWAYS;
    vrack_run(MS(5000));
    cr_assert(MODULE(2)->digital_out == 0xA5 && MODULE(1)->counts.trips == 0);
    vrack_control(CLEAR_DATA);
    WITHIN(DYING_TIME, MODULE(2)->digital_out == 0);
    vrack_run(MS(3000));
    vrack_control(0);
    vrack_put(1, "5A");

    unsigned trips = MODULE(1)->counts.trips;

    vrack_control(CLEAR_DATA);
    vrack_run(MS(3000));
    cr_assert_eq(MODULE(1)->counts.trips, trips);
}

static struct sim_faults trouble;
static bool in_trouble;

static void strike_at_read_back(void *context, const char *request, nanos end)
{
    (void)context;
    (void)end;
    if (strcmp(request, "$0A60") != 0)
        return;
    MODULE(1)->faults = trouble;
    in_trouble = true;
}

/* Two time-outs of 50 ms show that it is in doubt, and an exchange takes less than 10 ms. */
static void clear_amid(struct sim_faults faults)
{
    vrack_start(.keys = LOCAL, SLOTS("i-87024"));
    for (unsigned i = 0; i < 4; i++)
        vrack_put_word(1, i, 5000);
    trouble = faults;
    in_trouble = false;
    vrack.line.on_request = strike_at_read_back;
    WITHIN(MS(3000), in_trouble);
    vrack_control(CLEAR_DATA);
    WITHIN(2 * MS(50) + MS(10), about(MODULE(1)->analog_out[0], 0));
}

Test(rack_going_safe, safe_values_go_ahead_of_the_calls_at_a_silent_module)
{
    clear_amid((struct sim_faults){.drop = SIM_ALWAYS});
}

Test(rack_going_safe, a_late_reading_is_not_taken_for_another_modules_name)
{
    for (nanos late_by = MS(55); late_by < MS(100); late_by += MS(5)) {
        vrack_about("late by %lld ms", (long long)late_by / MS(1));
        clear_amid((struct sim_faults){.late = SIM_ALWAYS, .late_by = late_by});
    }
}
