/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Joins a master to a serial port and the real clock. */
#include "tools/dpslave-sim/master/wire.h"

#include <err.h>

#include "daemon/clock.h"

bool plc_wire_open(struct plc_wire *wire, struct port_conf conf, unsigned baud)
{
    struct port_report report = {0};

    conf.format = (struct line_format){baud, 8, .parity = PARITY_EVEN};
    *wire = (struct plc_wire){port_open(&conf, &report), conf.create_pty, baud, 1};
    for (unsigned i = 0; i < report.warning_count; i++)
        warnx("%s", report.warnings[i]);
    if (!wire->port)
        warnx("%s", report.error);
    return wire->port;
}

void plc_wire_close(struct plc_wire *wire)
{
    port_close(wire->port);
    wire->port = NULL;
}

/* If the rates differ, writes LEN bytes of noise to BYTES and returns true. */
static bool garble(struct plc_wire *wire, uint8_t *bytes, size_t len)
{
    if (len == 0 || !wire->own_pty || port_peer_baud(wire->port) == wire->baud)
        return false;
    for (size_t i = 0; i < len; i++) {
        wire->noise = wire->noise * 1664525 + 1013904223;
        bytes[i] = (uint8_t)(wire->noise >> 24);
    }
    return true;
}

bool plc_wire_serve(struct plc_wire *wire, struct plc_master *master)
{
    uint8_t bytes[PORT_READ_SIZE];
    struct line_input input;
    /* The clock is read first: a stall after the read must not time out a reply that is there. */
    nanos before = clock_now();

    if (!port_read(wire->port, &input))
        return false;
    if (garble(wire, bytes, input.len))
        input.bytes = bytes;
    plc_master_receive(master, &input, clock_now());
    if (before < plc_master_deadline(master))
        return true;
    size_t len = plc_master_poll(master, clock_now(), bytes);

    garble(wire, bytes, len);
    return len == 0 || port_write(wire->port, bytes, len);
}
