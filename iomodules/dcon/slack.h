/* SPDX-License-Identifier: GPL-3.0-or-later */
/* How long the line may be held before a good input grows too old. */
#ifndef IOMODULES_DCON_SLACK_H
#define IOMODULES_DCON_SLACK_H

#include "iomodules/dcon/late.h"
#include "iomodules/dcon/module.h"
#include "iomodules/dcon/pace.h"

/*
 * If the polls start by then, oldest first, each is in time even after two more bad replies. That
 * is for the modules from FIRST on, whose inputs are good for LIFE. NEVER if none has a good input.
 */
nanos dcon_polls_due_by(const struct dcon_module *first, const struct dcon_pace *pace,
                        const struct dcon_late *late, nanos life, nanos now);

#endif
