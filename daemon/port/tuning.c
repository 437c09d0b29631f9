/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Prompt delivery of input, as far as the driver offers it. */
#include "daemon/port/private.h"

#define UDEV_RULE                                                                                  \
    "add this line to /etc/udev/rules.d/90-dpslaved.rules and reboot: ACTION==\"add\", "

/* True if that changed the flag. */
static bool set_low_latency(const struct port *port, bool on)
{
    struct serial_struct serial = {0};

    if (!port_ioctl(port, TIOCGSERIAL, &serial) || !!(serial.flags & (int)ASYNC_LOW_LATENCY) == on)
        return false;
    serial.flags ^= (int)ASYNC_LOW_LATENCY;
    return port_ioctl(port, TIOCSSERIAL, &serial);
}

/* Brings an attribute down to 1, noting its OLD value. Returns what it reads afterwards. */
static unsigned minimise(const struct port *port, const char *attribute, unsigned *old)
{
    unsigned value = port_sysfs_get(port, attribute);

    if (value <= 1 || !port_sysfs_set(port, attribute, 1))
        return value;
    *old = value;
    return port_sysfs_get(port, attribute);
}

/* Most drivers ignore the low-latency flag, so what counts is the timer that it should shorten. */
void port_shorten_latency(struct port *port, struct port_report *report)
{
    port->undo.low_latency = set_low_latency(port, true);

    unsigned timer_ms = minimise(port, LATENCY_TIMER, &port->undo.latency_timer);
    unsigned trigger = minimise(port, RX_TRIG_BYTES, &port->undo.rx_trig_bytes);

    if (timer_ms > 1)
        port_warn(port, report,
                  "the adapter's latency timer stays at %u ms, which delays every reply; " UDEV_RULE
                  "SUBSYSTEM==\"usb-serial\", DRIVER==\"ftdi_sio\", ATTR{latency_timer}=\"1\"",
                  timer_ms);
    if (trigger > 1)
        port_warn(port, report,
                  "the receive FIFO's trigger stays at %u bytes, which delays replies by four "
                  "characters; " UDEV_RULE
                  "SUBSYSTEM==\"tty\", KERNEL==\"%s\", ATTR{rx_trig_bytes}=\"1\"",
                  trigger, port->name);
}

void port_undo_latency(struct port *port)
{
    struct port_undo *undo = &port->undo;

    if (undo->low_latency)
        set_low_latency(port, false);
    if (undo->latency_timer)
        port_sysfs_set(port, LATENCY_TIMER, undo->latency_timer);
    if (undo->rx_trig_bytes)
        port_sysfs_set(port, RX_TRIG_BYTES, undo->rx_trig_bytes);
}
