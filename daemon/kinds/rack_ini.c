/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "daemon/kinds/rack_ini.h"

#include <ini.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "daemon/conf/keys.h"
#include "daemon/conf/numbers.h"
#include "daemon/kinds/rack_range.h"

enum {
    FORMAT_VERSION = 1,
    LINE_SIZE = 200
};

#define OWN_RANGE "range."

struct reader {
    struct module_ini *ini;
    const char *file, *rest;
    unsigned line;
    const char *key;
    char ranges[LINE_SIZE]; /* as typed, since their names depend on keys that may follow */
    struct problems *problems;
};

static const struct choice families[] = {
    {FAMILY_DIGITAL, "digital", NULL},
    {FAMILY_ANALOG_IN, "analog-in", NULL},
    {FAMILY_ANALOG_OUT, "analog-out", NULL},
    {0},
};
static const struct choice dialects[] = {
    {0, "i-7000", NULL}, {ADAM_DIALECT, "adam-4000", NULL}, {0}};
static const struct choice formats[] = {
    {0, "engineering", NULL},
    {HAS_PERCENT, "percent", NULL},
    {HAS_HEX, "hex", NULL},
    {HAS_OHMS, "ohms", NULL},
    {0},
};
static const struct choice features[] = {
    {HAS_COUNTERS, "counters", NULL},
    {HAS_CJC, "cjc", NULL},
    {CHANNEL_OFFSETS, "channel-offsets", NULL},
    {CHANNEL_RANGES, "channel-ranges", NULL},
    {WIRE_STATUS, "wire-status", NULL},
    {SHORT_HEX, "12-bit", NULL},
    {0},
};

static void refuse(struct reader *reader, const char *value, const char *allowed)
{
    problem_at(reader->problems, reader->file, reader->line, "%s cannot be \"%s\"; use %s",
               reader->key, value, allowed);
}

static unsigned number(struct reader *reader, const char *value, int base, unsigned least,
                       unsigned most)
{
    char chars[2 * LINE_SIZE];
    struct text text = TEXT_IN(chars);
    struct number parsed;
    enum number_verdict verdict = (base == 16 ? number_read_hex : number_read)(value, &parsed);

    if (verdict == NUMBER_GOOD && parsed.value >= least && parsed.value <= most) {
        if (base == 10 && number_doubt_base(value, false, &text))
            warning_at(reader->problems, reader->file, reader->line, "%s: %s", reader->key, chars);
        return (unsigned)parsed.value;
    }
    if (base == 10 && number_respell_hex(value, &text))
        text_add(&text, " if it is hexadecimal, or ");
    text_add(&text, base == 16 ? "hex codes from %02X to %02X" : "a whole number from %u to %u",
             least, most);
    refuse(reader, value, chars);
    return least;
}

static unsigned choice(struct reader *reader, const char *value, const struct choice *choices)
{
    char allowed[LINE_SIZE];
    struct text text = TEXT_IN(allowed);

    for (const struct choice *row = choices; row->name; row++) {
        if (names_agree(row->name, value))
            return (unsigned)row->value;
        text_add(&text, "%s%s", row == choices ? "" : row[1].name ? ", " : " or ", row->name);
    }
    refuse(reader, value, allowed);
    return 0;
}

static void add_features(struct reader *reader, char *value, const struct choice *choices)
{
    for (char *rest, *word = strtok_r(value, ", \t", &rest); word;
         word = strtok_r(NULL, ", \t", &rest))
        reader->ini->model.features |= choice(reader, word, choices);
}

static void add_range(struct reader *reader, const char *word, unsigned code)
{
    struct model *model = &reader->ini->model;

    if (model->range_count < MODEL_MAX_RANGES)
        model->ranges[model->range_count++] = (uint8_t)code;
    else
        refuse(reader, word, "at most 32 type codes");
}

/* False if WORDS name none. */
static bool add_named_range(struct reader *reader, const char *words)
{
    char chars[1600];
    struct text names = TEXT_IN(chars);
    struct range_list all = ranges_of_family(&reader->ini->model),
                      meant = ranges_named(&all, words);

    ranges_describe(&meant, &names);
    if (meant.count == 1)
        add_range(reader, words, meant.ranges[0]->code);
    else if (meant.count > 1)
        refuse(reader, words, chars);
    return meant.count > 0;
}

/* B, C and E are type codes as well as thermocouples. */
static void add_range_words(struct reader *reader, char *words)
{
    for (char *rest, *word = strtok_r(words, " \t", &rest); word;
         word = strtok_r(NULL, " \t", &rest)) {
        struct number code;

        if (number_read_hex(word, &code) != NUMBER_GOOD) {
            if (!add_named_range(reader, word))
                refuse(reader, word,
                       "type codes such as 08 09, or names such as \"4..20 mA\", "
                       "\"K\" from modules.md");
            continue;
        }
        if (!word[1] && strchr("BCEbce", *word))
            warning_at(reader->problems, reader->file, reader->line,
                       "ranges: %s is read as the type code 0%s; write that, or \"type %s\" for "
                       "the thermocouple",
                       word, word, word);
        add_range(reader, word, number(reader, word, 16, 0, UINT8_MAX));
    }
}

/* A name has a comma or quotes to set it apart. Codes need only spaces. */
static void add_ranges(struct reader *reader)
{
    unsigned errors = reader->problems->errors;

    reader->key = "ranges";
    reader->line = reader->ini->lines[INI_RANGES];
    if (strchr(reader->ranges, ',') && add_named_range(reader, reader->ranges))
        return;
    for (char *rest = reader->ranges; *(rest += strspn(rest, ", \t"));) {
        bool quoted = *rest == '"';
        char *item = rest + quoted;
        struct number code;

        rest = item + strcspn(item, quoted ? "\"" : ",\"");

        char next = *rest;

        *rest = '\0';
        if ((!quoted && number_read_hex(item, &code) == NUMBER_GOOD) ||
            !add_named_range(reader, item))
            add_range_words(reader, item);
        *rest = next;
        rest += quoted && next;
    }
    if (reader->ini->model.range_count == 0 && reader->problems->errors == errors)
        refuse(reader, "", "type codes such as 08 09");
}

/* The name goes into the GSD and into PLC projects as it is, so it must be plain. */
static void set_name(struct reader *reader, const char *value)
{
    static const char plain[] =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-+_./ ";
    struct text name = TEXT_IN(reader->ini->model.name);

    text_add(&name, "%s", value);
    if (name.cut || name.len == 0 || value[strspn(value, plain)])
        refuse(reader, value, "1 to 21 letters, digits, spaces or any of -+_./");
}

static void set_info(struct reader *reader, const char *value)
{
    struct text info = TEXT_IN(reader->ini->model.info);

    text_add(&info, "%s", value);
    if (info.cut)
        refuse(reader, value, "at most 66 characters");
    while (*value >= ' ' && *value <= '~')
        value++;
    if (*value && !info.cut)
        warning_at(
            reader->problems, reader->file, reader->line,
            "a GSD holds only ASCII, so other characters of info become _; spell it without");
}

static void set_value(struct reader *reader, enum ini_key key, char *value)
{
    struct model *model = &reader->ini->model;

    switch (key) {
    case INI_VERSION:
        if (number(reader, value, 10, 1, UINT16_MAX) > FORMAT_VERSION)
            refuse(reader, value, "a newer dpslaved for this file");
        break;
    case INI_NAME:
        set_name(reader, value);
        break;
    case INI_INFO:
        set_info(reader, value);
        break;
    case INI_CODE:
        model->code = (uint8_t)number(reader, value, 10, FIRST_USER_CODE, UINT8_MAX);
        break;
    case INI_FAMILY:
        model->family = (enum family)choice(reader, value, families);
        break;
    case INI_DIALECT:
        model->features |= choice(reader, value, dialects);
        break;
    case INI_INPUTS:
    case INI_OUTPUTS:
        *(key == INI_INPUTS ? &model->inputs : &model->outputs) =
            number(reader, value, 10, 0, MAX_BITS);
        break;
    case INI_RANGES:
        memcpy(reader->ranges, value, strlen(value) + 1);
        break;
    default:
        add_features(reader, value, key == INI_FORMATS ? formats : features);
    }
}

static const char *const key_names[INI_KEY_COUNT] = {
    "version", "name",    "info",   "code",    "family",   "dialect",
    "inputs",  "outputs", "ranges", "formats", "features",
};

static enum ini_key nearest_key(const char *name)
{
    enum ini_key nearest = INI_NAME;

    for (enum ini_key key = 0; key < INI_KEY_COUNT; key++)
        if (edit_distance(name, key_names[key]) < edit_distance(name, key_names[nearest]))
            nearest = key;
    return nearest;
}

static size_t len_before_comment(const char *value)
{
    const char *word = value, *at = value;

    for (bool quoted = false; *at && (quoted || *at != '#' || number_has_hash(word, at)); at++) {
        quoted = quoted != (*at == '"');
        word = strchr(", \t\"", *at) ? at + 1 : word;
    }
    return (size_t)(at - value);
}

/* Takes off what the .conf's habits add: a comment after #, a last semicolon, and quotes. */
static char *bare(char *value)
{
    size_t len =
        *value == '"' && !strchr(value + 1, '"') ? strlen(value) : len_before_comment(value);
    char *closing = *value == '"' ? strchr(value + 1, '"') : NULL;

    if (closing && strchr(";#", closing[1 + strspn(closing + 1, " \t")])) {
        *closing = '\0';
        return value + 1;
    }
    while (len > 0 && strchr("; \t", value[len - 1]))
        len--;
    value[len] = '\0';
    return value;
}

/* Such as range.60 = 0..30 V. A file may have several. */
static void add_own_range(struct reader *reader, const char *name, const char *value)
{
    struct range *ranges = reader->ini->model.own_ranges;
    size_t count = 0;

    reader->key = name;

    uint8_t code = (uint8_t)number(reader, name + strlen(OWN_RANGE), 16, 0, UINT8_MAX);

    while (*ranges[count].label && ranges[count].code != code)
        count++;
    if (*ranges[count].label)
        problem_at(reader->problems, reader->file, reader->line,
                   "%s is there already; remove one of them", name);
    else if (count == MODEL_MAX_OWN_RANGES)
        refuse(reader, value, "at most 8 ranges of its own");
    else if (!range_read(&ranges[count], code, value))
        refuse(reader, value,
               "two ends within -32767..32767 and one of V, mV, mA or C, as in 0..30 V");
}

/* A range that has been described is offered, even if `ranges` does not list it. */
static void offer_own_ranges(struct model *model)
{
    for (const struct range *range = model->own_ranges; *range->label; range++)
        if (!memchr(model->ranges, range->code, model->range_count) &&
            model->range_count < MODEL_MAX_RANGES)
            model->ranges[model->range_count++] = range->code;
}

static int take_entry(void *self, const char *section, const char *name, const char *value)
{
    struct reader *reader = self;
    enum ini_key key = nearest_key(name);
    unsigned *line = &reader->ini->lines[key];
    char copy[LINE_SIZE];
    struct text text = TEXT_IN(copy);

    reader->key = key_names[key];
    text_add(&text, "%s", value ? value : "");
    if (strncasecmp(name, OWN_RANGE, strlen(OWN_RANGE)) == 0) {
        add_own_range(reader, name, bare(copy));
    } else if (strcasecmp(name, reader->key) != 0) {
        problem_at(reader->problems, reader->file, reader->line, "unknown key %s; did you mean %s?",
                   name, reader->key);
    } else if (*line) {
        problem_at(reader->problems, reader->file, reader->line,
                   "%s is on line %u already; a file describes one module, so remove one of them",
                   name, *line);
    } else {
        *line = reader->line;
        if (*section && strcasecmp(section, "module") != 0)
            problem_at(reader->problems, reader->file, reader->line,
                       "%s is in [%s]; put it in [module]", name, section);
        set_value(reader, key, bare(copy));
    }
    return true;
}

/* Text that was copied from a web page has no-break spaces, which look like plain ones. */
static void make_spaces_plain(char *line)
{
    for (char *at = line; (at = strstr(at, "\xC2\xA0"));) {
        memmove(at, at + 1, strlen(at));
        *at = ' ';
    }

    size_t indent = strspn(line, " \t");

    memmove(line, line + indent, strlen(line + indent) + 1);
}

/* inih takes an indented line for the rest of the one before, and cuts long ones in two. */
static char *next_line(char *buffer, int size, void *self)
{
    struct reader *reader = self;
    const char *start = reader->rest + strspn(reader->rest, " \t");
    size_t len = strcspn(start, "\n");
    struct text text = text_in(buffer, (size_t)size);

    if (!*start)
        return NULL;
    reader->rest = start + len + (start[len] == '\n');
    reader->line++;
    text_add(&text, "%.*s\n", strchr(";#", *start) ? 0 : (int)len, start);
    if (text.cut) {
        problem_at(reader->problems, reader->file, reader->line,
                   "this line is too long; keep it within %d characters", size - 2);
        buffer[0] = '\0';
    }
    make_spaces_plain(buffer);
    return buffer;
}

bool module_ini_read(struct module_ini *ini, const char *file, const char *text,
                     struct problems *problems)
{
    static const enum ini_key needed[] = {INI_NAME, INI_FAMILY};
    static const char *const examples[] = {"I-7050", "digital"};
    struct reader reader = {.ini = ini, .file = file, .rest = text, .problems = problems};
    unsigned errors = problems->errors;

    memset(ini, 0, sizeof(*ini));

    int bad_line = ini_parse_stream(next_line, &reader, take_entry, &reader);

    if (ini->lines[INI_RANGES])
        add_ranges(&reader);
    offer_own_ranges(&ini->model);
    if (bad_line)
        problem_at(problems, file, bad_line > 0 ? (unsigned)bad_line : 0,
                   "this is neither [module], key = value, nor a comment after ; or #");
    for (size_t i = 0; i < COUNT(needed); i++)
        if (!ini->lines[needed[i]])
            problem_at(problems, file, 0, "%s is missing; add it, such as %s = %s",
                       key_names[needed[i]], key_names[needed[i]], examples[i]);
    return problems->errors == errors;
}
