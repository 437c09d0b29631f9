/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A station block for the .conf, with which the gateway can take the place of a unit on the bus. */
#ifndef TOOLS_DPSLAVECTL_LISTEN_BLOCK_H
#define TOOLS_DPSLAVECTL_LISTEN_BLOCK_H

#include "base/text.h"
#include "tools/dpslavectl/listen/census.h"

/* The profile that stands in for the vendor's unit with this IDENT, or NULL. */
const char *block_profile(int ident);

/* Adds nothing for a station without such a profile. */
void block_write(unsigned address, const struct census_station *station, struct text *block);

#endif
