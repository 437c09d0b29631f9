/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "tools/dpslavectl/listen/census.h"

#include <string.h>

#include "dp/slave.h"

enum {
    DIAG_LEN = 6,
    PRM_LEN = 7,
    IDENT_AT = 4, /* in both */
    LOCK_REQ = 0x80,
    STATION_TYPE = 0x30, /* in a reply's function code; 0 for a slave */
};

void census_init(struct census *census)
{
    memset(census, 0, sizeof(*census));
    for (size_t i = 0; i < COUNT(census->stations); i++) {
        struct census_station *station = &census->stations[i];

        station->ident = station->master = station->inputs = station->outputs = CENSUS_UNKNOWN;
    }
}

static void keep(struct census_bytes *kept, const struct fdl_frame *frame)
{
    kept->len = frame->len;
    memcpy(kept->at, frame->data, frame->len);
}

static int ident_in(const struct fdl_frame *frame)
{
    return (int)get_number(frame->data + IDENT_AT, 2, false);
}

static bool is_retry(const struct census_station *station, const struct fdl_frame *request)
{
    return request->fc & FDL_FCV && station->requests > 0 &&
           station->last_request.master == request->sa &&
           (station->last_request.fc & FDL_FCB) == (request->fc & FDL_FCB);
}

/* A stopped master may send no outputs. A slave's own ident outranks the expected one. */
static void take_service(struct census_station *station, const struct fdl_frame *request)
{
    if (request->dsap == FDL_NO_SAP) {
        station->master = request->sa;
        if (request->len > 0 || station->outputs == CENSUS_UNKNOWN)
            station->outputs = (int)request->len;
    } else if (request->dsap == DP_SAP_SET_PRM && request->len >= PRM_LEN &&
               request->data[0] & LOCK_REQ) {
        keep(&station->parameters, request);
        station->master = request->sa;
        if (station->diagnosis.len == 0)
            station->ident = ident_in(request);
    } else if (request->dsap == DP_SAP_CHK_CFG) {
        keep(&station->identifiers, request);
    }
}

static void take_request(struct census *census, const struct fdl_frame *request)
{
    census->asked = fdl_wants_reply(request);
    census->request = *request;
    census->request.data = census->request.wire = NULL;
    if (!census->asked || !fdl_is_srd(request))
        return;

    struct census_station *station = &census->stations[request->da];

    station->retries += is_retry(station, request);
    station->requests++;
    station->last_request.master = request->sa;
    station->last_request.fc = request->fc;
    take_service(station, request);
}

/* A slave without inputs announces a diagnosis with a dummy byte, which proves no length. */
static void take_inputs(struct census_station *station, const struct fdl_frame *reply)
{
    unsigned function = reply->sd == FDL_SC ? FDL_NR : reply->fc & FDL_FUNCTION;

    if (function != FDL_NR && function != FDL_DL && function != FDL_DH)
        return;
    station->exchanges++;
    if (function != FDL_DH || reply->len > 1 || station->inputs == CENSUS_UNKNOWN)
        station->inputs = (int)reply->len;
}

static void take_reply(struct census_station *station, const struct fdl_frame *reply)
{
    station->answers = true;
    station->is_master |= (reply->fc & STATION_TYPE) != 0;
    if (reply->ssap == DP_SAP_SLAVE_DIAG && reply->len >= DIAG_LEN) {
        keep(&station->diagnosis, reply);
        station->ident = ident_in(reply);
    } else if (reply->ssap == DP_SAP_GET_CFG && station->parameters.len == 0) {
        keep(&station->identifiers, reply);
    }
}

static bool answers_request(const struct census *census, const struct fdl_frame *frame)
{
    return census->asked && frame->sd != FDL_SD4 && !fdl_is_request(frame) &&
           (frame->sd == FDL_SC ||
            (frame->sa == census->request.da && frame->da == census->request.sa));
}

static void end_request(struct census *census, const struct fdl_frame *next)
{
    const struct fdl_frame *request = &census->request;
    struct census_station *station = &census->stations[request->da];

    if (!answers_request(census, next)) {
        station->unanswered += fdl_is_srd(request);
    } else {
        station->answers = true;
        if (fdl_is_srd(request) && request->dsap == FDL_NO_SAP)
            take_inputs(station, next);
    }
    census->asked = false;
}

void census_take(struct census *census, const uint8_t *wire, size_t len)
{
    struct fdl_frame frame;

    if (fdl_decode(wire, len, &frame) != FDL_WHOLE)
        return;
    census->telegrams++;
    if (census->asked)
        end_request(census, &frame);
    if (frame.sd == FDL_SC || frame.sa == FDL_BROADCAST)
        return;
    if (frame.sd == FDL_SD4 || fdl_is_request(&frame))
        census->stations[frame.sa].is_master = true;
    else
        take_reply(&census->stations[frame.sa], &frame);
    if (fdl_is_request(&frame))
        take_request(census, &frame);
}

void census_damage(struct census *census)
{
    census->damaged++;
    census->asked = false;
}

static bool measure(const struct census_station *station, struct dp_lengths *lengths)
{
    return station->identifiers.len > 0 &&
           dp_cfg_measure(station->identifiers.at, station->identifiers.len, lengths);
}

int census_input_bytes(const struct census_station *station)
{
    struct dp_lengths lengths;

    return measure(station, &lengths) ? (int)lengths.inputs : station->inputs;
}

int census_output_bytes(const struct census_station *station)
{
    struct dp_lengths lengths;

    return measure(station, &lengths) ? (int)lengths.outputs : station->outputs;
}
