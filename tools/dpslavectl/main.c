/* SPDX-License-Identifier: GPL-3.0-or-later */
/* dpslavectl: looks into a running dpslaved, and helps to commission one. */
#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sysexits.h>

#include "tools/dpslavectl/commands.h"
#include "tools/dpslavectl/out.h"

struct command {
    const char *name;
    int (*run)(const struct ctl_options *options);
    const char *operands;
    size_t operand_count;
    const char *options, *summary, *description;
};

static const struct command commands[] = {
    {"status", ctl_status, "", 0, "station socket json",
     "the bus and each station: what is wrong, and what to do",
     "Show what the daemon hears on the bus, and the state of each station and module,\n"
     "with advice. Start here when the PLC shows a bus fault.\n"},
    {"io", ctl_io, "", 0, "station slot watch interval-ms count socket json",
     "every channel's value, and its place in the PLC's image",
     "Show every channel in its unit. In and out are the PLC's view. OFFSET counts\n"
     "bytes from the station's first input or output, with the bit after the point.\n"},
    {"diag", ctl_diag, "", 0, "station socket json", "the present diagnosis, in words",
     "Show the faults that each station reports to the PLC.\n"},
    {"monitor", ctl_monitor, "", 0, "station address changes bytes count pcap read socket json",
     "the telegrams on the bus, decoded",
     "Show every telegram that the daemon hears or sends, until Ctrl-C. The bus never\n"
     "waits for the monitor: what it is too slow for is counted as lost. A file to\n"
     "read has a telegram on each line, as hex bytes or as --json prints it.\n"},
    {"latency", ctl_latency, "", 0, "reset socket json",
     "this gateway's reply times, and the rates that it can keep",
     "Show how long the daemon took to reply, and for each bus rate the slot time to\n"
     "enter in the PLC. Let it run under the gateway's real load first.\n"},
    {"gsd", ctl_gsd, "", 0, "conf station true-max-tsdr socket json",
     "write a station's GSD file to standard output",
     "Write the GSD file for the PLC's configuration tool to standard output. With -c\n"
     "no daemon is needed. A pne-422 is defined by its host, so its GSD comes only\n"
     "from the running daemon. Give --station if there are several.\n"},
    {"power-on", ctl_power_on, " SLOT", 1, "station socket json",
     "store a module's power-on values now",
     "Store in the module in SLOT the power-on values that a master has written as a\n"
     "DP-V1 record. THE MODULE'S TERMINALS TAKE THOSE VALUES for a moment, so make the\n"
     "machine safe and stop the PLC first. Give --station if there are several.\n"},
    {"ports", ctl_ports, "", 0, "json", "this machine's serial ports",
     "List the serial ports, with the lasting name of each USB adapter. No port is\n"
     "opened, so this is safe while the plant runs.\n"},
    {"listen", ctl_listen, " DEVICE", 1, "baud seconds pcap json",
     "survey a running PROFIBUS, without sending anything",
     "Listen to the PROFIBUS on the port DEVICE, and show its rate, slot time and\n"
     "stations, and whether this gateway can keep up with it. Nothing is sent, and no\n"
     "daemon is needed. Parameters and identifiers are seen only when a station starts\n"
     "up. Ctrl-C shows what has been found so far.\n"},
    {"scan", ctl_scan, " DEVICE", 1, "addresses baud checksum modules-dir timeout-ms json",
     "find the DCON modules on a port, and print their slots block",
     "Find the DCON modules on the port DEVICE, and print their port and slots for the\n"
     ".conf. It only reads from them. Stop the daemon first if it has this port. By\n"
     "default it tries addresses 0-32 at every setting, and all addresses at a setting\n"
     "that got an answer. Ctrl-C shows what has been found so far.\n"},
    {"readdress", ctl_readdress, " DEVICE OLD NEW", 3,
     "baud checksum new-baud new-checksum timeout-ms json", "give a DCON module a new address",
     "Move the module at address OLD on the port DEVICE to NEW, which must be free.\n"
     "Its other settings stay. Addresses are decimal, or hex after 0x. New modules\n"
     "share address 1, so plug them in one at a time. For a new rate or checksum,\n"
     "power the module up with INIT* grounded; it is then at address 0.\n"},
};

static void print_overview(FILE *to)
{
    fputs("Usage: dpslavectl [-s SOCKET] COMMAND [OPTION]...\n\n", to);
    for (size_t i = 0; i < COUNT(commands); i++)
        fprintf(to, "  %-10s %s\n", commands[i].name, commands[i].summary);
    fputs("\nEach command takes --help and --json. dpslavectl --version prints the version.\n"
          "Exit status: 0 for success, 64 for a wrong command line, 78 for a bad .conf,\n"
          "and 1 otherwise.\n",
          to);
}

static void print_help(const struct command *command)
{
    printf("Usage: dpslavectl %s [OPTION]...%s\n%s\n", command->name, command->operands,
           command->description);
    ctl_print_options(command->options);
}

static const struct command *find_command(const char *name)
{
    for (size_t i = 0; i < COUNT(commands); i++)
        if (strcmp(name, commands[i].name) == 0)
            return &commands[i];
    return NULL;
}

static int run(const struct command *command, const struct ctl_options *options)
{
    const char *foreign = ctl_foreign_option(options, command->options);

    if (options->help) {
        print_help(command);
        return EXIT_SUCCESS;
    }
    if (foreign)
        errx(EX_USAGE, "%s has no option --%s; dpslavectl %s --help lists its own", command->name,
             foreign, command->name);
    if (options->operand_count != command->operand_count)
        errx(EX_USAGE, "too %s arguments; the form is: dpslavectl %s [OPTION]...%s",
             options->operand_count < command->operand_count ? "few" : "many", command->name,
             command->operands);
    return command->run(options);
}

static int dispatch(struct ctl_options *options)
{
    if (options->version) {
        puts("dpslavectl " VERSION);
        return EXIT_SUCCESS;
    }
    if (options->operand_count == 0) {
        print_overview(options->help ? stdout : stderr);
        return options->help ? EXIT_SUCCESS : EX_USAGE;
    }

    const struct command *command = find_command(options->operands[0]);

    if (!command) {
        warnx("unknown command \"%s\"", options->operands[0]);
        print_overview(stderr);
        return EX_USAGE;
    }
    options->operands++;
    options->operand_count--;
    return run(command, options);
}

int main(int argc, char **argv)
{
    struct ctl_options options;

    if (!ctl_parse_options(&options, argc, argv))
        errx(EX_USAGE, "dpslavectl --help lists the commands, and COMMAND --help the options");
    out_init();

    int status = dispatch(&options);

    /* A GSD that a full disk has cut short must not pass for a whole one. */
    if (fflush(stdout) != 0 || ferror(stdout))
        err(EXIT_FAILURE, "cannot write to standard output");
    return status;
}
