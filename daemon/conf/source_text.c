/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Reads a text file in whichever encoding an editor saved it. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "daemon/conf/near.h"
#include "daemon/conf/source_private.h"

enum {
    BYTE_ORDER_MARK = 0xFEFF,
    DOS_END_OF_FILE = 0x1A,
    NOT_TEXT = 0
};

enum encoding {
    EIGHT_BITS,
    UTF16_LE,
    UTF16_BE
};

struct decoder {
    const uint8_t *at, *end;
    enum encoding encoding;
};

/* Without a mark, UTF-16 shows by the zero half of each ASCII character. */
static enum encoding guess_encoding(const uint8_t *bytes, size_t len)
{
    size_t zeros[2] = {0, 0};

    if (len >= 2 && get_number(bytes, 2, true) == BYTE_ORDER_MARK)
        return UTF16_LE;
    if (len >= 2 && get_number(bytes, 2, false) == BYTE_ORDER_MARK)
        return UTF16_BE;
    for (size_t i = 0; i < len; i++)
        zeros[i % 2] += bytes[i] == 0;
    if (zeros[0] + zeros[1] <= len / 8)
        return EIGHT_BITS;
    return zeros[1] > zeros[0] ? UTF16_LE : UTF16_BE;
}

static bool is_surrogate(uint32_t code)
{
    return code >= 0xD800 && code <= 0xDFFF;
}

static uint32_t next_unit(struct decoder *decoder)
{
    if (decoder->end - decoder->at < 2)
        return NOT_TEXT;
    decoder->at += 2;
    return get_number(decoder->at - 2, 2, decoder->encoding == UTF16_LE);
}

static uint32_t next_utf16(struct decoder *decoder)
{
    uint32_t high = next_unit(decoder);

    if (!is_surrogate(high))
        return high;

    uint32_t low = next_unit(decoder);

    if (high >= 0xDC00 || low < 0xDC00 || !is_surrogate(low))
        return NOT_TEXT;
    return 0x10000 + ((high & 0x3FF) << 10 | (low & 0x3FF));
}

/* Decided character by character, since a file that two editors have touched may hold both. */
static uint32_t next_utf8_or_1252(struct decoder *decoder)
{
    static const uint16_t from_0x80[32] = {
        0x20AC, 0xFFFD, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
        0x2039, 0x0152, 0xFFFD, 0x017D, 0xFFFD, 0xFFFD, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
        0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0xFFFD, 0x017E, 0x0178};
    uint32_t code = 0;
    size_t len = text_utf8(decoder->at, (size_t)(decoder->end - decoder->at), &code);

    if (len) {
        decoder->at += len;
        return code;
    }
    code = *decoder->at++;
    return code >= 0x80 && code < 0xA0 ? from_0x80[code - 0x80] : code;
}

static size_t put_utf8(char *out, uint32_t code)
{
    static const uint8_t lead[] = {[1] = 0x00, [2] = 0xC0, [3] = 0xE0, [4] = 0xF0};
    size_t len = code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;

    for (size_t i = len - 1; i > 0; i--, code >>= 6)
        out[i] = (char)(0x80 | (code & 0x3F));
    out[0] = (char)(lead[len] | code);
    return len;
}

/* Fills TEXT, which is all zeros. Returns 0, or the line on which the bytes stop being text. */
static unsigned decode(struct decoder *decoder, char *text)
{
    size_t len = 0;
    unsigned line = 1;

    for (uint32_t before = 0, code; decoder->at < decoder->end; before = code) {
        code = decoder->encoding == EIGHT_BITS ? next_utf8_or_1252(decoder) : next_utf16(decoder);
        if ((code == BYTE_ORDER_MARK && len == 0) || (code == '\n' && before == '\r') ||
            (code == DOS_END_OF_FILE && decoder->at == decoder->end))
            continue;
        if (code < ' ' && (code < '\t' || code > '\r'))
            return line;
        len += put_utf8(text + len, code == '\r' ? '\n' : code);
        line += text[len - 1] == '\n';
    }
    if (len == 0 || text[len - 1] != '\n')
        text[len] = '\n';
    return 0;
}

static const char too_large[] = "is larger than 256 KiB, the limit; is it the right file?";
_Static_assert(SOURCE_MAX_SIZE == 256 * 1024, "too_large names the limit");

char *source_decode(const char *name, const void *bytes, size_t len, struct problems *problems)
{
    /* No byte grows to more than three. */
    char *text = len <= SOURCE_MAX_SIZE ? calloc(3 * len + 2, 1) : NULL;

    if (!text) {
        problem_at(problems, name, 0, "%s", len > SOURCE_MAX_SIZE ? too_large : strerror(ENOMEM));
        return NULL;
    }

    const uint8_t *first = len ? bytes : "";
    struct decoder decoder = {first, first + len, guess_encoding(first, len)};
    unsigned bad_line = decode(&decoder, text);

    if (!bad_line)
        return text;
    problem_at(problems, name, bad_line, "holds binary data; save it as plain text, in UTF-8");
    free(text);
    return NULL;
}

/* Looks before opening, which would block on a FIFO and raise the modem lines of a port. */
static const char *objection_to(const char *path, struct stat *status)
{
    if (stat(path, status) != 0)
        return errno == ENOENT ? "does not exist; check the name" : strerror(errno);
    if (S_ISDIR(status->st_mode))
        return "is a directory; name a file in it";
    if (!S_ISREG(status->st_mode))
        return "is a device, pipe or socket; name a regular file";
    return status->st_size > SOURCE_MAX_SIZE ? too_large : NULL;
}

/* Returns what went wrong, or NULL. */
static const char *read_bytes(const char *path, uint8_t *bytes, size_t size, size_t *len)
{
    int fd = open(path, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    ssize_t got = 0;

    if (fd < 0)
        return errno == EACCES ? "permission denied; make it readable for this user"
                               : strerror(errno);
    while (*len < size && (got = read(fd, bytes + *len, size - *len)) > 0)
        *len += (size_t)got;

    const char *objection = got < 0 ? strerror(errno) : NULL;

    close(fd);
    return objection;
}

static void object(const char *path, const struct place *from, const char *objection,
                   struct problems *problems)
{
    char chars[PATH_MAX];
    struct text meant = TEXT_IN(chars);
    bool has_guess = path_near(path, &meant);
    const char *before = has_guess ? " (did you mean " : "", *after = has_guess ? "?)" : "";

    if (from)
        problem_at(problems, from->file, from->line, "cannot include %s: %s%s%s%s", path, objection,
                   before, chars, after);
    else
        problem_at(problems, path, 0, "%s%s%s%s", objection, before, chars, after);
}

char *source_read_from(const char *path, const struct place *from, struct stat *status,
                       struct problems *problems)
{
    uint8_t *bytes = malloc(SOURCE_MAX_SIZE + 1);
    const char *objection = bytes ? objection_to(path, status) : strerror(ENOMEM);
    char *text = NULL;
    size_t len = 0;

    if (bytes && !objection)
        objection = read_bytes(path, bytes, SOURCE_MAX_SIZE + 1, &len);
    if (bytes && !objection)
        text = source_decode(path, bytes, len, problems);
    else
        object(path, from, objection, problems);
    free(bytes);
    return text;
}

char *source_read(const char *path, struct problems *problems)
{
    struct stat status;

    return source_read_from(path, NULL, &status, problems);
}
