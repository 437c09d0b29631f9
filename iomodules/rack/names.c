/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iomodules/rack/names.h"

#include <string.h>

#include "base/text.h"

const struct namesake namesakes[] = {
    {"i-87015T", "it is for thermistors, and has 8 channels"},
    {"i-87017RM", "it measures AC RMS, in replies that look the same"},
    {"i-87017RMS", "it measures AC RMS, in replies that look the same"},
    {"i-87017S", "it measures AC RMS, in replies that look the same"},
    {"i-87017D", "it has 8 or 16 channels, each with its own type"},
    {"i-87017Z", "it has 10 or 20 channels, each with its own type"},
    {"i-87018P", "it has a type for each channel"},
    {"i-87019Z", "it has 10 channels"},
    {"i-87024C", "it has current outputs only, each with its own type"},
    {"i-87024U", "it has a type for each channel"},
    {"i-87026P", "it mixes analog and digital inputs and outputs"},
    {"i-87028V", "it has voltage outputs"},
    {"i-87028V2", "it has voltage outputs"},
    {"i-87028U", "it has voltage outputs too"},
    {0},
};

/* The vendor's utility sets each of these up as it does the model beside it. */
static const struct {
    const char *name, *model;
} equivalents[] = {
    {"87019P", "i-87019R"},
    {"87024D", "i-87024"},
    {"87057P", "i-87057"},
};

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

/* Labels and order lists end in "-G" for a grey case, or "-G CR" with RoHS. */
static bool is_case_colour(const char *rest)
{
    return rest[0] == '-' && (rest[1] == 'G' || rest[1] == 'g') && (!rest[2] || rest[2] == ' ');
}

/* Keeps what tells one model from another: "I-87017W-A5" becomes "87017a5". */
static void essence(const char *name, char *out, size_t size)
{
    size_t len = 0;
    bool numbered = false;

    for (; *name && !is_case_colour(name) && len + 1 < size; name++) {
        char c = (char)(*name >= 'A' && *name <= 'Z' ? *name - 'A' + 'a' : *name);

        if (is_digit(c) && !numbered && len == 1 && out[0] == 'i')
            len = 0;
        numbered = numbered || is_digit(c);
        if (!strchr("-_ ", c) && !(c == 'w' && numbered))
            out[len++] = c;
    }
    out[len] = '\0';
}

bool model_names_agree(const char *a, const char *b)
{
    char first[2 * MODEL_NAME_SIZE], second[2 * MODEL_NAME_SIZE];

    essence(a, first, sizeof(first));
    essence(b, second, sizeof(second));
    return strcmp(first, second) == 0;
}

const char *model_number(const char *name, size_t *len)
{
    name += strcspn(name, "0123456789");
    *len = strspn(name, "0123456789");
    return name;
}

bool model_numbers_agree(const char *a, const char *b)
{
    size_t a_len, b_len;

    a = model_number(a, &a_len);
    b = model_number(b, &b_len);
    return a_len == b_len && memcmp(a, b, a_len) == 0;
}

const struct namesake *namesake_find(const char *name)
{
    for (const struct namesake *row = namesakes; row->name; row++)
        if (model_names_agree(row->name, name))
            return row;
    return NULL;
}

static bool are_driven_alike(const struct model *a, const struct model *b)
{
    return a->family == b->family && a->inputs == b->inputs && a->outputs == b->outputs &&
           a->features == b->features && memcmp(a->ranges, b->ranges, sizeof(a->ranges)) == 0;
}

/* The i-87K modules are I-7000 designs in another case, and their suffixes mean the same. */
static bool has_namesakes_suffix(const char *name)
{
    char cased[2 * MODEL_NAME_SIZE];
    struct text text = TEXT_IN(cased);

    text_add(&text, "8%s", name);
    return namesake_find(name) || namesake_find(cased);
}

static bool is_equivalent(const struct model *model, const char *name)
{
    const struct model *named = model_find(builtin_models, name);

    for (size_t i = 0; i < COUNT(equivalents); i++)
        if (model_names_agree(equivalents[i].name, name))
            named = model_find(builtin_models, equivalents[i].model);
    /* The i-87053's variants differ only in the voltage that they take. */
    return named ? are_driven_alike(named, model) : model_numbers_agree(name, "87053");
}

/*
 * Many modules give their digits without the suffix. A description's author answers for what shares
 * its digits, such as a version with a display.
 */
bool model_answers_to(const struct model *model, const char *name)
{
    size_t len;
    const char *number = model_number(name, &len);
    bool is_plain = !number[len] || strcmp(number + len, "W") == 0;

    if (!model_numbers_agree(model->name, name))
        return false;
    if (is_plain || model_names_agree(model->name, name))
        return true;
    if (model->code < FIRST_USER_CODE)
        return is_equivalent(model, name);
    return !has_namesakes_suffix(name) && !has_namesakes_suffix(model->name);
}

/* That is the end of its digits, or of its digits and the first letter after them. */
bool model_is_listed_as(const struct model *model, const char *entry)
{
    size_t len;
    const char *end = model_number(model->name, &len);

    end += len;
    return strncmp(entry, end - 2, 2) == 0 || (*end && strncmp(entry, end - 1, 2) == 0);
}

/* In hundredths, with the letter above them; 0 for a text that is no version. */
static unsigned version_of(const char *firmware)
{
    const char *at = firmware + 1;
    unsigned whole = 0, hundredths = 0;

    if (*firmware < 'A' || *firmware > 'Z' || !is_digit(*at))
        return 0;
    for (; is_digit(*at) && whole < 100; at++)
        whole = 10 * whole + (unsigned)(*at - '0');
    if (*at != '.' || !is_digit(at[1]))
        return 0;
    hundredths = 10 * (unsigned)(at[1] - '0') + (is_digit(at[2]) ? (unsigned)(at[2] - '0') : 0);
    return ((unsigned)*firmware * 1000 + whole) * 100 + hundredths;
}

bool firmware_is_before(const char *firmware, const char *other)
{
    return version_of(firmware) > 0 && version_of(firmware) < version_of(other);
}

bool firmware_is_from(const char *firmware, const char *other)
{
    return version_of(firmware) >= version_of(other);
}
