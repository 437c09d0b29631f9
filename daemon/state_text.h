/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * The state file's entries, and their text:
 *
 *     [state]
 *     version = 1
 *
 *     [station 1]
 *     Name = panel
 *     address = 5
 *
 *     [end]
 *     complete = yes
 *
 * inih cuts section names at 49 bytes and lines at 199. So a station's name is a value, and a long
 * value ends with a backslash and goes on under the same key. Awkward bytes are written as %XX.
 */
#ifndef DAEMON_STATE_TEXT_H
#define DAEMON_STATE_TEXT_H

#include "base/text.h"
#include "daemon/state.h"

enum {
    STATE_VERSION = 1
};

struct state_entry {
    char station[STATE_MAX_STATION + 1];
    char key[STATE_MAX_KEY + 1];
    char value[STATE_MAX_VALUE + 1];
};

/* All zeros is an empty table. One station's entries are next to each other. */
struct state_table {
    struct state_entry *entries;
    size_t count;
};

enum state_verdict {
    STATE_SOUND,
    STATE_DAMAGED,
    STATE_NEWER
};

/* Whether these keep to the limits in state.h. VALUE may be NULL. */
bool state_entry_fits(const char *station, const char *key, const char *value);

struct state_entry *state_table_find(const struct state_table *table, const char *station,
                                     const char *key);

/* Sets an entry that fits, or with VALUE NULL removes it. False for lack of memory. */
bool state_table_put(struct state_table *table, const char *station, const char *key,
                     const char *value);

/* Puts each entry of FROM into TABLE. False for lack of memory. */
bool state_table_merge(struct state_table *table, const struct state_table *from);

/* Frees the entries, and leaves an empty table. */
void state_table_clear(struct state_table *table);

/* Fills an empty TABLE, whose entries are then to be freed. Unless all is sound, adds to WHY. */
enum state_verdict state_table_parse(struct state_table *table, const char *text, struct text *why);

void state_table_print(const struct state_table *table, struct text *text);

#endif
