/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The rack profiles: how a running rack is made from its .conf, and served. */
#include <stdlib.h>
#include <string.h>

#include "daemon/kinds/rack_conf.h"
#include "daemon/kinds/rack_load.h"
#include "daemon/kinds/rack_show.h"
#include "daemon/kinds/rack_store.h"

struct station {
    struct rack rack;
    struct rack_line line; /* used by the first station on a port */
    struct records records;
    struct rack_wishes wishes;
    struct task *reading_models; /* for a GSD; it stays here while the disk does not answer */
};

static void post_wishes(struct station *station)
{
    records_wishes(&station->records, station->wishes.slots);
    rack_wish(&station->rack, &station->wishes);
}

static void *create(const struct station_setup *setup)
{
    struct station *station = calloc(1, sizeof(*station));
    const struct station_conf *conf = setup->conf;

    if (!station)
        return NULL;
    memcpy(&station->rack.conf, conf->own, sizeof(station->rack.conf));
    rack_load_learned(setup->state, conf->name, &station->rack.conf);
    if (!setup->driver->ops) {
        rack_line_init(&station->line, &station->rack.conf.line);
        *setup->driver = (struct field_driver){&rack_field_ops, &station->line};
    }
    rack_init(&station->rack, setup->driver->self, setup->field, setup->doorbell);
    *setup->app = (struct dp_app){&rack_app_ops, &station->rack};
    station->records.conf = &station->rack.conf;
    station->records.ident = (uint16_t)conf->ident;
    rack_load_records(setup->state, conf->name, &station->records.kept);
    post_wishes(station);
    return station;
}

static void destroy(void *self)
{
    task_release(((struct station *)self)->reading_models);
    free(self);
}

static const char *write_gsd(const struct conf_context *context, const struct station_conf *conf,
                             void *self, const struct fdl_timing *timing, struct gsd *gsd)
{
    struct station *station = self;
    struct user_models more = {0};
    struct problems problems = {0};

    if (!station)
        user_models_load(&more, context->modules_dir, &problems);
    else if (!user_models_load_promptly(&more, context->modules_dir, &problems.errors,
                                        &station->reading_models))
        return "the disk with modules_dir does not answer; try again, or check that disk";
    if (problems.errors)
        return "a file in modules_dir has a mistake; `dpslaved --check` names it";
    rack_gsd(conf->profile->variant, more.models, (uint16_t)conf->ident,
             conf->address >= DP_DEFAULT_ADDRESS, timing, gsd);
    return NULL;
}

static struct rack *rack_of(const struct station_view *view)
{
    return &((struct station *)view->self)->rack;
}

static void status(const struct station_view *view, json_t *slots, json_t *details)
{
    rack_show_status(rack_of(view), slots, details);
}

static void io(const struct station_view *view, json_t *channels)
{
    rack_show_io(rack_of(view), channels);
}

static void diag(const struct station_view *view, json_t *entries)
{
    rack_show_diag(rack_of(view), entries);
}

static enum indicator health(const struct station_view *view)
{
    return rack_health(rack_of(view));
}

static void serve(const struct station_view *view, struct dp_job *job)
{
    struct station *station = view->self;
    char order_id[32];
    struct text text = TEXT_IN(order_id);

    text_add(&text, "dpslaved %s", view->conf->profile->name);
    station->records.order_id = order_id;
    station->records.serial = view->conf->name;
    records_serve(&station->records, rack_view(&station->rack), job);
    if (station->records.proposing)
        rack_commit_records(view->state, view->conf->name, &station->records.kept,
                            &station->records.proposed);
}

static bool settle(const struct station_view *view, struct dp_job *job)
{
    struct station *station = view->self;
    enum state_outcome outcome = state_outcome(view->state);

    if (station->records.proposing && outcome != STATE_UNDECIDED) {
        records_settle(&station->records, job, outcome == STATE_COMMITTED);
        post_wishes(station);
    }
    return !station->records.proposing;
}

static const char *store_power_on(const struct station_view *view, unsigned slot)
{
    struct station *station = view->self;
    const struct rack_view *seen = rack_view(&station->rack);
    size_t index;

    if (!rack_find_slot(&station->rack.conf, slot, &index))
        return "the station has no such slot, or it is empty; `dpslavectl status` lists them";
    if (!model_guards_itself(&station->rack.conf.slots[index].model))
        return "that module stores no power-on values; only DCON output modules with an address of "
               "their own do";
    if (!wish_fits(&station->wishes.slots[index], &seen->slots[index].settings))
        return "no power-on value has been written for that slot in its present range; write one "
               "as a DP-V1 record, from index 128";
    if (seen->following)
        return "storing a value drives the terminals, and they follow the PLC now; stop the PLC "
               "first";
    if (seen->slots[index].report.state != MODULE_ONLINE)
        return "that module is not online; `dpslavectl status` says why";
    station->wishes.asks[index]++;
    post_wishes(station);
    return NULL;
}

static const struct station_kind kind = {
    .conf_size = sizeof(struct rack_conf),
    .shares_port = true,
    .own_echo = true,
    .status_bytes = DP_STATUS_CHECKED,
    .configure = rack_configure,
    .describe = rack_describe,
    .create = create,
    .destroy = destroy,
    .gsd = write_gsd,
    .status = status,
    .io = io,
    .diag = diag,
    .health = health,
    .serve = serve,
    .settle = settle,
    .store_power_on = store_power_on,
};

const struct profile rack_profiles[] = {
    {"rack", &kind, 0xD950, 0, true, &rack_profile_table[PROFILE_RACK]},
    {"profi-8155", &kind, 0xD951, 0x0B85, true, &rack_profile_table[PROFILE_8155]},
    {"profi-8255", &kind, 0xD952, 0x0B86, true, &rack_profile_table[PROFILE_8255]},
    {"profi-8455", &kind, 0xD954, 0x0B0C, false, &rack_profile_table[PROFILE_8455]},
    {0},
};
