/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Builds the data of Set_Prm and Chk_Cfg from a GSD. */
#include "tools/dpslave-sim/master/project.h"

#include <stdlib.h>
#include <string.h>

static void place(struct plc_project *project, size_t slot, const struct plc_gsd_module *module)
{
    struct plc_slave *slave = &project->slave;
    uint8_t *prm = slave->user_prm + slave->user_prm_len;

    project->slots[slot] =
        (struct plc_slot){module, slave->user_prm_len, slave->input_len, slave->output_len};
    memcpy(slave->cfg + slave->cfg_len, module->cfg, module->cfg_len);
    memcpy(prm, module->constants, module->prm_len);
    for (size_t i = 0; i < module->ref_count; i++) {
        const struct plc_gsd_ref *ref = &module->refs[i];

        plc_gsd_store(ref->prm, prm + ref->offset, ref->prm->initial);
    }
    slave->user_prm_len += module->prm_len;
    slave->cfg_len += module->cfg_len;
    slave->input_len += module->input_len;
    slave->output_len += module->output_len;
}

/* STEP 7 turns on what the keywords offer, and with pull and plug a lenient check of the slots. */
static void enable_alarms(struct plc_slave *slave, const int64_t *values)
{
    static const int64_t counts[] = {0, 2, 4, 8, 12, 16, 24, 32};

    slave->alarm_enables =
        (uint8_t)((values[PLC_GSD_DIAGNOSTIC_ALARM_SUPP] ? PLC_ENABLE_DIAGNOSIS : 0) |
                  (values[PLC_GSD_PROCESS_ALARM_SUPP] ? PLC_ENABLE_PROCESS : 0) |
                  (values[PLC_GSD_PULL_PLUG_ALARM_SUPP] ? PLC_ENABLE_PULL_PLUG : 0));
    for (size_t mode = 0; mode < COUNT(counts); mode++)
        if (counts[mode] <= values[PLC_GSD_ALARM_SEQUENCE_MODE_COUNT])
            slave->alarm_mode = (uint8_t)mode;
}

void plc_project_init(struct plc_project *project, const struct plc_gsd *gsd)
{
    *project = (struct plc_project){
        .gsd = gsd,
        .slave.ident = (uint16_t)gsd->values[PLC_GSD_IDENT_NUMBER],
        .slave.dpv1 = gsd->values[PLC_GSD_DPV1_SLAVE],
        .slave.fail_safe = gsd->values[PLC_GSD_FAIL_SAFE],
    };
    enable_alarms(&project->slave, gsd->values);
    place(project, 0, &gsd->station);
}

static bool fits(const struct plc_project *project, const struct plc_gsd_module *module,
                 struct text *error)
{
    const struct plc_slave *slave = &project->slave;
    const int64_t *values = project->gsd->values;
    size_t in = slave->input_len + module->input_len, out = slave->output_len + module->output_len;
    const struct {
        const char *what;
        size_t need;
        int64_t limit;
    } totals[] = {
        {"modules", project->slot_count + 1, values[PLC_GSD_MAX_MODULE]},
        {"identifier bytes", slave->cfg_len + module->cfg_len, PLC_MAX_DATA},
        {"input bytes", in, values[PLC_GSD_MAX_INPUT_LEN]},
        {"output bytes", out, values[PLC_GSD_MAX_OUTPUT_LEN]},
        {"input and output bytes", in + out, values[PLC_GSD_MAX_DATA_LEN]},
        {"parameter bytes", slave->user_prm_len + module->prm_len,
         values[PLC_GSD_MAX_USER_PRM_DATA_LEN]},
    };

    for (size_t i = 0; i < COUNT(totals); i++) {
        if (totals[i].need > (size_t)totals[i].limit) {
            text_add(error, "\"%s\" in slot %zu makes %zu %s, and the station takes %d",
                     module->name, project->slot_count + 1, totals[i].need, totals[i].what,
                     (int)totals[i].limit);
            return false;
        }
    }
    return true;
}

bool plc_project_add(struct plc_project *project, const char *module, struct text *error)
{
    const struct plc_gsd *gsd = project->gsd;
    const struct plc_gsd_module *found = plc_gsd_find_module(gsd, module);

    if (!found) {
        text_add(error, "the GSD has no module \"%s\"; it has", module);
        for (size_t i = 0; i < gsd->module_count; i++)
            text_add(error, "%s \"%s\"", i ? "," : "", gsd->modules[i].name);
        return false;
    }
    if (!fits(project, found, error))
        return false;
    place(project, ++project->slot_count, found);
    return true;
}

static bool parse_value(const struct plc_gsd_prm *prm, const char *word, int64_t *value)
{
    char *end;

    for (size_t i = 0; i < prm->texts.count; i++) {
        *value = prm->texts.items[i].value;
        if (strcmp(prm->texts.items[i].text, word) == 0)
            return true;
    }
    *value = strtoll(word, &end, strpbrk(word, "xX") ? 16 : 10);
    return end != word && !*end;
}

static void list_values(const struct plc_gsd_prm *prm, struct text *error)
{
    const struct plc_gsd_list *list = prm->texts.count ? &prm->texts : &prm->allowed;
    const char *comma = "";

    if (list->count == 0)
        text_add(error, " %lld to %lld", (long long)prm->least, (long long)prm->most);
    for (size_t i = 0; i < list->count; i++) {
        if (!plc_gsd_allows(prm, list->items[i].value))
            continue;
        if (list->items[i].text)
            text_add(error, "%s \"%s\"", comma, list->items[i].text);
        else
            text_add(error, "%s %lld", comma, (long long)list->items[i].value);
        comma = ",";
    }
}

static const struct plc_gsd_ref *find_ref(const struct plc_gsd_module *module, const char *name,
                                          struct text *error)
{
    for (size_t i = 0; i < module->ref_count; i++)
        if (strcmp(module->refs[i].prm->name, name) == 0)
            return &module->refs[i];
    text_add(error, "\"%s\" has no parameter \"%s\"; it has%s", module->name, name,
             module->ref_count ? "" : " none");
    for (size_t i = 0; i < module->ref_count; i++)
        text_add(error, "%s \"%s\"", i ? "," : "", module->refs[i].prm->name);
    return NULL;
}

bool plc_project_set(struct plc_project *project, size_t slot, const char *name, const char *value,
                     struct text *error)
{
    int64_t number;

    if (slot > project->slot_count) {
        text_add(error, "there is no slot %zu; the last is %zu", slot, project->slot_count);
        return false;
    }
    const struct plc_gsd_ref *ref = find_ref(project->slots[slot].module, name, error);

    if (!ref)
        return false;
    if (!parse_value(ref->prm, value, &number) || !plc_gsd_allows(ref->prm, number)) {
        text_add(error, "\"%s\" cannot be \"%s\"; it takes", name, value);
        list_values(ref->prm, error);
        return false;
    }
    plc_gsd_store(ref->prm, project->slave.user_prm + project->slots[slot].prm_at + ref->offset,
                  number);
    return true;
}
