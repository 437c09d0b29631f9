/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The outputs that masters send. A serial number stands for one set of them, and 0 for zeros. */
#include <string.h>

#include "tests/world/world.h"

enum {
    COUNTER_OUTPUTS_ENABLED = 0x30
};

/* Analog values lie within every range and format, and further apart than a converter's step. */
int32_t output_number(const struct slot *slot, const struct setting *setting, unsigned item,
                      unsigned serial)
{
    uint64_t chance = scramble((uint64_t)serial << 12 | slot->tag << 4 | item);

    if (serial == 0)
        return 0;
    if (slot->model->family == SIM_ANALOG_OUT && setting->format == HEX)
        return 0x100 * (1 + (int32_t)(chance % 0xFF));
    if (slot->model->family == SIM_ANALOG_OUT)
        return 4020 + 20 * (int32_t)(chance % 290);
    return (int32_t)((uint32_t)chance & low_bits(slot->model->outputs));
}

/* What NUMBER makes of a terminal: its bits, or mV or uA. */
int32_t output_level(const struct slot *slot, const struct setting *setting, int32_t number)
{
    const struct scale *scale = setting->scale;

    if (slot->model->family != SIM_ANALOG_OUT)
        return number;
    if (setting->format == HEX)
        return scale->least +
               (int32_t)divide_rounded((int64_t)number * (scale->most - scale->least), UINT16_MAX);
    if (setting->format == PERCENT)
        return scale->least + number * (scale->most - scale->least) / 10000;
    return (int32_t)clamp(number, scale->least, scale->most);
}

static size_t put_outputs(const struct slot *slot, const struct project *project, unsigned serial,
                          uint8_t *bytes)
{
    const struct sim_model *model = slot->model;
    const struct setting *setting = setting_of(slot, project);
    bool digital = model->family == SIM_DIGITAL;
    bool little = project->little_endian || (digital && slot->station->little_digital);
    size_t width = digital ? model->outputs / 8 : 2;

    if (model->family == SIM_COUNTER) {
        *bytes = (uint8_t)(output_number(slot, setting, 0, serial) << 6 | COUNTER_OUTPUTS_ENABLED);
        return 1;
    }
    for (unsigned i = 0; i < slot->items; i++)
        put_number(bytes + i * width, width, little,
                   (uint32_t)output_number(slot, setting, i, serial));
    return slot->items * width;
}

/* Counters are never cleared, and no CJC offset is set. */
static size_t put_controls(const struct slot *slot, const struct project *project, uint8_t *bytes)
{
    size_t len = slot->model->family == SIM_DIGITAL ? slot->model->inputs / 8 : 3;

    if (!setting_of(slot, project)->extended)
        return 0;
    memset(bytes, 0, len);
    return len;
}

size_t image_outputs(const struct station *station, const struct project *project, unsigned serial,
                     uint8_t *bytes)
{
    size_t len = 0;

    EACH (slot, slot, station->slots, station->slot_count) {
        len += put_outputs(slot, project, serial, bytes + len);
        len += put_controls(slot, project, bytes + len);
    }
    return len;
}
