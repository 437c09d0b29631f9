/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Which names pass for a slot's model. The rows are from the set-up lists of ICP DAS's utility. */
#include "iomodules/rack/names.h"

#include "tests/unit/rack/bench.h"

RACK_SUITE(rack_names);

static void put_in(const char *slot, const char *other)
{
    vrack_about("%s for an %s", other, slot);
    vrack_build(SLOTS(slot));
    MUST(sim_replace(MODULE(1), other));
    vrack_connect();
    vrack_run(MS(1500));
}

Test(rack_names, a_namesake_is_named_in_the_log_and_gets_nothing_but_questions)
{
    static const char *const rows[][3] = {
        {"i-87015", "i-87015T", "\"87015T\" (it is for thermistors"},
        {"i-87015P", "i-87015T", "\"87015T\""},
        {"i-87017", "i-87017RM", "\"87017RM\" (it measures AC RMS"},
        {"i-87017R", "i-87017RM", "\"87017RM\""},
        {"i-87017", "i-87017S", "\"87017S\""},
        {"i-87017", "i-87017D", "\"87017D\""},
        {"i-87017RC", "i-87017Z", "\"87017Z\""},
        {"i-87017", "i-87017RC", "\"87017RC\""},
        {"i-87017", "i-87017-A5", "\"87017A5\""},
        {"i-87018", "i-87018P", "\"87018P\""},
        {"i-87018", "i-87018Z", "\"87018Z\""},
        {"i-87019R", "i-87019Z", "\"87019Z\""},
        {"i-87024", "i-87024C", "\"87024C\""},
        {"i-87024", "i-87024U", "\"87024U\""},
        {"i-87026", "i-87026P", "\"87026P\""},
        {"i-87028C", "i-87028V", "\"87028V\""},
    };

    for (size_t i = 0; i < COUNT(rows); i++) {
        put_in(rows[i][0], rows[i][1]);
        MUST(vrack_diag_is("42 01  05 82 00 00 02") && vrack_logged(rows[i][2]) == 1);
        MUST(MODULE(1)->counts.output_commands == 0 && MODULE(1)->counts.eeprom_writes == 0);
    }
}

Test(rack_names, a_name_that_is_known_to_be_equivalent_passes)
{
    static const char *const rows[][2] = {
        {"i-87015", "i-87015P"}, {"i-87015P", "i-87015"},    {"i-87017", "i-87017R"},
        {"i-87018", "i-87018R"}, {"i-87019R", "i-87019"},    {"i-87019R", "i-87019P"},
        {"i-87024", "i-87024D"}, {"i-87053", "i-87053-AC1"}, {"i-87053-A5", "i-87053P"},
        {"i-87057", "i-87057P"},
    };

    for (size_t i = 0; i < COUNT(rows); i++) {
        put_in(rows[i][0], rows[i][1]);
        MUST(!vrack_has_fault() && vrack_logged("is online") == 1);
    }
}

Test(rack_names, a_suffix_that_no_source_knows_does_not_pass)
{
    static const char *const rows[][2] = {
        {"i-87017", "87017RMS"}, {"i-87028C", "87028V2"}, {"i-87028C", "87028U"},
        {"i-87055", "87055X"},   {"i-87024", "87024PW"},  {"i-87018", "701816K"},
    };

    for (size_t i = 0; i < COUNT(rows); i++)
        cr_assert_not(model_answers_to(model_find(builtin_models, rows[i][0]), rows[i][1]), "%s",
                      rows[i][1]);
}

Test(rack_names, a_described_namesake_is_not_met_by_the_common_model)
{
    scratch_put("modules.d/a.ini",
                "name = i-87017RM\nfamily = analog-in\ninputs = 8\nranges = 08\n");
    put_in("i-87017RM", "i-87017R");
    cr_assert_eq(vrack_logged("calls itself \"87017R\""), 1);
    put_in("i-87017RM", "i-87017RM");
    cr_assert_not(vrack_has_fault());
}

/* As a log shows: !01FFFF17FF and >FF0FFFFF, for an 87017Z in slot 2. */
Test(rack_names, an_i_87k_module_in_a_unit_does_not_pass_for_the_i_8k_one_with_its_digits)
{
    put_in("i-8017H", "i-87017Z");
    MUST(vrack_diag_is("42 01  05 82 00 00 02") && vrack_logged("series \"i-87K\"") == 1);
}

Test(rack_names, all_slots_work_in_a_unit_whose_list_has_a_letter)
{
    vrack_start(SLOTS("i-8055", "i-8017H", "i-8017HS", "i-8051"));
    MODULE(2)->analog_in[0] = 1;
    MODULE(3)->analog_in[7] = 2;
    sim_set_inputs(MODULE(4), 0x0304);
    vrack_put(1, "A5");
    expect_inputs(2, "03E8 00*14");
    expect_inputs(3, "00*14 07D0");
    expect_inputs(4, "03 04");
    cr_assert(MODULE(1)->digital_out == 0xA5 && !vrack_has_fault());
}

Test(rack_names, firmware_versions_are_compared_as_numbers)
{
    cr_assert(firmware_is_before("A1.9", "A2.0") && firmware_is_before("A3.07", "A3.1"));
    cr_assert(firmware_is_from("A2.0", "A2.0") && firmware_is_from("B1.0", "A5.07"));
    cr_assert(firmware_is_from("A10.0", "A2.0"));
    for (const char *const *text = (const char *[]){"", "B308", "1.9", "A.", NULL}; *text; text++)
        cr_assert_not(firmware_is_before(*text, "A2.0") || firmware_is_from(*text, "A2.0"));
}
