/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A .conf from a string, and a plant without threads whose snapshot a test writes. */
#ifndef TESTS_UNIT_DAEMON_BENCH_H
#define TESTS_UNIT_DAEMON_BENCH_H

#include <criterion/criterion.h>
#include <criterion/redirect.h>

#include "daemon/plant/plant.h"
#include "tests/unit/files/scratch.h"

#define A_BUS "bus = { device = \"/none/bus\"; };\n"
#define A_CONVERTER(port, keys)                                                                    \
    "{ profile = \"i-7550\"; port = { device = \"/none/" port "\"; }; " keys " }"

/* What the last .conf gave rise to: a line for each problem, and each warning marked as one. */
extern char conf_said[16384];

struct problems conf_listener(void);

/* Reads TEXT as t.conf. NULL if it is refused. */
struct conf *conf_try(const char *text);
struct conf *conf_good(const char *text);

struct plant *plant_of(const char *text);

/* Two converters, "a" at address 5 and "b" at 6. */
struct plant *plant_of_two(void);
void plant_discard(struct plant *plant);

/* The snapshot in force, to be changed. */
struct bus_snapshot *plant_staged(struct plant *plant);

#endif
