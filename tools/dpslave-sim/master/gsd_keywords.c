/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The GSD statements that stand alone: what each takes, and when it must be there. */
#include <stdio.h>
#include <strings.h>

#include "tools/dpslave-sim/master/gsd_reader.h"

enum value_kind {
    NUMBER,
    STRING, /* of at most MOST characters */
    FREE    /* not looked at, and may be repeated */
};

enum need {
    OPTIONAL,
    MANDATORY,
    IF_MODULAR,
    IF_EXTENDED
};

struct keyword {
    const char *name;
    enum value_kind kind;
    int least, most;
    enum need need;
    int revision; /* the first GSD_Revision that has it */
};

#define FLAG(name, revision)                                                                       \
    {                                                                                              \
        name, NUMBER, 0, 1, OPTIONAL, revision                                                     \
    }
#define ALARM(name) FLAG(name "_Alarm_supp", 3), FLAG(name "_Alarm_required", 3)
#define TEXT(name, limit, need)                                                                    \
    {                                                                                              \
        name, STRING, 0, limit, need, 0                                                            \
    }
#define IGNORED(name)                                                                              \
    {                                                                                              \
        name, FREE, 0, 0, OPTIONAL, 0                                                              \
    }

static const struct keyword keywords[] = {
    [PLC_GSD_REVISION] = {"GSD_Revision", NUMBER, 0, 255, MANDATORY, 0},
    [PLC_GSD_IDENT_NUMBER] = {"Ident_Number", NUMBER, 0, 65535, MANDATORY, 0},
    [PLC_GSD_MIN_SLAVE_INTERVALL] = {"Min_Slave_Intervall", NUMBER, 0, 65535, MANDATORY, 0},
    [PLC_GSD_MAX_DIAG_DATA_LEN] = {"Max_Diag_Data_Len", NUMBER, 6, 244, MANDATORY, 0},
    [PLC_GSD_MODULAR_STATION] = FLAG("Modular_Station", 0),
    [PLC_GSD_MAX_MODULE] = {"Max_Module", NUMBER, 1, 255, IF_MODULAR, 0},
    [PLC_GSD_MAX_INPUT_LEN] = {"Max_Input_Len", NUMBER, 0, 244, IF_MODULAR, 0},
    [PLC_GSD_MAX_OUTPUT_LEN] = {"Max_Output_Len", NUMBER, 0, 244, IF_MODULAR, 0},
    [PLC_GSD_MAX_DATA_LEN] = {"Max_Data_Len", NUMBER, 0, 488, IF_MODULAR, 0},
    [PLC_GSD_MAX_USER_PRM_DATA_LEN] = {"Max_User_Prm_Data_Len", NUMBER, 0, 237, IF_EXTENDED, 0},
    [PLC_GSD_USER_PRM_DATA_LEN] = {"User_Prm_Data_Len", NUMBER, 0, 237, OPTIONAL, 0},
    [PLC_GSD_FAIL_SAFE] = FLAG("Fail_Safe", 0),
    [PLC_GSD_DPV1_SLAVE] = FLAG("DPV1_Slave", 3),
    [PLC_GSD_C1_RESPONSE_TIMEOUT] = {"C1_Response_Timeout", NUMBER, 1, 65535, OPTIONAL, 3},
    [PLC_GSD_C2_RESPONSE_TIMEOUT] = {"C2_Response_Timeout", NUMBER, 1, 65535, OPTIONAL, 3},
    [PLC_GSD_WD_BASE_1MS_SUPP] = FLAG("WD_Base_1ms_supp", 3),
    [PLC_GSD_C1_READ_WRITE_SUPP] = FLAG("C1_Read_Write_supp", 3),
    [PLC_GSD_C2_READ_WRITE_SUPP] = FLAG("C2_Read_Write_supp", 3),
    [PLC_GSD_CHECK_CFG_MODE] = FLAG("Check_Cfg_Mode", 3),
    [PLC_GSD_ALARM_TYPE_MODE_SUPP] = FLAG("Alarm_Type_Mode_supp", 3),
    [PLC_GSD_ALARM_SEQUENCE_MODE_COUNT] = {"Alarm_Sequence_Mode_Count", NUMBER, 0, 32, OPTIONAL, 3},
    [PLC_GSD_DIAGNOSTIC_ALARM_SUPP] = FLAG("Diagnostic_Alarm_supp", 3),
    [PLC_GSD_PROCESS_ALARM_SUPP] = FLAG("Process_Alarm_supp", 3),
    [PLC_GSD_PULL_PLUG_ALARM_SUPP] = FLAG("Pull_Plug_Alarm_supp", 3),
    [PLC_GSD_DIAGNOSTIC_ALARM_REQUIRED] = FLAG("Diagnostic_Alarm_required", 3),
    [PLC_GSD_PROCESS_ALARM_REQUIRED] = FLAG("Process_Alarm_required", 3),
    [PLC_GSD_PULL_PLUG_ALARM_REQUIRED] = FLAG("Pull_Plug_Alarm_required", 3),
    TEXT("Vendor_Name", PLC_GSD_NAME_LIMIT, MANDATORY),
    TEXT("Model_Name", PLC_GSD_NAME_LIMIT, MANDATORY),
    TEXT("Revision", PLC_GSD_NAME_LIMIT, MANDATORY),
    TEXT("Hardware_Release", PLC_GSD_NAME_LIMIT, MANDATORY),
    TEXT("Software_Release", PLC_GSD_NAME_LIMIT, MANDATORY),
    TEXT("Implementation_Type", PLC_GSD_NAME_LIMIT, OPTIONAL),
    TEXT("OrderNumber", PLC_GSD_NAME_LIMIT, OPTIONAL),
    TEXT("Bitmap_Device", 8, OPTIONAL),
    TEXT("Bitmap_Diag", 8, OPTIONAL),
    TEXT("Bitmap_SF", 8, OPTIONAL),
    {"Protocol_Ident", NUMBER, 0, 0, MANDATORY, 0},
    {"Station_Type", NUMBER, 0, 0, MANDATORY, 0},
    {"Slave_Family", FREE, 0, 0, MANDATORY, 0},
    {"Modul_Offset", NUMBER, 0, 255, IF_MODULAR, 0},
    {"Revision_Number", NUMBER, 0, 63, OPTIONAL, 0},
    {"Repeater_Ctrl_Sig", NUMBER, 0, 2, OPTIONAL, 0},
    {"24V_Pins", NUMBER, 0, 2, OPTIONAL, 0},
    {"C1_Max_Data_Len", NUMBER, 0, 240, OPTIONAL, 3},
    {"C2_Max_Data_Len", NUMBER, 0, 240, OPTIONAL, 3},
    {"C2_Max_Count_Channels", NUMBER, 0, 49, OPTIONAL, 3},
    {"Max_Initiate_PDU_Length", NUMBER, 52, 244, OPTIONAL, 3},
    {"Diag_Update_Delay", NUMBER, 0, 255, OPTIONAL, 3},
    FLAG("FMS_supp", 0),
    FLAG("Redundancy", 0),
    FLAG("Freeze_Mode_supp", 0),
    FLAG("Sync_Mode_supp", 0),
    FLAG("Auto_Baud_supp", 0),
    FLAG("Set_Slave_Add_supp", 0),
    FLAG("Fail_Safe_required", 0),
    FLAG("C1_Read_Write_required", 3),
    FLAG("C2_Read_Write_required", 3),
    FLAG("DPV1_Data_Types", 3),
    FLAG("Extra_Alarm_SAP_supp", 3),
    FLAG("Publisher_supp", 3),
    FLAG("Ident_Maintenance_supp", 5),
    ALARM("Status"),
    ALARM("Update"),
    ALARM("Manufacturer_Specific"),
    IGNORED("Unit_Diag_Area"),
    IGNORED("Unit_Diag_Area_End"),
    IGNORED("SlotDefinition"),
    IGNORED("Slot"),
    IGNORED("EndSlotDefinition"),
    IGNORED("Preset"),
    IGNORED("FixPresetModules"),
};

_Static_assert(COUNT(keywords) <= PLC_GSD_MAX_KEYWORDS, "keyword_lines is too short");

static const struct {
    const char *name;
    unsigned baud;
} rates[PLC_GSD_RATES] = {
    {"9.6", 9600},   {"19.2", 19200},   {"45.45", 45450}, {"93.75", 93750}, {"187.5", 187500},
    {"500", 500000}, {"1.5M", 1500000}, {"3M", 3000000},  {"6M", 6000000},  {"12M", 12000000},
};

const char *plc_gsd_key_name(enum plc_gsd_key key)
{
    return keywords[key].name;
}

static void mark_seen(struct plc_gsd_reader *reader, unsigned *line)
{
    if (*line)
        plc_gsd_note(reader, reader->line, "%s was already given in line %u", reader->word, *line);
    *line = reader->line;
    plc_scan_expect(reader, '=');
}

static bool read_rate(struct plc_gsd_reader *reader, size_t i)
{
    char supp[16], tsdr[16];

    snprintf(supp, sizeof(supp), "%s_supp", rates[i].name);
    snprintf(tsdr, sizeof(tsdr), "MaxTsdr_%s", rates[i].name);
    if (strcasecmp(reader->word, supp) == 0) {
        mark_seen(reader, &reader->rate_lines[i][0]);
        reader->gsd->rates[i].supported = plc_scan_number(reader, 0, 1);
    } else if (strcasecmp(reader->word, tsdr) == 0) {
        mark_seen(reader, &reader->rate_lines[i][1]);
        reader->gsd->rates[i].max_tsdr = (unsigned)plc_scan_number(reader, 0, UINT16_MAX);
    } else {
        return false;
    }
    return true;
}

static void read_value(struct plc_gsd_reader *reader, size_t i)
{
    const struct keyword *keyword = &keywords[i];

    if (keyword->kind == FREE) {
        reader->keyword_lines[i] = reader->line;
        plc_scan_skip(reader);
        return;
    }
    mark_seen(reader, &reader->keyword_lines[i]);
    if (keyword->kind == STRING) {
        plc_scan_string(reader, (size_t)keyword->most, false);
        return;
    }
    int64_t value = plc_scan_number(reader, keyword->least, keyword->most);

    if (i < PLC_GSD_KEYS)
        reader->gsd->values[i] = value;
}

bool plc_gsd_read_keyword(struct plc_gsd_reader *reader)
{
    for (size_t i = 0; i < COUNT(keywords); i++) {
        if (strcasecmp(reader->word, keywords[i].name) == 0) {
            read_value(reader, i);
            return true;
        }
    }
    for (size_t i = 0; i < COUNT(rates); i++)
        if (read_rate(reader, i))
            return true;
    return false;
}

static void finish_rates(struct plc_gsd_reader *reader)
{
    bool any = false;

    for (size_t i = 0; i < COUNT(rates); i++) {
        struct plc_gsd_rate *rate = &reader->gsd->rates[i];

        rate->baud = rates[i].baud;
        any |= rate->supported;
        if (rate->supported && !rate->max_tsdr)
            plc_gsd_note(reader, reader->rate_lines[i][0], "MaxTsdr_%s is missing", rates[i].name);
    }
    if (!any)
        plc_gsd_note(reader, 0, "no rate is supported");
}

static void check_data_len(struct plc_gsd_reader *reader)
{
    const int64_t *values = reader->gsd->values;
    int64_t in = values[PLC_GSD_MAX_INPUT_LEN], out = values[PLC_GSD_MAX_OUTPUT_LEN];
    int64_t both = values[PLC_GSD_MAX_DATA_LEN];
    unsigned line = reader->keyword_lines[PLC_GSD_MAX_DATA_LEN];

    if (line && (both < in || both < out || both > in + out))
        plc_gsd_note(reader, line, "Max_Data_Len does not fit Max_Input_Len and Max_Output_Len");
}

bool plc_gsd_finish_keywords(struct plc_gsd_reader *reader)
{
    const int64_t *values = reader->gsd->values;
    const bool needed[] = {
        [MANDATORY] = true,
        [IF_MODULAR] = values[PLC_GSD_MODULAR_STATION],
        [IF_EXTENDED] = reader->extended,
    };

    for (size_t i = 0; i < COUNT(keywords); i++) {
        unsigned line = reader->keyword_lines[i];

        if (!line && needed[keywords[i].need])
            plc_gsd_note(reader, 0, "%s is missing", keywords[i].name);
        if (line && keywords[i].revision > values[PLC_GSD_REVISION])
            plc_gsd_note(reader, line, "%s needs GSD_Revision %d", keywords[i].name,
                         keywords[i].revision);
    }
    finish_rates(reader);
    check_data_len(reader);
    return reader->keyword_lines[PLC_GSD_IDENT_NUMBER];
}
