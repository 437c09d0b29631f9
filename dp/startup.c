/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The services that bring a slave up: Set_Slave_Add, Set_Prm, Chk_Cfg and Get_Cfg. */

#include "dp/services.h"

#include <string.h>

#include "base/text.h"
#include "fdl/timing.h"

/* Offsets in Set_Prm. */
enum {
    PRM_STATUS,
    PRM_WD_FACT_1,
    PRM_WD_FACT_2,
    PRM_MIN_TSDR,
    PRM_IDENT,
    PRM_GROUPS = 6
};
enum {
    PRM_RESERVED = 0x07
};

/* In the first DP-V1 status byte. */
enum {
    WD_BASE_1MS = 0x04
};

/*
 * Reserved bits, and what the GSD does not offer: publishing, structured parameters, isochronous
 * mode and PrmCmd. Alarm enables pass, since a slave need never raise one.
 */
static const uint8_t unsupported_status[DP_STATUS_BYTES] = {0x38, 0x02, 0xF8};

static uint8_t status_byte(const struct dp_slave *slave, const struct fdl_frame *prm, size_t index)
{
    bool present = slave->conf.status_bytes != DP_STATUS_NONE && DP_PRM_HEADER + index < prm->len;

    return present ? prm->data[DP_PRM_HEADER + index] : 0;
}

static bool check_status_bytes(const struct dp_slave *slave, const struct fdl_frame *prm,
                               struct dp_refusal *refusal)
{
    for (size_t i = 0; i < DP_STATUS_BYTES && slave->conf.status_bytes == DP_STATUS_CHECKED; i++) {
        uint8_t byte = status_byte(slave, prm, i);

        if (byte & unsupported_status[i])
            return dp_refuse(refusal, NO_SLOT,
                             "DP-V1 status byte %zu: expected none of the bits 0x%02X, got 0x%02X; "
                             "use the GSD from `dpslavectl gsd`",
                             i + 1, unsupported_status[i], byte);
    }
    return true;
}

/* Returns the fault bit that the standard part of Set_Prm earns, or 0. */
static uint8_t check_prm(const struct dp_slave *slave, const struct fdl_frame *prm,
                         struct dp_refusal *refusal)
{
    const uint8_t *data = prm->data;
    uint32_t ident = get_number(data + PRM_IDENT, 2, false);

    if (ident != slave->status.ident) {
        dp_refuse(refusal, NO_SLOT,
                  "expected ident 0x%04X, got 0x%04X; the PLC project uses another GSD, or `ident` "
                  "is wrong",
                  slave->status.ident, ident);
        return DP_PRM_FAULT;
    }
    if (data[PRM_STATUS] & PRM_RESERVED) {
        dp_refuse(refusal, NO_SLOT, "Set_Prm byte 0: expected bits 0-2 clear, got 0x%02X",
                  data[PRM_STATUS]);
        return DP_FUNCTION_NOT_SUPPORTED;
    }
    if (data[PRM_STATUS] & DP_WD_ON && (data[PRM_WD_FACT_1] == 0 || data[PRM_WD_FACT_2] == 0)) {
        dp_refuse(refusal, NO_SLOT, "expected watchdog factors of 1 to 255, got %u and %u",
                  data[PRM_WD_FACT_1], data[PRM_WD_FACT_2]);
        return DP_PRM_FAULT;
    }
    return check_status_bytes(slave, prm, refusal) ? 0 : DP_PRM_FAULT;
}

static void take_min_tsdr(struct dp_slave *slave, uint8_t min_tsdr)
{
    if (min_tsdr > 0)
        slave->status.min_tsdr = min_tsdr > FDL_MIN_TSDR ? min_tsdr : FDL_MIN_TSDR;
}

static void take_enables(struct dp_slave *slave, const struct fdl_frame *prm)
{
    uint8_t status[DP_STATUS_BYTES] = {0};
    bool had_dpv1 = slave->alarms.enables.dpv1;

    for (size_t i = 0; i < DP_STATUS_BYTES && slave->conf.dpv1; i++)
        status[i] = status_byte(slave, prm, i);
    dp_alarms_enable(&slave->alarms, status);
    if (!slave->alarms.enables.dpv1)
        dp_ms1_close(&slave->acyclic);
    else if (!had_dpv1 && slave->status.state == DP_DATA_EXCH) /* no Chk_Cfg need follow */
        dp_ms1_open(&slave->acyclic, prm->sa);
}

static void take_prm(struct dp_slave *slave, const struct fdl_frame *prm)
{
    struct dp_status *status = &slave->status;
    const uint8_t *data = prm->data;
    nanos base = status_byte(slave, prm, 0) & WD_BASE_1MS ? MS(1) : MS(10);

    status->owner = prm->sa;
    status->faults &= DP_CFG_FAULT;
    status->requests = data[PRM_STATUS] & (DP_SYNC_REQ | DP_FREEZE_REQ | DP_WD_ON);
    status->timeout = status->requests & DP_WD_ON ? base * data[PRM_WD_FACT_1] * data[PRM_WD_FACT_2]
                                                  : slave->conf.master_timeout;
    status->sync_mode = status->sync_mode && status->requests & DP_SYNC_REQ;
    status->freeze_mode = status->freeze_mode && status->requests & DP_FREEZE_REQ;
    take_min_tsdr(slave, data[PRM_MIN_TSDR]);
    dp_modes_set_owner(&slave->modes, prm->sa, data[PRM_GROUPS]);
    take_enables(slave, prm);
    slave->starting = true;
}

/* Takes a Set_Prm with Lock_Req. Returns the fault bit that it earns, or 0. */
static uint8_t lock(struct dp_slave *slave, const struct fdl_frame *prm, struct dp_refusal *refusal)
{
    uint8_t fault = check_prm(slave, prm, refusal);

    if (fault)
        return fault;

    enum dp_prm_verdict verdict = slave->app.ops->set_prm(
        slave->app.self, prm->data + DP_PRM_HEADER, prm->len - DP_PRM_HEADER, refusal);
    char why[40];
    struct text text = TEXT_IN(why);

    if (verdict == DP_PRM_REFUSED)
        return DP_PRM_FAULT;
    text_add(&text, "parameters from master %u", prm->sa);
    if (verdict == DP_PRM_CHANGED || !dp_from_owner(slave, prm))
        dp_enter(slave, DP_WAIT_CFG, why);
    take_prm(slave, prm);
    return 0;
}

/* An owner with a watchdog keeps the slave. Without one it may be gone for good, so it does not. */
static void set_prm_from_other(struct dp_slave *slave, const struct fdl_frame *prm)
{
    struct dp_refusal ignored;

    if (prm->len < DP_PRM_HEADER ||
        (prm->data[PRM_STATUS] & (DP_LOCK_REQ | DP_UNLOCK_REQ)) != DP_LOCK_REQ)
        return;
    if (slave->status.requests & DP_WD_ON || lock(slave, prm, &ignored) != 0)
        dp_complain(slave, EVENT_SECOND_MASTER, NO_SLOT,
                    "Set_Prm from master %u was ignored: master %u owns this station", prm->sa,
                    slave->status.owner);
}

struct fdl_answer dp_set_prm(struct dp_slave *slave, const struct fdl_frame *request, nanos now)
{
    struct dp_refusal refusal = {0};
    uint8_t fault = 0;

    (void)now;
    if (slave->status.state != DP_WAIT_PRM && !dp_from_owner(slave, request)) {
        set_prm_from_other(slave, request);
    } else if (request->len < DP_PRM_HEADER) {
        dp_refuse(&refusal, NO_SLOT, "expected a Set_Prm of at least 7 bytes, got %zu",
                  request->len);
        fault = DP_PRM_FAULT;
    } else if (request->data[PRM_STATUS] & DP_UNLOCK_REQ) {
        dp_slave_leave(slave, "the master unlocked the station");
    } else if (request->data[PRM_STATUS] & DP_LOCK_REQ) {
        fault = lock(slave, request, &refusal);
    } else {
        take_min_tsdr(slave, request->data[PRM_MIN_TSDR]);
    }
    if (fault)
        dp_fail(slave, fault, &refusal);
    return DP_ACKNOWLEDGED;
}

static bool take_cfg(struct dp_slave *slave, const uint8_t *cfg, size_t len,
                     struct dp_refusal *refusal)
{
    struct dp_lengths lengths;

    if (slave->status.state == DP_DATA_EXCH && len == slave->cfg_len &&
        memcmp(cfg, slave->cfg, len) == 0)
        return true;
    dp_enter(slave, DP_WAIT_CFG, "the master changed the configuration");
    if (len == 0)
        return dp_refuse(refusal, NO_SLOT, "expected at least one identifier, got none");
    if (!dp_cfg_measure(cfg, len, &lengths))
        return dp_refuse(refusal, NO_SLOT,
                         "expected whole identifiers, but number %zu is cut short",
                         lengths.identifiers);
    if (lengths.inputs > DP_MAX_DATA || lengths.outputs > DP_MAX_DATA)
        return dp_refuse(refusal, NO_SLOT,
                         "expected at most 244 bytes each way, got %zu in and %zu out",
                         lengths.inputs, lengths.outputs);
    if (!slave->app.ops->chk_cfg(slave->app.self, cfg, len, refusal))
        return false;
    memcpy(slave->cfg, cfg, len);
    slave->cfg_len = len;
    slave->status.lengths = lengths;
    return true;
}

static void resume_mode(struct dp_slave *slave)
{
    const struct dp_app *app = &slave->app;
    const struct dp_status *status = &slave->status;

    if (app->ops->doubts_zeros && app->ops->doubts_zeros(app->self))
        dp_modes_doubt_zeros(&slave->modes, status->requests & DP_WD_ON ? status->timeout : 0);
    if (dp_modes_in_clear(&slave->modes))
        dp_follow_verdict(slave, DP_CLEAR);
}

static void start_data_exchange(struct dp_slave *slave, nanos now)
{
    struct dp_status *status = &slave->status;
    const struct dp_diag *diag = slave->app.ops->diag(slave->app.self, now);
    char why[80];
    struct text text = TEXT_IN(why);

    text_add(&text, "master %u, %zu bytes in and %zu out", status->owner, status->lengths.inputs,
             status->lengths.outputs);
    if (status->state != DP_DATA_EXCH) {
        memset(slave->outputs, 0, sizeof(slave->outputs));
        slave->diag_serial_read = diag->serial;
        slave->diag_unread = diag->fault;
    }
    dp_enter(slave, DP_DATA_EXCH, why);
    dp_alarms_reset(&slave->alarms);
    if (slave->alarms.enables.dpv1)
        dp_ms1_open(&slave->acyclic, status->owner);
    status->faults = 0;
    /* A master that restarted within our watchdog time knows nothing of its Sync or Freeze. */
    status->sync_mode = status->freeze_mode = slave->has_held = false;
    slave->starting = false;
    resume_mode(slave);
}

struct fdl_answer dp_chk_cfg(struct dp_slave *slave, const struct fdl_frame *request, nanos now)
{
    struct dp_refusal refusal = {0};

    if (!dp_from_owner(slave, request))
        return DP_ACKNOWLEDGED;
    if (!take_cfg(slave, request->data, request->len, &refusal))
        dp_fail(slave, DP_CFG_FAULT, &refusal);
    else if (slave->starting || slave->status.state != DP_DATA_EXCH)
        start_data_exchange(slave, now);
    return DP_ACKNOWLEDGED;
}

struct fdl_answer dp_get_cfg(struct dp_slave *slave, const struct fdl_frame *request, nanos now)
{
    (void)request;
    (void)now;
    return dp_data(slave->scratch, slave->app.ops->get_cfg(slave->app.self, slave->scratch));
}

/* Why Set_Slave_Add is not taken, or NULL. */
static const char *address_objection(const struct dp_slave *slave, const struct fdl_frame *request)
{
    if (request->len < 4)
        return "it is shorter than 4 bytes";
    if (!slave->conf.address_settable)
        return "the address is fixed; `address = 255` in the .conf frees it";
    if (slave->status.state != DP_WAIT_PRM)
        return "a master owns the station";
    if (get_number(request->data + 1, 2, false) != slave->status.ident)
        return "it carries another ident";
    if (request->data[0] >= DP_DEFAULT_ADDRESS)
        return "the new address is above 125";
    if (request->data[0] != slave->status.address && slave->addresses_taken[request->data[0]])
        return "another station of this gateway has that address";
    return NULL;
}

struct fdl_answer dp_set_slave_add(struct dp_slave *slave, const struct fdl_frame *request,
                                   nanos now)
{
    const char *objection = address_objection(slave, request);

    (void)now;
    if (objection) {
        dp_complain(slave, EVENT_ADDRESS_REFUSED, NO_SLOT,
                    "Set_Slave_Add from master %u was ignored: %s", request->sa, objection);
        return DP_ACKNOWLEDGED;
    }

    uint8_t address = request->data[0];
    bool no_add_chg = request->data[3];

    /* One entry, so that no crash can keep the address without its flag. */
    if (!report(&slave->reporter, EVENT_STORE, NO_SLOT, "address=%u%s", address,
                no_add_chg ? " no_add_chg" : ""))
        return (struct fdl_answer){.function = FDL_RR};
    report(&slave->reporter, EVENT_ADDRESS_SET, NO_SLOT,
           "master %u changed the address from %u to %u%s", request->sa, slave->status.address,
           address, no_add_chg ? ", and forbade further changes" : "");
    slave->status.address = address;
    slave->conf.address_settable = !no_add_chg;
    return DP_ACKNOWLEDGED;
}
