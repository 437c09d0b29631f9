/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Finds frames in a stream of bytes. A tty does not show the idle bits between frames, and a
 * payload may look like a frame, so the receiver knows whether it is synchronised: whether it can
 * be sure where a frame starts.
 *
 * It stays so across stray characters, and across a damaged telegram whose header tells where it
 * ends. It is so again after a pause (fdl/pauses.h), or after a chain of valid frames too long to
 * lie within any one frame.
 */
#ifndef FDL_RECEIVER_H
#define FDL_RECEIVER_H

#include "fdl/pauses.h"

enum {
    FDL_HISTORY = 2 * (FDL_MAX_FRAME + FDL_MAX_STRAYS), /* a request and its retry */
    FDL_WINDOW = 2 * FDL_HISTORY,
};

/* All zeros is a receiver that is not synchronised. */
struct fdl_receiver {
    bool synchronised;
    bool on_trial; /* synchronised, but not by a valid frame just before */
    size_t chain;  /* bytes of valid frames in a row, while not synchronised */
    size_t strays; /* since the last frame, while synchronised */

    uint8_t bytes[FDL_WINDOW];
    bool damaged[FDL_WINDOW];
    size_t first, end; /* those before the first are used up */

    struct fdl_silence silence; /* before the read in hand */
    struct fdl_pauses pauses;
};

enum fdl_found {
    FDL_FOUND_NOTHING, /* the input is used up */
    FDL_FOUND_FRAME,
    FDL_FOUND_LOOKALIKE, /* found while not synchronised: never to be executed */
    FDL_FOUND_DAMAGE,    /* this and the next come without a frame */
    FDL_FOUND_STRAY,
};

/* A read has come. Then call fdl_receiver_next() until it finds nothing. */
void fdl_receiver_begin(struct fdl_receiver *receiver, struct fdl_silence silence);

/* Consumes some of INPUT. The frame is valid until the next call. */
enum fdl_found fdl_receiver_next(struct fdl_receiver *receiver, struct line_input *input,
                                 struct fdl_frame *frame);

/* Drops what is held. The next byte starts a frame, or may not, as SYNCHRONISED says. */
void fdl_receiver_restart(struct fdl_receiver *receiver, bool synchronised);

/* The bytes that have come after the frame returned last, and that INPUT no longer has. */
static inline struct line_input fdl_receiver_held(const struct fdl_receiver *receiver)
{
    return (struct line_input){receiver->bytes + receiver->first,
                               receiver->damaged + receiver->first,
                               receiver->end - receiver->first};
}

#endif
