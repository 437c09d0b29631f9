/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Each driver's hold-back, what follows from it, and a port that only listens. */
#include <errno.h>
#include <unistd.h>

#include "daemon/conf/conf.h"
#include "tests/unit/port/mock.h"

static const struct port_system mock_sysfs = {.sysfs = "."};

TestSuite(port_delays, .init = mock_start, .fini = port_bench_finish);

/* The same before the port is opened, as --check needs it, and after. */
static void expect_delay(unsigned batch, unsigned fifo_bits, nanos tick)
{
    struct port_delay guessed = port_guess_delay_on(&mock_sysfs, "line");

    cr_assert(mock_reopen(), "%s", port_bench.report.error);

    struct port_delay found = port_delay(port_bench.port);

    cr_assert(found.chip && found.batch == batch && found.fifo_bits == fifo_bits &&
              found.tick == tick);
    cr_assert(guessed.chip == found.chip && guessed.batch == batch &&
              guessed.fifo_bits == fifo_bits && guessed.tick == tick);
}

Test(port_delays, a_pl011_and_an_imx_are_known_by_their_drivers)
{
    mock_uart_driver("uart-pl011");
    expect_delay(16, 32, 0);
    mock_uart_driver("imx-uart");
    expect_delay(8, 88, 0);
    scratch_put("tty/device/of_node/dmas", "");
    expect_delay(1024, 88, 0);
}

Test(port_delays, a_16550_goes_by_its_trigger)
{
    scratch_put("tty/type", "4\n");
    expect_delay(0, 44, 0);
    scratch_put("tty/rx_trig_bytes", "1\n");
    expect_delay(1, 0, 0);
    scratch_put("tty/rx_trig_bytes", "8\n");
    cr_assert_eq(port_delay(port_bench.port).batch, 8);
    cr_assert_eq(port_delay(port_bench.port).fifo_bits, 44);
}

Test(port_delays, an_ftdi_goes_by_the_timer_that_opening_gives_it)
{
    mock_usb_driver("ftdi_sio");
    scratch_put("tty/device/latency_timer", "16\n");
    expect_delay(0, 0, MS(1));
}

Test(port_delays, an_absent_port_goes_by_its_name_and_an_unknown_one_gets_the_worst)
{
    cr_assert_eq(port_guess_delay("/none/ttyAMA3").fifo_bits, 32);
    cr_assert_eq(port_guess_delay("/none/ttyS12").fifo_bits, 44);
    cr_assert_null(port_guess_delay("/none/ttySAC0").chip);
    cr_assert_eq(port_guess_delay("/none/ttySAC0").fifo_bits, 88);
    cr_assert_null(port_guess_delay("/none/ttyUSB0").chip);
}

Test(port_delays, the_gsd_of_a_pl011_fits_the_standards_slot_time_unless_the_conf_says_otherwise)
{
    struct bus_conf bus = {.response_time_us = CONF_UNSET, .latency_us = CONF_UNSET};
    struct port_delay pl011 = port_guess_delay("/none/ttyAMA0");
    struct fdl_timing timing = conf_timing(&bus, pl011);

    for (const struct fdl_rate *rate = fdl_rates; rate < fdl_rates + FDL_RATE_COUNT; rate++)
        cr_assert_eq(fdl_max_tsdr(&timing, rate) + 15 <= rate->slot, rate->baud <= 1500000);
    bus.port.rs485_before_ms = 1;
    timing = conf_timing(&bus, pl011);
    cr_assert_not(fdl_keeps_usual_slot(&timing, fdl_rate_of(187500)));
    bus = (struct bus_conf){.response_time_us = 1000, .latency_us = CONF_UNSET};
    timing = conf_timing(&bus, pl011);
    cr_assert_eq(fdl_max_tsdr(&timing, fdl_rate_of(500000)), 500);
}

Test(port_delays, a_listening_port_lowers_its_pins_and_cannot_be_written_to)
{
    uart.pins = TIOCM_RTS | TIOCM_DTR; /* as open() leaves them */
    port_bench.conf.listen_only = true;
    cr_assert(mock_reopen(), "%s", port_bench.report.error);
    cr_assert(mock_set_rate(187500) && port_bus_rates(port_bench.port));
    cr_assert_eq(uart.pins, 0);
    cr_assert_not(uart.exposed, "the library has opened it once more");
    cr_assert(write(port_fd(port_bench.port), "x", 1) == -1 && errno == EBADF);
}
