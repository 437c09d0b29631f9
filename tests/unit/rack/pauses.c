/* SPDX-License-Identifier: GPL-3.0-or-later */
/* B2: a short pause of the process changes no output, and a long one does not go untold. */
#include "tests/unit/rack/bench.h"

RACK_SUITE(rack_pauses);

/* The same parameters again, with a watchdog of 5 s. */
static void lengthen_masters_watchdog(void)
{
    const struct plc_slave *slave = &vrack.station->project.slave;
    uint8_t prm[7 + PLC_MAX_USER_PRM] = {0x88, 50, 10, 11, slave->ident >> 8, slave->ident & 0xFF};

    memcpy(prm + 7, slave->user_prm, slave->user_prm_len);
    vrack_request(61, prm, 7 + slave->user_prm_len);
    vrack_request(62, slave->cfg, slave->cfg_len);
    WITHIN(MS(1000), vrack_ready());
}

static void start(const char *module, const char *outputs)
{
    vrack_start(.keys = LOCAL, SLOTS(module));
    lengthen_masters_watchdog();
    vrack_put(1, outputs);
    vrack_run(MS(1000));
}

/*
 * Replies wait in the port meanwhile. A field thread that wakes LEAD before the bus thread finds
 * the last beat as old as the pause.
 */
static void pause_for(nanos time, nanos lead)
{
    vrack.now += time;
    if (lead > 0) {
        vrack.turn.bus_alive = time <= MS(300);
        vrack_run(lead);
    }
    vrack.turn.bus_alive = true;
}

static void expect_no_change(nanos pause, nanos lead)
{
    struct sim_counts before = MODULE(1)->counts;

    pause_for(pause, lead);
    vrack_run(MS(1500));
    MUST(MODULE(1)->counts.output_changes == before.output_changes);
    MUST(MODULE(1)->counts.trips == before.trips && !vrack_has_fault());
}

Test(rack_pauses, outputs_stay_when_the_field_thread_wakes_first)
{
    start("i-87055", "A5");
    for (int i = 0; i < 20; i++) {
        vrack_run(MS(17));
        expect_no_change(MS(400), MS(5));
    }
    cr_assert_eq(MODULE(1)->digital_out, 0xA5);
}

/* ~** comes three times in a watchdog time, so 0.6 s fits wherever the pause begins. */
Test(rack_pauses, no_family_minds_a_pause_that_its_watchdog_outlasts)
{
    static const char *const rows[][2] = {
        {"i-87064", "A5"},
        {"i-87024", "1388 0FA0 0BB8 07D0"},
        {"i-87082", "F0"},
        {"i-8055", "A5"},
    };
    static const nanos pauses[] = {MS(60), MS(290), MS(310), MS(600)};

    for (size_t i = 0; i < COUNT(rows); i++) {
        start(rows[i][0], rows[i][1]);
        for (size_t j = 0; j < 4 * COUNT(pauses); j++) {
            vrack_about("%s, pause %zu", rows[i][0], j);
            vrack_run(MS(41));
            expect_no_change(pauses[j / 4], j % 2 ? MS(5) : 0);
        }
    }
}

static nanos told_from, told_until;

static void note_diagnosis(void)
{
    if (!vrack_has_fault())
        return;
    told_from = earlier(told_from, vrack.now);
    told_until = vrack.now;
}

static void expect_word_of_it(unsigned lines_before)
{
    told_from = NEVER;
    told_until = 0;
    vrack.watch = note_diagnosis;
    vrack_run(MS(4000));
    MUST(told_until > told_from && told_until - told_from >= MS(490), "a cycle is 10 ms");
    MUST(vrack_logged("slot ") > lines_before);
    MUST(MODULE(1)->digital_out == 0xA5 && !vrack_has_fault());
}

Test(rack_pauses, a_trip_in_a_long_pause_gives_a_diagnosis_and_a_log_line)
{
    for (int lead = 0; lead < 2; lead++) {
        start("i-87055", "A5");

        unsigned lines = vrack_logged("slot ");

        pause_for(MS(1500), MS(5) * lead);
        expect_word_of_it(lines);
        cr_assert_eq(MODULE(1)->counts.trips, 1);
    }
}

/* An i-8K module has no watchdog, so only the field thread can make it safe. */
Test(rack_pauses, outputs_that_went_safe_for_a_hung_bus_thread_give_a_diagnosis_and_a_log_line)
{
    static const char *const modules[] = {"i-87055", "i-8055"};

    for (size_t i = 0; i < COUNT(modules); i++) {
        vrack_about("%s", modules[i]);
        start(modules[i], "A5");

        unsigned lines = vrack_logged("slot ");

        vrack.turn.bus_alive = false;
        WITHIN(MS(1050), MODULE(1)->digital_out == 0);
        vrack_run(MS(1000));
        vrack.turn.bus_alive = true;
        expect_word_of_it(lines);
    }
}

Test(rack_pauses, the_log_names_the_pause_as_the_cause_of_the_trip)
{
    start("i-87055", "A5");
    pause_for(MS(1500), 0);
    WITHIN(MS(1000), vrack_logged("host watchdog, as dpslaved was held up for 150") == 1);
    vrack_run(MS(3000));
    sim_trip(MODULE(1));
    WITHIN(MS(3000), vrack_logged("host watchdog; setting it up again") == 1);
}

Test(rack_pauses, a_lost_reply_after_a_pause_does_not_hold_up_the_feed)
{
    vrack_start(.keys = LOCAL, .port = "timeout_ms = 500;", SLOTS("i-87055"));
    lengthen_masters_watchdog();
    vrack_put(1, "A5");
    vrack.now += MS(600);
    sim_line_advance(&vrack.line, vrack.now);
    MODULE(1)->faults.drop = 1;
    vrack.turn.bus_alive = false;
    vrack_run(MS(5));
    vrack.turn.bus_alive = true;
    vrack_run(MS(1500));
    cr_assert_eq(MODULE(1)->counts.trips, 0);
}

Test(rack_pauses, a_diagnosis_is_not_used_up_by_a_pause)
{
    start("i-87064", "A5");
    sim_trip(MODULE(1));
    WITHIN(MS(2000), vrack_has_fault());
    WITHIN(MS(100), MODULE(1)->digital_out == 0xA5);
    vrack_run(MS(20));
    pause_for(MS(600), 0);
    vrack_run(MS(400));
    cr_assert(vrack_has_fault());
    WITHIN(MS(300), !vrack_has_fault());
}
