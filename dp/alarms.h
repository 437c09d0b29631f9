/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * DP-V1 alarms on their way to the class 1 master. The application says what to raise, and keeps
 * its own queue. This part numbers each alarm, puts it into Slave_Diag, and holds it open until the
 * master has acknowledged it. Alarms never overtake each other.
 */
#ifndef DP_ALARMS_H
#define DP_ALARMS_H

#include "dp/app.h"

enum {
    DP_MAX_OPEN_ALARMS = 32
};

/* Starts zeroed but for APP. */
struct dp_alarms {
    struct dp_app app;
    struct dp_enables enables;
    unsigned limit; /* of the open ones; 0 for one of each type */
    enum {
        DP_ALARMS_OFF,
        DP_ALARMS_ENABLED, /* they start with the next Data_Exchange */
        DP_ALARMS_RUNNING
    } state;
    bool resumes; /* they have run since the last start-up */

    bool has_next;
    struct dp_alarm next;
    unsigned next_number; /* 0 while it has to wait for an acknowledgement */
    unsigned last_number;

    size_t open_count;
    struct dp_open_alarm {
        uint8_t slot, type, number;
    } open[DP_MAX_OPEN_ALARMS];

    size_t block_len; /* of the latest, while Slave_Diag still shows it */
    uint8_t block[DP_MAX_ALARM];
};

/* Takes the three DP-V1 status bytes of a Set_Prm, and drops the open alarms. */
void dp_alarms_enable(struct dp_alarms *alarms, const uint8_t status[DP_STATUS_BYTES]);

/* Data exchange has ended, or begins anew. The master has forgotten all that it was told. */
void dp_alarms_reset(struct dp_alarms *alarms);

/* For each Data_Exchange, unless they are off: whether an alarm waits for the master to fetch it.
 */
bool dp_alarms_announce(struct dp_alarms *alarms);

/* For the owner's Slave_Diag: puts the next alarm into the block. False if none may go out. */
bool dp_alarms_fetch(struct dp_alarms *alarms);

/* Takes the alarm out of Slave_Diag, so that a newer diagnosis does not seem to raise it again. */
void dp_alarms_withdraw(struct dp_alarms *alarms);

/* False if no such alarm is open. */
bool dp_alarms_acknowledge(struct dp_alarms *alarms, uint8_t slot, uint8_t type, uint8_t specifier);

#endif
