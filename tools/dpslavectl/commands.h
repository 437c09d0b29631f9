/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The commands. Each returns the exit status, and has said why if that is not 0. */
#ifndef TOOLS_DPSLAVECTL_COMMANDS_H
#define TOOLS_DPSLAVECTL_COMMANDS_H

#include "tools/dpslavectl/options.h"

int ctl_status(const struct ctl_options *options);
int ctl_io(const struct ctl_options *options);
int ctl_diag(const struct ctl_options *options);
int ctl_latency(const struct ctl_options *options);
int ctl_power_on(const struct ctl_options *options);
int ctl_gsd(const struct ctl_options *options);
int ctl_monitor(const struct ctl_options *options);
int ctl_listen(const struct ctl_options *options);
int ctl_ports(const struct ctl_options *options);
int ctl_scan(const struct ctl_options *options);
int ctl_readdress(const struct ctl_options *options);

#endif
