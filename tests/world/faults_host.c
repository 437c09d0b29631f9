/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Faults of the masters, the bus and the gateway's own process. */
#include "tests/world/faults.h"

#define LONGEST_LEAD MS(5) /* of one thread over another, when a paused process goes on */

static struct master *const plc = &world.masters[0], *const rival = &world.masters[1];

static void bus_noise(struct slot *slot, nanos until)
{
    (void)slot;
    world.noisy_until = until;
}

static void clear(struct slot *slot, nanos until)
{
    (void)slot;
    plc->clear_until = until;
}

static void silence(struct slot *slot, nanos until)
{
    (void)slot;
    plc->silent_until = until;
}

static void restart_master(struct slot *slot, nanos until)
{
    silence(slot, one_in(2) ? until : 0);
    plc_restart(plc);
}

static void change_project(struct slot *slot, nanos until)
{
    plc->links[slot->station - world.stations].project = &slot->station->projects[roll(PROJECTS)];
    restart_master(slot, until);
}

static void misbehave(struct slot *slot, nanos until)
{
    (void)until;
    if (plc->links[slot->station - world.stations].next == DATA_EXCHANGE)
        plc_send(plc, slot->station, one_in(2) ? UNLOCK : WRONG_LENGTH);
}

static void second_master(struct slot *slot, nanos until)
{
    (void)slot;
    rival->leaves_at = until;
    rival->clear_until = one_in(3) ? until : 0;
    plc_restart(rival);
}

static bool all_threads_run(void)
{
    EACH_LINE (line)
        if (world.now < line->hung_until)
            return false;
    return world.running && !is_stalled();
}

static void stall_bus(struct slot *slot, nanos until)
{
    (void)slot;
    if (!wire_is_clean() || !all_threads_run())
        return;
    if (one_in(2))
        until = world.now + between(US(100), MS(30));
    EACH_LINE (line)
        if (until > world.now + BUS_ALIVE_WITHIN)
            feeding_note_pause(line, until, true);
    gateway_stall(until);
}

static void hang_field(struct slot *slot, nanos until)
{
    if (!all_threads_run())
        return;
    feeding_note_pause(slot->line, until, false);
    gateway_hang(slot->line, until);
}

static nanos wake_time(nanos until)
{
    return until + (one_in(2) ? 0 : between(US(50), LONGEST_LEAD));
}

/* Bytes wait in the ports meanwhile, and any thread may be the first to wake. */
static void pause_process(struct slot *slot, nanos until)
{
    if (!wire_is_clean() || !all_threads_run())
        return;
    if (!one_in(4))
        until = world.now + slot->line->watchdog * (1 + roll(100)) / 100;

    nanos bus_wakes_at = wake_time(until);

    trace("the bus thread will wake at %.6f", (double)bus_wakes_at / 1e9);
    EACH_LINE (line) {
        gateway_hang(line, wake_time(until));
        feeding_note_pause(line, later(line->hung_until, bus_wakes_at), false);
    }
    gateway_stall(bus_wakes_at);
}

static void open_bus_port(struct slot *slot, nanos until)
{
    (void)slot;
    (void)until;
    world.closed_until = 0;
    gateway_bus_port(true);
}

static void lose_bus_port(struct slot *slot, nanos until)
{
    if (is_stalled() || world.closed_until)
        return;
    world.closed_until = NEVER;
    gateway_bus_port(false);
    faults_plan(open_bus_port, slot, until);
}

/* It is the main thread, which is not simulated, that logs this. */
static void lose_field_port(struct slot *slot, nanos until)
{
    struct line *line = slot->line;

    line->closed_until = later(line->closed_until, until + MS(100));
    line->renewed_at = later(line->renewed_at, line->closed_until);
    line->disturbed_until = later(line->disturbed_until, line->closed_until);
    excuse_line(line, TROUBLED, line->closed_until);
    traffic_spoil(line, false);
    EACH_SLOT (each) {
        if (each->line != line)
            continue;
        each->health.logged_at = later(each->health.logged_at, line->closed_until);
        each->health.unlogged = false;
        each->dealings.deaf = true;
        /* The gateway cannot know what has been swapped meanwhile (B8). */
        if (!tells_of_resets(each))
            stores_forget(each);
    }
}

static void start_daemon(struct slot *slot, nanos until)
{
    (void)slot;
    (void)until;
    EACH_SLOT (each) {
        stores_forget(each);
        if (is_guarded(each) && each->terminals[0].ordered_in)
            put_to_test(RULE_4);
    }
    gateway_start();
}

static void restart_daemon(struct slot *slot, nanos until)
{
    if (!world.running)
        return;
    if (is_stalled() || one_in(2))
        gateway_kill();
    else
        gateway_stop();
    faults_plan(start_daemon, slot, until);
}

const struct fault host_faults[] = {
    {"noise on the bus", bus_noise, 4, MS(5000)},
    {"Clear", clear, 6, MS(6000)},
    {"a silent master", silence, 3, MS(5000)},
    {"a master's restart", restart_master, 2, MS(3000)},
    {"changed parameters", change_project, 3, MS(1000)},
    {"an unlock or a wrong length", misbehave, 2, 0},
    {"a second master", second_master, 2, MS(4000)},
    {"a stalled bus thread", stall_bus, 4, MS(6000)},
    {"a hung field thread", hang_field, 1, MS(5000)},
    {"a pause of the process", pause_process, 5, MS(5000)},
    {"a lost bus port", lose_bus_port, 1, MS(2000)},
    {"a lost field port", lose_field_port, 1, MS(3000)},
    {"the daemon's restart", restart_daemon, 3, MS(3000)},
    {0},
};
