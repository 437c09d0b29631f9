/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "daemon/state_text.h"

#include <ctype.h>
#include <ini.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define NAME_KEY "Name" /* no station's own key has a capital */

enum {
    FOLD_AT = 100, /* characters of a value on one line */
    LONGEST_LINE = 190
};

bool state_entry_fits(const char *station, const char *key, const char *value)
{
    size_t key_len = strspn(key, "abcdefghijklmnopqrstuvwxyz0123456789_.");

    for (size_t i = 0; value && value[i]; i++)
        if (i == STATE_MAX_VALUE || value[i] < ' ' || value[i] > '~')
            return false;
    return strlen(station) <= STATE_MAX_STATION && key_len > 0 && key_len <= STATE_MAX_KEY &&
           key[key_len] == '\0';
}

struct state_entry *state_table_find(const struct state_table *table, const char *station,
                                     const char *key)
{
    for (size_t i = 0; i < table->count; i++)
        if (strcmp(table->entries[i].key, key) == 0 &&
            strcmp(table->entries[i].station, station) == 0)
            return &table->entries[i];
    return NULL;
}

/* Makes a place after the station's last entry, or else at the end. */
static struct state_entry *insert(struct state_table *table, const char *station, const char *key)
{
    struct state_entry *entries = reallocarray(table->entries, table->count + 1, sizeof(*entries));
    size_t at = table->count;

    if (!entries)
        return NULL;
    table->entries = entries;
    while (at > 0 && strcmp(entries[at - 1].station, station) != 0)
        at--;
    if (at == 0)
        at = table->count;
    memmove(&entries[at + 1], &entries[at], (table->count++ - at) * sizeof(*entries));
    snprintf(entries[at].station, sizeof(entries[at].station), "%s", station);
    snprintf(entries[at].key, sizeof(entries[at].key), "%s", key);
    return &entries[at];
}

bool state_table_put(struct state_table *table, const char *station, const char *key,
                     const char *value)
{
    struct state_entry *entry = state_table_find(table, station, key);

    if (!value) {
        if (entry)
            memmove(entry, entry + 1,
                    (size_t)(table->entries + --table->count - entry) * sizeof(*entry));
        return true;
    }
    if (!entry)
        entry = insert(table, station, key);
    if (entry)
        snprintf(entry->value, sizeof(entry->value), "%s", value);
    return entry != NULL;
}

bool state_table_merge(struct state_table *table, const struct state_table *from)
{
    for (size_t i = 0; i < from->count; i++) {
        const struct state_entry *entry = &from->entries[i];

        if (!state_table_put(table, entry->station, entry->key, entry->value))
            return false;
    }
    return true;
}

void state_table_clear(struct state_table *table)
{
    free(table->entries);
    *table = (struct state_table){0};
}

static void print_value(struct text *text, const char *key, const char *value)
{
    text_add(text, "%s = ", key);
    for (size_t start = text->len; *value; value++) {
        unsigned char c = (unsigned char)*value;

        if (text->len - start >= FOLD_AT) {
            text_add(text, "\\\n%s = ", key);
            start = text->len;
        }
        if (c < ' ' || c > '~' || strchr("%;\\", c) ||
            (c == ' ' && (text->len == start || !value[1])))
            text_add(text, "%%%02X", c);
        else
            text_add(text, "%c", c);
    }
    text_add(text, "\n");
}

void state_table_print(const struct state_table *table, struct text *text)
{
    unsigned stations = 0;

    text_add(text, "# Written by dpslaved. Stop it before you edit this file.\n");
    text_add(text, "[state]\nversion = %d\n", STATE_VERSION);
    for (size_t i = 0; i < table->count; i++) {
        const struct state_entry *entry = &table->entries[i];

        if (i == 0 || strcmp(entry->station, entry[-1].station) != 0) {
            text_add(text, "\n[station %u]\n", ++stations);
            print_value(text, NAME_KEY, entry->station);
        }
        print_value(text, entry->key, entry->value);
    }
    text_add(text, "\n[end]\ncomplete = yes\n");
}

struct reader {
    struct state_table *table;
    unsigned long version;
    bool complete;
    char section[LONGEST_LINE + 1]; /* the one that named STATION */
    char station[STATE_MAX_VALUE + 1];
    char folded_key[LONGEST_LINE + 1]; /* "" unless VALUE goes on in the next line */
    char value[STATE_MAX_VALUE + 1];
};

/* Adds one line's part to the reader's value. */
static bool unescape(struct reader *reader, const char *part, size_t part_len)
{
    size_t len = strlen(reader->value);

    for (size_t i = 0; i < part_len; i++) {
        char c = part[i];

        if (c == '%') {
            if (!isxdigit((unsigned char)part[i + 1]) || !isxdigit((unsigned char)part[i + 2]))
                return false;
            c = (char)strtoul((char[]){part[i + 1], part[i + 2], '\0'}, NULL, 16);
            i += 2;
        }
        if (c == '\0' || len == STATE_MAX_VALUE)
            return false;
        reader->value[len++] = c;
        reader->value[len] = '\0';
    }
    return true;
}

static bool take_entry(struct reader *reader, const char *section, const char *key)
{
    if (strcmp(key, NAME_KEY) == 0) {
        snprintf(reader->section, sizeof(reader->section), "%s", section);
        memcpy(reader->station, reader->value, sizeof(reader->station));
        return true;
    }
    return strcmp(section, reader->section) == 0 &&
           state_entry_fits(reader->station, key, reader->value) &&
           !state_table_find(reader->table, reader->station, key) &&
           state_table_put(reader->table, reader->station, key, reader->value);
}

static bool take_station_line(struct reader *reader, const char *section, const char *key,
                              const char *part)
{
    size_t len = strlen(part);
    bool folded = len > 0 && part[len - 1] == '\\';

    if (!*reader->folded_key)
        *reader->value = '\0';
    else if (strcmp(key, reader->folded_key) != 0)
        return false;
    snprintf(reader->folded_key, sizeof(reader->folded_key), "%s", folded ? key : "");
    return *key && unescape(reader, part, len - folded) &&
           (folded || take_entry(reader, section, key));
}

/* inih's handler: 0 for a bad line. */
static int take_line(void *self, const char *section, const char *key, const char *value)
{
    struct reader *reader = self;
    char *end;

    if (!key || !value || reader->complete)
        return 0;
    if (strcmp(section, "state") == 0 && strcmp(key, "version") == 0 && !reader->version) {
        reader->version = isdigit((unsigned char)*value) ? strtoul(value, &end, 10) : 0;
        return reader->version && *end == '\0';
    }
    if (strcmp(section, "end") == 0 && strcmp(key, "complete") == 0) {
        reader->complete = strcmp(value, "yes") == 0;
        return !*reader->folded_key;
    }
    return strncmp(section, "station ", 8) == 0 && take_station_line(reader, section, key, value);
}

/* inih would read such a line as two. Returns its number, or 0. */
static int find_long_line(const char *text)
{
    for (int line = 1; *text; line++) {
        size_t len = strcspn(text, "\n");

        if (len > LONGEST_LINE)
            return line;
        text += len + (text[len] != '\0');
    }
    return 0;
}

enum state_verdict state_table_parse(struct state_table *table, const char *text, struct text *why)
{
    struct reader reader = {.table = table};
    int bad_line = ini_parse_string(text, take_line, &reader);
    int long_line = find_long_line(text);

    if (reader.version > STATE_VERSION) {
        text_add(why, "is of version %lu, and this dpslaved knows only version %d", reader.version,
                 STATE_VERSION);
        return STATE_NEWER;
    }
    if (long_line || bad_line)
        text_add(why, "is damaged on line %d", long_line ? long_line : bad_line);
    else if (!reader.version)
        text_add(why, "is damaged: it has no version");
    else if (!reader.complete)
        text_add(why, "is damaged: its end is missing");
    else
        return STATE_SOUND;
    return STATE_DAMAGED;
}
