/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "tests/unit/converter/bench.h"

struct cv_bench cv;
struct converter_conf cv_conf;

void cv_start(const struct converter_conf *conf)
{
    struct reporter reporter = {&cv.events, 0};

    memset(&cv, 0, sizeof(cv));
    events_init(&cv.events);
    converter_init(&cv.converter, conf, reporter, &cv.doorbell, reporter);
    cv.now = MS(5000);
    cv.room = sizeof(cv.wire);
    cv.turn = (struct field_turn){.port_open = true,
                                  .bus_alive = true,
                                  .idle = true,
                                  .format = {9600, 8, .parity = PARITY_NONE}};
    cv_turn();
}

enum dp_prm_verdict cv_set_prm(struct cv_parameters p)
{
    struct dp_refusal refusal;

    return converter_app_ops.set_prm(
        &cv.converter, BYTES(0, 0, 0, p.rate, p.parity, p.data_bits, p.end, p.options, 0xC1),
        &refusal);
}

bool cv_chk_cfg(const uint8_t *cfg, size_t len)
{
    struct dp_refusal refusal;

    return converter_app_ops.chk_cfg(&cv.converter, cfg, len, &refusal);
}

void cv_connect(struct cv_parameters parameters)
{
    struct converter_conf conf = cv_conf;

    conf.hold = MS(50);
    cv_start(&conf);
    cr_assert_eq(cv_set_prm(parameters), DP_PRM_CHANGED);
    cr_assert(cv_chk_cfg(BYTES(0x13, 0x25, 0x5F, 0x6F)));
    cv.output_len = 6 + 32;
    cv_wait(MS(100));
    cv_write(BYTES(0));
    cv_wait(0);
}

void cv_write(const uint8_t *outputs, size_t len)
{
    memset(cv.outputs, 0, sizeof(cv.outputs));
    memcpy(cv.outputs, outputs, len);
    converter_app_ops.set_outputs(&cv.converter, cv.outputs, cv.output_len);
}

void cv_command(uint8_t command, const char *text)
{
    uint8_t outputs[CONVERTER_MAX_DATA] = {command, 0, (uint8_t)strlen(text)};

    memcpy(outputs + 6, text, outputs[2]);
    cv_write(outputs, sizeof(outputs));
}

void cv_go_safe(void)
{
    converter_app_ops.go_safe(&cv.converter);
}

const uint8_t *cv_fetch(void)
{
    return converter_app_ops.inputs(&cv.converter, true, cv.now);
}

const uint8_t *cv_next_message(void)
{
    uint8_t counter = converter_app_ops.inputs(&cv.converter, false, cv.now)[3];

    for (int i = 0; i < 20; i++) {
        const uint8_t *inputs = cv_fetch();

        if (inputs[3] != counter)
            return inputs;
        cv_wait(MS(10));
    }
    return NULL;
}

void cv_expect_message(const uint8_t *bytes, size_t len)
{
    const uint8_t *inputs = cv_next_message();

    cr_assert_not_null(inputs);
    cr_assert_eq(inputs[2], len, "%u bytes instead of %zu", inputs[2], len);
    cr_assert_arr_eq(inputs + 4, bytes, len);
}

unsigned cv_faults(void)
{
    const struct dp_diag *diag = converter_app_ops.diag(&cv.converter, cv.now);

    cr_assert_eq(diag->len, diag->fault ? 2 : 0);
    cr_assert(!diag->fault || diag->blocks[0] == 0x02);
    return diag->fault ? diag->blocks[1] : 0;
}

void cv_turn(void)
{
    cv.doorbell.rung = false;
    cv.turn.now = cv.now;
    cv.turn.send_len = 0;
    cv.wake = converter_field_ops.turn(&cv.converter, &cv.turn);
    cv.turn.unsent = cv.turn.send_len - min_size(cv.turn.send_len, cv.room - cv.wire_len);
    cv.turn.send_len -= cv.turn.unsent;
    if (cv.turn.send_len == 0)
        return;
    memcpy(cv.wire + cv.wire_len, cv.turn.send, cv.turn.send_len);
    cv.wire_len += cv.turn.send_len;
    cv.last_sent_at = cv.now;
}

void cv_wait(nanos time)
{
    nanos end = cv.now + time;

    if (cv.doorbell.rung)
        cv_turn();
    while (cv.wake <= end) {
        cv.now = later(cv.now, cv.wake);
        cv_turn();
    }
    cv.now = end;
}

void cv_receive(const uint8_t *bytes, size_t len)
{
    converter_field_ops.receive(&cv.converter, &(struct line_input){bytes, NULL, len}, cv.now);
    cv.turn.idle = false;
    cv_turn();
    cv.turn.idle = true;
}

void cv_expect_wire(const char *text)
{
    cv_wait(MS(500));
    cr_assert_str_eq((const char *)cv.wire, text);
    cr_assert_eq(cv.wire_len, strlen(text));
}

unsigned cv_events(enum event_id id, const char *text)
{
    unsigned count = 0;

    for (const struct event *event; (event = queue_front(&cv.events.queue));
         queue_pop(&cv.events.queue))
        count += event->id == id && strstr(event->text, text);
    return count;
}
