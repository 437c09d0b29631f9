/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Warns of folders and LEDs that do not exist, but nearly do. None of them keeps a daemon from
 * starting. */
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/conf/near.h"
#include "daemon/conf/sections.h"

static bool check_path(const struct group *group, const char *name, const char *path)
{
    char chars[PATH_MAX];
    struct text meant = TEXT_IN(chars);

    if (!*path || !path_near(path, &meant))
        return false;
    group_warning(group, name, "%s: %s does not exist; did you mean %s?", name, path, chars);
    return true;
}

void conf_check_folder_of(const struct group *group, const char *name, const char *path)
{
    char chars[PATH_MAX];
    struct text folder = TEXT_IN(chars);
    const char *slash = strrchr(path, '/');

    text_add(&folder, "%.*s", slash ? (int)(slash - path) : 0, path);
    check_path(group, name, chars);
}

/* The daemon makes its state folder, and the default modules.d need not be there. */
void conf_check_folders(const struct group *top, const struct conf *conf)
{
    struct stat status;

    if (group_find(top, "control_socket"))
        conf_check_folder_of(top, "control_socket", conf->control_socket);
    if (group_find(top, "state_dir"))
        check_path(top, "state_dir", conf->state_dir);
    if (stat(conf->state_dir, &status) == 0 && !S_ISDIR(status.st_mode))
        group_warning(top, "state_dir", "state_dir: %s is a file; name the folder for state.ini",
                      conf->state_dir);
    if (!check_path(top, "modules_dir", conf->modules_dir) && group_find(top, "modules_dir") &&
        access(conf->modules_dir, F_OK) != 0)
        group_warning(top, "modules_dir",
                      "modules_dir: %s does not exist, so no module descriptions are read; "
                      "correct it, or remove it",
                      conf->modules_dir);
}

void conf_check_leds(const struct group *leds, const struct leds_conf *conf)
{
    const char *const names[][2] = {{"pwr", conf->pwr}, {"run", conf->run}, {"err", conf->err}};

    for (size_t i = 0; i < COUNT(names); i++) {
        char chars[PATH_MAX];
        struct text path = TEXT_IN(chars);

        if (!*names[i][1])
            continue;
        led_path(names[i][1], &path);
        if (check_path(leds, names[i][0], chars))
            continue;
        text_add(&path, "/brightness");
        if (access(chars, F_OK) != 0)
            group_warning(leds, names[i][0],
                          "%s: there is no %s; give the name of an LED in /sys/class/leds, or the "
                          "path of its folder",
                          names[i][0], chars);
    }
}
