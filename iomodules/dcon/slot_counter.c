/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The i-8080's counters and the i-8093W's encoder inputs, in a main unit. */
#include "iomodules/dcon/family.h"

enum {
    MODE_BITS = 0x03,
    BAND_SHIFT = 2,
    FILTER_SHIFT = 6,
    INVERT_SHIFT = 7,
    ENCODER_INVERTS = 0x01 /* in the i-8093W's format byte */
};

static bool is_bank(const struct dcon_device *device)
{
    return device->target.model->family == FAMILY_COUNTER_BANK;
}

static const struct range *mode_of(const struct dcon_device *device, unsigned channel)
{
    return channel_range(device->target.model, device->settings, channel);
}

/* An i-8080 that counts in two directions takes two inputs, and the first one has the count. */
static unsigned counter_of(const struct dcon_device *device, unsigned channel)
{
    return is_bank(device) && mode_of(device, channel)->least < 0 ? channel & ~1U : channel;
}

static bool take_mode(struct dcon_device *device, const struct dcon_request *request,
                      const char *data)
{
    int32_t(*found)[MAX_CHANNELS] = device->found->values;
    unsigned channel = request->item;
    uint32_t setting;

    dcon_digits(data, 4, 16, &setting);

    int32_t mode = (int32_t)(setting >> 8);

    device->slot_counter.format_bytes[channel] = (uint8_t)setting;
    found[PARAM_RANGE][channel] = mode & MODE_BITS;
    found[PARAM_BAND][channel] = mode >> BAND_SHIFT & 3;
    found[PARAM_FILTER][channel] = mode >> FILTER_SHIFT & 1;
    found[PARAM_INVERT][channel] =
        is_bank(device) ? mode >> INVERT_SHIFT : (int32_t)(setting & ENCODER_INVERTS);
    return true;
}

static uint32_t mode_word(const struct dcon_device *device, const struct module_settings *settings,
                          unsigned channel, uint32_t format)
{
    const int32_t(*values)[MAX_CHANNELS] = settings->values;
    int32_t mode = values[PARAM_RANGE][channel], invert = values[PARAM_INVERT][channel];

    if (!is_bank(device))
        return (uint32_t)(mode << 8 | invert) | (format & ~(uint32_t)ENCODER_INVERTS);
    mode |= values[PARAM_BAND][channel] << BAND_SHIFT | values[PARAM_FILTER][channel]
                                                            << FILTER_SHIFT;
    return (uint32_t)(mode | invert << INVERT_SHIFT) << 8 | format;
}

/* Counts are read in either format, so that stays as it is. */
static bool ask_mode(const struct dcon_device *device, struct dcon_request *request)
{
    uint32_t format = device->slot_counter.format_bytes[request->item];
    uint32_t wanted = mode_word(device, device->settings, request->item, format);

    return wanted != mode_word(device, device->found, request->item, format) &&
           dcon_data(request, "%04X", wanted);
}

/* A time of 0 is left to the module. That, and one that no filter uses, stays as it is. */
static bool ask_filter_time(const struct dcon_device *device, struct dcon_request *request)
{
    unsigned channel = request->item;

    request->value = wanted_value(device, PARAM_FILTER_TIME, channel);
    return wanted_value(device, PARAM_FILTER, channel) && request->value != 0 &&
           !set_holds(&device->slot_counter.filter_times, channel, request->value) &&
           dcon_data(request, "%05d", request->value);
}

static bool take_filter_time(struct dcon_device *device, const struct dcon_request *request,
                             const char *data)
{
    (void)data;
    set_put(&device->slot_counter.filter_times, request->item, request->value);
    return true;
}

/* A number is HEX_DIGITS hex digits, or a sign and DIGITS decimal ones. Returns what follows it. */
static const char *parse_number(const char *text, size_t hex_digits, size_t digits, int32_t *value)
{
    bool has_sign = *text == '+' || *text == '-';
    uint32_t size;

    if (!dcon_digits(text + has_sign, has_sign ? digits : hex_digits, has_sign ? 10 : 16, &size))
        return NULL;
    *value = (int32_t)(*text == '-' ? 0 - size : size);
    return text + (has_sign ? 1 + digits : hex_digits);
}

static bool take_count(struct dcon_device *device, const struct dcon_request *request,
                       const char *data)
{
    int32_t *values = device->sample->inputs.values, count = 0, overflows = 0;
    const char *rest = parse_number(data, 8, 10, &count);

    if (rest && request->command == DCON_SLOT_READ_WITH_OVERFLOWS)
        rest = parse_number(rest, 4, 5, &overflows);
    if (!rest || *rest)
        return false;
    values[request->item] = count;
    values[MAX_CHANNELS + request->item] = overflows;
    return true;
}

static bool overflows(const struct dcon_device *device, struct dcon_request *request)
{
    return mode_of(device, request->item)->quantity == PULSES &&
           counter_of(device, request->item) == request->item;
}

static bool never_overflows(const struct dcon_device *device, struct dcon_request *request)
{
    return !is_bank(device) || mode_of(device, request->item)->quantity == HERTZ;
}

static bool take_index(struct dcon_device *device, const struct dcon_request *request,
                       const char *data)
{
    uint32_t *bits = &device->sample->inputs.bits;

    *bits = (*bits & ~(1U << request->item)) | (uint32_t)(*data != '0') << request->item;
    return true;
}

static bool clear_count(const struct dcon_device *device, uint32_t word, nanos now,
                        struct dcon_request *request)
{
    (void)word;
    (void)now;
    for (unsigned channel = 0; channel < device->target.model->inputs; channel++) {
        if (!(device->commands >> channel & 1))
            continue;
        dcon_request(request, &device->target, DCON_SLOT_CLEAR_COUNT, counter_of(device, channel));
        request->value = (int32_t)channel;
        return true;
    }
    return false;
}

static void note_cleared(struct dcon_device *device, const struct dcon_request *request, nanos now)
{
    (void)now;
    device->commands &= ~(1U << request->value);
}

static void forget(struct dcon_device *device)
{
    device->slot_counter.filter_times.known = 0;
}

static struct dcon_traffic poll_traffic(const struct model *model, bool extended)
{
    size_t channels = model->inputs;

    (void)extended;
    if (model->family == FAMILY_COUNTER_BANK)
        return (struct dcon_traffic){channels, 23 * channels};
    return (struct dcon_traffic){2 * channels, (18 + 14) * channels};
}

static const struct dcon_step learn_steps[] = {
    {DCON_SLOT_READ_MODE, EACH_INPUT, NEEDED, NULL, take_mode},
    DCON_END,
};
static const struct dcon_step configure_steps[] = {
    {DCON_SLOT_STORE_MODE, EACH_INPUT, NEEDED, ask_mode, NULL},
    {DCON_SLOT_STORE_FILTER_TIME, EACH_INPUT, NEEDED, ask_filter_time, take_filter_time},
    {DCON_SLOT_RUN, EACH_INPUT, NEEDED, NULL, NULL},
    DCON_END,
};
/* A main unit does not tell of a loss of power, after which the counters may stand still. */
static const struct dcon_step upkeep_steps[] = {
    {DCON_SLOT_RUN, EACH_INPUT, NEEDED, NULL, NULL},
    DCON_END,
};
static const struct dcon_step poll_steps[] = {
    {DCON_SLOT_READ_WITH_OVERFLOWS, EACH_INPUT, NEEDED, overflows, take_count},
    {DCON_SLOT_READ_COUNT, EACH_INPUT, NEEDED, never_overflows, take_count},
    {DCON_SLOT_READ_INDEX, EACH_INPUT, NEEDED, NULL, take_index},
    DCON_END,
};

const struct dcon_family dcon_slot_counter = {
    .learn = learn_steps,
    .configure = configure_steps,
    .upkeep = upkeep_steps,
    .poll = poll_steps,
    .poll_traffic = poll_traffic,
    .control = clear_count,
    .controlled = note_cleared,
    .forget = forget,
};
