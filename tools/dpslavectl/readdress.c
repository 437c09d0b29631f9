/* SPDX-License-Identifier: GPL-3.0-or-later */
/* dpslavectl readdress: one %AANNTTCCFF, which keeps all that was not asked to change. */
#include <err.h>
#include <stdlib.h>
#include <string.h>
#include <sysexits.h>

#include "tools/dpslavectl/commands.h"
#include "tools/dpslavectl/out.h"
#include "tools/dpslavectl/probe.h"

/* Storing takes a module longer than any reading. */
#define STORE_TIME MS(200)

enum {
    LINE_RATE = 0x3F, /* the rest of CC is parity and stop bits, on newer firmware */
    FORMAT_CHECKSUM = 0x40
};

static const unsigned rates_by_code[] = {[3] = 1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200};

struct move {
    const struct ctl_options *options;
    struct probe probe;
    struct probe_plan plan;
    unsigned from, to, new_baud;
    char name[DCON_FRAME_SIZE];
    struct probe_setting found; /* where it answered */
    struct probe_config old, new;
    bool in_force; /* it answers with its new address and setting already */
};

static struct probe_setting stored_setting(const struct probe_config *config)
{
    size_t code = config->line & LINE_RATE;

    return (struct probe_setting){code < COUNT(rates_by_code) ? rates_by_code[code] : 0,
                                  config->format & FORMAT_CHECKSUM};
}

/* Leaves the probe at the setting that got the answer. */
static enum probe_result search(struct move *move, unsigned address, char name[DCON_FRAME_SIZE])
{
    enum probe_result best = PROBE_SILENT;

    for (size_t i = 0; i < move->plan.count && best != PROBE_ANSWERED; i++) {
        if (probe_tune(&move->probe, move->plan.settings[i])) {
            enum probe_result result = probe_name(&move->probe, address, name);

            best = result > best ? result : best;
        }
    }
    return best;
}

static bool find_module(struct move *move)
{
    enum probe_result result = search(move, move->from, move->name);

    move->found = move->probe.setting;
    if (result == PROBE_ANSWERED && probe_config(&move->probe, move->from, &move->old))
        return true;
    if (!probe_goes_on(&move->probe))
        return false;
    if (result == PROBE_SILENT)
        warnx("no module answers at address %u; dpslavectl scan finds those that are there, and "
              "one in INIT mode is at address 0",
              move->from);
    else if (result == PROBE_GARBLED)
        warnx("the replies at address %u are garbled. If modules share it, unplug all but one",
              move->from);
    else
        warnx("the %s at address %u gives no steady reply to $AA2, so its settings could not be "
              "kept. Check the wiring; a main unit needs its vendor's tool",
              move->name, move->from);
    return false;
}

static bool target_is_free(struct move *move)
{
    char name[DCON_FRAME_SIZE];

    if (move->to == move->from || search(move, move->to, name) == PROBE_SILENT)
        return probe_goes_on(&move->probe);
    warnx("address %u is taken; choose another, or move that module first", move->to);
    return false;
}

static void plan_change(struct move *move)
{
    const char *checksum = move->options->new_checksum;

    move->new = move->old;
    move->new.address = (uint8_t)move->to;
    for (size_t code = 0; move->new_baud && code < COUNT(rates_by_code); code++)
        if (rates_by_code[code] == move->new_baud)
            move->new.line = (uint8_t)((move->old.line & ~(size_t)LINE_RATE) | code);
    if (checksum)
        move->new.format = (uint8_t)((move->old.format & ~FORMAT_CHECKSUM) |
                                     (strcmp(checksum, "on") == 0 ? FORMAT_CHECKSUM : 0));
}

static bool same_config(const struct probe_config *a, const struct probe_config *b)
{
    return memcmp(a, b, sizeof(*a)) == 0;
}

static bool reads_back(struct move *move, struct probe_setting setting, unsigned address)
{
    struct probe_config config;

    return setting.baud && probe_tune(&move->probe, setting) &&
           probe_config(&move->probe, address, &config) && same_config(&config, &move->new);
}

/* A new rate may wait for the next power-up, and in INIT mode so does the address. */
static bool verify(struct move *move)
{
    move->in_force = reads_back(move, stored_setting(&move->new), move->to);
    return move->in_force || reads_back(move, move->found, move->to) ||
           reads_back(move, move->found, move->from);
}

/* True if the module said no. A reply can be lost, so only reading back proves a yes. */
static bool write_is_refused(struct move *move)
{
    const struct probe_config *new = &move->new;
    char data[DCON_DATA_SIZE];

    snprintf(data, sizeof(data), "%02X%02X%02X%02X", new->address, new->type, new->line,
             new->format);
    probe_tune(&move->probe, move->found);
    move->probe.patience += STORE_TIME;

    enum probe_result result = probe_ask(&move->probe, move->from, DCON_STORE_CONFIG, data);

    move->probe.patience -= STORE_TIME;
    return result == PROBE_ANSWERED && move->probe.receiver.text[0] == '?';
}

/* An ADAM-401x or 411x is an analog input, which calibrates itself after a new configuration. */
static void await_calibration(struct move *move)
{
    static const struct model adam = {.family = FAMILY_ANALOG_IN, .features = ADAM_DIALECT};
    nanos time = dcon_deaf_time(&adam, DCON_STORE_CONFIG);

    if (strncmp(move->name, "401", 3) != 0 && strncmp(move->name, "411", 3) != 0)
        return;
    warnx("waiting %lld s while the %s calibrates itself", (long long)(time / MS(1000)),
          move->name);
    probe_wait(&move->probe, time);
}

static bool carry_out(struct move *move)
{
    bool needs_init = move->new.line != move->old.line || move->new.format != move->old.format;

    if (!same_config(&move->old, &move->new) && write_is_refused(move)) {
        warnx("the module refused, and is as it was%s",
              needs_init
                  ? ".\nFor a new rate or checksum setting, ground its INIT* pin (or set its "
                    "switch to INIT)\nand turn its power off and on. It is then at address 0."
                  : "");
        return false;
    }
    if (!same_config(&move->old, &move->new))
        await_calibration(move);
    if (verify(move))
        return true;
    warnx("the new settings could not be read back; dpslavectl scan shows where the module is");
    return false;
}

static void report(const struct move *move)
{
    struct probe_setting setting = stored_setting(&move->new);
    bool changed = !same_config(&move->old, &move->new);

    if (move->options->json) {
        json_t *result = out_need(json_pack(
            "{ss si si sb sb sb}", "name", move->name, "address", move->to, "baud", setting.baud,
            "checksum", setting.checksum, "changed", changed, "in_force", move->in_force));

        out_json(result);
        json_decref(result);
        return;
    }
    out_paragraph(0, TONE_GOOD, "The %s %s has address %u, at %u bit/s %s checksum.", move->name,
                  changed ? "now" : "already", move->to, setting.baud,
                  setting.checksum ? "with" : "without");
    if (!move->in_force)
        out_paragraph(0, TONE_CAUTION, "To put that in force, open INIT* and cycle its power.");
}

static bool read_command_line(struct move *move, const struct ctl_options *options)
{
    const char *checksum = options->new_checksum;
    long from, to;

    if (!ctl_parse_number(options->operands[1], "OLD", 0, PROBE_ADDRESSES - 1, &from) ||
        !ctl_parse_number(options->operands[2], "NEW", 0, PROBE_ADDRESSES - 1, &to))
        return false;
    if (checksum && strcmp(checksum, "on") != 0 && strcmp(checksum, "off") != 0) {
        warnx("--new-checksum must be on or off, not \"%s\"", checksum);
        return false;
    }
    *move = (struct move){.options = options, .from = (unsigned)from, .to = (unsigned)to};
    return probe_parse_plan(&move->plan, options) &&
           (!options->new_baud || probe_parse_baud(options->new_baud, &move->new_baud));
}

int ctl_readdress(const struct ctl_options *options)
{
    struct move move;

    if (!read_command_line(&move, options))
        return EX_USAGE;
    if (!probe_open(&move.probe, options->operands[0], options))
        return EXIT_FAILURE;

    bool good = find_module(&move) && target_is_free(&move);

    plan_change(&move);
    good = good && carry_out(&move);
    probe_close(&move.probe);
    if (good)
        report(&move);
    return good ? EXIT_SUCCESS : EXIT_FAILURE;
}
