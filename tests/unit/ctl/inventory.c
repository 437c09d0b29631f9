/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The list of ports, on a made-up sysfs. */
#include <criterion/criterion.h>
#include <ftw.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "tools/dpslavectl/fields.h"
#include "tools/dpslavectl/inventory.h"

static char root[] = "/tmp/dpslavectl-XXXXXX";

/* NAME under the root, whose folders are made on the way. */
static const char *place(const char *name)
{
    static char path[PATH_MAX];

    snprintf(path, sizeof(path), "%s/%s", root, name);
    for (char *slash = path + sizeof(root); (slash = strchr(slash, '/')); *slash++ = '/') {
        *slash = '\0';
        mkdir(path, 0700);
    }
    return path;
}

static void put(const char *name, const char *content)
{
    FILE *file = fopen(place(name), "w");

    cr_assert(file, "%s", name);
    fprintf(file, "%s\n", content);
    fclose(file);
}

static void tie(const char *name, const char *target)
{
    char *path = strdup(place(target));

    mkdir(path, 0700);
    cr_assert_eq(symlink(path, place(name)), 0, "%s", name);
    free(path);
}

static void lock(const char *device)
{
    char line[100];
    struct stat node;

    cr_assert_eq(stat(place(device), &node), 0);
    snprintf(line, sizeof(line), "1: FLOCK  ADVISORY  WRITE 412 %02x:%02x:%llu 0 EOF",
             major(node.st_dev), minor(node.st_dev), (unsigned long long)node.st_ino);
    put("proc/locks", line);
    put("proc/412/comm", "dpslaved");
}

static void build_machine(void)
{
    cr_assert(mkdtemp(root));
    put("sys/class/tty/console/active", "tty1 ttyS2");
    put("sys/class/tty/tty1/dev", "4:1");
    tie("sys/class/tty/ttyS2/device", "sys/devices/uart2");
    tie("sys/devices/uart2/driver", "sys/drivers/dw-apb-uart");
    tie("sys/class/tty/ttyS3/device", "sys/devices/serial8250");
    put("sys/class/tty/ttyS3/type", "0");
    tie("sys/class/tty/ttyS10/device", "sys/devices/uart10/ctrl/port");
    tie("sys/devices/uart10/ctrl/port/subsystem", "sys/bus/serial-base");
    tie("sys/devices/uart10/driver", "sys/drivers/imx-uart");
    tie("sys/class/tty/ttyUSB0/device", "sys/devices/1-1/1-1:1.0/ttyUSB0");
    put("sys/devices/1-1/idVendor", "0403");
    put("sys/devices/1-1/manufacturer", "FTDI");
    put("sys/devices/1-1/product", "FT232R\033[2J");
    put("dev/ttyUSB0", "");
    tie("dev/serial/by-id/usb-FTDI-port0", "dev/ttyUSB0");
    lock("dev/ttyUSB0");
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk)
{
    (void)status, (void)type, (void)walk;
    return remove(path);
}

static void remove_machine(void)
{
    nftw(root, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

Test(ctl_inventory, lists_real_ports_in_order, .init = build_machine, .fini = remove_machine)
{
    static const char *const keys[] = {"device", "kind",    "driver",    "product",
                                       "link",   "console", "locked_by", "accessible"};
    static const char *const rows[] = {
        "/dev/ttyS2|uart|dw-apb-uart|||yes||no|",
        "/dev/ttyS10|uart|imx-uart|||no||no|",
        "/dev/ttyUSB0|usb||FTDI FT232R\\x1B[2J|/dev/serial/by-id/usb-FTDI-port0|no|dpslaved|yes|",
    };
    json_t *ports = inventory_ports(root);

    cr_assert_eq(json_array_size(ports), COUNT(rows));
    for (size_t i = 0; i < COUNT(rows); i++) {
        char chars[200];
        struct text row = TEXT_IN(chars);

        for (size_t k = 0; k < COUNT(keys); k++) {
            field_add(&row, json_object_get(json_array_get(ports, i), keys[k]));
            text_add(&row, "|");
        }
        cr_expect_str_eq(chars, rows[i]);
    }
    json_decref(ports);
}

/* A CH340 in USB socket NUMBER. udev gives the by-id link to the last of those that share it. */
static void plug_adapter(int number, const char *serial)
{
    char name[100], target[100], device[32];

    snprintf(device, sizeof(device), "dev/ttyUSB%d", number);
    put(device, "");
    snprintf(name, sizeof(name), "sys/class/tty/ttyUSB%d/device", number);
    snprintf(target, sizeof(target), "sys/devices/2-%d/2-%d:1.0/tty", number, number);
    tie(name, target);
    snprintf(name, sizeof(name), "sys/devices/2-%d/idVendor", number);
    put(name, "1a86");
    snprintf(name, sizeof(name), "sys/devices/2-%d/serial", number);
    if (*serial)
        put(name, serial);
    snprintf(name, sizeof(name), "dev/serial/by-id/usb-1a86_%s-if00-port0", serial);
    unlink(place(name));
    tie(name, device);
    snprintf(name, sizeof(name), "dev/serial/by-path/platform-usb-0:%d:1.0-port0", number);
    tie(name, device);
}

/* A field of /dev/ttyUSB<NUMBER>, as text. */
static const char *adapters(size_t number, const char *key)
{
    static char chars[200];
    struct text text = TEXT_IN(chars);
    json_t *ports = inventory_ports(root);

    field_add(&text, json_object_get(json_array_get(ports, 2 + number), key));
    json_decref(ports);
    return chars;
}

Test(ctl_inventory, adapters_without_a_serial_number_are_named_by_their_socket,
     .init = build_machine, .fini = remove_machine)
{
    plug_adapter(1, "");
    cr_assert_str_eq(adapters(1, "link"), "/dev/serial/by-path/platform-usb-0:1:1.0-port0");
    plug_adapter(2, "");
    cr_assert_str_eq(adapters(1, "link"), "/dev/serial/by-path/platform-usb-0:1:1.0-port0");
    cr_assert_str_eq(adapters(2, "link"), "/dev/serial/by-path/platform-usb-0:2:1.0-port0");
    unlink(place("dev/serial/by-path/platform-usb-0:2:1.0-port0"));
    cr_assert_str_eq(adapters(2, "link"), "");
}

Test(ctl_inventory, so_are_adapters_that_share_a_serial_number, .init = build_machine,
     .fini = remove_machine)
{
    plug_adapter(1, "0001");
    plug_adapter(2, "0002");
    cr_assert_str_eq(adapters(1, "link"), "/dev/serial/by-id/usb-1a86_0001-if00-port0");
    plug_adapter(3, "0001");
    cr_assert_str_eq(adapters(1, "link"), "/dev/serial/by-path/platform-usb-0:1:1.0-port0");
    cr_assert_str_eq(adapters(2, "link"), "/dev/serial/by-id/usb-1a86_0002-if00-port0");
    cr_assert_str_eq(adapters(3, "link"), "/dev/serial/by-path/platform-usb-0:3:1.0-port0");
}

Test(ctl_inventory, two_ports_of_one_adapter_keep_their_ids, .init = build_machine,
     .fini = remove_machine)
{
    plug_adapter(1, "0001");
    tie("sys/class/tty/ttyUSB2/device", "sys/devices/2-1/2-1:1.1/tty");
    cr_assert_str_eq(adapters(1, "link"), "/dev/serial/by-id/usb-1a86_0001-if00-port0");
}

Test(ctl_inventory, names_each_program_that_has_a_port_open, .init = build_machine,
     .fini = remove_machine)
{
    plug_adapter(1, "");
    put("proc/77/comm", "agetty");
    tie("proc/77/fd/0", "dev/ttyUSB0");
    tie("proc/77/fd/1", "dev/ttyUSB0");
    tie("proc/412/fd/5", "dev/ttyUSB0");
    cr_assert_str_eq(adapters(0, "opened_by"), "dpslaved (412), agetty (77)");
    cr_assert_str_eq(adapters(1, "opened_by"), "");
}
