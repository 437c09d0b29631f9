/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Runs a simulated line on a port and the real clock, taking commands from standard input. */
#ifndef TOOLS_DPSLAVE_SIM_MODULES_SERVE_H
#define TOOLS_DPSLAVE_SIM_MODULES_SERVE_H

#include "daemon/port/port.h"
#include "tools/dpslave-sim/modules/line.h"

/*
 * Until SIGINT or SIGTERM. False, after saying why, if the port cannot be opened or is lost.
 * Each forbidden command is reported on standard error.
 */
bool sim_serve(struct sim_line *line, const struct port_conf *conf, bool json, bool trace);

#endif
