/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "tools/dpslavectl/options.h"

#include <ctype.h>
#include <err.h>
#include <getopt.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "daemon/conf/conf.h"

enum {
    FIRST_LONG = 256 /* what getopt_long() returns for the first row, if that has no letter */
};

struct row {
    const char *name;
    char letter;
    size_t offset;
    const char *help;
    const char *value; /* NULL for a flag */
    long least, most;  /* both 0 for a text */
};

#define AT(field) .offset = offsetof(struct ctl_options, field)

static const struct row rows[] = {
    {"conf", 'c', AT(conf), "take the station from this .conf", "FILE"},
    {"station", 0, AT(station), "only this station", "NAME"},
    {"true-max-tsdr", 0, AT(true_max_tsdr), "declare a MaxTsdr above 1023 too; not for Siemens"},
    {"slot", 0, AT(slot), "only this slot", "N", 1, UINT8_MAX},
    {"watch", 'w', AT(watch), "keep showing the values, until Ctrl-C"},
    {"interval-ms", 0, AT(interval_ms), "with --watch: this often (default 500)", "N", 10, 3600000},
    {"reset", 0, AT(reset), "start the count afresh"},
    {"address", 'a', AT(address), "only this address's telegrams, and broadcasts", "N", 0, 126},
    {"changes", 0, AT(changes), "leave out cyclic telegrams that say nothing new"},
    {"bytes", 'x', AT(bytes), "show each telegram's bytes too"},
    {"count", 'n', AT(count), "stop after showing this many", "N", 1, INT32_MAX},
    {"pcap", 0, AT(pcap), "also write a Wireshark capture; - for stdout", "FILE"},
    {"read", 'r', AT(read), "decode a file, not the bus; - for stdin", "FILE"},
    {"addresses", 0, AT(addresses), "only these, such as 1-8,0x20, or all", "LIST"},
    {"baud", 'b', AT(bauds), "rates to try, such as 9600,19200 (default all)", "LIST"},
    {"checksum", 0, AT(checksum), "on, off or both (default both)", "WHICH"},
    {"modules-dir", 0, AT(modules_dir), "your own modules (default: beside the .conf)", "DIR"},
    {"new-baud", 0, AT(new_baud), "store this rate too", "RATE"},
    {"new-checksum", 0, AT(new_checksum), "store this checksum setting too", "on|off"},
    {"timeout-ms", 0, AT(timeout_ms), "wait this long for a module (default 50)", "N", 1, 10000},
    {"seconds", 0, AT(seconds), "for this long (default 10); 0 for until Ctrl-C", "N", 0,
     INT32_MAX},
    {"socket", 's', AT(socket), "the socket (default " CONF_DEFAULT_SOCKET ")", "PATH"},
    {"json", 'j', AT(json), "print JSON"},
    {"help", 'h', AT(help), "show this text"},
    {"version", 0, AT(version), "show the version"},
};

_Static_assert(COUNT(rows) <= 32, "ctl_options.given has a bit for each row");

bool ctl_parse_number(const char *word, const char *what, long least, long most, long *number)
{
    bool hex = strncasecmp(word, "0x", 2) == 0;
    char *end;
    long long value = strtoll(word, &end, hex ? 16 : 10);

    if (!isdigit((unsigned char)word[0]) || *end || value < least || value > most) {
        warnx("%s must be a whole number from %ld to %ld, not \"%s\"", what, least, most, word);
        return false;
    }
    *number = (long)value;
    return true;
}

static void *field_of(struct ctl_options *options, const struct row *row)
{
    return (char *)options + row->offset;
}

static int code_of(size_t row)
{
    return rows[row].letter ? rows[row].letter : FIRST_LONG + (int)row;
}

static bool take(struct ctl_options *options, const struct row *row)
{
    char what[32];

    options->given |= UINT32_C(1) << (row - rows);
    snprintf(what, sizeof(what), "--%s", row->name);
    if (row->most)
        return ctl_parse_number(optarg, what, row->least, row->most, field_of(options, row));
    if (row->value)
        *(const char **)field_of(options, row) = optarg;
    else
        *(bool *)field_of(options, row) = true;
    return true;
}

/* For a code that no row has, getopt_long() has complained already. */
static bool take_code(struct ctl_options *options, int code)
{
    for (size_t i = 0; i < COUNT(rows); i++)
        if (code_of(i) == code)
            return take(options, &rows[i]);
    return false;
}

bool ctl_parse_options(struct ctl_options *options, int argc, char **argv)
{
    struct option longs[COUNT(rows) + 1] = {0};
    char letter_chars[2 * COUNT(rows) + 1];
    struct text letters = TEXT_IN(letter_chars);

    *options = (struct ctl_options){0};
    for (size_t i = 0; i < COUNT(rows); i++) {
        longs[i] = (struct option){rows[i].name, rows[i].value != NULL, NULL, code_of(i)};
        if (rows[i].letter)
            text_add(&letters, "%c%s", rows[i].letter, rows[i].value ? ":" : "");
        if (rows[i].most)
            *(long *)field_of(options, &rows[i]) = CTL_NOT_GIVEN;
    }
    for (int code; (code = getopt_long(argc, argv, letter_chars, longs, NULL)) != -1;)
        if (!take_code(options, code))
            return false;
    options->operands = argv + optind;
    options->operand_count = (size_t)(argc - optind);
    return true;
}

static bool has_word(const char *list, const char *word)
{
    for (size_t len; *list; list += len + (list[len] == ' ')) {
        len = strcspn(list, " ");
        if (len == strlen(word) && strncmp(list, word, len) == 0)
            return true;
    }
    return false;
}

/* A shell alias may well add -s to every command, so that is never foreign. */
const char *ctl_foreign_option(const struct ctl_options *options, const char *accepted)
{
    for (size_t i = 0; i < COUNT(rows); i++)
        if (options->given >> i & 1 && rows[i].letter != 's' && !has_word(accepted, rows[i].name))
            return rows[i].name;
    return NULL;
}

static void print_row(const struct row *row)
{
    char chars[40];
    struct text form = TEXT_IN(chars);

    if (row->letter)
        text_add(&form, "-%c, ", row->letter);
    text_add(&form, "%s--%s %s", row->letter ? "" : "    ", row->name,
             row->value ? row->value : "");
    printf("  %-25s %s\n", chars, row->help);
}

void ctl_print_options(const char *accepted)
{
    for (size_t i = 0; i < COUNT(rows); i++)
        if (rows[i].letter == 'h' || has_word(accepted, rows[i].name))
            print_row(&rows[i]);
}
