/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Turns what an analog input says into the PLC's values, and into faults. */
#ifndef IOMODULES_DCON_READINGS_H
#define IOMODULES_DCON_READINGS_H

#include "iomodules/dcon/family.h"

/* Steps for a reply with all channels, and for one with the request's channel alone. */
bool dcon_take_readings(struct dcon_device *device, const struct dcon_request *request,
                        const char *data);
bool dcon_take_reading(struct dcon_device *device, const struct dcon_request *request,
                       const char *data);

/* A module that flags faulty channels has its readings held until the flags have come. */
bool dcon_accept_readings(struct dcon_device *device);

#endif
