/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Lists a rack's process image, channel by channel. */
#include "daemon/kinds/json.h"
#include "daemon/kinds/rack_conf.h"
#include "daemon/kinds/rack_show.h"

/* One direction of one slot, as it is being listed. */
struct listing {
    json_t *channels;
    const struct model *model;
    const struct slot_view *slot;
    struct byte_order order;
    const uint8_t *image;
    size_t at; /* the next offset in it */
    struct shown_channel common;
};

static struct shown_channel next_channel(struct listing *list, char *name, const char *kind,
                                         int number, size_t bytes)
{
    struct shown_channel channel = list->common;
    struct text text = text_in(name, MODEL_NAME_SIZE);

    text_add(&text, number < 0 ? "%s" : "%s %d", kind, number);
    channel.name = name;
    channel.offset = list->at;
    channel.bytes = bytes;
    list->at += bytes;
    return channel;
}

static void list_bits(struct listing *list, const char *kind, unsigned count, bool little)
{
    size_t start = list->at, len = (count + 7) / 8;
    char name[MODEL_NAME_SIZE];

    for (unsigned i = 0; i < count; i++) {
        list->at = start + (little ? i / 8 : len - 1 - i / 8);

        struct shown_channel channel = next_channel(list, name, kind, (int)i, 1);
        int value = list->image[channel.offset] >> i % 8 & 1;

        channel.is_bit = true;
        channel.bit = i % 8;
        show_channel(list->channels, &channel, value, json_integer(value));
    }
    list->at = start + len;
}

static int64_t number_of(const struct model *model, const struct range *range, enum format format,
                         uint32_t raw)
{
    if (model_counts(model))
        return range->least < 0 ? (int64_t)(int32_t)raw : (int64_t)raw;
    if (model->family == FAMILY_ANALOG_IN ||
        (model->family == FAMILY_ANALOG_OUT && output_is_signed(model, format)))
        return (int16_t)raw;
    return raw;
}

static void list_number(struct listing *list, const char *kind, unsigned i, size_t bytes)
{
    const struct model *model = list->model;
    const struct module_settings *settings = &list->slot->settings;
    char name[MODEL_NAME_SIZE];
    struct shown_channel channel = next_channel(list, name, kind, (int)i, bytes);
    const struct range *range =
        model->family == FAMILY_DIGITAL ? NULL : channel_range(model, settings, i);
    enum format format =
        range ? (enum format)settings->values[PARAM_FORMAT][i] : FORMAT_ENGINEERING;
    uint32_t raw = get_number(list->image + channel.offset, bytes, list->order.little);
    int64_t number = range ? number_of(model, range, format, raw) : raw;
    double reading =
        range ? range_reading(model, range, format, (int32_t)number, &channel.unit) : 0;

    if (range && !channel.fault && list->slot->report.faults[i])
        channel.fault = fault_text(model, list->slot->report.faults[i]);
    show_channel(list->channels, &channel, number,
                 !range || model_counts(model) ? json_integer(number)
                 : list->slot->settings_known  ? json_real(reading)
                                               : NULL);
}

static void list_numbers(struct listing *list, const char *kind, unsigned count, size_t bytes)
{
    for (unsigned i = 0; i < count; i++)
        list_number(list, kind, i, bytes);
}

static void list_counts_with_overflows(struct listing *list)
{
    char name[MODEL_NAME_SIZE];

    for (unsigned i = 0; i < list->model->inputs; i++) {
        list_number(list, "Counter", i, 4);

        struct shown_channel channel = next_channel(list, name, "Overflows", (int)i, 2);
        uint32_t overflows = get_number(list->image + channel.offset, 2, list->order.little);

        show_channel(list->channels, &channel, overflows, json_integer(overflows));
    }
}

static void list_inputs(struct listing *list, bool extended)
{
    const struct model *model = list->model;
    char name[MODEL_NAME_SIZE];

    if (model->family == FAMILY_DIGITAL) {
        list_bits(list, "DI", model->inputs, list->order.little_digital);
        list_numbers(list, "Count", extended ? model->inputs : 0, 2);
    } else if (model->family == FAMILY_COUNTER_BANK) {
        list_counts_with_overflows(list);
    } else if (model_counts(model)) {
        list_numbers(list, "Counter", model->inputs, 4);
        list_bits(list, model->family == FAMILY_ENCODER ? "Index" : "Overflow", model->inputs,
                  true);
    } else {
        list_numbers(list, "AI", model->inputs, 2);
    }
    if (extended && model_has(model, HAS_CJC)) {
        struct shown_channel channel = next_channel(list, name, "CJC", -1, 2);
        int16_t tenths = (int16_t)get_number(list->image + channel.offset, 2, list->order.little);

        channel.unit = "C";
        show_channel(list->channels, &channel, tenths, json_real(tenths / 10.0));
    }
}

static void list_outputs(struct listing *list, bool extended)
{
    const struct model *model = list->model;
    struct module_sizes sizes = output_sizes(model, extended);
    char name[MODEL_NAME_SIZE];

    if (model->family == FAMILY_DIGITAL) {
        list_bits(list, "DO", model->outputs, list->order.little_digital);
        list_bits(list, "Clear", extended ? model->inputs : 0, list->order.little);
    } else if (model->family == FAMILY_ANALOG_OUT) {
        list_numbers(list, "AO", model->outputs, 2);
    } else if (param_count(model, PARAM_CLEAR) > 0) {
        list_bits(list, "Clear", model->inputs, true);
    } else if (sizes_sum(sizes) > 0) {
        struct shown_channel channel =
            next_channel(list, name, extended ? "CJC offset" : "Control", -1, sizes_sum(sizes));

        show_block(list->channels, &channel, list->image + channel.offset);
    }
}

void rack_show_io(struct rack *rack, json_t *channels)
{
    const struct rack_view *view = rack_view(rack);

    for (unsigned i = 0; i < rack->conf.slot_count; i++) {
        const struct slot_layout *place = &view->layout.slots[i];
        enum module_state state = view->slots[i].report.state;
        struct listing list = {
            .channels = channels,
            .model = &rack->conf.slots[i].model,
            .slot = &view->slots[i],
            .order = view->layout.order,
            .image = view->inputs,
            .at = place->input_at,
            .common = {.slot = rack_slot_number(&rack->conf, i),
                       .module = rack->conf.slots[i].model.name,
                       .fault = state == MODULE_ONLINE     ? NULL
                                : state == MODULE_STARTING ? "module starting"
                                                           : "module offline"},
        };

        if (place->input_len > 0)
            list_inputs(&list, place->extended);
        list.image = view->outputs;
        list.at = place->output_at;
        list.common.is_output = true;
        list_outputs(&list, place->extended);
    }
}
