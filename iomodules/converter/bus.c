/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The converter as the master sees it: status and control bytes, one message at a time. */
#include <string.h>

#include "dp/cfg.h"
#include "iomodules/converter/private.h"

enum {
    LATCHED_FAULTS = 1 << CONVERTER_OUTPUT_OVERFLOW | 1 << CONVERTER_INPUT_OVERFLOW |
                     1 << CONVERTER_OUTPUT_LOSS | 1 << CONVERTER_INPUT_LOSS,
    CFG_FAULTS = 1 << CONVERTER_NO_SYSTEM_SETTING | 1 << CONVERTER_SYSTEM_SETTING_NOT_FIRST,
};

static const struct converter_layout layouts[] = {
    {{0x13, 0x25}, CONVERTER_STATUS_LEN, CONVERTER_CONTROL_LEN, true},
    {{0x12, 0x24}, 3, 5, false},
};

static void post_view(struct converter *converter)
{
    *(struct converter_bus_view *)mailbox_draft(&converter->bus_view) = converter->bus.view;
    mailbox_post(&converter->bus_view);
}

static void post_orders(struct converter *converter)
{
    *(struct converter_orders *)mailbox_draft(&converter->orders) = converter->bus.view.orders;
    mailbox_post(&converter->orders);
    converter->bus.doorbell->rung = true;
    post_view(converter);
}

/* Faults */

static void set_faults(struct converter *converter, unsigned faults)
{
    struct converter_bus *bus = &converter->bus;

    if (faults == bus->view.faults)
        return;
    bus->view.faults = faults;
    bus->diag.serial++;
    bus->diag.fault = faults != 0;
    bus->diag.len = faults ? 2 : 0;
    bus->diag.blocks[0] = 2;
    bus->diag.blocks[1] = (uint8_t)faults;
    post_view(converter);
}

bool converter_latch(struct converter *converter, enum converter_fault fault)
{
    unsigned before = converter->bus.view.faults;

    if (before & 1U << fault)
        return false;
    converter->bus.unseen_faults |= 1U << fault;
    set_faults(converter, before | 1U << fault);
    return true;
}

/* DC never clears what the master has had no chance to see. */
static void clear_seen_faults(struct converter *converter)
{
    struct converter_bus *bus = &converter->bus;
    unsigned cleared = bus->view.faults & LATCHED_FAULTS & ~bus->unseen_faults;

    if (!cleared)
        return;
    set_faults(converter, bus->view.faults & ~cleared);
    report(&bus->reporter, EVENT_FAULT_GONE, NO_SLOT, "the PLC cleared error bits %02X", cleared);
}

static const struct converter_line_view *follow_line(struct converter *converter)
{
    struct converter_bus *bus = &converter->bus;
    const struct converter_line_view *line = mailbox_latest(&converter->line_state);
    unsigned no_port = 1U << CONVERTER_NO_PORT;

    set_faults(converter, (bus->view.faults & ~no_port) | (line->port_missing ? no_port : 0));
    for (enum converter_fault fault = 0; fault < CONVERTER_FAULT_COUNT; fault++) {
        if (line->faults[fault] != bus->line_faults[fault])
            converter_latch(converter, fault);
        bus->line_faults[fault] = line->faults[fault];
    }
    return line;
}

static const struct dp_diag *diag(void *app, nanos now)
{
    struct converter *converter = app;

    (void)now;
    follow_line(converter);
    return &converter->bus.diag;
}

/* Start-up */

static enum dp_prm_verdict set_prm(void *app, const uint8_t *user, size_t len,
                                   struct dp_refusal *refusal)
{
    struct converter *converter = app;
    struct converter_orders *orders = &converter->bus.view.orders;
    struct converter_settings settings;

    if (converter->conf.local)
        return DP_PRM_SAME;
    if (!converter_read_parameters(&settings, user, len, refusal))
        return DP_PRM_REFUSED;
    settings.format.two_stop_bits = converter->conf.two_stop_bits;
    if (orders->has_settings && converter_settings_equal(&settings, &orders->settings))
        return DP_PRM_SAME;
    orders->has_settings = true;
    orders->settings = settings;
    post_orders(converter);
    return DP_PRM_CHANGED;
}

/* One consistent identifier, long enough for the status and the control bytes. */
static bool is_message_module(const uint8_t *cfg, size_t len)
{
    struct dp_lengths sum = {0};

    return dp_cfg_step(cfg, len, &sum) == DP_SPECIAL_BOTH_LEN && cfg[0] == DP_SPECIAL_BOTH &&
           cfg[1] & cfg[2] & DP_CONSISTENT && sum.inputs >= CONVERTER_STATUS_LEN &&
           sum.outputs >= CONVERTER_CONTROL_LEN;
}

static const struct converter_layout *layout_at(const uint8_t *cfg, size_t len)
{
    for (size_t i = 0; i < COUNT(layouts) && len >= 2; i++) {
        if (memcmp(cfg, layouts[i].identifiers, 2) == 0)
            return &layouts[i];
    }
    return is_message_module(cfg, len) ? &layouts[0] : NULL;
}

static bool refuse_layout(struct converter *converter, const uint8_t *cfg, size_t len,
                          struct dp_refusal *refusal)
{
    enum converter_fault fault = CONVERTER_NO_SYSTEM_SETTING;
    struct dp_lengths sum = {0};

    for (size_t at = 0, used = 1; used && at < len; at += used) {
        if (layout_at(cfg + at, len - at))
            fault = CONVERTER_SYSTEM_SETTING_NOT_FIRST;
        used = dp_cfg_step(cfg + at, len - at, &sum);
    }
    set_faults(converter, converter->bus.view.faults | 1U << fault);
    return dp_refuse(refusal, 1, "%s; put that module (13 25, or 12 24) in the first slot",
                     converter_faults[fault].label);
}

static bool chk_cfg(void *app, const uint8_t *cfg, size_t len, struct dp_refusal *refusal)
{
    struct converter *converter = app;
    struct converter_bus *bus = &converter->bus;
    const struct converter_layout *layout = layout_at(cfg, len);
    struct dp_lengths sum;

    set_faults(converter, bus->view.faults & ~(unsigned)CFG_FAULTS);
    if (!layout)
        return refuse_layout(converter, cfg, len, refusal);
    dp_cfg_measure(cfg, len, &sum);
    if (sum.inputs > CONVERTER_MAX_DATA || sum.outputs > CONVERTER_MAX_DATA)
        return dp_refuse(refusal, NO_SLOT,
                         "expected at most %d bytes each way, got %zu in and %zu out; "
                         "remove data modules",
                         CONVERTER_MAX_DATA, sum.inputs, sum.outputs);
    /* Another configuration means another PLC program, with a count of its own. */
    if (len != bus->cfg_len || memcmp(cfg, bus->cfg, len) != 0)
        bus->has_command = false;
    memcpy(bus->cfg, cfg, len);
    bus->cfg_len = len;
    bus->view.input_len = sum.inputs;
    bus->view.output_len = sum.outputs;
    bus->view.layout = layout;
    post_view(converter);
    return true;
}

static size_t get_cfg(void *app, uint8_t *cfg)
{
    const struct converter_bus *bus = &((struct converter *)app)->bus;
    size_t len = bus->view.layout ? bus->cfg_len : sizeof(layouts[0].identifiers);

    memcpy(cfg, bus->view.layout ? bus->cfg : layouts[0].identifiers, len);
    return len;
}

/* From the PLC to the line */

static void follow_timing(struct converter_bus *bus, const uint8_t *outputs)
{
    struct message_timing *timing = &bus->view.orders.timing;
    const uint8_t *last = outputs + bus->view.layout->control_len - 1;

    timing->interval = bus->view.layout->complete ? last[-2] : 0;
    timing->timeout = last[-1];
    if (last[0] != 0)
        timing->fixed_length = last[0];
}

static void set_outputs(void *app, const uint8_t *outputs, size_t len)
{
    struct converter *converter = app;
    struct converter_bus *bus = &converter->bus;
    bool resumes = !bus->view.orders.operating;

    if (outputs[1] & ~bus->control & CONVERTER_DC)
        clear_seen_faults(converter);
    if (outputs[1] & CONVERTER_CC)
        bus->counter = 0;
    bus->control = outputs[1];
    memcpy(bus->view.outputs, outputs, len);
    bus->view.orders.operating = true;
    follow_timing(bus, outputs);
    converter_follow_command(converter, outputs, len, resumes);
    post_orders(converter);
}

/* A serial line is safe when nothing new is sent. What was commanded before still goes out. */
static void go_safe(void *app)
{
    struct converter *converter = app;

    converter->bus.view.orders.operating = false;
    converter->bus.fetches = 0;
    converter->bus.holding = converter->bus.holding && converter->conf.deliver == CONVERTER_ALL;
    memset(converter->bus.view.outputs, 0, sizeof(converter->bus.view.outputs));
    post_orders(converter);
}

/* From the line to the PLC */

/* False leaves the present message as it is. */
static bool take_message(struct converter *converter, struct message *message)
{
    if (mailbox_collect(&converter->newest))
        *message = *(const struct message *)mailbox_value(&converter->newest);
    else if (messages_front(&converter->to_bus))
        message->len = messages_take(&converter->to_bus, message->bytes);
    else
        return false;
    return true;
}

static void note_backlog(struct converter *converter)
{
    struct converter_bus_view *view = &converter->bus.view;
    const struct message_head *oldest = messages_front(&converter->to_bus);

    if (oldest ? view->has_backlog && view->backlog_since == oldest->came_at : !view->has_backlog)
        return;
    view->has_backlog = oldest;
    view->backlog_since = oldest ? oldest->came_at : 0;
    post_view(converter);
}

static void show_next_message(struct converter *converter)
{
    struct converter_bus *bus = &converter->bus;
    size_t room = bus->view.input_len - bus->view.layout->status_len;

    if (!take_message(converter, &bus->message))
        return;

    size_t len = bus->message.len;

    bus->counter = (uint8_t)(bus->counter % 255 + 1);
    bus->holding = true;
    bus->fetches = 1;
    bus->view.delivered++;
    if (len > room && bus->view.cut++ == 0)
        report(&bus->reporter, EVENT_CONVERTER_FAULT, NO_SLOT,
               "a message of %zu bytes was cut to %zu; add input modules in the PLC project", len,
               room);
    post_view(converter);
}

/* A reply can be lost, so the hold starts with the second fetch, which shows that it was not. */
static void fetch_message(struct converter *converter, nanos now)
{
    struct converter_bus *bus = &converter->bus;

    if (bus->holding && bus->fetches < 2) {
        bus->fetches++;
        bus->hold_until = now + converter->conf.hold;
    }
    if (bus->fetches == 2 && now >= bus->hold_until)
        bus->holding = false;
    /* With the counter held at 0, the PLC could not tell one message from the next. */
    if (!bus->holding && !(bus->control & CONVERTER_CC))
        show_next_message(converter);
}

/* Even a PLC that leaves DC set sees each fault, for as long as it would see a message. */
static void fetch_faults(struct converter *converter, nanos now)
{
    struct converter_bus *bus = &converter->bus;

    if (bus->unseen_faults) {
        bus->unseen_faults = 0;
        bus->faults_seen_at = now;
    } else if (bus->control & CONVERTER_DC && now >= bus->faults_seen_at + converter->conf.hold) {
        clear_seen_faults(converter);
    }
}

static void write_inputs(struct converter *converter, uint8_t status)
{
    struct converter_bus *bus = &converter->bus;
    const struct converter_layout *layout = bus->view.layout;
    uint8_t image[CONVERTER_MAX_DATA] = {status};
    uint8_t *at = image + 1;

    if (layout->complete)
        *at++ = (uint8_t)(bus->view.faults & LATCHED_FAULTS);
    *at++ = (uint8_t)bus->message.len;
    *at++ = bus->counter;
    memcpy(at, bus->message.bytes,
           min_size(bus->message.len, bus->view.input_len - layout->status_len));
    if (memcmp(bus->view.inputs, image, sizeof(image)) == 0)
        return;
    memcpy(bus->view.inputs, image, sizeof(image));
    post_view(converter);
}

static const uint8_t *inputs(void *app, bool for_owner, nanos now)
{
    struct converter *converter = app;
    struct converter_bus *bus = &converter->bus;
    /* Before the line's state, which says "sending" by the time that the queue is empty. */
    bool queued = messages_waiting(&converter->to_line) > 0;
    const struct converter_line_view *line = follow_line(converter);

    if (!bus->view.layout)
        return bus->view.inputs;
    /* A PLC in Clear fetches inputs. No program looks at them, but for the last ones when it
     * starts. */
    if (for_owner && (bus->view.orders.operating || converter->conf.deliver == CONVERTER_NEWEST))
        fetch_message(converter, now);
    if (for_owner && bus->view.orders.operating)
        fetch_faults(converter, now);
    note_backlog(converter);
    write_inputs(converter, queued || line->sending            ? CONVERTER_SENDING
                            : line->receiving && !bus->holding ? CONVERTER_RECEIVING
                                                               : CONVERTER_IDLE);
    return bus->view.inputs;
}

const struct dp_app_ops converter_app_ops = {
    .set_prm = set_prm,
    .chk_cfg = chk_cfg,
    .get_cfg = get_cfg,
    .set_outputs = set_outputs,
    .go_safe = go_safe,
    .inputs = inputs,
    .diag = diag,
};
