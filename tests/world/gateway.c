/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The daemon's protocol code, turned as daemon/threads turns it, and the clock that drives all. */
#include <string.h>

#include "dp/bus.h"
#include "iomodules/rack/rack.h"
#include "tests/world/faults.h"

#define BUS_BEAT MS(50)
#define LONGEST_FIELD_WAIT MS(100)
#define STOP_PATIENCE MS(3000)
#define TURN_TIME US(20)
#define JUDGING_GAP MS(4)

enum {
    IDENT = 0xD950,
    MOST_BUSY_TURNS = 50,
    PORT_BUFFER = 4095
};

struct field {
    struct rack_line racks;
    struct field_turn turn;
    struct doorbell doorbell;
    nanos due, line_due;
    unsigned busy_turns;
    bool ended;
    size_t waiting; /* bytes in the port */
    uint8_t port[PORT_BUFFER];
};

static struct {
    struct events events;
    struct dp_bus bus;
    nanos bus_due, beat, judge_at;
    bool has_backlog;
    struct dp_slave slaves[STATIONS];
    struct rack racks[STATIONS];
    struct field fields[LINES];
} gateway;

static struct field *field_of(const struct line *line)
{
    return &gateway.fields[line - world.lines];
}

static void start_station(struct station *station)
{
    int index = (int)(station - world.stations);
    struct field *field = field_of(station->line);
    struct rack *rack = &gateway.racks[index];
    struct reporter reporter = {&gateway.events, index};
    struct dp_slave_conf conf = {.address = (uint8_t)station->address,
                                 .ident = IDENT,
                                 .status_bytes = DP_STATUS_CHECKED,
                                 .master_timeout = MASTER_TIMEOUT};

    conf_write_rack(station, rack);
    rack_init(rack, &field->racks, reporter, &field->doorbell);
    conf_wish(station, rack);
    dp_slave_init(&gateway.slaves[index], &conf, (struct dp_app){&rack_app_ops, rack}, reporter,
                  NULL);
    dp_bus_add(&gateway.bus, &gateway.slaves[index]);
    contract_reset(station);
}

static void start_line(struct line *line)
{
    struct field *field = field_of(line);
    struct dcon_conf conf;

    conf_write_line(line, &conf);
    rack_line_init(&field->racks, &conf);
    field->turn.format = (struct line_format){conf.baud, 8, .parity = PARITY_NONE};
    line->renewed_at = later(line->closed_until, world.now);
    excuse_line(line, TROUBLED, world.now);
    traffic_reset(line);
}

void gateway_start(void)
{
    struct fdl_timing timing = {.slot_bits = (unsigned)(world.slot_time * world.baud / MS(1000)),
                                .paced = true,
                                .fixed_baud = world.baud};

    trace("the daemon starts");
    memset(&gateway, 0, sizeof(gateway));
    world.running = true;
    world.run++;
    world.started_at = world.now;
    events_init(&gateway.events);
    dp_bus_init(&gateway.bus, &timing, &gateway.events, NULL, NULL);
    EACH_LINE (line)
        start_line(line);
    EACH_STATION (station)
        start_station(station);
    gateway_bus_port(world.now >= world.closed_until);
}

/* LINE is the one whose thread has just had a turn, or NULL for the bus thread. */
static void read_events(const struct line *line)
{
    for (const struct event *event; (event = queue_front(&gateway.events.queue));) {
        trace("log: station %d slot %d: %s",
              event->station < 0 ? 0 : (int)world.stations[event->station].address, event->slot,
              event->text);
        if (line && event->id == EVENT_STORE)
            conf_store(&world.stations[event->station].slots[event->slot - 1], event->text);
        else if (line)
            diagnosis_note_log(line, event);
        queue_pop(&gateway.events.queue);
    }
}

static void end_bus_turn(void)
{
    const struct fdl_reply *reply = fdl_link_due(&gateway.bus.link, world.now);

    if (reply)
        wire_reply(reply->wire, reply->len);
    EACH (field, field, gateway.fields, world.line_count) {
        field->due = field->doorbell.rung ? world.now : field->due;
        field->doorbell.rung = false;
    }
    gateway.beat = world.now;
    gateway.bus_due = clamp(dp_bus_deadline(&gateway.bus), world.now + 1, world.now + BUS_BEAT);
    read_events(NULL);
}

void gateway_bus_port(bool open)
{
    if (!world.running)
        return;
    wire_reset();
    if (open) {
        dp_bus_open(&gateway.bus, FDL_ALL_RATES, world.now);
    } else {
        dp_bus_close(&gateway.bus, "the port is closed");
        EACH_STATION (station)
            contract_end(station);
    }
    end_bus_turn();
}

void gateway_receive(const struct line_input *input)
{
    dp_bus_receive(&gateway.bus, *input, world.now);
    end_bus_turn();
}

static void turn_bus(void)
{
    if (gateway.has_backlog) {
        gateway.has_backlog = false;
        wire_catch_up();
    }
    dp_bus_idle(&gateway.bus, world.now, world.now);
    end_bus_turn();
}

/*
 * Rule 3: a field thread that runs must have given up on the bus thread after the modules' watchdog
 * time, counted from when its last beat is too old.
 */
void gateway_stall(nanos until)
{
    turn_bus();
    world.stalled_until = gateway.bus_due = until;
    gateway.has_backlog = true;
    EACH_LINE (line)
        line->unaware_until =
            earlier(until, later(world.now, line->hung_until) + BUS_ALIVE_WITHIN + line->watchdog);
}

void gateway_hang(struct line *line, nanos until)
{
    line->hung_until = until;
    field_of(line)->due = until;
}

static void turn_field(struct line *line, struct field *field)
{
    struct field_turn *turn = &field->turn;

    turn->now = world.now;
    turn->port_open = world.now >= line->closed_until;
    turn->bus_alive = world.now - gateway.beat <= BUS_ALIVE_WITHIN;
    turn->stopping = world.stopping;
    turn->idle = turn->port_open && field->waiting == 0;
    turn->send_len = 0;
    if (turn->port_open && field->waiting > 0)
        rack_field_ops.receive(&field->racks,
                               &(struct line_input){field->port, NULL, field->waiting}, world.now);
    field->waiting = 0;

    nanos due = rack_field_ops.turn(&field->racks, turn);

    line->sim.host_baud = turn->format.baud;
    if (turn->port_open && turn->send_len > 0)
        cable_send(line, turn->send, turn->send_len, turn->bus_alive);
    field->busy_turns = due <= world.now && turn->port_open ? field->busy_turns + 1 : 0;
    if (field->busy_turns > MOST_BUSY_TURNS)
        fail(LIVENESS, NULL, "a field thread spins");
    field->due = clamp(due, world.now + TURN_TIME, world.now + LONGEST_FIELD_WAIT);
    field->ended = turn->stopping && turn->finished;
    read_events(line);
}

/* Bytes wait in the port for a thread that is held up, as many as fit. */
static void step_line(struct line *line, struct field *field)
{
    uint8_t bytes[SIM_BUFFER_SIZE];
    size_t len = min_size(cable_receive(line, bytes, sizeof(bytes)), PORT_BUFFER - field->waiting);

    memcpy(field->port + field->waiting, bytes, len);
    field->waiting += len;
    EACH_SLOT (slot)
        if (slot->line == line)
            outputs_watch(slot);
    if (!world.running || field->ended)
        field->due = world.now + LONGEST_FIELD_WAIT;
    else if (world.now < line->hung_until)
        field->due = line->hung_until;
    else if (field->waiting > 0 || world.now >= field->due)
        turn_field(line, field);
    field->line_due = sim_line_deadline(&line->sim);
}

/* A fault has changed a line behind its thread's back. */
void gateway_look_again(void)
{
    EACH_LINE (line)
        field_of(line)->line_due = sim_line_deadline(&line->sim);
}

static bool bus_runs(void)
{
    return world.running && !world.stopping;
}

static nanos next_step(void)
{
    nanos next = earlier(gateway.judge_at, bus_runs() ? gateway.bus_due : NEVER);

    EACH (field, field, gateway.fields, world.line_count)
        next = earlier(next, earlier(field->due, field->line_due));
    return next;
}

static void step(void)
{
    if (bus_runs() && world.now >= gateway.bus_due)
        turn_bus();
    contract_tick();
    EACH_LINE (line)
        if (world.now >= earlier(field_of(line)->due, field_of(line)->line_due))
            step_line(line, field_of(line));
    if (world.now < gateway.judge_at)
        return;
    gateway.judge_at = world.now + JUDGING_GAP;
    EACH_LINE (line)
        feeding_tick(line);
    EACH_SLOT (slot)
        delays_check(slot);
}

void run_until(nanos end)
{
    for (nanos next; (next = next_step()) <= end; step())
        world.now = later(world.now, next);
    world.now = later(world.now, end);
}

void gateway_kill(void)
{
    trace("the daemon has ended");
    world.running = world.stopping = false;
    world.ended_at = world.now;
    world.stalled_until = earlier(world.stalled_until, world.now);
    EACH_LINE (line) {
        line->hung_until = earlier(line->hung_until, world.now);
        line->unaware_until = earlier(line->unaware_until, world.now);
        excuse_line(line, TROUBLED, world.now);
    }
    EACH_STATION (station)
        contract_end(station);
}

void gateway_stop(void)
{
    nanos give_up_at = world.now + STOP_PATIENCE;

    gateway_bus_port(false);
    world.stopping = true;
    EACH (field, field, gateway.fields, world.line_count)
        field->due = world.now;
    EACH (field, field, gateway.fields, world.line_count)
        while (!field->ended && world.now < give_up_at)
            run_until(world.now + MS(1));
    EACH_SLOT (slot)
        delays_check_stopped(slot);
    gateway_kill();
}
