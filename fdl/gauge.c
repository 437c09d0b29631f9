/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "fdl/gauge.h"

#define LEAST_TURN US(120) /* for Linux to take a request in and put a reply out */

enum {
    PACING_MEMORY = 32 /* frames */
};

void fdl_gauge_start(struct fdl_gauge *gauge, const struct fdl_timing *timing,
                     const struct fdl_rate *rate)
{
    *gauge = (struct fdl_gauge){.timing = timing, .rate = rate, .frames = 1};
    fdl_arrival_start(&gauge->arrival, timing, rate);
    fdl_meter_start(&gauge->meter, timing);
    gauge->reach = timing->response + bit_times(timing->fifo_bits + FDL_TSYN, rate->baud);
    if (!timing->paced)
        gauge->reach += FDL_UNKNOWN_HOLD + bit_times(FDL_LONGEST_FIFO_BITS, rate->baud);
}

void fdl_gauge_frame(struct fdl_gauge *gauge, const struct fdl_frame *frame)
{
    bool wants_reply = fdl_wants_reply(frame);

    gauge->frames++;
    gauge->has_tokens |= frame->sd == FDL_SD4;
    fdl_arrival_frame(&gauge->arrival, wants_reply ? FDL_MIN_TSDR : FDL_TID1);
    fdl_meter_frame(&gauge->meter, &gauge->arrival, frame, wants_reply);
}

void fdl_gauge_damage(struct fdl_gauge *gauge)
{
    fdl_meter_interrupt(&gauge->meter);
    gauge->arrival.read.damaged = true;
}

void fdl_gauge_finish_read(struct fdl_gauge *gauge, bool amid, bool in_step)
{
    gauge->arrival.read.damaged |= !in_step;
    fdl_arrival_finish(&gauge->arrival, amid);
    fdl_meter_finish_read(&gauge->meter, &gauge->arrival);
}

bool fdl_gauge_is_wire(const struct fdl_gauge *gauge)
{
    return gauge->timing->paced || (!fdl_arrival_is_instant(&gauge->arrival) &&
                                    fdl_gauge_is_recent(gauge, gauge->paced_at, PACING_MEMORY));
}

unsigned fdl_gauge_usual_tsdr(const struct fdl_gauge *gauge)
{
    nanos held = gauge->arrival.tick ? gauge->arrival.tick : gauge->arrival.hold;

    if (gauge->timing->usual)
        return fdl_usual_tsdr(gauge->timing, gauge->rate);
    return fdl_bits_in(held + FDL_UNKNOWN_DELAY, gauge->rate) + FDL_MIN_TSDR;
}

/* A master that has not been measured is taken to have the .conf's slot time, or the standard's. */
static bool is_ample(const struct fdl_gauge *gauge, const struct fdl_slot *slot)
{
    unsigned assumed = gauge->timing->slot_bits ? gauge->timing->slot_bits : gauge->rate->slot;
    unsigned most = slot->bits ? slot->bits + slot->doubt : assumed;

    if (slot->coarse && !gauge->arrival.tick)
        return false;
    return fdl_arrival_bits(&gauge->arrival, most + FDL_TSYN - FDL_MIN_TSDR) >= gauge->reach;
}

struct fdl_prospect fdl_gauge_prospect(const struct fdl_gauge *gauge, uint8_t master)
{
    const struct fdl_timing *timing = gauge->timing;
    struct fdl_prospect prospect = {.master = master,
                                    .slot = fdl_meter_slot_of(&gauge->meter, master)};
    bool counts = prospect.slot.settled || (gauge->has_tokens && prospect.slot.bits);
    unsigned waits = counts ? prospect.slot.bits : timing->slot_bits;

    prospect.tight =
        waits && (timing->usual || gauge->arrival.tick) && waits < fdl_gauge_usual_tsdr(gauge);
    prospect.slow =
        prospect.tight || (waits && fdl_arrival_bits(&gauge->arrival, waits) <
                                        gauge->arrival.hold + LEAST_TURN +
                                            fdl_arrival_bits(&gauge->arrival, FDL_MIN_TSDR));
    prospect.chancy = prospect.tight && gauge->arrival.tick;
    prospect.ample = is_ample(gauge, &prospect.slot);
    prospect.may_collide = timing->paced || (prospect.slot.bits && !prospect.ample &&
                                             !fdl_arrival_is_instant(&gauge->arrival));
    return prospect;
}
