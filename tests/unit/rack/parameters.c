/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Set_Prm and Chk_Cfg. PLC projects store these blocks, so no row here may ever change. */
#include <stdio.h>
#include <stdlib.h>

#include "tests/unit/rack/bench.h"

RACK_SUITE(rack_parameters);

#define CLEARING "Counters clear on 1.0:1; "
#define SAFE(count) "Outputs on failure 1.0:2; Ch 0 substitute value 1.2:1 x" #count "; "
#define BOTH(count)                                                                                \
    "Outputs on failure 1.0:2; Counters clear on 1.2:1; Ch 0 substitute value 1.3:1 x" #count "; "
#define ONE_RANGE(count) "Range 1.0:8; Data format 2.0:2; Ch 0 diagnosis 2.2:1 x" #count "; "
#define RANGES(count, next)                                                                        \
    "Ch 0 range 1.0:8 x" #count "; Data format " #next ".0:2; Ch 0 diagnosis " #next               \
    ".2:1 x" #count "; "

/* A place is BYTE.BIT:WIDTH, and xN stands for as many channels without a gap. */
static const struct frozen {
    const char *models; /* each with its code */
    const char *defaults, *places;
} blocks[] = {
    {"i-87040=1 i-87046=3 i-87051=4 i-87052=5 i-87053=6 i-87053-A5=7 i-87058=11 i-87059=12", "00",
     CLEARING},
    {"i-8040=81 i-8051=84 i-8052=85 i-8053=86 i-8058=91", "", ""},
    {"i-87041=2 i-8041=82", "00*5", SAFE(32)},
    {"i-87057=10 i-87061=13 i-8037=80 i-8042=83 i-8056=89 i-8057=90", "00*3", SAFE(16)},
    {"i-87064=15 i-87065=16 i-87066=17 i-87068=18 i-87069=19", "00 00", SAFE(8)},
    {"i-8054=87 i-8055=88 i-8064=94 i-8065=95 i-8066=96 i-8068=97 i-8069=98 i-8077=99", "00 00",
     SAFE(8)},
    {"i-8060=92", "00", SAFE(6)},
    {"i-8063=93", "00", SAFE(4)},
    {"i-87054=8 i-87055=9", "00 00", BOTH(8)},
    {"i-87063=14", "00", BOTH(4)},
    {"i-87013=32", "20 3C", ONE_RANGE(4)},
    {"i-87015=33 i-87015P=34", "20*7 FC 01", RANGES(7, 8)},
    {"i-87017=35 i-87017R=36", "08 FC 03", ONE_RANGE(8)},
    {"i-87017RC=37", "0D FC 03", ONE_RANGE(8)},
    {"i-87017ML=38 i-87017-A5=39", "1B FC 03", ONE_RANGE(8)},
    {"i-87018=40 i-87018R=41", "05 FC 03", ONE_RANGE(8)},
    {"i-87018Z=42", "05*10 FC 0F", RANGES(10, 11)},
    {"i-87019R=43", "08*8 FC 03", RANGES(8, 9)},
    {"i-8017H=112 i-8017HS=113", "00*10 FF",
     "Ch 0 range 1.0:8 x8; Ch 0 data format 9.0:2 x8; Ch 0 diagnosis 11.0:1 x8; "},
    {"i-8017HS-S=115", "00*20 FF FF",
     "Ch 0 range 1.0:8 x16; Ch 0 data format 17.0:2 x16; Ch 0 diagnosis 21.0:1 x16; "},
    {"i-8050=100", "00 00 FC FF 03", SAFE(16) "Ch 0 direction 3.2:1 x16; "},
    {"i-8080=116", "03*8 00*21",
     "Ch 0 range 1.0:8 x8; Counters clear on 9.0:1; Ch 0 digital filter 9.1:1 x7; "
     "Ch 0 frequency band 10.1:2 x3; Ch 7 digital filter 10.0:1; "
     "Ch 3 frequency band 11.0:2; Ch 4 frequency band 11.2:2; "
     "Ch 5 frequency band 11.4:2; Ch 6 frequency band 11.6:2; Ch 7 frequency band 12.0:2; "
     "Ch 0 invert the input (XOR) 12.2:1 x8; Ch 0 filter time (us, 0: keep) 14.0:16 x8; "},
    {"i-8093W=117", "03 03 03 00",
     "Ch 0 range 1.0:8 x3; Counters clear on 4.0:1; Ch 0 invert the input (XOR) 4.1:1 x3; "},
    {"i-87022=56 i-87026=58", "02 02 00 C0 00*4",
     "Ch 0 range 1.0:8 x2; Data format 3.0:2; Ch 0 slew rate 3.2:4; Ch 1 slew rate 4.0:4; "
     "Outputs on failure 4.4:2; Ch 0 diagnosis 4.6:1 x2; Ch 0 substitute value 5.0:16 x2; "},
    {"i-87024=57", "32 C0 03 00*8",
     "Range 1.0:8; Slew rate 2.0:4; Outputs on failure 2.4:2; Ch 0 diagnosis 2.6:1 x4; "
     "Ch 0 substitute value 4.0:16 x4; "},
    {"i-87028C=59", "00*12 FC 03 00*16",
     "Ch 0 range 1.0:8 x8; Ch 0 slew rate 9.0:4 x8; Outputs on failure 13.0:2; "
     "Ch 0 diagnosis 13.2:1 x8; Ch 0 substitute value 15.0:16 x8; "},
    {"i-8024=114", "00*5 3C 00*8",
     "Ch 0 range 1.0:8 x4; Ch 0 data format 5.0:2 x4; Outputs on failure 6.0:2; "
     "Ch 0 diagnosis 6.2:1 x4; Ch 0 substitute value 7.0:16 x4; "},
    {"i-87082=64", "50 4C 00 18 08 0002 0002 00*8 7FFFFFFF 7FFFFFFF",
     "Range 1.0:8; Gate mode 2.5:2; Ch 0 commands act on 2.0:1 x2; Ch 0 diagnosis 2.2:1 x2; "
     "Frequency gate time 2.4:1; Isolated inputs 3.0:2; Digital filter 3.2:1; "
     "High level (0.1 V) 4.0:8; Low level (0.1 V) 5.0:8; Least high pulse (us) 6.0:16; "
     "Least low pulse (us) 8.0:16; Ch 0 preset count 10.0:32 x2; Ch 0 maximum count 18.0:32 x2; "},
};

static bool continues(const struct plc_gsd_ref *first, const struct plc_gsd_ref *ref,
                      size_t channel)
{
    char name[64];
    const char *label = strncmp(first->prm->name, "Ch 0 ", 5) == 0 ? first->prm->name + 5 : "";

    snprintf(name, sizeof(name), "Ch %zu %s", channel, label);
    return strcmp(ref->prm->name, name) == 0 && ref->prm->bits == first->prm->bits &&
           8 * ref->offset + ref->prm->shift ==
               8 * first->offset + first->prm->shift + channel * first->prm->bits;
}

static void check_block(const struct plc_gsd_module *module, const char *defaults,
                        const char *places)
{
    char chars[1024];
    struct text text = TEXT_IN(chars);
    uint8_t bytes[PLC_MAX_USER_PRM];

    vrack_about("%s", module->name ? module->name : "the station");
    memcpy(bytes, module->constants, sizeof(bytes));
    for (size_t i = 0; i < module->ref_count; i++)
        plc_gsd_store(module->refs[i].prm, bytes + module->refs[i].offset,
                      module->refs[i].prm->initial);
    expect_bytes(vrack_hex(bytes, module->prm_len), "%s", defaults);
    for (size_t i = 0, run; i < module->ref_count; i += run) {
        const struct plc_gsd_ref *ref = &module->refs[i];

        for (run = 1; i + run < module->ref_count && continues(ref, ref + run, run);)
            run++;
        text_add(&text, "%s %zu.%u:%u", ref->prm->name, ref->offset, ref->prm->shift,
                 ref->prm->bits);
        text_add(&text, run > 1 ? " x%zu; " : "; ", run);
    }
    MUST(strcmp(chars, places) == 0, "%s", chars);
}

/* Returns how many variants it has. */
static size_t check_model(const struct frozen *row, const char *model, long code)
{
    const struct plc_gsd *gsd = vrack.station->project.gsd;
    size_t count = 0, len = strlen(model);
    char defaults[128];

    snprintf(defaults, sizeof(defaults), "%02lX %s", code, row->defaults);
    for (const struct plc_gsd_module *module = gsd->modules;
         module < gsd->modules + gsd->module_count; module++) {
        if (strncmp(module->name, model, len) != 0 || !strchr(" ", module->name[len]))
            continue;
        check_block(module, defaults, row->places);
        MUST(module->reference == 2 * code + (module->name[len] == ' '));
        count++;
    }
    return count;
}

Test(rack_parameters, module_blocks_are_frozen)
{
    size_t count = 0;

    vrack_build(SLOTS("i-87055"));
    for (const struct frozen *row = blocks; row < blocks + COUNT(blocks); row++) {
        char models[128], *rest = models;

        snprintf(models, sizeof(models), "%s", row->models);
        for (const char *model; (model = strsep(&rest, "="));)
            count += check_model(row, model, strtol(strsep(&rest, " "), NULL, 10));
    }
    cr_assert_eq(count + 1, vrack.station->project.gsd->module_count,
                 "add a row for the new model");
}

Test(rack_parameters, station_blocks_and_limits_are_frozen)
{
    static const char with_period[] = "Byte order 4.0:1; Diagnosis report period (ms) 5.0:16; ";
    static const struct {
        const char *profile, *defaults, *places;
        int64_t ident, slots, inputs, outputs, dpv1;
    } rows[] = {
        {"rack", "80 00 00 01 00 0000", with_period, 0xD950, 32, 244, 244, 1},
        {"profi-8155", "80 00 00 01 00", "Byte order 4.0:1; ", 0xD951, 1, 136, 32, 1},
        {"profi-8255", "80 00 00 01 00", "Byte order 4.0:1; ", 0xD952, 2, 136, 32, 1},
        {"profi-8455", "00 00 00 01 00 0000", with_period, 0xD954, 4, 128, 128, 0},
    };

    for (size_t i = 0; i < COUNT(rows); i++) {
        vrack_start(.profile = rows[i].profile, SLOTS("i-87055"));

        const struct plc_gsd *gsd = vrack.station->project.gsd;
        const int64_t *values = gsd->values;

        check_block(&gsd->station, rows[i].defaults, rows[i].places);
        MUST(values[PLC_GSD_IDENT_NUMBER] == rows[i].ident &&
             values[PLC_GSD_MAX_MODULE] == rows[i].slots);
        MUST(values[PLC_GSD_MAX_INPUT_LEN] == rows[i].inputs &&
             values[PLC_GSD_MAX_OUTPUT_LEN] == rows[i].outputs);
        MUST(values[PLC_GSD_DPV1_SLAVE] == rows[i].dpv1);
    }
}

Test(rack_parameters, the_numbers_of_choices_are_frozen)
{
    static const char *const rows[][3] = {
        {"i-87013", "Data format",
         "0=Engineering units 1=Percent of full scale 2=Hexadecimal 3=Ohms "},
        {"i-8024", "Ch 0 data format", "0=Engineering units 2=Hexadecimal "},
        {"i-8024", "Ch 0 range", "0=-10..10 V 1=0..20 mA "},
        {"i-87022", "Ch 0 range", "0=0..20 mA 1=4..20 mA 2=0..10 V "},
        {"i-87055", "Outputs on failure", "0=Clear 1=Retain the last value 2=Substitute value "},
        {"i-87055", "Counters clear on", "0=Rising edge 1=High level "},
        {"i-87082", "Range", "80=Counter 81=Frequency "},
        {"i-87082", "Frequency gate time", "0=0.1 s 1=1 s "},
        {"i-87082", "Gate mode", "0=Active low 1=Active high 2=Off "},
        {"i-87082", "Isolated inputs",
         "0=Neither channel 1=Both channels 2=Channel 1 3=Channel 0 "},
    };

    for (size_t i = 0; i < COUNT(rows); i++) {
        char chars[256];
        struct text text = TEXT_IN(chars);

        vrack_build(SLOTS(rows[i][0]));

        const struct plc_gsd_module *module = vrack.station->project.slots[1].module;

        for (const struct plc_gsd_ref *ref = module->refs; ref < module->refs + module->ref_count;
             ref++)
            for (size_t j = 0; strcmp(ref->prm->name, rows[i][1]) == 0 && j < ref->prm->texts.count;
                 j++)
                text_add(&text, "%d=%s ", (int)ref->prm->texts.items[j].value,
                         ref->prm->texts.items[j].text);
        cr_assert_str_eq(chars, rows[i][2]);
    }
}

#define STATION_BLOCK "80 00 00 01 00 0000 "
#define DIO_BLOCK "09 00 00 "
#define AO_BLOCK "39 32 C0 03 00*8 "
#define GOOD STATION_BLOCK DIO_BLOCK AO_BLOCK

static uint8_t offer(const char *prm, const char *cfg)
{
    struct plc_slave *slave = &vrack.station->project.slave;
    struct vbytes parameters = vbytes("%s", prm), identifiers = vbytes("%s", cfg);

    memcpy(slave->user_prm, parameters.at, slave->user_prm_len = parameters.len);
    memcpy(slave->cfg, identifiers.at, slave->cfg_len = identifiers.len);
    return vrack_offer();
}

Test(rack_parameters, a_refusal_sets_its_fault_bit_and_names_slot_expected_and_received)
{
    static const struct {
        const char *prm, *cfg;
        uint8_t fault;
        unsigned slot;
        const char *words;
    } rows[] = {
        {"", "30 63", 0x40, 0, "expected at least 7 user parameter bytes, got 0"},
        {"80 00 00 02 00 0000" DIO_BLOCK AO_BLOCK, "30 63", 0x40, 0,
         "expected parameter layout 1, got 2"},
        {"80 00 00 01 02 0000" DIO_BLOCK AO_BLOCK, "30 63", 0x40, 0,
         "expected byte order 0 or 1, got 2"},
        {STATION_BLOCK AO_BLOCK DIO_BLOCK, "63 30", 0x40, 1,
         "expected i-87055 (code 9), got i-87024 (code 57)"},
        {STATION_BLOCK "08 00 00" AO_BLOCK, "30 63", 0x40, 1, "got i-87054"},
        {STATION_BLOCK "C8 00 00" AO_BLOCK, "30 63", 0x40, 1, "got a module from modules.d"},
        {STATION_BLOCK DIO_BLOCK, "30", 0x40, 2, "expected i-87024, got no module"},
        {STATION_BLOCK DIO_BLOCK "39 32", "30 63", 0x40, 2, "expected 12 parameter bytes, got 2"},
        {GOOD "7F", "30 63", 0x40, 3, "expected no further module, got no known module"},
        {STATION_BLOCK "09 03 00" AO_BLOCK, "30 63", 0x40, 1,
         "Outputs on failure: expected one of hex 00 01 02, got 03"},
        {STATION_BLOCK "09 00 80" AO_BLOCK, "30 63", 0x40, 1, "byte 2: expected 0x00, got 0x80"},
        {STATION_BLOCK DIO_BLOCK "39 08 C0 03 00*8", "30 63", 0x40, 2,
         "Range: expected one of hex 30 31 32 33 34 35, got 08"},
        {STATION_BLOCK DIO_BLOCK "39 32 E0 03 00*6 2711", "30 63", 0x40, 2,
         "Ch 3 substitute value: expected 0 to 10000 for 0..10 V, got 10001"},
        {GOOD, "20 63", 0x04, 1,
         "expected identifiers 30 for i-87055 (or C0 81 90 w/ counter), got 20 63"},
        {GOOD, "30 61", 0x04, 2, "expected identifiers 63 for i-87024, got 61"},
        {GOOD, "30", 0x04, 2, "got none"},
        {GOOD, "30 63 10", 0x04, 3, "expected no further module, got 10"},
    };

    vrack_build(SLOTS("i-87055", "i-87024"));
    for (size_t i = 0; i < COUNT(rows); i++) {
        const struct dp_refusal *refusal = &vrack.station->slave.status.refusal;

        vrack_about("%s", rows[i].words);
        MUST(offer(rows[i].prm, rows[i].cfg) == (0x02 | rows[i].fault));
        MUST(refusal->slot == rows[i].slot && strstr(refusal->why, rows[i].words), "%s",
             refusal->why);
        MUST(vrack_logged(rows[i].words) == 1);
        MUST(offer(GOOD, "30 63") == 0);
    }
}

Test(rack_parameters, the_i_87082s_levels_must_fit_together)
{
    vrack_build(SLOTS("i-87082"));
    vrack_set(1, "Low level (0.1 V)", "24");
    cr_assert_eq(vrack_offer(), 0x42);
    cr_assert_eq(vrack_logged("above the low level, got 2400 mV and 2400 mV"), 1);
    vrack.station->project.slave.user_prm[7 + 4] = 51;
    cr_assert_eq(vrack_offer(), 0x42);
    cr_assert_eq(vrack_logged("High level (0.1 V): expected 0 to 50, got 51"), 1);
}

Test(rack_parameters, variants_may_not_exceed_the_profile)
{
    vrack_build(.profile = "profi-8455", SLOTS("i-87040", "i-87040"));
    cr_assert_eq(offer("00 00 00 01 00 0000 01 00 01 00", "13 C0 03 5F 13 C0 03 5F"), 0x06);
    cr_assert_eq(vrack_logged("at most 128 bytes in and 128 out, got 136 and 8"), 1);
    vrack_start(.profile = "profi-8255", SLOTS("i-87040 w/ counter", "i-87040 w/ counter"));
    expect_inputs(2, "00*68");
}

Test(rack_parameters, get_cfg_shows_the_plain_variants_until_a_master_chooses)
{
    vrack_build(SLOTS("i-87052 w/ counter", "i-87018 w/ CJC"));

    struct fdl_answer cfg = vrack_request(59, NULL, 0);

    expect_bytes(vrack_hex(cfg.data, cfg.len), "10 57");
    vrack_connect();
    cfg = vrack_request(59, NULL, 0);
    expect_bytes(vrack_hex(cfg.data, cfg.len), "C0 80 90 C0 81 48");
}

Test(rack_parameters, the_same_parameters_again_do_not_touch_the_outputs)
{
    vrack_start(SLOTS("i-87064"));
    vrack_put(1, "A5");
    MODULE(1)->counts.output_changes = 0;
    vrack_connect();
    vrack_run(MS(100));
    cr_assert(MODULE(1)->digital_out == 0xA5 && MODULE(1)->counts.output_changes == 0);
}
