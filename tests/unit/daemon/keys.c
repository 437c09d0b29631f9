/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Values as people type them, and keys that are missing or unknown. */
#include "tests/unit/daemon/bench.h"

struct sample {
    unsigned count, rate, mode;
    bool flag;
    char label[8];
};

static const struct choice rates[] = {{0, "auto", NULL},
                                      {19200, "19200", NULL},
                                      {45450, "45450", NULL},
                                      {1500000, "1500000", NULL},
                                      {0}};
static const struct choice modes[] = {{1, "one-way", NULL}, {2, "both", NULL}, {0}};

static const struct key keys[] = {
    {"timeout_ms", KEY_NUMBER, offsetof(struct sample, count), 7, .least = 1, .most = 2000},
    {"baud", KEY_RATE, offsetof(struct sample, rate), 45450, .choices = rates},
    {"mode", KEY_CHOICE, offsetof(struct sample, mode), 2, .choices = modes},
    {"flag", KEY_FLAG, offsetof(struct sample, flag), .fallback = true},
    {"label", KEY_TEXT, offsetof(struct sample, label), .most = 8},
    {0},
};

static struct sample read_sample(const char *text)
{
    struct problems problems = conf_listener();
    struct source *source = source_parse("t.conf", text, strlen(text), &problems);
    struct sample sample = {.label = "preset"};

    cr_assert(source, "%s", conf_said);

    struct group group = {.source = source,
                          .problems = &problems,
                          .setting = config_root_setting(source_config(source))};

    group_read(&group, keys, &sample);
    group_close(&group);
    source_free(source);
    return sample;
}

Test(conf_keys, absent_keys_get_their_defaults)
{
    struct sample sample = read_sample("");

    cr_assert(sample.count == 7 && sample.rate == 45450 && sample.mode == 2 && sample.flag);
    cr_assert_str_eq(sample.label, "preset");
    cr_assert_str_empty(conf_said);
}

Test(conf_keys, a_rate_has_many_spellings)
{
    static const struct {
        const char *text;
        unsigned rate;
    } cases[] = {
        {"baud = 19200", 19200},           {"baud = \"19200\"", 19200},
        {"baud = \"19.2k\"", 19200},       {"baud = \" 19,2 kbit/s \"", 19200},
        {"baud = \"45.45 kBaud\"", 45450}, {"baud = \"1.5M\"", 1500000},
        {"baud = \"1500K\"", 1500000},     {"baud = \"AUTO\"", 0},
    };

    for (size_t i = 0; i < COUNT(cases); i++) {
        cr_assert_eq(read_sample(cases[i].text).rate, cases[i].rate, "%s", cases[i].text);
        cr_assert_str_empty(conf_said);
    }
}

Test(conf_keys, names_flags_and_quoted_numbers_read_alike)
{
    struct sample sample =
        read_sample("timeout_ms = \"0x10\"; mode = \"One_Way\"; flag = \"No\"; label = \" é x \"");

    cr_assert_str_empty(conf_said);
    cr_assert(sample.count == 16 && sample.mode == 1 && !sample.flag);
    cr_assert_str_eq(sample.label, "é x");
}

Test(conf_keys, a_wrong_value_is_named_with_what_would_do)
{
    static const char *const cases[][2] = {
        {"timeout_ms = 0", "t.conf:1: timeout_ms cannot be 0; use a whole number from 1 to 2000"},
        {"timeout_ms = 2001", "cannot be 2001"},
        {"timeout_ms = 1.000", "cannot be 1.000;"},
        {"timeout_ms = \"5 s\"", "cannot be \"5 s\""},
        {"timeout_ms = \"18446744073709551621\"", "cannot be"},
        {"timeout_ms = true", "cannot be true"},
        {"timeout_ms = [5]", "takes one value"},
        {"baud = 19.2", "baud cannot be 19.2; use \"auto\", 19200, 45450 or 1500000"},
        {"baud = \"19200.0\"", "cannot be"},
        {"baud = \"19.2 km\"", "cannot be"},
        {"baud = \"4294986496\"", "cannot be"},
        {"baud = 0", "cannot be 0"},
        {"mode = 1", "mode cannot be 1; use \"one-way\" or \"both\""},
        {"flag = 2", "use true or false"},
        {"label = 5", "must be a text"},
        {"label = \" \"", "is empty"},
        {"label = \"12345678\"", "shorten it to 7"},
        {"label = \"a\\nb\"", "control character"},
    };

    for (size_t i = 0; i < COUNT(cases); i++) {
        struct sample sample = read_sample(cases[i][0]);

        assert_says(conf_said, cases[i][1]);
        cr_assert(sample.count == 7 && sample.rate == 45450 && sample.mode == 2 && sample.flag);
        cr_assert_str_eq(sample.label, "preset");
    }
}

Test(conf_keys, an_unknown_key_gets_the_nearest_or_all)
{
    read_sample("buad = 1;\nTimeout = 1;\nbaudrate = 1;\nMODE = 1;\nzzzzzz = 1;");
    cr_assert_str_eq(conf_said, "t.conf:1: unknown key buad; did you mean baud?\n"
                                "t.conf:2: unknown key Timeout; did you mean timeout_ms?\n"
                                "t.conf:3: unknown key baudrate; did you mean baud?\n"
                                "t.conf:4: unknown key MODE; did you mean mode?\n"
                                "t.conf:5: unknown key zzzzzz; the keys here are timeout_ms, baud, "
                                "mode, flag, label\n");
}

Test(conf_keys, edit_distance_is_levenshteins)
{
    cr_assert_eq(edit_distance("kitten", "SITTING"), 3);
    cr_assert_eq(edit_distance("", "abc"), 3);
    cr_assert_eq(edit_distance("flaw", "lawn"), 2);
}
