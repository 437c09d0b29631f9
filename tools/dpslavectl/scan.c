/* SPDX-License-Identifier: GPL-3.0-or-later */
/* dpslavectl scan. It sends only commands that read. */
#include <stdlib.h>
#include <sysexits.h>
#include <unistd.h>

#include "tools/dpslavectl/commands.h"
#include "tools/dpslavectl/fields.h"
#include "tools/dpslavectl/survey.h"
#include "tools/dpslavectl/table.h"

#define LIKELY_ADDRESSES "0-32"
#define MODULES_DIR SYSCONFDIR "/dpslaved/modules.d"
#define CLEAR_LINE "\r\033[K"

static const char bar[] = "########################";

struct scan {
    struct probe probe;
    struct probe_plan plan;
    bool wanted[PROBE_ADDRESSES];
    bool widens; /* at a setting that modules have, it tries the other addresses too */
    size_t done, total;
    unsigned garbled_at[PROBE_ADDRESSES]; /* a rate, or 0 */
    json_t *modules, *notes;
};

static void show_progress(const struct scan *scan, unsigned address)
{
    int width = (int)sizeof(bar) - 1;

    if (out_is_screen(STDERR_FILENO))
        fprintf(stderr, CLEAR_LINE "[%-*.*s] %3zu %%  %u bit/s%s, address %u, %zu found", width,
                (int)(scan->done * (size_t)width / scan->total), bar,
                100 * scan->done / scan->total, scan->probe.setting.baud,
                scan->probe.setting.checksum ? ", checksum" : "", address,
                json_array_size(scan->modules));
}

static void visit(struct scan *scan, unsigned address)
{
    char name[DCON_FRAME_SIZE];

    show_progress(scan, address);
    scan->done++;

    enum probe_result result = probe_name(&scan->probe, address, name);

    if (result == PROBE_ANSWERED)
        survey_module(&scan->probe, address, name, scan->modules);
    if (result == PROBE_GARBLED)
        scan->garbled_at[address] = scan->probe.setting.baud;
}

static void visit_all(struct scan *scan, bool wanted)
{
    for (unsigned address = 0; address < PROBE_ADDRESSES && probe_goes_on(&scan->probe); address++)
        if (scan->wanted[address] == wanted)
            visit(scan, address);
}

static size_t count_wanted(const struct scan *scan)
{
    size_t count = 0;

    for (size_t i = 0; i < PROBE_ADDRESSES; i++)
        count += scan->wanted[i];
    return count;
}

static void sweep(struct scan *scan, struct probe_setting setting)
{
    size_t before = json_array_size(scan->modules);

    if (!probe_tune(&scan->probe, setting)) {
        survey_note(scan->notes, "The port cannot make %u bit/s.", setting.baud);
        scan->done += count_wanted(scan);
        return;
    }
    visit_all(scan, true);
    if (scan->widens && json_array_size(scan->modules) > before) {
        scan->total += PROBE_ADDRESSES - count_wanted(scan);
        visit_all(scan, false);
    }
}

static bool found_at(const struct scan *scan, unsigned address, unsigned baud)
{
    for (size_t i = 0; i < json_array_size(scan->modules); i++) {
        const json_t *module = json_array_get(scan->modules, i);

        if (field_number(module, "address") == address && field_number(module, "baud") == baud)
            return true;
    }
    return false;
}

/* A module may refuse a request with the other checksum setting, and that is no collision. */
static void note_garbled(struct scan *scan)
{
    char chars[OUT_TEXT_SIZE];
    struct text list = TEXT_IN(chars);

    for (unsigned address = 0; address < PROBE_ADDRESSES; address++)
        if (scan->garbled_at[address] && !found_at(scan, address, scan->garbled_at[address]))
            text_add(&list, "%s%u", list.len ? ", " : "", address);
    if (list.len)
        survey_note(scan->notes,
                    "Replies were garbled at address %s. Modules that share an address do that, "
                    "and new ones all have address 1: plug them in one at a time, and use "
                    "dpslavectl readdress. Otherwise check the wiring.",
                    chars);
}

static void note_troubles(struct scan *scan)
{
    note_garbled(scan);
    if (scan->probe.saw_stray)
        survey_note(scan->notes, "A reply came late, so a module may be missing here. Scan again "
                                 "with a longer --timeout-ms.");
    if (!probe_goes_on(&scan->probe))
        survey_note(scan->notes, "The scan was cut short.");
    else if (json_array_size(scan->modules) == 0)
        survey_note(
            scan->notes,
            "No module was found. Check their power, and that D+ and D- are not swapped. "
            "--addresses all tries every address. A module that is set to Modbus does not answer. "
            "To reach such a one, or one whose settings are unknown, set its INIT switch (or "
            "ground INIT*) and cycle its "
            "power: it then speaks DCON at address 0.");
}

static void show_modules(const json_t *modules)
{
    static const struct table_column columns[] = {
        {"ADDRESS", true}, {"UNIT SLOT", true}, {"NAME", false},   {"FIRMWARE", false},
        {"BIT/S", true},   {"CHECKSUM", false}, {"MODULE", false}, {0},
    };
    static const char *const keys[] = {"address",  "unit_slot", "name",
                                       "firmware", "baud",      "checksum"};
    struct table table = {.columns = columns};

    for (size_t i = 0; i < json_array_size(modules); i++) {
        const json_t *module = json_array_get(modules, i);

        for (size_t k = 0; k < COUNT(keys); k++)
            table_add_field(&table, TONE_PLAIN, module, keys[k]);
        if (field_given(module, "module"))
            table_add_field(&table, TONE_GOOD, module, "module");
        else if (json_is_true(json_object_get(module, "main_unit")))
            table_add(&table, TONE_PLAIN, "(main unit)");
        else
            table_add(&table, TONE_CAUTION, "(not offered)");
    }
    table_finish(&table, 0);
}

static void show_report(const json_t *report)
{
    const json_t *modules = json_object_get(report, "modules");
    const json_t *notes = json_object_get(report, "notes");

    show_modules(modules);
    if (field_given(report, "conf"))
        printf("\n%s", field_text(report, "conf"));
    for (size_t i = 0; i < json_array_size(notes); i++) {
        if (i > 0 || json_array_size(modules) > 0)
            out_end_line();
        out_paragraph(0, TONE_CAUTION, "%s", json_string_value(json_array_get(notes, i)));
    }
}

static int report(struct scan *scan, bool as_json)
{
    json_t *conf = survey_conf(scan->probe.device, scan->modules, scan->notes);
    bool good = json_array_size(scan->modules) > 0 && probe_goes_on(&scan->probe);

    note_troubles(scan);

    json_t *all = out_need(
        json_pack("{so so so}", "modules", scan->modules, "conf", conf, "notes", scan->notes));

    (as_json ? out_json : show_report)(all);
    json_decref(all);
    return good ? EXIT_SUCCESS : EXIT_FAILURE;
}

int ctl_scan(const struct ctl_options *options)
{
    struct scan scan = {.widens = !options->addresses};

    if (!probe_parse_plan(&scan.plan, options) ||
        !probe_parse_addresses(scan.wanted, scan.widens ? LIKELY_ADDRESSES : options->addresses))
        return EX_USAGE;
    survey_learn_models(options->modules_dir ? options->modules_dir : MODULES_DIR);
    if (!probe_open(&scan.probe, options->operands[0], options))
        return EXIT_FAILURE;
    scan.modules = json_array();
    scan.notes = json_array();
    scan.total = scan.plan.count * count_wanted(&scan);
    for (size_t i = 0; i < scan.plan.count && probe_goes_on(&scan.probe); i++)
        sweep(&scan, scan.plan.settings[i]);
    if (out_is_screen(STDERR_FILENO))
        fputs(CLEAR_LINE, stderr);
    probe_close(&scan.probe);
    return report(&scan, options->json);
}
