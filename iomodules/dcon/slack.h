/* SPDX-License-Identifier: GPL-3.0-or-later */
/* How long the line may be held before a good input grows too old. */
#ifndef IOMODULES_DCON_SLACK_H
#define IOMODULES_DCON_SLACK_H

#include "iomodules/dcon/late.h"
#include "iomodules/dcon/module.h"
#include "iomodules/dcon/pace.h"

/* The times are NEVER on a line without a good input. */
struct dcon_slack {
    nanos polls_by;   /* if the polls start by then, oldest first, each outlasts two bad replies */
    nanos repeats_by; /* the last moment for those of the modules that answer */
    bool proofs; /* these allow for the names that prove readings while late replies may come */
};

/* For the modules from FIRST on, whose inputs are good for LIFE. */
struct dcon_slack dcon_slack(const struct dcon_module *first, const struct dcon_pace *pace,
                             const struct dcon_late *late, nanos life, nanos now);

#endif
