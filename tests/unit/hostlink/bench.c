/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "tests/unit/hostlink/bench.h"

struct hl_bench hl;

const uint8_t hl_example[49] = {0x32, 0x01, 0x87,      4, 0x10, 0x5B,
                                0x20, 0x61, [24] = 27, 7, 10,   [48] = 0xD6};

void hl_start(void)
{
    const struct hostlink_conf conf = {.host_timeout = MS(1000),
                                       .least_gap = MS(20),
                                       .handshake = HOST_HANDSHAKE_ON,
                                       .address_taken[9] = true};

    memset(&hl, 0, sizeof(hl));
    events_init(&hl.events);
    hostlink_init(&hl.link, &conf, (struct reporter){&hl.events, 0});
    hl.now = MS(5000);
    hl.turn = (struct field_turn){.port_open = true,
                                  .bus_alive = true,
                                  .idle = true,
                                  .format = {115200, 8, .parity = PARITY_EVEN}};
    hl_turn();
}

void hl_turn(void)
{
    hl.turn.now = hl.now;
    hl.turn.send_len = 0;
    hl.wake = hostlink_field_ops.turn(&hl.link, &hl.turn);
    cr_assert_leq(hl.answer_len + hl.turn.send_len, sizeof(hl.answer));
    memcpy(hl.answer + hl.answer_len, hl.turn.send, hl.turn.send_len);
    hl.answer_len += hl.turn.send_len;
}

void hl_wait(nanos time)
{
    nanos end = hl.now + time;

    while (hl.wake <= end) {
        hl.now = later(hl.now, hl.wake);
        hl_turn();
    }
    hl.now = end;
}

void hl_receive(const uint8_t *bytes, size_t len, bool parity_error)
{
    const bool damaged[1024] = {parity_error};

    hl.answer_len = 0;
    hostlink_field_ops.receive(&hl.link, &(struct line_input){bytes, damaged, len}, hl.now);
    hl.turn.idle = false;
    hl_turn();
    hl.turn.idle = true;
}

void hl_send(const uint8_t *bytes, size_t len)
{
    uint8_t frame[1024] = {0};

    memcpy(frame, bytes, len);
    for (size_t i = 0; i < len; i++)
        frame[len] += bytes[i];
    hl_receive(frame, len + 1, false);
    hl_wait(MS(25));
}

void hl_request(uint8_t req_com, uint8_t input)
{
    uint8_t request[26] = {req_com};

    memset(request + 1, input, 25);
    hl_send(request, sizeof(request));
}

void hl_expect(const uint8_t *answer, size_t len)
{
    cr_assert_eq(hl.answer_len, len, "%zu bytes instead of %zu", hl.answer_len, len);
    for (size_t i = 0; i < len; i++)
        cr_assert_eq(hl.answer[i], answer[i], "byte %zu is %02X, not %02X", i, hl.answer[i],
                     answer[i]);
}

void hl_expect_error(uint8_t error)
{
    uint8_t answer[49] = {5, error};

    memset(answer + 2, error ? 0x55 : 0xAA, 46);
    answer[48] = error ? 0x4B + error : 0x91;
    hl_expect(answer, sizeof(answer));
}

const uint8_t *hl_fetch(void)
{
    hostlink_app_ops.identity(&hl.link);
    return hostlink_app_ops.inputs(&hl.link, true, hl.now);
}

bool hl_ready(void)
{
    hostlink_app_ops.identity(&hl.link);
    return !hostlink_app_ops.diag(&hl.link, hl.now)->not_ready;
}

unsigned hl_events(enum event_id id)
{
    unsigned count = 0;

    for (const struct event *event; (event = queue_front(&hl.events.queue));
         queue_pop(&hl.events.queue))
        count += event->id == id;
    return count;
}
