/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Reads a GSD file as a configuration tool would. Whatever a strict tool might refuse becomes a
 * finding, and reading goes on, since few vendors' files are free of them.
 */
#ifndef SIM_MASTER_GSD_H
#define SIM_MASTER_GSD_H

#include "tools/dpslave-sim/master/master.h"

enum {
    PLC_GSD_MAX_FINDINGS = 100,
    PLC_GSD_RATES = 10,
    PLC_GSD_CHANNEL_ERRORS = 32,
    PLC_GSD_UNIT_DIAG_BITS = 496
};

/* The keywords that a master or the checks need. */
enum plc_gsd_key {
    PLC_GSD_REVISION,
    PLC_GSD_IDENT_NUMBER,
    PLC_GSD_MIN_SLAVE_INTERVALL,
    PLC_GSD_MAX_DIAG_DATA_LEN,
    PLC_GSD_MODULAR_STATION,
    PLC_GSD_MAX_MODULE,
    PLC_GSD_MAX_INPUT_LEN,
    PLC_GSD_MAX_OUTPUT_LEN,
    PLC_GSD_MAX_DATA_LEN,
    PLC_GSD_MAX_USER_PRM_DATA_LEN,
    PLC_GSD_USER_PRM_DATA_LEN,
    PLC_GSD_FAIL_SAFE,
    PLC_GSD_DPV1_SLAVE,
    PLC_GSD_C1_RESPONSE_TIMEOUT,
    PLC_GSD_C2_RESPONSE_TIMEOUT,
    PLC_GSD_WD_BASE_1MS_SUPP,
    PLC_GSD_C1_READ_WRITE_SUPP,
    PLC_GSD_C2_READ_WRITE_SUPP,
    PLC_GSD_CHECK_CFG_MODE,
    PLC_GSD_ALARM_TYPE_MODE_SUPP,
    PLC_GSD_ALARM_SEQUENCE_MODE_COUNT,
    PLC_GSD_DIAGNOSTIC_ALARM_SUPP,
    PLC_GSD_PROCESS_ALARM_SUPP,
    PLC_GSD_PULL_PLUG_ALARM_SUPP,
    PLC_GSD_DIAGNOSTIC_ALARM_REQUIRED,
    PLC_GSD_PROCESS_ALARM_REQUIRED,
    PLC_GSD_PULL_PLUG_ALARM_REQUIRED,
    PLC_GSD_KEYS
};

struct plc_gsd_finding {
    unsigned line; /* from 1; 0 for the file as a whole */
    char text[160];
};

struct plc_gsd_rate {
    unsigned baud;
    bool supported;
    unsigned max_tsdr; /* 0 if the file gives none */
};

struct plc_gsd_text {
    int64_t value;
    const char *text; /* NULL for a value in a list of allowed ones */
};

/* A PrmText block, or a list of allowed values. */
struct plc_gsd_list {
    unsigned line;
    int64_t number;
    const struct plc_gsd_text *items;
    size_t count;
};

/* An ExtUserPrmData block. */
struct plc_gsd_prm {
    unsigned line;
    int64_t number;
    const char *name;
    unsigned size;        /* in bytes; 0 if the type is missing */
    unsigned shift, bits; /* the part of those bytes that it takes */
    int64_t initial, least, most;
    struct plc_gsd_list allowed; /* empty if all from LEAST to MOST are */
    struct plc_gsd_list texts;
};

struct plc_gsd_ref {
    unsigned line;
    size_t offset;
    const struct plc_gsd_prm *prm;
};

/* A module, or the station's own parameters. */
struct plc_gsd_module {
    const char *name;
    unsigned line;
    int64_t reference; /* -1 if it has none */
    uint8_t cfg[PLC_MAX_DATA];
    size_t cfg_len, input_len, output_len;
    uint8_t constants[PLC_MAX_USER_PRM];
    size_t prm_len;
    struct plc_gsd_ref *refs;
    size_t ref_count;
};

/* About 2 MB, and it points into itself: keep it off the stack, and do not copy it. */
struct plc_gsd {
    int64_t values[PLC_GSD_KEYS]; /* 0 where the file is silent */
    struct plc_gsd_rate rates[PLC_GSD_RATES];
    struct plc_gsd_module station;
    struct plc_gsd_module modules[1024];
    size_t module_count;
    const char *channel_errors[PLC_GSD_CHANNEL_ERRORS];
    const char *unit_diag_bits[PLC_GSD_UNIT_DIAG_BITS];
    const char *status_message_bits[PLC_GSD_UNIT_DIAG_BITS]; /* those of UnitDiagType 129 */

    struct plc_gsd_finding findings[PLC_GSD_MAX_FINDINGS];
    size_t finding_count; /* may be more than were kept */

    /* What the above point to. */
    struct plc_gsd_list lists[1024];
    struct plc_gsd_prm prms[4096];
    struct plc_gsd_text items[16384];
    struct plc_gsd_ref module_refs[16384], station_refs[2048];
    char names[256 * 1024];
    size_t list_count, prm_count, item_count, module_ref_count, names_len;
};

/* False if no master could be set up from TEXT; the findings then say why. */
bool plc_gsd_read(struct plc_gsd *gsd, const char *text, size_t len);

/* NULL if there is none of that name. */
const struct plc_gsd_module *plc_gsd_find_module(const struct plc_gsd *gsd, const char *name);

/* NULL if BAUD is none of the ten rates. */
const struct plc_gsd_rate *plc_gsd_find_rate(const struct plc_gsd *gsd, unsigned baud);

bool plc_gsd_allows(const struct plc_gsd_prm *prm, int64_t value);

/* Puts VALUE into the parameter's bits of the bytes at AT. */
void plc_gsd_store(const struct plc_gsd_prm *prm, uint8_t *at, int64_t value);

#endif
