/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dp/mode.h"

#define LONGEST_DOUBT MS(10000)

enum {
    NO_GROUP = 0x100,
    EVERY_GROUP = 0x1FF,
    WATCHDOGS_PER_CONTROL = 3 /* a master repeats its Global_Control at least that often */
};

static unsigned own_groups(const struct dp_modes *modes)
{
    return modes->groups ? modes->groups : NO_GROUP;
}

static void end_clear(struct dp_master_mode *mode, unsigned groups)
{
    mode->cleared &= (uint16_t)~groups;
    mode->sent_zeros = mode->sent_zeros && mode->cleared;
}

/* Until a master owns the station, nobody knows which of its groups the station will be in. */
void dp_modes_hear(struct dp_modes *modes, uint8_t master, bool owns, bool clear, uint8_t select)
{
    struct dp_master_mode *mode = &modes->masters[master];
    unsigned groups = select && !owns ? select : EVERY_GROUP;

    if (owns && select && !(select & modes->groups))
        return;
    if (clear)
        mode->cleared |= (uint16_t)groups;
    else
        end_clear(mode, groups);
    if (owns && !clear) {
        modes->heard_operate = true;
        modes->doubt = 0;
    }
}

void dp_modes_set_owner(struct dp_modes *modes, uint8_t master, uint8_t groups)
{
    struct dp_master_mode *mode = &modes->masters[master];

    modes->owner = master;
    modes->groups = groups;
    modes->heard_operate = false;
    if (!(mode->cleared & own_groups(modes)))
        end_clear(mode, EVERY_GROUP);
}

void dp_modes_doubt_zeros(struct dp_modes *modes, nanos watchdog)
{
    nanos time =
        watchdog ? earlier(WATCHDOGS_PER_CONTROL * watchdog, LONGEST_DOUBT) : LONGEST_DOUBT;

    modes->doubt = modes->heard_operate ? 0 : time;
    modes->first_zeros_at = NEVER;
}

/*
 * Outputs that were on their way when the Clear was sent prove nothing. Those that follow the zeros
 * do: the master runs again, and its broadcast has been lost.
 */
static enum dp_verdict judge_in_clear(struct dp_modes *modes, bool zeros)
{
    struct dp_master_mode *mode = &modes->masters[modes->owner];

    mode->sent_zeros = mode->sent_zeros || zeros;
    if (zeros || !mode->sent_zeros)
        return DP_CLEAR;
    end_clear(mode, EVERY_GROUP);
    modes->doubt = 0;
    return DP_OPERATE;
}

static enum dp_verdict judge_in_doubt(struct dp_modes *modes, bool zeros, nanos now)
{
    modes->first_zeros_at = earlier(modes->first_zeros_at, now);
    if (zeros && now - modes->first_zeros_at < modes->doubt)
        return DP_IN_DOUBT;
    modes->doubt = 0;
    return DP_OPERATE;
}

enum dp_verdict dp_modes_judge(struct dp_modes *modes, const uint8_t *outputs, size_t len,
                               size_t expected, nanos now)
{
    if (dp_modes_in_clear(modes))
        return judge_in_clear(modes, all_zero(outputs, len));
    if (len < expected)
        return DP_FAIL_SAFE;
    if (modes->doubt && len > 0)
        return judge_in_doubt(modes, all_zero(outputs, len), now);
    return DP_OPERATE;
}
