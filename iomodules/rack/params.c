/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iomodules/rack/params.h"

#include <string.h>

static const struct choice formats[] = {
    {FORMAT_ENGINEERING, "engineering", "Engineering units"},
    {FORMAT_PERCENT, "percent", "Percent of full scale"},
    {FORMAT_HEX, "hex", "Hexadecimal"},
    {FORMAT_OHMS, "ohms", "Ohms"},
    {0},
};
static const struct choice slews[] = {
    {0, "Immediate", NULL},
    {1, "0.0625 V/s or 0.125 mA/s", NULL},
    {2, "0.125 V/s or 0.25 mA/s", NULL},
    {3, "0.25 V/s or 0.5 mA/s", NULL},
    {4, "0.5 V/s or 1 mA/s", NULL},
    {5, "1 V/s or 2 mA/s", NULL},
    {6, "2 V/s or 4 mA/s", NULL},
    {7, "4 V/s or 8 mA/s", NULL},
    {8, "8 V/s or 16 mA/s", NULL},
    {9, "16 V/s or 32 mA/s", NULL},
    {10, "32 V/s or 64 mA/s", NULL},
    {11, "64 V/s or 128 mA/s", NULL},
    {12, "128 V/s or 256 mA/s", NULL},
    {13, "256 V/s or 512 mA/s", NULL},
    {14, "512 V/s or 1024 mA/s", NULL},
    {15, "1024 V/s or 2048 mA/s", NULL},
    {0},
};
static const struct choice safe_modes[] = {
    {SAFE_CLEAR, "clear", "Clear"},
    {SAFE_RETAIN, "retain", "Retain the last value"},
    {SAFE_SUBSTITUTE, "substitute", "Substitute value"},
    {0},
};
static const struct choice triggers[] = {
    {TRIGGER_EDGE, "edge", "Rising edge"},
    {TRIGGER_LEVEL, "level", "High level"},
    {0},
};
static const struct choice off_on[] = {{0, "off", "Off"}, {1, "on", "On"}, {0}};
static const struct choice gate_times[] = {{0, "0.1s", "0.1 s"}, {1, "1s", "1 s"}, {0}};
static const struct choice gate_modes[] = {
    {0, "low", "Active low"},
    {1, "high", "Active high"},
    {2, "off", "Off"},
    {0},
};
static const struct choice input_modes[] = {
    {0, "none", "Neither channel"},
    {1, "both", "Both channels"},
    {2, "ch1", "Channel 1"},
    {3, "ch0", "Channel 0"},
    {0},
};
static const struct choice directions[] = {{0, "output", "Output"}, {1, "input", "Input"}, {0}};
static const struct choice bands[] = {
    {0, "auto", "Automatic"},
    {1, "low", "Low frequency"},
    {2, "high", "High frequency"},
    {0},
};

/* No vendor's GSD has a default above INT32_MAX, so none here has either. */
/* clang-format off */
const struct param params[PARAM_COUNT] = {
    [PARAM_RANGE]      = {"range",         "range",                   8, true, .fallback = 0},
    [PARAM_FORMAT]     = {"format",        "data format",             2, true,  .choices = formats},
    [PARAM_SLEW]       = {"slew",          "slew rate",               4, true,  .choices = slews},
    [PARAM_SAFE]       = {"safe",          "outputs on failure",      2, false, .choices = safe_modes},
    [PARAM_CLEAR]      = {"clear",         "counters clear on",       1, false, .choices = triggers},
    [PARAM_TRIGGER]    = {"trigger",       "commands act on",         1, false, .choices = triggers},
    [PARAM_DIAGNOSIS]  = {"diagnosis",     "diagnosis",               1, false, 1, .choices = off_on},
    [PARAM_SUBSTITUTE] = {"substitute",    "substitute value",       16, false, .most = UINT16_MAX},
    [PARAM_GATE_TIME]  = {"gate_time",     "frequency gate time",     1, true,  .choices = gate_times},
    [PARAM_GATE_MODE]  = {"gate_mode",     "gate mode",               2, true,  2, .choices = gate_modes},
    [PARAM_INPUT_MODE] = {"isolated",      "isolated inputs",         2, true,  .choices = input_modes},
    [PARAM_FILTER]     = {"filter",        "digital filter",          1, true,  .choices = off_on},
    [PARAM_HIGH_LEVEL] = {"high_level_mv", "high level (0.1 V)",      8, true,  24, 0, 50, .key_unit = 100},
    [PARAM_LOW_LEVEL]  = {"low_level_mv",  "low level (0.1 V)",       8, true,  8, 0, 50, .key_unit = 100},
    [PARAM_HIGH_WIDTH] = {"high_width_us", "least high pulse (us)",  16, true,  2, 2, .most = UINT16_MAX},
    [PARAM_LOW_WIDTH]  = {"low_width_us",  "least low pulse (us)",   16, true,  2, 2, .most = UINT16_MAX},
    [PARAM_PRESET]     = {"preset",        "preset count",           32, true,  .most = UINT32_MAX},
    [PARAM_MAXIMUM]    = {"maximum",       "maximum count",          32, true,  INT32_MAX, .most = UINT32_MAX},
    [PARAM_DIRECTION]  = {"direction",     "direction",               1, true,  1, .choices = directions},
    [PARAM_BAND]       = {"band",          "frequency band",          2, true,  .choices = bands},
    [PARAM_INVERT]     = {"invert",        "invert the input (XOR)",  1, true,  .choices = off_on},
    [PARAM_FILTER_TIME] = {"filter_us",    "filter time (us, 0: keep)", 16, false, .most = INT16_MAX},
};
/* clang-format on */

static unsigned channels_of(const struct model *model)
{
    return model->family == FAMILY_ANALOG_OUT ? model->outputs : model->inputs;
}

unsigned param_count(const struct model *model, enum param_id id)
{
    bool digital = model->family == FAMILY_DIGITAL, counter = model->family == FAMILY_COUNTER;
    unsigned channels = digital ? 0 : channels_of(model);
    unsigned ranges = model_has(model, CHANNEL_RANGES) ? channels : !digital;
    unsigned bank = model->family == FAMILY_COUNTER_BANK ? channels : 0;
    bool unit_counter = model_counts(model) && !counter;

    switch (id) {
    case PARAM_RANGE:
        return ranges;
    case PARAM_FORMAT:
        return !model_has(model, HAS_PERCENT | HAS_HEX | HAS_OHMS) ? 0
               : model_has(model, IN_UNIT)                         ? channels
                                                                   : 1;
    case PARAM_SLEW:
        return model->family == FAMILY_ANALOG_OUT && !model_has(model, IN_UNIT) ? ranges : 0;
    case PARAM_SAFE:
        return model_has_safe_values(model);
    case PARAM_CLEAR:
        return model_has(model, HAS_COUNTERS) || unit_counter;
    case PARAM_DIAGNOSIS:
        return unit_counter ? 0 : channels;
    case PARAM_DIRECTION:
        return model_has(model, PROGRAMMABLE) ? model->inputs : 0;
    case PARAM_FILTER:
        return counter ? 1 : bank;
    case PARAM_BAND:
    case PARAM_FILTER_TIME:
        return bank;
    case PARAM_INVERT:
        return unit_counter ? channels : 0;
    case PARAM_SUBSTITUTE:
        return model_has_safe_values(model) ? model->outputs : 0;
    case PARAM_TRIGGER:
    case PARAM_PRESET:
    case PARAM_MAXIMUM:
        return counter ? channels : 0;
    default:
        return counter;
    }
}

bool param_is_packed(const struct model *model, enum param_id id)
{
    return (id == PARAM_SUBSTITUTE || id == PARAM_DIRECTION) && model->family == FAMILY_DIGITAL;
}

int64_t param_get(const struct model *model, const struct module_settings *settings,
                  enum param_id id, unsigned channel)
{
    if (param_is_packed(model, id))
        return (uint32_t)settings->values[id][0] >> channel & 1;
    if (params[id].bits == 32)
        return (uint32_t)settings->values[id][channel];
    return settings->values[id][channel];
}

void param_set(const struct model *model, struct module_settings *settings, enum param_id id,
               unsigned channel, int64_t value)
{
    int32_t *values = settings->values[id];

    if (param_is_packed(model, id))
        values[0] =
            (int32_t)(((uint32_t)values[0] & ~(1U << channel)) | (uint32_t)value << channel);
    else if (param_count(model, id) > 1)
        values[channel] = (int32_t)value;
    else
        for (size_t i = 0; i < MAX_CHANNELS; i++)
            values[i] = (int32_t)value;
}

void params_default(const struct model *model, struct module_settings *settings)
{
    memset(settings, 0, sizeof(*settings));
    for (enum param_id id = 0; id < PARAM_COUNT; id++)
        for (size_t i = 0; i < MAX_CHANNELS; i++)
            settings->values[id][i] =
                id == PARAM_RANGE ? model->ranges[0] : (int32_t)params[id].fallback;
    settings->values[PARAM_DIRECTION][0] = (int32_t)low_bits(param_count(model, PARAM_DIRECTION));
}

uint32_t params_learnable(const struct model *model)
{
    uint32_t mask = 0;

    for (enum param_id id = 0; id < PARAM_COUNT; id++)
        if (params[id].in_module && param_count(model, id) > 0)
            mask |= 1U << id;
    /* A main unit is always read in engineering units, and the PLC's format is made from those. */
    if (model_has(model, IN_UNIT))
        mask &= ~(1U << PARAM_FORMAT);
    return mask;
}

void params_provisional(const struct model *model, struct module_settings *settings)
{
    params_default(model, settings);
    param_set(model, settings, PARAM_SAFE, 0, SAFE_UNKNOWN);
    settings->unset = params_learnable(model);
}

bool output_is_signed(const struct model *model, enum format format)
{
    return format != FORMAT_HEX || model_has(model, IN_UNIT);
}

static void list_choices(struct param_layout *layout)
{
    static const unsigned needs[] = {0, HAS_PERCENT, HAS_HEX, HAS_OHMS};
    const struct model *model = layout->model;
    struct choice *choice = layout->ranges;

    for (int32_t code = 0; code <= UINT8_MAX; code++)
        if (model_range(model, code))
            *choice++ = (struct choice){code, model_range(model, code)->label, NULL};
    *choice = (struct choice){0};
    choice = layout->formats;
    for (size_t i = 0; i < COUNT(needs); i++)
        if (!needs[i] || model_has(model, needs[i]))
            *choice++ = formats[i];
    *choice = (struct choice){0};
}

static struct gsd_param describe(const struct param_layout *layout, enum param_id id)
{
    const struct model *model = layout->model;
    const struct param *param = &params[id];
    struct gsd_param place = {
        .bits = param->bits, .least = param->least, .most = param->most, .choices = param->choices};

    if (id == PARAM_RANGE || id == PARAM_FORMAT)
        place.choices = id == PARAM_RANGE ? layout->ranges : layout->formats;
    else if (id == PARAM_SUBSTITUTE && param_is_packed(model, id))
        place = (struct gsd_param){.bits = 1, .choices = off_on};
    else if (id == PARAM_SUBSTITUTE && (model_has(model, IN_UNIT) || !model_has(model, HAS_HEX)))
        place = (struct gsd_param){.bits = 16, .least = INT16_MIN, .most = INT16_MAX};
    return place;
}

/* Fields of a few bits share a byte while they fit; whole bytes follow in order. */
void params_lay_out(const struct model *model, struct param_layout *layout)
{
    unsigned len = 1, shared_byte = 0, used_bits = 8;

    layout->model = model;
    layout->count = 0;
    list_choices(layout);
    for (enum param_id id = 0; id < PARAM_COUNT; id++)
        for (unsigned channel = 0; channel < param_count(model, id); channel++) {
            struct gsd_param place = describe(layout, id);

            if (place.bits < 8 && used_bits + place.bits > 8) {
                shared_byte = len++;
                used_bits = 0;
            }
            place.offset = place.bits < 8 ? shared_byte : len;
            place.shift = place.bits < 8 ? used_bits : 0;
            used_bits += place.bits % 8;
            len += place.bits / 8;
            layout->holds[layout->count].id = id;
            layout->holds[layout->count].channel = channel;
            layout->places[layout->count++] = place;
        }
    layout->len = len;
}

void param_name(const struct param_layout *layout, size_t place, struct text *name)
{
    enum param_id id = layout->holds[place].id;
    const char *label = params[id].label;

    if (param_count(layout->model, id) > 1)
        text_add(name, "Ch %u %s", layout->holds[place].channel, label);
    else
        text_add(name, "%c%s", label[0] - 'a' + 'A', label + 1);
}

void params_encode(const struct param_layout *layout, const struct module_settings *settings,
                   uint8_t *block)
{
    memset(block, 0, layout->len);
    block[0] = layout->model->code;
    for (size_t i = 0; i < layout->count; i++)
        gsd_param_put(
            &layout->places[i], block,
            param_get(layout->model, settings, layout->holds[i].id, layout->holds[i].channel));
}

void params_decode(const struct param_layout *layout, const uint8_t *block,
                   struct module_settings *settings)
{
    params_default(layout->model, settings);
    for (size_t i = 0; i < layout->count; i++)
        param_set(layout->model, settings, layout->holds[i].id, layout->holds[i].channel,
                  gsd_param_get(&layout->places[i], block));
}

const struct range *channel_range(const struct model *model, const struct module_settings *settings,
                                  unsigned channel)
{
    return family_range(model, settings->values[PARAM_RANGE][channel]);
}

struct span channel_span(const struct model *model, const struct module_settings *settings,
                         unsigned channel)
{
    return range_span(model, channel_range(model, settings, channel),
                      (enum format)settings->values[PARAM_FORMAT][channel]);
}

int32_t safe_value(const struct model *model, const struct module_settings *settings, unsigned item)
{
    bool substitutes = settings->values[PARAM_SAFE][0] == SAFE_SUBSTITUTE;
    int32_t value = substitutes ? settings->values[PARAM_SUBSTITUTE][item] : 0;

    if (model->family != FAMILY_ANALOG_OUT)
        return value;

    struct span span = channel_span(model, settings, item);

    return (int32_t)clamp(value, span.least, span.most);
}
