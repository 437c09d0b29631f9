/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Hands the outcome of each errand to the part that asked, and counts the failures. */
#ifndef IOMODULES_DCON_ANSWERS_H
#define IOMODULES_DCON_ANSWERS_H

#include "iomodules/dcon/jobs.h"

struct dcon_answer {
    enum dcon_outcome outcome;
    const char *data;
    size_t chars; /* both ways */
    nanos now;
};

/* Its last character is out at NOW. No module reads its inputs sooner. */
void dcon_errand_sent(const struct dcon_errand *errand, nanos now);

/* Returns the outcome, or DCON_MISFIT for an answer that turns out to make no sense. */
enum dcon_outcome dcon_errand_done(const struct dcon_errand *errand, struct dcon_answer answer);

#endif
