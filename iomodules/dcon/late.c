/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iomodules/dcon/late.h"

#include <string.h>

#define LATEST_REPLY MS(3000) /* no module is taken to answer later than this */

void dcon_late_name(struct dcon_late *late, unsigned address, nanos now)
{
    late->any_until = late->by_address[address].name_until = now + LATEST_REPLY;
}

void dcon_late_data(struct dcon_late *late, unsigned address, const void *asker,
                    struct dcon_shape shape, nanos now)
{
    struct dcon_owed *owed = &late->by_address[address];
    bool widens = now < owed->bare_until;

    owed->asker = now >= owed->data_until || owed->asker == asker ? asker : NULL;
    late->any_until = owed->data_until = now + LATEST_REPLY;
    if (!shape.bare)
        return;
    late->bare_until = owed->bare_until = owed->data_until;
    owed->least = widens && owed->least < shape.least ? owed->least : shape.least;
    owed->most = widens && owed->most > shape.most ? owed->most : shape.most;
}

void dcon_late_foreign(struct dcon_late *late, unsigned address, nanos now)
{
    dcon_late_data(late, address, NULL, (struct dcon_shape){0}, now);
    late->any_until = late->bare_until = late->foreign_until = now + LATEST_REPLY;
}

void dcon_late_settled(struct dcon_late *late, unsigned address)
{
    late->by_address[address] = (struct dcon_owed){0};
}

bool dcon_late_owes(const struct dcon_late *late, unsigned address, const void *repeater, nanos now)
{
    const struct dcon_owed *owed = &late->by_address[address];

    return now < owed->data_until && !(repeater && repeater == owed->asker);
}

/* Some bare replies start with "!" too, and their first digits may look like an address. */
static bool could_be_addressed(const struct dcon_late *late, const char *reply, nanos now)
{
    uint32_t from;

    return reply[0] == '!' && dcon_digits(reply + 1, 2, 16, &from) &&
           now < later(late->by_address[from].name_until, late->by_address[from].data_until);
}

bool dcon_late_could_be(const struct dcon_late *late, const char *reply, unsigned asked, nanos now)
{
    size_t len = strlen(reply + 1);

    if (now >= late->any_until)
        return false;
    if (now < late->foreign_until || could_be_addressed(late, reply, now))
        return true;
    for (size_t i = 0; i < COUNT(late->by_address); i++) {
        const struct dcon_owed *owed = &late->by_address[i];
        bool declines = len == 0 && reply[0] != '>';

        if (i != asked && now < owed->bare_until &&
            (declines || (len >= owed->least && len <= owed->most)))
            return true;
    }
    return false;
}
