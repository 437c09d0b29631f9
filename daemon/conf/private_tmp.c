/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Notices paths that systemd's PrivateTmp= hides from other programs. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/conf/sections.h"

static bool lies_in(const char *path, const char *folder)
{
    size_t len = strlen(folder);

    return strncmp(path, folder, len) == 0 && (path[len] == '/' || path[len] == '\0');
}

/* systemd mounts a folder of its own there, and the table of mounts gives that folder's name. */
static bool is_private(const char *folder)
{
    FILE *mounts = fopen("/proc/self/mountinfo", "re");
    char *line = NULL, root[512], place[512];
    size_t size = 0;
    bool found = false;

    if (!mounts)
        return false;
    while (!found && getline(&line, &size, mounts) > 0)
        found = sscanf(line, "%*s %*s %*s %511s %511s", root, place) == 2 &&
                strcmp(place, folder) == 0 && strstr(root, "/systemd-private-");
    free(line);
    fclose(mounts);
    return found;
}

void conf_check_private_tmp(const struct group *group, const char *name, const char *path)
{
    static const char *const folders[] = {"/tmp", "/var/tmp"};

    for (size_t i = 0; i < COUNT(folders); i++)
        if (lies_in(path, folders[i]) && is_private(folders[i]))
            group_warning(
                group, name,
                "%s lies in %s, which PrivateTmp= hides from other programs and empties "
                "at each stop; use a path in /run/dpslaved, or /var/lib/dpslaved for what "
                "must last",
                name, folders[i]);
}
