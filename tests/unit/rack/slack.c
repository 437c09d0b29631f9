/* SPDX-License-Identifier: GPL-3.0-or-later */
/* B1, B5 and B7: troubles that meet on one line leave the healthy inputs in time. */
#include "tests/unit/rack/bench.h"

RACK_SUITE(rack_slack);

static unsigned watched;

/* In a `rack`, the status block follows the identifier block and has a header of four bytes. */
static void watched_slot_is_good(void)
{
    const uint8_t *blocks = vrack_diag().data + 6;

    MUST((blocks[(blocks[0] & 0x3F) + 4 + (watched - 1) / 4] >> 2 * ((watched - 1) % 4) & 3) == 0);
}

static void watch_slot(unsigned slot)
{
    vrack_run(MS(2000));
    watched = slot;
    vrack.watch = watched_slot_is_good;
}

static void lose_slot(unsigned slot)
{
    sim_unplug(MODULE(slot));
    WITHIN(MS(8000), vrack_has_fault());
    vrack_run(MS(6000));
}

static const char *next_victim;

/* Slot 1 misses two replies, as soon as the request that is named has gone out. */
static void lose_two_replies(void *context, const char *request, nanos end)
{
    (void)context;
    (void)end;
    if (strncmp(request, next_victim, strlen(next_victim)) != 0)
        return;
    MODULE(1)->faults.drop = 2;
    vrack.line.on_request = NULL;
}

Test(rack_slack, two_lost_replies_just_after_a_store_change_nothing)
{
    vrack_start(.keys = LOCAL, .port = "timeout_ms = 150;",
                SLOTS("i-87055", "i-87024|range = 0x33;"));
    watch_slot(1);
    lose_slot(2);
    vrack.line.conf.store_time = MS(250);
    next_victim = "%0B";
    vrack.line.on_request = lose_two_replies;
    sim_replace(MODULE(2), "i-87024");
    WITHIN(MS(10000), !vrack_has_fault());
    cr_assert_null(vrack.line.on_request);
}

Test(rack_slack, a_store_that_is_not_answered_makes_no_neighbour_overdue)
{
    vrack_start(.keys = LOCAL, .baud = 9600, .port = "timeout_ms = 100;",
                SLOTS("i-87053", "i-87053", "i-87053", "i-87017",
                      "i-87064|safe = \"substitute\"; substitute = 5;"));
    watch_slot(2);
    lose_slot(5);
    sim_replace(MODULE(5), "i-87064");
    MODULE(5)->switches[SIM_DIRECT_STORE] = false;
    WITHIN(MS(20000), !vrack_has_fault());
}

Test(rack_slack, nor_does_the_first_round_of_a_module_with_many_counters)
{
    vrack_build(.keys = LOCAL, .baud = 9600, .checksum = true,
                SLOTS("i-87055", "i-87017", "i-87017", "i-87053 w/ counter"));
    vrack.line.conf.turnaround = MS(4);
    sim_unplug(MODULE(4));
    vrack_connect();
    watch_slot(1);
    sim_plug(MODULE(4));
    WITHIN(MS(20000), !vrack_has_fault());
}

Test(rack_slack, nor_do_the_stores_of_an_input_module_that_was_missing_at_the_start)
{
    vrack_build(.keys = LOCAL, .baud = 9600, .port = "analog_interval_ms = 0;",
                SLOTS("i-87019R", "i-87019R", "i-87019R|format = \"percent\";"));
    sim_unplug(MODULE(3));
    vrack_connect();
    watch_slot(1);
    vrack.line.conf.store_time = MS(250);
    sim_plug(MODULE(3));
    WITHIN(MS(20000), !vrack_has_fault());
}

Test(rack_slack, three_lost_replies_raise_no_diagnosis_while_the_reading_is_young)
{
    for (nanos phase = 0; phase < MS(100); phase += MS(10)) {
        vrack_start(.keys = LOCAL, .baud = 38400, .port = "timeout_ms = 100;",
                    SLOTS("i-87053", "i-87053 w/ counter", "i-87017"));
        watch_slot(1);
        vrack_run(phase);
        MODULE(1)->faults.drop = 3;
        vrack_run(MS(1500));
    }
}

Test(rack_slack, a_command_that_a_firmware_lacks_costs_one_time_out)
{
    vrack_build(.keys = LOCAL, .port = "timeout_ms = 500;", SLOTS("i-87053"));
    MODULE(1)->switches[SIM_RESET_STATUS] = MODULE(1)->switches[SIM_REFUSES_UNKNOWN] = false;
    vrack_offer();
    WITHIN(MS(700), vrack_ready());
}

static unsigned changing;

/* The inputs keep changing, so that each reading needs its proof. */
static void change_inputs(void)
{
    for (unsigned slot = 1; slot <= changing; slot++)
        sim_set_inputs(MODULE(slot), (uint32_t)(vrack.now / MS(10)) & 0xFF);
}

static void start_proofs(unsigned inputs, const char *last)
{
    struct vrack_plan plan = {.keys = LOCAL, .baud = 9600, .checksum = true};

    for (unsigned i = 0; i < inputs; i++)
        plan.slots[i] = "i-87053";
    plan.slots[inputs] = last;
    vrack_make(&plan);
    vrack_connect();
    vrack_run(MS(2000));
    changing = inputs;
    vrack.watch = change_inputs;
}

Test(rack_slack, outputs_get_their_turn_while_each_reading_needs_a_proof)
{
    start_proofs(10, "i-87028C");
    sim_unplug(MODULE(10));
    vrack_run(MS(500));
    for (size_t i = 0; i < 6; i++)
        put_number(vrack.station->outputs + 2 * i, 2, false, 5000);
    WITHIN(MS(2000), about(MODULE(11)->analog_out[5], 5));
}

static void never_overdue(void)
{
    change_inputs();
    for (watched = 1; watched < changing; watched++)
        watched_slot_is_good();
}

static void disturb_before_store(void *context, const char *request, nanos end)
{
    (void)context;
    (void)end;
    if (strncmp(request, "~104S", 5) != 0)
        return;
    sim_unplug(MODULE(6));
    vrack.line.on_request = NULL;
}

Test(rack_slack, a_store_waits_for_the_end_of_the_proofs_if_both_do_not_fit)
{
    start_proofs(6, "i-87064|safe = \"substitute\"; substitute = 5;");
    lose_slot(7);
    vrack.line.conf.store_time = MS(250);
    vrack.line.on_request = disturb_before_store;
    vrack.watch = never_overdue;
    sim_replace(MODULE(7), "i-87064");
    WITHIN(MS(20000), MODULE(7)->eeprom.watchdog_on);
    vrack_run(MS(1000));
    cr_assert_null(vrack.line.on_request);
}

static void damage_end_of_reply(void *context, const struct sim_module *sender, nanos start,
                                nanos end)
{
    struct sim_frame *frame = &vrack.line.frames[vrack.line.frame_count - 1];

    (void)context;
    (void)sender;
    (void)end;
    if (start > vrack.line.now + MS(200))
        frame->bytes[frame->len - 1] |= 0x80;
}

Test(rack_slack, a_stores_reply_that_never_ends_does_not_get_the_time_of_a_second_store)
{
    vrack_start(.keys = LOCAL, SLOTS("i-87055", "i-87024|range = 0x33;"));
    watch_slot(1);
    lose_slot(2);
    vrack.line.conf.store_time = MS(250);
    vrack.line.on_reply = damage_end_of_reply;
    sim_replace(MODULE(2), "i-87024");
    WITHIN(MS(10000), !vrack_has_fault());
}

static void ignore_polls(void *context, const char *request, nanos end)
{
    (void)context;
    (void)end;
    MODULE(2)->faults.drop = strcmp(request, "@0B") == 0;
    MODULE(3)->faults.drop = strcmp(request, "@0C") == 0;
}

Test(rack_slack, two_modules_that_give_only_their_names_make_no_neighbour_overdue)
{
    vrack_start(.keys = LOCAL, .port = "timeout_ms = 200;", SLOTS("i-87053", "i-87053", "i-87053"));
    watch_slot(1);
    vrack.line.on_request = ignore_polls;
    vrack_run(MS(10000));
}

static void refuse_after_probe(void *context, const char *request, nanos end)
{
    (void)context;
    (void)end;
    if (strcmp(request, "$0AM") != 0 || MODULE(1)->counts.not_understood == 0)
        return;
    MODULE(1)->faults.refuse = 3;
    vrack.line.on_request = NULL;
}

Test(rack_slack, a_command_that_a_firmware_lacks_does_not_count_towards_its_loss)
{
    vrack_build(.keys = LOCAL, SLOTS("i-87053"));
    MODULE(1)->switches[SIM_RESET_STATUS] = MODULE(1)->switches[SIM_REFUSES_UNKNOWN] = false;
    vrack.line.on_request = refuse_after_probe;
    vrack_connect();
    cr_assert(!vrack.line.on_request && vrack_logged("refuses") == 0);
}

static void lose_reply_to_release(void *context, const char *request, nanos end)
{
    (void)context;
    (void)end;
    if (strncmp(request, "~141", 4) != 0)
        return;
    MODULE(11)->faults.drop = 1;
    vrack.line.on_request = NULL;
}

/* It writes the EEPROM, so it is waited for like a store. */
Test(rack_slack, the_end_of_a_trip_waits_for_the_end_of_the_proofs_too)
{
    start_proofs(10, "i-87064");
    vrack_put(11, "A5");
    vrack.line.on_request = lose_reply_to_release;
    vrack.watch = never_overdue;
    sim_unplug(MODULE(10));
    sim_trip(MODULE(11));
    WITHIN(MS(8000), MODULE(11)->digital_out == 0xA5);
    vrack_run(MS(1000));
}

static void second_station_is_good(void)
{
    vrack.station = &vrack.stations[1];
    MUST(!vrack_has_fault());
    vrack.station = &vrack.stations[0];
}

/* Without its counters, the first station shortens the scan, and so the life of every reading. */
Test(rack_slack, a_project_that_shortens_the_scan_makes_no_other_station_overdue)
{
    for (nanos phase = 0; phase < MS(600); phase += MS(100)) {
        struct plc_slave *slave = &vrack.stations[0].project.slave;

        vrack_start(.keys = LOCAL, .baud = 9600, .twin = true,
                    SLOTS("i-87053 w/ counter", "i-87053 w/ counter", "i-87053 w/ counter",
                          "i-87053"));
        vrack.station++;
        vrack_connect();
        vrack.station--;
        vrack_run(MS(3000) + phase);
        memset(slave->cfg, 0x11, slave->cfg_len = 3);
        slave->output_len = 0;
        vrack.watch = second_station_is_good;
        vrack_connect();
    }
}
