/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Small helpers that every layer uses. */
#ifndef BASE_UTIL_H
#define BASE_UTIL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define PRINTF(format_at, first_at) __attribute__((format(printf, format_at, first_at)))

static inline size_t min_size(size_t a, size_t b)
{
    return a < b ? a : b;
}

static inline int64_t clamp(int64_t value, int64_t least, int64_t most)
{
    return value < least ? least : value > most ? most : value;
}

/* To nearest, and halves away from zero. DIVISOR is positive. */
static inline int64_t divide_rounded(int64_t value, int64_t divisor)
{
    return (value + (value < 0 ? -divisor : divisor) / 2) / divisor;
}

/* The low BITS bits set, for 0 to 32 bits. */
static inline uint32_t low_bits(unsigned bits)
{
    return (uint32_t)((UINT64_C(1) << bits) - 1);
}

/* An unsigned number of LEN bytes, at most four. */
static inline uint32_t get_number(const uint8_t *bytes, size_t len, bool little_endian)
{
    uint32_t value = 0;

    for (size_t i = 0; i < len; i++)
        value = value << 8 | bytes[little_endian ? len - 1 - i : i];
    return value;
}

static inline void put_number(uint8_t *bytes, size_t len, bool little_endian, uint32_t value)
{
    for (size_t i = 0; i < len; i++, value >>= 8)
        bytes[little_endian ? i : len - 1 - i] = (uint8_t)value;
}

/* The sum of LEN bytes, modulo 256. */
static inline uint8_t byte_sum(const uint8_t *bytes, size_t len)
{
    unsigned sum = 0;
    size_t i = 0;

    /* Four at a time, since every request and every reply on the bus is summed. */
    for (; i + 4 <= len; i += 4)
        sum += (unsigned)bytes[i] + bytes[i + 1] + bytes[i + 2] + bytes[i + 3];
    for (; i < len; i++)
        sum += bytes[i];
    return (uint8_t)sum;
}

static inline bool all_zero(const uint8_t *bytes, size_t len)
{
    return len == 0 || (bytes[0] == 0 && memcmp(bytes, bytes + 1, len - 1) == 0);
}

/* A value and what people call it. Lists of these end with a NULL name. */
struct choice {
    int64_t value;
    const char *name;  /* in the .conf */
    const char *label; /* in a configuration tool; NULL if the name will do */
};

#endif
