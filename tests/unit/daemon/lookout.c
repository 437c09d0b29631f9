/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Safety rule 10, on a virtual clock: a field port on a line that is somebody else's. */
#include <string.h>

#include "iomodules/lookout.h"
#include "tests/unit/dp/vbus.h"

#define POLLS "DC 02 02 <89 82 6D 3C 3E> (0A 02 49)"

static struct lookout lookout;
static nanos now = MS(1000), open_for;
static bool bus_heard;

static void pass(nanos time)
{
    for (nanos end = now + time; now < end; now += MS(1)) {
        lookout_turn(&lookout, bus_heard, now);
        open_for += lookout.state == LOOKOUT_OPEN ? MS(1) : 0;
    }
}

static void hear(const char *hex)
{
    struct vbytes bytes = vbytes("%s", hex);

    lookout_receive(&lookout, (struct line_input){bytes.at, bytes.damaged, bytes.len}, now);
}

static void hear_text(const char *text)
{
    lookout_receive(&lookout, (struct line_input){(const uint8_t *)text, NULL, strlen(text)}, now);
}

static void repeat(const char *hex, nanos time)
{
    for (nanos end = now + time; now < end; pass(MS(10)))
        hear(hex);
}

/* At any other rate, the port makes junk of it: of a slow bus, nothing but long dips. */
static void run_bus(unsigned baud, nanos time)
{
    for (nanos end = now + time; now < end; pass(MS(10)))
        hear(lookout.rate && lookout.rate->baud == baud ? POLLS
             : baud <= 19200                            ? "00! 80 00! 00! F0 00!"
                                                        : "B7! 1C 5A! F3 92 0E!");
}

static void start(bool is_dcon)
{
    lookout_start(&lookout, is_dcon, now);
    open_for = 0;
}

Test(lookout, a_rack_never_speaks_on_a_running_profibus_at_any_rate)
{
    for (size_t i = 0; i < FDL_RATE_COUNT; i++) {
        start(true);
        run_bus(fdl_rates[i].baud, MS(30000));
        cr_assert(open_for == 0 && lookout.finding == LOOKOUT_PROFIBUS, "%u", fdl_rates[i].baud);
    }
}

Test(lookout, it_falls_silent_when_the_plc_starts_later_and_stays_so_through_a_restart)
{
    start(true);
    pass(MS(20000));
    open_for = 0;
    run_bus(19200, MS(3000));
    pass(MS(4000));
    run_bus(19200, MS(1000));
    cr_assert(open_for <= MS(30) && lookout.finding == LOOKOUT_PROFIBUS);
}

Test(lookout, it_speaks_again_once_the_cables_are_put_right)
{
    start(true);
    run_bus(187500, MS(3000));
    pass(MS(5500));
    cr_assert(lookout.state == LOOKOUT_OPEN && lookout.finding == LOOKOUT_NOTHING && !lookout.rate);
}

Test(lookout, a_quiet_line_or_a_second_dcon_host_costs_only_the_first_listening)
{
    start(true);
    pass(MS(1000));
    cr_assert_eq(open_for, MS(700));
    start(true);
    for (int i = 0; i < 100; i++, pass(MS(10)))
        hear_text("$01M\r!0187055\r");
    cr_assert_eq(open_for, MS(700));
}

Test(lookout, noise_does_not_take_the_line_from_modules_that_answer)
{
    start(true);
    pass(MS(400));
    open_for = 0;
    for (int i = 0; i < 20; i++) {
        hear_text("!010000\r");
        repeat("B7! 1C 5A! F3", MS(900));
    }
    cr_assert_eq(open_for, MS(18000));
}

Test(lookout, nor_does_a_line_without_bias_keep_a_rack_silent)
{
    start(true);
    repeat("00! FF!", MS(2000));
    cr_assert_eq(lookout.state, LOOKOUT_OPEN);
    start(true);
    pass(MS(400));
    open_for = 0;
    for (int i = 0; i < 100; i++, pass(MS(50))) {
        lookout_sent(&lookout, FIELD_HEARD_NOTHING);
        hear("00!");
    }
    cr_assert_eq(open_for, MS(5000));
}

Test(lookout, but_a_plc_that_starts_on_such_a_line_is_still_noticed)
{
    start(true);
    repeat("00! FF!", MS(2000));
    open_for = 0;
    run_bus(500000, MS(5000));
    cr_assert(open_for <= MS(30) && lookout.finding == LOOKOUT_PROFIBUS);
}

Test(lookout, modbus_keeps_a_rack_silent_for_as_long_as_it_lasts)
{
    start(true);
    repeat("01 03 00 00 00 0A C5 CD", MS(30000));
    cr_assert(open_for == 0 && lookout.finding == LOOKOUT_OTHER_TRAFFIC);
    pass(MS(1000));
    cr_assert(lookout.state == LOOKOUT_OPEN && lookout.finding == LOOKOUT_NOTHING);
}

Test(lookout, a_converter_finds_a_profibus_too)
{
    start(false);
    run_bus(93750, MS(3000));
    cr_assert_eq(lookout.finding, LOOKOUT_PROFIBUS);
    bus_heard = true;
    start(false);
    hear(POLLS);
    cr_assert_eq(lookout.state, LOOKOUT_BARRED);
}

Test(lookout, but_passes_binary_data_m_bus_and_noise_while_the_plc_is_there)
{
    bus_heard = true;
    start(false);
    repeat("<08 05 72 78 56 34 12> 10 5B 05 60 16 E5 01 03 00 B7! 00!", MS(5000));
    cr_assert_eq(open_for, MS(5000));
}

Test(lookout, a_host_link_stops_refusing_junk_that_no_parity_error_marks)
{
    unsigned refusals = 0;

    start(false);
    for (int i = 0; i < 1000; i++, pass(MS(10))) {
        hear(lookout.rate && lookout.rate->baud == 19200 ? POLLS : "00 80 F8 00");
        if (lookout.state == LOOKOUT_OPEN) {
            lookout_sent(&lookout, FIELD_HEARD_JUNK);
            refusals++;
        }
    }
    cr_assert(refusals <= 8 && lookout.finding == LOOKOUT_PROFIBUS);
}

Test(lookout, but_goes_on_for_a_host_that_gets_it_right_now_and_then)
{
    start(false);
    for (int i = 0; i < 100; i++, pass(MS(10)))
        lookout_sent(&lookout, i % 7 ? FIELD_HEARD_JUNK : FIELD_HEARD_PEER);
    cr_assert_eq(open_for, MS(1000));
}
