/* SPDX-License-Identifier: GPL-3.0-or-later */
/* B1: one or two bad replies in a row change nothing, however quiet the line is. */
#include "tests/unit/rack/bench.h"

RACK_SUITE(rack_repeats);

enum mishap {
    LOST,
    GARBLED,
    REFUSED,
    MISHAPS
};

static void spoil(struct sim_module *module, enum mishap mishap, unsigned count)
{
    struct sim_faults *faults = &(module->unit ? module->unit : module)->faults;

    *(mishap == LOST      ? &faults->drop
      : mishap == GARBLED ? &faults->garble
                          : &faults->refuse) = count;
}

static void no_diagnosis(void)
{
    MUST(!vrack_has_fault() && vrack_ready());
}

/* Two seconds let even a module without inputs be asked, and asked again. */
static void expect_no_effect(enum mishap mishap, unsigned count)
{
    const struct sim_module *speaker = MODULE(1)->unit ? MODULE(1)->unit : MODULE(1);
    struct sim_counts before = MODULE(1)->counts;
    unsigned lines = vrack_logged("slot 1:");

    spoil(MODULE(1), mishap, count);
    vrack.watch = no_diagnosis;
    WITHIN(MS(4000), speaker->faults.drop + speaker->faults.garble + speaker->faults.refuse == 0);
    vrack_run(MS(2000));
    MUST(MODULE(1)->counts.output_changes == before.output_changes);
    MUST(MODULE(1)->counts.eeprom_writes == before.eeprom_writes);
    MUST(MODULE(1)->counts.trips == before.trips);
    MUST(vrack_logged("slot 1:") == lines);
}

Test(rack_repeats, relays_stay_on_when_two_replies_are_lost)
{
    vrack_start(.keys = LOCAL, SLOTS("i-87064"));
    vrack_put(1, "A5");
    vrack_run(MS(1000));
    expect_no_effect(LOST, 2);
    cr_assert_eq(MODULE(1)->digital_out, 0xA5);
}

Test(rack_repeats, relays_stay_on_when_a_reply_is_lost_and_the_time_out_is_long)
{
    vrack_start(.keys = LOCAL, .port = "timeout_ms = 100;", SLOTS("i-87064"));
    vrack_put(1, "A5");
    vrack_run(MS(1000));
    expect_no_effect(LOST, 1);
    expect_no_effect(LOST, 2);
}

Test(rack_repeats, no_family_minds_two_lost_damaged_or_refused_replies)
{
    static const char *const rows[][2] = {
        {"i-87064", "A5"},
        {"i-87055", "A5"},
        {"i-87024", "1388 0FA0 0BB8 07D0"},
        {"i-87022", "1388 0FA0"},
        {"i-87082", "F0"},
        {"i-8064", "A5"},
        {"i-8024", "1388 0FA0 0BB8 07D0"},
        {"i-87017", NULL},
        {"i-87053", NULL},
    };

    for (size_t i = 0; i < 2 * COUNT(rows); i++) {
        vrack_start(.keys = LOCAL, .baud = i % 2 ? 9600 : 115200, SLOTS(rows[i / 2][0]));
        if (rows[i / 2][1])
            vrack_put(1, rows[i / 2][1]);
        vrack_run(MS(1000));
        for (enum mishap mishap = 0; mishap < MISHAPS; mishap++) {
            vrack_about("%s at %u bit/s, mishap %d", rows[i / 2][0], vrack.line.conf.baud, mishap);
            expect_no_effect(mishap, 2);
        }
    }
}

Test(rack_repeats, a_write_that_fails_twice_arrives_and_nothing_else_does)
{
    for (enum mishap mishap = 0; mishap < MISHAPS; mishap++) {
        vrack_about("mishap %d", mishap);
        vrack_start(.keys = LOCAL, SLOTS("i-87064"));
        vrack_put(1, "A5");
        vrack_run(MS(1000));

        unsigned changes = MODULE(1)->counts.output_changes;

        vrack.watch = no_diagnosis;
        spoil(MODULE(1), mishap, 2);
        vrack_put(1, "5A");
        vrack_run(MS(1000));
        MUST(MODULE(1)->digital_out == 0x5A && MODULE(1)->counts.output_changes == changes + 1);
    }
}

Test(rack_repeats, a_module_is_lost_only_when_three_repeats_have_failed_too)
{
    vrack_start(.keys = LOCAL, SLOTS("i-87064"));
    vrack_put(1, "A5");
    vrack_run(MS(1000));
    expect_no_effect(LOST, 3);
    vrack.watch = NULL;
    MODULE(1)->faults.drop = 4;
    WITHIN(MS(3000), vrack_has_fault());
    cr_assert_eq(MODULE(1)->faults.drop, 0);
}

static unsigned losses_in_a_row, requests_seen;

static void lose_in_a_pattern(void *context, const char *request, nanos end)
{
    (void)context;
    (void)end;
    if (request[1] != '*')
        MODULE(1)->faults.drop = requests_seen++ % (losses_in_a_row + 1) < losses_in_a_row;
}

static void stays_on_and_good(void)
{
    MUST(MODULE(1)->digital_out == 0xA5 && !vrack_has_fault());
}

/* Were every repeat a different request, such a pattern could hit the same one each time. */
Test(rack_repeats, nor_do_losses_that_come_again_and_again)
{
    static const char *const models[] = {"i-87055", "i-87064", "i-8055"};

    for (size_t i = 0; i < 2 * COUNT(models); i++) {
        losses_in_a_row = 1 + i % 2;
        vrack_about("%s, %u in a row", models[i / 2], losses_in_a_row);
        vrack_start(.keys = LOCAL, SLOTS(models[i / 2]));
        vrack_put(1, "A5");
        vrack.line.on_request = lose_in_a_pattern;
        vrack.watch = stays_on_and_good;
        for (unsigned round = 0; round < 20; round++) {
            sim_set_inputs(MODULE(1), round);
            vrack_run(MS(500));
            MUST(i / 2 == 1 || *vrack_inputs(1) == round);
        }
    }
}
