/* SPDX-License-Identifier: GPL-3.0-or-later */
/* dpslavectl listen. It runs the daemon's link without a station, on a port that cannot send. */
#include <err.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sysexits.h>
#include <time.h>
#include <unistd.h>

#include "daemon/clock.h"
#include "daemon/conf/conf.h"
#include "tools/dpslavectl/commands.h"
#include "tools/dpslavectl/listen/findings.h"
#include "tools/dpslavectl/out.h"
#include "tools/dpslavectl/sighting.h"
#include "tools/dpslavectl/wait.h"

enum {
    DEFAULT_SECONDS = 10
};

struct listener {
    const char *device;
    struct port *port;
    const struct fdl_rate *port_rate;
    struct fdl_link link;
    struct fdl_tap tap;
    struct events events; /* nobody reads them */
    struct census census;
    FILE *capture;
    nanos epoch; /* from our clock to the calendar's */
    struct findings findings;
};

/* A set of fdl_rates. */
static unsigned parse_rates(const char *list)
{
    char *copy = out_need(strdup(list)), *rest = copy;
    unsigned wanted = 0;

    for (const char *word; (word = strsep(&rest, ","));) {
        char *end;
        unsigned long baud = strtoul(word, &end, 10);
        const struct fdl_rate *rate =
            *end || baud > UINT32_MAX ? NULL : fdl_rate_of((unsigned)baud);

        if (!rate && strcmp(word, "all") != 0 && strcmp(word, "auto") != 0)
            errx(EX_USAGE,
                 "\"%s\" is not a PROFIBUS rate; those are 9600 19200 45450 93750 187500 500000 "
                 "1500000 3000000 6000000 12000000",
                 word);
        wanted |= rate ? 1U << (rate - fdl_rates) : FDL_ALL_RATES;
    }
    free(copy);
    return wanted;
}

static bool open_port(struct listener *listener, const struct bus_conf *bus)
{
    struct port_report report;

    listener->port = port_open(&bus->port, &report);
    if (!listener->port)
        out_complain(report.error);
    for (unsigned i = 0; listener->port && i < report.warning_count; i++)
        out_complain(report.warnings[i]);
    return listener->port != NULL;
}

static bool start_link(struct listener *listener, unsigned wanted)
{
    bool fixed = (wanted & (wanted - 1)) == 0;
    struct bus_conf bus = {.baud = fixed ? fdl_rates[__builtin_ctz(wanted)].baud : 0,
                           .response_time_us = CONF_UNSET,
                           .latency_us = CONF_UNSET};
    struct text device = TEXT_IN(bus.port.device);

    text_add(&device, "%s", listener->device);
    if (device.cut)
        errx(EX_USAGE, "keep the device's path under %d characters", PORT_PATH_SIZE);
    bus.port.listen_only = true;
    bus.port.format =
        (struct line_format){fixed ? bus.baud : fdl_rates[0].baud, 8, .parity = PARITY_EVEN};
    if (!open_port(listener, &bus))
        return false;

    struct port_delay delay = port_delay(listener->port);
    struct fdl_timing timing = conf_timing(&bus, delay);
    unsigned usable = fixed ? wanted : wanted & port_bus_rates(listener->port);

    if (!usable) {
        warnx("%s can make none of those rates; choose another port", listener->device);
        return false;
    }
    if (delay.kind == PORT_PTY && !fixed)
        warnx("a pty may carry every rate alike; give --baud if the rate that is found is wrong");
    listener->findings.chip = delay.chip;
    listener->port_rate = fdl_rate_of(bus.baud);
    events_init(&listener->events);
    QUEUE_INIT(&listener->tap.queue, listener->tap.items);
    atomic_store(&listener->tap.on, true);
    fdl_link_init(&listener->link, &timing, (struct reporter){&listener->events, NO_STATION},
                  &listener->tap);
    fdl_link_open(&listener->link, usable, clock_now());
    return true;
}

static void record(const struct listener *listener, const struct fdl_tapped *item)
{
    static struct sighting sighting;

    sighting.time = item->time + listener->epoch;
    sighting.kind = item->kind == FDL_TAP_DAMAGED ? SIGHTING_DAMAGED : SIGHTING_RECEIVED;
    sighting.len = item->len;
    memcpy(sighting.bytes, item->wire, item->len);
    sighting_capture(&sighting, listener->capture);
}

static void empty_tap(struct listener *listener)
{
    for (const struct fdl_tapped *item; (item = queue_front(&listener->tap.queue));) {
        if (item->kind == FDL_TAP_DAMAGED)
            census_damage(&listener->census);
        else
            census_take(&listener->census, item->wire, item->len);
        if (listener->capture)
            record(listener, item);
        queue_pop(&listener->tap.queue);
    }
}

/* The daemon keeps a rate only while its own stations are called. Here any request will do. */
static bool receive(struct listener *listener)
{
    struct fdl_link *link = &listener->link;
    struct line_input input;
    struct fdl_frame frame;

    if (!port_read(listener->port, &input))
        return false;
    if (input.len == 0)
        return true;
    listener->findings.heard_bytes = true;
    fdl_link_receive(link, input, clock_now());
    while (fdl_link_next_frame(link, &input, &frame)) {
        if (fdl_is_checked(&frame))
            fdl_baud_confirm(&link->baud, link->received_at);
        empty_tap(listener);
    }
    return true;
}

static bool follow_rate(struct listener *listener)
{
    const struct fdl_rate *rate = listener->link.baud.rate;

    if (rate == listener->port_rate)
        return true;
    listener->port_rate = rate;
    return port_set_format(listener->port,
                           &(struct line_format){rate->baud, 8, .parity = PARITY_EVEN});
}

/* A bus that stops before the end still has had its rate and its slot time. */
static void note_findings(struct listener *listener)
{
    const struct fdl_link *link = &listener->link;

    if (link->baud.searching || listener->census.telegrams == 0)
        return;
    listener->findings.baud = link->baud.rate->baud;
    listener->findings.advice = fdl_link_advice(link);
}

/* False if the port is gone. */
static bool take_turn(struct listener *listener, nanos end)
{
    if (!follow_rate(listener))
        return false;

    nanos deadline = earlier(fdl_link_deadline(&listener->link), end);
    bool present = true;

    if (wait_readable(port_fd(listener->port), deadline))
        present = receive(listener);
    else if (!wait_interrupted())
        fdl_link_idle(&listener->link, deadline);
    empty_tap(listener);
    note_findings(listener);
    return present;
}

static bool listen_for(struct listener *listener, long seconds)
{
    struct timespec calendar;
    nanos end = seconds ? clock_now() + MS(1000) * seconds : NEVER;

    clock_gettime(CLOCK_REALTIME, &calendar);
    listener->epoch = MS(1000) * calendar.tv_sec + calendar.tv_nsec - clock_now();
    prctl(PR_SET_TIMERSLACK, 1UL);
    while (!wait_interrupted() && clock_now() < end &&
           !(listener->capture && ferror(listener->capture))) {
        if (!take_turn(listener, end)) {
            warnx("%s has gone; was the adapter unplugged?", listener->device);
            return false;
        }
    }
    return true;
}

/* A capture on standard output leaves no room for the findings. */
static void show(const struct listener *listener, bool as_json)
{
    json_t *findings = findings_to_json(&listener->findings);

    if (listener->capture != stdout)
        (as_json ? out_json : findings_show)(findings);
    json_decref(findings);
    if (atomic_load(&listener->tap.lost))
        warnx("%u telegrams were lost, since this machine was too busy",
              atomic_load(&listener->tap.lost));
}

int ctl_listen(const struct ctl_options *options)
{
    static struct listener listener;
    unsigned wanted = parse_rates(options->bauds ? options->bauds : "all");

    sighting_check_capture_path(options->pcap);
    listener.device = listener.findings.device = options->operands[0];
    listener.findings.census = &listener.census;
    census_init(&listener.census);
    wait_catch_interrupts();

    bool good =
        start_link(&listener, wanted) && sighting_open_capture(options->pcap, &listener.capture);

    if (good) {
        good = listen_for(&listener, ctl_given_or(options->seconds, DEFAULT_SECONDS));
        show(&listener, options->json);
    }
    port_close(listener.port);
    good = sighting_close_capture(options->pcap, listener.capture) && good;
    return good && listener.findings.baud ? EXIT_SUCCESS : EXIT_FAILURE;
}
