/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Any DP-V1 traffic from three masters, with records served in any order and at any time. A master
 * may only get the result of its own latest request, once, and cyclic exchange must never suffer.
 */
#include <string.h>

#include "tests/fuzz/support/spy.h"

enum {
    ADDRESS = 5,
    MAX_WAITING = 16
};

static struct spy spy;

static struct {
    size_t waiting_count;
    struct dp_job waiting[MAX_WAITING];
    struct asked {
        bool outstanding;
        int master;
        uint8_t header[4];
        uint8_t mark; /* fills the data of a Read */
    } asked[DP_CHANNELS];
    uint8_t marks;
} model;

static int sap_of(unsigned channel)
{
    return channel == 0 ? 51 : 49 - (int)channel;
}

static bool ask(int master, int dsap, const uint8_t *pdu, size_t len)
{
    return bench_send(
        &(struct telegram){ADDRESS, master, 0x6C, dsap, dsap == 51 ? 51 : 50, len, pdu});
}

static void note_job(unsigned channel, int master, const uint8_t *pdu, size_t len)
{
    const struct dp_job *job = queue_front(&bench.jobs.asked);
    struct asked *asked = &model.asked[channel];

    if (!job)
        return;
    REQUIRE(len >= 4 && pdu[0] == (job->write ? 0x5F : 0x5E) && job->channel == channel);
    REQUIRE(job->slot == pdu[1] && job->index == pdu[2] && job->len <= DP_MAX_RECORD);
    REQUIRE(!job->write || (job->len == len - 4 && memcmp(job->data, pdu + 4, job->len) == 0));
    REQUIRE(channel > 0 || (spy.slave->status.state == DP_DATA_EXCH && master == BENCH_MASTER));
    *asked = (struct asked){true, master, .mark = ++model.marks};
    memcpy(asked->header, pdu, sizeof(asked->header));
    if (model.waiting_count < MAX_WAITING) {
        model.waiting[model.waiting_count] = *job;
        memset(model.waiting[model.waiting_count++].data, asked->mark, DP_MAX_RECORD);
    }
    queue_pop(&bench.jobs.asked);
}

static void check_result(struct asked *asked, int master, const uint8_t *pdu, size_t len)
{
    if (len == 0 || (pdu[0] != 0x5E && pdu[0] != 0x5F))
        return;
    REQUIRE(asked->outstanding && asked->master == master);
    REQUIRE(len >= 4 && memcmp(pdu, asked->header, 3) == 0 && pdu[3] <= asked->header[3]);
    REQUIRE(len == (pdu[0] == 0x5E ? 4U + pdu[3] : 4U));
    REQUIRE(len == 4 || pdu[len - 1] == asked->mark);
    asked->outstanding = false;
}

static void send_on_channel(struct tape *tape, const uint8_t *pdu, size_t len)
{
    unsigned channel = take_below(tape, DP_CHANNELS);
    int master = 1 + (int)take_below(tape, 3);

    REQUIRE(ask(master, sap_of(channel), pdu, len));
    check_result(&model.asked[channel], master, bench.reply.data, bench.reply.len);
    note_job(channel, master, pdu, len);
}

static bool initiate_as(int master, uint8_t timeout, const uint8_t *addresses, size_t len)
{
    uint8_t pdu[244] = {0x57, 0, 0, 0, 0, timeout, 0x01};

    memcpy(pdu + 12, addresses, len);
    REQUIRE(ask(master, 49, pdu, 12 + len));
    if (bench.reply.len == 0)
        return false;
    REQUIRE(bench.reply.len == 4 && bench.reply.data[1] >= 46 && bench.reply.data[1] <= 48);
    /* A new connection knows nothing of the last one on that SAP. */
    model.asked[49 - bench.reply.data[1]].outstanding = false;
    return true;
}

static const uint8_t no_addresses[] = {0, 2, 0, 2, 0, 0, 0, 0};

/* Steps */

static void initiate(struct tape *tape)
{
    int master = 1 + (int)take_below(tape, 3);

    initiate_as(master, take_byte(tape), no_addresses, sizeof(no_addresses));
}

static void initiate_anyhow(struct tape *tape)
{
    uint8_t addresses[232];

    initiate_as(2, 100, addresses, take_block(tape, addresses, sizeof(addresses)));
}

static void access_record(struct tape *tape)
{
    uint8_t pdu[244] = {0x5E + take_below(tape, 2)};

    take_bytes(tape, pdu + 1, 4);
    send_on_channel(tape, pdu, pdu[0] == 0x5F ? min_size(4U + pdu[3], sizeof(pdu)) : 4);
}

static void send_anything(struct tape *tape)
{
    uint8_t pdu[244];

    send_on_channel(tape, pdu, take_block(tape, pdu, sizeof(pdu)));
}

static void poll_channel(struct tape *tape)
{
    send_on_channel(tape, NULL, 0);
}

static void serve_job(struct tape *tape)
{
    struct dp_job *done = queue_draft(&bench.jobs.done);

    if (model.waiting_count == 0 || !done)
        return;

    struct dp_job *job = &model.waiting[take_below(tape, model.waiting_count)];

    *done = *job;
    *job = model.waiting[--model.waiting_count];
    done->error = take_below(tape, 4) == 3 ? DP_INVALID_INDEX : DP_NO_ERROR;
    if (!done->write)
        done->len = min_size(done->len, take_byte(tape));
    queue_push(&bench.jobs.done);
}

static void start_up(struct tape *tape)
{
    REQUIRE(
        bench_start_up(spy.slave, (uint8_t[3]){take_byte(tape) & 0x80}, 3, (uint8_t[]){0x31}, 1));
}

static void exchange(struct tape *tape)
{
    bool exchanging = spy.slave->status.state == DP_DATA_EXCH;

    REQUIRE(bench_ask(ADDRESS, NO_SAP, (uint8_t[2]){take_byte(tape)}, 2));
    REQUIRE(!exchanging || (spy.following && bench.reply.len == 2));
}

static void oversleep(struct tape *tape)
{
    bench_stall(MS(50) * take_byte(tape));
}

static void (*const steps[])(struct tape *) = {
    initiate,  initiate_anyhow, access_record, send_anything, poll_channel,
    serve_job, start_up,        exchange,      oversleep,
};

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const struct dp_slave_conf conf = {
        .address = ADDRESS, .status_bytes = DP_STATUS_CHECKED, .dpv1 = true};
    struct tape tape = {data, size};

    bench_start(187500, false);
    memset(&model, 0, sizeof(model));
    spy = (struct spy){.slave = bench_add(&conf, (struct dp_app){&spy_ops, &spy})};
    while (tape.len > 0)
        steps[take_below(&tape, COUNT(steps))](&tape);

    /* No connection outlasts its master. */
    bench_stall(MS(8100));
    for (int i = 0; i < DP_MS2_CONNECTIONS; i++)
        REQUIRE(initiate_as(2, 100, no_addresses, sizeof(no_addresses)));
    return 0;
}
