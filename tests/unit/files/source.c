/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <uchar.h>

#include "base/text.h"
#include "daemon/conf/source.h"
#include "tests/unit/files/scratch.h"
#include "tests/unit/time_limit.h"

static char said[4096];
static struct text transcript;
static struct source *source;

static void note(void *self, bool is_error, const char *line)
{
    text_add(self, "%s%s\n", is_error ? "" : "warning: ", line);
}

static struct problems problems = {.say = note, .self = &transcript};

static struct problems *afresh(void)
{
    source_free(source);
    source = NULL;
    transcript = TEXT_IN(said);
    problems.errors = 0;
    return &problems;
}

static void finish(void)
{
    afresh();
    scratch_leave();
}

TestSuite(source, .init = scratch_enter, .fini = finish, .timeout = TIME_LIMIT);

static bool parse(const char *text)
{
    source = source_parse("f", text, strlen(text), afresh());
    return source != NULL;
}

static bool load(const char *path)
{
    source = source_load(path, afresh());
    return source != NULL;
}

static const config_setting_t *setting(const char *path)
{
    const config_setting_t *found = config_lookup(source_config(source), path);

    cr_assert(found, "%s", path);
    return found;
}

static void assert_located(const char *path, const char *expected_file, unsigned expected_line)
{
    const char *file;
    unsigned line;

    source_locate(source, setting(path), &file, &line);
    cr_assert_str_eq(file, expected_file);
    cr_assert_eq(line, expected_line, "%s is on line %u", path, line);
}

static void assert_reads_as(const void *bytes, size_t len, const char *expected)
{
    scratch_put_bytes("f", bytes, len);

    char *text = source_read("f", afresh());

    cr_assert(text, "%s", said);
    cr_assert_str_eq(text, expected);
    free(text);
}

Test(source, complaints_are_single_lines_and_only_problems_count)
{
    problem_at(afresh(), "a.conf", 3, "bad %s", "x\n\033y");
    warning_at(&problems, "a.conf", 0, "odd");
    cr_assert_str_eq(said, "a.conf:3: bad x  y\nwarning: a.conf: odd\n");
    cr_assert_eq(problems.errors, 1);
}

Test(source, eight_bit_files_read_alike_however_they_were_saved)
{
    static const char *const saved[] = {
        "a\n# \u00FC\u20AC\n",     "\uFEFFa\n# \u00FC\u20AC\n", "a\r\n# \u00FC\u20AC\r\n",
        "a\r# \u00FC\u20AC\r",     "a\n# \u00FC\u20AC",         "a\r\n# \xFC\x80\r\n\x1A",
        "a\n# \xFC\xE2\x82\xAC\n",
    };

    for (size_t i = 0; i < COUNT(saved); i++)
        assert_reads_as(saved[i], strlen(saved[i]), saved[0]);
    assert_reads_as("", 0, "\n");
}

Test(source, utf16_is_read_in_both_orders_with_or_without_a_mark)
{
    static const char16_t units[] = u"\uFEFFab\r\n# \u4E00\U0001F600";
    uint8_t bytes[sizeof(units) - 2];

    for (int little = 0; little < 2; little++) {
        for (size_t i = 0; i < sizeof(bytes) / 2; i++)
            put_number(bytes + 2 * i, 2, little, units[i]);
        assert_reads_as(bytes, sizeof(bytes), "ab\n# \u4E00\U0001F600\n");
        assert_reads_as(bytes + 2, sizeof(bytes) - 2, "ab\n# \u4E00\U0001F600\n");
        cr_assert_null(source_decode("f", bytes, sizeof(bytes) - 1, afresh()));
        cr_assert_null(source_decode("f", bytes, sizeof(bytes) - 2, afresh()));
    }
}

Test(source, what_is_not_a_text_file_is_refused_at_once)
{
    static const char *const cases[][2] = {
        {".", ".: is a directory"},          {"fifo", "fifo: is a device, pipe"},
        {"/dev/null", "is a device"},        {"none", "none: does not exist"},
        {"elf", "elf:1: holds binary data"}, {"large", "large: is larger than 256 KiB"},
    };
    static char large[SOURCE_MAX_SIZE + 1];

    memset(large, '\n', sizeof(large));
    scratch_put_bytes("large", large, sizeof(large));
    scratch_put_bytes("largest", large, SOURCE_MAX_SIZE);
    scratch_put_bytes("elf", "\177ELF\2\1\1\0\0\0\0\0", 12);
    mkfifo("fifo", 0600);
    for (size_t i = 0; i < COUNT(cases); i++) {
        cr_assert_not(load(cases[i][0]));
        assert_says(said, cases[i][1]);
    }
    cr_assert(load("largest"), "%s", said);
}

Test(source, harmless_habits_are_accepted)
{
    cr_assert(parse("a\u00A0=\u00A0( {b: 1}, {b = 010;}, );\n"
                    "c = [1, 2, /* 3 */ ]\n"
                    "d = \"x\u00A0,]# \\\"\u201C\" \"y\"; e = [{f = TRUE}]; // end"),
              "%s", said);
    cr_assert_eq(config_setting_length(setting("a")), 2);
    cr_assert_eq(config_setting_get_int(setting("a.[1].b")), 10);
    cr_assert(config_setting_is_list(setting("c")));
    cr_assert_str_eq(config_setting_get_string(setting("d")), "x\u00A0,]# \"\u201Cy");
    cr_assert(config_setting_get_bool(setting("e.[0].f")));
}

Test(source, numbers_keep_their_value_in_mixed_arrays)
{
    static const long long values[] = {1,          2147483648,  4294967295, 0x80000000,
                                       0xFFFFFFFF, -2147483648, -16,        7};

    cr_assert(
        parse("a = [1, 2147483648, 4294967295, 0x80000000, 0xffffffff, -2147483648, -0x10, 7L];"
              "b = [1, 2.5, \"x\"];"),
        "%s", said);
    for (size_t i = 0; i < COUNT(values); i++)
        cr_assert_eq(config_setting_get_int64_elem(setting("a"), (int)i), values[i], "item %zu", i);
    cr_assert_eq(config_setting_get_float(setting("b.[1]")), 2.5);
}

Test(source, each_mistake_gives_its_line_its_text_and_a_cure)
{
    static const char *const cases[][3] = {
        {"\na = \u201Cx\u201D;", "f:2: \u201Cx\u201D", "curly quotes"},
        {"a = \"x\u201D; b = \"y\";", "f:1: ", "curly quotes"},
        {"a = 'x';", "f:1: 'x'", "use double"},
        {"a = \"x;\nb = \"y\";", "f:1: \"x;", "not closed"},
        {"a = \"x\\", "f:1: ", "not closed"},
        {"a = \"\\x00\";", "f:1: ", "type the character"},
        {"a = 1;\n/* x\n\n", "f:2: /*", "add */"},
        {"a = 4294967301;", "f:1: the number 4294967301", "overflows"},
        {"a = [0x100000000];", "0x100000000", "overflows"},
        {"a = -2147483649;", "-2147483649", "overflows"},
        {"a = 99999999999999999999999L;", "f:1: ", "overflows"},
        {"a = 1e999;", "1e999", "overflows"},
        {"g = {\na = 1;\na = 2; };", "f:3: a is set twice", "first at f:2"},
        {"a = /dev/ttyS1;", "f:1: ", "quotes: \"/dev/ttyS1\""},
        {"a = 19.2k;", "f:1: ", "quotes: \"19.2k\""},
        {"a = 1,5;", "f:1: 1,5", "decimal point"},
        {"a = 1, 5;", "f:1: found 5", "[ ]"},
        {"a = 100 ms;", "f:1: ms", "no unit"},
        {"a =\nb = 1;", "f:1: a", "no value"},
        {"a = ;", "f:1: a", "no value"},
        {"a == 1;", "f:1: found =", "remove it"},
        {"\na = {\nb = 1;\n", "f:2: this {", "add a }"},
        {"a = (\n{ b = 1;\n);", "f:3: found )", "{ of line 2"},
        {"a = (\n{}\n{});", "f:3: found {", "comma between"},
        {"a = ( b = 1; );", "f:1: the setting b", "put { }"},
        {"a = 1; }", "f:1: this }", "closes nothing"},
        {"[bus]\n", "f:1: found [", "name = {"},
        {"a = (((((((((((((((((1", "f:1: ", "more than 16 deep"},
        {"@include \"f\"", "f:1: ", "only a file"},
    };

    for (size_t i = 0; i < COUNT(cases); i++) {
        cr_assert_not(parse(cases[i][0]), "%s", cases[i][0]);
        cr_assert_eq(problems.errors, 1, "%s", said);
        assert_says(said, cases[i][1]);
        assert_says(said, cases[i][2]);
    }
}

Test(source, duplicates_and_overflows_are_all_reported_in_one_run)
{
    cr_assert_not(parse("a = 1; a = 2; b = 5000000000; c = { a = 1; }; b = 1;"));
    cr_assert_eq(problems.errors, 3, "%s", said);
}

Test(source, includes_count_from_the_including_file_and_keep_their_lines)
{
    scratch_put("etc/main.conf", "/*\n*/ a = (\n@include \"d/one\"\n, 2);\nz\n=\n1;");
    scratch_put("etc/d/one", "\uFEFF\r\n{ b = 1;\r\n  @include \"two\";\r\nd = 1; } # end");
    scratch_put("etc/d/two", "c = \"x\"");
    cr_assert(load("etc/main.conf"), "%s", said);
    assert_located("a", "etc/main.conf", 2);
    assert_located("a.[0]", "etc/d/one", 2);
    assert_located("a.[0].c", "etc/d/two", 1);
    assert_located("a.[0].d", "etc/d/one", 4);
    assert_located("a.[1]", "etc/main.conf", 4);
    assert_located("z", "etc/main.conf", 5);
}

Test(source, a_bad_include_gives_file_line_and_cause)
{
    static const char *const cases[][2] = {
        {"\n@include \"none\"", "f:2: cannot include none: does not exist"},
        {"@include \".\"", "f:1: cannot include .: is a directory"},
        {"@include \"back\"", "back:2: cannot include ./f: it would include itself"},
        {"@include none", "f:1: @include: a file name in double quotes"},
        {"@include \"1\"", "8:1: cannot include 9: includes go more than 8 deep"},
    };
    char name[16], text[32];

    scratch_put("back", "\n@include \"./f\"");
    for (int i = 1; i <= 9; i++) {
        snprintf(name, sizeof(name), "%d", i);
        snprintf(text, sizeof(text), "@include \"%d\"", i + 1);
        scratch_put(name, text);
    }
    for (size_t i = 0; i < COUNT(cases); i++) {
        scratch_put("f", cases[i][0]);
        cr_assert_not(load("f"));
        cr_assert_eq(problems.errors, 1, "%s", said);
        assert_says(said, cases[i][1]);
    }
}

Test(source, sheer_quantity_is_refused)
{
    static char buffer[SOURCE_MAX_SIZE];
    struct text text = TEXT_IN(buffer);

    for (int i = 0; i <= SOURCE_MAX_KEYS; i++)
        text_add(&text, "k%d = 1;\n", i);
    cr_assert_not(parse(buffer));
    assert_says(said, "f:501: more than 500 settings");

    text = TEXT_IN(buffer);
    for (int i = 0; i < SOURCE_MAX_FILES; i++)
        text_add(&text, "@include \"part\"\n");
    scratch_put("f", buffer);
    scratch_put("part", "");
    cr_assert_not(load("f"));
    assert_says(said, "f:256: more than 255 files");

    memset(buffer, '#', sizeof(buffer));
    scratch_put_bytes("part", buffer, sizeof(buffer));
    cr_assert_not(load("f"));
    assert_says(said, "f:4: cannot include part: the files together are larger");
}

Test(source, any_text_gives_either_a_tree_or_a_complaint)
{
    static const char *const parts[] = {"a=", "b:", "*c=", "true", "1",         "0x",   "F",  "L",
                                        ".",  "e",  "-",   "+",    "\"\"",      "\"\\", "\"", ";",
                                        ",",  "{",  "}",   "(",    ")",         "[",    "]",  " ",
                                        "\n", "#",  "/*",  "*/",   "3000000000"};
    unsigned seed = 1, accepted = 0;
    char buffer[200];

    for (int round = 0; round < 20000; round++) {
        struct text text = TEXT_IN(buffer);

        text_add(&text, round % 2 ? "a=" : "a=[1,");
        for (int count = rand_r(&seed) % 6; count >= 0; count--)
            text_add(&text, "%s", parts[(size_t)rand_r(&seed) % COUNT(parts)]);
        text_add(&text, round % 2 ? ";" : "]");
        accepted += parse(buffer);
        if (strstr(said, "out of memory") || !source == !problems.errors)
            cr_assert_fail("%s gives %s", buffer, said);
    }
    cr_assert_gt(accepted, 200);
}

Test(source, a_complaint_holds_only_whole_and_printable_characters)
{
    problem_at(afresh(), "f", 1, "%.3s and %s", "\303\274\303\274", "\302\233\033\342\202\254");
    cr_assert_str_eq(said, "f:1: \303\274? and ?? \342\202\254\n");
}
