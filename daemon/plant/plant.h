/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Everything that one .conf sets running: the stations, the ports and their threads. Every call
 * comes on the main thread.
 */
#ifndef DAEMON_PLANT_PLANT_H
#define DAEMON_PLANT_PLANT_H

#include "daemon/conf/conf.h"
#include "daemon/threads/bus_thread.h"

/* One port as the main thread knows it. */
struct plant_port {
    struct worker *worker;
    struct port_conf conf;
    char station[STATE_MAX_STATION + 1]; /* the first that uses it; "" for the bus */
    enum port_kind kind;
    bool open;
    bool other_reader; /* as last logged */
    bool just_lost;    /* so the next failure to open it is no news */
    nanos retry_at;
    char error[PORT_TEXT_SIZE];
    unsigned missed_beats;
};

struct plant_station {
    void *self; /* its kind's */
    struct plant_port *port;
    struct dp_slave slave; /* the bus thread's */
};

struct plant {
    const struct conf *conf; /* may be replaced by one for which conf_same_plant() holds */
    struct state *state;     /* it outlives the plant */
    struct port *(*open_port)(const struct port_conf *conf, struct port_report *report);
    struct fdl_timing timing;
    bool realtime, pinned; /* the bus thread */
    nanos refreshed_at;
    struct bus_thread bus;
    size_t port_count;
    struct plant_port ports[1 + DP_MAX_STATIONS]; /* the bus port first */
    size_t station_count;
    struct plant_station *stations;
    struct events events; /* the main thread's own */
    struct dp_job *job;   /* served and not yet answered, in the draft of the queue; or NULL */
};

/*
 * Opens no port and starts no thread. The threads will write to the eventfd WAKE_FD when
 * plant_attend() has work. TAP may be NULL. Logs why, if it returns NULL.
 */
struct plant *plant_create(const struct conf *conf, struct state *state, struct fdl_tap *tap,
                           int wake_fd);

/* Logs why, if it returns false. */
bool plant_start(struct plant *plant);

/* Makes the outputs safe and ends the threads. False if one is stuck; PLANT must then stay. */
bool plant_stop(struct plant *plant);

/* PLANT has no threads, or is NULL. */
void plant_destroy(struct plant *plant);

/* Logs and stores what the threads have posted, and serves DP-V1 jobs. */
void plant_attend(struct plant *plant);

/* Whether every thread has done its work within that time. Logs one that has not. */
bool plant_threads_alive(struct plant *plant, nanos now, nanos within);

/*
 * Takes back failed ports, opens those that are due, and logs what other programs do to the rest.
 * False if the bus port has just been found unable to do what the .conf asks.
 */
bool plant_tend_ports(struct plant *plant, nanos now);

/* Moves on to the bus thread's latest snapshot. plant_refresh() first has it take a new one. */
void plant_collect(struct plant *plant);
void plant_refresh(struct plant *plant);

/* Waits briefly, so that a device which is started once the service is ready loses no message. */
void plant_await_listening(struct plant *plant);

/* These two hold until the next collection. */
const struct bus_snapshot *plant_snapshot(const struct plant *plant);
struct station_view plant_view(struct plant *plant, size_t station);

#endif
