/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Noise on the wire, behind each model port and at each rate: the station stays on the bus. */
#include <stdio.h>
#include <string.h>

#include "tests/unit/dp/vbus.h"

#define REQUEST "<08 02 6D B1 B2 B3>"
#define REPLY "<02 08 08 11 22>"
#define SYNC "<FF 82 46 3A 3E 20 00>"

enum {
    AFTER_REQUEST = 11, /* min Tsdr */
    AFTER_REPLY = 37,   /* Tid1 */
};

/* One to three wrong bits. Two pass the parity check. */
static void damage(struct vbytes *bytes, size_t at)
{
    unsigned first = vport_random(8), count = 1 + vport_random(3);

    for (unsigned i = 0; i < count; i++)
        bytes->at[at] ^= (uint8_t)(1U << (first + i) % 8);
    bytes->damaged[at] = count != 2;
}

static void put(unsigned idle_bits, struct vbytes bytes)
{
    vbus_put_after(idle_bits, &bytes);
}

/* Returns whether the telegram has come through. */
static bool put_on_noisy_wire(unsigned idle_bits, struct vbytes bytes)
{
    static unsigned count;
    bool intact = ++count % 40 != 0;

    if (!intact)
        damage(&bytes, vport_random((unsigned)bytes.len));
    put(idle_bits, bytes);
    return intact;
}

static void poll_neighbour(unsigned address)
{
    unsigned outputs = 1 + vport_random(20), inputs = vport_random(3) * (1 + vport_random(10));

    for (int try = 0; try < 2; try++) {
        if (!put_on_noisy_wire(AFTER_REPLY,
                               vbytes("<%02X 02 5D %02X*%u>", address, vport_random(256), outputs)))
            vbus_await("");
        else if (put_on_noisy_wire(
                     AFTER_REQUEST + vport_random(50),
                     inputs ? vbytes("<02 %02X 08 %02X*%u>", address, vport_random(256), inputs)
                            : vbytes("E5")))
            return;
    }
}

/* Some masters put the newest outputs into a retry. */
static bool poll_us(unsigned fc)
{
    for (int try = 0; try < 2; try++) {
        put_on_noisy_wire(AFTER_REPLY, vbytes("<08 02 %02X %02X B2 B3>", fc, vport_random(256)));
        if (vbus_answered(REPLY))
            return true;
    }
    return false;
}

static void run_noisy_cycles(void)
{
    vbus_ask(REQUEST, REPLY);
    for (unsigned cycle = 0; cycle < 300; cycle++) {
        vbus.port.jitter = cycle < 150 ? 0 : US(400);
        put_on_noisy_wire(AFTER_REPLY, vbytes("DC 02 02"));
        for (unsigned i = vport_random(3); i > 0; i--)
            poll_neighbour(7 - i);
        DEMAND(poll_us(cycle % 2 ? 0x7D : 0x5D), "%s: lost in cycle %u", vbus.setting, cycle);
        for (unsigned i = vport_random(3); i > 0; i--)
            poll_neighbour(12 - i);
    }
    cr_assert_gt(vbus.bus.link.traffic.damaged, 0);
}

Test(fdl_noise, one_retry_is_enough_with_every_40th_telegram_damaged)
{
    vbus_behind_each_port(run_noisy_cycles);
}

/* Of 6, 12, 14 and 16 characters: the last fills a FIFO exactly, and the others wait in it. */
static const char *const requests[][2] = {
    {"(08 02 49)", "(02 08 00)"},
    {REQUEST, REPLY},
    {"[88 82 6D 36 3E 00*6]", "(02 08 03)"},
    {"<88 82 6D 36 3E 00*5>", "(02 08 03)"},
    {"<88 82 6D 36 3E 00*100>", "(02 08 03)"},
};

static void expect_retry_answered(size_t request, const struct vbytes *first, size_t at)
{
    vbus_wait(vport_random(MS(1)));
    vbus_put_after(AFTER_REPLY, first);
    vbus_await("");
    DEMAND(vbus_try(requests[request][0], requests[request][1]), "%s: %s, at character %zu",
           vbus.setting, requests[request][0], at);
}

static void damage_each_character(void)
{
    for (size_t i = 0; i < COUNT(requests); i++) {
        struct vbytes whole = vbytes("%s", requests[i][0]);

        for (size_t at = 0; at < whole.len; at += at < 16 ? 1 : 47) {
            struct vbytes bytes = whole;

            damage(&bytes, at);
            expect_retry_answered(i, &bytes, at);
        }
    }
}

Test(fdl_noise, the_retry_of_a_damaged_request_is_answered)
{
    vbus_behind_each_port(damage_each_character);
}

static void lose_each_character(void)
{
    for (size_t i = 0; i < COUNT(requests); i++) {
        struct vbytes whole = vbytes("%s", requests[i][0]);

        for (size_t at = 0; at < whole.len; at += at < 16 ? 1 : 47) {
            struct vbytes bytes = whole;

            memmove(bytes.at + at, bytes.at + at + 1, --bytes.len - at);
            expect_retry_answered(i, &bytes, at);
            bytes = whole;
            bytes.len = at + (at == 0);
            expect_retry_answered(i, &bytes, at);
        }
    }
}

Test(fdl_noise, so_is_that_of_one_that_lacks_a_character_or_is_cut_short)
{
    vbus_behind_each_port(lose_each_character);
}

/* Only time can tell such a retry from a payload, and a 16 ms timer hides too much of it. */
static void garble_whole_requests(void)
{
    for (size_t i = 0; i < 4 * COUNT(requests) && vbus.port.tick < MS(16); i++) {
        struct vbytes bytes = vbytes("%s", requests[i / 4][0]);

        for (size_t at = 0; at < bytes.len; at++)
            damage(&bytes, at);
        expect_retry_answered(i / 4, &bytes, 0);
    }
}

Test(fdl_noise, so_is_that_of_one_of_which_nothing_is_left)
{
    vbus_behind_each_port(garble_whole_requests);
}

static void follow_damaged_telegrams(void)
{
    static const struct {
        const char *bytes;
        size_t header;
    } others[] = {{"<02 09 08 01 16 68 A2 10>", 4}, {"[02 09 08 E5*8]", 1}, {"(02 09 00)", 1}};

    for (size_t i = 0; i < COUNT(others); i++) {
        struct vbytes whole = vbytes("%s", others[i].bytes);

        for (size_t at = others[i].header; at < whole.len; at++) {
            struct vbytes bytes = whole;

            damage(&bytes, at);
            vbus_put_after(AFTER_REPLY, &bytes);
            put(AFTER_REPLY, vbytes("DC 02 02"));
            vbus_put_after(AFTER_REPLY, &bytes);
            vbus_put_after(AFTER_REPLY, &bytes);
            put(AFTER_REPLY, vbytes(REQUEST));
            DEMAND(vbus_answered(REPLY), "%s: %s, at %zu", vbus.setting, others[i].bytes, at);
            vbus_put_after(AFTER_REPLY, &bytes);
            put(AFTER_REPLY, vbytes(SYNC));
            vbus_await("");
            DEMAND(STATUS->sync_mode, "%s: %s, at %zu", vbus.setting, others[i].bytes, at);
            vbus_control("10 00");
        }
    }
}

Test(fdl_noise, an_intact_header_tells_where_a_damaged_telegram_ends)
{
    vbus_behind_each_port(follow_damaged_telegrams);
}

/* Each idle time between them delays the port's next batch. */
static void send_short_telegrams(void)
{
    for (unsigned outputs = 1; outputs <= 16; outputs++) {
        put(AFTER_REPLY, vbytes("<09 02 5D 01*%u>", outputs));
        put(60, vbytes("E5"));
        put(AFTER_REPLY, vbytes("DC 02 02"));
        put(AFTER_REPLY, vbytes(REQUEST));
        DEMAND(vbus_answered(REPLY) && vbus.bus.link.traffic.damaged == 0, "%s", vbus.setting);
    }
}

Test(fdl_noise, a_clean_wire_costs_no_request_and_counts_no_damage)
{
    vbus_behind_each_port(send_short_telegrams);
}

static void float_everywhere(void)
{
    for (unsigned way = 2; way < 8; way++) {
        vbus.floats = (struct vfloats){way & 2, way & 4, way & 1};
        for (int cycle = 0; cycle < 3; cycle++) {
            put(AFTER_REPLY, vbytes("<09 02 5D 01>"));
            put(2 * AFTER_REQUEST, vbytes("E5"));
            for (int twice = 0; twice < 2; twice++) {
                put(AFTER_REPLY, vbytes(REQUEST));
                DEMAND(vbus_answered(REPLY), "%s: way %u", vbus.setting, way);
            }
        }
    }
    DEMAND(vbus.bus.link.traffic.strays > 50 && vbus.bus.link.traffic.damaged == 0, "counters");
}

Test(fdl_noise, a_floating_receivers_00_costs_no_request_and_is_counted)
{
    vbus_behind_each_port(float_everywhere);
}

Test(fdl_noise, nor_does_it_shorten_min_tsdr, .init = vbus_exchanging)
{
    vbus.min_tsdr = 60;
    vbus.floats.after_others = true;
    vbus_dp(61, "B8 0A 0A 3C D9 50 00", "SC");
    vbus_ask("(08 02 49)", "(02 08 00)");
}

/* The port hands over 1024 characters at once, and so cuts telegrams, long after they were sent. */
Test(fdl_noise, a_full_bus_behind_dma_loses_no_request)
{
    for (unsigned neighbours = 18; neighbours < 100; neighbours++) {
        vbus_start_behind(&vport_models[4], 187500);
        for (int cycle = 0; cycle < 3; cycle++) {
            for (unsigned address = 10; address < 10 + neighbours; address++) {
                put(AFTER_REPLY, vbytes("<%02X 02 5D 77*16>", address));
                put(60, vbytes("<02 %02X 08 77*16>", address));
            }
            put(AFTER_REPLY, vbytes(REQUEST));
            DEMAND(vbus_answered(REPLY), "%u neighbours", neighbours);
        }
        DEMAND(vbus.bus.link.traffic.damaged == 0, "%u neighbours", neighbours);
    }
}
