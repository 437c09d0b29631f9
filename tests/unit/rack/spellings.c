/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Numbers, ranges and paths as automation engineers type them, in the .conf and in modules.d. */
#include <stdio.h>

#include "daemon/kinds/rack_models.h"
#include "iomodules/rack/configuration.h"
#include "tests/unit/rack/bench.h"

RACK_SUITE(rack_spellings);

static struct conf *conf;

/* NULL if the .conf is refused. The keys end their line, so that a comment can swallow them. */
static const struct slot_conf *slot_with(const char *model, const char *keys)
{
    char text[1024];

    snprintf(text, sizeof(text),
             A_BUS "stations = ({ address = 5; " LOCAL "port = { device = \"/none/dcon\"; };\n"
                   "slots = ({ module = \"%s\"; %s\n%s\n}); });",
             model, strstr(keys, "address") ? "" : "address = 1;", keys);
    conf_free(conf);
    conf = conf_try(text);
    return conf ? ((const struct rack_conf *)conf->stations[0].own)->slots : NULL;
}

static const struct slot_conf *substituting(const char *model, const char *value)
{
    char keys[128];

    snprintf(keys, sizeof(keys), "safe = \"substitute\"; substitute = %s", value);
    return slot_with(model, keys);
}

Test(rack_spellings, iec_61131_and_step_7_numbers_mean_what_they_do_there)
{
    static const struct {
        const char *typed;
        int32_t value;
    } rows[] = {
        {"16#03;", 3},
        {"16#ff", 255},
        {"16#A5 # pumps", 0xA5},
        {"2#0000_0011;", 3},
        {"8#17;", 15},
        {"10#101;", 101},
        {"B#16#81;", 0x81},
        {"w#16#8001;", 0x8001},
        {"DW#16#8000_0001;", INT32_MIN + 1},
        {"BYTE#2#1010;", 10},
        {"WORD#16#FF00;", 0xFF00},
        {"B#(1, 3);", 0x103},
        {"3 # c;", 3},
        {"UINT#12;", 12},
        {"L#+70000;", 70000},
        {"1_234;", 1234},
        {"0b1100;", 12},
        {"\"16#1F\";", 31},
        {"16#pumps and valves", 16},
        {"16 # 3 is the old value", 16},
        {"5#1st try", 5},
    };

    for (size_t i = 0; i < COUNT(rows); i++) {
        const struct slot_conf *slot = substituting("i-87041", rows[i].typed);

        cr_assert(slot && !*conf_said, "%s gives %s", rows[i].typed, conf_said);
        cr_assert_eq(slot->settings.values[PARAM_SUBSTITUTE][0], rows[i].value, "%s",
                     rows[i].typed);
    }
}

Test(rack_spellings, so_do_signed_ones_and_those_in_a_list)
{
    const struct slot_conf *slot = slot_with(
        "i-87024",
        "range = 16#33; safe = \"substitute\"; substitute = [INT#-5000,16#10, -8#10, W#16#EC78];");

    cr_assert(slot, "%s", conf_said);
    cr_assert_arr_eq(slot->settings.values[PARAM_SUBSTITUTE], ((int32_t[]){-5000, 16, -8, -5000}),
                     16);
}

Test(rack_spellings, a_number_that_may_be_meant_otherwise_is_quoted_in_a_warning)
{
    static const char *const rows[][2] = {
        {"00000011;", "00000011 is read as the decimal number 11; write 2#00000011 for bits"},
        {"\"0101\";", "write 2#0101 for bits"},
        {"10100101;", "2#10100101 for bits, 0x10100101 for hexadecimal, or 10#10100101"},
        {"0025;", "0025 is read as the decimal number 25; write 0x0025 for hexadecimal, or 25"},
        {"16 #03;", "16 #03 is read as 16 and a comment"},
        {"16# 03;", "16# 03 is read as 16 and a comment"},
        {"4#13;", "4#13 is read as 4 and a comment"},
    };

    for (size_t i = 0; i < COUNT(rows); i++) {
        cr_assert(substituting("i-87041", rows[i][0]), "%s", conf_said);
        assert_says(conf_said, "warning: t.conf:4: ");
        assert_says(conf_said, rows[i][1]);
    }
    cr_assert(slot_with("i-87017", "range = 10;"));
    assert_says(conf_said, "range 10 is read as the type code 0x0A, which is -1..1 V");
    cr_assert(slot_with("i-87055", "address = 07;") && !*conf_said, "%s", conf_said);
}

Test(rack_spellings, a_wrong_number_is_refused_with_the_right_spelling)
{
    static const char *const rows[][2] = {
        {"address = 0B;", "write 0x0B if it is hexadecimal"},
        {"address = \"0B\";", "write 0x0B if"},
        {"address = 1Fh;", "write 0x1F if"},
        {"address = $0B;", "write 0x0B if"},
        {"address = FF;", "write 0xFF if"},
        {"address = 0E1;", "write 0x0E1 if"},
        {"address = 16#1G;", "16#1G is not a number; write it like 16#1F"},
        {"address = 16#G1;", "16#G1 is not a number"},
        {"address = 2#102;", "2#102 is not a number"},
        {"address = B#16#100;", "does not fit the type"},
        {"address = 16#100;", "address cannot be 16#100; use a whole number from 0 to 255"},
        {"address = T#5ms;", "address cannot be T#5ms"},
        {"substitute = 10100101;", "write 2#10100101 if these are bits"},
        {"substitute = 1010010110100101;", "bits are written with 2#"},
    };

    for (size_t i = 0; i < COUNT(rows); i++) {
        cr_assert_null(slot_with("i-87055", rows[i][0]), "%s", rows[i][0]);
        assert_says(conf_said, rows[i][1]);
    }
}

Test(rack_spellings, a_duration_takes_the_unit_of_its_key)
{
    static const struct {
        const char *typed;
        unsigned ms;
    } rows[] = {{"T#500ms", 500},
                {"t#1.5s", 1500},
                {"TIME#1m_2s3ms", 62003},
                {"S5T#2S", 2000},
                {"50ms", 50}};
    char text[256];

    for (size_t i = 0; i < COUNT(rows); i++) {
        snprintf(text, sizeof(text),
                 A_BUS "stations = (" A_CONVERTER("a", "address = 5; master_timeout_ms = %s;") ");",
                 rows[i].typed);
        conf = conf_good(text);
        cr_assert_eq(conf->stations[0].master_timeout_ms, rows[i].ms, "%s", rows[i].typed);
        conf_free(conf);
    }
}

static const struct slot_conf *ranged(const char *model, const char *name)
{
    char keys[128];

    snprintf(keys, sizeof(keys), "%srange = \"%s\";",
             strstr(model, "i-80") ? "unit_slot = 0; " : "", name);
    return slot_with(model, keys);
}

/* The codes are those of the vendor's tables. */
Test(rack_spellings, ranges_are_taken_by_name_however_they_are_spaced_or_cased)
{
    static const struct {
        const char *model, *name;
        int32_t code;
    } rows[] = {
        {"i-87017RC", "4..20 mA", 0x07},
        {"i-87017RC", "4-20mA", 0x07},
        {"i-87017RC", " 4 \u2013 20 MA", 0x07},
        {"i-87024", "4 mA to 20 mA", 0x31},
        {"i-87026", "4...20ma", 0x01},
        {"i-87024", "0~10 VDC", 0x32},
        {"i-87017", "\u00B15V", 0x09},
        {"i-87017", "+/- 10 v", 0x08},
        {"i-87017", "-10-+10V", 0x08},
        {"i-87017", "+-0,5 V", 0x0B},
        {"i-87019R", "\u00B11 V", 0x0A},
        {"i-87019R", "-1..1 V (type 04)", 0x04},
        {"i-87018", "\u00B11000mV", 0x04},
        {"i-87018", "K", 0x0F},
        {"i-87018", "e", 0x11},
        {"i-87018", "Type J", 0x0E},
        {"i-87018", "K-type thermocouple", 0x0F},
        {"i-87018", "L DIN43710", 0x19},
        {"i-87015", "PT1000", 0x2A},
        {"i-87015", "pt100 385 0..200\u00B0C", 0x22},
        {"i-87015", "Ni120 0-100", 0x29},
        {"i-8017H", "\u00B12.5V", 2},
        {"i-8080", "up / down", 1},
        {"i-8080", "UP", 3},
    };

    for (size_t i = 0; i < COUNT(rows); i++) {
        const struct slot_conf *slot = ranged(rows[i].model, rows[i].name);

        cr_assert(slot && !strstr(conf_said, "range"), "%s gives %s", rows[i].name, conf_said);
        cr_assert_eq(slot->settings.values[PARAM_RANGE][0], rows[i].code, "%s", rows[i].name);
    }
}

Test(rack_spellings, each_name_that_a_message_lists_selects_its_own_range)
{
    for (const struct model *model = builtin_models; model->code; model++) {
        for (size_t i = 0; i < model->range_count; i++) {
            const char *label = model_range(model, model->ranges[i])->label;
            const struct slot_conf *slot = ranged(model->name, label);

            MUST(slot && slot->settings.values[PARAM_RANGE][0] == model->ranges[i], "%s: %s: %s",
                 model->name, label, conf_said);
        }
    }
}

Test(rack_spellings, a_range_that_is_not_there_or_is_ambiguous_gets_the_names_that_would_do)
{
    static const char *const rows[][3] = {
        {"i-87017", "4..20 mA", "\"-10..10 V\" (0x08), \"-5..5 V\" (0x09)"},
        {"i-87017", "0..10 V", "\"-10..10 V\" (0x08)"},
        {"i-87017", "10V", "\"-10..10 V\" (0x08)"},
        {"i-87017RC", "-4..20 mA", "\"4..20 mA\" (0x07)"},
        {"i-87017RC", "4..20", "\"4..20 mA\" (0x07)"},
        {"i-87017", "0B", "use 0x0B if you mean that type code"},
        {"i-87015", "Pt100 0..100 C",
         "use \"Pt100 385, 0..100 C\" (0x21) or \"Pt100 3916, 0..100 C\" (0x25)\n"},
        {"i-87018", "L", "\"Type L DIN 43710, -200..900 C\" (0x19)\n"},
        {"i-87019R", "X", "\"Type L DIN 43710, -200..900 C\" (0x19)"},
    };

    for (size_t i = 0; i < COUNT(rows); i++) {
        cr_assert_null(ranged(rows[i][0], rows[i][1]), "%s", rows[i][1]);
        assert_says(conf_said, rows[i][2]);
    }
}

static const struct model *described(const char *lines)
{
    static struct user_models models;
    struct problems problems = conf_listener();
    char text[512];

    memset(&models, 0, sizeof(models));
    snprintf(text, sizeof(text), "name = X-1\n%s\nfamily = analog-in\n", lines);
    user_models_add(&models, "m.ini", text, &problems);
    return models.count ? models.models : NULL;
}

Test(rack_spellings, a_module_description_takes_the_same_spellings)
{
    const struct model *model =
        described("inputs = 16#0A # channels\ncode = 2#1000_0001\n"
                  "ranges = 16#08 09, 4-20 mA, \"Pt100 385, 0..200 C\", J K\n"
                  "range.60 = \u00B130V");

    cr_assert(model && !*conf_said, "%s", conf_said);
    cr_assert(model->inputs == 10 && model->code == 0x81 && model->range_count == 7);
    cr_assert_arr_eq(model->ranges, "\x08\x09\x07\x22\x0E\x0F\x60", 7);
    cr_assert_str_eq(model->own_ranges[0].label, "-30..30 V");
    cr_assert(described("inputs = 010\nranges = J E"));
    assert_says(conf_said, "m.ini:2: inputs: 010 is read as the decimal number 10");
    assert_says(conf_said, "m.ini:3: ranges: E is read as the type code 0E");
    cr_assert_null(described("inputs = 8\nrange.60 = 0..1,000 mV"));
    cr_assert_null(described("inputs = 0A\nranges = Pt100"));
    assert_says(conf_said, "use 0x0A if it is hexadecimal");
    assert_says(conf_said, "\"Pt100 385, 0..100 C\" (0x21)");
}

static void expect_warning(const char *top, const char *device, const char *words)
{
    char text[512];

    snprintf(text, sizeof(text),
             A_BUS "%s stations = ({ address = 5; port = { device = \"%s\"; };\n"
                   "slots = ({ module = \"i-87055\"; address = 1; }); });",
             top, device);
    scratch_put("t.conf", text);

    struct problems problems = conf_listener();

    conf = conf_load("t.conf", &problems);
    cr_assert(conf && (*words || !*conf_said), "%s", conf_said);
    assert_says(conf_said, words);
    conf_free(conf);
}

Test(rack_spellings, a_path_or_name_that_is_nearly_right_gets_a_warning)
{
    scratch_put("ports/adapter0", "");
    scratch_put("state/state.ini", "");
    scratch_put("leds/green:run/brightness", "");
    expect_warning("", "ports/adapter1", "");
    expect_warning("", "/dev/ttyUSB77", "");
    expect_warning("", "ports/adatper0", "did you mean ports/adapter0?");
    expect_warning("", "Ports/adapterO", "did you mean ports/adapter0?");
    expect_warning("", "/dev/ttyusb77", "did you mean /dev/ttyUSB77?");
    expect_warning("", "/dev/ttyUBS7O", "did you mean /dev/ttyUSB70?");
    expect_warning("", "dev/ttyAMA77", "did you mean /dev/ttyAMA77?");
    expect_warning("", "/devttyUSB77", "did you mean /dev/ttyUSB77?");
    expect_warning("", "ports", "is a folder, and no port");
    expect_warning("", "ports/adapter0/", "did you mean ports/adapter0?");
    expect_warning("leds = { err = \"none\"; };", "/none/dcon", "there is no /sys/class/leds/none");
    expect_warning("", "ttyS77", "did you mean /dev/ttyS77?");
    expect_warning("state_dir = \"stat\";", "/none/dcon", "did you mean state?");
    expect_warning("control_socket = \"sate/control\";", "/none/dcon", "did you mean state?");
    expect_warning("modules_dir = \"mine\";", "/none/dcon", "no module descriptions are read");
    scratch_put("module.d/a.ini.txt", "");
    expect_warning("", "/none/dcon", "modules.d does not exist; did you mean module.d?");
    expect_warning("modules_dir = \"module.d\";", "/none/dcon", "did you mean a.ini?");
    expect_warning("leds = { run = \"/proc/self/cwd/leds/green-run\"; };", "/none/dcon",
                   "leds/green:run?");
}
