/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the files of each side of the converter share. */
#ifndef IOMODULES_CONVERTER_PRIVATE_H
#define IOMODULES_CONVERTER_PRIVATE_H

#include "iomodules/converter/converter.h"

#define CONVERTER_SUPERVISION_TIME MS(3000)

/* The bus side */

/* Raises a fault that stays until DC. True if it is new. */
bool converter_latch(struct converter *converter, enum converter_fault fault);

/* Queues the message in OUTPUTS if it is new. RESUMES marks the first after Clear or a start-up. */
void converter_follow_command(struct converter *converter, const uint8_t *outputs, size_t len,
                              bool resumes);

/* The line side */

/* The journal hears of a fault once, until converter_recover() says that it has stopped. */
void converter_raise(struct converter_line *line, enum converter_fault fault, const char *why);
void converter_recover(struct converter_line *line, enum converter_fault fault);
void converter_post_state(struct converter *converter);

/* COUNT time units, as in the interval and timeout bytes. */
static inline nanos converter_time(const struct converter_line *line, uint8_t count)
{
    return MS(count * line->orders.settings.time_unit_ms);
}

void converter_receive(struct converter *converter, const struct line_input *input, nanos now);

/* These two return when they are due again. NEXT is the first message in the queue, or NULL. */
nanos converter_watch_gap(struct converter *converter, const struct field_turn *turn);
nanos converter_transmit(struct converter *converter, const struct message_head *next,
                         struct field_turn *turn);

#endif
