/* SPDX-License-Identifier: GPL-3.0-or-later */
/* RS-485 direction control by the kernel, and the pins that it leaves to us. */
#include "daemon/port/private.h"

#define RS485_MODE (SER_RS485_ENABLED | SER_RS485_RTS_ON_SEND | SER_RS485_RTS_AFTER_SEND)

static bool switch_rs485_off(struct port *port, struct serial_rs485 old, struct port_report *report)
{
    struct serial_rs485 now = old;

    now.flags &= ~(uint32_t)SER_RS485_ENABLED;
    if (!port_ioctl(port, TIOCSRS485, &now) || !port_ioctl(port, TIOCGRS485, &now) ||
        now.flags & SER_RS485_ENABLED)
        return port_refuse(port, report,
                           "the driver keeps RS-485 direction control on; leave rs485 unset");
    port->undo.rs485 = old;
    port->undo.has_rs485 = true;
    port->rs485 = now;
    return true;
}

/* Other flags, such as bus termination, stay as the device tree has them. */
static bool switch_rs485_on(struct port *port, struct serial_rs485 old, struct port_report *report)
{
    const struct port_conf *conf = &port->conf;
    uint32_t mode = SER_RS485_ENABLED | (conf->rs485 == RS485_RTS_HIGH ? SER_RS485_RTS_ON_SEND
                                                                       : SER_RS485_RTS_AFTER_SEND);
    struct serial_rs485 now = old;

    now.flags = (old.flags & ~(uint32_t)RS485_MODE) | mode;
    now.delay_rts_before_send = conf->rs485_before_ms;
    now.delay_rts_after_send = conf->rs485_after_ms;
    if (!port_ioctl(port, TIOCSRS485, &now) || !port_ioctl(port, TIOCGRS485, &now) ||
        !(now.flags & SER_RS485_ENABLED))
        return port_refuse(port, report,
                           "the driver has no RS-485 direction control; leave rs485 unset if the "
                           "adapter switches by itself, as USB adapters do");
    if ((now.flags & RS485_MODE) != mode || now.delay_rts_before_send != conf->rs485_before_ms ||
        now.delay_rts_after_send != conf->rs485_after_ms) {
        port_ioctl(port, TIOCSRS485, &old);
        return port_refuse(port, report,
                           "the driver changes the RS-485 settings to \"rts-%s\", %u ms before and "
                           "%u ms after; configure that, or choose another port",
                           now.flags & SER_RS485_RTS_ON_SEND ? "high" : "low",
                           now.delay_rts_before_send, now.delay_rts_after_send);
    }
    port->rs485 = now;
    return true;
}

bool port_set_rs485(struct port *port, struct port_report *report)
{
    port->has_rs485 = port_ioctl(port, TIOCGRS485, &port->rs485);
    if (port->conf.rs485 == RS485_KEEP)
        return true;
    if (port->conf.rs485 == RS485_OFF)
        return !port_switches_rts(port) || switch_rs485_off(port, port->rs485, report);
    return switch_rs485_on(port, port->rs485, report);
}

bool port_switches_rts(const struct port *port)
{
    return port->rs485.flags & SER_RS485_ENABLED;
}

bool port_restore_rs485(const struct port *port)
{
    struct serial_rs485 ours = port->rs485, now;

    if (!port->has_rs485 || !port_ioctl(port, TIOCGRS485, &now))
        return false;
    /* With the mode off, the rest means nothing, and setting it would clear it anyway. */
    if (!((now.flags | ours.flags) & SER_RS485_ENABLED))
        return false;
    return (now.flags != ours.flags || now.delay_rts_before_send != ours.delay_rts_before_send ||
            now.delay_rts_after_send != ours.delay_rts_after_send) &&
           port_ioctl(port, TIOCSRS485, &ours);
}

void port_undo_rs485(struct port *port)
{
    if (port->undo.has_rs485)
        port_ioctl(port, TIOCSRS485, &port->undo.rs485);
}

static void set_pin(const struct port *port, int pin)
{
    if (port->driven_pins & pin)
        port_ioctl(port, port->raised_pins & pin ? TIOCMBIS : TIOCMBIC, &pin);
}

void port_set_pins(struct port *port, bool dtr, bool rts)
{
    port->driven_pins = TIOCM_DTR | (port_switches_rts(port) ? 0 : TIOCM_RTS);
    port->raised_pins = (dtr ? TIOCM_DTR : 0) | (rts ? TIOCM_RTS : 0);
    set_pin(port, TIOCM_DTR);
    set_pin(port, TIOCM_RTS);
}

static int wrong_pins(const struct port *port)
{
    int pins;

    if (!port->driven_pins || !port_ioctl(port, TIOCMGET, &pins))
        return 0;
    return (pins ^ port->raised_pins) & port->driven_pins;
}

/* Any program that opens the port raises both, even if it only looks. A UART may lack one. */
bool port_restore_pins(const struct port *port)
{
    int wrong = wrong_pins(port);

    set_pin(port, wrong & TIOCM_DTR);
    set_pin(port, wrong & TIOCM_RTS);
    return wrong && wrong_pins(port) != wrong;
}
