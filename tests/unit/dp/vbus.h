/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * A bus on a virtual clock: a master, the wire, a serial port and the bus thread's loop. It is a
 * referee too, and fails the test on any reply that is early, late, unasked or on top of other
 * traffic. It shares no code with the codec under test.
 *
 * Bytes are written in hex. `AA*3` repeats a byte, and `AA!` has a parity error. Brackets add the
 * delimiters, length and checksum around DA SA FC DU: `(...)` for SD1, `<...>` for SD2 and
 * `[...]` for SD3.
 */
#ifndef TESTS_UNIT_DP_VBUS_H
#define TESTS_UNIT_DP_VBUS_H

#include <criterion/criterion.h>

#include "dp/bus.h"
#include "tests/unit/dp/vport.h"

/* Passing assertions are slow in Criterion. This is for those that run thousands of times. */
#define DEMAND(condition, ...) ((condition) ? (void)0 : ({ cr_assert_fail(__VA_ARGS__); }))

struct vbytes {
    size_t len;
    uint8_t at[1024];
    bool damaged[1024];
};

struct vbytes vbytes(const char *format, ...) PRINTF(1, 2);
void vbytes_expect(const char *what, const uint8_t *got, size_t len, const char *expected);

/* A slave, and the test application behind it. */
struct vstation {
    struct dp_slave slave;
    struct vbytes prm, cfg, outputs;
    bool driven; /* the outputs are not the safe ones */
    unsigned output_calls, safe_calls, cfg_calls, fetches_by_owner;
    uint8_t inputs[DP_MAX_DATA]; /* 11 22 33 ... */
    struct dp_diag diag;
    struct dp_identity identity;
};

/* The application refuses user parameters that end in this byte, and such a configuration. */
#define VAPP_REFUSED "DD"

extern const struct dp_app_ops vapp_ops;

extern struct vbus {
    struct dp_bus bus;
    struct dp_jobs jobs;
    struct fdl_tap tap;
    struct vstation stations[DP_MAX_STATIONS];
    nanos now;

    /* The master, and what it allows in bit times. */
    uint8_t master, target;
    unsigned baud, min_tsdr, slot;

    /* The port, and the thread that reads it. */
    struct vport port;
    bool echo;
    struct vfloats {
        bool after_replies, after_others; /* the undriven line then reads as one 00 */
        bool as_break;
    } floats;
    nanos stalled_from, stalled_until;
    unsigned wakeups;

    nanos tsdr;       /* of the last reply */
    char setting[64]; /* the model port and the rate, for messages */
} vbus;

#define STATION (vbus.stations)
#define STATUS (&vbus.stations[0].slave.status)

/* A UART at a fixed 19200 bit/s, with the standard's MaxTsdr of 60 and slot time of 100. */
#define VBUS_TIMING ((struct fdl_timing){.response = MS(1), .paced = true, .fixed_baud = 19200})

/* Master 2 then speaks to address 8, where there is no station yet. */
void vbus_start(struct fdl_timing timing, unsigned usable);
struct vstation *vbus_add(struct dp_slave_conf conf, const struct dp_app_ops *ops);
struct dp_slave_conf vbus_conf(uint8_t address);

/* For a suite's .init: one station at address 8 with ident D950, fresh or in data exchange. */
void vbus_fresh(void);
void vbus_exchanging(void);

/*
 * The same in data exchange behind a model port, with the .conf's defaults and the advised slot
 * time. The second also tries each port with that timing in the .conf, and through a pty. It leaves
 * out the rates that the GSD does.
 */
void vbus_start_behind(const struct vport_model *model, unsigned baud);
void vbus_behind_each_port(void (*test)(void));

nanos vbus_bits(unsigned count);
void vbus_wait(nanos time);

/* Puts bytes on the wire, at once or after Tsyn, and returns as the last one ends. */
void vbus_put(const struct vbytes *bytes, size_t from, size_t to);
void vbus_send(const char *bytes);
void vbus_put_after(unsigned idle_bits, const struct vbytes *bytes);

/* Waits for the reply to what was put last; with "", for the slot time. */
void vbus_await(const char *reply);
void vbus_ask(const char *request, const char *reply);

/* Like those two, but a request may go unanswered. They return whether it was answered. */
bool vbus_answered(const char *reply);
bool vbus_try(const char *request, const char *reply);

/* How many log lines so far contain TEXT. */
unsigned vbus_logged(const char *text);
const struct event *vbus_event(enum event_id id);

/* vmaster.c: DP services from vbus.master to vbus.target, with the FCB kept for each pair. */

/* A REPLY is "SC", "RS", "RR", "DL " or "DH " and the data, or "" for none. */
void vbus_srd(int dsap, int ssap, const char *data, const char *reply);
void vbus_retry(const char *reply);
void vbus_dp(int dsap, const char *data, const char *reply);
void vbus_exchange(const char *outputs, const char *reply);
void vbus_control(const char *command_and_groups);

/* The four status bytes of Slave_Diag, when no blocks follow the ident. */
void vbus_diag(const char *status);

/* Lock, Sync, Freeze, a watchdog of 1 s, groups 1 and 3; then 2 bytes in and 3 out. */
#define VBUS_PRM "B8 0A 0A 0B D9 50 05"
#define VBUS_CFG "11 22"
void vbus_start_up(const char *prm, const char *cfg);

/* What the first station's application drives; NULL for the safe values. */
void vbus_expect_outputs(const char *outputs);

#endif
