/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What sysfs knows about a port. */
#include <linux/major.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "daemon/port/private.h"

enum {
    LINE_SIZE = 256
};

static const char *locate(char path[PATH_MAX], const struct port_system *system, dev_t number,
                          const char *name)
{
    snprintf(path, PATH_MAX, "%s/%u:%u/%s", system->sysfs, major(number), minor(number), name);
    return path;
}

/* The last part of what a link points at; "" if there is no such link. */
static const char *link_name(char target[PATH_MAX], const char *path)
{
    ssize_t len = readlink(path, target, PATH_MAX - 1);

    target[len < 0 ? 0 : len] = '\0';
    return basename(target);
}

bool port_is_pty(dev_t number)
{
    return major(number) >= UNIX98_PTY_SLAVE_MAJOR &&
           major(number) < UNIX98_PTY_SLAVE_MAJOR + UNIX98_PTY_MAJOR_COUNT;
}

enum port_kind port_sysfs_kind(const struct port_system *system, dev_t number)
{
    char path[PATH_MAX], target[PATH_MAX];

    if (access(locate(path, system, number, ""), F_OK) != 0 && port_is_pty(number))
        return PORT_PTY;
    /* "usb-serial" for ttyUSB, "usb" for ttyACM. */
    locate(path, system, number, "device/subsystem");
    return strncmp(link_name(target, path), "usb", 3) == 0 ? PORT_USB : PORT_UART;
}

enum port_kind port_guess_kind(const char *device)
{
    static const struct {
        const char *part;
        enum port_kind kind;
    } names[] = {
        {"ttyUSB", PORT_USB}, {"ttyACM", PORT_USB},    {"/serial/by-id/", PORT_USB},
        {"-usb", PORT_USB},   {"/dev/pts/", PORT_PTY},
    };
    char path[PATH_MAX], target[PATH_MAX];
    struct stat status;

    if (stat(device, &status) == 0 && S_ISCHR(status.st_mode) &&
        access(locate(path, &port_linux, status.st_rdev, ""), F_OK) == 0)
        return port_sysfs_kind(&port_linux, status.st_rdev);
    if (!realpath(device, target))
        link_name(target, device);
    for (size_t i = 0; i < COUNT(names); i++)
        if (strstr(device, names[i].part) || strstr(target, names[i].part))
            return names[i].kind;
    return PORT_UART;
}

static void find_driver(struct port *port)
{
    char path[PATH_MAX], target[PATH_MAX];
    const char *name = link_name(target, locate(path, port->system, port->number, "device/driver"));

    /* Newer kernels put two devices of the serial core between a UART and its tty. */
    if (strcmp(name, "port") == 0)
        name = link_name(target, locate(path, port->system, port->number, "device/../../driver"));
    snprintf(port->driver, sizeof(port->driver), "%.*s", NAME_MAX, name);
}

void port_sysfs_identify(struct port *port)
{
    char path[PATH_MAX], target[PATH_MAX];

    port->kind = port_sysfs_kind(port->system, port->number);
    if (realpath(locate(path, port->system, port->number, ""), target))
        snprintf(port->name, sizeof(port->name), "%.*s", NAME_MAX, basename(target));
    find_driver(port);
}

/* The attribute's first line; "" if it is absent. */
static char *read_line(char line[LINE_SIZE], const struct port_system *system, dev_t number,
                       const char *attribute)
{
    char path[PATH_MAX];
    FILE *file = fopen(locate(path, system, number, attribute), "re");

    if (!file || !fgets(line, LINE_SIZE, file))
        line[0] = '\0';
    if (file)
        fclose(file);
    return line;
}

/* Only a UART says so itself. The list of /dev/console has USB adapters too. */
bool port_sysfs_is_console(const struct port *port)
{
    dev_t console = makedev(TTYAUX_MAJOR, 1);
    char line[LINE_SIZE], *rest = read_line(line, port->system, console, "active");

    for (const char *name; (name = strsep(&rest, " \n"));)
        if (*name && strcmp(name, port->name) == 0)
            return true;
    return port->number == console ||
           *read_line(line, port->system, port->number, "console") == 'Y';
}

bool port_sysfs_has(const struct port *port, const char *attribute)
{
    char path[PATH_MAX];

    return access(locate(path, port->system, port->number, attribute), F_OK) == 0;
}

unsigned port_sysfs_get(const struct port *port, const char *attribute)
{
    char line[LINE_SIZE];

    return (unsigned)strtoul(read_line(line, port->system, port->number, attribute), NULL, 10);
}

bool port_sysfs_set(const struct port *port, const char *attribute, unsigned value)
{
    char path[PATH_MAX];
    FILE *file = fopen(locate(path, port->system, port->number, attribute), "we");

    if (!file)
        return false;
    fprintf(file, "%u\n", value);
    return fclose(file) == 0;
}
