/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The top level of the .conf, and questions about a whole one. */
#include "daemon/conf/conf.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/conf/sections.h"

static const struct key top_keys[] = {
    {"bus", KEY_OTHER, .required = "{ device = \"/dev/ttyS1\"; }"},
    {"stations", KEY_OTHER, .required = "( { address = 5; ... } )"},
    {"control_socket", KEY_TEXT, offsetof(struct conf, control_socket), .most = CONF_SOCKET_SIZE},
    {"state_dir", KEY_TEXT, offsetof(struct conf, state_dir), .most = CONF_PATH_SIZE},
    {"modules_dir", KEY_TEXT, offsetof(struct conf, modules_dir), .most = CONF_PATH_SIZE},
    {"leds", .type = KEY_OTHER},
    {0},
};

static const struct key led_keys[] = {
    {"pwr", KEY_TEXT, offsetof(struct leds_conf, pwr), .most = PORT_PATH_SIZE},
    {"run", KEY_TEXT, offsetof(struct leds_conf, run), .most = PORT_PATH_SIZE},
    {"err", KEY_TEXT, offsetof(struct leds_conf, err), .most = PORT_PATH_SIZE},
    {0},
};

/* systemd names each instance's own folders. A process may also inherit another service's. */
static const char *service_folder(const char *variable, const char *usual)
{
    const char *folder = getenv(variable);

    return folder && strstr(folder, "/dpslaved") && !strchr(folder, ':') ? folder : usual;
}

static void read_top(struct group *top, struct conf *conf)
{
    snprintf(conf->control_socket, sizeof(conf->control_socket), "%s/control",
             service_folder("RUNTIME_DIRECTORY", "/run/dpslaved"));
    snprintf(conf->state_dir, sizeof(conf->state_dir), "%s",
             service_folder("STATE_DIRECTORY", "/var/lib/dpslaved"));
    group_read(top, top_keys, conf);
    conf_anchor_path(top, "control_socket", conf->control_socket, sizeof(conf->control_socket));
    conf_anchor_path(top, "state_dir", conf->state_dir, sizeof(conf->state_dir));
    conf_anchor_path(top, "modules_dir", conf->modules_dir, sizeof(conf->modules_dir));
    conf_check_folders(top, conf);

    struct group leds = group_open(top, group_find(top, "leds"));

    group_read(&leds, led_keys, &conf->leds);
    conf_check_leds(&leds, &conf->leds);
    group_close(&leds);
}

/* Frees SOURCE, which may be NULL. */
static struct conf *read_conf(struct source *source, const char *modules_dir,
                              struct problems *problems)
{
    if (!source)
        return NULL;

    struct group top = {.source = source,
                        .problems = problems,
                        .setting = config_root_setting(source_config(source))};
    struct conf *conf = calloc(1, sizeof(*conf));
    unsigned errors = problems->errors;

    if (conf) {
        snprintf(conf->modules_dir, sizeof(conf->modules_dir), "%s", modules_dir);
        read_top(&top, conf);
        conf_read_bus(&top, &conf->bus);
        conf_read_stations(&top, conf);
        group_close(&top);
    } else {
        group_problem(&top, NULL, "out of memory");
    }
    source_free(source);
    if (problems->errors == errors)
        return conf;
    conf_free(conf);
    return NULL;
}

struct conf *conf_load(const char *path, struct problems *problems)
{
    return read_conf(source_load(path, problems), "modules.d", problems);
}

struct conf *conf_parse(const char *name, const void *bytes, size_t len, struct problems *problems)
{
    return read_conf(source_parse(name, bytes, len, problems), "", problems);
}

void conf_free(struct conf *conf)
{
    for (size_t i = 0; conf && i < conf->station_count; i++)
        free(conf->stations[i].own);
    free(conf);
}

struct conf_context conf_context_of(const struct conf *conf)
{
    return (struct conf_context){conf->stations, conf->station_count, conf->modules_dir,
                                 conf->state_dir};
}

const struct station_conf *conf_station(const struct conf *conf, const char *name, struct text *why)
{
    for (size_t i = 0; i < conf->station_count; i++)
        if (name ? strcmp(conf->stations[i].name, name) == 0 : conf->station_count == 1)
            return &conf->stations[i];
    if (name)
        text_add(why, "there is no station \"%s\"; choose ", name);
    else
        text_add(why, "there are several stations; with --station, choose ");
    for (size_t i = 0; i < conf->station_count; i++)
        text_add(why, "%s\"%s\"",
                 i == 0                        ? ""
                 : i + 1 < conf->station_count ? ", "
                                               : " or ",
                 conf->stations[i].name);
    return NULL;
}

static bool same_bus(const struct bus_conf *a, const struct bus_conf *b)
{
    return conf_same_port(&a->port, &b->port) && a->echo == b->echo && a->baud == b->baud &&
           a->response_time_us == b->response_time_us && a->latency_us == b->latency_us &&
           a->slot_time_bits == b->slot_time_bits && a->priority == b->priority && a->cpu == b->cpu;
}

static bool same_station(const struct station_conf *a, const struct station_conf *b)
{
    return strcmp(a->name, b->name) == 0 && a->profile == b->profile && a->address == b->address &&
           a->ident == b->ident && a->local == b->local &&
           a->master_timeout_ms == b->master_timeout_ms && conf_same_port(&a->port, &b->port) &&
           a->echo == b->echo && memcmp(a->own, b->own, a->profile->kind->conf_size) == 0;
}

bool conf_same_plant(const struct conf *a, const struct conf *b)
{
    /* Stations take their addresses and settings from the state folder when they start. */
    bool same = same_bus(&a->bus, &b->bus) && a->station_count == b->station_count &&
                strcmp(a->state_dir, b->state_dir) == 0;

    for (size_t i = 0; same && i < a->station_count; i++)
        same = same_station(&a->stations[i], &b->stations[i]);
    return same;
}
