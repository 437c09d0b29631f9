/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The ten bus rates, and the bus parameters that follow from how fast this gateway replies. */
#ifndef FDL_TIMING_H
#define FDL_TIMING_H

#include "base/nanos.h"
#include "base/util.h"

enum {
    FDL_RATE_COUNT = 10,
    FDL_ALL_RATES = (1 << FDL_RATE_COUNT) - 1,
    FDL_CHAR_BITS = 11,
    FDL_TSYN = 33,
    FDL_MIN_TSDR = 11,
    FDL_LONGEST_FIFO_BITS = 88, /* the longest receive time-out of the usual UARTs: the i.MX's */
    FDL_SLOT_MARGIN = 15,       /* masters want Tslot >= MaxTsdr + 15 */
    FDL_MAX_SLOT = 16383,       /* the longest slot time that STEP 7 takes */
};

struct fdl_rate {
    const char *gsd_name;
    unsigned baud;
    unsigned max_tsdr, slot; /* the standard's usual values */
};

/* Slowest first. */
extern const struct fdl_rate fdl_rates[FDL_RATE_COUNT];

/* The gateway and its port, whatever the rate. */
struct fdl_timing {
    nanos response;      /* from a request's last bit to the reply's first, at worst */
    nanos latency;       /* the part of that for which the port holds received bytes back */
    unsigned fifo_bits;  /* a UART's receive time-out, which comes on top of both */
    unsigned slot_bits;  /* the master's slot time; 0 for the advised one */
    nanos least_slot;    /* for a pty, where a late reply has nothing to collide with */
    bool paced;          /* bytes take their wire time to arrive, unlike on a pty */
    unsigned fixed_baud; /* 0 to search */
};

/* NULL if BAUD is none of the ten. */
const struct fdl_rate *fdl_rate_of(unsigned baud);

/* The MaxTsdr to declare, in bit times. */
unsigned fdl_max_tsdr(const struct fdl_timing *timing, const struct fdl_rate *rate);

/* The slot time to enter in the master, in bit times; 0 if no master can wait long enough. */
unsigned fdl_advised_slot(const struct fdl_timing *timing, const struct fdl_rate *rate);

/* How long the master is taken to wait for a reply. */
nanos fdl_slot_time(const struct fdl_timing *timing, const struct fdl_rate *rate);

#endif
