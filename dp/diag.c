/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Slave_Diag. */

#include "dp/services.h"

#include <string.h>

/* Bytes 1 and 2. */
enum {
    PRM_REQ = 0x01,
    STAT_DIAG = 0x02,
    ALWAYS_ONE = 0x04,
    FREEZE_MODE = 0x10,
    SYNC_MODE = 0x20
};
enum {
    EXT_DIAG_OVERFLOW = 0x80
};

static uint8_t flag(bool condition, uint8_t bit)
{
    return condition ? bit : 0;
}

/* Returns its length. */
static size_t write_diag(const struct dp_slave *slave, const struct dp_diag *diag, size_t alarm_len,
                         uint8_t pdu[DP_MAX_DATA])
{
    const struct dp_status *status = &slave->status;
    size_t len = diag->len + alarm_len <= DP_MAX_EXT_DIAG ? diag->len : 0;
    bool exchanging = status->state == DP_DATA_EXCH;

    pdu[0] =
        status->faults | flag(!exchanging, DP_STATION_NOT_READY) | flag(diag->fault, DP_EXT_DIAG);
    pdu[1] = ALWAYS_ONE | flag(status->state == DP_WAIT_PRM, PRM_REQ) |
             flag(exchanging && diag->not_ready, STAT_DIAG) | (status->requests & DP_WD_ON) |
             flag(status->freeze_mode, FREEZE_MODE) | flag(status->sync_mode, SYNC_MODE);
    pdu[2] = flag(diag->overflow || len < diag->len, EXT_DIAG_OVERFLOW);
    pdu[3] = status->owner;
    put_number(pdu + 4, 2, false, status->ident);
    memcpy(pdu + DP_DIAG_HEADER, diag->blocks, len);
    memcpy(pdu + DP_DIAG_HEADER + len, slave->alarms.block, alarm_len);
    return DP_DIAG_HEADER + len + alarm_len;
}

/*
 * Only the owner gets alarms. As on a chip, it reads the same one again until there is news, so a
 * reply that was lost does no harm. The alarm is taken first, so that the other blocks are no
 * older.
 */
struct fdl_answer dp_read_diag(struct dp_slave *slave, const struct fdl_frame *request, nanos now)
{
    bool for_owner = dp_from_owner(slave, request);
    bool new_alarm = for_owner && dp_alarms_fetch(&slave->alarms);
    const struct dp_diag *diag = slave->app.ops->diag(slave->app.self, now);

    if (for_owner) {
        if (!new_alarm && diag->serial != slave->diag_serial_read)
            dp_alarms_withdraw(&slave->alarms);
        slave->diag_serial_read = diag->serial;
        slave->diag_unread = false;
    }
    return dp_data(slave->scratch, write_diag(slave, diag, for_owner ? slave->alarms.block_len : 0,
                                              slave->scratch));
}
