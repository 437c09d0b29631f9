/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a target is, as far as its commands depend on it. This is for the command table alone. */
#ifndef IOMODULES_DCON_TRAITS_H
#define IOMODULES_DCON_TRAITS_H

#include "iomodules/dcon/target.h"

/* These join the model's features. */
enum dcon_trait {
    DIO = 1 << 15,
    AI = DIO << FAMILY_ANALOG_IN,
    AO = DIO << FAMILY_ANALOG_OUT,
    CNT = DIO << FAMILY_COUNTER,
    BANK = DIO << FAMILY_COUNTER_BANK,
    ENCODER = DIO << FAMILY_ENCODER,
    SLOT_COUNTS = DIO << FAMILY_COUNT, /* either of the last two */
    GUARDED = SLOT_COUNTS << 1,        /* its host watchdog applies safe values */
    HAS_WATCHDOG = SLOT_COUNTS << 2,   /* a counter module has one too, with nothing to apply */
    TELLS_RESET = SLOT_COUNTS << 3,
    BY_PORT = SLOT_COUNTS << 4,    /* its digital outputs are written as port 00 */
    BY_CHANNEL = SLOT_COUNTS << 5, /* its analog inputs are read one by one */
    MAY_BE_UNIT = SLOT_COUNTS << 6,
    TRUE_87024 = SLOT_COUNTS << 7,
    HAS_SWITCHES = SLOT_COUNTS << 8, /* stored ones, which can invert its outputs */
    LATE_TYPES = SLOT_COUNTS << 9,   /* its firmware has come to have a type for each channel */

    STRANGE = IN_UNIT | ADAM_DIALECT
};

/* Those of ASKED that TARGET has. */
unsigned dcon_traits(const struct dcon_target *target, unsigned asked);

#endif
