/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Reads a GSD file statement by statement, and checks that its parts fit together. */
#include "tools/dpslave-sim/master/gsd.h"

#include <string.h>
#include <strings.h>

#include "tools/dpslave-sim/master/gsd_reader.h"

const struct plc_gsd_module *plc_gsd_find_module(const struct plc_gsd *gsd, const char *name)
{
    for (size_t i = 0; i < gsd->module_count; i++)
        if (strcmp(gsd->modules[i].name, name) == 0)
            return &gsd->modules[i];
    return NULL;
}

const struct plc_gsd_rate *plc_gsd_find_rate(const struct plc_gsd *gsd, unsigned baud)
{
    for (size_t i = 0; i < COUNT(gsd->rates); i++)
        if (gsd->rates[i].baud == baud)
            return &gsd->rates[i];
    return NULL;
}

bool plc_gsd_allows(const struct plc_gsd_prm *prm, int64_t value)
{
    for (size_t i = 0; i < prm->allowed.count; i++)
        if (prm->allowed.items[i].value == value)
            return true;
    return prm->allowed.count == 0 && value >= prm->least && value <= prm->most;
}

void plc_gsd_store(const struct plc_gsd_prm *prm, uint8_t *at, int64_t value)
{
    uint32_t mask = low_bits(prm->bits) << prm->shift;
    uint32_t others = get_number(at, prm->size, false) & ~mask;

    put_number(at, prm->size, false, others | ((uint32_t)value << prm->shift & mask));
}

/* Whether storing VALUE would change BYTES. */
static bool differs(const struct plc_gsd_ref *ref, const uint8_t *bytes, int64_t value)
{
    uint8_t copy[4];

    memcpy(copy, bytes + ref->offset, ref->prm->size);
    plc_gsd_store(ref->prm, copy, value);
    return memcmp(copy, bytes + ref->offset, ref->prm->size) != 0;
}

void plc_gsd_check_refs(struct plc_gsd_reader *reader, const struct plc_gsd_module *module)
{
    uint8_t taken[PLC_MAX_USER_PRM] = {0};

    for (const struct plc_gsd_ref *ref = module->refs; ref < module->refs + module->ref_count;
         ref++) {
        const char *name = ref->prm->name;

        /* Some masters send the Const bytes and never look at a default. */
        if (differs(ref, module->constants, ref->prm->initial))
            plc_gsd_note(reader, ref->line, "the default of \"%s\" is not in the Const bytes",
                         name);
        if (differs(ref, taken, 0))
            plc_gsd_note(reader, ref->line, "\"%s\" overlaps another parameter", name);
        plc_gsd_store(ref->prm, taken + ref->offset, -1);
        for (const struct plc_gsd_ref *other = module->refs; other < ref; other++) {
            if (strcmp(other->prm->name, name) == 0) {
                plc_gsd_note(reader, ref->line, "two parameters here are called \"%s\"", name);
                break;
            }
        }
    }
}

/* The older User_Prm_Data counts only where the station has no Ext_ statements. */
static void finish_station(struct plc_gsd_reader *reader)
{
    struct plc_gsd_module *station = &reader->gsd->station;
    size_t declared = (size_t)reader->gsd->values[PLC_GSD_USER_PRM_DATA_LEN];

    if (reader->plain_prm_len && reader->plain_prm_len != declared)
        plc_gsd_note(reader, reader->keyword_lines[PLC_GSD_USER_PRM_DATA_LEN],
                     "User_Prm_Data has %zu bytes, but User_Prm_Data_Len is %zu",
                     reader->plain_prm_len, declared);
    if (station->prm_len == 0) {
        memcpy(station->constants, reader->plain_prm, reader->plain_prm_len);
        station->prm_len = reader->plain_prm_len ? reader->plain_prm_len : declared;
    }
    plc_gsd_check_refs(reader, station);
    if (reader->gsd->values[PLC_GSD_DPV1_SLAVE] && station->prm_len < 3)
        plc_gsd_note(reader, reader->keyword_lines[PLC_GSD_DPV1_SLAVE],
                     "a DP-V1 slave's parameters must start with the three status bytes");
}

/* A limit that the file leaves out is a finding already; from here on, the telegram's applies. */
static void fill_in_limits(struct plc_gsd_reader *reader)
{
    static const int64_t limits[PLC_GSD_KEYS] = {
        [PLC_GSD_MAX_MODULE] = PLC_MAX_DATA,
        [PLC_GSD_MAX_INPUT_LEN] = PLC_MAX_DATA,
        [PLC_GSD_MAX_OUTPUT_LEN] = PLC_MAX_DATA,
        [PLC_GSD_MAX_DATA_LEN] = 2 * PLC_MAX_DATA,
        [PLC_GSD_MAX_USER_PRM_DATA_LEN] = PLC_MAX_USER_PRM,
    };

    for (size_t key = 0; key < PLC_GSD_KEYS; key++)
        if (!reader->keyword_lines[key])
            reader->gsd->values[key] = limits[key];
}

static void check_total(struct plc_gsd_reader *reader, const struct plc_gsd_module *module,
                        size_t len, enum plc_gsd_key key, const char *keyword)
{
    if (len > (size_t)reader->gsd->values[key])
        plc_gsd_note(reader, module->line ? module->line : reader->keyword_lines[key],
                     "\"%s\" needs %zu bytes, but %s is %d", module->name, len, keyword,
                     (int)reader->gsd->values[key]);
}

static void check_totals(struct plc_gsd_reader *reader)
{
    const struct plc_gsd *gsd = reader->gsd;

    check_total(reader, &gsd->station, gsd->station.prm_len, PLC_GSD_MAX_USER_PRM_DATA_LEN,
                "Max_User_Prm_Data_Len");
    for (size_t i = 0; i < gsd->module_count; i++) {
        const struct plc_gsd_module *module = &gsd->modules[i];

        check_total(reader, module, module->input_len, PLC_GSD_MAX_INPUT_LEN, "Max_Input_Len");
        check_total(reader, module, module->output_len, PLC_GSD_MAX_OUTPUT_LEN, "Max_Output_Len");
        check_total(reader, module, module->input_len + module->output_len, PLC_GSD_MAX_DATA_LEN,
                    "Max_Data_Len");
        check_total(reader, module, gsd->station.prm_len + module->prm_len,
                    PLC_GSD_MAX_USER_PRM_DATA_LEN, "Max_User_Prm_Data_Len");
        if (module->reference < 0 && gsd->values[PLC_GSD_REVISION] >= 3)
            plc_gsd_note(reader, module->line, "\"%s\" has no module reference", module->name);
    }
    if (gsd->module_count == 0)
        plc_gsd_note(reader, 0, "there is no Module");
}

static bool find_start(struct plc_gsd_reader *reader)
{
    for (bool first = true; plc_scan_statement(reader); first = false) {
        if (strcasecmp(reader->word, "#Profibus_DP") == 0)
            return true;
        if (first)
            plc_gsd_note(reader, reader->line, "#Profibus_DP must come first");
    }
    plc_gsd_note(reader, 0, "#Profibus_DP is missing");
    return false;
}

bool plc_gsd_read(struct plc_gsd *gsd, const char *text, size_t len)
{
    struct plc_gsd_reader reader = {.gsd = gsd, .rest = text, .end = text + len};

    memset(gsd, 0, sizeof(*gsd));
    gsd->station.name = "station";
    gsd->station.refs = gsd->station_refs;
    if (len >= 3 && memcmp(text, "\xEF\xBB\xBF", 3) == 0) {
        plc_gsd_note(&reader, 1, "the file starts with a byte-order mark");
        reader.rest += 3;
    }
    if (!find_start(&reader))
        return false;
    while (plc_scan_statement(&reader)) {
        if (!plc_gsd_read_block(&reader) && !plc_gsd_read_keyword(&reader))
            plc_gsd_note(&reader, reader.line, "unknown keyword %s", reader.word);
        else if (reader.malformed || *reader.at)
            plc_gsd_note(&reader, reader.line, "%s: syntax error", reader.word);
    }
    plc_gsd_finish_blocks(&reader);
    bool has_ident = plc_gsd_finish_keywords(&reader);

    plc_gsd_check_custom(&reader);
    finish_station(&reader);
    fill_in_limits(&reader);
    check_totals(&reader);
    return has_ident && gsd->module_count > 0 && !reader.full;
}
