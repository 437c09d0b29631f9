/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What listen has found: as the JSON in docs/control.md, and from that in words. */
#ifndef TOOLS_DPSLAVECTL_LISTEN_FINDINGS_H
#define TOOLS_DPSLAVECTL_LISTEN_FINDINGS_H

#include <jansson.h>

#include "fdl/link.h"
#include "tools/dpslavectl/listen/census.h"

/* BAUD is 0 if no telegram was found. CHIP is NULL if the port's driver is not known. */
struct findings {
    const char *device, *chip;
    unsigned baud;
    bool heard_bytes;
    struct fdl_advice advice;
    const struct census *census;
};

json_t *findings_to_json(const struct findings *findings);
void findings_show(const json_t *findings);

#endif
