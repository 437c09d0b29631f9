/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Reads libconfig's grammar by recursive descent, and builds the tree of settings. A mistake of
 * syntax ends the pass; a duplicate key or a number that overflows does not.
 */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/conf/source_private.h"

#define SHOWN(token) token_shown(token), (token)->chars

struct parser {
    struct lexer *lexer;
    struct token token; /* the next one to accept */
    unsigned depth;
    char *chars; /* room for any one value */
};

/* Where a value goes. */
struct home {
    config_setting_t *parent;
    const struct token *owner; /* its key, or the bracket of the list that holds it */
    struct place place;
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

static bool is_key(const struct token *word)
{
    for (size_t i = 0; i < word->len; i++) {
        int c = (unsigned char)word->chars[i];

        if (c >= 0x80 || !(isalpha(c) || c == '*' || (i > 0 && strchr("0123456789-_", c))))
            return false;
    }
    return word->kind == TOKEN_WORD && !word_is_boolean(word->chars, word->len);
}

/* The second of two settings with one key takes the place of the first, so that reading goes on. */
static void displace(struct parser *parser, const struct home *home, const char *name)
{
    const config_setting_t *first = config_setting_get_member(home->parent, name);

    if (!first)
        return;

    const struct origin *origin = config_setting_get_hook(first);

    fail(parser, home->owner, "%.*s is set twice, first at %s:%u; remove one", SHOWN(home->owner),
         origin->place.file, origin->place.line);
    config_setting_remove_elem(home->parent, (unsigned)config_setting_index(first));
}

/* NULL after a problem. */
static config_setting_t *add(struct parser *parser, const struct home *home, int type,
                             const char *word)
{
    bool has_key = home->owner->kind == TOKEN_WORD;
    char *name = has_key ? strndup(home->owner->chars, home->owner->len) : NULL;
    struct origin *origin = malloc(sizeof(*origin) + strlen(word) + 1);
    config_setting_t *setting = NULL;

    if (name)
        displace(parser, home, name);
    if (origin && (name || !has_key))
        setting = config_setting_add(home->parent, name, type);
    free(name);
    if (!setting) {
        free(origin);
        fail(parser, home->owner, "out of memory");
        return NULL;
    }
    origin->place = home->place;
    memcpy(origin->word, word, strlen(word) + 1);
    config_setting_set_hook(setting, origin);
    return setting;
}

static bool add_scalar(struct parser *parser, const struct home *home, struct scalar scalar)
{
    config_setting_t *setting = add(parser, home, scalar.type, parser->chars);

    if (!setting)
        return false;
    if (scalar.type == CONFIG_TYPE_BOOL)
        return config_setting_set_bool(setting, (int)scalar.integer);
    if (scalar.type == CONFIG_TYPE_INT64)
        return config_setting_set_int64(setting, scalar.integer);
    if (scalar.type == CONFIG_TYPE_FLOAT)
        return config_setting_set_float(setting, scalar.real);
    return config_setting_set_string(setting, parser->chars);
}

/* WORD is the key of the next setting, and so no value. */
static bool explain_key(struct parser *parser, const struct token *word, const struct token *owner)
{
    if (owner->kind == TOKEN_WORD)
        return fail(parser, owner, "%.*s has no value; give it one", SHOWN(owner));
    return fail(parser, word,
                "the setting %.*s stands in the list that opens on line %u; close that list "
                "first, or put { } around the item's settings",
                SHOWN(word), owner->place.line);
}

static bool accept_word(struct parser *parser, const struct home *home)
{
    struct token word = take(parser);
    char buffer[400];
    struct text why = TEXT_IN(buffer);

    memcpy(parser->chars, word.chars, word.len);
    parser->chars[word.len] = '\0';

    struct scalar scalar = word_read(parser->chars, &why);

    if (scalar.type == CONFIG_TYPE_NONE && parser->token.kind == '=' && is_key(&word))
        return explain_key(parser, &word, home->owner);
    if (why.len > 0)
        fail(parser, &word, "%s", buffer);
    return scalar.type != CONFIG_TYPE_NONE && add_scalar(parser, home, scalar);
}

/* Strings that follow each other are one. */
static bool accept_strings(struct parser *parser, const struct home *home)
{
    for (size_t len = 0; parser->token.kind == TOKEN_STRING;) {
        struct token string = take(parser);

        len += string_read(&string, parser->chars + len);
    }

    config_setting_t *setting = add(parser, home, CONFIG_TYPE_STRING, "");

    return setting && config_setting_set_string(setting, parser->chars);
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

static bool accept_value(struct parser *parser, const struct home *home);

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

static bool accept_setting(struct parser *parser, config_setting_t *group)
{
    if (!is_key(&parser->token))
        return explain_bad_key(parser);

    struct token key = take(parser);

    if (!take_if(parser, '=') && !take_if(parser, ':'))
        return fail(parser, &key,
                    "%.*s is not followed by =; write name = value; with no unit after a number",
                    SHOWN(&key));

    struct token value = parser->token;

    if (config_setting_length(group) == SOURCE_MAX_KEYS)
        return fail(parser, &key, "more than %d settings in one group; is this the right file?",
                    SOURCE_MAX_KEYS);
    return accept_value(parser, &(struct home){group, &key, key.place}) &&
           accept_terminator(parser, &value);
}

static bool accept_settings(struct parser *parser, config_setting_t *group)
{
    while (!at_closer(parser))
        if (!accept_setting(parser, group))
            return false;
    return true;
}

static bool accept_separator(struct parser *parser, const struct token *opener)
{
    return take_if(parser, ',') || at_closer(parser) ||
           fail(parser, &parser->token,
                "found %.*s in the list that opens on line %u; put a comma between items, and "
                "end the list with %c",
                SHOWN(&parser->token), opener->place.line, closer_of(opener));
}

static bool accept_items(struct parser *parser, config_setting_t *list, const struct token *opener)
{
    while (!at_closer(parser))
        if (!accept_value(parser, &(struct home){list, opener, parser->token.place}) ||
            !accept_separator(parser, opener))
            return false;
    return true;
}

static bool accept_brackets(struct parser *parser, const struct home *home)
{
    if (parser->depth == SOURCE_MAX_NESTING)
        return fail(parser, &parser->token, "brackets are nested more than %d deep; close some",
                    SOURCE_MAX_NESTING);

    struct token opener = take(parser);
    bool is_group = opener.kind == '{';
    config_setting_t *setting =
        add(parser, home, is_group ? CONFIG_TYPE_GROUP : CONFIG_TYPE_LIST, "");

    parser->depth++;

    bool filled = setting && (is_group ? accept_settings(parser, setting)
                                       : accept_items(parser, setting, &opener));

    parser->depth--;
    return filled && accept_closer(parser, &opener);
}

static bool accept_value(struct parser *parser, const struct home *home)
{
    const struct token *first = &parser->token;

    if (first->kind == TOKEN_WORD)
        return accept_word(parser, home);
    if (first->kind == TOKEN_STRING)
        return accept_strings(parser, home);
    if (first->kind == '{' || first->kind == '(' || first->kind == '[')
        return accept_brackets(parser, home);
    if (home->owner->kind == TOKEN_WORD && first->kind != '=')
        return fail(parser, home->owner, "%.*s has no value; give it one", SHOWN(home->owner));
    return fail(parser, first, "found %.*s where a value should be; remove it", SHOWN(first));
}

bool source_build_tree(struct lexer *lexer)
{
    struct source *source = lexer->source;
    unsigned errors = lexer->problems->errors;
    struct parser parser = {lexer, lexer_next(lexer), .chars = malloc(SOURCE_MAX_TOTAL + 1)};

    if (!parser.chars)
        problem_at(lexer->problems, source->files[0].name, 0, "out of memory");
    else if (accept_settings(&parser, config_root_setting(&source->config)) &&
             parser.token.kind != TOKEN_END)
        fail(&parser, &parser.token,
             "this %c closes nothing; remove it, or add its opening bracket", parser.token.kind);
    free(parser.chars);
    return lexer->problems->errors == errors;
}
