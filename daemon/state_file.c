/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "daemon/state_file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/conf/source.h"
#include "daemon/disk.h"

#define FILE_NAME "state.ini"
#define NEW_NAME FILE_NAME ".new"
#define ASIDE_NAME FILE_NAME ".damaged-"

struct state_file {
    char dir[PATH_MAX], path[PATH_MAX + sizeof("/" FILE_NAME)];
    struct state_table table;
    /* What the file was like when it was last read or written. */
    bool exists;
    bool unsynced; /* what it reads may not outlast a power cut */
    enum state_verdict verdict;
    char complaint[PATH_MAX];
};

static void note_problem(void *self, bool is_error, const char *line)
{
    (void)is_error;
    text_add(self, "%s", line);
}

/* Takes the file's entries if it is sound. Otherwise those in memory are the best there are. */
static void refresh(struct state_file *file)
{
    struct text why = TEXT_IN(file->complaint);
    struct problems problems = {.say = note_problem, .self = &why};
    struct state_table table = {0};
    struct stat status;

    file->exists = lstat(file->path, &status) == 0 || errno != ENOENT;
    file->verdict = file->exists ? STATE_DAMAGED : STATE_SOUND;

    char *text = file->exists ? source_read(file->path, &problems) : NULL;

    if (!text)
        return;
    text_add(&why, "%s: ", file->path);
    file->verdict = state_table_parse(&table, text, &why);
    free(text);
    free(file->verdict == STATE_SOUND ? file->table.entries : table.entries);
    if (file->verdict == STATE_SOUND)
        file->table = table;
}

static bool refuse_newer(const struct state_file *file, struct text *error)
{
    text_add(error, "%s; it is left alone and nothing is stored: upgrade dpslaved, or move it away",
             file->complaint);
    return false;
}

struct state_file *state_file_open(const char *dir, struct text *error)
{
    struct state_file *file = calloc(1, sizeof(*file));

    if (!file) {
        text_add(error, "%s: out of memory", dir);
        return NULL;
    }
    snprintf(file->dir, sizeof(file->dir), "%s", dir);
    snprintf(file->path, sizeof(file->path), "%s/" FILE_NAME, dir);
    refresh(file);
    if (file->verdict == STATE_NEWER)
        refuse_newer(file, error);
    if (file->verdict == STATE_DAMAGED)
        text_add(error,
                 "%s; its values are not used; repair it, or it is kept as " ASIDE_NAME
                 "N when a value is next stored",
                 file->complaint);
    return file;
}

/* From here on, a function that fails without a text leaves the cause in errno. */

static bool write_new_file(int folder, const struct state_table *table)
{
    char *buffer = malloc(SOURCE_MAX_SIZE);

    if (!buffer)
        return false;

    struct text text = text_in(buffer, SOURCE_MAX_SIZE);

    state_table_print(table, &text);
    errno = EFBIG; /* if cut: it could not be read again */

    bool written = !text.cut && disk_write(folder, NEW_NAME, &text);

    free(buffer);
    return written;
}

static bool move_aside(const struct state_file *file, int folder, struct text *note)
{
    char name[sizeof(ASIDE_NAME) + 10];
    struct stat status;
    unsigned number = 0;

    do
        snprintf(name, sizeof(name), ASIDE_NAME "%u", ++number);
    while (fstatat(folder, name, &status, AT_SYMLINK_NOFOLLOW) == 0);
    if (renameat(folder, FILE_NAME, folder, name) != 0)
        return false;
    text_add(note, "%s: was damaged, and is kept as %s", file->path, name);
    return true;
}

static bool replace_file(struct state_file *file, int folder, const struct state_table *table,
                         struct text *note)
{
    if (write_new_file(folder, table) &&
        (file->verdict != STATE_DAMAGED || move_aside(file, folder, note)) &&
        renameat(folder, NEW_NAME, folder, FILE_NAME) == 0) {
        file->exists = true;
        file->verdict = STATE_SOUND;
        file->unsynced = fsync(folder) != 0;
        return !file->unsynced;
    }

    int cause = errno;

    unlinkat(folder, NEW_NAME, 0);
    errno = cause;
    return false;
}

/* Works on a copy of the table, which becomes the real one when the disk has it. */
static bool store(struct state_file *file, int folder, const struct state_table *changes,
                  struct text *note)
{
    struct state_table table = {0};
    bool stored = state_table_merge(&table, &file->table);

    for (size_t i = 0; stored && i < changes->count; i++) {
        const struct state_entry *change = &changes->entries[i];

        stored = state_table_put(&table, change->station, change->key, state_change_value(change));
    }
    stored = stored && replace_file(file, folder, &table, note);

    free(stored ? file->table.entries : table.entries);
    if (stored)
        file->table = table;
    return stored;
}

static bool explain(const struct state_file *file, int cause, struct text *error)
{
    const char *cure = "state_dir must be a folder that dpslaved may write to";

    if (cause == ENOSPC || cause == EDQUOT || cause == EFBIG)
        cure = "make room on that disk";
    else if (cause == EIO)
        cure = "check that disk";
    text_add(error, "%s%s: cannot be written: %s; %s", error->len ? "; " : "", file->path,
             strerror(cause), cure);
    return false;
}

static bool has_all(const struct state_file *file, const struct state_table *changes)
{
    for (size_t i = 0; i < changes->count; i++)
        if (!state_file_has(file, &changes->entries[i]))
            return false;
    return true;
}

bool state_file_store(struct state_file *file, const struct state_table *changes, struct text *note)
{
    refresh(file);
    if (has_all(file, changes))
        return true;

    int folder = disk_lock_folder(file->dir);
    bool stored;

    if (folder < 0)
        return explain(file, errno, note);
    refresh(file); /* another daemon may have written before we had the lock */
    if (file->verdict == STATE_NEWER)
        stored = refuse_newer(file, note);
    else
        stored = store(file, folder, changes, note) || explain(file, errno, note);
    close(folder);
    return stored;
}

struct state_file *state_file_copy(const struct state_file *file)
{
    struct state_file *copy = malloc(sizeof(*copy));

    if (!copy)
        return NULL;
    *copy = *file;
    copy->table = (struct state_table){0};
    if (state_table_merge(&copy->table, &file->table))
        return copy;
    state_file_close(copy);
    return NULL;
}

const char *state_file_get(const struct state_file *file, const char *station, const char *key)
{
    const struct state_entry *entry = state_table_find(&file->table, station, key);

    return entry ? entry->value : NULL;
}

bool state_file_has(const struct state_file *file, const struct state_entry *change)
{
    const char *old = state_file_get(file, change->station, change->key);
    const char *value = state_change_value(change);

    if (file->unsynced)
        return false;
    if (!old || !value)
        return old == value;
    return file->exists && file->verdict == STATE_SOUND && strcmp(old, value) == 0;
}

bool state_file_is_sound(const struct state_file *file)
{
    return file->verdict == STATE_SOUND;
}

const char *state_file_dir(const struct state_file *file)
{
    return file->dir;
}

const char *state_file_path(const struct state_file *file)
{
    return file->path;
}

void state_file_close(struct state_file *file)
{
    if (!file)
        return;
    free(file->table.entries);
    free(file);
}
