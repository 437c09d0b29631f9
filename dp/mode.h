/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Whether a master runs or is stopped. A stopped one goes on sending outputs, all zero, and these
 * must not replace substitute or retained values (safety rule 1).
 */
#ifndef DP_MODE_H
#define DP_MODE_H

#include "base/nanos.h"
#include "base/util.h"

enum {
    DP_MASTER_ADDRESSES = 128
};

/* Starts zeroed. It outlasts every start-up, since a master does not repeat its Clear for one. */
struct dp_modes {
    struct dp_master_mode {
        uint16_t cleared; /* the groups that it has told to clear; bit 8 for stations in none */
        bool sent_zeros;  /* or an empty telegram, in this Clear */
    } masters[DP_MASTER_ADDRESSES];

    /* About the owner. */
    uint8_t owner, groups;
    bool heard_operate; /* since its last Set_Prm */
    nanos doubt;        /* for how long its zeros do not count; 0 once they do */
    nanos first_zeros_at;
};

enum dp_verdict {
    DP_OPERATE,
    DP_CLEAR,
    DP_FAIL_SAFE, /* an empty telegram, without a Clear */
    DP_IN_DOUBT,  /* zeros after a start-up, from a master that may be stopped */
};

/* Any master's Global_Control, in any state, whether it OWNS the station or not. SELECT is its
 * Group_Select. */
void dp_modes_hear(struct dp_modes *modes, uint8_t master, bool owns, bool clear, uint8_t select);

/* MASTER has parameterised the station, and put it in GROUPS. */
void dp_modes_set_owner(struct dp_modes *modes, uint8_t master, uint8_t groups);

/* The owner has started the station up, and may lack fail-safe telegrams. WATCHDOG may be 0. */
void dp_modes_doubt_zeros(struct dp_modes *modes, nanos watchdog);

static inline bool dp_modes_in_clear(const struct dp_modes *modes)
{
    return modes->masters[modes->owner].cleared != 0;
}

/* If so, outputs of the full length are DP_OPERATE and need no judging. */
static inline bool dp_modes_owner_runs(const struct dp_modes *modes)
{
    return !dp_modes_in_clear(modes) && !modes->doubt;
}

/* Judges the owner's Data_Exchange, which has all EXPECTED bytes or none. */
enum dp_verdict dp_modes_judge(struct dp_modes *modes, const uint8_t *outputs, size_t len,
                               size_t expected, nanos now);

#endif
