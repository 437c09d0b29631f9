/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Judges what is written to the modules' EEPROMs (B8 and rule 5). */
#include <stdio.h>
#include <string.h>

#include "tests/world/judges.h"

#define WATCHDOG "~3"

enum {
    MOST_STORES = 3 /* B8 */
};

/*
 * B8 counts anew when the settings change, or when the module does: it is swapped or loses power. A
 * new daemon cannot know the last one's counts.
 */
void stores_forget(struct slot *slot)
{
    EACH (store_count, store, slot->stores, STORED_SETTINGS)
        store->count = 0;
}

void stores_forget_tries(struct slot *slot)
{
    slot->spoiled_stores = 0;
    slot->feigned = false;
    EACH (store_count, store, slot->stores, STORED_SETTINGS)
        store->tries = 0;
}

/* A trip turns some firmware's watchdog off. */
void stores_forget_watchdog(struct slot *slot)
{
    EACH (store_count, store, slot->stores, STORED_SETTINGS)
        if (strcmp(store->setting, WATCHDOG) == 0)
            store->count = 0;
}

/* B8 may forbid another try, since the gateway must count the stores that failed as well. */
bool stores_are_used_up(const struct slot *slot)
{
    for (size_t i = 0; i < STORED_SETTINGS; i++)
        if (slot->stores[i].tries + slot->spoiled_stores >= MOST_STORES)
            return true;
    return slot->feigned;
}

/* How many characters after the address say which setting is meant, and not what it is to be. */
static int naming_len(const struct slot *slot, char lead, const char *body)
{
    if (lead == '%')
        return 0;
    if (lead == '~')
        return body[0] == '6' && slot->model->family == SIM_ANALOG_OUT ? 3
               : strchr("56", body[0])                                 ? 2
                                                                       : 1;
    if (body[0] == '7' || body[0] == 'C')
        return 3;
    if (slot->model->family == SIM_COUNTER)
        return strchr("013P", body[0]) ? 2 : 1;
    return slot->model->family == SIM_ANALOG_OUT && body[0] != 'A' ? 2 : 1;
}

static struct store_count *count_of(struct slot *slot)
{
    const char *request = slot->line->heard, *body = request + (slot->module->unit ? 5 : 3);
    char setting[sizeof(slot->stores->setting)];

    snprintf(setting, sizeof(setting), "%c%.*s", request[0], naming_len(slot, request[0], body),
             body);
    if (slot->module->eeprom.address != slot->eeprom.address)
        snprintf(setting, sizeof(setting), "address");
    EACH (store_count, store, slot->stores, STORED_SETTINGS) {
        if (!store->setting[0])
            memcpy(store->setting, setting, sizeof(setting));
        if (strcmp(store->setting, setting) == 0)
            return store;
    }
    fail(B8, slot, "it is sent more kinds of stores than it has settings");
}

/* Whether its watchdog is on, or the stored values of 32 outputs. */
static bool is_never_shown(const struct slot *slot, const char *setting)
{
    const struct sim_module *module = slot->module;

    if (strcmp(setting, WATCHDOG) == 0)
        return module->switches[SIM_SHORT_WATCHDOG_REPLY];
    return (strncmp(setting, "~5", 2) == 0 || strncmp(setting, "~6", 2) == 0) &&
           slot->model->outputs > 16 && !module->switches[SIM_WIDE_COMMANDS];
}

/*
 * The gateway cannot compare what a module does not show. Nor can it tell a module without that
 * command from one that lost the replies.
 */
static bool is_hidden(const struct slot *slot, const char *setting)
{
    return slot->spoiled_reads > HARMLESS_MISSES || is_never_shown(slot, setting);
}

/*
 * ~AA5 and $AA4 name no value, but store what the terminals hold. If the power has failed between a
 * write and such a store, it takes the power-on value, and no request in between could rule that
 * out.
 */
static bool has_just_woken(const struct slot *slot)
{
    const char *request = slot->line->heard;
    bool takes_terminals = request[3] == (request[0] == '~' ? '5' : '4');

    return takes_terminals && slot->dealings.asks <= slot->items;
}

static void judge_values(const struct slot *slot)
{
    const struct sim_eeprom *new = &slot->module->eeprom, *old = &slot->eeprom;

    if (new->power_on_bits != old->power_on_bits &&
        ((slot->driven && !slot->fresh) || new->power_on_bits != slot->power_on_wish))
        fail(RULE_5, slot, "a power-on value is stored, but it has not just powered up");
    if (new->address != old->address &&new->address != slot->address)
        fail(RULE_6, slot, "its spare is given the address %02X", new->address);

    for (unsigned i = 0; can_guard(slot) && !has_just_woken(slot) && i < slot->items; i++) {
        int32_t value = outputs_stored_safe(slot, new, i);

        if (value != outputs_stored_safe(slot, old, i) && !outputs_is_safe_value(slot, i, value))
            fail(RULE_5, slot, "%d is stored as safe value %u", value, i);
    }
}

static bool has_driven_neighbour(const struct slot *own)
{
    EACH_SLOT (slot)
        if (slot->line == own->line && slot->health.standing == SOUND && is_guarded(slot) &&
            must_follow(slot->station))
            return true;
    return false;
}

/* The request that the line has just heard has written its EEPROM. */
void stores_judge(struct slot *slot)
{
    const struct sim_eeprom *new = &slot->module->eeprom, *old = &slot->eeprom;
    struct store_count *store = count_of(slot);
    const char *request = slot->line->heard;

    if (slot->health.standing < TROUBLED)
        fail(RULE_5, slot, "%s writes its EEPROM, though nothing has changed", request);
    if (++store->count > MOST_STORES)
        fail(B8, slot, "%s is store number %u of that setting", request, store->count);
    /* NOLINTNEXTLINE(bugprone-suspicious-memory-comparison,cert-*): OLD is a copy, byte for byte */
    if (memcmp(new, old, sizeof(*new)) == 0 && !is_hidden(slot, store->setting) &&
        !has_just_woken(slot))
        fail(RULE_5, slot, "%s writes its EEPROM with what it held", request);
    judge_values(slot);
    store->tries++;
    slot->feigned |= world.now < slot->worn_until && is_hidden(slot, store->setting);
    traffic_note_store(slot->line);
    put_to_test(RULE_5);
    if (store->count == 2)
        put_to_test(B8);
    if (has_driven_neighbour(slot))
        put_to_test(B7);
}
