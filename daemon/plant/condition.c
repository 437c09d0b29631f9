/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "daemon/plant/condition.h"

#include "daemon/clock.h"

/* From worst to best. */
enum bus_condition {
    BUS_NO_PORT,
    BUS_SWAPPED,
    BUS_OTHER_READER,
    BUS_SILENT,
    BUS_GARBAGE,
    BUS_OTHER_ADDRESSES,
    BUS_ADDRESS_TWICE,
    BUS_TOO_SLOW,
    BUS_ADDRESSED
};

struct wording {
    const char *condition, *summary, *advice;
};

static const char swapped_advice[] =
    "Check which cable is in which port. USB adapters may swap names such as ttyUSB0 at each "
    "boot, so name them in the .conf by their links from dpslavectl ports, and restart the daemon.";
static const char other_reader_advice[] =
    "Stop that program, such as a getty or cat; sudo dpslavectl ports names it. For a getty on "
    "ttyS1, run systemctl mask --now serial-getty@ttyS1.";
static const char twin_advice[] =
    "Another slave or a master sends with this address. Give one of the two another address, or "
    "unplug the unit that this gateway replaces.";
static const char floating_advice[] =
    "The line floats while nobody sends. Check its bias and termination: each end needs a "
    "terminator that is switched on and has its 5 V.";
static const char late_advice[] =
    "More than 1 % of the replies were too late. Raise the slot time in the PLC, and in "
    "bus.slot_time_bits if that is set, or lower the rate.";
static const char wrong_slot_advice[] = "Remove bus.slot_time_bits from the .conf, so that the "
                                        "measured slot time counts, or correct it.";
static const char too_slow_advice[] =
    "The stations stay silent so as not to disturb the bus, and answer again by themselves once "
    "the PLC waits longer. If bus.slot_time_bits is set, raise that too. If the gateway was only "
    "overloaded, restart the daemon.";

/* Of a station whose port is left alone. */
static const struct wording foreign_wordings[] = {
    [LOOKOUT_PROFIBUS] = {NULL, "its port carries PROFIBUS telegrams, so nothing is sent there",
                          swapped_advice},
    [LOOKOUT_OTHER_TRAFFIC] =
        {NULL, "its port carries traffic that is not DCON, so nothing is sent there",
         "Check that port.device is the modules' line, that no other master or foreign "
         "device sends on it, and that it has bias resistors."},
};

static const struct wording bus_wordings[] = {
    [BUS_NO_PORT] = {"no_port", "the bus port is not open",
                     "Check the adapter and bus.device; dpslavectl ports lists the ports."},
    [BUS_SWAPPED] = {"swapped", "the ports are swapped", swapped_advice},
    [BUS_OTHER_READER] = {"other_reader", "another program takes the bytes from the bus port",
                          other_reader_advice},
    [BUS_SILENT] = {"silent", "the bus is silent",
                    "Check that the master is on, that the cable is in this port, and that no "
                    "terminator on the way cuts the line off."},
    [BUS_GARBAGE] =
        {"garbage", "bytes arrive, but no valid telegram",
         "Check that A and B are not swapped, that both ends have bias and termination, and that "
         "the master's rate is one that bus.baud and this port allow."},
    [BUS_OTHER_ADDRESSES] = {"other_addresses", "the bus runs, but no master calls our stations",
                             "Give the station the same address in the PLC project and in the "
                             ".conf, and download the project to the PLC."},
    [BUS_ADDRESS_TWICE] = {"address_twice", "the address is used twice", twin_advice},
    [BUS_TOO_SLOW] = {"too_slow", "replies come too late", too_slow_advice},
    [BUS_ADDRESSED] = {"addressed", "a master is calling our stations", ""},
};

static const struct wording station_wordings[] = {
    [INDICATOR_OPERATE] = {"operate", "exchanging data", ""},
    [INDICATOR_DIAGNOSIS] = {"diagnosis", "exchanging data, with a diagnosis",
                             "dpslavectl diag names the cause."},
    [INDICATOR_MODULE_OFFLINE] =
        {"module_offline", "exchanging data, but a module or device is missing or does not work",
         "dpslavectl diag says which and why. If it is silent, check its power, cable and "
         "address."},
    [INDICATOR_CLEAR] = {"clear", "the master is in Clear, so the outputs are safe",
                         "Put the PLC in RUN. If it is, look for another slave that has failed."},
    [INDICATOR_STOP] = {"stop", "waiting for a master to start it",
                        "Check that the PLC project has a slave at this address."},
    [INDICATOR_CFG_FAULT] = {"cfg_fault", "the master's configuration was refused",
                             "Give the PLC project the same modules as the .conf, in the same "
                             "order."},
    [INDICATOR_PRM_FAULT] =
        {"prm_fault", "the master's parameters were refused",
         "Install the GSD from dpslavectl gsd in the PLC project, and check its "
         "modules. To keep another GSD, set ident and parameters = \"local\"."},
    [INDICATOR_OFFLINE] = {"offline", "no valid telegram on the bus",
                           "Follow the advice for the bus."},
};

static struct verdict verdict_of(const struct wording *wording, const char *detail,
                                 const char *advice)
{
    struct verdict verdict = {.condition = wording->condition};
    struct text summary = TEXT_IN(verdict.summary), cure = TEXT_IN(verdict.advice);

    text_add(&summary, "%s%s%s", wording->summary, *detail ? ": " : "", detail);
    text_add(&cure, "%s", *advice ? advice : wording->advice);
    return verdict;
}

static enum lookout_finding finding_on(const struct plant *plant, const struct plant_port *port)
{
    return atomic_load(&plant->bus.fields[port - plant->ports - 1]->finding);
}

/* The first field port that carries PROFIBUS, or NULL. */
static const struct plant_port *port_with_telegrams(const struct plant *plant)
{
    for (size_t i = 1; i < plant->port_count; i++)
        if (finding_on(plant, &plant->ports[i]) == LOOKOUT_PROFIBUS)
            return &plant->ports[i];
    return NULL;
}

static enum bus_condition bus_condition(const struct plant *plant)
{
    const struct bus_snapshot *bus = plant_snapshot(plant);

    if (!bus->port_open)
        return BUS_NO_PORT;
    if (plant->ports[0].other_reader)
        return BUS_OTHER_READER;
    for (size_t i = 0; i < plant->station_count; i++)
        if (is_recent(bus->stations[i].twin_at, bus->taken_at))
            return BUS_ADDRESS_TWICE;
    if (is_recent(bus->advice.refused_at, bus->taken_at))
        return BUS_TOO_SLOW;
    for (size_t i = 0; i < plant->station_count; i++)
        if (is_recent(bus->stations[i].addressed_at, bus->taken_at))
            return BUS_ADDRESSED;
    if (is_recent(bus->traffic.frame_at, bus->taken_at))
        return BUS_OTHER_ADDRESSES;
    if (port_with_telegrams(plant))
        return BUS_SWAPPED;
    return is_recent(bus->traffic.byte_at, bus->taken_at) ? BUS_GARBAGE : BUS_SILENT;
}

static void list_addresses(const nanos *times, nanos now, const char *title, struct text *text)
{
    bool first = true;

    for (unsigned address = 0; address < FDL_BROADCAST; address++) {
        if (!is_recent(times[address], now))
            continue;
        text_add(text, "%s%s %u", first && text->len ? "; " : "", first ? title : ",", address);
        first = false;
    }
}

static void name_twins(const struct plant *plant, struct text *text)
{
    const struct bus_snapshot *bus = plant_snapshot(plant);

    for (size_t i = 0; i < plant->station_count; i++)
        if (is_recent(bus->stations[i].twin_at, bus->taken_at))
            text_add(text, "%s%u", text->len ? ", " : "", bus->stations[i].address);
}

/* Returns the advice, or "" if the bus is well. */
static const char *describe_running_bus(const struct bus_snapshot *bus, struct text *detail)
{
    if (fdl_line_floats(&bus->traffic, bus->taken_at)) {
        text_add(detail,
                 "stray characters come between the telegrams, for lack of bias or termination");
        return floating_advice;
    }
    if (bus->advice.assumed) {
        text_add(detail, "bus.slot_time_bits is %u, but the PLC waits %u bit times",
                 bus->advice.assumed, bus->advice.measured);
        return wrong_slot_advice;
    }
    return bus->advice.tally.missed * 100 > bus->advice.tally.requests ? late_advice : "";
}

struct verdict bus_verdict(const struct plant *plant)
{
    const struct bus_snapshot *bus = plant_snapshot(plant);
    const struct plant_port *swapped = port_with_telegrams(plant);
    enum bus_condition condition = bus_condition(plant);
    const char *advice = "";
    char buffer[300];
    struct text detail = TEXT_IN(buffer);

    if (condition == BUS_OTHER_ADDRESSES) {
        list_addresses(bus->traffic.heard_at, bus->taken_at, "heard", &detail);
        list_addresses(bus->traffic.asked_at, bus->taken_at, "a master polls", &detail);
    } else if (condition == BUS_SWAPPED && swapped) {
        text_add(&detail, "the PROFIBUS is on %s", swapped->conf.device);
    } else if (condition == BUS_ADDRESS_TWICE) {
        name_twins(plant, &detail);
    } else if (condition == BUS_TOO_SLOW) {
        fdl_advice_explain(&bus->advice, &detail);
    } else if (condition == BUS_ADDRESSED) {
        advice = describe_running_bus(bus, &detail);
    }
    return verdict_of(&bus_wordings[condition], buffer, advice);
}

/* A fault stays on show while the master pauses, as it does on a unit that still has its rate. */
enum indicator station_indicator(struct plant *plant, size_t station)
{
    struct station_view view = plant_view(plant, station);
    const struct station_kind *kind = view.conf->profile->kind;

    if (view.dp->state == DP_DATA_EXCH) {
        if (view.dp->clear || view.dp->fail_safe)
            return INDICATOR_CLEAR;
        if (!plant->stations[station].port->open ||
            finding_on(plant, plant->stations[station].port))
            return INDICATOR_MODULE_OFFLINE;
        return kind->health ? kind->health(&view) : INDICATOR_OPERATE;
    }
    if (view.dp->faults && plant_snapshot(plant)->baud) {
        unsigned fault =
            view.dp->faults & view.dp->last_fault ? view.dp->last_fault : view.dp->faults;

        return fault == DP_CFG_FAULT ? INDICATOR_CFG_FAULT : INDICATOR_PRM_FAULT;
    }
    return bus_condition(plant) >= BUS_OTHER_ADDRESSES ? INDICATOR_STOP : INDICATOR_OFFLINE;
}

enum indicator worst_indicator(struct plant *plant)
{
    enum indicator worst = INDICATOR_OPERATE;

    for (size_t i = 0; i < plant->station_count; i++) {
        enum indicator indicator = station_indicator(plant, i);

        worst = indicator > worst ? indicator : worst;
    }
    return worst;
}

const struct light_pattern *station_lights(struct plant *plant, size_t station,
                                           enum indicator indicator)
{
    struct station_view view = plant_view(plant, station);
    const struct station_kind *kind = view.conf->profile->kind;

    return kind->lights ? kind->lights(&view, indicator, clock_now()) : rack_lights(indicator);
}

/* It goes first, since it is the more particular. */
static struct verdict with_kinds_advice(struct plant *plant, size_t station, struct verdict verdict)
{
    struct station_view view = plant_view(plant, station);
    struct verdict general = verdict;
    struct text advice = TEXT_IN(verdict.advice);

    if (view.conf->profile->kind->advise)
        view.conf->profile->kind->advise(&view, clock_now(), &advice);
    text_add(&advice, "%s%s", advice.len > 0 && *general.advice ? " " : "", general.advice);
    return verdict;
}

/* Why a station that is neither exchanging nor refusing has not started; "" if nothing is known. */
static const char *starting_advice(const struct dp_status *dp, enum indicator indicator, nanos now)
{
    if (dp->address == DP_NO_ADDRESS)
        return "The station has no address until its host initialises it. Start the host, and "
               "check its line.";
    if (indicator != INDICATOR_STOP)
        return "";
    if (dp->address == DP_DEFAULT_ADDRESS)
        return "Address 126 is only for commissioning. Set another from a class 2 master, or in "
               "the .conf.";
    if (is_recent(dp->addressed_at, now))
        return "A master calls the station but does not get on, so it may not hear the replies. "
               "Check its slot time, and the RS-485 direction control (bus.rs485).";
    return "";
}

struct verdict station_verdict(struct plant *plant, size_t station)
{
    const struct dp_status *dp = plant_view(plant, station).dp;
    enum indicator indicator = station_indicator(plant, station);
    enum lookout_finding finding = finding_on(plant, plant->stations[station].port);
    const char *advice = "";
    char buffer[300];
    struct text detail = TEXT_IN(buffer);

    if (is_recent(dp->twin_at, plant_snapshot(plant)->taken_at)) {
        text_add(&detail, "address %u is used twice", dp->address);
        advice = twin_advice;
    } else if (finding != LOOKOUT_NOTHING) {
        struct wording wording = foreign_wordings[finding];

        wording.condition = station_wordings[indicator].condition;
        return verdict_of(&wording, "", "");
    } else if (indicator == INDICATOR_PRM_FAULT || indicator == INDICATOR_CFG_FAULT) {
        if (dp->refusal.slot != NO_SLOT)
            text_add(&detail, "slot %u: ", dp->refusal.slot);
        text_add(&detail, "%s", dp->refusal.why);
    } else if (plant->stations[station].port->other_reader) {
        text_add(&detail, "another program takes the bytes from the station's port");
        advice = other_reader_advice;
    } else if (dp->state != DP_DATA_EXCH && bus_condition(plant) == BUS_TOO_SLOW) {
        advice = station_wordings[INDICATOR_OFFLINE].advice;
    } else if (dp->state != DP_DATA_EXCH) {
        advice = starting_advice(dp, indicator, plant_snapshot(plant)->taken_at);
    } else if (indicator == INDICATOR_MODULE_OFFLINE && !plant->stations[station].port->open) {
        advice = "The station's port is not open. Check the adapter and port.device.";
    }
    return with_kinds_advice(plant, station,
                             verdict_of(&station_wordings[indicator], buffer, advice));
}

void plant_headline(struct plant *plant, struct text *line)
{
    const struct bus_snapshot *bus = plant_snapshot(plant);
    enum indicator worst = worst_indicator(plant);
    size_t exchanging = 0, culprit = 0;

    for (size_t i = plant->station_count; i-- > 0;) {
        exchanging += bus->stations[i].state == DP_DATA_EXCH;
        culprit = station_indicator(plant, i) == worst ? i : culprit;
    }
    text_add(line, "%zu of %zu in data exchange", exchanging, plant->station_count);
    if (bus->baud)
        text_add(line, " at %u bit/s", bus->baud);
    if (bus_condition(plant) != BUS_ADDRESSED)
        text_add(line, "; %s", bus_wordings[bus_condition(plant)].summary);
    else if (worst != INDICATOR_OPERATE)
        text_add(line, "; %s: %s", plant->conf->stations[culprit].name,
                 station_wordings[worst].summary);
}
