/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Looks for the reason why a module is missing, and for a spare to take its place. */
#ifndef IOMODULES_DCON_SEARCH_H
#define IOMODULES_DCON_SEARCH_H

#include "base/text.h"
#include "iomodules/dcon/commands.h"
#include "iomodules/dcon/conf.h"

/* How a request goes on the wire. */
struct dcon_manner {
    unsigned baud;
    bool checksum;
};

enum dcon_search_step {
    DCON_SEEK_NAME, /* at the line's own rate and checksum, which is for the caller to do */
    DCON_SEEK_MISMATCH,
    DCON_SEEK_SPARE,
    DCON_SPARE_CONFIG,
    DCON_SPARE_VACANCY,
    DCON_SPARE_MOVE
};

/* Starts zeroed. */
struct dcon_search {
    nanos visit_at, search_at; /* when a quick call and a thorough one are next due */
    unsigned turn, manners;
    enum dcon_search_step step;
    bool mismatched; /* it answers in another manner, so there is no more to find out */
    uint32_t spare_config;
    unsigned moves; /* of the spare that is there now */
};

struct dcon_search_limits {
    bool other_rates; /* those are noise to the modules that work */
    bool spare;       /* a spare can tell only its model, so it must be for this slot or none */
};

enum dcon_finding {
    DCON_FOUND_NOTHING,
    DCON_FOUND_MISMATCH, /* WORDS say which */
    DCON_FOUND_SPARE,    /* it has been given the slot's address */
    DCON_FOUND_OCCUPANT  /* something answers at that address, and is to be asked its name */
};

void dcon_search_restart(struct dcon_search *search, nanos now);

static inline bool dcon_search_has_spare(const struct dcon_search *search)
{
    return search->step > DCON_SEEK_SPARE;
}

/* Goes on to the next turn, unless a spare is being moved. False if that is DCON_SEEK_NAME. */
bool dcon_search_ask(struct dcon_search *search, const struct dcon_target *target,
                     const struct dcon_conf *conf, struct dcon_search_limits limits,
                     struct dcon_request *request, struct dcon_manner *manner);

/* DATA is NULL without an answer. */
enum dcon_finding dcon_search_take(struct dcon_search *search, const struct dcon_target *target,
                                   const struct dcon_conf *conf, struct dcon_manner manner,
                                   const char *data, struct text *words);

/* Its request has gone out. Until then, asking again gives the same. */
void dcon_search_sent(struct dcon_search *search, bool thorough, nanos now);

#endif
