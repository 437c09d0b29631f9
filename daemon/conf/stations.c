/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The .conf's stations: the keys that all kinds have, and what two stations cannot share. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/conf/sections.h"

#define AT(field) offsetof(struct station_conf, field)

enum {
    MAX_PROFILES = 32
};

static const struct profile *const profile_lists[] = {rack_profiles, converter_profiles,
                                                      hostlink_profiles};

static const struct key station_keys[] = {
    {"name", KEY_TEXT, AT(name), .most = STATE_MAX_STATION + 1},
    {"profile", .type = KEY_OTHER},
    {"port", KEY_OTHER, .required = "{ device = \"/dev/ttyUSB0\"; }"},
    {"master_timeout_ms", KEY_NUMBER, AT(master_timeout_ms), 10000, .most = 3600000},
    {0},
};

struct identity {
    unsigned address, ident, local;
};

static const struct choice parameter_sources[] = {
    {false, "master", NULL}, {true, "local", NULL}, {0}};

static const struct key identity_keys[] = {
    {"address", KEY_NUMBER, offsetof(struct identity, address), DP_DEFAULT_ADDRESS, .most = 255,
     .required = "5"},
    {"ident", KEY_NUMBER, offsetof(struct identity, ident), CONF_UNSET, .most = 0xFFFF},
    {"parameters", KEY_CHOICE, offsetof(struct identity, local), .choices = parameter_sources},
    {0},
};

/* NULL after a problem. */
static const struct profile *read_profile(const struct group *keys)
{
    const config_setting_t *setting = group_find(keys, "profile");
    const struct profile *profiles[MAX_PROFILES] = {0};
    struct choice names[MAX_PROFILES + 1] = {0};
    int64_t count = 0, chosen = 0;

    for (size_t i = 0; i < COUNT(profile_lists); i++) {
        for (const struct profile *row = profile_lists[i]; row->name && count < MAX_PROFILES;
             row++) {
            names[count] = (struct choice){count, row->name, NULL};
            profiles[count++] = row;
        }
    }

    struct key key = {"profile", KEY_CHOICE, .choices = names};

    return !setting || group_value(keys, setting, &key, &chosen) ? profiles[chosen] : NULL;
}

static void read_identity(struct group *keys, struct station_conf *station)
{
    const struct profile *profile = station->profile;
    struct identity identity;

    station->address = DP_NO_ADDRESS;
    if (!profile || profile->kind->learns_identity)
        return;
    group_read(keys, identity_keys, &identity);
    station->address = identity.address;
    station->local = identity.local;
    if (identity.ident != CONF_UNSET)
        station->ident = identity.ident;
    else
        station->ident =
            station->local && profile->vendor_ident ? profile->vendor_ident : profile->ident;
}

static void check_unique(const struct conf *conf, const struct group *keys,
                         const struct station_conf *station)
{
    for (const struct station_conf *other = conf->stations; other < station; other++) {
        if (strcmp(other->name, station->name) == 0)
            group_problem(keys, "name", "two stations are called \"%s\"; give each its own name",
                          station->name);
        if (other->address == station->address && station->address <= CONF_LAST_FIXED_ADDRESS)
            group_problem(
                keys, "address",
                "duplicate address: station \"%s\" already has %u; give each station its own",
                other->name, station->address);
    }
}

/* The first earlier station that rightly shares this one's port, or NULL. */
static const struct station_conf *claim_port(const struct conf *conf, const struct group *port_keys,
                                             const struct station_conf *station)
{
    const char *device = station->port.device;

    if (conf_same_device(device, conf->bus.port.device)) {
        group_problem(port_keys, "device",
                      "%s is already the bus port; a station needs another port", device);
        return NULL;
    }
    for (const struct station_conf *other = conf->stations; other < station; other++) {
        if (!other->profile || !conf_same_device(device, other->port.device))
            continue;
        if (other->profile->kind == station->profile->kind && other->profile->kind->shares_port)
            return other;
        group_problem(port_keys, "device",
                      "%s is already the port of station \"%s\", and only racks can share one; "
                      "use another port",
                      device, other->name);
        break;
    }
    return NULL;
}

static void read_own_keys(const struct conf *conf, struct group *keys, struct group *port_keys,
                          struct station_conf *station)
{
    const struct station_conf *first = claim_port(conf, port_keys, station);
    struct conf_context context = conf_context_of(conf);
    unsigned errors = keys->problems->errors;

    /* From here on, one port has one spelling. */
    if (first)
        memcpy(station->port.device, first->port.device, sizeof(station->port.device));
    station->profile->kind->configure(&context, station, keys, port_keys);
    if (first && keys->problems->errors == errors &&
        !(conf_same_port(&first->port, &station->port) && first->echo == station->echo))
        group_problem(port_keys, NULL,
                      "station \"%s\" has other settings for %s; give a shared port the same baud, "
                      "rs485 and echo in each station",
                      first->name, first->port.device);
    group_close(port_keys);
    group_close(keys);
}

/* Without a profile there is no telling which further keys are right, so they are passed over. */
static void read_station(struct conf *conf, struct group *keys)
{
    struct station_conf *station = &conf->stations[conf->station_count];

    snprintf(station->name, sizeof(station->name), "station%zu", conf->station_count + 1);
    group_read(keys, station_keys, station);
    station->profile = read_profile(keys);
    read_identity(keys, station);
    check_unique(conf, keys, station);

    const struct station_kind *kind = station->profile ? station->profile->kind : NULL;
    struct group port_keys = group_open(keys, group_find(keys, "port"));

    port_keys.refused = !port_keys.setting;
    conf_read_port(&port_keys, &station->port, kind && kind->own_echo ? NULL : &station->echo);
    station->port.use = PORT_FOR_FIELD;
    if (!kind)
        return;
    station->own = calloc(1, kind->conf_size + 1);
    if (!station->own) {
        group_problem(keys, NULL, "out of memory");
        return;
    }
    read_own_keys(conf, keys, &port_keys, station);
    conf->station_count++;
}

void conf_read_stations(const struct group *top, struct conf *conf)
{
    const config_setting_t *list = group_find(top, "stations");

    if (!list)
        return;

    int count = config_setting_is_list(list) ? config_setting_length(list) : 0;

    if (count == 0)
        group_problem(top, "stations",
                      "stations must list at least one station; write stations = ( { ... } );");
    if (count > DP_MAX_STATIONS)
        group_problem(top, "stations",
                      "there are %d stations, and one daemon serves %d; move some to another bus "
                      "port and instance",
                      count, DP_MAX_STATIONS);
    for (unsigned i = 0; i < min_size((size_t)count, DP_MAX_STATIONS); i++) {
        struct group keys = group_open(top, config_setting_get_elem(list, i));

        memset(&conf->stations[conf->station_count], 0, sizeof(conf->stations[0]));
        if (keys.setting)
            read_station(conf, &keys);
    }
}
