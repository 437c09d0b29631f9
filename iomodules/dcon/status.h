/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the rest of the daemon and the log are told of a module. */
#ifndef IOMODULES_DCON_STATUS_H
#define IOMODULES_DCON_STATUS_H

#include "base/event.h"
#include "iomodules/dcon/device.h"
#include "iomodules/dcon/exchange.h"

enum {
    DCON_NOTE_SIZE = 200
};

enum module_state {
    MODULE_STARTING, /* it has neither given its first values nor been found absent */
    MODULE_ONLINE,
    MODULE_OFFLINE,
    MODULE_WRONG,
    MODULE_REFUSING /* the right model, but it does not do what is asked */
};

struct module_report {
    enum module_state state;
    bool disturbed; /* it counts as online, but has just failed, or is being set up again */
    bool stale;     /* it counts as online, but its answers are overdue */
    char firmware[DCON_NAME_SIZE];
    char note[DCON_NOTE_SIZE]; /* why it is not online */
    struct module_inputs inputs;
    uint8_t faults[MAX_CHANNELS];     /* enum channel_fault */
    struct output_set written;        /* at the terminals */
    struct output_set safe, power_on; /* stored in the module */
};

struct dcon_status {
    struct reporter reporter;
    unsigned slot;
    const struct dcon_device *device;

    struct module_report report;
    bool changed;       /* the rack clears this */
    bool restoring;     /* after a trip or a loss of power, sure or likely */
    nanos alarm_until;  /* the master is to see a fault at least until then */
    nanos corrected_at; /* the last correction of an output that has been dealt with here */
    nanos pause;        /* of the daemon, which may have tripped the module; otherwise 0 */
    nanos quiet_until;  /* no further one is logged before */
};

/* Logs the note, if it is news. */
void dcon_status_set(struct dcon_status *status, enum module_state state, enum event_id event,
                     nanos now, const char *format, ...) PRINTF(5, 6);

/* REQUEST keeps ending in OUTCOME. DATA, unless NULL, is the answer that does not fit. */
void dcon_status_failing(struct dcon_status *status, const struct dcon_request *request,
                         enum dcon_outcome outcome, const char *data, nanos now);

/* Its port is not open, which the port's own log line says. */
void dcon_status_unreachable(struct dcon_status *status, nanos now);

/* Its outputs have gone safe without the master asking. */
void dcon_status_alarm(struct dcon_status *status, nanos now);

/* It is being set up again, for the reason WHY. */
void dcon_status_restoring(struct dcon_status *status, enum event_id event, const char *why,
                           nanos now);

/* The same after a trip. WAS_FASTER says that its safe values were on their way. */
void dcon_status_tripped(struct dcon_status *status, bool was_faster, nanos now);

/* Raises or ends a channel's fault. */
void dcon_status_fault(struct dcon_status *status, unsigned channel, enum channel_fault fault);

/* An output was found wrong at WRONG_AT, without a trip or a loss of power to explain it. */
void dcon_status_corrected(struct dcon_status *status, nanos wrong_at);

/* The module has taken COMMAND. One that changes what its data means is logged. */
void dcon_status_done(struct dcon_status *status, enum dcon_command command);

void dcon_status_waiting(struct dcon_status *status, nanos time);
void dcon_status_spare(struct dcon_status *status, unsigned from);
void dcon_status_offset_refused(struct dcon_status *status, int32_t offset);

/* Brings the two flags up to date, and returns when they will next change by themselves. */
nanos dcon_status_age(struct dcon_status *status, nanos stale_at, nanos now);

#endif
