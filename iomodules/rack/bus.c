/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A rack as its DP slave sees it. Everything here runs on the bus thread. */
#include <string.h>

#include "iomodules/rack/rack.h"

static enum dp_prm_verdict set_prm(void *app, const uint8_t *user, size_t len,
                                   struct dp_refusal *refusal)
{
    struct rack *rack = app;
    struct rack_bus *bus = &rack->bus;
    struct station_settings station;

    if (rack->conf.local)
        return DP_PRM_SAME;
    /* The DP-V1 status bytes are not the modules' concern. */
    if (len == bus->prm_len && len > DP_STATUS_BYTES &&
        memcmp(user + DP_STATUS_BYTES, bus->prm + DP_STATUS_BYTES, len - DP_STATUS_BYTES) == 0)
        return DP_PRM_SAME;
    if (!rack_decode_prm(&rack->conf, user, len, &station, bus->scratch, refusal))
        return DP_PRM_REFUSED;
    memcpy(bus->prm, user, len);
    bus->prm_len = len;
    bus->prm_is_new = true;
    return DP_PRM_CHANGED;
}

static void post_setup(struct rack *rack)
{
    struct rack_bus *bus = &rack->bus;
    struct rack_setup *setup = &bus->setup;

    bus->has_controls = false;
    for (size_t i = 0; i < rack->conf.slot_count; i++) {
        setup->modules[i].extended = setup->layout.slots[i].extended;
        bus->has_controls |= setup->modules[i].extended || model_counts(&rack->conf.slots[i].model);
        bus->controls[i] = 0;
    }
    setup->generation++;
    memcpy(mailbox_draft(&rack->setup_box), setup,
           offsetof(struct rack_setup, modules) +
               rack->conf.slot_count * sizeof(setup->modules[0]));
    mailbox_post(&rack->setup_box);
    bus->doorbell->rung = true;
}

/* The modules get their settings only now, so that a start-up that fails stores nothing in them. */
static bool chk_cfg(void *app, const uint8_t *cfg, size_t len, struct dp_refusal *refusal)
{
    struct rack *rack = app;
    struct rack_bus *bus = &rack->bus;
    struct station_settings station = bus->setup.station;
    struct rack_layout layout;

    if (bus->setup.generation > 0 && !bus->prm_is_new && len == bus->cfg_len &&
        memcmp(cfg, bus->cfg, len) == 0)
        return true;
    if (!rack->conf.local &&
        !rack_decode_prm(&rack->conf, bus->prm, bus->prm_len, &station, bus->scratch, refusal))
        return false;
    if (!rack_lay_out(&rack->conf, &station, cfg, len, &layout, refusal))
        return false;
    for (size_t i = 0; i < rack->conf.slot_count; i++)
        bus->setup.modules[i] = rack->conf.local ? rack->conf.slots[i].settings : bus->scratch[i];
    bus->setup.station = station;
    bus->setup.layout = layout;
    memcpy(bus->cfg, cfg, len);
    bus->cfg_len = len;
    bus->prm_is_new = false;
    post_setup(rack);
    return true;
}

static size_t get_cfg(void *app, uint8_t *cfg)
{
    const struct rack_bus *bus = &((struct rack *)app)->bus;

    memcpy(cfg, bus->cfg, bus->cfg_len);
    return bus->cfg_len;
}

static void post_outputs(struct rack *rack)
{
    struct rack_outputs *draft = mailbox_draft(&rack->outputs_box);

    memcpy(draft, &rack->bus.outputs,
           offsetof(struct rack_outputs, bytes) + rack->bus.setup.layout.outputs);
    mailbox_post(&rack->outputs_box);
    rack->bus.doorbell->rung = true;
}

static void note_commands(struct rack *rack, const uint8_t *outputs)
{
    struct rack_bus *bus = &rack->bus;
    const struct rack_layout *layout = &bus->setup.layout;

    for (size_t i = 0; i < rack->conf.slot_count; i++) {
        const struct model *model = &rack->conf.slots[i].model;
        uint32_t control = control_decode(model, layout->slots[i].extended, layout->order,
                                          outputs + layout->slots[i].output_at);

        if (control == bus->controls[i])
            continue;

        uint32_t commands =
            control_commands(model, &bus->setup.modules[i], control, &bus->controls[i]);

        bus->controls[i] = control;
        atomic_fetch_and(&rack->commands[i], ~commands_overruled(model, commands));
        atomic_fetch_or(&rack->commands[i], commands);
    }
}

static void set_outputs(void *app, const uint8_t *outputs, size_t len)
{
    struct rack *rack = app;
    struct rack_bus *bus = &rack->bus;

    if (bus->has_controls)
        note_commands(rack, outputs);
    bus->outputs.generation = bus->setup.generation;
    bus->outputs.following = true;
    memcpy(bus->outputs.bytes, outputs, len);
    post_outputs(rack);
}

static void go_safe(void *app)
{
    struct rack *rack = app;

    rack->bus.outputs.following = false;
    post_outputs(rack);
}

/* NULL until the field thread has written an image in the present layout. */
static const struct rack_inputs *latest(struct rack *rack)
{
    const struct rack_inputs *inputs = mailbox_latest(&rack->inputs_box);

    return inputs->generation == rack->bus.setup.generation ? inputs : NULL;
}

static const uint8_t *inputs(void *app, bool for_owner, nanos now)
{
    static const uint8_t zeros[DP_MAX_DATA];
    const struct rack_inputs *image = latest(app);

    (void)for_owner;
    (void)now;
    return image ? image->bytes : zeros;
}

static const struct dp_diag *diag(void *app, nanos now)
{
    struct rack *rack = app;
    struct rack_bus *bus = &rack->bus;
    const struct rack_inputs *image = latest(rack);
    bool stale = !image || now > image->stale_at;
    unsigned serial = bus->diag.serial;

    if (stale == bus->stale && !bus->diag_is_old &&
        (!image || image->diag.serial == bus->field_serial))
        return &bus->diag;
    bus->stale = stale;
    bus->diag_is_old = false;
    bus->diag = image ? image->diag : (struct dp_diag){0};
    bus->field_serial = bus->diag.serial;
    bus->diag.serial = serial + 1;
    bus->diag.not_ready = bus->diag.not_ready || stale;
    diagnosis_adapt(&rack->conf, bus->enables, &bus->diag);
    return &bus->diag;
}

static void safe_outputs(void *app, uint8_t *outputs, size_t len)
{
    struct rack *rack = app;
    const struct rack_setup *setup = &rack->bus.setup;
    const struct rack_inputs *image = latest(rack);

    memset(outputs, 0, len);
    for (size_t i = 0; image && i < rack->conf.slot_count; i++) {
        const struct slot_layout *slot = &setup->layout.slots[i];
        bool retains = setup->modules[i].values[PARAM_SAFE][0] == SAFE_RETAIN &&
                       rack->bus.outputs.generation == setup->generation;

        memcpy(outputs + slot->output_at,
               (retains ? rack->bus.outputs.bytes : image->safe_outputs) + slot->output_at,
               output_sizes(&rack->conf.slots[i].model, false).main);
    }
}

static bool doubts_zeros(void *app)
{
    return ((struct rack *)app)->conf.local;
}

static void enable(void *app, struct dp_enables enables)
{
    struct rack_bus *bus = &((struct rack *)app)->bus;

    bus->diag_is_old |= memcmp(&enables, &bus->enables, sizeof(enables)) != 0;
    bus->enables = enables;
}

static void start_alarms(void *app, bool resumes)
{
    struct rack *rack = app;

    rack_alarms_start(&rack->alarms, rack->bus.enables, resumes);
    rack->bus.doorbell->rung = true;
}

static void stop_alarms(void *app)
{
    rack_alarms_stop(&((struct rack *)app)->alarms);
}

static bool next_alarm(void *app, struct dp_alarm *alarm)
{
    struct rack *rack = app;

    /* This runs in every Data_Exchange, and the queue is nearly always empty. */
    return queue_front(&rack->alarms.queue) && rack_alarms_next(&rack->alarms, &rack->conf, alarm);
}

const struct dp_app_ops rack_app_ops = {
    .set_prm = set_prm,
    .chk_cfg = chk_cfg,
    .get_cfg = get_cfg,
    .set_outputs = set_outputs,
    .go_safe = go_safe,
    .inputs = inputs,
    .diag = diag,
    .safe_outputs = safe_outputs,
    .doubts_zeros = doubts_zeros,
    .enable = enable,
    .start_alarms = start_alarms,
    .stop_alarms = stop_alarms,
    .next_alarm = next_alarm,
};
