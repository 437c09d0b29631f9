/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef TESTS_UNIT_TIME_LIMIT_H
#define TESTS_UNIT_TIME_LIMIT_H

/*
 * The .timeout, in seconds, of every test that could hang. It must be the same for all: when a test
 * starts beside one with a later deadline, Criterion 2.4 forgets that deadline and leaks its entry,
 * which fails the run under ASan. `make lint` refuses any other value.
 */
#define TIME_LIMIT 120

#endif
