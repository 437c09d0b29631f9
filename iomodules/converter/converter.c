/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Sets a converter up, and describes it to a configuration tool. */
#include "iomodules/converter/converter.h"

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

/* Each family has modules of 1 to 16 units. */
static const struct {
    const char *name;
    uint8_t first_identifier;
} data_modules[] = {{"Byte In", 0x10}, {"Byte Out", 0x20}, {"Word In", 0x50}, {"Word Out", 0x60}};

static void write_modules(struct gsd *gsd)
{
    static const uint8_t system_setting[] = {0x13, 0x25};

    gsd_module(gsd, "System setting", "4 status and 6 control bytes. Must be in the first slot.", 1,
               system_setting, sizeof(system_setting), NULL);
    for (size_t family = 0; family < COUNT(data_modules); family++) {
        for (unsigned units = 1; units <= 16; units++) {
            uint8_t identifier = (uint8_t)(data_modules[family].first_identifier + units - 1);
            char chars[33];
            struct text name = TEXT_IN(chars);

            text_add(&name, "%u %s", units, data_modules[family].name);
            gsd_module(gsd, chars, NULL, identifier, &identifier, 1, NULL);
        }
    }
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
        .status_bytes = true,
        .set_slave_add = set_slave_add,
    };

    gsd_begin(gsd, &device, timing);
    gsd_station_parameters(gsd, &converter_parameters);
    for (const struct choice *fault = converter_faults; fault->name; fault++)
        gsd_diag_bit(gsd, (unsigned)fault->value, fault->label);
    write_modules(gsd);
}
