/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Slave_Diag, put into words. */
#ifndef SIM_MASTER_DIAGNOSIS_H
#define SIM_MASTER_DIAGNOSIS_H

#include "base/text.h"

enum {
    PLC_DIAG0_NOT_READY = 0x02,
    PLC_DIAG0_CFG_FAULT = 0x04,
    PLC_DIAG0_NOT_SUPPORTED = 0x10,
    PLC_DIAG0_PRM_FAULT = 0x40,
    PLC_DIAG1_PRM_REQ = 0x01,
    PLC_DIAG1_STAT_DIAG = 0x02,
    PLC_DIAG1_ALWAYS = 0x04,
    PLC_DIAG_NO_MASTER = 0xFF,
    PLC_DIAG_STANDARD_LEN = 6
};

struct plc_gsd;

/* Where the last block starts if it is a device block, as an alarm must be. Otherwise LEN. */
size_t plc_diag_last_device_block(const uint8_t *diag, size_t len);

/*
 * Adds one line to TEXT: the flags, the owner, and each finding after a semicolon. GSD supplies
 * the vendor's texts and says whether device blocks are DP-V1 status blocks; it may be NULL.
 */
void plc_diag_describe(struct text *text, const uint8_t *diag, size_t len,
                       const struct plc_gsd *gsd);

#endif
