/* SPDX-License-Identifier: GPL-3.0-or-later */
/* dpslavectl ports. */
#include <stdlib.h>
#include <string.h>

#include "tools/dpslavectl/commands.h"
#include "tools/dpslavectl/fields.h"
#include "tools/dpslavectl/inventory.h"
#include "tools/dpslavectl/table.h"

static void add_use(struct table *table, const json_t *port)
{
    if (json_is_true(json_object_get(port, "console")))
        table_add(table, TONE_BAD, "the system's console");
    else if (field_given(port, "locked_by"))
        table_add(table, TONE_CAUTION, "in use by %s", field_text(port, "locked_by"));
    else if (json_is_false(json_object_get(port, "accessible")))
        table_add(table, TONE_CAUTION, "no access for you");
    else
        table_add(table, TONE_GOOD, "not locked");
}

static void show_ports(const json_t *ports)
{
    static const struct table_column columns[] = {
        {"DEVICE", false},
        {"KIND", false},
        {"DRIVER", false},
        {"STATE", false},
        {"OPENED BY", false},
        {"PRODUCT", false},
        {0},
    };
    struct table table = {.columns = columns};

    for (size_t i = 0; i < json_array_size(ports); i++) {
        const json_t *port = json_array_get(ports, i);

        table_add_field(&table, TONE_PLAIN, port, "device");
        table_add_field(&table, TONE_PLAIN, port, "kind");
        table_add_field(&table, TONE_PLAIN, port, "driver");
        add_use(&table, port);
        table_add_field(&table, TONE_PLAIN, port, "opened_by");
        table_add_field(&table, TONE_PLAIN, port, "product");
    }
    table_finish(&table, 0);
}

static void show_links(const json_t *ports)
{
    const char *heading = "\nAn adapter's number can change. In the .conf, use its lasting name:\n";
    bool by_path = false;

    for (size_t i = 0; i < json_array_size(ports); i++) {
        const json_t *port = json_array_get(ports, i);

        if (field_given(port, "link")) {
            printf("%s  %s  %s\n", heading, field_text(port, "device"), field_text(port, "link"));
            heading = "";
        }
        by_path |= strstr(field_text(port, "link"), "/by-path/") != NULL;
    }
    if (by_path)
        puts("A by-path name stands for a USB socket, since that adapter has no serial number\n"
             "of its own. Always plug it into the same socket.");
}

int ctl_ports(const struct ctl_options *options)
{
    json_t *ports = inventory_ports("");
    json_t *answer = out_need(json_pack("{so}", "ports", ports));

    if (options->json) {
        out_json(answer);
    } else if (json_array_size(ports) == 0) {
        puts("No serial ports. Plug an adapter in, or enable a UART in the device tree.");
    } else {
        show_ports(ports);
        show_links(ports);
    }
    json_decref(answer);
    return EXIT_SUCCESS;
}
