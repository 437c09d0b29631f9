/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "fdl/pauses.h"

#include <string.h>

enum {
    SHORTEST_REMAINS = 5 /* an SD1 less one character */
};

void fdl_pauses_note(struct fdl_pauses *pauses, size_t at, struct fdl_silence silence)
{
    if (silence.least >= pauses->probable) {
        if (pauses->count == COUNT(pauses->open))
            memmove(pauses->open, pauses->open + 1, --pauses->count * sizeof(*pauses->open));
        pauses->open[pauses->count++] = (struct fdl_pause){.at = at};
    }
    for (size_t i = 0; i < pauses->count; i++)
        pauses->open[i].elapsed += silence.most;
}

void fdl_pauses_shift(struct fdl_pauses *pauses, size_t count)
{
    size_t kept = 0;

    for (size_t i = 0; i < pauses->count; i++) {
        if (pauses->open[i].at < count)
            continue;
        pauses->open[kept] = pauses->open[i];
        pauses->open[kept++].at -= count;
    }
    pauses->count = kept;
}

/* Decodes the frame at *AT, after any stray characters, and moves *AT behind what is whole. */
static enum fdl_decoding step(struct line_input all, size_t *at, struct fdl_frame *frame)
{
    *at += fdl_count_strays(fdl_after(all, *at));

    enum fdl_decoding decoding = fdl_decode_input(fdl_after(all, *at), frame);

    if (decoding == FDL_WHOLE)
        *at += frame->wire_len;
    return decoding;
}

/*
 * Whether what came before the pause AT was an attempt at FRAME. While a telegram with an intact
 * header is in progress, only that one counts: its payload may hold anything twice.
 */
static bool is_retry(const struct fdl_window *window, size_t at, const struct fdl_frame *frame)
{
    struct line_input before = {window->all.bytes, window->all.damaged, at};

    if (window->first < at) {
        struct line_input held = fdl_after(before, window->first);

        if (fdl_starts_like(held, frame))
            return true;
        if (fdl_starts_with_sd2(held))
            return false;
    }
    for (size_t back = SHORTEST_REMAINS; back <= min_size(at, frame->wire_len + FDL_MAX_STRAYS);
         back++)
        if (fdl_starts_like(fdl_after(before, at - back), frame))
            return true;
    return false;
}

/*
 * The read that completes the first frame with a checksum decides. An earlier one could be a FIFO's
 * time-out or a stall of Linux, which the reads after it make up for. A later one would add the
 * idle time between later telegrams. Returns false if the pause has come to nothing.
 */
static bool weigh(const struct fdl_pauses *pauses, struct fdl_pause *pause,
                  const struct fdl_window *window, nanos doubt)
{
    nanos silence = pause->elapsed - doubt;
    struct fdl_frame frame;
    enum fdl_decoding decoding;

    for (size_t at = pause->at; (decoding = step(window->all, &at, &frame)) == FDL_WHOLE;) {
        if (pause->proven || !fdl_is_checked(&frame))
            continue;
        pause->proven = silence >= pauses->certain ||
                        (silence >= pauses->probable && is_retry(window, pause->at, &frame));
        if (!pause->proven)
            return false;
    }
    return decoding == FDL_INCOMPLETE;
}

void fdl_pauses_weigh(struct fdl_pauses *pauses, const struct fdl_window *window,
                      struct fdl_silence silence)
{
    size_t kept = 0;

    for (size_t i = 0; i < pauses->count; i++)
        if (weigh(pauses, &pauses->open[i], window, silence.most - silence.least))
            pauses->open[kept++] = pauses->open[i];
    pauses->count = kept;
}

static bool find_start(const struct fdl_pause *pause, const struct fdl_window *window,
                       size_t *start)
{
    struct fdl_frame frame;
    size_t at = pause->at;
    bool found = false;

    while (step(window->all, &at, &frame) == FDL_WHOLE) {
        if (!found && at > window->first) {
            *start = at - frame.wire_len;
            found = true;
        }
    }
    return found && ((at == window->all.len && window->complete) || at - pause->at > FDL_MAX_FRAME);
}

bool fdl_pauses_find_start(const struct fdl_pauses *pauses, const struct fdl_window *window,
                           size_t *start)
{
    for (size_t i = 0; i < pauses->count; i++)
        if (pauses->open[i].proven && find_start(&pauses->open[i], window, start))
            return true;
    return false;
}
