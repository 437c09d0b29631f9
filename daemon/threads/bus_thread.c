/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "daemon/threads/bus_thread.h"

#include <sys/prctl.h>

#include "daemon/clock.h"

#define SNAPSHOT_EVERY MS(100)
#define HEARD_WITHIN MS(2000)
/* Sleeping and waking take about this long. A longer spin would starve the tty layer's worker. */
#define LONGEST_SPIN US(100)

/* A read this long may have filled the buffer: a damaged character takes three bytes of it. */
enum {
    BACKLOG_LEN = PORT_READ_SIZE / 4
};

void bus_thread_init(struct bus_thread *thread, const struct fdl_timing *timing,
                     struct fdl_tap *tap)
{
    dp_jobs_init(&thread->jobs);
    dp_bus_init(&thread->bus, timing, &thread->worker.events, tap, &thread->jobs);
    MAILBOX_INIT(&thread->snapshots, thread->snapshot_copies);
}

void bus_thread_post_snapshot(struct bus_thread *thread, nanos now)
{
    struct bus_snapshot *snapshot = mailbox_draft(&thread->snapshots);
    const struct fdl_link *link = &thread->bus.link;

    if (atomic_exchange(&thread->reset_latency, false))
        thread->latency = (struct latency){0};
    snapshot->taken_at = now;
    snapshot->port_open = thread->worker.port != NULL;
    snapshot->baud = link->baud.rate && !link->baud.searching ? link->baud.rate->baud : 0;
    snapshot->traffic = link->traffic;
    snapshot->advice = fdl_link_advice(link);
    snapshot->latency = thread->latency;
    for (size_t i = 0; i < thread->bus.count; i++)
        snapshot->stations[i] = thread->bus.slaves[i]->status;
    mailbox_post(&thread->snapshots);
    for (size_t i = 0; i < thread->field_count; i++)
        atomic_store(&thread->fields[i]->bus_heard,
                     link->traffic.frame_at > 0 && now - link->traffic.frame_at < HEARD_WITHIN);
    thread->snapshot_due = now + SNAPSHOT_EVERY;
}

static void take_port(struct bus_thread *thread, nanos now)
{
    if (!worker_take_port(&thread->worker))
        return;
    thread->bus.link.timing = thread->offered_timing;
    thread->port_rate = fdl_rate_of(thread->offered_timing.fixed_baud);
    dp_bus_open(&thread->bus, thread->offered_rates, now);
}

static void lose_port(struct bus_thread *thread)
{
    dp_bus_close(&thread->bus, "the bus port is gone");
    worker_return_port(&thread->worker);
}

static void set_rate(struct bus_thread *thread, const struct fdl_rate *rate)
{
    thread->port_rate = rate;
    if (!port_set_format(thread->worker.port,
                         &(struct line_format){rate->baud, 8, .parity = PARITY_EVEN}))
        lose_port(thread);
}

static inline void follow_rate(struct bus_thread *thread)
{
    const struct fdl_rate *rate = thread->bus.link.baud.rate;

    if (rate && rate != thread->port_rate)
        set_rate(thread, rate);
}

/* A reply that is withheld for being late counts in the histogram too: it is the worst case. */
static void reply(struct bus_thread *thread)
{
    struct fdl_link *link = &thread->bus.link;

    if (!link->pending)
        return;

    nanos now = clock_now();

    if (link->reply_at - now > LONGEST_SPIN)
        return;
    while (now < link->reply_at)
        now = clock_now();

    const struct fdl_reply *due = fdl_link_due(link, now);

    if (due && worker_write(&thread->worker, due->wire, due->len, now) < 0)
        lose_port(thread);
    latency_add(&thread->latency, now - link->reply_at);
}

static void pass_on_gap(struct bus_thread *thread)
{
    if (thread->worker.port && port_take_gap(thread->worker.port))
        fdl_link_miss_bytes(&thread->bus.link, clock_now());
}

/* Returns the time of the bytes. While more may be waiting, no request is known to be the last. */
static nanos receive(struct bus_thread *thread)
{
    struct line_input input;
    bool present = port_read(thread->worker.port, &input);
    bool backlog = input.len >= BACKLOG_LEN;

    pass_on_gap(thread);

    nanos now = clock_now();

    if (thread->worker.has_echo)
        echo_strip(&thread->worker.echo, &input, now);
    if (!present)
        lose_port(thread);
    else if (input.len > 0)
        dp_bus_receive(&thread->bus, input, now);
    if (!backlog)
        reply(thread);
    return now;
}

static void ring_doorbells(struct bus_thread *thread)
{
    for (size_t i = 0; i < thread->field_count; i++) {
        struct field_thread *field = thread->fields[i];

        if (field->doorbell.rung) {
            field->doorbell.rung = false;
            worker_wake(&field->worker);
        }
    }
}

static void tell_others(struct bus_thread *thread, nanos now)
{
    size_t jobs = atomic_load_explicit(&thread->jobs.asked.pushed, memory_order_relaxed);
    bool news = thread->worker.events.posted || jobs != thread->jobs_announced;

    ring_doorbells(thread);
    if (news || now >= thread->snapshot_due)
        bus_thread_post_snapshot(thread, now);
    if (news)
        worker_wake_main(&thread->worker);
    thread->jobs_announced = jobs;
}

/*
 * The thread may wake long after its time-out, so the port is only known to have been quiet at the
 * moment that was asked for.
 */
static void take_turn(struct bus_thread *thread)
{
    nanos deadline = earlier(dp_bus_deadline(&thread->bus), thread->snapshot_due);
    nanos before = clock_now();
    unsigned happened = worker_wait(&thread->worker, deadline - before);
    nanos now = happened & WORKER_READABLE ? receive(thread) : clock_now();

    if (!happened) {
        dp_bus_idle(&thread->bus, later(deadline, before), now);
        reply(thread);
    }
    if (happened & WORKER_WOKEN) {
        take_port(thread, now);
        thread->snapshot_due = now;
    }
    if (now >= thread->worker.inspection_due && !thread->bus.link.pending)
        worker_inspect_port(&thread->worker, now);
    pass_on_gap(thread);
    follow_rate(thread);
    tell_others(thread, now);
    /* A mere wake-up has not looked at the watchdogs, so it proves nothing to the field threads. */
    if (happened != WORKER_WOKEN)
        beat_set(&thread->worker.beat, now);
}

void *bus_thread_run(void *self)
{
    struct bus_thread *thread = self;

    prctl(PR_SET_TIMERSLACK, 1UL);
    take_port(thread, clock_now());
    follow_rate(thread);
    while (!atomic_load(&thread->worker.stopping))
        take_turn(thread);
    dp_bus_close(&thread->bus, "the daemon is stopping or reloading");
    tell_others(thread, clock_now());
    return NULL;
}
