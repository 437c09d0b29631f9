/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A rack on its port's thread: it hands the bus side's orders to the modules. */
#include <string.h>

#include "iomodules/rack/rack.h"

#define LEAST_BUS_GRACE MS(50)

void rack_line_init(struct rack_line *line, const struct dcon_conf *conf)
{
    dcon_line_init(&line->dcon, conf);
    line->first = NULL;
    line->stalls_at = NEVER;
}

static void add_module(struct rack *rack, struct dcon_line *line, size_t index)
{
    const struct slot_conf *slot = &rack->conf.slots[index];
    struct dcon_module *module = &rack->field.modules[index];
    struct module_settings settings = slot->settings;

    module->device.target = (struct dcon_target){
        .model = &slot->model, .address = slot->address, .unit_slot = slot->unit_slot};
    module->status.slot = rack_slot_number(&rack->conf, index);
    module->status.reporter = rack->field.reporter;
    if (!rack->conf.local)
        params_provisional(&slot->model, &settings);
    dcon_line_add(line, module, &settings);
}

void rack_init(struct rack *rack, struct rack_line *line, struct reporter reporter,
               struct doorbell *doorbell)
{
    struct rack_bus *bus = &rack->bus;
    struct rack **end = &line->first;
    struct dp_refusal none;
    nanos due = NEVER;

    MAILBOX_INIT(&rack->setup_box, rack->setups);
    MAILBOX_INIT(&rack->outputs_box, rack->outputs);
    MAILBOX_INIT(&rack->inputs_box, rack->inputs);
    MAILBOX_INIT(&rack->view_box, rack->views);
    MAILBOX_INIT(&rack->wishes_box, rack->wishes);
    rack_alarms_init(&rack->alarms);
    bus->doorbell = doorbell;
    bus->setup.station = rack->field.station = rack->conf.settings;
    bus->cfg_len = rack_plain_cfg(&rack->conf, bus->cfg);
    rack->field.reporter = reporter;
    rack_lay_out(&rack->conf, &rack->conf.settings, bus->cfg, bus->cfg_len, &rack->field.layout,
                 &none);
    for (size_t i = 0; i < rack->conf.slot_count; i++)
        add_module(rack, &line->dcon, i);
    while (*end)
        end = &(*end)->next;
    *end = rack;
    rack->field.changed = true;
    rack_publish(rack, &line->dcon, 0, &due);
}

const struct rack_view *rack_view(struct rack *rack)
{
    return mailbox_latest(&rack->view_box);
}

void rack_wish(struct rack *rack, const struct rack_wishes *wishes)
{
    memcpy(mailbox_draft(&rack->wishes_box), wishes, sizeof(*wishes));
    mailbox_post(&rack->wishes_box);
}

static void take_setup(struct rack *rack, const struct rack_setup *setup)
{
    struct rack_field *field = &rack->field;

    field->generation = setup->generation;
    field->station = setup->station;
    field->layout = setup->layout;
    field->report_at = 0;
    memset(field->unreported, 0, sizeof(field->unreported));
    for (size_t i = 0; i < rack->conf.slot_count; i++) {
        /* Local settings may have been completed by learning since. */
        struct module_settings settings =
            rack->conf.local ? field->modules[i].setup.wanted : setup->modules[i];

        settings.extended = setup->modules[i].extended;
        dcon_module_want(&field->modules[i], &settings);
    }
}

static void take_outputs(struct rack *rack, const struct rack_outputs *outputs)
{
    struct rack_field *field = &rack->field;

    for (size_t i = 0; i < rack->conf.slot_count; i++) {
        struct dcon_module *module = &field->modules[i];

        outputs_decode(dcon_model(module), &module->setup.wanted, field->layout.order,
                       outputs->bytes + field->layout.slots[i].output_at, &module->orders.outputs);
    }
}

static void take_commands(struct rack *rack, size_t index)
{
    struct dcon_module *module = &rack->field.modules[index];

    if (atomic_load(&rack->commands[index]))
        dcon_module_command(module, atomic_exchange(&rack->commands[index], 0));
}

static void take_wishes(struct rack *rack, const struct rack_wishes *wishes)
{
    for (size_t i = 0; i < rack->conf.slot_count; i++) {
        struct dcon_module *module = &rack->field.modules[i];

        dcon_setup_wish(&module->setup, &wishes->slots[i]);
        module->orders.store_power_on |= wishes->asks[i] != rack->field.asks[i];
        rack->field.asks[i] = wishes->asks[i];
    }
}

static void note_stall(struct rack *rack, bool stalled, nanos now)
{
    struct rack_field *field = &rack->field;
    bool drops_outputs = false;

    for (size_t i = 0; (stalled || field->stalled) && i < rack->conf.slot_count; i++) {
        struct dcon_module *module = &field->modules[i];

        if (dcon_model(module)->outputs == 0 || !has_safe_values(&module->setup.settings))
            continue;
        dcon_status_alarm(&module->status, now);
        drops_outputs = true;
    }
    if (drops_outputs && !field->stalled)
        report(&field->reporter, EVENT_BUS_STALLED, NO_SLOT,
               "the outputs go to their safe values, as the bus thread has stopped running");
    field->stalled = stalled;
}

/* Outputs are looked at first, so that the set-up which they belong to has always been seen. */
static void take_orders(struct rack *rack, const struct field_turn *turn, bool bus_hangs)
{
    struct rack_field *field = &rack->field;
    bool new_outputs = mailbox_collect(&rack->outputs_box);
    bool new_setup = mailbox_collect(&rack->setup_box);
    const struct rack_outputs *outputs = mailbox_value(&rack->outputs_box);

    if (new_setup)
        take_setup(rack, mailbox_value(&rack->setup_box));

    bool current = outputs->generation == field->generation;
    bool ordered = outputs->following && current && !turn->stopping;
    bool following = ordered && !bus_hangs;

    if (new_outputs && current)
        take_outputs(rack, outputs);
    note_stall(rack, ordered && bus_hangs, turn->now);
    field->changed |= new_setup || following != field->following;
    field->view_is_old |= new_outputs;
    field->following = following;
    for (size_t i = 0; i < rack->conf.slot_count; i++) {
        field->modules[i].orders.following = following;
        /* A master can fetch a diagnosis only while the bus thread runs. */
        if (!turn->bus_alive && field->modules[i].status.report.disturbed)
            dcon_status_alarm(&field->modules[i].status, turn->now);
        take_commands(rack, i);
    }
    if (mailbox_collect(&rack->wishes_box))
        take_wishes(rack, mailbox_value(&rack->wishes_box));
}

/* What the old unit had set up in a module is kept in the state file, to be imposed on a spare. */
static void keep_learned(struct rack *rack, struct dcon_module *module)
{
    const struct model *model = dcon_model(module);
    const struct dcon_setup *setup = &module->setup;
    unsigned slot = module->status.slot;

    if (!rack->conf.local || !setup->settings.unset || !setup->resolved || setup->unsettled)
        return;
    for (enum param_id id = 0; id < PARAM_COUNT; id++) {
        char values[EVENT_TEXT_SIZE];
        struct text text = TEXT_IN(values);

        if (!(setup->settings.unset >> id & 1))
            continue;
        for (unsigned i = 0; i < param_count(model, id); i++)
            text_add(&text, " %llX", (long long)param_get(model, &setup->settings, id, i));
        if (!report(&rack->field.reporter, EVENT_STORE, slot, "slot%u.%s=%02X%s", slot,
                    params[id].key, model->code, values))
            return;
    }
    dcon_setup_keep(&module->setup);
}

static void note_second_host(struct rack_field *field, bool heard)
{
    if (heard && !field->second_host)
        report(&field->reporter, EVENT_SECOND_HOST, NO_SLOT,
               "a second host is sending requests on the DCON line; disconnect it");
    field->second_host = heard;
}

static void receive(void *driver, const struct line_input *input, nanos now)
{
    dcon_line_receive(&((struct rack_line *)driver)->dcon, input, now);
}

/*
 * Feeding stops with the bus thread's beat, but the outputs stay for as long as the modules' own
 * watchdogs would leave them. The time runs from when this thread sees it: after a pause of the
 * whole process, it may just have woken first.
 */
static bool bus_hangs(struct rack_line *line, const struct field_turn *turn)
{
    nanos grace = later(MS(line->dcon.conf.watchdog_ms) - BUS_ALIVE_WITHIN, LEAST_BUS_GRACE);

    line->stalls_at = turn->bus_alive ? NEVER : earlier(line->stalls_at, turn->now + grace);
    return turn->now >= line->stalls_at;
}

static nanos take_turn(void *driver, struct field_turn *turn)
{
    struct rack_line *line = driver;
    bool hangs = bus_hangs(line, turn);

    for (struct rack *rack = line->first; rack; rack = rack->next)
        take_orders(rack, turn, hangs);

    nanos due = earlier(dcon_line_turn(&line->dcon, turn), hangs ? NEVER : line->stalls_at);

    for (struct rack *rack = line->first; rack; rack = rack->next) {
        for (size_t i = 0; i < rack->conf.slot_count; i++)
            keep_learned(rack, &rack->field.modules[i]);
        note_second_host(&rack->field, line->dcon.counts.second_host);
        rack_publish(rack, &line->dcon, turn->now, &due);
    }
    return due;
}

const struct field_ops rack_field_ops = {receive, take_turn, .is_dcon = true};
