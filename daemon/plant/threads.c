/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Starts, watches and stops a plant's threads. */
#include <errno.h>
#include <link.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include "daemon/clock.h"
#include "daemon/log/log.h"
#include "daemon/plant/plant.h"

#define JOIN_PATIENCE MS(2000)
#define AMPLE_MEMLOCK ((rlim_t)64 << 20)

/* For dl_iterate_phdr(), which comes to the program itself first, and stops at a result of 1. */
static int lock_code(struct dl_phdr_info *program, size_t size, void *unused)
{
    (void)size, (void)unused;
    for (size_t i = 0; i < program->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &program->dlpi_phdr[i];
        uintptr_t start = program->dlpi_addr + segment->p_vaddr;

        if (segment->p_type == PT_LOAD)
            mlock((void *)start, segment->p_filesz); /* NOLINT(performance-no-int-to-ptr) */
    }
    return 1;
}

/*
 * Pages are locked as they are first used, so buffers that stay idle cost nothing. Our own code is
 * read in at once, or the way to safe outputs could wait for a hung disk. Under a tight limit the
 * lock could succeed and then keep the stack from growing.
 */
static bool lock_memory(void)
{
    struct rlimit limit;

    errno = EPERM;
    return getrlimit(RLIMIT_MEMLOCK, &limit) == 0 &&
           (limit.rlim_cur >= AMPLE_MEMLOCK || geteuid() == 0) &&
           mlockall(MCL_CURRENT | MCL_ONFAULT) == 0 && dl_iterate_phdr(lock_code, NULL);
}

static void claim_realtime(struct plant *plant)
{
    unsigned priority = plant->conf->bus.priority;

    if (priority == 0)
        return;
    plant->realtime = worker_make_realtime(&plant->bus.worker, priority);
    if (!plant->realtime)
        log_daemon(EVENT_NO_REALTIME,
                   "running without real-time priority (%s), so replies may be late under load; "
                   "use the systemd service, or allow it with ulimit -r %u",
                   strerror(errno), priority);
    if (!lock_memory() && plant->realtime)
        log_daemon(EVENT_NO_REALTIME,
                   "running without locked memory (%s), so replies may be late when memory is "
                   "short; use the systemd service, or allow it with ulimit -l unlimited",
                   strerror(errno));
}

static void claim_cpu(struct plant *plant)
{
    unsigned cpu = plant->conf->bus.cpu;

    plant->pinned = cpu != CONF_UNSET && worker_pin(&plant->bus.worker, cpu);
    if (cpu != CONF_UNSET && !plant->pinned)
        log_daemon(EVENT_NO_REALTIME,
                   "the bus thread cannot have processor %u (%s), so it runs on any; set bus.cpu "
                   "to one that is online and that the service may use",
                   cpu, strerror(errno));
}

bool plant_start(struct plant *plant)
{
    struct bus_thread *bus = &plant->bus;
    bool started = worker_start(&bus->worker, "bus", bus_thread_run, bus);

    for (size_t i = 0; started && i < bus->field_count; i++)
        started = worker_start(&bus->fields[i]->worker, "field", field_thread_run, bus->fields[i]);
    if (!started) {
        log_daemon(EVENT_SYSTEM_ERROR, "cannot start a thread: %s; check the limit on tasks",
                   strerror(errno));
        return false;
    }
    claim_cpu(plant);
    claim_realtime(plant);
    return true;
}

static bool join(const struct plant_port *port, nanos patience)
{
    if (worker_join(port->worker, patience))
        return true;
    log_station(EVENT_THREAD_STUCK, port->station, NO_SLOT, "the thread for %s does not end",
                port->conf.device);
    return false;
}

static void check_finished(const struct plant_port *port, const struct field_turn *last)
{
    if (last->stopping && !last->finished)
        log_station(EVENT_PORT_WARNING, port->station, NO_SLOT,
                    "%s: gave up waiting for the last commands; check that the outputs are safe",
                    port->conf.device);
}

/* The bus thread goes first: it is the one that tells each station to go safe. */
bool plant_stop(struct plant *plant)
{
    worker_ask_to_stop(&plant->bus.worker);

    bool ended = join(&plant->ports[0], JOIN_PATIENCE);

    for (size_t i = 1; i < plant->port_count; i++)
        worker_ask_to_stop(plant->ports[i].worker);
    for (size_t i = 1; i < plant->port_count; i++) {
        if (join(&plant->ports[i], FIELD_STOP_PATIENCE + JOIN_PATIENCE))
            check_finished(&plant->ports[i], &plant->bus.fields[i - 1]->turn);
        else
            ended = false;
    }
    plant_attend(plant);
    state_withdraw(plant->state); /* no master can hear of its outcome any more */
    return ended;
}

bool plant_threads_alive(struct plant *plant, nanos now, nanos within)
{
    bool all = true;

    for (struct plant_port *port = plant->ports; port < plant->ports + plant->port_count; port++) {
        beat_expire(&port->worker->beat, now);
        port->missed_beats = worker_alive(port->worker, now, within) ? 0 : port->missed_beats + 1;
        all = all && port->missed_beats == 0;
        /* Not at once: at the start, or after the whole process has stood, we may just be first. */
        if (port->missed_beats == 4)
            log_station(
                EVENT_THREAD_STUCK, port->station, NO_SLOT,
                "the thread for %s is stuck; restart the daemon, as systemd's watchdog will",
                port->conf.device);
    }
    return all;
}
