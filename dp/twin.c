/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dp/twin.h"

#define GONE_AFTER MS(2000)

enum {
    MOST_REPEATS = 32, /* far beyond any retry limit */
    REPEAT_SPREAD = 7, /* so that two gateways with one address do not listen at the same time */
};

void dp_twin_heard(struct dp_slave *slave, const struct fdl_frame *frame, nanos now)
{
    struct dp_status *status = &slave->status;

    if (status->twin_at == 0 || now - status->twin_at > GONE_AFTER)
        report(&slave->reporter, EVENT_ADDRESS_TWICE, NO_SLOT,
               "address %u is used twice: %s on this bus has it too; give one of the two another "
               "address",
               status->address, fdl_is_request(frame) ? "a master" : "another slave");
    status->twin_at = now;
    if (fdl_is_request(frame))
        return;
    /* One reply may have been an echo. One to a request that we left alone is not. */
    if (slave->twin.state == DP_TWIN_ASKED)
        dp_slave_leave(slave, "another slave answers at this address");
    slave->twin.state = DP_TWIN_ANSWERS;
}

/* A master that hears no reply never gets beyond the first Slave_Diag. */
static bool is_unheard(const struct dp_slave *slave, const struct fdl_frame *request)
{
    return slave->status.state == DP_WAIT_PRM && fdl_responder_has_seen(&slave->responder, request);
}

static bool is_time_to_listen(struct dp_slave *slave, const struct fdl_frame *request,
                              uint64_t withheld, nanos now)
{
    struct dp_twin *twin = &slave->twin;

    if (request->dsap != DP_SAP_SLAVE_DIAG)
        return false;
    /* A reply that we never sent explains the repeat. */
    twin->repeats =
        is_unheard(slave, request) && withheld == twin->withheld ? twin->repeats + 1 : 0;
    twin->withheld = withheld;
    if (twin->repeats < MOST_REPEATS)
        return false;
    twin->repeats = (unsigned)(now / US(1) % REPEAT_SPREAD);
    return true;
}

bool dp_twin_gets(struct dp_slave *slave, const struct fdl_frame *request, uint64_t withheld,
                  nanos now)
{
    bool leaves_it =
        (slave->twin.state == DP_TWIN_ANSWERS && now - slave->status.twin_at < GONE_AFTER) ||
        is_time_to_listen(slave, request, withheld, now);

    slave->twin.state = leaves_it ? DP_TWIN_ASKED : DP_TWIN_NONE;
    return leaves_it;
}
