/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Reads STATE_DIR/state.ini, and keeps it whole through crashes, full disks and damage. Opening and
 * storing wait for the disk. Several daemons may share a folder if their stations' names differ.
 */
#ifndef DAEMON_STATE_FILE_H
#define DAEMON_STATE_FILE_H

#include "daemon/state_text.h"

/* In a table of changes, the value that removes its key. No entry can have it. */
#define STATE_ERASED "\n"

static inline const char *state_change_value(const struct state_entry *change)
{
    return *change->value == *STATE_ERASED ? NULL : change->value;
}

struct state_file;

/*
 * NULL only for lack of memory. ERROR gets nothing if all is well, as it is without a file or a
 * folder. A file that is damaged or of a newer version is reported there, and gives no values.
 */
struct state_file *state_file_open(const char *dir, struct text *error);

/*
 * Makes all CHANGES, whose entries fit; after a crash the file has all of them, or none. True once
 * they are safely on disk. NOTE gets why not, or where a damaged file has just been moved.
 */
bool state_file_store(struct state_file *file, const struct state_table *changes,
                      struct text *note);

/* The rest go by the last reading or writing, and do not touch the disk. */

/* NULL for lack of memory. */
struct state_file *state_file_copy(const struct state_file *file);

/* NULL if absent. */
const char *state_file_get(const struct state_file *file, const char *station, const char *key);

/* Whether CHANGE is safely on disk. */
bool state_file_has(const struct state_file *file, const struct state_entry *change);

/* False if the file is there but gave no values. */
bool state_file_is_sound(const struct state_file *file);

const char *state_file_dir(const struct state_file *file);
const char *state_file_path(const struct state_file *file);

/* FILE may be NULL. */
void state_file_close(struct state_file *file);

#endif
