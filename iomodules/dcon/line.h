/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One DCON line: it sends what the schedule picks, and takes what comes back. */
#ifndef IOMODULES_DCON_LINE_H
#define IOMODULES_DCON_LINE_H

#include "iomodules/dcon/listener.h"
#include "iomodules/dcon/schedule.h"
#include "iomodules/field.h"

struct dcon_line_counts {
    uint64_t requests, misses;
    uint64_t foreign_requests;
    bool second_host; /* one has been heard in the last minute */
};

struct dcon_line {
    struct dcon_conf conf;
    struct dcon_module *first;
    enum {
        DCON_PORT_UNSEEN,
        DCON_PORT_OPEN,
        DCON_PORT_CLOSED
    } port;
    nanos turned_at;  /* the last turn */
    nanos quiet_at;   /* nothing is sent before */
    nanos foreign_at; /* the last request of another host */
    bool off_rate;    /* the last request went out at another rate */

    struct dcon_errand errand; /* its module is NULL while no request is out */
    struct dcon_exchange exchange;
    nanos asked_at;
    size_t asked_len;

    struct dcon_schedule schedule;
    struct dcon_feed feed;
    struct dcon_pace pace;
    struct dcon_late late;
    struct dcon_listener listener;
    struct dcon_line_counts counts;
};

void dcon_line_init(struct dcon_line *line, const struct dcon_conf *conf);

/* MODULE is as dcon_module_start() wants it. */
void dcon_line_add(struct dcon_line *line, struct dcon_module *module,
                   const struct module_settings *settings);

/* As struct field_ops has them. */
void dcon_line_receive(struct dcon_line *line, const struct line_input *input, nanos now);
nanos dcon_line_turn(struct dcon_line *line, struct field_turn *turn);

#endif
