/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The command line. One table of options serves the parser and every command's --help. */
#ifndef TOOLS_DPSLAVECTL_OPTIONS_H
#define TOOLS_DPSLAVECTL_OPTIONS_H

#include "base/util.h"

enum {
    CTL_NOT_GIVEN = -1
};

/* A text that was not given is NULL, and a number CTL_NOT_GIVEN. */
struct ctl_options {
    const char *socket, *station, *conf, *pcap, *read, *addresses, *bauds, *checksum;
    const char *new_baud, *new_checksum, *modules_dir;
    bool true_max_tsdr;
    long slot, count, interval_ms, address, timeout_ms, seconds;
    bool json, watch, reset, changes, bytes, help, version;

    uint32_t given; /* a bit for each row of the table */
    char **operands;
    size_t operand_count;
};

/* Options may stand before and after the operands. False after a complaint. */
bool ctl_parse_options(struct ctl_options *options, int argc, char **argv);

/* ACCEPTED names long options, with a space between them. NULL if no other was given. */
const char *ctl_foreign_option(const struct ctl_options *options, const char *accepted);
void ctl_print_options(const char *accepted);

/* Reads WORD as decimal, or as hex after 0x. False after a complaint about WHAT. */
bool ctl_parse_number(const char *word, const char *what, long least, long most, long *number);

static inline long ctl_given_or(long number, long fallback)
{
    return number == CTL_NOT_GIVEN ? fallback : number;
}

#endif
