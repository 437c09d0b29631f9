/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "tools/dpslavectl/inventory.h"

#include <glob.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "base/text.h"

enum {
    VALUE_SIZE = 256,
    USB_LEVELS = 3 /* from a tty's device up to the USB device, at most */
};

/* The first line of the file DIR/NAME; "" if there is none. */
static const char *read_value(const char *dir, const char *name, char value[VALUE_SIZE])
{
    char path[PATH_MAX];
    struct text text = TEXT_IN(path);

    text_add(&text, "%s/%s", dir, name);

    FILE *file = fopen(path, "re");

    if (!file || !fgets(value, VALUE_SIZE, file))
        value[0] = '\0';
    if (file)
        fclose(file);
    value[strcspn(value, "\n")] = '\0';
    return value;
}

/* The last part of what DIR/NAME leads to; "" if nothing. */
static const char *read_target(const char *dir, const char *name, char target[PATH_MAX])
{
    char path[PATH_MAX];
    struct text text = TEXT_IN(path);

    text_add(&text, "%s/%s", dir, name);
    return realpath(path, target) ? strrchr(target, '/') + 1 : "";
}

/* An adapter chooses its own strings. */
static json_t *safe_string(const char *chars)
{
    char escaped[PATH_MAX];
    struct text text = TEXT_IN(escaped);

    text_escaped(&text, chars, strlen(chars));
    return *chars ? json_string(escaped) : json_null();
}

static json_t *driver_of(const char *tty)
{
    char target[PATH_MAX];

    /* Since Linux 6.5 two levels of the serial core lie between a UART and its tty. */
    if (strcmp(read_target(tty, "device/subsystem", target), "serial-base") == 0)
        return safe_string(read_target(tty, "device/../../driver", target));
    return safe_string(read_target(tty, "device/driver", target));
}

/* What udev makes a by-id name of. All is "" for a port that is not on USB. */
struct adapter {
    char dir[PATH_MAX];
    char vendor_id[VALUE_SIZE], manufacturer[VALUE_SIZE], product[VALUE_SIZE], serial[VALUE_SIZE];
};

static struct adapter adapter_of(const char *tty)
{
    char chars[PATH_MAX];
    struct text dir = TEXT_IN(chars);
    struct adapter adapter = {0};

    text_add(&dir, "%s/device", tty);
    for (int level = 0; level < USB_LEVELS; level++, text_add(&dir, "/..")) {
        if (*read_value(chars, "idVendor", adapter.vendor_id) && realpath(chars, adapter.dir)) {
            read_value(chars, "manufacturer", adapter.manufacturer);
            read_value(chars, "product", adapter.product);
            read_value(chars, "serial", adapter.serial);
            break;
        }
    }
    return adapter;
}

static json_t *product_of(const struct adapter *adapter)
{
    char chars[2 * VALUE_SIZE];

    snprintf(chars, sizeof(chars), "%s%s%s", adapter->manufacturer,
             *adapter->manufacturer ? " " : "", adapter->product);
    return safe_string(chars);
}

/* Many cheap adapters have no serial number, or all the same one. */
static bool has_twin(const struct adapter *adapter, const glob_t *ttys)
{
    for (size_t i = 0; i < ttys->gl_pathc; i++) {
        struct adapter other = adapter_of(ttys->gl_pathv[i]);

        if (strcmp(other.dir, adapter->dir) != 0 &&
            strcmp(other.vendor_id, adapter->vendor_id) == 0 &&
            strcmp(other.product, adapter->product) == 0 &&
            strcmp(other.serial, adapter->serial) == 0)
            return true;
    }
    return false;
}

/* The link in /dev/serial/FOLDER that leads to the tty NAME, or NULL. */
static json_t *link_to(const char *root, const char *folder, const char *name)
{
    char pattern[PATH_MAX], target[PATH_MAX];
    json_t *link = NULL;
    glob_t found = {0};

    snprintf(pattern, sizeof(pattern), "%s/dev/serial/%s/*", root, folder);
    glob(pattern, 0, NULL, &found);
    for (size_t i = 0; i < found.gl_pathc && !link; i++)
        if (realpath(found.gl_pathv[i], target) && strcmp(strrchr(target, '/') + 1, name) == 0)
            link = safe_string(found.gl_pathv[i] + strlen(root));
    globfree(&found);
    return link;
}

/*
 * Twins share one by-id link, which leads to whichever came last. An adapter without a serial
 * number may get its twin tomorrow, so it is named by its socket too. NULL if there is no link.
 */
static json_t *lasting_name(const char *root, const char *name, const struct adapter *adapter,
                            const glob_t *ttys)
{
    if (!*adapter->dir)
        return NULL;
    if (has_twin(adapter, ttys))
        return link_to(root, "by-path", name);

    json_t *link = link_to(root, *adapter->serial ? "by-id" : "by-path", name);

    return link ? link : link_to(root, *adapter->serial ? "by-path" : "by-id", name);
}

static bool is_console(const char *root, const char *name)
{
    char active[VALUE_SIZE], *rest;

    read_value(root, "sys/class/tty/console/active", active);
    for (char *word = strtok_r(active, " ", &rest); word; word = strtok_r(NULL, " ", &rest))
        if (strcmp(word, name) == 0)
            return true;
    return false;
}

/* In /proc/locks a holder's process id comes just before the file's device and inode. */
static long lock_holder(const char *root, const struct stat *node)
{
    char path[PATH_MAX], line[VALUE_SIZE], place[VALUE_SIZE];
    long holder = 0;

    snprintf(path, sizeof(path), "%s/proc/locks", root);
    snprintf(place, sizeof(place), " %02x:%02x:%llu ", major(node->st_dev), minor(node->st_dev),
             (unsigned long long)node->st_ino);

    FILE *locks = fopen(path, "re");

    while (locks && !holder && fgets(line, sizeof(line), locks)) {
        const char *at = strstr(line, place);
        const char *before = at ? memrchr(line, ' ', (size_t)(at - line)) : NULL;

        holder = before ? strtol(before, NULL, 10) : 0;
    }
    if (locks)
        fclose(locks);
    return holder;
}

static const char *program_name(const char *root, long pid, char program[VALUE_SIZE])
{
    char name[VALUE_SIZE];

    snprintf(name, sizeof(name), "proc/%ld/comm", pid);
    return *read_value(root, name, program) ? program : "another program";
}

static json_t *locker_of(const char *root, const char *device)
{
    char program[VALUE_SIZE];
    struct stat node;
    long holder = stat(device, &node) == 0 ? lock_holder(root, &node) : 0;

    return holder ? safe_string(program_name(root, holder, program)) : json_null();
}

static bool leads_to(const char *link, const char *device)
{
    char target[PATH_MAX];
    ssize_t len = readlink(link, target, sizeof(target));

    return len == (ssize_t)strlen(device) && memcmp(target, device, (size_t)len) == 0;
}

/* A getty or cat takes no lock. Only root sees the descriptors of other users' programs. */
static json_t *openers_of(const char *root, const char *device)
{
    char pattern[PATH_MAX], program[VALUE_SIZE], entry[2 * VALUE_SIZE];
    json_t *openers = json_array();
    glob_t found = {0};
    long last = 0;

    snprintf(pattern, sizeof(pattern), "%s/proc/[0-9]*/fd/*", root);
    glob(pattern, 0, NULL, &found);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        long pid = strtol(found.gl_pathv[i] + strlen(root) + strlen("/proc/"), NULL, 10);

        if (pid == last || !leads_to(found.gl_pathv[i], device))
            continue;
        snprintf(entry, sizeof(entry), "%s (%ld)", program_name(root, pid, program), pid);
        json_array_append_new(openers, safe_string(entry));
        last = pid;
    }
    globfree(&found);
    return openers;
}

static json_t *describe(const char *root, const char *tty, const glob_t *ttys)
{
    const char *name = strrchr(tty, '/') + 1;
    char device[PATH_MAX];
    struct adapter adapter = adapter_of(tty);
    json_t *link = lasting_name(root, name, &adapter, ttys), *port = json_object();

    snprintf(device, sizeof(device), "%s/dev/%s", root, name);
    json_object_set_new(port, "device", safe_string(device + strlen(root)));
    json_object_set_new(port, "kind", json_string(*adapter.dir ? "usb" : "uart"));
    json_object_set_new(port, "driver", driver_of(tty));
    json_object_set_new(port, "product", product_of(&adapter));
    json_object_set_new(port, "link", link ? link : json_null());
    json_object_set_new(port, "console", json_boolean(is_console(root, name)));
    json_object_set_new(port, "accessible", json_boolean(access(device, R_OK | W_OK) == 0));
    json_object_set_new(port, "locked_by", locker_of(root, device));
    json_object_set_new(port, "opened_by", openers_of(root, device));
    return port;
}

/* Virtual terminals have no device, and the 8250 driver's spare names have type 0. */
static bool is_hardware(const char *tty)
{
    char target[PATH_MAX], type[VALUE_SIZE];

    return *read_target(tty, "device", target) && strcmp(read_value(tty, "type", type), "0") != 0;
}

static int by_number(const void *a, const void *b)
{
    return strverscmp(*(char *const *)a, *(char *const *)b);
}

json_t *inventory_ports(const char *root)
{
    char pattern[PATH_MAX];
    json_t *ports = json_array();
    glob_t found = {0};

    snprintf(pattern, sizeof(pattern), "%s/sys/class/tty/*", root);
    if (glob(pattern, GLOB_NOSORT, NULL, &found) == 0)
        qsort(found.gl_pathv, found.gl_pathc, sizeof(*found.gl_pathv), by_number);
    for (size_t i = 0; i < found.gl_pathc; i++)
        if (is_hardware(found.gl_pathv[i]))
            json_array_append_new(ports, describe(root, found.gl_pathv[i], &found));
    globfree(&found);
    return ports;
}
