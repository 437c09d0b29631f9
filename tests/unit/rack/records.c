/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The table of section 3.7 of the PROFI-8155/8255 manual, row by row, and I&M. */
#include <stdio.h>
#include <sys/stat.h>

#include "tests/unit/rack/bench.h"

RACK_SUITE(rack_records);

#define NO_INDEX "error B0"
#define BAD_LENGTH "error B1"
#define NO_SLOT_THERE "error B2"
#define DENIED "error B6"
#define OUT_OF_RANGE "error B7"

static const char *read_all(unsigned slot, unsigned index)
{
    return vrack_read(slot, index, 240);
}

static void expect_text(unsigned slot, unsigned index, const char *text)
{
    const char *bytes = read_all(slot, index);
    struct vbytes got = vbytes("%s", *bytes == 'e' ? "" : bytes);

    cr_assert_str_eq((char *)got.at, text, "%u:%u is %s", slot, index, bytes);
}

Test(rack_records, slot_0_describes_the_station)
{
    vrack_build(.profile = "profi-8255", SLOTS("i-87055", "i-87017RC"));
    vrack_set(0, "Byte order", "1");
    vrack_connect();
    vrack_run(MS(30));
    expect_bytes(read_all(0, 0), "D9 52");
    expect_text(0, 1, "PROFI-8255");
    expect_text(0, 2, "1.00");
    expect_bytes(read_all(0, 3), "01");
    expect_bytes(read_all(0, 4), "02");
    expect_bytes(vrack_read(0, 1, 2), "50 52");
    for (unsigned index = 0; index < 255; index++) {
        expect_bytes(vrack_write(0, index, "00"), index < 5 ? DENIED : NO_INDEX);
        if (index >= 5)
            expect_bytes(read_all(0, index), NO_INDEX);
    }
    for (unsigned slot = 3; slot < 256; slot += slot == 127 ? 9 : 1) {
        expect_bytes(vrack_read(slot, 1, 1), NO_SLOT_THERE);
        expect_bytes(vrack_write(slot, 1, "00"), NO_SLOT_THERE);
    }
    vrack_start(.profile = "profi-8155", .keys = LOCAL "byte_order = \"big\";", SLOTS("i-87017"));
    expect_bytes(read_all(0, 0), "0B 85");
    expect_text(0, 1, "PROFI-8155");
    expect_bytes(read_all(0, 3), "00");
}

/* Every index from 3 that is not listed must be refused. */
static const struct table {
    const char *module, *name, *outputs;
    struct {
        unsigned index;
        const char *bytes;
    } rows[28];
} tables[] = {
    {"i-87053",
     "87053",
     "",
     {{3, "01"}, {4, "02"}, {5, "00"}, {6, "00"}, {7, "40"}, {16, "12 35"}, {32, "12 35"}}},
    {"i-87057",
     "87057",
     "AB CD",
     {{3, "02"},
      {4, "00"},
      {5, "02"},
      {6, "00"},
      {7, "40"},
      {18, "AB CD"},
      {64, "AB CD"},
      {96, "00 00"},
      {128, "00 00"}}},
    {"i-87063 w/ counter",
     "87063",
     "09 F0",
     {{3, "03"},
      {4, "09"},
      {5, "01"},
      {6, "00"},
      {7, "40"},
      {16, "05"},
      {17, "0100 0101 0102 0103"},
      {18, "09"},
      {19, "F0"},
      {32, "05 0100"},
      {33, "05 0101"},
      {34, "05 0102"},
      {35, "05 0103"},
      {64, "09"},
      {65, "F0"},
      {96, "00"},
      {128, "00"}}},
    {"i-87013",
     "87013",
     "",
     {{3, "04"},
      {4, "08"},
      {5, "00"},
      {6, "00"},
      {7, "20"},
      {16, "0000 000A 0014 0000"},
      {32, "0000"},
      {33, "000A"},
      {34, "0014"},
      {35, "0000"}}},
    {"i-87018 w/ CJC",
     "87018",
     "00 64",
     {{3, "04"},
      {4, "10"},
      {5, "00"},
      {6, "00"},
      {7, "05"},
      {16, "0000 2710 4E20 00*10"},
      {17, "00EB"},
      {19, "00 64"},
      {32, "0000"},
      {33, "2710"},
      {34, "4E20"},
      {35, "0000"},
      {36, "0000"},
      {37, "0000"},
      {38, "0000"},
      {39, "0000"},
      {40, "00EB"},
      {64, "00 64"}}},
    {"i-87019R w/ CJC",
     "87019R",
     "03 00 64",
     {{3, "04"},
      {4, "10"},
      {5, "00"},
      {6, "00"},
      {7, "08*8"},
      {16, "0000 03E8 07D0 00*10"},
      {17, "00EB"},
      {19, "03 00 64"},
      {32, "0000"},
      {33, "03E8"},
      {34, "07D0"},
      {35, "0000"},
      {36, "0000"},
      {37, "0000"},
      {38, "0000"},
      {39, "0000"},
      {40, "00EB"},
      {42, "00EB"},
      {64, "03 00 64"}}},
    {"i-87026",
     "87026",
     "0102 0304",
     {{3, "08"},
      {4, "00"},
      {5, "04"},
      {6, "00"},
      {7, "02 02"},
      {18, "0102 0304"},
      {64, "0102"},
      {65, "0304"},
      {96, "0000"},
      {97, "0000"},
      {128, "0000"},
      {129, "0000"}}},
    {"i-87082",
     "87082",
     "F0",
     {{3, "10"},
      {4, "09"},
      {5, "01"},
      {6, "00"},
      {7, "50"},
      {16, "00000100 00000101 00"},
      {18, "F0"},
      {19, "F0"},
      {32, "00000100"},
      {33, "00000101"},
      {64, "F0"}}},
    {"i-8055",
     "8055",
     "A5",
     {{3, "03"},
      {4, "01"},
      {5, "01"},
      {6, "00"},
      {7, "40"},
      {16, "35"},
      {18, "A5"},
      {32, "35"},
      {64, "A5"}}},
};

static void connect_signals(const struct table *table)
{
    vrack_about("%s", table->module);
    vrack_start(SLOTS(table->module));
    sim_set_inputs(MODULE(1), 0x1235 & low_bits(MODULE(1)->model->inputs));
    for (unsigned i = 0; i < 4; i++)
        MODULE(1)->counter[i] = 0x100 + i;
    for (unsigned i = 0; i < 3 && MODULE(1)->model->family == SIM_ANALOG_IN; i++)
        MODULE(1)->analog_in[i] = i;
    MODULE(1)->cjc = 23.5;
    vrack_put(1, table->outputs);
    vrack_run(MS(100));
}

Test(rack_records, each_family_has_the_manuals_rows_and_no_others)
{
    for (const struct table *table = tables; table < tables + COUNT(tables); table++) {
        connect_signals(table);
        expect_text(1, 1, table->name);
        expect_bytes(read_all(1, 0), NO_INDEX);
        MUST(MODULE(1)->unit ? strcmp(read_all(1, 2), NO_INDEX) == 0
                             : strstr(read_all(1, 2), "2E") != NULL);
        expect_bytes(vrack_write(1, 1, "00"), DENIED);
        for (unsigned index = 3, row = 0; index < 256; index++) {
            bool listed = table->rows[row].index == index;

            vrack_about("%s, index %u", table->module, index);
            expect_bytes(read_all(1, index), "%s", listed ? table->rows[row++].bytes : NO_INDEX);
            expect_bytes(vrack_write(1, index, "00*5"), !listed       ? NO_INDEX
                                                        : index < 128 ? DENIED
                                                                      : BAD_LENGTH);
        }
    }
}

Test(rack_records, records_follow_the_parameters)
{
    vrack_build(SLOTS("i-87018Z w/ CJC", "i-87024", "i-87057", "i-8024"));
    vrack_set(0, "Byte order", "1");
    vrack_set(1, "Data format", "Hexadecimal");
    vrack_set(1, "Ch 9 range", "4..20 mA");
    vrack_set(2, "Outputs on failure", "Substitute value");
    vrack_set(2, "Ch 3 substitute value", "0x1234");
    vrack_set(3, "Outputs on failure", "Retain the last value");
    vrack_set(4, "Ch 1 range", "0..20 mA");
    vrack_set(4, "Ch 2 data format", "Hexadecimal");
    MODULE(1)->analog_in[9] = 20;
    MODULE(1)->cjc = 25;
    vrack_connect();
    vrack_put(3, "01 02");
    expect_bytes(read_all(1, 6), "02");
    expect_bytes(read_all(1, 7), "05*9 07");
    expect_bytes(read_all(1, 41), "FF 7F");
    expect_bytes(read_all(1, 42), "FA 00");
    expect_bytes(read_all(2, 99), "34 12");
    expect_bytes(read_all(3, 96), "01 02");
    expect_bytes(read_all(4, 6), "00 00 02 00");
    expect_bytes(read_all(4, 7), "00 01 00 00");
    vrack_control(0x02);
    vrack_run(MS(50));
    expect_bytes(read_all(2, 18), "00*6 34 12");
    expect_bytes(read_all(3, 18), "01 02");
}

Test(rack_records, nothing_is_made_up_for_a_module_that_is_starting_or_away)
{
    vrack_build(SLOTS("i-87017", "i-87064"));
    MODULE(1)->eeprom.type = 0x0B;
    MODULE(2)->eeprom.safe_bits = 0x18;
    expect_bytes(read_all(1, 16), "error B5");
    expect_bytes(read_all(1, 7), "error B5");
    vrack_run(MS(200));
    expect_bytes(read_all(1, 7), "0B");
    expect_bytes(read_all(2, 96), "18");
    sim_unplug(MODULE(1));
    vrack_run(MS(1000));
    expect_text(1, 1, "87017");
    expect_bytes(read_all(1, 2), "error A2");
    expect_bytes(read_all(1, 16), "error A2");
    expect_bytes(read_all(1, 33), "error A2");
}

Test(rack_records, memory_reads_may_cross_blocks_and_writes_may_not)
{
    vrack_build(SLOTS("i-87055"));
    expect_bytes(vrack_read(128, 0, 64), "FF*64");
    expect_bytes(vrack_write(128, 254, "01 02"), "%s", "");
    expect_bytes(vrack_write(129, 0, "03*64"), "%s", "");
    expect_bytes(vrack_write(133, 192, "04*64"), "%s", "");
    expect_bytes(vrack_write(130, 60, "05*8"), "%s", "");
    expect_bytes(vrack_write(128, 255, "EE EE"), OUT_OF_RANGE);
    expect_bytes(vrack_write(128, 0, "EE*65"), BAD_LENGTH);
    expect_bytes(vrack_write(128, 0, ""), BAD_LENGTH);
    expect_bytes(vrack_write(134, 0, "EE"), DENIED);
    expect_bytes(vrack_write(135, 255, "EE"), DENIED);
    expect_bytes(vrack_read(128, 0, 65), OUT_OF_RANGE);
    expect_bytes(vrack_read(135, 255, 2), OUT_OF_RANGE);
    vrack_restart();
    expect_bytes(vrack_read(128, 253, 4), "FF 01 02 03");
    expect_bytes(vrack_read(129, 63, 2), "03 FF");
    expect_bytes(vrack_read(130, 59, 10), "FF 05*8 FF");
    expect_bytes(vrack_read(133, 255, 2), "04 FF");
    expect_bytes(vrack_read(135, 192, 64), "FF*64");
}

Test(rack_records, a_write_that_the_disk_refuses_changes_nothing)
{
    vrack_start(SLOTS("i-87055"));
    expect_bytes(vrack_write(128, 0, "01"), "%s", "");
    cr_assert(freopen("log", "w", stderr));
    cr_assert_eq(chmod("state", 0555), 0);
    scratch_be_ordinary(true);
    expect_bytes(vrack_write(128, 0, "02"), "error A1");
    expect_bytes(vrack_write(1, 128, "02"), "error A1");
    expect_bytes(vrack_write(0, 255, "08 00 FD E9 00*10 41*54"), "error A1");
    expect_bytes(read_all(0, 255), "error B5");
    scratch_be_ordinary(false);
    cr_assert_eq(chmod("state", 0755), 0);
    expect_bytes(vrack_read(128, 0, 1), "01");
    expect_bytes(read_all(1, 128), "00");
    assert_says(scratch_get("log"), "state.ini: cannot be written");
    vrack_restart();
    expect_bytes(vrack_read(128, 0, 1), "01");
}

static void damage(const char *key)
{
    state_set(vrack_view().state, "station1", key, "0G");
    vrack_restart();
}

Test(rack_records, a_damaged_byte_of_memory_is_an_error_until_it_is_written)
{
    vrack_build(SLOTS("i-87055"));
    damage("memory.64");
    expect_bytes(vrack_read(128, 0, 64), "FF*64");
    expect_bytes(vrack_write(128, 0, "01"), "%s", "");
    expect_bytes(vrack_read(128, 64, 1), "error A0");
    expect_bytes(vrack_write(128, 65, "02"), "%s", "");
    expect_bytes(vrack_write(128, 66, "FF"), "%s", "");
    for (int run = 0; run < 2; run++, vrack_restart()) {
        expect_bytes(vrack_read(128, 65, 2), "02 FF");
        expect_bytes(vrack_read(128, 63, 2), "error A0");
        expect_bytes(vrack_read(128, 127, 2), "error A0");
        expect_bytes(vrack_read(128, 128, 1), "FF");
    }
    expect_bytes(vrack_write(128, 64, "FF*64"), "%s", "");
    vrack_restart();
    expect_bytes(vrack_read(128, 64, 64), "FF*64");
}

Test(rack_records, damaged_tags_are_an_error_until_they_are_written)
{
    vrack_build(SLOTS("i-87055"));
    damage("im1");
    expect_bytes(vrack_write(0, 255, "08 00 FD EA 00*10 41*54"), "%s", "");
    expect_bytes(vrack_write(0, 255, "08 00 FD E9"), "%s", "");
    expect_bytes(read_all(0, 255), "error A0");
    expect_bytes(vrack_write(0, 255, "08 00 FD E9 00*10 20*54"), "%s", "");
    vrack_restart();
    expect_bytes(vrack_write(0, 255, "08 00 FD E9"), "%s", "");
    expect_bytes(read_all(0, 255), "08 00 FD E9 00*10 20*54");
}

Test(rack_records, a_damaged_power_on_value_is_an_error_until_it_is_written)
{
    vrack_start(SLOTS("i-87055"));
    damage("slot1.power_on.0");
    vrack_connect();
    expect_bytes(read_all(1, 128), "error A0");
    expect_bytes(vrack_write(1, 128, "02"), "%s", "");
    expect_bytes(read_all(1, 128), "02");
}

#define IM0(revisions)                                                                             \
    "08 00 FD E8 00*10 0000 64 70 73 6C 61 76 65 64 20 72 61 63 6B 20*7 70 61 6E 65 6C 20*11 "     \
    "0001 56 01 00 00" revisions "F600 0003 0101 0006"

Test(rack_records, identification_and_maintenance)
{
    vrack_build(.keys = "name = \"panel\";", SLOTS("i-87055"));
    expect_bytes(read_all(0, 255), "error B5");
    expect_bytes(vrack_write(0, 255, "08 00 FD E8"), "%s", "");
    expect_bytes(read_all(0, 255), IM0("0000"));
    expect_bytes(vrack_write(0, 255, "08 00 FD E9"), "%s", "");
    expect_bytes(read_all(0, 255), "08 00 FD E9 00*10 20*54");
    expect_bytes(vrack_write(0, 255, "08 00 FD E9 00*10 41*32 42*22"), "%s", "");
    expect_bytes(vrack_write(0, 255, "08 00 FD EA 00*10 31*16 00*38"), "%s", "");
    expect_bytes(vrack_write(0, 255, "08 00 FD EA 00*10 31*16 00*38"), "%s", "");
    vrack_restart();
    vrack_write(0, 255, "08 00 FD E9");
    expect_bytes(read_all(0, 255), "08 00 FD E9 00*10 41*32 42*22");
    vrack_write(0, 255, "08 00 FD EA");
    expect_bytes(read_all(0, 255), "08 00 FD EA 00*10 31*16 00*38");
    vrack_write(0, 255, "08 00 FD E8");
    expect_bytes(read_all(0, 255), IM0("0002"));
}

Test(rack_records, a_wrong_call_is_refused_and_chooses_nothing)
{
    static const char *const rows[][2] = {
        {"08 00 FD", BAD_LENGTH},  {"07 00 FD E8", "error B8"},   {"08 00 FD EB", NO_INDEX},
        {"08 00 FD E7", NO_INDEX}, {"08 00 FD E8 00*64", DENIED}, {"08 00 FD E9 00*63", BAD_LENGTH},
    };

    vrack_build(SLOTS("i-87055"));
    for (size_t i = 0; i < COUNT(rows); i++) {
        vrack_write(0, 255, "08 00 FD E8");
        expect_bytes(vrack_write(0, 255, rows[i][0]), "%s", rows[i][1]);
        expect_bytes(read_all(0, 255), "error B5");
    }
}

Test(rack_records, a_call_belongs_to_its_connection)
{
    struct dp_job other = {.channel = 1, .index = 255, .len = 68};
    struct dp_job later = {.connection = 1, .index = 255, .len = 68};

    vrack_build(SLOTS("i-87055"));

    struct station_view view = vrack_view();

    vrack_write(0, 255, "08 00 FD E8");
    view.conf->profile->kind->serve(&view, &other);
    view.conf->profile->kind->serve(&view, &later);
    cr_assert(other.error == 0xB5 && later.error == 0xB5);
}
