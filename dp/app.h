/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * The one interface between a DP slave and whatever sits behind it. Every call comes on the bus
 * thread, most of them while a master waits for its reply, so none may block.
 */
#ifndef DP_APP_H
#define DP_APP_H

#include "base/nanos.h"
#include "base/util.h"

enum {
    DP_MAX_DATA = 244,
    DP_MAX_USER_PRM = 237,
    DP_MAX_EXT_DIAG = 238,
    DP_STATUS_BYTES = 3,   /* the DP-V1 status bytes, which open the user parameters */
    DP_DPV1_ENABLE = 0x80, /* in the first of them */
    DP_ALARM_HEADER = 4,
    DP_MAX_ALARM_DATA = 4,
    DP_MAX_ALARM = DP_ALARM_HEADER + DP_MAX_ALARM_DATA,
};

/* Why a Set_Prm or Chk_Cfg was refused: what was expected, and what came. */
struct dp_refusal {
    unsigned slot; /* from 1; 0 for the station as a whole */
    char why[200];
};

/* The application's part of Slave_Diag. */
struct dp_diag {
    unsigned serial; /* changes whenever anything below does; the master is then told */
    bool fault;      /* Ext_Diag */
    bool not_ready;  /* Stat_Diag */
    bool overflow;   /* Ext_Diag_Overflow */
    size_t len;
    uint8_t blocks[DP_MAX_EXT_DIAG];
};

/* What a master has turned on in its Set_Prm. The alarms need DP-V1. */
struct dp_enables {
    bool dpv1, diagnosis, pull_plug;
};

static inline bool dp_enables_alarms(struct dp_enables enables)
{
    return enables.diagnosis || enables.pull_plug;
}

enum dp_alarm_type {
    DP_ALARM_DIAGNOSIS = 1,
    DP_ALARM_PULL = 3,
    DP_ALARM_PLUG = 4
};

enum dp_alarm_specifier {
    DP_ALARM_COMES = 1,
    DP_ALARM_GOES,
    DP_ALARM_GOES_BUT_FAULTY
};

struct dp_alarm {
    enum dp_alarm_type type;
    enum dp_alarm_specifier specifier;
    uint8_t slot; /* from 1 */
    size_t len;
    uint8_t data[DP_MAX_ALARM_DATA];
};

/* For a station that learns who it is while running. */
struct dp_identity {
    unsigned serial; /* 0 keeps the station silent; each change restarts it in WAIT_PRM */
    uint8_t address;
    uint16_t ident;
};

enum dp_prm_verdict {
    DP_PRM_REFUSED,
    DP_PRM_SAME,    /* data exchange, if any, goes on */
    DP_PRM_CHANGED, /* the outputs go safe, and the slave waits for Chk_Cfg */
};

struct dp_app_ops {
    /* USER is every byte after the first seven. A refusal must leave the old values in force. */
    enum dp_prm_verdict (*set_prm)(void *app, const uint8_t *user, size_t len,
                                   struct dp_refusal *refusal);

    /*
     * CFG is well formed and declares at most DP_MAX_DATA bytes each way. Once accepted, it gives
     * the lengths below. A Chk_Cfg that only repeats the one in force is not passed on.
     */
    bool (*chk_cfg)(void *app, const uint8_t *cfg, size_t len, struct dp_refusal *refusal);

    /* Writes the present configuration, at most DP_MAX_DATA bytes, and returns its length. */
    size_t (*get_cfg)(void *app, uint8_t *cfg);

    /* The owner's outputs: the first after go_safe(), and then whenever they change. */
    void (*set_outputs)(void *app, const uint8_t *outputs, size_t len);

    /* The one way to safe outputs, whatever the cause. They stay safe until set_outputs(). */
    void (*go_safe)(void *app);

    /*
     * The latest inputs, valid until the next call of any function here. FOR_OWNER says that they
     * are on their way to the owning master, and not just to one that looks on.
     */
    const uint8_t *(*inputs)(void *app, bool for_owner, nanos now);

    /* The present diagnosis, valid as long. Asked in every state, and on every Data_Exchange. */
    const struct dp_diag *(*diag)(void *app, nanos now);

    /* NULL if address and ident come from the .conf. Else asked before each request. */
    const struct dp_identity *(*identity)(void *app);

    /* May be NULL. Writes what Rd_Outp shows while the outputs are safe; OUTPUTS holds the last. */
    void (*safe_outputs)(void *app, uint8_t *outputs, size_t len);

    /*
     * May be NULL. Whether zeros would replace safe values, and the PLC's GSD is somebody else's,
     * which may lack fail-safe telegrams. Zeros then count only once the master is known to run.
     */
    bool (*doubts_zeros)(void *app);

    /* May be NULL. Follows each accepted Set_Prm. With alarms, diag() must leave room for one. */
    void (*enable)(void *app, struct dp_enables enables);

    /*
     * All three or none. After a start, every fault that is there must be raised. The master knows
     * of none, unless it RESUMES: then it has sent a Set_Prm without starting the station up.
     */
    void (*start_alarms)(void *app, bool resumes);
    void (*stop_alarms)(void *app);

    /* Hands over the oldest alarm, of a type that is enabled. False if there is none. */
    bool (*next_alarm)(void *app, struct dp_alarm *alarm);
};

struct dp_app {
    const struct dp_app_ops *ops;
    void *self;
};

/* Fills in REFUSAL. Returns false, so that a check can end with `return dp_refuse(...)`. */
bool dp_refuse(struct dp_refusal *refusal, unsigned slot, const char *format, ...) PRINTF(3, 4);

#endif
