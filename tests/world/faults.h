/* SPDX-License-Identifier: GPL-3.0-or-later */
/* All that can befall the plant. */
#ifndef TESTS_WORLD_FAULTS_H
#define TESTS_WORLD_FAULTS_H

#include "tests/world/judges.h"

/* A fault of a line or a station strikes that of SLOT. */
typedef void action(struct slot *slot, nanos until);

/* Lists of these end with a NULL name. */
struct fault {
    const char *name;
    action *strike;
    unsigned weight;
    nanos longest;
};

extern const struct fault line_faults[], module_faults[], host_faults[];

/* faults.c */
void faults_reset(void);
void faults_plan(action *act, struct slot *slot, nanos at);
void faults_strike(void);
void faults_strike_with(action *what, struct slot *slot, nanos until);
bool faults_pending(void);
void faults_tick(void);

/* faults_modules.c */
void faults_vanish(struct slot *slot, nanos until);

/* faults_line.c */
void faults_spoil_exchange(struct slot *slot);

/* cable.c */
void cable_lay(struct line *line);
void cable_send(struct line *line, uint8_t *bytes, size_t len, bool bus_alive);
size_t cable_receive(struct line *line, uint8_t *bytes, size_t size);
bool cable_intrude(struct line *line, const struct slot *slot, nanos start);

#endif
