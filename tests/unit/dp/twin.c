/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Another slave, or a master, with our address. */
#include "tests/unit/dp/vbus.h"

#define FIRST_DIAG "<88 82 6D 3C 3E>"
#define OUR_DIAG "<82 88 08 3E 3C 02 05 00 FF D9 50>"
#define TWINS_DIAG "<82 88 08 3E 3C 02 05 00 FF 80 6A>"
#define EXCHANGE "<08 02 6D B1 B2 B3>"

static void twin_answers(const char *request, const char *reply)
{
    struct vbytes bytes = vbytes("%s", reply);

    vbus_send(request);
    vbus_put_after(11, &bytes);
    vbus_await("");
}

Test(dp_twin, a_faster_slave_is_named_once_and_its_outputs_do_not_become_ours)
{
    static const char *const replies[] = {"<02 08 08 55>", "E5"};

    for (size_t i = 0; i < COUNT(replies); i++) {
        vbus_start_behind(&vport_models[3], 19200);
        vbus_dp(61, VBUS_PRM, "SC");
        twin_answers("<08 02 6D A1 A2 A3>", replies[i]);
        vbus_expect_outputs("A1 A2 A3");
        for (int cycle = 0; cycle < 20; cycle++) {
            twin_answers(EXCHANGE, replies[i]);
            cr_assert(!STATION->driven && STATION->outputs.at[0] != 0xB1);
        }
        cr_assert_eq(vbus_logged("address 8 is used twice: another slave"), 1);
        cr_assert_lt(vbus.now - STATUS->twin_at, MS(20));
    }
}

Test(dp_twin, the_station_is_back_at_the_first_retry_after_the_twin_has_gone, .init = vbus_fresh)
{
    vbus_send(TWINS_DIAG);
    twin_answers(FIRST_DIAG, TWINS_DIAG);
    vbus_ask(FIRST_DIAG, "");
    vbus_ask(FIRST_DIAG, OUR_DIAG);
    vbus_send(TWINS_DIAG);
    vbus_wait(MS(2100));
    vbus_ask(FIRST_DIAG, OUR_DIAG);
}

/* While we send too, both replies are lost, and our receiver is off. */
Test(dp_twin, a_twin_that_answers_with_us_is_found_by_listening, .init = vbus_fresh)
{
    unsigned collisions = 0;

    while (vbus_try(FIRST_DIAG, OUR_DIAG))
        cr_assert_lt(++collisions, 40);
    cr_assert_gt(collisions, 16, "more than the highest retry limit");
    cr_assert_eq(STATUS->twin_at, 0);
    vbus_send(TWINS_DIAG);
    for (int cycle = 0; cycle < 100; cycle++)
        twin_answers(FIRST_DIAG, TWINS_DIAG);
    cr_assert_eq(vbus_logged("address 8 is used twice"), 1);
}

Test(dp_twin, a_master_that_hears_us_gets_every_reply, .init = vbus_fresh)
{
    for (int cycle = 0; cycle < 200; cycle++)
        vbus_diag("02 05 00 FF");
}

Test(dp_twin, so_does_one_that_had_to_repeat_itself_while_we_stalled)
{
    for (int repeats = 25; repeats < 40; repeats++) {
        vbus_fresh();
        vbus.stalled_until = NEVER;
        for (int i = 0; i < repeats; i++)
            vbus_ask(FIRST_DIAG, "");
        vbus.stalled_until = vbus.now;
        vbus_wait(MS(10));
        vbus_ask(FIRST_DIAG, OUR_DIAG);
    }
}

Test(dp_twin, a_master_with_our_address_is_named, .init = vbus_fresh)
{
    vbus_ask("DC 08 08 (09 08 49)", "");
    cr_assert_eq(vbus_logged("address 8 is used twice: a master"), 1);
    vbus_ask(FIRST_DIAG, OUR_DIAG);
}

Test(dp_twin, an_echo_a_payload_or_a_neighbours_acknowledgement_is_no_twin, .init = vbus_exchanging)
{
    vbus.echo = true;
    vbus_ask(EXCHANGE, "<02 08 08 11 22>");
    vbus_dp(62, VBUS_CFG, "SC");
    vbus_ask("<09 02 5D" TWINS_DIAG "> E5", "");
    vbus_ask("55 02 5D" TWINS_DIAG "01 16", "");
    vbus_ask(EXCHANGE, "<02 08 08 11 22>");
    cr_assert_eq(STATUS->twin_at, 0);
}
