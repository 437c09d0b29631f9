/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Works out from the telegrams alone whose outputs a station must follow, if anyone's. */
#include <string.h>

#include "tests/world/judges.h"

/* A request that is in doubt is entered only with its reply, a little after it came. */
#define EXPIRY_LAG US(200)

static bool was_given_up[LINES];

static void stop_following(struct station *station)
{
    if (!station->contract.following)
        return;
    station->contract.following = false;
    aims_update(station);
}

/* The master must start the station up again, which is all the diagnosis that B2 can ask for. */
static void stop_exchanging(struct station *station)
{
    EACH (slot, slot, station->slots, station->slot_count)
        slot->health.untold = slot->health.unlogged = false;
    station->contract.exchanging = false;
    stop_following(station);
}

void contract_end(struct station *station)
{
    stop_exchanging(station);
    station->contract.owner = NULL;
    station->contract.expires_at = NEVER;
}

void contract_reset(struct station *station)
{
    station->contract = (struct contract){.in_force = station->local ? station->projects : NULL,
                                          .expires_at = NEVER};
    station->stat_diag_since = NEVER;
    was_given_up[station->line - world.lines] = false;
    bounds_work_out(station->line);
    aims_update(station);
}

static bool same_prm(const struct project *a, const struct project *b)
{
    return a && memcmp(a->prm, b->prm, a->prm_len) == 0;
}

static bool same_cfg(const struct project *a, const struct project *b)
{
    return a && a->cfg_len == b->cfg_len && memcmp(a->cfg, b->cfg, a->cfg_len) == 0;
}

static bool same_setting(const struct setting *a, const struct setting *b)
{
    return a->extended == b->extended && a->diagnosis == b->diagnosis && a->scale == b->scale &&
           a->format == b->format && a->slew == b->slew && a->on_failure == b->on_failure &&
           a->substitute == b->substitute;
}

/* An owner keeps the station against other masters only if it has a watchdog. */
static void hear_prm(struct station *station, const struct telegram *prm)
{
    struct contract *contract = &station->contract;
    bool from_owner = contract->owner == prm->master;

    if (contract->owner && !from_owner && contract->offered->watchdog_10ms)
        return;
    if (!from_owner || !same_prm(contract->offered, prm->project))
        stop_exchanging(station);
    contract->owner = prm->master;
    contract->offered = prm->project;
    contract->starting = true;
    contract->said_operate = false;
}

/* Only the modules whose own settings change may be put out by it. */
static void put_in_force(struct station *station, const struct project *project)
{
    const struct project *old = station->contract.in_force;

    if (old == project)
        return;
    trace("station %u: project %td is in force", station->address, project - station->projects);
    EACH (slot, slot, station->slots, station->slot_count) {
        if (old && same_setting(setting_of(slot, old), setting_of(slot, project)))
            continue;
        excuse(slot, TROUBLED, world.now);
        stores_forget(slot);
    }
    station->contract.in_force = project;
    station->line->renewed_at = later(station->line->renewed_at, world.now);
    bounds_work_out(station->line);
    aims_update(station);
}

static void hear_cfg(struct station *station, const struct project *project)
{
    struct contract *contract = &station->contract;

    if (!same_cfg(contract->in_force, project))
        stop_exchanging(station);
    put_in_force(station, project);
    if (contract->starting || !contract->exchanging) {
        contract->doubted = station->local && !contract->said_operate;
        contract->zeros_since = NEVER;
    }
    contract->exchanging = true;
    contract->starting = false;
}

/* Rule 1: whether these outputs may be a stopped master's. */
static bool may_be_stopped(struct contract *contract, const struct telegram *telegram, nanos at)
{
    struct stop *stop = &contract->stops[telegram->master - world.masters];
    nanos watchdog = MS(10) * contract->offered->watchdog_10ms;
    struct plc_frame frame;

    plc_frame_decode(telegram->bytes, telegram->len, &frame);

    bool zeros = all_zero(frame.data, frame.len);

    if (stop->clear && (zeros || !stop->sent_zeros)) {
        stop->sent_zeros |= zeros;
        return true;
    }
    *stop = (struct stop){0};
    if (frame.len == 0)
        return telegram->service == FAIL_SAFE;
    contract->zeros_since = earlier(contract->zeros_since, at);
    contract->doubted &= zeros && at - contract->zeros_since <
                                      (watchdog ? earlier(3 * watchdog, MS(10000)) : MS(10000));
    return contract->doubted;
}

static void hear_outputs(struct station *station, const struct telegram *telegram, nanos at)
{
    struct contract *contract = &station->contract;

    if (may_be_stopped(contract, telegram, at)) {
        stop_following(station);
    } else if (!contract->following || contract->serial != telegram->serial) {
        contract->following = true;
        contract->serial = telegram->serial;
        aims_update(station);
    }
}

/* From any master, in any state. */
static void hear_control(struct station *station, const struct telegram *control)
{
    struct contract *contract = &station->contract;
    struct stop *stop = &contract->stops[control->master - world.masters];

    stop->clear = control->service == CLEAR;
    stop->sent_zeros &= stop->clear;
    if (contract->owner != control->master)
        return;
    if (stop->clear)
        stop_following(station);
    contract->said_operate |= !stop->clear;
    contract->doubted &= stop->clear;
}

static void hear_in_exchange(struct station *station, const struct telegram *telegram, nanos at)
{
    if (telegram->service == WRONG_LENGTH)
        contract_end(station);
    else if (telegram->service == DATA_EXCHANGE || telegram->service == FAIL_SAFE)
        hear_outputs(station, telegram, at);
}

static void hear_owner(struct station *station, const struct telegram *telegram, nanos at)
{
    struct contract *contract = &station->contract;
    unsigned watchdog = contract->offered->watchdog_10ms;

    if (telegram->station)
        contract->expires_at = at + (watchdog ? MS(10) * watchdog : MASTER_TIMEOUT);
    if (telegram->service == UNLOCK)
        contract_end(station);
    else if (telegram->service == CHK_CFG)
        hear_cfg(station, telegram->project);
    else if (contract->exchanging)
        hear_in_exchange(station, telegram, at);
}

void contract_hear(const struct telegram *telegram, nanos at)
{
    EACH_STATION (station) {
        if (at >= station->contract.expires_at)
            contract_end(station);
        if (telegram->station && telegram->station != station)
            continue;
        if (telegram->service == SET_PRM)
            hear_prm(station, telegram);
        if (telegram->service == CLEAR || telegram->service == OPERATE)
            hear_control(station, telegram);
        if (station->contract.owner == telegram->master)
            hear_owner(station, telegram, at);
    }
}

void contract_check_reply(const struct telegram *telegram, const struct plc_frame *reply)
{
    const struct contract *contract = &telegram->station->contract;
    bool accepted = plc_frame_is_ack(reply) || plc_frame_has_data(reply);

    if ((telegram->service == DATA_EXCHANGE || telegram->service == FAIL_SAFE) &&
        accepted != (contract->exchanging && contract->owner == telegram->master))
        fail(RULE_1, NULL, "station %u wrongly %s Data_Exchange from master %u",
             telegram->station->address, accepted ? "takes" : "refuses", telegram->master->address);
}

void contract_tick(void)
{
    EACH_STATION (station) {
        if (world.now - EXPIRY_LAG >= station->contract.expires_at)
            contract_end(station);
        if (is_given_up(station->line) != was_given_up[station->line - world.lines])
            aims_update(station);
    }
    EACH_LINE (line)
        was_given_up[line - world.lines] = is_given_up(line);
}
