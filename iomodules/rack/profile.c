/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iomodules/rack/profile.h"

#include <string.h>

#include "iomodules/rack/diagnosis.h"

enum {
    VERSION_AT = DP_STATUS_BYTES,
    IO_FAMILY = 3,
    /* Module references. A model has twice its code, and one more for its second variant. */
    EMPTY_REFERENCE = 1,
    SINGLE_REFERENCES = 512
};

const struct rack_profile rack_profile_table[] = {
    [PROFILE_RACK] = {"dpslaved rack", RACK_MAX_SLOTS, 244, 244, 0, .dpv1 = true,
                      .has_period = true},
    [PROFILE_8155] = {"PROFI-8155", 1, 136, 32, 32, .vendor = true, .dpv1 = true},
    [PROFILE_8255] = {"PROFI-8255", 2, 136, 32, 32, .vendor = true, .dpv1 = true},
    [PROFILE_8455] = {"PROFI-8455", 4, 128, 128, 39, .vendor = true, .has_period = true,
                      .little_digital = true},
};

static const struct choice byte_orders[] = {
    {0, "Big-endian (Motorola)", NULL},
    {1, "Little-endian (Intel)", NULL},
    {0},
};

enum {
    BYTE_ORDER_PARAM,
    PERIOD_PARAM
};

static const struct gsd_param station_params[] = {
    [BYTE_ORDER_PARAM] = {"Byte order", VERSION_AT + 1, .bits = 1, .choices = byte_orders},
    [PERIOD_PARAM] = {"Diagnosis report period (ms)", VERSION_AT + 2, .bits = 16,
                      .most = UINT16_MAX},
};

bool rack_find_slot(const struct rack_conf *conf, unsigned number, size_t *index)
{
    for (*index = 0; *index < conf->slot_count; ++*index)
        if (rack_slot_number(conf, *index) == number)
            return true;
    return false;
}

static size_t station_block_len(const struct rack_profile *profile)
{
    return profile->has_period ? RACK_MAX_STATION_BLOCK : station_params[PERIOD_PARAM].offset;
}

size_t station_block_encode(const struct rack_profile *profile,
                            const struct station_settings *settings,
                            uint8_t block[RACK_MAX_STATION_BLOCK])
{
    memset(block, 0, RACK_MAX_STATION_BLOCK);
    block[0] = profile->dpv1 ? DP_DPV1_ENABLE : 0;
    block[VERSION_AT] = RACK_LAYOUT_VERSION;
    gsd_param_put(&station_params[BYTE_ORDER_PARAM], block, settings->little_endian);
    gsd_param_put(&station_params[PERIOD_PARAM], block, settings->period_ms);
    return station_block_len(profile);
}

#define OTHER_GSD "; use the GSD from `dpslavectl gsd`, or set `parameters = \"local\"`"

static bool decode_station(const struct rack_profile *profile, const uint8_t *user, size_t len,
                           struct station_settings *station, struct dp_refusal *refusal)
{
    const struct gsd_param *order = &station_params[BYTE_ORDER_PARAM];

    if (len < station_block_len(profile))
        return dp_refuse(refusal, NO_SLOT,
                         "expected at least %zu user parameter bytes, got %zu" OTHER_GSD,
                         station_block_len(profile), len);
    if (user[VERSION_AT] != RACK_LAYOUT_VERSION)
        return dp_refuse(refusal, NO_SLOT, "expected parameter layout %d, got %u" OTHER_GSD,
                         RACK_LAYOUT_VERSION, user[VERSION_AT]);
    if (user[order->offset] > 1)
        return dp_refuse(refusal, NO_SLOT, "expected byte order 0 or 1, got %u" OTHER_GSD,
                         user[order->offset]);
    station->little_endian = gsd_param_get(order, user);
    station->period_ms =
        profile->has_period ? (unsigned)gsd_param_get(&station_params[PERIOD_PARAM], user) : 0;
    return true;
}

static const char *name_of_code(uint8_t code)
{
    for (const struct model *model = builtin_models; model->code; model++)
        if (model->code == code)
            return model->name;
    return code >= FIRST_USER_CODE ? "a module from modules.d" : "no known module";
}

static bool decode_module(const struct param_layout *layout, unsigned slot, const uint8_t *block,
                          size_t len, struct module_settings *settings, struct dp_refusal *refusal)
{
    const struct model *model = layout->model;
    uint8_t again[PARAM_MAX_BLOCK];
    char why[sizeof(refusal->why)];
    struct text text = TEXT_IN(why);

    if (len == 0)
        return dp_refuse(refusal, slot, "expected %s, got no module; add it to the PLC project",
                         model->name);
    if (block[0] != model->code)
        return dp_refuse(
            refusal, slot,
            "expected %s (code %u), got %s (code %u); make the PLC project and `slots` agree",
            model->name, model->code, name_of_code(block[0]), block[0]);
    if (len < layout->len)
        return dp_refuse(refusal, slot, "%s: expected %zu parameter bytes, got %zu" OTHER_GSD,
                         model->name, layout->len, len);
    params_decode(layout, block, settings);
    if (!params_check(model, settings, &text))
        return dp_refuse(refusal, slot, "%s: %s", model->name, why);
    params_encode(layout, settings, again);
    for (size_t i = 0; i < layout->len; i++)
        if (again[i] != block[i])
            return dp_refuse(refusal, slot,
                             "%s: parameter byte %zu: expected 0x%02X, got 0x%02X" OTHER_GSD,
                             model->name, i, again[i], block[i]);
    return true;
}

bool rack_decode_prm(const struct rack_conf *conf, const uint8_t *user, size_t len,
                     struct station_settings *station, struct module_settings *modules,
                     struct dp_refusal *refusal)
{
    size_t at = station_block_len(conf->profile);

    if (!decode_station(conf->profile, user, len, station, refusal))
        return false;
    for (unsigned i = 0; i < conf->slot_count; i++) {
        struct param_layout layout;

        params_lay_out(&conf->slots[i].model, &layout);
        if (!decode_module(&layout, rack_slot_number(conf, i), user + at, len - at, &modules[i],
                           refusal))
            return false;
        at += layout.len;
    }
    return at == len ||
           dp_refuse(refusal, rack_last_slot(conf) + 1,
                     "expected no further module, got %s (code %u); make the PLC project "
                     "and `slots` agree",
                     name_of_code(user[at]), user[at]);
}

static void add_variant(struct gsd *gsd, const struct rack_profile *profile,
                        const struct model *model, bool extended, const struct gsd_block *block)
{
    unsigned reference = 2U * model->code + extended;
    uint8_t cfg[MODULE_MAX_CFG];
    char name[33];
    struct text text = TEXT_IN(name);

    text_add(&text, "%s%s", model->name, extended ? model_variant(model) : "");
    gsd_module(gsd, name, model->info, reference, cfg,
               module_cfg(model, extended, rack_cfg_form(profile), cfg), block);
    if (rack_cfg_form(profile) == CFG_SINGLE || (!extended && !model_counts(model)))
        return;

    /* The manuals' identifiers let a long value tear, and take several slots in STEP 7. */
    text = TEXT_IN(name);
    text_add(&text, module_has_long_values(model, extended) ? "%s%s consistent" : "%s (1 slot)%s",
             model->name, extended ? model_variant(model) : "");
    gsd_module(gsd, name, model->info, SINGLE_REFERENCES + reference, cfg,
               module_cfg(model, extended, CFG_SINGLE, cfg), block);
}

static void add_module(struct gsd *gsd, const struct rack_profile *profile,
                       const struct model *model)
{
    struct param_layout layout;
    struct module_settings settings;
    uint8_t defaults[PARAM_MAX_BLOCK];

    params_lay_out(model, &layout);
    params_default(model, &settings);
    params_encode(&layout, &settings, defaults);
    for (size_t i = 0; i < layout.count; i++) {
        struct text name = TEXT_IN(layout.places[i].name);

        param_name(&layout, i, &name);
    }
    for (int extended = 0; extended <= (model_variant(model) != NULL); extended++)
        add_variant(gsd, profile, model, extended,
                    &(struct gsd_block){defaults, layout.len, layout.places, layout.count});
}

void rack_gsd(const struct rack_profile *profile, const struct model *more, uint16_t ident,
              bool address_settable, const struct fdl_timing *timing, struct gsd *gsd)
{
    uint8_t defaults[RACK_MAX_STATION_BLOCK];
    size_t len = station_block_encode(profile, &(struct station_settings){0}, defaults);
    char name[33];
    struct text text = TEXT_IN(name);

    text_add(&text, profile->vendor ? "dpslaved as %s" : "%s", profile->device);
    gsd_begin(gsd,
              &(struct gsd_device){
                  .model = name,
                  .info = "Remote I/O: DCON modules behind a Linux gateway",
                  .ident = ident,
                  .family = IO_FAMILY,
                  .max_modules = profile->slots,
                  .max_inputs = profile->max_inputs,
                  .max_outputs = profile->max_outputs,
                  .max_prm = DP_MAX_USER_PRM,
                  .max_diag = diagnosis_most(profile),
                  .dpv1 = profile->dpv1,
                  .set_slave_add = address_settable,
              },
              timing);
    gsd_station_parameters(
        gsd, &(struct gsd_block){defaults, len, station_params, 1 + (size_t)profile->has_period});
    diagnosis_gsd(profile, gsd);
    for (const struct model *model = builtin_models; model->code; model++)
        add_module(gsd, profile, model);
    for (const struct model *model = more; model->code; model++)
        add_module(gsd, profile, model);
    gsd_module(gsd, EMPTY_SLOT_NAME, "No module. The later slots keep their numbers.",
               EMPTY_REFERENCE, &(uint8_t){DP_EMPTY_SLOT}, 1, NULL);
}
