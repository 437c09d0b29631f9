/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The safe modes, and the safety rules that the rack answers for. */
#include "tests/unit/rack/bench.h"

RACK_SUITE(rack_safety);

static const struct mode {
    const char *name;
    uint32_t digital;
    double volts, milliamps;
} modes[] = {
    {"Clear", 0, 0, 4},
    {"Retain the last value", 0xA5, 7.5, 16},
    {"Substitute value", 0x42, -2.5, 12},
};

#define CLEAR (&modes[0])
#define RETAIN (&modes[1])
#define SUBSTITUTE (&modes[2])

static bool terminals_are(const struct mode *mode)
{
    return MODULE(1)->digital_out == mode->digital &&
           about(MODULE(2)->analog_out[3], mode->volts) &&
           about(MODULE(3)->analog_out[1], mode->milliamps);
}

/* The PLC's values are those that "retain" keeps. */
static bool following(void)
{
    return terminals_are(RETAIN);
}

static void choose(const struct mode *mode)
{
    for (unsigned slot = 1; slot <= 3; slot++)
        vrack_set(slot, "Outputs on failure", "%s", mode->name);
}

static void drive(const struct mode *mode)
{
    vrack_build(SLOTS("i-87055", "i-87024", "i-87026"));
    choose(mode);
    vrack_set(1, "Ch 1 substitute value", "On");
    vrack_set(1, "Ch 6 substitute value", "On");
    vrack_set(2, "Range", "-10..10 V");
    vrack_set(2, "Ch 3 substitute value", "-2500");
    vrack_set(3, "Ch 1 range", "4..20 mA");
    vrack_set(3, "Ch 1 substitute value", "12000");
    vrack_connect();
    vrack_put(1, "A5");
    vrack_put(2, "0000 0000 0000 1D4C");
    vrack_put(3, "0000 3E80");
    MUST(following());
}

static void clear(void)
{
    vrack_control(0x02);
    memset(vrack.station->outputs, 0, sizeof(vrack.station->outputs));
}

static void fall_silent(void)
{
    vrack.station->exchanging = false;
    vrack_run(MS(510));
}

static void send_empty_telegram(void)
{
    vrack.station->exchanging = false;
    vrack_request(FDL_NO_SAP, NULL, 0);
}

static void send_wrong_length(void)
{
    vrack.station->exchanging = false;
    vrack_request(FDL_NO_SAP, vbytes("FF*14").at, 14);
}

static void unlock(void)
{
    vrack_request(61, vbytes("40 05 0A 0B D9 50 00").at, 7);
}

static void send_wrong_parameters(void)
{
    vrack.station->project.slave.user_prm[7]++;
    vrack_offer();
}

static void send_other_parameters(void)
{
    vrack_set(2, "Ch 0 diagnosis", "Off");
    vrack_offer();
}

static void lose_the_bus_port(void)
{
    dp_slave_leave(&vrack.station->slave, "the port is gone");
}

static void stop(void)
{
    lose_the_bus_port();
    vrack.turn.stopping = true;
    WITHIN(MS(30), vrack.turn.finished);
    vrack.halted = true;
}

Test(rack_safety, every_cause_writes_the_safe_values_at_once)
{
    static void (*const causes[])(void) = {
        clear,  fall_silent,           send_empty_telegram,   send_wrong_length,
        unlock, send_wrong_parameters, send_other_parameters, lose_the_bus_port,
        stop,
    };

    for (size_t i = 0; i < COUNT(causes); i++)
        for (const struct mode *mode = modes; mode < modes + COUNT(modes); mode++) {
            vrack_about("cause %zu, %s", i, mode->name);
            drive(mode);
            causes[i]();
            WITHIN(MS(30), terminals_are(mode));
            for (int j = 0; j < 120; j++) {
                vrack_run(MS(10));
                MUST(terminals_are(mode));
            }
        }
}

Test(rack_safety, clear_lasts_until_the_master_ends_it_and_rd_outp_shows_it)
{
    drive(SUBSTITUTE);
    vrack_control(0x02);
    vrack_put(1, "FF");
    cr_assert(terminals_are(SUBSTITUTE));
    expect_bytes(vrack_hex(vrack_request(57, NULL, 0).data, 13), "42 00*6 F63C 0000 2EE0");
    vrack_control(0x00);
    vrack_put(1, "A5");
    cr_assert(following());
    drive(RETAIN);
    clear();
    vrack_run(MS(50));
    expect_bytes(vrack_hex(vrack_request(57, NULL, 0).data, 13), "A5 00*6 1D4C 0000 3E80");
}

static void die(void)
{
    vrack.halted = true;
}

static void cut_the_line(void)
{
    vrack.line.cut = true;
}

static void lose_the_field_port(void)
{
    vrack.turn.port_open = false;
}

Test(rack_safety, the_modules_watchdog_applies_the_same_values)
{
    static void (*const causes[])(void) = {die, cut_the_line, lose_the_field_port};

    for (size_t i = 0; i < COUNT(causes); i++)
        for (const struct mode *mode = modes; mode < modes + COUNT(modes); mode++) {
            vrack_about("cause %zu, %s", i, mode->name);
            drive(mode);
            vrack_run(MS(1500));
            MUST(following() && MODULE(1)->counts.trips == 0);
            MUST(MODULE(1)->eeprom.watchdog_on == (mode != RETAIN));
            causes[i]();
            vrack_run(MS(1005));
            MUST(terminals_are(mode));
            if (vrack.halted)
                continue;
            expect_diag("42 07 05 82 00 00 3F");
            vrack.line.cut = false;
            vrack.turn.port_open = true;
            WITHIN(MS(2000), following() && !vrack_has_fault());
        }
}

Test(rack_safety, the_watchdog_is_fed_only_while_the_bus_thread_lives)
{
    drive(CLEAR);
    vrack.turn.bus_alive = false;
    vrack_run(MS(10));
    MODULE(1)->counts.host_oks = 0;
    vrack_run(MS(1500));
    cr_assert(MODULE(1)->counts.host_oks == 0 && MODULE(1)->eeprom.tripped);
    vrack.turn.bus_alive = true;
    WITHIN(MS(1000), following());
}

Test(rack_safety, the_watchdog_is_as_the_conf_says)
{
    vrack_start(.port = "module_watchdog_ms = 200;", SLOTS("i-87057", "i-87018Z", "i-87017"));
    vrack_put(1, "12 34");
    sim_unplug(MODULE(3));
    vrack_run(MS(5000));
    cr_assert(MODULE(1)->counts.trips == 0 && MODULE(1)->digital_out == 0x1234);
    die();
    WITHIN(MS(202), MODULE(1)->digital_out == 0);
}

static nanos time_unsafe(nanos during)
{
    nanos unsafe = 0;

    for (nanos end = vrack.now + during; vrack.now < end; vrack_run(MS(1)))
        unsafe += terminals_are(SUBSTITUTE) ? 0 : MS(1);
    return unsafe;
}

Test(rack_safety, a_restarted_daemon_ends_the_last_runs_outputs)
{
    static const enum sim_switch switches[] = {SIM_NAME_SUFFIX, SIM_SHORT_WATCHDOG_REPLY,
                                               SIM_CLEAR_RESTORES, SIM_TRIP_DISABLES,
                                               SIM_POLLING_FEEDS};

    for (size_t i = 0; i < 2 * COUNT(switches); i++) {
        vrack_about("%s, %s", sim_switches[switches[i / 2]].name, i % 2 ? "late" : "at once");
        drive(SUBSTITUTE);
        for (unsigned slot = 1; slot <= 3; slot++)
            MODULE(slot)->switches[switches[i / 2]] = true;
        die();
        vrack_run(i % 2 ? MS(900) : MS(1));
        vrack_restart();
        vrack_run(i % 2 ? MS(105) : MS(1004));
        MUST(terminals_are(SUBSTITUTE));
        /* Such firmware leaves no way to clear a trip without bringing the outputs back. */
        MUST(time_unsafe(MS(1000)) <= (switches[i / 2] == SIM_CLEAR_RESTORES ? MS(30) : 0));
        MUST(terminals_are(SUBSTITUTE));
        vrack_connect();
        WITHIN(MS(50), following());
    }
}

/* Such a module cannot be made safe, but ~** would reach it. */
Test(rack_safety, a_restarted_daemon_does_not_feed_a_module_that_it_cannot_hear)
{
    drive(CLEAR);
    vrack_restart();
    MODULE(1)->faults.drop = SIM_ALWAYS;
    vrack_run(MS(1005));
    cr_assert(terminals_are(CLEAR));
}

Test(rack_safety, a_restarted_daemon_ends_outputs_whose_safe_value_it_cannot_read)
{
    for (int polling_feeds = 0; polling_feeds < 2; polling_feeds++) {
        vrack_about("polling feeds: %d", polling_feeds);
        vrack_build(SLOTS("i-87041"));
        MODULE(1)->switches[SIM_WIDE_COMMANDS] = false;
        MODULE(1)->switches[SIM_POLLING_FEEDS] = polling_feeds;
        vrack_connect();
        vrack_put(1, "FF*4");
        vrack_restart();
        WITHIN(polling_feeds ? MS(2000) : MS(1005), MODULE(1)->digital_out == 0);
    }
}

Test(rack_safety, a_restart_leaves_retained_outputs_alone)
{
    drive(RETAIN);
    MODULE(1)->counts.output_changes = MODULE(2)->counts.output_changes = 0;
    vrack_restart();
    vrack_run(MS(1500));
    vrack_connect();
    vrack_run(MS(50));
    cr_assert(following() &&
              MODULE(1)->counts.output_changes + MODULE(2)->counts.output_changes == 0);
}

Test(rack_safety, a_module_that_still_hears_but_is_not_heard_goes_safe)
{
    drive(SUBSTITUTE);
    MODULE(1)->faults.drop = SIM_ALWAYS;
    WITHIN(MS(1000), vrack_has_fault());
    cr_assert(MODULE(1)->digital_out == 0x42 && MODULE(2)->analog_out[3] == 7.5);
}

Test(rack_safety, a_tripped_or_power_cycled_module_is_reported_and_put_right)
{
    for (unsigned i = 0; i < 6; i++) {
        struct sim_module *module;

        vrack_about("slot %u, %s", 1 + i / 2, i % 2 ? "trip" : "power cycle");
        drive(SUBSTITUTE);
        module = MODULE(1 + i / 2);
        module->counts.eeprom_writes = 0;
        if (i % 2)
            sim_trip(module);
        else
            sim_power_cycle(module);
        MUST(!following());
        WITHIN(MS(1000), vrack_has_fault());
        WITHIN(MS(1000), following() && !vrack_has_fault());
        MUST(vrack_logged(i % 2 ? "by its own host watchdog" : "has lost power") == 1);
        MUST(module->counts.eeprom_writes == 0 && !module->eeprom.tripped);
    }
}

static unsigned eeprom_writes(void)
{
    return MODULE(1)->counts.eeprom_writes + MODULE(2)->counts.eeprom_writes +
           MODULE(3)->counts.eeprom_writes;
}

Test(rack_safety, a_safe_value_is_stored_only_when_it_differs)
{
    drive(SUBSTITUTE);

    unsigned before = eeprom_writes();

    cr_assert(MODULE(1)->eeprom.safe_bits == 0x42 && MODULE(2)->eeprom.safe[3] == -2.5);
    vrack_run(MS(2000));
    vrack_connect();
    die();
    vrack_run(MS(1100));
    vrack_restart();
    vrack_connect();
    cr_assert_eq(eeprom_writes(), before);
    vrack_set(2, "Ch 1 substitute value", "1");
    vrack_set(2, "Ch 2 substitute value", "1000");
    vrack_connect();
    cr_assert(MODULE(2)->eeprom.safe[2] == 1 && eeprom_writes() <= before + 2);
}

static void never_the_masters_values_in_the_eeprom(void)
{
    MUST(MODULE(1)->eeprom.safe_bits != 0xA5 && MODULE(2)->eeprom.safe[3] != 7.5);
    MUST(MODULE(1)->eeprom.power_on_bits == 0 && MODULE(2)->eeprom.power_on[3] == 0);
}

Test(rack_safety, a_spare_gets_its_safe_values_before_the_masters)
{
    drive(SUBSTITUTE);
    vrack.watch = never_the_masters_values_in_the_eeprom;
    cr_assert(sim_replace(MODULE(1), "i-87055") && sim_replace(MODULE(2), "i-87024"));
    WITHIN(MS(3000), following());
    die();
    WITHIN(MS(1005), terminals_are(SUBSTITUTE));
}

Test(rack_safety, a_safe_value_is_stored_only_once_the_ramp_has_reached_it)
{
    vrack_build(SLOTS("i-87024"));
    vrack_set(1, "Slew rate", "1 V/s or 2 mA/s");
    vrack_set(1, "Outputs on failure", "Substitute value");
    vrack_set(1, "Ch 2 substitute value", "3000");
    vrack_connect();
    cr_assert(about(MODULE(1)->eeprom.safe[2], 3) && MODULE(1)->counts.trips == 0);
}

Test(rack_safety, a_start_up_that_fails_stores_nothing)
{
    vrack_build(SLOTS("i-87024", "i-87017"));
    vrack_set(1, "Range", "-10..10 V");
    vrack.station->project.slave.cfg[1] = 0x53;
    cr_assert(vrack_offer() & 0x04);
    vrack_run(MS(2000));
    cr_assert(MODULE(1)->counts.eeprom_writes == 0 && MODULE(1)->counts.output_commands == 0);
}

Test(rack_safety, stat_diag_lasts_until_each_module_has_given_values_or_is_absent)
{
    vrack_build(.profile = "profi-8455", SLOTS("i-87053", "i-87017", "i-87052"));
    vrack_set(2, "Range", "-5..5 V");
    sim_set_inputs(MODULE(1), 0x1234);
    MODULE(2)->analog_in[0] = 1;
    sim_unplug(MODULE(3));
    vrack_offer();
    cr_assert_eq(vrack_diag().data[1], 0x0E);
    WITHIN(MS(3000), vrack_ready());
    expect_bytes(vrack_hex(vrack_inputs(1), 19), "34 12 03E8 00*14 00");
    cr_assert(vrack_diag_is("02 04") && vrack_has_fault());
}

Test(rack_safety, values_in_the_old_format_are_never_given_as_good_in_the_new)
{
    vrack_start(SLOTS("i-87017"));
    MODULE(1)->analog_in[0] = 10;
    expect_inputs(1, "2710 00*14");
    vrack_set(1, "Data format", "Hexadecimal");
    vrack_offer();
    for (; !vrack_ready(); vrack_run(US(500)))
        MUST(vrack_word(1, 0) == 0);
    cr_assert_eq(vrack_word(1, 0), 0x7FFF);
}

Test(rack_safety, a_hanging_field_thread_raises_stat_diag)
{
    vrack_start(SLOTS("i-87053"));
    die();
    WITHIN(MS(2100), vrack_diag().data[1] & 0x02);
    vrack.halted = false;
    WITHIN(MS(100), vrack_ready());
}

static void each_has_its_own_inputs(void)
{
    const uint8_t *inputs = vrack_inputs(1);

    MUST(inputs[0] == 0x11 && inputs[1] == 0x22 && inputs[2] == 0x33, "%s", vrack_hex(inputs, 3));
}

/* These replies carry no address, and all have the same shape. */
Test(rack_safety, a_late_reply_never_lands_in_another_slot)
{
    vrack_start(SLOTS("i-87052", "i-87052", "i-87052"));
    for (unsigned slot = 1; slot <= 3; slot++)
        sim_set_inputs(MODULE(slot), 0x11 * slot);
    vrack_run(MS(20));
    MODULE(2)->faults.late_by = MS(49);
    for (unsigned i = 0; i < 40; i++) {
        vrack_about("late by %lld us", (long long)MODULE(2)->faults.late_by / 1000);
        vrack.watch = each_has_its_own_inputs;
        MODULE(2)->faults.late = 1;
        MODULE(2)->faults.late_by += i < 25 ? US(100) : MS(17);
        vrack_run(MODULE(2)->faults.late_by + MS(500));
        WITHIN(MS(3000), !vrack_has_fault());
    }
}
