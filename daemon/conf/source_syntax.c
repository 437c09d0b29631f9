/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Checks libconfig's grammar by recursive descent, and writes out what it has accepted. A mistake
 * of syntax ends the pass; a duplicate key or a number that overflows does not.
 */
#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "daemon/conf/source_private.h"

#define DIGITS "0123456789"
#define SHOWN(token) token_shown(token), (token)->chars

struct parser {
    struct lexer *lexer;
    struct token token; /* the next one to accept */
    unsigned depth;
    char *out;
    size_t out_len, out_room, entry_room;
    bool out_of_memory;
};

/* Says what is wrong at a token, unless the lexer has already spoken. Returns false. */
PRINTF(3, 4)
static bool fail(struct parser *parser, const struct token *at, const char *format, ...)
{
    char buffer[1024];
    struct text text = TEXT_IN(buffer);
    va_list args;

    va_start(args, format);
    text_addv(&text, format, args);
    va_end(args);
    if (parser->token.kind != TOKEN_ERROR)
        problem_at(parser->lexer->problems, at->place.file, at->place.line, "%s", buffer);
    return false;
}

static struct token take(struct parser *parser)
{
    struct token taken = parser->token;

    if (taken.kind != TOKEN_ERROR)
        parser->token = lexer_next(parser->lexer);
    return taken;
}

static bool take_if(struct parser *parser, int kind)
{
    return parser->token.kind == kind && take(parser).kind == kind;
}

/* ITEMS with room for COUNT of them, or NULL. */
static void *grow(struct parser *parser, void *items, size_t *room, size_t count, size_t size)
{
    if (count <= *room)
        return items;
    items = reallocarray(items, 2 * count, size);
    if (items)
        *room = 2 * count;
    else
        parser->out_of_memory = true;
    return items;
}

static void emit_chars(struct parser *parser, const char *chars, size_t len)
{
    char *out = grow(parser, parser->out, &parser->out_room, parser->out_len + len + 1, 1);

    if (!out)
        return;
    parser->out = out;
    memcpy(out + parser->out_len, chars, len);
    parser->out_len += len;
    out[parser->out_len] = '\0';
}

static void emit(struct parser *parser, const char *chars)
{
    emit_chars(parser, chars, strlen(chars));
}

static bool add_entry(struct parser *parser, struct source_entry entry)
{
    struct source *source = parser->lexer->source;
    struct source_entry *entries =
        grow(parser, source->entries, &parser->entry_room, source->entry_count + 1, sizeof(entry));

    if (!entries)
        return false;
    source->entries = entries;
    entries[source->entry_count++] = entry;
    return true;
}

static bool is_boolean(const struct token *word)
{
    return (word->len == 4 && strncasecmp(word->chars, "true", 4) == 0) ||
           (word->len == 5 && strncasecmp(word->chars, "false", 5) == 0);
}

static bool is_key(const struct token *word)
{
    for (size_t i = 0; i < word->len; i++) {
        int c = (unsigned char)word->chars[i];

        if (c >= 0x80 || !(isalpha(c) || c == '*' || (i > 0 && strchr(DIGITS "-_", c))))
            return false;
    }
    return word->kind == TOKEN_WORD && !is_boolean(word);
}

/* The functions that accept a value return its CONFIG_TYPE, or CONFIG_TYPE_NONE, which is 0. */

static int accept_integer(struct parser *parser, const struct token *word)
{
    bool hex =
        strncasecmp(word->chars + (*word->chars == '-' || *word->chars == '+'), "0x", 2) == 0;
    char *end, plain[32];
    long long value = strtoll(word->chars, &end, hex ? 16 : 10);

    if (end == word->chars || end + min_size(strspn(end, "L"), 2) != word->chars + word->len)
        return CONFIG_TYPE_NONE;
    if (value < INT32_MIN || value > UINT32_MAX)
        fail(parser, word, "the number %.*s overflows; numbers go from %" PRId32 " to %" PRIu32,
             SHOWN(word), INT32_MIN, UINT32_MAX);
    /* libconfig 1.8 makes a hex number above INT32_MAX negative, even with the L. */
    if (value > INT32_MAX)
        snprintf(plain, sizeof(plain), "%lldL", value);
    else
        snprintf(plain, sizeof(plain), hex && value >= 0 ? "0x%llX" : "%lld", value);
    emit(parser, plain);
    return value > INT32_MAX ? CONFIG_TYPE_INT64 : CONFIG_TYPE_INT;
}

static int accept_float(struct parser *parser, const struct token *word)
{
    char *end;
    double value = strtod(word->chars, &end);

    if (end != word->chars + word->len || strspn(word->chars, DIGITS "+-.eE") != word->len)
        return CONFIG_TYPE_NONE;
    if (!isfinite(value))
        fail(parser, word, "the number %.*s overflows; check its exponent", SHOWN(word));
    emit_chars(parser, word->chars, word->len);
    return CONFIG_TYPE_FLOAT;
}

/* OWNER is the key whose value this is, or the bracket of the list that holds it. */
static int accept_word(struct parser *parser, const struct token *owner)
{
    struct token word = take(parser);
    int type;

    if (is_boolean(&word)) {
        emit_chars(parser, word.chars, word.len);
        return CONFIG_TYPE_BOOL;
    }
    type = accept_integer(parser, &word);
    if (!type)
        type = accept_float(parser, &word);
    if (type)
        return type;
    if (parser->token.kind != '=' || !is_key(&word))
        return fail(parser, &word,
                    "%.*s is not a number, true or false; put text in quotes: \"%.*s\"",
                    SHOWN(&word), SHOWN(&word));
    if (owner->kind == TOKEN_WORD)
        return fail(parser, owner, "%.*s has no value; give it one", SHOWN(owner));
    return fail(parser, &word,
                "the setting %.*s stands in the list that opens on line %u; close that list "
                "first, or put { } around the item's settings",
                SHOWN(&word), owner->place.line);
}

static int accept_strings(struct parser *parser)
{
    while (parser->token.kind == TOKEN_STRING) {
        struct token string = take(parser);

        emit_chars(parser, string.chars, string.len);
    }
    return CONFIG_TYPE_STRING;
}

static char closer_of(const struct token *opener)
{
    return (char)(opener->kind == '{' ? '}' : opener->kind == '(' ? ')' : ']');
}

static bool at_closer(const struct parser *parser)
{
    int kind = parser->token.kind;

    return kind == '}' || kind == ')' || kind == ']' || kind == TOKEN_END;
}

static bool accept_closer(struct parser *parser, const struct token *opener)
{
    if (take_if(parser, closer_of(opener)))
        return true;
    if (parser->token.kind == TOKEN_END)
        return fail(parser, opener, "this %c is never closed; add a %c", opener->kind,
                    closer_of(opener));
    return fail(parser, &parser->token,
                "found %.*s while the %c of line %u is open; a %c is missing before it",
                SHOWN(&parser->token), opener->kind, opener->place.line, closer_of(opener));
}

static int accept_value(struct parser *parser, const struct token *owner);

/* LAST is the group's latest key, as in struct source_entry. */
static bool add_key(struct parser *parser, const struct token *key, size_t *last)
{
    const struct source *source = parser->lexer->source;
    struct source_entry entry = {key->place, key->chars, key->len, *last};
    const struct source_entry *first = NULL;
    size_t count = 0;

    for (size_t i = *last; i > 0; i = source->entries[i - 1].previous, count++) {
        const struct source_entry *other = &source->entries[i - 1];

        if (other->key_len == key->len && memcmp(other->key, key->chars, key->len) == 0)
            first = other;
    }
    if (count == SOURCE_MAX_KEYS)
        return fail(parser, key, "more than %d settings in one group; is this the right file?",
                    SOURCE_MAX_KEYS);
    if (first)
        fail(parser, key, "%.*s is set twice, first at %s:%u; remove one", SHOWN(key),
             first->place.file, first->place.line);
    *last = source->entry_count + 1;
    return add_entry(parser, entry);
}

static bool explain_bad_key(struct parser *parser)
{
    const struct token *token = &parser->token;
    const char *cure = "a name starts with a letter, and has only letters, digits, _ and -";

    if (token->kind == ';' || token->kind == ',')
        cure = "remove it; comments start with #";
    else if (token->kind == '{')
        cure = "close the group before it with }, or give it a name";
    else if (token->kind == '[')
        cure = "write a section as name = { ... };";
    else if (token->kind == TOKEN_STRING)
        cure = "names have no quotes, and several values need [ ] around them";
    else if (isdigit((unsigned char)*token->chars))
        cure = "a number has no spaces, and several values need [ ] around them";
    return fail(parser, token, "found %.*s where a setting's name should be; %s", SHOWN(token),
                cure);
}

/* The ; or , after a setting may be left out. */
static bool accept_terminator(struct parser *parser, const struct token *value)
{
    if (take_if(parser, ';') || !take_if(parser, ','))
        return true;

    const struct token *next = &parser->token;

    if (value->kind != TOKEN_WORD || next->chars != value->chars + value->len + 1 ||
        !isdigit((unsigned char)*next->chars))
        return true;
    return fail(parser, value,
                "%.*s,%.*s has a comma in it; use a decimal point and no thousands separator, or "
                "put [ ] around several values",
                SHOWN(value), SHOWN(next));
}

static bool accept_setting(struct parser *parser, size_t *last)
{
    if (!is_key(&parser->token))
        return explain_bad_key(parser);

    struct token key = take(parser);

    if (!take_if(parser, '=') && !take_if(parser, ':'))
        return fail(parser, &key,
                    "%.*s is not followed by =; write name = value; with no unit after a number",
                    SHOWN(&key));

    struct token value = parser->token;

    emit_chars(parser, key.chars, key.len);
    emit(parser, "=");
    if (!add_key(parser, &key, last) || !accept_value(parser, &key))
        return false;
    emit(parser, ";\n");
    return accept_terminator(parser, &value);
}

static bool accept_settings(struct parser *parser)
{
    for (size_t last = 0; !at_closer(parser);)
        if (!accept_setting(parser, &last))
            return false;
    return true;
}

static int accept_group(struct parser *parser, const struct token *opener)
{
    emit(parser, "{");
    if (!accept_settings(parser) || !accept_closer(parser, opener))
        return CONFIG_TYPE_NONE;
    emit(parser, "}");
    return CONFIG_TYPE_GROUP;
}

static bool accept_separator(struct parser *parser, const struct token *opener)
{
    return take_if(parser, ',') || at_closer(parser) ||
           fail(parser, &parser->token,
                "found %.*s in the list that opens on line %u; put a comma between items, and "
                "end the list with %c",
                SHOWN(&parser->token), opener->place.line, closer_of(opener));
}

/* libconfig takes only scalars of one type as an array, so any other becomes a list. */
static int accept_list(struct parser *parser, const struct token *opener)
{
    size_t start = parser->out_len;
    bool is_array = opener->kind == '[';

    emit(parser, "(");
    for (int before = CONFIG_TYPE_NONE, type; !at_closer(parser); before = type) {
        emit(parser, before ? "," : "");
        if (!add_entry(parser, (struct source_entry){.place = parser->token.place}))
            return CONFIG_TYPE_NONE;
        type = accept_value(parser, opener);
        if (!type || !accept_separator(parser, opener))
            return CONFIG_TYPE_NONE;
        if (type == CONFIG_TYPE_GROUP || type == CONFIG_TYPE_LIST || (before && type != before))
            is_array = false;
    }
    emit(parser, is_array ? "]" : ")");
    if (is_array && !parser->out_of_memory)
        parser->out[start] = '[';
    return accept_closer(parser, opener) ? CONFIG_TYPE_LIST : CONFIG_TYPE_NONE;
}

static int accept_value(struct parser *parser, const struct token *owner)
{
    struct token first = parser->token;

    if (first.kind == TOKEN_WORD)
        return accept_word(parser, owner);
    if (first.kind == TOKEN_STRING)
        return accept_strings(parser);
    if (first.kind != '{' && first.kind != '(' && first.kind != '[')
        return owner->kind == TOKEN_WORD && first.kind != '='
                   ? fail(parser, owner, "%.*s has no value; give it one", SHOWN(owner))
                   : fail(parser, &first, "found %.*s where a value should be; remove it",
                          SHOWN(&first));
    if (parser->depth == SOURCE_MAX_NESTING)
        return fail(parser, &first, "brackets are nested more than %d deep; close some",
                    SOURCE_MAX_NESTING);
    take(parser);
    parser->depth++;

    int type = first.kind == '{' ? accept_group(parser, &first) : accept_list(parser, &first);

    parser->depth--;
    return type;
}

char *source_check_syntax(struct lexer *lexer)
{
    unsigned errors = lexer->problems->errors;
    struct parser parser = {.lexer = lexer, .token = lexer_next(lexer)};

    if (accept_settings(&parser) && parser.token.kind != TOKEN_END)
        fail(&parser, &parser.token,
             "this %c closes nothing; remove it, or add its opening bracket", parser.token.kind);
    emit(&parser, "\n");
    if (parser.out_of_memory)
        problem_at(lexer->problems, lexer->source->files[0].name, 0, "out of memory");
    if (lexer->problems->errors == errors)
        return parser.out;
    free(parser.out);
    return NULL;
}
