/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "daemon/kinds/rack_range.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"

enum {
    MOST_PLACES = 4
};

static const struct choice units[] = {
    {VOLTS, "V", NULL},
    {MILLIVOLTS, "mV", NULL},
    {MILLIAMPS, "mA", NULL},
    {CELSIUS, "C", NULL},
    {CELSIUS,
     "\xC2\xB0"
     "C",
     "C"},
    {0},
};

/* Reads the number that fills the LEN characters of TEXT, but for spaces. */
static bool read_end(const char *text, size_t len, double *value)
{
    char digits[24], *end;

    if (len >= sizeof(digits) || strspn(text, "+-.0123456789 \t") < len)
        return false;
    snprintf(digits, sizeof(digits), "%.*s", (int)len, text);
    *value = strtod(digits, &end);
    return end != digits && !end[strspn(end, " \t")];
}

static const struct choice *find_unit(const char *name)
{
    for (const struct choice *unit = units; unit->name; unit++)
        if (strcasecmp(unit->name, name) == 0)
            return unit;
    return NULL;
}

bool range_read(struct range *range, uint8_t code, const char *words)
{
    const char *dots = strstr(words, "..");
    const char *second = dots ? dots + 2 : "";
    size_t second_len = strspn(second, "+-.0123456789 \t");
    const struct choice *unit = find_unit(second + second_len);
    double least, most, scale = 1;
    unsigned places = 0;

    if (!dots || !unit || !read_end(words, (size_t)(dots - words), &least) ||
        !read_end(second, second_len, &most))
        return false;

    double size = fmax(fabs(least), fabs(most));

    for (; places < MOST_PLACES && size * scale * 10 <= INT16_MAX; places++)
        scale *= 10;
    if (size > INT16_MAX || lround(least * scale) >= lround(most * scale))
        return false;
    *range = (struct range){code,
                            (enum quantity)unit->value,
                            places,
                            (int32_t)lround(least * scale),
                            (int32_t)lround(most * scale),
                            ""};

    struct text label = TEXT_IN(range->label);

    text_add(&label, "%g..%g %s", least, most, unit->label ? unit->label : unit->name);
    return true;
}
