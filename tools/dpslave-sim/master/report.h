/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What `dpslave-sim master` prints: one line at a time, in words or as JSON. */
#ifndef SIM_MASTER_REPORT_H
#define SIM_MASTER_REPORT_H

#include "tools/dpslave-sim/master/project.h"

struct plc_report {
    const struct plc_master *master;
    const struct plc_project *project; /* empty for class 2 */
    bool json;
    nanos start;
};

/* A line for each bit of plc_master_news(). It starts with the time, or has the key "event". */
void plc_report_news(const struct plc_report *report, unsigned news, nanos now);

/* Likewise a line for each alarm from number FIRST on. */
void plc_report_new_alarms(const struct plc_report *report, unsigned long first);

/* Answers. Each starts with "ok" or "error:", or has the key "ok". */
void plc_report_ok(const struct plc_report *report);
void plc_report_error(const struct plc_report *report, const char *why);
void plc_report_job(const struct plc_report *report);
void plc_report_alarms(const struct plc_report *report); /* the diagnostic buffer, newest first */
void plc_report_summary(const struct plc_report *report);

#endif
