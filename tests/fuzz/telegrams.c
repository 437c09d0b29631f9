/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Any stream of telegrams, damage and pauses into three live stations. Their outputs must follow
 * only the owner, go safe in time, and come back once a master behaves.
 */
#include "tests/fuzz/support/spy.h"

static struct spy spies[BENCH_STATIONS];

static const struct dp_slave_conf confs[BENCH_STATIONS] = {
    {5, false, 0x0101, DP_STATUS_CHECKED, true, MS(10000)},
    {6, false, 0x0101, DP_STATUS_NONE, false, MS(500)},
    {126, true, 0x0101, DP_STATUS_HONOURED, true, MS(10000)},
};

static const uint8_t two_each_way[] = {0x31};

static void note_request(int address)
{
    for (struct spy *spy = spies; spy < spies + BENCH_STATIONS; spy++) {
        if (address < 0 || spy->slave->status.address == address)
            spy->asked_at = bench.now;
    }
}

static size_t take_telegram(struct tape *tape, uint8_t wire[FDL_MAX_FRAME])
{
    static const int stations[] = {5, 6, 126, 127}, masters[] = {1, 1, 2};
    static const int codes[] = {0x6D, 0x5D, 0x7D, 0x46, 0x49, 0x4E, 0x4F};
    static const int saps[] = {NO_SAP, NO_SAP, 49, 51, 55, 56, 57, 58, 59, 60, 61, 62};
    uint8_t data[246];
    struct telegram telegram = {.data = data};

    telegram.da = TAKE_LIKELY(tape, stations);
    telegram.sa = TAKE_LIKELY(tape, masters);
    telegram.fc = TAKE_LIKELY(tape, codes);
    telegram.dsap = TAKE_LIKELY(tape, saps);

    const int sources[] = {telegram.dsap >= 55 ? 62 : telegram.dsap == 49 ? 50 : telegram.dsap};

    telegram.ssap = TAKE_LIKELY(tape, sources);
    telegram.len = take_block(tape, data, sizeof(data));
    return bench_encode(&telegram, wire);
}

/* Steps */

static void send_telegram(struct tape *tape)
{
    uint8_t wire[FDL_MAX_FRAME];

    bench_feed(wire, NULL, take_telegram(tape, wire));
    note_request(-1);
    bench_wait(US(20) * take_byte(tape));
}

static void send_damaged(struct tape *tape)
{
    uint8_t wire[FDL_MAX_FRAME];
    bool damaged[FDL_MAX_FRAME] = {false};
    size_t len = take_telegram(tape, wire), at = take_below(tape, len), cut = take_below(tape, len);

    wire[at] ^= take_byte(tape);
    damaged[at] = take_below(tape, 2);
    bench_feed(wire, damaged, cut);
    bench_wait(US(500) * take_byte(tape));
    bench_feed(wire + cut, damaged + cut, len - cut);
    note_request(-1);
}

static void send_bytes(struct tape *tape)
{
    uint8_t bytes[255];

    bench_feed(bytes, NULL, take_block(tape, bytes, sizeof(bytes)));
    note_request(-1);
}

static void start_up(struct tape *tape)
{
    const struct dp_slave *slave = &bench.slaves[take_below(tape, BENCH_STATIONS)];

    bench_start_up(slave, (uint8_t[]){take_byte(tape) & 0x84, 0, 0}, 3, two_each_way, 1);
    note_request(-1);
}

static void exchange(struct tape *tape)
{
    const struct spy *spy = &spies[take_below(tape, BENCH_STATIONS)];
    const uint8_t outputs[DP_MAX_DATA] = {take_byte(tape)};

    note_request(spy->slave->status.address);
    bench_ask(spy->slave->status.address, NO_SAP, outputs, spy->output_len);
}

static void control(struct tape *tape)
{
    bench_global_control(take_byte(tape) & 0x3E);
}

static void pause_briefly(struct tape *tape)
{
    bench_wait(MS(take_byte(tape)));
}

static void oversleep(struct tape *tape)
{
    bench_stall(MS(50) * take_byte(tape));
}

static void change_diagnosis(struct tape *tape)
{
    struct dp_diag *changed = &spies[take_below(tape, BENCH_STATIONS)].diag;
    uint8_t flags = take_byte(tape);

    *changed = (struct dp_diag){changed->serial + 1, flags & 1, flags & 2, flags & 4,
                                .len = take_below(tape, DP_MAX_EXT_DIAG + 1)};
}

static void lose_port(struct tape *tape)
{
    dp_bus_close(&bench.bus, "the port is gone");
    for (size_t i = 0; i < BENCH_STATIONS; i++)
        REQUIRE(!spies[i].following);
    bench_wait(MS(take_byte(tape)));
    dp_bus_open(&bench.bus, FDL_ALL_RATES, bench.now);
}

static void (*const steps[])(struct tape *) = {
    send_telegram, send_telegram, send_telegram, send_damaged, send_bytes,       start_up,
    exchange,      control,       pause_briefly, oversleep,    change_diagnosis, lose_port,
};

static void check_outputs(const struct spy *spy)
{
    const struct dp_status *status = &spy->slave->status;

    REQUIRE(spy->following == status->following);
    if (!spy->following)
        return;
    REQUIRE(status->state == DP_DATA_EXCH && !status->clear && !status->fail_safe);
    REQUIRE(status->timeout > 0 && bench.now - spy->asked_at <= status->timeout);
}

static void check_recovery(void)
{
    bench_stall(MS(700000));
    for (size_t i = 0; i < BENCH_STATIONS; i++)
        REQUIRE(!spies[i].following && bench.slaves[i].status.state == DP_WAIT_PRM);
    if (!bench.bus.link.timing.fixed_baud)
        return;
    REQUIRE(bench_start_up(&bench.slaves[0], (uint8_t[3]){0}, 3, two_each_way, 1));
    bench_global_control(0); /* an earlier Clear outlasts the start-up */
    REQUIRE(bench_ask(5, NO_SAP, (uint8_t[]){0xA5, 0x5A}, 2) && spies[0].following);
    REQUIRE(bench.reply.len == 2 && bench.reply.data[1] == 0x22);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct tape tape = {data, size};
    uint8_t port = take_byte(&tape);

    bench_start(port & 1 ? 0 : 187500, port & 2);
    for (size_t i = 0; i < BENCH_STATIONS; i++)
        spies[i] =
            (struct spy){.slave = bench_add(&confs[i], (struct dp_app){&spy_ops, &spies[i]})};
    while (tape.len > 0) {
        steps[take_below(&tape, COUNT(steps))](&tape);
        for (size_t i = 0; i < BENCH_STATIONS; i++)
            check_outputs(&spies[i]);
    }
    check_recovery();
    return 0;
}
