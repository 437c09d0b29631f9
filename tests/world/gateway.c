/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The daemon's protocol code, turned as daemon/threads turns it, and the clock that drives all. */
#include <string.h>

#include "dp/bus.h"
#include "iomodules/rack/rack.h"
#include "tests/world/world.h"

#define BUS_BEAT MS(50)
#define STOP_PATIENCE MS(3000)
#define TURN_TIME US(20)

enum {
    IDENT = 0xD950,
    MOST_BUSY_TURNS = 50
};

struct field {
    struct rack_line racks;
    struct field_turn turn;
    struct doorbell doorbell;
    nanos due, line_due;
    unsigned busy_turns;
    bool ended;
};

static struct {
    struct events events;
    struct dp_bus bus;
    nanos bus_due, beat;
    bool has_backlog;
    struct dp_slave slaves[STATIONS];
    struct rack racks[STATIONS];
    struct field fields[LINES];
} gateway;

static const struct model *model_of(const struct slot *slot)
{
    return model_find(builtin_models, slot->kind->model);
}

static void write_settings(const struct slot *slot, const struct setting *setting,
                           struct module_settings *settings)
{
    static const enum safe_mode modes[] = {
        [CLEARS] = SAFE_CLEAR, [RETAINS] = SAFE_RETAIN, [SUBSTITUTES] = SAFE_SUBSTITUTE};

    params_default(model_of(slot), settings);
    for (unsigned i = 0; i < MAX_CHANNELS; i++) {
        settings->values[PARAM_RANGE][i] = (int32_t)setting->scale->code;
        settings->values[PARAM_FORMAT][i] = setting->format;
        settings->values[PARAM_SLEW][i] = (int32_t)setting->slew;
        settings->values[PARAM_SAFE][i] = modes[slot->items ? setting->on_failure : CLEARS];
        if (i < slot->items && slot->model->family != SIM_COUNTER)
            settings->values[PARAM_SUBSTITUTE][i] = output_number(slot, i, setting->substitute);
    }
}

/* Does a configuration tool's work. */
void gateway_write_project(const struct station *station, struct project *project)
{
    struct station_settings own = {.little_endian = project->little_endian};

    project->prm_len =
        station_block_encode(&rack_profile_table[station->profile], &own, project->prm);
    project->cfg_len = 0;
    EACH (slot, slot, station->slots, station->slot_count) {
        const struct setting *setting = setting_of(slot, project);
        struct module_settings settings;
        struct param_layout layout;

        write_settings(slot, setting, &settings);
        params_lay_out(model_of(slot), &layout);
        params_encode(&layout, &settings, project->prm + project->prm_len);
        project->prm_len += layout.len;
        project->cfg_len +=
            module_cfg(model_of(slot), setting->extended, project->cfg + project->cfg_len);
    }
}

static void write_conf(const struct station *station, struct rack_conf *conf)
{
    conf->profile = &rack_profile_table[station->profile];
    conf->local = station->local;
    conf->settings.little_endian = station->local && station->projects[0].little_endian;
    conf->slot_count = station->slot_count;
    EACH (slot, slot, station->slots, station->slot_count) {
        struct slot_conf *own = &conf->slots[slot->index];

        own->model = *model_of(slot);
        own->address = slot->address;
        own->unit_slot = slot->module->unit ? (unsigned)slot->module->slot : 0;
        write_settings(slot, setting_of(slot, station->projects), &own->settings);
    }
}

/* As if the state file held power-on values that a master once wrote as records. */
static void wish(const struct station *station, struct rack *rack)
{
    struct rack_wishes wishes = {0};

    EACH (slot, slot, station->slots, station->slot_count) {
        bool wishes_one = can_guard(slot) && slot->model->family == SIM_DIGITAL && one_in(3);

        slot->power_on_wish = wishes_one ? (uint32_t)output_number(slot, 1, world.run) : 0;
        wishes.slots[slot->index].set.known = slot->power_on_wish != 0;
        wishes.slots[slot->index].set.values[0] = (int32_t)slot->power_on_wish;
    }
    rack_wish(rack, &wishes);
}

static void start_station(struct station *station)
{
    int index = (int)(station - world.stations);
    struct field *field = &gateway.fields[station->line - world.lines];
    struct rack *rack = &gateway.racks[index];
    struct reporter reporter = {&gateway.events, index};
    struct dp_slave_conf conf = {.address = (uint8_t)station->address,
                                 .ident = IDENT,
                                 .status_bytes = DP_STATUS_CHECKED,
                                 .master_timeout = MASTER_TIMEOUT};

    write_conf(station, &rack->conf);
    rack_init(rack, &field->racks, reporter, &field->doorbell);
    wish(station, rack);
    dp_slave_init(&gateway.slaves[index], &conf, (struct dp_app){&rack_app_ops, rack}, reporter,
                  NULL);
    dp_bus_add(&gateway.bus, &gateway.slaves[index]);
    contract_reset(station);
}

static void start_line(struct line *line)
{
    struct field *field = &gateway.fields[line - world.lines];
    struct dcon_conf conf = {.baud = line->sim.conf.baud,
                             .checksum = line->sim.conf.checksum,
                             .timeout_ms = 50,
                             .retries = 3,
                             .watchdog_ms = (unsigned)in_ms(line->watchdog),
                             .spare_address = DCON_NO_ADDRESS};

    rack_line_init(&field->racks, &conf);
    field->turn.format = (struct line_format){conf.baud, 8, PARITY_NONE};
    line->hung_until = earlier(line->hung_until, world.now);
    trouble_line(line, world.now);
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

static void print_events(void)
{
    for (const struct event *event; (event = queue_front(&gateway.events.queue));) {
        trace("log: station %d slot %d: %s",
              event->station < 0 ? 0 : (int)world.stations[event->station].address, event->slot,
              event->text);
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
    print_events();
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
        world.lenient_until = world.now + LONGEST_FIELD_WAIT;
        wire_catch_up();
    }
    dp_bus_idle(&gateway.bus, world.now, world.now);
    end_bus_turn();
}

void gateway_stall(nanos time)
{
    turn_bus();
    world.stalled_at = world.now;
    world.stalled_until = gateway.bus_due = world.now + time;
    world.lenient_until = world.now + earlier(time, BUS_ALIVE_WITHIN) + LONGEST_FIELD_WAIT;
    gateway.has_backlog = true;
}

static void trace_text(const struct line *line, const char *way, const uint8_t *bytes, size_t len)
{
    char text[FIELD_MAX_SEND];

    if (!world.tracing)
        return;
    for (size_t i = 0; i < len; i++)
        text[i] = (char)(bytes[i] == '\r'                   ? ' '
                         : bytes[i] < ' ' || bytes[i] > '~' ? '_'
                                                            : bytes[i]);
    trace("line %td %s %.*s", line - world.lines, way, (int)len, text);
}

/* A character becomes no text at all: without a checksum, no other damage can be told. */
static void add_noise(const struct line *line, uint8_t *bytes, size_t len)
{
    if (world.now < line->noisy_until && len > 0 && one_in(5))
        bytes[roll((unsigned)len)] |= 0x80;
}

static void send_request(struct line *line, struct field_turn *turn)
{
    if (is_hung() && memmem(turn->send, turn->send_len, "~**", 3))
        fail(NULL, "rule 3: ~** is sent while the bus thread hangs");
    turn->send[turn->send_len] = 0;
    outputs_note_request(line, (const char *)turn->send + (turn->send[0] == '\r'));
    add_noise(line, turn->send, turn->send_len);
    trace_text(line, "<-", turn->send, turn->send_len);
    sim_line_write(&line->sim, world.now, turn->send, turn->send_len);
    totals.requests++;
}

static void turn_field(struct line *line, struct field *field, const struct line_input *input)
{
    struct field_turn *turn = &field->turn;

    turn->now = world.now;
    turn->port_open = world.now >= line->closed_until;
    turn->bus_alive = world.now - gateway.beat <= BUS_ALIVE_WITHIN;
    turn->stopping = world.stopping;
    turn->idle = turn->port_open && input->len == 0;
    turn->send_len = 0;
    if (turn->port_open && input->len > 0) {
        trace_text(line, "  ->", input->bytes, input->len);
        rack_field_ops.receive(&field->racks, input, world.now);
    }

    nanos due = rack_field_ops.turn(&field->racks, turn);

    line->sim.host_baud = turn->format.baud;
    if (turn->port_open && turn->send_len > 0)
        send_request(line, turn);
    field->busy_turns = due <= world.now && turn->port_open ? field->busy_turns + 1 : 0;
    if (field->busy_turns > MOST_BUSY_TURNS)
        fail(NULL, "a field thread spins");
    field->due = clamp(due, world.now + TURN_TIME, world.now + LONGEST_FIELD_WAIT);
    field->ended = turn->stopping && turn->finished;
    print_events();
}

/* What arrives for a thread that does not run is lost, as if its port's buffer were full. */
static void step_line(struct line *line, struct field *field)
{
    uint8_t bytes[FIELD_MAX_SEND];
    struct line_input input = {bytes, NULL,
                               sim_line_read(&line->sim, world.now, bytes, sizeof(bytes))};

    EACH_SLOT (slot)
        if (slot->line == line)
            outputs_watch(slot);
    add_noise(line, bytes, input.len);
    if (!world.running || field->ended || world.now < line->hung_until)
        field->due = world.now + MS(10);
    else if (input.len > 0 || world.now >= field->due)
        turn_field(line, field, &input);
    field->line_due = sim_line_deadline(&line->sim);
}

static bool bus_runs(void)
{
    return world.running && !world.stopping;
}

static nanos next_step(void)
{
    nanos next = bus_runs() ? gateway.bus_due : NEVER;

    EACH (field, field, gateway.fields, world.line_count)
        next = earlier(next, earlier(field->due, field->line_due));
    return next;
}

static void step(void)
{
    if (bus_runs() && world.now >= gateway.bus_due)
        turn_bus();
    contract_tick();
    inputs_tick();
    for (size_t i = 0; i < world.line_count; i++)
        if (world.now >= earlier(gateway.fields[i].due, gateway.fields[i].line_due))
            step_line(&world.lines[i], &gateway.fields[i]);
    EACH_SLOT (slot)
        outputs_check_times(slot);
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
    world.stalled_until = world.lenient_until = 0;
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
        outputs_check_stopped(slot);
    gateway_kill();
}
