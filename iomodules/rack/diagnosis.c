/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iomodules/rack/diagnosis.h"

#include <string.h>

#include "dp/slave.h"

enum {
    DEVICE_BLOCK_LEN = 2,
    IDENTIFIER_BLOCK = 0x40,
    CHANNEL_BLOCK = 0x80,
    CHANNEL_BLOCK_LEN = 3,
    MODULE_STATUS = 0x82,
    STATUS_HEADER_LEN = 4,
    MAX_IDENTIFIER = 63, /* that a channel entry can name */
    CHANNEL_INPUT = 0x40,
    CHANNEL_OUTPUT = 0x80,
    TYPE_WORD = 5 << 5,
    TYPE_TWO_WORDS = 6 << 5,
};

enum slot_status slot_status_of(const struct module_report *report)
{
    static const enum slot_status statuses[] = {
        [MODULE_STARTING] = SLOT_GOOD,   [MODULE_ONLINE] = SLOT_GOOD,
        [MODULE_OFFLINE] = SLOT_MISSING, [MODULE_WRONG] = SLOT_WRONG,
        [MODULE_REFUSING] = SLOT_FAULT,
    };

    bool doubtful = report->disturbed || report->stale;

    return doubtful && statuses[report->state] == SLOT_GOOD ? SLOT_FAULT : statuses[report->state];
}

enum channel_fault reported_fault(const struct module_report *report,
                                  const struct module_settings *settings, unsigned channel)
{
    return report->state == MODULE_ONLINE && settings->values[PARAM_DIAGNOSIS][channel]
               ? report->faults[channel]
               : FAULT_NONE;
}

static enum slot_status with_channels(const struct slot_diagnosis *slot)
{
    for (size_t i = 0; i < MAX_CHANNELS && slot->status == SLOT_GOOD; i++)
        if (slot->faults[i])
            return SLOT_FAULT;
    return slot->status;
}

static uint8_t *add_block(struct dp_diag *diag, size_t len, unsigned kind)
{
    uint8_t *block = diag->blocks + diag->len;

    memset(block, 0, len);
    block[0] = (uint8_t)(kind | len);
    diag->len += len;
    return block;
}

static void add_offline_mask(size_t count, const struct slot_diagnosis *slots, struct dp_diag *diag)
{
    uint8_t *block = add_block(diag, DEVICE_BLOCK_LEN, 0);

    for (size_t i = 0; i < count; i++)
        block[1] |= (uint8_t)((slots[i].status != SLOT_GOOD) << i);
}

static void add_slot_blocks(size_t count, const struct rack_layout *layout,
                            const struct slot_diagnosis *slots, struct dp_diag *diag)
{
    uint8_t *identifiers = add_block(diag, 1 + (layout->identifiers + 7) / 8, IDENTIFIER_BLOCK);
    uint8_t *statuses = add_block(diag, STATUS_HEADER_LEN + (count + 3) / 4, 0);

    statuses[1] = MODULE_STATUS;
    for (size_t i = 0; i < count; i++) {
        enum slot_status status = with_channels(&slots[i]);
        size_t identifier = layout->slots[i].identifier;

        identifiers[1 + identifier / 8] |= (uint8_t)((status != SLOT_GOOD) << identifier % 8);
        statuses[STATUS_HEADER_LEN + i / 4] |= (uint8_t)(status << 2 * (i % 4));
    }
}

size_t diagnosis_most(const struct rack_profile *profile)
{
    return profile->vendor ? DP_DIAG_HEADER + DEVICE_BLOCK_LEN +
                                 CHANNEL_BLOCK_LEN * (size_t)profile->max_channel_entries
                           : DP_MAX_DATA;
}

static void add_channel(const struct rack_conf *conf, size_t identifier, enum family family,
                        unsigned channel, uint8_t fault, struct dp_diag *diag)
{
    if (identifier > MAX_IDENTIFIER ||
        DP_DIAG_HEADER + diag->len + CHANNEL_BLOCK_LEN > diagnosis_most(conf->profile)) {
        diag->overflow = true;
        return;
    }
    diag->blocks[diag->len++] = (uint8_t)(CHANNEL_BLOCK | identifier);
    diag->blocks[diag->len++] =
        (uint8_t)((family == FAMILY_ANALOG_OUT ? CHANNEL_OUTPUT : CHANNEL_INPUT) | channel);
    diag->blocks[diag->len++] = (family == FAMILY_COUNTER ? TYPE_TWO_WORDS : TYPE_WORD) | fault;
}

void diagnosis_encode(const struct rack_conf *conf, const struct rack_layout *layout,
                      const struct slot_diagnosis *slots, struct dp_diag *diag)
{
    diag->len = 0;
    diag->fault = diag->overflow = false;
    if (conf->profile->vendor)
        add_offline_mask(conf->slot_count, slots, diag);
    else
        add_slot_blocks(conf->slot_count, layout, slots, diag);
    for (size_t i = 0; i < conf->slot_count; i++) {
        diag->fault = diag->fault || with_channels(&slots[i]) != SLOT_GOOD;
        for (unsigned channel = 0; channel < MAX_CHANNELS; channel++)
            if (slots[i].faults[channel])
                add_channel(conf, layout->slots[i].identifier, conf->slots[i].model.family, channel,
                            slots[i].faults[channel], diag);
    }
}

void diagnosis_gsd(const struct rack_profile *profile, struct gsd *gsd)
{
    static const char *const words[] = {"fault", "wrong module", "module missing"};
    char texts[COUNT(words)][33];
    struct choice choices[COUNT(words) + 1] = {{0}};

    for (unsigned slot = 0; slot < profile->slots; slot++) {
        unsigned first = 8 * (STATUS_HEADER_LEN - 1) + 2 * slot;

        for (size_t i = 0; i < COUNT(words); i++) {
            struct text text = TEXT_IN(texts[i]);

            text_add(&text, "Slot %u: %s", slot + 1, profile->vendor ? "module offline" : words[i]);
            choices[i] = (struct choice){SLOT_FAULT + (int64_t)i, texts[i], NULL};
        }
        if (profile->vendor)
            gsd_diag_bit(gsd, slot, texts[0]);
        else
            gsd_diag_area(gsd, first, first + 1, choices);
    }
}
