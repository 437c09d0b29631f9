/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "daemon/kinds/rack_store.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define HEX_DIGITS "0123456789ABCDEF"
#define LOST_BYTE "??"

enum {
    MEMORY_PIECE = 64,
    MOST_CHANGES = 4 /* that one Write makes */
};

/* A value is the model's code and then one number for each channel, all in hex. */
static bool parse_learned(const char *text, const struct model *model, enum param_id id,
                          struct module_settings *settings)
{
    char *rest;

    if (!text || strtoul(text, &rest, 16) != model->code)
        return false;
    for (unsigned i = 0; i < param_count(model, id); i++) {
        const char *number = rest;
        unsigned long long value = strtoull(number, &rest, 16);

        if (rest == number || value > low_bits(params[id].bits))
            return false;
        param_set(model, settings, id, i, (int64_t)value);
    }
    settings->unset &= ~(1U << id);
    return !*rest;
}

void rack_load_learned(const struct state *state, const char *station, struct rack_conf *conf)
{
    for (size_t i = 0; i < conf->slot_count; i++) {
        struct slot_conf *slot = &conf->slots[i];

        for (enum param_id id = 0; id < PARAM_COUNT; id++) {
            struct module_settings settings = slot->settings;
            char key[STATE_MAX_KEY + 1], why[1];
            struct text ignored = TEXT_IN(why);

            snprintf(key, sizeof(key), "slot%u.%s", rack_slot_number(conf, i), params[id].key);
            if (settings.unset >> id & 1 &&
                parse_learned(state_get(state, station, key), &slot->model, id, &settings) &&
                params_check(&slot->model, &settings, &ignored))
                slot->settings = settings;
        }
    }
}

/* The kept records are stored in pieces, each under its key and in hex. */
struct piece {
    char key[STATE_MAX_KEY + 1];
    size_t at, len;
};

/* False after the last. */
static bool piece_number(size_t number, struct piece *piece)
{
    static const struct piece tags[] = {
        {"im1", offsetof(struct kept_records, im1), IM1_LEN},
        {"im2", offsetof(struct kept_records, im2), IM2_LEN},
        {"im_revisions", offsetof(struct kept_records, revisions), 2},
    };
    const size_t memory_pieces = MEMORY_WRITABLE / MEMORY_PIECE,
                 value_len = sizeof(struct kept_power_on);

    if (number < COUNT(tags)) {
        *piece = tags[number];
        return true;
    }
    number -= COUNT(tags);
    if (number < memory_pieces) {
        *piece = (struct piece){"", offsetof(struct kept_records, memory) + number * MEMORY_PIECE,
                                MEMORY_PIECE};
        snprintf(piece->key, sizeof(piece->key), "memory.%zu", number * MEMORY_PIECE);
        return true;
    }
    number -= memory_pieces;
    *piece =
        (struct piece){"", offsetof(struct kept_records, power_on) + number * value_len, value_len};
    snprintf(piece->key, sizeof(piece->key), "slot%zu.power_on.%zu", number / MAX_CHANNELS + 1,
             number % MAX_CHANNELS);
    return number < (size_t)RACK_MAX_SLOTS * MAX_CHANNELS;
}

/* Leaves a piece blank and lost unless TEXT has two hex digits, or LOST_BYTE, for each byte. */
static void parse_piece(const char *text, const struct piece *piece, struct kept_records *kept)
{
    uint8_t *bytes = (uint8_t *)kept + piece->at;
    bool *lost = kept->lost + piece->at;
    bool may_have_gaps = piece->at < MEMORY_WRITABLE; /* the others are only written whole */
    uint32_t byte;

    memset(lost, true, piece->len);
    if (strlen(text) != 2 * piece->len ||
        text[strspn(text, may_have_gaps ? HEX_DIGITS LOST_BYTE : HEX_DIGITS)])
        return;
    for (size_t i = 0; i < piece->len; i++) {
        lost[i] = !dcon_digits(text + 2 * i, 2, 16, &byte);
        if (!lost[i])
            bytes[i] = (uint8_t)byte;
    }
}

static void print_piece(const struct kept_records *kept, const struct piece *piece,
                        struct state_change *change)
{
    struct text value = TEXT_IN(change->value);

    memcpy(change->key, piece->key, sizeof(piece->key));
    for (size_t at = piece->at; at < piece->at + piece->len; at++) {
        if (kept->lost[at])
            text_add(&value, LOST_BYTE);
        else
            text_add(&value, "%02X", ((const uint8_t *)kept)[at]);
    }
}

static bool piece_differs(const struct piece *piece, const struct kept_records *a,
                          const struct kept_records *b)
{
    return memcmp((const uint8_t *)a + piece->at, (const uint8_t *)b + piece->at, piece->len) !=
               0 ||
           memcmp(a->lost + piece->at, b->lost + piece->at, piece->len) != 0;
}

void rack_load_records(const struct state *state, const char *station, struct kept_records *kept)
{
    struct piece piece;

    records_blank(kept);
    memset(kept->lost, !state_is_sound(state), sizeof(kept->lost));
    for (size_t i = 0; piece_number(i, &piece); i++) {
        const char *text = state_get(state, station, piece.key);

        if (text)
            parse_piece(text, &piece, kept);
    }
}

void rack_commit_records(struct state *state, const char *station,
                         const struct kept_records *before, const struct kept_records *after)
{
    struct state_change changes[MOST_CHANGES];
    size_t count = 0;
    struct piece piece;

    for (size_t i = 0; count < MOST_CHANGES && piece_number(i, &piece); i++)
        if (piece_differs(&piece, before, after))
            print_piece(after, &piece, &changes[count++]);
    state_commit(state, station, changes, count);
}
