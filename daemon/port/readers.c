/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "daemon/port/readers.h"

enum {
    /* A driver counts a character just before it hands it over, so one look can fall in between. */
    SHORT_LOOKS_NEEDED = 8,
    CHANGES_NEEDED = 3
};

void readers_note_announced(struct readers *readers)
{
    readers->announced = true;
}

void readers_note_read(struct readers *readers, size_t chars)
{
    readers->announced = readers->beaten = readers->watching = false;
    readers->read += (uint32_t)chars;
}

void readers_note_nothing(struct readers *readers)
{
    readers->beaten = readers->announced;
    readers->lost |= readers->beaten;
    readers->announced = false;
}

void readers_start_watching(struct readers *readers)
{
    readers->watching = true;
}

void readers_note_foreign_read(struct readers *readers)
{
    readers->watching = false;
    readers->lost = true;
}

static void settle(struct readers *readers, uint32_t unread)
{
    readers->settled = unread;
    readers->short_looks = 0;
}

/* Some drivers count the character that they drop at an overrun. */
void readers_note_counts(struct readers *readers, struct readers_counts counts)
{
    uint32_t unread = counts.received - readers->read, shortfall = unread - readers->settled;

    if (!readers->counting || counts.overruns != readers->overruns || (int32_t)shortfall <= 0) {
        readers->counting = true;
        readers->overruns = counts.overruns;
        settle(readers, unread);
        return;
    }
    if (readers->short_looks++ == 0 || shortfall < readers->least_shortfall)
        readers->least_shortfall = shortfall;
    if (readers->short_looks == SHORT_LOOKS_NEEDED) {
        readers->lost = true;
        settle(readers, readers->settled + readers->least_shortfall);
    }
}

/* Each change makes us drop input, which hides from the counters what that program has read. */
void readers_note_change(struct readers *readers, nanos now)
{
    readers->changes = now - readers->changed_at < READERS_MEMORY ? readers->changes + 1 : 1;
    readers->changed_at = now;
    readers->lost |= readers->changes >= CHANGES_NEEDED;
}

void readers_excuse_losses(struct readers *readers)
{
    readers->announced = readers->counting = false;
}

bool readers_present(struct readers *readers, bool waiting, nanos now)
{
    if (waiting || readers->lost)
        readers->present_until = now + READERS_MEMORY;
    readers->lost = false;
    return now < readers->present_until;
}
