/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The analog output ranges, and how a value is written in each data format. */
#ifndef TOOLS_DPSLAVE_SIM_MODULES_OUTPUT_VALUES_H
#define TOOLS_DPSLAVE_SIM_MODULES_OUTPUT_VALUES_H

#include "tools/dpslave-sim/modules/family.h"

enum {
    FIRST_OUTPUT_TYPE = 0x30
};

struct sim_output_range {
    double least, most;
    const char *unit;
    double slowest; /* per second, at slew code 1 */
};

const struct sim_output_range *sim_output_range(const struct sim_module *module, unsigned channel);

/* The value in the channel's range that is nearest to VALUE. */
double sim_fit_output(const struct sim_module *module, unsigned channel, double value);

/* False unless the rest of the request is a value in the module's format. CHANNEL may be absent. */
bool sim_parse_output(const struct sim_exchange *x, unsigned channel, double *value);

/* Replies with !AA and VALUE in the module's format. */
bool sim_accept_output(struct sim_exchange *x, unsigned channel, double value);

#endif
