/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * The bus thread and a field thread on a virtual clock, with the target as the master. Every reply
 * is checked against what has been on the wire, by a reader that shares no code with fdl.
 */
#ifndef TESTS_FUZZ_SUPPORT_BENCH_H
#define TESTS_FUZZ_SUPPORT_BENCH_H

#include "dp/bus.h"
#include "iomodules/field.h"
#include "tests/fuzz/support/fuzz.h"

enum {
    BENCH_MASTER = 1,
    BENCH_STATIONS = 3,
    BENCH_HISTORY = 16384,
    NO_SAP = -1,
};

struct telegram {
    int da, sa, fc, dsap, ssap;
    size_t len;
    const uint8_t *data;
};

extern struct bench {
    nanos now;
    struct dp_bus bus;
    struct dp_slave slaves[BENCH_STATIONS];
    bool answered;
    struct telegram reply; /* the latest; a short acknowledgement has no data */
    nanos heard_at;
    nanos longest_slot; /* advised or measured */

    struct field_driver driver; /* may be left empty */
    struct field_turn turn;
    struct doorbell doorbell;
    nanos wake;
    void (*on_send)(const uint8_t *bytes, size_t len);

    size_t history_len;
    /* Not cleared between runs. */
    uint8_t history[BENCH_HISTORY];
    bool damaged[BENCH_HISTORY];
    uint8_t reply_wire[FDL_MAX_FRAME];
    struct events events;
    struct dp_jobs jobs;
} bench;

/* BAUD is 0 to search. The PACED kind of port takes wire time, unlike a pty. */
void bench_start(unsigned baud, bool paced);
struct reporter bench_reporter(void);
struct dp_slave *bench_add(const struct dp_slave_conf *conf, struct dp_app app);

/* Runs both threads whenever they ask to be. */
void bench_wait(nanos time);

/* Both threads oversleep. */
void bench_stall(nanos time);

/* DAMAGED may be NULL. */
void bench_feed(const uint8_t *bytes, const bool *damaged, size_t len);

/* With a right length and checksum. The data are cut to fit. */
size_t bench_encode(const struct telegram *telegram, uint8_t wire[FDL_MAX_FRAME]);

/* Sends a telegram, and waits for as long as any min Tsdr. True if it was answered. */
bool bench_send(const struct telegram *telegram);

/* From BENCH_MASTER, and no retry. NO_SAP makes it a Data_Exchange. */
bool bench_ask(int address, int dsap, const uint8_t *data, size_t len);

void bench_global_control(uint8_t command);

/* Set_Prm with Sync, Freeze and a watchdog of 10 s, then Chk_Cfg. True in data exchange. */
bool bench_start_up(const struct dp_slave *slave, const uint8_t *user, size_t user_len,
                    const uint8_t *cfg, size_t cfg_len);

/* Whether an intact Data_Exchange with these outputs has been on the wire. */
bool bench_saw_outputs(int da, int sa, const uint8_t *outputs, size_t len);

/* The field port gets characters, of which the one at DAMAGED_AT, if any, is damaged. */
void bench_field_receive(const uint8_t *bytes, size_t len, size_t damaged_at);
void bench_field_turn(void);

#endif
