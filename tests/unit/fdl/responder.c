/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Which requests get which reply, and retries. */
#include <stdio.h>
#include <string.h>

#include "tests/unit/dp/vbus.h"

TestSuite(fdl_responder, .init = vbus_exchanging);

Test(fdl_responder, fdl_status_is_answered_as_by_a_passive_station)
{
    vbus_add(vbus_conf(5), &vapp_ops);
    vbus_ask("10 05 02 49 50 16", "10 02 05 00 07 16");
    vbus_ask("(08 00 49)", "(00 08 00)");
    vbus_ask("(06 02 49)", "");
}

Test(fdl_responder, ident_gives_four_lengths_and_four_texts)
{
    char reply[128] = "";
    size_t len = 0;

    for (const char *at = "dpslavedUARTLinux" VERSION; *at; at++)
        len += (size_t)snprintf(reply + len, sizeof(reply) - len, "%02X", *at);

    char frame[256];

    snprintf(frame, sizeof(frame), "<02 08 08 08 04 05 %02zX %s>", strlen(VERSION), reply);
    vbus_ask("(08 02 4E)", frame);
}

Test(fdl_responder, services_that_dp_does_not_use_get_rs_or_nothing)
{
    static const char *const refused[] = {"<08 02 63 01>", "<08 02 65 01>", "<08 02 67 01>",
                                          "<88 02 4F 3C>"};
    static const char *const ignored[] = {
        "(08 02 40)", "(08 02 C0)",       "(08 02 41)",       "(08 02 4B)", "(08 02 44)",
        "(7F 02 49)", "<FF 82 6D 3C 3E>", "(08 7F 49)",       "(08 02 09)", "DC 08 02",
        "E5",         "<88 82 6D 7C 3E>", "<88 82 6D 3C BE>",
    };

    for (size_t i = 0; i < COUNT(refused); i++)
        vbus_ask(refused[i], "10 02 08 03 0D 16");
    for (size_t i = 0; i < COUNT(ignored); i++)
        vbus_ask(ignored[i], "");
}

/* Every service of a start-up. Each FC takes turns with its opposite if FCV is set. */
static void start_up_with(unsigned fc)
{
    static const char *const steps[][3] = {
        {"88 82", "37 3E 09 D9 50 00", "E5"},
        {"88 82", "3C 3E", "<82 88 08 3E 3C 02 05 00 FF D9 50>"},
        {"88 82", "3D 3E " VBUS_PRM, "E5"},
        {"88 82", "3B 3E", "<82 88 08 3E 3B 11 22>"},
        {"88 82", "3E 3E " VBUS_CFG, "E5"},
        {"08 02", "B1 B2 B3", "<02 08 08 11 22>"},
        {"88 82", "38 3E", "<82 88 08 3E 38 11 22>"},
        {"88 82", "39 3E", "<82 88 08 3E 39 B1 B2 B3>"},
    };
    char request[64];

    vbus_fresh();
    for (size_t i = 0; i < COUNT(steps); i++, fc ^= (fc & 0x10) << 1) {
        snprintf(request, sizeof(request), "<%s %02X %s>", steps[i][0], fc, steps[i][1]);
        vbus_ask(request, steps[i][2]);
    }
}

Test(fdl_responder, every_service_takes_every_fcb_and_fcv_at_both_priorities)
{
    for (unsigned fc = 0x4C; fc <= 0x7C; fc += 0x10) {
        start_up_with(fc);
        start_up_with(fc + 1);
    }
}

Test(fdl_responder, after_our_restart_either_fcb_is_a_new_request)
{
    vbus_fresh();
    vbus_ask("<08 02 5D A1 A2 A3>", "(02 08 03)");
    vbus_fresh();
    vbus_ask("<08 02 7D A1 A2 A3>", "(02 08 03)");
    vbus_fresh();
    vbus_ask("<88 80 5D 3C 3E>", "<80 88 08 3E 3C 02 05 00 FF D9 50>");
}

Test(fdl_responder, a_retry_gets_the_same_reply_and_is_not_executed)
{
    vbus_ask("<08 02 5D B1 B2 B3>", "<02 08 08 11 22>");
    STATION->inputs[0] = 0x01;
    vbus_ask("<08 02 5D C1 C2 C3>", "<02 08 08 11 22>");
    vbus_ask("<08 02 5C C1 C2 C3>", "<02 08 08 11 22>");
    vbus_expect_outputs("B1 B2 B3");
    cr_assert_eq(vbus.bus.link.traffic.retries, 2);
    vbus_ask("<08 02 7D C1 C2 C3>", "<02 08 08 01 22>");
    vbus_expect_outputs("C1 C2 C3");
}

/* A master that gives a station up should start the FCB anew, but not all do. */
Test(fdl_responder, a_request_for_another_service_is_no_retry)
{
    vbus_ask("<08 02 5D B1 B2 B3>", "<02 08 08 11 22>");
    vbus_ask("<88 82 5D 3C 3E>", "<82 88 08 3E 3C 00 0C 00 02 D9 50>");
    vbus_ask("<88 82 5D 3B 3E>", "<82 88 08 3E 3B 11 22>");
    vbus_ask("<08 02 55 C1 C2 C3>", "(02 08 03)");
    vbus_ask("<08 02 5D C1 C2 C3>", "<02 08 08 11 22>");
    vbus_expect_outputs("C1 C2 C3");
    vbus_ask("<88 82 5D 3E 3E" VAPP_REFUSED ">", "E5");
    vbus_expect_outputs(NULL);
    cr_assert_eq(vbus.bus.link.traffic.retries, 0);
}

Test(fdl_responder, nor_is_a_fail_safe_telegram_after_outputs)
{
    vbus_ask("<08 02 5D B1 B2 B3>", "<02 08 08 11 22>");
    vbus_send("(08 02 5D)");
    vbus_expect_outputs(NULL);
}

Test(fdl_responder, a_first_request_is_always_executed_and_can_be_retried)
{
    vbus_ask("<08 02 6D B1 B2 B3>", "<02 08 08 11 22>");
    vbus_expect_outputs("B1 B2 B3");
    vbus_ask("<08 02 7D C1 C2 C3>", "<02 08 08 11 22>");
    vbus_expect_outputs("B1 B2 B3");
}

Test(fdl_responder, another_masters_fcb_is_not_compared_and_replaces_the_record)
{
    vbus_ask("<88 83 7D 39 3E>", "<83 88 08 3E 39 A1 A2 A3>");
    vbus_ask("<08 02 7D B1 B2 B3>", "<02 08 08 11 22>");
    vbus_expect_outputs("B1 B2 B3");
}

Test(fdl_responder, requests_outside_the_sequence_leave_the_record_alone)
{
    STATION->inputs[0] = 0x01;
    vbus_ask("(08 02 49)", "(02 08 00)");
    vbus_ask("<88 82 4D 38 3E>", "<82 88 08 3E 38 01 22>");
    vbus_control("00 00");
    vbus_retry("DL 11 22");
}
