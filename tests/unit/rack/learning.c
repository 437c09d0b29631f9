/* SPDX-License-Identifier: GPL-3.0-or-later */
/* B9: outputs are decoded in the format in force at the module, however late that is learned. */
#include "tests/unit/rack/bench.h"

RACK_SUITE(rack_learning);

enum {
    PERCENT = 1,
    HEX = 2
};

/* The PLC sends WORD before the module is there, and never changes it. */
static void plug_in_late(int word)
{
    sim_unplug(MODULE(1));
    vrack_connect();
    vrack_put_word(1, 0, word);
    vrack_run(MS(2000));
    sim_plug(MODULE(1));
    WITHIN(MS(5000), !vrack_has_fault());
    vrack_run(MS(100));
}

Test(rack_learning, a_hex_module_that_is_plugged_in_late_gets_the_plcs_value)
{
    vrack_build(.keys = LOCAL, SLOTS("i-87026"));
    MODULE(1)->eeprom.format = HEX;
    plug_in_late(0xC000);
    MUST(about(MODULE(1)->analog_out[0], 7.5), "%f V", MODULE(1)->analog_out[0]);
}

Test(rack_learning, so_does_a_late_module_of_any_range_and_format)
{
    static const struct {
        const char *module;
        unsigned type, format;
        int word;
        double terminal;
    } rows[] = {
        {"i-87026", 0x31, HEX, 0xFFFF, 20},   {"i-87026", 0x30, HEX, 0x8000, 10},
        {"i-87026", 0x31, PERCENT, 5000, 12}, {"i-87022", 0x32, HEX, 0xC00, 7.502},
        {"i-87024", 0x33, 0, -7000, -7},      {"i-87028C", 0x31, 0, 12000, 12},
    };

    for (size_t i = 0; i < COUNT(rows); i++) {
        vrack_about("row %zu", i);
        vrack_build(.keys = LOCAL, SLOTS(rows[i].module));
        sim_set_type(MODULE(1), rows[i].type);
        MODULE(1)->eeprom.format = rows[i].format;
        for (unsigned j = 1; j < MODULE(1)->model->channels; j++)
            put_number(vrack.station->outputs + 2 * (size_t)j, 2, false, (uint32_t)rows[i].word);
        plug_in_late(rows[i].word);
        MUST(about(MODULE(1)->analog_out[0], rows[i].terminal), "%f", MODULE(1)->analog_out[0]);
    }
}

/* A master may send outputs while the station is in Stat_Diag. */
Test(rack_learning, so_does_one_that_is_still_being_read_when_the_first_outputs_come)
{
    vrack_build(.keys = LOCAL, SLOTS("i-87026"));
    MODULE(1)->eeprom.format = HEX;
    vrack_offer();
    vrack.station->exchanging = true;
    vrack_put_word(1, 0, 0xC000);
    WITHIN(MS(3000), about(MODULE(1)->analog_out[0], 7.5));
}

Test(rack_learning, a_spare_is_given_the_learned_format_before_the_plcs_value)
{
    vrack_build(.keys = LOCAL, SLOTS("i-87026"));
    MODULE(1)->eeprom.format = HEX;
    plug_in_late(0xC000);
    sim_unplug(MODULE(1));
    vrack_run(MS(4000));
    cr_assert(sim_replace(MODULE(1), "i-87026"));
    WITHIN(MS(5000), about(MODULE(1)->analog_out[0], 7.5));
    cr_assert(MODULE(1)->eeprom.format == HEX && MODULE(1)->counts.output_changes == 1);
}
