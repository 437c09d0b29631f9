/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The state of simulated modules, for programs and for people. */
#include "tools/dpslave-sim/modules/show.h"

#include <inttypes.h>
#include <jansson.h>
#include <string.h>

#include "base/text.h"

enum {
    SIGNIFICANT_DIGITS = 10
};

#define COUNT_FIELD(name)                                                                          \
    {                                                                                              \
#name, offsetof(struct sim_counts, name)                                                   \
    }

static const struct {
    const char *name;
    size_t offset;
} count_fields[] = {
    COUNT_FIELD(requests),       COUNT_FIELD(not_understood), COUNT_FIELD(refused),
    COUNT_FIELD(bad_checksums),  COUNT_FIELD(host_oks),       COUNT_FIELD(eeprom_writes),
    COUNT_FIELD(flag_writes),    COUNT_FIELD(trips),          COUNT_FIELD(output_commands),
    COUNT_FIELD(output_changes), COUNT_FIELD(calibrations),   COUNT_FIELD(while_settling),
};

static unsigned count_of(const struct sim_module *module, size_t field)
{
    unsigned count;

    memcpy(&count, (const char *)&module->counts + count_fields[field].offset, sizeof(count));
    return count;
}

static unsigned address_of(const struct sim_module *module)
{
    return (module->unit ? module->unit : module)->eeprom.address;
}

static unsigned channels_if(const struct sim_module *module, enum sim_family family)
{
    return module->model->family == family ? sim_channels(module) : 0;
}

static json_t *reals(const double *values, unsigned count)
{
    json_t *array = json_array();

    for (unsigned i = 0; i < count; i++)
        json_array_append_new(array, json_real(values[i]));
    return array;
}

static void put_integer(json_t *object, const char *key, json_int_t value)
{
    json_object_set_new(object, key, json_integer(value));
}

static void put_ranges(json_t *object, const struct sim_module *module)
{
    json_t *types = json_array(), *units = json_array();

    for (unsigned i = 0; i < sim_channels(module); i++) {
        json_array_append_new(types, json_integer(sim_channel_type(module, i)));
        json_array_append_new(units, json_string(sim_channel_unit(module, i)));
    }
    json_object_set_new(object, "types", types);
    json_object_set_new(object, "units", units);
}

static void put_counters(json_t *object, const struct sim_module *module, unsigned count)
{
    json_t *array = json_array();

    for (unsigned i = 0; i < count; i++)
        json_array_append_new(array, json_integer(module->counter[i]));
    json_object_set_new(object, "counters", array);
}

static void put_digital(json_t *object, const struct sim_module *module)
{
    if (module->model->inputs > 0)
        put_integer(object, "di", module->digital_in);
    if (module->model->outputs > 0)
        put_integer(object, "do", module->digital_out);
    if (module->model->family != SIM_DIGITAL)
        return;
    if (module->model->inputs > 0)
        put_counters(object, module, module->model->inputs);
    if (module->model->outputs > 0) {
        put_integer(object, "safe", module->eeprom.safe_bits);
        put_integer(object, "power_on", module->eeprom.power_on_bits);
    }
}

static void put_channels(json_t *object, const struct sim_module *module)
{
    const struct sim_eeprom *eeprom = &module->eeprom;
    unsigned count = sim_channels(module);

    switch (module->model->family) {
    case SIM_ANALOG_IN:
        json_object_set_new(object, "ai", reals(module->analog_in, count));
        json_object_set_new(object, "cjc", json_real(module->cjc));
        json_object_set_new(object, "cjc_offset", json_real(eeprom->cjc_offset));
        json_object_set_new(object, "cjc_offsets", reals(eeprom->cjc_offsets, count));
        break;
    case SIM_ANALOG_OUT:
        json_object_set_new(object, "ao", reals(module->analog_out, count));
        json_object_set_new(object, "safe", reals(eeprom->safe, count));
        json_object_set_new(object, "power_on", reals(eeprom->power_on, count));
        break;
    case SIM_COUNTER:
        json_object_set_new(object, "frequency", reals(module->analog_in, count));
        put_counters(object, module, count);
        break;
    default:
        return;
    }
    put_ranges(object, module);
}

static json_t *switches_on(const struct sim_module *module)
{
    json_t *array = json_array();

    for (size_t i = 0; i < SIM_SWITCH_COUNT; i++)
        if (module->switches[i])
            json_array_append_new(array, json_string(sim_switches[i].name));
    return array;
}

/* A request may hold bytes that neither JSON nor a terminal should get. */
static const char *last_forbidden(const struct sim_module *module, struct text text)
{
    text_escaped(&text, module->last_forbidden, strlen(module->last_forbidden));
    return text.chars;
}

static void put_settings(json_t *object, const struct sim_module *module)
{
    char chars[4 * SIM_FRAME_SIZE];

    json_object_set_new(object, "firmware", json_string(module->firmware));
    json_object_set_new(object, "cjc_on", json_boolean(module->eeprom.cjc_on));
    put_integer(object, "flags", module->eeprom.data_flags);
    put_integer(object, "direction", module->eeprom.direction);
    put_integer(object, "alarm", module->eeprom.alarm);
    put_integer(object, "alarm_mode", module->eeprom.alarm_mode);
    if (module->forbidden > 0)
        json_object_set_new(object, "last_forbidden",
                            json_string(last_forbidden(module, TEXT_IN(chars))));
}

static json_t *module_json(const struct sim_module *module)
{
    const struct sim_eeprom *eeprom = &module->eeprom;
    json_t *counts = json_object();
    json_t *object = json_pack(
        "{si so ss sb si sb si s{sb sb si}}", "address", (int)address_of(module), "slot",
        module->unit ? json_integer(module->slot) : json_null(), "model", module->spelling,
        "powered", module->powered, "baud", (int)eeprom->baud, "checksum", eeprom->checksum,
        "format", (int)eeprom->format, "watchdog", "enabled", eeprom->watchdog_on, "tripped",
        eeprom->tripped, "timeout_ms", (int)eeprom->watchdog_tenths * 100);

    put_digital(object, module);
    put_channels(object, module);
    put_settings(object, module);
    for (size_t i = 0; i < COUNT(count_fields); i++)
        put_integer(counts, count_fields[i].name, count_of(module, i));
    json_object_set_new(object, "counts", counts);
    json_object_set_new(object, "switches", switches_on(module));
    return object;
}

void sim_show_json(const struct sim_line *line, const struct sim_module *only, FILE *out)
{
    json_t *modules = json_array(), *answer;

    for (size_t i = 0; i < line->module_count; i++)
        if (!only || only == &line->modules[i])
            json_array_append_new(modules, module_json(&line->modules[i]));
    answer = json_pack("{sb s{si sb sb sI sI} so}", "ok", true, "line", "host_baud",
                       (int)line->host_baud, "cut", line->cut, "echo", line->echo, "requests",
                       (json_int_t)line->requests, "collisions", (json_int_t)line->collisions,
                       "modules", modules);
    json_dumpf(answer, out, JSON_REAL_PRECISION(SIGNIFICANT_DIGITS));
    json_decref(answer);
    fputc('\n', out);
}

static void print_bits(const char *label, uint32_t bits, unsigned count, FILE *out)
{
    if (count > 0)
        fprintf(out, ", %s 0x%0*" PRIX32, label, (int)(count + 3) / 4, bits);
}

static void print_values(const struct sim_module *module, const char *label, const double *values,
                         unsigned count, FILE *out)
{
    if (count > 0)
        fprintf(out, ", %s", label);
    for (unsigned i = 0; i < count; i++)
        fprintf(out, " %g%s", values[i], sim_channel_unit(module, i));
}

static void print_name(const struct sim_module *module, FILE *out)
{
    fprintf(out, "%u", address_of(module));
    if (module->unit)
        fprintf(out, ".%d", module->slot);
    fprintf(out, ":%s", module->spelling);
}

void sim_show_forbidden(const struct sim_module *module, FILE *out)
{
    char chars[4 * SIM_FRAME_SIZE];

    fputs("dpslave-sim modules: FORBIDDEN COMMAND: ", out);
    print_name(module, out);
    fprintf(out, " has heard %s, which can damage a real module's set-up (%u in all)\n",
            last_forbidden(module, TEXT_IN(chars)), module->forbidden);
}

static void print_outputs(const struct sim_module *module, FILE *out)
{
    unsigned count = channels_if(module, SIM_ANALOG_OUT);
    bool slewing = false;

    print_name(module, out);
    fprintf(out, "%s%s", module->powered ? "" : ", no power",
            module->eeprom.tripped ? ", watchdog tripped" : "");
    print_bits("DO", module->digital_out, module->model->outputs, out);
    print_values(module, "AO", module->analog_out, count, out);
    for (unsigned i = 0; i < count; i++)
        slewing = slewing || module->analog_out[i] != module->analog_target[i];
    if (slewing)
        print_values(module, "slewing to", module->analog_target, count, out);
}

void sim_show_outputs(const struct sim_module *module, FILE *out)
{
    print_outputs(module, out);
    fputc('\n', out);
}

static void print_module(const struct sim_module *module, FILE *out)
{
    print_outputs(module, out);
    print_bits("DI", module->digital_in, module->model->inputs, out);
    print_values(module, "AI", module->analog_in, channels_if(module, SIM_ANALOG_IN), out);
    for (unsigned i = 0; i < channels_if(module, SIM_COUNTER); i++)
        fprintf(out, ", counter %u at %" PRIu32, i, module->counter[i]);
    if (module->eeprom.watchdog_on)
        fprintf(out, ", watchdog %u ms", module->eeprom.watchdog_tenths * 100);
    else
        fputs(", watchdog off", out);
    for (size_t i = 0; i < COUNT(count_fields); i++)
        if (count_of(module, i) > 0)
            fprintf(out, ", %s %u", count_fields[i].name, count_of(module, i));
}

void sim_show_text(const struct sim_line *line, const struct sim_module *only, FILE *out)
{
    fprintf(out, "host at %u bit/s%s%s, requests %u, collisions %u", line->host_baud,
            line->cut ? ", line cut" : "", line->echo ? ", echo" : "", line->requests,
            line->collisions);
    for (size_t i = 0; i < line->module_count; i++) {
        if (!only || only == &line->modules[i]) {
            fputs(" | ", out);
            print_module(&line->modules[i], out);
        }
    }
    for (size_t i = 0; only && i < SIM_SWITCH_COUNT; i++)
        if (only->switches[i])
            fprintf(out, ", %s", sim_switches[i].name);
    fputc('\n', out);
}
