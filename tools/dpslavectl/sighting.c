/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "tools/dpslavectl/sighting.h"

#include <ctype.h>
#include <err.h>
#include <linux/major.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <sysexits.h>
#include <unistd.h>

#include "tools/dpslavectl/fields.h"

#define BLANKS " \t\r\n"
#define PCAP_NANOSECOND_MAGIC UINT32_C(0xA1B23C4D)

enum {
    PCAP_VERSION = 2 << 16 | 4,
    /* Wireshark 4.0 refuses a file of PROFIBUS's own link type, 257. */
    LINKTYPE_USER0 = 147
};

const char *const sighting_kinds[SIGHTING_KINDS] = {"received", "sent", "withheld", "damaged"};

static bool take_hex(struct sighting *sighting, const char *hex)
{
    sighting->len = 0;
    for (; *(hex += strspn(hex, BLANKS)); hex += 2) {
        if (!isxdigit((unsigned char)hex[0]) || !isxdigit((unsigned char)hex[1]) ||
            sighting->len == SIGHTING_MAX_BYTES)
            return false;
        sighting->bytes[sighting->len++] = (uint8_t)strtoul((char[]){hex[0], hex[1], 0}, NULL, 16);
    }
    return true;
}

bool sighting_from_json(struct sighting *sighting, const json_t *line)
{
    sighting->lost = field_number(line, "lost");
    sighting->time = later(field_number(line, "time_ns"), 0);
    for (sighting->kind = 0; sighting->kind < SIGHTING_KINDS; sighting->kind++)
        if (field_is(line, "kind", sighting_kinds[sighting->kind]))
            return take_hex(sighting, field_text(line, "bytes"));
    return sighting->lost > 0;
}

bool sighting_from_text(struct sighting *sighting, const char *line)
{
    line += strspn(line, BLANKS);
    if (*line == '{') {
        json_t *object = json_loads(line, 0, NULL);
        bool good = sighting_from_json(sighting, object);

        json_decref(object);
        return good;
    }

    size_t first = strcspn(line, BLANKS);
    bool labelled = strcspn(line, "<>:") < first;

    sighting->lost = sighting->time = 0;
    sighting->kind = SIGHTING_RECEIVED;
    return take_hex(sighting, labelled ? line + first : line) && sighting->len > 0;
}

static void write_words(FILE *file, const uint32_t *words, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        uint8_t bytes[4];

        put_number(bytes, sizeof(bytes), false, words[i]);
        fwrite(bytes, 1, sizeof(bytes), file);
    }
}

void sighting_begin_capture(FILE *file)
{
    const uint32_t header[] = {PCAP_NANOSECOND_MAGIC,  PCAP_VERSION,  0, 0,
                               1 + SIGHTING_MAX_BYTES, LINKTYPE_USER0};

    write_words(file, header, COUNT(header));
}

void sighting_capture(const struct sighting *sighting, FILE *file)
{
    uint32_t len = 1 + (uint32_t)sighting->len;
    const uint32_t header[] = {(uint32_t)(sighting->time / MS(1000)),
                               (uint32_t)(sighting->time % MS(1000)), len, len};

    write_words(file, header, COUNT(header));
    fputc((int)sighting->kind, file);
    fwrite(sighting->bytes, 1, sighting->len, file);
}

/* A slip of the hand could name a serial port, and the capture would then go onto its line. */
static bool is_terminal(const char *path)
{
    struct stat status;

    if (strcmp(path, "-") == 0)
        return isatty(STDOUT_FILENO);
    return stat(path, &status) == 0 && S_ISCHR(status.st_mode) &&
           major(status.st_rdev) != MEM_MAJOR;
}

void sighting_check_capture_path(const char *path)
{
    if (path && is_terminal(path))
        errx(EX_USAGE, "a capture is not for a terminal; give --pcap a file, or use a pipe");
}

bool sighting_open_capture(const char *path, FILE **file)
{
    if (!path)
        return true;
    *file = strcmp(path, "-") == 0 ? stdout : fopen(path, "wbe");
    if (*file)
        sighting_begin_capture(*file);
    else
        warn("cannot write %s", path);
    return *file != NULL;
}

bool sighting_close_capture(const char *path, FILE *file)
{
    if (!file || file == stdout)
        return true;

    bool failed = ferror(file);

    if (fclose(file) == 0 && !failed)
        return true;
    warn("%s is incomplete", path);
    return false;
}
