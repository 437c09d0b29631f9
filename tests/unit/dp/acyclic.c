/* SPDX-License-Identifier: GPL-3.0-or-later */
/* DP-V1 on the wire. One record of the test's own stands for the application. */
#include <string.h>

#include "tests/unit/dp/vbus.h"

#define DPV1_PRM VBUS_PRM " 80 00 00"
/* Send_Timeout 5 s, read and write, no profile, addresses of API and SCL only. */
#define INITIATE "57 000000 01F4 0100 0000 0000 00 02 00 02 0000 0000"

static struct vbytes record;

/* Does the oldest job, as the thread that serves records would. The record is slot 1, index 2. */
static struct dp_job work(void)
{
    const struct dp_job *asked = queue_front(&vbus.jobs.asked);

    cr_assert(asked, "no job was asked for");

    struct dp_job job = *asked;

    queue_pop(&vbus.jobs.asked);
    job.error = job.slot != 1 ? DP_INVALID_SLOT : job.index != 2 ? DP_INVALID_INDEX : DP_NO_ERROR;
    if (!job.error && job.write) {
        memcpy(record.at, job.data, job.len);
        record.len = job.len;
    } else if (!job.error) {
        job.len = min_size(job.len, record.len);
        memcpy(job.data, record.at, job.len);
    }
    *(struct dp_job *)queue_draft(&vbus.jobs.done) = job;
    queue_push(&vbus.jobs.done);
    return job;
}

static void expect_no_job(void)
{
    cr_assert_null(queue_front(&vbus.jobs.asked));
}

static void on_sap(int sap, const char *pdu, const char *reply)
{
    vbus_srd(sap, sap == 51 ? 51 : 50, pdu, reply);
}

static void access_record(int sap, const char *pdu, const char *reply)
{
    on_sap(sap, pdu, "SC");
    on_sap(sap, "", "SC");
    work();
    on_sap(sap, "", reply);
    on_sap(sap, "", "SC");
}

static void as_class_1(void)
{
    record = vbytes("C1 C2 C3");
    vbus_fresh();
    vbus_start_up(DPV1_PRM, VBUS_CFG);
}

TestSuite(dp_class1, .init = as_class_1);

Test(dp_class1, a_read_byte_for_byte)
{
    vbus_ask("68 09 09 68 88 82 7D 33 33 5E 01 02 F0 3E 16", "E5");
    vbus_ask("68 05 05 68 88 82 5D 33 33 CD 16", "E5");
    work();
    vbus_ask("68 05 05 68 88 82 7D 33 33 ED 16",
             "68 0C 0C 68 82 88 08 33 33 5E 01 02 03 C1 C2 C3 22 16");
    vbus_ask("68 05 05 68 88 82 5D 33 33 CD 16", "E5");
}

Test(dp_class1, records_of_0_to_240_bytes_are_written_and_read)
{
    access_record(51, "5E 01 02 02", "DL 5E 01 02 02 C1 C2");
    access_record(51, "5F 01 02 F0 01 77*238 02", "DL 5F 01 02 F0");
    access_record(51, "5E 01 02 FF", "DL 5E 01 02 F0 01 77*238 02");
    access_record(51, "5F 01 02 00", "DL 5F 01 02 00");
    access_record(51, "5E 01 02 F0", "DL 5E 01 02 00");
}

Test(dp_class1, the_applications_error_comes_back_in_an_error_reply)
{
    access_record(51, "5E 09 02 10", "DL DE 80 B2 00");
    access_record(51, "5F 01 09 01 AA", "DL DF 80 B0 00");
}

Test(dp_class1, a_malformed_or_unknown_request_gets_an_error_and_makes_no_job)
{
    static const char *const rows[][2] = {
        {"5E 01 02", "DL DE 80 B8 00"},
        {"5E 01 02 01 AA", "DL DE 80 B8 00"},
        {"5F", "DL DF 80 B8 00"},
        {"5F 01 02 02 AA", "DL DF 80 B1 00"},
        {"5F 01 02 01 AA BB", "DL DF 80 B1 00"},
        {"5F 01 02 F1 AA*240", "DL DF 80 B1 00"},
        {"5C 01 01 00", "DL DC 80 A9 00"},
        {"51 01 02 01 AA", "DL D1 80 A9 00"},
    };

    for (size_t i = 0; i < COUNT(rows); i++) {
        on_sap(51, rows[i][0], "SC");
        on_sap(51, "", rows[i][1]);
    }
    expect_no_job();
}

Test(dp_class1, a_retry_neither_repeats_a_write_nor_loses_a_result)
{
    on_sap(51, "5F 01 02 01 AA", "SC");
    vbus_retry("SC");
    work();
    expect_no_job();
    on_sap(51, "", "DL 5F 01 02 01");
    vbus_retry("DL 5F 01 02 01");
}

Test(dp_class1, a_second_job_must_wait_for_the_first)
{
    on_sap(51, "5E 01 02 01", "SC");
    on_sap(51, "5F 01 02 01 AA", "RR");
    work();
    on_sap(51, "", "DL 5E 01 02 01 C1");
    expect_no_job();
}

Test(dp_class1, a_full_job_queue_gives_resource_busy)
{
    while (queue_draft(&vbus.jobs.asked))
        queue_push(&vbus.jobs.asked);
    on_sap(51, "5E 01 02 01", "SC");
    on_sap(51, "", "DL DE 80 C2 00");
}

Test(dp_class1, cyclic_exchange_does_not_wait_for_a_job)
{
    on_sap(51, "5E 01 02 01", "SC");
    for (int i = 0; i < 100; i++) {
        vbus_exchange("A1 A2 A3", "DL 11 22");
        on_sap(51, "", "SC");
    }
    work();
    vbus_exchange("B1 B2 B3", "DL 11 22");
    on_sap(51, "", "DL 5E 01 02 01 C1");
    vbus_expect_outputs("B1 B2 B3");
}

Test(dp_class1, sap_51_is_open_only_to_an_owner_that_enabled_it)
{
    vbus_srd(51, 62, "5E 01 02 01", "RS");
    vbus_srd(50, 51, "5C 01 01 00", "RS");
    vbus.master = 3;
    on_sap(51, "5E 01 02 01", "RS");
    vbus_fresh();
    on_sap(51, "5E 01 02 01", "RS");
    vbus_dp(61, DPV1_PRM, "SC");
    on_sap(51, "5E 01 02 01", "RS");
    vbus_start_up(VBUS_PRM " 00 00 00", VBUS_CFG);
    on_sap(51, "5E 01 02 01", "RS");
    expect_no_job();
}

Test(dp_class1, a_dp_v0_station_has_no_acyclic_saps)
{
    struct dp_slave_conf conf = vbus_conf(9);

    conf.dpv1 = false;
    vbus_add(conf, &vapp_ops);
    vbus.target = 9;
    vbus_start_up(DPV1_PRM, VBUS_CFG);
    on_sap(51, "5E 01 02 01", "RS");
    on_sap(49, INITIATE, "RS");
}

Test(dp_class1, a_result_from_before_a_restart_is_never_delivered)
{
    on_sap(51, "5E 01 02 01", "SC");
    vbus_wait(MS(1000));
    on_sap(51, "", "RS");
    vbus_start_up(DPV1_PRM, VBUS_CFG);
    on_sap(51, "5E 01 02 02", "SC");

    unsigned connection = work().connection;

    on_sap(51, "", "SC");
    cr_assert_neq(work().connection, connection);
    on_sap(51, "", "DL 5E 01 02 02 C1 C2");
}

Test(dp_class1, each_station_gets_its_own_results)
{
    vbus_add(vbus_conf(9), &vapp_ops);
    on_sap(51, "5E 01 02 01", "SC");
    vbus.target = 9;
    vbus_start_up(DPV1_PRM, VBUS_CFG);
    on_sap(51, "5E 01 02 02", "SC");
    cr_assert_eq(work().station, 0);
    on_sap(51, "", "SC");
    cr_assert_eq(work().station, 1);
    on_sap(51, "", "DL 5E 01 02 02 C1 C2");
    vbus.target = 8;
    on_sap(51, "", "DL 5E 01 02 01 C1");
}

static void connect_on(int sap)
{
    static const char *const offers[] = {"DL 56 30 01 90", "DL 56 2F 01 90", "DL 56 2E 01 90"};

    on_sap(49, INITIATE, offers[48 - sap]);
    on_sap(sap, "", "DL 57 F0 0100 0000 0000 00 02 00 02 0000 0000");
}

static void as_class_2(void)
{
    record = vbytes("C1 C2 C3");
    vbus_fresh();
    vbus.master = 1;
}

TestSuite(dp_class2, .init = as_class_2);

Test(dp_class2, records_are_served_without_a_class_1_master)
{
    on_sap(48, "", "RS");
    on_sap(49, "", "SC");
    on_sap(49, "5E 01 02 01", "RS");
    vbus_srd(49, 62, INITIATE, "RS");
    connect_on(48);
    access_record(48, "5F 01 02 02 D1 D2", "DL 5F 01 02 02");
    access_record(48, "5E 01 02 F0", "DL 5E 01 02 02 D1 D2");
    access_record(48, "5E 01 03 F0", "DL DE 80 B0 00");
    on_sap(48, "51 01 02 01 AA", "SC");
    on_sap(48, "", "DL D1 80 A9 00");
    vbus_diag("02 05 00 FF");
}

Test(dp_class2, the_initiate_reply_swaps_source_and_destination)
{
    on_sap(49, "57 000000 0064 0100 0000 0303 01 09 00 02 0102 AABBCCDDEEFF 07 0304",
           "DL 56 30 01 90");
    on_sap(48, "", "DL 57 F0 0100 0000 0000 00 02 01 09 0304 0102 AABBCCDDEEFF 07");
}

Test(dp_class2, a_bad_initiate_is_aborted_with_its_reason_and_frees_the_sap)
{
    static const char *const rows[][2] = {
        {"57 000000 0064", "DL 58 00 12"},
        {"57 000000 0064 0100 0000 0000 00 02 00 02 0000 00", "DL 58 00 17"},
        {"57 000000 0064 0100 0000 0000 00 00 00 02 0000 0000", "DL 58 00 17"},
        {"57 000000 0064 0100 0000 0000 01 FF 01 FF 00*228", "DL 58 00 17"},
    };

    for (size_t i = 0; i < COUNT(rows); i++) {
        on_sap(49, rows[i][0], "DL 56 30 01 90");
        on_sap(48, "5E 01 02 01", "SC");
        on_sap(48, "", rows[i][1]);
        on_sap(48, "", "RS");
    }
    expect_no_job();
}

Test(dp_class2, an_unknown_function_aborts_the_connection)
{
    connect_on(48);
    on_sap(48, "5C 01 01 00", "SC");
    on_sap(48, "", "DL 58 00 12");
    on_sap(48, "", "RS");
}

Test(dp_class2, three_connections_work_side_by_side_and_a_fourth_is_refused)
{
    for (vbus.master = 3; vbus.master <= 5; vbus.master++)
        connect_on(51 - vbus.master);
    on_sap(49, INITIATE, "RS");
    on_sap(45, "", "RS");
    on_sap(48, "58 00 20", "RS");
    vbus.master = 3;
    on_sap(48, "5E 01 02 01", "SC");
    vbus.master = 5;
    on_sap(46, "5E 01 02 03", "SC");
    cr_assert_neq(work().channel, work().channel);
    on_sap(46, "", "DL 5E 01 02 03 C1 C2 C3");
    vbus.master = 3;
    on_sap(48, "", "DL 5E 01 02 01 C1");
    vbus.master = 4;
    on_sap(47, "58 00 20", "SC");
    vbus.master = 6;
    connect_on(47);
}

Test(dp_class2, a_retried_initiate_takes_only_one_connection)
{
    vbus_diag("02 05 00 FF");
    on_sap(49, INITIATE, "DL 56 30 01 90");
    vbus_retry("DL 56 30 01 90");
    connect_on(47);
}

Test(dp_class2, idle_keeps_a_connection_and_silence_ends_it)
{
    connect_on(48);
    for (int i = 0; i < 4; i++) {
        vbus_wait(MS(9950));
        on_sap(48, i % 2 ? "48 00" : "48", "SC");
        on_sap(48, "", i % 2 ? "DL 48 00" : "DL 48");
    }
    vbus_wait(MS(10100));
    cr_assert_eq(vbus_logged("silent for twice its Send_Timeout"), 1);
    on_sap(48, "", "RS");
    connect_on(48);
}

Test(dp_class2, a_send_timeout_below_the_rates_minimum_is_raised_to_it)
{
    static const struct {
        unsigned baud, least_ms;
        const char *offer;
    } rows[] = {
        {9600, 4000, "DL 56 30 01 90"},
        {187500, 4000, "DL 56 30 01 90"},
        {500000, 2000, "DL 56 30 00 C8"},
        {1500000, 1000, "DL 56 30 00 64"},
    };

    for (size_t i = 0; i < COUNT(rows); i++) {
        vbus_start(
            (struct fdl_timing){.response = US(20), .paced = true, .fixed_baud = rows[i].baud},
            FDL_ALL_RATES);
        vbus_add(vbus_conf(8), &vapp_ops);
        on_sap(49, "57 000000 0001 0100 0000 0000 00 02 00 02 0000 0000", rows[i].offer);
        vbus_wait(MS(2 * rows[i].least_ms - 100));
        on_sap(48, "", "DL 57 F0 0100 0000 0000 00 02 00 02 0000 0000");
        vbus_wait(MS(2 * rows[i].least_ms + 10));
        on_sap(48, "", "RS");
    }
}

Test(dp_class2, a_slow_job_keeps_the_master_waiting_with_idle)
{
    connect_on(48);
    on_sap(48, "5E 01 02 01", "SC");
    for (int i = 0; i < 3; i++) {
        on_sap(48, "", "SC");
        vbus_wait(MS(2500));
        on_sap(48, "", "DL 48");
        on_sap(48, "48", "SC");
    }
    work();
    on_sap(48, "48", "SC");
    on_sap(48, "", "DL 5E 01 02 01 C1");
}

Test(dp_class2, an_aborted_job_does_not_reach_the_next_connection)
{
    connect_on(48);
    on_sap(48, "5E 01 02 01", "SC");
    on_sap(48, "58 00 20", "SC");
    on_sap(48, "", "RS");
    connect_on(48);
    work();
    on_sap(48, "", "SC");
}

static void cycle(void)
{
    vbus.master = 2;
    vbus_exchange("A1 A2 A3", "DL 11 22");
    vbus.master = 1;
}

Test(dp_class2, a_connection_runs_beside_a_cyclic_master_and_outlasts_it)
{
    connect_on(48);
    vbus.master = 2;
    vbus_start_up("88 32 01 0B D9 50 00 80 00 00", VBUS_CFG);
    on_sap(51, "5E 01 02 01", "SC");
    cycle();
    on_sap(48, "5E 01 02 02", "SC");
    cycle();
    work();
    work();
    on_sap(48, "", "DL 5E 01 02 02 C1 C2");
    vbus.master = 2;
    on_sap(51, "", "DL 5E 01 02 01 C1");
    cycle();
    for (int i = 0; i < 20; i++)
        access_record(48, "5E 01 02 01", "DL 5E 01 02 01 C1");
    vbus_expect_outputs(NULL);
}
