/* SPDX-License-Identifier: GPL-3.0-or-later */
/* B7: one module's set-up, stores, refusals or absence stay its own trouble. */
#include "tests/unit/rack/bench.h"

RACK_SUITE(rack_neighbours);

/* A healthy set-up of these small racks takes less than the 0.2 s. */
#define STAT_DIAG_TIME (MS(5000) + MS(200))

static void swap_beside_relays(const char *spec, const char *model, unsigned baud, const char *port,
                               nanos store_time)
{
    vrack_about("%s at %u bit/s", model, baud);
    vrack_start(.keys = LOCAL, .baud = baud, .port = port, SLOTS("i-87064", spec));
    vrack_put(1, "A5");
    vrack_run(MS(1000));

    struct sim_counts before = MODULE(1)->counts;

    vrack.line.conf.store_time = store_time;
    sim_unplug(MODULE(2));
    WITHIN(MS(3000), vrack_has_fault());
    vrack_run(MS(3000));
    MUST(sim_replace(MODULE(2), model));
    WITHIN(MS(20000), !vrack_has_fault());
    MUST(MODULE(2)->counts.eeprom_writes > 0);
    MUST(MODULE(1)->counts.trips == before.trips);
    MUST(MODULE(1)->counts.output_changes == before.output_changes);
}

Test(rack_neighbours, a_swap_with_slow_stores_trips_no_neighbour)
{
    swap_beside_relays("i-87024|range = 0x33; safe = \"substitute\"; substitute = 1000;", "i-87024",
                       115200, "module_watchdog_ms = 500;", MS(200));
}

Test(rack_neighbours, nor_does_the_slowest_store_with_a_short_watchdog)
{
    static const char *const rows[][2] = {
        {"i-87028C|slew = 15; safe = \"substitute\"; substitute = 5000;", "i-87028C"},
        {"i-87015|range = 0x2A; format = \"hex\";", "i-87015"},
        {"i-87057|safe = \"substitute\"; substitute = 0x1234;", "i-87057"},
    };

    for (size_t i = 0; i < COUNT(rows); i++) {
        swap_beside_relays(rows[i][0], rows[i][1], 115200, "module_watchdog_ms = 500;", MS(250));
        swap_beside_relays(rows[i][0], rows[i][1], 9600, "module_watchdog_ms = 600;", MS(250));
    }
}

/* Slot 1 is healthy, and must work in time whatever slot 2 does. */
static void expect_start_in_time(void)
{
    sim_set_inputs(MODULE(1), 0x42);
    vrack_offer();
    WITHIN(STAT_DIAG_TIME, vrack_ready());
    vrack.station->exchanging = true;
    vrack_put(1, "A5");
    WITHIN(MS(500), MODULE(1)->digital_out == 0xA5);
    for (int i = 0; i < 100; i++) {
        MUST(vrack_ready() && *vrack_inputs(1) == 0x42 && MODULE(1)->digital_out == 0xA5);
        vrack_run(MS(100));
    }
    MUST(MODULE(1)->counts.trips == 0);
}

/* The type is left to the module, and the substitute does not fit the one that it has. */
Test(rack_neighbours, a_module_whose_stored_type_does_not_fit_ends_stat_diag)
{
    for (int is_short = 0; is_short < 2; is_short++) {
        vrack_about("short ~AA2: %d", is_short);
        vrack_build(.keys = LOCAL,
                    SLOTS("i-87055", "i-87024|safe = \"substitute\"; substitute = -1000;"));
        MODULE(2)->switches[SIM_SHORT_WATCHDOG_REPLY] = is_short;
        expect_start_in_time();
        cr_assert(vrack_has_fault());
    }
}

Test(rack_neighbours, so_does_one_whose_stored_type_is_unknown)
{
    for (int is_short = 0; is_short < 2; is_short++) {
        vrack_about("short ~AA2: %d", is_short);
        vrack_build(.keys = LOCAL, SLOTS("i-87055", "i-87024"));
        MODULE(2)->switches[SIM_SHORT_WATCHDOG_REPLY] = is_short;
        MODULE(2)->eeprom.type = 0x3A;
        expect_start_in_time();
    }
}

Test(rack_neighbours, so_does_one_that_is_absent_mute_refusing_or_of_another_model)
{
    for (int trouble = 0; trouble < 5; trouble++) {
        vrack_about("trouble %d", trouble);
        vrack_build(.keys = LOCAL, SLOTS("i-87055", "i-87024|range = 0x33;"));
        if (trouble == 0)
            sim_unplug(MODULE(2));
        if (trouble == 1)
            sim_replace(MODULE(2), "i-87017");
        MODULE(2)->faults.drop = trouble == 2 ? SIM_ALWAYS : 0;
        MODULE(2)->faults.refuse = trouble == 3 ? SIM_ALWAYS : 0;
        MODULE(2)->faults.garble = trouble == 4 ? SIM_ALWAYS : 0;
        expect_start_in_time();
        cr_assert(vrack_has_fault());
    }
}

static void reset_at_each_store(void)
{
    if (MODULE(2)->counts.eeprom_writes > 0)
        sim_replace(MODULE(2), "i-87024");
}

Test(rack_neighbours, so_does_one_whose_set_up_never_ends)
{
    vrack_build(.keys = LOCAL, SLOTS("i-87055", "i-87024|range = 0x33;"));
    vrack.watch = reset_at_each_store;
    expect_start_in_time();
    cr_assert(vrack_has_fault());
}
