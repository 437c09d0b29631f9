/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Whether our replies fit the bus as it is: finds the late ones, and tells fdl/restraint.h of them.
 *
 * A port's delay cannot be seen from behind it, so a late reply shows only in what follows. The
 * master's next telegram begins before our reply can have ended, or it comes damaged. Noise does
 * that too, so a strike is taken back if the master's next frame count bit acknowledges the reply.
 */
#ifndef FDL_FIT_H
#define FDL_FIT_H

#include "base/line.h"
#include "fdl/outage.h"
#include "fdl/restraint.h"

/* What our last reply to each station is waiting to learn from that station's next request. */
struct fdl_receipt {
    bool awaited;
    uint8_t master, fcb;
    enum fdl_suspicion {
        FDL_UNSUSPECTED,
        FDL_SUSPECTED,            /* a strike only if the master turns out not to have heard it */
        FDL_STRUCK_AT_A_DISTANCE, /* for damage that came some telegrams later */
        FDL_STRUCK_BY_DAMAGE,     /* of the very next telegram */
        FDL_STRUCK_BY_TIME,       /* that telegram was whole, but too early */
        FDL_COLLIDED,             /* it was both, which no acknowledgement excuses */
    } suspicion;
};

/* The time after our last reply. */
struct fdl_aftermath {
    bool open; /* nothing has been made out since */
    uint8_t station, master;
    nanos request_at, reply_end;
    nanos start; /* of what came next, at the latest; NEVER until then */
    size_t start_len, strays;
    nanos until;       /* the reply may be on the wire, or its traces in the port */
    unsigned unstruck; /* replies for which that time is not over */
};

struct fdl_fit {
    struct fdl_gauge gauge;
    struct fdl_restraint restraint;
    struct fdl_aftermath aftermath;
    struct fdl_outage outage;
    struct fdl_receipt receipts[FDL_BROADCAST + 1];

    uint8_t station, master, fc;  /* of the request that is being answered */
    unsigned unheard;             /* replies since the last that a master has acknowledged */
    bool hurries;                 /* the port has proved slow enough to stand in for min Tsdr */
    bool time_misleads;           /* a reply that seemed to be overlapped was acknowledged */
    unsigned distant_strikes;     /* for damage that came some telegrams after a reply */
    unsigned latent_strikes;      /* the same, until the master's slot time is known */
    uint64_t noise_at, struck_at; /* by the gauge's count of frames; 0 for never */

    unsigned misses; /* rises with replies that had to be withheld, and falls with the others */
    nanos missed_at;
    nanos sent_at[FDL_MOST_STRIKES]; /* of the last replies while none was heard, latest first */
    uint64_t late;
    nanos refused_at;
    uint8_t refused_master;
};

void fdl_fit_start(struct fdl_fit *fit, const struct fdl_timing *timing,
                   const struct fdl_rate *rate);

/* A read, each thing that is found in it, and its end. A PACED one shows a pty to be a wire. */
void fdl_fit_begin_read(struct fdl_fit *fit, struct line_input input, nanos now, bool prompt,
                        bool paced);
void fdl_fit_frame(struct fdl_fit *fit, const struct fdl_frame *frame);
void fdl_fit_echo(struct fdl_fit *fit);
void fdl_fit_damage(struct fdl_fit *fit);
void fdl_fit_stray(struct fdl_fit *fit);
void fdl_fit_finish_read(struct fdl_fit *fit, bool amid, bool in_step);

/* Whether to answer REQUEST, which is for one of our stations. */
bool fdl_fit_admits(struct fdl_fit *fit, const struct fdl_frame *request);

/* How much of min Tsdr has surely passed when the request in hand is read. */
nanos fdl_fit_head_start(const struct fdl_fit *fit);

/* What has become of the reply to the request that was admitted. */
void fdl_fit_sent(struct fdl_fit *fit, size_t len, nanos now);
void fdl_fit_withheld(struct fdl_fit *fit);

/* Our replies have met another slave's, which says nothing of their time. */
void fdl_fit_pardon(struct fdl_fit *fit);

#endif
