/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What people and modules call a model, and which names mean the same one. */
#ifndef IOMODULES_RACK_NAMES_H
#define IOMODULES_RACK_NAMES_H

#include "iomodules/rack/catalogue.h"

/* Models that share their digits with one that is offered, and are something else. */
extern const struct namesake {
    const char *name, *difference;
} namesakes[]; /* ends with a NULL name */

/* NULL if NAME is none of those. */
const struct namesake *namesake_find(const char *name);

/* Whatever the letter case, the dashes, the leading "i-" and the W of the newer casing. */
bool model_names_agree(const char *a, const char *b);

/* The first run of digits in a name. */
const char *model_number(const char *name, size_t *len);
bool model_numbers_agree(const char *a, const char *b);

/* Whether a module that calls itself NAME may be driven as MODEL. */
bool model_answers_to(const struct model *model, const char *name);

/* Whether ENTRY, two characters from a main unit's list of its slots, stands for MODEL. */
bool model_is_listed_as(const struct model *model, const char *entry);

/* Firmware is numbered A1.9, A2.0, A5.07, B1.0. False if FIRMWARE is not spelt so. */
bool firmware_is_before(const char *firmware, const char *other);
bool firmware_is_from(const char *firmware, const char *other);

#endif
