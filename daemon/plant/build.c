/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Makes a plant from a .conf, and takes it apart. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/clock.h"
#include "daemon/log/log.h"
#include "daemon/plant/address.h"
#include "daemon/plant/plant.h"

static void add_port(struct plant *plant, struct worker *worker, const struct port_conf *conf)
{
    struct plant_port *port = &plant->ports[plant->port_count++];

    port->worker = worker;
    port->conf = *conf;
    port->kind = port_guess_kind(conf->device);
}

/* The index of the field thread for a station's port, which is made if need be; -1 on failure. */
static int field_for(struct plant *plant, size_t index)
{
    const struct station_conf *conf = &plant->conf->stations[index];
    struct bus_thread *bus = &plant->bus;

    for (size_t i = 0; i < bus->field_count; i++)
        if (strcmp(plant->ports[1 + i].conf.device, conf->port.device) == 0)
            return (int)i;

    struct field_thread *field = calloc(1, sizeof(*field));

    if (!field)
        return -1;
    bus->fields[bus->field_count++] = field;
    add_port(plant, &field->worker, &conf->port);
    memcpy(plant->ports[bus->field_count].station, conf->name, sizeof(conf->name));
    field->opening_format = conf->port.format;
    field->bus = &bus->worker;
    field->reporter = (struct reporter){&field->worker.events, (int)index};
    return worker_init(&field->worker, bus->worker.main_fd, conf->echo) ? (int)bus->field_count - 1
                                                                        : -1;
}

static struct dp_slave_conf slave_conf(const struct plant *plant, const struct station_conf *conf)
{
    enum dp_status_bytes status_bytes = conf->profile->kind->status_bytes;
    bool taken[FDL_BROADCAST + 1];
    struct dp_slave_conf slave = {
        .ident = (uint16_t)conf->ident,
        .status_bytes =
            conf->local && status_bytes == DP_STATUS_CHECKED ? DP_STATUS_HONOURED : status_bytes,
        .dpv1 = conf->profile->dpv1,
        .master_timeout = MS(conf->master_timeout_ms),
    };

    /* A fixed address goes before a stored one, wherever it stands in the .conf. */
    memcpy(taken, plant->bus.bus.addresses_taken, sizeof(taken));
    for (size_t i = 0; i < plant->conf->station_count; i++)
        if (plant->conf->stations[i].address <= CONF_LAST_FIXED_ADDRESS)
            taken[plant->conf->stations[i].address] = true;
    address_choose(conf, plant->state, taken, &slave);
    return slave;
}

static bool add_station(struct plant *plant, size_t index)
{
    int field_index = field_for(plant, index);

    if (field_index < 0)
        return false;

    struct field_thread *field = plant->bus.fields[field_index];
    struct plant_station *station = &plant->stations[index];
    struct conf_context context = conf_context_of(plant->conf);
    struct dp_app app = {0};
    struct station_setup setup = {
        .context = &context,
        .conf = &plant->conf->stations[index],
        .state = plant->state,
        .bus = {&plant->bus.worker.events, (int)index},
        .field = {&field->worker.events, (int)index},
        .doorbell = &field->doorbell,
        .driver = &field->driver,
        .app = &app,
    };
    struct dp_slave_conf slave = slave_conf(plant, setup.conf);

    station->port = &plant->ports[1 + field_index];
    station->self = setup.conf->profile->kind->create(&setup);
    if (!station->self)
        return false;
    plant->station_count++;
    dp_slave_init(&station->slave, &slave, app, setup.bus, &plant->bus.jobs);
    dp_bus_add(&plant->bus.bus, &station->slave);
    return true;
}

static bool build(struct plant *plant, struct fdl_tap *tap, int wake_fd)
{
    const struct conf *conf = plant->conf;

    events_init(&plant->events);
    add_port(plant, &plant->bus.worker, &conf->bus.port);
    if (!worker_init(&plant->bus.worker, wake_fd, conf->bus.echo))
        return false;
    plant->timing = conf_expected_timing(&conf->bus);
    bus_thread_init(&plant->bus, &plant->timing, tap);
    plant->stations = calloc(conf->station_count, sizeof(*plant->stations));
    if (!plant->stations)
        return false;
    for (size_t i = 0; i < conf->station_count; i++)
        if (!add_station(plant, i))
            return false;
    bus_thread_post_snapshot(&plant->bus, 0);
    plant_collect(plant);
    return true;
}

struct plant *plant_create(const struct conf *conf, struct state *state, struct fdl_tap *tap,
                           int wake_fd)
{
    struct plant *plant = calloc(1, sizeof(*plant));

    if (plant) {
        plant->conf = conf;
        plant->state = state;
        plant->open_port = port_open;
        if (build(plant, tap, wake_fd))
            return plant;
    }
    log_daemon(EVENT_SYSTEM_ERROR, "cannot set up the stations: %s", strerror(errno));
    plant_destroy(plant);
    return NULL;
}

void plant_destroy(struct plant *plant)
{
    if (!plant)
        return;
    for (size_t i = plant->station_count; i-- > 0;)
        plant->conf->stations[i].profile->kind->destroy(plant->stations[i].self);
    for (size_t i = 0; i < plant->port_count; i++)
        worker_release(plant->ports[i].worker);
    for (size_t i = 0; i < plant->bus.field_count; i++)
        free(plant->bus.fields[i]);
    free(plant->stations);
    free(plant);
}
