/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The i-7550 profile: its keys, and how a converter is made from them. */
#include <stdlib.h>

#include "daemon/kinds/converter_show.h"
#include "daemon/kinds/serial.h"

struct own_conf {
    unsigned hold_ms, min_gap_ms, stop_bits;
    enum converter_deliver deliver;
    unsigned start_byte, end_byte, trailer_bytes;
    struct converter_settings settings;
};

#define OWN(field) offsetof(struct own_conf, field)

static const struct choice rates[] = {
    {1200, "1200", NULL},   {2400, "2400", NULL},     {4800, "4800", NULL},
    {9600, "9600", NULL},   {19200, "19200", NULL},   {38400, "38400", NULL},
    {57600, "57600", NULL}, {115200, "115200", NULL}, {0},
};

static const struct choice control_chars[] = {
    {0x00, "NUL", NULL}, {0x01, "SOH", NULL}, {0x02, "STX", NULL},
    {0x03, "ETX", NULL}, {0x04, "EOT", NULL}, {0x05, "ENQ", NULL},
    {0x06, "ACK", NULL}, {0x09, "TAB", NULL}, {0x0A, "LF", NULL},
    {0x0D, "CR", NULL},  {0x10, "DLE", NULL}, {0x15, "NAK", NULL},
    {0x17, "ETB", NULL}, {0x1B, "ESC", NULL}, {0},
};

static const struct key station_keys[] = {
    {"hold_ms", KEY_NUMBER, OWN(hold_ms), 50, .most = 60000},
    {"deliver", KEY_CHOICE, OWN(deliver), CONVERTER_ALL, .choices = converter_deliveries},
    {"start_byte", KEY_BYTE, OWN(start_byte), FRAME_NO_BYTE, .most = UINT8_MAX,
     .choices = control_chars},
    {"end_byte", KEY_BYTE, OWN(end_byte), FRAME_NO_BYTE, .most = UINT8_MAX,
     .choices = control_chars},
    {"trailer_bytes", KEY_NUMBER, OWN(trailer_bytes), .most = 16},
    {0},
};

static const struct key port_keys[] = {
    SERIAL_GAP_KEY(OWN(min_gap_ms)),
    {"stop_bits", KEY_NUMBER, OWN(stop_bits), 1, .least = 1, .most = 2},
    {0},
};

/* The next two stand in for the master's parameters. */
static const struct key local_station_keys[] = {
    {"end", KEY_CHOICE, OWN(settings.end), CONVERTER_END_NONE, .choices = converter_ends},
    {"fixed_length", KEY_FLAG, OWN(settings.fixed_length), .fallback = false},
    {"time_unit_ms", KEY_NUMBER, OWN(settings.time_unit_ms), 1, .least = 1, .most = 10},
    {"supervision", KEY_CHOICE, OWN(settings.supervision), CONVERTER_UNSUPERVISED,
     .choices = converter_supervisions},
    {0},
};

static const struct key local_port_keys[] = {
    {"baud", KEY_RATE, OWN(settings.format.baud), 115200, .least = 1200, .most = 115200,
     .choices = rates},
    {"parity", KEY_CHOICE, OWN(settings.format.parity), PARITY_NONE, .choices = line_parities},
    {"data_bits", KEY_NUMBER, OWN(settings.format.data_bits), 8, .least = 7, .most = 8},
    {0},
};

static void read_local_keys(struct group *group, const struct key *table, struct station_conf *conf)
{
    group_read(group, table, conf->own);
    for (const struct key *key = table; key->name && !conf->local; key++)
        group_ignored_unless_local(group, key->name);
}

/* The end characters and data bits are known here only with local parameters. */
static void check_frame(const struct group *station, const struct station_conf *conf)
{
    const struct own_conf *own = conf->own;
    bool has_end_byte = own->end_byte != FRAME_NO_BYTE;
    bool has_end = own->settings.end != CONVERTER_END_NONE;
    unsigned high_bits = (own->start_byte | own->end_byte) & 0x80;

    if (!conf->local)
        return;
    if (has_end_byte && has_end)
        group_warning(station, "end",
                      "end is ignored, as end_byte takes its place; remove it, and count what "
                      "follows the end byte in trailer_bytes");
    if (own->trailer_bytes && !has_end_byte && !has_end)
        group_problem(station, "trailer_bytes",
                      "trailer_bytes counts what follows a message's end; add end_byte or end");
    if (high_bits && own->settings.format.data_bits == 7)
        group_problem(station, own->start_byte & 0x80 ? "start_byte" : "end_byte",
                      "a byte above 127 cannot come with data_bits = 7; correct one of them");
}

static void configure(const struct conf_context *context, struct station_conf *conf,
                      struct group *station, struct group *port)
{
    const struct own_conf *own = conf->own;
    const struct converter_settings *settings = &own->settings;

    (void)context;
    group_read(station, station_keys, conf->own);
    group_read(port, port_keys, conf->own);
    read_local_keys(station, local_station_keys, conf);
    read_local_keys(port, local_port_keys, conf);
    if (settings->time_unit_ms != 1 && settings->time_unit_ms != 10)
        group_problem(station, "time_unit_ms", "time_unit_ms must be 1 or 10, not %u",
                      settings->time_unit_ms);
    check_frame(station, conf);
    conf->port.format = settings->format;
    conf->port.format.two_stop_bits = own->stop_bits == 2;
}

static void describe(const struct conf_context *context, const struct station_conf *conf,
                     struct text *lines)
{
    const struct own_conf *own = conf->own;

    (void)context;
    if (own->hold_ms == 0)
        text_add(lines, "a message may stay for one bus cycle only; a PLC can miss it\n");
    else
        text_add(lines, "each message stays for %u ms; the PLC's scan must be shorter\n",
                 own->hold_ms);
}

/* 0, as on a new unit, unless a good value is stored. */
static uint8_t stored_timeout(const struct station_setup *setup)
{
    const char *stored = state_get(setup->state, setup->conf->name, CONVERTER_TIMEOUT_KEY);
    char *rest;
    unsigned long value = strtoul(stored ? stored : "0", &rest, 10);

    return *rest == '\0' && value <= UINT8_MAX ? (uint8_t)value : 0;
}

static void *create(const struct station_setup *setup)
{
    const struct own_conf *own = setup->conf->own;
    const struct serial_gap gap = serial_least_gap(&setup->conf->port, own->min_gap_ms);
    const struct converter_conf conf = {
        .local = setup->conf->local,
        .settings = own->settings,
        .hold = MS(own->hold_ms),
        .least_gap = gap.time,
        .least_gap_chars = gap.chars,
        .stored_timeout = stored_timeout(setup),
        .deliver = own->deliver,
        .frame = {own->start_byte != FRAME_NO_BYTE, own->end_byte != FRAME_NO_BYTE,
                  (uint8_t)own->start_byte, (uint8_t)own->end_byte, own->trailer_bytes},
        .two_stop_bits = own->stop_bits == 2,
    };
    struct converter *converter = calloc(1, sizeof(*converter));

    if (!converter)
        return NULL;
    converter_init(converter, &conf, setup->bus, setup->doorbell, setup->field);
    *setup->app = (struct dp_app){&converter_app_ops, converter};
    *setup->driver = (struct field_driver){&converter_field_ops, converter};
    return converter;
}

static bool is_listening(void *self)
{
    const struct converter_line_view *line = mailbox_latest(&((struct converter *)self)->line_view);

    return line->listening || line->port_missing;
}

static const char *write_gsd(const struct conf_context *context, const struct station_conf *conf,
                             void *self, const struct fdl_timing *timing, struct gsd *gsd)
{
    (void)context;
    (void)self;
    converter_write_gsd(gsd, (uint16_t)conf->ident, conf->address >= DP_DEFAULT_ADDRESS, timing);
    return NULL;
}

static const struct station_kind kind = {
    .conf_size = sizeof(struct own_conf),
    .status_bytes = DP_STATUS_CHECKED,
    .configure = configure,
    .describe = describe,
    .create = create,
    .destroy = free,
    .is_listening = is_listening,
    .gsd = write_gsd,
    .status = converter_show_status,
    .io = converter_show_io,
    .diag = converter_show_diag,
    .health = converter_health,
    .lights = converter_show_lights,
    .advise = converter_advise,
};

const struct profile converter_profiles[] = {
    {"i-7550", &kind, .ident = CONVERTER_IDENT, .vendor_ident = CONVERTER_VENDOR_IDENT},
    {0},
};
