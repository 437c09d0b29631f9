/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "fdl/meter.h"

/* Longer than any slot time at the lowest rate. The master has stopped, then. */
#define LONGEST_WAIT MS(2000)

enum {
    MOST_FINE_FRAMES = 3
};

void fdl_meter_start(struct fdl_meter *meter, const struct fdl_timing *timing)
{
    *meter = (struct fdl_meter){.may_be_instant = !timing->paced};
}

static size_t index_of(const struct fdl_meter *meter, uint8_t master)
{
    size_t at = 0;

    while (at < meter->count && meter->masters[at].address != master)
        at++;
    return at;
}

/* One master too many takes the place of the one with the longest slot time. */
static struct fdl_estimate *estimate_of(struct fdl_meter *meter, uint8_t master)
{
    size_t at = index_of(meter, master);

    if (at < meter->count)
        return &meter->masters[at].estimate;
    if (meter->count < COUNT(meter->masters)) {
        meter->count++;
    } else {
        at = 0;
        for (size_t i = 1; i < meter->count; i++)
            if (meter->masters[i].estimate.slot.bits > meter->masters[at].estimate.slot.bits)
                at = i;
    }
    meter->masters[at] = (struct fdl_metered){.address = master};
    return &meter->masters[at].estimate;
}

static int32_t in_bits(const struct fdl_arrival *arrival, nanos time)
{
    return (int32_t)divide_rounded(time * 1000, arrival->bit_ps);
}

static void take(struct fdl_meter *meter, struct fdl_wait *wait, const struct fdl_arrival *arrival)
{
    fdl_estimate_add(estimate_of(meter, wait->master), &wait->sample,
                     (unsigned)in_bits(arrival, arrival->tick));
    wait->stage = FDL_WAIT_NONE;
    meter->news = true;
}

static void end_in_same_read(struct fdl_wait *wait, nanos now)
{
    wait->sample = (struct fdl_sample){.at = now, .between_reads = -FDL_CHAR_BITS, .joined = true};
    wait->stage = FDL_WAIT_OVER;
}

/* A master on a bare pty takes its request to be on a wire, and starts its slot time after that. */
static void end_in_this_read(const struct fdl_meter *meter, struct fdl_wait *wait,
                             const struct fdl_arrival *arrival)
{
    const struct fdl_read *read = &arrival->read;
    nanos between = read->at - wait->read_at;
    nanos on_wire = meter->may_be_instant && fdl_arrival_is_instant(arrival)
                        ? between - fdl_arrival_bits(arrival, wait->request_len * FDL_CHAR_BITS)
                        : fdl_arrival_start_of_read(arrival) - wait->end;

    wait->stage = read->prompt && between < LONGEST_WAIT ? FDL_WAIT_OVER : FDL_WAIT_NONE;
    if (wait->stage == FDL_WAIT_OVER)
        wait->sample = (struct fdl_sample){
            .at = read->at,
            .on_wire = in_bits(arrival, on_wire),
            .between_reads = in_bits(arrival, between) - FDL_CHAR_BITS,
            .coarse = read->frames > MOST_FINE_FRAMES,
        };
}

static void follow(struct fdl_meter *meter, const struct fdl_arrival *arrival)
{
    struct fdl_wait *wait = &meter->open;

    if (wait->stage == FDL_WAIT_ASKED)
        end_in_same_read(wait, arrival->read.at);
    if (wait->stage == FDL_WAIT_OVER)
        take(meter, wait, arrival);
    else
        meter->followed = *wait;
}

void fdl_meter_frame(struct fdl_meter *meter, const struct fdl_arrival *arrival,
                     const struct fdl_frame *frame, bool wants_reply)
{
    struct fdl_wait *wait = &meter->open;

    if (wait->stage != FDL_WAIT_NONE && (frame->sd == FDL_SD4 || fdl_is_request(frame)) &&
        frame->sa == wait->master)
        follow(meter, arrival);
    wait->stage = wants_reply && arrival->read.prompt ? FDL_WAIT_ASKED : FDL_WAIT_NONE;
    wait->master = frame->sa;
    wait->request_len = frame->wire_len;
}

void fdl_meter_finish_read(struct fdl_meter *meter, const struct fdl_arrival *arrival)
{
    struct fdl_wait *wait = &meter->open;

    if (meter->followed.stage != FDL_WAIT_NONE) {
        end_in_this_read(meter, &meter->followed, arrival);
        if (meter->followed.stage == FDL_WAIT_OVER)
            take(meter, &meter->followed, arrival);
    }
    if (wait->stage == FDL_WAIT_ASKED && arrival->read.amid) {
        end_in_same_read(wait, arrival->read.at);
    } else if (wait->stage == FDL_WAIT_ASKED) {
        wait->stage = FDL_WAIT_SILENT;
        wait->read_at = arrival->read.at;
        wait->end = fdl_arrival_end(arrival);
    } else if (wait->stage == FDL_WAIT_SILENT && arrival->read.amid) {
        end_in_this_read(meter, wait, arrival);
    }
}

void fdl_meter_forget(struct fdl_meter *meter, uint8_t master)
{
    size_t at = index_of(meter, master);

    if (at < meter->count)
        meter->masters[at] = (struct fdl_metered){.address = master};
    meter->news = true;
}

struct fdl_slot fdl_meter_slot_of(const struct fdl_meter *meter, uint8_t master)
{
    size_t at = index_of(meter, master);

    return at < meter->count ? meter->masters[at].estimate.slot : (struct fdl_slot){0};
}

struct fdl_slot fdl_meter_shortest(const struct fdl_meter *meter, const nanos *heard_at,
                                   nanos since)
{
    struct fdl_slot shortest = {0};

    for (const struct fdl_metered *one = meter->masters; one < meter->masters + meter->count; one++)
        if (fdl_slot_is_measured(&one->estimate.slot) && heard_at[one->address] >= since &&
            (!shortest.bits || one->estimate.slot.bits < shortest.bits))
            shortest = one->estimate.slot;
    return shortest;
}
