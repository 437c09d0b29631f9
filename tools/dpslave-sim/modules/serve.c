/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Runs a simulated line on a port and the real clock, taking commands from standard input. */
#include "tools/dpslave-sim/modules/serve.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "base/text.h"
#include "daemon/clock.h"
#include "tools/dpslave-sim/modules/console.h"
#include "tools/dpslave-sim/modules/show.h"

enum {
    FROM_PORT,
    FROM_INPUT,
    FROM_SIGNAL,
    SOURCES
};

struct server {
    struct sim_line *line;
    struct port *port;
    bool json;
    nanos origin;
    struct pollfd sources[SOURCES];
    char command[SIM_COMMAND_SIZE + 1]; /* one more, for the console to see that it is too long */
    size_t command_len;
    struct {
        unsigned changes, forbidden;
        bool tripped;
    } shown[SIM_MAX_MODULES];
};

static nanos line_now(const struct server *server)
{
    return clock_now() - server->origin;
}

static void trace_request(void *context, const char *request, nanos end)
{
    const struct server *server = context;
    char chars[4 * SIM_FRAME_SIZE];
    struct text text = TEXT_IN(chars);

    text_escaped(&text, request, strlen(request));
    end += server->origin;
    fprintf(stderr, "%lld.%06lld %s\n", (long long)(end / MS(1000)),
            (long long)(end % MS(1000) / US(1)), chars);
}

static bool receive(struct server *server)
{
    uint8_t bytes[PORT_READ_SIZE];
    struct line_input input;

    if (!port_read(server->port, &input))
        return false;
    for (size_t i = 0; i < input.len; i++)
        bytes[i] = input.damaged && input.damaged[i] ? UINT8_MAX : input.bytes[i];
    server->line->host_baud = port_peer_baud(server->port);
    sim_line_write(server->line, line_now(server), bytes, input.len);
    return true;
}

static bool transmit(struct server *server)
{
    uint8_t bytes[SIM_BUFFER_SIZE];
    size_t len = sim_line_read(server->line, line_now(server), bytes, sizeof(bytes));

    return len == 0 || port_write(server->port, bytes, len);
}

static void show_changes(struct server *server)
{
    for (size_t i = 0; i < server->line->module_count && !server->json; i++) {
        const struct sim_module *module = &server->line->modules[i];
        unsigned changes = module->counts.output_changes;

        /* A count that has just been zeroed is no change. */
        if ((changes > 0 && changes != server->shown[i].changes) ||
            module->eeprom.tripped != server->shown[i].tripped) {
            printf("%9.3f s  ", (double)server->line->now / 1e9);
            sim_show_outputs(module, stdout);
        }
        server->shown[i].changes = changes;
        server->shown[i].tripped = module->eeprom.tripped;
    }
}

static void report_forbidden(struct server *server)
{
    for (size_t i = 0; i < server->line->module_count; i++) {
        const struct sim_module *module = &server->line->modules[i];

        if (module->forbidden != server->shown[i].forbidden)
            sim_show_forbidden(module, stderr);
        server->shown[i].forbidden = module->forbidden;
    }
}

static void run_command(struct server *server)
{
    server->command[server->command_len] = '\0';
    server->command_len = 0;
    sim_line_advance(server->line, line_now(server));
    show_changes(server);
    sim_console_run(server->line, server->command, server->json, stdout);
}

static void read_commands(struct server *server)
{
    char chars[SIM_COMMAND_SIZE];
    ssize_t len = read(STDIN_FILENO, chars, sizeof(chars));

    for (ssize_t i = 0; i < len; i++) {
        if (chars[i] == '\n')
            run_command(server);
        else if (server->command_len < SIM_COMMAND_SIZE)
            server->command[server->command_len++] = chars[i];
    }
    if (len > 0 || (len < 0 && (errno == EINTR || errno == EAGAIN)))
        return;
    if (server->command_len > 0)
        run_command(server);
    server->sources[FROM_INPUT].fd = -1;
}

static bool wait_for_work(struct server *server)
{
    nanos deadline = sim_line_deadline(server->line);
    struct timespec span = clock_span(earlier(deadline - line_now(server), MS(1000)));

    for (size_t i = 0; i < SOURCES; i++)
        server->sources[i].revents = 0;
    return ppoll(server->sources, SOURCES, &span, NULL) >= 0 || errno == EINTR;
}

static bool run(struct server *server)
{
    while (!server->sources[FROM_SIGNAL].revents) {
        if (!wait_for_work(server) || (server->sources[FROM_PORT].revents && !receive(server)))
            return false;
        if (server->sources[FROM_INPUT].revents)
            read_commands(server);
        if (!transmit(server))
            return false;
        show_changes(server);
        report_forbidden(server);
        fflush(stdout);
    }
    return true;
}

static int watch_signals(void)
{
    sigset_t ending;

    /* The modules go on if nobody reads the answers, or if this is put in the background. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGTTIN, SIG_IGN);
    sigemptyset(&ending);
    sigaddset(&ending, SIGINT);
    sigaddset(&ending, SIGTERM);
    sigprocmask(SIG_BLOCK, &ending, NULL);
    return signalfd(-1, &ending, SFD_CLOEXEC);
}

static bool run_on_port(struct server *server, const struct port_conf *conf)
{
    struct port_report report;
    bool ok;

    server->port = port_open(conf, &report);
    if (!server->port) {
        fprintf(stderr, "dpslave-sim modules: %s\n", report.error);
        return false;
    }
    for (unsigned i = 0; i < report.warning_count; i++)
        fprintf(stderr, "dpslave-sim modules: %s\n", report.warnings[i]);
    if (!server->json)
        fprintf(stderr, "Answering on %s at %u bit/s. Type help for the commands; Ctrl-C ends.\n",
                conf->device, conf->format.baud);
    server->sources[FROM_PORT] = (struct pollfd){port_fd(server->port), POLLIN, 0};
    ok = run(server);
    if (!ok)
        fprintf(stderr, "dpslave-sim modules: %s is gone; check it and start again\n",
                conf->device);
    port_close(server->port);
    return ok;
}

bool sim_serve(struct sim_line *line, const struct port_conf *conf, bool json, bool trace)
{
    struct server server = {.line = line, .json = json, .origin = clock_now() - line->now};
    int input = fcntl(STDIN_FILENO, F_GETFD) < 0 ? -1 : STDIN_FILENO;
    int signals = watch_signals();
    bool ok;

    if (signals < 0) {
        fprintf(stderr, "dpslave-sim modules: cannot watch for signals: %s\n", strerror(errno));
        return false;
    }
    line->on_request = trace ? trace_request : NULL;
    line->context = &server;
    server.sources[FROM_INPUT] = (struct pollfd){input, POLLIN, 0};
    server.sources[FROM_SIGNAL] = (struct pollfd){signals, POLLIN, 0};
    ok = run_on_port(&server, conf);
    line->on_request = NULL;
    line->context = NULL;
    close(signals);
    return ok;
}
