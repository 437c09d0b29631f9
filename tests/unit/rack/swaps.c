/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Rules 3, 4, 5 and 9: nothing is taken on trust from a module that may have changed. */
#include "tests/unit/rack/bench.h"

RACK_SUITE(rack_swaps);

#define CLEAR_DATA 0x02

static const char *trigger;
static unsigned triggers_left;
static void (*action)(void);

static void on_request(void *context, const char *request, nanos end)
{
    (void)context;
    (void)end;
    if (triggers_left > 0 && strncmp(request, trigger, strlen(trigger)) == 0 &&
        --triggers_left == 0)
        action();
}

/* ACT comes just before the modules hear the COUNTth request that starts with REQUEST. */
static void at_request(const char *request, unsigned count, void (*act)(void))
{
    trigger = request;
    triggers_left = count;
    action = act;
    vrack.line.on_request = on_request;
}

static void plug_in_wrong_model(void)
{
    sim_replace(MODULE(1), "i-87065");
    MODULE(1)->counts.output_commands = 0;
}

Test(rack_swaps, a_wrong_module_that_answers_the_last_repeat_gets_no_safe_value)
{
    vrack_start(.keys = LOCAL, SLOTS("i-87064"));
    vrack_put(1, "A5");
    sim_unplug(MODULE(1));
    at_request("$0AM", 1, plug_in_wrong_model);
    vrack_run(MS(5000));
    cr_assert(triggers_left == 0 && MODULE(1)->counts.output_commands == 0);
}

static void change_outputs(void)
{
    for (size_t i = 0; i < vrack.station->project.slave.output_len / 2; i++)
        put_number(vrack.station->outputs + 2 * i, 2, false, (uint32_t)(vrack.now / MS(10) % 9000));
}

static void start_overloaded_rack(void)
{
    struct vrack_plan plan = {.keys = LOCAL, .baud = 9600};

    for (size_t i = 0; i < 28; i++)
        plan.slots[i] = "i-87024";
    vrack_make(&plan);
    vrack_connect();
    vrack.watch = change_outputs;
    vrack_run(MS(6000));
}

static nanos last_name_at, longest_gap;

static void time_blind_writes(void *context, const char *request, nanos end)
{
    (void)context;
    if (strcmp(request, "$0AM") == 0)
        last_name_at = end;
    else if (last_name_at && strcmp(request, "#0A0+00.000") == 0)
        longest_gap = later(longest_gap, end - last_name_at);
}

Test(rack_swaps, a_lost_modules_safe_values_do_not_wait_until_it_may_have_been_swapped)
{
    start_overloaded_rack();
    sim_unplug(MODULE(1));
    vrack.line.on_request = time_blind_writes;
    vrack_run(MS(15000));
    cr_assert(longest_gap > 0 && longest_gap < MS(500), "%lld ms", (long long)longest_gap / MS(1));
}

static void is_armed_when_driven(void)
{
    MUST(MODULE(1)->digital_out == 0 || MODULE(1)->eeprom.watchdog_on);
}

static void plug_in_new_module(void)
{
    sim_replace(MODULE(1), "i-87064");
}

Test(rack_swaps, a_module_that_was_swapped_while_nothing_was_asked_is_set_up_first)
{
    vrack_start(.keys = LOCAL, .port = "module_watchdog_ms = 3000;", SLOTS("i-87064"));
    vrack_put(1, "A5");
    vrack_run(MS(3000));
    sim_unplug(MODULE(1));
    vrack.now += MS(2100);
    at_request("$0AM", 1, plug_in_new_module);
    vrack.watch = is_armed_when_driven;
    vrack.station->outputs[0] = 0x5A;
    vrack_connect();
    WITHIN(MS(5000), MODULE(1)->digital_out == 0x5A);
}

static void drive_and_restart(void)
{
    vrack_connect();
    vrack_put(1, "1388 1388 1388 1388");
    MUST(about(MODULE(1)->analog_out[3], 5));
    vrack_restart();
}

static void no_feed_while_driven(void *context, const char *request, nanos end)
{
    (void)context;
    (void)end;
    MUST(strcmp(request, "~**") != 0 || !about(MODULE(1)->analog_out[3], 5));
}

Test(rack_swaps, a_power_up_that_the_last_run_never_read_does_not_start_the_feed)
{
    vrack_build(.keys = LOCAL, SLOTS("i-87024", "i-87064"));
    drive_and_restart();
    MODULE(1)->was_reset = true;
    vrack.line.on_request = no_feed_while_driven;
    WITHIN(MS(2000), about(MODULE(1)->analog_out[3], 0));
}

Test(rack_swaps, parameters_that_come_amid_the_wait_for_a_watchdog_do_not_shorten_it)
{
    for (nanos delay = MS(900); delay < MS(1100); delay += MS(10)) {
        vrack_about("after %lld ms", (long long)delay / MS(1));
        vrack_build(.baud = 9600, SLOTS("i-87024", "i-87017", "i-87017"));
        MODULE(1)->switches[SIM_POLLING_FEEDS] = MODULE(1)->switches[SIM_SHORT_WATCHDOG_REPLY] =
            true;
        drive_and_restart();
        vrack.line.on_request = no_feed_while_driven;
        vrack_run(delay + MS(200));
        vrack_offer();
        WITHIN(MS(5000), about(MODULE(1)->analog_out[3], 0));
    }
}

static void lose_power(void)
{
    sim_power_cycle(MODULE(1));
}

static void only_the_safe_value_is_stored(void)
{
    MUST(MODULE(1)->eeprom.safe[0] == 1 || about(MODULE(1)->eeprom.safe[0], 8));
}

Test(rack_swaps, a_ramp_that_a_loss_of_power_has_ended_is_not_stored)
{
    vrack_build(.keys = LOCAL,
                SLOTS("i-87022|range = 2; slew = 8; safe = \"substitute\"; substitute = 8000;"));
    MODULE(1)->eeprom.safe[0] = 1;
    at_request("$0A80", 2, lose_power);
    vrack.watch = only_the_safe_value_is_stored;
    vrack_connect();
    cr_assert(triggers_left == 0 && about(MODULE(1)->eeprom.safe[0], 8));
}

static void lose_firmware(void *context, const char *request, nanos end)
{
    (void)context;
    (void)end;
    if (strcmp(request, "$0AF") == 0 && triggers_left > 0) {
        triggers_left--;
        MODULE(1)->faults.drop = 1;
    }
}

Test(rack_swaps, three_lost_replies_about_the_firmware_cause_no_store)
{
    vrack_build(.keys = LOCAL, SLOTS("i-87057|safe = \"substitute\"; substitute = 0x1234;"));
    sim_set_firmware(MODULE(1), "A1.9");
    vrack_connect();

    unsigned stores = MODULE(1)->counts.eeprom_writes;

    vrack_restart();
    triggers_left = 3;
    vrack.line.on_request = lose_firmware;
    vrack_connect();
    vrack_run(MS(3000));
    cr_assert(!vrack_has_fault() && MODULE(1)->counts.eeprom_writes == stores);
}

static void refuse_reset_status(void *context, const char *request, nanos end)
{
    (void)context;
    (void)end;
    MODULE(1)->faults.refuse = strcmp(request, "$0A5") == 0;
}

Test(rack_swaps, a_command_that_was_refused_for_a_while_is_tried_again_at_the_next_set_up)
{
    vrack_build(SLOTS("i-87064"));
    vrack.line.on_request = refuse_reset_status;
    vrack_connect();
    vrack.line.on_request = NULL;
    vrack_set(1, "Outputs on failure", "Substitute value");
    vrack_connect();
    sim_power_cycle(MODULE(1));
    WITHIN(MS(6000), vrack_logged("has lost power") == 1);
}

Test(rack_swaps, a_module_that_is_safe_already_gets_no_write_once_it_may_have_been_swapped)
{
    vrack_start(.keys = LOCAL, .port = "timeout_ms = 900; module_watchdog_ms = 3000;",
                SLOTS("i-87064"));
    vrack_control(CLEAR_DATA);
    vrack_run(MS(1000));
    MODULE(1)->faults.drop = SIM_ALWAYS;
    vrack_run(MS(3500));
    MODULE(1)->counts.output_commands = 0;
    vrack_run(MS(8000));
    cr_assert(vrack_has_fault() && MODULE(1)->counts.output_commands == 0);
}

Test(rack_swaps, the_terminals_are_driven_afresh_for_a_store)
{
    vrack_start(.keys = LOCAL,
                SLOTS("i-87022|range = 2; safe = \"substitute\"; substitute = 8000;", "i-87064"));
    MODULE(1)->switches[SIM_SHORT_WATCHDOG_REPLY] = true;
    sim_unplug(MODULE(1));
    vrack_restart();
    vrack_connect();
    MODULE(1)->eeprom.safe[0] = 1;
    at_request("~0A70", 1, lose_power);
    vrack.watch = only_the_safe_value_is_stored;
    sim_plug(MODULE(1));
    WITHIN(MS(5000), !vrack_has_fault());
    cr_assert(triggers_left == 0 && about(MODULE(1)->eeprom.safe[0], 8));
}

Test(rack_swaps, a_wrong_module_that_comes_during_the_last_long_time_out_gets_no_safe_value)
{
    for (nanos delay = MS(2100); delay < MS(5000); delay += MS(200)) {
        vrack_about("after %lld ms", (long long)delay / MS(1));
        vrack_start(.keys = LOCAL, .port = "timeout_ms = 900; module_watchdog_ms = 3000;",
                    SLOTS("i-87064"));
        vrack_put(1, "A5");
        sim_unplug(MODULE(1));
        vrack_put(1, "5A");
        vrack_run(delay);
        plug_in_wrong_model();
        vrack_run(MS(5000));
        MUST(MODULE(1)->counts.output_commands == 0);
    }
}

Test(rack_swaps, a_module_that_still_hears_gets_its_safe_values_however_long_it_took_to_lose_it)
{
    vrack_start(.keys = LOCAL, .port = "timeout_ms = 900; module_watchdog_ms = 3000;",
                SLOTS("i-87064"));
    vrack_put(1, "A5");
    MODULE(1)->faults.drop = SIM_ALWAYS;
    WITHIN(MS(6000), MODULE(1)->digital_out == 0);
}

/* Without $AA5 it cannot say that it is new, so all that shows is a command that fails. */
Test(rack_swaps, a_spare_with_an_older_firmware_comes_online_after_a_swap_that_went_unseen)
{
    static const char *const slots[] = {"i-87055|safe = \"substitute\"; substitute = 0xCC;",
                                        "i-87024|safe = \"substitute\"; substitute = 1000;"};
    static const char *const models[] = {"i-87055", "i-87024"};

    for (size_t i = 0; i < 2 * COUNT(slots); i++) {
        const struct sim_module *module;

        vrack_about("%s, refuses unknown commands: %zu", models[i / 2], i % 2);
        vrack_build(.keys = LOCAL, SLOTS(slots[i / 2]));
        MODULE(1)->switches[SIM_DIRECT_STORE] = MODULE(1)->switches[SIM_RESET_STATUS] = true;
        vrack_connect();
        cr_assert(sim_replace(MODULE(1), models[i / 2]));
        MODULE(1)->switches[SIM_DIRECT_STORE] = MODULE(1)->switches[SIM_RESET_STATUS] = false;
        MODULE(1)->switches[SIM_REFUSES_UNKNOWN] = i % 2;
        module = MODULE(1);
        WITHIN(MS(20000), module->counts.eeprom_writes > 0 && !vrack_has_fault());
        vrack.halted = true;
        vrack_run(MS(2000));
        MUST(i / 2 == 0 ? module->digital_out == 0xCC : about(module->analog_out[0], 1.0));
    }
}

static unsigned watchdog_stores;

static void count_watchdog_stores(void *context, const char *request, nanos end)
{
    (void)context;
    (void)end;
    watchdog_stores += strncmp(request, "~0A3", 4) == 0;
}

/* B8 counts for one module. The old one has used its three stores, and has had $AA5. */
Test(rack_swaps, a_module_that_was_swapped_unseen_gets_stores_of_its_own)
{
    vrack_build(.keys = LOCAL, .port = "module_watchdog_ms = 3000;", SLOTS("i-87064"));
    vrack.line.on_request = count_watchdog_stores;
    vrack_offer();
    while (watchdog_stores < 3) {
        MODULE(1)->eeprom.watchdog_on = false;
        vrack_run(MS(1));
    }
    vrack_connect();
    vrack_run(MS(2000));
    vrack.now += MS(2100);
    sim_replace(MODULE(1), "i-87064");
    MODULE(1)->switches[SIM_RESET_STATUS] = false;
    vrack_connect();
    vrack.station->outputs[0] = 0x5A;
    WITHIN(MS(8000), MODULE(1)->digital_out == 0x5A && MODULE(1)->eeprom.watchdog_on);
}

static void cycle_power(void)
{
    sim_unplug(MODULE(1));
    sim_plug(MODULE(1));
}

static void has_safe_value_when_driven(void)
{
    MUST(MODULE(1)->digital_out != 0x12345678 || MODULE(1)->eeprom.safe_bits == 5);
}

/* ~AA5S stores what the terminals hold, and this firmware cannot show what it has stored. */
Test(rack_swaps, a_loss_of_power_just_before_a_store_is_found_before_the_module_is_driven)
{
    vrack_build(.keys = LOCAL, SLOTS("i-87041|safe = \"substitute\"; substitute = 5;"));
    MODULE(1)->switches[SIM_WIDE_COMMANDS] = MODULE(1)->switches[SIM_DIRECT_STORE] = false;
    at_request("~0A5S", 1, cycle_power);
    put_number(vrack.station->outputs, 4, false, 0x12345678);
    vrack.watch = has_safe_value_when_driven;
    vrack_connect();
    WITHIN(MS(5000), MODULE(1)->digital_out == 0x12345678);
    cr_assert_eq(triggers_left, 0);
}

/* B3 gives this rack 4.5 s. */
Test(rack_swaps, the_set_up_that_frees_a_masters_values_does_not_queue_up_for_each_step)
{
    start_overloaded_rack();
    at_request("#0A0", 1, cycle_power);
    WITHIN(MS(15000), vrack_logged("has lost power") == 1);
    WITHIN(MS(4500), about(MODULE(1)->analog_out[0], 0));
}

static void swap_unseen(void)
{
    vrack.now += MS(2100);
    sim_replace(MODULE(1), "i-87024");
}

static void has_safe_voltage_when_driven(void)
{
    MUST(!about(MODULE(1)->analog_out[0], 7) || about(MODULE(1)->eeprom.safe[0], 2));
}

Test(rack_swaps, a_module_that_is_swapped_unseen_amid_its_set_up_is_not_driven_half_set_up)
{
    vrack_build(.keys = LOCAL, .port = "module_watchdog_ms = 3000;",
                SLOTS("i-87024|safe = \"substitute\"; substitute = 2000;"));
    put_number(vrack.station->outputs, 2, false, 7000);
    at_request("~0A2", 3, swap_unseen);
    vrack_offer();
    WITHIN(MS(5000), triggers_left == 0);
    vrack.watch = has_safe_voltage_when_driven;
    vrack_offer();
    vrack.station->exchanging = true;
    WITHIN(MS(8000), about(MODULE(1)->analog_out[0], 7));
}

/* The spare is there before the search first looks, so that address is never found empty. */
Test(rack_swaps, a_fourth_spare_is_adopted_like_the_first)
{
    vrack_start(.keys = LOCAL, .port = "spare_address = 1;", SLOTS("i-87064"));
    for (int spare = 0; spare < 4; spare++) {
        sim_unplug(MODULE(1));
        WITHIN(MS(2000), vrack_has_fault());
        sim_replace(MODULE(1), "i-87064");
        MODULE(1)->eeprom.address = 1;
        WITHIN(MS(10000), !vrack_has_fault());
    }
}

static void swap_for_its_like(const char *model)
{
    sim_replace(MODULE(1), model);
    MODULE(1)->switches[SIM_RESET_STATUS] = false;
}

static void start_without_reset_status(const char *slot)
{
    vrack_build(.keys = LOCAL, SLOTS(slot));
    MODULE(1)->switches[SIM_RESET_STATUS] = false;
    vrack_connect();
}

Test(rack_swaps, a_spare_that_cannot_tell_of_its_power_up_still_gets_its_watchdog)
{
    static const char *const models[] = {"i-87064", "i-87055", "i-87024"};

    for (size_t i = 0; i < COUNT(models); i++) {
        vrack_about("%s", models[i]);
        start_without_reset_status(models[i]);
        swap_for_its_like(models[i]);
        vrack_run(MS(6000));
        cr_assert(MODULE(1)->eeprom.watchdog_on, "%s", models[i]);
    }
}

Test(rack_swaps, and_its_range)
{
    static const char *const rows[][2] = {{"i-87017|range = 0x0B;", "i-87017"},
                                          {"i-87019R|range = 0x0F;", "i-87019R"}};

    for (size_t i = 0; i < COUNT(rows); i++) {
        start_without_reset_status(rows[i][0]);

        unsigned type = MODULE(1)->eeprom.types[7];

        swap_for_its_like(rows[i][1]);
        cr_assert_neq(MODULE(1)->eeprom.types[7], type);
        vrack_run(MS(12000));
        cr_assert_eq(MODULE(1)->eeprom.types[7], type, "%s", rows[i][1]);
    }
}
