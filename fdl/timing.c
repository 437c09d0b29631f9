/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "fdl/timing.h"

const struct fdl_rate fdl_rates[FDL_RATE_COUNT] = {
    {"9.6", 9600, 60, 100},       {"19.2", 19200, 60, 100},   {"45.45", 45450, 400, 640},
    {"93.75", 93750, 60, 100},    {"187.5", 187500, 60, 100}, {"500", 500000, 100, 200},
    {"1.5M", 1500000, 150, 300},  {"3M", 3000000, 250, 400},  {"6M", 6000000, 450, 600},
    {"12M", 12000000, 800, 1000},
};

const struct fdl_rate *fdl_rate_of(unsigned baud)
{
    for (size_t i = 0; i < FDL_RATE_COUNT; i++)
        if (fdl_rates[i].baud == baud)
            return &fdl_rates[i];
    return NULL;
}

unsigned fdl_bits_in(nanos time, const struct fdl_rate *rate)
{
    return (unsigned)((time * rate->baud + MS(1000) - 1) / MS(1000));
}

/* Where the batch is known, a FIFO's time-out can be told, and then counts towards min Tsdr. */
unsigned fdl_usual_tsdr(const struct fdl_timing *timing, const struct fdl_rate *rate)
{
    unsigned wait = timing->batch ? (unsigned)later(timing->fifo_bits, FDL_MIN_TSDR)
                                  : timing->fifo_bits + FDL_MIN_TSDR;

    return timing->usual ? fdl_bits_in(timing->usual, rate) + wait : 0;
}

bool fdl_keeps_usual_slot(const struct fdl_timing *timing, const struct fdl_rate *rate)
{
    return timing->usual && fdl_usual_tsdr(timing, rate) + FDL_SLOT_MARGIN <= rate->slot;
}

static unsigned worst_tsdr(const struct fdl_timing *timing, const struct fdl_rate *rate)
{
    return (unsigned)later(fdl_bits_in(timing->response, rate) + timing->fifo_bits, rate->max_tsdr);
}

/* Some masters refuse a GSD whose MaxTsdr does not fit their slot time. */
unsigned fdl_max_tsdr(const struct fdl_timing *timing, const struct fdl_rate *rate)
{
    unsigned worst = worst_tsdr(timing, rate);

    if (fdl_keeps_usual_slot(timing, rate))
        return (unsigned)min_size(worst, rate->slot - FDL_SLOT_MARGIN);
    return worst;
}

unsigned fdl_advised_slot(const struct fdl_timing *timing, const struct fdl_rate *rate)
{
    unsigned max_tsdr = worst_tsdr(timing, rate);

    if (max_tsdr + FDL_SLOT_MARGIN > FDL_MAX_SLOT)
        return 0;
    return (unsigned)min_size(max_tsdr + rate->slot - rate->max_tsdr, FDL_MAX_SLOT);
}

nanos fdl_slot_time(const struct fdl_timing *timing, const struct fdl_rate *rate)
{
    unsigned bits = timing->slot_bits ? timing->slot_bits : fdl_advised_slot(timing, rate);

    return later(bit_times(bits ? bits : FDL_MAX_SLOT, rate->baud), timing->least_slot);
}
