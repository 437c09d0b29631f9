/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iomodules/rack/configuration.h"

#include <string.h>

enum {
    ONE_OUTPUT_BYTE = 0x20,
    SHOWN_BYTES = 6
};

size_t rack_plain_cfg(const struct rack_conf *conf, uint8_t cfg[DP_MAX_DATA])
{
    size_t len = 0, index;

    for (unsigned number = 1; number <= rack_last_slot(conf); number++) {
        if (rack_find_slot(conf, number, &index))
            len += module_cfg(&conf->slots[index].model, false, rack_cfg_form(conf->profile),
                              cfg + len);
        else
            cfg[len++] = DP_EMPTY_SLOT;
    }
    return len;
}

/* How many bytes of CFG are the module's, in either form; 0 if they are another's. */
static size_t match(const struct model *model, const uint8_t *cfg, size_t len, bool *extended)
{
    uint8_t own[MODULE_MAX_CFG];

    for (int variant = model_variant(model) != NULL; variant >= 0; variant--) {
        *extended = variant;
        for (enum cfg_form form = CFG_MANUAL; form <= CFG_SINGLE; form++) {
            size_t own_len = module_cfg(model, variant, form, own);

            if (own_len <= len && memcmp(own, cfg, own_len) == 0)
                return own_len;
        }
    }
    /* The manuals give it this identifier, so the vendor's GSD may too. */
    return len > 0 && cfg[0] == ONE_OUTPUT_BYTE && strcmp(model->name, "i-8077") == 0;
}

/* INDEX may be one past the last module. */
static bool refuse_slot(struct dp_refusal *refusal, const struct rack_conf *conf, size_t index,
                        const uint8_t *cfg, size_t len)
{
    const struct model *model = index < conf->slot_count ? &conf->slots[index].model : NULL;
    enum cfg_form form = rack_cfg_form(conf->profile);
    bool is_empty = len > 0 && cfg[0] == DP_EMPTY_SLOT;
    char why[sizeof(refusal->why)];
    struct text text = TEXT_IN(why);
    uint8_t own[MODULE_MAX_CFG];

    text_add(&text, "expected %s", model ? "identifiers " : "no further module");
    if (model) {
        text_hex(&text, own, module_cfg(model, false, form, own));
        text_add(&text, " for %s", model->name);
    }
    if (model && model_variant(model)) {
        text_add(&text, " (or ");
        text_hex(&text, own, module_cfg(model, true, form, own));
        text_add(&text, "%s)", model_variant(model));
    }
    text_add(&text, ", got %s", len > 0 ? "" : "none");
    text_hex(&text, cfg, min_size(len, SHOWN_BYTES));
    return dp_refuse(refusal, model ? rack_slot_number(conf, index) : rack_last_slot(conf) + 1,
                     "%s%s; make the PLC project and `slots` agree%s", why,
                     len > SHOWN_BYTES ? " ..." : "",
                     is_empty ? ", with { module = \"" EMPTY_SLOT_NAME "\"; } for 00" : "");
}

/* A project may list an empty slot or leave it out. Returns how many of MOST are listed next. */
static size_t count_empty(const uint8_t *cfg, size_t len, size_t most)
{
    size_t count = 0;

    while (count < min_size(len, most) && cfg[count] == DP_EMPTY_SLOT)
        count++;
    return count;
}

static void add_slot(struct rack_layout *layout, struct slot_layout *slot, const uint8_t *cfg,
                     size_t len)
{
    struct dp_lengths own;

    dp_cfg_measure(cfg, len, &own);
    slot->input_at = layout->inputs;
    slot->output_at = layout->outputs;
    slot->identifier = layout->identifiers;
    layout->inputs += slot->input_len = own.inputs;
    layout->outputs += slot->output_len = own.outputs;
    layout->identifiers += own.identifiers;
}

bool rack_lay_out(const struct rack_conf *conf, const struct station_settings *station,
                  const uint8_t *cfg, size_t len, struct rack_layout *layout,
                  struct dp_refusal *refusal)
{
    const struct rack_profile *profile = conf->profile;
    size_t at = 0, empty_before = 0;

    memset(layout, 0, sizeof(*layout));
    layout->order.little = station->little_endian;
    layout->order.little_digital = station->little_endian || profile->little_digital;
    for (size_t i = 0; i < conf->slot_count; i++) {
        size_t listed = count_empty(cfg + at, len - at, conf->slots[i].empty_before - empty_before);

        empty_before = conf->slots[i].empty_before;
        layout->identifiers += listed;
        at += listed;

        size_t used = match(&conf->slots[i].model, cfg + at, len - at, &layout->slots[i].extended);

        if (used == 0)
            return refuse_slot(refusal, conf, i, cfg + at, len - at);
        add_slot(layout, &layout->slots[i], cfg + at, used);
        at += used;
    }
    /* A project for the vendor's GSD may end with empty slots that the .conf does not list. */
    at += count_empty(cfg + at, len - at, conf->local ? len : conf->empty_count - empty_before);
    if (at < len)
        return refuse_slot(refusal, conf, conf->slot_count, cfg + at, len - at);
    return (layout->inputs <= profile->max_inputs && layout->outputs <= profile->max_outputs) ||
           dp_refuse(refusal, NO_SLOT,
                     "expected at most %zu bytes in and %zu out, got %zu and %zu; the profile "
                     "holds no more",
                     profile->max_inputs, profile->max_outputs, layout->inputs, layout->outputs);
}
