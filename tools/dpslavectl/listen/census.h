/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the telegrams on a bus tell of its stations. It makes no system call. */
#ifndef TOOLS_DPSLAVECTL_LISTEN_CENSUS_H
#define TOOLS_DPSLAVECTL_LISTEN_CENSUS_H

#include "dp/cfg.h"
#include "fdl/frame.h"

enum {
    CENSUS_UNKNOWN = -1
};

struct census_bytes {
    size_t len; /* 0 if they have not been seen */
    uint8_t at[FDL_MAX_FRAME];
};

/* Numbers are CENSUS_UNKNOWN until they have been seen. */
struct census_station {
    bool is_master, answers;
    int ident, master;
    int inputs, outputs; /* bytes, as Data_Exchange has carried them */
    uint64_t requests;   /* of DP services, to this station; gap polls do not count */
    uint64_t retries, unanswered, exchanges;
    struct census_bytes diagnosis, parameters, identifiers;

    struct {
        uint8_t master, fc;
    } last_request;
};

struct census {
    struct census_station stations[FDL_BROADCAST];
    uint64_t telegrams, damaged;

    bool asked; /* the last telegram was the following request, which has no pointers */
    struct fdl_frame request;
};

void census_init(struct census *census);
void census_take(struct census *census, const uint8_t *wire, size_t len);

/* A telegram has come damaged, so the next reply may belong to another request. */
void census_damage(struct census *census);

/* By its identifiers if those were seen, and else by its Data_Exchange. */
int census_input_bytes(const struct census_station *station);
int census_output_bytes(const struct census_station *station);

#endif
