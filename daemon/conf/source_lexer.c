/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Cuts a .conf into tokens, and follows @include. Every text ends with a newline. */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/conf/numbers.h"
#include "daemon/conf/source_private.h"

#define PUNCTUATION "=:;,{}[]()"
#define CURLY_QUOTES "curly quotes, as word processors make them; type straight ones (\")"

/* With the no-break, figure, narrow, zero-width and ideographic spaces of pasted text. */
static const char *const spaces[] = {" ",      "\t",     "\n",     "\v",     "\f",     "\u00A0",
                                     "\u2007", "\u202F", "\u200B", "\u3000", "\uFEFF", NULL};
static const char *const curly_quotes[] = {"\u201C", "\u201D", "\u201E", "\u2018", "\u2019",
                                           "\u201A", "\u00AB", "\u00BB", NULL};
static const char *const comment_starts[] = {"#", "//", "/*", NULL};

/* The length of the first of CHOICES that AT starts with, or 0. */
static size_t match(const char *at, const char *const *choices)
{
    for (; *choices; choices++)
        if (*at == **choices && strncmp(at, *choices, strlen(*choices)) == 0)
            return strlen(*choices);
    return 0;
}

static bool has_curly_quote(const char *from, const char *to)
{
    while (from < to && !match(from, curly_quotes))
        from++;
    return from < to;
}

int token_shown(const struct token *token)
{
    size_t len = min_size(token->len, 60);

    while (len < token->len && (token->chars[len] & 0xC0) == 0x80)
        len++;
    return (int)len;
}

static struct token fail(struct lexer *lexer, struct token token, const char *cause)
{
    problem_at(lexer->problems, token.place.file, token.place.line, "%.*s: %s", token_shown(&token),
               token.chars, cause);
    token.kind = TOKEN_ERROR;
    return token;
}

static void advance(struct cursor *cursor, size_t len)
{
    while (len--)
        cursor->line += *cursor->at++ == '\n';
}

/* The length of the space or comment at AT; 0 for anything else, and for an unclosed comment. */
static size_t blank_len(const char *at)
{
    if (!match(at, comment_starts))
        return match(at, spaces);
    if (at[0] == '#' || at[1] == '/')
        return strcspn(at, "\n");
    for (const char *end = at + 2; *end; end++)
        if (end[0] == '*' && end[1] == '/')
            return (size_t)(end + 2 - at);
    return 0;
}

/* \x00 would vanish, and \x80 and above would not be UTF-8. */
static bool is_bad_escape(const char *at)
{
    return (at[1] == 'x' || at[1] == 'X') && isxdigit((unsigned char)at[2]) &&
           isxdigit((unsigned char)at[3]) && (at[2] >= '8' || (at[2] == '0' && at[3] == '0'));
}

static struct token scan_string(struct lexer *lexer, struct token token)
{
    const char *text = lexer->cursors[lexer->depth].file->text;
    const char *at = token.chars + 1, *line = token.chars;
    bool bad_escape = false;

    for (; *at != '"' && *at != '\n'; at++) {
        if (*at == '\\' && at[1] != '\n')
            bad_escape |= is_bad_escape(at++);
    }
    token.kind = TOKEN_STRING;
    token.len = (size_t)(at - token.chars) + (*at == '"');
    if (bad_escape)
        return fail(lexer, token, "only \\x01 to \\x7F can be used; type the character itself");
    if (*at == '"')
        return token;
    while (line > text && line[-1] != '\n')
        line--;
    if (has_curly_quote(line, at))
        return fail(lexer, token, "this line has " CURLY_QUOTES);
    return fail(lexer, token, "the string is not closed; add a \" on this line");
}

/* Such as 16 #03; or 3#12; where the comment looks more like the rest of the number. */
static void doubt_comment(struct lexer *lexer, const struct token *word)
{
    const char *hash = word->chars + word->len + strspn(word->chars + word->len, " \t");

    if (*hash != '#' || strspn(word->chars, "0123456789") != word->len)
        return;

    const char *digits = hash + 1 + strspn(hash + 1, " \t");
    size_t len = strspn(digits, "0123456789ABCDEFabcdef_");
    static const char *const bases[] = {"2", "8", "16", NULL};
    bool is_tight = hash == word->chars + word->len && digits == hash + 1;

    if (len > 0 && digits[len] == ';' && (is_tight || match(word->chars, bases) == word->len))
        warning_at(lexer->problems, word->place.file, word->place.line,
                   "%.*s is read as %.*s and a comment; write a number in base 2, 8 or 16 without "
                   "spaces, such as 16#1F",
                   (int)min_size((size_t)(digits + len - word->chars), 60), word->chars,
                   token_shown(word), word->chars);
}

static bool ends_word(const char *word, const char *at)
{
    if (*at == '#')
        return !number_has_hash(word, at);
    return strchr(PUNCTUATION "\"", *at) || match(at, spaces) || match(at, comment_starts);
}

static struct token scan_word(struct lexer *lexer, struct token token)
{
    const char *at = token.chars + number_bytes_len(token.chars);

    while (!ends_word(token.chars, at))
        at++;
    token.kind = TOKEN_WORD;
    token.len = (size_t)(at - token.chars);
    if (has_curly_quote(token.chars, at))
        return fail(lexer, token, CURLY_QUOTES);
    if (*token.chars == '\'')
        return fail(lexer, token, "single quotes; use double ones (\")");
    doubt_comment(lexer, &token);
    return token;
}

/* The next token of the file being read. */
static struct token scan(struct lexer *lexer)
{
    struct cursor *cursor = &lexer->cursors[lexer->depth];

    for (size_t len; (len = blank_len(cursor->at)) > 0;)
        advance(cursor, len);

    struct token token = {
        (unsigned char)*cursor->at, cursor->at, 1, {cursor->file->name, cursor->line}};

    if (*cursor->at == '\0')
        return (struct token){TOKEN_END, "", 0, {cursor->file->name, cursor->line - 1}};
    if (match(cursor->at, comment_starts)) {
        token.len = 2;
        return fail(lexer, token, "the comment is not closed; add */");
    }
    if (*cursor->at == '"')
        token = scan_string(lexer, token);
    else if (!strchr(PUNCTUATION, *cursor->at))
        token = scan_word(lexer, token);
    advance(cursor, token.len);
    return token;
}

/* The path in the string NAME, which counts from the folder of the file that holds it. */
static char *include_path(const struct token *name)
{
    const char *slash = strrchr(name->place.file, '/');
    int folder_len = slash && name->chars[1] != '/' ? (int)(slash + 1 - name->place.file) : 0;
    char *path;

    if (asprintf(&path, "%.*s%.*s", folder_len, name->place.file, (int)name->len - 2,
                 name->chars + 1) < 0)
        return NULL;
    return path;
}

static bool is_being_read(const struct lexer *lexer, const struct stat *status)
{
    for (size_t i = 0; i <= lexer->depth; i++) {
        const struct stat *open = &lexer->cursors[i].file->status;

        if (open->st_dev == status->st_dev && open->st_ino == status->st_ino)
            return true;
    }
    return false;
}

static bool may_enter(struct lexer *lexer, const struct source_file *file, struct place from)
{
    if (is_being_read(lexer, &file->status))
        problem_at(lexer->problems, from.file, from.line,
                   "cannot include %s: it would include itself; remove this @include", file->name);
    else if (lexer->depth == SOURCE_MAX_INCLUDE_DEPTH)
        problem_at(
            lexer->problems, from.file, from.line,
            "cannot include %s: includes go more than %d deep; include it from the main file",
            file->name, SOURCE_MAX_INCLUDE_DEPTH);
    else if (lexer->total_size > SOURCE_MAX_TOTAL)
        problem_at(lexer->problems, from.file, from.line,
                   "cannot include %s: the files together are larger than %d KiB, the limit",
                   file->name, SOURCE_MAX_TOTAL / 1024);
    else
        return true;
    return false;
}

static bool enter(struct lexer *lexer, const struct token *name)
{
    struct source *source = lexer->source;
    struct place from = name->place;

    if (source->file_count == SOURCE_MAX_FILES) {
        problem_at(lexer->problems, from.file, from.line,
                   "more than %d files are included; join some of them", SOURCE_MAX_FILES - 1);
        return false;
    }

    struct source_file *file = &source->files[source->file_count++];

    file->name = include_path(name);
    if (!file->name) {
        fail(lexer, *name, "out of memory");
        return false;
    }
    file->text = source_read_from(file->name, &from, &file->status, lexer->problems);
    if (!file->text)
        return false;
    lexer->total_size += strlen(file->text);
    if (!may_enter(lexer, file, from))
        return false;
    lexer->cursors[++lexer->depth] = (struct cursor){file, file->text, 1};
    return true;
}

/* Returns TOKEN_ERROR, or DIRECTIVE once the file's text is next. */
static struct token include(struct lexer *lexer, struct token directive)
{
    struct cursor *cursor = &lexer->cursors[lexer->depth];
    struct token name = scan(lexer);

    if (name.kind == TOKEN_ERROR)
        return name;
    if (name.kind != TOKEN_STRING || name.len == 2)
        return fail(lexer, directive, "a file name in double quotes must follow");
    if (!lexer->may_include)
        return fail(lexer, directive, "only a file can include another");
    if (*cursor->at == ';')
        cursor->at++;
    if (!enter(lexer, &name))
        directive.kind = TOKEN_ERROR;
    return directive;
}

void lexer_init(struct lexer *lexer, struct source *source, bool may_include,
                struct problems *problems)
{
    *lexer = (struct lexer){
        .source = source,
        .problems = problems,
        .may_include = may_include,
        .total_size = strlen(source->files[0].text),
        .cursors = {{&source->files[0], source->files[0].text, 1}},
    };
}

struct token lexer_next(struct lexer *lexer)
{
    static const char *const directive[] = {"@include", NULL};

    for (;;) {
        struct token token = scan(lexer);

        if (token.kind == TOKEN_END && lexer->depth > 0) {
            lexer->depth--;
        } else if (token.kind == TOKEN_WORD && match(token.chars, directive) == token.len) {
            token = include(lexer, token);
            if (token.kind == TOKEN_ERROR)
                return token;
        } else {
            return token;
        }
    }
}
