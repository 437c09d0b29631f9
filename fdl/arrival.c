/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "fdl/arrival.h"

#include <stdlib.h>

/* A stall makes one hasty read. On a bare pty, every few reads are. */
enum {
    HASTE_STEP = 6,
    HASTE_OF_A_PTY = 2 * HASTE_STEP,
    MOST_HASTE = 6 * HASTE_STEP,
    HASTE_GRACE_CHARS = 2,
};

/* Timers count whole milliseconds. By chance, one read in four is that close to one. */
#define TICK_TOLERANCE US(125)
enum {
    TICKS_OF_A_TIMER = 8,
    MOST_TICKS = 32,
    OFF_TICK_STEP = 3,
};

void fdl_arrival_start(struct fdl_arrival *arrival, const struct fdl_timing *timing,
                       const struct fdl_rate *rate)
{
    *arrival = (struct fdl_arrival){.bit_ps = bit_times(1000, rate->baud),
                                    .learns = !timing->batch,
                                    .learns_tick = !timing->batch && !timing->tick,
                                    .batch = timing->batch,
                                    .tick = timing->tick};
    if (!arrival->learns)
        arrival->hold = fdl_arrival_bits(arrival, timing->fifo_bits);
}

static nanos wire_time(const struct fdl_arrival *arrival, size_t chars)
{
    return fdl_arrival_bits(arrival, chars * FDL_CHAR_BITS);
}

static bool is_short_batch(const struct fdl_arrival *arrival)
{
    return arrival->batch > 1 && !arrival->read.amid && arrival->read.len % arrival->batch != 0;
}

static void learn_hold(struct fdl_arrival *arrival, nanos hold)
{
    nanos *holds = arrival->holds;

    if (hold > fdl_arrival_bits(arrival, FDL_LONGEST_FIFO_BITS + FDL_TSYN) + arrival->tick)
        return;
    if (arrival->hold_count == 0)
        holds[1] = holds[2] = hold;
    holds[arrival->hold_count++ % COUNT(arrival->holds)] = hold;
    arrival->hold = clamp(holds[0], earlier(holds[1], holds[2]), later(holds[1], holds[2]));
}

/* Only a timer cuts telegrams at any length. Other reads may follow a master's clock. */
static void learn_tick(struct fdl_arrival *arrival, nanos elapsed)
{
    nanos whole = divide_rounded(elapsed, MS(1)) * MS(1), off_tick = llabs(elapsed - whole);
    bool is_wire_time = llabs(elapsed - wire_time(arrival, arrival->read.len)) < TICK_TOLERANCE;

    if (whole == 0 || off_tick > TICK_TOLERANCE) {
        arrival->on_tick -= (unsigned)min_size(arrival->on_tick, OFF_TICK_STEP);
    } else if (!is_wire_time && arrival->read.amid && arrival->read.len != arrival->batch) {
        arrival->tick_seen = arrival->on_tick ? earlier(arrival->tick_seen, whole) : whole;
        arrival->on_tick += arrival->on_tick < MOST_TICKS;
    }
    if (arrival->on_tick >= TICKS_OF_A_TIMER)
        arrival->tick = arrival->tick_seen;
}

/* A telegram has no pauses. So its first piece is a full batch, and its last shows the wait. */
void fdl_arrival_finish(struct fdl_arrival *arrival, bool amid)
{
    struct fdl_read *read = &arrival->read;

    read->amid = amid;
    if (!arrival->learns || !read->prompt)
        return;

    nanos excess = read->at - arrival->previous_at - wire_time(arrival, read->len);

    if (excess >= 0 || -excess <= wire_time(arrival, HASTE_GRACE_CHARS))
        arrival->haste -= arrival->haste > 0;
    else if (arrival->haste < MOST_HASTE)
        arrival->haste += HASTE_STEP;
    if (arrival->learns_tick && (amid || arrival->on_tick))
        learn_tick(arrival, read->at - arrival->previous_at);
    if (read->damaged)
        return;
    if (amid)
        arrival->batch = read->len;
    else if (arrival->continues && read->frames == 1 && is_short_batch(arrival))
        learn_hold(arrival, later(excess, 0));
}

/* A read that follows the last one closely is the rest of a batch that Linux has cut in two. */
nanos fdl_arrival_known_hold(const struct fdl_arrival *arrival)
{
    if (arrival->learns || !is_short_batch(arrival))
        return 0;

    nanos silence = arrival->read.at - arrival->previous_at - wire_time(arrival, arrival->read.len);

    return silence >= arrival->hold / 2 ? arrival->hold : 0;
}

nanos fdl_arrival_end(const struct fdl_arrival *arrival)
{
    return arrival->read.at - (is_short_batch(arrival) ? arrival->hold : 0);
}

nanos fdl_arrival_start_of_read(const struct fdl_arrival *arrival)
{
    const struct fdl_read *read = &arrival->read;
    unsigned idle_bits = read->idle_bits - (read->amid ? 0 : read->last_idle_bits);

    return fdl_arrival_end(arrival) - wire_time(arrival, read->len) -
           fdl_arrival_bits(arrival, idle_bits);
}

bool fdl_arrival_is_instant(const struct fdl_arrival *arrival)
{
    return arrival->haste >= HASTE_OF_A_PTY;
}
