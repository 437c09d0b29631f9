/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Questions to DCON modules, one at a time, for scan and readdress. */
#ifndef TOOLS_DPSLAVECTL_PROBE_H
#define TOOLS_DPSLAVECTL_PROBE_H

#include "daemon/port/port.h"
#include "iomodules/dcon/commands.h"
#include "tools/dpslavectl/options.h"

enum {
    PROBE_ADDRESSES = 256,
    PROBE_MAX_SETTINGS = 16
};

/* A module hears only requests at its own rate and checksum setting. */
struct probe_setting {
    unsigned baud;
    bool checksum;
};

struct probe_plan {
    size_t count;
    struct probe_setting settings[PROBE_MAX_SETTINGS];
};

/* These read the command line, and are false after a complaint. */
bool probe_parse_plan(struct probe_plan *plan, const struct ctl_options *options);
bool probe_parse_addresses(bool wanted[PROBE_ADDRESSES], const char *list);
bool probe_parse_baud(const char *word, unsigned *baud);

struct probe {
    const char *device;
    struct port *port;
    struct probe_setting setting;
    nanos patience;
    bool gone;      /* the port has failed, and that has been said */
    bool saw_stray; /* a reply came from an address that had been given up */
    struct dcon_receiver receiver;
};

enum probe_result {
    PROBE_SILENT,
    PROBE_GARBLED,
    PROBE_ANSWERED
};

/* False after a complaint: the port cannot be had, or someone else is talking on it. */
bool probe_open(struct probe *probe, const char *device, const struct ctl_options *options);
void probe_close(struct probe *probe);

/* False once the port is gone or the user has interrupted. */
bool probe_goes_on(const struct probe *probe);

/* False if the port cannot make the rate. */
bool probe_tune(struct probe *probe, struct probe_setting setting);

/* Sends nothing for TIME, unless the user interrupts. */
void probe_wait(struct probe *probe, nanos time);

/* COMMAND is one that needs no model. An answer is in probe->receiver.text until the next call. */
enum probe_result probe_ask(struct probe *probe, unsigned address, enum dcon_command command,
                            const char *data);

/* What follows "!AA" in the answer, until the next call; "" without such an answer. */
const char *probe_text(struct probe *probe, unsigned address, enum dcon_command command,
                       unsigned item);

/* The same for a slot of a main unit; "" also if its model does not have COMMAND. */
const char *probe_slot_text(struct probe *probe, const struct dcon_target *slot,
                            enum dcon_command command);

/* Asks whether a module is there. NAME is empty for one that refuses to give it. */
enum probe_result probe_name(struct probe *probe, unsigned address, char name[DCON_FRAME_SIZE]);

/* The reply to $AA2. A module in INIT mode answers at 0, and gives its stored address. */
struct probe_config {
    uint8_t address, type, line, format;
};

bool probe_config(struct probe *probe, unsigned address, struct probe_config *config);

#endif
