/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From the serial device to the PLC. */
#include <stdio.h>

#include "tests/unit/converter/bench.h"

static void connect_with_cr(void)
{
    cv_connect((struct cv_parameters){CV_9600, 0, 1, CV_CR, 0});
}

TestSuite(converter_receive, .init = connect_with_cr);

Test(converter_receive, manual_table_15)
{
    cv_connect((struct cv_parameters){CV_115200, 0, 1, 0, 0});
    cr_assert(cv_chk_cfg(BYTES(0x13, 0x25, 0x18, 0x27)));
    cv_receive((const uint8_t *)"profibus\r", 9);
    cv_wait(MS(1));
    cr_assert_arr_eq(cv_fetch(), "\x00\x00\x09\x01\x70\x72\x6F\x66\x69\x62\x75\x73\x0D", 13);
}

Test(converter_receive, manual_end_character_example_1)
{
    cv_receive(BYTES(1, 2, 3, 4, 5, 0x0D, 6, 7, 8, 9, 0x0A, 0x0D, 0x0B, 0x0C, 0x0D));
    cv_expect_message(BYTES(1, 2, 3, 4, 5, 0x0D));
    cv_expect_message(BYTES(6, 7, 8, 9, 0x0A, 0x0D));
    cv_expect_message(BYTES(0x0B, 0x0C, 0x0D));
    cr_assert_null(cv_next_message());
}

Test(converter_receive, manual_end_character_example_2)
{
    cv_receive(BYTES(1, 2, 3));
    cv_wait(US(4200));
    cv_receive(BYTES(4));
    cv_wait(US(4100));
    cv_receive(BYTES(5, 0x0D, 1, 2, 3, 4, 5, 0x0D));
    cv_expect_message(BYTES(1, 2, 3));
    cv_expect_message(BYTES(4, 5, 0x0D));
    cv_expect_message(BYTES(1, 2, 3, 4, 5, 0x0D));
}

Test(converter_receive, manual_fixed_length_example_with_the_older_module)
{
    static const uint8_t expected[][8] = {
        {0, 5, 1, 1, 2, 3, 4, 5}, {0, 5, 2, 6, 7, 8, 9, 0x0A}, {0, 2, 3, 0x0B, 0x0C}};

    cv_connect((struct cv_parameters){CV_9600, 0, 1, 0, CV_FIXED});
    cr_assert(cv_chk_cfg(BYTES(0x12, 0x24, 0x14)));
    cv.output_len = 5;
    cv_write(BYTES(0, 0, 0, 0, 5));
    cv_receive(BYTES(1, 2, 3, 4, 5, 6, 7, 8, 9, 0x0A, 0x0B, 0x0C));
    for (size_t i = 0; i < COUNT(expected); i++) {
        cr_assert_arr_eq(cv_fetch(), expected[i], 8);
        cr_assert_arr_eq(cv_fetch(), expected[i], 8);
        cv_wait(MS(50));
    }
}

Test(converter_receive, each_end_is_told_from_the_others_across_reads)
{
    static const uint8_t stream[] = "a\rb\nc\r\nd\n\re";
    static const size_t first_len[] = {11, 2, 4, 7, 10};

    for (uint8_t end = 0; end < 5; end++) {
        cv_connect((struct cv_parameters){CV_9600, 0, 1, end, 0});
        for (size_t i = 0; i < 11; i++)
            cv_receive(stream + i, 1);
        cv_expect_message(stream, first_len[end]);
    }
}

Test(converter_receive, a_fixed_length_of_zero_keeps_the_last)
{
    cv_connect((struct cv_parameters){CV_9600, 0, 1, 0, CV_FIXED});
    cv_write(BYTES(0, 0, 0, 0, 0, 2));
    cv_write(BYTES(0));
    cv_receive(BYTES(1, 2, 3));
    cv_expect_message(BYTES(1, 2));
}

Test(converter_receive, each_queued_request_sets_the_length_of_its_own_answer)
{
    cv_connect((struct cv_parameters){CV_9600, 0, 1, 0, CV_FIXED});
    cv_write(BYTES(1, 0, 1, 100, 0, 2, '?'));
    cv_write(BYTES(2, 0, 1, 100, 0, 3, '?'));
    cv_wait(MS(10));
    cv_receive(BYTES(1, 2, 3, 4));
    cv_wait(MS(100));
    cv_receive(BYTES(5, 6, 7, 8));
    cv_expect_message(BYTES(1, 2));
    cv_expect_message(BYTES(3, 4));
    cv_expect_message(BYTES(5, 6, 7));
}

Test(converter_receive, the_timeout_byte_sets_the_gap)
{
    static const struct {
        uint8_t options, timeout;
        nanos gap;
    } cases[] = {{0, 0, US(1042)}, {0, 1, MS(1)}, {0, 255, MS(255)}, {CV_10_MS, 255, MS(2550)}};

    for (size_t i = 0; i < COUNT(cases); i++) {
        cv_connect((struct cv_parameters){CV_9600, 0, 1, 0, cases[i].options});
        cv_write(BYTES(0, 0, 0, 0, cases[i].timeout));
        cv_receive(BYTES(1));
        cv_wait(cases[i].gap + US(1000));
        cr_assert_arr_eq(cv_fetch(), "\x02\x00\x00\x00", 4);
        cv_wait(US(100));
        cr_assert_arr_eq(cv_fetch(), "\x00\x00\x01\x01", 4);
    }
}

Test(converter_receive, a_late_thread_is_no_gap)
{
    cv_receive(BYTES(1));
    cv.now += MS(500);
    cv.turn.idle = false;
    cv_turn();
    cv_receive(BYTES(2, 0x0D));
    cv_expect_message(BYTES(1, 2, 0x0D));
}

Test(converter_receive, a_gap_that_the_port_cannot_see_is_none)
{
    cv.converter.conf.least_gap = MS(20);
    cv_receive(BYTES(1));
    cv_wait(MS(19));
    cv_receive(BYTES(2));
    cv_wait(MS(20));
    cv_receive(BYTES(3));
    cv_expect_message(BYTES(1, 2));
}

Test(converter_receive, the_length_byte_shows_that_a_message_was_cut)
{
    uint8_t stream[300];

    memset(stream, 'x', sizeof(stream));
    stream[254] = stream[299] = 0x0D;
    cv_receive(stream, sizeof(stream));
    cr_assert_eq(cv_next_message()[2], 255);
    cr_assert_eq(cv_next_message()[2], 45);
    cr_assert_eq(cv_events(EVENT_CONVERTER_FAULT, "cut to 32"), 1);
}

Test(converter_receive, a_damaged_message_is_dropped_and_reported)
{
    struct line_input input = {(const uint8_t *)"1\r2\r", (const bool[]){1, 0, 0, 0}, 4};

    converter_field_ops.receive(&cv.converter, &input, cv.now);
    cv_turn();
    cv_expect_message(BYTES('2', 0x0D));
    cr_assert_eq(cv_faults(), 0x10);
}

Test(converter_receive, a_message_waits_for_an_operating_owner_and_then_for_the_hold)
{
    cv_receive(BYTES('a', 0x0D, 'b', 0x0D));
    cr_assert_eq(cv_fetch()[4], 'a');
    cv_go_safe();
    for (int i = 0; i < 10; i++) {
        cv_wait(MS(100));
        cr_assert_eq(cv_fetch()[4], 'a');
    }
    cv_write(BYTES(0));
    for (int i = 0; i < 10; i++) {
        cv_wait(MS(100));
        cr_assert_eq(converter_app_ops.inputs(&cv.converter, false, cv.now)[4], 'a');
    }
    cv_fetch();
    cv_wait(MS(100));
    cr_assert_eq(cv_fetch()[4], 'a');
    cv_wait(MS(49));
    cr_assert_eq(cv_fetch()[4], 'a');
    cv_wait(MS(1));
    cr_assert_eq(cv_fetch()[4], 'b');
}

Test(converter_receive, cc_holds_the_counter_at_zero_and_loses_nothing)
{
    cv_receive(BYTES('a', 0x0D, 'b', 0x0D));
    cv_expect_message(BYTES('a', 0x0D));
    cv_write(BYTES(0, 0x02));
    cr_assert_null(cv_next_message());
    cr_assert_eq(cv_fetch()[3], 0);
    cv_write(BYTES(0));
    cr_assert_arr_eq(cv_fetch(), "\x00\x00\x02\x01\x62\x0D", 6);
}

Test(converter_receive, ten_thousand_messages_reach_a_plc_that_scans_every_49_ms)
{
    char text[16];
    int seen = 0;

    for (int i = 0; i < 10000; i++)
        cv_receive((const uint8_t *)text, (size_t)snprintf(text, sizeof(text), "%09d\r", i));
    for (int ms = 0, counter = 0; ms < 600000; ms++, cv.now += MS(1)) {
        const uint8_t *inputs = cv_fetch();

        if (ms % 49 != 0 || inputs[3] == counter)
            continue;
        counter = inputs[3];
        snprintf(text, sizeof(text), "%09d\r", seen);
        cr_assert_arr_eq(inputs + 4, text, 10);
        cr_assert_eq(counter, seen++ % 255 + 1);
    }
    cr_assert_eq(seen, 10000);
    cr_assert_eq(cv_faults(), 0);
}

Test(converter_receive, the_queue_holds_100_kb_of_single_bytes_and_then_overflows)
{
    for (int i = 0; i < 102400; i++)
        cv_receive(BYTES(0x0D));
    cr_assert_eq(cv_faults(), 0);
    cv_receive(BYTES(0x0D, 0x0D));
    cr_assert_eq(cv_faults(), 0x04);
    cr_assert_eq(cv_fetch()[1], 0x04);
    cr_assert_eq(cv_events(EVENT_CONVERTER_FAULT, "input queue overflow"), 1);
}

Test(converter_receive, master_slave_mode_wants_an_answer_within_3_s)
{
    cv_connect((struct cv_parameters){CV_115200, 0, 1, CV_CR, CV_MASTER_SLAVE});
    cv_wait(MS(10000));
    cv_command(1, "?");
    cv_wait(MS(2999));
    cv_receive(BYTES('!', 0x0D));
    cv_wait(MS(10000));
    cv_command(2, "?");
    cv_wait(MS(2000));
    cv_command(3, "?");
    cv_wait(MS(999));
    cr_assert_eq(cv_faults(), 0);
    cv_wait(MS(2));
    cr_assert_eq(cv_faults(), 0x10);
}

Test(converter_receive, cyclic_mode_wants_a_message_every_3_s)
{
    cv_connect((struct cv_parameters){CV_115200, 0, 1, CV_CR, CV_CYCLIC});
    for (int i = 0; i < 5; i++) {
        cv_wait(MS(2999));
        cv_receive(BYTES('!', 0x0D));
    }
    cr_assert_eq(cv_faults(), 0);
    cv_wait(MS(3000));
    cr_assert_eq(cv_fetch()[1], 0x10);
    cv_write(BYTES(0, 0x01));
    cr_assert_eq(cv_faults(), 0);
    cv_wait(MS(3000));
    cr_assert_eq(cv_faults(), 0x10);
    cr_assert_eq(cv_events(EVENT_CONVERTER_FAULT, "within 3 s"), 1);
}

Test(converter_receive, without_supervision_silence_is_no_fault)
{
    cv_command(1, "?");
    cv_wait(MS(60000));
    cr_assert_eq(cv_faults(), 0);
}
