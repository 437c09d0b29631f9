/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Opens a plant's ports, hands them to their threads, and tends them when something goes wrong. */
#include <stdio.h>
#include <string.h>

#include "daemon/log/log.h"
#include "daemon/plant/plant.h"

#define RETRY_EVERY MS(500)

static void take_back(struct plant_port *port, nanos now)
{
    struct port *failed = atomic_exchange(&port->worker->returned, NULL);

    if (!failed)
        return;
    port_close(failed);
    port->open = port->other_reader = false;
    port->just_lost = true;
    port->retry_at = now + RETRY_EVERY;
    snprintf(port->error, sizeof(port->error),
             "%s: the port is gone; check the adapter, which is used again as soon as it is back",
             port->conf.device);
    log_station(EVENT_PORT_LOST, port->station, NO_SLOT, "%s", port->error);
}

static void log_restored(const struct plant_port *port)
{
    char buffer[PORT_TEXT_SIZE];
    struct text names = TEXT_IN(buffer);

    port_name_settings(atomic_exchange(&port->worker->restored, 0), &names);
    if (names.len)
        log_station(EVENT_PORT_RESTORED, port->station, NO_SLOT,
                    "%s: another program has changed its settings (%s), and they have been put "
                    "back; keep stty, gettys and ModemManager off this port",
                    port->conf.device, buffer);
}

static void follow_other_reader(struct plant_port *port)
{
    bool found = atomic_load(&port->worker->other_reader);

    if (found && !port->other_reader)
        log_station(EVENT_OTHER_READER, port->station, NO_SLOT,
                    "%s: another program takes the bytes, such as a getty or cat; stop it "
                    "(`sudo dpslavectl ports` names it)",
                    port->conf.device);
    else if (!found && port->other_reader)
        log_station(EVENT_OTHER_READER_GONE, port->station, NO_SLOT,
                    "%s: no other program takes the bytes any more", port->conf.device);
    port->other_reader = found;
}

static void note_failure(struct plant_port *port, const struct port_report *report)
{
    if (strcmp(report->error, port->error) != 0 && (!port->just_lost || report->unfit))
        log_station(EVENT_PORT_LOST, port->station, NO_SLOT, "%s", report->error);
    port->just_lost = false;
    memcpy(port->error, report->error, sizeof(port->error));
}

static unsigned find_usable_rates(const struct plant_port *port, struct port *opened)
{
    char buffer[160];
    struct text skipped = TEXT_IN(buffer);
    unsigned usable = port_bus_rates(opened);

    for (unsigned i = 0; i < FDL_RATE_COUNT; i++)
        if (!(usable >> i & 1))
            text_add(&skipped, "%s%u", skipped.len ? ", " : "", fdl_rates[i].baud);
    if (skipped.len)
        log_daemon(EVENT_PORT_WARNING, "%s cannot make %s bit/s; the search skips those rates",
                   port->conf.device, buffer);
    return usable;
}

/* Only now is it known what kind of port stands behind the name. */
static void prepare_bus(struct plant *plant, const struct plant_port *port, struct port *opened)
{
    const struct bus_conf *conf = &plant->conf->bus;
    struct port_delay delay = port_delay(opened);
    nanos expected = conf_expected_timing(conf).latency;

    plant->timing = plant->bus.offered_timing = conf_timing(conf, delay);
    plant->bus.offered_rates = conf->baud ? FDL_ALL_RATES : find_usable_rates(port, opened);
    if (delay.tick > expected)
        log_daemon(EVENT_PORT_WARNING,
                   "%s holds bytes back for %lld us, so the GSD's MaxTsdr cannot be kept; lower "
                   "its latency timer, or set latency_us = %lld and install the GSD anew",
                   port->conf.device, (long long)(delay.tick / US(1)),
                   (long long)((delay.tick + USB_FRAME) / US(1)));
}

/* False if the port is there, but unfit. */
static bool try_to_open(struct plant *plant, struct plant_port *port)
{
    struct port_report report;
    struct port *opened = plant->open_port(&port->conf, &report);

    if (!opened) {
        note_failure(port, &report);
        return !report.unfit;
    }
    port->kind = port_kind(opened);
    port->open = true;
    port->error[0] = '\0';
    log_station(EVENT_PORT_OPENED, port->station, NO_SLOT, "opened %s", port->conf.device);
    for (unsigned i = 0; i < report.warning_count; i++)
        log_station(EVENT_PORT_WARNING, port->station, NO_SLOT, "%s", report.warnings[i]);
    if (port == plant->ports)
        prepare_bus(plant, port, opened);
    worker_offer(port->worker, opened);
    return true;
}

bool plant_tend_ports(struct plant *plant, nanos now)
{
    bool bus_fit = true;

    for (struct plant_port *port = plant->ports; port < plant->ports + plant->port_count; port++) {
        take_back(port, now);
        log_restored(port);
        follow_other_reader(port);
        if (port->open || now < port->retry_at)
            continue;
        port->retry_at = now + RETRY_EVERY;
        if (!try_to_open(plant, port) && port == plant->ports)
            bus_fit = false;
    }
    return bus_fit;
}
