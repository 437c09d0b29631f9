/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "tests/unit/dp/vbus.h"

#include <stdio.h>
#include <string.h>

#include "daemon/conf/conf.h"

struct vbus vbus;

enum vbus_timing_source {
    VBUS_DEFAULTS,
    VBUS_FROM_CONF,   /* the same figures, entered by hand */
    VBUS_THROUGH_PTY, /* and the port bridged to a pty, of which the daemon does not expect pacing
                       */
    VBUS_TIMING_SOURCES
};

static nanos wire_free_at;

static struct {
    bool awaiting;
    nanos request_end;
    struct fdl_reply reply;
} referee;

static struct {
    struct events queue;
    struct event lines[4096];
    size_t count;
} journal;

nanos vbus_bits(unsigned count)
{
    return (nanos)count * 1000000000 / vbus.baud;
}

/* The receiver's own doing: the master sees nothing of it. */
static void float_at(nanos start)
{
    static const uint8_t zero = 0;

    vport_put(&vbus.port, vbus.baud, start, (struct line_input){&zero, &vbus.floats.as_break, 1});
}

static void judge(const struct fdl_reply *reply)
{
    nanos start = vbus.now + vbus.port.send_latency;

    vbus.tsdr = start - referee.request_end;
    DEMAND(referee.awaiting, "an unasked reply, starting with %02X; %s", reply->wire[0],
           vbus.setting);
    DEMAND(vbus.bus.link.baud.rate->baud == vbus.baud, "a reply at the wrong rate");
    DEMAND(vbus.tsdr >= vbus_bits(vbus.min_tsdr), "an early reply");
    DEMAND(vbus.tsdr <= vbus_bits(vbus.slot), "a late reply; %s", vbus.setting);
    referee.awaiting = false;
    referee.reply = *reply;
    wire_free_at = start + vbus_bits(11 * (unsigned)reply->len);
    if (vbus.echo)
        vport_put(&vbus.port, vbus.baud, start, (struct line_input){reply->wire, NULL, reply->len});
    if (vbus.floats.after_replies)
        float_at(wire_free_at);
}

static void read_journal(void)
{
    const struct event *event;

    while ((event = queue_front(&journal.queue.queue))) {
        DEMAND(journal.count < COUNT(journal.lines), "a flood of log lines: %s", event->text);
        journal.lines[journal.count++] = *event;
        queue_pop(&journal.queue.queue);
    }
}

/* One turn of the loop in dp/bus.h. */
static void wake_up(void)
{
    struct line_input input = {0};

    if (vbus.bus.link.baud.rate)
        input = vport_read(vbus.now, vbus.bus.link.baud.rate->baud != vbus.baud);
    else
        vport_flush();
    vbus.wakeups++;
    if (input.len > 0)
        dp_bus_receive(&vbus.bus, input, vbus.now);
    else
        dp_bus_idle(&vbus.bus, vbus.now, vbus.now);

    const struct fdl_reply *reply = fdl_link_due(&vbus.bus.link, vbus.now);

    if (reply)
        judge(reply);
}

static void run_until(nanos end, bool or_reply)
{
    for (unsigned spins = 0; !or_reply || referee.awaiting;) {
        nanos wake = earlier(dp_bus_deadline(&vbus.bus), vport_readable_at());

        wake = later(wake, vbus.now);
        if (wake >= vbus.stalled_from)
            wake = later(wake, vbus.stalled_until);
        if (wake > end) {
            vbus.now = later(vbus.now, end);
            return;
        }
        spins = wake == vbus.now ? spins + 1 : 0;
        DEMAND(spins < 3, "the bus thread spins");
        vbus.now = wake;
        wake_up();
        read_journal();
    }
}

void vbus_wait(nanos time)
{
    run_until(vbus.now + time, false);
}

void vbus_put(const struct vbytes *bytes, size_t from, size_t to)
{
    vport_put(&vbus.port, vbus.baud, vbus.now,
              (struct line_input){bytes->at + from, bytes->damaged + from, to - from});
    wire_free_at = referee.request_end = vbus.now + vbus_bits(11 * (unsigned)(to - from));
    if (vbus.floats.after_others)
        float_at(wire_free_at);
    run_until(wire_free_at, false);
}

void vbus_put_after(unsigned idle_bits, const struct vbytes *bytes)
{
    run_until(wire_free_at + vbus_bits(idle_bits), false);
    vbus_put(bytes, 0, bytes->len);
}

void vbus_send(const char *bytes)
{
    struct vbytes parsed = vbytes("%s", bytes);

    vbus_put_after(33, &parsed);
}

static bool take_reply(void)
{
    referee.awaiting = true;
    referee.reply.len = 0;
    run_until(referee.request_end + vbus_bits(vbus.slot), true);
    referee.awaiting = false;
    run_until(wire_free_at, false);
    return referee.reply.len > 0;
}

void vbus_await(const char *reply)
{
    take_reply();
    vbytes_expect("the reply", referee.reply.wire, referee.reply.len, reply);
}

bool vbus_answered(const char *reply)
{
    if (!take_reply())
        return false;
    vbytes_expect("the reply", referee.reply.wire, referee.reply.len, reply);
    return true;
}

bool vbus_try(const char *request, const char *reply)
{
    vbus_send(request);
    if (!take_reply())
        return false;
    vbytes_expect(request, referee.reply.wire, referee.reply.len, reply);
    return true;
}

void vbus_ask(const char *request, const char *reply)
{
    if (!vbus_try(request, reply))
        DEMAND(!*reply, "%s: expected \"%s\", got no reply", request, reply);
}

unsigned vbus_logged(const char *text)
{
    unsigned count = 0;

    read_journal();
    for (size_t i = 0; i < journal.count; i++)
        count += strstr(journal.lines[i].text, text) != NULL;
    return count;
}

const struct event *vbus_event(enum event_id id)
{
    for (size_t i = journal.count; i-- > 0;)
        if (journal.lines[i].id == id)
            return &journal.lines[i];
    return NULL;
}

void vbus_start(struct fdl_timing timing, unsigned usable)
{
    vbus.now += MS(1000);
    vbus.master = 2;
    vbus.target = 8;
    vbus.baud = timing.fixed_baud ? timing.fixed_baud : 19200;
    vbus.min_tsdr = 11;
    vbus.slot = 100;
    vbus.port = (struct vport){.batch = 1};
    vport_flush();
    journal.count = 0;
    events_init(&journal.queue);
    dp_jobs_init(&vbus.jobs);
    QUEUE_INIT(&vbus.tap.queue, vbus.tap.items);
    dp_bus_init(&vbus.bus, &timing, &journal.queue, &vbus.tap, &vbus.jobs);
    dp_bus_open(&vbus.bus, usable, vbus.now);
    vbus_wait(MS(50));
}

static void start_behind(const struct vport_model *model, unsigned baud,
                         enum vbus_timing_source source)
{
    struct bus_conf conf = {.baud = baud, .response_time_us = CONF_UNSET, .latency_us = CONF_UNSET};

    /* Its driver tells of such a timer, but a pty does not. */
    if (model->port.tick > MS(1) && source != VBUS_DEFAULTS)
        conf.latency_us = (unsigned)(model->port.tick / US(1)) + 1000;

    if (source != VBUS_DEFAULTS && !model->port.tick) {
        conf.latency_us = 1000 + 88 * 1000000 / baud;
        conf.response_time_us = conf.latency_us + 1000;
    } else if (source != VBUS_DEFAULTS) {
        conf.response_time_us = conf.latency_us == CONF_UNSET ? 8000 : conf.latency_us + 4000;
    }

    struct fdl_timing timing = conf_timing(&conf, vport_delay(model, source == VBUS_THROUGH_PTY));

    vbus.floats = (struct vfloats){0};
    vbus_start(timing, FDL_ALL_RATES);
    vbus.port = model->port;
    vbus.slot = fdl_advised_slot(&timing, fdl_rate_of(baud));
    snprintf(vbus.setting, sizeof(vbus.setting), "%s, %u bit/s, timing %d", model->name, baud,
             source);
    if (vbus.slot == 0)
        return;
    vbus_add(vbus_conf(8), &vapp_ops);
    vbus_start_up("B8 FF FF 0B D9 50 05", VBUS_CFG);
    vbus_exchange("A1 A2 A3", "DL 11 22");
}

void vbus_start_behind(const struct vport_model *model, unsigned baud)
{
    start_behind(model, baud, VBUS_DEFAULTS);
}

void vbus_behind_each_port(void (*test)(void))
{
    for (size_t i = 0; i < (size_t)VPORT_MODEL_COUNT * VBUS_TIMING_SOURCES; i++) {
        for (size_t rate = 0; rate < FDL_RATE_COUNT; rate++) {
            start_behind(&vport_models[i % VPORT_MODEL_COUNT], fdl_rates[rate].baud,
                         i / VPORT_MODEL_COUNT);
            if (vbus.slot > 0)
                test();
        }
    }
}

struct dp_slave_conf vbus_conf(uint8_t address)
{
    return (struct dp_slave_conf){
        .address = address,
        .ident = 0xD950,
        .status_bytes = DP_STATUS_CHECKED,
        .dpv1 = true,
        .master_timeout = MS(10000),
    };
}

struct vstation *vbus_add(struct dp_slave_conf conf, const struct dp_app_ops *ops)
{
    struct vstation *station = &vbus.stations[vbus.bus.count];
    struct reporter reporter = {&journal.queue, (int)vbus.bus.count};

    *station = (struct vstation){.cfg = vbytes(VBUS_CFG)};
    for (size_t i = 0; i < DP_MAX_DATA; i++)
        station->inputs[i] = (uint8_t)(0x11 * (i + 1));
    dp_slave_init(&station->slave, &conf, (struct dp_app){ops, station}, reporter, &vbus.jobs);
    dp_bus_add(&vbus.bus, &station->slave);
    return station;
}

void vbus_fresh(void)
{
    vbus_start(VBUS_TIMING, FDL_ALL_RATES);
    vbus_add(vbus_conf(8), &vapp_ops);
}
