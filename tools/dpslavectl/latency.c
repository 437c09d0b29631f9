/* SPDX-License-Identifier: GPL-3.0-or-later */
/* dpslavectl latency. */
#include <math.h>

#include "fdl/timing.h"
#include "tools/dpslavectl/commands.h"
#include "tools/dpslavectl/fields.h"
#include "tools/dpslavectl/remote.h"
#include "tools/dpslavectl/table.h"

static const char bar[] = "########################################";

static long long count_in(const json_t *buckets, size_t at)
{
    return field_number(json_array_get(buckets, at), "count");
}

static void add_bucket(struct table *table, const json_t *buckets, size_t at, long long total)
{
    const json_t *bucket = json_array_get(buckets, at);
    double share = (double)count_in(buckets, at) / (double)total;

    if (field_given(bucket, "below_us"))
        table_add(table, TONE_PLAIN, "< %lld us", field_number(bucket, "below_us"));
    else
        table_add(table, TONE_PLAIN, "longer");
    table_add_field(table, TONE_PLAIN, bucket, "count");
    table_add(table, TONE_PLAIN, "%.2f %%", 100 * share);
    table_add(table, TONE_PLAIN, "%.*s", (int)ceil(share * (sizeof(bar) - 1)), bar);
}

static void show_histogram(const json_t *buckets, long long total)
{
    static const struct table_column columns[] = {
        {"REPLY TIME", true}, {"REPLIES", true}, {"SHARE", true}, {"", false}, {0}};
    struct table table = {.columns = columns};
    size_t first = 0, end = json_array_size(buckets);

    while (first < end && count_in(buckets, first) == 0)
        first++;
    while (first < end && count_in(buckets, end - 1) == 0)
        end--;
    for (size_t i = first; i < end; i++)
        add_bucket(&table, buckets, i, total);
    table_finish(&table, 2);
}

/* What the count cannot see: as its driver has it, or else the most that the .conf allows for. */
static long long port_delay_us(const json_t *answer)
{
    return field_number(answer,
                        field_given(answer, "usual_delay_us") ? "usual_delay_us" : "latency_us");
}

/* The slowest reply as the master saw it. */
static long long slowest_us(const json_t *answer)
{
    return field_number(answer, "max_us") + port_delay_us(answer);
}

static long long slowest_bits(const json_t *answer, long long baud)
{
    return (long long)ceil((double)slowest_us(answer) * (double)baud / 1e6) +
           field_number(answer, "fifo_bits");
}

static void add_rate(struct table *table, const json_t *answer, const json_t *rate)
{
    long long slowest = slowest_bits(answer, field_number(rate, "baud"));
    bool measured = field_number(answer, "count") > 0;
    const struct fdl_rate *standard = fdl_rate_of((unsigned)field_number(rate, "baud"));

    table_add_field(table, TONE_PLAIN, rate, "baud");
    table_add_field(table, TONE_PLAIN, rate, "max_tsdr_bits");
    table_add_field(table, TONE_PLAIN, rate, "slot_time_bits");
    table_add(table, TONE_PLAIN, "%.0lld", measured ? slowest : 0);
    if (!field_given(rate, "slot_time_bits"))
        table_add(table, TONE_BAD, "no: a PLC cannot wait that long");
    else if (!measured)
        table_add(table, TONE_PLAIN, "not measured");
    else if (standard && slowest + FDL_SLOT_MARGIN <= standard->slot)
        table_add(table, TONE_GOOD, "yes, also with the usual %u", standard->slot);
    else if (slowest + FDL_SLOT_MARGIN <= field_number(rate, "slot_time_bits"))
        table_add(table, TONE_GOOD, "yes");
    else if (slowest + FDL_SLOT_MARGIN <= FDL_MAX_SLOT)
        table_add(table, TONE_CAUTION, "only with slot time %lld", slowest + FDL_SLOT_MARGIN);
    else
        table_add(table, TONE_BAD, "no: the slowest reply is too late");
}

static void show_rates(const json_t *answer)
{
    static const struct table_column columns[] = {
        {"BIT/S", true},   {"MAXTSDR", true}, {"SLOT TIME", true},
        {"SLOWEST", true}, {"KEPT", false},   {0},
    };
    const json_t *rates = json_object_get(answer, "rates");
    struct table table = {.columns = columns};

    for (size_t i = 0; i < json_array_size(rates); i++)
        add_rate(&table, answer, json_array_get(rates, i));
    table_finish(&table, 2);
    out_paragraph(2, TONE_FAINT, "Times are in bit times. KEPT is for a PLC with SLOT TIME.");
}

static void show_verdict(const json_t *answer)
{
    long long promised = field_number(answer, "response_time_us");
    bool kept = slowest_us(answer) <= promised;

    out_item("Slowest", kept ? TONE_GOOD : TONE_CAUTION, "%lld us, which is %s response_time_us",
             field_number(answer, "max_us"), kept ? "within" : "beyond");
    if (!kept)
        out_item("What to do", TONE_PLAIN,
                 "A late reply costs the PLC a retry. To avoid that, lighten the gateway's load, "
                 "or set response_time_us to %lld or more and enter the new slot time in the PLC.",
                 slowest_us(answer));
}

/* The replies in the buckets that lie wholly within LIMIT_US. */
static long long count_within(const json_t *buckets, long long limit_us)
{
    long long count = 0;

    for (size_t i = 0; i < json_array_size(buckets); i++) {
        const json_t *bucket = json_array_get(buckets, i);

        if (field_given(bucket, "below_us") && field_number(bucket, "below_us") <= limit_us)
            count += count_in(buckets, i);
    }
    return count;
}

static void show_fit(const json_t *answer)
{
    long long slot = field_number(answer, "measured_slot_time_bits");
    long long baud = field_number(answer, "baud"), count = field_number(answer, "count");
    long long fifo_bits = field_number(answer, "fifo_bits");
    const json_t *counters = json_object_get(answer, "counters");

    if (slot <= 0 || baud <= 0)
        return;

    long long left_us =
        (slot - later(fifo_bits, FDL_MIN_TSDR)) * 1000000 / baud - port_delay_us(answer);
    long long within = field_number(answer, "max_us") <= left_us
                           ? count
                           : count_within(json_object_get(answer, "buckets"), left_us);

    if (left_us > 0)
        out_item("PLC's slot time", within == count ? TONE_GOOD : TONE_CAUTION,
                 "%lld bit times, which leaves the daemon %lld us; at least %lld of the replies "
                 "took less",
                 slot, left_us, within);
    else
        out_item("PLC's slot time", TONE_CAUTION,
                 "%lld bit times, which is less than the port's delay is taken to be", slot);
    out_item("Too late", TONE_PLAIN,
             "%lld replies withheld and %lld sent, since the daemon started",
             field_number(counters, "withheld_replies"), field_number(counters, "late_replies"));
}

/* The steps of the tuning guide that the daemon can see. */
static void show_tuning(const json_t *answer)
{
    bool realtime = json_is_true(json_object_get(answer, "realtime"));

    if (!field_given(answer, "realtime"))
        return;
    out_item("Priority", realtime ? TONE_PLAIN : TONE_CAUTION,
             realtime ? "real-time" : "not real-time");
    if (field_given(answer, "cpu"))
        out_item("Processor", TONE_PLAIN, "%lld", field_number(answer, "cpu"));
    else
        out_item("Processor", TONE_PLAIN, "any; bus.cpu gives the bus thread one of its own");
}

static void show_latency(const json_t *answer)
{
    long long count = field_number(answer, "count");

    out_item("Replies timed", TONE_PLAIN, "%lld", count);
    out_item("response_time_us", TONE_PLAIN, "%lld", field_number(answer, "response_time_us"));
    out_item("Port's own delay", TONE_PLAIN, "%lld us and %lld bit times, on top of the times here",
             port_delay_us(answer), field_number(answer, "fifo_bits"));
    if (count > 0)
        show_verdict(answer);
    show_fit(answer);
    show_tuning(answer);
    if (count > 0) {
        out_end_line();
        show_histogram(json_object_get(answer, "buckets"), count);
    }
    out_end_line();
    show_rates(answer);
}

int ctl_latency(const struct ctl_options *options)
{
    json_t *request = remote_request(options, "latency");

    if (options->reset)
        json_object_set_new(request, "reset", json_true());
    return remote_show(options, request, show_latency);
}
