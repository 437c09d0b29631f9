/* SPDX-License-Identifier: GPL-3.0-or-later */
/* How slots are numbered: one identifier for each module, and empty slots. */
#include "tests/unit/rack/s7.h"

RACK_SUITE(rack_slots);

#define KEPT LOCAL "byte_order = \"big\";"

static const char *project_cfg(void)
{
    return vrack_hex(vrack.station->project.slave.cfg, vrack.station->project.slave.cfg_len);
}

Test(rack_slots, every_block_and_record_gives_a_module_the_same_number)
{
    vrack_build(SLOTS("i-87055 w/ counter", "i-87017", "i-87082", "i-87017"));
    sim_unplug(MODULE(2));
    MODULE(4)->wire[1] = SIM_WIRE_OVER;
    s7_enable(S7_ALL, 0);
    vrack_connect();
    expect_alarm("04 03 02 09");
    expect_alarm("08 01 04 11 0D 05 00 00");
    expect_diag("42 0A  05 82 00 00 4C  83 41 A3");
    expect_bytes(vrack_read(3, 1, 10), "38 37 30 38 32");
}

/* In a length byte, 80 is consistent, 40 is words, and the rest is the length less one. */
Test(rack_slots, values_longer_than_a_word_are_consistent_in_every_profile)
{
    static const char *const rows[][3] = {
        {"i-87082", "i-87082 consistent", "C0 80 88"},
        {"i-8080", "i-8080 consistent", "C0 80 AF"},
        {"i-8093W", "i-8093W consistent", "C0 80 8C"},
        {"i-87018Z w/ CJC", "i-87018Z w/ CJC consistent", "C0 82 4A"},
        {"i-87019R w/ CJC", "i-87019R w/ CJC consistent", "C0 82 48"},
    };
    static const char *const profiles[] = {"rack", "profi-8155", "profi-8255", "profi-8455"};

    for (size_t profile = 0; profile < COUNT(profiles); profile++)
        for (size_t i = 0; i < COUNT(rows); i++) {
            vrack_about("%s, %s", profiles[profile], rows[i][0]);
            vrack_start(.profile = profiles[profile], SLOTS(rows[i][profile > 0]));
            expect_bytes(project_cfg(), "%s", rows[i][2]);
        }
}

Test(rack_slots, a_vendor_profile_offers_each_variant_with_one_identifier_too)
{
    vrack_start(.profile = "profi-8255",
                SLOTS("i-87055 (1 slot) w/ counter", "i-87018 (1 slot) w/ CJC"));
    expect_bytes(project_cfg(), "C0 81 90  C0 81 48");
}

/* The bytes are those that the GSD of version 1.0.0 gives with its defaults. */
Test(rack_slots, a_released_project_exchanges_the_same_bytes)
{
    struct plc_slave *slave = &vrack.stations[0].project.slave;
    struct vbytes prm =
        vbytes("80 00 00 01 00 00 00 "
               "09 00 00 "
               "40 50 4C 00 18 08 00 02 00 02 00 00 00 00 00 00 00 00 FF FF FF FF FF FF FF FF "
               "28 05 FC 03 "
               "23 08 FC 03 ");

    vrack_build(SLOTS("i-87055 w/ counter", "i-87082", "i-87018 w/ CJC", "i-87017"));
    memcpy(slave->user_prm, prm.at, prm.len);
    slave->user_prm_len = prm.len;
    vrack_use_cfg("30 C0 00 47  53 10 20  57 C0 01 40  57");
    sim_set_inputs(MODULE(1), 0x81);
    sim_unplug(MODULE(4));
    vrack_connect();
    MODULE(1)->counter[7] = 0x0102;
    MODULE(2)->counter[1] = 0x01020304;
    vrack_put(1, "A5 00");
    cr_assert_eq(MODULE(1)->digital_out, 0xA5);
    expect_inputs(1, "81 00*14 0102");
    expect_inputs(2, "00000000 01020304 00");
    expect_diag("42 80  05 82 00 00 C0");
}

Test(rack_slots, a_kept_8455_project_may_list_its_empty_slots_or_not)
{
    static const char *const cfgs[] = {"30 00 57 00", "30 00 57", "30 57", "30 57 00"};

    for (size_t i = 0; i < COUNT(cfgs); i++) {
        vrack_about("%s", cfgs[i]);
        vrack_build(.profile = "profi-8455", .keys = KEPT,
                    SLOTS("i-87055|safe = \"clear\";", "empty", "i-87017"));
        vrack_use_cfg(cfgs[i]);
        MODULE(3)->analog_in[0] = 1;
        vrack_connect();
        expect_inputs(3, "03E8 00*14");
        MUST(vrack_diag_is("02 00") && !vrack_has_fault());
        MODULE(3)->wire[1] = SIM_WIRE_OVER;
        expect_diag(i < 2 ? "02 00 82 41 A3" : "02 00 81 41 A3");
        sim_unplug(MODULE(3));
        expect_diag("02 04");
        MUST(vrack_logged("slot 3: i-87017 at address 12 does not answer") == 1);
    }
}

Test(rack_slots, empty_slots_keep_the_numbers_of_alarms_records_and_reports)
{
    json_t *slots = json_array(), *details = json_object(), *channels = json_array();

    vrack_build(SLOTS("empty", "i-87024", "empty", "empty", "i-87051", "empty"));
    expect_bytes(vrack_hex(vrack_request(59, NULL, 0).data, 6), "00 63 00 00 11 00");
    s7_enable(S7_ALL, 0);
    vrack_connect();
    expect_bytes(project_cfg(), "00 63 00 00 11 00");
    expect_bytes(vrack_read(0, 4, 1), "02");
    expect_bytes(vrack_read(1, 1, 10), "error B2");
    expect_bytes(vrack_read(5, 1, 10), "38 37 30 35 31");
    expect_bytes(vrack_read(6, 1, 10), "error B2");
    sim_unplug(MODULE(5));
    expect_alarm("04 03 05 09");
    expect_diag("42 10  06 82 00 00 00 03");

    struct station_view view = vrack_view();

    view.conf->profile->kind->status(&view, slots, details);
    view.conf->profile->kind->io(&view, channels);
    cr_assert_eq(json_integer_value(json_object_get(json_array_get(slots, 1), "slot")), 5);
    cr_assert_eq(json_integer_value(json_object_get(json_array_get(channels, 0), "slot")), 2);
    json_decref(slots);
    json_decref(details);
    json_decref(channels);
}

Test(rack_slots, what_is_kept_for_a_slot_reaches_its_module_behind_an_empty_one)
{
    vrack_build(.keys = LOCAL, SLOTS("empty", "i-87024", "i-87017"));
    MODULE(3)->eeprom.type = 0x09;
    vrack_connect();
    expect_bytes(vrack_write(2, 128, "03E8"), "%s", "");
    vrack_control(0x02);
    vrack_run(MS(200));

    struct station_view view = vrack_view();

    cr_assert_not_null(view.conf->profile->kind->store_power_on(&view, 1));
    cr_assert_null(view.conf->profile->kind->store_power_on(&view, 2));
    WITHIN(MS(3000), about(MODULE(2)->eeprom.power_on[0], 1));
    MUST(sim_replace(MODULE(3), "i-87017"));
    vrack_restart();
    vrack_connect();
    cr_assert_eq(MODULE(3)->eeprom.type, 0x09);
}

Test(rack_slots, an_empty_slot_that_the_conf_lacks_is_refused_with_the_cure)
{
    vrack_build(SLOTS("i-87051", "empty", "i-87017"));
    vrack_use_cfg("11 00 00 57");
    cr_assert_eq(vrack_offer(), 0x06);
    cr_assert_eq(
        vrack_logged("slot 3: Cfg_Fault: expected identifiers 57 for i-87017, got 00 57; "
                     "make the PLC project and `slots` agree, with { module = \"empty\"; }"),
        1);
}

#define STATION_WITH(profile, slots)                                                               \
    A_BUS "stations = ({ address = 5; profile = \"" profile                                        \
          "\"; port = { device = \"/none/d\"; };"                                                  \
          "slots = (" slots "); });"
#define EMPTY "{ module = \"empty\"; }"
#define INPUTS "{ module = \"i-87051\"; address = 1; }"

Test(rack_slots, mistakes_with_empty_slots_are_named)
{
    static const char *const rows[][2] = {
        {STATION_WITH("rack", EMPTY), "at least one module"},
        {STATION_WITH("rack", INPUTS ", { module = \"empty\"; address = 2; }"),
         "an empty slot has no address"},
        {STATION_WITH("profi-8155", EMPTY "," INPUTS), "there are 2 slots"},
        {STATION_WITH("rack", EMPTY "," INPUTS "," INPUTS), "slot 2 of station"},
    };

    for (size_t i = 0; i < COUNT(rows); i++) {
        cr_assert_null(conf_try(rows[i][0]));
        cr_assert(strstr(conf_said, rows[i][1]), "%s", conf_said);
    }
}
