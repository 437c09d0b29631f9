/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The i-87082: two counters or frequency meters, and two outputs. */
#include <string.h>

#include "iomodules/dcon/family.h"

enum {
    GATE_TIME_BIT = 0x04,
    COUNT_DIGITS = 8
};

static const struct setting {
    enum param_id id;
    enum dcon_command read, store;
    int digits;
    unsigned base;
} settings[] = {
    {PARAM_GATE_MODE, DCON_CNT_READ_GATE, DCON_CNT_STORE_GATE, 1, 10},
    {PARAM_INPUT_MODE, DCON_CNT_READ_INPUT, DCON_CNT_STORE_INPUT, 1, 10},
    {PARAM_FILTER, DCON_CNT_READ_FILTER, DCON_CNT_STORE_FILTER, 1, 10},
    {PARAM_HIGH_WIDTH, DCON_CNT_READ_HIGH_WIDTH, DCON_CNT_STORE_HIGH_WIDTH, 5, 10},
    {PARAM_LOW_WIDTH, DCON_CNT_READ_LOW_WIDTH, DCON_CNT_STORE_LOW_WIDTH, 5, 10},
    {PARAM_HIGH_LEVEL, DCON_CNT_READ_HIGH_LEVEL, DCON_CNT_STORE_HIGH_LEVEL, 2, 10},
    {PARAM_LOW_LEVEL, DCON_CNT_READ_LOW_LEVEL, DCON_CNT_STORE_LOW_LEVEL, 2, 10},
    {PARAM_MAXIMUM, DCON_CNT_READ_MAXIMUM, DCON_CNT_STORE_MAXIMUM, 8, 16},
    {PARAM_PRESET, DCON_CNT_READ_PRESET, DCON_CNT_STORE_PRESET, 8, 16},
};

static const struct setting *setting_of(enum dcon_command command)
{
    const struct setting *setting = settings;

    while (setting->read != command && setting->store != command)
        setting++;
    return setting;
}

static bool take_setting(struct dcon_device *device, const struct dcon_request *request,
                         const char *data)
{
    const struct setting *setting = setting_of(request->command);
    uint32_t value;

    if (!dcon_number(data, (size_t)setting->digits, setting->base, &value))
        return false;
    param_set(device->target.model, device->found, setting->id, request->item, value);
    return true;
}

static bool ask_setting(const struct dcon_device *device, struct dcon_request *request)
{
    const struct setting *setting = setting_of(request->command);

    return differs(device, setting->id, request->item) &&
           dcon_data(request, setting->base == 16 ? "%0*X" : "%0*u", setting->digits,
                     (unsigned)wanted_value(device, setting->id, request->item));
}

/* The high level must stay above the low one, so on the way down it waits for the next round. */
static bool ask_high_level(const struct dcon_device *device, struct dcon_request *request)
{
    return wanted_value(device, PARAM_HIGH_LEVEL, 0) > found_value(device, PARAM_LOW_LEVEL, 0) &&
           ask_setting(device, request);
}

static bool ask_config(const struct dcon_device *device, struct dcon_request *request)
{
    return dcon_ask_config(device, request, GATE_TIME_BIT,
                           wanted_value(device, PARAM_GATE_TIME, 0) ? GATE_TIME_BIT : 0);
}

static bool take_alarms(struct dcon_device *device, const struct dcon_request *request,
                        const char *data)
{
    uint32_t first;

    dcon_digits(data, 1, 16, &first);
    if (request->command == DCON_CNT_READ_ALARM_MODE)
        device->counter.has_one_alarm = first == 1;
    else
        device->counter.alarms = first;
    return true;
}

/* An alarm would own the outputs. In mode 0 each counter has one, with a bit of its own. */
static bool has_own_alarm(const struct dcon_device *device, struct dcon_request *request)
{
    return !device->counter.has_one_alarm && device->counter.alarms >> request->item & 1;
}

/* A module that does not tell its mode is in mode 1 if it does not take mode 0's command. */
static bool has_one_alarm(const struct dcon_device *device, struct dcon_request *request)
{
    (void)request;
    return device->counter.alarms &&
           (device->counter.has_one_alarm || device->support[DCON_CNT_END_ALARM] == DCON_LACKING);
}

static void forget(struct dcon_device *device)
{
    device->counter = (struct counter_state){0};
}

static bool counts(const struct dcon_device *device)
{
    return channel_range(device->target.model, device->settings, 0)->quantity == PULSES;
}

static void set_overflow(struct dcon_device *device, unsigned channel, bool overflow)
{
    uint32_t *bits = &device->sample->inputs.bits;

    *bits = (*bits & ~(1U << channel)) | (uint32_t)overflow << channel;
    device->sample->faults[channel] = overflow ? FAULT_ABOVE_LIMIT : FAULT_NONE;
}

/* The flag is lost with the one reply that carries it; a counter halted at its maximum is not. */
static bool take_count(struct dcon_device *device, const struct dcon_request *request,
                       const char *data)
{
    uint32_t address, count;

    if (strlen(data) > COUNT_DIGITS && dcon_digits(data, 2, 16, &address) &&
        address == device->target.address)
        data += 2;
    if (!dcon_number(data, COUNT_DIGITS, 16, &count))
        return false;
    device->sample->inputs.values[request->item] = (int32_t)count;
    if (counts(device) && count >= (uint32_t)wanted_value(device, PARAM_MAXIMUM, request->item))
        set_overflow(device, request->item, true);
    return true;
}

static bool can_overflow(const struct dcon_device *device, struct dcon_request *request)
{
    (void)request;
    return counts(device);
}

static bool take_overflow(struct dcon_device *device, const struct dcon_request *request,
                          const char *data)
{
    uint32_t overflow;

    if (!dcon_number(data, 1, 2, &overflow))
        return false;
    if (overflow)
        set_overflow(device, request->item, true);
    return true;
}

static bool ask_command(const struct dcon_device *device, unsigned channel,
                        enum counter_command command, struct dcon_request *request)
{
    if (!(device->commands & counter_command_bit(channel, command)))
        return false;
    dcon_request(request, &device->target, command == COUNTER_CLEAR ? DCON_CNT_CLEAR : DCON_CNT_RUN,
                 channel);
    request->value = (int32_t)command;
    return dcon_data(request, "%d", command == COUNTER_START);
}

/* In this order, a stop, a clear and a start that come together do what they would one by one. */
static bool send_command(const struct dcon_device *device, uint32_t word, nanos now,
                         struct dcon_request *request)
{
    (void)word;
    (void)now;
    for (unsigned i = 0; device->commands && counts(device) && i < device->target.model->inputs;
         i++)
        if (ask_command(device, i, COUNTER_STOP, request) ||
            ask_command(device, i, COUNTER_CLEAR, request) ||
            ask_command(device, i, COUNTER_START, request))
            return true;
    return false;
}

static void note_done(struct dcon_device *device, const struct dcon_request *request, nanos now)
{
    (void)now;
    device->commands &= ~counter_command_bit(request->item, (enum counter_command)request->value);
    if (request->value == COUNTER_CLEAR)
        set_overflow(device, request->item, false);
}

static void write_outputs(const struct dcon_device *device, unsigned item, int32_t value,
                          struct dcon_request *request)
{
    dcon_request(request, &device->target, DCON_CNT_WRITE, item);
    request->value = value;
    dcon_data(request, "%X", (unsigned)value);
}

static struct dcon_traffic poll_traffic(const struct model *model, bool extended)
{
    (void)extended;
    return (struct dcon_traffic){2 * (size_t)model->inputs, (15 + 11) * (size_t)model->inputs};
}

static const struct dcon_step learn_steps[] = {
    {DCON_READ_CONFIG, ONCE, NEEDED, NULL, dcon_take_config},
    {DCON_CNT_READ_GATE, ONCE, NEEDED, NULL, take_setting},
    {DCON_CNT_READ_INPUT, ONCE, NEEDED, NULL, take_setting},
    {DCON_CNT_READ_FILTER, ONCE, NEEDED, NULL, take_setting},
    {DCON_CNT_READ_HIGH_WIDTH, ONCE, NEEDED, NULL, take_setting},
    {DCON_CNT_READ_LOW_WIDTH, ONCE, NEEDED, NULL, take_setting},
    {DCON_CNT_READ_HIGH_LEVEL, ONCE, NEEDED, NULL, take_setting},
    {DCON_CNT_READ_LOW_LEVEL, ONCE, NEEDED, NULL, take_setting},
    {DCON_CNT_READ_MAXIMUM, EACH_INPUT, NEEDED, NULL, take_setting},
    {DCON_CNT_READ_PRESET, EACH_INPUT, NEEDED, NULL, take_setting},
    {DCON_CNT_READ_ALARM_MODE, ONCE, OPTIONAL, NULL, take_alarms},
    {DCON_CNT_READ_ALARMS, ONCE, NEEDED, NULL, take_alarms},
    DCON_END,
};
static const struct dcon_step configure_steps[] = {
    {DCON_STORE_CONFIG, ONCE, NEEDED, ask_config, NULL},
    {DCON_CNT_STORE_GATE, ONCE, NEEDED, ask_setting, NULL},
    {DCON_CNT_STORE_INPUT, ONCE, NEEDED, ask_setting, NULL},
    {DCON_CNT_STORE_FILTER, ONCE, NEEDED, ask_setting, NULL},
    {DCON_CNT_STORE_HIGH_WIDTH, ONCE, NEEDED, ask_setting, NULL},
    {DCON_CNT_STORE_LOW_WIDTH, ONCE, NEEDED, ask_setting, NULL},
    {DCON_CNT_STORE_HIGH_LEVEL, ONCE, NEEDED, ask_high_level, NULL},
    {DCON_CNT_STORE_LOW_LEVEL, ONCE, NEEDED, ask_setting, NULL},
    {DCON_CNT_STORE_MAXIMUM, EACH_INPUT, NEEDED, ask_setting, NULL},
    {DCON_CNT_STORE_PRESET, EACH_INPUT, NEEDED, ask_setting, NULL},
    {DCON_CNT_END_ALARM, EACH_INPUT, OPTIONAL, has_own_alarm, NULL},
    {DCON_CNT_END_ALARMS, ONCE, NEEDED, has_one_alarm, NULL},
    DCON_END,
};
static const struct dcon_step poll_steps[] = {
    {DCON_CNT_READ, EACH_INPUT, NEEDED, NULL, take_count},
    {DCON_CNT_READ_OVERFLOW, EACH_INPUT, NEEDED, can_overflow, take_overflow},
    DCON_END,
};

const struct dcon_family dcon_counter = {
    .learn = learn_steps,
    .configure = configure_steps,
    .poll = poll_steps,
    .poll_traffic = poll_traffic,
    .write = write_outputs,
    .control = send_command,
    .controlled = note_done,
    .forget = forget,
};
