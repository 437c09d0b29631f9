/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Any PLC and any serial device on a converter. Each way, what comes out must be what went in, once
 * and in order, and anything missing must have been counted as lost.
 */
#include <string.h>

#include "iomodules/converter/converter.h"
#include "tests/fuzz/support/bench.h"

enum {
    ADDRESS = 6,
    MAX_STREAM = 4096 + 512 * 255,
};

static struct converter converter;
static const struct dp_slave *slave;

static struct {
    bool following; /* since the last outputs */
    uint8_t outputs[CONVERTER_MAX_DATA];
    size_t commanded, passed; /* in COMMANDS */
    uint32_t due, sent;       /* DUE: commands that came in step, so must be sent or reported */

    size_t streamed, found; /* in STREAM */
    bool flooded, may_drop;
    uint32_t delivered;
    nanos delivered_at;
    uint8_t counter;
    bool clear, zeros_in_clear;
} model;

static struct command {
    size_t len;
    uint8_t bytes[CONVERTER_MAX_DATA];
} commands[4096];

static uint8_t stream[MAX_STREAM];

static void device_gets(const uint8_t *bytes, size_t len)
{
    const struct command *command;

    REQUIRE(bench.turn.port_open);
    do {
        REQUIRE(model.passed < model.commanded);
        command = &commands[model.passed++];
    } while (command->len != len || memcmp(command->bytes, bytes, len) != 0);
    model.sent++;
}

static void note_outputs(const uint8_t *outputs)
{
    size_t data_at = converter.bus.cfg[0] == 0x12 ? 5 : 6;
    struct command command = {min_size(outputs[2], slave->status.lengths.outputs - data_at), {0}};

    memcpy(command.bytes, outputs + data_at, command.len);
    if (outputs[0] != model.outputs[0] && command.len > 0 && model.commanded < COUNT(commands)) {
        commands[model.commanded++] = command;
        model.due += model.following && outputs[0] == (uint8_t)(model.outputs[0] + 1);
    }
    memcpy(model.outputs, outputs, sizeof(model.outputs));
    model.following = true;
}

static void check_message(const uint8_t *bytes, size_t shown, size_t len)
{
    const uint32_t *faults = converter.line.view.faults;
    const uint8_t *next = stream + model.found;
    const uint8_t *at = memmem(next, model.streamed - model.found, bytes, shown);

    REQUIRE(len > 0 && at && (size_t)(at - stream) + len <= model.streamed);
    REQUIRE(at == next || model.may_drop || faults[CONVERTER_INPUT_LOSS] ||
            faults[CONVERTER_INPUT_OVERFLOW] || converter.line.view.strays);
    model.found = (size_t)(at - stream) + len;
}

static void check_inputs(const uint8_t *inputs, size_t len, nanos asked_at)
{
    const uint8_t *head = inputs + (converter.bus.cfg[0] == 0x12 ? 1 : 2);

    REQUIRE(len == slave->status.lengths.inputs && inputs[0] <= 2);
    if (converter.bus.view.delivered == model.delivered) {
        REQUIRE(head[1] == model.counter || head[1] == 0);
    } else {
        REQUIRE(converter.bus.view.delivered == ++model.delivered);
        REQUIRE(head[1] == model.counter % 255 + 1);
        REQUIRE(asked_at - model.delivered_at >= converter.conf.hold);
        check_message(head + 2, min_size(head[0], inputs + len - (head + 2)), head[0]);
        model.delivered_at = asked_at;
    }
    model.counter = head[1];
}

static void exchange(const uint8_t *outputs)
{
    const struct dp_status *status = &slave->status;
    nanos asked_at = bench.now;

    if (status->state != DP_DATA_EXCH)
        return;

    /* Outputs that follow zeros end a Clear. */
    bool zeros = all_zero(outputs, status->lengths.outputs);

    model.clear = model.clear && (zeros || !model.zeros_in_clear);
    model.zeros_in_clear = model.clear && (zeros || model.zeros_in_clear);
    if (!model.clear)
        note_outputs(outputs);
    REQUIRE(bench_ask(ADDRESS, NO_SAP, outputs, status->lengths.outputs));
    check_inputs(bench.reply.data, bench.reply.len, asked_at);
}

/* Steps */

static void start_up_with(const uint8_t *user, size_t user_len, const uint8_t *cfg, size_t cfg_len)
{
    /* New settings end a message that is half in. */
    model.may_drop |= model.streamed > 0;
    model.following = false;
    bench_start_up(slave, user, user_len, cfg, cfg_len);
}

static void start_up(struct tape *tape)
{
    static const uint8_t counts[] = {8, 3, 2, 5, 12};
    uint8_t user[9] = {[8] = 0xC1}, older = take_below(tape, 2);
    uint8_t cfg[] = {0x13 - older, 0x25 - older, take_byte(tape) | 0x10, take_byte(tape) | 0x20};

    for (size_t i = 0; i < COUNT(counts); i++)
        user[3 + i] = take_below(tape, counts[i]);
    start_up_with(user, sizeof(user), cfg, sizeof(cfg));
}

static void start_up_anyhow(struct tape *tape)
{
    uint8_t user[15], cfg[15];
    size_t user_len = take_block(tape, user, sizeof(user));

    start_up_with(user, user_len, cfg, take_block(tape, cfg, sizeof(cfg)));
}

static void command_next(struct tape *tape)
{
    uint8_t outputs[CONVERTER_MAX_DATA] = {model.outputs[0] + 1};

    take_block(tape, outputs + 1, 15);
    exchange(outputs);
}

static void command_anyhow(struct tape *tape)
{
    uint8_t outputs[CONVERTER_MAX_DATA] = {0};

    take_block(tape, outputs, sizeof(outputs));
    exchange(outputs);
}

static void scan(struct tape *tape)
{
    uint8_t outputs[CONVERTER_MAX_DATA];

    memcpy(outputs, model.outputs, sizeof(outputs));
    for (unsigned cycles = 1 + take_below(tape, 8); cycles > 0; cycles--)
        exchange(outputs);
}

static void stop_or_run(struct tape *tape)
{
    model.clear = take_byte(tape) & DP_CLEAR_DATA;
    model.zeros_in_clear &= model.clear;
    bench_global_control(model.clear ? DP_CLEAR_DATA : 0);
}

static void device_sends(struct tape *tape)
{
    uint8_t bytes[255];
    size_t damaged_at = take_byte(tape) - 1U, len = take_block(tape, bytes, sizeof(bytes));
    bool floods = take_byte(tape) == 0xF1 && !model.flooded;

    model.flooded |= floods;
    model.may_drop |= !converter.line.orders.has_settings;
    for (unsigned times = floods ? 450 : 1; times > 0 && bench.turn.port_open; times--) {
        if (model.streamed + len > MAX_STREAM)
            return;
        for (size_t i = 0; i < len; i++)
            stream[model.streamed++] = bytes[i] & low_bits(bench.turn.format.data_bits);
        bench_field_receive(bytes, len, damaged_at);
    }
}

static void pause_briefly(struct tape *tape)
{
    bench_wait(US(250) * take_byte(tape));
}

static void oversleep(struct tape *tape)
{
    bench_stall(MS(50) * take_byte(tape));
}

static void plug_or_pull(struct tape *tape)
{
    bench.turn.port_open = take_below(tape, 4) > 0;
    bench_field_turn();
}

static void (*const steps[])(struct tape *) = {
    start_up,    start_up_anyhow, command_next,  command_anyhow, scan,
    stop_or_run, device_sends,    pause_briefly, oversleep,      plug_or_pull,
};

static void start(struct tape *tape)
{
    const struct converter_conf conf = {
        .local = take_below(tape, 2),
        .settings = {{9600, 8, .parity = PARITY_NONE}, CONVERTER_END_CRLF, .time_unit_ms = 1},
        .hold = MS(take_below(tape, 8)),
        .least_gap = MS(take_below(tape, 4)),
        .stored_timeout = take_byte(tape),
        .frame = {take_below(tape, 3) == 1, take_below(tape, 3) == 1, take_below(tape, 4),
                  take_below(tape, 4), take_below(tape, 3)},
    };

    bench_start(187500, false);
    memset(&model, 0, sizeof(model));
    /* All but the queues' megabytes. */
    memset(&converter, 0, offsetof(struct converter, to_line));
    memset(&converter.newest, 0, sizeof(converter) - offsetof(struct converter, newest));
    converter_init(&converter, &conf, bench_reporter(), &bench.doorbell, bench_reporter());
    slave = bench_add(&(struct dp_slave_conf){.address = ADDRESS, .ident = CONVERTER_IDENT},
                      (struct dp_app){&converter_app_ops, &converter});
    bench.driver = (struct field_driver){&converter_field_ops, &converter};
    bench.on_send = device_gets;
    bench_field_turn();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct tape tape = {data, size};

    start(&tape);
    start_up(&tape);
    while (tape.len > 0) {
        steps[take_below(&tape, COUNT(steps))](&tape);
        model.following &= slave->status.following;
    }
    for (size_t i = model.passed; i < model.commanded; i++)
        bench_stall(MS(5000));
    REQUIRE(messages_waiting(&converter.to_line) == 0);
    REQUIRE(model.sent + converter.line.view.faults[CONVERTER_OUTPUT_LOSS] +
                converter.bus.view.output_overflows >=
            model.due);
    return 0;
}
