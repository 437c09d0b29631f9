/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The i-8017H and i-8017HS, in a main unit. */
#include "iomodules/dcon/readings.h"

/* DCON's type codes for the manuals' operation modes. 07 for -1.25..1.25 V is inferred. */
static const uint32_t types[] = {0x08, 0x09, 0x05, 0x07, 0x06};

static bool take_jumper(struct dcon_device *device, const struct dcon_request *request,
                        const char *data)
{
    (void)request;
    device->analog_in.single_ended = *data != '0';
    return true;
}

static const char *objection(const struct dcon_device *device)
{
    bool wants_single_ended = device->target.model->inputs > MAX_FIELDS;

    if (device->support[DCON_AI_READ_JUMPER] != DCON_SUPPORTED ||
        device->analog_in.single_ended == wants_single_ended)
        return NULL;
    return wants_single_ended
               ? "has its jumper at differential; move that, or make its slot an i-8017HS"
               : "has its jumper at single-ended; move that, or make its slot an i-8017HS-S";
}

static bool has_its_channels(const struct dcon_device *device, struct dcon_request *request)
{
    (void)request;
    return !objection(device);
}

static bool take_type(struct dcon_device *device, const struct dcon_request *request,
                      const char *data)
{
    int32_t *range = &device->found->values[PARAM_RANGE][request->item];
    uint32_t setting;

    dcon_digits(data, 4, 16, &setting);
    *range = (int32_t)(setting >> 8 | 0x100); /* no mode, if the table does not have it */
    for (size_t mode = 0; mode < COUNT(types); mode++)
        if (setting >> 8 == types[mode])
            *range = (int32_t)mode;
    device->found->values[PARAM_FORMAT][request->item] = (int32_t)(setting & 0xFF);
    return true;
}

/* A unit that cannot show its ranges keeps them. It is always read in engineering units. */
static bool ask_type(const struct dcon_device *device, struct dcon_request *request)
{
    unsigned channel = request->item;

    return device->support[DCON_AI_READ_UNIT_TYPE] == DCON_SUPPORTED &&
           (differs(device, PARAM_RANGE, channel) || found_value(device, PARAM_FORMAT, channel)) &&
           dcon_data(request, "%02X00", types[wanted_value(device, PARAM_RANGE, channel)]);
}

static const char *remark(const struct dcon_device *device)
{
    return device->support[DCON_AI_READ_UNIT_TYPE] == DCON_SUPPORTED
               ? ""
               : "; its unit does not show its ranges, so set those with the vendor's utility";
}

static struct dcon_traffic poll_traffic(const struct model *model, bool extended)
{
    (void)extended;
    if (model->inputs > MAX_FIELDS)
        return (struct dcon_traffic){model->inputs, 17 * (size_t)model->inputs};
    return (struct dcon_traffic){1, 8 + 7 * (size_t)model->inputs};
}

static const struct dcon_step learn_steps[] = {
    {DCON_AI_READ_JUMPER, ONCE, OPTIONAL, NULL, take_jumper},
    {DCON_AI_READ_UNIT_TYPE, EACH_INPUT, OPTIONAL, has_its_channels, take_type},
    DCON_END,
};
static const struct dcon_step configure_steps[] = {
    {DCON_AI_STORE_UNIT_TYPE, EACH_INPUT, NEEDED, ask_type, NULL},
    DCON_END,
};
static const struct dcon_step poll_steps[] = {
    {DCON_AI_READ, ONCE, NEEDED, NULL, dcon_take_readings},
    {DCON_AI_READ_CHANNEL, EACH_INPUT, NEEDED, NULL, dcon_take_reading},
    DCON_END,
};

const struct dcon_family dcon_unit_analog_in = {
    .learn = learn_steps,
    .configure = configure_steps,
    .objection = objection,
    .remark = remark,
    .poll = poll_steps,
    .poll_traffic = poll_traffic,
};
