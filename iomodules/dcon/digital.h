/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The steps that all digital modules in a main unit have. */
#ifndef IOMODULES_DCON_DIGITAL_H
#define IOMODULES_DCON_DIGITAL_H

#include "iomodules/dcon/family.h"

bool dcon_take_switches(struct dcon_device *device, const struct dcon_request *request,
                        const char *data);

/* Asks to turn off the unit's switch that inverts the inputs of every slot, if it is on. */
bool dcon_ask_unit_switch(const struct dcon_device *device, struct dcon_request *request);

#endif
