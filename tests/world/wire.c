/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * The PROFIBUS cable. It damages, loses, repeats and splits telegrams, and judges when the gateway
 * speaks (rules 7 and 8).
 *
 * After damage, the gateway may miss whole telegrams too until it has found its footing. So that
 * the contract stays exact, a request then counts as heard if it is answered, and a Global_Control,
 * which never is, gets lost.
 */
#include <string.h>

#include "tests/world/judges.h"

enum {
    CHAR_BITS = 11,
    MIN_TSDR_BITS = 11,
    IDLE_BITS = 37,
    PORT_BUFFER = 4095,
    LONGEST_PART = 62, /* that an FTDI adapter hands over amid a telegram */
    MOST_MISSED = 40,  /* in a row; even the shortest telegrams make a chain of 255 bytes by then */
};

static struct {
    bool in_doubt;
    unsigned missed;
    const struct telegram *asked; /* the last thing on the wire, if it is a whole request */
    nanos asked_at;
    size_t reply_len;
    uint8_t reply[PLC_MAX_FRAME];

    /* What waits in the port for a stalled thread. */
    size_t backlog_len, backlog_count;
    uint8_t backlog[PORT_BUFFER];
    struct telegram waiting[PORT_BUFFER / 6];
} wire;

static nanos bits(size_t count)
{
    return bit_times(count, world.baud);
}

static bool is_listening(void)
{
    return world.running && world.now >= world.closed_until;
}

void wire_reset(void)
{
    wire.in_doubt = true;
    wire.asked = NULL;
    wire.missed = 0;
    wire.backlog_len = wire.backlog_count = 0;
}

bool wire_is_clean(void)
{
    return is_listening() && !wire.in_doubt;
}

void wire_reply(const uint8_t *bytes, size_t len)
{
    const struct telegram *asked = wire.asked;
    struct plc_frame frame;

    if (!asked || !asked->station)
        fail(RULE_8, NULL, "a reply, but the last thing on the wire is no request for us");
    if (world.now < wire.asked_at + bits(MIN_TSDR_BITS) ||
        world.now > wire.asked_at + world.slot_time)
        fail(RULE_7, NULL, "a reply after %lld us", (long long)(world.now - wire.asked_at) / 1000);
    if (plc_frame_decode(bytes, len, &frame) != (int)len ||
        (frame.kind != PLC_FRAME_SC &&
         (frame.da != asked->master->address || frame.sa != asked->station->address)))
        fail(RULE_7, NULL, "a reply is malformed, or has wrong addresses");
    if (wire.in_doubt)
        contract_hear(asked, wire.asked_at);
    contract_check_reply(asked, &frame);
    memcpy(wire.reply, bytes, len);
    wire.reply_len = len;
    wire.asked = NULL;
    wire.in_doubt = false;
    wire.missed = 0;
}

void wire_catch_up(void)
{
    EACH (telegram, telegram, wire.waiting, wire.backlog_count)
        contract_hear(telegram, world.now);
    if (wire.backlog_len > 0)
        gateway_receive(&(struct line_input){wire.backlog, NULL, wire.backlog_len});
    wire.backlog_len = wire.backlog_count = 0;
}

/* The characters take their time, and reach the gateway in one read or in several. */
static void carry(const uint8_t *bytes, const bool *damaged, size_t len,
                  const struct telegram *whole)
{
    bool splits = world.now < world.noisy_until && one_in(2);

    for (size_t done = 0, part; done < len; done += part) {
        part = splits ? 1 + roll((unsigned)min_size(len - done, LONGEST_PART)) : len - done;
        run_until(world.now + bits(part * CHAR_BITS));
        if (part < len)
            trace("bus: a read brings %zu of %zu characters", part, len);
        if (done + part == len && whole) {
            wire.asked = whole;
            wire.asked_at = world.now;
            if (!wire.in_doubt)
                contract_hear(whole, world.now);
        }
        gateway_receive(&(struct line_input){bytes + done, damaged ? damaged + done : NULL, part});
    }
}

/* Up to three wrong bits: PROFIBUS promises no more. Two in one character pass its parity check. */
static void carry_damaged(const struct telegram *telegram)
{
    uint8_t bytes[PLC_MAX_FRAME];
    bool damaged[PLC_MAX_FRAME] = {0};
    size_t at = one_in(2) ? roll(4) : roll((unsigned)telegram->len);
    unsigned first = roll(8), count = 1 + roll(3);

    memcpy(bytes, telegram->bytes, telegram->len);
    for (unsigned i = 0; i < count; i++) {
        bytes[at] ^= (uint8_t)(1U << (first + i) % 8);
        damaged[at] = !damaged[at];
    }
    trace("bus: character %zu of %zu is damaged, %02X to %02X%s", at, telegram->len,
          telegram->bytes[at], bytes[at],
          telegram->service == FOREIGN ? ", in a telegram for another station" : "");
    wire.in_doubt = true;
    wire.missed = 0;
    carry(bytes, damaged, telegram->len, NULL);
}

/* Another master passes the token before we have read the request, which counts all the same. */
static void carry_overtaken(const struct telegram *telegram)
{
    static const uint8_t token[] = {0xDC, 3, 4};
    uint8_t bytes[PLC_MAX_FRAME + sizeof(token)];
    struct line_input input = {bytes, NULL, telegram->len + sizeof(token)};

    memcpy(bytes, telegram->bytes, telegram->len);
    memcpy(bytes + telegram->len, token, sizeof(token));
    run_until(world.now + bits(input.len * CHAR_BITS));
    contract_hear(telegram, world.now);
    gateway_receive(&input);
}

/* It waits in the port until the thread wakes. */
static void carry_to_stalled(const struct telegram *telegram)
{
    run_until(world.now + bits(telegram->len * CHAR_BITS));
    if (wire.backlog_len + telegram->len > PORT_BUFFER)
        return;
    memcpy(wire.backlog + wire.backlog_len, telegram->bytes, telegram->len);
    wire.backlog_len += telegram->len;
    wire.waiting[wire.backlog_count++] = *telegram;
    wire.asked = telegram;
    wire.asked_at = world.now;
    if (!is_stalled())
        wire_catch_up();
}

/* A stall ends between two telegrams, so that it is certain which of them wait in the port. */
static void let_wake(size_t len)
{
    if (is_stalled() && world.stalled_until <= world.now + bits(IDLE_BITS + len * CHAR_BITS))
        run_until(world.stalled_until);
}

/* True if it has reached a gateway that can be expected to answer. */
static bool transmit(const struct telegram *telegram)
{
    bool noisy = world.now < world.noisy_until && !is_stalled();
    bool is_control = telegram->service == OPERATE || telegram->service == CLEAR;

    wire.asked = NULL;
    if (!is_listening() || (noisy && one_in(10)) || (is_control && wire.in_doubt)) {
        run_until(world.now + bits(telegram->len * CHAR_BITS));
    } else if (is_stalled()) {
        carry_to_stalled(telegram);
    } else if (noisy && one_in(telegram->service == FOREIGN ? 2 : 6)) {
        carry_damaged(telegram);
    } else if (noisy && !wire.in_doubt && one_in(30)) {
        carry_overtaken(telegram);
    } else {
        carry(telegram->bytes, NULL, telegram->len, telegram);
        return true;
    }
    return false;
}

static bool await_reply(void)
{
    nanos give_up_at = world.now + world.slot_time;

    run_until(world.now + bits(MIN_TSDR_BITS) + 1);
    while (wire.reply_len == 0 && world.now < give_up_at)
        run_until(earlier(give_up_at, is_stalled() ? world.stalled_until : NEVER));
    run_until(world.now + bits(wire.reply_len * CHAR_BITS));
    return wire.reply_len > 0;
}

/* REPLY is NULL for a telegram that gets none. False if none has reached the master. */
bool wire_send(const struct telegram *telegram, struct plc_frame *reply)
{
    wire.reply_len = 0;
    wire.asked = NULL;
    let_wake(telegram->len);
    run_until(world.now + bits(IDLE_BITS));

    bool heard = transmit(telegram);
    bool answered = reply && await_reply();

    wire.asked = NULL;
    if (reply && heard && !answered && (!wire.in_doubt || ++wire.missed > MOST_MISSED))
        fail(LIVENESS, NULL, "station %u does not answer a whole request",
             telegram->station->address);
    if (!answered || (world.now < world.noisy_until && one_in(6)))
        return false;
    return plc_frame_decode(wire.reply, wire.reply_len, reply) > 0;
}
