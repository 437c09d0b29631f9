/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Any host and any master on a host link. Each answer must be well formed, outputs must be zero
 * unless the master means them, and inputs must come from a whole request.
 */
#include <string.h>

#include "iomodules/hostlink/hostlink.h"
#include "tests/fuzz/support/bench.h"

static struct hostlink link;
static const struct host_declaration *const declared = &link.line.host.declared;
static const struct dp_slave *slave;

static struct {
    size_t heard_len; /* since the last answer */
    uint8_t heard[HOST_MAX_FRAME];
    bool damaged;
    bool has_inputs;
    nanos inputs_at;
    uint8_t inputs[HOST_MAX_DATA];
    unsigned session, refusals;
} model;

static uint8_t sum_of(const uint8_t *bytes, size_t len)
{
    unsigned sum = 0;

    while (len--)
        sum += *bytes++;
    return (uint8_t)sum;
}

static bool heard_intact(size_t len)
{
    return model.heard_len == len && !model.damaged &&
           model.heard[len - 1] == sum_of(model.heard, len - 1);
}

static void check_outputs(const uint8_t *answer, size_t len)
{
    static const uint8_t zeros[HOST_MAX_FRAME];
    size_t data_len = declared->output_len;

    REQUIRE(len == declared->answer_len && data_len + 2 <= len);
    REQUIRE(memcmp(answer + 1 + data_len, zeros, len - 2 - data_len) == 0);
    if (memcmp(answer + 1, zeros, data_len) == 0)
        return;
    REQUIRE(slave->status.following && slave->identity_serial == model.session);
    REQUIRE(bench.turn.bus_alive && memcmp(answer + 1, slave->outputs, data_len) == 0);
}

static void check_data_answer(const uint8_t *answer, size_t len)
{
    bool taken = !(answer[0] & 0x06);

    REQUIRE(model.session > 0 && !(answer[0] & 0x78) && (answer[0] & 0x06) != 0x06);
    if (taken) {
        REQUIRE(heard_intact(declared->request_len));
        memcpy(model.inputs, model.heard + 1, declared->input_len);
        model.has_inputs = true;
        model.inputs_at = bench.now;
    }
    REQUIRE(answer[0] >> 7 == (taken && model.heard[0] & 1));
    if (answer[0] & 0x80)
        REQUIRE(len == declared->prm_len + 2);
    else
        check_outputs(answer, len);
}

static void host_gets(const uint8_t *answer, size_t len)
{
    REQUIRE(model.heard_len > 0 && len >= 2 && answer[len - 1] == sum_of(answer, len - 1));
    if (link.line.host.session != model.session) {
        REQUIRE(heard_intact(49) && len == 49 && answer[1] == 0 && answer[47] == 0xAA);
        REQUIRE(declared->address <= 126 && declared->address != 9);
        model.session++;
        model.has_inputs = false;
    } else if (link.line.host.refusals != model.refusals) {
        REQUIRE(len == 49 && answer[1] >= 1 && answer[1] <= 6 && answer[47] == 0x55);
    } else {
        check_data_answer(answer, len);
    }
    model.refusals = link.line.host.refusals;
    model.heard_len = 0;
    model.damaged = false;
}

static void host_sends(const uint8_t *bytes, size_t len, size_t damaged_at)
{
    if (!bench.turn.port_open)
        return;
    for (size_t i = 0; i < len; i++, model.heard_len++)
        model.heard[min_size(model.heard_len, HOST_MAX_FRAME - 1)] = bytes[i];
    model.damaged |= damaged_at < len;
    bench_field_receive(bytes, len, damaged_at);
}

static void host_sends_frame(uint8_t *frame, size_t len)
{
    frame[len - 1] = sum_of(frame, len - 1);
    host_sends(frame, len, SIZE_MAX);
    bench_wait(MS(3));
    REQUIRE(model.heard_len == 0);
}

/* Steps */

static void initialise(struct tape *tape)
{
    uint8_t frame[49] = {take_byte(tape), 0x01, 0x87};
    struct dp_lengths sum;

    frame[3] = take_block(tape, frame + 4, 21);
    dp_cfg_measure(frame + 4, frame[3], &sum);
    frame[24] = sum.inputs + 2 + take_byte(tape);
    frame[25] = sum.outputs + 2 + take_byte(tape);
    frame[26] = take_below(tape, 64);
    host_sends_frame(frame, sizeof(frame));
}

static void request(struct tape *tape)
{
    uint8_t frame[HOST_MAX_FRAME] = {0};

    take_block(tape, frame, 7);
    if (model.session > 0)
        host_sends_frame(frame, declared->request_len);
}

static void babble(struct tape *tape)
{
    uint8_t bytes[255];
    size_t damaged_at = take_byte(tape) - 1U;

    host_sends(bytes, take_block(tape, bytes, sizeof(bytes)), damaged_at);
}

static void start_up(struct tape *tape)
{
    const uint8_t user[HOST_MAX_PRM + 1] = {take_byte(tape)};
    uint8_t cfg[HOST_MAX_CFG], slip = take_byte(tape);

    memcpy(cfg, declared->cfg, sizeof(cfg));
    cfg[0] ^= slip == 1;
    bench_start_up(slave, user, declared->prm_len + (slip == 2), cfg, declared->cfg_len);
}

static void exchange(struct tape *tape)
{
    const uint8_t outputs[DP_MAX_DATA] = {take_byte(tape), take_byte(tape)};
    size_t len = declared->input_len;

    /* An answer that falls due meanwhile would make the model newer than the reply. */
    bench_wait(MS(3));

    bool fresh = model.has_inputs && bench.now - model.inputs_at < link.conf.host_timeout;

    if (!bench_ask(slave->status.address, NO_SAP, outputs, declared->output_len))
        return;
    /* Inputs that are not fresh come with the call to fetch the diagnosis, which has Stat_Diag. */
    if (bench.reply.fc == FDL_DL)
        REQUIRE(fresh && bench.reply.len == len && !memcmp(bench.reply.data, model.inputs, len));
    REQUIRE(bench_ask(declared->address, DP_SAP_SLAVE_DIAG, NULL, 0) && bench.reply.len == 6);
    if (!fresh && slave->status.state == DP_DATA_EXCH)
        REQUIRE(bench.reply.data[1] & 0x02);
}

static void control(struct tape *tape)
{
    bench_global_control(take_byte(tape) & (DP_CLEAR_DATA | DP_SYNC | DP_UNSYNC));
}

static void pause_briefly(struct tape *tape)
{
    bench_wait(US(500) * take_byte(tape));
}

static void oversleep(struct tape *tape)
{
    bench_stall(MS(50) * take_byte(tape));
}

static void upset(struct tape *tape)
{
    bench.turn.port_open = take_below(tape, 4) > 0;
    bench.turn.bus_alive = take_below(tape, 4) > 0;
    if (!bench.turn.port_open) {
        model.heard_len = 0;
        model.damaged = false;
    }
    bench_field_turn();
}

static void (*const steps[])(struct tape *) = {
    initialise, request, babble, start_up, exchange, control, pause_briefly, oversleep, upset,
};

static void check_gsd(void)
{
    static struct gsd gsd;

    host_write_gsd(&gsd, declared, &bench.bus.link.timing);
    REQUIRE(gsd_complete(&gsd));
    require_gsd(gsd.head.chars);
    require_gsd(gsd.definitions.chars);
    require_gsd(gsd.body.chars);
}

static void check_recovery(void)
{
    uint8_t example[49] = {0x32, 0x01, 0x87, 4, 0x10, 0x5B, 0x20, 0x61, [24] = 27, 7, 10};

    bench.turn.port_open = true;
    bench_wait(MS(3));
    bench_stall(MS(200));

    unsigned before = model.session;

    host_sends_frame(example, sizeof(example));
    REQUIRE(model.session == before + 1 && bench_ask(0x32, DP_SAP_SLAVE_DIAG, NULL, 0));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct tape tape = {data, size};
    const struct hostlink_conf conf = {.host_timeout = MS(100),
                                       .least_gap = MS(2),
                                       .handshake = take_below(&tape, 3),
                                       .address_taken[9] = true};
    bool writes_gsd = take_byte(&tape) == 'G';

    bench_start(187500, false);
    memset(&model, 0, sizeof(model));
    memset(&link, 0, sizeof(link));
    hostlink_init(&link, &conf, bench_reporter());
    slave = bench_add(&(struct dp_slave_conf){.address = DP_NO_ADDRESS},
                      (struct dp_app){&hostlink_app_ops, &link});
    bench.driver = (struct field_driver){&hostlink_field_ops, &link};
    bench.on_send = host_gets;
    while (tape.len > 0)
        steps[take_below(&tape, COUNT(steps))](&tape);
    if (writes_gsd && model.session > 0)
        check_gsd();
    check_recovery();
    return 0;
}
