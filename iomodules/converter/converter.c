/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Sets a converter up, and describes it to a configuration tool. */
#include "iomodules/converter/converter.h"

#include "dp/cfg.h"

const struct choice converter_faults[] = {
    {CONVERTER_NO_PORT, "no_port", "Serial port is missing"},
    {CONVERTER_OUTPUT_OVERFLOW, "output_overflow", "Output: queue overflow"},
    {CONVERTER_INPUT_OVERFLOW, "input_overflow", "Input: queue overflow"},
    {CONVERTER_OUTPUT_LOSS, "output_loss", "Output: data loss"},
    {CONVERTER_INPUT_LOSS, "input_loss", "Input: data loss or time-out"},
    {CONVERTER_NO_SYSTEM_SETTING, "no_system_setting", "System setting is missing"},
    {CONVERTER_SYSTEM_SETTING_NOT_FIRST, "system_setting_not_first", "System setting is not first"},
    {0},
};

const struct choice converter_deliveries[] = {
    {CONVERTER_ALL, "all", NULL}, {CONVERTER_NEWEST, "newest", NULL}, {0}};

void converter_init(struct converter *converter, const struct converter_conf *conf,
                    struct reporter bus, struct doorbell *doorbell, struct reporter line)
{
    struct converter_orders orders = {
        .has_settings = conf->local,
        .settings = conf->settings,
        .timing.timeout = conf->stored_timeout,
    };

    orders.settings.format.two_stop_bits = conf->two_stop_bits;
    converter->conf = *conf;
    converter->bus.reporter = bus;
    converter->bus.doorbell = doorbell;
    converter->bus.view.orders = orders;
    converter->line.reporter = line;
    converter->line.orders = orders;
    converter->line.timing = orders.timing;
    converter->line.stored_timeout = converter->line.wanted_timeout = conf->stored_timeout;
    converter->line.message_due_at = NEVER;

    converter->order_copies[0] = orders;
    converter->bus_view_copies[0] = converter->bus.view;
    messages_init(&converter->to_line);
    messages_init(&converter->to_bus);
    MAILBOX_INIT(&converter->newest, converter->newest_copies);
    MAILBOX_INIT(&converter->orders, converter->order_copies);
    MAILBOX_INIT(&converter->line_state, converter->line_state_copies);
    MAILBOX_INIT(&converter->bus_view, converter->bus_view_copies);
    MAILBOX_INIT(&converter->line_view, converter->line_view_copies);
}

enum {
    MOST_UNITS = 16,
    SYSTEM_SETTING_REFERENCE = 1,
    FIRST_MESSAGE_REFERENCE = 256 /* a data module's reference is its identifier */
};

static const struct data_family {
    const char *name;
    uint8_t first_identifier;
    unsigned unit_bytes;
} data_families[] = {
    {"Byte In", 0x10, 1}, {"Byte Out", 0x20, 1}, {"Word In", 0x50, 2}, {"Word Out", 0x60, 2}};

/* A word holds together by itself, so only longer modules have a consistent form. */
static void write_data_modules(struct gsd *gsd, const struct data_family *family, bool consistent)
{
    for (unsigned units = consistent ? 2 / family->unit_bytes + 1 : 1; units <= MOST_UNITS;
         units++) {
        uint8_t identifier =
            (uint8_t)((consistent ? DP_CONSISTENT : 0U) | (family->first_identifier + units - 1));
        char chars[33];
        struct text name = TEXT_IN(chars);

        text_add(&name, "%u %s%s", units, family->name, consistent ? " consistent" : "");
        gsd_module(gsd, chars, NULL, identifier, &identifier, 1, NULL);
    }
}

/* Each holds the status or control bytes and the message, so a counter never comes without it. */
static void write_message_modules(struct gsd *gsd)
{
    static const size_t sizes[] = {16, 32, 64, CONVERTER_MAX_DATA};

    for (unsigned i = 0; i < COUNT(sizes) * COUNT(sizes); i++) {
        size_t in = sizes[i / COUNT(sizes)], out = sizes[i % COUNT(sizes)];
        uint8_t cfg[DP_SPECIAL_BOTH_LEN];
        char chars[33];
        struct text name = TEXT_IN(chars);

        text_add(&name, "System + %zu In + %zu Out", in - CONVERTER_STATUS_LEN,
                 out - CONVERTER_CONTROL_LEN);
        gsd_module(gsd, chars, "System setting and data in one, consistent. For the first slot.",
                   FIRST_MESSAGE_REFERENCE + i, cfg, dp_cfg_consistent(out, in, cfg), NULL);
    }
}

/* The I-7550's own modules come first. None of them is consistent. */
static void write_modules(struct gsd *gsd)
{
    static const uint8_t system_setting[] = {0x13, 0x25};

    gsd_module(gsd, "System setting", "4 status and 6 control bytes. Must be in the first slot.",
               SYSTEM_SETTING_REFERENCE, system_setting, sizeof(system_setting), NULL);
    for (int consistent = 0; consistent <= 1; consistent++)
        for (size_t i = 0; i < COUNT(data_families); i++)
            write_data_modules(gsd, &data_families[i], consistent);
    write_message_modules(gsd);
}

void converter_write_gsd(struct gsd *gsd, uint16_t ident, bool set_slave_add,
                         const struct fdl_timing *timing)
{
    const struct gsd_device device = {
        .model = "dpslaved i-7550",
        .info = "Serial converter with the cyclic data of the I-7550",
        .ident = ident,
        .family = 9,
        .max_modules = 32,
        .max_inputs = CONVERTER_MAX_DATA,
        .max_outputs = CONVERTER_MAX_DATA,
        .max_prm = converter_parameters.len,
        .max_diag = 8,
        .set_slave_add = set_slave_add,
    };

    gsd_begin(gsd, &device, timing);
    gsd_station_parameters(gsd, &converter_parameters);
    for (const struct choice *fault = converter_faults; fault->name; fault++)
        gsd_diag_bit(gsd, (unsigned)fault->value, fault->label);
    write_modules(gsd);
}
