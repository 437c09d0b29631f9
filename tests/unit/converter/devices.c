/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Scales and code readers as they really send. No part of a message may pass for a whole one. */
#include <stdio.h>

#include "tests/unit/converter/bench.h"

enum {
    CV_CRLF = 3,
    INPUT_LOSS = 0x10,
    OUTPUT_LOSS = 0x08
};

#define STX "\002"
#define ETX "\003"

static void connect(uint8_t data_bits, uint8_t end, uint8_t options)
{
    cv_connect((struct cv_parameters){CV_9600, 0, data_bits - 7, end, options});
}

static void send_text(const char *text)
{
    cv_receive((const uint8_t *)text, strlen(text));
}

static void expect_text(const char *text)
{
    cv_expect_message((const uint8_t *)text, strlen(text));
}

static void send_weight(unsigned weight)
{
    char text[16];

    snprintf(text, sizeof(text), "%06u\r\n", weight);
    send_text(text);
}

static unsigned weight_in(const uint8_t *inputs)
{
    return (unsigned)strtoul((const char *)inputs + 4, NULL, 10);
}

static const char *advice(void)
{
    static char chars[400];
    struct text text = TEXT_IN(chars);

    hints_describe(&cv.converter.line.view.hints, &text);
    return chars;
}

/* 40 weights a second, and a fetch every 5 ms. Returns by how many the PLC has lagged at most. */
static unsigned stream_weights(unsigned first, unsigned count)
{
    unsigned lag = 0;

    for (unsigned weight = first; weight < first + count; weight++) {
        send_weight(weight);
        for (int i = 0; i < 5; i++, cv_wait(MS(5)))
            lag = weight - weight_in(cv_fetch()) > lag ? weight - weight_in(cv_fetch()) : lag;
    }
    return lag;
}

Test(converter_devices, the_newest_weight_is_never_more_than_one_hold_behind)
{
    cv_conf.deliver = CONVERTER_NEWEST;
    connect(8, CV_CRLF, 0);
    cr_assert_leq(stream_weights(0, 2000), 3);
    cr_assert(cv_faults() == 0 && !cv.converter.bus.view.has_backlog);
}

Test(converter_devices, so_it_is_when_the_plc_starts_after_a_stop_or_an_absence)
{
    cv_conf.deliver = CONVERTER_NEWEST;
    connect(8, CV_CRLF, 0);
    stream_weights(0, 10);
    cv_go_safe();
    cr_assert_leq(stream_weights(10, 200), 3);
    cv_go_safe();
    for (unsigned weight = 1000; weight <= 30000; weight++)
        send_weight(weight);
    cr_assert_eq(weight_in(cv_fetch()), 30000);
    cv_write(BYTES(0));
    cr_assert(weight_in(cv_fetch()) == 30000 && cv_faults() == 0);
}

Test(converter_devices, with_all_messages_the_age_of_the_backlog_is_known)
{
    const struct converter_bus_view *view = &cv.converter.bus.view;

    connect(8, CV_CRLF, 0);
    stream_weights(0, 400);

    unsigned behind = 400 - (weight_in(cv_fetch()) + 1);

    cr_assert(view->has_backlog && behind > 200);
    cr_assert_eq(message_time(cv.now) - view->backlog_since, 25 * behind);
    while (cv_next_message()) {
    }
    cr_assert_not(view->has_backlog);
}

static void reopen(void)
{
    cv.turn.port_open = false;
    cv_turn();
    cv_wait(MS(1000));
    cv.turn.port_open = true;
    cv.turn.listening_since = cv.now;
    cv_turn();
    cv_wait(MS(1));
}

Test(converter_devices, a_port_that_opens_amid_a_message_never_gives_its_rest)
{
    static const char message[] = "012345\r\n";

    for (size_t missed = 1; missed < strlen(message); missed++) {
        connect(8, CV_CRLF, 0);
        reopen();
        send_text(message + missed);
        send_text("000001\r\n000002\r\n");
        expect_text(missed == 7 ? "000002\r\n" : "000001\r\n");
        cr_assert_eq(cv_faults(), 0);
    }
}

Test(converter_devices, nor_does_it_where_only_silence_or_a_length_ends_messages)
{
    for (int options = 0; options <= CV_FIXED; options++) {
        connect(8, 0, options);
        cv_write(BYTES(0, 0, 0, 0, 0, 6));
        reopen();
        send_text("345012345");
        cv_wait(MS(20));
        send_text("000001");
        expect_text("000001");
        cr_assert_eq(cv.converter.line.view.strays, 9);
    }
}

Test(converter_devices, nor_do_first_or_new_parameters_that_come_amid_a_message)
{
    cv_start(&(struct converter_conf){.hold = MS(50)});
    cv_wait(MS(1000));
    cv_chk_cfg(BYTES(0x13, 0x25, 0x5F));
    cv.output_len = 6;
    cv_write(BYTES(0));
    for (int options = 0; options <= CV_10_MS; options += CV_10_MS) {
        send_text("012");
        cv_set_prm((struct cv_parameters){CV_9600, 0, 1, CV_CRLF, options});
        cv_wait(MS(1));
        send_text("345\r\n000001\r\n");
        expect_text("000001\r\n");
    }
}

Test(converter_devices, a_message_after_a_silence_is_whole_even_if_it_is_the_first)
{
    connect(8, CV_CRLF, 0);
    reopen();
    cv_wait(MS(5));
    send_text("012345\r\n");
    expect_text("012345\r\n");
}

Test(converter_devices, a_damaged_character_that_looks_like_the_end_is_none)
{
    struct line_input input = {(const uint8_t *)"01\r345\r7\r", (const bool[9]){[2] = true}, 9};

    connect(8, CV_CR, 0);
    converter_field_ops.receive(&cv.converter, &input, cv.now);
    cv_turn();
    expect_text("7\r");
    cr_assert_eq(cv_faults(), INPUT_LOSS);
}

Test(converter_devices, frames_are_found_back_to_back_and_what_lies_outside_is_counted)
{
    cv_conf.frame = (struct converter_frame){true, true, 0x02, 0x03, 0};
    connect(8, CV_CR, 0);
    send_text(STX "1\r1" ETX "22" ETX STX "33" ETX "\r\n" STX "44" ETX);
    expect_text(STX "1\r1" ETX);
    expect_text(STX "33" ETX);
    expect_text(STX "44" ETX);
    cr_assert(cv_faults() == 0 && cv.converter.line.view.strays == 5);
}

Test(converter_devices, a_frame_without_its_end_is_dropped_and_the_next_is_whole)
{
    cv_conf.frame = (struct converter_frame){true, true, 0x02, 0x03, 0};
    for (nanos pause = 0; pause <= MS(2000); pause += MS(2000)) {
        connect(8, 0, 0);
        send_text(STX "11");
        cv_wait(pause);
        send_text(STX "2");
        cv_wait(MS(300));
        send_text("2" ETX);
        expect_text(STX "22" ETX);
        cr_assert_eq(cv_faults(), INPUT_LOSS);
    }
}

Test(converter_devices, a_sum_after_the_end_may_be_any_byte)
{
    for (int has_start = 0; has_start <= 1; has_start++) {
        cv_conf.frame = (struct converter_frame){has_start, true, 0x02, 0x03, 1};
        connect(8, 0, 0);
        reopen();
        send_text(ETX STX "0" ETX "x" STX "1" ETX STX STX "2" ETX ETX STX "3" ETX);
        if (has_start)
            expect_text(STX "0" ETX "x");
        expect_text(STX "1" ETX STX);
        expect_text(STX "2" ETX ETX);
        cr_assert(!cv_next_message() && cv_faults() == INPUT_LOSS);
    }
}

Test(converter_devices, so_it_may_after_end_characters_and_in_a_frame_of_fixed_length)
{
    cv_conf.frame = (struct converter_frame){.has_start = true, .start = 0x02, .trailer_len = 1};
    connect(8, CV_CR, 0);
    send_text(STX "1\r\r" STX "2\rx");
    expect_text(STX "1\r\r");
    expect_text(STX "2\rx");
    cv_conf.frame.trailer_len = 0;
    connect(8, 0, CV_FIXED);
    cv_write(BYTES(0, 0, 0, 0, 0, 4));
    send_text("x" STX "1" STX "1" STX "22");
    expect_text(STX "1" STX "1");
    cr_assert(!cv_next_message() && cv_faults() == INPUT_LOSS);
}

Test(converter_devices, a_start_byte_alone_ends_the_message_before_and_may_equal_the_end_byte)
{
    cv_conf.frame = (struct converter_frame){.has_start = true, .start = '='};
    connect(8, 0, 0);
    send_text("0=11=22");
    expect_text("=11");
    expect_text("=22");
    cv_conf.frame = (struct converter_frame){true, true, '~', '~', 0};
    connect(8, 0, 0);
    send_text("0~~11~~22~");
    expect_text("~11~");
    expect_text("~22~");
}

Test(converter_devices, no_part_of_an_overlong_code_passes_for_a_message)
{
    static const size_t lengths[] = {256, 257, 281, 510, 511, 3000};
    static uint8_t code[3000];

    for (size_t i = 0; i < 2 * COUNT(lengths); i++) {
        size_t len = lengths[i / 2];

        connect(8, i % 2 ? CV_CRLF : 0, 0);
        memset(code, 'x', len);
        code[len - 2] = '\r';
        code[len - 1] = '\n';
        cv_receive(code, len);
        cv_wait(i % 2 ? 0 : MS(10));
        send_text("next\r\n");
        expect_text("next\r\n");
        cr_assert_eq(cv_faults(), INPUT_LOSS);
        cr_assert_eq(cv_events(EVENT_CONVERTER_FAULT, "more than 255 bytes"), 1);
    }
}

Test(converter_devices, nor_does_the_tail_of_a_message_that_was_dropped_at_a_pause)
{
    static const size_t heads[] = {3, 255, 260};
    static uint8_t code[260];

    memset(code, 'x', sizeof(code));
    for (size_t i = 0; i < COUNT(heads); i++) {
        cv_conf.frame = (struct converter_frame){.has_end = i == 0, .end = '\r'};
        connect(8, CV_CR, 0);
        cv_receive(code, heads[i]);
        cv_wait(MS(60));
        send_text("tail\rnext\r");
        expect_text("next\r");
        cv_receive(code, heads[i]);
        cv_wait(MS(1100));
        send_text("later\r");
        expect_text("later\r");
        cr_assert_eq(cv_faults(), INPUT_LOSS);
    }
}

Test(converter_devices, a_frame_of_fixed_length_counts_only_with_its_end_in_place)
{
    cv_conf.frame = (struct converter_frame){true, true, 0x02, 0x03, 1};
    connect(8, 0, CV_FIXED);
    cv_write(BYTES(0, 0, 0, 0, 0, 5));
    send_text(STX "x");
    send_text(STX "1" ETX ETX "s");
    send_text(STX STX "3" ETX STX);
    expect_text(STX "1" ETX ETX "s");
    expect_text(STX STX "3" ETX STX);
    cr_assert(!cv_next_message() && cv_faults() == INPUT_LOSS);
}

Test(converter_devices, messages_in_pieces_and_an_lf_after_the_end_are_noticed)
{
    connect(8, CV_CRLF, 0);
    for (int i = 0; i < 6; i++, cv_wait(MS(60)))
        send_text(i % 2 ? "345\r\n" : "012");
    cr_assert(strstr(advice(), "raise port.min_gap_ms"), "%s", advice());
    for (nanos gap = MS(1); gap <= MS(100); gap *= 100) {
        connect(8, CV_CR, 0);
        for (int i = 0; i < 3; i++, cv_wait(gap))
            send_text("012345\r\n");
        cr_assert(strstr(advice(), "to CR LF"), "%s", advice());
    }
}

/* "012345" CR LF, by the ASCII table. */
static const uint8_t with_odd_parity[] = {0xB0, 0x31, 0x32, 0xB3, 0x34, 0xB5, 0x0D, 0x8A};
static const uint8_t with_even_parity[] = {0x30, 0xB1, 0xB2, 0x33, 0xB4, 0x35, 0x8D, 0x0A};
static const uint8_t with_stop_bit[] = {0xB0, 0xB1, 0xB2, 0xB3, 0xB4, 0xB5, 0x8D, 0x8A};

Test(converter_devices, seven_data_bits_on_a_port_with_eight_are_named_with_their_parity)
{
    static const struct {
        const uint8_t *bytes;
        const char *cure;
    } rows[] = {{with_odd_parity, "data_bits = 7, parity = \"odd\""},
                {with_even_parity, "data_bits = 7, parity = \"even\""},
                {with_stop_bit, "data_bits = 7, stop_bits = 2"}};

    for (size_t i = 0; i < COUNT(rows); i++) {
        connect(8, CV_CRLF, 0);
        for (int k = 0; k < 10; k++, cv_wait(MS(100)))
            cv_receive(rows[i].bytes, 8);
        cr_assert(strstr(advice(), rows[i].cure), "%s", advice());
        cr_assert_eq(cv_events(EVENT_CONVERTER_FAULT, "7 data bits"), 1);
        send_text("012345\r\n012345\r\n012345\r\n");
        cr_assert_str_empty(advice());
    }
}

Test(converter_devices, plain_text_and_binary_data_give_no_such_advice)
{
    unsigned seed = 1;

    connect(8, 0, 0);
    send_text("1111122222444447 Gr\303\274n 21,5 \302\260C\r\n");
    for (int i = 0; i < 10000; i++, cv_wait(MS(1))) {
        if (*advice())
            cr_assert_fail("after %d bytes: %s", i, advice());
        cv_receive(BYTES(rand_r(&seed)));
    }
}

Test(converter_devices, with_seven_data_bits_the_eighth_is_masked)
{
    connect(7, CV_CRLF, 0);
    cv_receive(with_odd_parity, 8);
    cv_receive(with_even_parity, 8);
    expect_text("012345\r\n");
    expect_text("012345\r\n");
}

Test(converter_devices, end_characters_or_a_start_byte_that_never_come_are_noticed)
{
    connect(8, CV_CRLF, 0);
    for (int i = 0; i < 3; i++, cv_wait(MS(100)))
        send_text("012345\r");
    cr_assert(strstr(advice(), "end characters") && strstr(advice(), "35 0D"), "%s", advice());
    connect(8, CV_CRLF, 0);
    for (int i = 0; i < 40; i++)
        send_text("012345\r");
    cr_assert(strstr(advice(), "end characters"), "%s", advice());
    cv_conf.frame = (struct converter_frame){.has_start = true, .start = 0x02};
    connect(8, CV_CRLF, 0);
    stream_weights(0, 100);
    cr_assert(strstr(advice(), "start_byte"), "%s", advice());
}

Test(converter_devices, two_stop_bits_hold_with_the_masters_parameters_too)
{
    cv_conf.two_stop_bits = true;
    cv_connect((struct cv_parameters){CV_9600, 1, 0, CV_CR, 0});
    cr_assert(cv.turn.format.two_stop_bits && cv.turn.format.data_bits == 7);
    cr_assert_eq(line_time(&cv.turn.format, 96), MS(110));
}

Test(converter_devices, what_a_full_port_does_not_take_is_sent_afterwards_and_in_order)
{
    for (size_t room = 0; room < 9; room++) {
        connect(8, CV_CR, 0);
        cv.room = room;
        cv_command(1, "TARE\r");
        cv_wait(MS(100));
        cv_command(2, "ZERO");
        cv_wait(MS(200));
        cr_assert_eq(cv_fetch()[0], CONVERTER_SENDING);
        cv.room = sizeof(cv.wire);
        cv_expect_wire("TARE\rZERO");
        cr_assert(cv_faults() == 0 && cv.converter.line.view.sent == 2);
    }
}

Test(converter_devices, a_port_that_stays_full_or_goes_away_gives_output_data_loss)
{
    for (int goes_away = 0; goes_away <= 1; goes_away++) {
        connect(8, CV_CR, 0);
        cv.room = 0;
        cv_command(1, "START\r");
        cv_wait(goes_away ? MS(100) : MS(3100));
        cv.turn.port_open = !goes_away;
        cv_wait(MS(20));
        cv.turn.port_open = true;
        cv.room = sizeof(cv.wire);
        cv_turn();
        cv_expect_wire("");
        cr_assert_eq(cv_faults(), OUTPUT_LOSS);
    }
}
