/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * What each module is excused from. An excuse needs a cause that the bounds allow for, and ends
 * when a master has seen the module work for the time in which B3 has everything confirmed.
 */
#include "tests/world/judges.h"

void excuse(struct slot *slot, enum standing standing, nanos until)
{
    static const char *const words[] = {
        [DOUBTED] = "be reported", [RELEASED] = "go safe", [TROUBLED] = "be set up anew"};
    struct health *health = &slot->health;

    if (health->standing == SOUND)
        health->excused_from = world.now;
    if (standing > health->standing) {
        trace("%s at address %02X may %s", slot->kind->model, slot->address, words[standing]);
        health->standing = standing;
    }
    if (standing == TROUBLED)
        slot->line->troubled_at = world.now;
    health->excused_until = later(health->excused_until, until);
}

void excuse_line(const struct line *line, enum standing standing, nanos until)
{
    EACH_SLOT (slot)
        if (slot->line == line)
            excuse(slot, standing, until);
}

/* They may be overdue, and be reported for that. */
void excuse_inputs(const struct line *line, nanos until)
{
    EACH_SLOT (slot)
        if (slot->line == line && has_inputs(slot))
            excuse(slot, DOUBTED, until);
}

static bool is_recent(const struct line *line, nanos time)
{
    return time > 0 && world.now < time + line->figures.confirm_time;
}

/* Something has befallen a module that has no excuse. The bound is the one for the likely cause. */
enum law blame(const struct slot *slot, enum law otherwise)
{
    const struct line *line = slot->line;

    if (is_recent(line, line->paused_until))
        return B2;
    if (is_recent(line, slot->dealings.missed_at))
        return B1;
    if (is_recent(line, line->intruded_at))
        return B10;
    return otherwise;
}

static void settle(struct slot *slot)
{
    trace("%s at address %02X has no excuse any more", slot->kind->model, slot->address);
    diagnosis_check_told(slot);
    slot->health.standing = SOUND;
    slot->spoiled_reads = 0;
    stores_forget_tries(slot);
    slot->dealings.gone_since = 0;
    slot->dealings.deaf = speaker(slot)->faults.disconnected;
    slot->dealings.misled = slot->fresh = false;
    EACH (terminal, terminal, slot->terminals, slot->items)
        delays_restart(slot, terminal);
}

/* A master has just exchanged data with it. In a longer gap a diagnosis could pass unseen. */
void health_note(struct slot *slot, bool good)
{
    struct health *health = &slot->health;

    if (!good || world.now > health->seen_at + DIAGNOSIS_TIME)
        health->reported_at = health->unwell_at = world.now;
    health->seen_at = world.now;
    if (health->standing == SOUND)
        return;
    if (!outputs_work(slot))
        health->unwell_at = world.now;
    if (world.now >
            later(health->excused_until, health->unwell_at) + slot->line->figures.confirm_time &&
        !slot->dealings.missing)
        settle(slot);
}

/* A master in Clear may send zeros to an output that starts at 4 mA, which is reported. */
static bool is_clamped(const struct slot *slot)
{
    const struct contract *contract = &slot->station->contract;

    return contract->following && contract->serial == 0 && slot->model->family == SIM_ANALOG_OUT &&
           setting_of(slot, contract->in_force)->scale->least > 0;
}

void health_tick(void)
{
    EACH_SLOT (slot) {
        if (is_clamped(slot))
            excuse(slot, DOUBTED, world.now);
        if (slot->health.standing == TROUBLED)
            slot->line->troubled_at = world.now;
        totals.sound_slots += slot->health.standing == SOUND;
    }
    totals.seen_slots += world.slot_count;
}
