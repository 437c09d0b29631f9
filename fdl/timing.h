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
    FDL_TID1 = 37, /* the usual idle time before a master's telegram */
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
    unsigned batch;      /* the characters that end that wait at once; 0 if not known */
    nanos tick;          /* the period of an adapter's timer; 0 if it has none, or none is known */
    nanos usual;         /* the response while Linux does not stall; 0 if the port is not known */
    unsigned slot_bits;  /* the master's slot time; 0 to measure it */
    nanos least_slot;    /* for a pty, where a late reply has nothing to collide with */
    bool paced;          /* bytes take their wire time to arrive, unlike on a pty */
    unsigned fixed_baud; /* 0 to search */
};

/* NULL if BAUD is none of the ten. */
const struct fdl_rate *fdl_rate_of(unsigned baud);

/* TIME in bit times, rounded up. */
unsigned fdl_bits_in(nanos time, const struct fdl_rate *rate);

/* When a reply starts while Linux does not stall, in bit times; 0 if the port is not known. */
unsigned fdl_usual_tsdr(const struct fdl_timing *timing, const struct fdl_rate *rate);

/* Whether the port is known to keep the slot time of a PLC whose bus parameters are untouched. */
bool fdl_keeps_usual_slot(const struct fdl_timing *timing, const struct fdl_rate *rate);

/* The MaxTsdr to declare, in bit times. */
unsigned fdl_max_tsdr(const struct fdl_timing *timing, const struct fdl_rate *rate);

/* The slot time with room for the slowest reply, in bit times; 0 if no master waits that long. */
unsigned fdl_advised_slot(const struct fdl_timing *timing, const struct fdl_rate *rate);

/* How long the master is taken to wait for a reply, until that has been measured. */
nanos fdl_slot_time(const struct fdl_timing *timing, const struct fdl_rate *rate);

#endif
