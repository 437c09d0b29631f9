/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The .conf's bus group, and the reply timing that follows from it. */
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
    {0},
};

struct fdl_timing conf_timing(const struct bus_conf *bus, enum port_kind kind)
{
    bool given = bus->response_time_us != CONF_UNSET;
    unsigned usual = kind == PORT_UART ? UART_RESPONSE_US : USB_RESPONSE_US;
    nanos response = US(given ? bus->response_time_us : usual);

    /* A port that is said to hold bytes back for long cannot answer in the usual time. */
    if (!given && bus->latency_us != CONF_UNSET)
        response = later(response, US(bus->latency_us) + response / 2);
    return (struct fdl_timing){
        .response = response,
        .latency = bus->latency_us == CONF_UNSET ? response / 2 : US(bus->latency_us),
        .fifo_bits = kind == PORT_UART && !given ? FDL_LONGEST_FIFO_BITS : 0,
        .slot_bits = bus->slot_time_bits,
        .least_slot = kind == PORT_PTY && !given && !bus->slot_time_bits ? PTY_LEAST_SLOT : 0,
        .paced = kind != PORT_PTY,
        .fixed_baud = bus->baud,
    };
}

static bool keeps_slot(const struct fdl_timing *timing, const struct fdl_rate *rate)
{
    return fdl_max_tsdr(timing, rate) + FDL_SLOT_MARGIN <= timing->slot_bits;
}

static void check_fixed_rate(const struct group *group, const struct fdl_timing *timing)
{
    const struct fdl_rate *rate = fdl_rate_of(timing->fixed_baud);
    unsigned advised = fdl_advised_slot(timing, rate);

    if (timing->slot_bits && !keeps_slot(timing, rate))
        group_warning(group, "slot_time_bits",
                      "slot_time_bits = %u cannot be kept at %u bit/s, where a reply may take %u "
                      "bit times; raise the slot time here and in the PLC, or lower the rate",
                      timing->slot_bits, rate->baud, fdl_max_tsdr(timing, rate));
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
    struct fdl_timing timing = conf_timing(bus, port_guess_kind(bus->port.device));

    if (timing.latency >= timing.response)
        group_problem(group, "latency_us",
                      "latency_us is a part of response_time_us, which is %u; make it less",
                      bus->response_time_us);
    else if (bus->baud)
        check_fixed_rate(group, &timing);
    else
        check_searched_rates(group, &timing);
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
}
