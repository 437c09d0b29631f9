/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dp/alarms.h"

#include <string.h>

enum {
    ENABLE_PULL_PLUG = 0x80, /* in the second status byte */
    ENABLE_DIAGNOSIS = 0x20,
    ALARM_MODE = 0x07, /* in the third */
    LAST_NUMBER = 31,
    NUMBER_SHIFT = 3,
    BLOCK_TYPE = 1, /* offsets */
    BLOCK_SLOT,
    BLOCK_SPECIFIER
};

static bool is_enabled(const struct dp_alarms *alarms, enum dp_alarm_type type)
{
    return type == DP_ALARM_DIAGNOSIS ? alarms->enables.diagnosis : alarms->enables.pull_plug;
}

static void stop(struct dp_alarms *alarms)
{
    if (alarms->state == DP_ALARMS_RUNNING)
        alarms->app.ops->stop_alarms(alarms->app.self);
    alarms->state = dp_enables_alarms(alarms->enables) ? DP_ALARMS_ENABLED : DP_ALARMS_OFF;
    alarms->open_count = alarms->block_len = 0;
}

void dp_alarms_enable(struct dp_alarms *alarms, const uint8_t status[DP_STATUS_BYTES])
{
    static const uint8_t limits[] = {0, 2, 4, 8, 12, 16, 24, DP_MAX_OPEN_ALARMS};
    const struct dp_app_ops *ops = alarms->app.ops;
    bool dpv1 = status[0] & DP_DPV1_ENABLE, raises = dpv1 && ops->next_alarm;

    alarms->enables = (struct dp_enables){dpv1, raises && status[1] & ENABLE_DIAGNOSIS,
                                          raises && status[1] & ENABLE_PULL_PLUG};
    alarms->limit = limits[status[2] & ALARM_MODE];
    alarms->has_next = alarms->has_next && is_enabled(alarms, alarms->next.type);
    stop(alarms);
    if (ops->enable)
        ops->enable(alarms->app.self, alarms->enables);
}

void dp_alarms_reset(struct dp_alarms *alarms)
{
    stop(alarms);
    alarms->resumes = alarms->has_next = false;
    alarms->last_number = 0;
}

/* The next in turn that no open alarm of its slot and type has. 0 if it may not go out yet. */
static unsigned free_number(const struct dp_alarms *alarms)
{
    uint32_t taken = 0;

    if (alarms->limit && alarms->open_count >= alarms->limit)
        return 0;
    for (size_t i = 0; i < alarms->open_count; i++) {
        const struct dp_open_alarm *open = &alarms->open[i];

        if (open->type == alarms->next.type && !alarms->limit)
            return 0;
        if (open->type == alarms->next.type && open->slot == alarms->next.slot)
            taken |= UINT32_C(1) << open->number;
    }
    for (unsigned i = 0; i < LAST_NUMBER; i++) {
        unsigned number = (alarms->last_number + i) % LAST_NUMBER + 1;

        if (!(taken >> number & 1))
            return number;
    }
    return 0;
}

static bool next_may_go(struct dp_alarms *alarms)
{
    if (!alarms->has_next) {
        if (!alarms->app.ops->next_alarm(alarms->app.self, &alarms->next))
            return false;
        alarms->has_next = true;
        alarms->next_number = free_number(alarms);
    }
    return alarms->next_number != 0;
}

static void start(struct dp_alarms *alarms)
{
    alarms->app.ops->start_alarms(alarms->app.self, alarms->resumes);
    alarms->state = DP_ALARMS_RUNNING;
    alarms->resumes = true;
    alarms->next_number = free_number(alarms);
}

bool dp_alarms_announce(struct dp_alarms *alarms)
{
    if (alarms->state == DP_ALARMS_ENABLED)
        start(alarms);
    return next_may_go(alarms);
}

bool dp_alarms_fetch(struct dp_alarms *alarms)
{
    const struct dp_alarm *next = &alarms->next;

    if (alarms->state != DP_ALARMS_RUNNING || !next_may_go(alarms))
        return false;
    alarms->has_next = false;
    alarms->last_number = alarms->next_number;
    alarms->open[alarms->open_count++] =
        (struct dp_open_alarm){next->slot, (uint8_t)next->type, (uint8_t)alarms->last_number};
    alarms->block_len = DP_ALARM_HEADER + next->len;
    alarms->block[0] = (uint8_t)alarms->block_len;
    alarms->block[BLOCK_TYPE] = (uint8_t)next->type;
    alarms->block[BLOCK_SLOT] = next->slot;
    alarms->block[BLOCK_SPECIFIER] =
        (uint8_t)(alarms->last_number << NUMBER_SHIFT | next->specifier);
    memcpy(alarms->block + DP_ALARM_HEADER, next->data, next->len);
    return true;
}

void dp_alarms_withdraw(struct dp_alarms *alarms)
{
    alarms->block_len = 0;
}

/* They stay in their order, so the one that Slave_Diag may still show is the last. */
bool dp_alarms_acknowledge(struct dp_alarms *alarms, uint8_t slot, uint8_t type, uint8_t specifier)
{
    for (size_t i = 0; i < alarms->open_count; i++) {
        struct dp_open_alarm *open = &alarms->open[i];

        if (open->slot != slot || open->type != type || open->number != specifier >> NUMBER_SHIFT)
            continue;
        if (i == --alarms->open_count)
            dp_alarms_withdraw(alarms);
        memmove(open, open + 1, (alarms->open_count - i) * sizeof(*open));
        alarms->next_number = free_number(alarms);
        return true;
    }
    return false;
}
