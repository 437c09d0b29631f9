/* SPDX-License-Identifier: GPL-3.0-or-later */
/* B3: an output that a damaged command has left wrong is right again within 2 s. */
#include "tests/unit/rack/bench.h"

RACK_SUITE(rack_confirmation);

#define CLEAR_DATA 0x02

static void await_damage(void)
{
    WITHIN(MS(200), vrack.line.misheard == 1);
}

Test(rack_confirmation, a_relay_that_a_damaged_safe_value_left_on_goes_off)
{
    vrack_start(.keys = LOCAL, SLOTS("i-87064"));
    vrack_put(1, "FF");
    vrack_run(MS(1000));
    sim_line_mishear(&vrack.line, "@0A00", "@0A08");
    vrack_control(CLEAR_DATA);
    await_damage();
    WITHIN(MS(2000), MODULE(1)->digital_out == 0);
}

Test(rack_confirmation, digital_outputs_come_right_in_operate_and_in_clear)
{
    static const struct {
        const char *module, *outputs, *sent[2], *heard[2];
        uint32_t bits;
    } rows[] = {
        {"i-87064", "A5", {"@0AA5", "@0A00"}, {"@0AA4", "@0A40"}, 0xA5},
        {"i-87055", "A5", {"@0AA5", "@0A00"}, {"@0AA4", "@0A40"}, 0xA5},
        {"i-87057", "12 34", {"@0A1234", "@0A0000"}, {"@0A1334", "@0A0100"}, 0x1234},
        {"i-8064", "A5", {"#64S300A5", "#64S30000"}, {"#64S300A4", "#64S30040"}, 0xA5},
    };

    for (size_t i = 0; i < COUNT(rows); i++) {
        vrack_about("%s", rows[i].module);
        vrack_start(.keys = LOCAL, SLOTS(rows[i].module));
        vrack_run(MS(1000));
        sim_line_mishear(&vrack.line, rows[i].sent[0], rows[i].heard[0]);
        vrack_put(1, rows[i].outputs);
        await_damage();
        WITHIN(MS(1960), MODULE(1)->digital_out == rows[i].bits);
        vrack.line.misheard = 0;
        sim_line_mishear(&vrack.line, rows[i].sent[1], rows[i].heard[1]);
        vrack_control(CLEAR_DATA);
        await_damage();
        WITHIN(MS(2000), MODULE(1)->digital_out == 0);
    }
}

static bool channels_are(double first, double others)
{
    const double *volts = MODULE(1)->analog_out;

    return about(volts[0], first) && about(volts[1], others) && about(volts[2], others) &&
           about(volts[3], others);
}

/* The second puts the value on another channel, and leaves its own as it was. */
Test(rack_confirmation, analog_outputs_come_right_whether_the_value_or_the_channel_was_damaged)
{
    static const char *const heard[][2] = {{"#0A0+07", "#0A0+08"}, {"#0A2+05", "#0A1+00"}};

    for (size_t i = 0; i < COUNT(heard); i++) {
        vrack_about("%s", heard[i][0]);
        vrack_start(.keys = LOCAL, SLOTS("i-87024"));
        vrack_put(1, "07D0 07D0 07D0 07D0");
        vrack_run(MS(1000));
        sim_line_mishear(&vrack.line, "#0A0+05", heard[i][0]);
        vrack_put_word(1, 0, 5000);
        await_damage();
        WITHIN(MS(1960), channels_are(5, 2));
        vrack.line.misheard = 0;
        sim_line_mishear(&vrack.line, "#0A0+00", heard[i][1]);
        vrack_control(CLEAR_DATA);
        await_damage();
        WITHIN(MS(2000), channels_are(0, 0));
    }
}

/* The reply to a write names no module, so the host cannot tell who has obeyed. */
Test(rack_confirmation, both_modules_come_right_when_the_address_was_damaged)
{
    vrack_start(.keys = LOCAL, SLOTS("i-87064", "i-87064"));
    vrack_put(2, "0F");
    vrack_run(MS(1000));
    sim_line_mishear(&vrack.line, "@0AA5", "@0BA5");
    vrack_put(1, "A5");
    await_damage();
    WITHIN(MS(1960), MODULE(1)->digital_out == 0xA5 && MODULE(2)->digital_out == 0x0F);
}

Test(rack_confirmation, a_retained_value_comes_right_too)
{
    vrack_start(.keys = LOCAL, SLOTS("i-87064|safe = \"retain\";"));
    vrack_run(MS(1000));
    sim_line_mishear(&vrack.line, "@0AA5", "@0AAD");
    vrack_put(1, "A5");
    await_damage();
    vrack_control(CLEAR_DATA);
    WITHIN(MS(1960), MODULE(1)->digital_out == 0xA5);
}

Test(rack_confirmation, with_a_checksum_the_damaged_command_is_repeated_and_never_obeyed)
{
    vrack_start(.keys = LOCAL, .checksum = true, SLOTS("i-87064"));
    vrack_run(MS(1000));

    unsigned changes = MODULE(1)->counts.output_changes;

    sim_line_mishear(&vrack.line, "@0AA5", "@0AAD");
    vrack_put(1, "A5");
    await_damage();
    WITHIN(MS(200), MODULE(1)->digital_out == 0xA5);
    cr_assert(MODULE(1)->counts.output_changes == changes + 1 && !vrack_has_fault());
}
