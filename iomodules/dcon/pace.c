/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iomodules/dcon/pace.h"

#include "iomodules/dcon/timing.h"

enum {
    FIRST_SAMPLES = 8
};

/*
 * It falls faster than it rises, since a stall of ours, or a module that is late for a while, must
 * not pass for the line's healthy pace. The first few samples move it furthest.
 */
void dcon_pace_note(struct dcon_pace *pace, unsigned address, nanos delay)
{
    nanos *usual = &pace->delays[address];
    uint8_t *samples = &pace->samples[address];
    nanos change = later(delay, 1) - *usual;

    if (*samples == 0)
        *usual += change;
    else if (*samples < FIRST_SAMPLES)
        *usual += change < 0 ? change * 3 / 4 : earlier(change / 2, MS(1));
    else
        *usual += clamp(change, -*usual / 8, *usual / 256 + US(5));
    if (*samples < FIRST_SAMPLES)
        ++*samples;
    pace->slowest = later(*usual, pace->slowest - pace->slowest / 64);
}

nanos dcon_pace_delay(const struct dcon_pace *pace, unsigned address)
{
    return pace->delays[address] ? pace->delays[address] : DCON_TURNAROUND;
}

nanos dcon_pace_brief(const struct dcon_pace *pace, unsigned address, nanos timeout)
{
    nanos usual = pace->delays[address] ? pace->delays[address] : pace->slowest;

    return usual ? earlier(2 * usual + MS(2), timeout) : timeout;
}

void dcon_pace_miss(struct dcon_pace *pace, const void *module, nanos now)
{
    if (module != pace->last_missed)
        pace->other_miss_at = pace->last_miss_at;
    pace->last_missed = module;
    pace->miss_before_at = pace->last_miss_at;
    pace->last_miss_at = now;
}

bool dcon_pace_is_hurried(const struct dcon_pace *pace, const void *module, nanos time, nanos now)
{
    nanos since = module == pace->last_missed ? pace->other_miss_at : pace->miss_before_at;

    return since > 0 && now < since + time;
}
