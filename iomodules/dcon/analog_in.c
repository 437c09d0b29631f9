/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Analog inputs: their ranges, their readings, and cold-junction compensation. */
#include <string.h>

#include "iomodules/dcon/family.h"

enum {
    FORMAT_BITS = 0x03,
    SHORT_FIELD = 5,
    HEX_FIELD = 4,
    UNIT_HEX_SCALE = 0x2000, /* an i-8017H's hex has 14 bits */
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
    device->found->values[PARAM_RANGE][channel] = (int32_t)type;
    return true;
}

static bool take_mask(struct dcon_device *device, const struct dcon_request *request,
                      const char *data)
{
    struct analog_in_state *state = &device->analog_in;

    (void)request;
    state->mask_digits = strlen(data) == 4 ? 4 : 2;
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

static bool enable_all(const struct dcon_device *device, struct dcon_request *request)
{
    const struct analog_in_state *state = &device->analog_in;
    uint32_t all = low_bits(device->target.model->inputs) & low_bits(4 * state->mask_digits);

    return (state->enabled & all) != all &&
           dcon_data(request, "%0*X", (int)state->mask_digits, all);
}

/* Reads one channel's field as the PLC's value. Returns its length, or 0 if it is none. */
static size_t parse_field(const char *field, const struct range *range, enum format format,
                          int64_t *value)
{
    bool has_sign = field[0] == '+' || field[0] == '-';
    size_t len = has_sign && format != FORMAT_HEX ? dcon_decimal(field, value) : 0;
    uint32_t hex;

    if (len > 0) {
        /* The manuals' tables cut ohms off: 60.25 is 602. */
        *value = format == FORMAT_OHMS      ? *value / 100000
                 : format == FORMAT_PERCENT ? dcon_round(*value, 2)
                                            : dcon_round(*value, range->places);
        return len == 7 ? len : 0;
    }
    if (strncmp(field, "+9999", SHORT_FIELD) == 0 || strncmp(field, "-0000", SHORT_FIELD) == 0) {
        *value = field[0] == '+' ? INT32_MAX : INT32_MIN;
        return SHORT_FIELD;
    }
    if (format != FORMAT_HEX || !dcon_digits(field, HEX_FIELD, 16, &hex))
        return 0;
    *value = (int16_t)hex;
    return HEX_FIELD;
}

static int32_t as_unit_hex(const struct range *range, int64_t value)
{
    int64_t steps = divide_rounded(value * UNIT_HEX_SCALE, range->most);

    return (int32_t)clamp(steps, -UNIT_HEX_SCALE, UNIT_HEX_SCALE - 1) & (2 * UNIT_HEX_SCALE - 1);
}

static const struct range *range_of(const struct dcon_device *device, unsigned channel)
{
    return channel_range(device->target.model, device->settings, channel);
}

/* A main unit gives engineering units only. */
static enum format spoken_format(const struct dcon_device *device, unsigned channel)
{
    return model_has(device->target.model, IN_UNIT)
               ? FORMAT_ENGINEERING
               : (enum format)wanted_value(device, PARAM_FORMAT, channel);
}

/* The PLC's value for what the module has said, or for the nearer end of the range. */
static int32_t within_range(const struct dcon_device *device, unsigned channel, int64_t value,
                            uint8_t *fault)
{
    const struct range *range = range_of(device, channel);
    enum format spoken = spoken_format(device, channel);
    struct span span = range_span(device->target.model, range, spoken);
    struct span ends = range_ends(range, spoken);
    int64_t kept = value < span.least ? ends.least : value > span.most ? ends.most : value;

    *fault = kept == value ? FAULT_NONE : (uint8_t)range_fault(range, value > kept);
    return wanted_value(device, PARAM_FORMAT, channel) == (int32_t)spoken
               ? (int32_t)kept
               : as_unit_hex(range, kept);
}

/*
 * The module flags a channel that is out of range or open. In hex, only that tells a fault from a
 * reading at the very end of the range; with any other reading, it can only mean the wire.
 */
static enum channel_fault fault_of(const struct dcon_device *device, unsigned channel)
{
    const struct analog_in_state *state = &device->analog_in;
    int32_t value = state->readings[channel];

    if (state->beyond[channel] || !(device->wires >> channel & 1))
        return state->beyond[channel];
    if (wanted_value(device, PARAM_FORMAT, channel) == FORMAT_HEX &&
        (value == INT16_MAX || value == INT16_MIN))
        return range_fault(range_of(device, channel), value > 0);
    return FAULT_LINE_BREAK;
}

/*
 * A faulty channel keeps its last good value only if its diagnosis tells the PLC so. Otherwise it
 * reads the end of its range, and with a broken wire the upper one.
 */
static void accept_reading(struct dcon_device *device, unsigned channel)
{
    const struct analog_in_state *state = &device->analog_in;
    uint32_t *intact = &device->sample->intact;
    enum channel_fault fault = fault_of(device, channel);
    bool broken = fault == FAULT_LINE_BREAK, was_intact = *intact >> channel & 1;
    uint8_t over;

    *intact = (*intact & ~(1U << channel)) | (uint32_t)!broken << channel;
    /* It may have left its range between the reading and the flags; the next poll will tell. */
    if (broken && was_intact) {
        if (!wanted_value(device, PARAM_DIAGNOSIS, channel))
            device->sample->inputs.values[channel] = state->readings[channel];
        return;
    }
    device->sample->faults[channel] = (uint8_t)fault;
    if (!fault || !wanted_value(device, PARAM_DIAGNOSIS, channel))
        device->sample->inputs.values[channel] =
            broken ? within_range(device, channel, INT32_MAX, &over) : state->readings[channel];
}

static bool accept_readings(struct dcon_device *device)
{
    for (unsigned channel = 0; channel < device->target.model->inputs; channel++)
        accept_reading(device, channel);
    return true;
}

static bool take_readings(struct dcon_device *device, const struct dcon_request *request,
                          const char *data)
{
    struct analog_in_state *state = &device->analog_in;

    (void)request;
    for (unsigned i = 0; i < device->target.model->inputs; i++) {
        int64_t value = 0;
        size_t len = parse_field(data, range_of(device, i), spoken_format(device, i), &value);

        if (len == 0)
            return false;
        state->readings[i] = within_range(device, i, value, &state->beyond[i]);
        data += len;
    }
    return !*data &&
           (device->support[DCON_READ_WIRES] == DCON_SUPPORTED || accept_readings(device));
}

static bool take_wires(struct dcon_device *device, const struct dcon_request *request,
                       const char *data)
{
    return dcon_take_wires(device, request, data) && accept_readings(device);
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
    size_t frame = model_has(model, IN_UNIT) ? 8 : 6;

    return (struct dcon_traffic){1 + wires + extended, frame + 7 * (size_t)model->inputs +
                                                           11 * wires + (extended ? 14 : 0)};
}

static const struct dcon_step learn_steps[] = {
    {DCON_READ_CONFIG, ONCE, NEEDED, NULL, dcon_take_config},
    {DCON_AI_READ_TYPE, EACH_INPUT, NEEDED, NULL, take_type},
    {DCON_AI_READ_MASK, ONCE, OPTIONAL, NULL, take_mask},
    {DCON_READ_WIRES, ONCE, OPTIONAL, NULL, NULL}, /* only to find out whether it has the flags */
    DCON_END,
};
static const struct dcon_step configure_steps[] = {
    {DCON_STORE_CONFIG, ONCE, NEEDED, ask_config, NULL},
    {DCON_AI_STORE_TYPE, EACH_INPUT, NEEDED, ask_type, NULL},
    {DCON_AI_STORE_MASK, ONCE, NEEDED, enable_all, NULL},
    DCON_END,
};
static const struct dcon_step poll_steps[] = {
    {DCON_AI_READ, ONCE, NEEDED, NULL, take_readings},
    {DCON_READ_WIRES, ONCE, OPTIONAL, NULL, take_wires},
    {DCON_AI_READ_CJC, ONCE, NEEDED, wants_cjc, take_cjc},
    DCON_END,
};

const struct dcon_family dcon_analog_in = {
    .learn = learn_steps,
    .configure = configure_steps,
    .settling_time = MS(1000), /* for all channels to be sampled in a new range */
    .poll = poll_steps,
    .poll_traffic = poll_traffic,
    .control = ask_offset,
    .controlled = note_offset,
    .forget = forget,
};
