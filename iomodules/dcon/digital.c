/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Digital inputs and outputs, and the counters on the inputs. */
#include <string.h>

#include "iomodules/dcon/digital.h"

enum {
    COUNT_DIGITS = 5,
    INVERTS_INPUTS = 0x01,
    INVERTS_OUTPUTS = 0x02,
    SWAPS_BYTES = 0x04
};

/* The state of all channels is one word, with the outputs in its upper half. */
static unsigned word_bits(const struct model *model)
{
    return model->inputs + model->outputs > 16 ? 32 : 16;
}

static unsigned shift_of(const struct model *model, bool outputs)
{
    unsigned half = word_bits(model) / 2;
    unsigned own = outputs ? model->outputs : model->inputs;

    return own > half || (!outputs && model->outputs > 0) ? 0 : half;
}

static bool parse_word(const struct model *model, enum dcon_command command, const char *data,
                       uint32_t *word)
{
    size_t digits = word_bits(model) / 4;
    bool padded = digits == 4 && (command == DCON_DIO_READ_ADAM || command == DCON_DIO_READ_UNIT);

    return dcon_digits(data, digits, 16, word) && strcmp(data + digits, padded ? "00" : "") == 0;
}

static bool take_inputs(struct dcon_device *device, const struct dcon_request *request,
                        const char *data)
{
    const struct model *model = device->target.model;
    uint32_t word;

    if (!parse_word(model, request->command, data, &word))
        return false;
    device->sample->inputs.bits = word >> shift_of(model, false) & low_bits(model->inputs);
    return true;
}

static bool is_swapped(const struct dcon_device *device, enum dcon_command command)
{
    if ((command != DCON_DIO_READ_SAFE && command != DCON_DIO_READ_POWER_ON) ||
        !dcon_may_swap_bytes(&device->target))
        return false;
    return firmware_is_before(device->target.firmware, DCON_SWITCHES_FIRMWARE) ||
           device->digital.switches & SWAPS_BYTES;
}

/* The stored values are laid out like the state, but for the order of their bytes. */
static bool parse_outputs(struct dcon_device *device, const struct dcon_request *request,
                          const char *data, int32_t *value)
{
    const struct model *model = device->target.model;
    uint32_t word;

    if (!parse_word(model, request->command, data, &word))
        return false;
    if (is_swapped(device, request->command))
        word = (word & 0xFF) << 8 | word >> 8;
    *value = (int32_t)(word >> shift_of(model, true) & low_bits(model->outputs));
    return true;
}

static bool read_state(const struct dcon_device *device, unsigned item, enum dcon_need need,
                       struct dcon_request *request)
{
    return dcon_device_request(request, device, DCON_DIO_READ, item, need) ||
           dcon_device_request(request, device, DCON_DIO_READ_ADAM, item, need) ||
           dcon_device_request(request, device, DCON_DIO_READ_UNIT, item, need);
}

static void write_outputs(const struct dcon_device *device, unsigned item, int32_t value,
                          struct dcon_request *request)
{
    unsigned count = device->target.model->outputs;
    int digits = count > 16 ? 8 : count > 8 ? 4 : 2;

    if (!dcon_request(request, &device->target, DCON_DIO_WRITE, item))
        dcon_request(request, &device->target, DCON_DIO_WRITE_PORT, item);
    else if (count <= 4)
        digits = 1;
    request->value = value;
    dcon_data(request, "%0*X", digits, (unsigned)value);
}

static bool wants_counts(const struct dcon_device *device, struct dcon_request *request)
{
    (void)request;
    return device->settings->extended;
}

static bool take_count(struct dcon_device *device, const struct dcon_request *request,
                       const char *data)
{
    uint32_t count;

    if (!dcon_number(data, COUNT_DIGITS, 10, &count) || count > UINT16_MAX)
        return false;
    device->sample->inputs.values[request->item] = (int32_t)count;
    return true;
}

static bool clear_count(const struct dcon_device *device, uint32_t word, nanos now,
                        struct dcon_request *request)
{
    (void)word;
    (void)now;
    for (unsigned channel = 0; device->commands && channel < MAX_BITS; channel++)
        if (device->commands >> channel & 1)
            return dcon_request(request, &device->target, DCON_DIO_CLEAR_COUNT, channel);
    return false;
}

static void note_cleared(struct dcon_device *device, const struct dcon_request *request, nanos now)
{
    (void)now;
    device->commands &= ~(1U << request->item);
}

static struct dcon_traffic poll_traffic(const struct model *model, bool extended)
{
    size_t counters = extended ? model->inputs : 0;
    size_t frame = model_has(model, IN_UNIT) ? 13 : model_has(model, ADAM_DIALECT) ? 9 : 6;

    return (struct dcon_traffic){1 + counters, frame + word_bits(model) / 4 +
                                                   counters * (model->inputs > 16 ? 15 : 14)};
}

bool dcon_take_switches(struct dcon_device *device, const struct dcon_request *request,
                        const char *data)
{
    (void)request;
    return dcon_number(data, 2, 16, &device->digital.switches);
}

static bool has_inputs(const struct dcon_device *device, struct dcon_request *request)
{
    (void)request;
    return device->target.model->inputs > 0;
}

bool dcon_ask_unit_switch(const struct dcon_device *device, struct dcon_request *request)
{
    return device->digital.switches & INVERTS_INPUTS &&
           dcon_data(request, "%02X", device->digital.switches & ~(unsigned)INVERTS_INPUTS);
}

/* Turning the switch off might move every output at once, so that is left to a person. */
static const char *objection(const struct dcon_device *device)
{
    const struct model *model = device->target.model;
    bool inverted = model->outputs > 0 && !model_has(model, IN_UNIT) &&
                    device->digital.switches & INVERTS_OUTPUTS;

    return inverted ? "inverts its outputs, and is left alone; clear bit 1 of its stored switch "
                      "(~AAD) with the vendor's utility, while the machine is safe"
                    : NULL;
}

/* Which sense is the plain one depends on the model, and many leave the factory with this one. */
static const char *remark(const struct dcon_device *device)
{
    bool inverted = device->target.model->inputs > 0 && device->digital.switches & INVERTS_INPUTS;

    return inverted ? "; its inputs are inverted, by bit 0 of the switch that ~AAD reads" : "";
}

static void forget(struct dcon_device *device)
{
    device->digital.switches = 0;
}

static const struct dcon_step learn_steps[] = {
    {DCON_DIO_READ_SWITCHES, ONCE, OPTIONAL, NULL, dcon_take_switches},
    {DCON_READ_UNIT_SWITCH, ONCE, OPTIONAL, has_inputs, dcon_take_switches},
    DCON_END,
};
static const struct dcon_step configure_steps[] = {
    {DCON_STORE_UNIT_SWITCH, ONCE, NEEDED, dcon_ask_unit_switch, NULL},
    DCON_END,
};
static const struct dcon_step poll_steps[] = {
    {DCON_DIO_READ, ONCE, NEEDED, NULL, take_inputs},
    {DCON_DIO_READ_ADAM, ONCE, NEEDED, NULL, take_inputs},
    {DCON_DIO_READ_UNIT, ONCE, NEEDED, NULL, take_inputs},
    {DCON_DIO_READ_COUNT, EACH_INPUT, NEEDED, wants_counts, take_count},
    DCON_END,
};

const struct dcon_family dcon_digital = {
    .learn = learn_steps,
    .configure = configure_steps,
    .objection = objection,
    .remark = remark,
    .poll = poll_steps,
    .poll_traffic = poll_traffic,
    .write = write_outputs,
    .read_back = read_state,
    .parse = parse_outputs,
    .control = clear_count,
    .controlled = note_cleared,
    .forget = forget,
};
