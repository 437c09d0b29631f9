/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The state of simulated modules, for programs and for people. */
#ifndef TOOLS_DPSLAVE_SIM_MODULES_SHOW_H
#define TOOLS_DPSLAVE_SIM_MODULES_SHOW_H

#include <stdio.h>

#include "tools/dpslave-sim/modules/line.h"

/* The line with ONLY that module, or with all if it is NULL. Each writes one whole line. */
void sim_show_json(const struct sim_line *line, const struct sim_module *only, FILE *out);
void sim_show_text(const struct sim_line *line, const struct sim_module *only, FILE *out);

/* Writes the module's name and outputs as one line. */
void sim_show_outputs(const struct sim_module *module, FILE *out);

/* Writes one line on the last forbidden command that the module has heard. */
void sim_show_forbidden(const struct sim_module *module, FILE *out);

#endif
