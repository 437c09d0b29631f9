/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * What the syntax allows, but none of 150 vendors' files does, most of them from STEP 7 itself.
 * Nobody knows whether a Siemens tool would import a file that did.
 */
#include "tools/dpslave-sim/master/gsd_reader.h"

enum {
    HIGHEST_MAX_TSDR = 1023,
    USUAL_ALARM_COUNT = 32
};

/* A keyword that is set needs its companion set too. */
static const struct {
    enum plc_gsd_key key, companion;
} companions[] = {
    {PLC_GSD_WD_BASE_1MS_SUPP, PLC_GSD_DPV1_SLAVE},
    {PLC_GSD_C1_READ_WRITE_SUPP, PLC_GSD_DPV1_SLAVE},
    {PLC_GSD_C2_READ_WRITE_SUPP, PLC_GSD_DPV1_SLAVE},
    {PLC_GSD_DIAGNOSTIC_ALARM_SUPP, PLC_GSD_DPV1_SLAVE},
    {PLC_GSD_PULL_PLUG_ALARM_SUPP, PLC_GSD_DPV1_SLAVE},
    {PLC_GSD_DIAGNOSTIC_ALARM_SUPP, PLC_GSD_ALARM_TYPE_MODE_SUPP},
    {PLC_GSD_PULL_PLUG_ALARM_SUPP, PLC_GSD_CHECK_CFG_MODE},
};

static void check_keywords(struct plc_gsd_reader *reader)
{
    const int64_t *values = reader->gsd->values;
    int64_t count = values[PLC_GSD_ALARM_SEQUENCE_MODE_COUNT];

    for (size_t i = 0; i < COUNT(companions); i++)
        if (values[companions[i].key] && !values[companions[i].companion])
            plc_gsd_note(reader, reader->keyword_lines[companions[i].key], "%s needs %s=1",
                         plc_gsd_key_name(companions[i].key),
                         plc_gsd_key_name(companions[i].companion));
    for (enum plc_gsd_key key = PLC_GSD_DIAGNOSTIC_ALARM_REQUIRED;
         key <= PLC_GSD_PULL_PLUG_ALARM_REQUIRED; key++)
        if (values[key])
            plc_gsd_note(reader, reader->keyword_lines[key], "%s is 0 in every vendor's file",
                         plc_gsd_key_name(key));
    if (count != 0 && count != USUAL_ALARM_COUNT)
        plc_gsd_note(reader, reader->keyword_lines[PLC_GSD_ALARM_SEQUENCE_MODE_COUNT],
                     "Alarm_Sequence_Mode_Count is 0 or %d in every vendor's file",
                     USUAL_ALARM_COUNT);
}

static void check_definitions(struct plc_gsd_reader *reader)
{
    const struct plc_gsd *gsd = reader->gsd;

    for (size_t i = 0; i < gsd->list_count && gsd->prm_count > 0; i++) {
        if (gsd->lists[i].line > gsd->prms[0].line) {
            plc_gsd_note(reader, gsd->lists[i].line,
                         "every PrmText must come before the first ExtUserPrmData");
            break;
        }
    }
    for (const struct plc_gsd_prm *prm = gsd->prms; prm < gsd->prms + gsd->prm_count; prm++)
        if (prm->initial > INT32_MAX)
            plc_gsd_note(reader, prm->line, "the default of \"%s\" is above %d", prm->name,
                         INT32_MAX);
}

void plc_gsd_check_custom(struct plc_gsd_reader *reader)
{
    for (size_t i = 0; i < PLC_GSD_RATES; i++)
        if (reader->gsd->rates[i].max_tsdr > HIGHEST_MAX_TSDR)
            plc_gsd_note(reader, reader->rate_lines[i][1],
                         "this MaxTsdr is above %d, where STEP 7's dialog ends", HIGHEST_MAX_TSDR);
    check_keywords(reader);
    check_definitions(reader);
}
