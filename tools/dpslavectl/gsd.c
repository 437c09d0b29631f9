/* SPDX-License-Identifier: GPL-3.0-or-later */
/* dpslavectl gsd. */
#include <stdlib.h>
#include <sysexits.h>

#include "daemon/conf/conf.h"
#include "tools/dpslavectl/commands.h"
#include "tools/dpslavectl/fields.h"
#include "tools/dpslavectl/out.h"
#include "tools/dpslavectl/remote.h"

static void show_gsd(const json_t *answer)
{
    fputs(field_text(answer, "gsd"), stdout);
}

/* Warnings are about running the station, and are for dpslaved --check to give. */
static void say_problem(void *self, bool is_error, const char *line)
{
    (void)self;
    if (is_error)
        fprintf(stderr, "%s\n", line);
}

static void print_gsd(const char *gsd, bool as_json)
{
    json_t *answer = out_need(json_pack("{ss}", "gsd", gsd));

    (as_json ? out_json : show_gsd)(answer);
    json_decref(answer);
}

static int show_remote(const struct ctl_options *options)
{
    json_t *request = remote_request(options, "gsd");

    if (options->true_max_tsdr)
        json_object_set_new(request, "true_max_tsdr", json_true());
    return remote_show(options, request, show_gsd);
}

/* Only the running daemon knows what a host has declared. */
static int ask_daemon(const struct conf *conf, const struct station_conf *station,
                      struct ctl_options options)
{
    options.station = station->name;
    if (!options.socket)
        options.socket = conf->control_socket;
    return show_remote(&options);
}

static int write_from_conf(const struct conf *conf, const struct ctl_options *options)
{
    char chars[OUT_TEXT_SIZE];
    struct text why = TEXT_IN(chars);
    const struct station_conf *station = conf_station(conf, options->station, &why);

    if (station && station->profile->kind->learns_identity)
        return ask_daemon(conf, station, *options);

    char *gsd = station ? conf_gsd(conf, station, options->true_max_tsdr, &why) : NULL;

    if (!gsd) {
        out_complain(chars);
        return station ? EXIT_FAILURE : EX_USAGE;
    }
    print_gsd(gsd, options->json);
    free(gsd);
    return EXIT_SUCCESS;
}

int ctl_gsd(const struct ctl_options *options)
{
    if (!options->conf)
        return show_remote(options);

    struct problems problems = {.say = say_problem};
    struct conf *conf = conf_load(options->conf, &problems);
    int status = conf ? write_from_conf(conf, options) : EX_CONFIG;

    conf_free(conf);
    return status;
}
