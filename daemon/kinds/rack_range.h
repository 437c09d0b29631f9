/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Reads a range as people write it, such as "0..30 V" or "-1.25..1.25 V". */
#ifndef DAEMON_KINDS_RACK_RANGE_H
#define DAEMON_KINDS_RACK_RANGE_H

#include "iomodules/rack/catalogue.h"

/* RANGE gets as many decimal places, up to four, as fit into 16 bits. False leaves it as it is. */
bool range_read(struct range *range, uint8_t code, const char *words);

#endif
