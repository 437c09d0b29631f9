/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Conditions, requests and the monitor's lines, on a plant without threads. */
#include <stdlib.h>

#include "daemon/control/client.h"
#include "daemon/plant/condition.h"
#include "tests/unit/daemon/bench.h"

#define NOW MS(100000)

static struct plant *plant;
static struct bus_snapshot *bus;

static void set_up(void)
{
    plant = plant_of_two();
    bus = plant_staged(plant);
    bus->taken_at = NOW;
}

static void tear_down(void)
{
    plant_discard(plant);
}

TestSuite(control, .init = set_up, .fini = tear_down);

static const char *ask(const char *request)
{
    static char line[65536];
    struct control_answer answer = control_answer(plant, request, strlen(request));

    line[json_dumpb(answer.json, line, sizeof(line) - 1, JSON_COMPACT)] = '\0';
    json_decref(answer.json);
    return line;
}

Test(control, the_bus_has_five_conditions)
{
    cr_assert_str_eq(bus_verdict(plant).condition, "no_port");
    bus->port_open = true;
    cr_assert_str_eq(bus_verdict(plant).condition, "silent");
    bus->traffic.byte_at = NOW;
    cr_assert_str_eq(bus_verdict(plant).condition, "garbage");
    bus->traffic.frame_at = bus->traffic.heard_at[1] = bus->traffic.heard_at[8] = NOW;
    bus->traffic.asked_at[8] = NOW;
    bus->traffic.heard_at[3] = NOW - MS(2000);
    cr_assert_str_eq(bus_verdict(plant).condition, "other_addresses");
    assert_says(bus_verdict(plant).summary, ": heard 1, 8; a master polls 8");
    bus->stations[1].addressed_at = NOW;
    cr_assert_str_eq(bus_verdict(plant).condition, "addressed");
    cr_assert_str_empty(bus_verdict(plant).advice);
    bus->advice.tally = (struct fdl_tally){.requests = 100, .missed = 2};
    assert_says(bus_verdict(plant).advice, "Raise the slot time");
    bus->advice = (struct fdl_advice){.measured = 100, .assumed = 1000};
    assert_says(bus_verdict(plant).summary, "is 1000, but the PLC waits 100");
    bus->taken_at += MS(2000);
    cr_assert_str_eq(bus_verdict(plant).condition, "silent");
}

Test(control, a_station_goes_from_offline_to_operate)
{
    struct dp_status *dp = &bus->stations[0];

    bus->port_open = true;
    cr_assert_str_eq(station_verdict(plant, 0).condition, "offline");
    bus->baud = 9600;
    bus->traffic.frame_at = NOW;
    cr_assert_str_eq(station_verdict(plant, 0).condition, "stop");
    dp->addressed_at = NOW;
    assert_says(station_verdict(plant, 0).advice, "may not hear the replies");
    dp->faults = dp->last_fault = DP_CFG_FAULT;
    dp->refusal = (struct dp_refusal){2, "expected 30"};
    cr_assert_str_eq(station_verdict(plant, 0).condition, "cfg_fault");
    assert_says(station_verdict(plant, 0).summary, "slot 2: expected 30");
    assert_says(ask("{\"command\": \"diag\"}"), "Cfg_Fault: expected 30");
    dp->faults |= dp->last_fault = DP_PRM_FAULT;
    cr_assert_str_eq(station_verdict(plant, 0).condition, "prm_fault");
    dp->faults = DP_CFG_FAULT;
    cr_assert_str_eq(station_verdict(plant, 0).condition, "cfg_fault");
    *dp = (struct dp_status){.state = DP_DATA_EXCH, .fail_safe = true};
    cr_assert_str_eq(station_verdict(plant, 0).condition, "clear");
    dp->fail_safe = false;
    cr_assert_str_eq(station_verdict(plant, 0).condition, "module_offline");
    plant->stations[0].port->open = true;
    cr_assert_str_eq(station_verdict(plant, 0).condition, "operate");
}

Test(control, the_headline_names_the_worst_station)
{
    char buffer[200];
    struct text line = TEXT_IN(buffer);

    *bus = (struct bus_snapshot){.taken_at = NOW, .port_open = true, .baud = 9600};
    bus->stations[0] = (struct dp_status){.state = DP_DATA_EXCH, .addressed_at = NOW};
    bus->stations[1].faults = DP_PRM_FAULT;
    plant_headline(plant, &line);
    cr_assert_str_eq(
        buffer, "1 of 2 in data exchange at 9600 bit/s; b: the master's parameters were refused");
}

Test(control, a_station_narrows_the_answer)
{
    const char *answer = ask("{\"command\": \"status\", \"station\": \"b\"}");

    assert_says(answer, "\"name\":\"b\"");
    cr_assert_null(strstr(answer, "\"name\":\"a\""));
    assert_says(ask("{\"command\": \"gsd\", \"station\": \"b\"}"), "#Profibus_DP\\r\\n");
}

Test(control, a_bad_request_is_refused_with_its_cure)
{
    static const char *const cases[][2] = {
        {"", "one line of JSON"},
        {"status", "one line of JSON"},
        {"[1]", "one line of JSON"},
        {"{\"command\": \"\xFF\"}", "one line of JSON"},
        {"{}", "one of status, io"},
        {"{\"command\": 1}", "one of status, io"},
        {"{\"command\": \"io\", \"station\": 1}", "a station's name"},
        {"{\"command\": \"io\", \"station\": \"c\"}", "choose \\\"a\\\" or \\\"b\\\""},
        {"{\"command\": \"gsd\"}", "several stations"},
        {"{\"command\": \"latency\", \"reset\": 1}", "true or false"},
        {"{\"command\": \"power-on\", \"station\": \"a\", \"slot\": 1}", "has no modules"},
    };

    for (size_t i = 0; i < COUNT(cases); i++) {
        assert_says(ask(cases[i][0]), "{\"error\":");
        assert_says(ask(cases[i][0]), cases[i][1]);
    }
}

Test(control, a_time_counts_in_the_first_bucket_that_it_is_below)
{
    latency_add(&bus->latency, US(10) - 1);
    latency_add(&bus->latency, US(10));
    latency_add(&bus->latency, MS(900));

    const char *answer = ask("{\"command\": \"latency\"}");

    assert_says(answer, "\"count\":3,\"max_us\":900000,\"buckets\":[{\"below_us\":10,\"count\":1},"
                        "{\"below_us\":20,\"count\":1},");
    assert_says(answer, "{\"below_us\":null,\"count\":1}]");
}

static const struct fdl_tapped to_5 = {1, FDL_TAP_RECEIVED, 6, {0x10, 5, 1, 0x49, 0x4F, 0x16}};
static const struct fdl_tapped to_6 = {2, FDL_TAP_RECEIVED, 6, {0x10, 6, 1, 0x49, 0x50, 0x16}};
static const struct fdl_tapped ack = {3, FDL_TAP_SENT, 1, {0xE5}};

Test(monitor, one_station_gets_its_requests_and_their_replies)
{
    struct client client = {.monitoring = true, .address = 5};

    monitor_show(&client, &to_6, 100);
    monitor_show(&client, &ack, 100);
    monitor_show(&client, &to_5, 100);
    monitor_show(&client, &ack, 100);
    client_queue(&client, "", 1);
    cr_assert_str_eq(client.out,
                     "{\"time_ns\":101,\"kind\":\"received\",\"bytes\":\"100501494F16\"}\n"
                     "{\"time_ns\":103,\"kind\":\"sent\",\"bytes\":\"E5\"}\n");
    free(client.out);
}

Test(monitor, a_client_that_does_not_read_loses_telegrams_and_is_told)
{
    struct client client = {.monitoring = true, .address = MONITOR_ALL};

    while (client.lost < 1000)
        monitor_show(&client, &ack, 0);
    cr_assert_lt(client.out_len, 130 * 1024);
    client.out_len = 0;
    monitor_show(&client, &ack, 0);
    client_queue(&client, "", 1);
    cr_assert_str_eq(client.out,
                     "{\"lost\":1000}\n{\"time_ns\":3,\"kind\":\"sent\",\"bytes\":\"E5\"}\n");
    free(client.out);
}
