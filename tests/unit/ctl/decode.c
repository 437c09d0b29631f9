/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The monitor's decoder. Telegrams are framed here, and not by the code under test. */
#include <criterion/criterion.h>
#include <stdlib.h>
#include <string.h>

#include "tools/dpslavectl/decode.h"
#include "tools/dpslavectl/sighting.h"

/* DA, SA, FC and the SAPs, between master 2 and slave 5. */
#define ASK(sap) "85 82 6D " sap " 3E "
#define ANSWER(sap) "82 85 08 3E " sap " "
#define DIAG ANSWER("3C")
#define READY DIAG "00 04 00 02 D9 50 "
#define READY_WORDS "master 2, ident 0xD950, "
#define CONTROL "FF 82 46 3A 3E "
#define MS1_ASK "85 82 6C 33 33 "
#define MS1_ANSWER "82 85 08 33 33 "
#define MS2_ASK(sap) "85 82 6C " sap " 32 "
#define MS2_ANSWER(sap) "82 85 08 32 " sap " "

static struct decoder decoder;
static struct decoded decoded;
static struct sighting sighting;

static const struct decoded *hear(const char *hex)
{
    cr_assert(sighting_from_text(&sighting, hex), "%s", hex);
    decode_telegram(&decoder, sighting.bytes, sighting.len, &decoded);
    return &decoded;
}

static size_t frame_sd2(const uint8_t *body, size_t len, uint8_t *wire)
{
    unsigned sum = 0;

    wire[0] = wire[3] = 0x68;
    wire[1] = wire[2] = (uint8_t)len;
    for (size_t i = 0; i < len; i++)
        sum += wire[4 + i] = body[i];
    wire[4 + len] = (uint8_t)sum;
    wire[5 + len] = 0x16;
    return len + 6;
}

static const struct decoded *hear_sd2(const char *body)
{
    static uint8_t wire[FDL_MAX_FRAME];

    cr_assert(sighting_from_text(&sighting, body), "%s", body);
    decode_telegram(&decoder, wire, frame_sd2(sighting.bytes, sighting.len, wire), &decoded);
    return &decoded;
}

static void expect(const struct decoded *got, const char *service, const char *text, bool fault)
{
    cr_expect_str_eq(got->service, service);
    cr_expect_str_eq(got->text, text);
    cr_expect_eq(got->fault, fault, "fault in: %s", text);
}

struct example {
    const char *body, *text;
    bool fault;
};

static void expect_all(const char *service, const struct example *example)
{
    for (; example->body; example++)
        expect(hear_sd2(example->body), service, example->text, example->fault);
}

#define EXPECT(service, ...) expect_all(service, (const struct example[]){__VA_ARGS__, {0}})

Test(ctl_decode, all_five_frame_formats)
{
    expect(hear("DC 03 02"), "Token", "", false);
    cr_expect(decoded.from == 2 && decoded.to == 3);
    expect(hear("10 08 02 49 53 16"), "FDL_Status", "", false);
    expect(hear("10 02 08 30 3A 16"), "FDL_Status", "OK, master in the ring", false);
    expect(hear("68 07 07 68 FF 81 46 3A 3E 00 00 3E 16"), "Global_Control", "Operate, all groups",
           false);
    expect(hear("A2 05 02 7D 01 02 03 04 05 06 07 08 A8 16"), "Data_Exchange",
           "outputs 01 02 03 04 05 06 07 08", false);
    expect(hear("E5"), "Data_Exchange", "acknowledged", false);
    cr_expect(decoded.from == 5 && decoded.to == 2 && !decoded.request);
}

Test(ctl_decode, a_short_reply_is_named_only_after_its_own_request)
{
    expect(hear("10 08 02 7D 87 16"), "Data_Exchange", "no outputs", false);
    expect(hear("10 02 08 03 0D 16"), "Data_Exchange", "refused (RS): service not enabled", true);
    cr_expect_eq(hear("E5")->from, DECODE_NOBODY);
    hear_sd2(ASK("3C"));
    cr_expect_str_eq(hear("10 02 08 03 0D 16")->service, "Reply");
    hear_sd2(CONTROL "00 00");
    cr_expect_str_eq(hear("E5")->service, "Reply");
    hear_sd2(ASK("3C"));
    decode_gap(&decoder);
    cr_expect_str_eq(hear("E5")->service, "Reply");
}

Test(ctl_decode, damaged_telegrams_are_shown_as_bytes)
{
    expect(hear("10 02 08 03 0E 16"), "Damaged", "10 02 08 03 0E 16", true);
    expect(hear("68 05 05 68 85"), "Damaged", "68 05 05 68 85", true);
    expect(hear("E5 E5"), "Damaged", "E5 E5", true);
}

Test(ctl_decode, a_retry_keeps_the_frame_count_bit)
{
    cr_expect_not(hear_sd2("05 02 6D 01")->retry);
    cr_expect_not(hear_sd2("05 02 6D 01")->retry, "FCV is clear");
    cr_expect_not(hear_sd2("05 02 5D 01")->retry);
    cr_expect_str_eq(hear_sd2("05 02 5D 01")->text, "RETRY, outputs 01");
    cr_expect_not(hear_sd2("06 02 5D 01")->retry);
    cr_expect_not(hear_sd2("06 02 7D 01")->retry);
}

Test(ctl_decode, only_what_repeats_is_unchanged)
{
    cr_expect_not(hear_sd2("05 02 5D 01")->unchanged);
    cr_expect_not(hear_sd2("02 05 08 01")->unchanged);
    cr_expect_not(hear_sd2("06 02 5D 01")->unchanged);
    cr_expect(hear_sd2("05 02 7D 01")->unchanged);
    cr_expect(hear_sd2("02 05 08 01")->unchanged);
    cr_expect_not(hear_sd2("05 02 5D 02")->unchanged);
    cr_expect_not(hear_sd2("02 05 0A 01")->unchanged);
    for (int i = 0; i < 2; i++)
        cr_expect_not(hear_sd2(ASK("3E") "30")->unchanged);
    cr_expect(hear_sd2("05 02 7D 02")->unchanged);
    hear_sd2(ASK("3D") "80 01 01 00 D9 50 00");
    cr_expect_not(hear_sd2("05 02 5D 02")->unchanged, "the first after a start-up");
}

Test(ctl_decode, a_withheld_reply_leaves_the_request_open)
{
    hear_sd2(ASK("3E") "30");
    decode_unsent(&decoder, (const uint8_t[]){0xE5}, 1, &decoded);
    cr_expect_str_eq(decoded.service, "Chk_Cfg");
    cr_expect_str_eq(hear("E5")->service, "Chk_Cfg");
}

Test(ctl_decode, set_prm)
{
    EXPECT("Set_Prm",
           {ASK("3D") "88 1E 02 0B D9 50 00", "lock, ident 0xD950, watchdog 600 ms, min Tsdr 11",
            false},
           {ASK("3D") "A8 1E 02 00 0B 85 81 C4 00 00",
            "lock, ident 0x0B85, watchdog 60 ms, min Tsdr 0, groups 0x81, Sync_Req, Fail_Safe, "
            "DPV1_Enable, user data C4 00 00",
            false},
           {ASK("3D") "D0 01 01 00 D9 50 00",
            "unlock, ident 0xD950, watchdog off, min Tsdr 0, Freeze_Req", false},
           {ASK("3D") "88 1E", "too short, data 88 1E", true});
}

Test(ctl_decode, other_dpv0_services)
{
    EXPECT("Chk_Cfg", {ASK("3E") "C0 00 2F", "bytes in 48, out 1, identifiers C0 00 2F", false},
           {ASK("3E") "10 5B 20 61", "bytes in 25, out 5, identifiers 10 5B 20 61", false},
           {ASK("3E") "C0 00", "the last identifier is cut short, identifiers C0 00", true});
    EXPECT("Get_Cfg", {ASK("3B"), "", false},
           {ANSWER("3B") "30", "bytes in 1, out 1, identifiers 30", false});
    EXPECT("Global_Control", {CONTROL "02 00", "Clear, all groups", false},
           {CONTROL "28 04", "Operate, Freeze, Sync, groups 0x04", false},
           {CONTROL "15 00", "Operate, Unfreeze, Unsync, reserved bits 0x01, all groups", false});
    EXPECT("Set_Slave_Add",
           {ASK("37") "07 D9 50 FF", "new address 7, ident 0xD950, No_Add_Chg", false});
    EXPECT("Rd_Inp", {ANSWER("38") "12 34", "data 12 34", false});
    EXPECT("Rd_Outp", {ANSWER("39") "56", "data 56", false});
    EXPECT("Data_Exchange", {"02 05 0A 12", "new diagnosis (DH), inputs 12", false});
    EXPECT("Other SAP", {ASK("14") "01", "DSAP 20, SSAP 62, data 01", false});
}

Test(ctl_decode, slave_diag)
{
    EXPECT("Slave_Diag",
           {DIAG "02 05 00 FF D9 50", "Station_Not_Ready, Prm_Req, no master, ident 0xD950", false},
           {DIAG "06 05 00 FF D9 50",
            "Station_Not_Ready, Cfg_Fault, Prm_Req, no master, ident 0xD950", true},
           {DIAG "50 04 00 FF D9 50", "Not_Supported, Prm_Fault, no master, ident 0xD950", true},
           {DIAG "00 0E 00 02 D9 50", "Stat_Diag, WD_On, master 2, ident 0xD950", false},
           {DIAG "08 34 80 02 D9 50",
            "Ext_Diag, Freeze_Mode, Sync_Mode, Ext_Diag_Overflow, master 2, ident 0xD950", true});
}

Test(ctl_decode, extended_diagnosis)
{
    EXPECT("Slave_Diag", {READY "02 01 C1", READY_WORDS "device 01, revision 1", false},
           {READY "43 02 01", READY_WORDS "identifier 1 has diagnosis, identifier 8 has diagnosis",
            false},
           {READY "06 82 00 00 E4 01",
            READY_WORDS "slot 2 faulty, slot 3 wrong module, slot 4 missing, slot 5 faulty", false},
           {READY "42 00 05 82 00 00 00", READY_WORDS "no identifier has diagnosis, all modules ok",
            false},
           {READY "81 43 A6 80 80 30",
            READY_WORDS
            "identifier 1 input 3: line break (6), identifier 0 output 0: vendor's error (16)",
            false},
           {READY "00 01", READY_WORDS "malformed block 00 01", true},
           {READY "81 43", READY_WORDS "malformed block 81 43", true});
}

Test(ctl_decode, device_blocks_are_alarms_only_under_dpv1)
{
    EXPECT("Slave_Diag", {READY "05 03 02 01 AA", READY_WORDS "device 03 02 01 AA", false});
    hear_sd2(ASK("3D") "80 01 01 00 D9 50 00 80 00 00");
    EXPECT(
        "Slave_Diag",
        {READY "05 03 02 01 AA", READY_WORDS "pull alarm in slot 2 appears AA, sequence 0", false},
        {READY "04 81 01 02", READY_WORDS "status of type 1 in slot 1 disappears", false});
}

Test(ctl_decode, alarms_behind_a_status_block_need_no_set_prm)
{
    EXPECT(
        "Slave_Diag",
        {READY "05 82 00 00 04 08 01 02 09 0D 05 00 00",
         READY_WORDS "slot 2 faulty, diagnostic alarm in slot 2 appears 0D 05 00 00, sequence 1, "
                     "analog module, module faulty, external fault, channel fault",
         false},
        {READY "05 81 00 00 00 08 01 01 FA 00 0F 00 00",
         READY_WORDS "status of type 1 in slot 0 00, diagnostic alarm in slot 1 disappears 00 0F "
                     "00 00, sequence 31, digital module",
         false},
        {READY "05 82 00 00 02 04 04 01 13",
         READY_WORDS "slot 1 wrong module, plug alarm in slot 1 (wrong module), sequence 2",
         false});
}

Test(ctl_decode, set_prm_names_the_alarms_that_it_enables)
{
    cr_assert(strstr(hear_sd2(ASK("3D") "80 01 01 00 D9 50 00 80 A1 07")->text,
                     "Check_Cfg_Mode, diagnostic alarms, pull and plug alarms, open alarms 32"));
    cr_assert_null(strstr(hear_sd2(ASK("3D") "80 01 01 00 D9 50 00 00 A1 07")->text, "alarms"));
}

Test(ctl_decode, dpv1_class_1)
{
    EXPECT(
        "DP-V1 class 1", {MS1_ASK "5E 01 20 F0", "Read, slot 1, index 32, length 240", false},
        {MS1_ASK, "poll", false},
        {MS1_ANSWER "5E 01 20 02 12 34", "Read, slot 1, index 32, length 2, data 12 34", false},
        {MS1_ASK "5F 00 FF 04 08 00 FD E8",
         "Write, slot 0, index 255, length 4, I&M0, data 08 00 FD E8", false},
        {MS1_ANSWER "DE 80 B0 00", "Read failed: invalid index (80 B0 00)", true},
        {MS1_ANSWER "DF 80 B9 00", "Write failed: invalid type (80 B9 00)", true},
        {MS1_ANSWER "DF 80 C3 00", "Write failed: resource unavailable (80 C3 00)", true},
        {"85 82 6C 32 33 5C 02 03 19", "Alarm_Ack, slot 2, type 3, sequence 3 (pull alarm)", false},
        {MS1_ASK "5E 01", "Read, too short, data 5E 01", true},
        {MS1_ASK "42", "unknown function 42", false});
}

Test(ctl_decode, dpv1_class_2)
{
    EXPECT("DP-V1 class 2",
           {MS2_ASK("31") "57 00 00 00 00 64 01 00 00 00 00 00 00 02 00 02 00 00 00 00",
            "Initiate, time-out 1000 ms", false},
           {MS2_ANSWER("31") "56 30 00 0A", "Resource manager, use SAP 48, least time-out 100 ms",
            false},
           {MS2_ANSWER("30") "57 F0 01 00 00 00 00 00 00 02 00 02 00 00 00 00",
            "Initiate, accepted, up to 240 bytes", false},
           {MS2_ASK("30") "48", "Idle", false},
           {MS2_ANSWER("30") "58 00 13", "Abort, by MS2, reason 3 (time-out)", false},
           {MS2_ASK("30") "58 00 20", "Abort, by the user, reason 0", false});
}

/* Each telegram has an allocation of its own size, so that a sanitizer sees any overrun. */
Test(ctl_decode, any_data_at_any_sap_is_decoded_within_bounds)
{
    static const uint8_t saps[][2] = {{55, 62}, {58, 62}, {60, 62}, {61, 62},
                                      {62, 62}, {51, 51}, {48, 50}};
    uint32_t noise = 1;

    for (unsigned round = 0; round < 20000; round++) {
        bool request = round & 1;
        const uint8_t *pair = saps[round % COUNT(saps)];
        uint8_t body[249] = {0x85, 0x82, request ? 0x6D : 0x08, pair[!request], pair[request]};
        size_t len = 5 + round / 14 % (round % 100 ? 16 : 245);
        uint8_t *wire = malloc(len + 6);

        for (size_t i = 5; i < len; i++)
            body[i] = (uint8_t)((noise = noise * 1664525 + 1013904223) >> 24);
        decode_telegram(&decoder, wire, frame_sd2(body, len, wire), &decoded);
        free(wire);
        if (!decoded.valid || strlen(decoded.text) >= DECODE_TEXT_SIZE)
            cr_assert_fail("round %u", round);
    }
}
