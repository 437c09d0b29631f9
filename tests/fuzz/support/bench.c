/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "tests/fuzz/support/bench.h"

#include <string.h>

struct bench bench;

/* Telegrams */

static uint8_t sum_of(const uint8_t *bytes, size_t len)
{
    unsigned sum = 0;

    while (len--)
        sum += *bytes++;
    return (uint8_t)sum;
}

size_t bench_encode(const struct telegram *telegram, uint8_t wire[FDL_MAX_FRAME])
{
    uint8_t body[249] = {(telegram->da & 0x7F) | (telegram->dsap == NO_SAP ? 0 : 0x80),
                         (telegram->sa & 0x7F) | (telegram->ssap == NO_SAP ? 0 : 0x80),
                         telegram->fc};
    size_t len = 3;

    if (telegram->dsap != NO_SAP)
        body[len++] = telegram->dsap;
    if (telegram->ssap != NO_SAP)
        body[len++] = telegram->ssap;
    for (size_t i = 0; i < telegram->len && len < sizeof(body); i++)
        body[len++] = telegram->data[i];

    size_t head = len == 3 || len == 11 ? 1 : 4;

    memcpy(wire, (uint8_t[]){len == 3 ? 0x10 : len == 11 ? 0xA2 : 0x68, len, len, 0x68}, head);
    memcpy(wire + head, body, len);
    wire[head + len] = sum_of(body, len);
    wire[head + len + 1] = 0x16;
    return head + len + 2;
}

/* Whether these very bytes are one SD1, SD2 or SD3 telegram. */
static bool decode(const uint8_t *wire, size_t len, struct telegram *telegram)
{
    bool variable =
        len >= 10 && wire[0] == 0x68 && wire[1] == len - 6 && wire[2] == wire[1] && wire[3] == 0x68;

    if (!variable && !(len == 6 && wire[0] == 0x10) && !(len == 14 && wire[0] == 0xA2))
        return false;

    const uint8_t *body = wire + (variable ? 4 : 1), *end = wire + len - 2, *at = body + 3;

    if (end[0] != sum_of(body, end - body) || end[1] != 0x16)
        return false;
    *telegram = (struct telegram){.da = body[0] & 0x7F, .sa = body[1] & 0x7F, .fc = body[2]};
    telegram->dsap = body[0] & 0x80 ? *at++ : NO_SAP;
    telegram->ssap = body[1] & 0x80 ? *at++ : NO_SAP;
    telegram->data = at;
    telegram->len = end - at;
    return at <= end;
}

static bool heard_intact(size_t end, size_t len, struct telegram *telegram)
{
    return len <= end && decode(bench.history + end - len, len, telegram) &&
           !memchr(bench.damaged + end - len, true, len);
}

bool bench_saw_outputs(int da, int sa, const uint8_t *outputs, size_t len)
{
    const size_t wire_lens[] = {len + 9, len + 6};
    struct telegram seen;

    for (size_t end = bench.history_len; end > 0; end--) {
        for (size_t i = 0; i < COUNT(wire_lens); i++) {
            if (heard_intact(end, wire_lens[i], &seen) && seen.da == da && seen.sa == sa &&
                seen.dsap == NO_SAP && seen.len == len && memcmp(seen.data, outputs, len) == 0)
                return true;
        }
    }
    return false;
}

/* What a floating line gives: one dip, of a start bit and up to eight data bits. */
static size_t end_before_strays(void)
{
    static const uint8_t dips[] = {0xFF, 0xFE, 0xFC, 0xF8, 0xF0, 0xE0, 0xC0, 0x80, 0x00};
    size_t end = bench.history_len;

    while (end > 0 && memchr(dips, bench.history[end - 1], sizeof(dips)))
        end--;
    return end;
}

/* No telegram may lie between a reply and its request. REPLY is NULL for a short acknowledgement.
 */
static bool answers_last_request(const struct telegram *reply)
{
    struct telegram request;

    for (size_t len = 6; len <= FDL_MAX_FRAME; len++) {
        /* A retry gets the earlier reply, which is why the SAPs cannot be compared. */
        if (heard_intact(end_before_strays(), len, &request) && request.fc & 0x40 &&
            request.da != 127 && (!reply || (reply->da == request.sa && reply->sa == request.da)))
            return true;
    }
    return false;
}

static void take_reply(const struct fdl_reply *reply)
{
    const struct fdl_link *link = &bench.bus.link;
    nanos delay = bench.now - bench.heard_at;
    bool is_short = reply->len == 1 && reply->wire[0] == 0xE5;

    REQUIRE(!bench.answered);
    REQUIRE(delay >= bit_times(11, link->baud.rate->baud) || link->fit.hurries);
    REQUIRE(delay <= bench.longest_slot + bit_times(255, link->baud.rate->baud));
    bench.answered = true;
    bench.reply = (struct telegram){.dsap = NO_SAP, .ssap = NO_SAP, .data = bench.reply_wire};
    memcpy(bench.reply_wire, reply->wire, reply->len);
    REQUIRE(is_short || decode(bench.reply_wire, reply->len, &bench.reply));
    REQUIRE(!(bench.reply.fc & 0xC0) && bench.reply.len <= 244);
    REQUIRE(answers_last_request(is_short ? NULL : &bench.reply));
}

/* The two threads */

void bench_start(unsigned baud, bool paced)
{
    const struct fdl_timing timing = {
        .response = MS(40), .latency = MS(1), .paced = paced, .fixed_baud = baud};

    memset(&bench, 0, offsetof(struct bench, history));
    bench.now = MS(5000);
    bench.turn = (struct field_turn){
        .port_open = true, .bus_alive = true, .format = {115200, 8, .parity = PARITY_NONE}};
    events_init(&bench.events);
    dp_jobs_init(&bench.jobs);
    dp_bus_init(&bench.bus, &timing, &bench.events, NULL, &bench.jobs);
    dp_bus_open(&bench.bus, FDL_ALL_RATES, bench.now);
    bench.longest_slot = bench.bus.link.budget.slot_time;
    bench_stall(MS(200));
}

struct reporter bench_reporter(void)
{
    return (struct reporter){&bench.events, (int)bench.bus.count};
}

struct dp_slave *bench_add(const struct dp_slave_conf *conf, struct dp_app app)
{
    struct dp_slave *slave = &bench.slaves[bench.bus.count];

    dp_slave_init(slave, conf, app, bench_reporter(), &bench.jobs);
    dp_bus_add(&bench.bus, slave);
    return slave;
}

static void take_turn(bool idle)
{
    bench.doorbell.rung = false;
    bench.turn.now = bench.now;
    bench.turn.idle = idle;
    bench.turn.send_len = 0;
    bench.wake = bench.driver.ops->turn(bench.driver.self, &bench.turn);
    REQUIRE(bench.turn.send_len <= FIELD_MAX_SEND);
    if (bench.turn.send_len > 0)
        bench.on_send(bench.turn.send, bench.turn.send_len);
}

/* A thread that keeps asking to run at once would take a whole CPU. */
void bench_field_turn(void)
{
    unsigned turns = 0;

    do {
        REQUIRE(turns++ < 100);
        take_turn(true);
    } while (bench.wake <= bench.now);
}

void bench_field_receive(const uint8_t *bytes, size_t len, size_t damaged_at)
{
    bool damaged[256] = {false};

    if (damaged_at < len)
        damaged[damaged_at] = true;
    bench.driver.ops->receive(bench.driver.self, &(struct line_input){bytes, damaged, len},
                              bench.now);
    take_turn(false);
}

static void run_threads(void)
{
    unsigned turns = 0;

    do {
        REQUIRE(turns++ < 3);
        dp_bus_idle(&bench.bus, bench.now, bench.now);

        const struct fdl_reply *reply = fdl_link_due(&bench.bus.link, bench.now);

        if (reply)
            take_reply(reply);
    } while (dp_bus_deadline(&bench.bus) <= bench.now);
    if (bench.driver.ops && (bench.doorbell.rung || bench.wake <= bench.now))
        bench_field_turn();
    check_events(&bench.events);
}

void bench_wait(nanos time)
{
    nanos end = bench.now + time;

    do {
        nanos next = earlier(dp_bus_deadline(&bench.bus), bench.driver.ops ? bench.wake : NEVER);

        bench.now = clamp(next, bench.now, end);
        run_threads();
    } while (bench.now < end);
}

void bench_stall(nanos time)
{
    bench.now += time;
    run_threads();
}

/* The master */

static void remember(const uint8_t *bytes, const bool *damaged, size_t len)
{
    const size_t half = BENCH_HISTORY / 2;

    if (bench.history_len + len > BENCH_HISTORY) {
        bench.history_len -= half;
        memmove(bench.history, bench.history + half, bench.history_len);
        memmove(bench.damaged, bench.damaged + half, bench.history_len);
    }
    memcpy(bench.history + bench.history_len, bytes, len);
    memset(bench.damaged + bench.history_len, false, len);
    if (damaged)
        memcpy(bench.damaged + bench.history_len, damaged, len);
    bench.history_len += len;
}

void bench_feed(const uint8_t *bytes, const bool *damaged, size_t len)
{
    if (len == 0 || !bench.bus.link.baud.rate)
        return;
    remember(bytes, damaged, len);
    bench.answered = false;
    bench.heard_at = bench.now;
    dp_bus_receive(&bench.bus, (struct line_input){bytes, damaged, len}, bench.now);
    bench.longest_slot = later(bench.longest_slot, bench.bus.link.budget.slot_time);
}

bool bench_send(const struct telegram *telegram)
{
    uint8_t wire[FDL_MAX_FRAME];

    bench.answered = false;
    bench_feed(wire, NULL, bench_encode(telegram, wire));
    bench_wait(MS(2));
    return bench.answered;
}

bool bench_ask(int address, int dsap, const uint8_t *data, size_t len)
{
    int ssap = dsap >= DP_SAP_SET_SLAVE_ADD ? DP_SAP_MASTER : dsap;

    return bench_send(&(struct telegram){address, BENCH_MASTER, 0x6D, dsap, ssap, len, data});
}

void bench_global_control(uint8_t command)
{
    REQUIRE(!bench_send(&(struct telegram){127, BENCH_MASTER, 0x46, DP_SAP_GLOBAL_CONTROL,
                                           DP_SAP_MASTER, 2, (uint8_t[]){command, 0}}));
}

bool bench_start_up(const struct dp_slave *slave, const uint8_t *user, size_t user_len,
                    const uint8_t *cfg, size_t cfg_len)
{
    uint8_t prm[DP_MAX_DATA] = {0xB8, 10, 100, 11, slave->status.ident >> 8, slave->status.ident};

    memcpy(prm + DP_PRM_HEADER, user, user_len);
    bench_ask(slave->status.address, DP_SAP_SET_PRM, prm, DP_PRM_HEADER + user_len);
    bench_ask(slave->status.address, DP_SAP_CHK_CFG, cfg, cfg_len);
    return slave->status.state == DP_DATA_EXCH;
}
