/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "fdl/responder.h"

/* Four lengths, then vendor, controller, hardware and software. */
#define IDENT_TEXTS                                                                                \
    "dpslaved"                                                                                     \
    "UART"                                                                                         \
    "Linux" VERSION
static const struct {
    uint8_t lengths[4];
    char texts[sizeof(IDENT_TEXTS)];
} ident = {{8, 4, 5, sizeof(VERSION) - 1}, IDENT_TEXTS};

static struct fdl_request_key key_of(const struct fdl_frame *request)
{
    return (struct fdl_request_key){request->sa,   request->fc & FDL_FCB, fdl_is_srd(request),
                                    request->dsap, request->ssap,         request->len};
}

static bool is_same_key(struct fdl_request_key a, struct fdl_request_key b)
{
    return a.master == b.master && a.fcb == b.fcb && a.is_srd == b.is_srd && a.dsap == b.dsap &&
           a.ssap == b.ssap && a.len == b.len;
}

bool fdl_responder_has_seen(const struct fdl_responder *responder, const struct fdl_frame *request)
{
    return responder->remembers && is_same_key(responder->request, key_of(request));
}

const struct fdl_reply *fdl_responder_repeat(const struct fdl_responder *responder,
                                             const struct fdl_frame *request)
{
    bool is_retry = request->fc & FDL_FCV && fdl_responder_has_seen(responder, request);

    return is_retry ? &responder->remembered : NULL;
}

static void encode(struct fdl_reply *reply, const struct fdl_frame *request,
                   const struct fdl_answer *answer)
{
    bool has_data = answer->len > 0;
    struct fdl_frame frame = {
        .sd = has_data                     ? FDL_SD2
              : answer->function == FDL_NR ? FDL_SC
                                           : FDL_SD1,
        .da = request->sa,
        .sa = request->da,
        .fc = (uint8_t)answer->function,
        .dsap = has_data ? request->ssap : FDL_NO_SAP,
        .ssap = has_data ? request->dsap : FDL_NO_SAP,
        .data = answer->data,
        .len = answer->len,
    };

    reply->len = fdl_encode(&frame, reply->wire);
}

const struct fdl_reply *fdl_responder_reply(struct fdl_responder *responder,
                                            const struct fdl_frame *request,
                                            const struct fdl_answer *answer)
{
    struct fdl_reply *reply = &responder->passing;

    if (request->fc & (FDL_FCB | FDL_FCV)) {
        responder->remembers = true;
        responder->request = key_of(request);
        reply = &responder->remembered;
    }
    encode(reply, request, answer);
    return reply;
}

const struct fdl_reply *fdl_responder_serve(struct fdl_responder *responder,
                                            const struct fdl_frame *request)
{
    struct fdl_answer answer = {.function = FDL_RS};

    switch (request->fc & FDL_FUNCTION) {
    case FDL_SDA_LOW:
    case FDL_SDA_HIGH:
    case FDL_MSRD:
        return fdl_responder_reply(responder, request, &answer);
    case FDL_STATUS:
        answer.function = FDL_OK;
        break;
    case FDL_IDENT:
        answer = (struct fdl_answer){FDL_DL, (const uint8_t *)&ident, sizeof(ident) - 1};
        break;
    case FDL_LSAP_STATUS:
        break;
    default:
        return NULL;
    }
    /* These take no part in the FCB sequence, whatever bits they carry. */
    encode(&responder->passing, request, &answer);
    return &responder->passing;
}
