/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dp/gsd.h"

#include <string.h>

#include "dp/acyclic.h"
#include "dp/alarms.h"
#include "fdl/timing.h"

enum {
    MAX_STRING = 32,
    MAX_INFO = 66,
    BYTES_PER_LINE = 8,
    USUAL_MAX_TSDR = 1023 /* STEP 7's dialog ends there, and no vendor's file goes higher */
};

#define EOL "\r\n"

/* A string ends at its quote and a comment starts at a semicolon, so neither may pass. */
static void add_string(struct text *text, const char *string, size_t limit)
{
    text_add(text, "\"");
    for (size_t i = 0; string[i] && i < limit; i++) {
        bool plain = string[i] >= ' ' && string[i] <= '~' && !strchr("\";\\", string[i]);

        text_add(text, "%c", plain ? string[i] : '_');
    }
    text_add(text, "\"");
}

static void string_line(struct text *text, const char *keyword, const char *string, size_t limit)
{
    text_add(text, "%s=", keyword);
    add_string(text, string, limit);
    text_add(text, EOL);
}

static void bytes_line(struct text *text, const uint8_t *bytes, size_t len)
{
    for (size_t i = 0; i < len; i++)
        text_add(text, "0x%02X%s", bytes[i],
                 i + 1 == len               ? ""
                 : (i + 1) % BYTES_PER_LINE ? ","
                                            : ",\\" EOL);
    text_add(text, EOL);
}

static void add_rate(struct gsd *gsd, const struct fdl_timing *timing, const struct fdl_rate *rate)
{
    unsigned max_tsdr = fdl_max_tsdr(timing, rate);

    if (max_tsdr > USUAL_MAX_TSDR && !gsd->true_max_tsdr) {
        text_add(&gsd->head, "; The true MaxTsdr is %u" EOL, max_tsdr);
        max_tsdr = USUAL_MAX_TSDR;
    }
    if (fdl_keeps_usual_slot(timing, rate))
        text_add(&gsd->head, "; The usual slot time of %u will do, unless Linux stalls" EOL,
                 rate->slot);
    text_add(&gsd->head, "; Tslot %u" EOL "%s_supp=1" EOL "MaxTsdr_%s=%u" EOL,
             fdl_advised_slot(timing, rate), rate->gsd_name, rate->gsd_name, max_tsdr);
}

static void add_rates(struct gsd *gsd, const struct fdl_timing *timing)
{
    struct text *head = &gsd->head;

    text_add(head, EOL "; Set the master's slot time to the Tslot in the comment, or more." EOL);
    if (!gsd->true_max_tsdr)
        text_add(head,
                 "; MaxTsdr stops at %d here, as in STEP 7. For a tool that works out the" EOL
                 "; slot time from it, write this file with dpslavectl gsd --true-max-tsdr." EOL,
                 USUAL_MAX_TSDR);
    for (const struct fdl_rate *rate = fdl_rates; rate < fdl_rates + FDL_RATE_COUNT; rate++)
        if (fdl_advised_slot(timing, rate))
            add_rate(gsd, timing, rate);
    text_add(head, "Auto_Baud_supp=%d" EOL EOL, !timing->fixed_baud);
}

/* A configuration tool sets the enables in the status bytes from these. */
static void add_alarms(struct text *head)
{
    text_add(head, "Diagnostic_Alarm_supp=1" EOL "Pull_Plug_Alarm_supp=1" EOL);
    text_add(head, "Alarm_Type_Mode_supp=1" EOL "Alarm_Sequence_Mode_Count=%d" EOL,
             DP_MAX_OPEN_ALARMS);
    text_add(head, "Check_Cfg_Mode=1" EOL);
}

static void add_dpv1(struct text *head)
{
    text_add(head, "DPV1_Slave=1" EOL);
    for (int master = 1; master <= 2; master++)
        text_add(head,
                 "C%d_Read_Write_supp=1" EOL "C%d_Max_Data_Len=%d" EOL
                 "C%d_Response_Timeout=300" EOL,
                 master, master, DP_MAX_RECORD, master);
    text_add(head, "C2_Max_Count_Channels=%d" EOL, DP_MS2_CONNECTIONS);
    text_add(head, "Max_Initiate_PDU_Length=%d" EOL, DP_MAX_PDU);
    text_add(head, "Ident_Maintenance_supp=1" EOL "WD_Base_1ms_supp=1" EOL);
    add_alarms(head);
}

void gsd_begin(struct gsd *gsd, const struct gsd_device *device, const struct fdl_timing *timing)
{
    struct text *head = &gsd->head;

    gsd->head = TEXT_IN(gsd->head_chars);
    gsd->definitions = TEXT_IN(gsd->definition_chars);
    gsd->body = TEXT_IN(gsd->body_chars);
    gsd->texts.count = gsd->params.count = 0;
    gsd->in_status_block = false;
    text_add(head,
             "#Profibus_DP" EOL "; Written by dpslavectl " VERSION ". Save it as DPSL%04X.GSD." EOL,
             device->ident);
    text_add(head, "GSD_Revision=5" EOL "Vendor_Name=\"dpslaved\"" EOL);
    string_line(head, "Model_Name", device->model, MAX_STRING);
    if (device->info)
        string_line(head, "Info_Text", device->info, MAX_INFO);
    text_add(head, "Revision=\"" VERSION "\"" EOL "Ident_Number=0x%04X" EOL, device->ident);
    text_add(head, "Protocol_Ident=0" EOL "Station_Type=0" EOL "FMS_supp=0" EOL);
    text_add(head, "Hardware_Release=\"Linux\"" EOL "Software_Release=\"" VERSION "\"" EOL);
    text_add(head, "Slave_Family=%u" EOL, device->family);
    add_rates(gsd, timing);
    text_add(head, "Min_Slave_Intervall=1" EOL "Freeze_Mode_supp=1" EOL "Sync_Mode_supp=1" EOL);
    text_add(head, "Set_Slave_Add_supp=%d" EOL "Fail_Safe=1" EOL, device->set_slave_add);
    if (device->dpv1)
        add_dpv1(head);
    text_add(head, "Modular_Station=1" EOL "Modul_Offset=1" EOL "Max_Module=%u" EOL,
             device->max_modules);
    text_add(head, "Max_Input_Len=%zu" EOL "Max_Output_Len=%zu" EOL "Max_Data_Len=%zu" EOL,
             device->max_inputs, device->max_outputs, device->max_inputs + device->max_outputs);
    text_add(head, "Max_Diag_Data_Len=%zu" EOL "Max_User_Prm_Data_Len=%zu" EOL, device->max_diag,
             device->max_prm);
}

/* The number of DEFINITION, which is written under KEYWORD the first time that it turns up. */
static unsigned define(struct text *section, struct gsd_numbers *numbers, const char *keyword,
                       const struct text *definition)
{
    uint64_t hash = text_hash(definition->chars);

    for (unsigned i = 0; i < numbers->count; i++)
        if (numbers->hashes[i] == hash)
            return i + 1;
    if (numbers->count == GSD_MAX_DEFINITIONS || definition->cut) {
        section->cut = true;
        return 0;
    }
    numbers->hashes[numbers->count++] = hash;
    text_add(section, EOL "%s=%u%sEnd%s" EOL, keyword, numbers->count, definition->chars, keyword);
    return numbers->count;
}

static void add_choices(struct text *text, const char *keyword, const struct choice *choices)
{
    for (const struct choice *choice = choices; choice->name; choice++) {
        text_add(text, "%s(%lld)=", keyword, (long long)choice->value);
        add_string(text, choice->label ? choice->label : choice->name, MAX_STRING);
        text_add(text, EOL);
    }
}

static unsigned define_texts(struct gsd *gsd, const struct choice *choices)
{
    char chars[4096];
    struct text text = TEXT_IN(chars);

    text_add(&text, EOL);
    add_choices(&text, "Text", choices);
    return define(&gsd->head, &gsd->texts, "PrmText", &text);
}

static bool is_bit_area(const struct gsd_param *param)
{
    return param->bits != 1 && param->bits < 8;
}

static void add_type(struct text *text, const struct gsd_param *param)
{
    if (param->bits == 1)
        text_add(text, "Bit(%u)", param->shift);
    else if (is_bit_area(param))
        text_add(text, "BitArea(%u-%u)", param->shift, param->shift + param->bits - 1);
    else
        text_add(text, "%s%u", !param->choices && param->least < 0 ? "Signed" : "Unsigned",
                 param->bits);
}

/* Tools offer the texts and nothing between them, so the span from least to greatest will do. */
static void add_allowed(struct text *text, const struct gsd_param *param)
{
    int64_t least = param->choices ? INT64_MAX : param->least;
    int64_t most = param->choices ? INT64_MIN : param->most;

    for (const struct choice *choice = param->choices; choice && choice->name; choice++) {
        least = choice->value < least ? choice->value : least;
        most = choice->value > most ? choice->value : most;
    }
    text_add(text, "%lld-%lld" EOL, (long long)least, (long long)most);
}

static unsigned define_param(struct gsd *gsd, const struct gsd_param *param,
                             const uint8_t *defaults)
{
    char chars[256];
    struct text text = TEXT_IN(chars);

    text_add(&text, " ");
    add_string(&text, param->name, MAX_STRING);
    text_add(&text, EOL);
    add_type(&text, param);
    text_add(&text, " %lld ", (long long)gsd_param_get(param, defaults));
    add_allowed(&text, param);
    if (param->choices)
        text_add(&text, "Prm_Text_Ref=%u" EOL, define_texts(gsd, param->choices));
    return define(&gsd->definitions, &gsd->params, "ExtUserPrmData", &text);
}

static void add_reference(struct gsd *gsd, const struct gsd_block *block, size_t index)
{
    const struct gsd_param *param = &block->params[index];

    text_add(&gsd->body, "Ext_User_Prm_Data_Ref(%u)=%u" EOL, param->offset,
             define_param(gsd, param, block->defaults));
}

/* Adds the BitAreas in the byte of parameter FIRST, unless an earlier one shares that byte. */
static void add_areas_of_byte(struct gsd *gsd, const struct gsd_block *block, size_t first)
{
    unsigned offset = block->params[first].offset;

    for (size_t i = 0; i < first; i++)
        if (block->params[i].offset == offset)
            return;
    for (size_t i = first; i < block->param_count; i++)
        if (block->params[i].offset == offset && is_bit_area(&block->params[i]))
            add_reference(gsd, block, i);
}

/*
 * The defaults stand in the constant bytes too, for masters that read nothing else. gsd-parser lets
 * a BitArea overwrite its whole byte, so a byte's areas come before its single bits. Definitions
 * are still numbered in the block's own order, since a PLC project may refer to them by number.
 */
static void add_block(struct gsd *gsd, const struct gsd_block *block)
{
    text_add(&gsd->body, "Ext_User_Prm_Data_Const(0)=");
    bytes_line(&gsd->body, block->defaults, block->len);
    for (size_t i = 0; i < block->param_count; i++)
        define_param(gsd, &block->params[i], block->defaults);
    for (size_t i = 0; i < block->param_count; i++) {
        add_areas_of_byte(gsd, block, i);
        if (!is_bit_area(&block->params[i]))
            add_reference(gsd, block, i);
    }
}

void gsd_station_parameters(struct gsd *gsd, const struct gsd_block *block)
{
    text_add(&gsd->body, EOL);
    if (block->len > 0)
        add_block(gsd, block);
}

void gsd_begin_status_block(struct gsd *gsd, uint8_t type)
{
    text_add(&gsd->body, EOL "UnitDiagType=%u" EOL, type);
    gsd->in_status_block = true;
}

void gsd_end_status_block(struct gsd *gsd)
{
    text_add(&gsd->body, "EndUnitDiagType" EOL);
    gsd->in_status_block = false;
}

void gsd_diag_bit(struct gsd *gsd, unsigned bit, const char *text)
{
    text_add(&gsd->body, "%sUnit_Diag_Bit(%u)", gsd->in_status_block ? "X_" : "", bit);
    string_line(&gsd->body, "", text, MAX_STRING);
}

void gsd_diag_area(struct gsd *gsd, unsigned first, unsigned last, const struct choice *choices)
{
    text_add(&gsd->body, "X_Unit_Diag_Area=%u-%u" EOL, first, last);
    add_choices(&gsd->body, "X_Value", choices);
    text_add(&gsd->body, "X_Unit_Diag_Area_End" EOL);
}

void gsd_module(struct gsd *gsd, const char *name, const char *info, unsigned reference,
                const uint8_t *cfg, size_t cfg_len, const struct gsd_block *block)
{
    struct text *body = &gsd->body;

    text_add(body, EOL "Module=");
    add_string(body, name, MAX_STRING);
    text_add(body, cfg_len > BYTES_PER_LINE - 1 ? " \\" EOL : " ");
    bytes_line(body, cfg, cfg_len);
    text_add(body, "%u" EOL, reference);
    if (info)
        string_line(body, "Info_Text", info, MAX_INFO);
    if (block && block->len > 0) {
        text_add(body, "Ext_Module_Prm_Data_Len=%zu" EOL, block->len);
        add_block(gsd, block);
    }
    text_add(body, "EndModule" EOL);
}

bool gsd_complete(const struct gsd *gsd)
{
    return !gsd->head.cut && !gsd->definitions.cut && !gsd->body.cut;
}

int64_t gsd_param_get(const struct gsd_param *param, const uint8_t *block)
{
    uint32_t raw = get_number(block + param->offset, (param->bits + 7) / 8, false) >> param->shift &
                   low_bits(param->bits);
    bool negative = !param->choices && param->least < 0 && raw >> (param->bits - 1);

    return negative ? raw - (INT64_C(1) << param->bits) : raw;
}

void gsd_param_put(const struct gsd_param *param, uint8_t *block, int64_t value)
{
    size_t len = (param->bits + 7) / 8;
    uint32_t mask = low_bits(param->bits) << param->shift;
    uint32_t others = get_number(block + param->offset, len, false) & ~mask;

    put_number(block + param->offset, len, false,
               others | ((uint32_t)value << param->shift & mask));
}

bool gsd_param_allows(const struct gsd_param *param, int64_t value)
{
    for (const struct choice *choice = param->choices; choice && choice->name; choice++)
        if (choice->value == value)
            return true;
    return !param->choices && value >= param->least && value <= param->most;
}
