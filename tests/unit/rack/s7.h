/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The bench's PLC as one that takes alarms. */
#ifndef TESTS_UNIT_RACK_S7_H
#define TESTS_UNIT_RACK_S7_H

#include "tests/unit/rack/bench.h"

/* The second DP-V1 status byte. */
enum {
    S7_DIAGNOSIS = 0x20,
    S7_PULL_PLUG = 0x81,
    S7_ALL = S7_DIAGNOSIS | S7_PULL_PLUG
};

struct s7_alarm {
    size_t len; /* 0 for none */
    uint8_t block[63];
};

/* Sets the project's enables and alarm mode, for the next Set_Prm. */
void s7_enable(uint8_t enables, uint8_t mode);

/* One Data_Exchange, and if that announces a diagnosis, Slave_Diag. Returns its alarm. */
struct s7_alarm s7_fetch(void);
void s7_acknowledge(const struct s7_alarm *alarm);

/* Slave_Diag from another master, which takes no alarm. */
struct fdl_answer s7_look_on(void);

/* The next alarm must be BLOCK, within five seconds. It is acknowledged. "" expects none for one.
 */
void s7_await(const char *file, int line, const char *block);
#define expect_alarm(block) s7_await(__FILE__, __LINE__, block)

#endif
