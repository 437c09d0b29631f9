/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The one-line commands that `dpslave-sim master` takes on standard input. */
#include "tools/dpslave-sim/master/console.h"

#include <string.h>
#include <unistd.h>

#include "tools/dpslave-sim/master/options.h"

enum verb {
    OUTPUTS,
    READ,
    WRITE,
    CLEAR,
    OPERATE,
    STOP,
    START,
    SHOW,
    ALARMS,
    QUIT,
    VERBS
};

static const char *const verbs[VERBS] = {"outputs", "read",  "write", "clear",  "operate",
                                         "stop",    "start", "show",  "alarms", "quit"};

static void submit(struct plc_master *master, bool write, const char *word, struct text *error)
{
    struct plc_job job;

    if (!plc_parse_job(&job, write, word, error))
        return;
    if (!master->conf.class2 && master->state < PLC_STAT_DIAG)
        text_add(error, "the slave is not in data exchange");
    else if (!plc_master_submit(master, &job))
        text_add(error, "the master is stopped; try start");
}

/* Returns whether a plain "ok" is the answer, unless ERROR has one. */
static bool obey(struct plc_console *console, enum verb verb, const char *word, struct text *error)
{
    struct plc_master *master = console->master;

    switch (verb) {
    case OUTPUTS:
        return plc_parse_outputs(console->report->project, word, master->outputs, error);
    case READ:
    case WRITE:
        submit(master, verb == WRITE, word, error);
        return false;
    case SHOW:
        plc_report_summary(console->report);
        return false;
    case ALARMS:
        plc_report_alarms(console->report);
        return false;
    case QUIT:
        console->quit = true;
        return true;
    case START:
        if (master->mode == PLC_STOP)
            plc_master_set_mode(master, PLC_OPERATE);
        return true;
    default:
        plc_master_set_mode(master, verb == CLEAR  ? PLC_CLEAR
                                    : verb == STOP ? PLC_STOP
                                                   : PLC_OPERATE);
        return true;
    }
}

static void run_line(struct plc_console *console, char *line)
{
    char chars[256], *rest;
    struct text error = TEXT_IN(chars);
    const char *name = strtok_r(line, " \t", &rest);
    enum verb verb = OUTPUTS;

    if (!name)
        return;
    rest += strspn(rest, " \t");
    while (verb < VERBS && strcmp(name, verbs[verb]) != 0)
        verb++;
    if (verb == VERBS) {
        text_add(&error, "unknown command; try");
        for (size_t i = 0; i < VERBS; i++)
            text_add(&error, "%s %s", i ? "," : "", verbs[i]);
    } else if (verb > WRITE && *rest) {
        text_add(&error, "%s takes no argument", name);
    } else if (obey(console, verb, rest, &error)) {
        plc_report_ok(console->report);
    }
    if (error.len)
        plc_report_error(console->report, chars);
}

void plc_console_read(struct plc_console *console)
{
    if (console->len == sizeof(console->pending)) {
        console->overlong = true;
        console->len = 0;
    }
    ssize_t got = read(STDIN_FILENO, console->pending + console->len,
                       sizeof(console->pending) - console->len);

    if (got > 0) {
        console->len += (size_t)got;
        return;
    }
    console->ended = true;
    console->pending[console->len++] = '\n';
}

void plc_console_run(struct plc_console *console)
{
    while (!console->quit && console->master->records.job.state == PLC_JOB_NONE) {
        char *end = memchr(console->pending, '\n', console->len);

        if (!end)
            return;
        *end++ = '\0';
        console->pending[strcspn(console->pending, "\r")] = '\0';
        if (console->overlong)
            plc_report_error(console->report, "the line is too long");
        else
            run_line(console, console->pending);
        console->overlong = false;
        console->len -= (size_t)(end - console->pending);
        memmove(console->pending, end, console->len);
    }
}
