/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the decoder's parts share. */
#ifndef TOOLS_DPSLAVECTL_DECODE_PRIVATE_H
#define TOOLS_DPSLAVECTL_DECODE_PRIVATE_H

#include "tools/dpslavectl/decode.h"

/* A telegram's data, and the words for it. */
struct unit {
    const uint8_t *data;
    size_t len;
    bool request;
    bool *dpv1;      /* of the slave */
    bool has_status; /* a DP-V1 status block has come in this telegram */
    struct decoded *decoded;
    struct text words;
};

/* Adds a phrase, after a comma if it is not the first. */
void unit_say(struct unit *unit, const char *format, ...) PRINTF(2, 3);

/* Adds LABEL and the bytes from FIRST on, if there are any. */
void unit_say_rest(struct unit *unit, const char *label, size_t first);

/* Adds the names, from bit 0, of the bits that are set. A name may be NULL. */
void unit_say_bits(struct unit *unit, unsigned bits, const char *const names[8]);

/* False, having said so, if there are fewer than LEN bytes. */
bool unit_has(struct unit *unit, size_t len);

unsigned unit_word(const struct unit *unit, size_t at);

/* NAMES[INDEX], or FALLBACK where the table has none. */
#define NAME_IN(names, index, fallback)                                                            \
    ((size_t)(index) < COUNT(names) && (names)[index] ? (names)[index] : (fallback))

/* "diagnostic", "pull" and so on. */
const char *decode_alarm_name(uint8_t type);

void decode_data_exchange(struct unit *unit);
void decode_set_slave_add(struct unit *unit);
void decode_global_control(struct unit *unit);
void decode_cfg(struct unit *unit);
void decode_set_prm(struct unit *unit);
void decode_slave_diag(struct unit *unit);
void decode_dpv1(struct unit *unit);

#endif
