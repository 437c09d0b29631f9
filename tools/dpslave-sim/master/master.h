/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * A DP master for one slave. It is pure: bytes and the time go in, bytes and a deadline come out.
 *
 *     at plc_master_deadline():  len = plc_master_poll(master, now, out), and send OUT
 *     when bytes arrive:         plc_master_receive(master, &input, now)
 */
#ifndef SIM_MASTER_MASTER_H
#define SIM_MASTER_MASTER_H

#include "tools/dpslave-sim/master/alarms.h"
#include "tools/dpslave-sim/master/link.h"
#include "tools/dpslave-sim/master/records.h"

enum {
    PLC_MAX_USER_PRM = 237,
    PLC_MAX_WATCHDOG_MS = 255 * 255 * 10
};

/* In the second DP-V1 status byte. */
enum {
    PLC_ENABLE_PULL_PLUG = 0x80,
    PLC_ENABLE_PROCESS = 0x40,
    PLC_ENABLE_DIAGNOSIS = 0x20
};

/* What a configuration tool hands to a master. project.h derives it from a GSD. */
struct plc_slave {
    uint16_t ident;
    bool dpv1;      /* sets DPV1_Enable, and Fail_Safe with it, in the first status byte */
    bool fail_safe; /* in Clear, Data_Exchange is empty instead of zeros */
    uint8_t alarm_enables, alarm_mode; /* for the second and third status byte, with DP-V1 */
    uint8_t user_prm[PLC_MAX_USER_PRM];
    uint8_t cfg[PLC_MAX_DATA];
    size_t user_prm_len, cfg_len;
    size_t input_len, output_len;
};

struct plc_master_conf {
    struct plc_link_conf link;
    bool class2;          /* records over MS2 and nothing else; needs no plc_slave */
    unsigned watchdog_ms; /* 0 for none; rounded up to what the two factors can express */
    nanos cycle_time;     /* from the start of one cycle to the next, at least */
    nanos response_timeout;
    nanos ack_delay; /* from an alarm to its acknowledgement, in which a PLC runs the OB */
};

enum plc_state {
    PLC_SEARCHING, /* Slave_Diag until the slave answers and is free; class 2 stays here */
    PLC_SET_PRM,
    PLC_CHK_CFG,
    PLC_CHECKING,  /* Slave_Diag until it is ready */
    PLC_STAT_DIAG, /* Slave_Diag until it has valid data */
    PLC_DATA_EXCHANGE
};

enum plc_mode {
    PLC_OPERATE,
    PLC_CLEAR,
    PLC_STOP /* silent at once, like a master that has died; leaving it begins a start-up */
};

/* Bits of plc_master_news(). */
enum {
    PLC_NEW_STATE = 1,
    PLC_NEW_INPUTS = 2,
    PLC_NEW_DIAG = 4
};

struct plc_master {
    /* The caller writes these at any time, */
    uint8_t outputs[PLC_MAX_DATA];

    /* reads these, */
    struct plc_master_conf conf;
    struct plc_slave slave;
    enum plc_mode mode;
    enum plc_state state;
    const char *setback; /* why the start-up last began again; NULL in data exchange */
    uint8_t inputs[PLC_MAX_DATA];
    uint8_t diag[PLC_MAX_DATA]; /* without its alarm, which goes into ALARMS */
    size_t diag_len;
    unsigned long cycles;       /* good Data_Exchange replies */
    unsigned long restarts;     /* times that data exchange broke off */
    struct plc_link link;       /* for its counters */
    struct plc_records records; /* for its job */
    struct plc_alarms alarms;

    /* and leaves these alone. */
    unsigned news;
    unsigned due, step; /* what is left of this cycle, and what is being answered */
    nanos next_cycle, next_control;
    bool has_inputs, releasing, diag_had_alarm;
};

/* Master address 1, 187.5 kbit/s, Tslot 1000, 3 retries, a 1 s watchdog and a 10 ms cycle. */
struct plc_master_conf plc_master_defaults(uint8_t slave_address);

/* Starts in Operate with all outputs zero. SLAVE is copied; it may be NULL for class 2. */
void plc_master_init(struct plc_master *master, const struct plc_master_conf *conf,
                     const struct plc_slave *slave);

/* When to poll next; it may have passed already. NEVER in Stop. */
nanos plc_master_deadline(const struct plc_master *master);

/* The telegram to put on the line at NOW, if any. Returns its length. */
size_t plc_master_poll(struct plc_master *master, nanos now, uint8_t out[PLC_MAX_FRAME]);

/* Bytes from the line, split anywhere. The first must come within the slot time. */
void plc_master_receive(struct plc_master *master, const struct line_input *input, nanos now);

void plc_master_set_mode(struct plc_master *master, enum plc_mode mode);

/* Leaves in good order, and ends in Stop. Class 1 sends Clear and Unlock, class 2 Abort. */
void plc_master_release(struct plc_master *master);

/*
 * Starts a Read or Write; master->records.job shows how it goes. Class 1 sends it once the slave
 * is configured; class 2 first sends Initiate if need be, and then keeps the connection with Idle.
 * False if a job is under way, the master is in Stop or JOB is too long.
 */
bool plc_master_submit(struct plc_master *master, const struct plc_job *job);

/* What has changed since the last call. */
unsigned plc_master_news(struct plc_master *master);

/* The data of the Set_Prm that the master sends. Returns the length. */
size_t plc_master_set_prm(const struct plc_master *master, uint8_t out[PLC_MAX_DATA]);

const char *plc_state_name(enum plc_state state);
const char *plc_mode_name(enum plc_mode mode);

#endif
