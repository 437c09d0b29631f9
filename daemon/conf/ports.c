/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the bus port and the field ports have in common in the .conf. */
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "daemon/conf/near.h"
#include "daemon/conf/sections.h"

#define AT(field) offsetof(struct port_conf, field)

static const struct choice rs485_modes[] = {
    {RS485_KEEP, "keep", NULL},
    {RS485_OFF, "off", NULL},
    {RS485_RTS_HIGH, "rts-high", NULL},
    {RS485_RTS_LOW, "rts-low", NULL},
    {0},
};

static const struct key port_keys[] = {
    {"device", KEY_TEXT, AT(device), .most = PORT_PATH_SIZE, .required = "\"/dev/ttyS1\""},
    {"rs485", KEY_CHOICE, AT(rs485), RS485_KEEP, .choices = rs485_modes},
    {"rs485_before_ms", KEY_NUMBER, AT(rs485_before_ms), .most = 100},
    {"rs485_after_ms", KEY_NUMBER, AT(rs485_after_ms), .most = 100},
    {0},
};

static const struct key echo_key[] = {{"echo", .type = KEY_FLAG}, {0}};

void conf_anchor_path(const struct group *group, const char *name, char *path, size_t size)
{
    const char *file;
    unsigned line;

    source_locate(group->source, NULL, &file, &line);

    const char *slash = strrchr(file, '/');
    size_t folder_len = slash ? (size_t)(slash + 1 - file) : 0;

    conf_check_private_tmp(group, name, path);
    if (*path == '\0' || *path == '/')
        return;
    if (folder_len + strlen(path) >= size) {
        group_problem(group, name,
                      "%s is longer than %zu bytes with the .conf's folder before it; give a "
                      "shorter path that starts with /",
                      name, size - 1);
        return;
    }
    memmove(path + folder_len, path, strlen(path) + 1);
    memcpy(path, file, folder_len);
}

static bool is_windows_port(const char *device)
{
    return strncasecmp(device, "COM", 3) == 0 && device[3] != '\0' &&
           device[3 + strspn(device + 3, "0123456789:")] == '\0';
}

/* A pty that the daemon is to create is not there yet. */
static void anchor_device(const struct group *group, struct port_conf *port)
{
    char typed[sizeof(port->device)], chars[PATH_MAX];
    struct text meant = TEXT_IN(chars);
    struct stat status;

    memcpy(typed, port->device, sizeof(typed));
    conf_anchor_path(group, "device", port->device, sizeof(port->device));
    if (group_find(group, "create_pty"))
        conf_check_folder_of(group, "device", port->device);
    else if (stat(port->device, &status) == 0 && !S_ISCHR(status.st_mode))
        group_warning(group, "device", "%s is a %s, and no port; `dpslavectl ports` lists those",
                      port->device, S_ISDIR(status.st_mode) ? "folder" : "file");
    else if (*typed && device_near(typed, port->device, &meant))
        group_warning(group, "device", "%s does not exist; did you mean %s?", port->device, chars);
}

void conf_read_port(struct group *group, struct port_conf *port, bool *echo)
{
    group_read(group, port_keys, port);
    if (echo)
        group_read(group, echo_key, echo);
    if (is_windows_port(port->device))
        group_problem(group, "device",
                      "%s is a Windows name; use a path such as \"/dev/ttyS1\", from the list "
                      "that dpslavectl ports prints",
                      port->device);
    anchor_device(group, port);
    if ((port->rs485_before_ms || port->rs485_after_ms) && port->rs485 != RS485_RTS_HIGH &&
        port->rs485 != RS485_RTS_LOW)
        group_problem(group, port->rs485_before_ms ? "rs485_before_ms" : "rs485_after_ms",
                      "an RS-485 delay needs rs485 = \"rts-high\" or \"rts-low\"; add that, or "
                      "remove the delay");
}

bool conf_same_device(const char *a, const char *b)
{
    char *real_a = realpath(a, NULL), *real_b = realpath(b, NULL);
    bool same = *a && strcmp(real_a ? real_a : a, real_b ? real_b : b) == 0;

    free(real_a);
    free(real_b);
    return same;
}

bool conf_same_port(const struct port_conf *a, const struct port_conf *b)
{
    return strcmp(a->device, b->device) == 0 && line_format_equal(&a->format, &b->format) &&
           a->rs485 == b->rs485 && a->rs485_before_ms == b->rs485_before_ms &&
           a->rs485_after_ms == b->rs485_after_ms && a->create_pty == b->create_pty;
}
