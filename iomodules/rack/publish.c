/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A rack on its port's thread: it gathers what the modules have said, for the other two threads. */
#include <string.h>

#include "iomodules/rack/rack.h"

#define IMAGE_GAP MS(100)   /* at most, even if nothing has changed */
#define IMAGE_LIFE MS(2000) /* the bus side takes a longer silence for a hang */
#define VIEW_GAP MS(20)     /* at least; views are large, and people and records can wait */

static void encode_safe(const struct dcon_module *module, struct byte_order order, uint8_t *bytes)
{
    const struct model *model = dcon_model(module);
    const struct module_settings *settings = &module->setup.settings;
    const struct output_set *written = &module->status.report.written;
    int32_t values[MAX_CHANNELS] = {0};

    for (unsigned i = 0; i < model_output_values(model); i++)
        values[i] = has_safe_values(settings) ? safe_value(model, settings, i)
                    : set_has(written, i)     ? written->values[i]
                                              : 0;
    outputs_encode(model, order, values, bytes);
}

static void encode_slot(struct rack_field *field, size_t index)
{
    const struct dcon_module *module = &field->modules[index];
    const struct slot_layout *slot = &field->layout.slots[index];

    if (slot->input_len > 0)
        inputs_encode(dcon_model(module), slot->extended, field->layout.order,
                      &module->status.report.inputs, field->inputs.bytes + slot->input_at);
    encode_safe(module, field->layout.order, field->inputs.safe_outputs + slot->output_at);
}

/* A fault that comes and goes within one report period is still reported, once. */
static bool pace_faults(struct rack_field *field, size_t index, bool may_report)
{
    const struct dcon_module *module = &field->modules[index];
    uint8_t *shown = field->shown[index].faults, *unreported = field->unreported[index];
    bool news = false;

    for (unsigned i = 0; i < MAX_CHANNELS; i++) {
        uint8_t fault = (uint8_t)reported_fault(&module->status.report, &module->setup.settings, i);

        if (fault && fault != shown[i])
            unreported[i] = fault;
        if (!may_report)
            continue;
        fault = fault ? fault : unreported[i];
        news = news || fault != shown[i];
        shown[i] = fault;
        unreported[i] = FAULT_NONE;
    }
    return news;
}

static bool diags_differ(const struct dp_diag *a, const struct dp_diag *b)
{
    return a->fault != b->fault || a->not_ready != b->not_ready || a->overflow != b->overflow ||
           a->len != b->len || memcmp(a->blocks, b->blocks, a->len) != 0;
}

/* The report period holds back channel entries only: a module's own state always goes at once. */
static void update_diag(struct rack *rack, nanos now)
{
    struct rack_field *field = &rack->field;
    struct dp_diag diag = {.serial = field->inputs.diag.serial + 1};
    bool may_report = now >= field->report_at;

    for (size_t i = 0; i < rack->conf.slot_count; i++) {
        const struct module_report *report = &field->modules[i].status.report;

        diag.not_ready = diag.not_ready || report->state == MODULE_STARTING;
        field->shown[i].status = slot_status_of(report);
        if (pace_faults(field, i, may_report))
            field->report_at = now + MS(field->station.period_ms);
    }
    if (field->generation > 0)
        diagnosis_encode(&rack->conf, &field->layout, field->shown, &diag);
    /* A master may read records as soon as the station is ready, and they come from the view. */
    if (field->inputs.diag.not_ready && !diag.not_ready)
        field->view_at = now;
    if (diags_differ(&diag, &field->inputs.diag))
        field->inputs.diag = diag;
}

static void post_inputs(struct rack *rack, nanos now)
{
    struct rack_field *field = &rack->field;

    for (size_t i = 0; i < rack->conf.slot_count; i++) {
        if (field->changed || field->modules[i].status.changed)
            encode_slot(field, i);
        field->modules[i].status.changed = false;
    }
    update_diag(rack, now);
    field->inputs.generation = field->generation;
    field->inputs.written_at = now;
    memcpy(mailbox_draft(&rack->inputs_box), &field->inputs, sizeof(field->inputs));
    mailbox_post(&rack->inputs_box);
    field->changed = false;
    field->view_is_old = true;
}

/* This follows the image, so that no alarm is ahead of the blocks that it is sent with. */
static void post_alarms(struct rack *rack, bool changed)
{
    if (rack_alarms_write(&rack->alarms, rack->field.shown, rack->conf.slot_count, changed))
        report(&rack->field.reporter, EVENT_ALARMS_PILE_UP, NO_SLOT,
               "%d changes of state wait for the master to acknowledge alarms; of further ones, it "
               "gets each slot's worst and latest",
               RACK_QUEUED_CHANGES);
}

static void post_view(struct rack *rack, const struct dcon_line *line, nanos now)
{
    struct rack_field *field = &rack->field;
    struct rack_view *view = mailbox_draft(&rack->view_box);
    const struct rack_outputs *outputs = mailbox_value(&rack->outputs_box);

    view->following = field->following;
    view->layout = field->layout;
    view->line = line->counts;
    memcpy(view->inputs, field->inputs.bytes, sizeof(view->inputs));
    memcpy(view->outputs, field->following ? outputs->bytes : field->inputs.safe_outputs,
           sizeof(view->outputs));
    for (size_t i = 0; i < rack->conf.slot_count; i++) {
        const struct dcon_module *module = &field->modules[i];
        const struct dcon_setup *setup = &module->setup;
        const struct module_settings *settings =
            setup->unsettled ? &setup->wanted : &setup->settings;

        view->slots[i].report = module->status.report;
        view->slots[i].settings = *settings;
        view->slots[i].settings_known = !settings->unset || (setup->resolved && !setup->unsettled);
    }
    mailbox_post(&rack->view_box);
    field->view_is_old = false;
    field->view_at = now + VIEW_GAP;
}

void rack_publish(struct rack *rack, const struct dcon_line *line, nanos now, nanos *due)
{
    struct rack_field *field = &rack->field;
    bool changed = field->changed || now >= field->inputs.written_at + IMAGE_GAP;

    field->inputs.stale_at = now + IMAGE_LIFE;
    for (size_t i = 0; i < rack->conf.slot_count; i++) {
        const struct dcon_module *module = &field->modules[i];

        /* A thread that runs reports the one module before the whole image lapses. */
        if (!module->status.report.stale)
            field->inputs.stale_at = earlier(
                field->inputs.stale_at,
                dcon_module_good_until(module, line->schedule.input_life - DCON_STALE_LEAD / 2));
        changed = changed || field->modules[i].status.changed;
    }
    if (changed)
        post_inputs(rack, now);
    post_alarms(rack, changed);
    if (field->view_is_old && now >= field->view_at)
        post_view(rack, line, now);
    *due =
        earlier(*due, field->view_is_old ? field->view_at : field->inputs.written_at + IMAGE_GAP);
}
