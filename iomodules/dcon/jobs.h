/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a module has to ask, and from when. schedule.h decides whose turn it is. */
#ifndef IOMODULES_DCON_JOBS_H
#define IOMODULES_DCON_JOBS_H

#include "iomodules/dcon/duty.h"

/* Whom the answer is for. */
enum dcon_asker {
    DCON_FOR_IDENTITY,
    DCON_FOR_SETUP,
    DCON_FOR_OUTPUTS,
    DCON_FOR_CONTROL,
    DCON_FOR_INPUTS,
    DCON_FOR_CHECKS,
    DCON_FOR_RELEASE,
    DCON_FOR_SEARCH
};

/* A request on its way. */
struct dcon_errand {
    struct dcon_module *module;
    enum dcon_job job;
    enum dcon_asker asker;
    struct dcon_request request;
    struct dcon_manner manner;
    bool brief;       /* it gets only the time that the module usually needs, not the time-out */
    uint64_t no_news; /* as in struct dcon_exchange */
};

/* Sets when each job is ready, or NEVER. It follows dcon_module_tick(). */
void dcon_jobs_offer(const struct dcon_module *module, nanos now, nanos ready_at[DCON_JOBS]);

/*
 * Completes ERRAND, which has its module and job. False if there turns out to be nothing to ask;
 * the module is then a step further. An errand that is never sent is offered again.
 */
bool dcon_jobs_ask(struct dcon_errand *errand, struct dcon_search_limits limits, nanos now);

enum dcon_wait {
    DCON_WAIT_BRIEFLY,  /* for as long as the module usually needs */
    DCON_WAIT_IF_SPARE, /* longer, as far as the line can spare it */
    DCON_WAIT_IN_FULL
};

/* How long the reply to ERRAND is waited for. */
enum dcon_wait dcon_jobs_wait(const struct dcon_errand *errand);

/* Its command is one that some firmware lacks, and the module has never answered it. */
bool dcon_jobs_is_probe(const struct dcon_errand *errand);

/* Makes ERRAND ask who is there instead. */
void dcon_jobs_ask_name(struct dcon_errand *errand);

#endif
