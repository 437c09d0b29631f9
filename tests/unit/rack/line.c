/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Modules that come and go, and a line that is slow, noisy or set up otherwise. */
#include "tests/unit/rack/bench.h"

RACK_SUITE(rack_line);

#define ALL_GOOD "05 81 00 00 00"

static void prove_exchange(uint8_t bits)
{
    vrack.station->outputs[0] = bits;
    sim_set_inputs(MODULE(1), bits ^ 0xFFU);
    WITHIN(MS(250) * 115200 / vrack.line.conf.baud,
           MODULE(1)->digital_out == bits && (*vrack_inputs(1) ^ bits) == 0xFF);
}

Test(rack_line, every_rate_works_with_and_without_checksum)
{
    static const unsigned rates[] = {1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200};

    for (size_t i = 0; i < 2 * COUNT(rates); i++) {
        vrack_about("%u bit/s, checksum %zu", rates[i / 2], i % 2);
        vrack_build(.baud = rates[i / 2], .checksum = i % 2,
                    .port = i < 4 ? "module_watchdog_ms = 1600;" : "",
                    SLOTS("i-87055", "i-87017", "i-87024"));
        vrack_set(2, "Range", "-5..5 V");
        MODULE(2)->analog_in[7] = -1;
        vrack_connect();
        prove_exchange(0xA5);
        vrack_put_word(3, 3, 1234);
        vrack_run(MS(3000));
        MUST(vrack_word(2, 7) == -1000 && about(MODULE(3)->analog_out[3], 1.234));
        MUST(MODULE(1)->counts.trips == 0 && MODULE(1)->counts.bad_checksums == 0);
        MUST(vrack.line.collisions == 0 && !vrack_has_fault());
    }
}

Test(rack_line, a_mismatch_of_checksum_or_rate_is_named)
{
    static const struct {
        bool ours, theirs;
        unsigned baud;
        const char *words;
    } rows[] = {
        {false, true, 115200, "has its checksum on, but the port has `checksum = false`"},
        {true, false, 115200, "has its checksum off, but the port has `checksum = true`"},
        {false, false, 9600, "answers at a rate of 9600 bit/s, but the port has `baud = 115200`"},
        {false, true, 1200, "answers at a rate of 1200 bit/s with its checksum on"},
    };

    for (size_t i = 0; i < COUNT(rows); i++) {
        vrack_about("%s", rows[i].words);
        vrack_build(.checksum = rows[i].ours, SLOTS("i-87017", "i-87017"));
        MODULE(2)->eeprom.checksum = rows[i].theirs;
        MODULE(2)->eeprom.baud = rows[i].baud;
        sim_power_cycle(MODULE(2));
        vrack_connect();
        WITHIN(MS(30000), vrack_logged(rows[i].words));
        vrack_run(MS(5000));
        MUST(vrack_logged(rows[i].words) == 1 && vrack_diag_is("42 02 05 82 00 00 0C"));
        MUST(MODULE(2)->counts.eeprom_writes == 0 && vrack_logged("address 10 does not") == 0);
    }
}

static void slot_1_stays_good(void)
{
    MUST(!(vrack_diag().data[10] & 1) && MODULE(1)->counts.trips == 0);
}

Test(rack_line, a_pulled_module_is_reported_within_a_second_and_set_up_when_it_returns)
{
    static const char *const models[] = {"i-87053",  "i-87057", "i-87017", "i-87024",
                                         "i-87028C", "i-87082", "i-8055",  "i-8024"};

    for (size_t i = 0; i < COUNT(models); i++) {
        vrack_about("%s", models[i]);
        vrack_start(.profile = "profi-8255", SLOTS("i-87055", models[i]));
        vrack.watch = slot_1_stays_good;
        vrack_run(MS(1100) + MS(37) * (nanos)i);
        sim_unplug(MODULE(2));
        WITHIN(MS(1000), vrack_diag_is("05 81 00 00 02"));
        prove_exchange(0x5A);
        MUST(vrack_logged("does not answer") == 1);
        sim_plug(MODULE(2));
        WITHIN(MS(3000), vrack_diag_is(ALL_GOOD));
        MUST(vrack_logged("is online") == 3);
    }
}

Test(rack_line, an_offline_module_keeps_its_last_values_and_a_new_one_gets_the_settings)
{
    vrack_build(.profile = "profi-8255", SLOTS("i-87024", "i-87017"));
    vrack_set(1, "Range", "-5..5 V");
    vrack_set(2, "Range", "-1..1 V");
    MODULE(2)->analog_in[0] = 0.5;
    vrack_connect();
    sim_unplug(MODULE(1));
    sim_unplug(MODULE(2));
    expect_diag("05 81 00 00 03");
    expect_inputs(2, "1388 00*14");
    vrack_put_word(1, 2, -4000);
    cr_assert(sim_replace(MODULE(1), "i-87024") && sim_replace(MODULE(2), "i-87017"));
    MODULE(2)->analog_in[0] = 0.25;
    WITHIN(MS(3000), vrack_diag_is(ALL_GOOD));
    cr_assert(MODULE(1)->analog_out[2] == -4 && vrack_word(2, 0) == 2500);
}

Test(rack_line, a_wrong_model_is_reported_and_never_driven)
{
    static const char *const rows[][3] = {
        {"i-87064", "i-87065", "calls itself \"87065\""},
        {"i-87024", "i-87026", "calls itself \"87026\""},
        {"i-8064", "i-8065", "ends in \"65\""},
        {"i-8064", "i-87064", "of the series \"i-87K\""},
    };

    for (size_t i = 0; i < 2 * COUNT(rows); i++) {
        vrack_about("%s for %s, %s", rows[i / 2][1], rows[i / 2][0],
                    i % 2 ? "later" : "at the start");
        vrack_build(SLOTS(rows[i / 2][0]));
        memset(vrack.station->outputs, 0x11, 8);
        if (i % 2) {
            vrack_connect();
            sim_unplug(MODULE(1));
            WITHIN(MS(1000), vrack_has_fault());
        }
        MUST(sim_replace(MODULE(1), rows[i / 2][1]));
        MODULE(1)->counts = (struct sim_counts){0};
        vrack_connect();
        vrack_run(MS(5000));
        expect_diag("42 01 05 82 00 00 02");
        MUST(MODULE(1)->counts.output_commands + MODULE(1)->counts.eeprom_writes == 0);
        MUST(vrack_logged(rows[i / 2][2]) == 1);
    }
}

#define SPARES .port = "spare_address = 1;"

Test(rack_line, a_spare_takes_over_the_one_missing_slot_of_its_model)
{
    vrack_start(SPARES, SLOTS("i-87064", "i-87064", "i-87065"));
    vrack_put(2, "A5");

    struct sim_module *spare = sim_line_add(&vrack.line, 1, SIM_NO_SLOT, "i-87064");

    sim_unplug(MODULE(3));
    vrack_run(MS(10000));
    cr_assert(spare->eeprom.address == 1 && spare->counts.output_commands == 0);
    sim_unplug(MODULE(2));
    WITHIN(MS(15000), spare->digital_out == 0xA5);
    cr_assert(spare->eeprom.address == 11 && spare->eeprom.watchdog_on);
    cr_assert_eq(vrack_logged("slot 2: the spare i-87064 at address 1 has been given address 11"),
                 1);
}

Test(rack_line, a_spare_is_left_alone_while_two_slots_could_use_it)
{
    vrack_start(SPARES, SLOTS("i-87064", "i-87064"));
    sim_unplug(MODULE(1));
    sim_unplug(MODULE(2));

    struct sim_module *spare = sim_line_add(&vrack.line, 1, SIM_NO_SLOT, "i-87064");

    vrack_run(MS(10000));
    cr_assert_eq(spare->eeprom.address, 1);
    sim_plug(MODULE(1));
    WITHIN(MS(10000), spare->eeprom.address == 11);
}

static void nothing_is_disturbed(void)
{
    MUST(!vrack_has_fault() && MODULE(1)->digital_out == 0xA5);
    MUST(*vrack_inputs(1) == 0x5A && vrack_word(2, 7) == 1234);
}

Test(rack_line, a_few_bad_replies_disturb_nothing)
{
    vrack_start(.checksum = true, SLOTS("i-87055", "i-87017"));
    MODULE(2)->analog_in[7] = 1.234;
    prove_exchange(0xA5);
    vrack_run(MS(100));
    vrack.watch = nothing_is_disturbed;
    for (unsigned i = 0; i < 20; i++) {
        struct sim_faults *faults = &MODULE(1 + i % 2)->faults;
        unsigned *kinds[] = {&faults->refuse, &faults->drop, &faults->corrupt, &faults->garble,
                             &faults->noise};

        vrack_about("fault %u", i);
        *kinds[i / 2 % COUNT(kinds)] = 1 + i / 10;
        vrack_run(MS(400));
        MUST(*kinds[i / 2 % COUNT(kinds)] == 0);
        sim_line_noise(&vrack.line, 5 + 4 * (size_t)i);
        vrack_run(MS(200));
    }
}

Test(rack_line, an_adapter_that_echoes_needs_no_setting)
{
    vrack_build(SLOTS("i-87055"));
    vrack.line.echo = true;
    vrack_connect();
    prove_exchange(0xA5);
    vrack_run(MS(1200));
    cr_assert(!vrack_has_fault() && vrack.line.collisions == 0 && MODULE(1)->counts.trips == 0);
}

Test(rack_line, a_module_that_only_babbles_or_refuses_is_reported_and_comes_back)
{
    for (size_t i = 0; i < 3; i++) {
        vrack_about("fault %zu", i);
        vrack_start(.profile = "profi-8255", SLOTS("i-87055", "i-87017"));

        struct sim_faults *faults = &MODULE(2)->faults;

        *(i == 0 ? &faults->refuse : i == 1 ? &faults->garble : &faults->late) = SIM_ALWAYS;
        faults->late_by = MS(200);
        vrack.watch = slot_1_stays_good;
        expect_diag("05 81 00 00 02");
        prove_exchange(0x77);
        *faults = (struct sim_faults){0};
        WITHIN(MS(5000), vrack_diag_is(ALL_GOOD));
    }
}

Test(rack_line, a_refused_setting_is_named_once_and_gives_no_values)
{
    vrack_build(SLOTS("i-87013"));
    MODULE(1)->switches[SIM_EARLY_FIRMWARE] = true;
    MODULE(1)->analog_in[0] = 20;
    vrack_set(1, "Range", "Pt100 385, -200..600 C");
    vrack_connect();
    vrack_run(MS(10000));
    expect_diag("42 01 05 82 00 00 01");
    cr_assert(vrack_word(1, 0) == 0 && vrack_logged("refuses %0A0A800A00") == 1);
    vrack_set(1, "Range", "Pt100 385, 0..600 C");
    vrack_connect();
    cr_assert(vrack_word(1, 0) == 200 && !vrack_has_fault());
}

static void forget_the_type(void)
{
    MODULE(1)->eeprom.type = 0x08;
}

Test(rack_line, a_module_that_does_not_keep_its_settings_is_not_written_for_ever)
{
    vrack_build(SLOTS("i-87017"));
    vrack_set(1, "Range", "-5..5 V");
    vrack.watch = forget_the_type;
    vrack_connect();
    vrack_run(MS(20000));
    cr_assert(vrack_has_fault() && vrack_logged("does not keep its settings") == 1);
    cr_assert_leq(MODULE(1)->counts.eeprom_writes, 5);
    MODULE(1)->counts.eeprom_writes = 0;
    vrack_run(MS(60000));
    cr_assert_eq(MODULE(1)->counts.eeprom_writes, 0);
}

Test(rack_line, two_stations_share_a_line_and_fail_apart)
{
    vrack_start(.twin = true, SLOTS("i-87055", "i-87055"));
    vrack_put(1, "11");
    vrack.station++;
    vrack_connect();
    vrack_put(1, "22");
    sim_set_inputs(MODULE(2), 0x44);
    expect_inputs(1, "44");
    cr_assert(MODULE(1)->digital_out == 0x11 && MODULE(2)->digital_out == 0x22);
    vrack.station->exchanging = false;
    vrack_run(MS(1500));
    cr_assert(MODULE(1)->digital_out == 0x11 && MODULE(2)->digital_out == 0);
}

Test(rack_line, outputs_that_never_rest_starve_neither_inputs_nor_the_watchdog)
{
    vrack_start(.baud = 19200, SLOTS("i-87028C", "i-87052"));
    for (unsigned i = 0; i < 300; i++) {
        memset(vrack.station->outputs, (int)(i % 64), 16);
        sim_set_inputs(MODULE(2), i / 50);
        vrack_run(MS(10));
        MUST(i % 50 < 40 || *vrack_inputs(2) == i / 50);
    }
    cr_assert(MODULE(1)->counts.trips == 0 && MODULE(1)->analog_out[7] > 0);
}

Test(rack_line, a_main_unit_that_lost_power_gets_its_outputs_again)
{
    vrack_start(SLOTS("i-8057", "i-8024"));
    vrack_put(1, "12 34");
    vrack_put_word(2, 3, -5000);
    sim_power_cycle(MODULE(1)->unit);
    cr_assert_eq(MODULE(1)->digital_out, 0);
    WITHIN(MS(1500), MODULE(1)->digital_out == 0x1234 && MODULE(2)->analog_out[3] == -5);
    vrack_control(0x02);
    WITHIN(MS(20), MODULE(1)->digital_out == 0 && MODULE(2)->analog_out[3] == 0);
}
