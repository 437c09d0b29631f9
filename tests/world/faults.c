/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Chooses the faults, and ends each at its time. */
#include "tests/world/faults.h"

enum {
    MOST_PENDING = 2048,
    MOST_KINDS = 64
};

static struct pending {
    action *act;
    struct slot *slot;
    nanos at;
} pending[MOST_PENDING];
static size_t pending_count;

/* Each world knows only some of the faults, so that the gentle ones are not always drowned. */
static const struct fault *known[MOST_KINDS];
static unsigned known_count, weight_sum;
static nanos over_at;

void faults_plan(action *act, struct slot *slot, nanos at)
{
    if (pending_count == MOST_PENDING)
        fail(LIVENESS, NULL, "the simulation has no room for another fault");
    pending[pending_count++] = (struct pending){act, slot, at};
}

static void choose_among(const struct fault *fault, unsigned rarity)
{
    for (; fault->name; fault++) {
        if (!one_in(rarity))
            continue;
        known[known_count++] = fault;
        weight_sum += fault->weight;
    }
}

/* Values that came before a module's format was known must do without a repeat (B9). */
static void hold_outputs(struct slot *slot, nanos until)
{
    (void)slot;
    world.masters[0].outputs_at = until + 3 * STAT_DIAG_TIME;
}

/* Some modules are plugged in only after the start, more often those that are to be learned from.
 */
void faults_reset(void)
{
    unsigned rarity = 2 + roll(5);

    pending_count = known_count = weight_sum = 0;
    over_at = 0;
    /* A full rack is rare and costly, and what it has to show is how it goes safe. */
    while (known_count == 0) {
        choose_among(line_faults, rarity);
        choose_among(module_faults, rarity);
        choose_among(host_faults, world.slot_count > 8 ? 2 : rarity);
    }
    EACH_SLOT (slot) {
        if (!one_in(slot->learns ? 2 : 20))
            continue;

        nanos until = between(MS(500), MS(12000));

        faults_vanish(slot, until);
        if (slot->learns && slot->items > 0)
            faults_plan(hold_outputs, slot, until - MS(100));
    }
}

/* The judges must have seen all that went before, since a fault changes what they expect. */
void faults_strike_with(action *what, struct slot *slot, nanos until)
{
    EACH_LINE (line)
        sim_line_advance(&line->sim, world.now);
    EACH_SLOT (each)
        outputs_watch(each);
    what(slot, until);
    gateway_look_again();
}

/* Half the faults strike the module that the last one struck. */
void faults_strike(void)
{
    const struct fault **fault = known;

    for (unsigned lot = roll(weight_sum); lot >= (*fault)->weight; fault++)
        lot -= (*fault)->weight;
    if (one_in(2))
        world.victim = roll(world.slot_count);

    struct slot *slot = &world.slots[world.victim];
    nanos until = world.now + between(0, (*fault)->longest);

    trace("FAULT: %s, for %lld ms; station %u slot %u, address %02X", (*fault)->name,
          in_ms(until - world.now), slot->station->address, slot->index + 1, slot->address);
    over_at = later(over_at, until);
    totals.faults++;
    faults_strike_with((*fault)->strike, slot, until);
}

void faults_tick(void)
{
    for (size_t i = pending_count; i-- > 0;) {
        struct pending due = pending[i];

        if (due.at <= world.now) {
            pending[i] = pending[--pending_count];
            faults_strike_with(due.act, due.slot, world.now);
        }
    }
}

bool faults_pending(void)
{
    EACH_LINE (line)
        if (world.now < line->paused_until)
            return true;
    return pending_count > 0 || world.now < over_at;
}
