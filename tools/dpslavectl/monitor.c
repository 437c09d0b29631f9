/* SPDX-License-Identifier: GPL-3.0-or-later */
/* dpslavectl monitor. */
#include <err.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sysexits.h>
#include <time.h>

#include "tools/dpslavectl/commands.h"
#include "tools/dpslavectl/out.h"
#include "tools/dpslavectl/remote.h"
#include "tools/dpslavectl/sighting.h"
#include "tools/dpslavectl/wait.h"

#define BYTE_ORDER_MARK "\xEF\xBB\xBF"

struct monitor {
    const struct ctl_options *options;
    FILE *capture;
    long shown;
    struct decoder decoder;
    struct sighting sighting;
    struct decoded decoded;
};

static void report_loss(struct monitor *monitor)
{
    long long lost = monitor->sighting.lost;

    decode_gap(&monitor->decoder);
    if (monitor->capture == stdout) {
        warnx("%lld telegrams lost: the monitor was too slow", lost);
    } else if (monitor->options->json) {
        printf("{\"lost\": %lld}\n", lost);
    } else {
        out_print(TONE_CAUTION, "%lld telegrams lost: the monitor was too slow", lost);
        out_end_line();
    }
}

static void decode(struct monitor *monitor)
{
    const struct sighting *sighting = &monitor->sighting;
    struct decoded *decoded = &monitor->decoded;

    if (sighting->kind == SIGHTING_DAMAGED)
        decode_damaged(&monitor->decoder, sighting->bytes, sighting->len, decoded);
    else if (sighting->kind == SIGHTING_WITHHELD)
        decode_unsent(&monitor->decoder, sighting->bytes, sighting->len, decoded);
    else
        decode_telegram(&monitor->decoder, sighting->bytes, sighting->len, decoded);
}

static bool wanted(const struct ctl_options *options, const struct decoded *decoded)
{
    long address = options->address;

    if (options->changes && decoded->unchanged)
        return false;
    return address == CTL_NOT_GIVEN || !decoded->valid || decoded->from == address ||
           decoded->to == address || decoded->to == FDL_BROADCAST;
}

static void take_sighting(struct monitor *monitor)
{
    const struct ctl_options *options = monitor->options;

    if (monitor->sighting.lost) {
        report_loss(monitor);
        return;
    }
    decode(monitor);
    if (!wanted(options, &monitor->decoded))
        return;
    monitor->shown++;
    if (monitor->capture)
        sighting_capture(&monitor->sighting, monitor->capture);
    if (monitor->capture == stdout)
        return;
    (options->json ? sighting_print_json : sighting_print_words)(&monitor->sighting,
                                                                 &monitor->decoded);
    if (options->bytes && !options->json && monitor->decoded.valid)
        sighting_print_bytes(&monitor->sighting);
}

static bool goes_on(const struct monitor *monitor)
{
    return monitor->shown != monitor->options->count && !wait_interrupted() && !ferror(stdout) &&
           !(monitor->capture && ferror(monitor->capture));
}

/* This waits until the source is open, so that a run which cannot start spoils no older capture. */
static bool open_capture(struct monitor *monitor)
{
    return sighting_open_capture(monitor->options->pcap, &monitor->capture);
}

static bool follow_daemon(struct monitor *monitor)
{
    struct remote remote;

    if (!remote_open(&remote, monitor->options, remote_request(monitor->options, "monitor")))
        return false;

    bool good = open_capture(monitor);

    wait_catch_interrupts();
    while (good && goes_on(monitor)) {
        json_t *line = remote_next(&remote, NEVER);

        if (sighting_from_json(&monitor->sighting, line))
            take_sighting(monitor);
        good = line || wait_interrupted();
        json_decref(line);
    }
    remote_close(&remote);
    return good;
}

static bool take_line(struct monitor *monitor, char *line, size_t number)
{
    if (strncmp(line, BYTE_ORDER_MARK, strlen(BYTE_ORDER_MARK)) == 0)
        line += strlen(BYTE_ORDER_MARK);
    line += strspn(line, " \t\r\n");
    if (*line != '{')
        line[strcspn(line, "#")] = '\0';
    if (!*line)
        return true;
    if (!sighting_from_text(&monitor->sighting, line)) {
        warnx("%s:%zu: expected hex bytes such as \"10 05 02 49 50 16\", or a line of --json",
              monitor->options->read, number);
        return false;
    }
    take_sighting(monitor);
    return true;
}

static bool follow_lines(struct monitor *monitor, FILE *file)
{
    char *line = NULL;
    size_t size = 0;
    bool good = true;

    for (size_t number = 1; good && goes_on(monitor) && getline(&line, &size, file) >= 0; number++)
        good = take_line(monitor, line, number);
    if (ferror(file))
        warn("cannot read %s", monitor->options->read);
    free(line);
    return good && !ferror(file);
}

static bool follow_file(struct monitor *monitor)
{
    const char *path = monitor->options->read;
    FILE *file = strcmp(path, "-") == 0 ? stdin : fopen(path, "re");

    if (!file) {
        warn("cannot read %s", path);
        return false;
    }

    bool good = open_capture(monitor) && follow_lines(monitor, file);

    fclose(file);
    return good;
}

static bool same_file(const char *a, const char *b)
{
    struct stat first, second;

    return a && b && stat(a, &first) == 0 && stat(b, &second) == 0 &&
           first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

int ctl_monitor(const struct ctl_options *options)
{
    static struct monitor monitor;

    sighting_check_capture_path(options->pcap);
    if (options->read && options->station)
        errx(EX_USAGE, "a file knows no station names; use --address");
    if (same_file(options->read, options->pcap))
        errx(EX_USAGE, "--pcap would overwrite the file to be read; give it another");
    monitor.options = options;
    tzset();

    bool good = options->read ? follow_file(&monitor) : follow_daemon(&monitor);

    return sighting_close_capture(options->pcap, monitor.capture) && good ? EXIT_SUCCESS
                                                                          : EXIT_FAILURE;
}
