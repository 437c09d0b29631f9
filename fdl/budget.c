/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "fdl/budget.h"

/* Nothing collides on a bare pty, so there a reply is given the time that a busy host needs. */
#define LEAST_PTY_SLOT MS(10)

/* A measurement counts for its least. It lengthens the time only where that is beyond doubt. */
static nanos slot_time(const struct fdl_gauge *gauge, const struct fdl_rate *rate,
                       const struct fdl_slot *slot)
{
    nanos assumed = fdl_slot_time(gauge->timing, rate);

    if (gauge->timing->slot_bits || !slot->bits)
        return assumed;

    nanos measured = bit_times(slot->bits, rate->baud);
    nanos least = measured - bit_times(slot->doubt + FDL_CHAR_BITS, rate->baud);

    if (measured < assumed)
        return fdl_gauge_is_wire(gauge) ? least : later(least, earlier(assumed, LEAST_PTY_SLOT));
    if (!gauge->has_tokens)
        return assumed;
    return later(assumed, least - 2 * bit_times(slot->blur, rate->baud));
}

/* A short slot time has no room for the port's worst latency, which then gets half of it. */
static nanos reply_time(const struct fdl_timing *timing, unsigned baud, nanos slot)
{
    nanos room = slot - bit_times(timing->fifo_bits, baud);
    nanos spare = room - bit_times(FDL_MIN_TSDR, baud);

    if (spare >= timing->latency + earlier(timing->latency / 4, MS(1)))
        return room - timing->latency;
    return room - earlier(timing->latency, later(spare / 2, timing->usual));
}

/* A stall of Linux looks like a pause, so a quick FIFO shortens it only as far as a retry needs. */
static nanos certain_pause(const struct fdl_timing *timing, const struct fdl_rate *rate)
{
    nanos least = bit_times(FDL_TSYN + timing->fifo_bits, rate->baud) + timing->latency;
    nanos most = bit_times(FDL_TSYN + FDL_LONGEST_FIFO_BITS, rate->baud) + timing->latency;

    return timing->batch ? clamp(fdl_slot_time(timing, rate) - timing->latency, least, most)
                         : least;
}

/* Behind a FIFO, the pause before a retry still shows at a slot time below Linux's allowance. */
static nanos probable_pause(const struct fdl_timing *timing, unsigned baud, nanos slot)
{
    nanos allowed =
        bit_times(FDL_TSYN, baud) + earlier(timing->latency, timing->response - timing->latency);
    nanos shown =
        later(slot - bit_times(timing->fifo_bits + 2 * FDL_CHAR_BITS, baud) - timing->usual / 2,
              bit_times(FDL_TSYN + FDL_CHAR_BITS, baud));

    return timing->usual && !timing->tick ? earlier(allowed, shown) : allowed;
}

struct fdl_budget fdl_budget_for(const struct fdl_gauge *gauge, const struct fdl_rate *rate,
                                 const struct fdl_slot *slot)
{
    const struct fdl_timing *timing = gauge->timing;
    nanos time = slot_time(gauge, rate, slot);

    return (struct fdl_budget){time, reply_time(timing, rate->baud, time),
                               certain_pause(timing, rate),
                               probable_pause(timing, rate->baud, time)};
}
