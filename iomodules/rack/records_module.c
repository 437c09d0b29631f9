/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The records of one slot. */
#include <string.h>

#include "iomodules/rack/records.h"

enum {
    TYPE_DIGITAL_IN = 1,
    TYPE_DIGITAL_OUT = 2,
    TYPE_ANALOG_IN = 4,
    TYPE_ANALOG_OUT = 8,
    TYPE_COUNTER = 16,
    DIGITAL_TYPE_CODE = 0x40,
    CJC_ITEM_OF_MANUAL = 10, /* the manuals put the i-87019R's at index 42 */
    CHANNEL_INDICES = 32
};

/* One access. ITEM counts from the first index of its row. */
struct access {
    struct records *records;
    struct dp_job *job;
    const struct model *model;
    const struct slot_view *slot;
    struct byte_order order;
    struct module_sizes in, out;
    const uint8_t *inputs, *outputs;
    unsigned item;
};

static enum dp_error give_byte(const struct access *at, size_t value)
{
    return records_give(at->job, &(uint8_t){(uint8_t)value}, 1);
}

static enum dp_error give_part(const struct access *at, const uint8_t *bytes, size_t len)
{
    return len > 0 ? records_give(at->job, bytes, len) : DP_INVALID_INDEX;
}

/* What only the module can tell is not made up while it is away. */
static enum dp_error give_live(const struct access *at, const uint8_t *bytes, size_t len)
{
    enum module_state state = at->slot->report.state;
    enum dp_error error = give_part(at, bytes, len);

    return error || state == MODULE_ONLINE ? error
           : state == MODULE_STARTING      ? DP_STATE_CONFLICT
                                           : DP_MODULE_FAILURE;
}

static enum dp_error name(const struct access *at)
{
    size_t len;
    const char *number = model_number(at->model->name, &len);

    return give_part(at, (const uint8_t *)number, strlen(number));
}

static enum dp_error firmware(const struct access *at)
{
    const char *text = at->slot->report.firmware;

    if (model_has(at->model, IN_UNIT))
        return DP_INVALID_INDEX;
    return give_live(at, (const uint8_t *)text, *text ? strlen(text) : 1);
}

static enum dp_error io_type(const struct access *at)
{
    const size_t types[] = {
        [FAMILY_DIGITAL] = (at->model->inputs ? TYPE_DIGITAL_IN : 0U) |
                           (at->model->outputs ? TYPE_DIGITAL_OUT : 0U),
        [FAMILY_ANALOG_IN] = TYPE_ANALOG_IN,
        [FAMILY_ANALOG_OUT] = TYPE_ANALOG_OUT,
        [FAMILY_COUNTER] = TYPE_COUNTER,
        [FAMILY_COUNTER_BANK] = TYPE_COUNTER,
        [FAMILY_ENCODER] = TYPE_COUNTER,
    };

    return give_byte(at, types[at->model->family]);
}

/* Counts are included; the CJC words and the clearing bits are not. */
static enum dp_error input_length(const struct access *at)
{
    return give_byte(at, at->model->family == FAMILY_DIGITAL ? sizes_sum(at->in) : at->in.main);
}

static enum dp_error output_length(const struct access *at)
{
    return give_byte(at, at->out.main);
}

static enum dp_error give_setting(const struct access *at, enum param_id id, uint8_t otherwise)
{
    uint8_t bytes[MAX_CHANNELS] = {otherwise};
    unsigned count = param_count(at->model, id);

    for (unsigned i = 0; i < count; i++)
        bytes[i] = (uint8_t)at->slot->settings.values[id][i];
    return at->slot->settings_known ? give_part(at, bytes, count ? count : 1)
                                    : give_live(at, bytes, 1);
}

static enum dp_error format(const struct access *at)
{
    return give_setting(at, PARAM_FORMAT, FORMAT_ENGINEERING);
}

static enum dp_error type_code(const struct access *at)
{
    return give_setting(at, PARAM_RANGE, DIGITAL_TYPE_CODE);
}

static enum dp_error all_inputs(const struct access *at)
{
    return give_live(at, at->inputs, at->in.main);
}

static enum dp_error status_inputs(const struct access *at)
{
    return give_live(at, at->inputs + at->in.main, at->in.extra);
}

static enum dp_error all_outputs(const struct access *at)
{
    return give_part(at, at->outputs, at->out.main);
}

static enum dp_error control_outputs(const struct access *at)
{
    if (model_counts(at->model))
        return all_outputs(at);
    return give_part(at, at->outputs + at->out.main, at->out.extra);
}

/* With counters, each channel's record is all the digital inputs and then that channel's count. */
static enum dp_error digital_input(const struct access *at)
{
    uint8_t bytes[MAX_BITS / 8 + 2];

    if (at->in.extra == 0)
        return at->item == 0 ? all_inputs(at) : DP_INVALID_INDEX;
    if (at->item >= at->model->inputs)
        return DP_INVALID_INDEX;
    memcpy(bytes, at->inputs, at->in.main);
    memcpy(bytes + at->in.main, at->inputs + at->in.main + 2 * (size_t)at->item, 2);
    return give_live(at, bytes, at->in.main + 2);
}

static enum dp_error channel_input(const struct access *at)
{
    const struct model *model = at->model;
    size_t width = input_width(model);

    if (model->family == FAMILY_DIGITAL)
        return digital_input(at);
    if (at->item < model->inputs)
        return give_live(at, at->inputs + width * at->item, width);
    if (at->item == model->inputs ||
        (at->item == CJC_ITEM_OF_MANUAL && model_has(model, CHANNEL_OFFSETS)))
        return status_inputs(at);
    return DP_INVALID_INDEX;
}

static enum dp_error channel_output(const struct access *at)
{
    size_t width = output_width(at->model);
    unsigned count = model_output_values(at->model);

    if (model_counts(at->model))
        return at->item == 0 ? all_outputs(at) : DP_INVALID_INDEX;
    if (at->item < count)
        return give_part(at, at->outputs + width * at->item, width);
    return at->item == count ? give_part(at, at->outputs + at->out.main, at->out.extra)
                             : DP_INVALID_INDEX;
}

static bool has_stored_value(const struct access *at)
{
    return model_guards_itself(at->model) && at->item < model_output_values(at->model);
}

static enum dp_error give_value(const struct access *at, int32_t value)
{
    uint8_t bytes[2 * MAX_CHANNELS];

    outputs_encode(at->model, at->order, (int32_t[MAX_CHANNELS]){value}, bytes);
    return give_part(at, bytes, output_width(at->model));
}

static enum dp_error give_stored(const struct access *at, const struct output_set *stored)
{
    enum dp_error error = give_live(at, (const uint8_t[MAX_BITS / 8]){0}, output_width(at->model));

    if (error)
        return error;
    return set_has(stored, at->item) ? give_value(at, stored->values[at->item]) : DP_READ_ERROR;
}

static enum dp_error safe(const struct access *at)
{
    int32_t mode = at->slot->settings.values[PARAM_SAFE][0];

    if (!has_stored_value(at))
        return DP_INVALID_INDEX;
    if (mode == SAFE_RETAIN)
        return channel_output(at);
    if (mode == SAFE_UNKNOWN || !at->slot->settings_known)
        return give_stored(at, &at->slot->report.safe);
    return give_value(at, safe_value(at->model, &at->slot->settings, at->item));
}

/* How a power-on value for this channel is kept, but for the value. */
static struct kept_power_on label_of(const struct access *at)
{
    const struct module_settings *settings = &at->slot->settings;

    return (struct kept_power_on){.model_code = at->model->code,
                                  .range = (uint8_t)settings->values[PARAM_RANGE][at->item],
                                  .format = (uint8_t)settings->values[PARAM_FORMAT][at->item]};
}

static enum dp_error write_power_on(const struct access *at)
{
    const struct module_settings *settings = &at->slot->settings;
    struct kept_records next = at->records->kept;
    struct kept_power_on kept = label_of(at);

    if (at->job->len != output_width(at->model))
        return DP_WRITE_LENGTH_ERROR;
    if (!at->slot->settings_known)
        return DP_STATE_CONFLICT;

    int32_t value = output_decode(at->model, settings, at->order, at->item, at->job->data);

    if (at->model->family == FAMILY_ANALOG_OUT) {
        struct span span = channel_span(at->model, settings, at->item);

        if (value < span.least || value > span.most)
            return DP_INVALID_RANGE;
    }
    put_number(kept.value, sizeof(kept.value), false, (uint32_t)value);
    kept_put(&next, &next.power_on[at->job->slot - 1][at->item], &kept, sizeof(kept));
    return records_keep(at->records, &next);
}

static enum dp_error power_on(const struct access *at)
{
    if (!has_stored_value(at))
        return DP_INVALID_INDEX;
    if (at->job->write)
        return write_power_on(at);

    const struct kept_power_on *kept = &at->records->kept.power_on[at->job->slot - 1][at->item];
    struct kept_power_on label = label_of(at);

    if (kept_is_lost(&at->records->kept, kept, sizeof(*kept)))
        return DP_READ_ERROR;
    if (memcmp(kept, &label, offsetof(struct kept_power_on, value)) != 0)
        return give_stored(at, &at->slot->report.power_on);
    return give_value(at, (int32_t)get_number(kept->value, sizeof(kept->value), false));
}

static const struct row {
    unsigned first, count;
    enum dp_error (*serve)(const struct access *at);
} rows[] = {
    {1, 1, name},
    {2, 1, firmware},
    {3, 1, io_type},
    {4, 1, input_length},
    {5, 1, output_length},
    {6, 1, format},
    {7, 1, type_code},
    {16, 1, all_inputs},
    {17, 1, status_inputs},
    {18, 1, all_outputs},
    {19, 1, control_outputs},
    {32, CHANNEL_INDICES, channel_input},
    {64, CHANNEL_INDICES, channel_output},
    {96, CHANNEL_INDICES, safe},
    {128, CHANNEL_INDICES, power_on},
};

enum dp_error records_serve_module(struct records *records, const struct rack_view *view,
                                   size_t index, struct dp_job *job)
{
    const struct slot_layout *place = &view->layout.slots[index];
    const struct model *model = &records->conf->slots[index].model;
    struct access at = {
        .records = records,
        .job = job,
        .model = model,
        .slot = &view->slots[index],
        .order = view->layout.order,
        .in = place->input_len ? input_sizes(model, place->extended) : (struct module_sizes){0},
        .out = output_sizes(model, place->extended),
        .inputs = view->inputs + place->input_at,
        .outputs = view->outputs + place->output_at,
    };

    for (const struct row *row = rows; row < rows + COUNT(rows); row++) {
        at.item = job->index - row->first;
        if (at.item < row->count)
            return row->serve(&at);
    }
    return DP_INVALID_INDEX;
}

void records_wishes(const struct records *records, struct power_on_wish *slots)
{
    for (size_t slot = 0; slot < records->conf->slot_count; slot++) {
        struct power_on_wish *wish = &slots[slot];

        wish->set.known = 0;
        for (unsigned i = 0; i < MAX_CHANNELS; i++) {
            const struct kept_power_on *kept =
                &records->kept.power_on[rack_slot_number(records->conf, slot) - 1][i];

            wish->set.known |= (uint32_t)(kept->model_code == records->conf->slots[slot].model.code)
                               << i;
            wish->set.values[i] = (int32_t)get_number(kept->value, sizeof(kept->value), false);
            wish->ranges[i] = kept->range;
            wish->formats[i] = kept->format;
        }
    }
}
