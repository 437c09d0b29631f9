/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iomodules/dcon/release.h"

#include "iomodules/dcon/family.h"

enum {
    ROUNDS = 5
};

void dcon_release_round(struct dcon_release *release, uint32_t values, nanos now)
{
    release->left = values;
    release->round_at = now;
    release->owed = false;
}

void dcon_release_ask(const struct dcon_release *release, const struct dcon_device *device,
                      struct dcon_request *request)
{
    unsigned item = 0;

    while (item + 1 < MAX_CHANNELS && !(release->left >> item & 1))
        item++;
    family_of(device)->write(device, item, dcon_safe_value(device, item), request);
}

void dcon_release_done(struct dcon_release *release, const struct dcon_request *request,
                       const struct dcon_conf *conf, nanos now)
{
    release->left &= ~(1U << request->item);
    release->next_at = now + dcon_release_time(conf) / ROUNDS;
}
