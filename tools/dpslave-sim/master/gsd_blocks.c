/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The GSD statements that build something: texts, parameters and modules. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "tools/dpslave-sim/master/gsd_reader.h"

#define NOTE(reader, ...) plc_gsd_note(reader, (reader)->line, __VA_ARGS__)

enum {
    STATUS_MESSAGE = 129,
    FIRST_STATUS_BIT = 24 /* after the type, the slot and the specifier */
};

static int64_t read_number_after_equals(struct plc_gsd_reader *reader)
{
    plc_scan_expect(reader, '=');
    return plc_scan_number(reader, 0, UINT16_MAX);
}

static const struct plc_gsd_list *find_list(const struct plc_gsd *gsd, int64_t number)
{
    for (size_t i = 0; i < gsd->list_count; i++)
        if (gsd->lists[i].number == number)
            return &gsd->lists[i];
    return NULL;
}

static const struct plc_gsd_prm *find_prm(const struct plc_gsd *gsd, int64_t number)
{
    for (size_t i = 0; i < gsd->prm_count; i++)
        if (gsd->prms[i].number == number)
            return &gsd->prms[i];
    return NULL;
}

/* Only one list grows at a time, so its items lie side by side. */
static void add_item(struct plc_gsd_reader *reader, struct plc_gsd_list *list, int64_t value,
                     const char *text)
{
    struct plc_gsd *gsd = reader->gsd;

    if (!plc_gsd_room(reader, gsd->item_count, COUNT(gsd->items)))
        return;
    if (list->count++ == 0)
        list->items = &gsd->items[gsd->item_count];
    gsd->items[gsd->item_count++] = (struct plc_gsd_text){value, text};
}

static void close_block(struct plc_gsd_reader *reader)
{
    struct plc_gsd_module *module = reader->module;

    if (reader->list && reader->list->count == 0)
        NOTE(reader, "PrmText %d has no text", (int)reader->list->number);
    if (reader->prm && !reader->prm->size)
        NOTE(reader, "parameter \"%s\" has no type", reader->prm->name);
    if (module && module->prm_len > (size_t)reader->declared_len)
        plc_gsd_note(reader, module->line,
                     "the parameters take %zu bytes, but Ext_Module_Prm_Data_Len is %d",
                     module->prm_len, (int)reader->declared_len);
    else if (module)
        module->prm_len = (size_t)reader->declared_len;
    if (module)
        plc_gsd_check_refs(reader, module);
    reader->list = NULL;
    reader->prm = NULL;
    reader->module = NULL;
    reader->in_diag_type = false;
}

void plc_gsd_finish_blocks(struct plc_gsd_reader *reader)
{
    if (reader->list || reader->prm || reader->module || reader->in_diag_type)
        NOTE(reader, "the block before this has no end");
    close_block(reader);
}

static void open_list(struct plc_gsd_reader *reader)
{
    struct plc_gsd *gsd = reader->gsd;
    int64_t number = read_number_after_equals(reader);

    plc_gsd_finish_blocks(reader);
    if (find_list(gsd, number))
        NOTE(reader, "PrmText %d is defined twice", (int)number);
    if (!plc_gsd_room(reader, gsd->list_count, COUNT(gsd->lists)))
        return;
    reader->list = &gsd->lists[gsd->list_count++];
    reader->list->line = reader->line;
    reader->list->number = number;
}

static void read_text(struct plc_gsd_reader *reader)
{
    int64_t value = plc_scan_index(reader, INT32_MIN, UINT32_MAX);
    const char *text = plc_scan_string(reader, PLC_GSD_NAME_LIMIT, true);

    for (size_t i = 0; i < reader->list->count; i++)
        if (reader->list->items[i].value == value || !strcmp(reader->list->items[i].text, text))
            NOTE(reader, "the value or the text of \"%s\" is in this list twice", text);
    add_item(reader, reader->list, value, text);
}

static void open_prm(struct plc_gsd_reader *reader)
{
    struct plc_gsd *gsd = reader->gsd;
    int64_t number = read_number_after_equals(reader);

    plc_gsd_finish_blocks(reader);
    if (find_prm(gsd, number))
        NOTE(reader, "ExtUserPrmData %d is defined twice", (int)number);
    if (!plc_gsd_room(reader, gsd->prm_count, COUNT(gsd->prms)))
        return;
    reader->prm = &gsd->prms[gsd->prm_count++];
    reader->prm->line = reader->line;
    reader->prm->number = number;
    reader->prm->name = plc_scan_string(reader, PLC_GSD_NAME_LIMIT, true);
}

/* The default, then a range or a list, all within what the type holds. */
static void read_values(struct plc_gsd_reader *reader, int64_t least, int64_t most)
{
    struct plc_gsd_prm *prm = reader->prm;

    prm->initial = plc_scan_number(reader, least, most);
    prm->least = least;
    prm->most = most;
    prm->allowed.count = 0;
    int64_t first = plc_scan_number(reader, least, most);

    if (plc_scan_accept(reader, '-')) {
        prm->least = first;
        prm->most = plc_scan_number(reader, least, most);
    } else if (!reader->malformed) {
        add_item(reader, &prm->allowed, first, NULL);
        while (plc_scan_accept(reader, ','))
            add_item(reader, &prm->allowed, plc_scan_number(reader, least, most), NULL);
    }
    if (!plc_gsd_allows(prm, prm->initial))
        NOTE(reader, "the default of \"%s\" is not among its values", prm->name);
}

static void read_bit_type(struct plc_gsd_reader *reader)
{
    plc_scan_expect(reader, '(');
    int64_t first = plc_scan_number(reader, 0, 7);
    int64_t last = plc_scan_accept(reader, '-') ? plc_scan_number(reader, first, 7) : first;

    plc_scan_expect(reader, ')');
    reader->prm->size = 1;
    reader->prm->shift = (unsigned)first;
    reader->prm->bits = (unsigned)(last - first + 1);
    read_values(reader, 0, low_bits(reader->prm->bits));
}

static void read_integer_type(struct plc_gsd_reader *reader)
{
    unsigned bits = (unsigned)strtoul(strpbrk(reader->word, "138"), NULL, 10);
    int64_t least =
        tolower((unsigned char)reader->word[0]) == 's' ? -(INT64_C(1) << (bits - 1)) : 0;

    reader->prm->size = bits / 8;
    reader->prm->shift = 0;
    reader->prm->bits = bits;
    read_values(reader, least, least + low_bits(bits));
}

static void read_text_ref(struct plc_gsd_reader *reader)
{
    int64_t number = read_number_after_equals(reader);
    const struct plc_gsd_list *list = find_list(reader->gsd, number);

    if (!list) {
        NOTE(reader, "PrmText %d is not defined before this line", (int)number);
        return;
    }
    reader->prm->texts = *list;
    for (size_t i = 0; i < list->count; i++)
        if (list->items[i].value == reader->prm->initial)
            return;
    NOTE(reader, "the default of \"%s\" has no text", reader->prm->name);
}

static size_t data_len(uint8_t byte, unsigned length_bits)
{
    return (size_t)((byte & low_bits(length_bits)) + 1) * (byte & 0x40 ? 2 : 1);
}

/* Adds up the identifiers. False if the last one is cut short. */
static bool measure(struct plc_gsd_module *module)
{
    for (size_t at = 0; at < module->cfg_len;) {
        uint8_t id = module->cfg[at++];

        if (id & 0x30) {
            module->input_len += id & 0x10 ? data_len(id, 4) : 0;
            module->output_len += id & 0x20 ? data_len(id, 4) : 0;
            continue;
        }
        size_t vendor_bytes = id % 16u == 15 ? 0 : id % 16u;

        if (at + (id >> 7) + (id >> 6 & 1u) + vendor_bytes > module->cfg_len)
            return false;
        module->output_len += id & 0x80 ? data_len(module->cfg[at++], 6) : 0;
        module->input_len += id & 0x40 ? data_len(module->cfg[at++], 6) : 0;
        at += vendor_bytes;
    }
    return true;
}

static void open_module(struct plc_gsd_reader *reader)
{
    struct plc_gsd *gsd = reader->gsd;

    plc_gsd_finish_blocks(reader);
    plc_scan_expect(reader, '=');
    const char *name = plc_scan_string(reader, PLC_GSD_NAME_LIMIT, true);

    if (plc_gsd_find_module(gsd, name))
        NOTE(reader, "module \"%s\" is defined twice", name);
    if (!plc_gsd_room(reader, gsd->module_count, COUNT(gsd->modules)))
        return;
    struct plc_gsd_module *module = reader->module = &gsd->modules[gsd->module_count++];

    module->name = name;
    module->line = reader->line;
    module->reference = -1;
    module->refs = gsd->module_refs + gsd->module_ref_count;
    module->cfg_len = plc_scan_bytes(reader, module->cfg, sizeof(module->cfg));
    reader->declared_len = 0;
    if (!measure(module))
        NOTE(reader, "the last identifier of \"%s\" is incomplete", name);
}

static void read_module_reference(struct plc_gsd_reader *reader)
{
    reader->at = reader->statement + strspn(reader->statement, " \t");
    int64_t reference = plc_scan_number(reader, 0, UINT16_MAX);

    for (const struct plc_gsd_module *other = reader->gsd->modules; other < reader->module; other++)
        if (other->reference == reference)
            NOTE(reader, "module reference %d is also that of \"%s\"", (int)reference, other->name);
    reader->module->reference = reference;
}

static void read_module_len(struct plc_gsd_reader *reader)
{
    plc_scan_expect(reader, '=');
    reader->declared_len = plc_scan_number(reader, 0, PLC_MAX_USER_PRM);
}

/* The module that is open, or else the station, made long enough for bytes up to END. */
static struct plc_gsd_module *owner_up_to(struct plc_gsd_reader *reader, size_t end)
{
    struct plc_gsd_module *owner = reader->module ? reader->module : &reader->gsd->station;

    reader->extended = true;
    if (end > owner->prm_len)
        owner->prm_len = end;
    return owner;
}

static void read_const(struct plc_gsd_reader *reader)
{
    uint8_t bytes[PLC_MAX_USER_PRM];
    size_t offset = (size_t)plc_scan_index(reader, 0, PLC_MAX_USER_PRM - 1);
    size_t len = plc_scan_bytes(reader, bytes, sizeof(bytes) - offset);

    memcpy(owner_up_to(reader, offset + len)->constants + offset, bytes, len);
}

static void read_ref(struct plc_gsd_reader *reader)
{
    struct plc_gsd *gsd = reader->gsd;
    size_t offset = (size_t)plc_scan_index(reader, 0, PLC_MAX_USER_PRM - 1);
    int64_t number = plc_scan_number(reader, 0, UINT16_MAX);
    const struct plc_gsd_prm *prm = find_prm(gsd, number);

    if (!prm || !prm->size || prm == reader->prm) {
        NOTE(reader, "ExtUserPrmData %d is not defined before this line", (int)number);
    } else if (offset + prm->size > PLC_MAX_USER_PRM) {
        NOTE(reader, "\"%s\" ends beyond what a telegram holds", prm->name);
    } else if (reader->module
                   ? plc_gsd_room(reader, gsd->module_ref_count, COUNT(gsd->module_refs))
                   : plc_gsd_room(reader, gsd->station.ref_count, COUNT(gsd->station_refs))) {
        struct plc_gsd_module *owner = owner_up_to(reader, offset + prm->size);

        owner->refs[owner->ref_count++] = (struct plc_gsd_ref){reader->line, offset, prm};
        gsd->module_ref_count += reader->module != NULL;
    }
}

static void read_plain_prm(struct plc_gsd_reader *reader)
{
    plc_scan_expect(reader, '=');
    reader->plain_prm_len = plc_scan_bytes(reader, reader->plain_prm, sizeof(reader->plain_prm));
}

static void read_diag_text(struct plc_gsd_reader *reader, const char **texts, int least, int count)
{
    int64_t index = plc_scan_index(reader, least, count - 1);

    if (texts[index] && !reader->module)
        NOTE(reader, "%s(%d) is given twice", reader->word, (int)index);
    texts[index] = plc_scan_string(reader, PLC_GSD_NAME_LIMIT, true);
}

static void read_channel_diag(struct plc_gsd_reader *reader)
{
    read_diag_text(reader, reader->gsd->channel_errors, 0, PLC_GSD_CHANNEL_ERRORS);
}

static void read_unit_diag_bit(struct plc_gsd_reader *reader)
{
    read_diag_text(reader, reader->gsd->unit_diag_bits, 0, PLC_GSD_UNIT_DIAG_BITS);
}

static void read_unused_text(struct plc_gsd_reader *reader)
{
    plc_scan_index(reader, 0, UINT16_MAX);
    plc_scan_string(reader, PLC_GSD_NAME_LIMIT, false);
}

static void open_diag_type(struct plc_gsd_reader *reader)
{
    int64_t type = read_number_after_equals(reader);

    plc_gsd_finish_blocks(reader);
    reader->in_diag_type = true;
    reader->diag_type = type;
}

static void read_typed_diag_bit(struct plc_gsd_reader *reader)
{
    if (reader->diag_type == STATUS_MESSAGE)
        read_diag_text(reader, reader->gsd->status_message_bits, FIRST_STATUS_BIT,
                       PLC_GSD_UNIT_DIAG_BITS);
    else
        read_unused_text(reader);
}

static void read_typed_diag_area(struct plc_gsd_reader *reader)
{
    plc_scan_expect(reader, '=');
    int64_t first = plc_scan_number(reader, FIRST_STATUS_BIT, PLC_GSD_UNIT_DIAG_BITS - 1);

    plc_scan_expect(reader, '-');
    plc_scan_number(reader, first, PLC_GSD_UNIT_DIAG_BITS - 1);
}

static void read_help(struct plc_gsd_reader *reader)
{
    if (*reader->at == '(')
        plc_scan_index(reader, 0, UINT16_MAX);
    else
        plc_scan_expect(reader, '=');
    plc_scan_string(reader, PLC_GSD_HELP_LIMIT, false);
}

enum place {
    ANYWHERE,
    IN_LIST,
    IN_PRM,
    IN_MODULE,
    IN_DIAG_TYPE
};

static const struct {
    const char *name;
    enum place place;
    void (*read)(struct plc_gsd_reader *reader);
} statements[] = {
    {"PrmText", ANYWHERE, open_list},
    {"Text", IN_LIST, read_text},
    {"EndPrmText", IN_LIST, close_block},
    {"ExtUserPrmData", ANYWHERE, open_prm},
    {"Bit", IN_PRM, read_bit_type},
    {"BitArea", IN_PRM, read_bit_type},
    {"Unsigned8", IN_PRM, read_integer_type},
    {"Unsigned16", IN_PRM, read_integer_type},
    {"Unsigned32", IN_PRM, read_integer_type},
    {"Signed8", IN_PRM, read_integer_type},
    {"Signed16", IN_PRM, read_integer_type},
    {"Signed32", IN_PRM, read_integer_type},
    {"Prm_Text_Ref", IN_PRM, read_text_ref},
    {"EndExtUserPrmData", IN_PRM, close_block},
    {"Module", ANYWHERE, open_module},
    {"Ext_Module_Prm_Data_Len", IN_MODULE, read_module_len},
    {"EndModule", IN_MODULE, close_block},
    {"Ext_User_Prm_Data_Const", ANYWHERE, read_const},
    {"Ext_User_Prm_Data_Ref", ANYWHERE, read_ref},
    {"User_Prm_Data", ANYWHERE, read_plain_prm},
    {"Channel_Diag", ANYWHERE, read_channel_diag},
    {"Unit_Diag_Bit", ANYWHERE, read_unit_diag_bit},
    {"Unit_Diag_Not_Bit", ANYWHERE, read_unused_text},
    {"Value", ANYWHERE, read_unused_text},
    {"UnitDiagType", ANYWHERE, open_diag_type},
    {"X_Unit_Diag_Bit", IN_DIAG_TYPE, read_typed_diag_bit},
    {"X_Unit_Diag_Not_Bit", IN_DIAG_TYPE, read_unused_text},
    {"X_Unit_Diag_Area", IN_DIAG_TYPE, read_typed_diag_area},
    {"X_Value", IN_DIAG_TYPE, read_unused_text},
    {"X_Unit_Diag_Area_End", IN_DIAG_TYPE, plc_scan_skip},
    {"X_Unit_Diag_Bit_Help", IN_DIAG_TYPE, read_help},
    {"X_Unit_Diag_Not_Bit_Help", IN_DIAG_TYPE, read_help},
    {"X_Value_Help", IN_DIAG_TYPE, read_help},
    {"EndUnitDiagType", IN_DIAG_TYPE, close_block},
    {"Info_Text", ANYWHERE, read_help},
    {"Channel_Diag_Help", ANYWHERE, read_help},
    {"Unit_Diag_Bit_Help", ANYWHERE, read_help},
    {"Unit_Diag_Not_Bit_Help", ANYWHERE, read_help},
    {"Value_Help", ANYWHERE, read_help},
};

bool plc_gsd_read_block(struct plc_gsd_reader *reader)
{
    const bool inside[] = {true, reader->list, reader->prm, reader->module, reader->in_diag_type};

    if (reader->module && isdigit((unsigned char)reader->word[0])) {
        read_module_reference(reader);
        return true;
    }
    for (size_t i = 0; i < COUNT(statements); i++) {
        if (strcasecmp(reader->word, statements[i].name) != 0)
            continue;
        if (inside[statements[i].place]) {
            statements[i].read(reader);
        } else {
            NOTE(reader, "%s is outside its block", reader->word);
            plc_scan_skip(reader);
        }
        return true;
    }
    return false;
}
