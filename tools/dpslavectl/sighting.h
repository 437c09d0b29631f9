/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the monitor is told of one telegram, by the daemon or by a line of a file. */
#ifndef TOOLS_DPSLAVECTL_SIGHTING_H
#define TOOLS_DPSLAVECTL_SIGHTING_H

#include <jansson.h>

#include "base/nanos.h"
#include "tools/dpslavectl/decode.h"

/* A capture's records open with these numbers. */
enum sighting_kind {
    SIGHTING_RECEIVED,
    SIGHTING_SENT,
    SIGHTING_WITHHELD,
    SIGHTING_DAMAGED,
    SIGHTING_KINDS
};

extern const char *const sighting_kinds[SIGHTING_KINDS];

enum {
    SIGHTING_MAX_BYTES = 4096
};

struct sighting {
    long long lost; /* if not 0, it stands for this many telegrams and has nothing else */
    nanos time;     /* since 1970; 0 if not known */
    enum sighting_kind kind;
    size_t len;
    uint8_t bytes[SIGHTING_MAX_BYTES];
};

/* False if LINE is neither of the forms that docs/control.md gives for the monitor. */
bool sighting_from_json(struct sighting *sighting, const json_t *line);

/* LINE is such JSON, or hex bytes after an optional label such as "M>S". */
bool sighting_from_text(struct sighting *sighting, const char *line);

void sighting_print_json(const struct sighting *sighting, const struct decoded *decoded);
void sighting_print_words(const struct sighting *sighting, const struct decoded *decoded);
void sighting_print_bytes(const struct sighting *sighting);

/* A pcap file of link type 147 (USER0), which dpslaved.lua explains to Wireshark. */
void sighting_begin_capture(FILE *file);
void sighting_capture(const struct sighting *sighting, FILE *file);

/*
 * For --pcap PATH, which may be NULL, or "-" for standard output. The first ends the program if
 * that is a terminal. The others are false after a complaint.
 */
void sighting_check_capture_path(const char *path);
bool sighting_open_capture(const char *path, FILE **file);
bool sighting_close_capture(const char *path, FILE *file);

#endif
