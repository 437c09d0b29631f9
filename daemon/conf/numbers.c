/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "daemon/conf/numbers.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>

#define DIGITS "0123456789"
#define HEX_DIGITS DIGITS "ABCDEFabcdef"
#define LETTERS "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"

enum {
    LEAST_DOUBTED_BITS = 3 /* 10 and 11 are far more often ten and eleven */
};

/* What may stand before a #. Tables of these end with a NULL name. */
struct prefix {
    const char *name;
    int64_t least, most; /* of a type */
    int base;
};

/* clang-format off */
static const struct prefix types[] = {
    {"BOOL", .most = 1},           {"C", .most = 999},
    {"B", .most = UINT8_MAX},      {"BYTE", .most = UINT8_MAX},   {"USINT", .most = UINT8_MAX},
    {"W", .most = UINT16_MAX},     {"WORD", .most = UINT16_MAX},  {"UINT", .most = UINT16_MAX},
    {"DW", .most = UINT32_MAX},    {"DWORD", .most = UINT32_MAX}, {"UDINT", .most = UINT32_MAX},
    {"LW", .most = INT64_MAX},     {"LWORD", .most = INT64_MAX},  {"ULINT", .most = INT64_MAX},
    {"SINT", INT8_MIN, .most = INT8_MAX},   {"INT", INT16_MIN, .most = INT16_MAX},
    {"DINT", INT32_MIN, .most = INT32_MAX}, {"L", INT32_MIN, .most = INT32_MAX},
    {"LINT", INT64_MIN, .most = INT64_MAX},
    {0},
};
static const struct prefix bases[] = {
    {"2", .base = 2}, {"8", .base = 8}, {"10", .base = 10}, {"16", .base = 16}, {0},
};
static const struct prefix times[] = {
    {.name = "T"}, {.name = "TIME"}, {.name = "LT"}, {.name = "LTIME"},
    {.name = "S5T"}, {.name = "S5TIME"}, {0},
};
/* clang-format on */

/* The row whose name and a # stand at *AT, which then moves past them; or NULL. */
static const struct prefix *take_prefix(const char **at, const struct prefix *table)
{
    for (; table->name; table++) {
        size_t len = strlen(table->name);

        if (strncasecmp(*at, table->name, len) == 0 && (*at)[len] == '#') {
            *at += len + 1;
            return table;
        }
    }
    return NULL;
}

static int digit_value(char c)
{
    int lower = tolower((unsigned char)c);

    return isdigit(lower) ? lower - '0' : lower >= 'a' && lower <= 'f' ? lower - 'a' + 10 : 16;
}

/* An underscore may stand between two digits. False if there is no digit. */
static bool take_digits(const char **at, int base, int64_t *value)
{
    const char *first = *at;

    for (*value = 0;; ++*at) {
        *at += *at > first && **at == '_' && digit_value((*at)[1]) < base;
        if (digit_value(**at) >= base)
            return *at > first;
        *value = *value >= INT64_MAX / base - 1 ? INT64_MAX : *value * base + digit_value(**at);
    }
}

/* Only a small b means bits, since the manuals print idents such as 0B01. 0 for no base. */
static int take_base(const char **at, int plain_base)
{
    const struct prefix *base = take_prefix(at, bases);
    bool is_hex = strncasecmp(*at, "0x", 2) == 0;

    if (base)
        return base->base;
    if (!is_hex && (plain_base == 16 || strncmp(*at, "0b", 2) != 0))
        return 0;
    *at += 2;
    return is_hex ? 16 : 2;
}

/* STEP 7's B#(1,2) is a word, and B#(1,2,3,4) a double word. AT follows the bracket. */
static enum number_verdict read_bytes(const char *at, struct number *number)
{
    unsigned count = 0;

    *number = (struct number){.has_base = true};
    for (int64_t byte; count < 4; at++) {
        at += strspn(at, " ");
        if (!take_digits(&at, 10, &byte))
            return NUMBER_NONE;
        if (byte > UINT8_MAX)
            return NUMBER_TOO_LARGE;
        number->value = number->value << 8 | byte;
        count++;
        at += strspn(at, " ");
        if (*at != ',')
            break;
    }
    return count % 2 == 0 && strcmp(at, ")") == 0 ? NUMBER_GOOD : NUMBER_NONE;
}

size_t number_bytes_len(const char *word)
{
    size_t len = strncasecmp(word, "B#(", 3) == 0 ? 3 + strspn(word + 3, DIGITS ", ") : 0;

    return len > 0 && word[len] == ')' ? len + 1 : 0;
}

/* libconfig marks a wide number with L or LL. */
static enum number_verdict read_number(const char *at, int plain_base, struct number *number)
{
    if (number_bytes_len(at))
        return read_bytes(at + 3, number);

    const struct prefix *type = take_prefix(&at, types);
    bool negative = *at == '-';

    at += negative || *at == '+';

    int base = take_base(&at, type ? 10 : plain_base);

    number->has_base = base || type;
    if (!take_digits(&at,
                     base   ? base
                     : type ? 10
                            : plain_base,
                     &number->value) ||
        at[min_size(strspn(at, "L"), 2)])
        return NUMBER_NONE;
    number->value = negative ? -number->value : number->value;
    return type && (number->value < type->least || number->value > type->most) ? NUMBER_TOO_LARGE
                                                                               : NUMBER_GOOD;
}

enum number_verdict number_read(const char *typed, struct number *number)
{
    return read_number(typed, 10, number);
}

enum number_verdict number_read_hex(const char *typed, struct number *number)
{
    return read_number(typed, 16, number);
}

double number_add_decimals(double whole, const char **at)
{
    double step = 1;

    for (; isdigit((unsigned char)**at); ++*at) {
        step /= 10;
        whole += step * (**at - '0');
    }
    return whole;
}

/* One part of a duration, such as 1.5s. False if there is none. */
static bool take_part(const char **at, double *time)
{
    static const struct choice units[] = {
        {MS(1), "ms", NULL},    {US(1), "us", NULL},      {MS(1000), "s", NULL},
        {MS(60000), "m", NULL}, {MS(3600000), "h", NULL}, {24 * MS(3600000), "d", NULL},
    };
    int64_t whole;

    if (!take_digits(at, 10, &whole))
        return false;

    *at += **at == '.';

    double count = number_add_decimals((double)whole, at);

    for (size_t i = 0; i < COUNT(units); i++) {
        if (strncasecmp(*at, units[i].name, strlen(units[i].name)) != 0)
            continue;
        *at += strlen(units[i].name);
        *at += **at == '_';
        *time += count * (double)units[i].value;
        return true;
    }
    return false;
}

bool duration_read(const char *typed, nanos *time)
{
    double sum = 0;

    take_prefix(&typed, times);
    do {
        if (!take_part(&typed, &sum))
            return false;
    } while (*typed);
    *time = llround(fmin(sum, 1e18));
    return true;
}

/*
 * A comment may follow a number without a space, as in 16#pump. So after a base, what follows must
 * start like a number, or be the whole rest of the value.
 */
bool number_has_hash(const char *word, const char *hash)
{
    const char *at = word;
    size_t len = strspn(hash + 1, LETTERS DIGITS "_+-");
    const char *end = hash + 1 + len;
    bool has_type = take_prefix(&at, types) || take_prefix(&at, times);

    if (has_type || len == 0)
        return len > 0;
    at += *at == '-' || *at == '+';
    if (!take_prefix(&at, bases) || at != hash + 1)
        return false;
    end += strspn(end, " \t");
    return isdigit((unsigned char)*at) || strspn(at, HEX_DIGITS "_") >= len ||
           (*end && strchr(";,)]}", *end));
}

bool number_respell_hex(const char *typed, struct text *spelling)
{
    const char *digits = typed + (*typed == '$' ? 1 : strncasecmp(typed, "&h", 2) == 0 ? 2 : 0);
    size_t len = strspn(digits, HEX_DIGITS);
    bool has_suffix = digits == typed && strcasecmp(digits + len, "h") == 0;

    if (len == 0 || len > 8 || (digits[len] && !has_suffix) || !typed[strspn(typed, DIGITS)])
        return false;
    text_add(spelling, "0x%.*s", (int)len, digits);
    return true;
}

bool number_doubt_base(const char *typed, bool holds_bits, struct text *warning)
{
    struct number number;
    bool is_binary = !typed[strspn(typed, "01_")];

    if (number_read(typed, &number) != NUMBER_GOOD || number.has_base || number.value < 10 ||
        (*typed != '0' && !(holds_bits && is_binary && strlen(typed) >= LEAST_DOUBTED_BITS)))
        return false;
    text_add(warning, "%s is read as the decimal number %" PRId64 "; write ", typed, number.value);
    if (is_binary)
        text_add(warning, "2#%s for bits, ", typed);
    text_add(warning, "0x%s for hexadecimal, or %s%" PRId64 " if decimal is meant", typed,
             *typed == '0' ? "" : "10#", number.value);
    return true;
}
