/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Within dp only: the services, and the steps that they share. */
#ifndef DP_SERVICES_H
#define DP_SERVICES_H

#include "dp/slave.h"

typedef struct fdl_answer dp_service(struct dp_slave *slave, const struct fdl_frame *request,
                                     nanos now);

dp_service dp_set_prm, dp_chk_cfg, dp_get_cfg, dp_set_slave_add;
dp_service dp_data_exchange, dp_rd_inp, dp_rd_outp, dp_read_diag;

#define DP_ACKNOWLEDGED ((struct fdl_answer){.function = FDL_NR})
#define DP_SAP_CLOSED ((struct fdl_answer){.function = FDL_RS})

/* DL, or SC if there are no data. */
static inline struct fdl_answer dp_data(const uint8_t *data, size_t len)
{
    return (struct fdl_answer){len > 0 ? FDL_DL : FDL_NR, data, len};
}

static inline bool dp_from_owner(const struct dp_slave *slave, const struct fdl_frame *request)
{
    return request->sa == slave->status.owner;
}

/* The only place where the state changes. Leaving DATA_EXCH makes the outputs safe. */
void dp_enter(struct dp_slave *slave, enum dp_state state, const char *why);

/* Only notes it. dp_follow_verdict() also makes the outputs safe if need be, and logs a change. */
void dp_note_verdict(struct dp_slave *slave, enum dp_verdict verdict);
void dp_follow_verdict(struct dp_slave *slave, enum dp_verdict verdict);

/* The only way to safe outputs. */
void dp_go_safe(struct dp_slave *slave);

/* Sets FAULT in the diagnosis, logs REFUSAL unless it is a repeat, and leaves. */
void dp_fail(struct dp_slave *slave, uint8_t fault, const struct dp_refusal *refusal);

/* Logs a line, unless it is one of the last few. Returns whether it did. */
bool dp_complain(struct dp_slave *slave, enum event_id id, unsigned slot, const char *format, ...)
    PRINTF(4, 5);

#endif
