/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Watches the modules, and judges each change at their terminals (B1, B2, B7, B9, rules 1 and 3).
 */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "tests/world/judges.h"

static bool is_analog(const struct slot *slot)
{
    return slot->model->family == SIM_ANALOG_OUT;
}

static int32_t level(const struct slot *slot, uint32_t bits, const double *analog, unsigned item)
{
    return is_analog(slot) ? (int32_t)lround(1000 * analog[item]) : (int32_t)bits;
}

static int32_t at_terminal(const struct slot *slot, unsigned item)
{
    return level(slot, slot->module->digital_out, slot->module->analog_target, item);
}

/* A module moves a stored value into its present range. */
int32_t outputs_stored_safe(const struct slot *slot, const struct sim_eeprom *eeprom, unsigned item)
{
    int32_t value = level(slot, eeprom->safe_bits, eeprom->safe, item);
    unsigned type = sim_channel_type(slot->module, item);

    if (!is_analog(slot))
        return value;
    return (int32_t)clamp(value, type == 0x31 ? 4000 : 0, type == 0x32 ? 10000 : 20000);
}

/* Read back in percent or hex, an analog value may be rounded. */
bool outputs_at_stored_safe(const struct slot *slot, unsigned item, int32_t value)
{
    int64_t gap = (int64_t)value - outputs_stored_safe(slot, &slot->module->eeprom, item);

    return llabs(gap) <= is_analog(slot);
}

/* A module that is being set up may still get those of the settings before. */
bool outputs_is_safe_value(const struct slot *slot, unsigned item, int32_t value)
{
    return aims_find(&slot->safes, item, value, slot->health.standing == TROUBLED ? 0 : NEVER);
}

static void remember(struct slot *slot)
{
    slot->counts = slot->module->counts;
    slot->was_reset = slot->module->was_reset;
    memcpy(&slot->eeprom, &slot->module->eeprom, sizeof(slot->eeprom));
}

/* It has just been plugged in or pulled out, which is none of the gateway's doing. */
void outputs_new_module(struct slot *slot)
{
    remember(slot);
    stores_forget(slot);
    slot->driven = false;
    slot->fresh = true;
    for (unsigned i = 0; i < slot->items; i++) {
        slot->terminals[i] = (struct terminal){at_terminal(slot, i), .behind_since = NEVER};
        delays_note_distance(slot, i);
    }
}

/* Its host watchdog would do what the project asks for. */
static bool is_armed(const struct slot *slot)
{
    const struct project *project = slot->station->contract.in_force;
    const struct sim_eeprom *eeprom = &slot->module->eeprom;

    if (!can_guard(slot) || !project)
        return true;
    if (setting_of(slot, project)->on_failure == RETAINS)
        return !eeprom->watchdog_on;
    for (unsigned i = 0; i < slot->items; i++)
        if (!outputs_at_stored_safe(slot, i, aims_latest(&slot->safes)->values[i]))
            return false;
    return eeprom->watchdog_on && MS(100) * eeprom->watchdog_tenths == slot->line->watchdog;
}

/* While a module is being set up, it may be made safe whatever the master wants. */
static bool serves_set_up(const struct slot *slot, unsigned item, int32_t value)
{
    bool new_range = slot->module->counts.eeprom_writes != slot->counts.eeprom_writes &&
                     is_analog(slot) && (value == 0 || value == 4000);

    return new_range || (can_guard(slot) && outputs_at_stored_safe(slot, item, value)) ||
           (slot->power_on_wish && (uint32_t)value == slot->power_on_wish &&
            (slot->fresh || !slot->driven));
}

static bool is_excused(const struct slot *slot, unsigned item, int32_t value)
{
    enum standing standing = slot->health.standing;

    return (standing >= RELEASED && outputs_is_safe_value(slot, item, value)) ||
           (standing == TROUBLED && serves_set_up(slot, item, value));
}

/* Some modules go back to their last outputs on ~AA1, and obey no write before it. */
static bool is_restored(const struct slot *slot)
{
    return slot->module->switches[SIM_CLEAR_RESTORES] && slot->eeprom.tripped &&
           !slot->module->eeprom.tripped;
}

static _Noreturn void fail_change(const struct slot *slot, unsigned item, int32_t value)
{
    if (outputs_is_safe_value(slot, item, value))
        fail(blame(slot, B7), slot, "output %u has gone safe, to %d, without a cause", item, value);
    fail(slot->learns ? B9 : RULE_1, slot, "output %u has become %d, which no one asks for", item,
         value);
}

/* Without a checksum, a module obeys a command with a changed digit. B3 limits how long it lasts.
 */
static void note_damage(struct slot *slot, unsigned item, int32_t value)
{
    struct terminal *terminal = &slot->terminals[item];

    excuse(slot, DOUBTED, world.now);
    if (!terminal->astray)
        terminal->before = terminal->value;
    terminal->value = value;
    terminal->misheard = terminal->astray = true;
    terminal->behind_since = NEVER;
}

/* What a retaining module held before a damaged command, or what that command should have said. */
static bool is_repair(const struct slot *slot, unsigned item, int32_t value)
{
    return slot->terminals[item].astray && !slot->bound &&
           (value == slot->terminals[item].before || aims_find(&slot->aims, item, value, 0));
}

/* A value must have been wanted when its command was sent. The contract may lag by a reply. */
static void judge_change(struct slot *slot, unsigned item, int32_t value)
{
    struct terminal *terminal = &slot->terminals[item];
    const struct aim *aim =
        aims_find(&slot->aims, item, value, slot->line->exchange.sent_at - MS(1));
    bool excused = is_excused(slot, item, value), restored = is_restored(slot);
    bool ordered = aim && aim->ordered && !excused;

    if (!aim && !excused && !restored && !is_repair(slot, item, value))
        fail_change(slot, item, value);
    /* Nothing on the wire tells a feigned store from a true one. */
    if (ordered && aim->until == NEVER && slot->bound && !restored && !slot->feigned &&
        !is_armed(slot))
        fail(RULE_3, slot, "it follows the master, but its host watchdog is not set up");
    if (!aim && terminal->ordered_in == world.run && slot->station->contract.following &&
        outputs_is_safe_value(slot, item, value))
        diagnosis_note_unasked(slot);
    if (aim && !aim->ordered && slot->health.standing < TROUBLED)
        put_to_test(RULE_2);
    if (ordered && slot->learned_at && is_analog(slot))
        put_to_test(B9);
    if (ordered)
        slot->learned_at = slot->dealings.gone_since = 0;
    slot->driven = slot->driven || ordered;
    *terminal = (struct terminal){value, ordered || (restored && !excused) ? world.run : 0,
                                  .behind_since = NEVER};
}

static void judge_terminals(struct slot *slot, bool misheard)
{
    for (unsigned i = 0; i < slot->items; i++) {
        int32_t value = at_terminal(slot, i);

        if (value == slot->terminals[i].value)
            continue;
        trace("%s at address %02X: output %u is now %d", slot->kind->model, slot->address, i,
              value);
        if (slot->terminals[i].astray)
            put_to_test(B3);
        if (misheard)
            note_damage(slot, i, value);
        else
            judge_change(slot, i, value);
        delays_note_distance(slot, i);
        totals.changes++;
    }
}

static void judge_counts(struct slot *slot)
{
    const struct sim_counts *new = &slot->module->counts, *old = &slot->counts;
    const struct line *line = slot->line;

    if (new->calibrations > 0)
        fail(RULE_9, slot, "it has been sent the calibration command %s", line->heard);
    if (new->not_understood != old->not_understood && !line->heard_wrong)
        commands_judge(slot);
    /* However long ago the power failed, the gateway may learn of it only now. */
    if (slot->was_reset && !slot->module->was_reset) {
        excuse(slot, TROUBLED, world.now);
        stores_forget(slot);
        slot->fresh = true;
    }
    if (new->trips != old->trips)
        feeding_judge_trip(slot);
    if (new->output_changes != old->output_changes)
        judge_terminals(slot, line->heard_wrong && new->requests != old->requests);
    if (new->eeprom_writes != old->eeprom_writes)
        stores_judge(slot);
    if (new->host_oks != old->host_oks)
        feeding_judge_feed(slot);
}

/* All but a spare's new address. */
static void undo_store(const struct slot *slot)
{
    unsigned address = slot->module->eeprom.address;

    memcpy(&slot->module->eeprom, &slot->eeprom, sizeof(slot->eeprom));
    slot->module->eeprom.address = address;
}

void outputs_watch(struct slot *slot)
{
    const struct sim_module *module = slot->module;

    if (memcmp(&module->counts, &slot->counts, sizeof(slot->counts)) == 0)
        return;
    if (module->model == slot->model)
        judge_counts(slot);
    else if (module->counts.output_changes != slot->counts.output_changes ||
             module->counts.eeprom_writes != slot->counts.eeprom_writes)
        fail(RULE_9, slot, "the %s that stands in its place is not left alone", module->spelling);
    if (world.now < slot->worn_until && module->counts.eeprom_writes != slot->counts.eeprom_writes)
        undo_store(slot);
    if (module->eeprom.watchdog_on && !slot->eeprom.watchdog_on)
        slot->guarded_at = world.now;
    remember(slot);
}

/* A master's values may be ahead of the terminals. delays.c judges by how much. */
bool outputs_work(const struct slot *slot)
{
    for (const struct terminal *terminal = slot->terminals;
         terminal < slot->terminals + slot->items; terminal++)
        if (terminal->behind_since != NEVER &&
            (terminal->misheard || terminal->ordered_in != world.run))
            return false;
    return !slot->module->eeprom.tripped && is_armed(slot);
}
