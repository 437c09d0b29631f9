/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Reads a range as people write it, such as "0..30 V", "4-20mA", "±5V", "K" or "Pt100 0..200 C". */
#ifndef DAEMON_KINDS_RACK_RANGE_H
#define DAEMON_KINDS_RACK_RANGE_H

#include "base/text.h"
#include "iomodules/rack/catalogue.h"

/* RANGE gets as many decimal places, up to four, as fit into 16 bits. False leaves it as it is. */
bool range_read(struct range *range, uint8_t code, const char *words);

struct range_list {
    size_t count;
    const struct range *ranges[UINT8_MAX + 1];
};

/* Those that MODEL has; or all that its family and dialect know. */
struct range_list ranges_of_model(const struct model *model);
struct range_list ranges_of_family(const struct model *model);

/* The ones of LIST that WORDS may mean. There are several only if they measure differently. */
struct range_list ranges_named(const struct range_list *list, const char *words);

/* Adds them as in: "4..20 mA" (0x07) or "-10..10 V" (0x08). */
void ranges_describe(const struct range_list *list, struct text *text);

#endif
