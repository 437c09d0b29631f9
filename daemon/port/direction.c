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
    port->rts_switches = false;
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
    port->rts_switches = true;
    return true;
}

bool port_set_rs485(struct port *port, struct port_report *report)
{
    struct serial_rs485 old = {0};

    port->rts_switches = port_ioctl(port, TIOCGRS485, &old) && old.flags & SER_RS485_ENABLED;
    if (port->conf.rs485 == RS485_KEEP)
        return true;
    if (port->conf.rs485 == RS485_OFF)
        return !port->rts_switches || switch_rs485_off(port, old, report);
    return switch_rs485_on(port, old, report);
}

void port_undo_rs485(struct port *port)
{
    if (port->undo.has_rs485)
        port_ioctl(port, TIOCSRS485, &port->undo.rs485);
}

void port_set_pins(struct port *port, bool dtr, bool rts)
{
    int pin = TIOCM_DTR;

    port_ioctl(port, dtr ? TIOCMBIS : TIOCMBIC, &pin);
    pin = TIOCM_RTS;
    if (!port->rts_switches)
        port_ioctl(port, rts ? TIOCMBIS : TIOCMBIC, &pin);
}
