/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Whom a command is for. */
#ifndef IOMODULES_DCON_TARGET_H
#define IOMODULES_DCON_TARGET_H

#include "iomodules/rack/names.h"

enum {
    DCON_NAME_SIZE = 16
};

struct dcon_target {
    const struct model *model; /* NULL for one of unknown model, which gets the general commands */
    unsigned address, unit_slot;
    char name[DCON_NAME_SIZE], firmware[DCON_NAME_SIZE]; /* its own, once it has given them */
};

/* Its older firmware gives stored values low byte first, and its newer one can be set to. */
bool dcon_may_swap_bytes(const struct dcon_target *target);

#define DCON_SWITCHES_FIRMWARE "A2.0" /* the first of those newer ones */

#endif
