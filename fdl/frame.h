/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The five FDL frame formats. */
#ifndef FDL_FRAME_H
#define FDL_FRAME_H

#include "base/util.h"

enum fdl_delimiter {
    FDL_SD1 = 0x10, /* no data */
    FDL_SD2 = 0x68, /* variable length */
    FDL_SD3 = 0xA2, /* eight bytes */
    FDL_SD4 = 0xDC, /* token */
    FDL_SC = 0xE5,  /* short acknowledgement */
    FDL_ED = 0x16,
};

enum {
    FDL_MAX_FRAME = 255,
    FDL_BROADCAST = 127,
    FDL_NO_SAP = -1,
    FDL_SEGMENTED = -2, /* in place of a SAP: an address extension that DP does not use */
};

/* The function code's flags, and its low four bits in requests and in replies. */
enum {
    FDL_REQUEST = 0x40,
    FDL_FCB = 0x20,
    FDL_FCV = 0x10,
    FDL_FUNCTION = 0x0F
};

enum fdl_request_function {
    FDL_TIME_EVENT = 0x0,
    FDL_SDA_LOW = 0x3,
    FDL_SDN_LOW = 0x4,
    FDL_SDA_HIGH = 0x5,
    FDL_SDN_HIGH = 0x6,
    FDL_MSRD = 0x7,
    FDL_STATUS = 0x9,
    FDL_SRD_LOW = 0xC,
    FDL_SRD_HIGH = 0xD,
    FDL_IDENT = 0xE,
    FDL_LSAP_STATUS = 0xF,
};

enum fdl_reply_function {
    FDL_OK = 0x0,
    FDL_UE = 0x1,
    FDL_RR = 0x2, /* no resource */
    FDL_RS = 0x3, /* SAP not enabled */
    FDL_DL = 0x8,
    FDL_NR = 0x9, /* no data; sent as SC */
    FDL_DH = 0xA,
    FDL_RDL = 0xC,
    FDL_RDH = 0xD,
};

struct fdl_frame {
    enum fdl_delimiter sd;
    uint8_t da, sa; /* without the extension bit */
    uint8_t fc;
    int dsap, ssap;
    const uint8_t *data; /* after the SAPs */
    size_t len;
    const uint8_t *wire; /* decoded frames only: delimiter to delimiter */
    size_t wire_len;
};

enum fdl_decoding {
    FDL_WHOLE,
    FDL_INCOMPLETE,
    FDL_INVALID
};

/* Decodes the frame that BYTES start with. FRAME points into them. */
enum fdl_decoding fdl_decode(const uint8_t *bytes, size_t len, struct fdl_frame *frame);

/* Returns the length written to WIRE, or 0 if the data do not fit the format that sd names. */
size_t fdl_encode(const struct fdl_frame *frame, uint8_t wire[FDL_MAX_FRAME]);

/* Tokens and SC have no checksum, so noise often looks like one. */
static inline bool fdl_is_checked(const struct fdl_frame *frame)
{
    return frame->sd != FDL_SD4 && frame->sd != FDL_SC;
}

/* No DP service sets bit 7 of the function code. */
static inline bool fdl_is_request(const struct fdl_frame *frame)
{
    return (frame->fc & 0xC0) == FDL_REQUEST;
}

static inline bool fdl_is_srd(const struct fdl_frame *request)
{
    return (request->fc & FDL_FUNCTION) == FDL_SRD_LOW ||
           (request->fc & FDL_FUNCTION) == FDL_SRD_HIGH;
}

static inline bool fdl_is_sdn(const struct fdl_frame *request)
{
    return (request->fc & FDL_FUNCTION) == FDL_SDN_LOW ||
           (request->fc & FDL_FUNCTION) == FDL_SDN_HIGH;
}

static inline bool fdl_wants_reply(const struct fdl_frame *frame)
{
    return fdl_is_request(frame) && !fdl_is_sdn(frame) && frame->da != FDL_BROADCAST &&
           (frame->fc & FDL_FUNCTION) != FDL_TIME_EVENT;
}

#endif
