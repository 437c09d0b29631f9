/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * A rack on a virtual clock. It is made from a .conf as the daemon makes it, set up by a PLC that
 * knows only its GSD, and wired to the simulated modules. Bytes are written as vbus.h describes.
 */
#ifndef TESTS_UNIT_RACK_BENCH_H
#define TESTS_UNIT_RACK_BENCH_H

#include "tests/unit/daemon/bench.h"
#include "tests/unit/dp/vbus.h"
#include "tools/dpslave-sim/master/project.h"
#include "tools/dpslave-sim/modules/line.h"

enum {
    VRACK_SLOTS = 32,
    VRACK_UNIT = 100 /* the address of the I-8810 that holds all i-8K modules */
};

/* Slot N is at address 9 + N, or in slot (N + 2) % 8 of the unit. */
struct vrack_plan {
    const char *slots[VRACK_SLOTS]; /* names in the GSD; the slot's own keys may follow a | */
    const char *profile, *keys, *port;
    unsigned baud;
    bool checksum;
    bool twin; /* the last slot is a second station's, on the same line */
};

struct vrack_station {
    void *self;
    const struct station_conf *conf;
    struct dp_slave slave;
    struct plc_project project;
    bool exchanging; /* the PLC sends its outputs in each cycle */
    uint8_t outputs[DP_MAX_DATA];
};

extern struct vrack {
    struct sim_line line;
    struct sim_module *modules[1 + VRACK_SLOTS]; /* by slot */
    struct vrack_station stations[2], *station;  /* the one that the calls below are for */
    struct field_turn turn;
    nanos now;
    bool halted;         /* the daemon does not run */
    void (*watch)(void); /* called after every step */
} vrack;

#define MODULE(slot) (vrack.modules[slot])
#define LOCAL "parameters = \"local\"; "
#define SLOTS(...) .slots = {__VA_ARGS__}
#define RACK_SUITE(name) TestSuite(name, .init = scratch_enter, .fini = scratch_leave)

/* Passing assertions are slow in Criterion, and many of these run at every step. */
#define MUST(condition, ...)                                                                       \
    ((condition) ? (void)0 : vrack_fail(__FILE__, __LINE__, #condition, " " __VA_ARGS__))
#define WITHIN(limit, condition)                                                                   \
    for (nanos end = vrack.now + (limit); !(condition); vrack_run(MS(2)))                          \
    MUST(vrack.now < end, "not in time: %s", #condition)

/* Says what the test is at, should it fail. */
void vrack_about(const char *format, ...) PRINTF(1, 2);
_Noreturn void vrack_fail(const char *file, int line, const char *what, const char *format, ...)
    PRINTF(4, 5);

/* New modules and a new daemon, which has not yet run; or that, and then vrack_connect(). */
void vrack_make(const struct vrack_plan *plan);
#define vrack_build(...) vrack_make(&(struct vrack_plan){__VA_ARGS__})
#define vrack_start(...) (vrack_build(__VA_ARGS__), vrack_connect())

/* A new daemon in place of one that was killed. The PLC has to start it up again. */
void vrack_restart(void);
void vrack_run(nanos time);
struct station_view vrack_view(void);

/* How many log lines of this daemon contain TEXT. */
unsigned vrack_logged(const char *text);

/* plc.c */

void vrack_new_projects(const struct conf *conf);
void vrack_place(struct vrack_station *station, const char *module);

/* Sets a parameter by its name in the GSD, to a text from there or to a number. */
void vrack_set(unsigned slot, const char *name, const char *format, ...) PRINTF(3, 4);

/* The project's Chk_Cfg is to have these identifiers, for the same data. */
void vrack_use_cfg(const char *identifiers);

struct fdl_answer vrack_request(int sap, const uint8_t *data, size_t len);
void vrack_control(uint8_t command);
void vrack_cycle(struct vrack_station *station);

/* Set_Prm, with a watchdog of 500 ms, and Chk_Cfg. Returns the first byte of Slave_Diag. */
uint8_t vrack_offer(void);

/* The same, and then waits for Stat_Diag to end and starts the cycles. */
void vrack_connect(void);
bool vrack_ready(void);

/* These send the PLC's outputs, and give them time to arrive. */
void vrack_put(unsigned slot, const char *bytes);
void vrack_put_word(unsigned slot, unsigned channel, int value);

/* A slot's inputs as the PLC gets them now. */
const uint8_t *vrack_inputs(unsigned slot);
int vrack_word(unsigned slot, unsigned channel);

/* Slave_Diag after the six standard bytes, and its flags. */
bool vrack_diag_is(const char *blocks);
bool vrack_has_fault(void);
struct fdl_answer vrack_diag(void);

/* These wait up to two seconds. */
void vrack_await_inputs(const char *file, int line, unsigned slot, const char *bytes);
void vrack_await_diag(const char *file, int line, const char *blocks);
#define expect_inputs(slot, bytes) vrack_await_inputs(__FILE__, __LINE__, slot, bytes)
#define expect_diag(blocks) vrack_await_diag(__FILE__, __LINE__, blocks)

/* A record's bytes, "" after a write, or "error" and the code. */
const char *vrack_read(unsigned slot, unsigned index, size_t len);
const char *vrack_write(unsigned slot, unsigned index, const char *bytes);
const char *vrack_hex(const uint8_t *bytes, size_t len);

#define expect_bytes(got, ...) vrack_compare(__FILE__, __LINE__, got, __VA_ARGS__)
void vrack_compare(const char *file, int line, const char *got, const char *format, ...)
    PRINTF(4, 5);

/* Whether a terminal is within a 12-bit converter's step of VALUE. */
static inline bool about(double terminal, double value)
{
    return terminal > value - 0.005 && terminal < value + 0.005;
}

#endif
