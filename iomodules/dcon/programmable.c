/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The i-8050, each of whose channels is an input or an output. */
#include <string.h>

#include "iomodules/dcon/digital.h"

enum {
    WORD_DIGITS = 4
};

static bool take_directions(struct dcon_device *device, const struct dcon_request *request,
                            const char *data)
{
    uint32_t word;

    if (!dcon_number(data, strlen(data), 16, &word) ||
        (strlen(data) != WORD_DIGITS && word >> 16 != request->replier) || strlen(data) % 2)
        return false;
    device->found->values[PARAM_DIRECTION][0] = (int32_t)(word & UINT16_MAX);
    return true;
}

static bool ask_directions(const struct dcon_device *device, struct dcon_request *request)
{
    return differs(device, PARAM_DIRECTION, 0) &&
           dcon_data(request, "%04X", (unsigned)wanted_value(device, PARAM_DIRECTION, 0));
}

/* No source says what it shows for a channel that is an output, so those read 0. */
static bool take_inputs(struct dcon_device *device, const struct dcon_request *request,
                        const char *data)
{
    const char *rest = data + WORD_DIGITS;
    uint32_t word;

    (void)request;
    if (!dcon_digits(data, WORD_DIGITS, 16, &word) || (*rest && strcmp(rest, "00") != 0))
        return false;
    device->sample->inputs.bits = word & (uint32_t)wanted_value(device, PARAM_DIRECTION, 0);
    return true;
}

/* No source shows a command that writes them all at once. */
static void write_bit(const struct dcon_device *device, unsigned channel, int32_t value,
                      struct dcon_request *request)
{
    dcon_request(request, &device->target, DCON_DIO_WRITE_BIT, channel);
    request->value = value;
    dcon_data(request, "%d", value);
}

static struct dcon_traffic poll_traffic(const struct model *model, bool extended)
{
    (void)model;
    (void)extended;
    return (struct dcon_traffic){1, 15};
}

static const struct dcon_step learn_steps[] = {
    {DCON_DIO_READ_DIRECTIONS, ONCE, NEEDED, NULL, take_directions},
    {DCON_READ_UNIT_SWITCH, ONCE, OPTIONAL, NULL, dcon_take_switches},
    DCON_END,
};
static const struct dcon_step configure_steps[] = {
    {DCON_DIO_STORE_DIRECTIONS, ONCE, NEEDED, ask_directions, NULL},
    {DCON_STORE_UNIT_SWITCH, ONCE, NEEDED, dcon_ask_unit_switch, NULL},
    DCON_END,
};
/* A main unit does not tell of a loss of power, and no source says whether it keeps these. */
static const struct dcon_step upkeep_steps[] = {
    {DCON_DIO_READ_DIRECTIONS, ONCE, NEEDED, NULL, take_directions},
    DCON_END,
};
static const struct dcon_step poll_steps[] = {
    {DCON_DIO_READ_UNIT, ONCE, NEEDED, NULL, take_inputs},
    DCON_END,
};

const struct dcon_family dcon_programmable = {
    .learn = learn_steps,
    .configure = configure_steps,
    .upkeep = upkeep_steps,
    .poll = poll_steps,
    .poll_traffic = poll_traffic,
    .write = write_bit,
};
