/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Faults of the modules themselves: their power, their sensors, and the hands that swap them. */
#include "tests/world/faults.h"

#define SWAP_TIME MS(3000) /* no hand is quicker */

static void note_power(struct slot *slot, nanos until)
{
    excuse(slot, TROUBLED, until);
    faults_spoil_exchange(slot);
    outputs_new_module(slot);
    inputs_apply(slot);
}

static void plug(struct slot *slot, nanos until)
{
    sim_plug(slot->module);
    /* A late reply outlives a reset here, so the module must take no other request before that. */
    slot->module->busy_until = later(slot->module->busy_until, slot->dealings.busy_until);
    slot->swapping = false;
    slot->dealings.unheard = 0;
    if (traffic_is_for(&slot->line->exchange, slot))
        slot->line->exchange.unheard = false;
    note_power(slot, until);
}

static bool pull(struct slot *slot, nanos until)
{
    if (slot->swapping || speaker(slot)->eeprom.address != slot->address)
        return false;
    sim_unplug(slot->module);
    slot->swapping = true;
    slot->dealings.asks = 0;
    note_power(slot, until);
    return true;
}

void faults_vanish(struct slot *slot, nanos until)
{
    if (pull(slot, until))
        faults_plan(plug, slot, until);
}

/* A shared supply fails: for all but this module, or for some of them. */
static void black_out(struct slot *spared, nanos until)
{
    bool all = one_in(2), outputs_only = one_in(2);

    EACH_SLOT (slot)
        if (slot != spared && slot->line == spared->line && !(outputs_only && has_inputs(slot)) &&
            (all || one_in(2)))
            faults_vanish(slot, until);
}

static void reset(struct slot *slot, nanos until)
{
    (void)until;
    if (pull(slot, world.now))
        plug(slot, world.now);
}

/* The first reply after it may be the one that tells of it. */
static void reset_unheard(struct slot *slot, nanos until)
{
    reset(slot, until);
    speaker(slot)->faults.drop = 1;
}

/*
 * No name is asked between two polls, so a new module comes only when the gateway has had the
 * chance to lose the old one. Until then this returns false, and ACT comes again later.
 */
static bool replace(struct slot *slot, const char *model, action *act)
{
    if (slot->dealings.asks <= RETRIES + 1 ||
        world.now < later(slot->line->hung_until, slot->line->closed_until) + SWAP_TIME) {
        excuse(slot, TROUBLED, world.now + SWAP_TIME);
        faults_plan(act, slot, world.now + SWAP_TIME);
        return false;
    }
    trace("an %s is plugged in for address %02X", model, slot->address);
    sim_replace(slot->module, model);
    plan_module(slot->module);
    /* If the old module has never been seen, the new one is the one to learn from. */
    if (slot->learns && !slot->learned && slot->module->model == slot->model)
        plan_earlier_set_up(slot);
    plug(slot, world.now);
    return true;
}

static bool can_be_adopted(const struct slot *own)
{
    EACH_SLOT (slot)
        if (slot->line == own->line && slot->module->eeprom.address == SPARE_ADDRESS)
            return false;
    return own->line->takes_spares && !own->module->unit;
}

static void insert_spare(struct slot *slot, nanos until)
{
    (void)until;
    if (!replace(slot, slot->kind->model, insert_spare) || !can_be_adopted(slot))
        return;
    trace("it has the address for spares");
    slot->module->eeprom.address = SPARE_ADDRESS;
    outputs_new_module(slot);
}

static void swap(struct slot *slot, nanos until)
{
    if (pull(slot, until + SWAP_TIME))
        faults_plan(insert_spare, slot, until + SWAP_TIME);
}

/* An analog output is left out, since a new range moves its terminals. */
static void swap_for_worn(struct slot *slot, nanos until)
{
    if (slot->swapping || slot->model->family == SIM_ANALOG_OUT)
        return;
    swap(slot, world.now);
    slot->worn_until = until + 2 * SWAP_TIME;
    excuse(slot, TROUBLED, slot->worn_until);
}

static void undo_mistake(struct slot *slot, nanos until)
{
    slot->swapping = false;
    swap(slot, until);
}

static void insert_impostor(struct slot *slot, nanos until)
{
    if (!replace(slot, slot->kind->impostor, insert_impostor))
        return;
    until += between(MS(100), MS(8000));
    slot->swapping = true;
    excuse(slot, TROUBLED, until);
    faults_plan(undo_mistake, slot, until);
}

static void swap_wrongly(struct slot *slot, nanos until)
{
    if (pull(slot, until + SWAP_TIME))
        faults_plan(insert_impostor, slot, until + SWAP_TIME);
}

static void trip(struct slot *slot, nanos until)
{
    (void)until;
    if (slot->swapping || !is_guarded(slot))
        return;
    excuse(slot, TROUBLED, world.now);
    sim_trip(slot->module);
    outputs_watch(slot);
}

static void return_to_range(struct slot *slot, nanos until)
{
    EACH (signal, signal, slot->signals, SIGNALS)
        for (size_t i = 0; i < COUNT(signal->beyond_until); i++)
            signal->beyond_until[i] = earlier(signal->beyond_until[i], until);
    inputs_apply(slot);
}

/* It strikes the next analog input, if there is one. Only one with its diagnosis on may be
 * reported. */
static void leave_range(struct slot *slot, nanos until)
{
    for (unsigned i = 0; i < world.slot_count && slot->model->family != SIM_ANALOG_IN; i++)
        slot = &world.slots[slot->tag % world.slot_count];
    if (slot->model->family != SIM_ANALOG_IN)
        return;

    unsigned channel = roll(slot->model->channels), over = roll(2);
    const struct project *project = slot->station->contract.in_force;
    nanos *beyond_until = slot->signals[channel].beyond_until;

    if (beyond_until[!over] == NEVER)
        return;
    trace("channel %u at address %02X is %s its range", channel, slot->address,
          over ? "over" : "under");
    beyond_until[over] = NEVER;
    inputs_apply(slot);
    faults_plan(return_to_range, slot, until);
    if (project && !setting_of(slot, project)->diagnosis) {
        if (slot->health.standing == SOUND && until > world.now + slot->line->figures.input_age)
            put_to_test(B6);
    } else {
        excuse(slot, DOUBTED, until);
    }
}

const struct fault module_faults[] = {
    {"a module without power", faults_vanish, 2, MS(10000)},
    {"many modules without power", black_out, 3, MS(12000)},
    {"a module's reset", reset, 3, 0},
    {"a reset and a lost reply", reset_unheard, 2, 0},
    {"a spare module", swap, 2, MS(2000)},
    {"a spare whose EEPROM takes no store", swap_for_worn, 1, MS(10000)},
    {"a wrong module", swap_wrongly, 1, MS(2000)},
    {"a trip", trip, 2, 0},
    {"a channel beyond its range", leave_range, 4, MS(6000)},
    {0},
};
