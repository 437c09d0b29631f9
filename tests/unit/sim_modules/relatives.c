/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Models that share their digits or their commands with another, but not its behaviour. */
#include <stdio.h>

#include "tests/unit/sim_modules/bench.h"

Test(sim_relatives, namesakes_always_give_their_own_names)
{
    static const char *const names[] = {"87015T", "87017RM", "87017S", "87017D", "87017Z", "87018P",
                                        "87019Z", "87024C",  "87024U", "87026P", "87028V"};

    for (size_t i = 0; i < COUNT(names); i++) {
        char model[SIM_NAME_SIZE], reply[SIM_NAME_SIZE];

        snprintf(model, sizeof(model), "i-%s", names[i]);
        snprintf(reply, sizeof(reply), "!01%s", names[i]);
        only(model)->switches[SIM_NAME_SUFFIX] = false;
        EXPECT("$01M", reply);
        only("i-8410");
        add(1, 0, model);
        EXPECT("$01S0N", reply);
    }
}

Test(sim_relatives, namesakes_differ)
{
    static const struct {
        const char *model, *request, *reply;
    } cases[] = {
        {"i-87015T", "$018C7", "!01C7R60"}, {"i-87017D", "$017C7R09", "!01"},
        {"i-87017Z", "$016", "!0103FF"},    {"i-87018P", "$012", "!01000A00"},
        {"i-87019Z", "$01503FF", "!01"},    {"i-87024C", "$012", "!013F0A00"},
        {"i-87024C", "$019020", "?01"},     {"i-87024U", "$012", "!01000A00"},
        {"i-87024U", "$019030", "!01"},     {"i-87026P", "$0190330", "!01"},
        {"i-87026P", "$019020", ""},        {"i-87026P", "$0190", "!01320"},
        {"i-87026P", "#010+01.000", ">"},   {"i-87026P", "#015", ">+00.000"},
        {"i-87028V", "$0197", "!0120"},     {"i-87053-A5", "$01M", "!0187053A5"},
        {"i-7022", "#01012.000", "?01"},    {"i-7024", "$0170", "!01+00.000"},
    };

    for (size_t i = 0; i < COUNT(cases); i++) {
        only(cases[i].model);
        EXPECT(cases[i].request, cases[i].reply);
    }
    only("i-87017Z")->single_ended = true;
    cr_expect_eq(strlen(ask("#01")), 1 + 20 * 7);
}

Test(sim_relatives, the_87017r_has_channel_types_from_b3_9)
{
    struct sim_module *module = only("i-87017R");

    EXPECT("$017C1R09", "!01");
    EXPECT("%0101FF0A80", "!01");
    EXPECT("$012", "!01FF0A80");
    EXPECT("%01010A0A00", "!01");
    EXPECT("$018C1", "!01C1R0A");
    module->switches[SIM_IGNORES_COMMON_TYPE] = true;
    EXPECT("%0101080A00", "!01");
    EXPECT("$012", "!010A0A00");
    sim_set_firmware(module, "B3.8");
    EXPECT("$017C1R09", "");
    EXPECT("%0101FF0A00", "?01");
}

Test(sim_relatives, the_adam_4117_has_its_own_type_codes)
{
    static const struct {
        const char *set;
        double value;
        const char *field, *unit;
    } cases[] = {
        {"$017C3R15", -12, ">-12.000", "V"}, {"$017C3R48", 10, ">+10.000", "V"},
        {"$017C3R49", 5, ">+5.0000", "V"},   {"$017C3R4A", 1, ">+1.0000", "V"},
        {"$017C3R4B", 0.5, ">+500.00", "V"}, {"$017C3R4C", 0.15, ">+150.00", "V"},
        {"$017C3R4D", 20, ">+20.000", "mA"}, {"$017C3R55", 15.2, ">+15.200", "V"},
    };
    struct sim_module *module = only("adam-4117");

    for (size_t i = 0; i < COUNT(cases); i++) {
        module->analog_in[3] = cases[i].value;
        EXPECT(cases[i].set, "!01");
        EXPECT("#013", cases[i].field);
        cr_expect_str_eq(sim_channel_unit(module, 3), cases[i].unit);
    }
    EXPECT("$017C3R0F", "?01");
}

Test(sim_relatives, the_adam_4017_is_deaf_after_a_new_configuration)
{
    struct sim_module *module = only("adam-4017");

    EXPECT("%0101090A00", "!01");
    EXPECT("$012", "");
    hear(MS(6999));
    EXPECT("#01", "");
    hear(MS(1));
    EXPECT("$012", "!01090A00");
    EXPECT("%0101FF0A00", "?01");
    EXPECT("$01M", "!014017");
    cr_expect_eq(module->counts.while_settling, 2);
}
