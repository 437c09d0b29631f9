/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The bytes of Slave_Diag. A channel entry is 80 + identifier, 40 or 80 + channel, A0 + error. */
#include "tests/unit/rack/bench.h"

RACK_SUITE(rack_diagnosis);

Test(rack_diagnosis, a_faulty_input_keeps_its_value_and_gives_its_quantitys_code)
{
    static const struct {
        const char *module, *range;
        double signal;
        const char *over, *under;
    } rows[] = {
        {"i-87017", "0x08", 5, "05 81 00 00 00 80 42 A3", "05 81 00 00 00 80 42 A2"},
        {"i-87017", "0x0B", 0.25, "05 81 00 00 00 80 42 A3", "05 81 00 00 00 80 42 A2"},
        {"i-87017RC", "0x07", 16, "05 81 00 00 00 80 42 A7", "05 81 00 00 00 80 42 A8"},
        {"i-87018", "0x0F", 500, "05 81 00 00 00 80 42 A5", "05 81 00 00 00 80 42 A8"},
        {"i-87013", "0x20", 50, "05 81 00 00 00 80 42 A5", "05 81 00 00 00 80 42 A8"},
    };

    for (size_t i = 0; i < 3 * COUNT(rows); i++) {
        vrack_about("%s, type %s, format %zu", rows[i / 3].module, rows[i / 3].range, i % 3);
        vrack_build(.profile = "profi-8155", SLOTS(rows[i / 3].module));
        vrack_set(1, "Range", "%s", rows[i / 3].range);
        vrack_set(1, "Data format", "%zu", i % 3);
        for (size_t j = 0; j < 8; j++)
            MODULE(1)->analog_in[j] = rows[i / 3].signal;
        vrack_connect();

        int good = vrack_word(1, 2);

        for (int over = 0; over < 2; over++) {
            MODULE(1)->wire[2] = over ? SIM_WIRE_OVER : SIM_WIRE_UNDER;
            expect_diag(over ? rows[i / 3].over : rows[i / 3].under);
            MUST(vrack_has_fault() && good != 0 && vrack_word(1, 2) == good &&
                 vrack_word(1, 3) == good);
        }
        MODULE(1)->wire[2] = SIM_WIRE_GOOD;
        expect_diag("05 81 00 00 00");
        MUST(!vrack_has_fault() && vrack_logged("channel 2: good again") == 1);
    }
}

Test(rack_diagnosis, newer_firmware_spells_out_of_range_at_full_length)
{
    for (int format = 0; format < 4; format++) {
        vrack_about("format %d", format);
        vrack_build(.profile = "profi-8155", SLOTS("i-87015"));
        MODULE(1)->switches[SIM_LONG_RANGE_FIELDS] = true;
        vrack_set(1, "Data format", "%d", format);
        vrack_connect();

        int good = vrack_word(1, 0);

        MODULE(1)->wire[0] = SIM_WIRE_OVER;
        MODULE(1)->wire[6] = SIM_WIRE_UNDER;
        expect_diag("05 81 00 00 00  80 40 A5  80 46 A8");
        MUST(vrack_word(1, 0) == good && vrack_word(1, 6) == good);
    }
}

Test(rack_diagnosis, an_output_beyond_its_range_is_clamped)
{
    vrack_build(.profile = "profi-8255", SLOTS("i-87024", "i-87026"));
    vrack_set(2, "Ch 0 range", "4..20 mA");
    vrack_set(2, "Ch 1 range", "4..20 mA");
    vrack_connect();
    vrack_put(1, "2711 FFFF 2710 0000");
    vrack_put(2, "0F9F 7FFF");
    expect_diag("05 81 00 00 00  80 80 A3  80 81 A2  81 80 A8  81 81 A7");
    cr_assert(MODULE(1)->analog_out[0] == 10 && MODULE(1)->analog_out[1] == 0);
    cr_assert(MODULE(2)->analog_out[0] == 4 && MODULE(2)->analog_out[1] == 20);
    cr_assert_eq(MODULE(1)->counts.refused + MODULE(2)->counts.refused, 0);
    vrack_control(0x02);
    expect_diag("05 81 00 00 00");
}

/* Stands for a module that flags an open wire in $AAB, while its reading stays in range. */
static void flag_only_in_the_status(void *context, const char *request, nanos end)
{
    (void)context, (void)end;
    MODULE(1)->wire[1] = strcmp(request, "$0AB") == 0 ? SIM_WIRE_OVER : SIM_WIRE_GOOD;
}

Test(rack_diagnosis, a_flagged_channel_that_reads_in_range_has_a_line_break)
{
    vrack_build(.profile = "profi-8155", SLOTS("i-87019R"));
    MODULE(1)->analog_in[1] = 1;
    vrack_connect();
    vrack.line.on_request = flag_only_in_the_status;
    MODULE(1)->analog_in[1] = 0;
    expect_diag("05 81 00 00 00  80 41 A6");
    cr_assert_eq(vrack_word(1, 1), 1000);
}

Test(rack_diagnosis, leaving_the_range_amid_a_poll_is_no_line_break)
{
    vrack_start(.profile = "profi-8155", SLOTS("i-87019R"));
    for (nanos phase = 0; phase < MS(50); phase += MS(2)) {
        vrack_run(MS(200) + phase);
        MODULE(1)->analog_in[1] = 11;
        expect_diag("05 81 00 00 00  80 41 A3");
        MODULE(1)->analog_in[1] = 1;
    }
    cr_assert_eq(vrack_logged("channel 1: broken wire"), 0);
}

Test(rack_diagnosis, an_open_current_loop_is_a_line_break)
{
    vrack_start(.profile = "profi-8155", SLOTS("i-87028C"));
    MODULE(1)->wire[7] = SIM_WIRE_OPEN;
    expect_diag("05 81 00 00 00  80 87 A6");
    cr_assert_eq(vrack_logged("i-87028C channel 7: broken wire"), 1);
}

Test(rack_diagnosis, a_spare_that_cannot_show_its_loops_does_not_inherit_a_line_break)
{
    vrack_start(SLOTS("i-87028C"));
    MODULE(1)->wire[7] = SIM_WIRE_OPEN;
    WITHIN(MS(2000), vrack_has_fault());
    sim_replace(MODULE(1), "i-87028C");
    MODULE(1)->switches[SIM_CHANNEL_STATUS] = false;
    WITHIN(MS(5000), !vrack_has_fault());
}

Test(rack_diagnosis, the_vendors_block_has_a_bit_for_each_slot_that_is_offline)
{
    vrack_start(.profile = "profi-8455", SLOTS("i-87055", "i-87017", "i-8024", "i-87082"));
    expect_bytes(vrack_hex(vrack_diag().data, 8), "00 0C 00 02 D9 54 02 00");
    sim_unplug(MODULE(4));
    expect_diag("02 08");
    sim_unplug(MODULE(3));
    expect_diag("02 0C");
    sim_unplug(MODULE(1));
    sim_unplug(MODULE(2));
    expect_diag("02 0F");
    expect_bytes(vrack_hex(vrack_diag().data, 8), "08 0C 00 02 D9 54 02 0F");
}

/* In the GSD of version 1.0.0, the first slot had two identifiers and the second three. */
Test(rack_diagnosis, the_rack_has_identifier_status_and_channel_blocks)
{
    vrack_build(SLOTS("i-87055 w/ counter", "i-87082", "i-87017", "i-87057", "i-87052", "i-87053"));
    vrack_use_cfg("30 C0 00 47  53 10 20  57 21 10 11");
    vrack_connect();
    expect_diag("43 00 00  06 82 00 00 00 00");
    MODULE(3)->wire[7] = SIM_WIRE_OVER;
    expect_diag("43 20 00  06 82 00 00 10 00  85 47 A3");
    sim_unplug(MODULE(6));
    expect_diag("43 20 01  06 82 00 00 10 0C  85 47 A3");
    cr_assert(sim_replace(MODULE(4), "i-87064"));
    vrack_run(MS(1000));
    expect_diag("43 60 01  06 82 00 00 90 0C  85 47 A3");
}

Test(rack_diagnosis, a_channels_diagnosis_can_be_turned_off_but_not_a_modules)
{
    vrack_build(.profile = "profi-8155", SLOTS("i-87013"));
    vrack_set(1, "Ch 1 diagnosis", "Off");
    vrack_connect();
    MODULE(1)->wire[1] = SIM_WIRE_OVER;
    vrack_run(MS(300));
    cr_assert(!vrack_has_fault() && vrack_logged("channel 1") == 0);
    MODULE(1)->wire[0] = SIM_WIRE_OVER;
    expect_diag("05 81 00 00 00 80 40 A5");
    sim_unplug(MODULE(1));
    expect_diag("05 81 00 00 01");
}

Test(rack_diagnosis, news_makes_the_next_reply_one_of_high_priority)
{
    vrack_start(SLOTS("i-87017"));
    vrack_run(MS(300));
    cr_assert_eq(vrack_request(FDL_NO_SAP, NULL, 0).function, 0x08);
    for (int i = 0; i < 2; i++) {
        MODULE(1)->wire[0] = i ? SIM_WIRE_GOOD : SIM_WIRE_OVER;
        WITHIN(MS(100), vrack_request(FDL_NO_SAP, NULL, 0).function == 0x0A);
        cr_assert_eq(vrack_has_fault(), !i);
        vrack_run(MS(300));
        cr_assert_eq(vrack_request(FDL_NO_SAP, NULL, 0).function, 0x08);
    }
}

Test(rack_diagnosis, the_report_period_delays_channel_entries_but_loses_none)
{
    vrack_build(.profile = "profi-8455", SLOTS("i-87017", "i-87017"));
    vrack_set(0, "Diagnosis report period (ms)", "3000");
    vrack_connect();
    MODULE(1)->wire[0] = SIM_WIRE_OVER;
    WITHIN(MS(100), vrack_diag_is("02 00 80 40 A3"));

    nanos first = vrack.now;

    MODULE(1)->wire[1] = SIM_WIRE_UNDER;
    vrack_run(MS(200));
    MODULE(1)->wire[0] = MODULE(1)->wire[1] = SIM_WIRE_GOOD;
    sim_unplug(MODULE(2));
    WITHIN(MS(1000), vrack_diag_is("02 02 80 40 A3"));
    WITHIN(MS(3000), vrack_diag_is("02 02 80 41 A2"));
    cr_assert_geq(vrack.now - first, MS(2990));
    WITHIN(MS(3200), vrack_diag_is("02 02"));
    cr_assert_geq(vrack.now - first, MS(5990));
}

static void break_all_inputs(void)
{
    for (size_t i = 0; i < vrack.line.module_count; i++)
        for (size_t channel = 0; channel < 10; channel++)
            vrack.line.modules[i].wire[channel] = SIM_WIRE_OVER;
    vrack_run(MS(500));
}

#define Z "i-87018Z"

Test(rack_diagnosis, the_8455_has_at_most_39_channel_entries)
{
    vrack_start(.profile = "profi-8455", SLOTS(Z, Z, Z, Z));
    break_all_inputs();

    struct fdl_answer diag = vrack_diag();

    cr_assert(diag.len == 6 + 2 + 3 * 39 && diag.data[2] == 0x80);
    expect_bytes(vrack_hex(diag.data + diag.len - 3, 3), "83 48 A3");
    cr_assert_eq(vrack.station->project.gsd->values[PLC_GSD_MAX_DIAG_DATA_LEN], 125);
    MODULE(1)->wire[0] = SIM_WIRE_GOOD;
    WITHIN(MS(200), vrack_diag().data[2] == 0);
    vrack_build(.profile = "profi-8255", SLOTS(Z));
    cr_assert_eq(vrack.station->project.gsd->values[PLC_GSD_MAX_DIAG_DATA_LEN], 6 + 5 + 3 * 32 + 8);
}

Test(rack_diagnosis, the_rack_has_as_many_as_fit)
{
    vrack_start(SLOTS(Z, Z, Z, Z, Z, Z, Z, Z));
    break_all_inputs();

    struct fdl_answer diag = vrack_diag();

    cr_assert(diag.len == 6 + 2 + 6 + 3 * 76 && diag.data[2] == 0x80);
}

Test(rack_diagnosis, the_gsd_names_each_slots_bit)
{
    vrack_build(.profile = "profi-8455", SLOTS("i-87055"));
    cr_assert_str_eq(vrack.station->project.gsd->unit_diag_bits[3], "Slot 4: module offline");
    cr_assert_null(vrack.station->project.gsd->unit_diag_bits[4]);
}
