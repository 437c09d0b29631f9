/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Safety rule 8 behind each model port: a request within another station's payload is never
 * executed, whatever noise does to the telegram that carries it and wherever the port cuts it.
 */
#include <string.h>

#include "tests/unit/dp/vbus.h"

/* Of 12 and 16 characters. The second would take the station out of data exchange. */
static const char *const hidden[] = {"<08 02 6D B1 B2 B3>", "<88 82 6D 3E 3E 01*5>"};

static void expect_ignored(const struct vbytes *carrier, const char *what, size_t offset)
{
    vbus_wait(vport_random(MS(2)));
    vbus_put_after(37, carrier);
    vbus_await("");
    vbus_wait(MS(5));
    DEMAND(STATION->driven && STATION->outputs.at[0] == 0xA1, "%s: %s, at %zu", vbus.setting, what,
           offset);
    for (int try = 0; !vbus_try("(08 02 49)", "(02 08 00)"); try++)
        DEMAND(try < 2, "%s: out of step after %s", vbus.setting, what);
}

static void damage_in_every_way(const struct vbytes *carrier, size_t offset)
{
    struct vbytes bytes = *carrier;

    expect_ignored(&bytes, "intact", offset);
    bytes.damaged[5] = true;
    expect_ignored(&bytes, "a parity error", offset);
    bytes = *carrier;
    bytes.at[0] = 0x00;
    expect_ignored(&bytes, "no start delimiter", offset);
    memset(bytes.at, 0, 7);
    expect_ignored(&bytes, "no header", offset);
    bytes = *carrier;
    bytes.at[1 + offset % 2] = (uint8_t)(offset + 1);
    expect_ignored(&bytes, "a length that ends just before", offset);
}

static void hide_at_each_offset(void)
{
    for (size_t offset = 0; offset < 16 * COUNT(hidden); offset++) {
        const char *request = hidden[offset / 16];
        struct vbytes carrier =
            vbytes("<09 02 5D 00*%zu 68 16 %s %s>", offset % 16, request, request);

        damage_in_every_way(&carrier, offset % 16 + 2);
    }
}

Test(fdl_payload, a_request_within_a_damaged_telegram_is_never_executed)
{
    vbus_behind_each_port(hide_at_each_offset);
}

/* The carrier's checksum and end delimiter are the request's too, so silence follows both. */
static void share_the_end(void)
{
    for (size_t offset = 0; offset < 16 * COUNT(hidden); offset++) {
        struct vbytes carrier =
            vbytes("68 00 00 68 09 02 5D 00*%zu %s", offset % 16 + 1, hidden[offset / 16]);

        carrier.at[1] = carrier.at[2] = (uint8_t)(carrier.len - 6);
        carrier.at[7] =
            (uint8_t)(carrier.at[carrier.len - 2] - byte_sum(carrier.at + 4, carrier.len - 6));
        damage_in_every_way(&carrier, offset % 16 + 1);
    }
}

Test(fdl_payload, nor_is_one_that_ends_with_it)
{
    vbus_behind_each_port(share_the_end);
}

/* The first telegram is so much too short that its declared end falls just before the request. */
static void lose_characters_before(void)
{
    struct vbytes bytes = vbytes("68 0F 0F 68 09 02 5D! 01*4 16 <0A 02 5D 01 16 %s 01>", hidden[0]);

    expect_ignored(&bytes, "characters lost", 0);
}

Test(fdl_payload, nor_one_where_the_telegram_before_should_have_ended)
{
    vbus_behind_each_port(lose_characters_before);
}

/* What is left of each header looks like the header of a shorter telegram, or like none. */
static void mislead_with_the_header(void)
{
    static const char *const headers[] = {
        "00! A2 A2 68 09 02 5D 01*7 16",
        "A2 17 17 68 09 02 5D 01*6 16",
        "00*7",
    };

    for (size_t i = 0; i < COUNT(headers); i++) {
        struct vbytes bytes = vbytes("%s %s 01 55 16", headers[i], hidden[0]);

        expect_ignored(&bytes, headers[i], 0);
    }
}

Test(fdl_payload, nor_one_where_the_remains_of_the_header_point)
{
    vbus_behind_each_port(mislead_with_the_header);
}

Test(fdl_payload, nor_one_after_an_adapters_stall_that_more_payload_follows)
{
    static const struct {
        nanos stall;
        const char *rest;
    } cases[] = {{MS(20), "68 40 40 68"}, {MS(20), "01"}, {MS(500), "01"}};

    for (size_t i = 0; i < COUNT(cases); i++) {
        struct vbytes carrier = vbytes("<09 02 5D 01 %s %s 00*9>", hidden[0], cases[i].rest);

        vbus_start_behind(&vport_models[5], 19200);
        vbus.port.tick = 0;
        vbus_put(&carrier, 0, 8);
        vbus_wait(cases[i].stall);
        vbus_put(&carrier, 8, carrier.len - 2);
        vbus_wait(MS(20));
        vbus_expect_outputs("A1 A2 A3");
    }
}

/* Four wrong bits are more than PROFIBUS promises to notice, but what follows may tell. */
Test(fdl_payload, nor_one_behind_two_equally_wrong_lengths_if_more_has_come,
     .init = vbus_exchanging)
{
    struct vbytes bytes = vbytes("68 04 04 68 02 09 08 01 99 16 %s 70 16", hidden[0]);

    vbus.port.batch = 62;
    expect_ignored(&bytes, "two lengths", 0);
}

/* Linux holds the port's characters back, beyond its allowance, from the request's first on. */
static void stall_linux(void)
{
    struct vbytes carrier = vbytes("<09 02 5D 00*25 %s %s 00*30>", hidden[1], hidden[1]);
    nanos latency = vbus.port.latency;

    for (size_t at = 32; at <= 48 && !vbus.port.tick; at += 16) {
        for (size_t held = 16; held < 24; held++) {
            vbus_wait(MS(5));
            vbus_put(&carrier, 0, at);
            for (size_t i = 0; i < held; i++) {
                vbus.port.latency = latency + vbus_bits(11 * (unsigned)(held - i - 1));
                vbus_put(&carrier, at + i, at + i + 1);
            }
            vbus_put(&carrier, at + held, carrier.len);
            vbus_await("");
            DEMAND(STATION->driven, "%s: %zu held from %zu", vbus.setting, held, at);
        }
    }
}

Test(fdl_payload, nor_one_at_which_linux_stalls)
{
    vbus_behind_each_port(stall_linux);
}

Test(fdl_payload, nor_one_that_a_break_has_robbed_of_its_header, .init = vbus_exchanging)
{
    struct vbytes rest = vbytes("00! %s 7B 16", hidden[0]);

    vbus.port.batch = 62;
    expect_ignored(&rest, "a break", 0);
}

/* There, a shorter pause already counts if a retry follows it. The carrier has its request twice.
 */
Test(fdl_payload, nor_one_at_the_standards_slot_time)
{
    for (size_t i = 0; i < (size_t)VPORT_FTDI * 3 * 16; i++) {
        static const unsigned bauds[] = {93750, 187500, 1500000};
        struct vbytes carrier = vbytes("00*7 00*%zu %s %s", i % 16, hidden[i % 2], hidden[i % 2]);

        vbus_start_behind(&vport_models[i / 48], bauds[i / 16 % 3]);
        for (int poll = 0; poll < 8; poll++) {
            struct vbytes token = vbytes("DC 02 02");

            vbus_send("(09 02 49)");
            vbus_put_after(fdl_rate_of(vbus.baud)->slot, &token);
        }
        vbus_put_after(37, &carrier);
        vbus_await("");
        DEMAND(vbus.bus.link.slot.bits > 0, "%s: the slot time was not measured", vbus.setting);
        DEMAND(STATION->driven && STATION->outputs.at[0] == 0xA1, "%s: at %zu", vbus.setting,
               i % 16);
    }
}
