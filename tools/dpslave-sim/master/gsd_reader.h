/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the parts of the GSD reader share: gsd.c and each gsd_*.c but gsd_file.c. */
#ifndef SIM_MASTER_GSD_READER_H
#define SIM_MASTER_GSD_READER_H

#include "tools/dpslave-sim/master/gsd.h"

enum {
    PLC_GSD_NAME_LIMIT = 32,
    PLC_GSD_HELP_LIMIT = 256,
    PLC_GSD_MAX_KEYWORDS = 128
};

struct plc_gsd_reader {
    struct plc_gsd *gsd;
    const char *rest, *end; /* of the file */
    unsigned lines_read;
    bool told_line_end, full;

    /* One statement: continued lines are joined, and comments are gone. */
    char statement[4096];
    const char *at;
    unsigned line;
    char word[64]; /* its keyword */
    bool malformed;

    /* The block that is open: at most one of these. */
    struct plc_gsd_list *list;
    struct plc_gsd_prm *prm;
    struct plc_gsd_module *module;
    int64_t declared_len; /* the module's Ext_Module_Prm_Data_Len */
    bool in_diag_type;
    int64_t diag_type; /* of that UnitDiagType */

    bool extended; /* an Ext_User_Prm_Data keyword has been seen */
    uint8_t plain_prm[PLC_MAX_USER_PRM];
    size_t plain_prm_len;
    unsigned keyword_lines[PLC_GSD_MAX_KEYWORDS];
    unsigned rate_lines[PLC_GSD_RATES][2]; /* of _supp and of MaxTsdr_ */
};

void plc_gsd_note(struct plc_gsd_reader *reader, unsigned line, const char *format, ...)
    PRINTF(3, 4);

/* Whether a table that holds USED of SIZE items takes one more. If not, reading ends. */
bool plc_gsd_room(struct plc_gsd_reader *reader, size_t used, size_t size);

/* Moves on to the next statement and reads its keyword. False at the end of the file. */
bool plc_scan_statement(struct plc_gsd_reader *reader);

/* Passes over C if it comes next. */
bool plc_scan_accept(struct plc_gsd_reader *reader, char c);

/* These mark the statement as malformed if something else comes next, and return a safe value. */
void plc_scan_expect(struct plc_gsd_reader *reader, char c);
int64_t plc_scan_number(struct plc_gsd_reader *reader, int64_t least, int64_t most);
int64_t plc_scan_index(struct plc_gsd_reader *reader, int64_t least, int64_t most); /* (n)= */
size_t plc_scan_bytes(struct plc_gsd_reader *reader, uint8_t *bytes, size_t size);
const char *plc_scan_string(struct plc_gsd_reader *reader, size_t limit, bool keep);

/* Passes over the rest of the statement. */
void plc_scan_skip(struct plc_gsd_reader *reader);

/* Each reads the statement if its keyword is one of theirs, and returns false otherwise. */
bool plc_gsd_read_keyword(struct plc_gsd_reader *reader);
bool plc_gsd_read_block(struct plc_gsd_reader *reader);

/* The checks that need the whole file. The second is false if there is no ident number. */
void plc_gsd_finish_blocks(struct plc_gsd_reader *reader);
bool plc_gsd_finish_keywords(struct plc_gsd_reader *reader);

/* Notes what no vendor's file does. */
void plc_gsd_check_custom(struct plc_gsd_reader *reader);

const char *plc_gsd_key_name(enum plc_gsd_key key);

/* Checks the references of a module, or of the station, against its bytes. */
void plc_gsd_check_refs(struct plc_gsd_reader *reader, const struct plc_gsd_module *module);

#endif
