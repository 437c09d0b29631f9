/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Whole numbers and durations as C, IEC 61131-3 and STEP 7 spell them. */
#ifndef DAEMON_CONF_NUMBERS_H
#define DAEMON_CONF_NUMBERS_H

#include "base/nanos.h"
#include "base/text.h"

enum number_verdict {
    NUMBER_NONE,
    NUMBER_GOOD,
    NUMBER_TOO_LARGE /* for its own type, as in B#16#100 */
};

struct number {
    int64_t value; /* held at the nearer limit if it does not fit */
    bool has_base; /* it is not just digits, so there is no doubt about its base */
};

/* Reads all of TYPED, such as 1_000, 0x1F, 16#1F, 2#0001_1111, B#16#1F or INT#-5. */
enum number_verdict number_read(const char *typed, struct number *number);

/* The same, but a number that is only digits is hexadecimal. */
enum number_verdict number_read_hex(const char *typed, struct number *number);

/* Reads all of TYPED, such as T#1s500ms, S5T#200ms or just 1.5s. */
bool duration_read(const char *typed, nanos *time);

/* Whether the # at HASH is part of the number that starts at WORD, and so starts no comment. */
bool number_has_hash(const char *word, const char *hash);

/* The length of a number such as B#(1,2) at WORD, which has brackets and commas in it; or 0. */
size_t number_bytes_len(const char *word);

/* If TYPED is hexadecimal as the manuals print it, such as 0B, 0Bh or $0B, adds it as 0x0B. */
bool number_respell_hex(const char *typed, struct text *spelling);

/* Adds a warning if TYPED is decimal, but looks as if it were meant in another base. */
bool number_doubt_base(const char *typed, bool holds_bits, struct text *warning);

/* Adds the digits at *AT, which stand after a decimal point, and moves *AT past them. */
double number_add_decimals(double whole, const char **at);

#endif
