/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dp/bus.h"

#include <string.h>

#include "dp/twin.h"

/* For class 2 time-outs and new identities, which a request for the station also looks at. */
#define HOUSEKEEPING MS(100)
#define NOTABLE_PAUSE MS(100)

void dp_bus_init(struct dp_bus *bus, const struct fdl_timing *timing, struct events *events,
                 struct fdl_tap *tap, struct dp_jobs *jobs)
{
    *bus = (struct dp_bus){.jobs = jobs};
    fdl_link_init(&bus->link, timing, (struct reporter){events, NO_STATION}, tap);
}

/* Stations that wait at address 126 take turns: the first answers until it is given another. */
static void map_addresses(struct dp_bus *bus)
{
    memset((void *)bus->by_address, 0, sizeof(bus->by_address));
    memset(bus->addresses_taken, 0, sizeof(bus->addresses_taken));
    for (size_t i = bus->count; i-- > 0;) {
        uint8_t address = bus->slaves[i]->status.address;

        if (address < FDL_BROADCAST) {
            bus->by_address[address] = bus->slaves[i];
            bus->addresses_taken[address] = true;
        }
    }
}

void dp_bus_add(struct dp_bus *bus, struct dp_slave *slave)
{
    slave->addresses_taken = bus->addresses_taken;
    slave->acyclic.rate = &bus->link.baud.rate;
    bus->slaves[bus->count++] = slave;
    if (slave->app.ops->identity)
        bus->learners[bus->learner_count++] = slave;
    map_addresses(bus);
}

static void take_identity(struct dp_bus *bus, struct dp_slave *slave,
                          const struct dp_identity *identity)
{
    dp_slave_leave(slave, "the host has started again");
    slave->identity_serial = identity->serial;
    slave->responder.remembers = false;
    slave->status.faults = 0;
    slave->status.ident = identity->ident;
    slave->status.address = DP_NO_ADDRESS;
    map_addresses(bus);
    if (identity->serial == 0 || identity->address >= FDL_BROADCAST)
        return;
    if (bus->addresses_taken[identity->address]) {
        report(&slave->reporter, EVENT_ADDRESS_REFUSED, NO_SLOT,
               "the host asks for address %u, which another station of this gateway has; the "
               "station stays silent",
               identity->address);
        return;
    }
    slave->status.address = identity->address;
    map_addresses(bus);
}

static void learn_identities(struct dp_bus *bus)
{
    for (size_t i = 0; i < bus->learner_count; i++) {
        struct dp_slave *slave = bus->learners[i];
        const struct dp_identity *identity = slave->app.ops->identity(slave->app.self);

        if (identity->serial != slave->identity_serial)
            take_identity(bus, slave, identity);
    }
}

/* The master may have been calling all the time. */
static void explain_expiry(const struct dp_slave *slave, nanos pause)
{
    if (pause >= NOTABLE_PAUSE)
        report(&slave->reporter, EVENT_BUS_STALLED, NO_SLOT,
               "the daemon has not run for at least %lld ms, so it could not hear the master; "
               "look for what stops or starves it",
               (long long)(pause / MS(1)));
}

static void expire(struct dp_bus *bus, nanos now)
{
    if (now < bus->next_expiry)
        return;

    nanos pause = now - bus->next_expiry;

    learn_identities(bus);
    bus->next_expiry = now + HOUSEKEEPING;
    for (size_t i = 0; i < bus->count; i++) {
        struct dp_slave *slave = bus->slaves[i];

        if (now >= slave->expires_at)
            explain_expiry(slave, pause);
        dp_slave_expire(slave, now);
        bus->next_expiry = earlier(bus->next_expiry, slave->expires_at);
        if (slave->status.requests & DP_WD_ON)
            fdl_baud_confirm(&bus->link.baud, now); /* DP_Control */
    }
}

static void collect_jobs(struct dp_bus *bus)
{
    const struct dp_job *job;

    while (bus->jobs && (job = queue_front(&bus->jobs->done))) {
        dp_acyclic_finish(&bus->slaves[job->station]->acyclic, job);
        queue_pop(&bus->jobs->done);
    }
}

static const struct fdl_reply *serve_srd(struct dp_bus *bus, struct dp_slave *slave,
                                         const struct fdl_frame *request, nanos now)
{
    const struct fdl_reply *reply = fdl_responder_repeat(&slave->responder, request);

    if (reply) {
        bus->link.traffic.retries++;
    } else {
        if (request->dsap != FDL_NO_SAP)
            collect_jobs(bus);

        struct fdl_answer answer = dp_slave_serve(slave, request, now);

        reply = fdl_responder_reply(&slave->responder, request, &answer);
    }
    dp_slave_heard(slave, request, now);
    bus->next_expiry = earlier(bus->next_expiry, slave->expires_at);
    if (slave->status.address != request->da) {
        slave->responder.remembers = false; /* masters keep an FCB for each address */
        map_addresses(bus);
    }
    return reply;
}

static void serve_sdn(struct dp_bus *bus, const struct fdl_frame *request, nanos now)
{
    if (request->dsap != DP_SAP_GLOBAL_CONTROL || request->ssap != DP_SAP_MASTER)
        return;
    for (size_t i = 0; i < bus->count; i++)
        if (request->da == FDL_BROADCAST || request->da == bus->slaves[i]->status.address)
            dp_slave_global_control(bus->slaves[i], request, now);
}

/* Its calls for a diagnosis would keep the watchdog running, and with that the last outputs. */
static void follow_master_that_gave_up(const struct dp_bus *bus, struct dp_slave *slave,
                                       const struct fdl_frame *request, bool admitted, nanos now)
{
    const struct fdl_fit *fit = &bus->link.fit;

    if (request->dsap != DP_SAP_SLAVE_DIAG || request->sa != slave->status.owner)
        return;
    if (!admitted && request->sa == fit->refused_master && fit->refused_at == now)
        dp_slave_leave(slave, "the replies come too late for the master");
    else if (!(request->fc & FDL_FCV) && fdl_outage_is_total(&fit->outage))
        dp_slave_leave(slave, "the master does not hear the replies");
}

static void serve(struct dp_bus *bus, const struct fdl_frame *request, nanos now)
{
    if (request->dsap == FDL_SEGMENTED || request->ssap == FDL_SEGMENTED)
        return;
    learn_identities(bus);
    if (fdl_is_sdn(request)) {
        serve_sdn(bus, request, now);
        return;
    }

    struct dp_slave *slave = bus->by_address[request->da];

    if (!slave)
        return;
    fdl_baud_confirm(&bus->link.baud, now);
    if (dp_twin_gets(slave, request, bus->link.traffic.withheld, now))
        return;

    bool admitted = fdl_link_admits(&bus->link, request);

    follow_master_that_gave_up(bus, slave, request, admitted, now);
    if (!admitted)
        return;

    const struct fdl_reply *reply = fdl_is_srd(request)
                                        ? serve_srd(bus, slave, request, now)
                                        : fdl_responder_serve(&slave->responder, request);

    if (reply)
        fdl_link_reply(&bus->link, reply, &slave->status.min_tsdr);
}

void dp_bus_open(struct dp_bus *bus, unsigned usable, nanos now)
{
    fdl_link_open(&bus->link, usable, now);
}

void dp_bus_close(struct dp_bus *bus, const char *why)
{
    fdl_link_close(&bus->link);
    for (size_t i = 0; i < bus->count; i++) {
        bus->slaves[i]->responder.remembers = false;
        dp_slave_leave(bus->slaves[i], why);
    }
}

void dp_bus_receive(struct dp_bus *bus, struct line_input input, nanos now)
{
    struct fdl_frame frame;

    expire(bus, now);
    fdl_link_receive(&bus->link, input, now);
    while (fdl_link_next_frame(&bus->link, &input, &frame)) {
        if (bus->by_address[frame.sa]) {
            dp_twin_heard(bus->by_address[frame.sa], &frame, now);
            if (fdl_is_checked(&frame))
                fdl_fit_pardon(&bus->link.fit);
        }
        if (fdl_is_request(&frame))
            serve(bus, &frame, now);
    }
}

void dp_bus_idle(struct dp_bus *bus, nanos quiet_at, nanos now)
{
    expire(bus, now);
    collect_jobs(bus);
    if (bus->link.baud.rate)
        fdl_link_idle(&bus->link, quiet_at);
}

nanos dp_bus_deadline(struct dp_bus *bus)
{
    return earlier(bus->next_expiry, bus->link.baud.rate ? fdl_link_deadline(&bus->link) : NEVER);
}
