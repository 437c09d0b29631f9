/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Modules from modules.d, whose type codes and habits are not the i-87K's. */
#include "tests/unit/rack/bench.h"

RACK_SUITE(rack_dialects);

#define ADAM "family = analog-in\ndialect = adam-4000\ninputs = 8\n"
#define ADAM_4017 "name = ADAM-4017\n" ADAM "ranges = 08 09\n"
#define ADAM_4117 "name = ADAM-4117\n" ADAM "features = channel-ranges\n"

static json_t *shown_channel(void)
{
    struct station_view view = vrack_view();
    json_t *channels = json_array(), *first;

    view.conf->profile->kind->io(&view, channels);
    first = json_incref(json_array_get(channels, 0));
    json_decref(channels);
    return first;
}

static void try_range(const char *label, unsigned type, double signal, int value, const char *unit)
{
    vrack_about("%s", label);
    vrack_build(SLOTS("ADAM-4117"));
    vrack_set(1, "Ch 0 range", "%s", label);
    MODULE(1)->analog_in[0] = signal;
    vrack_connect();
    WITHIN(MS(2000), vrack_word(1, 0) == value);

    json_t *channel = shown_channel();

    MUST(sim_channel_type(MODULE(1), 0) == type && !vrack_has_fault());
    MUST(strcmp(json_string_value(json_object_get(channel, "unit")), unit) == 0);
    json_decref(channel);
}

Test(rack_dialects, an_adam_has_its_own_type_codes)
{
    scratch_put("modules.d/a.ini", ADAM_4117 "ranges = 08 15 48 49 4A 4B 4C 4D 55\n");
    try_range("-15..15 V", 0x15, -12, -12000, "V");
    try_range("0..10 V", 0x48, 7.5, 7500, "V");
    try_range("0..5 V", 0x49, 4.25, 4250, "V");
    try_range("0..1 V", 0x4A, 0.5, 5000, "V");
    try_range("0..500 mV", 0x4B, 0.25, 250, "mV");
    try_range("0..150 mV", 0x4C, 0.125, 125, "mV");
    try_range("0..20 mA", 0x4D, 12, 12000, "mA");
    try_range("0..15 V", 0x55, 12, 12000, "V");
}

Test(rack_dialects, a_description_can_add_a_range_or_give_a_code_another_meaning)
{
    scratch_put("modules.d/a.ini", ADAM_4117 "range.55 = 0..12.5 V\nranges = 08\n");
    try_range("0..12.5 V", 0x55, 12, 12000, "V");
    MODULE(1)->analog_in[0] = 14;
    WITHIN(MS(500), vrack_has_fault());
}

static void await_adam(void)
{
    vrack_offer();
    vrack_run(MS(6000));
    MUST(vrack_logged("waiting 7 s while it calibrates itself") == 1);
    vrack_connect();
    WITHIN(MS(3000), vrack_word(1, 0) == 2500 && !vrack_has_fault());
    MUST(vrack_logged("answer") == 0 && vrack_logged("wiring") == 0);
}

Test(rack_dialects, an_adam_is_left_alone_while_it_calibrates_itself)
{
    scratch_put("modules.d/a.ini", ADAM_4017);
    for (unsigned lost = 0; lost < 2; lost++) {
        vrack_build(SLOTS("ADAM-4017", "i-87055"));
        vrack_set(1, "Range", "-5..5 V");
        MODULE(1)->settle_time = MS(7000);
        MODULE(1)->analog_in[0] = 2.5;
        vrack_offer();
        WITHIN(MS(500), MODULE(1)->eeprom.type == 0x09);
        if (lost)
            sim_line_noise(&vrack.line, 8);
        await_adam();
        MUST(MODULE(1)->counts.while_settling == 0 && MODULE(2)->counts.trips == 0);
    }
}

Test(rack_dialects, so_is_one_that_turns_out_to_do_that_after_a_channels_new_type)
{
    scratch_put("modules.d/a.ini", ADAM_4117 "ranges = 08 09\n");
    vrack_build(SLOTS("ADAM-4117"));
    vrack_set(1, "Ch 0 range", "-5..5 V");
    MODULE(1)->switches[SIM_SETTLES_AFTER_TYPE] = true;
    MODULE(1)->settle_time = MS(7000);
    MODULE(1)->analog_in[0] = 2.5;
    await_adam();
    cr_assert_leq(MODULE(1)->counts.while_settling, 1);
}

Test(rack_dialects, no_described_analog_output_is_sent_what_calibrates_an_i_7022)
{
    scratch_put("modules.d/a.ini", "name = I-7022\nfamily = analog-out\noutputs = 2\n"
                                   "ranges = 2 0 1\nfeatures = channel-ranges\n");
    scratch_put("modules.d/b.ini",
                "name = I-7024\nfamily = analog-out\noutputs = 4\nranges = 32\n");
    vrack_start(SLOTS("I-7022", "I-7024"));
    for (unsigned slot = 1; slot <= 2; slot++) {
        vrack_write(slot, 128, "03E8");
        sim_power_cycle(MODULE(slot));
        WITHIN(MS(3000), about(MODULE(slot)->eeprom.power_on[0], 1));
        cr_assert_eq(MODULE(slot)->forbidden, 0);
    }
}
