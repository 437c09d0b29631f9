/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Groups: which keys they have, lack, and should not have. values.c reads the values. */
#include "daemon/conf/keys.h"

#include <limits.h>
#include <string.h>

#include "base/text.h"
#include "daemon/conf/values.h"

const config_setting_t *group_find(const struct group *group, const char *name)
{
    return group->setting && name ? config_setting_get_member(group->setting, name) : NULL;
}

PRINTF(4, 0)
static void complain(const struct group *group, const config_setting_t *at, bool is_error,
                     const char *format, va_list args)
{
    char buffer[1900];
    struct text text = TEXT_IN(buffer);
    const char *file;
    unsigned line;

    if (!at)
        at = group->setting ? group->setting : group->stand_in;
    source_locate(group->source, at, &file, &line);
    text_addv(&text, format, args);
    (is_error ? problem_at : warning_at)(group->problems, file, line, "%s", buffer);
}

void setting_warning(const struct group *group, const config_setting_t *setting, const char *format,
                     ...)
{
    va_list args;

    va_start(args, format);
    complain(group, setting, false, format, args);
    va_end(args);
}

bool setting_problem(const struct group *group, const config_setting_t *setting, const char *format,
                     ...)
{
    va_list args;

    va_start(args, format);
    complain(group, setting, true, format, args);
    va_end(args);
    return false;
}

void group_problem(const struct group *group, const char *name, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    complain(group, group_find(group, name), true, format, args);
    va_end(args);
}

void group_warning(const struct group *group, const char *name, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    complain(group, group_find(group, name), false, format, args);
    va_end(args);
}

void group_ignored_unless_local(const struct group *group, const char *name)
{
    if (group_find(group, name))
        group_warning(group, name,
                      "%s is ignored, as the PLC project sets it; remove it, or set "
                      "parameters = \"local\"",
                      name);
}

struct group group_open(const struct group *parent, const config_setting_t *setting)
{
    struct group group = {
        .source = parent->source,
        .problems = parent->problems,
        .stand_in = parent->setting ? parent->setting : parent->stand_in,
        .refused = parent->refused,
    };

    if (!setting || config_setting_is_group(setting)) {
        group.setting = setting;
        return group;
    }
    if (config_setting_name(setting))
        setting_problem(parent, setting, "%s must be a group; write %s = { key = value; ... };",
                        config_setting_name(setting), config_setting_name(setting));
    else
        setting_problem(parent, setting, "this item must be a group; write { key = value; ... }");
    group.stand_in = setting;
    group.refused = true;
    return group;
}

static void read_key(const struct group *group, const struct key *key, char *target)
{
    const config_setting_t *setting = group_find(group, key->name);
    int64_t value = key->fallback;

    if (!setting && key->required && !group->refused)
        group_problem(group, NULL, "%s is missing; add it, such as %s = %s;", key->name, key->name,
                      key->required);
    if (key->type == KEY_TEXT && setting)
        setting_text(group, setting, key, target + key->offset);
    if (key->type == KEY_TEXT || key->type == KEY_OTHER)
        return;
    if (setting && !group_value(group, setting, key, &value))
        value = key->fallback;
    if (key->type == KEY_FLAG)
        memcpy(target + key->offset, &(bool){value != 0}, sizeof(bool));
    else
        memcpy(target + key->offset, &(unsigned){(unsigned)value}, sizeof(unsigned));
}

void group_read(struct group *group, const struct key *table, void *target)
{
    if (group->table_count < GROUP_MAX_TABLES)
        group->tables[group->table_count++] = table;
    for (const struct key *key = table; key->name; key++)
        read_key(group, key, target);
}

/* A name that only lacks its unit, or has a word too many, is as near as a slip of the finger. */
static unsigned remoteness(const char *typed, const char *known)
{
    size_t shorter = min_size(strlen(typed), strlen(known));
    unsigned distance = edit_distance(typed, known);

    if (distance > 2 && shorter >= 4 && (strcasestr(typed, known) || strcasestr(known, typed)))
        return 2;
    return distance;
}

static void check_known(const struct group *group, const char *name)
{
    char buffer[600];
    struct text known = TEXT_IN(buffer);
    const char *nearest = NULL;
    unsigned least = UINT_MAX;

    for (size_t i = 0; i < group->table_count; i++) {
        for (const struct key *key = group->tables[i]; key->name; key++) {
            if (strcmp(key->name, name) == 0)
                return;
            text_add(&known, "%s%s", known.len ? ", " : "", key->name);
            if (remoteness(name, key->name) < least) {
                least = remoteness(name, key->name);
                nearest = key->name;
            }
        }
    }
    if (least <= 2 || least <= strlen(name) / 3)
        group_problem(group, name, "unknown key %.64s; did you mean %s?", name, nearest);
    else
        group_problem(group, name, "unknown key %.64s; the keys here are %s", name, buffer);
}

void group_close(const struct group *group)
{
    for (int i = 0; group->setting && i < config_setting_length(group->setting); i++)
        check_known(group,
                    config_setting_name(config_setting_get_elem(group->setting, (unsigned)i)));
}
