/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iomodules/rack/diagnosis.h"

#include <string.h>

#include "dp/slave.h"

enum {
    DEVICE_BLOCK_LEN = 2,
    IDENTIFIER_BLOCK = 0x40,
    CHANNEL_BLOCK = 0x80,
    CHANNEL_BLOCK_LEN = 3,
    STATUS_MESSAGE = 0x81,
    MODULE_STATUS = 0x82,
    STATUS_HEADER_LEN = 4,
    STATUS_GROWTH = STATUS_HEADER_LEN - 1, /* of a device block that becomes a status block */
    FIRST_STATUS_BIT = 8 * STATUS_GROWTH,  /* in the GSD */
    S7_MAX_DIAG = 240,                     /* SFC 13 cuts off the rest, and the alarm comes last */
    MAX_IDENTIFIER = 63,                   /* that a channel entry can name */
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

enum slot_status slot_status_with_channels(const struct slot_diagnosis *slot)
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

static void add_offline_mask(const struct rack_conf *conf, const struct slot_diagnosis *slots,
                             struct dp_diag *diag)
{
    uint8_t *block = add_block(diag, DEVICE_BLOCK_LEN, 0);

    for (size_t i = 0; i < conf->slot_count; i++)
        block[1] |= (uint8_t)((slots[i].status != SLOT_GOOD) << (rack_slot_number(conf, i) - 1));
}

static void add_slot_blocks(const struct rack_conf *conf, const struct rack_layout *layout,
                            const struct slot_diagnosis *slots, struct dp_diag *diag)
{
    uint8_t *identifiers = add_block(diag, 1 + (layout->identifiers + 7) / 8, IDENTIFIER_BLOCK);
    uint8_t *statuses = add_block(diag, STATUS_HEADER_LEN + (rack_last_slot(conf) + 3) / 4, 0);

    statuses[1] = MODULE_STATUS;
    for (size_t i = 0; i < conf->slot_count; i++) {
        enum slot_status status = slot_status_with_channels(&slots[i]);
        size_t identifier = layout->slots[i].identifier, place = rack_slot_number(conf, i) - 1;

        identifiers[1 + identifier / 8] |= (uint8_t)((status != SLOT_GOOD) << identifier % 8);
        statuses[STATUS_HEADER_LEN + place / 4] |= (uint8_t)(status << 2 * (place % 4));
    }
}

/* Under DP-V0, with the six standard bytes. */
static size_t plain_most(const struct rack_profile *profile)
{
    return profile->vendor ? DP_DIAG_HEADER + DEVICE_BLOCK_LEN +
                                 CHANNEL_BLOCK_LEN * (size_t)profile->max_channel_entries
                           : DP_MAX_DATA;
}

size_t diagnosis_most(const struct rack_profile *profile)
{
    return plain_most(profile) +
           (profile->vendor && profile->dpv1 ? STATUS_GROWTH + DP_MAX_ALARM : 0);
}

static void add_channel(const struct rack_conf *conf, size_t identifier, enum family family,
                        unsigned channel, uint8_t fault, struct dp_diag *diag)
{
    if (identifier > MAX_IDENTIFIER ||
        DP_DIAG_HEADER + diag->len + CHANNEL_BLOCK_LEN > plain_most(conf->profile)) {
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
        add_offline_mask(conf, slots, diag);
    else
        add_slot_blocks(conf, layout, slots, diag);
    for (size_t i = 0; i < conf->slot_count; i++) {
        diag->fault = diag->fault || slot_status_with_channels(&slots[i]) != SLOT_GOOD;
        for (unsigned channel = 0; channel < MAX_CHANNELS; channel++)
            if (slots[i].faults[channel])
                add_channel(conf, layout->slots[i].identifier, conf->slots[i].model.family, channel,
                            slots[i].faults[channel], diag);
    }
}

/* Under DP-V1 a device block is a status or an alarm, and `02 MASK` would be an alarm cut short. */
static void turn_mask_into_status(struct dp_diag *diag)
{
    static const uint8_t header[STATUS_HEADER_LEN] = {DEVICE_BLOCK_LEN + STATUS_GROWTH,
                                                      STATUS_MESSAGE};

    memmove(diag->blocks + STATUS_HEADER_LEN, diag->blocks + 1, diag->len - 1);
    memcpy(diag->blocks, header, sizeof(header));
    diag->len += STATUS_GROWTH;
}

/* With local parameters the PLC may have the vendor's GSD, which allows only the manual's length.
 */
void diagnosis_adapt(const struct rack_conf *conf, struct dp_enables enables, struct dp_diag *diag)
{
    size_t most = conf->local ? plain_most(conf->profile) : diagnosis_most(conf->profile);

    if (dp_enables_alarms(enables))
        most = min_size(most, S7_MAX_DIAG) - DP_MAX_ALARM;
    if (conf->profile->vendor && enables.dpv1 && diag->len > 0)
        turn_mask_into_status(diag);
    for (; DP_DIAG_HEADER + diag->len > most; diag->len -= CHANNEL_BLOCK_LEN)
        diag->overflow = true;
}

static void name_offline_bits(const struct rack_profile *profile, unsigned first, struct gsd *gsd)
{
    for (unsigned slot = 0; slot < profile->slots; slot++) {
        char chars[33];
        struct text text = TEXT_IN(chars);

        text_add(&text, "Slot %u: module offline", slot + 1);
        gsd_diag_bit(gsd, first + slot, chars);
    }
}

static void name_module_statuses(const struct rack_profile *profile, struct gsd *gsd)
{
    static const char *const words[] = {"fault", "wrong module", "module missing"};
    char texts[COUNT(words)][33];
    struct choice choices[COUNT(words) + 1] = {{0}};

    for (unsigned slot = 0; slot < profile->slots; slot++) {
        unsigned first = FIRST_STATUS_BIT + 2 * slot;

        for (size_t i = 0; i < COUNT(words); i++) {
            struct text text = TEXT_IN(texts[i]);

            text_add(&text, "Slot %u: %s", slot + 1, words[i]);
            choices[i] = (struct choice){SLOT_FAULT + (int64_t)i, texts[i], NULL};
        }
        gsd_diag_area(gsd, first, first + 1, choices);
    }
}

void diagnosis_gsd(const struct rack_profile *profile, struct gsd *gsd)
{
    if (!profile->dpv1) {
        name_offline_bits(profile, 0, gsd);
        return;
    }
    gsd_begin_status_block(gsd, profile->vendor ? STATUS_MESSAGE : MODULE_STATUS);
    if (profile->vendor)
        name_offline_bits(profile, FIRST_STATUS_BIT, gsd);
    else
        name_module_statuses(profile, gsd);
    gsd_end_status_block(gsd);
}
