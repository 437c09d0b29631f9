/* SPDX-License-Identifier: GPL-3.0-or-later */
/* B8: a module gets at most three stores of one setting until its settings or the module change. */
#include "tests/unit/rack/bench.h"

RACK_SUITE(rack_stores);

enum {
    MOST_STORES = 3
};

static const char *counted, *refused, *unanswered;
static unsigned count;

static bool starts_with(const char *request, const char *head)
{
    return head && strncmp(request, head, strlen(head)) == 0;
}

static void on_request(void *context, const char *request, nanos end)
{
    (void)context;
    (void)end;
    count += starts_with(request, counted);
    MODULE(1)->faults.refuse = starts_with(request, refused);
    MODULE(1)->faults.drop = starts_with(request, unanswered);
}

/* Counts the requests that start with HEAD in a minute, while the PLC keeps trying. */
static unsigned stores_in_a_minute(const char *head)
{
    counted = head;
    count = 0;
    vrack.line.on_request = on_request;
    vrack_offer();
    vrack.station->exchanging = true;
    vrack_run(MS(60000));
    return count;
}

Test(rack_stores, a_refused_counter_does_not_wear_out_a_module_that_hides_its_watchdog)
{
    vrack_build(.keys = LOCAL, SLOTS("i-87055 w/ counter"));
    MODULE(1)->switches[SIM_SHORT_WATCHDOG_REPLY] = true;
    refused = "#0A";
    stores_in_a_minute("~0A3");
    cr_assert_leq(MODULE(1)->counts.eeprom_writes, MOST_STORES);
    cr_assert(vrack_has_fault());
}

Test(rack_stores, nor_does_a_counter_that_never_answers)
{
    vrack_build(.keys = LOCAL, SLOTS("i-87055 w/ counter"));
    MODULE(1)->switches[SIM_SHORT_WATCHDOG_REPLY] = true;
    unanswered = "#0A";
    cr_assert_leq(stores_in_a_minute("~0A3"), MOST_STORES);
}

Test(rack_stores, nor_does_a_module_that_is_lost_and_found_again_and_again)
{
    vrack_build(.keys = LOCAL, SLOTS("i-87041|safe = \"substitute\"; substitute = 0x81;"));
    MODULE(1)->switches[SIM_SHORT_WATCHDOG_REPLY] = true;
    MODULE(1)->switches[SIM_WIDE_COMMANDS] = false; /* its safe value cannot be read either */
    vrack_connect();
    for (int i = 0; i < 10; i++) {
        MODULE(1)->faults.drop = SIM_ALWAYS;
        WITHIN(MS(3000), vrack_has_fault());
        MODULE(1)->faults.drop = 0;
        WITHIN(MS(10000), !vrack_has_fault());
    }
    cr_assert_leq(MODULE(1)->counts.eeprom_writes, 2 * MOST_STORES + MODULE(1)->counts.trips);
}

static void forget_type(void)
{
    MODULE(1)->eeprom.type = 0x08;
}

Test(rack_stores, a_setting_that_does_not_stick_is_given_up)
{
    vrack_build(.keys = LOCAL, SLOTS("i-87017|range = 0x09;"));
    vrack.watch = forget_type;
    cr_assert_leq(stores_in_a_minute("%0A"), MOST_STORES);
    cr_assert(vrack_has_fault());

    /* Another module deserves another try. */
    vrack.watch = NULL;
    sim_unplug(MODULE(1));
    vrack_run(MS(4000));
    cr_assert(sim_replace(MODULE(1), "i-87017"));
    WITHIN(MS(10000), MODULE(1)->eeprom.type == 0x09 && !vrack_has_fault());
}

Test(rack_stores, a_store_whose_reply_is_always_lost_is_not_repeated_for_ever)
{
    static const char *const rows[][2] = {
        {"i-87017|range = 0x09;", "%0A"},
        {"i-87064", "~0A3"},
        {"i-87064|safe = \"substitute\"; substitute = 0x81;", "~0A5S"},
        {"i-87024|safe = \"substitute\"; substitute = 1000;", "~0A52"},
        {"i-87064|safe = \"substitute\"; substitute = 0x81;", "~0A6S"},
        {"i-87024|safe = \"substitute\"; substitute = 1000;", "~0A6S2"},
    };

    for (size_t i = 0; i < 2 * COUNT(rows); i++) {
        vrack_about("%s, short ~AA2: %zu", rows[i / 2][1], i % 2);
        vrack_build(.keys = LOCAL, SLOTS(rows[i / 2][0]));
        MODULE(1)->switches[SIM_SHORT_WATCHDOG_REPLY] = i % 2;
        MODULE(1)->switches[SIM_DIRECT_STORE] = rows[i / 2][1][3] == '6';
        unanswered = rows[i / 2][1];
        stores_in_a_minute(unanswered);
        MUST(count > 0 && count <= MOST_STORES + MODULE(1)->counts.trips, "%u", count);
    }
}
