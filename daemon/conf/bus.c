/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The .conf's bus group, and the reply timing that follows from it. */
#include <sched.h>
#include <unistd.h>

#include "daemon/conf/sections.h"

#define AT(field) offsetof(struct bus_conf, field)

enum {
    UART_RESPONSE_US = 2000,
    USB_RESPONSE_US = 8000,
    DEFAULT_PRIORITY = 40 /* below the kernel's interrupt threads, which bring the bytes */
};

#define PTY_LEAST_SLOT MS(100)

static const struct choice bus_rates[] = {
    {0, "auto", NULL},          {9600, "9600", NULL},         {19200, "19200", NULL},
    {45450, "45450", NULL},     {93750, "93750", NULL},       {187500, "187500", NULL},
    {500000, "500000", NULL},   {1500000, "1500000", NULL},   {3000000, "3000000", NULL},
    {6000000, "6000000", NULL}, {12000000, "12000000", NULL}, {0},
};

static const struct key bus_keys[] = {
    {"baud", KEY_RATE, AT(baud), .choices = bus_rates},
    {"response_time_us", KEY_NUMBER, AT(response_time_us), CONF_UNSET, .least = 1, .most = 1000000},
    {"latency_us", KEY_NUMBER, AT(latency_us), CONF_UNSET, .most = 1000000},
    {"slot_time_bits", KEY_NUMBER, AT(slot_time_bits), .least = 37, .most = 65535},
    {"priority", KEY_NUMBER, AT(priority), DEFAULT_PRIORITY, .most = 99},
    {"cpu", KEY_NUMBER, AT(cpu), CONF_UNSET, .most = CPU_SETSIZE - 1},
    {0},
};

/* What the .conf says of the port's times replaces what its driver does. */
struct fdl_timing conf_timing(const struct bus_conf *bus, struct port_delay delay)
{
    bool has_response = bus->response_time_us != CONF_UNSET;
    bool has_latency = bus->latency_us != CONF_UNSET;
    nanos fallback = US(delay.kind == PORT_UART ? UART_RESPONSE_US : USB_RESPONSE_US);
    nanos switching = MS(bus->port.rs485_before_ms);
    struct fdl_timing timing = {
        .tick = delay.tick,
        .slot_bits = bus->slot_time_bits,
        .paced = delay.kind != PORT_PTY,
        .fixed_baud = bus->baud,
    };

    if (has_response) {
        timing.response = US(bus->response_time_us);
        timing.latency = has_latency ? US(bus->latency_us) : timing.response / 2;
        return timing;
    }
    timing.latency =
        has_latency ? US(bus->latency_us) : later(fallback / 2, delay.tick + USB_FRAME);
    /* A port that holds bytes back for long cannot answer in the usual time. */
    timing.response = later(fallback, timing.latency + fallback / 2) + switching;
    timing.fifo_bits = delay.fifo_bits;
    timing.batch = delay.batch;
    if (delay.chip && !has_latency)
        timing.usual = delay.tick + delay.system + switching;
    if (delay.kind == PORT_PTY && !bus->slot_time_bits)
        timing.least_slot = PTY_LEAST_SLOT;
    return timing;
}

struct fdl_timing conf_expected_timing(const struct bus_conf *bus)
{
    return conf_timing(bus, port_guess_delay(bus->port.device));
}

static unsigned reply_bits(const struct fdl_timing *timing, const struct fdl_rate *rate)
{
    return timing->usual ? fdl_usual_tsdr(timing, rate) : fdl_max_tsdr(timing, rate);
}

static bool keeps_slot(const struct fdl_timing *timing, const struct fdl_rate *rate)
{
    return reply_bits(timing, rate) + FDL_SLOT_MARGIN <= timing->slot_bits;
}

static void check_fixed_rate(const struct group *group, const struct fdl_timing *timing)
{
    const struct fdl_rate *rate = fdl_rate_of(timing->fixed_baud);
    unsigned advised = fdl_advised_slot(timing, rate);

    if (timing->slot_bits && !keeps_slot(timing, rate))
        group_warning(group, "slot_time_bits",
                      "slot_time_bits = %u cannot be kept at %u bit/s, where a reply may take %u "
                      "bit times; raise the slot time here and in the PLC, or lower the rate",
                      timing->slot_bits, rate->baud, reply_bits(timing, rate));
    else if (!advised && !timing->least_slot)
        group_warning(group, "baud",
                      "at %u bit/s a reply may take %u bit times, and no master waits that long; "
                      "lower the rate, or response_time_us if dpslavectl latency allows",
                      rate->baud, fdl_max_tsdr(timing, rate));
}

static void check_searched_rates(const struct group *group, const struct fdl_timing *timing)
{
    char buffer[160];
    struct text rates = TEXT_IN(buffer);

    for (size_t i = 0; i < FDL_RATE_COUNT; i++)
        if (!keeps_slot(timing, &fdl_rates[i]))
            text_add(&rates, "%s%u", rates.len ? ", " : "", fdl_rates[i].baud);
    if (timing->slot_bits && rates.len)
        group_warning(group, "slot_time_bits",
                      "slot_time_bits = %u cannot be kept at %s bit/s; set baud to the bus's rate, "
                      "or raise the slot time here and in the PLC",
                      timing->slot_bits, buffer);
}

static void check_timing(const struct group *group, const struct bus_conf *bus)
{
    struct fdl_timing timing = conf_expected_timing(bus);

    if (timing.latency >= timing.response)
        group_problem(group, "latency_us",
                      "latency_us is a part of response_time_us, which is %u; make it less",
                      bus->response_time_us);
    else if (bus->baud)
        check_fixed_rate(group, &timing);
    else
        check_searched_rates(group, &timing);
}

/* Only a warning, since the .conf may be meant for another machine. */
static void check_cpu(const struct group *group, const struct bus_conf *bus)
{
    long count = sysconf(_SC_NPROCESSORS_CONF);

    if (bus->cpu != CONF_UNSET && count > 0 && (long)bus->cpu >= count)
        group_warning(group, "cpu",
                      "cpu = %u is not on this machine, whose processors are 0 to %ld; choose one "
                      "of those, or remove the key",
                      bus->cpu, count - 1);
}

void conf_read_bus(const struct group *top, struct bus_conf *bus)
{
    struct group group = group_open(top, group_find(top, "bus"));

    group.refused = !group.setting;
    conf_read_port(&group, &bus->port, &bus->echo);
    group_read(&group, bus_keys, bus);
    group_close(&group);
    bus->port.format = (struct line_format){bus->baud ? bus->baud : 9600, 8, .parity = PARITY_EVEN};
    check_timing(&group, bus);
    check_cpu(&group, bus);
}
