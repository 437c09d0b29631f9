/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The daemon's part of the bench: the .conf, the field thread's loop and the log. */
#include "tests/unit/rack/bench.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define CYCLE MS(10)

struct vrack vrack;

static struct {
    struct conf *conf;
    struct state *state;
    struct events events;
    struct field_driver driver;
    struct doorbell doorbell;
    nanos due, cycle_at;
    char log[65536];
    struct text journal;
} daemon_;

static char subject[256];

void vrack_about(const char *format, ...)
{
    va_list args;

    va_start(args, format);
    vsnprintf(subject, sizeof(subject), format, args);
    va_end(args);
}

void vrack_fail(const char *file, int line, const char *what, const char *format, ...)
{
    char detail[2048];
    size_t len = strlen(daemon_.log);
    va_list args;

    va_start(args, format);
    vsnprintf(detail, sizeof(detail), format, args);
    va_end(args);
    cr_assert_fail("%s:%d: [%s] %s;%s\nat %lld ms, after this log:\n%s", file, line, subject, what,
                   detail, (long long)(vrack.now / MS(1)),
                   daemon_.log + (len > 1200 ? len - 1200 : 0));
    abort();
}

static void store(const struct event *event)
{
    char entry[EVENT_TEXT_SIZE], *value = entry;

    memcpy(entry, event->text, sizeof(entry));

    const char *key = strsep(&value, "=");

    state_set(daemon_.state, daemon_.conf->stations[event->station].name, key, value);
}

static void read_events(void)
{
    for (const struct event *event; (event = queue_front(&daemon_.events.queue));) {
        if (event->id == EVENT_STORE)
            store(event);
        else
            text_add(&daemon_.journal, "slot %d: %s\n", event->slot, event->text);
        queue_pop(&daemon_.events.queue);
    }
    MUST(!daemon_.journal.cut, "a flood of log lines");
}

unsigned vrack_logged(const char *text)
{
    unsigned count = 0;

    read_events();
    for (const char *at = daemon_.log; (at = strstr(at, text)); at++)
        count++;
    return count;
}

static void take_turn(void)
{
    struct field_turn *turn = &vrack.turn;
    uint8_t bytes[SIM_BUFFER_SIZE];
    struct line_input input = {bytes, NULL,
                               sim_line_read(&vrack.line, vrack.now, bytes, sizeof(bytes))};

    if (vrack.halted || (input.len == 0 && vrack.now < daemon_.due && !daemon_.doorbell.rung))
        return;
    daemon_.doorbell.rung = false;
    if (input.len > 0 && turn->port_open)
        daemon_.driver.ops->receive(daemon_.driver.self, &input, vrack.now);
    turn->now = vrack.now;
    turn->idle = input.len == 0;
    turn->send_len = 0;
    daemon_.due = daemon_.driver.ops->turn(daemon_.driver.self, turn);
    vrack.line.host_baud = turn->format.baud;
    if (turn->send_len > 0 && turn->port_open)
        sim_line_write(&vrack.line, vrack.now, turn->send, turn->send_len);
    read_events();
}

static void step(void)
{
    sim_line_advance(&vrack.line, vrack.now);
    if (vrack.now >= daemon_.cycle_at) {
        daemon_.cycle_at = vrack.now + CYCLE;
        for (size_t i = 0; i < daemon_.conf->station_count && !vrack.halted; i++)
            vrack_cycle(&vrack.stations[i]);
    }
    take_turn();
    if (vrack.watch)
        vrack.watch();
}

void vrack_run(nanos time)
{
    nanos end = vrack.now + time;

    daemon_.doorbell.rung = true;
    for (unsigned spins = 0; step(), vrack.now < end;) {
        nanos next = earlier(earlier(end, daemon_.cycle_at), sim_line_deadline(&vrack.line));

        next = vrack.halted ? next : earlier(next, daemon_.due);
        spins = next > vrack.now ? 0 : spins + 1;
        MUST(spins < 10, "the field thread spins");
        vrack.now = later(vrack.now, next);
    }
    for (size_t i = 0; i < vrack.line.module_count; i++)
        MUST(vrack.line.modules[i].counts.calibrations == 0);
}

struct station_view vrack_view(void)
{
    struct vrack_station *station = vrack.station;

    return (struct station_view){station->self,
                                 station->conf,
                                 &station->slave.status,
                                 daemon_.state,
                                 {&daemon_.events, (int)(station - vrack.stations)}};
}

static void end_daemon(void)
{
    for (size_t i = COUNT(vrack.stations); i-- > 0;) {
        if (vrack.stations[i].self)
            vrack.stations[i].conf->profile->kind->destroy(vrack.stations[i].self);
        vrack.stations[i].self = NULL;
    }
    state_close(daemon_.state);
    daemon_.state = NULL;
}

static void create_station(size_t index)
{
    static struct dp_jobs jobs;
    struct vrack_station *station = &vrack.stations[index];
    const struct station_conf *conf = &daemon_.conf->stations[index];
    struct conf_context context = conf_context_of(daemon_.conf);
    struct reporter reporter = {&daemon_.events, (int)index};
    struct dp_app app;
    struct dp_slave_conf slave = {
        .address = (uint8_t)conf->address,
        .ident = (uint16_t)conf->ident,
        .status_bytes = conf->local ? DP_STATUS_HONOURED : DP_STATUS_CHECKED,
        .dpv1 = conf->profile->dpv1,
    };

    station->conf = conf;
    station->exchanging = false;
    station->self = conf->profile->kind->create(
        &(struct station_setup){&context, conf, daemon_.state, reporter, reporter,
                                &daemon_.doorbell, &daemon_.driver, &app});
    MUST(station->self);
    dp_jobs_init(&jobs);
    dp_slave_init(&station->slave, &slave, app, reporter, &jobs);
}

void vrack_restart(void)
{
    end_daemon();
    daemon_.state = state_open(scratch_path("state"), -1);
    daemon_.journal = TEXT_IN(daemon_.log);
    daemon_.driver = (struct field_driver){0};
    events_init(&daemon_.events);
    for (size_t i = 0; i < daemon_.conf->station_count; i++)
        create_station(i);
    vrack.halted = false;
    vrack.turn = (struct field_turn){
        .port_open = true, .bus_alive = true, .format = daemon_.conf->stations[0].port.format};
}

static void add_module(struct text *conf, unsigned slot, const char *spec)
{
    MUST(spec, "slot %u has no module", slot);

    if (strcmp(spec, "empty") == 0) {
        text_add(conf, "{ module = \"empty\"; },");
        return;
    }

    const char *keys = strchr(spec, '|');
    char model[32];

    snprintf(model, sizeof(model), "%.*s", (int)strcspn(spec, " |"), spec);

    bool in_unit = strncmp(model, "i-80", 4) == 0, single_ended = strcmp(model, "i-8017HS-S") == 0;
    unsigned address = in_unit ? VRACK_UNIT : 9 + slot;
    int unit_slot = in_unit ? (int)(slot + 2) % 8 : SIM_NO_SLOT;

    if (in_unit && !sim_line_find(&vrack.line, VRACK_UNIT, SIM_NO_SLOT))
        sim_line_add(&vrack.line, VRACK_UNIT, SIM_NO_SLOT, "i-8810");
    MODULE(slot) = sim_line_add(&vrack.line, address, unit_slot, single_ended ? "i-8017HS" : model);
    MUST(MODULE(slot), "%s", model);
    MODULE(slot)->single_ended = single_ended;
    text_add(conf, "{ module = \"%s\"; address = %u; %s", model, address, keys ? keys + 1 : "");
    text_add(conf, in_unit ? " unit_slot = %d; }," : " },", unit_slot);
}

static void add_station(struct text *conf, const struct vrack_plan *plan, unsigned first,
                        unsigned end)
{
    text_add(conf, "{ address = %u; profile = \"%s\"; %s\n", 5 + first,
             plan->profile ? plan->profile : "rack", plan->keys ? plan->keys : "");
    text_add(conf, "port = { device = \"/none/dcon\"; baud = %u; checksum = %s; %s }; slots = (",
             vrack.line.conf.baud, plan->checksum ? "true" : "false", plan->port ? plan->port : "");
    for (unsigned i = first; i < end; i++)
        add_module(conf, i + 1, plan->slots[i]);
    text_add(conf, "); },");
}

void vrack_make(const struct vrack_plan *plan)
{
    char chars[8192];
    struct text conf = TEXT_IN(chars);
    unsigned count = 0;

    while (count < VRACK_SLOTS && plan->slots[count])
        count++;
    end_daemon();
    conf_free(daemon_.conf);
    unlink("state/state.ini");
    sim_line_init(&vrack.line,
                  &(struct sim_line_conf){plan->baud ? plan->baud : 115200, plan->checksum,
                                          .turnaround = MS(1), .batch = MS(2)});
    sim_line_advance(&vrack.line, vrack.now += MS(1000));
    text_add(&conf, A_BUS "modules_dir = \"%s\"; stations = (", scratch_path("modules.d"));
    add_station(&conf, plan, 0, count - plan->twin);
    if (plan->twin)
        add_station(&conf, plan, count - 1, count);
    text_add(&conf, ");");
    daemon_.conf = conf_good(chars);
    vrack.watch = NULL;
    vrack.station = vrack.stations;
    vrack_restart();
    vrack_new_projects(daemon_.conf);
    for (unsigned i = 0; i < count; i++)
        vrack_place(&vrack.stations[plan->twin && i == count - 1], plan->slots[i]);
}
