/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Writes a GSD file: ASCII with CRLF, short lines, strings within their limits, and all texts, then
 * all parameters, defined before their use. Callers describe; the syntax stays in here.
 */
#ifndef DP_GSD_H
#define DP_GSD_H

#include "base/text.h"
#include "dp/app.h"

struct gsd_device {
    const char *model;
    const char *info;
    uint16_t ident;
    unsigned family;      /* Slave_Family: 3 for I/O, 9 for a gateway */
    unsigned max_modules; /* Max_Module */
    size_t max_inputs, max_outputs;
    size_t max_prm;  /* user parameter bytes, of the station and its modules together */
    size_t max_diag; /* with the six standard bytes */
    bool dpv1;       /* with records and alarms */
    bool set_slave_add;
};

/* One setting within a parameter block. Its default is what the block holds. */
struct gsd_param {
    char name[33];
    unsigned offset;
    unsigned shift, bits; /* 1 to 7 bits within a byte; or 8, 16 or 32, big-endian */
    int64_t least, most;  /* if there are no choices; a negative least makes it signed */
    const struct choice *choices;
};

struct gsd_block {
    const uint8_t *defaults;
    size_t len;
    const struct gsd_param *params;
    size_t param_count;
};

enum {
    GSD_MAX_DEFINITIONS = 1024,
    GSD_SECTION_SIZE = 256 * 1024
};

struct gsd_numbers {
    unsigned count;
    uint64_t hashes[GSD_MAX_DEFINITIONS];
};

/* Too large for a stack. */
struct gsd {
    bool
        true_max_tsdr; /* the caller's: MaxTsdr may be above what Siemens tools are known to take */
    struct text head;  /* the device's keywords, then the texts */
    struct text definitions; /* of the parameters */
    struct text body;
    bool in_status_block;
    struct gsd_numbers texts, params;
    char head_chars[GSD_SECTION_SIZE], definition_chars[GSD_SECTION_SIZE];
    char body_chars[GSD_SECTION_SIZE];
};

struct fdl_timing;

/* The calls come in this order. TIMING decides the rates and their MaxTsdr. */
void gsd_begin(struct gsd *gsd, const struct gsd_device *device, const struct fdl_timing *timing);
void gsd_station_parameters(struct gsd *gsd, const struct gsd_block *block);

/* The texts between these two are for DP-V1 status blocks of TYPE alone, and not for alarms. */
void gsd_begin_status_block(struct gsd *gsd, uint8_t type);
void gsd_end_status_block(struct gsd *gsd);

/* Names one bit of the device-related diagnosis; bit 0 is the first after the block's header. */
void gsd_diag_bit(struct gsd *gsd, unsigned bit, const char *text);

/* Within a status block, names one value of bits FIRST to LAST for each of CHOICES. */
void gsd_diag_area(struct gsd *gsd, unsigned first, unsigned last, const struct choice *choices);

/* REFERENCE is unique and never changes. INFO and BLOCK may be NULL. */
void gsd_module(struct gsd *gsd, const char *name, const char *info, unsigned reference,
                const uint8_t *cfg, size_t cfg_len, const struct gsd_block *block);

/* The file is gsd->head, gsd->definitions and gsd->body. False if it did not fit. */
bool gsd_complete(const struct gsd *gsd);

/* A parameter's value in BLOCK, so that Set_Prm is read by the table that wrote the GSD. */
int64_t gsd_param_get(const struct gsd_param *param, const uint8_t *block);
void gsd_param_put(const struct gsd_param *param, uint8_t *block, int64_t value);
bool gsd_param_allows(const struct gsd_param *param, int64_t value);

#endif
