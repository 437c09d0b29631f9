/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Keeps the values that each module's terminals should have, and those of a moment ago. */
#include <string.h>

#include "tests/world/judges.h"

static const struct aim *back(const struct aims *aims, unsigned steps)
{
    return &aims->ring[(aims->count - 1 - steps) % AIMS];
}

const struct aim *aims_latest(const struct aims *aims)
{
    return back(aims, 0);
}

/* The latest aim that had VALUE at some time after SINCE, or NULL. */
const struct aim *aims_find(const struct aims *aims, unsigned item, int32_t value, nanos since)
{
    for (unsigned i = 0; i < aims->count && i < AIMS; i++)
        if (back(aims, i)->values[item] == value && back(aims, i)->until >= since)
            return back(aims, i);
    return NULL;
}

static void push(const struct slot *slot, struct aims *aims, const struct aim *aim)
{
    aims->ring[(aims->count - 1) % AIMS].until = later(world.now, slot->line->unaware_until);
    aims->ring[aims->count++ % AIMS] = *aim;
}

static struct aim aim_of(const struct slot *slot, const struct setting *setting, bool ordered,
                         unsigned serial)
{
    struct aim aim = {.ordered = ordered, .until = NEVER};

    for (unsigned i = 0; i < slot->items; i++)
        aim.values[i] = output_level(slot, setting, output_number(slot, setting, i, serial));
    return aim;
}

struct aim aims_safe(const struct slot *slot, const struct setting *setting)
{
    return aim_of(slot, setting, false,
                  setting->on_failure == SUBSTITUTES ? setting->substitute : 0);
}

/* The wait for a safe value starts now, however far the master's values had lagged; and back. */
static void restart_waits(struct slot *slot)
{
    EACH (terminal, terminal, slot->terminals, slot->items)
        if (!terminal->misheard)
            delays_restart(slot, terminal);
}

static void aim_slot(struct slot *slot, const struct contract *contract)
{
    const struct setting *setting = setting_of(slot, contract->in_force);
    bool follows = must_follow(slot->station);
    struct aim safe = aims_safe(slot, setting);
    struct aim order = aim_of(slot, setting, true, contract->serial);

    if (setting->on_failure != RETAINS &&
        (slot->safes.count == 0 ||
         memcmp(safe.values, aims_latest(&slot->safes)->values, sizeof(safe.values)) != 0))
        push(slot, &slot->safes, &safe);
    if (follows != aims_latest(&slot->aims)->ordered)
        restart_waits(slot);
    slot->bound = follows || setting->on_failure != RETAINS;
    if (slot->bound || contract->following)
        push(slot, &slot->aims, slot->bound && !follows ? &safe : &order);
}

/* The station's contract has changed. */
void aims_update(struct station *station)
{
    const struct contract *contract = &station->contract;

    trace("station %u must %s", station->address,
          must_follow(station) ? "follow its master" : "be safe");
    feeding_note_contracts(station->line);
    EACH (slot, slot, station->slots, station->slot_count) {
        slot->bound = false;
        if (contract->in_force && slot->items > 0)
            aim_slot(slot, contract);
        for (unsigned i = 0; i < slot->items; i++)
            delays_note_distance(slot, i);
    }
}
