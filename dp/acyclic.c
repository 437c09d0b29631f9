/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dp/acyclic.h"

#include <string.h>

enum {
    PDU_HEADER = 4, /* function, slot, index, length */
    ERROR_DECODE = 0x80,
    /* Initiate: where the request's and the reply's address parts start. */
    REQUEST_ADDRESSES = 12,
    REPLY_ADDRESSES = 8,
    ADDRESS_HEADER = 4, /* S_Type, S_Len, D_Type, D_Len */
};

/* The MS2 instance, plus the reason. */
enum abort_reason {
    ABORT_BAD_REQUEST = 0x12,
    ABORT_BAD_ADDRESS = 0x17
};

static const struct fdl_answer acknowledged = {.function = FDL_NR};
static const struct fdl_answer not_open = {.function = FDL_RS};

void dp_jobs_init(struct dp_jobs *jobs)
{
    QUEUE_INIT(&jobs->asked, jobs->asked_items);
    QUEUE_INIT(&jobs->done, jobs->done_items);
}

static void open_channel(struct dp_channel *channel, uint8_t master)
{
    channel->state = DP_CHANNEL_OPEN;
    channel->master = master;
    channel->connection++;
}

void dp_ms1_open(struct dp_acyclic *acyclic, uint8_t master)
{
    open_channel(&acyclic->channels[0], master);
}

void dp_ms1_close(struct dp_acyclic *acyclic)
{
    acyclic->channels[0].state = DP_CHANNEL_CLOSED;
}

static void prepare(struct dp_channel *channel, const uint8_t *pdu, size_t len)
{
    memcpy(channel->pdu, pdu, len);
    channel->len = len;
    channel->state = DP_CHANNEL_READY;
}

bool dp_ms1_takes_alarm_ack(const struct dp_acyclic *acyclic, const struct fdl_frame *request)
{
    const struct dp_channel *ms1 = &acyclic->channels[0];

    return request->dsap == DP_SAP_MS1 && request->ssap == DP_SAP_MS1 &&
           request->sa == ms1->master &&
           (ms1->state == DP_CHANNEL_OPEN || ms1->state == DP_CHANNEL_READY) &&
           request->len == PDU_HEADER && request->data[0] == DP_ALARM_ACK;
}

void dp_ms1_confirm(struct dp_acyclic *acyclic, const uint8_t *alarm_ack)
{
    prepare(&acyclic->channels[0], alarm_ack, PDU_HEADER);
}

static void prepare_error(struct dp_channel *channel, uint8_t function, enum dp_error error)
{
    prepare(channel, (uint8_t[]){(uint8_t)(function | DP_FAILED), ERROR_DECODE, (uint8_t)error, 0},
            4);
}

static void prepare_abort(struct dp_channel *channel, enum abort_reason reason)
{
    prepare(channel, (uint8_t[]){DP_ABORT, 0, (uint8_t)reason}, 3);
    channel->state = DP_CHANNEL_ABORTING;
}

static enum dp_error start_job(struct dp_acyclic *acyclic, struct dp_channel *channel,
                               const uint8_t *pdu, size_t len)
{
    bool write = pdu[0] == DP_WRITE;
    struct dp_job *job = queue_draft(&acyclic->jobs->asked);

    if (len < PDU_HEADER || (!write && len != PDU_HEADER))
        return DP_INVALID_PARAMETER;
    if (write && len - PDU_HEADER != pdu[3])
        return DP_WRITE_LENGTH_ERROR;
    if (!job)
        return DP_RESOURCE_BUSY;
    *job = (struct dp_job){
        .station = (unsigned)acyclic->reporter.station,
        .channel = (unsigned)(channel - acyclic->channels),
        .connection = channel->connection,
        .ticket = ++channel->ticket,
        .write = write,
        .slot = pdu[1],
        .index = pdu[2],
        .len = min_size(pdu[3], DP_MAX_RECORD),
    };
    memcpy(job->data, pdu + PDU_HEADER, len - PDU_HEADER);
    queue_push(&acyclic->jobs->asked);
    acyclic->reporter.events->posted = true;
    channel->state = DP_CHANNEL_BUSY;
    return DP_NO_ERROR;
}

void dp_acyclic_finish(struct dp_acyclic *acyclic, const struct dp_job *job)
{
    struct dp_channel *channel = &acyclic->channels[job->channel];
    uint8_t function = job->write ? DP_WRITE : DP_READ;

    if (channel->state != DP_CHANNEL_BUSY || channel->ticket != job->ticket)
        return;
    if (job->error) {
        prepare_error(channel, function, job->error);
        return;
    }
    prepare(channel, (uint8_t[]){function, job->slot, job->index, (uint8_t)job->len}, PDU_HEADER);
    if (!job->write) {
        memcpy(channel->pdu + PDU_HEADER, job->data, job->len);
        channel->len += job->len;
    }
}

static void close_connection(struct dp_acyclic *acyclic, struct dp_channel *channel,
                             const char *why)
{
    channel->state = DP_CHANNEL_CLOSED;
    report(&acyclic->reporter, EVENT_CLASS2_CONNECTION, NO_SLOT,
           "the connection of class 2 master %u has ended: %s", channel->master, why);
}

static struct fdl_answer take_request(struct dp_acyclic *acyclic, struct dp_channel *channel,
                                      const uint8_t *pdu, size_t len)
{
    bool ms2 = channel != acyclic->channels;
    enum dp_error error = DP_NO_ERROR;

    if (ms2 && pdu[0] == DP_ABORT)
        close_connection(acyclic, channel, "it aborted");
    else if (channel->state == DP_CHANNEL_ABORTING ||
             (channel->state != DP_CHANNEL_OPEN && pdu[0] == DP_IDLE))
        return acknowledged; /* what is waiting to be fetched matters more */
    else if (channel->state == DP_CHANNEL_BUSY)
        return (struct fdl_answer){.function = FDL_RR};
    else if (pdu[0] == DP_READ || pdu[0] == DP_WRITE)
        error = start_job(acyclic, channel, pdu, len);
    else if (!ms2 || pdu[0] == DP_DATA_TRANSPORT)
        error = DP_NOT_SUPPORTED;
    else if (pdu[0] == DP_IDLE && len <= 2)
        prepare(channel, pdu, len);
    else
        prepare_abort(channel, ABORT_BAD_REQUEST);
    if (error)
        prepare_error(channel, pdu[0], error);
    channel->answered_at = channel->heard_at;
    return acknowledged;
}

static struct fdl_answer take_poll(struct dp_acyclic *acyclic, struct dp_channel *channel)
{
    static const uint8_t idle = DP_IDLE;

    switch (channel->state) {
    case DP_CHANNEL_BUSY:
        if (!channel->timeout || channel->heard_at - channel->answered_at < channel->timeout / 2)
            return acknowledged;
        channel->answered_at = channel->heard_at;
        return (struct fdl_answer){FDL_DL, &idle, 1};
    case DP_CHANNEL_READY:
        channel->state = DP_CHANNEL_OPEN;
        return (struct fdl_answer){FDL_DL, channel->pdu, channel->len};
    case DP_CHANNEL_ABORTING:
        close_connection(acyclic, channel, "its request was not valid");
        return (struct fdl_answer){FDL_DL, channel->pdu, channel->len};
    default:
        return acknowledged;
    }
}

/* The reply is the request's address part with source and destination swapped. */
static void prepare_initiate_reply(struct dp_channel *channel, const uint8_t *pdu, size_t len)
{
    const uint8_t *part = pdu + REQUEST_ADDRESSES;
    const uint8_t *source = part + ADDRESS_HEADER;
    size_t source_len = part[1], destination_len = part[3];

    if (source_len < 2 || destination_len < 2 ||
        REQUEST_ADDRESSES + ADDRESS_HEADER + source_len + destination_len > len) {
        prepare_abort(channel, ABORT_BAD_ADDRESS);
        return;
    }
    prepare(channel,
            (uint8_t[]){DP_INITIATE, DP_MAX_RECORD, 0x01, 0x00, 0, 0, 0, 0, part[2], part[3],
                        part[0], part[1]},
            REPLY_ADDRESSES + ADDRESS_HEADER);
    memcpy(channel->pdu + channel->len, source + source_len, destination_len);
    memcpy(channel->pdu + channel->len + destination_len, source, source_len);
    channel->len += source_len + destination_len;
}

/* In 10 ms, as the VPC3+ has it. At 9.6 kbit/s one full telegram alone takes 0.29 s. */
static uint16_t least_send_timeout(const struct dp_acyclic *acyclic)
{
    unsigned baud = acyclic->rate && *acyclic->rate ? (*acyclic->rate)->baud : 0;

    return baud <= 187500 ? 400 : baud <= 500000 ? 200 : 100;
}

static void initiate(struct dp_channel *channel, const uint8_t *pdu, size_t len, uint16_t least)
{
    bool whole = len >= REQUEST_ADDRESSES + ADDRESS_HEADER;
    uint32_t timeout = whole ? get_number(pdu + 4, 2, false) : 0;

    channel->timeout = MS(10) * later(timeout, least);
    if (!whole)
        prepare_abort(channel, ABORT_BAD_REQUEST);
    else
        prepare_initiate_reply(channel, pdu, len);
}

static struct fdl_answer manage_resources(struct dp_acyclic *acyclic,
                                          const struct fdl_frame *request, nanos now)
{
    if (request->len == 0)
        return acknowledged;
    if (request->data[0] != DP_INITIATE)
        return not_open;
    for (unsigned i = 0; i < DP_MS2_CONNECTIONS; i++) {
        struct dp_channel *channel = &acyclic->channels[1 + i];

        if (channel->state != DP_CHANNEL_CLOSED)
            continue;
        open_channel(channel, request->sa);
        channel->heard_at = now;
        initiate(channel, request->data, request->len, least_send_timeout(acyclic));
        report(&acyclic->reporter, EVENT_CLASS2_CONNECTION, NO_SLOT,
               "class 2 master %u has connected, on SAP %u", request->sa,
               DP_SAP_FIRST_CONNECTION - i);
        acyclic->rm_pdu[0] = DP_RM;
        acyclic->rm_pdu[1] = (uint8_t)(DP_SAP_FIRST_CONNECTION - i);
        put_number(acyclic->rm_pdu + 2, 2, false, least_send_timeout(acyclic));
        return (struct fdl_answer){FDL_DL, acyclic->rm_pdu, sizeof(acyclic->rm_pdu)};
    }
    return not_open;
}

static struct dp_channel *channel_for(struct dp_acyclic *acyclic, const struct fdl_frame *request)
{
    int connection = DP_SAP_FIRST_CONNECTION - request->dsap;

    if (request->dsap == DP_SAP_MS1 && request->ssap == DP_SAP_MS1)
        return &acyclic->channels[0];
    if (request->ssap == DP_SAP_MS2_MASTER && connection >= 0 && connection < DP_MS2_CONNECTIONS)
        return &acyclic->channels[1 + connection];
    return NULL;
}

struct fdl_answer dp_acyclic_serve(struct dp_acyclic *acyclic, const struct fdl_frame *request,
                                   nanos now)
{
    if (!acyclic->jobs)
        return not_open;
    dp_acyclic_expire(acyclic, now);
    if (request->dsap == DP_SAP_RESOURCE_MANAGER && request->ssap == DP_SAP_MS2_MASTER)
        return manage_resources(acyclic, request, now);

    struct dp_channel *channel = channel_for(acyclic, request);

    if (!channel || channel->state == DP_CHANNEL_CLOSED || channel->master != request->sa)
        return not_open;
    channel->heard_at = now;
    return request->len > 0 ? take_request(acyclic, channel, request->data, request->len)
                            : take_poll(acyclic, channel);
}

/* A master may be silent for a whole Send_Timeout before it sends Idle, which then takes time. */
void dp_acyclic_expire(struct dp_acyclic *acyclic, nanos now)
{
    for (size_t i = 1; i < DP_CHANNELS; i++) {
        struct dp_channel *channel = &acyclic->channels[i];

        if (channel->state != DP_CHANNEL_CLOSED && now - channel->heard_at > 2 * channel->timeout)
            close_connection(acyclic, channel, "it was silent for twice its Send_Timeout");
    }
}
