/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A whole .conf, read and checked. dpslaved.conf(5) describes the keys. */
#ifndef DAEMON_CONF_CONF_H
#define DAEMON_CONF_CONF_H

#include "daemon/kinds/kind.h"
#include "dp/bus.h"

#define CONF_DEFAULT_PATH SYSCONFDIR "/dpslaved/dpslaved.conf"
#define CONF_DEFAULT_SOCKET "/run/dpslaved/control"

enum {
    CONF_PATH_SIZE = 1024,
    CONF_SOCKET_SIZE = 108, /* of a Unix socket's address */
    CONF_LAST_FIXED_ADDRESS = 125,
    CONF_FORGET_ADDRESS = 255,
};

/* In place of a number that the .conf leaves to the kind of port. */
#define CONF_UNSET UINT32_MAX

struct bus_conf {
    struct port_conf port; /* at the fixed rate, or one that every port can make */
    bool echo;
    unsigned baud;                         /* 0 to search */
    unsigned response_time_us, latency_us; /* or CONF_UNSET */
    unsigned slot_time_bits;               /* 0 to measure it */
    unsigned priority;                     /* for SCHED_FIFO; 0 for none */
    unsigned cpu;                          /* of the bus thread, or CONF_UNSET */
};

struct leds_conf {
    char pwr[PORT_PATH_SIZE], run[PORT_PATH_SIZE], err[PORT_PATH_SIZE];
};

/* A path that was typed as a relative one has had the .conf's folder put before it. */
struct conf {
    struct bus_conf bus;
    size_t station_count;
    struct station_conf stations[DP_MAX_STATIONS];
    char control_socket[CONF_SOCKET_SIZE];
    char state_dir[CONF_PATH_SIZE];
    char modules_dir[CONF_PATH_SIZE];
    struct leds_conf leds;
};

/* NULL after a problem. One call reports all mistakes of meaning. */
struct conf *conf_load(const char *path, struct problems *problems);

/* The same for bytes in memory, without @include and without a default for modules_dir. */
struct conf *conf_parse(const char *name, const void *bytes, size_t len, struct problems *problems);

/* CONF may be NULL. */
void conf_free(struct conf *conf);

struct conf_context conf_context_of(const struct conf *conf);

/* The station called NAME, or with NULL the only one. If there is none, NULL and a text in WHY. */
const struct station_conf *conf_station(const struct conf *conf, const char *name,
                                        struct text *why);

/* Whether a change from one to the other leaves the bus and the stations as they are. */
bool conf_same_plant(const struct conf *a, const struct conf *b);

/* The reply timing of the bus on a port with this DELAY, and on its own before that is open. */
struct fdl_timing conf_timing(const struct bus_conf *bus, struct port_delay delay);
struct fdl_timing conf_expected_timing(const struct bus_conf *bus);

/* A station's GSD, to be freed. If there is none, NULL and a text in WHY. Needs no daemon. */
char *conf_gsd(const struct conf *conf, const struct station_conf *station, bool true_max_tsdr,
               struct text *why);

/* The same in a daemon, which has the running station, SELF, and knows its port. */
char *conf_gsd_running(const struct conf *conf, const struct station_conf *station, void *self,
                       const struct fdl_timing *timing, bool true_max_tsdr, struct text *why);

/* What --check prints about a good .conf. */
void conf_describe(const struct conf *conf, struct text *lines);

#endif
