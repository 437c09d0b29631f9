/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Runs all stations on the bus port. An exchange costs three system calls (ppoll, read, write), and
 * one more to wake a field thread. Five times a second, while no reply is due, it inspects its
 * port. It never waits for another thread, allocates or logs.
 */
#ifndef DAEMON_THREADS_BUS_THREAD_H
#define DAEMON_THREADS_BUS_THREAD_H

#include "base/mailbox.h"
#include "daemon/threads/field_thread.h"
#include "daemon/threads/latency.h"
#include "dp/bus.h"

/* What the main thread gets to see. */
struct bus_snapshot {
    nanos taken_at;
    bool port_open;
    unsigned baud; /* 0 during the search */
    struct fdl_traffic traffic;
    struct fdl_advice advice;
    struct latency latency;
    struct dp_status stations[DP_MAX_STATIONS];
};

struct bus_thread {
    struct worker worker;

    /* Set before the thread starts. */
    size_t field_count;
    struct field_thread *fields[DP_MAX_STATIONS];

    /* Set by the main thread before each port that it offers. */
    struct fdl_timing offered_timing;
    unsigned offered_rates;

    /* Shared. Waking the thread brings a new snapshot. */
    atomic_bool reset_latency;
    struct mailbox snapshots;
    struct dp_jobs jobs;

    /* The thread's own. */
    struct dp_bus bus;
    const struct fdl_rate *port_rate;
    struct latency latency;
    nanos snapshot_due;
    size_t jobs_announced;
    struct bus_snapshot snapshot_copies[3];
};

/* THREAD is zeroed, but for its worker. Then add the slaves to thread->bus. TAP may be NULL. */
void bus_thread_init(struct bus_thread *thread, const struct fdl_timing *timing,
                     struct fdl_tap *tap);

/* On the thread, or before it starts. */
void bus_thread_post_snapshot(struct bus_thread *thread, nanos now);

void *bus_thread_run(void *self);

#endif
