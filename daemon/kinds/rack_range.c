/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "daemon/kinds/rack_range.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "daemon/conf/numbers.h"
#include "iomodules/rack/ranges.h"

enum {
    MOST_PLACES = 4,
    WORDS_SIZE = 96,
    NO_UNIT = -1
};

/* The two ends of a range. */
struct ends {
    double least, most;
    int quantity; /* or NO_UNIT */
};

static const struct choice units[] = {
    {MILLIVOLTS, "mv", "mV"}, {MILLIAMPS, "ma", "mA"}, {VOLTS, "v", "V"}, {CELSIUS, "c", "C"}, {0},
};

/* One spelling for each sign, and none for what adds nothing. The first that fits counts. */
static const char *const respellings[][2] = {
    {"\u00B1", "*"}, {"+/-", "*"},         {"+-", "*"},     {"-/+", "*"},    {"+/\u2212", "*"},
    {"...", "|"},    {"..", "|"},          {"\u2026", "|"}, {"to", "|"},     {"\uFF5E", "|"},
    {"\u2212", "-"}, {"\u2013", "-"},      {"\u2014", "-"}, {"\u2103", "c"}, {"\u00B0", ""},
    {"\u00BA", ""},  {"degrees", ""},      {"deg", ""},     {"volts", "v"},  {"volt", "v"},
    {"vdc", "v"},    {"thermocouple", ""}, {"type", ""},    {"typ", ""},     {"rtd", ""},
    {"\u00A0", ""},  {"\u202F", ""},       {" ", ""},       {"\t", ""},
};

/* False if WORDS are too long to name a range. */
static bool respell(const char *words, char plain[WORDS_SIZE])
{
    struct text text = text_in(plain, WORDS_SIZE);

    while (*words) {
        size_t i = 0;

        while (i < COUNT(respellings) &&
               strncasecmp(words, respellings[i][0], strlen(respellings[i][0])) != 0)
            i++;
        if (i < COUNT(respellings))
            text_add(&text, "%s", respellings[i][1]);
        else
            text_add(&text, "%c", tolower((unsigned char)*words));
        words += i < COUNT(respellings) ? strlen(respellings[i][0]) : 1;
    }
    return !text.cut;
}

/* With a decimal point or comma, and perhaps a unit. 1,000 could be one or a thousand. */
static bool take_end(const char **at, double *value, int *quantity)
{
    double sign = **at == '-' ? -1 : 1;

    *at += **at == '-' || **at == '+';
    if (!isdigit((unsigned char)(*at)[**at == '.']))
        return false;
    for (*value = 0; isdigit((unsigned char)**at); ++*at)
        *value = *value * 10 + (**at - '0');
    if (**at == ',' && strspn(*at + 1, "0123456789") == 3)
        return false;
    if ((**at == '.' || **at == ',') && isdigit((unsigned char)(*at)[1])) {
        ++*at;
        *value = number_add_decimals(*value, at);
    }
    *value *= sign;
    for (const struct choice *unit = units; unit->name; unit++) {
        if (strncmp(*at, unit->name, strlen(unit->name)) != 0)
            continue;
        if (*quantity != NO_UNIT && *quantity != unit->value)
            return false;
        *at += strlen(unit->name);
        *quantity = (int)unit->value;
        break;
    }
    return true;
}

/* Reads all of PLAIN, which has been respelt. */
static bool read_ends(const char *plain, struct ends *ends)
{
    bool is_symmetric = *plain == '*';

    plain += is_symmetric;
    ends->quantity = NO_UNIT;
    if (!take_end(&plain, &ends->least, &ends->quantity))
        return false;
    if (is_symmetric) {
        ends->most = ends->least;
        ends->least = -ends->most;
        return !*plain;
    }
    if (!*plain || !strchr("|~-/", *plain++))
        return false;
    return take_end(&plain, &ends->most, &ends->quantity) && !*plain;
}

bool range_read(struct range *range, uint8_t code, const char *words)
{
    char plain[WORDS_SIZE];
    struct ends ends;
    double scale = 1;
    unsigned places = 0;

    if (!respell(words, plain) || !read_ends(plain, &ends) || ends.quantity == NO_UNIT)
        return false;

    double size = fmax(fabs(ends.least), fabs(ends.most));

    for (; places < MOST_PLACES && size * scale * 10 <= INT16_MAX; places++)
        scale *= 10;
    if (size > INT16_MAX || lround(ends.least * scale) >= lround(ends.most * scale))
        return false;
    *range = (struct range){code,
                            (enum quantity)ends.quantity,
                            places,
                            (int32_t)lround(ends.least * scale),
                            (int32_t)lround(ends.most * scale),
                            ""};

    struct text label = TEXT_IN(range->label);
    const struct choice *unit = units;

    while (unit->value != ends.quantity)
        unit++;
    text_add(&label, "%g..%g %s", ends.least, ends.most, unit->label);
    return true;
}

struct range_list ranges_of_model(const struct model *model)
{
    struct range_list list = {0};

    for (size_t i = 0; i < model->range_count; i++)
        if (family_range(model, model->ranges[i]))
            list.ranges[list.count++] = family_range(model, model->ranges[i]);
    return list;
}

/* An output's codes depend on whether each channel has its own range. */
struct range_list ranges_of_family(const struct model *model)
{
    struct range_list list = {0};

    for (int32_t code = 0; code <= UINT8_MAX; code++)
        if (family_range(model, code) &&
            (model->family != FAMILY_ANALOG_OUT ||
             model_has(model, CHANNEL_RANGES) == (code < FIRST_SHARED_OUTPUT_RANGE)))
            list.ranges[list.count++] = family_range(model, code);
    return list;
}

/* What a label says before its ends, such as "Type K" or "Pt100 385"; all of a counter's. */
static size_t sensor_len(const struct range *range)
{
    return range->quantity >= PULSES || strchr(range->label, ',') ? strcspn(range->label, ",") : 0;
}

/* Compares only the letters and digits of two texts that have been respelt. */
static bool letters_agree(const char *a, size_t a_len, const char *b)
{
    for (const char *end = a + a_len;; a++, b++) {
        while (a < end && ispunct((unsigned char)*a))
            a++;
        while (ispunct((unsigned char)*b))
            b++;
        if (a == end || *a != *b)
            return a == end && !*b;
    }
}

/* The last words of a sensor's name may be left out, as in "Pt100" for "Pt100 385". */
static bool names_sensor(const char *plain, size_t len, const struct range *range)
{
    char words[sizeof(range->label)], sensor[WORDS_SIZE];

    for (size_t end = sensor_len(range); end > 0; end--) {
        struct text text = TEXT_IN(words);

        text_add(&text, "%.*s", (int)end, range->label);
        if ((!range->label[end] || strchr(", ", range->label[end])) && respell(words, sensor) &&
            *sensor && letters_agree(plain, len, sensor))
            return true;
    }
    return false;
}

static struct ends ends_of(const struct range *range)
{
    double step = pow(10, -(double)range->places);

    return (struct ends){range->least * step, range->most * step, (int)range->quantity};
}

static struct ends in_volts(struct ends ends)
{
    return ends.quantity == MILLIVOLTS ? (struct ends){ends.least / 1000, ends.most / 1000, VOLTS}
                                       : ends;
}

static bool ends_agree(struct ends a, struct ends b)
{
    a = in_volts(a);
    b = in_volts(b);
    return a.quantity == b.quantity && fabs(a.least - b.least) < 1e-6 &&
           fabs(a.most - b.most) < 1e-6;
}

/* Without its spaces, "Pt100 0..100" does not show where the name ends, so each place is tried. */
static bool is_named(const struct range *range, const char *plain)
{
    struct ends ends;

    if (names_sensor(plain, strlen(plain), range))
        return true;
    for (size_t len = 0; plain[len]; len++) {
        if ((len > 0 && (strchr("+-*.|~", plain[len - 1]) || !names_sensor(plain, len, range))) ||
            !read_ends(plain + len, &ends))
            continue;
        ends.quantity = len > 0 && ends.quantity == NO_UNIT ? CELSIUS : ends.quantity;
        if (ends_agree(ends, ends_of(range)))
            return true;
    }
    return false;
}

static bool is_labelled(const struct range *range, const char *plain)
{
    char label[WORDS_SIZE];

    return respell(range->label, label) && strcmp(label, plain) == 0;
}

/* Some ranges have two codes. The label of the less usual one names its code in brackets. */
struct range_list ranges_named(const struct range_list *list, const char *words)
{
    struct range_list found = {0};
    char plain[WORDS_SIZE];

    if (!respell(words, plain))
        return found;
    for (size_t i = 0; i < list->count; i++) {
        const struct range *range = list->ranges[i];
        const struct range **last = &found.ranges[found.count - (found.count > 0)];

        if (is_labelled(range, plain))
            return (struct range_list){1, {range}};
        if (!is_named(range, plain))
            continue;
        if (found.count == 0 || sensor_len(range) > 0 || sensor_len(*last) > 0)
            found.ranges[found.count++] = range;
        else if (strchr((*last)->label, '('))
            *last = range;
    }
    return found;
}

void ranges_describe(const struct range_list *list, struct text *text)
{
    for (size_t i = 0; i < list->count; i++)
        text_add(text, "%s\"%s\" (0x%02X)",
                 i == 0                ? ""
                 : i + 1 < list->count ? ", "
                                       : " or ",
                 list->ranges[i]->label, list->ranges[i]->code);
}
