/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iomodules/dcon/outputs.h"

#include "iomodules/dcon/timing.h"

enum {
    WRONG_READS = 3 /* two may be noise */
};

/* A module that always reads back otherwise must not take the whole line. */
#define CORRECTION_GAP MS(250)

/* The format, and with it the sign, may have been learned after the PLC sent the word. */
static int32_t ordered_value(const struct dcon_device *device, const struct module_outputs *order,
                             unsigned channel)
{
    enum format format = (enum format)wanted_value(device, PARAM_FORMAT, channel);
    uint16_t word = (uint16_t)order->values[channel];

    return output_is_signed(device->target.model, format) ? (int16_t)word : word;
}

static int32_t masters_value(const struct dcon_device *device, const struct module_outputs *order,
                             unsigned item)
{
    if (device->target.model->family != FAMILY_ANALOG_OUT)
        return dcon_item_value(device, order->values, item);

    struct span span = channel_span(device->target.model, device->settings, item);

    return (int32_t)clamp(ordered_value(device, order, item), span.least, span.most);
}

enum channel_fault dcon_outputs_excess(const struct dcon_device *device,
                                       const struct module_outputs *order, unsigned channel)
{
    int32_t excess = ordered_value(device, order, channel) - masters_value(device, order, channel);

    if (excess == 0)
        return FAULT_NONE;
    return range_fault(channel_range(device->target.model, device->settings, channel), excess > 0);
}

void dcon_outputs_aim(struct dcon_outputs *outputs, const struct dcon_device *device,
                      enum dcon_aim aim, const struct module_outputs *order, nanos now)
{
    uint32_t all = dcon_output_items(device);
    const uint32_t aimed[] = {[DCON_LEAVE] = 0,
                              [DCON_FOLLOW] = all,
                              [DCON_RETAIN] = outputs->aim < DCON_SAFE ? outputs->wanted.known : 0,
                              [DCON_SAFE] = all,
                              [DCON_WITHDRAW] = outputs->masters & all};

    outputs->aim = aim;
    outputs->wanted.known = aimed[aim];
    for (unsigned i = 0; outputs->wanted.known >> i; i++)
        outputs->wanted.values[i] =
            aim < DCON_SAFE ? masters_value(device, order, i) : dcon_safe_value(device, i);

    uint32_t owed = dcon_outputs_owed(outputs);

    if (aim >= DCON_SAFE)
        outputs->masters &= owed;
    for (unsigned i = 0; all >> i; i++)
        if (!(owed >> i & 1))
            outputs->owed_since[i] = 0;
        else if (!outputs->owed_since[i])
            outputs->owed_since[i] = now;
}

uint32_t dcon_outputs_owed(const struct dcon_outputs *outputs)
{
    uint32_t owed = 0;

    for (unsigned i = 0; outputs->wanted.known >> i; i++)
        owed |= (uint32_t)!set_holds(&outputs->confirmed, i, outputs->wanted.values[i]) << i;
    return owed & outputs->wanted.known;
}

/* The one of ITEMS with the earliest time; MAX_CHANNELS if there is none. */
static unsigned earliest(uint32_t items, const nanos times[MAX_CHANNELS])
{
    unsigned item = MAX_CHANNELS;

    for (unsigned i = 0; items >> i; i++)
        if (items >> i & 1 && (item == MAX_CHANNELS || times[i] < times[item]))
            item = i;
    return item;
}

static unsigned longest_owed(const struct dcon_outputs *outputs)
{
    return earliest(dcon_outputs_owed(outputs), outputs->owed_since) % MAX_CHANNELS;
}

nanos dcon_outputs_owed_since(const struct dcon_outputs *outputs)
{
    return outputs->owed_since[longest_owed(outputs)];
}

void dcon_outputs_write(const struct dcon_outputs *outputs, const struct dcon_device *device,
                        struct dcon_request *request)
{
    unsigned item = longest_owed(outputs);

    family_of(device)->write(device, item, outputs->wanted.values[item], request);
}

/* A value that waits to be written counts too, so that no backlog of changes can hold it up. */
static unsigned oldest(const struct dcon_outputs *outputs)
{
    return earliest(outputs->wanted.known, outputs->confirmed_at);
}

nanos dcon_outputs_confirm_at(const struct dcon_outputs *outputs)
{
    unsigned item = oldest(outputs);

    return item < MAX_CHANNELS ? outputs->confirmed_at[item] + DCON_CONFIRM_GAP : NEVER;
}

/* Reading is better than writing again: a damaged read moves no output. */
static void confirm(const struct dcon_outputs *outputs, const struct dcon_device *device,
                    unsigned item, struct dcon_request *request)
{
    const struct dcon_family *family = family_of(device);

    if (dcon_outputs_owed(outputs) >> item & 1 || !family->read_back ||
        !family->read_back(device, item, OPTIONAL, request))
        family->write(device, item, outputs->wanted.values[item], request);
}

void dcon_outputs_confirm(const struct dcon_outputs *outputs, const struct dcon_device *device,
                          struct dcon_request *request)
{
    confirm(outputs, device, oldest(outputs), request);
}

bool dcon_outputs_need_repair(const struct dcon_outputs *outputs)
{
    return outputs->suspect & outputs->wanted.known;
}

void dcon_outputs_repair(const struct dcon_outputs *outputs, const struct dcon_device *device,
                         struct dcon_request *request)
{
    confirm(outputs, device,
            earliest(outputs->suspect & outputs->wanted.known, outputs->confirmed_at), request);
}

/* Until the answer comes, the terminals may be at the old value or the new. */
void dcon_outputs_sent(struct dcon_outputs *outputs, const struct dcon_request *request)
{
    if (!set_holds(&outputs->confirmed, request->item, request->value))
        outputs->confirmed.known &= ~(1U << request->item);
    if (outputs->aim == DCON_FOLLOW || outputs->aim == DCON_RETAIN)
        outputs->masters |= 1U << request->item;
    outputs->touched = true;
}

void dcon_outputs_written(struct dcon_outputs *outputs, const struct dcon_request *request,
                          nanos now)
{
    set_put(&outputs->confirmed, request->item, request->value);
    outputs->confirmed_at[request->item] = now;
    outputs->owed_since[request->item] = 0;
    outputs->suspect &= ~(1U << request->item);
    if (outputs->aim != DCON_FOLLOW && outputs->aim != DCON_RETAIN)
        outputs->masters &= ~(1U << request->item);
}

bool dcon_outputs_read(struct dcon_outputs *outputs, unsigned item, int32_t value, nanos now)
{
    bool wrong = set_has(&outputs->confirmed, item) && outputs->confirmed.values[item] != value;

    outputs->reads_back |= value != 0 && set_holds(&outputs->confirmed, item, value);
    if (!wrong || now < outputs->wrong_at + CORRECTION_GAP) {
        outputs->wrong_reads = 0;
        outputs->suspect &= ~(1U << item);
        outputs->confirmed_at[item] = wrong ? now + CORRECTION_GAP - DCON_CONFIRM_GAP : now;
        return false;
    }
    outputs->suspect |= 1U << item;
    if (++outputs->wrong_reads < WRONG_READS)
        return false;
    outputs->wrong_reads = 0;
    /* Whatever has changed one may have changed the others. */
    outputs->confirmed.known = 0;
    outputs->wrong_at = now;
    outputs->wrong_item = item;
    outputs->wrong_value = value;
    return true;
}

void dcon_outputs_doubt(struct dcon_outputs *outputs, nanos now)
{
    for (unsigned i = 0; i < MAX_CHANNELS; i++)
        outputs->confirmed_at[i] = earlier(outputs->confirmed_at[i], now - DCON_CONFIRM_GAP);
}

void dcon_outputs_forget(struct dcon_outputs *outputs)
{
    outputs->confirmed.known = outputs->suspect = 0;
}
