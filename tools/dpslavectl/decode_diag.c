/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Slave_Diag: the six standard bytes, and the blocks of extended diagnosis. */
#include "tools/dpslavectl/decode_private.h"

enum {
    STANDARD_BYTES = 6,
    NO_MASTER = 0xFF,
    FAULT_BITS = 0x5C, /* Cfg_Fault, Ext_Diag, Not_Supported and Prm_Fault */
    NUMBER = 0x3F,     /* the part of a header or channel byte below its two flags */
    DPV1_HEADER = 4,
    IS_STATUS = 0x80,
    STATUS_MESSAGE = 0x81,
    MODULE_STATUS = 0x82,
    DIAGNOSTIC_ALARM = 1,
    PLUG_ALARM = 4,
    ADD_ACK = 0x04
};

enum block_kind {
    BLOCK_DEVICE,
    BLOCK_IDENTIFIER,
    BLOCK_CHANNEL,
    BLOCK_REVISION
};

static void say_bytes(struct unit *unit, const uint8_t *bytes, size_t len)
{
    text_add(&unit->words, "%s", len ? " " : "");
    text_hex(&unit->words, bytes, len);
}

static void say_identifiers(struct unit *unit, const uint8_t *bits, size_t len)
{
    bool any = false;

    for (size_t i = 0; i < 8 * len; i++) {
        if (bits[i / 8] >> i % 8 & 1) {
            unit_say(unit, "identifier %zu has diagnosis", i);
            any = true;
        }
    }
    if (!any)
        unit_say(unit, "no identifier has diagnosis");
}

static void say_module_status(struct unit *unit, const uint8_t *pairs, size_t len)
{
    static const char *const states[] = {NULL, "faulty", "wrong module", "missing"};
    bool any = false;

    for (size_t i = 0; i < 4 * len; i++) {
        const char *state = states[pairs[i / 4] >> 2 * (i % 4) & 3];

        if (state) {
            unit_say(unit, "slot %zu %s", i + 1, state);
            any = true;
        }
    }
    if (!any)
        unit_say(unit, "all modules ok");
}

static void say_channel(struct unit *unit, const uint8_t *block)
{
    static const char *const directions[] = {"channel", "input", "output", "input/output"};
    static const char *const errors[] = {
        NULL,          "short circuit",     "undervoltage",
        "overvoltage", "overload",          "overtemperature",
        "line break",  "above upper limit", "below lower limit",
        "error",
    };
    unsigned error = block[2] & 0x1F;

    unit_say(unit, "identifier %d %s %d: %s (%u)", block[0] & NUMBER, directions[block[1] >> 6],
             block[1] & NUMBER, NAME_IN(errors, error, error < 16 ? "reserved" : "vendor's error"),
             error);
}

const char *decode_alarm_name(uint8_t type)
{
    static const char *const alarms[] = {NULL,   "diagnostic", "process", "pull",
                                         "plug", "status",     "update"};

    return NAME_IN(alarms, type, "vendor's");
}

/* The four bytes that an S7 hands to OB 82. */
static void say_diagnostic_data(struct unit *unit, const uint8_t *data)
{
    static const char *const classes[] = {[5] = "analog", [8] = "function", [15] = "digital"};
    static const char *const faults[8] = {"module faulty", "internal fault",  "external fault",
                                          "channel fault", "no supply",       NULL,
                                          "no parameters", "wrong parameters"};
    static const char *const more_faults[8] = {[1] = "communication fault"};

    unit_say(unit, "%s module", NAME_IN(classes, data[1] & 0x0F, "other"));
    unit_say_bits(unit, data[0], faults);
    unit_say_bits(unit, data[2], more_faults);
}

static void say_status_or_alarm(struct unit *unit, const uint8_t *block, size_t len)
{
    static const char *const specifiers[] = {"", " appears", " disappears",
                                             " disappears (slot still faulty)"};
    static const char *const plugged[] = {"", "", "", " (wrong module)"};

    if (block[1] & IS_STATUS)
        unit_say(unit, "status of type %d", block[1] & ~IS_STATUS);
    else
        unit_say(unit, "%s alarm", decode_alarm_name(block[1]));
    text_add(&unit->words, " in slot %u%s", block[2],
             (block[1] == PLUG_ALARM ? plugged : specifiers)[block[3] & 3]);
    say_bytes(unit, block + DPV1_HEADER, len - DPV1_HEADER);
    if (block[1] & IS_STATUS)
        return;
    unit_say(unit, "sequence %d", block[3] >> 3);
    if (block[3] & ADD_ACK)
        unit_say(unit, "Add_Ack");
    if (block[1] == DIAGNOSTIC_ALARM && len >= DPV1_HEADER + 4)
        say_diagnostic_data(unit, block + DPV1_HEADER);
}

/* A monitor that starts late has not seen the Set_Prm, but a status block tells as much. */
static bool looks_like_dpv1(const uint8_t *block, size_t len)
{
    return len > DPV1_HEADER && (block[1] == MODULE_STATUS || block[1] == STATUS_MESSAGE) &&
           block[2] == 0;
}

/* Under DP-V1 these blocks have a form. Module status is sent in that form even without it. */
static void say_device(struct unit *unit, const uint8_t *block, size_t len)
{
    unit->has_status |= looks_like_dpv1(block, len);
    if (looks_like_dpv1(block, len) && block[1] == MODULE_STATUS) {
        say_module_status(unit, block + DPV1_HEADER, len - DPV1_HEADER);
    } else if (len >= DPV1_HEADER && (*unit->dpv1 || unit->has_status)) {
        say_status_or_alarm(unit, block, len);
    } else {
        unit_say(unit, "device");
        say_bytes(unit, block + 1, len - 1);
    }
}

static void say_block(struct unit *unit, const uint8_t *block, size_t len)
{
    switch (block[0] >> 6) {
    case BLOCK_DEVICE:
        say_device(unit, block, len);
        break;
    case BLOCK_IDENTIFIER:
        say_identifiers(unit, block + 1, len - 1);
        break;
    case BLOCK_CHANNEL:
        say_channel(unit, block);
        break;
    default:
        unit_say(unit, "revision %d", block[0] & NUMBER);
    }
}

static size_t block_length(uint8_t header)
{
    if (header >> 6 == BLOCK_CHANNEL)
        return 3;
    return header >> 6 == BLOCK_REVISION ? 1 : header & NUMBER;
}

static void say_blocks(struct unit *unit)
{
    for (size_t at = STANDARD_BYTES, len; at < unit->len; at += len) {
        len = block_length(unit->data[at]);
        if (len == 0 || len > unit->len - at) {
            unit_say_rest(unit, "malformed block", at);
            unit->decoded->fault = true;
            return;
        }
        say_block(unit, unit->data + at, len);
    }
}

void decode_slave_diag(struct unit *unit)
{
    static const char *const names[3][8] = {
        {"Station_Non_Existent", "Station_Not_Ready", "Cfg_Fault", "Ext_Diag", "Not_Supported",
         "Invalid_Slave_Response", "Prm_Fault", "Master_Lock"},
        {"Prm_Req", "Stat_Diag", NULL, "WD_On", "Freeze_Mode", "Sync_Mode", NULL, "Deactivated"},
        {[7] = "Ext_Diag_Overflow"},
    };

    if (unit->request) {
        unit_say_rest(unit, "data", 0);
        return;
    }
    if (!unit_has(unit, STANDARD_BYTES))
        return;
    for (size_t i = 0; i < COUNT(names); i++)
        unit_say_bits(unit, unit->data[i], names[i]);
    if (unit->data[3] == NO_MASTER)
        unit_say(unit, "no master");
    else
        unit_say(unit, "master %u", unit->data[3]);
    unit_say(unit, "ident 0x%04X", unit_word(unit, 4));
    unit->decoded->fault |= (unit->data[0] & FAULT_BITS) != 0;
    say_blocks(unit);
}
