/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The command line of `dpslave-sim modules`. */
#include "tools/dpslave-sim/modules/command.h"

#include <getopt.h>
#include <stdlib.h>
#include <sysexits.h>

#include "tools/dpslave-sim/modules/console.h"
#include "tools/dpslave-sim/modules/serve.h"
#include "tools/dpslave-sim/modules/setup.h"
#include "tools/dpslave-sim/modules/show.h"

#define DEFAULT_TURNAROUND MS(1)
/* Like a UART's FIFO, this spares both ends a wake-up for each character. */
#define BATCH_TIME MS(1)

enum {
    EXIT_FORBIDDEN = 3,
    DEFAULT_BAUD = 115200,
    MAX_TURNAROUND_US = 10000000
};

struct settings {
    struct port_conf port;
    struct sim_line_conf line;
    bool turnaround_given, json, trace, expect_forbidden, help;
};

static const char usage[] =
    "Usage: dpslave-sim modules --port DEVICE|--pty LINK [OPTION]... MODULE...\n"
    "Answer as a line of DCON modules would, until SIGINT or SIGTERM. The modules are\n"
    "strict: silent on bad syntax, a wrong checksum setting or a wrong rate, with a\n"
    "real host watchdog and a count of EEPROM writes. They follow the vendor's\n"
    "documents, software and logs, and have not been run beside hardware.\n"
    "\n"
    "  --port DEVICE         use this serial port, at 8N1; its UART does the pacing\n"
    "  --pty LINK            make a pty and link it here; the rate set on it counts\n"
    "  --baud RATE           the modules' rate, 1200 to 115200 (default 115200)\n"
    "  --checksum            the modules use checksums\n"
    "  --unpaced             on a pty, characters take no time\n"
    "  --turnaround-us N     wait before each reply (default 1000; 0 if --unpaced)\n"
    "  --json                answer commands in JSON, and print nothing else\n"
    "  --trace               write each request to standard error, after the time of\n"
    "                        its end in seconds since boot\n"
    "  --expect-forbidden    do not fail at the end if a module has heard a command\n"
    "                        that must never be sent, such as a calibration\n"
    "  -h, --help            show this text\n"
    "\n"
    "A MODULE is ADDRESS:MODEL, or ADDRESS.SLOT:MODEL after the main unit at that\n"
    "address, and then any module options, each after a comma. Numbers are decimal,\n"
    "or hex after 0x. Slots and channels count from 0. Two modules at one address\n"
    "both answer, and garble each other. For example:\n"
    "  dpslave-sim modules --pty /tmp/dcon 1:i-87055 2:i-87018,type=0x0F \\\n"
    "      3:i-8410 3.1:i-8024\n"
    "\n"
    "Commands on standard input each get one line in answer; its end is ignored.\n"
    "M is ADDRESS or ADDRESS.SLOT, CH a channel, and N is 1 if left out.\n";

static const char answers[] =
    "\n"
    "Without --json an answer is \"ok\", \"error: ...\" or what was asked for, and each\n"
    "change of outputs is printed with the seconds since the start. With --json it is\n"
    "an object with \"ok\", and \"error\" if that is false. show adds:\n"
    "  line                  host_baud, cut, echo, requests, collisions\n"
    "  modules[]             address, slot, model, powered, baud, checksum, format\n"
    "                        (the FF byte), switches; where the model has them, di,\n"
    "                        do, ai, ao, counters, frequency, types, units, cjc,\n"
    "                        cjc_offset, cjc_offsets, safe, power_on; firmware,\n"
    "                        flags, cjc_on, direction, alarm, alarm_mode; and\n"
    "                        last_forbidden, if it has heard such a command\n"
    "  modules[].watchdog    enabled, tripped, timeout_ms\n"
    "  modules[].counts      requests, not_understood, refused, bad_checksums,\n"
    "                        host_oks (~**), eeprom_writes, flag_writes (the tripped\n"
    "                        flag's), trips, output_commands, output_changes,\n"
    "                        calibrations (all forbidden commands), while_settling\n"
    "\n";

static void print_help(void)
{
    fputs(usage, stdout);
    sim_console_help(stdout);
    fputs(answers, stdout);
    sim_setup_help(stdout);
    puts("\nExit status: 0 after a signal, 64 for a wrong command line, 1 if the port fails,\n"
         "3 if a module has heard a forbidden command.");
}

static bool take_device(struct port_conf *port, bool create_pty, struct text *error)
{
    struct text device;

    if (port->device[0])
        return sim_fail(error, "give only one --port or --pty");
    device = TEXT_IN(port->device);
    text_add(&device, "%s", optarg);
    port->create_pty = create_pty;
    return !device.cut || sim_fail(error, "keep the path under %d characters", PORT_PATH_SIZE);
}

static bool take_option(struct settings *settings, int option, const char *word, struct text *error)
{
    uint32_t us;

    switch (option) {
    case 'p':
    case 'l':
        return take_device(&settings->port, option == 'l', error);
    case 'b':
        return sim_parse_baud(optarg, &settings->line.baud, error);
    case 't':
        settings->turnaround_given =
            sim_parse_number(optarg, "--turnaround-us", MAX_TURNAROUND_US, &us, error);
        settings->line.turnaround = US(us);
        return settings->turnaround_given;
    case 'c':
        settings->line.checksum = true;
        return true;
    case 'u':
        settings->line.unpaced = true;
        return true;
    case 'j':
        settings->json = true;
        return true;
    case 'T':
        settings->trace = true;
        return true;
    case 'F':
        settings->expect_forbidden = true;
        return true;
    case 'h':
        settings->help = true;
        return true;
    case ':':
        return sim_fail(error, "%s needs a value", word);
    default:
        return sim_fail(error, "there is no option %s; --help lists them", word);
    }
}

static bool take_options(struct settings *settings, int argc, char **argv, struct text *error)
{
    static const struct option options[] = {
        {"port", required_argument, NULL, 'p'},
        {"pty", required_argument, NULL, 'l'},
        {"baud", required_argument, NULL, 'b'},
        {"turnaround-us", required_argument, NULL, 't'},
        {"checksum", no_argument, NULL, 'c'},
        {"unpaced", no_argument, NULL, 'u'},
        {"json", no_argument, NULL, 'j'},
        {"trace", no_argument, NULL, 'T'},
        {"expect-forbidden", no_argument, NULL, 'F'},
        {"help", no_argument, NULL, 'h'},
        {0},
    };

    optind = 0;
    for (int option; (option = getopt_long(argc, argv, ":h", options, NULL)) != -1;)
        if (!take_option(settings, option, argv[optind - 1], error))
            return false;
    if (!settings->help && !settings->port.device[0])
        return sim_fail(error, "give --port DEVICE or --pty LINK; --help says more");
    if (!settings->help && optind == argc)
        return sim_fail(error, "name at least one module, such as 1:i-87055");
    return true;
}

static void complete(struct settings *settings)
{
    struct port_conf *port = &settings->port;

    if (!settings->turnaround_given && !settings->line.unpaced)
        settings->line.turnaround = DEFAULT_TURNAROUND;
    if (!port->create_pty && port_guess_kind(port->device) != PORT_PTY)
        settings->line.unpaced = true;
    port->use = PORT_FOR_FIELD;
    port->format = (struct line_format){settings->line.baud, 8, .parity = PARITY_NONE};
}

/* Says it again, since the first report may be far up in the log. */
static int exit_status(const struct sim_line *line, bool expect_forbidden)
{
    int status = EXIT_SUCCESS;

    for (size_t i = 0; i < line->module_count && !expect_forbidden; i++) {
        if (line->modules[i].forbidden > 0) {
            sim_show_forbidden(&line->modules[i], stderr);
            status = EXIT_FORBIDDEN;
        }
    }
    return status;
}

int modules_command(int argc, char **argv)
{
    static struct sim_line line;
    struct settings settings = {.line = {.baud = DEFAULT_BAUD, .batch = BATCH_TIME}};
    char reason[SIM_ERROR_SIZE];
    struct text error = TEXT_IN(reason);

    if (!take_options(&settings, argc, argv, &error)) {
        fprintf(stderr, "dpslave-sim modules: %s\n", reason);
        return EX_USAGE;
    }
    if (settings.help) {
        print_help();
        return EXIT_SUCCESS;
    }
    complete(&settings);
    sim_line_init(&line, &settings.line);
    for (int i = optind; i < argc; i++) {
        if (!sim_console_add(&line, argv[i], &error)) {
            fprintf(stderr, "dpslave-sim modules: %s: %s\n", argv[i], reason);
            return EX_USAGE;
        }
    }
    if (!sim_serve(&line, &settings.port, settings.json, settings.trace))
        return EXIT_FAILURE;
    return exit_status(&line, settings.expect_forbidden);
}
