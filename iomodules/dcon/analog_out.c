/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Analog outputs: their ranges and slew rates, and how their values are spelt. */
#include "iomodules/dcon/family.h"

enum {
    FORMAT_BITS = 0x03,
    SLEW_BITS = 0x3C,
    SLEW_SHIFT = 2,
    UNIT_HEX_SCALE = 0x8000
};

/* DCON's type codes for an i-8024's operation modes. */
static const uint32_t unit_types[] = {0x33, 0x30};

static bool take_type(struct dcon_device *device, const struct dcon_request *request,
                      const char *data)
{
    uint32_t setting;

    if (!dcon_number(data, 2, 16, &setting))
        return false;
    device->found->values[PARAM_RANGE][request->item] = (int32_t)(setting >> 4);
    device->found->values[PARAM_SLEW][request->item] = (int32_t)(setting & 0x0F);
    return true;
}

static bool take_unit_type(struct dcon_device *device, const struct dcon_request *request,
                           const char *data)
{
    int32_t *range = &device->found->values[PARAM_RANGE][request->item];
    uint32_t setting;

    if (!dcon_number(data, 4, 16, &setting))
        return false;
    *range = (int32_t)(setting >> 8);
    for (size_t mode = 0; mode < COUNT(unit_types); mode++)
        if (setting == unit_types[mode] << 8)
            *range = (int32_t)mode;
    return true;
}

static bool ask_config(const struct dcon_device *device, struct dcon_request *request)
{
    uint32_t format = (uint32_t)wanted_value(device, PARAM_FORMAT, 0);
    uint32_t slew = (uint32_t)wanted_value(device, PARAM_SLEW, 0);

    if (model_has(device->target.model, CHANNEL_RANGES))
        return dcon_ask_config(device, request, FORMAT_BITS, format);
    return dcon_ask_config(device, request, FORMAT_BITS | SLEW_BITS, format | slew << SLEW_SHIFT);
}

static bool ask_type(const struct dcon_device *device, struct dcon_request *request)
{
    unsigned channel = request->item;

    return (differs(device, PARAM_RANGE, channel) || differs(device, PARAM_SLEW, channel)) &&
           dcon_data(request, "%X%X", (unsigned)wanted_value(device, PARAM_RANGE, channel),
                     (unsigned)wanted_value(device, PARAM_SLEW, channel));
}

static bool ask_unit_type(const struct dcon_device *device, struct dcon_request *request)
{
    return differs(device, PARAM_RANGE, request->item) &&
           dcon_data(request, "%02X00",
                     unit_types[wanted_value(device, PARAM_RANGE, request->item)]);
}

static int hex_digits(const struct dcon_device *device)
{
    return model_has(device->target.model, SHORT_HEX) ? 3 : 4;
}

/* Models differ in whether a value has a plus sign. Those without the percent format mostly do. */
static bool signs_by_default(const struct dcon_device *device)
{
    return !model_has(device->target.model, HAS_PERCENT);
}

/* A module is silent to the wrong spelling, like one that did not hear, so both are tried. */
static void note_written(struct dcon_device *device, bool taken)
{
    struct analog_out_state *state = &device->analog_out;

    if (found_value(device, PARAM_FORMAT, 0) != FORMAT_ENGINEERING)
        return;
    if (!taken && !state->sign_known)
        state->other_sign = !state->other_sign;
    state->sign_known = state->sign_known || taken;
}

static void spell_engineering(struct dcon_request *request, int32_t value, bool signs)
{
    int32_t size = value < 0 ? -value : value;

    dcon_data(request, "%s%02d.%03d", value < 0 ? "-" : signs ? "+" : "", size / 1000, size % 1000);
}

/* A main unit takes engineering units only. */
static int32_t unit_engineering(const struct dcon_device *device, unsigned channel, int32_t value)
{
    int32_t full = channel_range(device->target.model, device->settings, channel)->most;

    if (wanted_value(device, PARAM_FORMAT, channel) != FORMAT_HEX)
        return value;
    return (int32_t)divide_rounded((int64_t)value * full, UNIT_HEX_SCALE - (value > 0));
}

static void spell_value(const struct dcon_device *device, struct dcon_request *request)
{
    int32_t format = found_value(device, PARAM_FORMAT, request->item), value = request->value;

    if (format == FORMAT_HEX)
        dcon_data(request, "%0*X", hex_digits(device), (unsigned)value);
    else if (format == FORMAT_PERCENT)
        dcon_data(request, "+%03d.%02d", value / 100, value % 100);
    else
        spell_engineering(request, value,
                          signs_by_default(device) != device->analog_out.other_sign);
}

static void write_value(const struct dcon_device *device, unsigned channel, int32_t value,
                        struct dcon_request *request)
{
    bool in_unit = dcon_request(request, &device->target, DCON_AO_WRITE_UNIT, channel);

    if (!in_unit)
        dcon_request(request, &device->target, DCON_AO_WRITE, channel);
    request->value = value;
    if (in_unit)
        spell_engineering(request, unit_engineering(device, channel, value), true);
    else
        spell_value(device, request);
}

static bool read_last(const struct dcon_device *device, unsigned channel, enum dcon_need need,
                      struct dcon_request *request)
{
    return dcon_device_request(request, device, DCON_AO_READ_LAST, channel, need);
}

static bool parse_value(struct dcon_device *device, const struct dcon_request *request,
                        const char *data, int32_t *value)
{
    int32_t format = found_value(device, PARAM_FORMAT, request->item);
    int64_t millionths;
    uint32_t hex;

    if (format == FORMAT_HEX) {
        bool fits = dcon_number(data, (size_t)hex_digits(device), 16, &hex);

        *value = (int32_t)hex;
        return fits;
    }

    size_t len = dcon_decimal(data, &millionths);

    if (len == 0 || data[len])
        return false;
    *value = (int32_t)dcon_round(millionths, format == FORMAT_PERCENT ? 2 : 3);
    /* One that shows a sign wants one. */
    if (format == FORMAT_ENGINEERING && data[0] == '+')
        device->analog_out = (struct analog_out_state){!signs_by_default(device), true};
    return true;
}

static void forget(struct dcon_device *device)
{
    device->analog_out.sign_known = false;
}

static const struct dcon_step learn_steps[] = {
    {DCON_READ_CONFIG, ONCE, NEEDED, NULL, dcon_take_config},
    {DCON_AO_READ_TYPE, EACH_OUTPUT, NEEDED, NULL, take_type},
    {DCON_AO_READ_UNIT_TYPE, EACH_OUTPUT, NEEDED, NULL, take_unit_type},
    DCON_END,
};
static const struct dcon_step configure_steps[] = {
    {DCON_STORE_CONFIG, ONCE, NEEDED, ask_config, NULL},
    {DCON_AO_STORE_TYPE, EACH_OUTPUT, NEEDED, ask_type, NULL},
    {DCON_AO_STORE_UNIT_TYPE, EACH_OUTPUT, NEEDED, ask_unit_type, NULL},
    DCON_END,
};
static const struct dcon_step upkeep_steps[] = {
    {DCON_READ_WIRES, ONCE, OPTIONAL, NULL, dcon_take_wires},
    {DCON_READ_CONFIG, ONCE, NEEDED, dcon_may_be_spare, dcon_take_config},
    DCON_END,
};

const struct dcon_family dcon_analog_out = {
    .upkeep = upkeep_steps,
    .learn = learn_steps,
    .configure = configure_steps,
    .write = write_value,
    .read_back = read_last,
    .parse = parse_value,
    .written = note_written,
    .forget = forget,
};
