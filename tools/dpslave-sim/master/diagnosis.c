/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Slave_Diag, put into words. */
#include "tools/dpslave-sim/master/diagnosis.h"

#include "tools/dpslave-sim/master/gsd.h"

enum block_kind {
    DEVICE,
    IDENTIFIER,
    CHANNEL,
    REVISION
};

enum {
    STATUS_MESSAGE = 0x81,
    MODULE_STATUS = 0x82,
    STATUS_HEADER_LEN = 4
};

static bool bit_set(const uint8_t *bytes, size_t bit)
{
    return bytes[bit / 8] >> bit % 8 & 1;
}

static void describe_flags(struct text *text, const uint8_t *diag)
{
    static const char *const names[24] = {
        [1] = "Station_Not_Ready",  [2] = "Cfg_Fault",
        [3] = "Ext_Diag",           [4] = "Not_Supported",
        [6] = "Prm_Fault",          [8] = "Prm_Req",
        [9] = "Stat_Diag",          [11] = "WD_On",
        [12] = "Freeze_Mode",       [13] = "Sync_Mode",
        [23] = "Ext_Diag_Overflow",
    };

    for (size_t bit = 0; bit < COUNT(names); bit++)
        if (names[bit] && bit_set(diag, bit))
            text_add(text, "%s, ", names[bit]);
    if (diag[3] == PLC_DIAG_NO_MASTER)
        text_add(text, "no master");
    else
        text_add(text, "master %u", diag[3]);
    text_add(text, ", ident 0x%02X%02X", diag[4], diag[5]);
}

static void describe_modules(struct text *text, const uint8_t *bits, size_t len)
{
    static const char *const states[] = {NULL, "faulty", "wrong module", "missing"};

    for (size_t slot = 0; slot < len * 4; slot++) {
        const char *state = states[bits[slot / 4] >> slot % 4 * 2 & 3];

        if (state)
            text_add(text, "; slot %zu: %s", slot + 1, state);
    }
}

static void name_bits(struct text *text, const uint8_t *bytes, size_t len, const char *const *names)
{
    for (size_t bit = 0; bit < len * 8; bit++)
        if (bit_set(bytes, bit) && names[bit])
            text_add(text, " (%s)", names[bit]);
}

static void describe_device(struct text *text, const uint8_t *block, size_t len,
                            const struct plc_gsd *gsd)
{
    bool has_header = gsd && gsd->values[PLC_GSD_DPV1_SLAVE] && len >= STATUS_HEADER_LEN;

    if (has_header && block[1] == MODULE_STATUS) {
        describe_modules(text, block + STATUS_HEADER_LEN, len - STATUS_HEADER_LEN);
        return;
    }
    text_add(text, "; device: ");
    text_hex(text, block + 1, len - 1);
    if (gsd)
        name_bits(text, block + 1, len - 1, gsd->unit_diag_bits);
    if (has_header && block[1] == STATUS_MESSAGE)
        name_bits(text, block + 1, len - 1, gsd->status_message_bits);
}

static void describe_identifiers(struct text *text, const uint8_t *block, size_t len)
{
    for (size_t bit = 0; bit < (len - 1) * 8; bit++)
        if (bit_set(block + 1, bit))
            text_add(text, "; identifier %zu has diagnosis", bit);
}

static void describe_channel(struct text *text, const uint8_t *block, const struct plc_gsd *gsd)
{
    static const char *const directions[] = {"channel", "input", "output", "input/output"};
    static const char *const errors[PLC_GSD_CHANNEL_ERRORS] = {
        NULL,          "short circuit",     "undervoltage",
        "overvoltage", "overload",          "overtemperature",
        "line break",  "above upper limit", "below lower limit",
        "error",
    };
    unsigned code = block[2] % PLC_GSD_CHANNEL_ERRORS;
    const char *name = gsd && gsd->channel_errors[code] ? gsd->channel_errors[code] : errors[code];

    text_add(text, "; identifier %d %s %d: ", block[0] % 64, directions[block[1] / 64],
             block[1] % 64);
    if (name)
        text_add(text, "%s", name);
    else
        text_add(text, "error %u", code);
}

/* 0 if the block at AT is malformed. */
static size_t block_size(const uint8_t *diag, size_t len, size_t at)
{
    enum block_kind kind = diag[at] / 64;
    size_t size = kind == CHANNEL ? 3 : kind == REVISION ? 1 : diag[at] % 64U;

    return size <= len - at ? size : 0;
}

size_t plc_diag_last_device_block(const uint8_t *diag, size_t len)
{
    for (size_t at = PLC_DIAG_STANDARD_LEN, size; at < len && (size = block_size(diag, len, at));
         at += size)
        if (at + size == len && diag[at] / 64 == DEVICE)
            return at;
    return len;
}

void plc_diag_describe(struct text *text, const uint8_t *diag, size_t len,
                       const struct plc_gsd *gsd)
{
    if (len < PLC_DIAG_STANDARD_LEN) {
        text_add(text, "none");
        return;
    }
    describe_flags(text, diag);
    for (size_t at = PLC_DIAG_STANDARD_LEN, size; at < len; at += size) {
        enum block_kind kind = diag[at] / 64;

        size = block_size(diag, len, at);
        if (size == 0) {
            text_add(text, "; malformed block: ");
            text_hex(text, diag + at, len - at);
            return;
        }
        if (kind == DEVICE)
            describe_device(text, diag + at, size, gsd);
        else if (kind == IDENTIFIER)
            describe_identifiers(text, diag + at, size);
        else if (kind == CHANNEL)
            describe_channel(text, diag + at, gsd);
        else
            text_add(text, "; revision %d", diag[at] % 64);
    }
}
