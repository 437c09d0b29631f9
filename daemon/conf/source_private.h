/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * The reader of the .conf's syntax, which is libconfig's. That library's own parser says only
 * "syntax error", misreads some numbers and exits on a bad @include. So only its tree of settings
 * is used.
 */
#ifndef DAEMON_CONF_SOURCE_PRIVATE_H
#define DAEMON_CONF_SOURCE_PRIVATE_H

#include <sys/stat.h>

#include "base/text.h"
#include "daemon/conf/source.h"

struct place {
    const char *file;
    unsigned line;
};

struct source_file {
    char *name;
    char *text;
    struct stat status;
};

/* The hook of each setting and list item. */
struct origin {
    struct place place;
    char word[]; /* as source_word() gives it, or empty */
};

struct source {
    config_t config;
    struct source_file files[SOURCE_MAX_FILES];
    size_t file_count;
};

/* Punctuation is its own character. */
enum {
    TOKEN_END = 256,
    TOKEN_WORD, /* a key, a number or any other run of characters without quotes */
    TOKEN_STRING,
    TOKEN_ERROR /* already reported */
};

struct token {
    int kind;
    const char *chars; /* not terminated; a string's include the quotes */
    size_t len;
    struct place place;
};

struct lexer {
    struct source *source;
    struct problems *problems;
    bool may_include;
    size_t total_size;
    size_t depth; /* of the file being read */
    struct cursor {
        const struct source_file *file;
        const char *at;
        unsigned line;
    } cursors[SOURCE_MAX_INCLUDE_DEPTH + 1];
};

/* source_text.c: source_read() for a file that FROM includes, or with FROM NULL, for any other. */
char *source_read_from(const char *path, const struct place *from, struct stat *status,
                       struct problems *problems);

/* source_lexer.c: starts at the source's first file, and adds those that it includes. */
void lexer_init(struct lexer *lexer, struct source *source, bool may_include,
                struct problems *problems);
struct token lexer_next(struct lexer *lexer);

/* How much of a token to quote in a message, for "%.*s". */
int token_shown(const struct token *token);

struct scalar {
    int type; /* a CONFIG_TYPE; a string's value is the word itself */
    int64_t integer;
    double real;
};

/* source_values.c: a word that is no value, or overflows, is explained in WHY. */
struct scalar word_read(const char *word, struct text *why);
bool word_is_boolean(const char *chars, size_t len);

/* Leaves the string without its quotes and escapes in CHARS, and returns its length. */
size_t string_read(const struct token *string, char *chars);

/* source_syntax.c: fills the source's tree. False after a problem. */
bool source_build_tree(struct lexer *lexer);

#endif
