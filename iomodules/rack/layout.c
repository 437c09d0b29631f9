/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iomodules/rack/layout.h"

#include <string.h>

enum {
    ID_INPUT = 0x10,
    ID_OUTPUT = 0x20,
    ID_WORDS = 0x40,
    COUNT_BYTES = 4,
    OVERFLOW_BYTES = 2
};

static size_t bytes_for(unsigned bits)
{
    return (bits + 7) / 8;
}

size_t input_width(const struct model *model)
{
    if (model->family == FAMILY_COUNTER_BANK)
        return COUNT_BYTES + OVERFLOW_BYTES;
    return model_counts(model) ? COUNT_BYTES : 2;
}

struct module_sizes input_sizes(const struct model *model, bool extended)
{
    size_t channels = model->inputs;

    if (model->family == FAMILY_DIGITAL)
        return (struct module_sizes){bytes_for(model->inputs), extended ? 2 * channels : 0};
    if (model_counts(model)) /* all but the i-8080 end with a byte of flags */
        return (struct module_sizes){
            input_width(model) * channels + (model->family != FAMILY_COUNTER_BANK), 0};
    return (struct module_sizes){2 * channels, extended ? 2 : 0};
}

size_t output_width(const struct model *model)
{
    return model->family == FAMILY_ANALOG_OUT ? 2 : bytes_for(model->outputs);
}

struct module_sizes output_sizes(const struct model *model, bool extended)
{
    size_t extra = model->family == FAMILY_DIGITAL     ? bytes_for(model->inputs)
                   : model_has(model, CHANNEL_OFFSETS) ? 3
                                                       : 2;

    if (model_counts(model))
        return (struct module_sizes){1, 0};
    return (struct module_sizes){model_output_values(model) * output_width(model),
                                 extended ? extra : 0};
}

static uint8_t identifier(unsigned kind, size_t units)
{
    return (uint8_t)(kind | (units - 1));
}

static size_t main_cfg(const struct model *model, uint8_t *cfg)
{
    size_t in = input_sizes(model, false).main, out = output_sizes(model, false).main, len = 0;
    bool analog = model->family != FAMILY_DIGITAL;

    if (model_counts(model) && model_has(model, IN_UNIT)) {
        cfg[len++] = DP_SPECIAL_BOTH;
        cfg[len++] = identifier(0, out);
        cfg[len++] = identifier(0, in);
        return len;
    }
    if (model->family == FAMILY_COUNTER) {
        cfg[len++] = identifier(ID_INPUT | ID_WORDS, in / 2);
        in = 1;
        analog = false;
    } else if (in == out) {
        cfg[0] = identifier(ID_INPUT | ID_OUTPUT, in);
        return 1;
    }
    if (in > 0)
        cfg[len++] = analog ? identifier(ID_INPUT | ID_WORDS, in / 2) : identifier(ID_INPUT, in);
    if (out > 0)
        cfg[len++] =
            analog ? identifier(ID_OUTPUT | ID_WORDS, out / 2) : identifier(ID_OUTPUT, out);
    return len;
}

bool module_has_long_values(const struct model *model, bool extended)
{
    return model_counts(model) || (extended && model_has(model, CHANNEL_OFFSETS));
}

/* Analog inputs stay plain words, which an S7 can load one by one outside its process image. */
static size_t single_cfg(const struct model *model, bool extended, uint8_t *cfg)
{
    size_t in = sizes_sum(input_sizes(model, extended));
    size_t len = dp_cfg_consistent(sizes_sum(output_sizes(model, extended)), in, cfg);

    if (model->family == FAMILY_ANALOG_IN)
        cfg[len - 1] = identifier(ID_WORDS, in / 2);
    return len;
}

size_t module_cfg(const struct model *model, bool extended, enum cfg_form form,
                  uint8_t cfg[MODULE_MAX_CFG])
{
    if (form == CFG_SINGLE && (extended || model_counts(model)))
        return single_cfg(model, extended, cfg);

    size_t len = main_cfg(model, cfg);

    if (extended) {
        cfg[len++] = DP_SPECIAL_BOTH;
        cfg[len++] = identifier(0, output_sizes(model, true).extra);
        cfg[len++] = identifier(ID_WORDS, input_sizes(model, true).extra / 2);
    }
    return len;
}

static uint8_t *put_each(uint8_t *bytes, size_t width, bool little, const int32_t *values,
                         size_t count)
{
    for (size_t i = 0; i < count; i++, bytes += width)
        put_number(bytes, width, little, (uint32_t)values[i]);
    return bytes;
}

void inputs_encode(const struct model *model, bool extended, struct byte_order order,
                   const struct module_inputs *inputs, uint8_t *bytes)
{
    if (model->family == FAMILY_DIGITAL) {
        size_t len = bytes_for(model->inputs);

        put_number(bytes, len, order.little_digital, inputs->bits);
        put_each(bytes + len, 2, order.little, inputs->values, extended ? model->inputs : 0);
    } else if (model->family == FAMILY_COUNTER_BANK) {
        for (unsigned i = 0; i < model->inputs; i++) {
            bytes = put_each(bytes, COUNT_BYTES, order.little, &inputs->values[i], 1);
            bytes =
                put_each(bytes, OVERFLOW_BYTES, order.little, &inputs->values[MAX_CHANNELS + i], 1);
        }
    } else if (model_counts(model)) {
        *put_each(bytes, COUNT_BYTES, order.little, inputs->values, model->inputs) =
            (uint8_t)inputs->bits;
    } else {
        bytes = put_each(bytes, 2, order.little, inputs->values, model->inputs);
        put_each(bytes, 2, order.little, &inputs->cjc, extended);
    }
}

static bool output_is_little(const struct model *model, struct byte_order order)
{
    return model->family == FAMILY_DIGITAL ? order.little_digital : order.little;
}

void outputs_encode(const struct model *model, struct byte_order order, const int32_t *values,
                    uint8_t *bytes)
{
    if (model->family == FAMILY_COUNTER)
        bytes[0] = (uint8_t)(values[0] << 6 | values[0] << 4);
    else
        put_each(bytes, output_width(model), output_is_little(model, order), values,
                 model_output_values(model));
}

int32_t output_decode(const struct model *model, const struct module_settings *settings,
                      struct byte_order order, unsigned item, const uint8_t *bytes)
{
    uint32_t raw = get_number(bytes, output_width(model), output_is_little(model, order));

    if (model->family == FAMILY_COUNTER) /* each output, if it is enabled */
        return (int32_t)(raw >> 6 & raw >> 4 & 3);
    if (model->family == FAMILY_DIGITAL)
        return (int32_t)(raw & low_bits(model->outputs));
    if (output_is_signed(model, (enum format)settings->values[PARAM_FORMAT][item]))
        return (int16_t)raw;
    return (int32_t)raw;
}

uint32_t control_decode(const struct model *model, bool extended, struct byte_order order,
                        const uint8_t *bytes)
{
    struct module_sizes sizes = output_sizes(model, extended);

    if (model_counts(model))
        return bytes[0];
    return get_number(bytes + sizes.main, sizes.extra, order.little);
}

void outputs_decode(const struct model *model, const struct module_settings *settings,
                    struct byte_order order, const uint8_t *bytes, struct module_outputs *outputs)
{
    for (unsigned i = 0; i < model_output_values(model); i++)
        outputs->values[i] =
            output_decode(model, settings, order, i, bytes + i * output_width(model));
    outputs->control = control_decode(model, settings->extended, order, bytes);
}

static uint32_t counter_commands(const struct model *model, const struct module_settings *settings,
                                 uint32_t control, const uint32_t *before)
{
    uint32_t commands = 0;

    for (unsigned i = 0; i < model->inputs; i++) {
        unsigned command = control >> 2 * i & 3, last = before ? *before >> 2 * i & 3 : 0;
        bool level = settings->values[PARAM_TRIGGER][i] == TRIGGER_LEVEL;

        if (command && (level ? command != last : before && last == 0))
            commands |= counter_command_bit(i, command);
    }
    return commands;
}

uint32_t control_commands(const struct model *model, const struct module_settings *settings,
                          uint32_t control, const uint32_t *before)
{
    if (model->family == FAMILY_COUNTER)
        return counter_commands(model, settings, control, before);
    if (param_count(model, PARAM_CLEAR) == 0 ||
        (!before && settings->values[PARAM_CLEAR][0] != TRIGGER_LEVEL))
        return 0;
    return control & ~(before ? *before : 0) & low_bits(model->inputs);
}

uint32_t commands_overruled(const struct model *model, uint32_t newer)
{
    uint32_t stops = counter_command_bit(0, COUNTER_STOP) | counter_command_bit(1, COUNTER_STOP);

    return model->family == FAMILY_COUNTER ? (newer & stops) << 1 | (newer >> 1 & stops) : 0;
}
