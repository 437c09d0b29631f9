/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Follows the exchanges on a DCON line, and counts those that a fault spoils. A fault excuses a
 * module only through the replies that it really costs (B1). Silence that the gateway brings about
 * itself, with an unknown command or by talking over a reply, excuses nothing.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/world/judges.h"

#define QUICKEST_SWAP MS(2000)

enum {
    SPARE_TIME_OUTS = 3 /* B5 */
};

void traffic_reset(struct line *line)
{
    line->exchange = (struct exchange){.address = -1, .unit_slot = -1};
    EACH_SLOT (slot)
        if (slot->line == line)
            slot->dealings.unheard = slot->dealings.asks = 0;
}

static bool shares_address(const struct line *line, const struct slot *slot)
{
    return slot->line == line && (int)slot->address == line->exchange.address;
}

bool traffic_is_for(const struct exchange *exchange, const struct slot *slot)
{
    return exchange == &slot->line->exchange && shares_address(slot->line, slot) &&
           (exchange->unit_slot < 0 || exchange->unit_slot == slot->module->slot);
}

static bool asks(const struct exchange *exchange, const char *command)
{
    return exchange->request[0] == command[0] && exchange->request[3] == command[1];
}

static bool asks_name(const struct exchange *exchange)
{
    return asks(exchange, "$M") || asks(exchange, "$T");
}

/* Not every firmware has ~AAD, so its lost replies look like its lack. */
static bool asks_byte_order(const struct exchange *exchange, const struct slot *slot)
{
    return asks(exchange, "~D") && !slot->module->unit;
}

static nanos longest_wait(const struct line *line)
{
    return line->figures.exchange + LONGEST_STORE;
}

static nanos time_taken(const struct line *line)
{
    return earlier(world.now - line->exchange.sent_at, longest_wait(line));
}

nanos traffic_waste(const struct line *line)
{
    return line->waste + (line->exchange.wasted ? time_taken(line) : 0);
}

/* What B5 leaves of a reading's life beside two healthy scans: three time-outs, or more. */
static nanos spare_time(const struct line *line)
{
    return line->figures.input_age - 2 * line->figures.input_scan;
}

static void note_loss(struct slot *lost)
{
    /* A module without $AA5 cannot show that it has not been swapped meanwhile (B8). */
    if (!tells_of_resets(lost))
        stores_forget(lost);
    if (lost->dealings.misses == 1 + RETRIES)
        EACH_SLOT (slot)
            if (slot->line == lost->line && slot->health.standing == SOUND && has_inputs(slot))
                put_to_test(B5);
    excuse(lost, TROUBLED, world.now);
    if (!lost->dealings.gone_since)
        lost->dealings.gone_since = world.now;
}

/*
 * B1 ends with the third miss. But the repeat that tells a loss from a glitch needs its time-out,
 * and B5 forces a diagnosis only if the reading cannot outlast that and a scan.
 */
static void note_doubt(struct slot *slot)
{
    const struct line *line = slot->line;

    if ((1 + RETRIES) * line->figures.exchange > spare_time(line))
        excuse(slot, DOUBTED, world.now);
}

/*
 * After RETRIES repeats the module is lost. Misses with good replies between them count together
 * while they fall within the age of one reading, or while those replies are only names.
 */
static void note_miss(struct slot *slot)
{
    struct dealings *dealings = &slot->dealings;

    if (!dealings->owing && world.now > dealings->missed_at + slot->line->figures.input_age)
        dealings->misses = 0;
    if (dealings->misses == 0)
        dealings->silent_since = slot->line->exchange.sent_at;
    dealings->missing = dealings->owing = true;
    dealings->missed_at = world.now;
    if (++dealings->misses > RETRIES)
        note_loss(slot);
    else if (dealings->misses > HARMLESS_MISSES)
        note_doubt(slot);
}

/*
 * B5 leaves room for three time-outs in the life of a reading. A passing loss may cost more: other
 * losses and a store can fall into that time, and while its reply may still come, each reading
 * needs a name to prove it, which is a scan. Healthy inputs may then be reported; but they still
 * must not pass for good when they are old. Lost modules and stores alone excuse nothing.
 */
static void weigh_losses(const struct line *line)
{
    nanos age = line->figures.input_age, lost = 0;

    if (line->disturbances == 0 || world.now > line->surprised_at + LATEST_REPLY)
        return;
    if (world.now <= line->surprised_at + age)
        lost += line->disturbances * (char_times(line, sizeof("@01")) + line->timeout);
    if (world.now < line->stored_at + age)
        lost += line->store_took;
    if (world.now < line->paused_until + age)
        lost += line->pause;
    if (world.now < line->named_at + age)
        lost += line->figures.input_scan;
    if (lost > spare_time(line))
        excuse_inputs(line, world.now);
}

/*
 * Nothing is read during a pause. It may come on top of the three time-outs that B5 grants, and
 * forces a diagnosis if they use up the spare time together.
 */
void traffic_note_pause(struct line *line, nanos until)
{
    line->pause = (world.now < line->paused_until + line->figures.input_age ? line->pause : 0) +
                  until - world.now;
    line->paused_until = later(line->paused_until, until);
    if (line->pause + SPARE_TIME_OUTS * line->figures.exchange > spare_time(line))
        excuse_inputs(line, until);
    weigh_losses(line);
}

static void note_store(struct line *line, nanos time, nanos end)
{
    line->stored_at = end;
    line->store_took = time;
    weigh_losses(line);
}

void traffic_note_store(struct line *line)
{
    note_store(line, line->sim.conf.store_time, world.now + line->sim.conf.store_time);
}

/* A store that is not answered looks like a slow one, so it holds the line for as long. */
static void note_unanswered_store(struct line *line)
{
    if (time_taken(line) < LONGEST_STORE)
        return;
    EACH_SLOT (slot)
        if (traffic_is_for(&line->exchange, slot) && slot->health.standing == TROUBLED &&
            commands_is_store(slot, line->exchange.request))
            note_store(line, LONGEST_STORE, line->exchange.sent_at + time_taken(line));
}

/* The gateway learns that an exchange has failed only by waiting for it. */
static void note_surprise(struct line *line, bool passing)
{
    line->surprises++;
    if (!passing)
        return;
    if (world.now > line->surprised_at + line->figures.input_age)
        line->disturbances = 0;
    line->surprised_at = world.now;
    line->disturbances++;
    weigh_losses(line);
}

static void spoil(struct line *line, bool reply_only)
{
    struct exchange *exchange = &line->exchange;
    bool disturbed = world.now <= line->disturbed_until, first = false;
    bool passing = false;

    EACH_SLOT (slot) {
        if (!shares_address(line, slot))
            continue;
        slot->dealings.deaf = slot->dealings.deaf || !reply_only;
        if (exchange->spoiled)
            continue;
        first = first || !slot->dealings.missing;
        passing = passing || (!exchange->unheard && slot->health.standing < TROUBLED);

        /* $AA5 tells of a reset only once, so the module may have changed (B8). */
        if (exchange->request[0] == '$' && strcmp(exchange->request + 3, "5") == 0)
            stores_forget(slot);
        else if (slot->health.standing == TROUBLED && commands_is_store(slot, exchange->request))
            slot->spoiled_stores++;
        else if (slot->health.standing == TROUBLED)
            slot->spoiled_reads += asks(exchange, "~2") || asks(exchange, "~4") ||
                                   asks(exchange, "$6") || asks_byte_order(exchange, slot);
        note_miss(slot);
    }
    if (!exchange->spoiled && (first || disturbed || passing))
        note_surprise(line, disturbed || passing);
    exchange->spoiled = exchange->wasted = true;
    line->spoiled_at = world.now;
    exchange->over_at = exchange->out_at + longest_wait(line);
}

/* The reply to the request under way is lost or damaged. Unless REPLY_ONLY, so may the request be.
 */
void traffic_spoil(struct line *line, bool reply_only)
{
    if (world.now > line->exchange.over_at)
        return;
    line->exchange.own_failed = true;
    spoil(line, reply_only);
}

static bool is_mute(const struct slot *slot)
{
    const struct sim_module *module = speaker(slot);

    return slot->line->sim.cut || !module->powered || module->faults.disconnected ||
           module->faults.drop == SIM_ALWAYS || module->eeprom.address != slot->address;
}

static void close_dealings(const struct exchange *exchange, struct slot *slot)
{
    struct dealings *dealings = &slot->dealings;

    if (!exchange->spoiled && dealings->missing && slot->health.standing == SOUND)
        put_to_test(B1);
    dealings->missing = exchange->spoiled;
    dealings->owing =
        exchange->spoiled ||
        (dealings->owing && asks_name(exchange) &&
         (has_inputs(slot) || slot->health.standing > SOUND || dealings->misses > HARMLESS_MISSES));
    if (!exchange->unheard || !is_mute(slot) || dealings->misled)
        dealings->unheard = 0;
    else if (exchange->unit_slot == slot->module->slot && ++dealings->unheard == 1 + RETRIES)
        dealings->lost_at = world.now;
}

/*
 * A pause has drawn its misses out for so long that a hand may have changed it. Without $AA5 only a
 * set-up can show that its watchdog is still armed (rule 3).
 */
static bool may_be_swapped(const struct slot *slot)
{
    const struct dealings *dealings = &slot->dealings;

    return !tells_of_resets(slot) && dealings->missing && dealings->misses > HARMLESS_MISSES &&
           slot->line->paused_until > dealings->silent_since &&
           world.now + slot->line->figures.exchange > dealings->silent_since + QUICKEST_SWAP;
}

static void open_dealings(struct line *line, struct slot *slot)
{
    struct exchange *exchange = &line->exchange;
    const struct sim_faults *faults = &speaker(slot)->faults;

    if (slot->dealings.unheard == 0)
        slot->dealings.was_sound = slot->health.standing == SOUND;
    slot->dealings.asked_at = exchange->out_at;
    slot->dealings.asks++;
    if (may_be_swapped(slot)) {
        excuse(slot, TROUBLED, world.now);
        stores_forget(slot);
    }
    exchange->wasted = exchange->wasted || slot->health.standing == TROUBLED;
    exchange->unheard = is_mute(slot);
    if ((exchange->unheard && faults->drop != SIM_ALWAYS) || line->sim.cut ||
        faults->disconnected || world.now < slot->dealings.busy_until)
        traffic_spoil(line, false);
    else if (exchange->unheard)
        traffic_spoil(line, true);
}

static int hex_at(const char *chars, size_t len)
{
    char digits[3] = {0};

    memcpy(digits, chars, len);
    return (int)strtol(digits, NULL, 16);
}

/* The gateway sends REQUEST, which is not ~**. Its last character will be out at END. */
void traffic_send(struct line *line, const char *request, nanos end)
{
    struct exchange *exchange = &line->exchange;
    size_t len = strlen(request) - (line->sim.conf.checksum ? 2 : 0);
    nanos doubted_at = later(line->spoiled_at, line->intruded_at);

    line->waste = traffic_waste(line);
    note_unanswered_store(line);
    EACH_SLOT (slot)
        if (shares_address(line, slot))
            close_dealings(exchange, slot);
    *exchange = (struct exchange){
        .address = hex_at(request + 1, 2),
        .unit_slot = request[3] == 'S' ? hex_at(request + 4, 1) : SIM_NO_SLOT,
        .sent_at = world.now,
        .out_at = end,
        .over_at = end + longest_wait(line),
    };
    snprintf(exchange->request, sizeof(exchange->request), "%.*s", (int)len, request);
    /* After a fault, a name may be needed to tell whose a reply is (rule 6). */
    exchange->wasted = exchange->address == SPARE_ADDRESS ||
                       (asks_name(exchange) && doubted_at && world.now < doubted_at + LATEST_REPLY);
    EACH_SLOT (slot)
        if (traffic_is_for(exchange, slot)) {
            diagnosis_note_request(slot, request);
            open_dealings(line, slot);
        }
    if (asks(exchange, "~1"))
        line->live_at = world.now;
    if (asks_name(exchange)) {
        line->named_at = world.now;
        weigh_losses(line);
    }
    traffic_watch(line);
}

void traffic_add_stray(struct line *line, nanos start, nanos end, const struct sim_module *late)
{
    if (line->stray_count == STRAYS)
        fail(LIVENESS, NULL, "the simulation has no room for another late reply");
    line->strays[line->stray_count++] = (struct stray){start, end, late};
}

/*
 * The one case in which rule 6 cannot hold: a module's own reply fails, and another's late one
 * comes in its place. If it has the same shape and no address, nothing tells the two apart.
 */
static void note_confusion(struct line *line, const struct stray *stray, bool own_failed)
{
    EACH_SLOT (slot) {
        if (!traffic_is_for(&line->exchange, slot) || speaker(slot) == stray->late)
            continue;
        put_to_test(RULE_6);
        if (!own_failed)
            continue;
        totals.confusions += !slot->dealings.misled;
        slot->dealings.misled = true;
        excuse(slot, TROUBLED, world.now);
    }
}

static bool meets(const struct exchange *exchange, const struct stray *stray)
{
    return stray->start <= earlier(world.now, exchange->over_at) && stray->end >= exchange->sent_at;
}

/* Before the gateway is given any bytes. */
void traffic_watch(struct line *line)
{
    struct exchange *exchange = &line->exchange;
    unsigned met = 0;

    for (size_t i = line->stray_count; i-- > 0;) {
        struct stray *stray = &line->strays[i];

        if (stray->start <= world.now)
            line->disturbed_until = later(line->disturbed_until, stray->end);
        if (stray->end < exchange->sent_at || stray->end < world.now - MS(1000))
            *stray = line->strays[--line->stray_count];
        else
            met += meets(exchange, stray);
    }
    if (met == 0)
        return;
    spoil(line, false);
    exchange->unheard = false;
    EACH (stray, stray, line->strays, line->stray_count)
        if (stray->late && meets(exchange, stray) && stray->start >= exchange->sent_at &&
            stray->end == world.now)
            note_confusion(line, stray, exchange->own_failed || met > 1);
}
