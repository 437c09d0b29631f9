/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * The bus port as all our stations share it: requests come out, and a reply goes in, to be sent
 * no earlier than min Tsdr and never late. A late reply would collide with the master's next
 * telegram.
 *
 * A tty does not tell when a byte arrived, only that it was not there at the last look. So while
 * the bus is active the link asks to look twice in the time that it has for a reply. If the thread
 * then oversleeps, a request counts as old as it could be. A reply that is ready at once is always
 * sent, however short the slot time seems, until such replies have proved to be late (fdl/fit.h).
 */
#ifndef FDL_LINK_H
#define FDL_LINK_H

#include "base/event.h"
#include "fdl/advice.h"
#include "fdl/baud.h"
#include "fdl/budget.h"
#include "fdl/receiver.h"
#include "fdl/responder.h"

enum fdl_tap_kind {
    FDL_TAP_RECEIVED,
    FDL_TAP_SENT,
    FDL_TAP_WITHHELD,
    FDL_TAP_DAMAGED
};

struct fdl_tapped {
    nanos time;
    enum fdl_tap_kind kind;
    uint8_t len;
    uint8_t wire[FDL_MAX_FRAME];
};

/* A copy of the traffic for a monitor. When it falls behind, telegrams are lost, not waited for. */
struct fdl_tap {
    atomic_bool on;
    atomic_uint lost;
    struct queue queue;
    struct fdl_tapped items[1024];
};

/* Times are those of the latest occasion, and 0 if there was none. */
struct fdl_traffic {
    uint64_t frames, requests, replies, retries, withheld;
    uint64_t refused;         /* of those withheld: because earlier replies were late */
    uint64_t damaged, strays; /* frames and characters, once the rate is known */
    uint64_t recent_strays;   /* since the last FDL_STRAY_MEMORY without one */
    nanos byte_at, frame_at, stray_at;
    nanos heard_at[FDL_BROADCAST + 1]; /* by sender */
    nanos asked_at[FDL_BROADCAST + 1]; /* by whom a master asked for data */
};

/* A single stray character may be noise. Several, close together, show a line without bias. */
#define FDL_STRAY_MEMORY MS(2000)
enum {
    FDL_FLOATING_STRAYS = 3
};

static inline bool fdl_line_floats(const struct fdl_traffic *traffic, nanos now)
{
    return traffic->recent_strays >= FDL_FLOATING_STRAYS &&
           now - traffic->stray_at <= FDL_STRAY_MEMORY;
}

struct fdl_link {
    struct fdl_timing timing;
    struct reporter reporter;
    struct fdl_tap *tap; /* may be NULL */
    struct fdl_baud baud;
    struct fdl_receiver receiver;
    struct fdl_traffic traffic;
    struct fdl_fit fit;
    struct fdl_slot slot; /* the shortest that is measured */
    nanos slot_renewed_at;
    unsigned reported_baud, reported_slot_bits;
    bool reported_refusal;
    struct fdl_tally tally_at_raise; /* of the slot time */

    bool paced; /* as the timing says, or as a pty that leads to a real line has shown */

    /* For the present rate. */
    nanos bit_ps; /* a bit time in picoseconds */
    struct fdl_budget budget;
    nanos leeway; /* how old a request is taken to be, unless we overslept */

    nanos received_at; /* the last bytes, or the last change of rate */
    nanos looked_at;   /* the last moment at which nothing more was there */
    nanos look_by;
    nanos arrived_after; /* the bytes in hand, unless we overslept unawares */
    nanos absent_at;     /* the last moment at which they were not there */
    nanos overslept;     /* by how much they were read later than that was planned */
    bool full_read;      /* they may have filled a DMA buffer, and so end amid a telegram */

    const struct fdl_reply *pending;
    unsigned *min_tsdr; /* of its station */
    nanos reply_at, reply_by;
    uint8_t asked;                    /* the station whose turn it is to reply, if not ours */
    const struct fdl_reply *unechoed; /* just sent; some adapters hand it back */
};

void fdl_link_init(struct fdl_link *link, const struct fdl_timing *timing, struct reporter reporter,
                   struct fdl_tap *tap);

/* The port has been opened, and can make the USABLE rates. Set it to link->baud.rate. */
void fdl_link_open(struct fdl_link *link, unsigned usable, nanos now);
void fdl_link_close(struct fdl_link *link);

/*
 * INPUT has been read. Then call fdl_link_next_frame() until it returns false. It gives the frames
 * of other stations that are sure to be telegrams, tokens aside. An SC gets the SA of whoever was
 * asked, or FDL_BROADCAST.
 */
void fdl_link_receive(struct fdl_link *link, struct line_input input, nanos now);
bool fdl_link_next_frame(struct fdl_link *link, struct line_input *input, struct fdl_frame *frame);

/* Bytes have come that we never saw, so the next may be the middle of a telegram. */
void fdl_link_miss_bytes(struct fdl_link *link, nanos now);

/* Whether to serve REQUEST, which is for one of our stations. If not, it counts as withheld. */
bool fdl_link_admits(struct fdl_link *link, const struct fdl_frame *request);

/*
 * Schedules the REPLY to the last request. It must stay as it is until the next one. The station's
 * MIN_TSDR goes back to the default if the master does not wait that long.
 */
void fdl_link_reply(struct fdl_link *link, const struct fdl_reply *reply, unsigned *min_tsdr);

/* The port had nothing to read at QUIET_AT. This may change link->baud.rate. */
void fdl_link_idle(struct fdl_link *link, nanos quiet_at);

/* The reply to write at once, or NULL. */
const struct fdl_reply *fdl_link_due(struct fdl_link *link, nanos now);

/* All zeros while the rate is not known. */
struct fdl_advice fdl_link_advice(const struct fdl_link *link);

/* When to call fdl_link_idle() if nothing comes. Ask before each wait. */
nanos fdl_link_deadline(struct fdl_link *link);

#endif
