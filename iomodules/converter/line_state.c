/* SPDX-License-Identifier: GPL-3.0-or-later */
/* How the converter's line side tells the other threads and the journal of its state. */
#include "iomodules/converter/private.h"

void converter_raise(struct converter_line *line, enum converter_fault fault, const char *why)
{
    line->view.faults[fault]++;
    if (!(line->told & 1U << fault))
        report(&line->reporter, EVENT_CONVERTER_FAULT, NO_SLOT, "%s", why);
    line->told |= 1U << fault;
}

void converter_recover(struct converter_line *line, enum converter_fault fault)
{
    line->told &= ~(1U << fault);
}

void converter_post_state(struct converter *converter)
{
    struct mailbox *boxes[] = {&converter->line_state, &converter->line_view};

    for (size_t i = 0; i < COUNT(boxes); i++) {
        *(struct converter_line_view *)mailbox_draft(boxes[i]) = converter->line.view;
        mailbox_post(boxes[i]);
    }
}
