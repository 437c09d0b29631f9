/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The command line of `dpslave-sim master`, and the notation that it shares with the console. */
#ifndef SIM_MASTER_OPTIONS_H
#define SIM_MASTER_OPTIONS_H

#include "daemon/port/port.h"
#include "tools/dpslave-sim/master/project.h"

enum {
    PLC_MAX_WORDS = 512,
    PLC_UNSET = -1
};

/* The values of an option that may be repeated. */
struct plc_words {
    const char *items[PLC_MAX_WORDS];
    size_t count;
};

struct plc_options {
    struct port_conf port;
    const char *gsd, *outputs;
    struct plc_words modules, settings;
    struct plc_job jobs[64];
    size_t job_count;
    long address, master_address, baud, watchdog_ms, slot_bits, cycle_ms, retries, cycles;
    long timeout_s, ack_delay_ms;
    bool class2, dpv0, no_alarms, no_pull_plug, clear, lint, json, quiet, help;
};

/* False, with the cause in ERROR, if the command line is wrong. */
bool plc_options_parse(struct plc_options *options, int argc, char **argv, struct text *error);

void plc_options_print_help(void);

/* SLOT:INDEX[:LENGTH] for a read, SLOT:INDEX:HEX for a write. */
bool plc_parse_job(struct plc_job *job, bool write, const char *word, struct text *error);

/* HEX for all outputs, or SLOT:HEX for one module's. On failure OUTPUTS is unchanged. */
bool plc_parse_outputs(const struct plc_project *project, const char *word, uint8_t *outputs,
                       struct text *error);

/* Applies SLOT:NAME=VALUE. */
bool plc_parse_setting(struct plc_project *project, const char *word, struct text *error);

#endif
