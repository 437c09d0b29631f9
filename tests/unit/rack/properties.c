/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What must hold for any rack, any parameters and any value. The seeds are fixed. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "iomodules/rack/configuration.h"
#include "tests/unit/rack/bench.h"

RACK_SUITE(rack_properties);

static uint32_t draw(uint64_t bound)
{
    static uint64_t state = 1;

    state = state * 6364136223846793005U + 1442695040888963407U;
    return (uint32_t)((state >> 32) % bound);
}

static void fill(void *bytes, size_t len)
{
    for (size_t i = 0; i < len; i++)
        ((uint8_t *)bytes)[i] = (uint8_t)draw(256);
}

static struct rack_conf conf;
static struct plc_project project;

/* Modules at random, for as long as the configuration tool takes them. */
static void draw_rack(const struct plc_gsd *gsd)
{
    char chars[256], name[48];
    struct text error = TEXT_IN(chars);

    conf = (struct rack_conf){.profile = &rack_profile_table[PROFILE_RACK]};
    plc_project_init(&project, gsd);
    for (unsigned left = 1 + draw(32); left > 0; left--) {
        const char *module =
            gsd->modules[draw(gsd->module_count - 1)].name; /* not the empty slot */

        if (!plc_project_add(&project, module, &error))
            break;
        snprintf(name, sizeof(name), "%.*s", (int)strcspn(module, " "), module);
        conf.slots[conf.slot_count++].model = *model_find(builtin_models, name);
    }
}

static void check_writes_only_its_own(const struct model *model, const struct slot_layout *slot,
                                      struct byte_order order)
{
    struct module_inputs inputs;
    uint8_t zeros[MODULE_MAX_BYTES + 1] = {0}, ones[MODULE_MAX_BYTES + 1];

    fill(&inputs, sizeof(inputs));
    memset(ones, 0xFF, sizeof(ones));
    inputs_encode(model, slot->extended, order, &inputs, zeros);
    inputs_encode(model, slot->extended, order, &inputs, ones);
    for (size_t i = 0; i < sizeof(ones); i++)
        MUST(i < slot->input_len ? zeros[i] == ones[i] : zeros[i] == 0 && ones[i] == 0xFF,
             "%s, byte %zu", model->name, i);
}

Test(rack_properties, any_rack_lies_where_the_configuration_tool_puts_it)
{
    vrack_build(SLOTS("i-87055"));
    for (int round = 0; round < 300; round++) {
        struct station_settings station = {.little_endian = draw(2)};
        struct rack_layout layout;
        struct dp_refusal refusal;

        vrack_about("round %d", round);
        draw_rack(vrack.station->project.gsd);
        MUST(rack_lay_out(&conf, &station, project.slave.cfg, project.slave.cfg_len, &layout,
                          &refusal),
             "%s", refusal.why);
        MUST(layout.inputs == project.slave.input_len &&
             layout.outputs == project.slave.output_len);
        for (size_t i = 0; i < conf.slot_count; i++) {
            const struct plc_slot *theirs = &project.slots[1 + i];
            const struct slot_layout *ours = &layout.slots[i];

            MUST(ours->input_at == theirs->input_at && ours->output_at == theirs->output_at);
            MUST(ours->extended == (strchr(theirs->module->name, ' ') != NULL));
            MUST(sizes_sum(output_sizes(&conf.slots[i].model, ours->extended)) == ours->output_len);
            check_writes_only_its_own(&conf.slots[i].model, ours, layout.order);
        }
    }
}

static int64_t draw_allowed(const struct plc_gsd_prm *prm)
{
    if (prm->texts.count > 0)
        return prm->texts.items[draw(prm->texts.count)].value;
    return prm->least + draw((uint64_t)(prm->most - prm->least) + 1);
}

/* By its name, since the GSD lists a byte's bit areas first. */
static size_t place_of(const struct param_layout *layout, const struct plc_gsd_ref *ref)
{
    for (size_t place = 0;; place++) {
        char name[64];
        struct text text = TEXT_IN(name);

        MUST(place < layout->count, "%s", ref->prm->name);
        param_name(layout, place, &text);
        if (strcmp(name, ref->prm->name) == 0)
            return place;
    }
}

Test(rack_properties, any_value_that_the_gsd_allows_is_read_as_it_was_set)
{
    vrack_build(SLOTS("i-87055"));

    const struct plc_gsd *gsd = vrack.station->project.gsd;

    for (int round = 0; round < 3000; round++) {
        draw_rack(gsd);

        const struct plc_gsd_module *module = project.slots[1].module;
        const struct model *model = &conf.slots[0].model;
        struct param_layout layout;
        struct module_settings settings;
        int64_t values[PARAM_MAX_PLACES] = {0};
        uint8_t block[PARAM_MAX_BLOCK], again[PARAM_MAX_BLOCK];

        vrack_about("round %d, %s", round, module->name);
        memcpy(block, module->constants, sizeof(block));
        params_lay_out(model, &layout);
        for (const struct plc_gsd_ref *ref = module->refs; ref < module->refs + module->ref_count;
             ref++)
            plc_gsd_store(ref->prm, block + ref->offset,
                          values[place_of(&layout, ref)] = draw_allowed(ref->prm));
        params_decode(&layout, block, &settings);
        for (size_t i = 0; i < module->ref_count; i++)
            MUST(param_get(model, &settings, layout.holds[i].id, layout.holds[i].channel) ==
                 values[i]);
        params_encode(&layout, &settings, again);
        MUST(layout.len == module->prm_len && memcmp(block, again, layout.len) == 0);
    }
}

/* Whether some parameter of the GSD has this bit. */
static bool is_a_parameter(size_t byte, unsigned bit)
{
    for (const struct plc_slot *slot = project.slots; slot <= project.slots + project.slot_count;
         slot++)
        for (const struct plc_gsd_ref *ref = slot->module->refs;
             ref < slot->module->refs + slot->module->ref_count; ref++)
            if (byte - (slot->prm_at + ref->offset) < ref->prm->size &&
                bit - ref->prm->shift < ref->prm->bits)
                return true;
    return false;
}

Test(rack_properties, a_wrong_bit_outside_the_parameters_or_a_wrong_length_is_refused)
{
    static struct module_settings modules[RACK_MAX_SLOTS];

    vrack_build(SLOTS("i-87055"));
    for (int round = 0; round < 500; round++) {
        struct station_settings station;
        struct dp_refusal refusal;
        uint8_t *prm = project.slave.user_prm;

        vrack_about("round %d", round);
        draw_rack(vrack.station->project.gsd);

        size_t len = project.slave.user_prm_len, byte = 3 + draw(len - 3);
        unsigned bit = draw(8);

        MUST(rack_decode_prm(&conf, prm, len, &station, modules, &refusal), "%s", refusal.why);
        MUST(!rack_decode_prm(&conf, prm, draw(len), &station, modules, &refusal));
        prm[byte] ^= 1U << bit;
        MUST(is_a_parameter(byte, bit) ||
             !rack_decode_prm(&conf, prm, len, &station, modules, &refusal));
    }
}

Test(rack_properties, output_bytes_survive_decoding_and_encoding)
{
    for (const struct model *model = builtin_models; model->code; model++)
        for (int round = 0; round < 50 && model_has_safe_values(model); round++) {
            struct byte_order order = {draw(2), draw(2)};
            struct module_settings settings;
            struct module_outputs outputs;
            uint8_t bytes[MODULE_MAX_BYTES], again[MODULE_MAX_BYTES];

            fill(bytes, sizeof(bytes));
            bytes[0] &= model->family == FAMILY_DIGITAL ? low_bits(model->outputs) : 0xFF;
            params_default(model, &settings);
            outputs_decode(model, &settings, order, bytes, &outputs);
            outputs_encode(model, order, outputs.values, again);
            MUST(memcmp(bytes, again, output_sizes(model, false).main) == 0, "%s", model->name);
        }
}

Test(rack_properties, any_signal_reads_within_half_a_step)
{
    static const struct {
        const char *range;
        double least, most, steps, resolution; /* for each unit; the last is the module's own */
    } ranges[] = {
        {"0x00", -0.015, 0.015, 1e3, 1e-6}, {"0x03", -0.5, 0.5, 1e3, 1e-5},
        {"0x05", -2.5, 2.5, 1e4, 1e-4},     {"0x08", -10, 10, 1e3, 1e-3},
        {"0x09", -5, 5, 1e3, 1e-4},         {"0x0D", -20, 20, 1e3, 1e-3},
        {"0x0E", -210, 760, 10, 0.01},      {"0x0F", -270, 1372, 10, 0.1},
    };

    for (int format = 0; format < 3; format++) {
        char name[16];

        vrack_build(SLOTS("i-87019R"));
        vrack_set(1, "Data format", "%d", format);
        for (size_t i = 0; i < 8; i++) {
            snprintf(name, sizeof(name), "Ch %zu range", i);
            vrack_set(1, name, "%s", ranges[i].range);
        }
        vrack_connect();
        for (int round = 0; round < 200; round++) {
            double *signals = MODULE(1)->analog_in;

            for (size_t i = 0; i < 8; i++)
                signals[i] =
                    ranges[i].least + (ranges[i].most - ranges[i].least) * draw(100001) / 100000;
            vrack_run(MS(70));
            for (unsigned i = 0; i < 8; i++) {
                double steps = format == 0 ? ranges[i].steps
                                           : (format == 1 ? 10000 : 32767.5) / ranges[i].most;
                double slack = format == 0 ? ranges[i].resolution * steps / 2 : format == 2 ? 1 : 0;

                MUST(fabs(vrack_word(1, i) - signals[i] * steps) <= 0.5001 + slack,
                     "%g in format %d", signals[i], format);
            }
        }
    }
}

Test(rack_properties, any_output_value_arrives_and_none_leaves_the_range)
{
    static const struct {
        const char *module, *name, *range;
        int format, least, most;
        double bottom, top;
    } rows[] = {
        {"i-87024", "Range", "0x33", 0, -10000, 10000, -10, 10},
        {"i-87026", "Ch 0 range", "1", 0, 4000, 20000, 4, 20},
        {"i-87026", "Ch 0 range", "1", 1, 0, 10000, 4, 20},
        {"i-87026", "Ch 0 range", "2", 2, 0, 0xFFFF, 0, 10},
        {"i-87022", "Ch 0 range", "0", 2, 0, 0xFFF, 0, 20},
    };

    for (size_t i = 0; i < COUNT(rows); i++) {
        vrack_build(SLOTS(rows[i].module));
        vrack_set(1, rows[i].name, "%s", rows[i].range);
        if (rows[i].format)
            vrack_set(1, "Data format", "%d", rows[i].format);
        vrack_connect();
        for (int round = 0; round < 200; round++) {
            int span = rows[i].most - rows[i].least;
            int value = round % 4 ? rows[i].least + (int)draw(span + 1)
                                  : (int)draw(0x10000) - (rows[i].format == 2 ? 0 : 0x8000);
            double part = fmin(fmax((double)(value - rows[i].least) / span, 0), 1);

            vrack_put_word(1, 0, value);
            MUST(about(MODULE(1)->analog_out[0],
                       rows[i].bottom + part * (rows[i].top - rows[i].bottom)),
                 "row %zu: %d", i, value);
        }
        MUST(MODULE(1)->counts.refused == 0);
    }
}

static void check_readings(const struct model *model, const struct range *range, enum format format)
{
    struct span span = range_span(model, range, format);
    int32_t value = span.least + (int32_t)draw((uint64_t)(span.most - span.least));
    const char *unit, *own_unit;
    double top = range_reading(model, range, FORMAT_ENGINEERING, range->most, &own_unit);
    double end = range_reading(model, range, format, span.most, &unit);

    vrack_about("%s, type %02X, format %d", model->name, range->code, format);
    MUST(range_reading(model, range, format, value, &unit) <=
         range_reading(model, range, format, value + 1, &unit));
    MUST(format != FORMAT_HEX || !unit ||
         (strcmp(unit, own_unit) == 0 && fabs(end - top) < top / 1000));
}

Test(rack_properties, what_people_are_shown_rises_with_the_value_and_ends_at_full_scale)
{
    for (const struct model *model = builtin_models; model->code; model++)
        for (size_t i = 0; i < model->range_count && model->family != FAMILY_COUNTER &&
                           !model_has(model, IN_UNIT);
             i++)
            for (enum format format = 0; format <= (model_has(model, HAS_HEX) ? FORMAT_HEX : 0);
                 format++)
                check_readings(model, model_range(model, model->ranges[i]), format);
}
