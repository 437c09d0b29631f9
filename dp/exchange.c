/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The services that move process data: Data_Exchange, Global_Control, Rd_Inp and Rd_Outp. */

#include "dp/services.h"

#include <string.h>

enum {
    CONTROL_RESERVED = 0xC1
};

/* The only way from the bus to the outputs. */
static void apply(struct dp_slave *slave, const uint8_t *outputs)
{
    size_t len = slave->status.lengths.outputs;

    slave->has_held = false;
    if (slave->status.following && memcmp(slave->outputs, outputs, len) == 0)
        return;
    slave->status.following = true;
    memcpy(slave->outputs, outputs, len);
    slave->app.ops->set_outputs(slave->app.self, slave->outputs, len);
}

void dp_follow_verdict(struct dp_slave *slave, enum dp_verdict verdict)
{
    static const char *const modes[] = {
        [DP_OPERATE] = "is in Operate",
        [DP_CLEAR] = "is in Clear; the outputs are safe",
        [DP_FAIL_SAFE] = "is in Clear; the outputs are safe",
        [DP_IN_DOUBT] = "has started with zeros, and may be stopped; the outputs stay safe for now",
    };
    enum dp_verdict before = slave->verdict;

    if (verdict == before)
        return;
    dp_note_verdict(slave, verdict);
    if (before == DP_OPERATE)
        dp_go_safe(slave);
    if (strcmp(modes[before], modes[verdict]) != 0)
        report(&slave->reporter, EVENT_DP_MODE, NO_SLOT, "master %u %s", slave->status.owner,
               modes[verdict]);
}

static void take_outputs(struct dp_slave *slave, const struct fdl_frame *request, nanos now)
{
    struct dp_status *status = &slave->status;
    size_t expected = status->lengths.outputs;

    if (slave->verdict != DP_OPERATE || request->len < expected ||
        !dp_modes_owner_runs(&slave->modes))
        dp_follow_verdict(
            slave, dp_modes_judge(&slave->modes, request->data, request->len, expected, now));
    if (slave->verdict != DP_OPERATE)
        return;
    if (status->sync_mode) {
        memcpy(slave->held, request->data, request->len);
        slave->has_held = true;
    } else {
        apply(slave, request->data);
    }
}

static const uint8_t *inputs(struct dp_slave *slave, bool for_owner, nanos now)
{
    return slave->status.freeze_mode ? slave->frozen
                                     : slave->app.ops->inputs(slave->app.self, for_owner, now);
}

static struct fdl_answer refuse_length(struct dp_slave *slave, size_t len)
{
    size_t expected = slave->status.lengths.outputs;

    dp_slave_leave(slave, "the outputs had a wrong length");
    dp_complain(slave, EVENT_BAD_REQUEST, NO_SLOT,
                "Data_Exchange: expected %zu output bytes, got %zu; the master's sizes do not "
                "match its own configuration",
                expected, len);
    return (struct fdl_answer){.function = len > expected ? FDL_RR : FDL_RS};
}

struct fdl_answer dp_data_exchange(struct dp_slave *slave, const struct fdl_frame *request,
                                   nanos now)
{
    static const uint8_t dummy = 0;
    struct dp_status *status = &slave->status;

    if (status->state != DP_DATA_EXCH || !dp_from_owner(slave, request))
        return DP_SAP_CLOSED;
    if (request->len != status->lengths.outputs && request->len != 0)
        return refuse_length(slave, request->len);
    take_outputs(slave, request, now);
    status->exchanges++;

    bool has_alarm = slave->alarms.state != DP_ALARMS_OFF && dp_alarms_announce(&slave->alarms);
    const struct dp_diag *diag = slave->app.ops->diag(slave->app.self, now);
    bool announce = has_alarm || slave->diag_unread || diag->not_ready ||
                    diag->serial != slave->diag_serial_read;
    struct fdl_answer answer = dp_data(inputs(slave, true, now), status->lengths.inputs);

    /* SC has no room for a priority. */
    if (announce && answer.len == 0)
        return (struct fdl_answer){FDL_DH, &dummy, 1};
    if (announce)
        answer.function = FDL_DH;
    return answer;
}

struct fdl_answer dp_rd_inp(struct dp_slave *slave, const struct fdl_frame *request, nanos now)
{
    (void)request;
    return dp_data(inputs(slave, false, now), slave->status.lengths.inputs);
}

struct fdl_answer dp_rd_outp(struct dp_slave *slave, const struct fdl_frame *request, nanos now)
{
    size_t len = slave->status.lengths.outputs;

    (void)request;
    (void)now;
    memcpy(slave->scratch, slave->outputs, len);
    if (!slave->status.following && slave->app.ops->safe_outputs)
        slave->app.ops->safe_outputs(slave->app.self, slave->scratch, len);
    else if (!slave->status.following)
        memset(slave->scratch, 0, len);
    return dp_data(slave->scratch, len);
}

static bool check_command(const struct dp_slave *slave, uint8_t command, struct dp_refusal *refusal)
{
    uint8_t requests = slave->status.requests;

    if (command & CONTROL_RESERVED)
        return dp_refuse(refusal, NO_SLOT,
                         "Global_Control: expected none of the bits 0xC1, got 0x%02X", command);
    if ((command & DP_SYNC && !(requests & DP_SYNC_REQ)) ||
        (command & DP_FREEZE && !(requests & DP_FREEZE_REQ)))
        return dp_refuse(refusal, NO_SLOT,
                         "Global_Control 0x%02X asks for Sync or Freeze, which Set_Prm did not; "
                         "turn them on for this station in the PLC project",
                         command);
    return true;
}

void dp_slave_global_control(struct dp_slave *slave, const struct fdl_frame *request, nanos now)
{
    struct dp_status *status = &slave->status;
    struct dp_refusal refusal;

    if (request->len != 2)
        return;

    uint8_t command = request->data[0], groups = request->data[1];
    bool owns = dp_from_owner(slave, request);

    if (!(command & CONTROL_RESERVED))
        dp_modes_hear(&slave->modes, request->sa, owns, command & DP_CLEAR_DATA, groups);
    if (status->state != DP_DATA_EXCH || !owns || (groups && !(groups & slave->modes.groups)))
        return;
    if (!check_command(slave, command, &refusal)) {
        dp_fail(slave, DP_FUNCTION_NOT_SUPPORTED, &refusal);
        return;
    }
    /* Empty telegrams go on meaning Clear, whatever is broadcast. */
    if (command & DP_CLEAR_DATA || slave->verdict != DP_FAIL_SAFE)
        dp_follow_verdict(slave, command & DP_CLEAR_DATA ? DP_CLEAR : DP_OPERATE);
    if (command & (DP_SYNC | DP_UNSYNC)) {
        status->sync_mode = !(command & DP_UNSYNC);
        if (slave->has_held)
            apply(slave, slave->held);
    }
    if (command & (DP_FREEZE | DP_UNFREEZE))
        status->freeze_mode = !(command & DP_UNFREEZE);
    if (command & DP_FREEZE && status->freeze_mode)
        memcpy(slave->frozen, slave->app.ops->inputs(slave->app.self, true, now),
               status->lengths.inputs);
}
