/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The record of the commands that a host must never send. */
#include <stdio.h>

#include "tests/unit/sim_modules/bench.h"

struct requests {
    const char *model, *list;
};

/* Sends each request to a new module, which refuses everything. */
static void expect_records(const struct requests *cases, size_t count, unsigned records)
{
    for (size_t i = 0; i < count; i++) {
        char request[32];
        int len;

        for (const char *at = cases[i].list; sscanf(at, "%31s%n", request, &len) == 1; at += len) {
            struct sim_module *module = only(cases[i].model);

            module->faults.refuse = SIM_ALWAYS;
            ask(request);
            cr_expect_eq(module->counts.calibrations, records, "%s %s", cases[i].model, request);
            cr_expect_str_eq(module->last_forbidden, records ? request : "");
        }
    }
}

Test(sim_forbidden, each_is_recorded_even_if_refused)
{
    static const struct requests cases[] = {
        {"i-87024", "$0100 $0110 $01305F $010 $011 $0135F $017"},
        {"i-87022", "$0170"},
        {"i-87026", "$0171"},
        {"i-87028C", "$0170"},
        {"i-87024C", "$0170"},
        {"i-87024D", "$0170"},
        {"i-7022", "$0170"},
        {"i-87018", "~01E1 $010 $011 $010C0 $011C7 $01S0 $01S1 @01A2C0T05 ~01C0 $01A0"},
        {"adam-4017", "$010 $011"},
        {"i-87057", "~01D00"},
        {"i-87082", "@01EA0 @01EA1 @01EAM @01EAL"},
        {"i-87055", "~01OTANK $01P1 ~01T10 ~01I"},
        {"i-8410", "~01O1 $01S0XR $01S1C0AHM $01S1C0ALEM $01V $01E1 ~01E"},
    };

    expect_records(cases, COUNT(cases), 1);
}

Test(sim_forbidden, the_same_bytes_are_harmless_elsewhere)
{
    static const struct requests cases[] = {
        {"i-87024", "$0170 ~0170 $0160 $0140 $012"},
        {"i-7024", "$0170"},
        {"i-87018", "~01C ~01C1 $013 $01A $01P $017C0R0F"},
        {"i-87082", "$0170 $01A0 $010H $011L $0130 @01DA0"},
        {"i-8410", "$01S0C0A0800 $01S0C06 $01S16 ~01D00"},
    };

    expect_records(cases, COUNT(cases), 0);
}

Test(sim_forbidden, flags_are_read_changed_and_written)
{
    struct sim_module *module = only("i-87057");

    module->eeprom.data_flags = SIM_LOW_BYTE_FIRST | SIM_INVERT_DO;
    EXPECT("~01D", "!0106");
    EXPECT("~01D04", "!01");
    cr_expect_eq(module->counts.calibrations, 0);
    EXPECT("~01D00", "!01");
    cr_expect_eq(module->counts.calibrations, 1);
}

Test(sim_forbidden, the_slots_share_their_units_record)
{
    struct sim_module *module;

    only("i-8410");
    module = add(1, 0, "i-8080");
    EXPECT("$01S0XR", "");
    cr_expect_eq(module->counts.calibrations, 1);
    cr_expect_str_eq(module->last_forbidden, "$01S0XR");
}
