/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "tools/dpslavectl/probe.h"

#include <err.h>
#include <string.h>

#include "daemon/clock.h"
#include "tools/dpslavectl/out.h"
#include "tools/dpslavectl/wait.h"

#define LISTEN_TIME MS(200)

enum {
    DEFAULT_TIMEOUT_MS = 50,
    TRIES = 3,
    STRAY_BYTES = 2, /* a line without bias resistors makes one or two as it turns round */
    CONFIG_DIGITS = 8
};

static bool check_port(struct probe *probe, bool works)
{
    if (!works && !probe->gone)
        warnx("%s has gone; was the adapter unplugged?", probe->device);
    probe->gone |= !works;
    return works;
}

/* False at DEADLINE, even on a line that never falls silent. */
static bool read_some(struct probe *probe, nanos deadline, struct line_input *input)
{
    return !probe->gone && clock_now() < deadline + probe->patience &&
           wait_readable(port_fd(probe->port), deadline) &&
           check_port(probe, port_read(probe->port, input));
}

static size_t discard_until(struct probe *probe, nanos deadline)
{
    struct line_input input;
    size_t count = 0;

    while (read_some(probe, deadline, &input))
        count += input.len;
    return count;
}

static bool open_port(struct probe *probe)
{
    struct port_conf conf = {.use = PORT_FOR_FIELD, .format = dcon_format(probe->setting.baud)};
    struct text device = TEXT_IN(conf.device);
    struct port_report report = {0};

    text_add(&device, "%s", probe->device);
    if (device.cut)
        warnx("keep the device's path under %d characters", PORT_PATH_SIZE);
    else if (!(probe->port = port_open(&conf, &report)))
        out_complain(report.error);
    return probe->port != NULL;
}

/* A DCON line is silent unless asked. Talking into a busy one could stop a PROFIBUS. */
bool probe_open(struct probe *probe, const char *device, const struct ctl_options *options)
{
    *probe = (struct probe){.device = device,
                            .setting.baud = (unsigned)dcon_rates[0].value,
                            .patience = MS(ctl_given_or(options->timeout_ms, DEFAULT_TIMEOUT_MS))};
    if (!open_port(probe))
        return false;
    wait_catch_interrupts();
    if (discard_until(probe, clock_now() + LISTEN_TIME) <= STRAY_BYTES)
        return true;
    warnx("%s carries traffic already, so nothing was sent.\n"
          "Is it the PROFIBUS port, or is another host on this line?",
          device);
    probe_close(probe);
    return false;
}

void probe_close(struct probe *probe)
{
    port_close(probe->port);
    probe->port = NULL;
}

bool probe_goes_on(const struct probe *probe)
{
    return !probe->gone && !wait_interrupted();
}

/* What was sent at another rate is noise to these modules. A bare CR ends it. */
bool probe_tune(struct probe *probe, struct probe_setting setting)
{
    struct line_format format = dcon_format(setting.baud);

    if (!port_set_format(probe->port, &format))
        return false;
    probe->setting = setting;
    check_port(probe, port_write(probe->port, (const uint8_t *)"\r", 1));
    discard_until(probe, clock_now() + dcon_wire_time(probe->setting.baud, 1) + MS(2));
    return true;
}

/* Bytes that are neither a reply nor the echo of REQUEST tell of a collision. */
static enum probe_result await_reply(struct probe *probe, const char *request)
{
    nanos deadline =
        clock_now() + dcon_wire_time(probe->setting.baud, strlen(request) + 1) + probe->patience;
    struct line_input input;
    size_t foreign = 0;

    probe->receiver = (struct dcon_receiver){0};
    while (foreign < DCON_FRAME_SIZE && read_some(probe, deadline, &input)) {
        for (size_t i = 0; i < input.len; i++) {
            if (dcon_receive(&probe->receiver, input.bytes[i], input.damaged && input.damaged[i],
                             probe->setting.checksum) == DCON_REPLY)
                return PROBE_ANSWERED;
            if (*request && input.bytes[i] == (uint8_t)*request)
                request++;
            else
                foreign++;
        }
        if (input.len > 0)
            deadline = later(deadline, clock_now() + dcon_wire_time(probe->setting.baud, 1) +
                                           probe->patience);
    }
    return foreign > STRAY_BYTES ? PROBE_GARBLED : PROBE_SILENT;
}

void probe_wait(struct probe *probe, nanos time)
{
    discard_until(probe, clock_now() + time);
}

static enum probe_result ask(struct probe *probe, const struct dcon_target *target,
                             enum dcon_command command, unsigned item, const char *data)
{
    struct dcon_request asked;
    char request[DCON_FRAME_SIZE];

    if (!dcon_request(&asked, target, command, item))
        return PROBE_SILENT;
    dcon_data(&asked, "%s", data);

    size_t len = dcon_spell(request, target, &asked, probe->setting.checksum);

    discard_until(probe, clock_now());
    if (!probe_goes_on(probe) ||
        !check_port(probe, port_write(probe->port, (const uint8_t *)request, len)))
        return PROBE_SILENT;
    return await_reply(probe, request);
}

enum probe_result probe_ask(struct probe *probe, unsigned address, enum dcon_command command,
                            const char *data)
{
    return ask(probe, &(struct dcon_target){.address = address}, command, 0, data);
}

/* A module in INIT mode is asked at address 0, and answers with the one that it has stored. */
static bool may_be_from(unsigned address, uint32_t from)
{
    return from == address || address == 0;
}

static const char *text_of(struct probe *probe, const struct dcon_target *target,
                           enum dcon_command command, unsigned item)
{
    const char *reply = probe->receiver.text;
    uint32_t from;

    return ask(probe, target, command, item, "") == PROBE_ANSWERED && reply[0] == '!' &&
                   dcon_digits(reply + 1, 2, 16, &from) && may_be_from(target->address, from)
               ? reply + 3
               : "";
}

const char *probe_text(struct probe *probe, unsigned address, enum dcon_command command,
                       unsigned item)
{
    return text_of(probe, &(struct dcon_target){.address = address}, command, item);
}

const char *probe_slot_text(struct probe *probe, const struct dcon_target *slot,
                            enum dcon_command command)
{
    return text_of(probe, slot, command, 0);
}

static enum probe_result name_once(struct probe *probe, unsigned address, char *name)
{
    enum probe_result result = probe_ask(probe, address, DCON_READ_NAME, "");
    const char *reply = probe->receiver.text;
    uint32_t from;

    if (result != PROBE_ANSWERED)
        return result;
    if (!dcon_digits(reply + 1, 2, 16, &from))
        return PROBE_GARBLED;
    probe->saw_stray |= !may_be_from(address, from);
    snprintf(name, DCON_FRAME_SIZE, "%s", reply[0] == '!' ? reply + 3 : "");
    return may_be_from(address, from) ? PROBE_ANSWERED : PROBE_GARBLED;
}

enum probe_result probe_name(struct probe *probe, unsigned address, char name[DCON_FRAME_SIZE])
{
    enum probe_result result = PROBE_GARBLED;

    for (int try = 0; try < TRIES && result == PROBE_GARBLED; try++)
        result = name_once(probe, address, name);
    return result;
}

static bool config_once(struct probe *probe, unsigned address, uint32_t *number)
{
    const char *reply = probe->receiver.text;

    return probe_ask(probe, address, DCON_READ_CONFIG, "") == PROBE_ANSWERED && reply[0] == '!' &&
           dcon_number(reply + 1, CONFIG_DIGITS, 16, number) && may_be_from(address, *number >> 24);
}

/* It may be written back, and without a checksum only a second reading shows a damaged digit. */
bool probe_config(struct probe *probe, unsigned address, struct probe_config *config)
{
    uint32_t number, last = 0;
    bool has_last = false;

    for (int try = 0; try < TRIES; try++) {
        if (!config_once(probe, address, &number))
            continue;
        if (has_last && number == last) {
            *config = (struct probe_config){(uint8_t)(number >> 24), (uint8_t)(number >> 16),
                                            (uint8_t)(number >> 8), (uint8_t)number};
            return true;
        }
        last = number;
        has_last = true;
    }
    return false;
}
