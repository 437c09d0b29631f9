/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dp/cfg.h"

enum {
    WORDS = 0x40,
    COMPACT_OUTPUT = 0x20,
    COMPACT_INPUT = 0x10,
    SPECIAL_OUTPUT = 0x80,
    SPECIAL_INPUT = 0x40,
    NO_VENDOR_BYTES = 15,
    MOST_UNITS = 64
};

static size_t data_length(uint8_t byte, uint8_t count_mask)
{
    return ((size_t)(byte & count_mask) + 1) * (byte & WORDS ? 2 : 1);
}

static size_t special_step(const uint8_t *cfg, size_t len, struct dp_lengths *sum)
{
    bool has_output = cfg[0] & SPECIAL_OUTPUT;
    bool has_input = cfg[0] & SPECIAL_INPUT;
    size_t vendor = cfg[0] & 0x0F;
    size_t used = 1 + (size_t)has_output + has_input + (vendor == NO_VENDOR_BYTES ? 0 : vendor);

    if (used > len)
        return 0;
    if (has_output)
        sum->outputs += data_length(cfg[1], 0x3F);
    if (has_input)
        sum->inputs += data_length(cfg[1 + has_output], 0x3F);
    return used;
}

size_t dp_cfg_step(const uint8_t *cfg, size_t len, struct dp_lengths *sum)
{
    if (len == 0)
        return 0;
    sum->identifiers++;
    if (!(cfg[0] & (COMPACT_INPUT | COMPACT_OUTPUT)))
        return special_step(cfg, len, sum);
    if (cfg[0] & COMPACT_OUTPUT)
        sum->outputs += data_length(cfg[0], 0x0F);
    if (cfg[0] & COMPACT_INPUT)
        sum->inputs += data_length(cfg[0], 0x0F);
    return 1;
}

bool dp_cfg_measure(const uint8_t *cfg, size_t len, struct dp_lengths *sum)
{
    *sum = (struct dp_lengths){0};
    for (size_t at = 0, used; at < len; at += used) {
        used = dp_cfg_step(cfg + at, len - at, sum);
        if (used == 0)
            return false;
    }
    return true;
}

static uint8_t consistent_length(size_t bytes)
{
    return (uint8_t)(DP_CONSISTENT | (bytes > MOST_UNITS ? WORDS | (bytes / 2 - 1) : bytes - 1));
}

size_t dp_cfg_consistent(size_t outputs, size_t inputs, uint8_t cfg[DP_SPECIAL_BOTH_LEN])
{
    cfg[0] = DP_SPECIAL_BOTH;
    cfg[1] = consistent_length(outputs);
    cfg[2] = consistent_length(inputs);
    return DP_SPECIAL_BOTH_LEN;
}
