/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Any parameters, configuration, outputs and records for a rack whose modules behave. Whatever is
 * accepted must be something that the modules take, and a refused record must change nothing.
 */
#include <string.h>

#include "iomodules/rack/records.h"
#include "tests/fuzz/support/rack.h"

static struct records records;
static struct kept_records stored;
static struct rack_wishes wishes;

/* Steps */

static void access_record(struct tape *tape)
{
    static const int slots[] = {0, 1, 2, 3, 128, 133, 134};
    const struct kept_records before = records.kept;
    uint8_t how = take_byte(tape);
    struct dp_job job = {.write = how & 1, .channel = how >> 1 & 3, .connection = how >> 3 & 1};

    job.slot = TAKE_LIKELY(tape, slots);
    job.index = take_byte(tape);
    job.len =
        job.write ? take_block(tape, job.data, DP_MAX_RECORD) : take_below(tape, DP_MAX_RECORD + 1);

    size_t asked_len = job.len;
    bool disk_is_full = how >= 0xF0;

    records_serve(&records, rack_view(&rack_bench.rack), &job);
    if (records.proposing && !disk_is_full)
        stored = records.proposed;
    if (records.proposing)
        records_settle(&records, &job, !disk_is_full);
    REQUIRE(job.len <= asked_len);
    REQUIRE(memcmp(&records.kept, &stored, sizeof(stored)) == 0);
    if (job.error || !job.write)
        REQUIRE(memcmp(&records.kept, &before, sizeof(before)) == 0);
}

static void store_power_on(struct tape *tape)
{
    records_wishes(&records, wishes.slots);
    wishes.asks[take_below(tape, 4)]++;
    rack_wish(&rack_bench.rack, &wishes);
}

static void let_pass(struct tape *tape)
{
    rack_bench_run(1 + take_below(tape, 128));
}

static void control(struct tape *tape)
{
    bench_global_control(take_byte(tape) & 0x3E);
}

static void (*const steps[])(struct tape *) = {
    rack_bench_start_up, access_record, store_power_on, let_pass, control, rack_bench_exchange,
};

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct tape tape = {data, size};

    if (!rack_bench_start(&tape))
        return 0;
    records = (struct records){&rack_bench.rack.conf, 0xD950, "order", .serial = "serial"};
    records_blank(&records.kept);
    stored = records.kept;
    memset(&wishes, 0, sizeof(wishes));
    while (tape.len > 0 && !rack_bench_is_over())
        steps[take_below(&tape, COUNT(steps))](&tape);
    rack_bench_settle();
    return 0;
}
