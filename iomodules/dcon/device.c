/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iomodules/dcon/device.h"

#include <string.h>

static bool takes_bits(const struct dcon_device *device)
{
    return model_has(device->target.model, PROGRAMMABLE);
}

uint32_t dcon_output_items(const struct dcon_device *device)
{
    const struct model *model = device->target.model;

    if (takes_bits(device))
        return low_bits(model->outputs) & ~(uint32_t)wanted_value(device, PARAM_DIRECTION, 0);
    return low_bits(model_output_values(model));
}

int32_t dcon_item_value(const struct dcon_device *device, const int32_t *values, unsigned item)
{
    return takes_bits(device) ? values[0] >> item & 1 : values[item];
}

int32_t dcon_safe_value(const struct dcon_device *device, unsigned item)
{
    int32_t value =
        safe_value(device->target.model, device->settings, takes_bits(device) ? 0 : item);

    return takes_bits(device) ? value >> item & 1 : value;
}

struct output_set dcon_rack_values(const struct dcon_device *device, const struct output_set *items)
{
    struct output_set word = {.known = items->known == dcon_output_items(device)};

    if (!takes_bits(device))
        return *items;
    for (unsigned i = 0; i < MAX_CHANNELS; i++)
        word.values[0] |= (int32_t)set_holds(items, i, 1) << i;
    return word;
}

unsigned dcon_repeats(const struct model *model, enum dcon_repeat repeat)
{
    return repeat == ONCE ? 1 : repeat == EACH_INPUT ? model->inputs : model_output_values(model);
}

bool dcon_device_request(struct dcon_request *request, const struct dcon_device *device,
                         enum dcon_command command, unsigned item, enum dcon_need need)
{
    if (!dcon_request(request, &device->target, command, item))
        return false;
    request->optional = need == OPTIONAL;
    return need == NEEDED || device->support[command] != DCON_LACKING;
}

void dcon_device_probe_again(struct dcon_device *device)
{
    for (size_t i = 0; i < COUNT(device->support); i++)
        if (device->support[i] == DCON_LACKING)
            device->support[i] = DCON_UNTRIED;
}

bool dcon_walk(const struct dcon_device *device, const struct dcon_step *steps,
               struct dcon_cursor *cursor, struct dcon_request *request)
{
    for (; steps && steps[cursor->step].command != DCON_COMMANDS;
         cursor->step++, cursor->item = 0) {
        const struct dcon_step *step = &steps[cursor->step];

        for (; cursor->item < dcon_repeats(device->target.model, step->repeat); cursor->item++)
            if (dcon_device_request(request, device, step->command, cursor->item, step->need) &&
                (!step->ask || step->ask(device, request)))
                return true;
    }
    *cursor = (struct dcon_cursor){0};
    return false;
}

bool dcon_step_take(struct dcon_device *device, const struct dcon_step *steps,
                    struct dcon_cursor *cursor, const struct dcon_request *request,
                    const char *data)
{
    const struct dcon_step *step = &steps[cursor->step];

    if (data && step->take && !step->take(device, request, data))
        return false;
    cursor->item++;
    return true;
}

bool dcon_may_be_spare(const struct dcon_device *device, struct dcon_request *request)
{
    (void)request;
    return !dcon_tells_of_resets(device);
}

bool dcon_take_config(struct dcon_device *device, const struct dcon_request *request,
                      const char *data)
{
    const struct model *model = device->target.model;
    uint32_t config;

    (void)request;
    if (!dcon_number(data, 6, 16, &config))
        return false;
    device->config = config;
    if (param_count(model, PARAM_RANGE) == 1)
        param_set(model, device->found, PARAM_RANGE, 0, config >> 16);
    if (param_count(model, PARAM_SLEW) == 1)
        param_set(model, device->found, PARAM_SLEW, 0, config >> 2 & 0x0F);
    if (model->family == FAMILY_COUNTER)
        param_set(model, device->found, PARAM_GATE_TIME, 0, config >> 2 & 1);
    else
        param_set(model, device->found, PARAM_FORMAT, 0, config & 3);
    return true;
}

/* The rate, the checksum and the mains filter go back as they were read. */
bool dcon_ask_config(const struct dcon_device *device, struct dcon_request *request, uint32_t mask,
                     uint32_t bits)
{
    uint32_t config = (device->config & ~mask) | bits;

    if (param_count(device->target.model, PARAM_RANGE) == 1)
        config = (config & 0xFFFF) | (uint32_t)wanted_value(device, PARAM_RANGE, 0) << 16;
    return config != device->config &&
           dcon_data(request, "%02X%06X", device->target.address, config);
}

bool dcon_take_wires(struct dcon_device *device, const struct dcon_request *request,
                     const char *data)
{
    uint32_t wires;

    (void)request;
    if (!dcon_number(data, strlen(data) == 4 ? 4 : 2, 16, &wires))
        return false;
    device->wires = wires;
    return true;
}
