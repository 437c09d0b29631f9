/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A DP master for one slave: which request comes next, and what its reply means. */
#include "tools/dpslave-sim/master/master.h"

#include <string.h>

#include "tools/dpslave-sim/master/diagnosis.h"

enum {
    SAP_GLOBAL_CONTROL = 58,
    SAP_SLAVE_DIAG = 60,
    SAP_SET_PRM = 61,
    SAP_CHK_CFG = 62,
    SAP_MASTER = 62,
    LOCK_REQ = 0x80,
    UNLOCK_REQ = 0x40,
    WD_ON = 0x08,
    DPV1_ENABLE = 0x80,
    FAIL_SAFE = 0x40,
    WD_BASE_1MS = 0x04,
    CHECK_CFG_MODE = 0x01,
    ALARM_ENABLES = 0xFC,
    ALARM_MODE = 0x07,
    CLEAR_DATA = 0x02,
    MIN_TSDR = 11,
    PRM_HEADER_LEN = 7
};

/* The parts of a cycle, in their order. */
enum {
    STEP_CONTROL = 1,
    STEP_UNLOCK = 2,
    STEP_MAIN = 4, /* Data_Exchange, or the start-up's next request */
    STEP_DIAG = 8,
    STEP_RECORD = 16
};

#define CONTROL_PERIOD MS(200)
#define PAUSE_AFTER_REFUSAL MS(500)

struct plc_master_conf plc_master_defaults(uint8_t slave_address)
{
    return (struct plc_master_conf){
        .link =
            {.baud = 187500, .master = 1, .slave = slave_address, .slot_bits = 1000, .retries = 3},
        .watchdog_ms = 1000,
        .cycle_time = MS(10),
        .response_timeout = MS(5000),
    };
}

void plc_master_init(struct plc_master *master, const struct plc_master_conf *conf,
                     const struct plc_slave *slave)
{
    *master = (struct plc_master){.conf = *conf};
    if (slave)
        master->slave = *slave;
    plc_link_init(&master->link, &conf->link);
    plc_records_init(&master->records, conf->class2, conf->response_timeout);
}

static void enter(struct plc_master *master, enum plc_state state)
{
    if (state == master->state)
        return;
    master->state = state;
    master->news |= PLC_NEW_STATE;
    if (state == PLC_DATA_EXCHANGE) {
        master->setback = NULL;
        master->next_control = 0;
    }
}

static void start_again(struct plc_master *master, const char *why)
{
    if (master->state >= PLC_STAT_DIAG || master->conf.class2)
        plc_records_drop(&master->records, why);
    if (master->state == PLC_DATA_EXCHANGE)
        master->restarts++;
    if (why != master->setback)
        master->news |= PLC_NEW_STATE;
    master->setback = why;
    master->due = 0;
    master->has_inputs = false;
    master->alarms.settled = master->alarms.count;
    enter(master, PLC_SEARCHING);
}

static void add_status_bytes(const struct plc_slave *slave, uint8_t *status)
{
    status[0] |= slave->fail_safe ? DPV1_ENABLE | FAIL_SAFE : DPV1_ENABLE;
    status[1] |= slave->alarm_enables;
    if (slave->alarm_enables & PLC_ENABLE_PULL_PLUG)
        status[1] |= CHECK_CFG_MODE;
    if (slave->alarm_enables)
        status[2] |= slave->alarm_mode;
}

size_t plc_master_set_prm(const struct plc_master *master, uint8_t out[PLC_MAX_DATA])
{
    const struct plc_slave *slave = &master->slave;
    bool has_status = slave->dpv1 && slave->user_prm_len >= 3;
    unsigned base = has_status && (slave->user_prm[0] & WD_BASE_1MS) ? 1 : 10;
    unsigned ms = master->conf.watchdog_ms;
    /* The factors 1 and 1 are not allowed for a watchdog that is on. */
    unsigned ticks = ms ? (unsigned)clamp((ms + base - 1) / base, 2, 255 * 255) : 1;
    unsigned second = (ticks + 254) / 255;

    out[0] = ms ? LOCK_REQ | WD_ON : LOCK_REQ;
    out[1] = (uint8_t)((ticks + second - 1) / second);
    out[2] = (uint8_t)second;
    out[3] = MIN_TSDR;
    put_number(out + 4, 2, false, slave->ident);
    out[6] = 0;
    memcpy(out + PRM_HEADER_LEN, slave->user_prm, slave->user_prm_len);
    if (has_status)
        add_status_bytes(slave, out + PRM_HEADER_LEN);
    return PRM_HEADER_LEN + slave->user_prm_len;
}

static struct plc_frame service(int sap, const uint8_t *data, size_t len)
{
    return (struct plc_frame){
        .fc = sap == SAP_GLOBAL_CONTROL ? PLC_FC_SDN_HIGH : PLC_FC_SRD_HIGH,
        .dsap = sap,
        .ssap = sap == PLC_NO_SAP ? PLC_NO_SAP : SAP_MASTER,
        .data = data,
        .len = len,
    };
}

/* DATA is room for the request's data, and holds zeros. */
static struct plc_frame main_request(const struct plc_master *master, uint8_t *data)
{
    const struct plc_slave *slave = &master->slave;

    switch (master->state) {
    case PLC_SET_PRM:
        return service(SAP_SET_PRM, data, plc_master_set_prm(master, data));
    case PLC_CHK_CFG:
        return service(SAP_CHK_CFG, slave->cfg, slave->cfg_len);
    case PLC_DATA_EXCHANGE:
        if (master->mode == PLC_OPERATE)
            return service(PLC_NO_SAP, master->outputs, slave->output_len);
        return service(PLC_NO_SAP, data, slave->fail_safe ? 0 : slave->output_len);
    default:
        return service(SAP_SLAVE_DIAG, NULL, 0);
    }
}

static void offer_ack(struct plc_master *master, nanos now)
{
    const struct plc_alarm *oldest = plc_alarms_entry(&master->alarms, master->alarms.settled);
    struct plc_records *records = &master->records;

    if (master->alarms.settled == master->alarms.count || now < oldest->at + master->conf.ack_delay)
        return;
    records->ack_state = PLC_JOB_BUSY;
    memcpy(records->ack, (uint8_t[]){oldest->slot, oldest->type, oldest->specifier},
           sizeof(records->ack));
}

static size_t send_step(struct plc_master *master, nanos now, uint8_t *out)
{
    uint8_t data[PLC_MAX_DATA] = {0};
    struct plc_frame request;

    switch (master->step) {
    case STEP_CONTROL:
        data[0] = master->mode == PLC_CLEAR ? CLEAR_DATA : 0;
        request = service(SAP_GLOBAL_CONTROL, data, 2);
        master->next_control = now + CONTROL_PERIOD;
        break;
    case STEP_UNLOCK:
        request = service(SAP_SET_PRM, data, plc_master_set_prm(master, data));
        data[0] = UNLOCK_REQ;
        break;
    case STEP_MAIN:
        request = main_request(master, data);
        break;
    case STEP_DIAG:
        request = service(SAP_SLAVE_DIAG, NULL, 0);
        break;
    default:
        if (plc_records_overdue(&master->records, now))
            start_again(master, "a record was not answered in time");
        if (!master->conf.class2 && master->state < PLC_STAT_DIAG)
            return 0;
        offer_ack(master, now);
        if (!plc_records_request(&master->records, now, &request))
            return 0;
    }
    return plc_link_send(&master->link, request, now, out);
}

static void begin_cycle(struct plc_master *master, nanos now)
{
    master->next_cycle = now + master->conf.cycle_time;
    if (master->releasing &&
        (master->conf.class2 ? master->records.sap == PLC_NO_SAP : master->state <= PLC_SET_PRM))
        plc_master_set_mode(master, PLC_STOP);
    else if (master->conf.class2)
        master->due = STEP_RECORD;
    else if (master->releasing)
        master->due = STEP_CONTROL | STEP_UNLOCK;
    else if (master->state == PLC_DATA_EXCHANGE && now >= master->next_control)
        master->due = STEP_CONTROL | STEP_MAIN | STEP_RECORD;
    else
        master->due = STEP_MAIN | STEP_RECORD;
}

nanos plc_master_deadline(const struct plc_master *master)
{
    if (master->mode == PLC_STOP)
        return NEVER;
    if (master->link.waiting || master->due)
        return master->link.deadline;
    return later(master->link.deadline, master->next_cycle);
}

size_t plc_master_poll(struct plc_master *master, nanos now, uint8_t out[PLC_MAX_FRAME])
{
    size_t len = 0;

    if (now < plc_master_deadline(master))
        return 0;
    if (master->link.waiting) {
        len = plc_link_retry(&master->link, now, out);
        if (len == 0)
            start_again(master, "the slave does not answer");
        return len;
    }
    if (!master->due)
        begin_cycle(master, now);
    while (master->due && len == 0) {
        master->step = master->due & -master->due;
        master->due &= ~master->step;
        len = send_step(master, now, out);
    }
    return len;
}

/* Why a slave that has been given its parameters is of no use; NULL if nothing says so. */
static const char *refusal(const struct plc_master *master)
{
    const uint8_t *diag = master->diag;

    if (diag[0] & PLC_DIAG0_PRM_FAULT)
        return "the slave refuses the ident number or the parameters (Prm_Fault)";
    if (diag[0] & PLC_DIAG0_CFG_FAULT)
        return "the slave refuses the list of modules (Cfg_Fault)";
    if (diag[0] & PLC_DIAG0_NOT_SUPPORTED)
        return "the slave lacks a function that was asked for (Not_Supported)";
    if ((diag[1] & PLC_DIAG1_PRM_REQ) || diag[3] != master->conf.link.master)
        return "the slave asks for parameters again";
    return NULL;
}

static void judge_diag(struct plc_master *master, nanos now)
{
    const uint8_t *diag = master->diag;
    const char *why = refusal(master);

    if (diag[3] != PLC_DIAG_NO_MASTER && diag[3] != master->conf.link.master) {
        start_again(master, "another master has locked the slave");
    } else if (master->state == PLC_SEARCHING) {
        enter(master, PLC_SET_PRM);
    } else if (why) {
        if (master->state == PLC_CHECKING)
            master->next_cycle = now + PAUSE_AFTER_REFUSAL;
        start_again(master, why);
    } else if (diag[1] & PLC_DIAG1_STAT_DIAG) {
        enter(master, PLC_STAT_DIAG);
    } else {
        enter(master, diag[0] & PLC_DIAG0_NOT_READY ? PLC_CHECKING : PLC_DATA_EXCHANGE);
    }
}

/* The three DP-V1 status bytes of the Set_Prm; zeros without DP-V1. */
static void get_status_bytes(const struct plc_slave *slave, uint8_t status[3])
{
    memset(status, 0, 3);
    if (!slave->dpv1 || slave->user_prm_len < 3)
        return;
    memcpy(status, slave->user_prm, 3);
    add_status_bytes(slave, status);
}

/* Under Stat_Diag the same diagnosis is read over and over, with the same alarm. */
static void take_alarm(struct plc_master *master, struct plc_alarm *alarm, uint8_t mode, nanos now)
{
    const struct plc_alarms *alarms = &master->alarms;

    if (master->state < PLC_STAT_DIAG ||
        (master->state == PLC_STAT_DIAG && master->diag_had_alarm && alarms->count > 0 &&
         plc_alarms_equal(alarm, plc_alarms_entry(alarms, alarms->count - 1))))
        return;
    alarm->at = now;
    alarm->in_stop = master->mode == PLC_CLEAR;
    if (!plc_alarms_take(&master->alarms, alarm, mode))
        start_again(master, "the slave has more alarms open than it may");
}

static void take_diag(struct plc_master *master, const struct plc_frame *reply, nanos now)
{
    if (!plc_frame_has_data(reply) || reply->len < PLC_DIAG_STANDARD_LEN ||
        !(reply->data[1] & PLC_DIAG1_ALWAYS)) {
        start_again(master, "the reply to Slave_Diag is no diagnosis");
        return;
    }

    uint8_t status[3];
    size_t last_at = plc_diag_last_device_block(reply->data, reply->len);
    struct plc_alarm alarm;

    get_status_bytes(&master->slave, status);

    bool has_alarm = status[1] & ALARM_ENABLES &&
                     plc_alarm_parse(&alarm, reply->data + last_at, reply->len - last_at);
    size_t len = has_alarm ? last_at : reply->len;

    if (len != master->diag_len || memcmp(master->diag, reply->data, len) != 0)
        master->news |= PLC_NEW_DIAG;
    memcpy(master->diag, reply->data, len);
    master->diag_len = len;
    judge_diag(master, now);
    if (has_alarm)
        take_alarm(master, &alarm, status[2] & ALARM_MODE, now);
    master->diag_had_alarm = has_alarm;
}

static void take_record_reply(struct plc_master *master, const struct plc_frame *reply, nanos now)
{
    plc_records_reply(&master->records, reply, now);
    if (master->records.ack_state == PLC_JOB_REFUSED) {
        start_again(master, "the slave refuses the acknowledgement of an alarm");
    } else if (master->records.ack_state == PLC_JOB_DONE) {
        master->records.ack_state = PLC_JOB_NONE;
        master->alarms.settled++;
    }
}

static bool inputs_fit(const struct plc_frame *reply, size_t len)
{
    if (len > 0)
        return plc_frame_has_data(reply) && reply->len == len;
    /* DH needs data, so a slave without inputs announces diagnosis with a dummy byte. */
    return plc_frame_is_ack(reply) || (reply->fc == PLC_FC_DH && reply->len <= 1);
}

static void take_inputs(struct plc_master *master, const struct plc_frame *reply)
{
    size_t len = master->slave.input_len;

    if (!inputs_fit(reply, len)) {
        start_again(master, reply->fc == PLC_FC_RS ? "the slave has left data exchange (RS)"
                                                   : "the inputs have the wrong length");
        return;
    }
    if (!master->has_inputs || memcmp(master->inputs, reply->data, len) != 0)
        master->news |= PLC_NEW_INPUTS;
    memcpy(master->inputs, reply->data, len);
    master->has_inputs = true;
    master->cycles++;
    if (reply->fc == PLC_FC_DH)
        master->due |= STEP_DIAG;
}

void plc_master_receive(struct plc_master *master, const struct line_input *input, nanos now)
{
    struct plc_frame reply;

    if (!plc_link_receive(&master->link, input, now, &reply))
        return;
    if (master->step == STEP_RECORD)
        take_record_reply(master, &reply, now);
    else if (master->step == STEP_UNLOCK)
        plc_master_set_mode(master, PLC_STOP);
    else if (master->link.dsap == SAP_SLAVE_DIAG)
        take_diag(master, &reply, now);
    else if (master->state == PLC_DATA_EXCHANGE)
        take_inputs(master, &reply);
    else if (plc_frame_is_ack(&reply))
        enter(master, master->state == PLC_SET_PRM ? PLC_CHK_CFG : PLC_CHECKING);
    else
        start_again(master, "Set_Prm or Chk_Cfg was not acknowledged");
}

void plc_master_set_mode(struct plc_master *master, enum plc_mode mode)
{
    if (mode == master->mode)
        return;
    master->mode = mode;
    master->news |= PLC_NEW_STATE;
    master->next_control = 0;
    /* The slave must hear of the new mode before any outputs that depend on it. */
    if (master->state == PLC_DATA_EXCHANGE && (master->due & STEP_MAIN))
        master->due |= STEP_CONTROL;
    if (mode == PLC_STOP) {
        enter(master, PLC_SEARCHING);
        start_again(master, NULL);
        plc_records_drop(&master->records, "the master was stopped");
        plc_link_reset(&master->link);
        master->releasing = false;
    }
}

void plc_master_release(struct plc_master *master)
{
    if (master->mode == PLC_STOP)
        return;
    master->releasing = true;
    master->records.closing = master->conf.class2;
    master->next_cycle = 0;
    plc_master_set_mode(master, PLC_CLEAR);
}

bool plc_master_submit(struct plc_master *master, const struct plc_job *job)
{
    if (master->records.job.state == PLC_JOB_BUSY || master->mode == PLC_STOP ||
        job->len > PLC_MAX_RECORD)
        return false;
    master->records.job = *job;
    master->records.job.state = PLC_JOB_BUSY;
    return true;
}

unsigned plc_master_news(struct plc_master *master)
{
    unsigned news = master->news;

    master->news = 0;
    return news;
}

const char *plc_state_name(enum plc_state state)
{
    static const char *const names[] = {"searching", "set_prm",   "chk_cfg",
                                        "checking",  "stat_diag", "data_exchange"};

    return names[state];
}

const char *plc_mode_name(enum plc_mode mode)
{
    static const char *const names[] = {"operate", "clear", "stop"};

    return names[mode];
}
