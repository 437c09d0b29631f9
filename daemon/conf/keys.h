/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Reads one { group } of the .conf by tables of keys. A mistake is reported with its file, line,
 * cause and cure, and reading goes on, so that one run finds them all.
 */
#ifndef DAEMON_CONF_KEYS_H
#define DAEMON_CONF_KEYS_H

#include "daemon/conf/near.h"
#include "daemon/conf/source.h"

/* With the type of the field that each fills. */
enum key_type {
    KEY_NUMBER, /* unsigned; a key that ends in _ms or _us also takes durations such as T#1s */
    KEY_BITS,   /* unsigned; a number with a bit for each channel */
    KEY_BYTE,   /* unsigned; a number, one character, or one of the choices, such as "STX" */
    KEY_RATE,   /* unsigned; also takes "19.2k", "1.5M" and the names among the choices */
    KEY_CHOICE, /* unsigned or an enum; in any letter case */
    KEY_FLAG,   /* bool */
    KEY_TEXT,   /* char[most]; left as it is if the key is absent or wrong */
    KEY_OTHER,  /* none: the caller reads it, through group_find() */
};

/* Tables of these end with a NULL name. */
struct key {
    const char *name;
    enum key_type type;
    size_t offset;
    int64_t fallback; /* if the key is absent or wrong */
    int64_t least, most;
    const struct choice *choices; /* for a rate too: then only these will do */
    const char *required;         /* if it is: an example value, such as "\"/dev/ttyS1\"" */
};

enum {
    GROUP_MAX_TABLES = 8
};

struct group {
    const struct source *source;
    struct problems *problems;
    const config_setting_t *setting; /* NULL for a group that is absent, and reads as empty */
    size_t table_count;
    const struct key *tables[GROUP_MAX_TABLES];
    const config_setting_t *stand_in; /* whose line an absent group's problems get */
    bool refused;                     /* already reported as a whole, so no key is missed */
};

/* SETTING, a key or list item within PARENT, as a group. Anything else is reported. */
struct group group_open(const struct group *parent, const config_setting_t *setting);

/* Fills TARGET's fields. One group may be read by several tables. */
void group_read(struct group *group, const struct key *table, void *target);

/* Reports each key that no table had, with the nearest one that a table has. */
void group_close(const struct group *group);

/* NULL if absent. */
const config_setting_t *group_find(const struct group *group, const char *name);

/* Reads SETTING, such as an item of a list, as a number, rate or choice. False after a problem. */
bool group_value(const struct group *group, const config_setting_t *setting, const struct key *key,
                 int64_t *value);

/* At the line of the key NAME; at the group's own if NAME is NULL or absent. */
void group_problem(const struct group *group, const char *name, const char *format, ...)
    PRINTF(3, 4);
void group_warning(const struct group *group, const char *name, const char *format, ...)
    PRINTF(3, 4);

/* At the line of SETTING, which may be an item of a list. The first returns false. */
bool setting_problem(const struct group *group, const config_setting_t *setting, const char *format,
                     ...) PRINTF(3, 4);
void setting_warning(const struct group *group, const config_setting_t *setting, const char *format,
                     ...) PRINTF(3, 4);

/* Adds SETTING, which is no list or group, as it was typed but without quotes and outer blanks. */
void setting_spell(const config_setting_t *setting, struct text *text);

/* Warns if the key NAME is there: it is for a station with local parameters, and this has none. */
void group_ignored_unless_local(const struct group *group, const char *name);

/* Letter case does not matter, and neither does the choice between '-', '_' and ' '. */
bool names_agree(const char *a, const char *b);

#endif
