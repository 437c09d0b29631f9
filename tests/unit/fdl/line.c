/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Unkind lines: split and joined telegrams, foreign traffic, echo, damage and look-alikes. */
#include "tests/unit/dp/vbus.h"

#define REQUEST "<08 02 6D B1 B2 B3>"
#define REPLY "<02 08 08 11 22>"

static void start_on(struct fdl_timing timing, unsigned slot, struct vport port)
{
    vbus_start(timing, FDL_ALL_RATES);
    vbus_add(vbus_conf(8), &vapp_ops);
    vbus.slot = slot;
    vbus.port = port;
    vbus_start_up(VBUS_PRM, VBUS_CFG);
    vbus_exchange("A1 A2 A3", "DL 11 22");
}

/* An adapter that may hold bytes back for 4 ms, and whose replies take 8 ms: 154 bit times. */
static void start_on_usb(void)
{
    struct fdl_timing timing = VBUS_TIMING;

    timing.response = MS(8);
    timing.latency = MS(4);
    start_on(timing, 194, (struct vport){.batch = 62});
}

/* A 16550 that hands on 14 characters at once, and the rest after 44 bit times. */
static void start_on_fifo(void)
{
    struct fdl_timing timing = VBUS_TIMING;

    timing.fifo_bits = 44;
    start_on(timing, 104, (struct vport){.batch = 14, .fifo_bits = 44});
}

TestSuite(fdl_line, .init = vbus_exchanging);

Test(fdl_line, a_request_may_be_split_at_any_byte_by_any_pause_up_to_the_latency)
{
    struct vbytes request = vbytes("<08 02 6D 10 68 E5>");

    start_on_usb();
    for (size_t cut = 1; cut < request.len; cut++) {
        for (nanos pause = 0; pause <= MS(4); pause += US(500)) {
            vbus_wait(MS(2));
            vbus_put(&request, 0, cut);
            vbus_wait(pause);
            vbus_put(&request, cut, request.len);
            vbus_await(REPLY);
        }
    }
    cr_assert_eq(vbus.bus.link.traffic.damaged, 0);
}

Test(fdl_line, a_longer_pause_within_a_request_does_no_harm)
{
    struct vbytes request = vbytes(REQUEST);

    for (size_t cut = 1; cut < request.len; cut++) {
        vbus_wait(MS(2));
        vbus_put(&request, 0, cut);
        vbus_wait(MS(20));
        vbus_put(&request, cut, request.len);
        vbus_await(REPLY);
    }
}

static void truncate_everywhere(const char *frame)
{
    struct vbytes bytes = vbytes("%s", frame);

    for (size_t cut = 1; cut < bytes.len; cut++) {
        vbus_wait(MS(2));
        vbus_put(&bytes, 0, cut);
        vbus_await("");
        vbus_ask(REQUEST, REPLY);
    }
}

Test(fdl_line, a_truncated_frame_does_not_swallow_the_retry)
{
    static void (*const ports[])(void) = {vbus_exchanging, start_on_usb, start_on_fifo};

    for (size_t i = 0; i < COUNT(ports); i++) {
        ports[i]();
        truncate_everywhere(REQUEST);
        truncate_everywhere("<09 02 6D 77*100>");
        truncate_everywhere("DC 02 02");
    }
}

Test(fdl_line, frames_joined_in_one_read_are_all_executed)
{
    vbus.port.batch = 1000;
    vbus_ask("DC 02 02 (09 02 49) <FF 82 46 3A 3E 08 00> <09 02 5D 01> E5 [0A 02 5D 01*8] "
             "<02 0A 08 01> <88 82 6D 3C 3E>",
             "<82 88 08 3E 3C 00 1C 00 02 D9 50>");
}

Test(fdl_line, tokens_gap_polls_and_absent_neighbours_cost_no_request)
{
    static const char *const others[] = {
        "DC 02 02",      "(03 02 49)", "(02 03 20)",    "DC 03 02",      "<89 82 6D 3C 3E>",
        "<0A 02 7D 01>", "E5",         "<02 0A 0A 16>", "<08 0A 08 01>", "[0B 02 5D E5*8]",
    };

    for (size_t i = 0; i < COUNT(others) * COUNT(others); i++) {
        vbus_send(others[i / COUNT(others)]);
        vbus_send(others[i % COUNT(others)]);
        vbus_ask(REQUEST, REPLY);
    }
}

Test(fdl_line, an_echo_whole_split_late_or_joined_is_neither_answered_nor_counted)
{
    static const size_t batches[] = {1, 3, 62};

    for (size_t i = 0; i < 2 * COUNT(batches); i++) {
        start_on_usb();

        uint64_t frames = vbus.bus.link.traffic.frames;

        vbus.echo = true;
        vbus.port.batch = batches[i / 2];
        vbus.port.latency = i % 2 ? MS(4) : 0;
        vbus_dp(62, VBUS_CFG, "SC");
        vbus_ask("<08 02 6D A1 A2 A3>", REPLY);
        vbus.echo = false;
        vbus_ask(REQUEST, REPLY);
        vbus.port.latency = 0;
        vbus_ask(REPLY "<88 82 6D 3E 3E 11 22>", "E5");
        vbus_ask("E5" REQUEST, REPLY);
        cr_assert_eq(vbus.bus.link.traffic.frames, frames + 5);
        cr_assert_eq(vbus.bus.link.traffic.heard_at[8], 0);
    }
}

Test(fdl_line, a_parity_error_anywhere_voids_the_request_but_not_its_retry)
{
    for (size_t at = 0; at < 12; at++) {
        struct vbytes request = vbytes(REQUEST);

        request.damaged[at] = true;
        vbus_wait(MS(2));
        vbus_put(&request, 0, request.len);
        vbus_await("");
        vbus_expect_outputs("A1 A2 A3");
        vbus_ask("<08 02 6D A1 A2 A3>", REPLY);
    }
    cr_assert_eq(vbus.bus.link.traffic.damaged, 12);
}

Test(fdl_line, a_request_within_another_stations_payload_is_never_executed)
{
    static const char *const carriers[] = {
        "<09 02 5D" REQUEST ">",
        "68! 0F 0F 68 09 02 5D" REQUEST,
        "68 0F 0E 68 09 02 5D" REQUEST,
        "68 0F 0F 68 09 02 5D!" REQUEST,
        "68 0F 0F 68 09 02 5D" REQUEST "00 16",
        "68 F9 F9 68 09 02 5D!" REQUEST REQUEST "E5*210" REQUEST,
        "02 5D" REQUEST,
    };
    static void (*const ports[])(void) = {vbus_exchanging, start_on_usb, start_on_fifo};

    for (size_t i = 0; i < COUNT(ports) * COUNT(carriers); i++) {
        ports[i / COUNT(carriers)]();
        vbus_ask(carriers[i % COUNT(carriers)], "");
        vbus_wait(MS(100));
        vbus_expect_outputs("A1 A2 A3");
    }
}

Test(fdl_line, an_adapters_latency_is_not_taken_for_an_idle_line)
{
    struct vbytes carrier = vbytes("<09 02 5D" REQUEST ">");

    start_on_usb();
    vbus.port.batch = 1;
    vbus_wait(MS(2));
    vbus_put(&carrier, 0, 7);
    vbus.port.latency = MS(4);
    vbus_put(&carrier, 7, carrier.len);
    vbus_await("");
    vbus_expect_outputs("A1 A2 A3");
}

/* The look-alike opens the second batch of the FIFO, which comes 154 bit times after the first. */
#define CARRIER_FOR_FIFO "<09 02 5D 00*7" REQUEST "00*60>"

Test(fdl_line, the_wait_for_a_fifo_is_not_taken_for_an_idle_line)
{
    start_on_fifo();
    vbus_ask(CARRIER_FOR_FIFO, "");
    vbus_expect_outputs("A1 A2 A3");
}

Test(fdl_line, nor_is_it_when_the_thread_stalls_meanwhile)
{
    struct vbytes carrier = vbytes(CARRIER_FOR_FIFO);

    for (unsigned stall_from = 154; stall_from < 308; stall_from += 7) {
        start_on_fifo();
        vbus_dp(61, "80 01 01 0B D9 50 00", "SC");
        vbus_wait(stall_from % 2 ? MS(2) : MS(1510)); /* on an active bus, and on a silent one */
        vbus.stalled_from = vbus.now + vbus_bits(stall_from);
        vbus.stalled_until = vbus.now + MS(100);
        vbus_put(&carrier, 0, carrier.len);
        vbus_wait(MS(100));
        vbus_expect_outputs("A1 A2 A3");
    }
}

Test(fdl_line, nor_is_an_adapters_stall_that_ends_just_at_the_look_alike)
{
    struct vbytes carrier = vbytes("<09 02 5D 00*20" REQUEST "00*20>");
    size_t before = 7 + 20;

    start_on_usb();
    vbus_wait(MS(2));
    vbus_put(&carrier, 0, before);
    vbus_wait(MS(20));
    vbus_put(&carrier, before, carrier.len);
    vbus_wait(MS(100));
    vbus_expect_outputs("A1 A2 A3");
}

Test(fdl_line, a_port_opened_within_a_frame_executes_nothing_of_it)
{
    struct vbytes tail = vbytes("<88 82 6D 3D 3E" VBUS_PRM ">");

    dp_bus_close(&vbus.bus, "test");
    dp_bus_open(&vbus.bus, FDL_ALL_RATES, vbus.now);
    vbus_put(&tail, 0, tail.len);
    vbus_await("");
    vbus_diag("02 05 00 FF");
}

Test(fdl_line, without_a_visible_gap_256_bytes_of_valid_frames_restore_synchronisation)
{
    start_on_usb();
    vbus_ask("55 <09 02 5D 00*246>" REQUEST, "");
    vbus_ask("55 <09 02 5D 00*246> 55 E5" REQUEST, "");
    vbus_expect_outputs("A1 A2 A3");
    vbus_ask("55 <09 02 5D 00*246> E5" REQUEST, REPLY);
}

Test(fdl_line, a_busy_bus_is_joined_within_a_frame)
{
    struct vbytes foreign = vbytes("<09 02 5D A2 68 10 DC 68 F0 F0 68 00*20>");

    for (size_t from = 1; from < foreign.len; from++) {
        start_on_usb();
        dp_bus_close(&vbus.bus, "test");
        dp_bus_open(&vbus.bus, FDL_ALL_RATES, vbus.now);
        vbus_put(&foreign, from, foreign.len);
        for (int i = 0; i < 8; i++)
            vbus_send("<09 02 5D 00*30>");
        vbus_diag("02 05 00 FF");
    }
}

Test(fdl_line, silence_junk_and_traffic_for_others_can_be_told_apart)
{
    const struct fdl_traffic *traffic = &vbus.bus.link.traffic;

    vbus_fresh();
    cr_assert_eq(traffic->byte_at, 0);
    vbus_ask("00 E5 DC 01 01 FF! 68", "");
    cr_assert(traffic->byte_at > 0 && traffic->frame_at == 0);
    vbus_ask("<89 82 6D 3C 3E>", "");
    cr_assert(traffic->frame_at > 0 && traffic->heard_at[2] > 0 && traffic->asked_at[9] > 0);
    cr_assert_eq(STATUS->addressed_at, 0);
    vbus_diag("02 05 00 FF");
    cr_assert_gt(STATUS->addressed_at, 0);
}

static void expect_tapped(enum fdl_tap_kind kind, const char *wire)
{
    const struct fdl_tapped *item = queue_front(&vbus.tap.queue);

    cr_assert(item && item->kind == kind, "%s", wire);
    vbytes_expect("tapped", item->wire, item->len, wire);
    queue_pop(&vbus.tap.queue);
}

Test(fdl_line, a_monitor_sees_everything_and_is_never_waited_for)
{
    atomic_store(&vbus.tap.on, true);
    vbus_ask(REQUEST, REPLY);
    vbus_ask("10 08!", "");
    vbus_ask(REQUEST "DC 02 02", "");
    expect_tapped(FDL_TAP_RECEIVED, REQUEST);
    expect_tapped(FDL_TAP_SENT, REPLY);
    expect_tapped(FDL_TAP_DAMAGED, "");
    expect_tapped(FDL_TAP_RECEIVED, REQUEST);
    expect_tapped(FDL_TAP_WITHHELD, REPLY);
    expect_tapped(FDL_TAP_RECEIVED, "DC 02 02");
    for (int i = 0; i < 600; i++)
        vbus_ask(REQUEST, REPLY);
    cr_assert_eq(atomic_load(&vbus.tap.lost), 1200 - COUNT(vbus.tap.items));
}
