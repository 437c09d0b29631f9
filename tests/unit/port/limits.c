/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What drivers cannot do and do not admit. The rates follow from the dividers in Linux 6.12. */
#include "tests/unit/port/mock.h"
#include "tests/unit/time_limit.h"

/* As TIOCGSERIAL reports them. */
enum {
    TYPE_PL011 = 32,
    TYPE_SC16IS7XX = 108
};

static struct port_bench *const bench = &port_bench;

TestSuite(port_limits, .init = mock_start, .fini = port_bench_finish, .timeout = TIME_LIMIT);

static void fit_uart(int type, int clock_hz)
{
    uart.serial = (struct serial_struct){.type = type, .baud_base = clock_hz / 16};
}

static bool opens_at(unsigned baud)
{
    bench->conf.format.baud = baud;
    return mock_reopen();
}

static void assert_refused_at(unsigned baud, const char *part)
{
    cr_assert(!opens_at(baud) && bench->report.unfit, "%u", baud);
    assert_says(bench->report.error, part);
}

static bool warns_of(const char *part)
{
    cr_assert(mock_reopen(), "%s", bench->report.error);
    for (unsigned i = 0; i < bench->report.warning_count; i++)
        if (strstr(bench->report.warnings[i], part))
            return true;
    return false;
}

Test(port_limits, an_sc16is7xx_rounds_its_divisor_down)
{
    fit_uart(TYPE_SC16IS7XX, 14745600);
    cr_assert(opens_at(19200));
    assert_refused_at(45450, "makes 46080 bit/s");
    assert_refused_at(93750, "makes 102400 bit/s");
    assert_refused_at(187500, "makes 230400 bit/s");
    fit_uart(TYPE_SC16IS7XX, 11999984); /* a hair below 4 times 187500 */
    assert_refused_at(187500, "makes 249999 bit/s");
}

Test(port_limits, the_16654_and_16850_have_whole_divisors)
{
    static const int types[] = {PORT_16654, PORT_16850};

    for (size_t i = 0; i < COUNT(types); i++) {
        fit_uart(types[i], 14745600);
        cr_assert(opens_at(19200));
        assert_refused_at(187500, "makes 184320 bit/s");
    }
}

Test(port_limits, a_pl011_divides_in_64ths)
{
    static const unsigned rates[] = {9600, 19200, 45450, 93750, 187500, 500000, 1500000};

    for (size_t i = 0; i < COUNT(rates); i++) {
        fit_uart(TYPE_PL011, 48000000);
        cr_assert(opens_at(rates[i]));
        fit_uart(TYPE_PL011, 50000000);
        cr_assert(opens_at(rates[i]));
    }
    assert_refused_at(3000000, "makes 2985074 bit/s"); /* 200 MHz over 67 */
    fit_uart(TYPE_PL011, 48000000);
    cr_assert(opens_at(3000000));
}

Test(port_limits, a_uart_with_a_finer_divider_is_not_judged_as_a_16550)
{
    fit_uart(PORT_8250, 48000000);
    mock_uart_driver("omap8250");
    cr_assert(opens_at(460800));
}

Test(port_limits, a_ch341_ends_at_3_mbit)
{
    mock_usb_driver("ch341-uart");
    cr_assert(opens_at(3000000));
    cr_assert_not(mock_set_rate(6000000));
    assert_refused_at(12000000, "makes 3000000 bit/s");
}

Test(port_limits, a_field_port_may_be_2_percent_off)
{
    fit_uart(PORT_16550A, 50000000); /* 115740 bit/s */
    assert_refused_at(115200, "more than 0.3 % off");
    bench->conf.use = PORT_FOR_FIELD;
    cr_assert(opens_at(115200));
    fit_uart(PORT_16550A, 16 * 117400); /* 1.9 % */
    cr_assert(mock_set_rate(115200));
    fit_uart(PORT_16550A, 16 * 117600); /* 2.1 % */
    assert_refused_at(115200, "more than 2 % off");
}

Test(port_limits, a_bus_adapter_that_hides_parity_errors_is_warned_of)
{
    static const char *const blind[] = {"ch341-uart", "cdc_acm", "mxuport", "xr_serial"};

    for (size_t i = 0; i < COUNT(blind); i++) {
        mock_usb_driver(blind[i]);
        bench->conf.use = PORT_FOR_BUS;
        cr_assert(warns_of("reports no parity errors"), "%s", blind[i]);
        bench->conf.use = PORT_FOR_FIELD;
        cr_assert(mock_reopen() && bench->report.warning_count == 0);
    }
    mock_usb_driver("ftdi_sio");
    bench->conf.use = PORT_FOR_BUS;
    cr_assert(mock_reopen() && bench->report.warning_count == 0);
}

/* The SiFive and the Armada 3700 UART clear the flag, and then an FF is not doubled. */
Test(port_limits, a_driver_that_drops_parmrk_is_warned_of_and_read_plainly)
{
    uart.lacking_input = PARMRK;
    cr_assert(warns_of("reports no parity errors"));
    port_bench_send("\xFF\x00\x41\xFF", 4);
    port_bench_expect(bench->port, "\xFF\x00\x41\xFF", 4);
}

Test(port_limits, the_settings_of_an_acm_adapter_cannot_be_checked)
{
    mock_usb_driver("cdc_acm");
    cr_assert(warns_of("cannot be checked"));
    mock_usb_driver("ch341-uart");
    cr_assert_not(warns_of("cannot be checked"));
}

Test(port_limits, a_pl011_field_port_that_switches_rs485_is_warned_of)
{
    fit_uart(TYPE_PL011, 48000000);
    bench->conf.use = PORT_FOR_FIELD;
    cr_assert_not(warns_of("interrupts"));
    bench->conf.rs485 = RS485_RTS_HIGH;
    cr_assert(warns_of("interrupts"));
    bench->conf.rs485 = RS485_KEEP; /* it is still on, as if by the device tree */
    cr_assert(warns_of("interrupts"));
    fit_uart(PORT_16550A, 1843200);
    cr_assert_not(warns_of("interrupts"));
}
