/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One value of the .conf, in any of the ways in which people type it. */
#include "daemon/conf/values.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/conf/numbers.h"

enum {
    SPELLING_SIZE = 80,
    SHORTEST_BIT_PATTERN = 4
};

static const struct choice flags[] = {
    {true, "true", NULL}, {false, "false", NULL}, {true, "yes", NULL},
    {false, "no", NULL},  {true, "on", NULL},     {false, "off", NULL},
    {true, "1", NULL},    {false, "0", NULL},     {0},
};

void setting_spell(const config_setting_t *setting, struct text *text)
{
    const char *chars = source_word(setting);

    chars = chars ? chars : config_setting_get_string(setting);
    text_add(text, "%s", chars + strspn(chars, " \t"));
    while (text->len > 0 && isblank((unsigned char)text->chars[text->len - 1]))
        text->chars[--text->len] = '\0';
}

/* A fraction is refused even if it is zero: 1.000 is a thousand to half of Europe. */
static bool parse_number(const char *typed, int64_t *value)
{
    struct number number;

    if (number_read(typed, &number) != NUMBER_GOOD)
        return false;
    *value = number.value;
    return true;
}

static bool parse_duration(const struct key *key, const char *typed, int64_t *value)
{
    const char *suffix = strrchr(key->name, '_');
    nanos time, unit = !suffix                      ? 0
                       : strcmp(suffix, "_ms") == 0 ? MS(1)
                       : strcmp(suffix, "_us") == 0 ? US(1)
                                                    : 0;

    if (!unit || !duration_read(typed, &time) || time % unit != 0)
        return false;
    *value = time / unit;
    return true;
}

static bool is_rate_unit(const char *typed)
{
    static const char *const units[] = {"", "bit/s", "bits/s", "b/s", "bps", "bit", "baud", "bd"};

    for (size_t i = 0; i < COUNT(units); i++)
        if (strcasecmp(typed, units[i]) == 0)
            return true;
    return false;
}

/* "19200", "19.2k", "19,2 kbit/s" or "1.5M". A fraction needs its k or M. */
static bool parse_rate(const char *typed, int64_t *value)
{
    char digits[SPELLING_SIZE], *end;
    size_t len = strspn(typed, "0123456789.,");
    const char *unit = typed + len + strspn(typed + len, " ");
    int prefix = tolower((unsigned char)*unit);
    double scale = prefix == 'k' ? 1e3 : prefix == 'm' ? 1e6 : 1;

    snprintf(digits, sizeof(digits), "%.*s", (int)len, typed);

    char *point = strpbrk(digits, ".,");

    if (point)
        *point = '.';

    double rate = strtod(digits, &end) * scale;

    if (end == digits || *end || (point && scale == 1) || !is_rate_unit(unit + (scale > 1)) ||
        rate > UINT32_MAX)
        return false;
    *value = llround(rate);
    return fabs(rate - (double)*value) < 1e-3;
}

bool names_agree(const char *a, const char *b)
{
    for (; *a && *b; a++, b++)
        if (tolower((unsigned char)*a) != tolower((unsigned char)*b) &&
            !(strchr("-_ ", *a) && strchr("-_ ", *b)))
            return false;
    return *a == *b;
}

static bool find_name(const struct choice *choice, const char *typed, int64_t *value)
{
    for (; choice && choice->name; choice++) {
        if (names_agree(choice->name, typed)) {
            *value = choice->value;
            return true;
        }
    }
    return false;
}

static bool allows(const struct key *key, int64_t value)
{
    if (!key->choices || key->type == KEY_BYTE)
        return value >= key->least && value <= key->most;
    for (const struct choice *choice = key->choices; choice->name; choice++)
        if (choice->value == value && (value != 0 || key->type != KEY_RATE))
            return true;
    return false;
}

static bool takes_numbers(const struct key *key)
{
    return key->type != KEY_FLAG && key->type != KEY_CHOICE;
}

/* A number may be the name of a choice too, however it is spelt. */
static bool parse(const struct key *key, const char *typed, int64_t *value)
{
    const struct choice *names = key->type == KEY_FLAG ? flags : key->choices;
    char digits[SPELLING_SIZE];

    if (parse_number(typed, value)) {
        snprintf(digits, sizeof(digits), "%" PRId64, *value);
        return takes_numbers(key) ? allows(key, *value) : find_name(names, digits, value);
    }
    if (find_name(names, typed, value))
        return true;
    if (key->type == KEY_BYTE && strlen(typed) == 1) {
        *value = (unsigned char)*typed;
        return true;
    }
    if (key->type == KEY_RATE)
        return parse_rate(typed, value) && allows(key, *value);
    return key->type == KEY_NUMBER && parse_duration(key, typed, value) && allows(key, *value);
}

static void describe_choices(const struct choice *choices, struct text *text)
{
    for (const struct choice *choice = choices; choice->name; choice++) {
        int64_t number;
        const char *quote = parse_number(choice->name, &number) ? "" : "\"";
        const char *joint = choice == choices ? "" : choice[1].name ? ", " : " or ";

        text_add(text, "%s%s%s%s", joint, quote, choice->name, quote);
    }
}

static void describe_allowed(const struct key *key, struct text *text)
{
    if (key->type == KEY_FLAG)
        text_add(text, "true or false");
    else if (key->type == KEY_BYTE)
        text_add(text, "a number from 0 to 255, one character in quotes, or a name such as "
                       "\"STX\"; two end characters go in `end`");
    else if (key->choices)
        describe_choices(key->choices, text);
    else
        text_add(text, "a whole number from %" PRId64 " to %" PRId64, key->least, key->most);
}

/* Offers the base in which TYPED would do. */
static void suggest_base(const struct key *key, const char *typed, struct text *advice)
{
    char chars[SPELLING_SIZE + 2];
    struct text other = TEXT_IN(chars);
    int64_t value;

    if (number_respell_hex(typed, &other) && parse(key, chars, &value)) {
        text_add(advice, "write %s if it is hexadecimal, or ", chars);
        return;
    }
    other = TEXT_IN(chars);
    text_add(&other, "2#%s", typed);
    if (strlen(typed) >= SHORTEST_BIT_PATTERN && parse(key, chars, &value))
        text_add(advice, "write %s if these are bits, or ", chars);
}

bool group_value(const struct group *group, const config_setting_t *setting, const struct key *key,
                 int64_t *value)
{
    char spelling[SPELLING_SIZE], allowed_chars[600], remark_chars[400];
    struct text typed = TEXT_IN(spelling), allowed = TEXT_IN(allowed_chars);
    struct text remark = TEXT_IN(remark_chars);
    const char *quote = source_word(setting) ? "" : "\"";
    int64_t parsed = 0;

    describe_allowed(key, &allowed);
    if (config_setting_is_aggregate(setting))
        return setting_problem(group, setting, "%s takes one value, without brackets: %s",
                               key->name, allowed.chars);
    setting_spell(setting, &typed);
    if (typed.cut)
        return setting_problem(group, setting, "the value of %s is far too long; use %s", key->name,
                               allowed.chars);
    if (!parse(key, spelling, &parsed)) {
        if (takes_numbers(key) && key->type != KEY_RATE)
            suggest_base(key, spelling, &remark);
        return setting_problem(group, setting, "%s cannot be %s%s%s; %suse %s", key->name, quote,
                               spelling, quote, remark.chars, allowed.chars);
    }
    if (number_doubt_base(spelling, key->type == KEY_BITS, &remark))
        setting_warning(group, setting, "%s: %s", key->name, remark.chars);
    *value = parsed;
    return true;
}

bool setting_text(const struct group *group, const config_setting_t *setting, const struct key *key,
                  char *field)
{
    const char *chars = config_setting_get_string(setting);

    if (!chars || source_word(setting))
        return setting_problem(group, setting, "%s must be a text; put it in \"quotes\"",
                               key->name);
    chars += strspn(chars, " ");

    size_t len = strlen(chars);

    while (len > 0 && chars[len - 1] == ' ')
        len--;
    if (len == 0)
        return setting_problem(group, setting, "%s is empty; fill it in, or remove it", key->name);
    if (len >= (size_t)key->most)
        return setting_problem(group, setting, "%s is %zu bytes long; shorten it to %" PRId64,
                               key->name, len, key->most - 1);
    for (size_t i = 0; i < len; i++)
        if (iscntrl((unsigned char)chars[i]))
            return setting_problem(group, setting,
                                   "%s has a control character, such as a tab or a line end; "
                                   "remove it, and write a backslash as \\\\",
                                   key->name);
    memset(field, 0, (size_t)key->most);
    snprintf(field, (size_t)key->most, "%.*s", (int)len, chars);
    return true;
}
