/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The simulated master against a scripted slave, on a virtual clock. */
#include <criterion/criterion.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "tools/dpslave-sim/master/master.h"

/* Telegrams are given from DA to the end of the data. The master is 1 and the slave 8. */
#define DIAG(bytes) "81 88 08 3E 3C " bytes " 80 E0"
#define FRESH DIAG("02 05 00 FF")
#define READY DIAG("00 0C 00 01")
#define SC "E5"
#define RS "01 08 03"
#define OPERATE "FF 81 46 3A 3E 00 00"
#define CLEAR "FF 81 46 3A 3E 02 00"
#define SET_PRM "3D 3E 88 64 01 0B 80 E0 00 00 00 00"
#define INITIATE "57 00 00 00 01 F4 01 00 00 00 00 00 00 02 00 02 00 00 00 00"

static const struct plc_slave plain = {
    .ident = 0x80E0,
    .user_prm_len = 3,
    .cfg = {0x10, 0x21},
    .cfg_len = 2,
    .input_len = 1,
    .output_len = 2,
};

static struct plc_master master;
static nanos now;
static uint8_t sent[PLC_MAX_FRAME];
static size_t sent_len;

static size_t parse(const char *hex, uint8_t *bytes)
{
    size_t len = 0;

    for (char *end; *hex; hex = end)
        bytes[len++] = (uint8_t)strtoul(hex, &end, 16);
    return len;
}

static size_t frame(const char *body, uint8_t *out)
{
    uint8_t bytes[PLC_MAX_FRAME], sum = 0;
    size_t len = parse(body, bytes), at = 0;

    if (len == 1)
        return parse(body, out);
    if (len > 3) {
        out[at++] = 0x68;
        out[at++] = len;
        out[at++] = len;
    }
    out[at++] = len > 3 ? 0x68 : 0x10;
    for (size_t i = 0; i < len; i++)
        sum += out[at++] = bytes[i];
    out[at++] = sum;
    out[at++] = 0x16;
    return at;
}

static void feed(const uint8_t *bytes, size_t len)
{
    for (size_t i = 0; i < len; i++)
        plc_master_receive(&master, &(struct line_input){bytes + i, NULL, 1}, now);
}

static void feed_raw(const char *hex)
{
    uint8_t bytes[PLC_MAX_FRAME];

    feed(bytes, parse(hex, bytes));
}

static void await_request(void)
{
    nanos limit = now + MS(10000);

    do {
        now = later(now, plc_master_deadline(&master));
        cr_assert_lt(now, limit, "the master is silent");
    } while ((sent_len = plc_master_poll(&master, now, sent)) == 0);
}

/* The master's next telegram must be REQUEST. REPLY, unless NULL, comes byte by byte. */
static void talk(const char *request, const char *reply)
{
    uint8_t bytes[PLC_MAX_FRAME];
    char chars[3 * PLC_MAX_FRAME];
    struct text text = TEXT_IN(chars);

    await_request();
    text_hex(&text, sent, sent_len);
    cr_assert(frame(request, bytes) == sent_len && memcmp(bytes, sent, sent_len) == 0,
              "wanted %s, got %s", request, chars);
    if (reply)
        feed(bytes, frame(reply, bytes));
}

static void init(const struct plc_slave *slave)
{
    struct plc_master_conf conf = plc_master_defaults(8);

    conf.class2 = !slave;
    conf.link.retries = 1;
    conf.response_timeout = MS(25);
    plc_master_init(&master, &conf, slave);
    master.outputs[0] = 0xA5;
}

static void configure(const struct plc_slave *slave)
{
    init(slave);
    talk("88 81 6D 3C 3E", FRESH);
    talk("88 81 5D " SET_PRM, SC);
    talk("88 81 7D 3E 3E 10 21", SC);
}

/* The next request with a frame count bit has FC 5x. */
static void start_up(const struct plc_slave *slave)
{
    configure(slave);
    talk("88 81 5D 3C 3E", READY);
    talk(OPERATE, NULL);
    talk("08 01 7D A5 00", "01 08 08 3C");
}

static void submit(bool write, size_t len)
{
    cr_assert(plc_master_submit(
        &master, &(struct plc_job){write, .slot = 2, .index = 7, len, {0xAB, 0xCD}}));
}

Test(sim_master, frames_as_a_real_master_does)
{
    uint8_t logged[PLC_MAX_FRAME];

    init(&plain);
    await_request();
    cr_assert_eq(sent_len, parse("68 05 05 68 88 81 6D 3C 3E F0 16", logged));
    cr_assert_arr_eq(sent, logged, sent_len);
    feed_raw("A2 81 88 08 3E 3C 02 05 00 FF 80 E0 F1 16");
    cr_assert_eq(master.state, PLC_SET_PRM);
}

Test(sim_master, starts_up_and_exchanges_data_once_a_cycle)
{
    start_up(&plain);
    cr_assert_eq(master.inputs[0], 0x3C);
    cr_assert_eq(plc_master_news(&master), PLC_NEW_STATE | PLC_NEW_DIAG | PLC_NEW_INPUTS);
    talk("08 01 5D A5 00", "01 08 08 3C");
    nanos before = now;

    talk("08 01 7D A5 00", "01 08 08 3C");
    cr_assert_eq(now - before, MS(10));
    cr_assert_eq(plc_master_news(&master), 0);
    cr_assert_eq(master.cycles, 3);
}

Test(sim_master, retries_with_the_same_fcb_after_the_slot_time_and_then_starts_afresh)
{
    start_up(&plain);
    talk("08 01 5D A5 00", NULL);
    nanos before = now;

    talk("08 01 5D A5 00", NULL);
    cr_assert_eq(now - before, bit_times(11 * 11, 187500) + bit_times(1000, 187500));
    talk("88 81 6D 3C 3E", NULL);
    cr_assert_eq(master.restarts, 1);
    cr_assert_str_eq(master.setback, "the slave does not answer");
}

Test(sim_master, takes_no_damaged_or_foreign_reply)
{
    static const char *const replies[] = {
        "68 04 04 68 01 08 08 77 89 16", "68 04 04 68 01 08 08 77 88 17",
        "68 04 04 68 01 09 08 77 89 16", "68 04 04 68 02 08 08 77 89 16",
        "68 04 05 68 01 08 08 77 88 16", "00 68 04 04 68 01 08 08 77 88 16",
    };

    for (size_t i = 0; i < COUNT(replies); i++) {
        start_up(&plain);
        talk("08 01 5D A5 00", NULL);
        feed_raw(replies[i]);
        cr_assert_eq(master.inputs[0], 0x3C, "%s", replies[i]);
        cr_assert_eq(master.link.bad_replies, 1);
        talk("08 01 5D A5 00", "01 08 08 77");
        cr_assert_eq(master.inputs[0], 0x77);
    }
}

Test(sim_master, passes_over_its_echo_even_with_an_sc_in_it)
{
    start_up(&plain);
    master.outputs[0] = 0xE5;
    talk("08 01 5D E5 00", "08 01 5D E5 00");
    feed_raw("68 04 04 68 01 08 08 77 88 16");
    cr_assert_eq(master.inputs[0], 0x77);
    cr_assert_eq(master.link.bad_replies, 0);
}

Test(sim_master, fetches_diagnosis_on_dh_and_holds_back_during_stat_diag)
{
    start_up(&plain);
    talk("08 01 5D A5 00", "01 08 0A 3D");
    talk("88 81 7D 3C 3E", DIAG("00 0E 00 01"));
    talk("88 81 5D 3C 3E", DIAG("00 0E 00 01"));
    cr_assert_eq(master.state, PLC_STAT_DIAG);
    talk("88 81 7D 3C 3E", READY);
    talk(OPERATE, NULL);
    talk("08 01 5D A5 00", "01 08 08 3D");
    cr_assert_eq(master.restarts, 0);
}

Test(sim_master, names_what_the_slave_refuses)
{
    static const char *const cases[][2] = {
        {DIAG("42 05 00 FF"), "Prm_Fault"},
        {DIAG("06 05 00 FF"), "Cfg_Fault"},
        {DIAG("12 05 00 FF"), "Not_Supported"},
        {DIAG("00 0C 00 03"), "another master"},
        {SC, "no diagnosis"},
    };

    for (size_t i = 0; i < COUNT(cases); i++) {
        configure(&plain);
        talk("88 81 5D 3C 3E", DIAG("02 0C 00 01"));
        talk("88 81 7D 3C 3E", cases[i][0]);
        cr_assert(strstr(master.setback, cases[i][1]), "%s", master.setback);
        talk("88 81 5D 3C 3E", NULL);
    }
}

Test(sim_master, starts_again_after_rs_or_inputs_of_the_wrong_length)
{
    static const char *const replies[] = {RS, SC, "01 08 08 11 22"};

    for (size_t i = 0; i < COUNT(replies); i++) {
        start_up(&plain);
        talk("08 01 5D A5 00", replies[i]);
        talk("88 81 7D 3C 3E", FRESH);
        cr_assert_eq(master.inputs[0], 0x3C);
    }
}

Test(sim_master, clear_sends_zeros_or_an_empty_telegram)
{
    struct plc_slave slave = plain;

    for (int fail_safe = 0; fail_safe < 2; fail_safe++) {
        slave.fail_safe = fail_safe;
        start_up(&slave);
        plc_master_set_mode(&master, PLC_CLEAR);
        talk(CLEAR, NULL);
        talk(fail_safe ? "08 01 5D" : "08 01 5D 00 00", "01 08 08 3C");
        plc_master_set_mode(&master, PLC_OPERATE);
        talk(OPERATE, NULL);
        talk("08 01 7D A5 00", NULL);
    }
}

Test(sim_master, stop_is_silent_and_release_clears_and_unlocks)
{
    start_up(&plain);
    plc_master_set_mode(&master, PLC_STOP);
    cr_assert_eq(plc_master_poll(&master, now + MS(1000), sent), 0);
    plc_master_set_mode(&master, PLC_OPERATE);
    talk("88 81 6D 3C 3E", NULL);

    start_up(&plain);
    plc_master_release(&master);
    talk(CLEAR, NULL);
    talk("88 81 5D 3D 3E 40 64 01 0B 80 E0 00 00 00 00", SC);
    cr_assert_eq(plc_master_deadline(&master), NEVER);
}

Test(sim_master, set_prm_carries_the_watchdog_and_the_dpv1_bits)
{
    static const struct {
        unsigned ms;
        uint8_t status;
        const char *bytes;
    } cases[] = {
        {0, 0, "80 01 01 0B 80 E0 00 C0"},
        {1, 0, "88 02 01 0B 80 E0 00 C0"},
        {3000, 0, "88 96 02 0B 80 E0 00 C0"},
        {200, 0x04, "88 C8 01 0B 80 E0 00 C4"},
        {PLC_MAX_WATCHDOG_MS, 0, "88 FF FF 0B 80 E0 00 C0"},
    };
    uint8_t wanted[16], prm[PLC_MAX_DATA];

    init(&plain);
    master.slave.dpv1 = master.slave.fail_safe = true;
    for (size_t i = 0; i < COUNT(cases); i++) {
        master.conf.watchdog_ms = cases[i].ms;
        master.slave.user_prm[0] = cases[i].status;
        cr_assert_eq(plc_master_set_prm(&master, prm), 10);
        cr_assert_arr_eq(prm, wanted, parse(cases[i].bytes, wanted), "%s", cases[i].bytes);
    }
}

Test(sim_master, class1_polls_for_a_record_between_data_cycles)
{
    start_up(&plain);
    submit(false, 240);
    talk("88 81 5C 33 33 5E 02 07 F0", SC);
    talk("08 01 7D A5 00", "01 08 08 3C");
    talk("88 81 5C 33 33", "81 88 08 33 33 5E 02 07 02 12 34");
    cr_assert_eq(master.records.job.state, PLC_JOB_DONE);
    cr_assert_eq(master.records.job.len, 2);
    cr_assert_arr_eq(master.records.job.data, "\x12\x34", 2);

    submit(true, 2);
    talk("08 01 7D A5 00", "01 08 08 3C");
    talk("88 81 5C 33 33 5F 02 07 02 AB CD", SC);
    talk("08 01 7D A5 00", "01 08 08 3C");
    talk("88 81 5C 33 33", "81 88 08 33 33 DF 80 B6 00");
    cr_assert_eq(master.records.job.state, PLC_JOB_REFUSED);
    cr_assert_str_eq(plc_record_error_name(master.records.job.error[1]), "access denied");
}

/* The alarm is the reference's smallest: slot 2, number 1, a channel fault of an analog module. */
#define ALARM_DIAG DIAG("08 0C 00 01") " 05 82 00 00 04 08 01 02 09 0D 05 00 00"

static void start_up_with_alarms(void)
{
    start_up(&plain);
    master.slave.dpv1 = true;
    master.slave.alarm_enables = PLC_ENABLE_DIAGNOSIS;
    talk("08 01 5D A5 00", "01 08 0A 3C");
    talk("88 81 7D 3C 3E", ALARM_DIAG);
}

Test(sim_master, an_alarm_is_entered_and_acknowledged_ahead_of_a_record)
{
    char chars[200];
    struct text text = TEXT_IN(chars);

    start_up_with_alarms();
    submit(false, 240);
    talk("88 81 5C 33 33 5C 02 01 09", SC);
    talk("08 01 7D A5 00", "01 08 0A 3C");
    talk("88 81 5D 3C 3E", ALARM_DIAG);
    talk("88 81 7C 33 33", "81 88 08 33 33 5C 02 01 09");
    cr_assert(master.alarms.count == 1 && master.alarms.settled == 1 && master.diag_len == 11);
    plc_alarm_describe(&text, plc_alarms_entry(&master.alarms, 0));
    cr_assert_str_eq(chars, "slot 2: module faulty (analog module, external fault, channel fault), "
                            "incoming, OB 82");
    talk("08 01 5D A5 00", "01 08 08 3C");
    talk("88 81 7C 33 33 5E 02 07 F0", SC);
}

Test(sim_master, a_slave_that_breaks_the_rules_for_alarms_is_started_again)
{
    start_up_with_alarms();
    talk("88 81 5C 33 33 5C 02 01 09", "81 88 08 33 33 DC 80 A9 00");
    cr_assert(master.state == PLC_SEARCHING && strstr(master.setback, "acknowledgement"));
    start_up_with_alarms();
    talk("88 81 5C 33 33 5C 02 01 09", SC);
    talk("08 01 7D A5 00", "01 08 0A 3C");
    talk("88 81 5D 3C 3E", READY " 08 01 02 12 00 05 00 00");
    cr_assert(master.state == PLC_SEARCHING && strstr(master.setback, "more alarms open"));
}

Test(sim_master, class1_takes_no_answer_that_does_not_fit)
{
    static const char *const replies[] = {
        RS,
        "81 88 08 33 33 5E 02 08 01 12",
        "81 88 08 33 33 5E 02 07 02 12",
        "81 88 08 33 33 5E 02 07 03 12 34 56",
        "81 88 08 33 33 5F 02 07 00",
    };

    for (size_t i = 0; i < COUNT(replies); i++) {
        start_up(&plain);
        submit(false, 2);
        talk("88 81 5C 33 33 5E 02 07 02", replies[i]);
        cr_assert_eq(master.records.job.state, PLC_JOB_FAILED, "%s", replies[i]);
    }
}

Test(sim_master, class1_drops_data_exchange_when_a_record_is_overdue)
{
    start_up(&plain);
    submit(false, 2);
    talk("88 81 5C 33 33 5E 02 07 02", SC);
    for (int cycle = 0; cycle < 2; cycle++) {
        talk("08 01 7D A5 00", "01 08 08 3C");
        talk("88 81 5C 33 33", SC);
    }
    talk("08 01 7D A5 00", "01 08 08 3C");
    talk("88 81 5D 3C 3E", NULL);
    cr_assert_eq(master.records.job.state, PLC_JOB_FAILED);
}

Test(sim_master, class2_connects_works_idles_and_aborts)
{
    init(NULL);
    master.records.response_timeout = MS(100);
    submit(true, 2);
    talk("88 81 6C 31 32 " INITIATE, SC);
    talk("88 81 5C 31 32", "81 88 08 32 31 56 30 00 64");
    talk("88 81 7C 30 32", "81 88 08 32 30 57 F0 01 00 00 00 00 00 00 02 00 02 00 00 00 00");
    talk("88 81 5C 30 32 5F 02 07 02 AB CD", SC);
    talk("88 81 7C 30 32", "81 88 08 32 30 48");
    talk("88 81 5C 30 32", "81 88 08 32 30 5F 02 07 02");
    cr_assert_eq(master.records.job.state, PLC_JOB_DONE);
    nanos before = now;

    talk("88 81 7C 30 32 48", SC);
    cr_assert_lt(now - before, MS(5000));
    talk("88 81 5C 30 32", "81 88 08 32 30 48");
    plc_master_release(&master);
    talk("88 81 7C 30 32 58 00 20", SC);
    cr_assert_eq(plc_master_poll(&master, now + MS(100), sent), 0);
    cr_assert_eq(master.mode, PLC_STOP);
}

Test(sim_master, class2_reports_an_abort_and_connects_anew)
{
    init(NULL);
    submit(false, 2);
    talk("88 81 6C 31 32 " INITIATE, "81 88 08 32 31 56 2F 00 64");
    talk("88 81 5C 2F 32", "81 88 08 32 2F 58 00 16");
    cr_assert_eq(master.records.job.state, PLC_JOB_FAILED);
    cr_assert_eq(master.records.job.error[2], 0x16);
    submit(false, 2);
    talk("88 81 7C 31 32 " INITIATE, RS);
    cr_assert_eq(master.records.job.state, PLC_JOB_FAILED);
}
