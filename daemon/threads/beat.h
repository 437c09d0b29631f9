/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * When a thread last did all that was due. It counts milliseconds in 32 bits, since ARMv6 has no
 * wider atomic without a lock, and so wraps around every 49 days.
 */
#ifndef DAEMON_THREADS_BEAT_H
#define DAEMON_THREADS_BEAT_H

#include <stdatomic.h>
#include <stdbool.h>

#include "base/nanos.h"

#define BEAT_EXPIRES_AFTER MS(3600000)

enum {
    BEAT_NONE = 0
};

/* All zeros has never beaten. */
struct beat {
    _Atomic(uint32_t) ms;
};

static inline void beat_set(struct beat *beat, nanos now)
{
    uint32_t ms = (uint32_t)(now / MS(1));

    atomic_store_explicit(&beat->ms, ms == BEAT_NONE ? ms - 1 : ms, memory_order_release);
}

/* Negative for a beat that came after the caller had read the clock. */
static inline nanos beat_age(uint32_t ms, nanos now)
{
    return MS((int32_t)((uint32_t)(now / MS(1)) - ms));
}

static inline bool beat_within(const struct beat *beat, nanos now, nanos within)
{
    uint32_t ms = atomic_load(&beat->ms);

    return ms != BEAT_NONE && beat_age(ms, now) <= within;
}

/* To be called now and then, or the last beat of a stuck thread would look new after 24 days. */
static inline void beat_expire(struct beat *beat, nanos now)
{
    uint32_t ms = atomic_load(&beat->ms);

    if (beat_age(ms, now) > BEAT_EXPIRES_AFTER)
        atomic_compare_exchange_strong(&beat->ms, &ms, BEAT_NONE);
}

#endif
