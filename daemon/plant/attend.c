/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The main thread's end of the queues and the mailbox. */
#include <string.h>

#include "daemon/clock.h"
#include "daemon/log/log.h"
#include "daemon/plant/plant.h"

/* However eager a client is, the bus thread is disturbed no more often than this. */
#define REFRESH_PAUSE MS(2)
#define REFRESH_PATIENCE MS(100)
#define LISTENING_PATIENCE MS(100)

void plant_collect(struct plant *plant)
{
    mailbox_collect(&plant->bus.snapshots);
}

const struct bus_snapshot *plant_snapshot(const struct plant *plant)
{
    return mailbox_value(&plant->bus.snapshots);
}

void plant_refresh(struct plant *plant)
{
    if (!plant->bus.worker.running)
        return;
    clock_sleep(plant->refreshed_at + REFRESH_PAUSE - clock_now());

    nanos asked_at = plant->refreshed_at = clock_now();

    worker_wake(&plant->bus.worker);
    do {
        clock_sleep(US(100));
        plant_collect(plant);
    } while (plant_snapshot(plant)->taken_at < asked_at &&
             clock_now() < asked_at + REFRESH_PATIENCE);
}

void plant_await_listening(struct plant *plant)
{
    nanos until = clock_now() + LISTENING_PATIENCE;

    for (size_t i = 0; i < plant->station_count; i++) {
        const struct station_kind *kind = plant->conf->stations[i].profile->kind;

        while (kind->is_listening && !kind->is_listening(plant->stations[i].self) &&
               clock_now() < until)
            clock_sleep(MS(1));
    }
}

struct station_view plant_view(struct plant *plant, size_t station)
{
    return (struct station_view){
        .self = plant->stations[station].self,
        .conf = &plant->conf->stations[station],
        .dp = &plant_snapshot(plant)->stations[station],
        .state = plant->state,
        .reporter = {&plant->events, (int)station},
    };
}

/* ENTRY is "key=value"; without a value, the key is removed. */
static void store(struct plant *plant, const char *station, char *entry)
{
    const char *key = strsep(&entry, "=");

    state_set(plant->state, station, key, entry && *entry ? entry : NULL);
}

/* One queue's length at most, so that a thread that floods cannot keep us here. */
static void drain(struct plant *plant, struct events *events)
{
    const struct event *front;

    for (size_t i = 0; i < EVENT_QUEUE_LEN && (front = queue_front(&events->queue)); i++) {
        struct event event = *front;
        const char *station =
            event.station == NO_STATION ? "" : plant->conf->stations[event.station].name;

        queue_pop(&events->queue);
        if (event.id == EVENT_STORE)
            store(plant, station, event.text);
        else
            log_station(event.id, station, (unsigned)event.slot, "%s", event.text);
    }

    unsigned lost = atomic_exchange(&events->lost, 0);

    if (lost)
        log_daemon(EVENT_SUPPRESSED, "%u messages came faster than they could be logged", lost);
}

/* False if there is none, or no room for its answer. */
static bool serve_next_job(struct plant *plant)
{
    struct dp_jobs *jobs = &plant->bus.jobs;
    const struct dp_job *asked = queue_front(&jobs->asked);
    struct dp_job *job = asked ? queue_draft(&jobs->done) : NULL;

    if (!job)
        return false;
    *job = *asked;
    queue_pop(&jobs->asked);
    plant_collect(plant);

    struct station_view view = plant_view(plant, job->station);

    if (view.conf->profile->kind->serve)
        view.conf->profile->kind->serve(&view, job);
    else
        job->error = DP_NOT_SUPPORTED;
    plant->job = job;
    return true;
}

/* False while the job waits for the disk. */
static bool answer_job(struct plant *plant)
{
    struct dp_job *job = plant->job;
    struct station_view view = plant_view(plant, job->station);
    const struct station_kind *kind = view.conf->profile->kind;

    if (kind->settle && !kind->settle(&view, job))
        return false;
    if (job->write)
        worker_wake(plant->stations[job->station].port->worker);
    queue_push(&plant->bus.jobs.done);
    plant->job = NULL;
    return true;
}

static void serve_jobs(struct plant *plant)
{
    for (size_t i = 0; i < plant->bus.jobs.asked.capacity; i++)
        if ((!plant->job && !serve_next_job(plant)) || !answer_job(plant))
            return;
}

void plant_attend(struct plant *plant)
{
    for (size_t i = 0; i < plant->port_count; i++)
        drain(plant, &plant->ports[i].worker->events);
    state_tend(plant->state);
    serve_jobs(plant);
    drain(plant, &plant->events);
    plant_collect(plant);
}
