/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Asks who is in a slot, and judges the answer. */
#ifndef IOMODULES_DCON_IDENTITY_H
#define IOMODULES_DCON_IDENTITY_H

#include "iomodules/dcon/commands.h"

enum dcon_naming {
    DCON_OWN_NAME,
    DCON_OTHER_NAME,
    DCON_HALF_NAME, /* right so far; ask again */
    DCON_NO_NAME    /* the slot of the main unit is empty, or another name may have been noise */
};

/* Starts zeroed. */
struct dcon_identity {
    bool listed;      /* its main unit lists the right digits, and the series is still to check */
    bool refused;     /* to give its name, when it was last asked */
    char other[112];  /* what another module has said of itself, as words for the log */
    unsigned sayings; /* how often in a row */
};

void dcon_identity_ask(const struct dcon_identity *identity, const struct dcon_target *target,
                       struct dcon_request *request);

/* Whether NAME is that of TARGET's model, or looks like any other model's number. */
bool dcon_identity_is_plausible(const struct dcon_target *target, const char *name);

/* KNOWN says that the module has been there all along, so that a short check will do. */
enum dcon_naming dcon_identity_take(struct dcon_identity *identity, struct dcon_target *target,
                                    const struct dcon_request *request, const char *data,
                                    bool known);

#endif
