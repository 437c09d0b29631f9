/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "base/text.h"

#include <stdio.h>

struct text text_in(char *buffer, size_t size)
{
    buffer[0] = '\0';
    return (struct text){.chars = buffer, .size = size};
}

void text_addv(struct text *text, const char *format, va_list args)
{
    size_t room = text->size - text->len;
    int wanted = vsnprintf(text->chars + text->len, room, format, args);

    if (wanted < 0 || (size_t)wanted >= room)
        text->cut = true;
    if (wanted > 0)
        text->len += min_size((size_t)wanted, room - 1);
}

void text_add(struct text *text, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    text_addv(text, format, args);
    va_end(args);
}

void text_hex(struct text *text, const uint8_t *bytes, size_t len)
{
    for (size_t i = 0; i < len && !text->cut; i++)
        text_add(text, "%s%02X", i ? " " : "", bytes[i]);
}

void text_escaped(struct text *text, const void *bytes, size_t len)
{
    for (const uint8_t *c = bytes; len > 0 && !text->cut; c++, len--) {
        if (*c >= ' ' && *c <= '~' && *c != '\\')
            text_add(text, "%c", *c);
        else
            text_add(text, "\\x%02X", *c);
    }
}

uint64_t text_hash(const char *chars)
{
    uint64_t hash = UINT64_C(0xCBF29CE484222325);

    for (; *chars; chars++)
        hash = (hash ^ (uint8_t)*chars) * UINT64_C(0x100000001B3);
    return hash;
}

size_t text_utf8(const uint8_t *bytes, size_t left, uint32_t *code)
{
    static const uint32_t least[] = {[2] = 0x80, [3] = 0x800, [4] = 0x10000};
    size_t len = bytes[0] >= 0xF0 ? 4 : bytes[0] >= 0xE0 ? 3 : 2;

    *code = bytes[0];
    if (bytes[0] < 0x80)
        return 1;
    if (bytes[0] < 0xC0 || bytes[0] > 0xF4 || len > left)
        return 0;
    *code &= 0x7FU >> len;
    for (size_t i = 1; i < len; i++) {
        if ((bytes[i] & 0xC0) != 0x80)
            return 0;
        *code = *code << 6 | (bytes[i] & 0x3FU);
    }

    bool is_surrogate = *code >= 0xD800 && *code <= 0xDFFF;

    return *code >= least[len] && *code <= 0x10FFFF && !is_surrogate ? len : 0;
}
