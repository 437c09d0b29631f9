/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Simulated digital modules: inputs with counters and latches, outputs with stored values. */
#include <inttypes.h>
#include <string.h>

#include "tools/dpslave-sim/modules/family.h"

static bool is_wide(const struct sim_module *module)
{
    return module->model->inputs + module->model->outputs > 16;
}

/* As the module reports them. */
static uint32_t outputs(const struct sim_module *module)
{
    return module->switches[SIM_READS_TERMINALS] ? module->digital_out : sim_driven_bits(module);
}

/* Outputs come before inputs, and a lone byte before its padding. */
static bool add_data(struct sim_exchange *x, uint32_t out, uint32_t in)
{
    const struct sim_model *model = x->module->model;
    int digits = is_wide(x->module) ? 8 : 4;

    if (model->inputs > 0 && model->outputs > 0)
        return sim_reply(x, "%0*" PRIX32 "%0*" PRIX32, digits / 2, out, digits / 2, in);
    if (model->inputs + model->outputs <= 8)
        return sim_reply(x, "%02" PRIX32 "00", out | in);
    return sim_reply(x, "%0*" PRIX32, digits, out | in);
}

static bool add_status(struct sim_exchange *x, uint32_t out, uint32_t in)
{
    add_data(x, out, in);
    return is_wide(x->module) || sim_reply(x, "00");
}

static bool read_status(struct sim_exchange *x)
{
    return !is_wide(x->module) && sim_reply(x, "!") &&
           add_status(x, outputs(x->module), sim_reported_inputs(x->module));
}

static bool read_data(struct sim_exchange *x)
{
    return !sim_has(x->module, IS_ADAM) &&
           sim_reply(x, "%c", x->module->switches[SIM_BANG_DATA] ? '!' : '>') &&
           add_data(x, outputs(x->module), sim_reported_inputs(x->module));
}

/* Sets the outputs in MASK. The first of them must exist, and so must every one turned on. */
static bool write_bits(struct sim_exchange *x, uint64_t mask, uint64_t bits)
{
    struct sim_module *module = x->module;
    uint64_t present = low_bits(module->model->outputs);

    if (!present)
        return false;
    if (sim_output_barred(x))
        return true;
    if (!(mask & present) || (bits & ~present)) {
        if (!sim_has(module, IS_7000))
            return sim_refuse(x);
        module->counts.refused++;
        return sim_reply(x, "?");
    }
    module->commanded_bits = (uint32_t)((sim_driven_bits(module) & ~mask) | bits);
    sim_drive_bits(module, module->commanded_bits);
    return sim_reply(x, ">");
}

static bool write_bit(struct sim_exchange *x, uint32_t channel)
{
    uint64_t mask = channel < 32 ? UINT64_C(1) << channel : 0;

    return write_bits(x, mask, x->arg[1] ? mask : 0);
}

static size_t output_digits(const struct sim_module *module)
{
    return (module->model->outputs + 3) / 4;
}

static bool write_all(struct sim_exchange *x)
{
    return !sim_has(x->module, IS_ADAM) && strlen(x->body) == output_digits(x->module) &&
           write_bits(x, UINT32_MAX, x->arg[0]);
}

static bool write_low_byte(struct sim_exchange *x)
{
    return write_bits(x, 0xFF, x->arg[0]);
}

static bool write_group(struct sim_exchange *x)
{
    unsigned shift = x->body[1] == 'B' ? 8 : 0;

    return !sim_has(x->module, IS_ADAM) &&
           write_bits(x, UINT64_C(0xFF) << shift, x->arg[0] << shift);
}

static bool write_low_bit(struct sim_exchange *x)
{
    return x->arg[0] < 8 && write_bit(x, x->arg[0]);
}

static bool write_group_bit(struct sim_exchange *x)
{
    return !sim_has(x->module, IS_ADAM) && x->arg[0] < 8 &&
           write_bit(x, x->arg[0] + (x->body[0] == 'B' ? 8 : 0));
}

static bool has_counters(const struct sim_module *module)
{
    return module->model->inputs > 0 && !sim_has(module, IS_ADAM | IS_8K);
}

/* A counter's number has two digits in a main unit and on 32 channels, and otherwise one. */
static bool names_counter(const struct sim_exchange *x)
{
    const struct sim_module *module = x->module;
    size_t digits = strlen(x->body) - (x->lead == '$');

    if (!has_counters(module) || module->unit)
        return has_counters(module);
    return is_wide(module) ? digits == 2 && module->switches[SIM_WIDE_COMMANDS] : digits == 1;
}

static bool read_counter(struct sim_exchange *x)
{
    if (!names_counter(x))
        return false;
    if (x->arg[0] >= x->module->model->inputs)
        return sim_refuse(x);
    return sim_accept(x, "%05" PRIu32, x->module->counter[x->arg[0]] & COUNTER_MASK);
}

static bool clear_counter(struct sim_exchange *x)
{
    if (!names_counter(x))
        return false;
    if (x->arg[0] >= x->module->model->inputs)
        return sim_refuse(x);
    x->module->counter[x->arg[0]] = 0;
    return sim_done(x);
}

static bool read_latches(struct sim_exchange *x)
{
    return has_counters(x->module) && sim_reply(x, "!") &&
           add_status(x, 0, x->arg[0] ? x->module->latched_high : x->module->latched_low);
}

static bool clear_latches(struct sim_exchange *x)
{
    if (!has_counters(x->module))
        return false;
    x->module->latched_low = x->module->latched_high = 0;
    return sim_done(x);
}

/* The value that the P or S in the request names, or NULL if the module keeps none. */
static uint32_t *stored_value(struct sim_exchange *x)
{
    if (x->module->model->outputs == 0 || sim_has(x->module, IS_ADAM))
        return NULL;
    return x->body[1] == 'S' ? &x->module->eeprom.safe_bits : &x->module->eeprom.power_on_bits;
}

static bool store_outputs(struct sim_exchange *x)
{
    uint32_t *value = stored_value(x);

    if (!value)
        return false;
    *value = sim_driven_bits(x->module);
    if (x->body[1] == 'P')
        x->module->eeprom.power_on_used = true;
    return sim_stored(x);
}

/* ~AA6S and ~AA6P bring the value with them, so the terminals stay as they are. */
static bool store_given(struct sim_exchange *x)
{
    uint32_t *value = stored_value(x);
    char pattern[] = "=hhhhhhhh";
    struct sim_exchange data = {.lead = '=', .body = x->rest};

    pattern[1 + output_digits(x->module)] = '\0';
    if (!value || !x->module->switches[SIM_DIRECT_STORE] || !sim_matches(&data, pattern))
        return false;
    *value = data.arg[0];
    return sim_stored(x);
}

static bool read_stored(struct sim_exchange *x)
{
    const uint32_t *value = stored_value(x);

    if (!value || (is_wide(x->module) && !x->module->switches[SIM_WIDE_COMMANDS]))
        return false;
    if (sim_low_byte_first(x->module))
        return sim_accept(x, "%02" PRIX32 "%02" PRIX32, *value & 0xFF, *value >> 8 & 0xFF);
    return sim_done(x) && add_data(x, *value, 0);
}

static const struct sim_command commands[] = {
    {"$6", read_status},
    {"@", read_data},
    {"@h", write_all},
    {"@hh", write_all},
    {"@hhhh", write_all},
    {"@hhhhhhhh", write_all},
    {"#00hh", write_low_byte},
    {"#0Ahh", write_group},
    {"#0Bhh", write_group},
    {"#1c0b", write_low_bit},
    {"#Ac0b", write_group_bit},
    {"#Bc0b", write_group_bit},
    {"#n", read_counter},
    {"#nn", read_counter},
    {"$Cn", clear_counter},
    {"$Cnn", clear_counter},
    {"$Lb", read_latches},
    {"$C", clear_latches},
    {"~5P", store_outputs},
    {"~5S", store_outputs},
    {"~6P*", store_given},
    {"~6S*", store_given},
    {"~4P", read_stored},
    {"~4S", read_stored},
    {0},
};

static bool slot_read_status(struct sim_exchange *x)
{
    return sim_done(x) && add_status(x, outputs(x->module), sim_reported_inputs(x->module));
}

static bool slot_read_wide(struct sim_exchange *x)
{
    return is_wide(x->module) && read_data(x);
}

static bool slot_write_all(struct sim_exchange *x)
{
    size_t digits = x->module->model->outputs > 8 ? 4 : 2;

    return !is_wide(x->module) && strlen(x->body) == 2 + digits &&
           write_bits(x, UINT32_MAX, x->arg[0]);
}

static bool slot_write_bit(struct sim_exchange *x)
{
    return !is_wide(x->module) && write_bit(x, x->arg[0]);
}

static bool slot_write_wide(struct sim_exchange *x)
{
    return x->module->model->outputs >= 16 && write_all(x);
}

static bool slot_write_wide_bit(struct sim_exchange *x)
{
    return is_wide(x->module) && write_bit(x, x->arg[0]);
}

static bool slot_drop_power_on(struct sim_exchange *x)
{
    if (!stored_value(x))
        return false;
    x->module->eeprom.power_on_used = false;
    return sim_stored(x);
}

static bool slot_read_power_on_used(struct sim_exchange *x)
{
    return stored_value(x) && sim_accept(x, "%d", x->module->eeprom.power_on_used);
}

static const struct sim_command slot_commands[] = {
    {"$6", slot_read_status},
    {"@", slot_read_wide},
    {"#00hh", slot_write_all},
    {"#00hhhh", slot_write_all},
    {"#1c0b", slot_write_bit},
    {"@hhhh", slot_write_wide},
    {"@hhhhhhhh", slot_write_wide},
    {"@SCjjb", slot_write_wide_bit},
    {"~5P", store_outputs},
    {"~5PC", slot_drop_power_on},
    {"~4P", read_stored},
    {"~4PS", slot_read_power_on_used},
    {"#Cjj", read_counter},
    {"$Cjj", clear_counter},
    {0},
};

static bool configure(struct sim_module *module, unsigned type, unsigned format)
{
    if (!sim_takes_type(module, type))
        return false;
    module->eeprom.format = format;
    return true;
}

const struct sim_family_ops sim_digital_ops = {commands, slot_commands, configure, NULL};
