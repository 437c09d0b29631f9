/* SPDX-License-Identifier: GPL-3.0-or-later */
/* B5 and B6: an input that shows as good is young, and no reading is frozen unseen. */
#include "tests/unit/rack/bench.h"

RACK_SUITE(rack_input_age);

#define TICK MS(10)

/* In a `rack`, the status block follows the identifier block and has a header of four bytes. */
static bool first_slot_is_good(void)
{
    const uint8_t *blocks = vrack_diag().data + 6;

    return vrack_ready() && (blocks[(blocks[0] & 0x3F) + 4] & 3) == 0;
}

/* The inputs of slot 1 count the ticks, so the PLC's copy tells its own age. */
static void watch_first_slot(nanos time, bool must_be_good)
{
    for (nanos end = vrack.now + time; vrack.now < end; vrack_run(TICK)) {
        uint8_t tick = (uint8_t)(vrack.now / TICK), age = (uint8_t)(tick - *vrack_inputs(1));

        sim_set_inputs(MODULE(1), tick);
        MUST(first_slot_is_good() ? (age - 1) * TICK < MS(500) : !must_be_good, "%u ticks old",
             age);
    }
}

static void start_with(unsigned others, const char *model, unsigned baud)
{
    struct vrack_plan plan = {SLOTS("i-87055"), .keys = LOCAL, .baud = baud};

    vrack_about("%u of %s at %u bit/s", others, model, baud);
    for (unsigned i = 1; i <= others; i++)
        plan.slots[i] = model;
    vrack_make(&plan);
    vrack_connect();
    vrack_run(MS(3000));
    sim_set_inputs(MODULE(1), (uint8_t)(vrack.now / TICK));
    vrack_run(MS(200));
    watch_first_slot(MS(1000), true);
}

static void lose_and_regain(unsigned others)
{
    for (unsigned i = 1; i <= others; i++)
        sim_unplug(MODULE(1 + i));
    watch_first_slot(MS(15000), true);
    cr_assert(vrack_has_fault());
    for (unsigned i = 1; i <= others; i++)
        sim_plug(MODULE(1 + i));
    watch_first_slot(MS(10000), true);
    cr_assert_eq(MODULE(1)->counts.trips, 0);
}

Test(rack_input_age, a_healthy_input_stays_young_when_eight_modules_vanish_together)
{
    start_with(8, "i-87024", 115200);
    lose_and_regain(8);
}

Test(rack_input_age, so_it_does_in_a_full_rack_and_on_a_slow_line)
{
    start_with(31, "i-87064", 115200);
    lose_and_regain(31);
    start_with(31, "i-87053", 115200);
    lose_and_regain(31);
    start_with(8, "i-87024", 9600);
    lose_and_regain(8);
}

Test(rack_input_age, the_inputs_of_a_module_that_is_gone_do_not_pass_for_good)
{
    start_with(31, "i-87053", 115200);
    for (unsigned slot = 1; slot <= 32; slot++)
        sim_unplug(MODULE(slot));
    watch_first_slot(MS(2000), false);
}

Test(rack_input_age, nor_do_those_of_a_module_that_only_refuses)
{
    start_with(0, NULL, 115200);
    MODULE(1)->faults.refuse = SIM_ALWAYS;
    watch_first_slot(MS(2000), false);
}

Test(rack_input_age, a_voltage_beyond_its_range_reads_the_end_if_its_diagnosis_is_off)
{
    vrack_build(.keys = LOCAL, SLOTS("i-87017|diagnosis = false;"));
    MODULE(1)->analog_in[0] = 3;
    vrack_connect();
    cr_assert_eq(vrack_word(1, 0), 3000);
    MODULE(1)->analog_in[0] = 12;
    WITHIN(MS(550), vrack_word(1, 0) == 10000);
    MODULE(1)->analog_in[0] = -12;
    WITHIN(MS(550), vrack_word(1, 0) == -10000);
    MODULE(1)->analog_in[0] = 3;
    WITHIN(MS(550), vrack_word(1, 0) == 3000);
    cr_assert(!vrack_has_fault());
}

Test(rack_input_age, so_does_every_quantity_in_every_format_and_with_either_firmware)
{
    static const struct {
        const char *module;
        int top, bottom;
    } rows[] = {
        {"i-87017|diagnosis = false; range = 0x09; format = \"engineering\";", 5000, -5000},
        {"i-87017|diagnosis = false; range = 0x08; format = \"percent\";", 10000, -10000},
        {"i-87017|diagnosis = false; range = 0x08; format = \"hex\";", 32767, -32768},
        {"i-87018|diagnosis = false; range = 0x0F; format = \"engineering\";", 13720, -2700},
        {"i-87015|diagnosis = false; range = 0x2A; format = \"engineering\";", 6000, -2000},
    };

    for (size_t i = 0; i < 2 * COUNT(rows); i++) {
        vrack_about("%s, long fields %zu", rows[i / 2].module, i % 2);
        vrack_build(.keys = LOCAL, SLOTS(rows[i / 2].module));
        MODULE(1)->switches[SIM_LONG_RANGE_FIELDS] = i % 2;
        vrack_connect();
        MODULE(1)->wire[1] = SIM_WIRE_OVER;
        MODULE(1)->wire[2] = SIM_WIRE_UNDER;
        vrack_run(MS(550));
        MUST(vrack_word(1, 1) == rows[i / 2].top, "%d", vrack_word(1, 1));
        MUST(vrack_word(1, 2) == rows[i / 2].bottom, "%d", vrack_word(1, 2));
        MUST(vrack_word(1, 0) == 0 && !vrack_has_fault());
    }
}

static void leave_range_before_the_flags(void *context, const char *request, nanos end)
{
    static bool polled;

    (void)context;
    (void)end;
    if (polled && strcmp(request, "$0AB") == 0)
        MODULE(1)->wire[0] = SIM_WIRE_UNDER;
    polled = strcmp(request, "#0A") == 0;
}

static void never_reads_the_top(void)
{
    MUST(!vrack_ready() || vrack_word(1, 0) != 10000);
}

/* A flag beside a reading within the range means a broken wire, unless it is newer than that. */
Test(rack_input_age, a_channel_that_falls_below_its_range_amid_the_first_poll_never_reads_the_top)
{
    vrack_build(.keys = LOCAL, .baud = 9600,
                SLOTS("i-87019R w/ CJC|diagnosis = false; range = 0x08;"));
    vrack_run(MS(3000));
    vrack_offer();
    vrack_run(MS(100));
    vrack.line.on_request = leave_range_before_the_flags;
    vrack.watch = never_reads_the_top;
    vrack_run(MS(3000));
    cr_assert(vrack_ready() && vrack_word(1, 0) == -10000);
}
