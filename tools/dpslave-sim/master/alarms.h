/* SPDX-License-Identifier: GPL-3.0-or-later */
/* DP-V1 alarms as a PLC takes them: into its diagnostic buffer, to be acknowledged in their order.
 */
#ifndef SIM_MASTER_ALARMS_H
#define SIM_MASTER_ALARMS_H

#include "base/nanos.h"
#include "base/text.h"

enum {
    PLC_ALARM_HEADER_LEN = 4,
    PLC_MAX_ALARM_LEN = 63,
    PLC_BUFFER_ENTRIES = 50 /* more than the 32 that may be open */
};

struct plc_alarm {
    nanos at;
    bool in_stop; /* the CPU's, in which no OB runs */
    uint8_t type, slot, specifier;
    size_t len;
    uint8_t data[PLC_MAX_ALARM_LEN - PLC_ALARM_HEADER_LEN];
};

/* Alarm number N, from 0, is in entries[N % PLC_BUFFER_ENTRIES] until a newer one takes its place.
 */
struct plc_alarms {
    unsigned long count;
    unsigned long settled; /* of those, how many are acknowledged or dropped */
    struct plc_alarm entries[PLC_BUFFER_ENTRIES];
};

/* False if BLOCK, a device block of a DP-V1 slave's diagnosis, is no well-formed alarm. */
bool plc_alarm_parse(struct plc_alarm *alarm, const uint8_t *block, size_t len);

static inline bool plc_alarms_equal(const struct plc_alarm *a, const struct plc_alarm *b)
{
    return a->type == b->type && a->slot == b->slot && a->specifier == b->specifier;
}

/* Enters ALARM, unless it is open already. False if the slave has more open than it may. */
bool plc_alarms_take(struct plc_alarms *alarms, const struct plc_alarm *alarm, uint8_t alarm_mode);

static inline const struct plc_alarm *plc_alarms_entry(const struct plc_alarms *alarms,
                                                       unsigned long number)
{
    return &alarms->entries[number % PLC_BUFFER_ENTRIES];
}

/* The number of the oldest that is still in the buffer. */
static inline unsigned long plc_alarms_oldest(const struct plc_alarms *alarms)
{
    return alarms->count > PLC_BUFFER_ENTRIES ? alarms->count - PLC_BUFFER_ENTRIES : 0;
}

/* "diagnosis", "pull" and so on. */
const char *plc_alarm_type_name(const struct plc_alarm *alarm);

/* The organisation block that an S7 calls for it. */
unsigned plc_alarm_ob(const struct plc_alarm *alarm);

/* "incoming" or "outgoing"; NULL if it says neither. */
const char *plc_alarm_direction(const struct plc_alarm *alarm);

/* Adds its entry in the diagnostic buffer, such as "slot 2: module removed, incoming, OB 83". */
void plc_alarm_describe(struct text *text, const struct plc_alarm *alarm);

#endif
