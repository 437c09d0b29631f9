/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "daemon/conf/near.h"

#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

#define DIGITS "0123456789"

enum {
    LONG_NAME = 6, /* from this length on, two slips are taken for a typing error */
    MAX_COMPARED = 64,
    MOST_ENTRIES = 10000
};

unsigned edit_distance(const char *a, const char *b)
{
    size_t a_len = strnlen(a, MAX_COMPARED), b_len = strnlen(b, MAX_COMPARED);
    size_t row[MAX_COMPARED + 1];

    for (size_t j = 0; j <= b_len; j++)
        row[j] = j;
    for (size_t i = 0; i < a_len; i++) {
        size_t diagonal = row[0]++;

        for (size_t j = 0; j < b_len; j++) {
            size_t replaced =
                diagonal + (tolower((unsigned char)a[i]) != tolower((unsigned char)b[j]));

            diagonal = row[j + 1];
            row[j + 1] = min_size(replaced, min_size(row[j], row[j + 1]) + 1);
        }
    }
    return (unsigned)row[b_len];
}

static bool differ_in_numbers_only(const char *a, const char *b)
{
    for (; *a && *b; a++, b++) {
        bool numbered = isdigit((unsigned char)*a) && isdigit((unsigned char)*b);

        a += numbered ? strspn(a, DIGITS) - 1 : 0;
        b += numbered ? strspn(b, DIGITS) - 1 : 0;
        if (!numbered && *a != *b)
            return false;
    }
    return *a == *b;
}

bool names_are_near(const char *typed, const char *known)
{
    size_t len = min_size(strlen(typed), strlen(known));

    return !differ_in_numbers_only(typed, known) &&
           edit_distance(typed, known) <= (len >= LONG_NAME ? 2U : len > 2);
}

/* One that we may not look at could well be there. */
static bool is_absent(const char *path)
{
    return access(path, F_OK) != 0 && (errno == ENOENT || errno == ENOTDIR);
}

/* Adds to FOLDER, which is empty or ends in a slash, its entry that is nearest to NAME. */
static bool add_nearest(struct text *folder, const char *name)
{
    DIR *dir = opendir(folder->len ? folder->chars : ".");
    char chars[NAME_MAX + 1] = "";
    const struct dirent *entry;

    for (size_t count = 0; dir && count < MOST_ENTRIES && (entry = readdir(dir)); count++) {
        unsigned distance = edit_distance(name, entry->d_name);

        if (!names_are_near(name, entry->d_name) ||
            (*chars &&
             (distance != edit_distance(name, chars) ? distance > edit_distance(name, chars)
                                                     : strcmp(entry->d_name, chars) > 0)))
            continue;
        memcpy(chars, entry->d_name, strlen(entry->d_name) + 1);
    }
    if (dir)
        closedir(dir);
    text_add(folder, "%s", chars);
    return *chars;
}

bool path_near(const char *path, struct text *meant)
{
    char chars[PATH_MAX], name[NAME_MAX + 1];
    struct text found = TEXT_IN(chars);

    if (!is_absent(path))
        return false;
    for (size_t len; *path; path += len + (path[len] != '\0')) {
        struct text part = TEXT_IN(name);
        size_t folder_len = found.len;

        len = strcspn(path, "/\\");
        text_add(&part, "%.*s", (int)len, path);
        text_add(&found, "%s", name);
        if (len > 0 && is_absent(chars)) {
            chars[found.len = folder_len] = '\0';
            if (!add_nearest(&found, name))
                return false;
        }
        text_add(&found, "%s", path[len] && (path[len + 1] || found.len == 0) ? "/" : "");
    }
    if (found.cut)
        return false;
    text_add(meant, "%s", chars);
    return true;
}

/* As the kernel names serial ports, with the letters O and l read as the digits that they look
 * like. */
static bool respell_port(const char *name, struct text *meant)
{
    static const char *const families[] = {"ttyS", "ttyACM", "ttyAMA", "ttymxc", "ttyUSB"};
    char chars[NAME_MAX + 1];
    struct text stem = TEXT_IN(chars);
    size_t len = strlen(name);

    while (len > 0 && strchr(DIGITS "Ool", name[len - 1]))
        len--;
    text_add(&stem, "%.*s", (int)len, name);
    for (size_t i = 0; name[len] && i < COUNT(families); i++) {
        unsigned distance = edit_distance(chars, families[i]);

        /* Other drivers have names such as ttyAP and ttySC, so only the last may be misspelt. */
        if (distance > (i + 1 < COUNT(families) ? 0 : len == strlen(families[i]) ? 2U : 1))
            continue;
        text_add(meant, "/dev/%s", families[i]);
        for (const char *c = name + len; *c; c++)
            text_add(meant, "%c", *c == 'l' ? '1' : isdigit((unsigned char)*c) ? *c : '0');
        return true;
    }
    return false;
}

/* TYPED without its /dev/, however that has been spelt. */
static const char *name_in_dev(const char *typed)
{
    const char *name = typed + strspn(typed, "/\\");

    return strncasecmp(name, "dev", 3) == 0 ? name + 3 + strspn(name + 3, "/\\") : name;
}

/* In /dev the kernel's names go first, as another port may be nearer than one that is unplugged. */
bool device_near(const char *typed, const char *path, struct text *meant)
{
    char chars[PATH_MAX];
    struct text in_dev = TEXT_IN(chars);

    if (!is_absent(path))
        return false;
    if (strncmp(path, "/dev/", strlen("/dev/")) != 0 && path_near(path, meant))
        return true;
    if (!respell_port(name_in_dev(typed), &in_dev)) {
        text_add(&in_dev, "/dev/%s", name_in_dev(typed));
        if (is_absent(chars))
            return path_near(chars, meant);
    }
    text_add(meant, "%s", chars);
    return strcmp(chars, path) != 0;
}
