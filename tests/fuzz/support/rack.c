/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "tests/fuzz/support/rack.h"

#include <string.h>

struct rack_bench rack_bench;

static struct rack_conf *const conf = &rack_bench.rack.conf;
static nanos started_at;

static void modules_get(const uint8_t *bytes, size_t len)
{
    REQUIRE(bench.turn.port_open && bytes[len - 1] == '\r');
    for (size_t i = 0; i < len; i++)
        REQUIRE(bytes[i] == '\r' || (bytes[i] > ' ' && bytes[i] <= '~'));
    REQUIRE(bench.turn.bus_alive || !memmem(bytes, len, "~**", 3));
    rack_bench.sim.host_baud = bench.turn.format.baud;
    sim_line_write(&rack_bench.sim, bench.now, bytes, len);
}

static bool add_slot(struct tape *tape)
{
    struct slot_conf *slot = &conf->slots[conf->slot_count];
    size_t model_count = 1;

    while (builtin_models[model_count].code)
        model_count++;
    slot->model = builtin_models[take_below(tape, model_count)];
    slot->address = 1 + conf->slot_count;
    params_default(&slot->model, &slot->settings);
    if (conf->local && take_below(tape, 2))
        slot->settings.unset = params_learnable(&slot->model);

    bool in_unit = model_has(&slot->model, IN_UNIT);

    if (in_unit)
        sim_line_add(&rack_bench.sim, slot->address, SIM_NO_SLOT, "i-8410");
    rack_bench.modules[conf->slot_count] =
        sim_line_add(&rack_bench.sim, slot->address, in_unit ? 0 : SIM_NO_SLOT, slot->model.name);
    return rack_bench.modules[conf->slot_count++];
}

static bool choose_conf(struct tape *tape)
{
    uint8_t flags = take_byte(tape), cfg[DP_MAX_DATA];

    conf->profile = &rack_profile_table[take_below(tape, RACK_PROFILE_COUNT)];
    conf->local = flags & 1;
    conf->settings.little_endian = flags & 2;
    conf->line =
        (struct dcon_conf){115200,
                           flags & 4,
                           .timeout_ms = 30,
                           .retries = 3,
                           .watchdog_ms = 1000,
                           .spare_address = flags & 8 ? RACK_SPARE_ADDRESS : DCON_NO_ADDRESS};
    sim_line_init(&rack_bench.sim, &(struct sim_line_conf){115200, flags & 4, .unpaced = true});
    for (size_t count = min_size(1 + (flags >> 4) % 3, conf->profile->slots); count > 0; count--) {
        if (!add_slot(tape))
            return false;
    }
    return rack_lay_out(conf, &conf->settings, cfg, rack_plain_cfg(conf, cfg),
                        &(struct rack_layout){0}, &(struct dp_refusal){0});
}

bool rack_bench_start(struct tape *tape)
{
    bench_start(187500, false);
    started_at = bench.now;
    memset(&rack_bench, 0, sizeof(rack_bench));
    if (!choose_conf(tape))
        return false;
    rack_line_init(&rack_bench.line, &conf->line);
    rack_init(&rack_bench.rack, &rack_bench.line, bench_reporter(), &bench.doorbell);
    rack_bench.slave = bench_add(&(struct dp_slave_conf){.address = RACK_ADDRESS,
                                                         .status_bytes = DP_STATUS_HONOURED,
                                                         .dpv1 = conf->profile->dpv1},
                                 (struct dp_app){&rack_app_ops, &rack_bench.rack});
    bench.driver = (struct field_driver){&rack_field_ops, &rack_bench.line};
    bench.on_send = modules_get;
    return true;
}

static size_t default_prm(uint8_t user[DP_MAX_USER_PRM])
{
    size_t len = station_block_encode(conf->profile, &conf->settings, user);
    struct param_layout layout;

    for (const struct slot_conf *slot = conf->slots; slot < conf->slots + conf->slot_count;
         slot++) {
        params_lay_out(&slot->model, &layout);
        params_encode(&layout, &slot->settings, user + len);
        len += layout.len;
    }
    return len;
}

/* With the second variant in the EXTENDED slots. Its top bit chooses the form. */
static size_t right_cfg(unsigned extended, uint8_t cfg[DP_MAX_DATA])
{
    size_t len = 0;

    for (size_t i = 0; i < conf->slot_count; i++) {
        const struct model *model = &conf->slots[i].model;

        len += module_cfg(model, extended >> i & 1 && model_variant(model),
                          extended & 0x80 ? CFG_SINGLE : CFG_MANUAL, cfg + len);
    }
    return len;
}

/* Changes up to three bytes, and now and then the length. BYTES are zero past LEN. */
static size_t spoil(struct tape *tape, uint8_t *bytes, size_t len, size_t most)
{
    uint8_t how = take_byte(tape);

    for (unsigned count = how & 3; count > 0; count--) {
        size_t at = take_below(tape, len);

        bytes[at] = take_byte(tape);
    }
    return how >= 0xF0 ? take_below(tape, most + 1) : len;
}

void rack_bench_start_up(struct tape *tape)
{
    uint8_t user[DP_MAX_USER_PRM] = {0}, cfg[DP_MAX_DATA] = {0};
    size_t user_len = spoil(tape, user, default_prm(user), sizeof(user));
    size_t cfg_len = spoil(tape, cfg, right_cfg(take_byte(tape), cfg), sizeof(cfg));
    const struct rack_profile *profile = conf->profile;
    const struct dp_status *status = &rack_bench.slave->status;

    if (bench_start_up(rack_bench.slave, user, user_len, cfg, cfg_len))
        REQUIRE(status->lengths.inputs <= profile->max_inputs &&
                status->lengths.outputs <= profile->max_outputs);
    else
        require_line(status->refusal.why);
}

size_t rack_bench_tick(uint8_t reply[RACK_REPLY_SIZE])
{
    bench_wait(MS(10));

    size_t len = sim_line_read(&rack_bench.sim, bench.now, reply, RACK_REPLY_SIZE / 2);

    for (size_t i = 0; i < conf->slot_count; i++)
        REQUIRE(rack_bench.modules[i]->counts.calibrations == 0);
    return bench.turn.port_open ? len : 0;
}

void rack_bench_run(unsigned ticks)
{
    uint8_t reply[RACK_REPLY_SIZE];

    while (ticks--) {
        size_t len = rack_bench_tick(reply);

        if (len > 0)
            bench_field_receive(reply, len, SIZE_MAX);
    }
}

static void check_diagnosis(const uint8_t *pdu, size_t len)
{
    size_t at = 6;

    while (at < len) {
        size_t block_len = pdu[at] >> 6 == 2 ? 3 : pdu[at] & 0x3F;

        REQUIRE(pdu[at] >> 6 != 3 && block_len >= 2);
        at += block_len;
    }
    REQUIRE(at == len);
}

static void check_view(void)
{
    const struct rack_view *view = rack_view(&rack_bench.rack);

    for (const struct slot_view *slot = view->slots; slot < view->slots + conf->slot_count;
         slot++) {
        if (slot->report.note[0])
            require_line(slot->report.note);
        if (slot->report.firmware[0])
            require_line(slot->report.firmware);
    }
}

void rack_bench_exchange(struct tape *tape)
{
    const struct dp_status *status = &rack_bench.slave->status;
    uint8_t outputs[DP_MAX_DATA];

    take_bytes(tape, outputs, status->lengths.outputs);
    REQUIRE(bench_ask(RACK_ADDRESS, NO_SAP, outputs, status->lengths.outputs));
    REQUIRE(bench_ask(RACK_ADDRESS, DP_SAP_RD_OUTP, NULL, 0));
    REQUIRE(bench_ask(RACK_ADDRESS, DP_SAP_SLAVE_DIAG, NULL, 0));
    check_diagnosis(bench.reply.data, bench.reply.len);
    check_view();
}

bool rack_bench_is_over(void)
{
    return bench.now > started_at + MS(15000);
}

static bool is_settled(size_t index)
{
    const struct slot_view *slot = &rack_view(&rack_bench.rack)->slots[index];
    const struct model *model = &conf->slots[index].model;
    bool clears =
        model->family == FAMILY_DIGITAL && slot->settings.values[PARAM_SAFE][0] == SAFE_CLEAR;

    return slot->report.state == MODULE_ONLINE &&
           !(clears && rack_bench.modules[index]->digital_out);
}

void rack_bench_settle(void)
{
    nanos deadline = bench.now + MS(90000);

    bench.turn.port_open = bench.turn.bus_alive = true;
    dp_slave_leave(&bench.slaves[0], "the run is over");
    rack_bench_run(10);
    for (size_t i = 0; i < conf->slot_count; i++) {
        while (!is_settled(i)) {
            REQUIRE(bench.now < deadline);
            rack_bench_run(10);
        }
    }
}
