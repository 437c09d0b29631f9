/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "fdl/estimate.h"

#include <stdlib.h>

#include "fdl/timing.h"

#define FINE_MEMORY MS(30000)

enum {
    SETTLED_BY_GROUP = 3,
    SETTLED_BY_MEAN = 16,
    MOST_STEADY = 1024,
    GROUP_WIDTH_BITS = 2 * FDL_CHAR_BITS, /* and a quarter of the pause */
};

static void add_on_wire(struct fdl_estimate *estimate, const struct fdl_sample *sample)
{
    if (!sample->coarse)
        estimate->fine_at = sample->at;
    else if (estimate->fine_at && sample->at - estimate->fine_at < FINE_MEMORY)
        return;
    if (estimate->coarse != sample->coarse)
        estimate->on_wire_count = 0;
    estimate->coarse = sample->coarse;
    estimate->on_wire[estimate->on_wire_count++ % COUNT(estimate->on_wire)] = sample->on_wire;
}

/* Not qsort(), which may allocate. */
static void sort_into(int32_t *sorted, const int32_t *values, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        size_t at = i;

        for (; at > 0 && sorted[at - 1] > values[i]; at--)
            sorted[at] = sorted[at - 1];
        sorted[at] = values[i];
    }
}

static struct fdl_slot by_shortest_group(const struct fdl_estimate *estimate)
{
    int32_t sorted[COUNT(estimate->on_wire)] = {0};
    size_t count = min_size(estimate->on_wire_count, COUNT(sorted)), first = 0, end = count;

    if (count == 0)
        return (struct fdl_slot){0};
    sort_into(sorted, estimate->on_wire, count);

    int32_t quartile = sorted[(count + 1) / 4];
    int32_t width = (int32_t)later(quartile / 4, 0) + GROUP_WIDTH_BITS;

    while (sorted[first] < quartile - width)
        first++;
    while (sorted[end - 1] > quartile + width)
        end--;

    size_t members = end - first;
    int32_t middle = sorted[first + (members - 1) / 2];
    unsigned spread = (unsigned)(sorted[end - 1 - members / 4] - sorted[first + members / 4]);

    /* No master waits less than Tsyn, so such pauses are not slot times. */
    if (middle < FDL_TSYN)
        return (struct fdl_slot){0};
    return (struct fdl_slot){(unsigned)middle, spread, spread, members >= SETTLED_BY_GROUP,
                             estimate->coarse};
}

/* Steadies the MEAN of the recent samples with older ones, for as long as those agree with it. */
static int64_t steadied(struct fdl_estimate *estimate, int64_t mean, int64_t blur)
{
    int64_t steady = estimate->steady_count ? estimate->steady_sum / estimate->steady_count : mean;

    if (llabs(steady - mean) > blur / 4)
        estimate->steady_sum = estimate->steady_count = 0;
    if (estimate->steady_count == MOST_STEADY) {
        estimate->steady_sum /= 2;
        estimate->steady_count /= 2;
    }
    estimate->steady_sum += mean;
    return estimate->steady_sum / ++estimate->steady_count;
}

static struct fdl_slot by_mean(struct fdl_estimate *estimate, unsigned tick_bits)
{
    size_t count = min_size(estimate->count, COUNT(estimate->between_reads));
    bool full = count == COUNT(estimate->between_reads);
    int32_t sorted[COUNT(estimate->between_reads)] = {0};
    int64_t sum = 0, taken = 0;

    sort_into(sorted, estimate->between_reads, count);

    /* Pauses of one length differ by one tick. What is longer by more is the master's own. */
    int64_t shortest = sorted[count / 16];
    int64_t blur = tick_bits ? tick_bits : sorted[count - 1] - shortest;

    for (size_t i = 0; i < count && sorted[i] <= shortest + shortest / 4 + 5 * blur / 2; i++) {
        sum += sorted[i];
        taken++;
    }

    int64_t mean = divide_rounded(sum, later(taken, 1));
    int64_t bits = later(full ? steadied(estimate, mean, blur) : mean, FDL_TSYN);
    int64_t doubt = blur / (full ? 8 : 4); /* about two standard errors */

    return (struct fdl_slot){(unsigned)bits, (unsigned)earlier(doubt, bits / 2), (unsigned)blur,
                             count >= SETTLED_BY_MEAN, bits == FDL_TSYN || blur > 16 * bits};
}

static bool has_timer(const struct fdl_estimate *estimate, unsigned tick_bits)
{
    size_t joined = (size_t)__builtin_popcountll(estimate->joined);
    size_t count = min_size(estimate->count, COUNT(estimate->between_reads));

    /* A quick timer cuts every telegram, which then tells its own time. */
    if (tick_bits)
        return tick_bits > FDL_TSYN;
    /* Stalls join a few, and a timer that is not known joins many. */
    return joined * 3 > count;
}

void fdl_estimate_add(struct fdl_estimate *estimate, const struct fdl_sample *sample,
                      unsigned tick_bits)
{
    estimate->between_reads[estimate->count++ % COUNT(estimate->between_reads)] =
        sample->between_reads;
    estimate->joined = estimate->joined << 1 | sample->joined;
    if (!sample->joined)
        add_on_wire(estimate, sample);
    estimate->slot =
        has_timer(estimate, tick_bits) ? by_mean(estimate, tick_bits) : by_shortest_group(estimate);
}
