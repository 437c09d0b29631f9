/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "daemon/kinds/rack_show.h"

#include "daemon/kinds/json.h"
#include "daemon/kinds/rack_load.h"

static const char *const state_names[] = {
    [MODULE_STARTING] = "starting",  [MODULE_ONLINE] = "online",     [MODULE_OFFLINE] = "offline",
    [MODULE_WRONG] = "wrong_module", [MODULE_REFUSING] = "refusing",
};

/* NULL if the module is as it should be. */
static const char *trouble_of(const struct module_report *report)
{
    if (report->state == MODULE_STARTING)
        return "is being set up";
    if (report->state != MODULE_ONLINE)
        return report->note;
    if (report->disturbed)
        return "has just tripped, lost power or gone safe unasked; the log says which";
    return report->stale ? "has not answered for too long; check the line for noise" : NULL;
}

static json_t *show_slot(const struct slot_conf *conf, const struct slot_view *slot,
                         unsigned number)
{
    const struct model *model = &conf->model;
    const struct module_report *report = &slot->report;
    const char *trouble = trouble_of(report);
    int32_t mode = slot->settings.values[PARAM_SAFE][0];
    bool has_mode = model->outputs > 0 && mode != SAFE_UNKNOWN;

    return json_pack("{sI ss si so so sb ss so so}", "slot", (json_int_t)number, "module",
                     model->name, "address", (int)conf->address, "unit_slot",
                     show_number(model_has(model, IN_UNIT), conf->unit_slot), "firmware",
                     show_text(*report->firmware ? report->firmware : NULL), "online",
                     report->state == MODULE_ONLINE, "state", state_names[report->state], "safe",
                     show_text(has_mode ? params[PARAM_SAFE].choices[mode].name : NULL), "note",
                     show_text(trouble ? trouble : rack_caution(model, &slot->settings)));
}

void rack_show_status(struct rack *rack, json_t *slots, json_t *details)
{
    const struct rack_view *view = rack_view(rack);

    for (size_t i = 0; i < rack->conf.slot_count; i++)
        json_array_append_new(slots, show_slot(&rack->conf.slots[i], &view->slots[i],
                                               rack_slot_number(&rack->conf, i)));
    json_object_set_new(details, "dcon_requests", json_integer((json_int_t)view->line.requests));
    json_object_set_new(details, "dcon_misses", json_integer((json_int_t)view->line.misses));
    json_object_set_new(details, "dcon_second_host", json_boolean(view->line.second_host));
}

void rack_show_diag(struct rack *rack, json_t *entries)
{
    const struct rack_view *view = rack_view(rack);

    for (unsigned i = 0; i < rack->conf.slot_count; i++) {
        const struct model *model = &rack->conf.slots[i].model;
        struct shown_entry entry = {.slot = rack_slot_number(&rack->conf, i),
                                    .module = model->name};
        const char *trouble = trouble_of(&view->slots[i].report);

        if (trouble)
            show_entry(entries, &entry, "the module %s", trouble);
        entry.has_channel = true;
        for (; entry.channel < MAX_CHANNELS; entry.channel++) {
            entry.code =
                reported_fault(&view->slots[i].report, &view->slots[i].settings, entry.channel);
            if (entry.code)
                show_entry(entries, &entry, "%s", fault_text(model, entry.code));
        }
    }
}

enum indicator rack_health(struct rack *rack)
{
    const struct rack_view *view = rack_view(rack);
    enum indicator worst = INDICATOR_OPERATE;

    for (const struct slot_view *slot = view->slots; slot < view->slots + rack->conf.slot_count;
         slot++) {
        if (slot->report.state != MODULE_ONLINE && slot->report.state != MODULE_STARTING)
            return INDICATOR_MODULE_OFFLINE;
        for (unsigned channel = 0; channel < MAX_CHANNELS; channel++)
            if (trouble_of(&slot->report) ||
                reported_fault(&slot->report, &slot->settings, channel))
                worst = INDICATOR_DIAGNOSIS;
    }
    return worst;
}
