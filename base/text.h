/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Builds a string in a buffer of fixed size. What does not fit is cut off and noted. */
#ifndef BASE_TEXT_H
#define BASE_TEXT_H

#include <stdarg.h>

#include "base/util.h"

struct text {
    char *chars; /* always terminated */
    size_t size;
    size_t len;
    bool cut;
};

#define TEXT_IN(array) text_in(array, sizeof(array))

/* An empty text in BUFFER, whose SIZE is at least 1. */
struct text text_in(char *buffer, size_t size);

void text_add(struct text *text, const char *format, ...) PRINTF(2, 3);
void text_addv(struct text *text, const char *format, va_list args) PRINTF(2, 0);

/* Adds bytes as "30 57 63". */
void text_hex(struct text *text, const uint8_t *bytes, size_t len);

/* Adds bytes from a wire: printable ASCII as it is, the rest and the backslash as \xNN. */
void text_escaped(struct text *text, const void *bytes, size_t len);

/* The length of the UTF-8 character at BYTES, of which LEFT are there; 0 if it is not valid. */
size_t text_utf8(const uint8_t *bytes, size_t left, uint32_t *code);

/* U+0080 to U+009F steer terminals too. */
static inline bool text_is_control(uint32_t code)
{
    return code < ' ' || (code >= 0x7F && code < 0xA0);
}

/* FNV-1a, to notice that something has been seen before. */
uint64_t text_hash(const char *chars);

#endif
