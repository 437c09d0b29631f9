/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Within daemon/control only: the parts of the answers that describe the plant. */
#ifndef DAEMON_CONTROL_REPORTS_H
#define DAEMON_CONTROL_REPORTS_H

#include "daemon/plant/plant.h"

json_t *report_bus(const struct plant *plant);
json_t *report_log(void);
json_t *report_state_file(const struct plant *plant);
json_t *report_latency(const struct plant *plant);

/* Items of stations[]. */
json_t *report_status(struct plant *plant, size_t station);
json_t *report_io(struct plant *plant, size_t station);
json_t *report_diag(struct plant *plant, size_t station);

#endif
