/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The identifiers of Chk_Cfg and Get_Cfg, in the compact and the special format. */
#ifndef DP_CFG_H
#define DP_CFG_H

#include "base/util.h"

enum {
    DP_EMPTY_SLOT = 0x00,
    DP_CONSISTENT = 0x80, /* in a compact identifier, or in a special one's length byte */
    DP_SPECIAL_BOTH = 0xC0,
    DP_SPECIAL_BOTH_LEN = 3 /* with the length bytes of the outputs and of the inputs */
};

struct dp_lengths {
    size_t inputs, outputs; /* bytes, as the master sees them */
    size_t identifiers;
};

/* Adds the first identifier of CFG to SUM. Returns its length, or 0 if it is cut short. */
size_t dp_cfg_step(const uint8_t *cfg, size_t len, struct dp_lengths *sum);

/* Adds up a whole configuration. False if its last identifier is cut short. */
bool dp_cfg_measure(const uint8_t *cfg, size_t len, struct dp_lengths *sum);

/* Writes one identifier that holds both as a whole: 1 to 64 bytes, or an even number to 128. */
size_t dp_cfg_consistent(size_t outputs, size_t inputs, uint8_t cfg[DP_SPECIAL_BOTH_LEN]);

#endif
