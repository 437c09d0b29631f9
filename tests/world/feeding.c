/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Judges ~** and the trips of the modules' host watchdogs (B2, B7, and rules 3 and 4). */
#include "tests/world/judges.h"

static bool has_live_output(const struct slot *slot)
{
    for (const struct terminal *terminal = slot->terminals;
         terminal < slot->terminals + slot->items; terminal++)
        if (terminal->ordered_in)
            return true;
    return false;
}

static bool needs_food(const struct slot *slot)
{
    return slot->health.standing < RELEASED && is_guarded(slot) && must_follow(slot->station) &&
           has_live_output(slot);
}

/*
 * B2: a watchdog runs from the last ~**, so the pause that it can outlast depends on how often that
 * comes. While outputs follow, it is due after a third of the watchdog time, and may wait for one
 * exchange or one store.
 */
static void check_gap(const struct line *line)
{
    nanos due =
        later(line->fed_at + line->watchdog / 3, later(line->needs_food_since, line->paused_until));

    if (line->needs_food_since == NEVER || world.now < due)
        return;
    if (exceeds(RECORD_FEEDING, world.now - due + line->watchdog / 3,
                line->watchdog / 3 + one_exchange(line)))
        fail(world.now < line->troubled_at + line->watchdog ? B7 : B2, NULL,
             "outputs follow on line %td, but there has been no ~** for %lld ms",
             line - world.lines, in_ms(world.now - line->fed_at));
}

void feeding_note_feed(struct line *line, bool bus_alive, nanos end)
{
    if (!bus_alive)
        fail(RULE_3, NULL, "~** is sent while the bus thread hangs");
    check_gap(line);
    line->fed_at = end;
}

/*
 * B2: outputs may go safe only if the age of the last ~**, the pause and one exchange reach the
 * watchdog time. A bus thread that hangs alone is no pause, and rule 3 applies as soon as it shows.
 */
void feeding_note_pause(struct line *line, nanos until, bool bus_alone)
{
    nanos fed_at = later(line->fed_at, world.now - line->watchdog / 3 - one_exchange(line));
    bool lapses = bus_alone || until + one_exchange(line) >= fed_at + line->watchdog;

    traffic_note_pause(line, until);
    line->renewed_at = later(line->renewed_at, until);
    EACH_SLOT (slot) {
        if (slot->line != line)
            continue;
        if (slot->health.standing < RELEASED && must_follow(slot->station) &&
            has_live_output(slot) && (bus_alone || !lapses))
            put_to_test(bus_alone ? RULE_3 : B2);
        if (lapses && slot->items)
            excuse(slot, RELEASED, until);
    }
}

static bool has_outputs(const struct station *station)
{
    EACH (slot, slot, station->slots, station->slot_count)
        if (slot->items > 0)
            return true;
    return false;
}

/* Rule 2 then goes before all polls, and inputs that get overdue are rightly reported. */
static void note_idling(struct line *line, bool idle)
{
    if (idle && !line->idle && line->figures.all_writes > line->timeout)
        excuse_inputs(line, world.now + line->figures.safe_time);
    line->idle = idle;
}

/*
 * A station on the line has begun or ceased to follow its master. One without outputs has nothing
 * that ~** would keep alive, so B4 holds beside it.
 */
void feeding_note_contracts(struct line *line)
{
    bool idle = true, driving = false, live = false;

    EACH_STATION (station) {
        idle = idle && !(station->line == line && must_follow(station));
        driving =
            driving || (station->line == line && must_follow(station) && has_outputs(station));
    }
    note_idling(line, idle);
    if (driving)
        line->safe_since = NEVER;
    if (driving || line->safe_since != NEVER)
        return;
    line->safe_since = world.now;
    line->waste_when_safe = traffic_waste(line);
    line->needs_food_since = NEVER;
    EACH_SLOT (slot)
        live = live || (slot->line == line && is_guarded(slot) && has_live_output(slot));
    if (live && !world.running)
        put_to_test(RULE_3);
    else if (live && line->figures.all_writes > line->watchdog)
        put_to_test(B4);
}

/* The gateway cannot know that its safe values have arrived, or whether it has a watchdog. */
static bool has_doubtful_output(const struct line *line, nanos since)
{
    EACH_SLOT (slot)
        if (slot->line == line && can_guard(slot) &&
            (slot->health.standing == TROUBLED ||
             (slot->dealings.missed_at >= since && slot->dealings.misses > HARMLESS_MISSES)))
            return true;
    return false;
}

/*
 * B4 stops the feeding while the last station goes safe, and ~** reaches all modules or none. So
 * they may trip if the safe values cannot all be confirmed before a ~** is needed: faults have left
 * the line too little time, or a module with outputs is in trouble.
 */
static void note_starving(struct line *line)
{
    nanos since =
        later(later(line->safe_since, line->live_at), later(line->unaware_until, line->hung_until));

    if (line->safe_since == NEVER || world.now > since + line->watchdog + line->figures.safe_time)
        return;

    nanos time = line->figures.safe_time + traffic_waste(line) - line->waste_when_safe +
                 one_exchange(line) - line->figures.exchange;

    if (time + line->watchdog / 3 >= line->watchdog ||
        has_doubtful_output(line, line->safe_since) ||
        later(line->disturbed_until, line->paused_until) >= since - line->watchdog)
        line->starved_until = world.now + one_exchange(line);
}

/* When a rightful gap has all but reached the watchdog time, any module may have tripped. */
static void note_lapse(const struct line *line)
{
    if (world.now > line->starved_until ||
        world.now + one_exchange(line) < line->fed_at + line->watchdog)
        return;
    EACH_SLOT (slot)
        if (slot->line == line && is_guarded(slot))
            excuse(slot, DOUBTED, world.now);
}

void feeding_tick(struct line *line)
{
    bool needed = false;

    EACH_SLOT (slot) {
        needed = needed || (slot->line == line && needs_food(slot));
        if (slot->line == line && is_guarded(slot) && has_live_output(slot))
            line->live_at = world.now;
    }
    line->needs_food_since = needed ? earlier(line->needs_food_since, world.now) : NEVER;
    check_gap(line);
    note_starving(line);
    note_lapse(line);
}

/* The gateway has sent ~**, and a fault has kept it from the module. */
static bool has_missed_food(const struct slot *slot)
{
    return slot->line->fed_at > slot->fed_at &&
           (slot->line->disturbed_until >= slot->fed_at || slot->dealings.deaf);
}

void feeding_judge_trip(struct slot *slot)
{
    trace("%s at address %02X trips", slot->kind->model, slot->address);
    if (slot->health.standing < RELEASED && !world.stopping &&
        world.now > slot->line->starved_until && !has_missed_food(slot))
        fail(blame(slot, B7), slot, "its host watchdog has tripped without a cause");
    excuse(slot, TROUBLED, world.now);
    stores_forget_watchdog(slot);
}

/*
 * Some firmware takes any request for ~**. If its replies fail too, a new daemon can neither end
 * its old outputs nor know that they last. Nor can it if another's reply has stood in for its own.
 */
static bool is_beyond_reach(const struct slot *slot)
{
    return slot->dealings.misled || (slot->module->switches[SIM_POLLING_FEEDS] &&
                                     slot->dealings.missed_at >= world.started_at);
}

/* The module has heard ~**. */
void feeding_judge_feed(struct slot *slot)
{
    slot->fed_at = later(world.now, slot->line->fed_at);
    if (!is_guarded(slot) || slot->guarded_at > world.started_at || is_beyond_reach(slot) ||
        slot->line->fed_at - char_times(slot->line, sizeof("~**00")) < world.started_at)
        return;
    for (unsigned i = 0; i < slot->items; i++) {
        const struct terminal *terminal = &slot->terminals[i];

        if (terminal->ordered_in && terminal->ordered_in != world.run &&
            terminal->behind_since != NEVER && !outputs_at_stored_safe(slot, i, terminal->value))
            fail(RULE_4, slot, "~** keeps output %u of an earlier run alive", i);
    }
}
