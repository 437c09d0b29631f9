/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "tests/unit/dp/vport.h"

#include "daemon/port/private.h"

#define UART .latency = US(100), .send_latency = US(30)
#define USB .latency = US(250), .send_latency = US(250)

const struct vport_model vport_models[] = {
    {"16550, trigger 1", NULL, {.batch = 1, UART}},
    {"16550, trigger 8", NULL, {.batch = 8, .fifo_bits = 44, UART}},
    {"PL011", "uart-pl011", {.batch = 16, .fifo_bits = 32, UART}},
    {"i.MX", "imx-uart", {.batch = 8, .fifo_bits = 88, UART}},
    {"i.MX with DMA", "imx-uart", {.batch = 1024, .fifo_bits = 88, UART}},
    {"FTDI at 1 ms", "ftdi_sio", {.batch = 62, .tick = MS(1), USB}},
    {"FTDI at 16 ms", "ftdi_sio", {.batch = 62, .tick = MS(16), USB}},
};

enum {
    CAPACITY = 4096
};

static struct {
    uint8_t bytes[CAPACITY];
    bool damaged[CAPACITY];
    size_t put, taken;

    struct batch {
        size_t len;
        nanos handed_at, readable_at, stall;
    } batches[CAPACITY];
    size_t begun, read;
} rx;

unsigned vport_random(unsigned below)
{
    static uint64_t state;

    state = state * 6364136223846793005U + 1442695040888963407U;
    return (unsigned)(state >> 33) % below;
}

struct port_delay vport_delay(const struct vport_model *model, bool through_pty)
{
    const struct vport *port = &model->port;
    struct port_chip chip = {PORT_UART, "serial8250", PORT_16550A,
                             .trigger = (unsigned)port->batch};

    if (through_pty)
        chip = (struct port_chip){PORT_PTY, .driver = ""};
    else if (model->driver)
        chip = (struct port_chip){port->tick ? PORT_USB : PORT_UART, model->driver,
                                  .timer_ms = (unsigned)(port->tick / MS(1)),
                                  .dma = port->batch == 1024};
    return port_delay_of(&chip);
}

void vport_flush(void)
{
    rx.taken = rx.put;
    rx.read = rx.begun;
}

/* The batch that is still collecting at MOMENT, or a new one. */
static struct batch *batch_at(const struct vport *port, nanos moment)
{
    struct batch *last = &rx.batches[(rx.begun - 1) % CAPACITY];

    if (rx.read < rx.begun && last->len < port->batch && moment < last->handed_at)
        return last;
    last = &rx.batches[rx.begun++ % CAPACITY];
    last->len = 0;
    last->stall = port->stall_one_in && vport_random(port->stall_one_in) == 0 ? port->stall : 0;
    return last;
}

void vport_put(const struct vport *port, unsigned baud, nanos start, struct line_input characters)
{
    for (size_t i = 0; i < characters.len; i++) {
        nanos end = start + (nanos)(i + 1) * 11 * MS(1000) / baud;
        struct batch *batch = batch_at(port, port->tick ? end : start);

        rx.bytes[rx.put % CAPACITY] = characters.bytes[i];
        rx.damaged[rx.put++ % CAPACITY] = characters.damaged && characters.damaged[i];
        if (++batch->len == port->batch)
            batch->handed_at = end;
        else if (port->tick)
            batch->handed_at = (end / port->tick + 1) * port->tick;
        else
            batch->handed_at = end + port->fifo_bits * MS(1000) / baud;
        batch->readable_at = batch->handed_at + port->latency + batch->stall +
                             vport_random((unsigned)port->jitter + 1);
    }
}

nanos vport_readable_at(void)
{
    return rx.read < rx.begun ? rx.batches[rx.read % CAPACITY].readable_at : NEVER;
}

struct line_input vport_read(nanos now, bool wrong_rate)
{
    static uint8_t bytes[CAPACITY];
    static bool damaged[CAPACITY];
    struct line_input input = {.bytes = bytes};

    while (vport_readable_at() <= now)
        input.len += rx.batches[rx.read++ % CAPACITY].len;
    for (size_t i = 0; i < input.len; i++, rx.taken++) {
        bytes[i] = wrong_rate ? (uint8_t)vport_random(256) : rx.bytes[rx.taken % CAPACITY];
        damaged[i] = wrong_rate ? vport_random(2) : rx.damaged[rx.taken % CAPACITY];
        input.damaged = damaged[i] ? damaged : input.damaged;
    }
    return input;
}
