/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "tools/dpslavectl/survey.h"

#include <stdlib.h>
#include <string.h>

#include "daemon/kinds/rack_models.h"
#include "tools/dpslavectl/fields.h"
#include "tools/dpslavectl/out.h"

enum {
    SLOTS_PER_LIST = 4,
    NO_TYPE = -1
};

static struct user_models own;

static void say_problem(void *self, bool is_error, const char *line)
{
    (void)self, (void)is_error;
    out_complain(line);
}

void survey_learn_models(const char *dir)
{
    user_models_load(&own, dir, &(struct problems){.say = say_problem});
}

void survey_note(json_t *notes, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    json_array_append_new(notes, json_vsprintf(format, args));
    va_end(args);
}

static bool takes_type(const struct model *model, int type)
{
    return type == NO_TYPE || model->range_count == 0 || model_has(model, CHANNEL_RANGES) ||
           memchr(model->ranges, type, model->range_count);
}

static bool is_longer_name(const struct model *model, const char *name)
{
    size_t len;

    return model_numbers_agree(model->name, name) &&
           strncmp(model_number(model->name, &len), name, strlen(name)) == 0;
}

/* A name often lacks its suffix. Then the type code may still rule some models out. */
static json_t *candidates_for(const struct model *models, const char *name, int type)
{
    const struct model *named = model_find(models, name);
    json_t *names = json_array();
    bool in_unit = named && model_has(named, IN_UNIT);
    /* A unit's list shows an i-8017HS as an i-8017H, and its jumper makes two models of it. */
    bool is_whole = named && !in_unit && name[strspn(name, "0123456789")];

    if (is_whole || in_unit)
        json_array_append_new(names, json_string(named->name));
    for (const struct model *model = models; model->code && !is_whole; model++)
        if (model_has(model, IN_UNIT) ? model != named && is_longer_name(model, name)
                                      : model_answers_to(model, name) && takes_type(model, type))
            json_array_append_new(names, json_string(model->name));
    if (named && json_array_size(names) == 0)
        json_array_append_new(names, json_string(named->name));
    return names;
}

static json_t *add_entry(const struct probe *probe, unsigned address, const char *name, int type,
                         json_t *modules)
{
    json_t *own_names = candidates_for(own.models, name, type);
    json_t *models = candidates_for(builtin_models, name, type);

    json_array_extend(models, own_names);
    json_decref(own_names);

    json_t *entry =
        out_need(json_pack("{si sn si sb ss sn sO? so sb sn}", "address", address, "unit_slot",
                           "baud", probe->setting.baud, "checksum", probe->setting.checksum, "name",
                           name, "firmware", "module", json_array_get(models, 0), "candidates",
                           models, "main_unit", false, "stored_address"));

    json_array_append_new(modules, entry);
    return entry;
}

/* Older firmware tells only a slot's series, and two characters of its model: 55, or 7H for 17H. */
static void name_slot(struct probe *probe, unsigned address, unsigned slot, char series,
                      char name[DCON_FRAME_SIZE])
{
    snprintf(name, DCON_FRAME_SIZE, "%s", probe_text(probe, address, DCON_READ_SLOT_NAME, slot));
    if (*name)
        return;

    const char *list = probe_text(
        probe, address, slot < SLOTS_PER_LIST ? DCON_LIST_LOW_SLOTS : DCON_LIST_HIGH_SLOTS, 0);
    const char *entry = strlen(list) == 2 * (size_t)SLOTS_PER_LIST
                            ? list + 2 * (size_t)(slot % SLOTS_PER_LIST)
                            : "??";

    snprintf(name, DCON_FRAME_SIZE, "%s%s%.2s", series == '1' ? "80" : "870",
             entry[1] >= 'A' ? "1" : "", entry);
}

/* An i-8017HS is one of two models, and its jumper says which. */
static void heed_jumper(struct probe *probe, unsigned address, unsigned slot, json_t *entry)
{
    const struct model *model = model_find(builtin_models, field_text(entry, "name"));
    const char *jumper =
        model ? probe_slot_text(probe, &(struct dcon_target){.model = model, address, slot},
                                DCON_AI_READ_JUMPER)
              : "";
    const char *name = *jumper == '1' ? "i-8017HS-S" : "i-8017HS";

    if (!*jumper)
        return;
    json_object_set_new(entry, "module", json_string(name));
    json_object_set_new(entry, "candidates", json_pack("[s]", name));
}

/* An i-87K module in a slot takes other commands than on a line of its own. */
static void survey_unit(struct probe *probe, unsigned address, json_t *modules)
{
    char series[2 * SLOTS_PER_LIST + 1] = "", name[DCON_FRAME_SIZE];

    if (probe_ask(probe, address, DCON_LIST_SERIES, "") == PROBE_ANSWERED &&
        probe->receiver.text[0] == '>')
        snprintf(series, sizeof(series), "%.8s", probe->receiver.text + 1);
    for (unsigned slot = 0; series[slot]; slot++) {
        if (series[slot] == 'F')
            continue;
        name_slot(probe, address, slot, series[slot], name);

        json_t *entry = add_entry(probe, address, name, NO_TYPE, modules);

        json_object_set_new(entry, "unit_slot", json_integer(slot));
        if (series[slot] == '1') {
            heed_jumper(probe, address, slot, entry);
            continue;
        }
        json_object_set(entry, "module", json_null());
        json_array_clear(json_object_get(entry, "candidates"));
    }
}

static bool is_main_unit(const char *name)
{
    static const char *const units[] = {"8410", "8411", "8810", "8811"};

    for (size_t i = 0; i < COUNT(units); i++)
        if (model_numbers_agree(name, units[i]))
            return true;
    return false;
}

void survey_module(struct probe *probe, unsigned address, const char *name, json_t *modules)
{
    struct probe_config config;
    bool known = !is_main_unit(name) && probe_config(probe, address, &config);
    json_t *entry = add_entry(probe, address, name, known ? config.type : NO_TYPE, modules);
    const char *firmware = probe_text(probe, address, DCON_READ_FIRMWARE, 0);

    if (*firmware)
        json_object_set_new(entry, "firmware", json_string(firmware));
    if (known && config.address != address)
        json_object_set_new(entry, "stored_address", json_integer(config.address));
    if (is_main_unit(name)) {
        json_object_set(entry, "main_unit", json_true());
        survey_unit(probe, address, modules);
    }
}

static bool same_setting(const json_t *a, const json_t *b)
{
    return field_number(a, "baud") == field_number(b, "baud") &&
           json_equal(json_object_get(a, "checksum"), json_object_get(b, "checksum"));
}

static bool is_usable(const json_t *module)
{
    return field_given(module, "module") && !field_given(module, "stored_address");
}

/* A usable module with the setting that most of them have; NULL if there is none. */
static const json_t *most_usual(const json_t *modules)
{
    const json_t *best = NULL;
    size_t most = 0;

    for (size_t i = 0; i < json_array_size(modules); i++) {
        const json_t *module = json_array_get(modules, i);
        size_t peers = 0;

        for (size_t k = 0; k < json_array_size(modules); k++)
            peers += is_usable(json_array_get(modules, k)) &&
                     same_setting(module, json_array_get(modules, k));
        if (peers > most) {
            most = peers;
            best = module;
        }
    }
    return best;
}

static const char *why_unknown(const json_t *module)
{
    const char *name = field_text(module, "name");

    if (namesake_find(name))
        return namesake_find(name)->difference;
    if (field_given(module, "unit_slot") && strncmp(name, "87", 2) == 0)
        return "an i-87K module is supported only with an address of its own, not in a main unit";
    return "it is not in the module table; it may have been renamed, or need a file in modules.d";
}

static void explain_absence(const json_t *module, json_t *notes)
{
    long long address = field_number(module, "address");
    const char *name = field_text(module, "name");

    if (json_is_true(json_object_get(module, "main_unit")))
        return;
    if (field_given(module, "stored_address"))
        survey_note(notes,
                    "The %s at address 0 is left out: it is in INIT mode. Open INIT* and turn its "
                    "power off and on; it then answers at address %lld. If it does not, it is set "
                    "to Modbus; change that with the vendor's utility.",
                    name, field_number(module, "stored_address"));
    else if (!field_given(module, "module"))
        survey_note(notes, "\"%s\" at address %lld is left out: %s.", name, address,
                    why_unknown(module));
    else
        survey_note(notes,
                    "The %s at address %lld is left out: its rate or checksum setting differs from "
                    "the others'. dpslavectl readdress can change those.",
                    name, address);
}

static void write_slot(FILE *conf, const json_t *module, bool last)
{
    const json_t *candidates = json_object_get(module, "candidates");

    fprintf(conf, "  { module = \"%s\"; address = %lld;", field_text(module, "module"),
            field_number(module, "address"));
    if (field_given(module, "unit_slot"))
        fprintf(conf, " unit_slot = %lld;", field_number(module, "unit_slot"));
    fputs(last ? " }" : " },", conf);
    for (size_t i = 1; i < json_array_size(candidates); i++)
        fprintf(conf, "%s %s", i == 1 ? "  # or" : ",",
                json_string_value(json_array_get(candidates, i)));
    fputc('\n', conf);
}

static void write_port(FILE *conf, const char *device, const json_t *module)
{
    fputs("port = { device = \"", conf);
    for (const unsigned char *c = (const unsigned char *)device; *c; c++)
        fprintf(conf, *c < ' ' || *c > '~' || strchr("\"\\", *c) ? "\\x%02X" : "%c", *c);
    fprintf(conf, "\"; baud = %lld;%s };\n", field_number(module, "baud"),
            json_is_true(json_object_get(module, "checksum")) ? " checksum = true;" : "");
}

static json_t *write_conf(const char *device, const json_t *slots)
{
    char *chars = NULL;
    size_t len = 0, count = json_array_size(slots);
    FILE *conf = out_need(open_memstream(&chars, &len));

    write_port(conf, device, json_array_get(slots, 0));
    fputs("slots = (\n", conf);
    for (size_t i = 0; i < count; i++)
        write_slot(conf, json_array_get(slots, i), i + 1 == count);
    fputs(");\n", conf);
    fclose(conf);

    json_t *text = json_string(chars);

    free(chars);
    return text;
}

json_t *survey_conf(const char *device, const json_t *modules, json_t *notes)
{
    const json_t *usual = most_usual(modules);
    json_t *slots = json_array();
    bool doubt = false;

    for (size_t i = 0; i < json_array_size(modules); i++) {
        json_t *module = json_array_get(modules, i);

        if (is_usable(module) && same_setting(module, usual)) {
            json_array_append(slots, module);
            doubt |= json_array_size(json_object_get(module, "candidates")) > 1;
        } else {
            explain_absence(module, notes);
        }
    }
    if (doubt)
        survey_note(notes, "Where a slot ends in \"# or\", several models give that name: read "
                           "the module's label.");

    json_t *conf = usual ? write_conf(device, slots) : json_null();

    json_decref(slots);
    return conf;
}
