/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The questions that show whether a working module has tripped, lost power or gone. */
#ifndef IOMODULES_DCON_CHECKS_H
#define IOMODULES_DCON_CHECKS_H

#include "iomodules/dcon/device.h"

enum dcon_urgency {
    DCON_ROUTINE, /* the checks go one at a time */
    DCON_URGENT,  /* all are to be made now */
    DCON_FIRST    /* and nothing is written or read until a power-up and a trip are ruled out */
};

/* Starts zeroed. */
struct dcon_checks {
    unsigned step;
    struct dcon_cursor cursor; /* in the family's upkeep */
    enum dcon_urgency urgency;
    nanos ready_at;
    nanos guarded_at; /* it is known not to have tripped until then */
    nanos powered_at; /* it is known to have had power until then */
};

void dcon_checks_restart(struct dcon_checks *checks, const struct model *model, nanos now);
void dcon_checks_hurry(struct dcon_checks *checks, enum dcon_urgency urgency, nanos now);

/*
 * Makes the next request. DCON_READ_NAME stands for asking who is there, which is the check for a
 * module that cannot tell of a power-up. False once the urgent ones are done.
 */
bool dcon_checks_ask(struct dcon_checks *checks, const struct dcon_device *device, nanos now,
                     struct dcon_request *request);

/* When the check for a trip cannot wait for its turn any longer, or NEVER. */
nanos dcon_checks_trip_at(const struct dcon_checks *checks, const struct model *model);

/* Moves on to the next. DATA is NULL if there is no answer to take. False if it makes no sense. */
bool dcon_checks_take(struct dcon_checks *checks, struct dcon_device *device,
                      const struct dcon_request *request, const char *data, nanos now);

#endif
