/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The converter's parameters and configuration. */
#include "tests/unit/converter/bench.h"

Test(converter_setup, the_master_chooses_the_line_format)
{
    static const unsigned rates[] = {1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200};
    static const enum parity parities[] = {PARITY_NONE, PARITY_EVEN, PARITY_ODD};

    cv_start(&(struct converter_conf){0});
    for (uint8_t i = 0; i < 8; i++) {
        cr_assert_eq(cv_set_prm((struct cv_parameters){i, i % 3, i % 2, 0, 0}), DP_PRM_CHANGED);
        cr_assert_eq(cv_set_prm((struct cv_parameters){i, i % 3, i % 2, 0, 0}), DP_PRM_SAME);
        cv_wait(0);
        cr_assert_eq(cv.turn.format.baud, rates[i]);
        cr_assert_eq(cv.turn.format.parity, parities[i % 3]);
        cr_assert_eq(cv.turn.format.data_bits, i % 2 ? 8 : 7);
    }
}

Test(converter_setup, a_foreign_or_wrong_block_is_refused_and_changes_nothing)
{
    static const struct {
        uint8_t bytes[10];
        size_t len;
        const char *why;
    } blocks[] = {
        {{0}, 0, "got 0"},
        {{0, 0, 0, 3, 0, 1, 1, 0}, 8, "got 8"},
        {{0, 0, 0, 3, 0, 1, 1, 0, 0x00}, 9, "layout"},
        {{0, 0, 0, 8, 0, 1, 1, 0, 0xC1}, 9, "Baud rate"},
        {{0, 0, 0, 3, 3, 1, 1, 0, 0xC1}, 9, "Parity"},
        {{0, 0, 0, 3, 0, 2, 1, 0, 0xC1}, 9, "Data bits"},
        {{0, 0, 0, 3, 0, 1, 5, 0, 0xC1}, 9, "End characters"},
        {{0, 0, 0, 3, 0, 1, 1, 0x0C, 0xC1}, 9, "supervision"},
    };
    struct dp_refusal refusal;

    cv_connect((struct cv_parameters){CV_115200, 0, 1, 0, 0});
    for (size_t i = 0; i < COUNT(blocks); i++) {
        cr_assert_eq(
            converter_app_ops.set_prm(&cv.converter, blocks[i].bytes, blocks[i].len, &refusal),
            DP_PRM_REFUSED);
        cr_assert_not_null(strstr(refusal.why, blocks[i].why), "%s", refusal.why);
    }
    cv_turn();
    cr_assert_eq(cv.turn.format.baud, 115200);
}

Test(converter_setup, local_settings_outrank_any_parameters)
{
    struct dp_refusal refusal;

    cv_start(&(struct converter_conf){
        .local = true,
        .settings = {{4800, 7, .parity = PARITY_ODD}, CONVERTER_END_LF, .time_unit_ms = 1}});
    cr_assert_eq(converter_app_ops.set_prm(&cv.converter, BYTES(0, 0, 0, 99, 98), &refusal),
                 DP_PRM_SAME);
    cv_turn();
    cr_assert(
        line_format_equal(&cv.turn.format, &(struct line_format){4800, 7, .parity = PARITY_ODD}));
}

Test(converter_setup, system_setting_must_be_there_and_first)
{
    cv_start(&(struct converter_conf){0});
    cr_assert_not(cv_chk_cfg(BYTES(0x18, 0x27)));
    cr_assert_eq(cv_faults(), 0x20);
    cr_assert_not(cv_chk_cfg(BYTES(0x18, 0x13, 0x25, 0x27)));
    cr_assert_eq(cv_faults(), 0x40);
    cr_assert_not(cv_chk_cfg(BYTES(0x13)));
    cr_assert_eq(cv_faults(), 0x20);
    cr_assert(cv_chk_cfg(BYTES(0x13, 0x25, 0x18, 0x27)));
    cr_assert_eq(cv_faults(), 0);
}

Test(converter_setup, one_consistent_module_may_hold_the_status_and_the_message)
{
    cv_start(&(struct converter_conf){.hold = MS(50)});
    cv_set_prm((struct cv_parameters){CV_115200, 0, 1, CV_CR, 0});
    cr_assert_not(cv_chk_cfg(BYTES(0xC0, 0x0F, 0x0F)), "not consistent");
    cr_assert_not(cv_chk_cfg(BYTES(0xC0, 0x84, 0x8F)), "no room for the control bytes");
    cr_assert_not(cv_chk_cfg(BYTES(0xC0, 0x8F, 0x82)), "no room for the status bytes");
    cr_assert_not(cv_chk_cfg(BYTES(0x98, 0xC0, 0x8F, 0x8F)));
    cr_assert_eq(cv_faults(), 0x40);
    cr_assert_not(cv_chk_cfg(BYTES(0xC0, 0xFF, 0xFF, 0x10)), "129 bytes");
    cr_assert(cv_chk_cfg(BYTES(0xC0, 0xFF, 0xFF)));
    cr_assert(cv_chk_cfg(BYTES(0x13, 0x25, 0x98, 0xA7)));
    cr_assert(cv_chk_cfg(BYTES(0xC0, 0x8F, 0x9F)));
    cv.output_len = 16;
    cv_write(BYTES(0));
    cv_command(1, "0123456789");
    cv_wait(MS(10));
    cv_expect_wire("0123456789");
    cv_receive(BYTES('o', 'k', '\r'));
    cv_expect_message(BYTES('o', 'k', '\r'));
}

Test(converter_setup, at_most_128_bytes_each_way)
{
    uint8_t cfg[DP_MAX_DATA];

    cv_start(&(struct converter_conf){0});
    cr_assert_eq(converter_app_ops.get_cfg(&cv.converter, cfg), 2);
    cr_assert_arr_eq(cfg, "\x13\x25", 2);
    cr_assert(cv_chk_cfg(BYTES(0x13, 0x25, 0x7F, 0x7F, 0x7F, 0x5D, 0x6C)));
    cr_assert_not(cv_chk_cfg(BYTES(0x13, 0x25, 0x7F, 0x7F, 0x7F, 0x5D, 0x6C, 0x10)));
    cr_assert_not(cv_chk_cfg(BYTES(0x13, 0x25, 0x7F, 0x7F, 0x7F, 0x5D, 0x6C, 0x20)));
    cr_assert_eq(converter_app_ops.get_cfg(&cv.converter, cfg), 7);
    cr_assert_arr_eq(cfg, "\x13\x25\x7F\x7F\x7F\x5D\x6C", 7);
}

static unsigned stores(const char *text)
{
    return cv_events(EVENT_STORE, text);
}

Test(converter_setup, the_stored_timeout_applies_until_the_plc_sends_one)
{
    cv_start(&(struct converter_conf){.stored_timeout = 100});
    cv_set_prm((struct cv_parameters){CV_115200, 0, 1, 0, 0});
    cr_assert(cv_chk_cfg(BYTES(0x13, 0x25, 0x5F)));
    cv_wait(0);
    cv_receive(BYTES('a'));
    cv_wait(MS(90));
    cv_receive(BYTES('b'));
    cv_wait(MS(2000));
    cr_assert_eq(stores(""), 0);
    cv.output_len = 6;
    cv_write(BYTES(0, 0, 0, 0, 100));
    cv_expect_message(BYTES('a', 'b'));
}

Test(converter_setup, a_changing_timeout_is_stored_once_an_hour_and_at_the_end)
{
    cv_connect((struct cv_parameters){CV_115200, 0, 1, 0, 0});
    cv_write(BYTES(0, 0, 0, 0, 20));
    cv_wait(MS(1000));
    cr_assert_eq(stores("timeout=20"), 1);
    for (int i = 0; i < 3600; i++) {
        cv_write(BYTES(0, 0, 0, 0, 21 + i % 199));
        cv_wait(MS(2000));
    }
    cr_assert_eq(stores(""), 2);
    cv_write(BYTES(0, 0, 0, 0, 7));
    cv_go_safe();
    cv.turn.stopping = true;
    cv_turn();
    cr_assert(cv.turn.finished);
    cr_assert_eq(stores("timeout=7"), 1);
}
