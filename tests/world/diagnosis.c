/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Judges what the masters and the log are told about each module (B1, B2, B5 and B7). */
#include <string.h>

#include "tests/world/judges.h"

enum {
    STANDARD_LEN = 6,
    STAT_DIAG = 0x02, /* in the second byte */
    BLOCK_LEN = 0x3F,
    STATUS_HEADER = 4,
    CHANNEL_ENTRY_LEN = 3,
    MOST_READS = 3 /* of a setting: before a wait for rule 4, after it, and after its store */
};

/*
 * The vendor's profiles have a bit for each slot, and then the channel entries. The others have two
 * bits, after an identifier block, and these cover the channels too.
 */
static bool is_reported(const struct slot *slot, const struct project *project,
                        const uint8_t *blocks, size_t len)
{
    if (len < 2)
        return false;
    if (!slot->station->vendor) {
        size_t at = (blocks[0] & BLOCK_LEN) + STATUS_HEADER + slot->index / 4;

        return at < len && blocks[at] >> 2 * (slot->index % 4) & 3;
    }
    for (size_t at = 2; at < len; at += CHANNEL_ENTRY_LEN)
        if ((blocks[at] & BLOCK_LEN) == project->identifiers[slot->index])
            return true;
    return blocks[1] >> slot->index & 1;
}

/*
 * B7: how long a healthy set-up takes depends on all that is on the line, so it is watched. It goes
 * on while some module is asked what it has not been asked often since the last start, change of
 * settings or pause. A module that keeps missing replies of its own accord does not prolong it.
 */
void diagnosis_note_request(struct slot *slot, const char *request)
{
    struct dealings *dealings = &slot->dealings;
    struct line *line = slot->line;
    bool has_value = request[0] == '@' || request[0] == '#';
    bool is_first = dealings->asked_since <= line->renewed_at;
    uint64_t hash = 0;

    if (is_first) {
        memset(dealings->asked, 0, sizeof(dealings->asked));
        dealings->asked_since = world.now + 1;
    }
    for (size_t i = 0; request[i] && (!has_value || i < (request[0] == '@' ? 3U : 4U)); i++)
        hash = scramble(hash + (uint8_t)request[i]);

    uint8_t *count = &dealings->asked[hash % COUNT(dealings->asked)];

    if (*count == MOST_READS)
        return;
    ++*count;
    if (is_first || dealings->missed_at <= later(later(line->renewed_at, line->disturbed_until),
                                                 world.now - line->figures.input_age))
        line->set_up_at = world.now;
}

/*
 * Rule 4: a module that does not show whether its watchdog is on may hold an earlier run's outputs.
 * Without safe values that fit its range, only that watchdog can end them, also in a healthy
 * set-up.
 */
static bool may_await_watchdog(const struct slot *slot)
{
    const struct project *project = slot->station->contract.in_force;

    return can_guard(slot) && slot->module->switches[SIM_SHORT_WATCHDOG_REPLY] &&
           (slot->model->family == SIM_ANALOG_OUT || !project ||
            setting_of(slot, project)->on_failure == RETAINS);
}

static nanos least_set_up_end(const struct line *line)
{
    EACH_SLOT (slot)
        if (slot->line == line && may_await_watchdog(slot))
            return world.started_at + line->watchdog;
    return 0;
}

static void judge_stat_diag(struct station *station, bool is_set, bool has_fault)
{
    const struct line *line = station->line;

    if (!is_set && has_fault && station->stat_diag_since != NEVER)
        put_to_test(B7);
    station->stat_diag_since = is_set ? earlier(station->stat_diag_since, world.now) : NEVER;

    nanos time = world.now - later(later(station->stat_diag_since,
                                         later(line->set_up_at, least_set_up_end(line))),
                                   later(line->renewed_at, line->disturbed_until));

    if (is_set && exceeds(RECORD_STAT_DIAG, time, STAT_DIAG_TIME))
        fail(B7, NULL, "station %u is still in Stat_Diag, %lld ms after its healthy set-up",
             station->address, in_ms(time));
}

/* DIAG is a whole Slave_Diag, which says that LINK's master has the station. */
void diagnosis_take(struct station *station, struct link *link, const uint8_t *diag, size_t len)
{
    bool has_fault = false;

    EACH (slot, slot, station->slots, station->slot_count) {
        bool reported = is_reported(slot, link->project, diag + STANDARD_LEN, len - STANDARD_LEN);

        if (reported == link->good[slot->index])
            trace("master: %s at address %02X is %s", slot->kind->model, slot->address,
                  reported ? "reported" : "good");
        link->good[slot->index] = !reported;
        has_fault = has_fault || reported;
        if (reported && slot->health.standing == SOUND)
            fail(blame(slot, has_inputs(slot) ? B5 : B7), slot,
                 "nothing is wrong with it, but the diagnosis reports it");
        if (reported || diag[1] & STAT_DIAG)
            health_note(slot, false);
    }
    judge_stat_diag(station, diag[1] & STAT_DIAG, has_fault);
}

/* A master has just taken it for good, by the reply to a request from ASKED_AT. */
void diagnosis_note_good(struct slot *slot, nanos asked_at)
{
    const struct dealings *dealings = &slot->dealings;
    struct health *health = &slot->health;

    /* No bound says how soon a lost module is reported. It may be sent its safe values first. */
    if (dealings->was_sound && dealings->unheard > RETRIES &&
        asked_at > dealings->lost_at + lost_round(slot->line))
        fail(B1, slot, "%u requests in a row have failed, and no diagnosis says so",
             dealings->unheard);
    /* Whatever the master did not see meanwhile counts in the gateway's favour. */
    if (world.now - health->good_at >= DIAGNOSIS_TIME)
        health->untold = false;
    health->good_at = world.now;
}

/* B2: its outputs have gone safe unasked. While the bus thread hangs, no master can be told. */
void diagnosis_note_unasked(struct slot *slot)
{
    struct health *health = &slot->health;

    trace("slot %u of station %u has gone safe unasked", slot->index + 1, slot->station->address);
    if (!health->untold)
        put_to_test(B2);
    health->untold = true;
    health->unlogged = health->logged_at < health->excused_from;
    if (is_stalled() && health->reported_at <= health->good_at)
        health->good_at = world.stalled_until;
}

/* It works again, so all that was to be said about it has been. */
void diagnosis_check_told(const struct slot *slot)
{
    if (slot->health.untold)
        fail(B2, slot, "its outputs went safe unasked, without a diagnosis of 0.5 s");
    if (slot->health.unlogged)
        fail(B2, slot, "its outputs went safe unasked, and the log does not say why");
}

static bool changes_state(enum event_id id)
{
    return id == EVENT_MODULE_ONLINE || id == EVENT_MODULE_OFFLINE || id == EVENT_MODULE_WRONG ||
           id == EVENT_MODULE_REFUSED || id == EVENT_MODULE_RESET || id == EVENT_MODULE_TRIPPED;
}

/* EVENT is from LINE's thread. One without a slot may speak for all of the line. */
void diagnosis_note_log(const struct line *line, const struct event *event)
{
    EACH_SLOT (slot) {
        bool own =
            slot->station - world.stations == event->station && (int)slot->index + 1 == event->slot;

        if (own && changes_state(event->id) && slot->health.standing == SOUND)
            fail(blame(slot, B7), slot, "nothing is wrong with it, but the log says: %s",
                 event->text);
        if ((own || (slot->line == line && event->slot == NO_SLOT)) &&
            event->id != EVENT_MODULE_ONLINE) {
            slot->health.logged_at = world.now;
            slot->health.unlogged = false;
        }
    }
}
