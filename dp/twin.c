/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dp/twin.h"

#define GONE_AFTER MS(2000)
#define LOG_AGAIN_AFTER MS(60000)

enum {
    MOST_REPEATS = 32, /* far beyond any retry limit */
    REPEAT_SPREAD = 7, /* so that two gateways with one address do not listen at the same time */
};

void dp_twin_heard(struct dp_slave *slave, const struct fdl_frame *frame, nanos now)
{
    struct dp_status *status = &slave->status;

    if (status->twin_at == 0 || now - status->twin_at > LOG_AGAIN_AFTER)
        report(&slave->reporter, EVENT_ADDRESS_TWICE, NO_SLOT,
               "address %u is used twice: %s on this bus has it too; give one of the two another "
               "address",
               status->address, fdl_is_request(frame) ? "a master" : "another slave");
    status->twin_at = now;
    slave->twin.has_spoken = true;
}

/* A master that hears no reply never gets beyond the first Slave_Diag. */
static bool is_unheard(const struct dp_slave *slave, const struct fdl_frame *request)
{
    return slave->status.state == DP_WAIT_PRM && fdl_responder_has_seen(&slave->responder, request);
}

bool dp_twin_gets(struct dp_slave *slave, const struct fdl_frame *request, bool can_collide,
                  nanos now)
{
    struct dp_twin *twin = &slave->twin;

    if (twin->has_spoken) {
        twin->has_spoken = false;
        if (now - slave->status.twin_at < GONE_AFTER)
            return true;
    }
    if (request->dsap != DP_SAP_SLAVE_DIAG || !can_collide)
        return false;
    twin->repeats = is_unheard(slave, request) ? twin->repeats + 1 : 0;
    if (twin->repeats < MOST_REPEATS)
        return false;
    twin->repeats = (unsigned)(now / US(1) % REPEAT_SPREAD);
    return true;
}
