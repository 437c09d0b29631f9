/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Faults of the requests and replies on a DCON line. traffic.c decides whom they excuse. */
#include <string.h>

#include "tests/world/faults.h"

/* Its power or its data wires have gone, perhaps amid an exchange. */
void faults_spoil_exchange(struct slot *slot)
{
    if (slot->line->exchange.address == (int)slot->address && !slot->module->unit)
        traffic_spoil(slot->line, false);
}

static void heal(struct slot *slot, nanos until)
{
    (void)until;
    speaker(slot)->faults = (struct sim_faults){0};
    if (slot->line->exchange.address == (int)slot->address)
        slot->line->exchange.unheard = false;
}

/* Returns how many replies are to suffer. */
static unsigned afflict(struct slot *slot, nanos until)
{
    faults_plan(heal, slot, until);
    return one_in(2) ? SIM_ALWAYS : 1 + roll(6);
}

/* Without a checksum, one digit that turns into another cannot be noticed. */
static unsigned *damage_of(const struct slot *slot)
{
    struct sim_faults *faults = &speaker(slot)->faults;

    return slot->line->sim.conf.checksum && one_in(2) ? &faults->corrupt : &faults->garble;
}

/* They wait for the module's next replies, however quiet the line is. */
static void glitch(struct slot *slot, nanos until)
{
    struct sim_faults *faults = &speaker(slot)->faults;

    (void)until;
    *(one_in(3) ? &faults->refuse : one_in(2) ? &faults->drop : damage_of(slot)) = 1 + roll(2);
}

static void drop(struct slot *slot, nanos until)
{
    speaker(slot)->faults.drop = afflict(slot, until);
}

static void damage(struct slot *slot, nanos until)
{
    unsigned *count = damage_of(slot);

    *count = afflict(slot, until);
}

/* It misses ~** too. */
static void disconnect(struct slot *slot, nanos until)
{
    speaker(slot)->faults.disconnected = afflict(slot, until);
    slot->dealings.deaf = true;
}

static void refuse(struct slot *slot, nanos until)
{
    speaker(slot)->faults.refuse = afflict(slot, until);
}

static void stop_balking(struct slot *slot, nanos until)
{
    slot->balks_at[0] = '\0';
    excuse(slot, TROUBLED, until);
}

/* All else works, so that the gateway is led to set the module up again and again. */
static void balk(struct slot *slot, nanos until)
{
    static const char commands[][3] = {"#", "#", "@", "%", "~3", "~5", "~2", "~4", "$2", "$6"};

    if (slot->module->unit)
        return;
    memcpy(slot->balks_at, commands[roll(COUNT(commands))], sizeof(slot->balks_at));
    slot->balks_silently = one_in(2);
    trace("it %s %s", slot->balks_silently ? "does not answer" : "refuses", slot->balks_at);
    excuse(slot, TROUBLED, until);
    faults_plan(stop_balking, slot, until);
    if (one_in(2))
        faults_vanish(slot, world.now + MS(500));
}

static void answer_late(struct slot *slot, nanos until)
{
    struct sim_faults *faults = &speaker(slot)->faults;

    faults->late = afflict(slot, until);
    faults->late_by = between(slot->line->timeout * 4 / 5,
                              one_in(4) ? LATEST_REPLY * 5 / 6 : 4 * slot->line->timeout);
}

static void miss_one_turn(struct slot *slot, nanos until)
{
    struct sim_faults *faults = &speaker(slot)->faults;

    (void)until;
    faults->late = 1;
    faults->late_by = between(slot->line->timeout, 3 * slot->line->timeout);
}

/* Most late replies collide. It takes many for one to fall into a gap, where it can mislead. */
static void dawdle(struct slot *slot, nanos until)
{
    for (nanos at = world.now; at < until; at += MS(250))
        faults_plan(miss_one_turn, slot, at);
    faults_plan(heal, slot, until);
}

static void disturb(struct line *line, nanos until)
{
    line->disturbed_until = later(line->disturbed_until, until);
}

static void join(struct slot *slot, nanos until)
{
    disturb(slot->line, until + char_times(slot->line, SIM_MISHEARD_SIZE));
    slot->line->sim.cut = false;
    slot->line->exchange.unheard = false;
}

static void cut(struct slot *slot, nanos until)
{
    disturb(slot->line, until);
    slot->line->sim.cut = true;
    traffic_spoil(slot->line, false);
    faults_plan(join, slot, until);
}

static void noise(struct slot *slot, nanos until)
{
    disturb(slot->line, until);
    slot->line->noisy_until = until;
}

static void damage_command(struct slot *slot, nanos until)
{
    (void)until;
    slot->line->to_mishear = 1;
}

static void damage_safe_value(struct slot *slot, nanos until)
{
    damage_command(slot, until);
    world.masters[0].clear_until = until;
}

static void intrude_in_gap(struct slot *slot, nanos until)
{
    (void)until;
    slot->line->to_intrude = 1;
}

static void intrude_now(struct slot *slot, nanos until)
{
    cable_intrude(slot->line, slot, until);
}

/* It does not listen before it speaks. */
static void poll_blindly(struct slot *slot, nanos until)
{
    nanos gap = between(MS(100), MS(1000));

    for (nanos at = world.now; at <= until; at += gap)
        faults_plan(intrude_now, slot, at);
}

const struct fault line_faults[] = {
    {"one or two bad replies", glitch, 10, 0},
    {"lost replies", drop, 4, MS(8000)},
    {"damaged replies", damage, 2, MS(3000)},
    {"a module that hears nothing", disconnect, 3, MS(4000)},
    {"refusals", refuse, 2, MS(3000)},
    {"one command that always fails", balk, 2, MS(15000)},
    {"late replies", answer_late, 3, MS(4000)},
    {"many replies that are a little late", dawdle, 3, MS(8000)},
    {"a cut line", cut, 1, MS(3000)},
    {"noise on a line", noise, 2, MS(4000)},
    {"a damaged command", damage_command, 5, 0},
    {"a damaged command at Clear", damage_safe_value, 4, MS(10000)},
    {"a second host in the gap before a reply", intrude_in_gap, 4, 0},
    {"a second host that polls", poll_blindly, 2, MS(4000)},
    {0},
};
