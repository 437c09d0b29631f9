/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One item of a rack's `slots`. The keys for local parameters come from the parameter table. */
#include <limits.h>
#include <string.h>
#include <strings.h>

#include "daemon/conf/numbers.h"
#include "daemon/kinds/rack_conf.h"
#include "daemon/kinds/rack_range.h"

enum {
    TYPED_NAME_SIZE = 2 * MODEL_NAME_SIZE,
    TYPED_RANGE_SIZE = 80,
    NO_ADDRESS = 256,
    LAST_UNIT_SLOT = 7
};

struct place {
    char module[TYPED_NAME_SIZE];
    unsigned address, unit_slot;
};

static const struct key place_keys[] = {
    {"module", KEY_TEXT, offsetof(struct place, module), .most = TYPED_NAME_SIZE,
     .required = "\"i-87055\""},
    {"address", KEY_NUMBER, offsetof(struct place, address), NO_ADDRESS, .most = UINT8_MAX,
     .required = "1"},
    {"unit_slot", KEY_NUMBER, offsetof(struct place, unit_slot), .most = LAST_UNIT_SLOT},
    {0},
};

static const struct model *nearest_model(const struct model *models, const char *name,
                                         const struct model *nearest)
{
    for (const struct model *model = models; model->code; model++)
        if (!nearest || edit_distance(name, model->name) < edit_distance(name, nearest->name))
            nearest = model;
    return nearest;
}

static const struct model *find_model(const struct group *keys, const struct user_models *more,
                                      const char *name)
{
    const struct model *model = model_find(builtin_models, name);

    model = model ? model : model_find(more->models, name);
    if (model || !*name)
        return model;
    if (namesake_find(name)) {
        group_problem(keys, "module",
                      "the %s is not built in: %s; use another module, or describe it in modules.d",
                      namesake_find(name)->name, namesake_find(name)->difference);
        return NULL;
    }
    for (model = builtin_models; model->code; model++)
        if (model_answers_to(model, name)) {
            group_problem(keys, "module", "\"%s\" is not listed, but passes for the %s; name that",
                          name, model->name);
            return NULL;
        }
    group_problem(
        keys, "module",
        "unknown module \"%s\"; did you mean %s? A file in modules.d can describe a new one", name,
        nearest_model(more->models, name, nearest_model(builtin_models, name, NULL))->name);
    return NULL;
}

static void check_unit_slot(const struct group *keys, const struct model *model)
{
    bool given = group_find(keys, "unit_slot");

    if (model_has(model, IN_UNIT) && !given)
        group_problem(keys, "module",
                      "the %s sits in an I-8410 or I-8810; give that unit's address, and add "
                      "unit_slot, 0 to 7",
                      model->name);
    if (!model_has(model, IN_UNIT) && given)
        group_problem(
            keys, "unit_slot",
            "unit_slot is for i-8K modules; the %s needs an address of its own on the line",
            model->name);
}

static struct key key_for(const struct param_layout *layout, size_t place)
{
    const struct gsd_param *at = &layout->places[place];
    enum param_id id = layout->holds[place].id;
    int64_t unit = params[id].key_unit ? params[id].key_unit : 1;
    struct key key = {params[id].key, at->choices ? KEY_CHOICE : KEY_NUMBER,
                      .least = at->least * unit, .most = at->most * unit, .choices = at->choices};

    if (id == PARAM_SLEW)
        key = (struct key){key.name, KEY_NUMBER, .most = low_bits(at->bits)};
    else if (at->choices && strcmp(at->choices[0].name, "off") == 0)
        key.type = KEY_FLAG;
    return key;
}

/*
 * Manuals print type codes in hex without 0x. Copied so, 14 (a type B thermocouple) would select
 * 0x0E (type J), and every reading would be wrong without a sign of it.
 */
static bool is_unmistakable(const struct group *keys, const config_setting_t *setting,
                            const struct model *model, struct number code)
{
    int32_t value = (int32_t)code.value, as_hex = value / 10 * 16 + value % 10;

    if (code.has_base || as_hex == value)
        return true;
    if (!model_range(model, as_hex)) {
        setting_warning(keys, setting,
                        "range %d is read as the type code 0x%02X, which is %s; write that code, "
                        "or the range that you mean by its name",
                        value, (unsigned)value, model_range(model, value)->label);
        return true;
    }
    return setting_problem(keys, setting,
                           "range %d could be either of two type codes; write 0x%02X, or 0x%02X if "
                           "you meant it as decimal",
                           value, (unsigned)as_hex, (unsigned)value);
}

static bool refuse_range(const struct group *keys, const config_setting_t *setting,
                         const char *typed, const struct model *model)
{
    char chars[1600];
    struct text names = TEXT_IN(chars);
    struct range_list all = ranges_of_model(model), meant = ranges_named(&all, typed);
    const char *quote = source_word(setting) ? "" : "\"";
    struct number code;

    if (meant.count == 0 && number_read_hex(typed, &code) == NUMBER_GOOD && !code.has_base &&
        code.value >= 0 && code.value <= UINT8_MAX && model_range(model, (int32_t)code.value))
        text_add(&names, "0x%02X if you mean that type code, or ", (unsigned)code.value);
    ranges_describe(meant.count > 0 ? &meant : &all, &names);
    return setting_problem(keys, setting, "range cannot be %s%s%s on the %s%s; use %s", quote,
                           typed, quote, model->name,
                           meant.count > 0 ? ", which has several such" : "", chars);
}

/* By its type code, or by its name. */
static bool read_range(const struct group *keys, const config_setting_t *setting,
                       const struct model *model, int64_t *value)
{
    char typed[TYPED_RANGE_SIZE];
    struct text text = TEXT_IN(typed);
    struct range_list all = ranges_of_model(model);
    struct number code;

    if (config_setting_is_aggregate(setting))
        return setting_problem(keys, setting, "range takes one value, without brackets");
    setting_spell(setting, &text);

    struct range_list meant = ranges_named(&all, typed);

    if (number_read(typed, &code) == NUMBER_GOOD && code.value >= 0 && code.value <= UINT8_MAX &&
        model_range(model, (int32_t)code.value)) {
        *value = code.value;
        return is_unmistakable(keys, setting, model, code);
    }
    if (meant.count != 1 || text.cut)
        return refuse_range(keys, setting, typed, model);
    *value = meant.ranges[0]->code;
    return true;
}

static bool read_value(const struct group *keys, const config_setting_t *setting,
                       const struct key *key, enum param_id id, int64_t *value)
{
    unsigned unit = params[id].key_unit ? params[id].key_unit : 1;

    if (!group_value(keys, setting, key, value))
        return false;
    if (*value % unit)
        group_problem(keys, key->name, "%s goes in steps of %u; round it", key->name, unit);
    *value /= unit;
    return true;
}

/* One number with a bit for each channel. */
static void read_bits(const struct group *keys, const config_setting_t *setting, enum param_id id,
                      struct slot_conf *slot)
{
    struct key key = {params[id].key, KEY_BITS, .most = low_bits(slot->model.outputs)};
    int64_t bits;

    if (group_value(keys, setting, &key, &bits))
        slot->settings.values[id][0] = (int32_t)bits;
}

/* A PLC shows a negative word as a pattern of bits too, such as W#16#EC78 for -5000. */
static bool read_substitute(const struct group *keys, const config_setting_t *setting,
                            const struct key *key, const struct slot_conf *slot, int64_t *value)
{
    bool is_signed =
        slot->model.family == FAMILY_ANALOG_OUT &&
        (key->most == INT16_MAX ||
         (!(slot->settings.unset >> PARAM_FORMAT & 1) &&
          output_is_signed(&slot->model, (enum format)slot->settings.values[PARAM_FORMAT][0])));
    struct number word;

    if (!is_signed || !source_word(setting) ||
        number_read(source_word(setting), &word) != NUMBER_GOOD || !word.has_base ||
        word.value <= INT16_MAX || word.value > UINT16_MAX)
        return read_value(keys, setting, key, PARAM_SUBSTITUTE, value);
    *value = word.value - (UINT16_MAX + 1);
    return true;
}

static void read_param(const struct group *keys, const struct key *key, enum param_id id,
                       struct slot_conf *slot)
{
    const config_setting_t *setting = group_find(keys, key->name);
    bool is_list = config_setting_is_list(setting);
    unsigned count = param_count(&slot->model, id);
    int64_t value = 0;
    bool good = false;

    if (is_list && count == 1) {
        group_problem(keys, key->name,
                      "the %s has one %s for all channels; give one value, without brackets",
                      slot->model.name, key->name);
    } else if (is_list && config_setting_length(setting) != (int)count) {
        group_problem(
            keys, key->name,
            "%s lists %d values, and the %s has %u channels; give one for each, or one for all",
            key->name, config_setting_length(setting), slot->model.name, count);
    } else if (!is_list && param_is_packed(&slot->model, id) &&
               (id == PARAM_SUBSTITUTE || config_setting_is_number(setting))) {
        read_bits(keys, setting, id, slot);
    } else {
        for (unsigned i = 0; i < count; i++) {
            const config_setting_t *item = is_list ? config_setting_get_elem(setting, i) : setting;

            if (is_list || i == 0)
                good = id == PARAM_RANGE        ? read_range(keys, item, &slot->model, &value)
                       : id == PARAM_SUBSTITUTE ? read_substitute(keys, item, key, slot, &value)
                                                : read_value(keys, item, key, id, &value);
            if (good)
                param_set(&slot->model, &slot->settings, id, i, value);
        }
    }
}

static void check_local(const struct group *keys, const struct rack_conf *rack,
                        const struct slot_conf *slot)
{
    bool substitutes = slot->settings.values[PARAM_SAFE][0] == SAFE_SUBSTITUTE;
    char why[200];
    struct text text = TEXT_IN(why);

    if (rack->profile->vendor && model_has_safe_values(&slot->model) && !group_find(keys, "safe"))
        group_problem(keys, NULL,
                      "safe is missing for the %s, and local parameters ignore the PLC's own; look "
                      "it up in the "
                      "PLC project, and add safe = \"clear\"; or \"retain\" or \"substitute\"",
                      slot->model.name);
    if (substitutes && !group_find(keys, "substitute"))
        group_problem(keys, "safe",
                      "safe = \"substitute\" needs the value; add it, such as substitute = 0;");
    else if (!params_check(&slot->model, &slot->settings, &text))
        group_problem(keys, substitutes ? "substitute" : NULL, "%s: %s", slot->model.name, why);
    if (!substitutes && model_has_safe_values(&slot->model) && group_find(keys, "substitute"))
        group_warning(keys, "substitute",
                      "substitute is ignored; remove it, or set safe = \"substitute\"");
}

static void read_params(const struct group *keys, const struct rack_conf *rack,
                        struct slot_conf *slot, struct key *known)
{
    struct param_layout layout;

    params_lay_out(&slot->model, &layout);
    params_default(&slot->model, &slot->settings);
    slot->settings.unset = rack->local ? params_learnable(&slot->model) : 0;
    for (size_t i = 0; i < layout.count; i++) {
        enum param_id id = layout.holds[i].id;
        struct key key = key_for(&layout, i);

        if (layout.holds[i].channel > 0)
            continue;
        *known++ = (struct key){key.name, .type = KEY_OTHER};
        if (!rack->local) {
            group_ignored_unless_local(keys, key.name);
        } else if (group_find(keys, key.name)) {
            slot->settings.unset &= ~(1U << id);
            read_param(keys, &key, id, slot);
        }
    }
    if (rack->local)
        check_local(keys, rack, slot);
}

/* A model that has only engineering units may be told so. */
static void allow_plain_format(struct group *keys, const struct model *model)
{
    static const struct choice only[] = {{FORMAT_ENGINEERING, "engineering", NULL}, {0}};
    static const struct key format_key[] = {{"format", KEY_CHOICE, .choices = only}, {0}};
    unsigned format;

    if (model->family != FAMILY_DIGITAL && param_count(model, PARAM_FORMAT) == 0)
        group_read(keys, format_key, &format);
}

bool rack_read_empty_slot(const struct group *keys)
{
    const config_setting_t *module = group_find(keys, "module");
    const char *name = module ? config_setting_get_string(module) : NULL;

    if (!name || strcasecmp(name, EMPTY_SLOT_NAME) != 0)
        return false;
    for (int i = 0; i < config_setting_length(keys->setting); i++) {
        const char *key = config_setting_name(config_setting_get_elem(keys->setting, (unsigned)i));

        if (strcmp(key, "module") != 0)
            group_problem(keys, key, "an empty slot has no %s; remove that, or name the module",
                          key);
    }
    return true;
}

bool rack_read_slot(struct group *keys, const struct rack_conf *rack,
                    const struct user_models *more, struct slot_conf *slot)
{
    struct key known[PARAM_COUNT + 1] = {{0}};
    struct place place = {0};

    group_read(keys, place_keys, &place);

    const struct model *model = find_model(keys, more, place.module);

    if (!model)
        return false;
    memcpy(&slot->model, model, sizeof(*model));
    slot->address = place.address;
    slot->unit_slot = place.unit_slot;
    check_unit_slot(keys, model);
    allow_plain_format(keys, model);
    read_params(keys, rack, slot, known);
    group_read(keys, known, &place);
    group_close(keys);
    return true;
}
