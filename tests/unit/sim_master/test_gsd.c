/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The simulated master's GSD reader, its findings, and the bytes that it builds. */
#include <criterion/criterion.h>
#include <stdio.h>
#include <string.h>

#include "tools/dpslave-sim/master/diagnosis.h"
#include "tools/dpslave-sim/master/project.h"

static const char *const sample[] = {
    [1] = "#Profibus_DP",
    [2] = "GSD_Revision=3",
    [3] = "Vendor_Name=\"Semi; colon\" ; and a comment",
    [4] = "Model_Name=\"Sample\"",
    [5] = "Revision=\"1\"",
    [6] = "ident_number = 0x1234",
    [7] = "Protocol_Ident=0",
    [8] = "Station_Type=0",
    [9] = "Hardware_Release=\"1\"",
    [10] = "Software_Release=\"1\"",
    [11] = "Min_Slave_Intervall=010",
    [12] = "Max_Diag_Data_Len=32",
    [13] = "Slave_Family=3@Sample",
    [14] = "187.5_supp=1",
    [15] = "MaxTsdr_187.5=60",
    [16] = "Modular_Station=1",
    [17] = "Max_Module=3",
    [18] = "Max_Input_Len=56",
    [19] = "Max_Output_Len=8",
    [20] = "Max_Data_Len=64",
    [21] = "Modul_Offset=1",
    [22] = "DPV1_Slave=1",
    [23] = "PrmText=1",
    [24] = "Text(8)=\"+/-10 V\"",
    [25] = "Text(9)=\"+/-5 V\"",
    [26] = "EndPrmText",
    [27] = "ExtUserPrmData=1 \"Range\"",
    [28] = "BitArea(1-4) 8 8,9",
    [29] = "Prm_Text_Ref=1",
    [30] = "EndExtUserPrmData",
    [31] = "ExtUserPrmData=2 \"Offset\"",
    [32] = "Signed16 -2 -100--1",
    [33] = "EndExtUserPrmData",
    [34] = "Max_User_Prm_Data_Len=16",
    [35] = "Ext_User_Prm_Data_Const(0)=0x00,0x00,0x00",
    [36] = "Channel_Diag(16)=\"Calibration lost\"",
    [37] = "Module=\"4 AI\" 0x53",
    [38] = "1",
    [39] = "Ext_Module_Prm_Data_Len=4",
    [40] = "Ext_User_Prm_Data_Const(0)=0x91,\\",
    [41] = "  0xFF,0xFE",
    [42] = "Ext_User_Prm_Data_Ref(0)=1",
    [43] = "Ext_User_Prm_Data_Ref(1)=2",
    [44] = "EndModule",
    [45] = "Module=\"Special\" 0xC0,0x00,0x2F",
    [46] = "2",
    [47] = "EndModule",
};

static struct plc_gsd gsd;
static struct plc_project project;
static char file[4096], message[512];
static struct text error;

/* Reads the sample with one line replaced; line 0 replaces none. */
static bool read_with(unsigned line, const char *replacement)
{
    struct text text = TEXT_IN(file);

    for (unsigned i = 1; i < COUNT(sample); i++)
        text_add(&text, "%s\r\n", i == line ? replacement : sample[i]);
    bool usable = plc_gsd_read(&gsd, file, text.len);

    error = TEXT_IN(message);
    plc_project_init(&project, &gsd);
    return usable;
}

static bool found(unsigned line, const char *words)
{
    for (size_t i = 0; i < gsd.finding_count; i++)
        if (gsd.findings[i].line == line && strstr(gsd.findings[i].text, words))
            return true;
    return false;
}

Test(sim_gsd, a_clean_file_has_no_findings)
{
    cr_assert(read_with(0, NULL));
    cr_assert_eq(gsd.finding_count, 0, "%u: %s", gsd.findings[0].line, gsd.findings[0].text);
    cr_assert_eq(gsd.values[PLC_GSD_MIN_SLAVE_INTERVALL], 10);
    cr_assert_eq(plc_gsd_find_rate(&gsd, 187500)->max_tsdr, 60);
    cr_assert_not(plc_gsd_find_rate(&gsd, 19200)->supported);
}

Test(sim_gsd, each_flaw_is_found_at_its_line_and_the_file_stays_usable)
{
    static const struct {
        unsigned line;
        const char *replacement;
        unsigned found_at;
        const char *words;
    } cases[] = {
        {1, "\xEF\xBB\xBF#Profibus_DP", 1, "byte-order mark"},
        {1, "Revision=\"1\"\r\n#Profibus_DP", 1, "must come first"},
        {2, "GSD_Revision=2", 22, "needs GSD_Revision 3"},
        {3, "Vendor_Name=\"B\xFCro\"", 3, "not printable ASCII"},
        {4, "Model_Name=\"Sample\"\n", 4, "CR LF"},
        {4, "Model_Name=\"123456789012345678901234567890123\"", 4, "33 characters"},
        {4, "Model_Name=\"open", 4, "syntax error"},
        {4, "Revision=\"1\"", 5, "already given in line 4"},
        {4, "Modell_Name=\"x\"", 4, "unknown keyword"},
        {4, "", 0, "Model_Name is missing"},
        {7, "Protocol_Ident=0 ;23456789 123456789 123456789 123456789 123456789 123456789 1234", 7,
         "81 characters"},
        {8, "Station_Type=1", 8, "outside 0 to 0"},
        {14, "", 0, "no rate"},
        {15, "", 14, "MaxTsdr_187.5 is missing"},
        {15, "MaxTsdr_187.5=1024", 15, "above 1023"},
        {17, "", 0, "Max_Module is missing"},
        {18, "Max_Input_Len=47", 45, "Max_Input_Len is 47"},
        {20, "Max_Data_Len=65", 20, "does not fit"},
        {22, "WD_Base_1ms_supp=1", 22, "WD_Base_1ms_supp needs DPV1_Slave=1"},
        {22, "C1_Read_Write_supp=1", 22, "needs DPV1_Slave=1"},
        {36, "Diagnostic_Alarm_supp=1", 36, "needs Alarm_Type_Mode_supp=1"},
        {36, "Pull_Plug_Alarm_supp=1", 36, "needs Check_Cfg_Mode=1"},
        {36, "Diagnostic_Alarm_required=1", 36, "0 in every vendor's file"},
        {36, "Alarm_Sequence_Mode_Count=8", 36, "0 or 32"},
        {36, "PrmText=2\r\nText(0)=\"late\"\r\nEndPrmText", 36, "before the first ExtUserPrmData"},
        {23, "PrmText=2\r\nEndPrmText\r\nPrmText=1", 24, "has no text"},
        {32, "Unsigned32 2147483648 0-4294967295", 31, "above 2147483647"},
        {36, "X_Unit_Diag_Bit(24)=\"stray\"", 36, "outside its block"},
        {36, "UnitDiagType=129\r\nX_Unit_Diag_Bit(0)=\"x\"\r\nEndUnitDiagType", 37,
         "outside 24 to"},
        {36, "UnitDiagType=130", 37, "no end"},
        {25, "Text(8)=\"again\"", 25, "twice"},
        {26, "", 27, "no end"},
        {28, "BitArea(1-4) 7 8,9", 28, "not among its values"},
        {28, "BitArea(1-3) 8 8,9", 28, "outside 0 to 7"},
        {28, "BitArea(1-4) 9 8,9", 42, "not in the Const bytes"},
        {29, "Prm_Text_Ref=2", 29, "not defined before"},
        {31, "ExtUserPrmData=1 \"Offset\"", 31, "defined twice"},
        {31, "ExtUserPrmData=2 \"Range\"", 43, "two parameters"},
        {34, "Max_User_Prm_Data_Len=6", 37, "needs 7 bytes"},
        {34, "", 0, "Max_User_Prm_Data_Len is missing"},
        {35, "", 22, "status bytes"},
        {36, "Text(1)=\"stray\"", 36, "outside its block"},
        {39, "Ext_Module_Prm_Data_Len=2", 37, "take 3 bytes"},
        {43, "Ext_User_Prm_Data_Ref(3)=2", 37, "take 5 bytes"},
        {43, "Ext_User_Prm_Data_Ref(0)=2", 43, "overlaps"},
        {43, "Ext_User_Prm_Data_Ref(1)=3", 43, "not defined before"},
        {45, "Module=\"4 AI\" 0x10", 45, "defined twice"},
        {45, "Module=\"Special\" 0xC0,0x00", 45, "incomplete"},
        {46, "1", 46, "also that of \"4 AI\""},
        {46, "", 45, "no module reference"},
    };

    for (size_t i = 0; i < COUNT(cases); i++) {
        cr_expect(read_with(cases[i].line, cases[i].replacement), "%s", cases[i].words);
        cr_expect(found(cases[i].found_at, cases[i].words), "wanted %s; first is %u: %s",
                  cases[i].words, gsd.findings[0].line, gsd.findings[0].text);
    }
}

Test(sim_gsd, a_file_without_header_or_ident_is_of_no_use)
{
    cr_assert_not(read_with(1, ""));
    cr_assert(found(0, "#Profibus_DP is missing"));
    cr_assert_not(read_with(6, ""));
    cr_assert(found(0, "Ident_Number is missing"));
}

Test(sim_gsd, a_file_that_is_cut_inside_a_line_always_has_a_finding)
{
    read_with(0, NULL);
    for (size_t len = 1; len < strlen(file); len += 7) {
        plc_gsd_read(&gsd, file, len);
        cr_assert(gsd.finding_count > 0 || file[len - 1] == '\n');
    }
}

Test(sim_gsd, modules_and_settings_become_the_bytes_of_set_prm_and_chk_cfg)
{
    static const uint8_t prm[] = {0, 0, 0, 0x91, 0xFF, 0x9C, 0, 0x93, 0xFF, 0xFE, 0};
    static const uint8_t cfg[] = {0x53, 0x53};

    read_with(0, NULL);
    cr_assert(plc_project_add(&project, "4 AI", &error));
    cr_assert(plc_project_add(&project, "4 AI", &error));
    cr_assert(plc_project_set(&project, 1, "Offset", "-100", &error));
    cr_assert(plc_project_set(&project, 2, "Range", "+/-5 V", &error));
    cr_assert_eq(project.slave.ident, 0x1234);
    cr_assert_eq(project.slave.user_prm_len, sizeof(prm));
    cr_assert_arr_eq(project.slave.user_prm, prm, sizeof(prm));
    cr_assert_eq(project.slave.cfg_len, sizeof(cfg));
    cr_assert_arr_eq(project.slave.cfg, cfg, sizeof(cfg));
    cr_assert_eq(project.slots[2].input_at, 8);
}

Test(sim_gsd, a_default_overrides_the_const_byte)
{
    read_with(28, "BitArea(1-4) 9 8,9");
    cr_assert(plc_project_add(&project, "4 AI", &error));
    cr_assert_eq(project.slave.user_prm[3], 0x93);
}

Test(sim_gsd, the_older_user_prm_data_serves_where_there_is_nothing_else)
{
    read_with(35, "User_Prm_Data_Len=3\r\nUser_Prm_Data=1,2,3");
    cr_assert_eq(gsd.finding_count, 0);
    cr_assert_eq(project.slave.user_prm_len, 3);
    cr_assert_arr_eq(project.slave.user_prm, "\1\2\3", 3);
}

Test(sim_gsd, a_special_identifier_gives_its_output_length_first)
{
    read_with(0, NULL);
    cr_assert(plc_project_add(&project, "Special", &error));
    cr_assert_eq(project.slave.output_len, 1);
    cr_assert_eq(project.slave.input_len, 48);
    cr_assert_not(plc_project_add(&project, "Special", &error));
    cr_assert_str_eq(message,
                     "\"Special\" in slot 2 makes 96 input bytes, and the station takes 56");
    cr_assert_eq(project.slot_count, 1);
}

Test(sim_gsd, a_wrong_name_or_value_is_answered_with_the_choices)
{
    read_with(0, NULL);
    cr_assert_not(plc_project_add(&project, "8 AI", &error));
    cr_assert(strstr(message, "it has \"4 AI\", \"Special\""));
    cr_assert(plc_project_add(&project, "4 AI", &error));
    cr_assert_not(plc_project_set(&project, 1, "Gain", "1", &error));
    cr_assert(strstr(message, "it has \"Range\", \"Offset\""));
    cr_assert_not(plc_project_set(&project, 1, "Range", "10", &error));
    cr_assert(strstr(message, "it takes \"+/-10 V\", \"+/-5 V\""));
    cr_assert_not(plc_project_set(&project, 1, "Offset", "0", &error));
    cr_assert(strstr(message, "it takes -100 to -1"));
    cr_assert_not(plc_project_set(&project, 2, "Range", "8", &error));
}

Test(sim_gsd, diagnosis_is_put_into_words)
{
    static const uint8_t diag[] = {0x08, 0x0C, 0x00, 0x01, 0x12, 0x34, 0x42, 0x02, 0x05, 0x82,
                                   0x00, 0x00, 0x34, 0x81, 0x43, 0xA6, 0x80, 0x80, 0x30, 0x44};

    read_with(0, NULL);
    plc_diag_describe(&error, diag, sizeof(diag), &gsd);
    cr_assert_str_eq(message, "Ext_Diag, WD_On, master 1, ident 0x1234; identifier 1 has diagnosis"
                              "; slot 2: faulty; slot 3: missing; identifier 1 input 3: line break"
                              "; identifier 0 output 0: Calibration lost; malformed block: 44");
}
