/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Does the work of the .conf, the state file and the PLC's configuration tool. */
#include <stdlib.h>
#include <string.h>

#include "iomodules/rack/load.h"
#include "iomodules/rack/rack.h"
#include "tests/world/judges.h"

enum {
    SPECIAL_IDENTIFIER = 0xC0 /* two bytes of lengths follow it */
};

/* What the daemon has asked to be kept. Its unset has a bit for each parameter that is not. */
static struct module_settings kept[SLOTS];

void conf_forget(void)
{
    EACH (module_settings, settings, kept, SLOTS)
        settings->unset = UINT32_MAX;
}

static const struct model *model_of(const struct slot *slot)
{
    return model_find(builtin_models, slot->kind->model);
}

static void write_settings(const struct slot *slot, const struct setting *setting,
                           struct module_settings *settings)
{
    static const enum safe_mode modes[] = {
        [CLEARS] = SAFE_CLEAR, [RETAINS] = SAFE_RETAIN, [SUBSTITUTES] = SAFE_SUBSTITUTE};

    params_default(model_of(slot), settings);
    for (unsigned i = 0; i < MAX_CHANNELS; i++) {
        settings->values[PARAM_RANGE][i] = (int32_t)setting->scale->code;
        settings->values[PARAM_FORMAT][i] = setting->format;
        settings->values[PARAM_SLEW][i] = (int32_t)setting->slew;
        settings->values[PARAM_DIAGNOSIS][i] = setting->diagnosis;
        settings->values[PARAM_SAFE][i] = modes[slot->items ? setting->on_failure : CLEARS];
        if (i < slot->items && slot->model->family != SIM_COUNTER)
            settings->values[PARAM_SUBSTITUTE][i] =
                output_number(slot, setting, i, setting->substitute);
    }
}

static unsigned count_identifiers(const struct project *project)
{
    unsigned count = 0;

    for (size_t at = 0; at < project->cfg_len; count++)
        at += project->cfg[at] == SPECIAL_IDENTIFIER ? 3 : 1;
    return count;
}

/* A station with local parameters is sent none for its modules, which may be too many for that. */
void conf_write_project(const struct station *station, struct project *project)
{
    struct station_settings own = {.little_endian = project->little_endian};

    project->prm_len =
        station_block_encode(&rack_profile_table[station->profile], &own, project->prm);
    project->cfg_len = 0;
    EACH (slot, slot, station->slots, station->slot_count) {
        const struct setting *setting = setting_of(slot, project);
        struct module_settings settings;
        struct param_layout layout;

        project->identifiers[slot->index] = count_identifiers(project);
        project->cfg_len += module_cfg(model_of(slot), setting->extended, CFG_MANUAL,
                                       project->cfg + project->cfg_len);
        if (station->local)
            continue;
        write_settings(slot, setting, &settings);
        params_lay_out(model_of(slot), &layout);
        params_encode(&layout, &settings, project->prm + project->prm_len);
        project->prm_len += layout.len;
    }
}

void conf_write_line(const struct line *line, struct dcon_conf *conf)
{
    *conf = (struct dcon_conf){
        .baud = line->sim.conf.baud,
        .checksum = line->sim.conf.checksum,
        .timeout_ms = (unsigned)in_ms(line->timeout),
        .retries = RETRIES,
        .watchdog_ms = (unsigned)in_ms(line->watchdog),
        .analog_interval_ms = (unsigned)in_ms(line->analog_interval),
        .spare_address = line->takes_spares ? SPARE_ADDRESS : DCON_NO_ADDRESS,
    };
}

/*
 * Whether `dpslaved --check` would accept LINE without a warning. That reckons with every variant
 * that a PLC could choose, and this only with those that one does, so more plants are judged here.
 * It only chooses the plants. No judge uses these estimates.
 */
bool conf_is_advised(const struct line *line)
{
    struct dcon_conf conf;
    struct line_load load = {0};
    struct module_settings settings;

    conf_write_line(line, &conf);
    EACH_SLOT (slot) {
        bool extended = false;

        if (slot->line != line)
            continue;
        EACH (project, project, slot->station->projects, PROJECTS)
            extended = extended || setting_of(slot, project)->extended;
        params_default(model_of(slot), &settings);
        if (slot->station->local)
            write_settings(slot, setting_of(slot, slot->station->projects), &settings);
        line_load_add(&load, &conf, model_of(slot), &settings, extended);
    }
    return line_is_advised(line_load_advice(&load, &conf));
}

/* What the .conf leaves out has its default, unless it has been learned and kept. */
static void leave_to_module(const struct slot *slot, struct module_settings *settings)
{
    const struct module_settings *own = &kept[slot->tag - 1];
    uint32_t learnable = params_learnable(model_of(slot));
    struct module_settings defaults;

    params_default(model_of(slot), &defaults);
    settings->unset = learnable & own->unset;
    for (enum param_id id = 0; id < PARAM_COUNT; id++)
        if (learnable >> id & 1)
            memcpy(settings->values[id], (own->unset >> id & 1 ? &defaults : own)->values[id],
                   sizeof(settings->values[id]));
}

void conf_write_rack(const struct station *station, struct rack *rack)
{
    struct rack_conf *conf = &rack->conf;

    conf->profile = &rack_profile_table[station->profile];
    conf->local = station->local;
    conf->settings.little_endian = station->local && station->projects[0].little_endian;
    conf_write_line(station->line, &conf->line);
    conf->slot_count = station->slot_count;
    EACH (slot, slot, station->slots, station->slot_count) {
        struct slot_conf *own = &conf->slots[slot->index];

        own->model = *model_of(slot);
        own->address = slot->address;
        own->unit_slot = slot->module->unit ? (unsigned)slot->module->slot : 0;
        write_settings(slot, setting_of(slot, station->projects), &own->settings);
        if (slot->learns)
            leave_to_module(slot, &own->settings);
    }
}

/* As if the state file held power-on values that a master once wrote as records. */
void conf_wish(const struct station *station, struct rack *rack)
{
    struct rack_wishes wishes = {0};

    EACH (slot, slot, station->slots, station->slot_count) {
        const struct setting *setting = setting_of(slot, station->projects);
        bool wishes_one = can_guard(slot) && slot->model->family == SIM_DIGITAL && one_in(3);

        slot->power_on_wish = wishes_one ? (uint32_t)output_number(slot, setting, 1, world.run) : 0;
        wishes.slots[slot->index].set.known = slot->power_on_wish != 0;
        wishes.slots[slot->index].set.values[0] = (int32_t)slot->power_on_wish;
    }
    rack_wish(rack, &wishes);
}

static enum param_id param_in(const struct slot *slot, const char *entry)
{
    const char *key = entry + strcspn(entry, ".") + 1;

    for (enum param_id id = 0; id < PARAM_COUNT; id++)
        if (strncmp(key, params[id].key, strlen(params[id].key)) == 0)
            return id;
    fail(B9, slot, "the state file is given %s, which is no parameter", entry);
}

/* ENTRY is as in "slot2.range=23 8 9": the model's code and each channel's value, in hex. */
void conf_store(struct slot *slot, const char *entry)
{
    const struct model *model = model_of(slot);
    struct module_settings *own = &kept[slot->tag - 1], planned;
    enum param_id id = param_in(slot, entry);
    char *rest;

    write_settings(slot, setting_of(slot, slot->station->projects), &planned);
    strtoul(entry + strcspn(entry, "=") + 1, &rest, 16);
    for (unsigned i = 0; i < param_count(model, id); i++) {
        param_set(model, own, id, i, strtoll(rest, &rest, 16));
        if (param_get(model, own, id, i) != param_get(model, &planned, id, i) &&
            !slot->dealings.misled)
            fail(B9, slot, "%s is learned, which is not what the module has", entry);
    }
    own->unset &= ~(1U << id);
    slot->learned = !(own->unset & params_learnable(model));
    slot->learned_at = slot->station->contract.following ? world.now : 0;
}
