/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a good .conf amounts to: in words for --check, and as a GSD for the PLC. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "daemon/conf/conf.h"

char *conf_gsd_running(const struct conf *conf, const struct station_conf *station, void *self,
                       const struct fdl_timing *timing, bool true_max_tsdr, struct text *why)
{
    struct conf_context context = conf_context_of(conf);
    struct gsd *gsd = calloc(1, sizeof(*gsd));

    if (gsd)
        gsd->true_max_tsdr = true_max_tsdr;

    const char *objection =
        gsd ? station->profile->kind->gsd(&context, station, self, timing, gsd) : "out of memory";
    char *file = NULL;

    if (!objection && !gsd_complete(gsd))
        objection = "the GSD would be too long; remove some descriptions from modules_dir";
    if (!objection &&
        asprintf(&file, "%s%s%s", gsd->head.chars, gsd->definitions.chars, gsd->body.chars) < 0)
        objection = "out of memory";
    if (objection)
        text_add(why, "%s", objection);
    free(gsd);
    return objection ? NULL : file;
}

char *conf_gsd(const struct conf *conf, const struct station_conf *station, bool true_max_tsdr,
               struct text *why)
{
    struct fdl_timing timing = conf_expected_timing(&conf->bus);

    return conf_gsd_running(conf, station, NULL, &timing, true_max_tsdr, why);
}

static void describe_port(const struct port_conf *port, struct text *lines)
{
    bool absent = !port->create_pty && access(port->device, F_OK) != 0;

    text_add(lines, "%s%s", port->device, absent ? " (absent now)" : "");
}

static void describe_rate(const struct fdl_timing *timing, const struct fdl_rate *rate,
                          struct text *lines)
{
    unsigned advised = fdl_advised_slot(timing, rate);

    if (fdl_keeps_usual_slot(timing, rate))
        text_add(lines, "  at %8u bit/s the PLC's usual slot time of %u bit times will do\n",
                 rate->baud, rate->slot);
    else if (advised)
        text_add(lines, "  at %8u bit/s the PLC needs a slot time of %5u bit times or more\n",
                 rate->baud, advised);
}

static void describe_bus(const struct bus_conf *bus, struct text *lines)
{
    struct port_delay delay = port_guess_delay(bus->port.device);
    struct fdl_timing timing = conf_timing(bus, delay);

    text_add(lines, "bus: ");
    describe_port(&bus->port, lines);
    if (bus->baud)
        text_add(lines, " at %u bit/s", bus->baud);
    else
        text_add(lines, " at the master's rate");
    if (timing.usual)
        text_add(lines, ", with the delays of the %s\n", delay.chip);
    else
        text_add(lines, ", replying within %lld us\n", (long long)(timing.response / US(1)));
    for (const struct fdl_rate *rate = fdl_rates; rate < fdl_rates + FDL_RATE_COUNT; rate++)
        if (!bus->baud || bus->baud == rate->baud)
            describe_rate(&timing, rate, lines);
}

static void describe_station(const struct station_conf *station, struct text *lines)
{
    text_add(lines, "station \"%s\": %s, ", station->name, station->profile->name);
    if (station->profile->kind->learns_identity)
        text_add(lines, "address and ident from the host");
    else if (station->address <= CONF_LAST_FIXED_ADDRESS)
        text_add(lines, "address %u", station->address);
    else if (station->address == CONF_FORGET_ADDRESS)
        text_add(lines, "address 126, forgetting the stored one");
    else
        text_add(lines, "address as stored or set by a master");
    if (!station->profile->kind->learns_identity)
        text_add(lines, ", ident 0x%04X, parameters from the %s", station->ident,
                 station->local ? ".conf" : "master");
    text_add(lines, ", on ");
    describe_port(&station->port, lines);
    text_add(lines, "\n");
}

/* The kind's own lines, indented below the station's. */
static void describe_kind(const struct conf *conf, const struct station_conf *station,
                          struct text *lines)
{
    struct conf_context context = conf_context_of(conf);
    char buffer[8192];
    struct text own = TEXT_IN(buffer);

    if (station->profile->kind->describe)
        station->profile->kind->describe(&context, station, &own);
    for (char *rest = buffer, *line; (line = strsep(&rest, "\n")) && *line;)
        text_add(lines, "  %s\n", line);
}

void conf_describe(const struct conf *conf, struct text *lines)
{
    describe_bus(&conf->bus, lines);
    for (size_t i = 0; i < conf->station_count; i++) {
        describe_station(&conf->stations[i], lines);
        describe_kind(conf, &conf->stations[i], lines);
    }
}
