/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iomodules/dcon/readings.h"

#include <string.h>

enum {
    SHORT_FIELD = 5,
    HEX_FIELD = 4,
    UNIT_HEX_SCALE = 0x2000 /* an i-8017H's hex has 14 bits */
};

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

bool dcon_accept_readings(struct dcon_device *device)
{
    for (unsigned channel = 0; channel < device->target.model->inputs; channel++)
        accept_reading(device, channel);
    return true;
}

/* Returns the field's length, or 0 if it is none. */
static size_t take_field(struct dcon_device *device, unsigned channel, const char *field)
{
    struct analog_in_state *state = &device->analog_in;
    int64_t value = 0;
    size_t len =
        parse_field(field, range_of(device, channel), spoken_format(device, channel), &value);

    state->readings[channel] = within_range(device, channel, value, &state->beyond[channel]);
    return len;
}

bool dcon_take_readings(struct dcon_device *device, const struct dcon_request *request,
                        const char *data)
{
    (void)request;
    for (unsigned channel = 0; channel < device->target.model->inputs; channel++) {
        size_t len = take_field(device, channel, data);

        if (len == 0)
            return false;
        data += len;
    }
    return !*data &&
           (device->support[DCON_READ_WIRES] == DCON_SUPPORTED || dcon_accept_readings(device));
}

bool dcon_take_reading(struct dcon_device *device, const struct dcon_request *request,
                       const char *data)
{
    if (take_field(device, request->item, data) != strlen(data))
        return false;
    accept_reading(device, request->item);
    return true;
}
