/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Any changes of a rack's slots, against any enables, fetches, acknowledgements and start-ups. The
 * alarms must keep to the master's limits and to their order, and leave it with the true state.
 */
#include <string.h>

#include "iomodules/rack/rack.h"
#include "tests/fuzz/support/bench.h"

enum {
    ADDRESS = 5,
    SLOTS = 2,
    DIAGNOSIS = 1,
    PULL = 3,
    PLUG = 4
};

static struct rack rack;
static struct rack_line line;
static const struct dp_slave *slave;

static struct {
    struct slot_diagnosis slots[SLOTS];
    uint8_t status[3]; /* of the last Set_Prm */
    size_t open_count;
    uint8_t open[32][4]; /* as Alarm_Ack */
    bool pulled[SLOTS], faulty[SLOTS];
} model;

static bool is_enabled(unsigned type)
{
    return model.status[0] & 0x80 && model.status[1] & (type == DIAGNOSIS ? 0x20 : 0x80);
}

/* The field thread's part, without the modules. */
static void publish(bool changed)
{
    rack_alarms_write(&rack.alarms, model.slots, SLOTS, changed);
}

static void take_alarm(const uint8_t *block)
{
    static const size_t limits[] = {3, 2, 4, 8, 12, 16, 24, 32};
    unsigned type = block[1], index = block[2] - 1U, mode = model.status[2] & 7;

    REQUIRE(index < SLOTS && is_enabled(type) && model.open_count < limits[mode]);
    for (size_t i = 0; i < model.open_count; i++)
        REQUIRE(model.open[i][2] != type ||
                (mode && (model.open[i][1] != block[2] || model.open[i][3] >> 3 != block[3] >> 3)));
    memcpy(model.open[model.open_count++], (uint8_t[]){0x5C, block[2], type, block[3]}, 4);
    if (type == DIAGNOSIS) {
        REQUIRE(block[0] == 8 && (block[4] & 1) == ((block[3] & 3) == 1));
        REQUIRE(block[4] & 1 || model.faulty[index]);
        model.faulty[index] = block[4] & 1;
    } else {
        REQUIRE(block[0] == 4 && (type == PULL || (type == PLUG && model.pulled[index])));
        model.pulled[index] = type == PULL;
    }
}

/* No image is ever published, so an alarm is the only block, and Stat_Diag shows it again. */
static bool fetch(void)
{
    bench_ask(ADDRESS, NO_SAP, NULL, 0);
    publish(false);
    REQUIRE(bench_ask(ADDRESS, DP_SAP_SLAVE_DIAG, NULL, 0));
    if (bench.reply.len == 6)
        return false;

    const uint8_t *block = bench.reply.data + 6;
    const uint8_t *last = model.open[model.open_count ? model.open_count - 1 : 0];

    REQUIRE(bench.reply.len == 6U + block[0]);
    if (model.open_count == 0 || last[1] != block[2] || last[2] != block[1] || last[3] != block[3])
        take_alarm(block);
    return true;
}

static void acknowledge(size_t index)
{
    REQUIRE(bench_ask(ADDRESS, DP_SAP_MS1, model.open[index], 4));
    REQUIRE(bench_ask(ADDRESS, DP_SAP_MS1, NULL, 0));
    REQUIRE(bench.reply.len == 4 && memcmp(bench.reply.data, model.open[index], 4) == 0);
    memmove(model.open[index], model.open[index + 1], (--model.open_count - index) * 4);
}

static void take_status_bytes(struct tape *tape)
{
    take_bytes(tape, model.status, 3);
    model.status[0] = model.status[0] < 0xF0 ? 0x80 : 0;
    model.open_count = 0;
}

/* Steps */

static void start_up(struct tape *tape)
{
    take_status_bytes(tape);
    memset(model.pulled, 0, sizeof(model.pulled));
    memset(model.faulty, 0, sizeof(model.faulty));
    REQUIRE(bench_start_up(slave, model.status, 3, (uint8_t[]){0x57, 0x57}, 2));
}

/* A master that turns a type off has no further use for what it was told by it. */
static void set_prm_alone(struct tape *tape)
{
    uint8_t prm[10] = {0x88, 10, 100};

    take_status_bytes(tape);
    memcpy(prm + 7, model.status, 3);
    bench_ask(ADDRESS, DP_SAP_SET_PRM, prm, sizeof(prm));
    if (!model.status[0] || slave->status.state != DP_DATA_EXCH)
        start_up(tape);
}

static void change_slots(struct tape *tape)
{
    uint8_t how = take_byte(tape), then = take_byte(tape);

    for (unsigned times = how >= 0xF0 ? 300 : 1; times > 0; times--) {
        uint8_t state = times % 2 ? how : then;

        model.slots[state & 1] = (struct slot_diagnosis){state >> 1 & 3, {state >> 3 & 1}};
        publish(true);
    }
}

static void fetch_some(struct tape *tape)
{
    for (unsigned times = 1 + take_below(tape, 40); times > 0 && fetch(); times--)
        continue;
}

static void acknowledge_any(struct tape *tape)
{
    if (model.open_count > 0 && slave->status.state == DP_DATA_EXCH)
        acknowledge(take_below(tape, model.open_count));
}

static void acknowledge_anyhow(struct tape *tape)
{
    uint8_t pdu[8] = {0x5C};
    size_t len = 1 + take_block(tape, pdu + 1, sizeof(pdu) - 1);

    for (size_t i = 0; i < model.open_count && len == 4; i++)
        if (memcmp(model.open[i], pdu, 3) == 0 && model.open[i][3] >> 3 == pdu[3] >> 3)
            return;
    REQUIRE(bench_ask(ADDRESS, DP_SAP_MS1, pdu, len));
    if (len == 4 && (is_enabled(DIAGNOSIS) || is_enabled(PULL)))
        REQUIRE(slave->status.state == DP_WAIT_PRM);
}

static void (*const steps[])(struct tape *) = {
    start_up,   set_prm_alone,   change_slots,       change_slots,
    fetch_some, acknowledge_any, acknowledge_anyhow,
};

static void check_end(void)
{
    for (unsigned rounds = 0; model.open_count > 0 || fetch(); rounds++) {
        REQUIRE(rounds < 2000);
        acknowledge(0);
    }
    for (size_t i = 0; i < SLOTS; i++) {
        const struct slot_diagnosis *slot = &model.slots[i];
        bool away = is_enabled(PULL) && slot->status >= SLOT_WRONG;

        REQUIRE(!is_enabled(PULL) || model.pulled[i] == (slot->status == SLOT_MISSING));
        REQUIRE(!is_enabled(DIAGNOSIS) || away ||
                model.faulty[i] == (slot->status != SLOT_GOOD || slot->faults[0]));
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const struct dp_slave_conf conf = {
        .address = ADDRESS, .status_bytes = DP_STATUS_HONOURED, .dpv1 = true};
    struct tape tape = {data, min_size(size, 600)};

    bench_start(187500, false);
    memset(&model, 0, sizeof(model));
    memset(&rack, 0, sizeof(rack));
    rack.conf = (struct rack_conf){&rack_profile_table[PROFILE_RACK], true, .line.baud = 115200,
                                   .slot_count = SLOTS};
    for (size_t i = 0; i < SLOTS; i++) {
        rack.conf.slots[i].model = *model_find(builtin_models, "i-87017");
        params_default(&rack.conf.slots[i].model, &rack.conf.slots[i].settings);
    }
    rack_line_init(&line, &rack.conf.line);
    rack_init(&rack, &line, bench_reporter(), &bench.doorbell);
    slave = bench_add(&conf, (struct dp_app){&rack_app_ops, &rack});
    start_up(&tape);
    while (tape.len > 0)
        steps[take_below(&tape, COUNT(steps))](&tape);
    if (slave->status.state == DP_DATA_EXCH)
        check_end();
    return 0;
}
