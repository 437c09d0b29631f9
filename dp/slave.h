/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One DP slave: its state, and the services that a master calls. */
#ifndef DP_SLAVE_H
#define DP_SLAVE_H

#include "dp/acyclic.h"
#include "dp/alarms.h"
#include "dp/cfg.h"
#include "dp/mode.h"

enum dp_sap {
    DP_SAP_SET_SLAVE_ADD = 55,
    DP_SAP_RD_INP = 56,
    DP_SAP_RD_OUTP = 57,
    DP_SAP_GLOBAL_CONTROL = 58,
    DP_SAP_GET_CFG = 59,
    DP_SAP_SLAVE_DIAG = 60,
    DP_SAP_SET_PRM = 61,
    DP_SAP_CHK_CFG = 62,
    DP_SAP_MASTER = 62,
};

enum {
    DP_DEFAULT_ADDRESS = 126,
    DP_NO_ADDRESS = 255,
    DP_DIAG_HEADER = 6,
    DP_PRM_HEADER = 7
};

/* Byte 0 of Set_Prm. */
enum {
    DP_LOCK_REQ = 0x80,
    DP_UNLOCK_REQ = 0x40,
    DP_SYNC_REQ = 0x20,
    DP_FREEZE_REQ = 0x10,
    DP_WD_ON = 0x08,
};

/* Byte 0 of Global_Control. */
enum {
    DP_CLEAR_DATA = 0x02,
    DP_UNFREEZE = 0x04,
    DP_FREEZE = 0x08,
    DP_UNSYNC = 0x10,
    DP_SYNC = 0x20
};

/* Byte 0 of Slave_Diag. */
enum {
    DP_STATION_NOT_READY = 0x02,
    DP_CFG_FAULT = 0x04,
    DP_EXT_DIAG = 0x08,
    DP_FUNCTION_NOT_SUPPORTED = 0x10,
    DP_PRM_FAULT = 0x40,
};

enum dp_state {
    DP_WAIT_PRM,
    DP_WAIT_CFG,
    DP_DATA_EXCH
};

/* What the first three user parameters are. */
enum dp_status_bytes {
    DP_STATUS_NONE,     /* the application's own */
    DP_STATUS_HONOURED, /* DP-V1 status bytes from someone else's GSD: unknown bits pass */
    DP_STATUS_CHECKED,
};

struct dp_slave_conf {
    uint8_t address; /* 0-126; DP_NO_ADDRESS if the application gives it */
    bool address_settable;
    uint16_t ident;
    enum dp_status_bytes status_bytes;
    bool dpv1;
    nanos master_timeout; /* for a master that leaves its watchdog off; 0 for never */
};

/* All that dpslavectl shows of a slave. */
struct dp_status {
    enum dp_state state;
    uint8_t address;
    uint16_t ident;
    uint8_t owner;  /* Master_Add; DP_NO_ADDRESS for none */
    uint8_t faults; /* Prm_Fault, Cfg_Fault and Not_Supported */
    uint8_t last_fault;
    struct dp_refusal refusal; /* the reason for last_fault */
    uint8_t requests;          /* Sync_Req, Freeze_Req and WD_On */
    nanos timeout;             /* Twd or the master time-out; 0 for none */
    unsigned min_tsdr;
    bool clear;     /* by Global_Control */
    bool fail_safe; /* by an empty Data_Exchange */
    bool sync_mode, freeze_mode;
    bool following; /* the outputs are the master's, not the safe ones */
    struct dp_lengths lengths;
    nanos addressed_at; /* by a DP service; 0 for never */
    nanos twin_at;      /* when another station last sent with this address; 0 for never */
    uint64_t exchanges;
};

/* dp/twin.c's own. */
struct dp_twin {
    enum {
        DP_TWIN_NONE,
        DP_TWIN_ANSWERS,
        DP_TWIN_ASKED
    } state;           /* asked: we left it the last request */
    uint64_t withheld; /* the link's count at the last Slave_Diag */
    unsigned repeats;  /* of one Slave_Diag */
};

struct dp_slave {
    struct dp_slave_conf conf;
    struct dp_app app;
    struct reporter reporter;
    struct dp_status status;
    bool *addresses_taken; /* by all our stations; indexed by address */
    struct fdl_responder responder;
    struct dp_acyclic acyclic;
    struct dp_alarms alarms;
    struct dp_modes modes;
    struct dp_twin twin;

    enum dp_verdict verdict; /* on the owner's outputs */
    bool starting;           /* Set_Prm has been taken, and Chk_Cfg not yet */
    nanos expires_at;
    unsigned identity_serial;
    unsigned diag_serial_read;
    bool diag_unread;
    uint64_t complaints[8]; /* hashes of the latest, so that a repeating master is logged once */

    size_t cfg_len;
    uint8_t cfg[DP_MAX_DATA];
    uint8_t outputs[DP_MAX_DATA]; /* as the application last got them */
    bool has_held;
    uint8_t held[DP_MAX_DATA]; /* newer ones, waiting for Sync */
    uint8_t frozen[DP_MAX_DATA];
    uint8_t scratch[DP_MAX_DATA];
};

/* JOBS is needed only with conf->dpv1. */
void dp_slave_init(struct dp_slave *slave, const struct dp_slave_conf *conf, struct dp_app app,
                   struct reporter reporter, struct dp_jobs *jobs);

/* Executes an SRD that is not a retry. */
struct fdl_answer dp_slave_serve(struct dp_slave *slave, const struct fdl_frame *request,
                                 nanos now);

/* Restarts the watchdog if REQUEST, executed or repeated, is of a kind that does. */
void dp_slave_heard(struct dp_slave *slave, const struct fdl_frame *request, nanos now);

void dp_slave_global_control(struct dp_slave *slave, const struct fdl_frame *request, nanos now);

/* Acts on the watchdog and the class 2 time-outs. */
void dp_slave_expire(struct dp_slave *slave, nanos now);

/* Goes to WAIT_PRM with safe outputs, logging WHY if that is a change. */
void dp_slave_leave(struct dp_slave *slave, const char *why);

/* "wait_prm", "wait_cfg" or "data_exchange". */
const char *dp_state_name(enum dp_state state);

#endif
