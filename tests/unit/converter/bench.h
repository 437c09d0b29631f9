/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A converter between a PLC and a serial device, on a virtual clock. */
#ifndef TESTS_UNIT_CONVERTER_BENCH_H
#define TESTS_UNIT_CONVERTER_BENCH_H

#include <criterion/criterion.h>
#include <string.h>

#include "iomodules/converter/converter.h"

#define BYTES(...) (const uint8_t[]){__VA_ARGS__}, sizeof((const uint8_t[]){__VA_ARGS__})

/* Parameter bytes 3 to 7. */
struct cv_parameters {
    uint8_t rate, parity, data_bits, end, options;
};

enum {
    CV_1200 = 0,
    CV_9600 = 3,
    CV_115200 = 7,
    CV_CR = 1,
    CV_FIXED = 0x01,
    CV_10_MS = 0x02,
    CV_MASTER_SLAVE = 0x04,
    CV_CYCLIC = 0x08,
};

/* Each test has a process, and so a bench, of its own. */
extern struct cv_bench {
    struct converter converter;
    struct events events;
    struct doorbell doorbell;
    struct field_turn turn;
    nanos now, wake;
    size_t output_len;
    uint8_t outputs[CONVERTER_MAX_DATA];
    size_t wire_len; /* all that the device has been sent */
    uint8_t wire[256 * 1024];
    size_t room; /* the port takes no more bytes in all than this */
    nanos last_sent_at;
} cv;

/* What cv_connect() starts with, but for the hold. */
extern struct converter_conf cv_conf;

void cv_start(const struct converter_conf *conf);
enum dp_prm_verdict cv_set_prm(struct cv_parameters parameters);
bool cv_chk_cfg(const uint8_t *cfg, size_t len);

/* Starts with a hold of 50 ms and 32 data bytes each way, rests, and exchanges zeros once. */
void cv_connect(struct cv_parameters parameters);

/* The PLC's outputs start with these bytes, and are zero after them. */
void cv_write(const uint8_t *outputs, size_t len);
void cv_command(uint8_t command, const char *text);
void cv_go_safe(void);
const uint8_t *cv_fetch(void);

/* Fetches every 10 ms until the counter moves on. NULL after 200 ms. */
const uint8_t *cv_next_message(void);
void cv_expect_message(const uint8_t *bytes, size_t len);

/* The device diagnosis byte; 0 if there is no block. */
unsigned cv_faults(void);

/* The line's thread runs only within these three, and only when woken or due. */
void cv_turn(void);
void cv_wait(nanos time);
void cv_receive(const uint8_t *bytes, size_t len);

void cv_expect_wire(const char *text);

/* Empties the events, and counts those of one kind that contain TEXT. */
unsigned cv_events(enum event_id id, const char *text);

#endif
