/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The command line of `dpslave-sim master`. */
#include "tools/dpslave-sim/master/options.h"

#include <ctype.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum kind {
    FLAG,
    NUMBER,
    WORD,
    WORDS,
    DEVICE,
    PTY,
    RS485,
    READ,
    WRITE
};

struct spec {
    const char *name, *argument, *help;
    enum kind kind;
    size_t field;
    long least, most;
};

#define FIELD(name) offsetof(struct plc_options, name)

static const struct spec specs[] = {
    {"port", "DEVICE", "use this serial port", DEVICE, 0, 0, 0},
    {"pty", "LINK", "or make a pty, and link the slave's end here", PTY, 0, 0, 0},
    {"rs485", "high|low", "let the kernel set RTS so while sending", RS485, 0, 0, 0},
    {"baud", "RATE", "in bit/s (default 187500)", NUMBER, FIELD(baud), 9600, 12000000},
    {"address", "N", "the slave's address", NUMBER, FIELD(address), 0, 126},
    {"master-address", "N", "(default 1, or 2 with --class2)", NUMBER, FIELD(master_address), 0,
     125},
    {"gsd", "FILE", "the slave's GSD", WORD, FIELD(gsd), 0, 0},
    {"module", "NAME", "put this module into the next slot", WORDS, FIELD(modules), 0, 0},
    {"set", "SLOT:NAME=VALUE", "set a parameter; slot 0 is the station", WORDS, FIELD(settings), 0,
     0},
    {"dpv0", NULL, "do not set DPV1_Enable", FLAG, FIELD(dpv0), 0, 0},
    {"no-alarms", NULL, "do not enable the alarms that the GSD offers", FLAG, FIELD(no_alarms), 0,
     0},
    {"no-pull-plug", NULL, "enable all of them but pull and plug", FLAG, FIELD(no_pull_plug), 0, 0},
    {"ack-delay", "MS", "acknowledge each alarm so late (default 0)", NUMBER, FIELD(ack_delay_ms),
     0, 3600000},
    {"watchdog", "MS", "0 for none (default 1000)", NUMBER, FIELD(watchdog_ms), 0,
     PLC_MAX_WATCHDOG_MS},
    {"slot-time", "BITS", "(default: MaxTsdr + 15, and 30 ms)", NUMBER, FIELD(slot_bits), 37,
     100000000},
    {"cycle-time", "MS", "(default 10)", NUMBER, FIELD(cycle_ms), 0, 60000},
    {"retries", "N", "(default 3)", NUMBER, FIELD(retries), 0, 255},
    {"outputs", "[SLOT:]HEX", "the outputs to start with (default zeros)", WORD, FIELD(outputs), 0,
     0},
    {"clear", NULL, "start in Clear", FLAG, FIELD(clear), 0, 0},
    {"cycles", "N", "end after N data cycles", NUMBER, FIELD(cycles), 1, 2000000000},
    {"read", "SLOT:INDEX[:LENGTH]", "read a DP-V1 record, and end", READ, 0, 0, 0},
    {"write", "SLOT:INDEX:HEX", "write one; all are done in their order", WRITE, 0, 0, 0},
    {"class2", NULL, "be a class 2 master: records only, no GSD needed", FLAG, FIELD(class2), 0, 0},
    {"timeout", "SECONDS", "fail such a run if it is stuck so long (default 20)", NUMBER,
     FIELD(timeout_s), 1, 86400},
    {"lint", NULL, "only check the GSD", FLAG, FIELD(lint), 0, 0},
    {"json", NULL, "print one JSON object a line", FLAG, FIELD(json), 0, 0},
    {"quiet", NULL, "print answers only, and no changes", FLAG, FIELD(quiet), 0, 0},
    {"help", NULL, "print this text", FLAG, FIELD(help), 0, 0},
};

void plc_options_print_help(void)
{
    puts("Usage: dpslave-sim master --port DEVICE --address N --gsd FILE --module NAME...\n"
         "A PROFIBUS DP master for one slave. It passes no token: keep it off a live bus.\n");
    for (const struct spec *spec = specs; spec < specs + COUNT(specs); spec++)
        printf("  --%s %-*s %s\n", spec->name, 25 - (int)strlen(spec->name),
               spec->argument ? spec->argument : "", spec->help);
    puts("\nCommands on standard input, each answered by one line:\n"
         "  outputs [SLOT:]HEX, read SLOT:INDEX[:LENGTH], write SLOT:INDEX:HEX,\n"
         "  clear, operate, stop, start, show, alarms, quit");
}

/* Reads a decimal or 0x number of at most MOST, and moves *AT past it. */
static bool take_number(const char **at, long most, long *value)
{
    const char *start = *at;
    char *end;

    if (!isdigit((unsigned char)*start))
        return false;
    *value = strtol(start, &end, tolower((unsigned char)start[1]) == 'x' ? 16 : 10);
    *at = end;
    return *value <= most;
}

/* Pairs of digits, with or without blanks between them. */
static bool parse_hex(const char *at, uint8_t *bytes, size_t size, size_t *len)
{
    for (*len = 0; *(at += strspn(at, " ")); at += 2) {
        if (*len == size || !isxdigit((unsigned char)at[0]) || !isxdigit((unsigned char)at[1]))
            return false;
        bytes[(*len)++] = (uint8_t)strtoul((char[]){at[0], at[1], '\0'}, NULL, 16);
    }
    return true;
}

static bool parse_job_tail(struct plc_job *job, const char *at)
{
    long len = PLC_MAX_RECORD;

    if (job->write)
        return *at == ':' && parse_hex(at + 1, job->data, sizeof(job->data), &job->len);
    if (*at && (*at++ != ':' || !take_number(&at, PLC_MAX_RECORD, &len) || *at))
        return false;
    job->len = (size_t)len;
    return true;
}

bool plc_parse_job(struct plc_job *job, bool write, const char *word, struct text *error)
{
    const char *at = word;
    long slot, index;

    *job = (struct plc_job){.write = write};
    if (!take_number(&at, UINT8_MAX, &slot) || *at++ != ':' ||
        !take_number(&at, UINT8_MAX, &index) || !parse_job_tail(job, at)) {
        text_add(error, "\"%s\" is not SLOT:INDEX%s, with numbers to 255 and at most %d bytes",
                 word, write ? ":HEX" : "[:LENGTH]", PLC_MAX_RECORD);
        return false;
    }
    job->slot = (uint8_t)slot;
    job->index = (uint8_t)index;
    return true;
}

bool plc_parse_outputs(const struct plc_project *project, const char *word, uint8_t *outputs,
                       struct text *error)
{
    uint8_t bytes[PLC_MAX_DATA];
    size_t len, wanted = project->slave.output_len;
    long slot;

    if (strchr(word, ':')) {
        if (!take_number(&word, (long)project->slot_count, &slot) || slot == 0 || *word++ != ':') {
            text_add(error, "the slots are 1 to %zu", project->slot_count);
            return false;
        }
        outputs += project->slots[slot].output_at;
        wanted = project->slots[slot].module->output_len;
    }
    if (!parse_hex(word, bytes, sizeof(bytes), &len) || len != wanted) {
        text_add(error, "these outputs take %zu hex digits", 2 * wanted);
        return false;
    }
    memcpy(outputs, bytes, len);
    return true;
}

bool plc_parse_setting(struct plc_project *project, const char *word, struct text *error)
{
    const char *at = word, *equals = strchr(word, '=');
    char name[256];
    long slot;

    if (!take_number(&at, UINT8_MAX, &slot) || *at++ != ':' || !equals) {
        text_add(error, "\"%s\" is not SLOT:NAME=VALUE", word);
        return false;
    }
    snprintf(name, sizeof(name), "%.*s", (int)(equals - at), at);
    return plc_project_set(project, (size_t)slot, name, equals + 1, error);
}

static bool refuse(struct text *error, const char *why)
{
    text_add(error, "%s", why);
    return false;
}

static bool set_number(long *field, const struct spec *spec, const char *word, struct text *error)
{
    if (take_number(&word, spec->most, field) && !*word && *field >= spec->least)
        return true;
    text_add(error, "--%s takes a number from %ld to %ld", spec->name, spec->least, spec->most);
    return false;
}

static bool set_device(struct port_conf *port, bool pty, const char *word, struct text *error)
{
    if (port->device[0])
        return refuse(error, "give only one --port or --pty");
    if (strlen(word) >= sizeof(port->device))
        return refuse(error, "the port's path is too long");
    memcpy(port->device, word, strlen(word) + 1);
    port->create_pty = pty;
    return true;
}

static bool apply(struct plc_options *options, const struct spec *spec, const char *word,
                  struct text *error)
{
    void *field = (char *)options + spec->field;
    struct plc_words *words = field;

    switch (spec->kind) {
    case FLAG:
        *(bool *)field = true;
        return true;
    case NUMBER:
        return set_number(field, spec, word, error);
    case WORD:
        *(const char **)field = word;
        return true;
    case WORDS:
        if (words->count == COUNT(words->items))
            return refuse(error, "too many modules or settings");
        words->items[words->count++] = word;
        return true;
    case DEVICE:
    case PTY:
        return set_device(&options->port, spec->kind == PTY, word, error);
    case RS485:
        options->port.rs485 = strcmp(word, "low") == 0 ? RS485_RTS_LOW : RS485_RTS_HIGH;
        return !strcmp(word, "low") || !strcmp(word, "high") ||
               refuse(error, "--rs485 takes high or low");
    default:
        if (options->job_count == COUNT(options->jobs))
            return refuse(error, "too many records; send them on standard input");
        return plc_parse_job(&options->jobs[options->job_count++], spec->kind == WRITE, word,
                             error);
    }
}

static bool check(const struct plc_options *options, struct text *error)
{
    if (!options->gsd && (options->lint || !options->class2))
        return refuse(error, "--gsd is missing");
    if (options->lint)
        return true;
    if (!options->port.device[0])
        return refuse(error, "--port or --pty is missing");
    if (options->address == PLC_UNSET)
        return refuse(error, "--address is missing");
    if (options->address == options->master_address)
        return refuse(error, "the master has that address; choose another with --master-address");
    if (options->class2 && (options->cycles || options->outputs || options->clear))
        return refuse(error, "a class 2 master has no --cycles, --outputs or --clear");
    if (options->watchdog_ms && options->watchdog_ms <= options->cycle_ms && !options->class2)
        return refuse(error, "--watchdog must be longer than --cycle-time");
    return true;
}

bool plc_options_parse(struct plc_options *options, int argc, char **argv, struct text *error)
{
    struct option longs[COUNT(specs) + 1] = {0};
    int found;

    *options = (struct plc_options){
        .address = PLC_UNSET,
        .master_address = PLC_UNSET,
        .baud = 187500,
        .watchdog_ms = 1000,
        .cycle_ms = 10,
        .retries = 3,
        .timeout_s = 20,
    };
    for (size_t i = 0; i < COUNT(specs); i++)
        longs[i] = (struct option){specs[i].name, specs[i].argument != NULL, NULL, 256 + (int)i};
    optind = 0;
    while ((found = getopt_long(argc, argv, ":", longs, NULL)) != -1) {
        if (found < 256) {
            text_add(error, found == ':' ? "%s needs a value" : "unknown option %s",
                     argv[optind - 1]);
            return false;
        }
        if (!apply(options, &specs[found - 256], optarg, error))
            return false;
    }
    if (optind < argc) {
        text_add(error, "\"%s\" belongs to no option; quote names that have blanks", argv[optind]);
        return false;
    }
    if (options->master_address == PLC_UNSET)
        options->master_address = options->class2 ? 2 : 1;
    return options->help || check(options, error);
}
