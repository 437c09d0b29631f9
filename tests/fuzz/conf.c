/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Any .conf. It must be taken or get a complaint, each complaint is one line, and the way that it
 * was saved changes nothing.
 */
#include <stdlib.h>
#include <string.h>

#include "daemon/conf/conf.h"
#include "tests/fuzz/support/fuzz.h"

static struct conf *parse(const uint8_t *bytes, size_t len)
{
    struct problems problems = {.say = check_complaint};
    struct conf *conf = conf_parse(FUZZ_FILE, bytes, len, &problems);

    REQUIRE(!conf == (problems.errors > 0));
    return conf;
}

static void check_station(const struct conf *conf, const struct station_conf *station)
{
    const struct line_format *format = &station->port.format;

    require_line(station->name);
    require_line(station->port.device);
    REQUIRE(station->address <= 255 && station->ident <= 0xFFFF);
    REQUIRE(format->baud >= 300 && (format->data_bits == 7 || format->data_bits == 8));
    REQUIRE(strcmp(station->port.device, conf->bus.port.device) != 0);
    for (const struct station_conf *other = conf->stations; other < station; other++) {
        REQUIRE(strcmp(other->name, station->name) != 0);
        REQUIRE(other->address != station->address || station->address > 125);
    }
}

static void check_conf(const struct conf *conf)
{
    static char chars[64 * 1024];
    struct text text = TEXT_IN(chars);

    REQUIRE(conf->station_count >= 1 && conf->station_count <= DP_MAX_STATIONS);
    for (size_t i = 0; i < conf->station_count; i++)
        check_station(conf, &conf->stations[i]);
    conf_describe(conf, &text);
    text = TEXT_IN(chars);

    char *gsd = conf_gsd(conf, &conf->stations[0], false, &text);

    if (gsd)
        require_gsd(gsd);
    else
        require_line(chars);
    free(gsd);
}

/* As Notepad saves it: UTF-16 with a byte-order mark and CRLF. 0 unless the text is plain ASCII. */
static size_t save_as_utf16(uint8_t *saved, const uint8_t *text, size_t len)
{
    size_t at = 2;

    put_number(saved, 2, true, 0xFEFF);
    for (size_t i = 0; i < len; i++, at += 2) {
        if (text[i] != '\n' && (text[i] < ' ' || text[i] > '~'))
            return 0;
        if (text[i] == '\n') {
            put_number(saved + at, 2, true, '\r');
            at += 2;
        }
        put_number(saved + at, 2, true, text[i]);
    }
    return at;
}

static void check_saved_otherwise(const struct conf *conf, const uint8_t *text, size_t len)
{
    uint8_t *saved = malloc(2 + 4 * len);

    REQUIRE(saved);

    size_t saved_len = save_as_utf16(saved, text, len);
    struct conf *again = saved_len ? parse(saved, saved_len) : parse(text, len);

    REQUIRE(again && conf_same_plant(conf, again));
    conf_free(again);
    free(saved);
}

/* The key would make the run depend on whatever files this machine has. */
static bool names_a_folder(const uint8_t *data, size_t size)
{
    return memmem(data, size, "modules_dir", strlen("modules_dir"));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct conf *conf = names_a_folder(data, size) ? NULL : parse(data, size);

    if (conf) {
        check_conf(conf);
        check_saved_otherwise(conf, data, size);
    }
    conf_free(conf);
    return 0;
}
