/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * What the daemon needs of each kind of station: a rack, a converter or a host link. This is the
 * glue between the .conf, the pure code in iomodules and the control socket. Every call comes on
 * the main thread.
 */
#ifndef DAEMON_KINDS_KIND_H
#define DAEMON_KINDS_KIND_H

#include <jansson.h>

#include "daemon/conf/keys.h"
#include "daemon/leds.h"
#include "daemon/port/port.h"
#include "daemon/state.h"
#include "dp/gsd.h"
#include "dp/slave.h"
#include "iomodules/field.h"

struct station_kind;

struct profile {
    const char *name;
    const struct station_kind *kind;
    uint16_t ident;
    uint16_t vendor_ident; /* with parameters = "local"; 0 if the own one serves there too */
    bool dpv1;
    const void *variant; /* the kind's */
};

/* One item of `stations`. It starts zeroed and has no pointer to the heap but OWN. */
struct station_conf {
    char name[STATE_MAX_STATION + 1];
    const struct profile *profile;
    unsigned address; /* as typed: 0 to 255 */
    unsigned ident;
    bool local; /* parameters = "local" */
    unsigned master_timeout_ms;
    struct port_conf port;
    bool echo; /* the port's adapter hands back what is sent */
    void *own; /* conf_size bytes, zeroed at first; a reload compares them with memcmp() */
};

/* The whole .conf, as far as it has been read. */
struct conf_context {
    const struct station_conf *stations;
    size_t station_count;
    const char *modules_dir;
    const char *state_dir;
};

/* What a new station is given. The reporters, doorbell and driver outlive it; the rest may not. */
struct station_setup {
    const struct conf_context *context;
    const struct station_conf *conf;
    struct state *state;
    struct reporter bus, field;  /* one for each thread */
    struct doorbell *doorbell;   /* of the port's thread */
    struct field_driver *driver; /* to fill in, unless an earlier station on the port has */
    struct dp_app *app;          /* to fill in */
};

/* A running station, as the main thread sees it. */
struct station_view {
    void *self; /* from create() */
    const struct station_conf *conf;
    const struct dp_status *dp; /* the bus thread's latest */
    struct state *state;
    struct reporter reporter; /* the main thread's */
};

/* Only configure(), create(), destroy(), gsd() and io() are needed. */
struct station_kind {
    size_t conf_size;
    bool shares_port;     /* with other stations of this kind */
    bool learns_identity; /* it has no address, ident or parameters key */
    bool own_echo;        /* its driver copes with an echo, so its port has no echo key */
    enum dp_status_bytes status_bytes; /* DP_STATUS_CHECKED is eased with local parameters */

    /*
     * Reads the kind's own keys, and sets conf->port.format. The common keys of both groups have
     * been read, and the caller closes the groups. CONTEXT holds the earlier stations.
     */
    void (*configure)(const struct conf_context *context, struct station_conf *conf,
                      struct group *keys, struct group *port_keys);

    /* Adds lines for --check to print about a good .conf, such as the scan time. */
    void (*describe)(const struct conf_context *context, const struct station_conf *conf,
                     struct text *lines);

    /* NULL for lack of memory. Stations are destroyed in reverse order, once the threads end. */
    void *(*create)(const struct station_setup *setup);
    void (*destroy)(void *self);

    /* SELF is NULL without a daemon. Returns NULL, or why there is no GSD and what to do. */
    const char *(*gsd)(const struct conf_context *context, const struct station_conf *conf,
                       void *self, const struct fdl_timing *timing, struct gsd *gsd);

    /* These add to the arrays and objects that docs/control.md describes. */
    void (*status)(const struct station_view *view, json_t *slots, json_t *details);
    void (*io)(const struct station_view *view, json_t *channels);
    void (*diag)(const struct station_view *view, json_t *entries);

    /* INDICATOR_OPERATE, INDICATOR_DIAGNOSIS or INDICATOR_MODULE_OFFLINE. */
    enum indicator (*health)(const struct station_view *view);

    /* Whether it would take what its device sends now. The daemon waits a moment for that. */
    bool (*is_listening)(void *self);

    /* The lights for INDICATOR, if they are not those of a rack. */
    const struct light_pattern *(*lights)(const struct station_view *view, enum indicator indicator,
                                          nanos now);

    /* Adds what to do about a likely mistake that is no fault of the station's, if there is one. */
    void (*advise)(const struct station_view *view, nanos now, struct text *advice);

    /*
     * Carries out a DP-V1 Read or Write. One may have to wait for the disk, so JOB is answered, and
     * the next served, only once settle() has returned true.
     */
    void (*serve)(const struct station_view *view, struct dp_job *job);
    bool (*settle)(const struct station_view *view, struct dp_job *job);

    /* The power-on request. Returns NULL, or why not. The caller wakes the port's thread. */
    const char *(*store_power_on)(const struct station_view *view, unsigned slot);
};

/* Each list ends with a NULL name. The first rack profile is the default. */
extern const struct profile rack_profiles[], converter_profiles[], hostlink_profiles[];

#endif
