/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A module's inputs, and how old each is. */
#ifndef IOMODULES_DCON_INPUTS_H
#define IOMODULES_DCON_INPUTS_H

#include "iomodules/dcon/family.h"

enum {
    DCON_MOST_POLLS = 1 + MAX_BITS /* requests in one round */
};

/* Starts zeroed. */
struct dcon_inputs {
    struct dcon_sample sample;
    nanos interval; /* between two rounds, at least */
    bool complete;  /* a whole round has been read since the set-up */
    nanos read_at;  /* when the oldest value was asked for */
    nanos ready_at; /* for the next request */

    struct dcon_cursor cursor;
    unsigned position; /* in the round */
    struct dcon_reading {
        nanos asked_at;
        uint64_t answer; /* its hash */
        size_t chars;    /* both ways */
        bool bare;       /* its reply carries no address */
    } readings[DCON_MOST_POLLS];

    struct dcon_traffic traffic; /* of the last whole one, with any checksums */
};

/* The module has been set up, and its readings are good from FIRST_AT. */
void dcon_inputs_restart(struct dcon_inputs *inputs, const struct dcon_device *device,
                         nanos first_at);

/* Makes the next request, and returns the hash of its last answer, or 0. */
uint64_t dcon_inputs_ask(struct dcon_inputs *inputs, const struct dcon_device *device,
                         struct dcon_request *request);

/* False if DATA makes no sense. NULL skips the request. CHARS have gone both ways. */
bool dcon_inputs_take(struct dcon_inputs *inputs, struct dcon_device *device,
                      const struct dcon_request *request, const char *data, nanos asked_at,
                      size_t chars);

/*
 * The requests that are due by TIME, and the longest of all. The round must be complete. PROOF is
 * added for each reply without an address.
 */
struct dcon_traffic dcon_inputs_due(const struct dcon_inputs *inputs, nanos time,
                                    struct dcon_traffic proof);
struct dcon_traffic dcon_inputs_longest(const struct dcon_inputs *inputs,
                                        struct dcon_traffic proof);

#endif
