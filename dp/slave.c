/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dp/services.h"

#include <string.h>

#include "base/text.h"
#include "fdl/timing.h"

/* A master that has kept up this many exchanges has got over what we complained of. */
enum {
    SETTLED_EXCHANGES = 2
};

static const struct service {
    dp_service *serve;
    bool takes_data;
    bool needs_data_exch;
} services[] = {
    [DP_SAP_SET_SLAVE_ADD] = {dp_set_slave_add, .takes_data = true},
    [DP_SAP_RD_INP] = {dp_rd_inp, .needs_data_exch = true},
    [DP_SAP_RD_OUTP] = {dp_rd_outp, .needs_data_exch = true},
    [DP_SAP_GET_CFG] = {.serve = dp_get_cfg},
    [DP_SAP_SLAVE_DIAG] = {.serve = dp_read_diag},
    [DP_SAP_SET_PRM] = {dp_set_prm, .takes_data = true},
    [DP_SAP_CHK_CFG] = {dp_chk_cfg, .takes_data = true},
};

const char *dp_state_name(enum dp_state state)
{
    static const char *const names[] = {"wait_prm", "wait_cfg", "data_exchange"};

    return names[state];
}

void dp_slave_init(struct dp_slave *slave, const struct dp_slave_conf *conf, struct dp_app app,
                   struct reporter reporter, struct dp_jobs *jobs)
{
    *slave = (struct dp_slave){
        .conf = *conf,
        .app = app,
        .reporter = reporter,
        .status = {.address = conf->address,
                   .ident = conf->ident,
                   .owner = DP_NO_ADDRESS,
                   .min_tsdr = FDL_MIN_TSDR},
        .acyclic = {.jobs = conf->dpv1 ? jobs : NULL, .reporter = reporter},
        .alarms = {.app = app},
        .expires_at = NEVER,
    };
}

bool dp_complain(struct dp_slave *slave, enum event_id id, unsigned slot, const char *format, ...)
{
    char line[EVENT_TEXT_SIZE];
    struct text text = TEXT_IN(line);
    va_list args;

    va_start(args, format);
    text_addv(&text, format, args);
    va_end(args);

    uint64_t hash = text_hash(line) + slot;

    for (size_t i = 0; i < COUNT(slave->complaints); i++)
        if (slave->complaints[i] == hash)
            return false;
    memmove(slave->complaints + 1, slave->complaints, sizeof(slave->complaints) - sizeof(hash));
    slave->complaints[0] = hash;
    return report(&slave->reporter, id, slot, "%s", line);
}

void dp_go_safe(struct dp_slave *slave)
{
    slave->has_held = false;
    slave->status.following = false;
    slave->app.ops->go_safe(slave->app.self);
}

void dp_note_verdict(struct dp_slave *slave, enum dp_verdict verdict)
{
    slave->verdict = verdict;
    slave->status.clear = verdict == DP_CLEAR;
    slave->status.fail_safe = verdict == DP_FAIL_SAFE;
}

void dp_enter(struct dp_slave *slave, enum dp_state state, const char *why)
{
    struct dp_status *status = &slave->status;

    if (state == status->state)
        return;
    if (status->state == DP_DATA_EXCH) {
        dp_go_safe(slave);
        dp_ms1_close(&slave->acyclic);
        dp_alarms_reset(&slave->alarms);
        dp_note_verdict(slave, DP_OPERATE);
        status->sync_mode = status->freeze_mode = false;
        if (status->exchanges >= SETTLED_EXCHANGES)
            memset(slave->complaints, 0, sizeof(slave->complaints));
    }
    /* A master with a wrong configuration goes round this loop many times a second. */
    dp_complain(slave, EVENT_DP_STATE, NO_SLOT, "%s -> %s: %s", dp_state_name(status->state),
                dp_state_name(state), why);
    status->state = state;
    status->exchanges = 0;
}

void dp_slave_leave(struct dp_slave *slave, const char *why)
{
    dp_enter(slave, DP_WAIT_PRM, why);
    slave->status.owner = DP_NO_ADDRESS;
    slave->status.requests = 0;
    slave->status.timeout = 0;
    slave->expires_at = NEVER;
}

void dp_fail(struct dp_slave *slave, uint8_t fault, const struct dp_refusal *refusal)
{
    const char *name = fault == DP_CFG_FAULT   ? "Cfg_Fault"
                       : fault == DP_PRM_FAULT ? "Prm_Fault"
                                               : "Not_Supported";

    slave->status.faults |= fault;
    slave->status.last_fault = fault;
    slave->status.refusal = *refusal;
    dp_slave_leave(slave, "the request was refused");
    dp_complain(slave, fault == DP_CFG_FAULT ? EVENT_CFG_FAULT : EVENT_PRM_FAULT, refusal->slot,
                "%s: %s", name, refusal->why);
}

void dp_slave_expire(struct dp_slave *slave, nanos now)
{
    const struct dp_status *status = &slave->status;

    dp_acyclic_expire(&slave->acyclic, now);
    if (now < slave->expires_at)
        return;

    const char *timer = status->requests & DP_WD_ON ? "its watchdog" : "master_timeout_ms";
    unsigned master = status->owner;
    long long ms = status->timeout / MS(1);

    /* A retry that comes after this must not be given the inputs from before. */
    slave->responder.remembers = false;
    dp_slave_leave(slave, "the master is silent");
    dp_complain(slave, EVENT_MASTER_LOST, NO_SLOT,
                "master %u has been silent for %lld ms (%s); the outputs are safe", master, ms,
                timer);
}

/* Data_Exchange, Slave_Diag, Set_Prm and Chk_Cfg. */
static bool feeds_watchdog(const struct fdl_frame *request)
{
    if (request->ssap == FDL_NO_SAP)
        return request->dsap == FDL_NO_SAP;
    return request->ssap == DP_SAP_MASTER && request->dsap >= DP_SAP_SLAVE_DIAG &&
           request->dsap <= DP_SAP_CHK_CFG;
}

void dp_slave_heard(struct dp_slave *slave, const struct fdl_frame *request, nanos now)
{
    slave->status.addressed_at = now;
    if (dp_from_owner(slave, request) && feeds_watchdog(request))
        slave->expires_at = slave->status.timeout ? now + slave->status.timeout : NEVER;
}

/*
 * An acknowledgement that fits no alarm shows that master and slave disagree on what has been told.
 * A new start-up puts that right.
 */
static struct fdl_answer acknowledge_alarm(struct dp_slave *slave, const uint8_t *pdu)
{
    if (dp_alarms_acknowledge(&slave->alarms, pdu[1], pdu[2], pdu[3])) {
        dp_ms1_confirm(&slave->acyclic, pdu);
        return DP_ACKNOWLEDGED;
    }
    dp_slave_leave(slave, "the master acknowledged an alarm that is not open");
    dp_complain(slave, EVENT_BAD_REQUEST, NO_SLOT,
                "Alarm_Ack: no alarm of type %u with number %d is open for slot %u; if this "
                "repeats, turn the station's alarms off in the PLC project",
                pdu[2], pdu[3] >> 3, pdu[1]);
    return DP_ACKNOWLEDGED;
}

struct fdl_answer dp_slave_serve(struct dp_slave *slave, const struct fdl_frame *request, nanos now)
{
    if (request->dsap == FDL_NO_SAP && request->ssap == FDL_NO_SAP)
        return dp_data_exchange(slave, request, now);
    if (slave->alarms.state != DP_ALARMS_OFF && dp_ms1_takes_alarm_ack(&slave->acyclic, request))
        return acknowledge_alarm(slave, request->data);
    if (request->dsap < DP_SAP_SET_SLAVE_ADD)
        return dp_acyclic_serve(&slave->acyclic, request, now);
    if (request->ssap != DP_SAP_MASTER || (size_t)request->dsap >= COUNT(services))
        return DP_SAP_CLOSED;

    const struct service *service = &services[request->dsap];

    if (!service->serve || (service->needs_data_exch && slave->status.state != DP_DATA_EXCH))
        return DP_SAP_CLOSED;
    if (request->len > 0 && !service->takes_data)
        return (struct fdl_answer){.function = FDL_RR};
    return service->serve(slave, request, now);
}
