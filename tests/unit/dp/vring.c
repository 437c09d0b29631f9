/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "tests/unit/dp/vring.h"

#include <string.h>

#include "daemon/conf/conf.h"

enum {
    OTHER_MASTER = 1,
    FIRST_NEIGHBOUR = 50,
    FIRST_ABSENT = 100,
    GAP = 16, /* addresses from 3 on, among them the gateway's */
    TID1 = 37,
    /* The steps of a start-up. */
    FIRST_DIAG = 0,
    DATA_EXCHANGE = 4,
};

struct vring vring;

struct telegram {
    size_t len;
    uint8_t bytes[FDL_MAX_FRAME];
};

struct signal {
    nanos start, end;
    bool collided;
};

static struct {
    struct vring_conf conf;
    struct events events;
    struct dp_slave slaves[DP_MAX_STATIONS];
    struct {
        unsigned step;
        uint8_t count_bits;
    } polled[128];
    unsigned cycle;

    struct signal theirs, ours; /* the latest of each on the wire */
    uint8_t asked, answered;    /* the station of the last request, and of our last reply */
    size_t unread;              /* characters in the port, for the ideal responder */
    bool ideal_due;
} ring;

static nanos bits(size_t count)
{
    return (nanos)count * MS(1000) / ring.conf.baud;
}

static bool one_in(unsigned count)
{
    return count && vport_random(count) == 0;
}

/* The gateway */

static enum dp_prm_verdict set_prm(void *app, const uint8_t *user, size_t len,
                                   struct dp_refusal *refusal)
{
    (void)app, (void)user, (void)len, (void)refusal;
    return DP_PRM_SAME;
}

static bool chk_cfg(void *app, const uint8_t *cfg, size_t len, struct dp_refusal *refusal)
{
    (void)app, (void)cfg, (void)len, (void)refusal;
    return true;
}

static void set_outputs(void *app, const uint8_t *outputs, size_t len)
{
    (void)outputs, (void)len;
    vring.driven |= app == ring.slaves;
}

static void go_safe(void *app)
{
    vring.driven &= app != ring.slaves;
}

static const uint8_t *inputs(void *app, bool for_owner, nanos now)
{
    static const uint8_t bytes[DP_MAX_DATA] = {0x11, 0x22};

    (void)app, (void)for_owner, (void)now;
    return bytes;
}

static const struct dp_diag *diag(void *app, nanos now)
{
    static const struct dp_diag none;

    (void)app, (void)now;
    return &none;
}

static const struct dp_app_ops app_ops = {.set_prm = set_prm,
                                          .chk_cfg = chk_cfg,
                                          .set_outputs = set_outputs,
                                          .go_safe = go_safe,
                                          .inputs = inputs,
                                          .diag = diag};

static void note_collision(void)
{
    if (ring.ours.start >= ring.theirs.end || ring.theirs.start >= ring.ours.end)
        return;
    vring.collisions += !ring.ours.collided;
    ring.ours.collided = ring.theirs.collided = true;
}

static void reply_at(nanos start, size_t len, uint8_t station)
{
    start = later(start, ring.ours.end);
    ring.ours = (struct signal){start, start + bits(11 * len), false};
    ring.answered = station;
    note_collision();
}

static void take_ideal_turn(size_t len)
{
    nanos start = later(vring.now + vring.port.send_latency, ring.theirs.end + bits(11));

    ring.unread -= len;
    if (ring.unread == 0 && ring.ideal_due && start <= ring.theirs.end + bits(vring.slot))
        reply_at(start, 11, ring.asked);
    ring.ideal_due = ring.ideal_due && ring.unread > 0;
}

static void take_turn(void)
{
    struct line_input input = vport_read(vring.now, false);
    const struct event *event;

    if (ring.conf.ideal) {
        take_ideal_turn(input.len);
        return;
    }
    if (ring.conf.through_pty)
        input.damaged = NULL;
    if (input.len > 0)
        dp_bus_receive(&vring.bus, input, vring.now);
    else
        dp_bus_idle(&vring.bus, vring.now, vring.now);

    const struct fdl_reply *reply = fdl_link_due(&vring.bus.link, vring.now);

    if (reply)
        reply_at(vring.now + vring.port.send_latency, reply->len, vring.bus.link.fit.station);
    while ((event = queue_front(&ring.events.queue))) {
        size_t len = strlen(vring.log);
        struct text log = text_in(vring.log + len, sizeof(vring.log) - len);

        text_add(&log, "%s\n", event->text);
        queue_pop(&ring.events.queue);
    }
}

/* Takes the gateway's next turn, unless that comes after END. */
static bool step(nanos end)
{
    nanos wake =
        earlier(ring.conf.ideal ? NEVER : dp_bus_deadline(&vring.bus), vport_readable_at());

    vring.now = later(vring.now, earlier(wake, end));
    if (wake <= end)
        take_turn();
    return wake <= end;
}

static void run_until(nanos end)
{
    while (step(end))
        continue;
}

/* The others on the wire */

/* Returns whether the telegram has come through. */
static bool transmit(unsigned idle_bits, const struct telegram *telegram)
{
    size_t noisy = one_in(vring.noise_one_in) ? vport_random((unsigned)telegram->len) : SIZE_MAX;

    run_until(vring.now + bits(idle_bits));

    nanos start = vring.now;

    ring.theirs = (struct signal){start, start + bits(11 * telegram->len), false};
    ring.ideal_due = false;
    note_collision();
    for (size_t i = 0; i < telegram->len; i++) {
        nanos from = start + bits(11 * i), to = start + bits(11 * (i + 1));
        bool hit = from < ring.ours.end && ring.ours.start < to, damaged = hit || i == noisy;
        uint8_t byte = telegram->bytes[i] ^ (damaged ? (uint8_t)(1 + vport_random(255)) : 0);

        if (!hit || !ring.conf.deaf) {
            vport_put(&vring.port, ring.conf.baud, from, (struct line_input){&byte, &damaged, 1});
            ring.unread++;
        }
        run_until(to);
    }
    return !ring.theirs.collided && noisy == SIZE_MAX;
}

static struct telegram frame(uint8_t da, uint8_t sa, uint8_t fc, const char *unit, size_t len)
{
    uint8_t le = (uint8_t)(len + 3);
    struct telegram made =
        len ? (struct telegram){4, {0x68, le, le, 0x68}} : (struct telegram){1, {0x10}};
    uint8_t *body = made.bytes + made.len;

    body[0] = da, body[1] = sa, body[2] = fc;
    memcpy(body + 3, unit, len);
    body[le] = byte_sum(body, le);
    body[le + 1] = 0x16;
    made.len += le + 2U;
    return made;
}

static bool is_ours(uint8_t address)
{
    return address >= VRING_FIRST_STATION && address < VRING_FIRST_STATION + ring.conf.stations;
}

/* Sends REQUEST and waits. Returns the idle time before the master's next telegram in *IDLE. */
static bool ask(uint8_t address, const struct telegram *request, unsigned slot, unsigned *idle)
{
    bool heard = transmit(*idle, request);
    nanos sent = vring.now, limit = sent + bits(slot);

    ring.asked = address;
    ring.ideal_due = heard && is_ours(address);
    *idle = TID1;
    if (heard && address >= FIRST_NEIGHBOUR && address < FIRST_ABSENT) {
        struct telegram reply = frame(VRING_PLC, address, 0x08, "\x01\x02\x03\x04", 4);

        return transmit(11 + address % 40, &reply);
    }
    while (ring.ours.start < sent && step(limit))
        continue;
    if (ring.ours.start < sent || ring.ours.start > limit || one_in(vring.loses_one_in)) {
        run_until(later(limit, ring.ours.start <= limit && ring.ours.start >= sent
                                   ? ring.ours.end + bits(TID1)
                                   : 0));
        *idle = 0;
        return false;
    }
    run_until(ring.ours.end);
    return ring.answered == address && !one_in(vring.noise_one_in);
}

static struct telegram next_request(uint8_t address)
{
    /* Lock_Req, with a watchdog of 10 s; then 2 bytes in and 3 out. */
    static const struct {
        const char *unit;
        size_t len;
    } steps[] = {{"\x3C\x3E", 2},
                 {"\x3D\x3E\x88\x64\x0A\x0B\xD9\x50\x00", 9},
                 {"\x3E\x3E\x11\x22", 4},
                 {"\x3C\x3E", 2},
                 {"\xA1\xA2\xA3", 3}};
    unsigned at = ring.polled[address].step;
    uint8_t saps = at < DATA_EXCHANGE ? 0x80 : 0;
    uint8_t count_bits = at == FIRST_DIAG ? 0x20 : ring.polled[address].count_bits;

    ring.polled[address].count_bits = count_bits;
    return frame(address | saps, VRING_PLC | saps, 0x4D | count_bits, steps[at].unit,
                 steps[at].len);
}

/* A station that has failed is asked once in each cycle, without retries. */
static void poll_station(uint8_t address, unsigned *idle)
{
    struct telegram request = next_request(address);
    unsigned *at = &ring.polled[address].step;

    for (unsigned try = 0; try <= (*at == FIRST_DIAG ? 0 : vring.retries); try++) {
        vring.requests += is_ours(address);
        if (!ask(address, &request, vring.slot, idle))
            continue;
        vring.answers += is_ours(address);
        vring.exchanges += is_ours(address) && *at == DATA_EXCHANGE;
        ring.polled[address].count_bits = (ring.polled[address].count_bits ^ 0x20) | 0x10;
        *at += *at < DATA_EXCHANGE;
        return;
    }
    *at = FIRST_DIAG;
}

static void pass_token(uint8_t master, uint8_t next, unsigned slot, unsigned *idle)
{
    uint8_t address = (uint8_t)(3 + ring.cycle / vring.gap_factor % GAP);
    struct telegram poll = frame(address, master, 0x49, "", 0);

    if (vring.polls_gap && ring.cycle % vring.gap_factor == 0)
        ask(address, &poll, slot, idle);
    transmit(*idle, &(struct telegram){3, {0xDC, next, master}});
    *idle = TID1;
}

static void run_cycle(void)
{
    unsigned idle = TID1 + vport_random(4);

    for (unsigned i = 0; i < ring.conf.stations; i++)
        poll_station((uint8_t)(VRING_FIRST_STATION + i), &idle);
    for (unsigned i = 0; i < vring.neighbours; i++)
        poll_station((uint8_t)(FIRST_NEIGHBOUR + i), &idle);
    for (unsigned i = 0; i < vring.absent; i++)
        poll_station((uint8_t)(FIRST_ABSENT + i), &idle);
    pass_token(VRING_PLC, vring.other_slot ? OTHER_MASTER : VRING_PLC, vring.slot, &idle);
    if (vring.other_slot)
        pass_token(OTHER_MASTER, VRING_PLC, vring.other_slot, &idle);
    run_until(vring.now +
              (vring.idles_at_random ? vport_random((unsigned)vring.idles + 1) : vring.idles));
    ring.cycle++;
}

static void begin_run(void)
{
    vring.requests = vring.answers = vring.exchanges = 0;
    vring.log[0] = '\0';
}

void vring_run(unsigned cycles)
{
    begin_run();
    while (cycles-- > 0)
        run_cycle();
}

void vring_run_for(nanos time)
{
    begin_run();
    for (nanos end = vring.now + time; vring.now < end;)
        run_cycle();
}

void vring_start(struct vring_conf conf)
{
    struct bus_conf keys = {.baud = conf.baud,
                            .response_time_us = CONF_UNSET,
                            .latency_us = CONF_UNSET,
                            .slot_time_bits = conf.slot_time_bits};
    struct fdl_timing timing = conf_timing(&keys, vport_delay(conf.model, conf.through_pty));

    memset(&ring, 0, sizeof(ring));
    memset(&vring, 0, sizeof(vring));
    ring.conf = conf;
    ring.conf.stations += conf.stations == 0;
    vring.port = conf.model->port;
    vring.slot = fdl_rate_of(conf.baud)->slot;
    vring.retries = 1;
    vring.polls_gap = true;
    vring.gap_factor = 1;
    vring.now = MS(1000) + vport_random(MS(16));
    vport_flush();
    events_init(&ring.events);
    dp_bus_init(&vring.bus, &timing, &ring.events, NULL, NULL);
    for (unsigned i = 0; i < ring.conf.stations; i++) {
        struct dp_slave_conf slave = {.address = (uint8_t)(VRING_FIRST_STATION + i),
                                      .ident = 0xD950,
                                      .master_timeout = MS(10000)};

        dp_slave_init(&ring.slaves[i], &slave, (struct dp_app){&app_ops, &ring.slaves[i]},
                      (struct reporter){&ring.events, (int)i}, NULL);
        dp_bus_add(&vring.bus, &ring.slaves[i]);
    }
    dp_bus_open(&vring.bus, FDL_ALL_RATES, vring.now);
    run_until(vring.now + MS(200));
}
