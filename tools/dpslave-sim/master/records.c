/* SPDX-License-Identifier: GPL-3.0-or-later */
/* DP-V1 Read and Write, over MS1 or over an MS2 connection, and Alarm_Ack. */
#include "tools/dpslave-sim/master/records.h"

#include <string.h>

enum {
    SAP_RESOURCE_MANAGER = 49,
    SAP_MS2_MASTER = 50,
    SAP_MS1 = 51,
    IDLE = 0x48,
    RESOURCE = 0x56,
    INITIATE = 0x57,
    ABORT = 0x58,
    ALARM_ACK = 0x5C,
    READ = 0x5E,
    WRITE = 0x5F,
    ERROR = 0x80,
    HEADER_LEN = 4,
    INITIATE_REPLY_LEN = 16,
    SEND_TIMEOUT = 500 /* x 10 ms */
};

/* Read and write wanted, no profile, and two short addresses. */
static const uint8_t initiate_pdu[20] = {
    INITIATE, [4] = SEND_TIMEOUT >> 8, SEND_TIMEOUT & 0xFF, 0x01, [13] = 2, [15] = 2};
static const uint8_t abort_pdu[] = {ABORT, 0x00, 0x20}; /* by the user */
static const uint8_t idle_pdu[] = {IDLE};

void plc_records_init(struct plc_records *records, bool class2, nanos response_timeout)
{
    *records = (struct plc_records){
        .class2 = class2,
        .response_timeout = response_timeout,
        .sap = class2 ? PLC_NO_SAP : SAP_MS1,
    };
}

void plc_records_drop(struct plc_records *records, const char *why)
{
    if (records->job.state == PLC_JOB_BUSY) {
        records->job.state = PLC_JOB_FAILED;
        records->job.failure = why;
    }
    records->ack_state = PLC_JOB_NONE;
    records->function = 0;
    records->closing = false;
    if (records->class2)
        records->sap = PLC_NO_SAP;
}

bool plc_records_overdue(const struct plc_records *records, nanos now)
{
    return records->function && now > records->deadline;
}

static size_t fixed_pdu(struct plc_records *records, const uint8_t *pdu, size_t len)
{
    memcpy(records->pdu, pdu, len);
    return len;
}

static size_t job_pdu(const struct plc_job *job, uint8_t *pdu)
{
    pdu[0] = job->write ? WRITE : READ;
    pdu[1] = job->slot;
    pdu[2] = job->index;
    pdu[3] = (uint8_t)job->len;
    if (!job->write)
        return HEADER_LEN;
    memcpy(pdu + HEADER_LEN, job->data, job->len);
    return HEADER_LEN + job->len;
}

static size_t next_pdu(struct plc_records *records, nanos now)
{
    bool has_job = records->job.state == PLC_JOB_BUSY;

    if (records->sap == PLC_NO_SAP) {
        if (!has_job)
            return 0;
        records->sap = SAP_RESOURCE_MANAGER;
        return fixed_pdu(records, initiate_pdu, sizeof(initiate_pdu));
    }
    if (records->closing)
        return fixed_pdu(records, abort_pdu, sizeof(abort_pdu));
    if (records->ack_state == PLC_JOB_BUSY)
        return fixed_pdu(records,
                         (uint8_t[]){ALARM_ACK, records->ack[0], records->ack[1], records->ack[2]},
                         HEADER_LEN);
    if (has_job)
        return job_pdu(&records->job, records->pdu);
    if (records->class2 && now >= records->deadline)
        return fixed_pdu(records, idle_pdu, sizeof(idle_pdu));
    return 0;
}

bool plc_records_request(struct plc_records *records, nanos now, struct plc_frame *request)
{
    size_t len = 0;

    if (!records->function) {
        len = next_pdu(records, now);
        if (len == 0)
            return false;
        records->function = records->pdu[0];
        records->deadline = now + records->response_timeout;
    }
    *request = (struct plc_frame){
        .fc = PLC_FC_SRD_LOW,
        .dsap = records->sap,
        .ssap = records->class2 ? SAP_MS2_MASTER : SAP_MS1,
        .data = records->pdu,
        .len = len,
    };
    return true;
}

static bool take_result(struct plc_job *job, const uint8_t *pdu, size_t len)
{
    if (len < HEADER_LEN || pdu[1] != job->slot || pdu[2] != job->index)
        return false;
    if (job->write ? len != HEADER_LEN || pdu[3] != job->len
                   : len - HEADER_LEN != pdu[3] || pdu[3] > job->len)
        return false;
    job->len = pdu[3];
    memcpy(job->data, pdu + HEADER_LEN, len - HEADER_LEN);
    job->state = PLC_JOB_DONE;
    return true;
}

/* False if PDU does not answer the function under way. */
static bool take_answer(struct plc_records *records, const uint8_t *pdu, size_t len)
{
    if (records->function == IDLE)
        return pdu[0] == IDLE;
    if (records->function == ALARM_ACK) {
        bool repeated = len == HEADER_LEN && memcmp(pdu, records->pdu, len) == 0;

        records->ack_state = repeated ? PLC_JOB_DONE : PLC_JOB_REFUSED;
        return true;
    }
    if (pdu[0] == (records->function | ERROR) && len == HEADER_LEN) {
        memcpy(records->job.error, pdu + 1, sizeof(records->job.error));
        records->job.state = PLC_JOB_REFUSED;
        if (records->function == INITIATE)
            records->sap = PLC_NO_SAP;
        return true;
    }
    if (pdu[0] != records->function)
        return false;
    if (records->function == INITIATE)
        return len >= INITIATE_REPLY_LEN && len == 12u + pdu[9] + pdu[11];
    return take_result(&records->job, pdu, len);
}

static void take_pdu(struct plc_records *records, const uint8_t *pdu, size_t len, nanos now)
{
    if (records->class2 && pdu[0] == ABORT && len >= sizeof(abort_pdu)) {
        if (records->job.state == PLC_JOB_BUSY)
            memcpy(records->job.error + 1, pdu + 1, 2);
        plc_records_drop(records, "the slave aborted the connection");
    } else if (records->sap == SAP_RESOURCE_MANAGER) {
        if (pdu[0] == RESOURCE && len == HEADER_LEN && pdu[1] < SAP_RESOURCE_MANAGER)
            records->sap = pdu[1];
        else
            plc_records_drop(records, "the resource manager's answer is malformed");
    } else if (records->class2 && pdu[0] == IDLE && records->function != IDLE) {
        records->deadline = now + records->response_timeout; /* the slave needs longer */
    } else if (take_answer(records, pdu, len)) {
        records->function = 0;
        records->deadline = now + MS(10) * SEND_TIMEOUT / 2;
    } else {
        plc_records_drop(records, "the answer does not fit the request");
    }
}

void plc_records_reply(struct plc_records *records, const struct plc_frame *reply, nanos now)
{
    records->answered = true;
    if (records->function == ABORT)
        plc_records_drop(records, "the connection was closed");
    else if (plc_frame_has_data(reply) && reply->len > 0)
        take_pdu(records, reply->data, reply->len, now);
    else if (reply->fc == PLC_FC_RS)
        plc_records_drop(records, "the slave does not offer the service now (RS)");
    else if (!plc_frame_is_ack(reply))
        plc_records_drop(records, "the slave did not take the request");
}

const char *plc_record_error_name(uint8_t code)
{
    static const char *const names[256] = {
        [0xA0] = "read error",
        [0xA1] = "write error",
        [0xA2] = "module failure",
        [0xA8] = "version conflict",
        [0xA9] = "not supported",
        [0xB0] = "invalid index",
        [0xB1] = "write length error",
        [0xB2] = "invalid slot",
        [0xB3] = "type conflict",
        [0xB4] = "invalid area",
        [0xB5] = "state conflict",
        [0xB6] = "access denied",
        [0xB7] = "invalid range",
        [0xB8] = "invalid parameter",
        [0xB9] = "invalid type",
        [0xC0] = "read constraint conflict",
        [0xC1] = "write constraint conflict",
        [0xC2] = "resource busy",
        [0xC3] = "resource unavailable",
    };

    return names[code] ? names[code] : "vendor's own error";
}
