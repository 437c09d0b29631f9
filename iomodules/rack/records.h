/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A rack's DP-V1 records. They are served on the main thread, from a view. */
#ifndef IOMODULES_RACK_RECORDS_H
#define IOMODULES_RACK_RECORDS_H

#include "dp/acyclic.h"
#include "iomodules/rack/rack.h"

enum {
    MEMORY_BLOCK = 256,
    MEMORY_WRITABLE = 6 * MEMORY_BLOCK,
    IM1_LEN = 54, /* function and location tags */
    IM2_LEN = 16  /* installation date */
};

struct kept_power_on {
    uint8_t model_code; /* 0 for no value */
    uint8_t range, format;
    uint8_t value[4];
};

enum {
    KEPT_LEN = MEMORY_WRITABLE + IM1_LEN + IM2_LEN + 2 +
               sizeof(struct kept_power_on[RACK_MAX_SLOTS][MAX_CHANNELS])
};

/* All that masters can write. It is stored byte for byte, so it has only bytes. */
struct kept_records {
    uint8_t memory[MEMORY_WRITABLE];
    uint8_t im1[IM1_LEN], im2[IM2_LEN];
    uint8_t revisions[2];
    struct kept_power_on power_on[RACK_MAX_SLOTS][MAX_CHANNELS];
    /* For each byte above: it could not be loaded, and gives a read error until it is written. */
    bool lost[KEPT_LEN];
};

_Static_assert(offsetof(struct kept_records, lost) == KEPT_LEN, "a flag for each kept byte");

struct records {
    const struct rack_conf *conf;
    uint16_t ident;
    const char *order_id, *serial; /* for I&M0 */
    struct kept_records kept;

    /* What a Write would make of KEPT. It holds only once it is safely stored. */
    bool proposing;
    struct kept_records proposed;

    struct {
        unsigned connection;
        unsigned index; /* 0 for none */
    } calls[DP_CHANNELS];
};

/* As in a new unit. */
void records_blank(struct kept_records *kept);

/* If this leaves the records proposing, records_settle() must come before JOB is answered. */
void records_serve(struct records *records, const struct rack_view *view, struct dp_job *job);
void records_settle(struct records *records, struct dp_job *job, bool stored);

/* The kept power-on values, for the modules that they were written for. */
void records_wishes(const struct records *records, struct power_on_wish *slots);

/* The parts of records_serve(). FIELD points into KEPT. */
void kept_put(struct kept_records *kept, void *field, const void *data, size_t len);
bool kept_is_lost(const struct kept_records *kept, const void *field, size_t len);
enum dp_error records_keep(struct records *records, const struct kept_records *next);
enum dp_error records_give(struct dp_job *job, const void *data, size_t len);
enum dp_error records_serve_module(struct records *records, const struct rack_view *view,
                                   size_t index, struct dp_job *job);

#endif
