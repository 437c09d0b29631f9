/* SPDX-License-Identifier: GPL-3.0-or-later */
/* `dpslave-sim master`: sets a master up from the command line, and runs it on a port. */
#include "tools/dpslave-sim/master/command.h"

#include <err.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/signalfd.h>
#include <sysexits.h>
#include <unistd.h>

#include "daemon/clock.h"
#include "tools/dpslave-sim/master/console.h"
#include "tools/dpslave-sim/master/gsd_file.h"
#include "tools/dpslave-sim/master/options.h"
#include "tools/dpslave-sim/master/wire.h"

enum {
    USUAL_MAX_TSDR = 1023, /* where no GSD tells */
    TSLOT_MARGIN = 15,
    /* A PLC's interface chip needs none of this; a USB adapter and a scheduler do. */
    HOST_DELAY_MS = 30
};

struct bench {
    struct plc_options options;
    struct plc_project project;
    struct plc_master master;
    struct plc_wire wire;
    struct plc_report report;
    struct plc_console console;
    int signals;
    size_t jobs_sent, jobs_done; /* of those on the command line */
    unsigned long progress, alarms_shown;
    nanos give_up_at;
    bool leaving, failed;
};

static bool build_project(struct bench *bench, const struct plc_gsd *gsd, struct text *error)
{
    const struct plc_options *options = &bench->options;
    struct plc_project *project = &bench->project;
    bool compact = !gsd->values[PLC_GSD_MODULAR_STATION] && options->modules.count == 0;
    size_t count = compact ? gsd->module_count : options->modules.count;

    plc_project_init(project, gsd);
    project->slave.dpv1 &= !options->dpv0;
    if (options->no_alarms)
        project->slave.alarm_enables = 0;
    if (options->no_pull_plug)
        project->slave.alarm_enables &= (uint8_t)~PLC_ENABLE_PULL_PLUG;
    if (count == 0)
        text_add(error, "--module is missing; the first in the GSD is \"%s\"",
                 gsd->modules[0].name);
    for (size_t i = 0; i < count && !error->len; i++)
        plc_project_add(project, compact ? gsd->modules[i].name : options->modules.items[i], error);
    for (size_t i = 0; i < options->settings.count && !error->len; i++)
        plc_parse_setting(project, options->settings.items[i], error);
    return !error->len;
}

static bool take_gsd_timing(struct plc_master_conf *conf, unsigned *max_tsdr,
                            const struct plc_gsd *gsd, struct text *error)
{
    const struct plc_gsd_rate *rate = plc_gsd_find_rate(gsd, conf->link.baud);
    int64_t response =
        gsd->values[conf->class2 ? PLC_GSD_C2_RESPONSE_TIMEOUT : PLC_GSD_C1_RESPONSE_TIMEOUT];

    if (!rate || !rate->supported) {
        text_add(error, "the GSD does not offer %u bit/s; --baud takes", conf->link.baud);
        for (size_t i = 0; i < COUNT(gsd->rates); i++)
            if (gsd->rates[i].supported)
                text_add(error, " %u", gsd->rates[i].baud);
        return false;
    }
    *max_tsdr = rate->max_tsdr;
    conf->cycle_time = later(conf->cycle_time, US(100) * gsd->values[PLC_GSD_MIN_SLAVE_INTERVALL]);
    if (response)
        conf->response_timeout = MS(10) * response;
    return true;
}

static bool set_up_master(struct bench *bench, const struct plc_gsd *gsd, struct text *error)
{
    const struct plc_options *options = &bench->options;
    struct plc_master_conf conf = plc_master_defaults((uint8_t)options->address);
    unsigned max_tsdr = USUAL_MAX_TSDR;

    conf.link.baud = (unsigned)options->baud;
    conf.link.master = (uint8_t)options->master_address;
    conf.link.retries = (unsigned)options->retries;
    conf.class2 = options->class2;
    conf.watchdog_ms = (unsigned)options->watchdog_ms;
    conf.cycle_time = MS(options->cycle_ms);
    conf.ack_delay = MS(options->ack_delay_ms);
    if (gsd && (!take_gsd_timing(&conf, &max_tsdr, gsd, error) ||
                (!options->class2 && !build_project(bench, gsd, error))))
        return false;
    conf.link.slot_bits = options->slot_bits
                              ? (unsigned)options->slot_bits
                              : max_tsdr + TSLOT_MARGIN + conf.link.baud * HOST_DELAY_MS / 1000;
    plc_master_init(&bench->master, &conf, &bench->project.slave);
    if (options->clear)
        plc_master_set_mode(&bench->master, PLC_CLEAR);
    return !options->outputs ||
           plc_parse_outputs(&bench->project, options->outputs, bench->master.outputs, error);
}

static void leave(struct bench *bench)
{
    bench->leaving = true;
    bench->give_up_at = NEVER;
    plc_master_release(&bench->master);
}

/* A slave may still be searching for the rate. Nothing but Initiate has been sent to it so far. */
static bool should_call_again(const struct bench *bench)
{
    const struct plc_records *records = &bench->master.records;

    return records->class2 && !records->answered && records->job.state == PLC_JOB_FAILED &&
           bench->jobs_done < bench->jobs_sent && !bench->leaving;
}

/* Reports a job that has ended, and submits the command line's next. */
static void tend_jobs(struct bench *bench)
{
    struct plc_job *job = &bench->master.records.job;

    if (should_call_again(bench))
        job->state = PLC_JOB_BUSY;
    if (job->state > PLC_JOB_BUSY) {
        plc_report_job(&bench->report);
        bench->failed |= bench->jobs_done < bench->jobs_sent && job->state != PLC_JOB_DONE;
        bench->jobs_done = bench->jobs_sent;
        job->state = PLC_JOB_NONE;
    }
    if (!bench->leaving && bench->jobs_sent < bench->options.job_count)
        bench->jobs_sent +=
            plc_master_submit(&bench->master, &bench->options.jobs[bench->jobs_sent]);
}

static bool has_goal(const struct bench *bench)
{
    return bench->options.cycles || bench->options.job_count;
}

static bool goal_reached(const struct bench *bench)
{
    return bench->master.cycles >= (unsigned long)bench->options.cycles &&
           bench->jobs_done == bench->options.job_count;
}

/* Ends a run that has --cycles, --read or --write, when it is done or stuck. */
static void watch_goal(struct bench *bench, nanos now)
{
    const struct plc_master *master = &bench->master;
    unsigned long progress = 1 + bench->jobs_done + (bench->options.cycles ? master->cycles : 0);

    if (goal_reached(bench)) {
        if (bench->options.cycles)
            plc_report_summary(&bench->report);
        leave(bench);
    } else if (progress != bench->progress) {
        bench->progress = progress;
        bench->give_up_at = now + MS(1000) * bench->options.timeout_s;
    } else if (now >= bench->give_up_at) {
        warnx("station %ld: giving up after %ld s in state %s: %s", bench->options.address,
              bench->options.timeout_s, plc_state_name(master->state),
              master->state == PLC_STAT_DIAG || !master->setback ? "the slave is not ready"
                                                                 : master->setback);
        leave(bench);
    }
}

static void await(struct bench *bench)
{
    bool listening =
        !bench->console.ended && !bench->leaving && bench->master.records.job.state == PLC_JOB_NONE;
    struct pollfd fds[] = {
        {port_fd(bench->wire.port), POLLIN, 0},
        {listening ? STDIN_FILENO : -1, POLLIN, 0},
        {bench->leaving ? -1 : bench->signals, POLLIN, 0},
    };
    nanos now = clock_now();
    nanos until = earlier(plc_master_deadline(&bench->master), bench->give_up_at);
    struct timespec span = clock_span(earlier(until - now, MS(1000)));

    ppoll(fds, COUNT(fds), &span, NULL);
    if (fds[1].revents)
        plc_console_read(&bench->console);
    bench->console.quit |= fds[2].revents != 0;
}

static bool step(struct bench *bench)
{
    if (!plc_wire_serve(&bench->wire, &bench->master))
        return false;
    tend_jobs(bench);
    if (!bench->leaving) {
        plc_console_run(&bench->console);
        tend_jobs(bench);
    }
    unsigned news = plc_master_news(&bench->master);

    if (!bench->options.quiet) {
        plc_report_news(&bench->report, news, clock_now());
        plc_report_new_alarms(&bench->report, bench->alarms_shown);
    }
    bench->alarms_shown = bench->master.alarms.count;
    if (!bench->leaving && bench->console.quit)
        leave(bench);
    if (!bench->leaving && has_goal(bench))
        watch_goal(bench, clock_now());
    return true;
}

/* Signals are taken in the loop, so that the slave is always told to clear its outputs. */
static int catch_signals(void)
{
    static const int caught[] = {SIGINT, SIGTERM, SIGHUP, SIGPIPE};
    sigset_t set;

    sigemptyset(&set);
    for (size_t i = 0; i < COUNT(caught); i++)
        sigaddset(&set, caught[i]);
    sigprocmask(SIG_BLOCK, &set, NULL);
    signal(SIGTTIN, SIG_IGN); /* in the background, run on without a console */
    return signalfd(-1, &set, SFD_CLOEXEC);
}

static int run(struct bench *bench)
{
    bool port_there;

    bench->signals = catch_signals();
    if (bench->signals < 0) {
        warn("signalfd");
        return EXIT_FAILURE;
    }
    if (!plc_wire_open(&bench->wire, bench->options.port, bench->master.conf.link.baud))
        return EXIT_FAILURE;
    bench->report =
        (struct plc_report){&bench->master, &bench->project, bench->options.json, clock_now()};
    bench->console = (struct plc_console){.master = &bench->master, .report = &bench->report};
    bench->give_up_at = NEVER;
    while ((port_there = step(bench)) && !(bench->leaving && bench->master.mode == PLC_STOP))
        await(bench);
    if (!port_there)
        warnx("%s is gone", bench->options.port.device);
    plc_wire_close(&bench->wire);
    return port_there && !bench->failed && goal_reached(bench) ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int usage_error(const struct text *error)
{
    warnx("%s\nTry 'dpslave-sim master --help'.", error->chars);
    return EX_USAGE;
}

static int lint_or_run(struct bench *bench, const struct plc_gsd *gsd, struct text *error)
{
    if (gsd && bench->options.lint) {
        plc_gsd_print_findings(gsd, bench->options.gsd, stdout);
        return gsd->finding_count ? EXIT_FAILURE : EXIT_SUCCESS;
    }
    if (!set_up_master(bench, gsd, error))
        return usage_error(error);
    if (gsd && gsd->finding_count)
        warnx("%s has flaws, which --lint lists; going on", bench->options.gsd);
    return run(bench);
}

int master_command(int argc, char **argv)
{
    struct bench bench = {0};
    char chars[8192];
    struct text error = TEXT_IN(chars);

    if (!plc_options_parse(&bench.options, argc, argv, &error))
        return usage_error(&error);
    if (bench.options.help) {
        plc_options_print_help();
        return EXIT_SUCCESS;
    }
    struct plc_gsd *gsd = bench.options.gsd ? plc_gsd_load(bench.options.gsd) : NULL;
    int status = gsd || !bench.options.gsd ? lint_or_run(&bench, gsd, &error) : EXIT_FAILURE;

    free(gsd);
    return status;
}
