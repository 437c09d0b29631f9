/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The GSD writer. */
#include "dp/gsd.h"

#include <string.h>

#include "tests/unit/dp/vbus.h"

static struct gsd gsd;
static const struct gsd_device device = {
    .model = "Test rack",
    .info = "For tests",
    .ident = 0xD950,
    .family = 3,
    .max_modules = 4,
    .max_inputs = 136,
    .max_outputs = 32,
    .max_prm = 40,
    .max_diag = 104,
    .dpv1 = true,
    .set_slave_add = true,
};
static const struct choice orders[] = {{0, "big", "Big-endian"}, {1, "little", NULL}, {0}};

static void begin(void)
{
    gsd_begin(&gsd, &device, &(struct fdl_timing){.response = MS(2)});
}

static const char *section(int part)
{
    return (const char *[]){gsd.head.chars, gsd.definitions.chars, gsd.body.chars}[part];
}

static char *flatten(void)
{
    static char text[3 * GSD_SECTION_SIZE];
    size_t len = 0;

    for (int part = 0; part < 3; part++)
        for (const char *at = section(part); *at; at++)
            if (*at != '\r')
                text[len++] = *at;
    text[len] = '\0';
    return text;
}

static void expect(const char *lines)
{
    cr_assert(strstr(flatten(), lines), "expected %s in\n%s", lines, flatten());
}

TestSuite(dp_gsd, .init = begin);

Test(dp_gsd, the_mandatory_keywords_and_length_totals_are_there)
{
    static const char *const lines[] = {
        "\nGSD_Revision=5\n",
        "\nVendor_Name=\"",
        "\nModel_Name=\"Test rack\"\n",
        "\nRevision=\"",
        "\nIdent_Number=0xD950\n",
        "\nProtocol_Ident=0\n",
        "\nStation_Type=0\n",
        "\nHardware_Release=\"",
        "\nSoftware_Release=\"",
        "\nMin_Slave_Intervall=1\n",
        "\nSlave_Family=3\n",
        "\nModular_Station=1\n",
        "\nMax_Module=4\n",
        "\nMax_Input_Len=136\nMax_Output_Len=32\nMax_Data_Len=168\n",
        "\nMax_Diag_Data_Len=104\nMax_User_Prm_Data_Len=40\n",
        "\nFreeze_Mode_supp=1\nSync_Mode_supp=1\nSet_Slave_Add_supp=1\nFail_Safe=1\n",
        "DPSLD950.GSD",
    };

    cr_assert_eq(strncmp(gsd.head.chars, "#Profibus_DP\r\n", 14), 0);
    for (size_t i = 0; i < COUNT(lines); i++)
        expect(lines[i]);
}

Test(dp_gsd, each_rate_has_its_max_tsdr_and_hopeless_rates_are_left_out)
{
    expect("\n; Tslot 100\n9.6_supp=1\nMaxTsdr_9.6=60\n");
    expect("\n; Tslot 640\n45.45_supp=1\nMaxTsdr_45.45=400\n");
    expect("\n; Tslot 415\n187.5_supp=1\nMaxTsdr_187.5=375\n");
    expect("\n; Tslot 1100\n500_supp=1\nMaxTsdr_500=1000\n; The true MaxTsdr is 3000\n");
    expect("\n; The true MaxTsdr is 12000\n; Tslot 12150\n6M_supp=1\nMaxTsdr_6M=1023\n"
           "Auto_Baud_supp=1\n");
    gsd.true_max_tsdr = true;
    gsd_begin(&gsd, &device, &(struct fdl_timing){.response = MS(40), .fixed_baud = 19200});
    expect("\nMaxTsdr_187.5=7500\nAuto_Baud_supp=0\n");
}

Test(dp_gsd, dp_v1_is_declared_only_where_it_works)
{
    expect("\nDPV1_Slave=1\nC1_Read_Write_supp=1\nC1_Max_Data_Len=240\n");
    expect("\nC2_Read_Write_supp=1\nC2_Max_Data_Len=240\n");
    expect("\nC2_Max_Count_Channels=3\n");
    expect("\nWD_Base_1ms_supp=1\n");
    expect("\nDiagnostic_Alarm_supp=1\nPull_Plug_Alarm_supp=1\nAlarm_Type_Mode_supp=1\n"
           "Alarm_Sequence_Mode_Count=32\nCheck_Cfg_Mode=1\n");
    gsd_begin(&gsd, &(struct gsd_device){.model = "Plain"}, &VBUS_TIMING);
    cr_assert(!strstr(flatten(), "DPV1") && !strstr(flatten(), "C2_") && !strstr(flatten(), "WD_"));
    cr_assert(!strstr(flatten(), "Alarm") && !strstr(flatten(), "Check_Cfg"));
    expect("\nSet_Slave_Add_supp=0\n");
}

Test(dp_gsd, parameters_are_defined_once_before_their_use_with_defaults_in_both_places)
{
    static const struct gsd_param params[] = {
        {"Byte order", 0, 7, 1, .choices = orders},
        {"Filter", 0, 1, 3, 0, 5, NULL},
        {"Limit", 1, 0, 16, -5000, 5000, NULL},
        {"Delay", 3, 0, 8, 1, 255, NULL},
    };
    const struct gsd_block block = {(const uint8_t[]){0x86, 0xFF, 0x9C, 0xC8}, 4, params, 4};

    gsd_station_parameters(&gsd, &(struct gsd_block){(const uint8_t[]){0x80, 0, 0}, 3, params, 1});
    gsd_module(&gsd, "4 AI", "Inputs", 17, (const uint8_t[]){0x53}, 1, &block);
    expect("\nPrmText=1\nText(0)=\"Big-endian\"\nText(1)=\"little\"\nEndPrmText\n\n"
           "ExtUserPrmData=1 \"Byte order\"\nBit(7) 1 0-1\nPrm_Text_Ref=1\nEndExtUserPrmData\n\n"
           "ExtUserPrmData=2 \"Filter\"\nBitArea(1-3) 3 0-5\nEndExtUserPrmData\n\n"
           "ExtUserPrmData=3 \"Limit\"\nSigned16 -100 -5000-5000\nEndExtUserPrmData\n\n"
           "ExtUserPrmData=4 \"Delay\"\nUnsigned8 200 1-255\nEndExtUserPrmData\n\n"
           "Ext_User_Prm_Data_Const(0)=0x80,0x00,0x00\nExt_User_Prm_Data_Ref(0)=1\n\n"
           "Module=\"4 AI\" 0x53\n17\nInfo_Text=\"Inputs\"\nExt_Module_Prm_Data_Len=4\n"
           "Ext_User_Prm_Data_Const(0)=0x86,0xFF,0x9C,0xC8\nExt_User_Prm_Data_Ref(0)=2\n"
           "Ext_User_Prm_Data_Ref(0)=1\nExt_User_Prm_Data_Ref(1)=3\nExt_User_Prm_Data_Ref(3)=4\n"
           "EndModule\n");
    cr_assert(gsd_complete(&gsd));
}

Test(dp_gsd, diagnosis_texts_are_written)
{
    gsd_begin_status_block(&gsd, 0x81);
    gsd_diag_bit(&gsd, 24, "Supply low");
    gsd_diag_area(&gsd, 32, 33, orders + 1);
    gsd_end_status_block(&gsd);
    gsd_diag_bit(&gsd, 0, "Hot");
    expect("\nUnitDiagType=129\nX_Unit_Diag_Bit(24)=\"Supply low\"\n"
           "X_Unit_Diag_Area=32-33\nX_Value(1)=\"little\"\nX_Unit_Diag_Area_End\n"
           "EndUnitDiagType\nUnit_Diag_Bit(0)=\"Hot\"\n");
}

Test(dp_gsd, all_texts_come_before_the_first_parameter)
{
    static const struct gsd_param params[] = {
        {"Limit", 0, 0, 8, 0, 100, NULL},
        {"Byte order", 1, 0, 1, .choices = orders},
    };

    gsd_station_parameters(&gsd, &(struct gsd_block){(const uint8_t[]){0, 0}, 2, params, 2});
    expect("\nEndPrmText\n\nExtUserPrmData=1 \"Limit\"\n");
}

Test(dp_gsd, any_text_gives_ascii_with_crlf_short_lines_and_short_strings)
{
    static const uint8_t zeros[237];
    const char *name =
        "a\"b;c\\d\r\nK\xC3\xBChler 56789012345678901234567890123456789012345678901234"
        "567890123456789";

    for (size_t len = 1; len <= 20; len++)
        gsd_module(&gsd, name, name, 1, zeros, len, &(struct gsd_block){zeros, 237, NULL, 0});
    expect("\nModule=\"a_b_c_d__K__hler 567890123456789\" 0x00\n");
    expect("\" \\\n0x00,0x00,0x00,0x00,0x00,0x00,0x00,0x00,\\\n0x00\n");
    for (int part = 0; part < 3; part++) {
        for (const char *line = section(part); *line; line += 2) {
            const char *start = line;

            while (*line >= ' ' && *line <= '~')
                line++;
            if (line - start > 78 || strncmp(line, "\r\n", 2) != 0)
                cr_assert_fail("%.100s", start);
        }
    }
}

Test(dp_gsd, a_file_that_does_not_fit_is_incomplete)
{
    struct gsd_param param = {"Value", .bits = 16};

    for (; param.most <= GSD_MAX_DEFINITIONS; param.most++) {
        if (!gsd_complete(&gsd))
            cr_assert_fail("too soon");
        gsd_station_parameters(&gsd, &(struct gsd_block){(const uint8_t[]){0, 0}, 2, &param, 1});
    }
    cr_assert_not(gsd_complete(&gsd));
}

Test(dp_gsd, values_are_put_and_got_without_touching_their_neighbours)
{
    static const struct {
        struct gsd_param param;
        int64_t value;
        const char *block;
    } rows[] = {
        {{"", 1, 2, 3, 0, 7, NULL}, 2, "FF EB FF FF FF"},
        {{"", 0, 0, 8, -128, 127, NULL}, -128, "80 FF FF FF FF"},
        {{"", 1, 0, 16, 0, 65535, NULL}, 0x8001, "FF 80 01 FF FF"},
        {{"", 1, 0, 32, 0, UINT32_MAX, NULL}, 0x81020304, "FF 81 02 03 04"},
        {{"", 0, 0, 32, INT32_MIN, INT32_MAX, NULL}, -2, "FF FF FF FE FF"},
    };
    const struct gsd_param listed = {"", .bits = 2, .choices = orders};

    for (size_t i = 0; i < COUNT(rows); i++) {
        const struct gsd_param *param = &rows[i].param;
        struct vbytes block = vbytes("FF*5");

        gsd_param_put(param, block.at, rows[i].value);
        vbytes_expect("the block", block.at, block.len, rows[i].block);
        cr_assert_eq(gsd_param_get(param, block.at), rows[i].value);
        cr_assert(gsd_param_allows(param, param->least) && gsd_param_allows(param, param->most));
        cr_assert(!gsd_param_allows(param, param->least - 1) &&
                  !gsd_param_allows(param, param->most + 1));
    }
    cr_assert(gsd_param_allows(&listed, 1) && !gsd_param_allows(&listed, 2));
}
