/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "daemon/service.h"

#include <errno.h>
#include <malloc.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sysexits.h>
#include <unistd.h>

#include "daemon/clock.h"
#include "daemon/control/server.h"
#include "daemon/loader.h"
#include "daemon/log/backlog.h"
#include "daemon/log/log.h"
#include "daemon/notify.h"
#include "daemon/plant/condition.h"

#define TICK MS(250)
#define LOAD_PATIENCE MS(10000)

struct service {
    const char *path;
    struct conf *conf;
    struct state *state;
    struct task *loader; /* NULL unless a reload is under way */
    nanos load_due;
    sd_event *loop;
    sd_event_source *timer;
    int wake_fd; /* never closed, since a task that was left behind may still write to it */
    struct plant *plant;
    struct server *server;
    struct leds *leds;
    struct notifier notifier;
    struct fdl_tap tap; /* here, so that a monitor outlasts a reload */
};

static void open_leds(struct service *service)
{
    const struct leds_conf *conf = &service->conf->leds;
    char error[2048];

    leds_close(service->leds);
    service->leds = leds_open(conf->pwr, conf->run, conf->err, error, sizeof(error));
    if (*error)
        log_daemon(EVENT_CONF_WARNING, "%s", error);
}

/* Everything that the main thread does unasked. It is cheap enough to do all of it each time. */
static void attend(struct service *service)
{
    nanos now = clock_now(), next = now + TICK;

    plant_tend_ports(service->plant, now);
    plant_attend(service->plant);
    log_summarise(now);

    const struct light_pattern *lights =
        station_lights(service->plant, 0, worst_indicator(service->plant));

    next = earlier(next, leds_show(service->leds, lights, now));
    next = earlier(next, notify_progress(&service->notifier, service->plant, now));
    sd_event_source_set_time(service->timer, (uint64_t)(next / US(1)) + 1);
    sd_event_source_set_enabled(service->timer, SD_EVENT_ONESHOT);
}

/*
 * Returns an exit status. A bus port that cannot do what the .conf asks ends a FIRST start, when
 * someone is watching; later it is a fault like any other.
 */
static int start_plant(struct service *service, bool first)
{
    service->plant = plant_create(service->conf, service->state, &service->tap, service->wake_fd);
    if (!service->plant)
        return EXIT_FAILURE;
    if (!plant_tend_ports(service->plant, clock_now()) && first)
        return EX_CONFIG;
    if (!plant_start(service->plant))
        return EXIT_FAILURE;
    plant_await_listening(service->plant);
    plant_refresh(service->plant);
    return EXIT_SUCCESS;
}

/* A stuck thread still uses the plant. Ending at once leaves the modules to their watchdog. */
static void stop_plant(struct service *service)
{
    if (service->plant && !plant_stop(service->plant)) {
        state_close(service->state);
        backlog_finish();
        _exit(EXIT_FAILURE);
    }
    plant_destroy(service->plant);
    service->plant = NULL;
}

static bool move_socket(struct service *service, const char *path)
{
    if (strcmp(path, service->conf->control_socket) == 0)
        return true;

    struct server *server = server_open(service->loop, path, &service->plant, &service->tap);

    if (!server)
        return false;
    server_close(service->server);
    service->server = server;
    return true;
}

static void renew_state(struct service *service, struct loaded *loaded)
{
    if (!loaded->state) {
        state_reread(service->state);
        return;
    }
    state_take_over(loaded->state, service->state);
    service->state = loaded->state;
    loaded->state = NULL;
}

/* False if the daemon cannot go on. */
static bool switch_to(struct service *service, struct loaded *loaded)
{
    bool same = conf_same_plant(service->conf, loaded->conf);

    if (same) {
        service->plant->conf = loaded->conf;
    } else {
        notify_feed_early(&service->notifier, service->plant, clock_now());
        stop_plant(service);
        renew_state(service, loaded);
    }
    conf_free(service->conf);
    service->conf = loaded->conf;
    loaded->conf = NULL;
    open_leds(service);
    if (!same && start_plant(service, false) != EXIT_SUCCESS)
        return false;
    log_daemon(EVENT_RELOADED, "reloaded %s; %s", service->path,
               same ? "the bus and the stations are unchanged" : "the stations have started anew");
    return true;
}

/* For a loader that is done or overdue. False if the daemon cannot go on. */
static bool finish_reload(struct service *service)
{
    struct loaded *loaded = task_done(service->loader, 0) ? task_work(service->loader) : NULL;
    bool going_on = true;

    if (loaded && loaded->conf && move_socket(service, loaded->conf->control_socket))
        going_on = switch_to(service, loaded);
    else
        log_daemon(EVENT_CONF_ERROR, "%s: not reloaded%s; keeping the running configuration",
                   service->path,
                   loaded ? "" : ", since a disk does not answer (see journalctl -k)");
    task_release(service->loader);
    service->loader = NULL;
    return going_on;
}

static int take_turn(struct service *service)
{
    bool reload_ends =
        service->loader && (task_done(service->loader, 0) || clock_now() >= service->load_due);

    if (reload_ends && !finish_reload(service))
        return sd_event_exit(service->loop, EXIT_FAILURE);
    attend(service);
    if (reload_ends)
        notify_ready(&service->notifier);
    return 0;
}

static int on_timer(sd_event_source *source, uint64_t time, void *self)
{
    (void)source, (void)time;
    return take_turn(self);
}

static int on_wake(sd_event_source *source, int fd, uint32_t events, void *self)
{
    eventfd_t count;

    (void)source, (void)events;
    eventfd_read(fd, &count);
    return take_turn(self);
}

/* A reload that is under way may have read an older file, so this one takes its place. */
static int on_reload(sd_event_source *source, const struct signalfd_siginfo *info, void *self)
{
    struct service *service = self;

    (void)source, (void)info;
    notify_reloading(&service->notifier, clock_now());
    task_release(service->loader);
    service->loader = loader_start(service->path, service->conf, service->wake_fd);
    service->load_due = clock_now() + LOAD_PATIENCE;
    if (!service->loader)
        notify_ready(&service->notifier);
    return 0;
}

/* It then reaches only the event loop, also in threads that start later. */
static void block_signal(int number)
{
    sigset_t set;

    sigemptyset(&set);
    sigaddset(&set, number);
    pthread_sigmask(SIG_BLOCK, &set, NULL);
}

/* A signal without a handler ends the loop with status 0. Returns a negative errno on failure. */
static int open_loop(struct service *service)
{
    int result = sd_event_new(&service->loop);

    block_signal(SIGTERM);
    block_signal(SIGINT);
    if (result >= 0)
        result = sd_event_add_signal(service->loop, NULL, SIGTERM, NULL, NULL);
    if (result >= 0)
        result = sd_event_add_signal(service->loop, NULL, SIGINT, NULL, NULL);
    if (result >= 0)
        result = sd_event_add_signal(service->loop, NULL, SIGHUP, on_reload, service);
    if (result >= 0)
        result = sd_event_add_io(service->loop, NULL, service->wake_fd, EPOLLIN, on_wake, service);
    if (result >= 0)
        result = sd_event_add_time(service->loop, &service->timer, CLOCK_MONOTONIC, 0, 1000,
                                   on_timer, service);
    return result;
}

static int loop_failure(int result)
{
    log_daemon(EVENT_SYSTEM_ERROR, "cannot wait for events: %s", strerror(-result));
    return EXIT_FAILURE;
}

static int start_failure(const char *what)
{
    log_daemon(EVENT_SYSTEM_ERROR, "cannot %s: %s; check the limits on memory, files and tasks",
               what, strerror(errno));
    return EXIT_FAILURE;
}

/* There are no outputs to make safe yet, so SIGTERM may simply end a wait for the disk. */
static int read_files(struct service *service)
{
    service->conf = conf_load(service->path, &(struct problems){.say = log_problem});
    if (!service->conf)
        return EX_CONFIG;
    service->state = state_open(service->conf->state_dir, service->wake_fd);
    return service->state ? EXIT_SUCCESS : start_failure("read the state file");
}

/* The socket comes before the ports: it is what tells that this daemon is already running. */
static int start(struct service *service)
{
    service->wake_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    if (service->wake_fd < 0 || !backlog_start())
        return start_failure("start");

    int result = read_files(service);

    if (result != EXIT_SUCCESS)
        return result;
    result = open_loop(service);
    if (result < 0)
        return loop_failure(result);
    service->server =
        server_open(service->loop, service->conf->control_socket, &service->plant, &service->tap);
    return service->server ? start_plant(service, true) : EXIT_FAILURE;
}

static int serve(struct service *service)
{
    open_leds(service);
    log_daemon(EVENT_STARTED, "dpslaved %s has started with %s", VERSION, service->path);
    attend(service);
    notify_ready(&service->notifier);

    int result = sd_event_loop(service->loop);

    notify_stopping(&service->notifier);
    return result < 0 ? loop_failure(result) : result;
}

/* The outputs come first, and the wait for the disk last. */
static void shut_down(struct service *service)
{
    stop_plant(service);
    task_release(service->loader);
    leds_close(service->leds);
    server_close(service->server);
    sd_event_source_unref(service->timer);
    sd_event_unref(service->loop);
    notify_close(&service->notifier);
    conf_free(service->conf);
    state_close(service->state);
    log_summarise(NEVER);
}

int service_run(const char *path)
{
    static struct service service; /* too large for a stack */

#ifdef M_ARENA_MAX
    mallopt(M_ARENA_MAX, 1); /* or each task would reserve 64 MB, which count as locked memory */
#endif
    signal(SIGPIPE, SIG_IGN);
    block_signal(SIGHUP);
    log_open();
    service.path = path;
    service.notifier = notify_open();
    QUEUE_INIT(&service.tap.queue, service.tap.items);

    int status = start(&service);
    bool started = status == EXIT_SUCCESS;

    if (started)
        status = serve(&service);
    shut_down(&service);
    if (started)
        log_daemon(EVENT_STOPPED, "dpslaved has stopped");
    backlog_finish();
    return status;
}
