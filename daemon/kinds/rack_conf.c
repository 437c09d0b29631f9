/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "daemon/kinds/rack_conf.h"

#include <stdlib.h>
#include <string.h>

#include "daemon/kinds/rack_load.h"
#include "iomodules/rack/configuration.h"

#define LINE(field) offsetof(struct dcon_conf, field)

static const struct key line_keys[] = {
    {"baud", KEY_RATE, LINE(baud), 115200, .choices = dcon_rates},
    {"checksum", KEY_FLAG, LINE(checksum), .fallback = false},
    {"timeout_ms", KEY_NUMBER, LINE(timeout_ms), 50, .least = 5, .most = 5000},
    {"retries", KEY_NUMBER, LINE(retries), 3, .least = 1, .most = 10},
    {"module_watchdog_ms", KEY_NUMBER, LINE(watchdog_ms), 1000, .least = 100, .most = 25500},
    {"analog_interval_ms", KEY_NUMBER, LINE(analog_interval_ms), 50, .most = 1000},
    {"spare_address", KEY_NUMBER, LINE(spare_address), DCON_NO_ADDRESS, .most = 255},
    {0},
};

struct station_keys {
    unsigned little_endian, period_ms;
};

static const struct choice byte_orders[] = {{false, "big", NULL}, {true, "little", NULL}, {0}};

static const struct key station_keys[] = {
    {"slots", KEY_OTHER, .required = "( { module = \"i-87055\"; address = 1; } )"},
    {"byte_order", KEY_CHOICE, offsetof(struct station_keys, little_endian),
     .choices = byte_orders},
    {"diagnosis_period_ms", KEY_NUMBER, offsetof(struct station_keys, period_ms),
     .most = UINT16_MAX},
    {0},
};

static void read_station_keys(struct group *keys, struct rack_conf *rack, const char *profile)
{
    struct station_keys values;

    group_read(keys, station_keys, &values);
    for (const struct key *key = station_keys + 1; key->name && !rack->local; key++)
        group_ignored_unless_local(keys, key->name);
    if (!rack->local)
        return;
    rack->settings.little_endian = values.little_endian;
    rack->settings.period_ms = values.period_ms;
    if (rack->profile->vendor && !group_find(keys, "byte_order"))
        group_problem(
            keys, NULL,
            "byte_order is missing, and local parameters ignore the PLC's own; look it up "
            "in the PLC project, and add byte_order = \"big\"; or \"little\"");
    if (!rack->profile->has_period && values.period_ms)
        group_problem(keys, "diagnosis_period_ms",
                      "a %s has no diagnosis report period; remove this", profile);
}

static bool lines_agree(const struct dcon_conf *a, const struct dcon_conf *b)
{
    return a->checksum == b->checksum && a->timeout_ms == b->timeout_ms &&
           a->retries == b->retries && a->watchdog_ms == b->watchdog_ms &&
           a->analog_interval_ms == b->analog_interval_ms && a->spare_address == b->spare_address;
}

static void read_line_keys(const struct conf_context *context, struct station_conf *conf,
                           struct group *keys)
{
    struct dcon_conf *line = &((struct rack_conf *)conf->own)->line;

    group_read(keys, line_keys, line);
    conf->port.format = dcon_format(line->baud);
    if (line->watchdog_ms % 100)
        group_problem(keys, "module_watchdog_ms",
                      "modules count their watchdog in steps of 100 ms; round %u to one",
                      line->watchdog_ms);
    for (const struct station_conf *other = context->stations;
         other < context->stations + context->station_count; other++)
        if (rack_shares_line(other, conf) &&
            !lines_agree(&((const struct rack_conf *)other->own)->line, line)) {
            group_problem(keys, NULL,
                          "station \"%s\" has other DCON settings for %s; give a shared port the "
                          "same in each station",
                          other->name, conf->port.device);
            break;
        }
}

static bool slots_clash(const struct slot_conf *a, const struct slot_conf *b)
{
    return a->address == b->address &&
           (a->unit_slot == b->unit_slot || !model_has(&a->model, IN_UNIT) ||
            !model_has(&b->model, IN_UNIT));
}

static void check_clashes(const struct group *keys, const struct slot_conf *slot,
                          const struct station_conf *owner)
{
    const struct rack_conf *rack = owner->own;

    for (size_t i = 0; i < rack->slot_count; i++)
        if (slots_clash(&rack->slots[i], slot))
            group_problem(
                keys, "address",
                "duplicate address: slot %u of station \"%s\" has %u%s on this port already; give "
                "each module its own (`dpslavectl readdress`)",
                rack_slot_number(rack, i), owner->name, slot->address,
                model_has(&slot->model, IN_UNIT) && slot->unit_slot == rack->slots[i].unit_slot
                    ? " and this unit_slot"
                    : "");
}

static void check_address(const struct conf_context *context, const struct station_conf *conf,
                          const struct group *keys, const struct slot_conf *slot)
{
    const struct rack_conf *rack = conf->own;

    if (slot->address > UINT8_MAX)
        return;
    if ((int)slot->address == rack->line.spare_address)
        group_problem(keys, "address",
                      "address %u is the port's spare_address, which no slot may use; move the "
                      "module (`dpslavectl readdress`)",
                      slot->address);
    for (size_t i = 0; i < context->station_count; i++)
        if (rack_shares_line(&context->stations[i], conf))
            check_clashes(keys, slot, &context->stations[i]);
    check_clashes(keys, slot, conf);
}

static void read_slots(const struct conf_context *context, struct station_conf *conf,
                       struct group *keys, const struct user_models *more)
{
    struct rack_conf *rack = conf->own;
    const config_setting_t *list = group_find(keys, "slots");
    unsigned count =
        list && config_setting_is_list(list) ? (unsigned)config_setting_length(list) : 0;

    if (count > rack->profile->slots)
        group_problem(keys, "slots", "there are %u slots, and a %s has %u; %s", count,
                      conf->profile->name, rack->profile->slots,
                      rack->profile->vendor ? "use profile = \"rack\""
                                            : "move some to another station");
    for (unsigned i = 0; i < min_size(count, RACK_MAX_SLOTS); i++) {
        struct group slot_keys = group_open(keys, config_setting_get_elem(list, i));
        struct slot_conf *slot = &rack->slots[rack->slot_count];

        memset(slot, 0, sizeof(*slot));
        if (slot_keys.setting && rack_read_empty_slot(&slot_keys)) {
            rack->empty_count++;
        } else if (slot_keys.setting && rack_read_slot(&slot_keys, rack, more, slot)) {
            slot->empty_before = rack->empty_count;
            check_address(context, conf, &slot_keys, slot);
            rack->slot_count++;
        }
    }
    if (list && rack->empty_count == count)
        group_problem(keys, "slots", "slots must list at least one module; write slots = %s;",
                      station_keys[0].required);
}

static void check_sizes(const struct rack_conf *rack, const struct group *keys)
{
    uint8_t bytes[DP_MAX_DATA];
    size_t prm_len = station_block_encode(rack->profile, &rack->settings, bytes);
    struct rack_layout layout;
    struct dp_refusal refusal;

    if (!rack_lay_out(rack, &rack->settings, bytes, rack_plain_cfg(rack, bytes), &layout, &refusal))
        group_problem(keys, "slots",
                      "these modules have %zu bytes in and %zu out, and the profile holds %zu and "
                      "%zu; move some to another station",
                      layout.inputs, layout.outputs, rack->profile->max_inputs,
                      rack->profile->max_outputs);
    for (size_t i = 0; i < rack->slot_count; i++) {
        struct param_layout block;

        params_lay_out(&rack->slots[i].model, &block);
        prm_len += block.len;
    }
    if (!rack->local && prm_len > DP_MAX_USER_PRM)
        group_problem(keys, "slots",
                      "these modules have %zu bytes of parameters, and Set_Prm holds %d; move some "
                      "to another station, or set parameters = \"local\"",
                      prm_len, DP_MAX_USER_PRM);
}

static bool is_first_rack(const struct conf_context *context, const struct station_conf *conf)
{
    for (size_t i = 0; i < context->station_count; i++)
        if (context->stations[i].profile->kind == conf->profile->kind)
            return false;
    return true;
}

void rack_configure(const struct conf_context *context, struct station_conf *conf,
                    struct group *keys, struct group *port_keys)
{
    struct rack_conf *rack = conf->own;
    struct user_models more = {0};
    struct problems told_already = {0};

    rack->profile = conf->profile->variant;
    rack->local = conf->local;
    user_models_load(&more, context->modules_dir,
                     is_first_rack(context, conf) ? keys->problems : &told_already);
    read_station_keys(keys, rack, conf->profile->name);
    read_line_keys(context, conf, port_keys);
    read_slots(context, conf, keys, &more);
    check_sizes(rack, keys);
    rack_check_load(context, conf, port_keys);
}
