/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Analog inputs: their ranges and cold-junction compensation. */
#include <string.h>

#include "iomodules/dcon/readings.h"

enum {
    FORMAT_BITS = 0x03,
    MOST_OFFSET = 4096,
    MOST_COARSE_OFFSET = 127,
    OFFSET_BURST = 32
};

#define OFFSET_GAP MS(60000) /* between offsets after a burst: each one writes the EEPROM */

static bool take_type(struct dcon_device *device, const struct dcon_request *request,
                      const char *data)
{
    uint32_t channel, type;

    if (data[0] != 'C' || !dcon_digits(data + 1, 1, 16, &channel) || channel != request->item ||
        data[2] != 'R' || !dcon_number(data + 3, 2, 16, &type))
        return false;
    if (request->command == DCON_AI_READ_LATE_TYPE)
        set_put(&device->analog_in.late_types, channel, (int32_t)type);
    else
        device->found->values[PARAM_RANGE][channel] = (int32_t)type;
    return true;
}

static bool take_mask(struct dcon_device *device, const struct dcon_request *request,
                      const char *data)
{
    struct analog_in_state *state = &device->analog_in;

    (void)request;
    state->mask_digits = (unsigned)strlen(data);
    return dcon_number(data, state->mask_digits, 16, &state->enabled);
}

static bool ask_config(const struct dcon_device *device, struct dcon_request *request)
{
    return dcon_ask_config(device, request, FORMAT_BITS,
                           (uint32_t)wanted_value(device, PARAM_FORMAT, 0));
}

static bool ask_type(const struct dcon_device *device, struct dcon_request *request)
{
    return differs(device, PARAM_RANGE, request->item) &&
           dcon_data(request, "%02X", (unsigned)wanted_value(device, PARAM_RANGE, request->item));
}

static bool ask_late_type(const struct dcon_device *device, struct dcon_request *request)
{
    const struct output_set *types = &device->analog_in.late_types;
    int32_t wanted = wanted_value(device, PARAM_RANGE, request->item);

    return set_has(types, request->item) && types->values[request->item] != wanted &&
           dcon_data(request, "%02X", (unsigned)wanted);
}

static bool enable_all(const struct dcon_device *device, struct dcon_request *request)
{
    const struct analog_in_state *state = &device->analog_in;
    uint32_t all = low_bits(device->target.model->inputs) & low_bits(4 * state->mask_digits);

    return (state->enabled & all) != all &&
           dcon_data(request, "%0*X", (int)state->mask_digits, all);
}

static bool take_cjc_switch(struct dcon_device *device, const struct dcon_request *request,
                            const char *data)
{
    (void)request;
    device->analog_in.cjc_is_off = *data == '0';
    return true;
}

/* Without it, a thermocouple reads low by the temperature of the terminals. */
static bool start_cjc(const struct dcon_device *device, struct dcon_request *request)
{
    (void)request;
    return device->analog_in.cjc_is_off;
}

static bool take_wires(struct dcon_device *device, const struct dcon_request *request,
                       const char *data)
{
    return dcon_take_wires(device, request, data) && dcon_accept_readings(device);
}

static bool wants_cjc(const struct dcon_device *device, struct dcon_request *request)
{
    (void)request;
    return device->settings->extended;
}

static bool take_cjc(struct dcon_device *device, const struct dcon_request *request,
                     const char *data)
{
    int64_t millionths;
    size_t len = dcon_decimal(data, &millionths);

    (void)request;
    if (len == 0 || data[len])
        return false;
    device->sample->inputs.cjc = (int32_t)clamp(dcon_round(millionths, 1), INT16_MIN, INT16_MAX);
    return true;
}

/* The channel number after the last one stands for all. */
static bool find_offset(const struct dcon_device *device, uint32_t word, unsigned *channel,
                        int32_t *offset)
{
    const struct model *model = device->target.model;
    uint32_t chosen = word >> CJC_CHANNEL_SHIFT & 0x0F;
    unsigned count = model_has(model, CHANNEL_OFFSETS) ? model->inputs : 1;

    *offset = (int32_t)clamp(word & CJC_MAGNITUDE, 0,
                             model_has(model, COARSE_OFFSETS) ? MOST_COARSE_OFFSET : MOST_OFFSET);
    if (word & CJC_NEGATIVE)
        *offset = -*offset;
    for (*channel = 0; word & CJC_ENABLE && *channel < count; ++*channel)
        if ((chosen == *channel || chosen == count) &&
            !set_holds(&device->analog_in.offsets, *channel, *offset))
            return true;
    return false;
}

static bool ask_offset(const struct dcon_device *device, uint32_t word, nanos now,
                       struct dcon_request *request)
{
    unsigned channel;
    int32_t offset;

    if (device->analog_in.offsets_paid_at > now + (OFFSET_BURST - 1) * OFFSET_GAP ||
        !find_offset(device, word, &channel, &offset) ||
        !(dcon_request(request, &device->target, DCON_AI_STORE_OFFSET, channel) ||
          dcon_request(request, &device->target, DCON_AI_STORE_CHANNEL_OFFSET, channel)))
        return false;
    request->optional = true;
    request->value = offset;
    return dcon_data(request, "%c%04X", offset < 0 ? '-' : '+',
                     (unsigned)(offset < 0 ? -offset : offset));
}

static void note_offset(struct dcon_device *device, const struct dcon_request *request, nanos now)
{
    struct analog_in_state *state = &device->analog_in;

    set_put(&state->offsets, request->item, request->value);
    state->offsets_paid_at = later(state->offsets_paid_at, now) + OFFSET_GAP;
}

static void forget(struct dcon_device *device)
{
    device->analog_in =
        (struct analog_in_state){.offsets_paid_at = device->analog_in.offsets_paid_at};
}

static struct dcon_traffic poll_traffic(const struct model *model, bool extended)
{
    size_t wires = model_has(model, WIRE_STATUS);

    return (struct dcon_traffic){1 + wires + extended,
                                 6 + 7 * (size_t)model->inputs + 11 * wires + (extended ? 14 : 0)};
}

static const struct dcon_step learn_steps[] = {
    {DCON_READ_CONFIG, ONCE, NEEDED, NULL, dcon_take_config},
    {DCON_AI_READ_TYPE, EACH_INPUT, NEEDED, NULL, take_type},
    {DCON_AI_READ_LATE_TYPE, EACH_INPUT, OPTIONAL, NULL, take_type},
    {DCON_AI_READ_CJC_SWITCH, ONCE, OPTIONAL, NULL, take_cjc_switch},
    {DCON_AI_READ_MASK, ONCE, OPTIONAL, NULL, take_mask},
    {DCON_READ_WIRES, ONCE, OPTIONAL, NULL, NULL}, /* only to find out whether it has the flags */
    DCON_END,
};
static const struct dcon_step configure_steps[] = {
    {DCON_STORE_CONFIG, ONCE, NEEDED, ask_config, NULL},
    {DCON_AI_STORE_TYPE, EACH_INPUT, NEEDED, ask_type, NULL},
    {DCON_AI_STORE_LATE_TYPE, EACH_INPUT, NEEDED, ask_late_type, NULL},
    {DCON_AI_START_CJC, ONCE, NEEDED, start_cjc, NULL},
    {DCON_AI_STORE_MASK, ONCE, NEEDED, enable_all, NULL},
    DCON_END,
};
static const struct dcon_step upkeep_steps[] = {
    {DCON_READ_CONFIG, ONCE, NEEDED, dcon_may_be_spare, dcon_take_config},
    {DCON_AI_READ_TYPE, EACH_INPUT, NEEDED, dcon_may_be_spare, take_type},
    DCON_END,
};
static const struct dcon_step poll_steps[] = {
    {DCON_AI_READ, ONCE, NEEDED, NULL, dcon_take_readings},
    {DCON_READ_WIRES, ONCE, OPTIONAL, NULL, take_wires},
    {DCON_AI_READ_CJC, ONCE, NEEDED, wants_cjc, take_cjc},
    DCON_END,
};

const struct dcon_family dcon_analog_in = {
    .learn = learn_steps,
    .configure = configure_steps,
    .settling_time = MS(1000), /* for all channels to be sampled in a new range */
    .upkeep = upkeep_steps,
    .poll = poll_steps,
    .poll_traffic = poll_traffic,
    .control = ask_offset,
    .controlled = note_offset,
    .forget = forget,
};
