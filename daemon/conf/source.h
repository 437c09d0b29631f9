/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The one place that turns a user's file, however it was saved and typed, into clean text. */
#ifndef DAEMON_CONF_SOURCE_H
#define DAEMON_CONF_SOURCE_H

#include <libconfig.h>

#include "base/util.h"

enum {
    SOURCE_MAX_SIZE = 256 * 1024,   /* bytes in one file */
    SOURCE_MAX_TOTAL = 1024 * 1024, /* bytes in a .conf and all that it includes */
    SOURCE_MAX_FILES = 256,         /* files in the same */
    SOURCE_MAX_INCLUDE_DEPTH = 8,
    SOURCE_MAX_NESTING = 16, /* brackets inside each other */
    SOURCE_MAX_KEYS = 500    /* in one group */
};

/* Where complaints about files go. SAY may be NULL. */
struct problems {
    unsigned errors;
    void (*say)(void *self, bool is_error, const char *line);
    void *self;
};

/* Says "FILE:LINE: text", or "FILE: text" for line 0, as one line. Only problems count as errors.
 */
void problem_at(struct problems *problems, const char *file, unsigned line, const char *format, ...)
    PRINTF(4, 5);
void warning_at(struct problems *problems, const char *file, unsigned line, const char *format, ...)
    PRINTF(4, 5);

/*
 * A file's text as UTF-8 with LF line ends and a last newline, to be freed. The file may be UTF-8
 * or UTF-16, with or without a byte-order mark, or Windows-1252, and end its lines in any way. NULL
 * after a problem: anything but a regular file of text, or one past SOURCE_MAX_SIZE.
 */
char *source_read(const char *path, struct problems *problems);

/* The same, for bytes in memory. */
char *source_decode(const char *name, const void *bytes, size_t len, struct problems *problems);

/* A parsed .conf. */
struct source;

/*
 * Reads a .conf and what it includes. NULL after a problem. In the result:
 * - whole numbers lie in -2^31 to 2^32-1, so read them with config_setting_get_int64();
 * - strings are valid UTF-8;
 * - an [array] is a list, like one in ( ).
 */
struct source *source_load(const char *path, struct problems *problems);

/* The same, for bytes in memory. It touches no file, and so refuses @include. */
struct source *source_parse(const char *name, const void *bytes, size_t len,
                            struct problems *problems);

const config_t *source_config(const struct source *source);

/* Where SETTING was typed. The root, or NULL, gives line 0 of the main file. */
void source_locate(const struct source *source, const config_setting_t *setting, const char **file,
                   unsigned *line);

/* A number, flag or duration as it was typed. NULL for one in quotes, and for anything else. */
const char *source_word(const config_setting_t *setting);

/* SOURCE may be NULL. */
void source_free(struct source *source);

#endif
