/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Turns the words and strings of a .conf into the values of libconfig's tree. */
#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/conf/numbers.h"
#include "daemon/conf/source_private.h"

bool word_is_boolean(const char *chars, size_t len)
{
    return (len == 4 && strncasecmp(chars, "true", 4) == 0) ||
           (len == 5 && strncasecmp(chars, "false", 5) == 0);
}

static bool read_float(const char *word, double *value)
{
    char *end;

    *value = strtod(word, &end);
    return end != word && !*end && !word[strspn(word, "0123456789+-.eE")];
}

static void explain_word(const char *word, struct text *why)
{
    char chars[32];
    struct text hex = TEXT_IN(chars);

    if (strchr(word, '#'))
        text_add(why,
                 "%.60s is not a number; write it like 16#1F, 2#0001_1111 or T#500ms, or put a "
                 "space before the # if that starts a comment",
                 word);
    else if (!number_respell_hex(word, &hex))
        text_add(why, "%.60s is not a number, true or false; put text in quotes: \"%.60s\"", word,
                 word);
    else if (isalpha((unsigned char)*word))
        text_add(why, "%s is not a number; write %s if it is hexadecimal, or \"%s\" if it is text",
                 word, chars, word);
    else
        text_add(why, "%s is not a decimal number; write %s if it is hexadecimal", word, chars);
}

static void read_integer(enum number_verdict verdict, const char *word, struct scalar *scalar,
                         struct text *why)
{
    if (verdict == NUMBER_TOO_LARGE)
        text_add(why, "the number %.60s does not fit the type that it names; check its digits",
                 word);
    else if (scalar->integer < INT32_MIN || scalar->integer > UINT32_MAX)
        text_add(why, "the number %.60s overflows; numbers go from %" PRId32 " to %" PRIu32 "%s",
                 word, INT32_MIN, UINT32_MAX,
                 word[strspn(word, "01_")] ? "" : ", and bits are written with 2# before them");
}

/* A duration stays a text, since only its key knows the unit. */
struct scalar word_read(const char *word, struct text *why)
{
    struct number number;
    enum number_verdict verdict = number_read(word, &number);
    struct scalar scalar = {CONFIG_TYPE_NONE, .integer = 0};
    nanos time;

    if (word_is_boolean(word, strlen(word))) {
        scalar = (struct scalar){CONFIG_TYPE_BOOL, .integer = tolower((unsigned char)*word) == 't'};
    } else if (verdict != NUMBER_NONE) {
        scalar = (struct scalar){CONFIG_TYPE_INT64, .integer = number.value};
        read_integer(verdict, word, &scalar, why);
    } else if (duration_read(word, &time)) {
        scalar.type = CONFIG_TYPE_STRING;
    } else if (read_float(word, &scalar.real)) {
        scalar.type = CONFIG_TYPE_FLOAT;
        if (!isfinite(scalar.real))
            text_add(why, "the number %.60s overflows; check its exponent", word);
    } else {
        explain_word(word, why);
    }
    return scalar;
}

/* The character for the escape at AT, which is LEN long. Any other backslash stands for itself. */
static char unescape(const char *at, size_t *len)
{
    static const char letters[] = "nrtf\\\"", meanings[] = "\n\r\t\f\\\"";
    const char *letter = strchr(letters, at[1]);

    *len = letter ? 2 : 1;
    if (letter)
        return meanings[letter - letters];
    if (tolower((unsigned char)at[1]) != 'x' || !isxdigit((unsigned char)at[2]) ||
        !isxdigit((unsigned char)at[3]))
        return '\\';
    *len = 4;
    return (char)strtol((char[]){at[2], at[3], '\0'}, NULL, 16);
}

size_t string_read(const struct token *string, char *chars)
{
    const char *at = string->chars + 1, *end = string->chars + string->len - 1;
    size_t count = 0;

    for (size_t len; at < end; at += len) {
        len = 1;
        chars[count++] = (char)(*at == '\\' ? unescape(at, &len) : *at);
    }
    chars[count] = '\0';
    return count;
}
