/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Judges how long a terminal stays where it should not be (B3, B4, and rules 2 and 3). */
#include "tests/world/judges.h"

static void start_wait(const struct slot *slot, struct terminal *terminal)
{
    terminal->behind_since = world.now;
    terminal->waste = traffic_waste(slot->line);
    terminal->surprises = slot->line->surprises;
}

void delays_restart(const struct slot *slot, struct terminal *terminal)
{
    if (terminal->behind_since != NEVER)
        start_wait(slot, terminal);
}

/* Before a new daemon has its settings, only an earlier run's outputs are out of place. */
static bool is_behind(const struct slot *slot, unsigned item)
{
    const struct terminal *terminal = &slot->terminals[item];

    if (slot->bound)
        return terminal->value != aims_latest(&slot->aims)->values[item];
    if (!slot->station->contract.in_force)
        return terminal->ordered_in;
    return terminal->astray && slot->health.standing < TROUBLED &&
           !aims_find(&slot->aims, item, terminal->value, 0);
}

void delays_note_distance(struct slot *slot, unsigned item)
{
    struct terminal *terminal = &slot->terminals[item];

    if (!is_behind(slot, item)) {
        terminal->behind_since = NEVER;
        terminal->misheard = false;
    } else if (terminal->behind_since == NEVER) {
        start_wait(slot, terminal);
    }
}

static _Noreturn void fail_wait(enum law law, const struct slot *slot, unsigned item, nanos time,
                                const char *remark)
{
    fail(law, slot, "after %lld ms, output %u is still %d, not %d%s", in_ms(time), item,
         slot->terminals[item].value, aims_latest(&slot->aims)->values[item], remark);
}

/*
 * B3, and the time-outs that the gateway could not have foreseen. No bound names a time for a value
 * that has only changed, so that one also waits for all that faults have taken from the line.
 */
static nanos confirm_time(const struct slot *slot, const struct terminal *terminal)
{
    const struct line *line = slot->line;

    if (!terminal->misheard)
        return line->figures.confirm_time + traffic_waste(line) - terminal->waste;
    return line->figures.confirm_time +
           (line->surprises - terminal->surprises) * line->figures.exchange;
}

/* B3 is the only bound on a master's values, since they too must be confirmed within it. */
static void check_working(const struct slot *slot, unsigned item)
{
    const struct terminal *terminal = &slot->terminals[item];
    const struct line *line = slot->line;
    nanos time = world.now - terminal->behind_since;

    if (terminal->misheard || terminal->astray || !slot->bound ||
        aims_latest(&slot->aims)->ordered) {
        if (slot->health.standing < RELEASED &&
            exceeds(RECORD_REPAIR, time, confirm_time(slot, terminal)))
            fail_wait(B3, slot, item, time, terminal->misheard ? ", since a damaged command" : "");
    } else if (exceeds(RECORD_SAFE, time,
                       line->figures.safe_time + traffic_waste(line) - terminal->waste)) {
        fail_wait(is_given_up(line) ? RULE_3 : RULE_2, slot, item, time, "");
    }
}

/* It would go safe if the gateway died, and the gateway has no reason to think that it is safe. */
static bool can_die(const struct slot *slot, unsigned item)
{
    const struct terminal *terminal = &slot->terminals[item];

    return terminal->ordered_in && !terminal->misheard && !slot->dealings.misled &&
           is_guarded(slot) && !outputs_at_stored_safe(slot, item, terminal->value);
}

/*
 * B4 holds for faulty modules too, since stopping ~** needs no reply. One may be on its way
 * already. Firmware that takes any request for ~** counts from the last request.
 */
static void check_dying(const struct slot *slot, unsigned item)
{
    const struct line *line = slot->line;
    nanos since = later(line->safe_since, slot->terminals[item].behind_since);

    /*
     * A module that was lost before may have missed its safe values and still hear ~**. To starve
     * it at each stop of the PLC would trip its neighbours, which B7 forbids; and nothing on the
     * wire tells it from one that is pulled out. So its time runs only once the daemon has ended.
     */
    if (slot->dealings.gone_since && slot->dealings.gone_since < line->safe_since)
        since = world.running ? world.now : later(since, world.ended_at);
    /* Had the gateway died then, a watchdog that was still off would have done nothing. */
    if (slot->guarded_at > line->safe_since)
        return;
    if (slot->module->switches[SIM_POLLING_FEEDS])
        since = later(since, slot->dealings.asked_at);
    if (exceeds(RECORD_DYING, world.now - since,
                line->watchdog + char_times(line, sizeof("\r~**00"))))
        fail_wait(world.running ? B4 : RULE_3, slot, item, world.now - since,
                  ", though no station on its line follows a master");
}

/*
 * A lost module that has heard every command must not keep what its master no longer wants, even
 * while the others need ~**.
 */
static void check_lost(const struct slot *slot, unsigned item)
{
    const struct terminal *terminal = &slot->terminals[item];
    const struct line *line = slot->line;
    nanos time = world.now - terminal->behind_since, limit = confirm_time(slot, terminal);

    if (time <= limit || slot->dealings.deaf || terminal->ordered_in != world.run)
        return;
    if (time > limit + lost_round(line))
        fail_wait(RULE_2, slot, item, time, ", though it hears all that it is sent");
}

/* Its faults are over, and the master is told that all is well. */
static void check_unreported(const struct slot *slot, unsigned item)
{
    const struct health *health = &slot->health;
    const struct terminal *terminal = &slot->terminals[item];
    nanos since = later(later(health->excused_until, health->reported_at), terminal->behind_since);

    if (slot->bound && health->seen_at - since > confirm_time(slot, terminal))
        fail_wait(B3, slot, item, world.now - since, ", and no diagnosis says so");
}

/*
 * B9: a value that is decoded in a wrong format may be clamped to the safe one, and be reported for
 * that. So a module whose format has just been learned must follow its master whatever the
 * diagnosis says, once it has had the time that B7 gives a set-up.
 */
static void check_learned(const struct slot *slot, unsigned item)
{
    const struct terminal *terminal = &slot->terminals[item];
    const struct line *line = slot->line;
    nanos since = later(later(slot->learned_at, slot->health.excused_until),
                        later(later(line->set_up_at, line->stored_at), terminal->behind_since));

    if (must_follow(slot->station) && !slot->dealings.missing && !stores_are_used_up(slot) &&
        world.now - since > STAT_DIAG_TIME + confirm_time(slot, terminal))
        fail_wait(B9, slot, item, world.now - since, ", though its format has been learned");
}

/* A wait counts from when the field thread runs, and can know what the telegrams ask for. */
void delays_check(struct slot *slot)
{
    const struct line *line = slot->line;
    bool unable = world.now <= later(line->unaware_until, line->hung_until);

    for (unsigned i = 0; i < slot->items; i++) {
        struct terminal *terminal = &slot->terminals[i];

        if (terminal->misheard)
            delays_note_distance(slot, i);
        if (terminal->behind_since == NEVER)
            continue;
        if (unable || terminal->behind_since < later(line->unaware_until, line->hung_until)) {
            start_wait(slot, terminal);
            continue;
        }
        if (slot->health.standing < TROUBLED)
            check_working(slot, i);
        else if (can_die(slot, i))
            check_lost(slot, i);
        if (slot->health.standing >= RELEASED)
            check_unreported(slot, i);
        if (slot->learned_at)
            check_learned(slot, i);
        if (line->safe_since != NEVER && can_die(slot, i))
            check_dying(slot, i);
    }
}

/* What a host watchdog will make safe is B4's to judge, and a slow line may be left to that. */
void delays_check_stopped(const struct slot *slot)
{
    const struct line *line = slot->line;

    if (slot->health.standing == TROUBLED || !slot->bound || line->hung_until > line->safe_since ||
        (is_guarded(slot) && world.now <= line->starved_until))
        return;
    for (unsigned i = 0; i < slot->items; i++)
        if (slot->terminals[i].behind_since != NEVER && !slot->terminals[i].misheard)
            fail(RULE_2, slot, "an orderly stop leaves output %u at %d", i,
                 slot->terminals[i].value);
}
