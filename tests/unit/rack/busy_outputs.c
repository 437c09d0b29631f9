/* SPDX-License-Identifier: GPL-3.0-or-later */
/* B3 while a PLC program keeps some outputs moving, as a controller or a ramp does. */
#include <stdio.h>

#include "tests/unit/rack/bench.h"

RACK_SUITE(rack_busy_outputs);

enum {
    TRIP_CHECK = 4, /* stands for the check for a trip, after the channels */
    PLACES
};

/* $AA6N and its reply have 17 characters, and the simulated modules take 1 ms to turn round. */
#define READ_BACK_AT_9600 (bit_times(170, 9600) + MS(1))

static unsigned slot_count, channels, moving;
static nanos seen_at[VRACK_SLOTS][PLACES], longest_gap;

static void move_outputs(void)
{
    for (size_t i = 0; i < moving; i++)
        put_number(vrack.station->outputs + 2 * i, 2, false, (uint32_t)(vrack.now / MS(10) % 9000));
}

/* #AAN with a value, $AA6N, or ~AA0, without which a read-back hides a trip. */
static void note_confirmation(void *context, const char *request, nanos end)
{
    unsigned address, channel = TRIP_CHECK;

    (void)context;
    /* NOLINTBEGIN(cert-err34-c): two hex digits cannot overflow */
    if (sscanf(request, "#%2X%1u", &address, &channel) != 2 &&
        sscanf(request, "$%2X6%1u", &address, &channel) != 2 &&
        (sscanf(request, "~%2X", &address) != 1 || strcmp(request + 3, "0") != 0))
        return;
    /* NOLINTEND(cert-err34-c) */

    nanos *at = &seen_at[address - 10][channel];

    longest_gap = later(longest_gap, end - *at);
    *at = end;
}

static void start(const char *model, unsigned count, unsigned moving_channels)
{
    struct vrack_plan plan = {.keys = LOCAL, .baud = 9600};

    for (unsigned i = 0; i < count; i++)
        plan.slots[i] = model;
    vrack_make(&plan);
    vrack_connect();
    vrack_run(MS(6000));
    slot_count = count;
    moving = moving_channels;
    channels = (unsigned)vrack.station->project.slave.output_len / 2 / count;
    for (unsigned i = 0; i < count * PLACES; i++)
        seen_at[i / PLACES][i % PLACES] = vrack.now;
    longest_gap = 0;
    vrack.line.on_request = note_confirmation;
    vrack.watch = move_outputs;
}

Test(rack_busy_outputs, every_value_is_confirmed_in_time_however_many_keep_moving)
{
    static const unsigned counts[] = {8, 14, 30}, moving_channels[] = {0, 1, 15};

    for (size_t i = 0; i < 2 * COUNT(counts) * COUNT(moving_channels); i++) {
        start(i % 2 ? "i-87024" : "i-87026", counts[i / 2 % COUNT(counts)],
              moving_channels[i / 2 / COUNT(counts)]);
        vrack_run(MS(12000));
        for (unsigned k = 0; k < slot_count * PLACES; k++)
            if (k % PLACES < channels || k % PLACES == TRIP_CHECK)
                longest_gap = later(longest_gap, vrack.now - seen_at[k / PLACES][k % PLACES]);
        cr_expect_leq(longest_gap, later(MS(2000), 2 * READ_BACK_AT_9600 * slot_count * channels),
                      "%u modules of %u channels with %u moving values: %lld ms", slot_count,
                      channels, moving, (long long)longest_gap / MS(1));
    }
}

/* The confirmations of this rack take over 2 s, so some are always due. */
Test(rack_busy_outputs, a_single_change_does_not_wait_for_the_confirmations)
{
    start("i-87024", 30, 0);
    for (int step = 1; step <= 40; step++) {
        put_number(vrack.station->outputs, 2, false, 100 * (uint32_t)step);
        WITHIN(MS(80), about(MODULE(1)->analog_out[0], 0.1 * step));
        vrack_run(MS(170));
    }
}
