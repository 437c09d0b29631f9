/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One station's end of FDL: the services that need no DP, and retries by FCB and FCV. */
#ifndef FDL_RESPONDER_H
#define FDL_RESPONDER_H

#include "fdl/frame.h"

/* What a service answers. Its data stay valid until the answer is encoded. */
struct fdl_answer {
    enum fdl_reply_function function;
    const uint8_t *data;
    size_t len;
};

struct fdl_reply {
    size_t len; /* 0 for none */
    uint8_t wire[FDL_MAX_FRAME];
};

/* What a retry has in common with its request. Some masters put newer outputs into it. */
struct fdl_request_key {
    uint8_t master, fcb;
    bool is_srd;
    int dsap, ssap;
    size_t len;
};

/* All zeros is a responder that remembers no request. */
struct fdl_responder {
    bool remembers;
    struct fdl_request_key request;
    struct fdl_reply remembered;
    struct fdl_reply passing; /* to requests outside the FCB sequence */
};

/* Whether REQUEST is like the last one, as a retry or as a first request that is made again. */
bool fdl_responder_has_seen(const struct fdl_responder *responder, const struct fdl_frame *request);

/* The reply given before, if REQUEST is a retry and must not be executed again; else NULL. */
const struct fdl_reply *fdl_responder_repeat(const struct fdl_responder *responder,
                                             const struct fdl_frame *request);

/* Encodes ANSWER as the reply to REQUEST, and remembers it for a retry. */
const struct fdl_reply *fdl_responder_reply(struct fdl_responder *responder,
                                            const struct fdl_frame *request,
                                            const struct fdl_answer *answer);

/* Answers a request that is neither SRD nor SDN. NULL if it gets no reply. */
const struct fdl_reply *fdl_responder_serve(struct fdl_responder *responder,
                                            const struct fdl_frame *request);

#endif
