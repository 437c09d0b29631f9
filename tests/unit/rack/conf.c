/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A rack's keys in the .conf, and the files in modules.d. */
#include <stdio.h>

#include "daemon/kinds/rack_models.h"
#include "tests/unit/rack/bench.h"

RACK_SUITE(rack_conf);

#define PORT(keys) "port = { device = \"/none/dcon\"; " keys " }; "
#define SLOT(model, address, keys) "{ module = \"" model "\"; address = " #address "; " keys " },"
#define ONE(model, keys) PORT("") "slots = (" SLOT(model, 1, keys) ");"
#define DIO "slots = (" SLOT("i-87055", 1, "") ");"
#define VENDOR "profile = \"profi-8255\"; "

static struct conf *try_station(const char *keys)
{
    char text[8192];

    snprintf(text, sizeof(text), A_BUS "stations = ({ address = 5;\n%s });", keys);
    return conf_try(text);
}

Test(rack_conf, each_mistake_gives_its_line_cause_and_cure)
{
    static const char *const rows[][2] = {
        {PORT("") "slots = ();", "at least one module"},
        {ONE("i-87056", ""), "unknown module \"i-87056\"; did you mean i-870"},
        {ONE("i-87017RM", ""), "the i-87017RM is not built in: it measures AC RMS"},
        {ONE("I-87026PW", ""), "the i-87026P is not built in"},
        {LOCAL ONE("i-8080", "unit_slot = 0; range = (3, 3, 1, 3, 3, 3, 3, 3);"),
         "Ch 3 range: expected Up/down, since that takes both channels 2 and 3"},
        {ONE("i-8024", ""), "add unit_slot"},
        {ONE("i-8024", "unit_slot = 8;"), "7"},
        {ONE("i-87024", "unit_slot = 0;"), "unit_slot is for i-8K modules"},
        {PORT("") "slots = (" SLOT("i-87055", 256, "") ");", "255"},
        {PORT("") "slots = ({ module = \"i-87055\"; });", "address"},
        {PORT("") "slots = (" SLOT("i-87055", 1, "") SLOT("i-87017", 1, "") ");",
         "duplicate address: slot 1"},
        {PORT("") "slots = (" SLOT("i-8055", 1, "unit_slot = 1;")
             SLOT("i-8024", 1, "unit_slot = 1;") ");",
         "and this unit_slot"},
        {PORT("") "slots = (" SLOT("i-8055", 1, "unit_slot = 1;") SLOT("i-87024", 1, "") ");",
         "duplicate address"},
        {"profile = \"profi-8155\";" PORT("") "slots = (" SLOT("i-87055", 1, "")
             SLOT("i-87055", 2, "") ");",
         "a profi-8155 has 1"},
        {PORT("spare_address = 1;") DIO, "spare_address, which no slot may use"},
        {PORT("baud = 14400;") DIO, "115200"},
        {PORT("module_watchdog_ms = 250;") DIO, "steps of 100 ms"},
        {PORT("baud = 1200; module_watchdog_ms = 500;") DIO,
         "too slow to feed a module watchdog of 500 ms; set module_watchdog_ms = 900"},
        {PORT("timeout_ms = 1000;") DIO, "too slow to feed"},
        {PORT("checksumm = true;") DIO, "did you mean checksum"},
        {VENDOR LOCAL ONE("i-87017", ""), "byte_order is missing"},
        {VENDOR LOCAL "byte_order = \"big\";" ONE("i-87055", ""), "safe is missing"},
        {VENDOR LOCAL "byte_order = \"big\"; diagnosis_period_ms = 5;" ONE("i-87017", ""),
         "no diagnosis report period"},
        {LOCAL ONE("i-87017", "range = 0x0F;"), "0x08"},
        {LOCAL ONE("i-87018", "range = 14;"), "write 0x14, or 0x0E if"},
        {LOCAL ONE("i-87018", "range = \"15\";"), "write 0x15, or 0x0F if"},
        {LOCAL ONE("i-87019R", "range = (8, 8, 8, 8, 8, 8, 0x10, 11);"), "write 0x11, or 0x0B if"},
        {LOCAL ONE("i-87024", "range = 32;"), "use 0x32 if you mean that type code"},
        {LOCAL ONE("i-87017", "range = [8, 9];"), "one range for all channels"},
        {LOCAL ONE("i-87015", "range = [0x20, 0x21];"), "lists 2 values, and the i-87015 has 7"},
        {LOCAL ONE("i-87017", "format = \"ohms\";"), "hex"},
        {LOCAL ONE("i-87024", "format = \"hex\";"), "engineering"},
        {LOCAL ONE("i-87017", "safe = \"clear\";"), "safe"},
        {LOCAL ONE("i-87017", "rnage = 8;"), "did you mean range"},
        {LOCAL ONE("i-87055", "safe = \"substitute\";"), "needs the value"},
        {LOCAL ONE("i-87055", "safe = \"substitute\"; substitute = 0x100;"), "255"},
        {LOCAL ONE("i-87024", "range = 0x34; safe = \"substitute\"; substitute = 5001;"),
         "expected 0 to 5000"},
        {LOCAL ONE("i-87024", "slew = 16;"), "15"},
        {LOCAL ONE("i-87082", "high_level_mv = 2450;"), "steps of 100"},
        {LOCAL ONE("i-87082", "high_level_mv = 500; low_level_mv = 500;"), "above the low level"},
        {PORT("") DIO "}, { address = 6;" PORT("") DIO,
         "duplicate address: slot 1 of station \"station1\""},
        {PORT("") DIO
         "}, { address = 6;" PORT("checksum = true;") "slots = (" SLOT("i-87055", 2, "") ");",
         "other DCON settings"},
        {PORT("") DIO
         "}, { address = 6;" PORT("baud = 9600;") "slots = (" SLOT("i-87055", 2, "") ");",
         "give a shared port the same baud"},
    };

    for (size_t i = 0; i < COUNT(rows); i++) {
        MUST(!try_station(rows[i][0]), "%s", rows[i][0]);
        MUST(strstr(conf_said, rows[i][1]) &&
                 (strstr(conf_said, "t.conf:3:") || strstr(conf_said, "t.conf:2: byte_order")),
             "%s gives %s", rows[i][0], conf_said);
    }
}

static struct conf *try_many(const char *keys, const char *model, unsigned count)
{
    char chars[4096];
    struct text text = TEXT_IN(chars);

    text_add(&text, "%s" PORT("") "slots = (", keys);
    for (unsigned i = 0; i < count; i++)
        text_add(&text, "{ module = \"%s\"; address = %u; },", model, i);
    text_add(&text, ");");
    return try_station(chars);
}

Test(rack_conf, more_than_a_telegram_holds_is_refused)
{
    cr_assert(!try_many("", "i-87052", 33));
    assert_says(conf_said, "there are 33 slots, and a rack has 32");
    cr_assert(!try_many("", "i-87017", 16));
    assert_says(conf_said, "256 bytes in");
    cr_assert(!try_many("", "i-87028C", 8));
    assert_says(conf_said, "255 bytes of parameters");

    struct conf *conf = try_many(LOCAL, "i-87028C", 8);

    cr_assert(conf, "%s", conf_said);
    conf_free(conf);
}

Test(rack_conf, keys_without_effect_give_a_warning)
{
    static const char *const rows[] = {
        ONE("i-87017", "range = 8;"),
        "byte_order = \"big\";" ONE("i-87017", ""),
        LOCAL ONE("i-87055", "substitute = 1;"),
    };

    for (size_t i = 0; i < COUNT(rows); i++) {
        struct conf *conf = try_station(rows[i]);

        cr_assert(conf && strncmp(conf_said, "warning: t.conf:3:", 18) == 0, "%s", conf_said);
        conf_free(conf);
    }
}

Test(rack_conf, a_range_that_can_be_read_in_only_one_way_is_taken)
{
    static const char *const rows[] = {
        LOCAL ONE("i-87018", "range = 0x0E;"),
        LOCAL ONE("i-87018", "range = \"0x10\";"),
        LOCAL ONE("i-87017", "range = 10;"),
        LOCAL ONE("i-87019R", "range = [8, 09, 0x0A, 0x0B, 0x0E, 0x0F, 0x10, 0x11];"),
    };

    for (size_t i = 0; i < COUNT(rows); i++) {
        struct conf *conf = try_station(rows[i]);

        cr_assert(conf, "%s gives %s", rows[i], conf_said);
        conf_free(conf);
    }
}

Test(rack_conf, models_are_found_however_people_spell_them)
{
    static const char *const rows[][2] = {
        {"I-87017W", "i-87017"},      {"87017", "i-87017"},
        {"i87017w-a5", "i-87017-A5"}, {"i-87017RCW", "i-87017RC"},
        {"I-87028CW", "i-87028C"},    {"i-87053W-A5", "i-87053-A5"},
        {"i-8017hs", "i-8017HS"},     {"i-87015PW", "i-87015P"},
        {"I-87017W-G", "i-87017"},    {"I-87017W-A5-G CR", "i-87017-A5"},
    };

    for (size_t i = 0; i < COUNT(rows); i++) {
        const struct model *model = model_find(builtin_models, rows[i][0]);

        cr_assert(model && strcmp(model->name, rows[i][1]) == 0, "%s", rows[i][0]);
    }
    cr_assert(!model_find(builtin_models, "8701") && !model_find(builtin_models, ""));
}

/* An i-87017's poll is 62 characters, or 64.6 ms at 9600 bit/s, and 1 ms to turn round. */
Test(rack_conf, check_prints_the_scan_time_and_what_has_no_protection)
{
    struct conf *conf =
        try_station(LOCAL PORT("baud = 9600;") "slots = (" SLOT("i-87018", 1, "")
                        SLOT("i-8024", 2, "unit_slot = 0;") SLOT("i-87064", 3, "safe = \"retain\";")
                            SLOT("i-87065", 4, "") ");");
    char chars[2048];
    struct text lines = TEXT_IN(chars);

    cr_assert(conf, "%s", conf_said);
    conf_describe(conf, &lines);
    assert_says(chars, "about 65.6 ms, or 81.2 ms with all counters and CJC");
    assert_says(chars, "module watchdog: 1000 ms");
    assert_says(chars, "slot 2: the i-8024 has no host watchdog");
    assert_says(chars, "slot 3: the i-87064 retains its outputs");
    cr_assert(!strstr(chars, "slot 4: the"));
    conf_free(conf);
}

#define I_7050 "[module]\nname = I-7050\nfamily = digital\ninputs = 7\noutputs = 8\n"
#define INPUTS "[module]\nname = X-1\nfamily = analog-in\ninputs = 8\n"
#define OUTPUTS "[module]\nname = X-1\nfamily = analog-out\noutputs = 2\n"

Test(rack_conf, user_modules_appear_in_the_gsd_and_reach_their_terminals)
{
    scratch_put("modules.d/a.ini", I_7050 "features = counters\n");
    scratch_put("modules.d/b.INI",
                "\xEF\xBB\xBF[Module]\r\n  Name = \"ADAM-4050\"; \r\nfamily = Digital # both "
                "ways\r\ndialect = adam-4000\r\ninputs=7\r\noutputs=8\r\ncode = 200");
    scratch_put("modules.d/c.ini",
                "name = ADAM-4017\nfamily = analog-in\ndialect = adam-4000\ninputs = 8\nranges = "
                "08, 0x09\nformats = percent hex\n");
    scratch_put("modules.d/d.ini.bak", "no description");
    vrack_build(SLOTS("I-7050 w/ counter", "ADAM-4050", "ADAM-4017"));
    vrack_set(3, "Range", "-5..5 V");
    vrack_set(3, "Data format", "Percent of full scale");
    vrack_connect();
    sim_set_inputs(MODULE(1), 0x41);
    sim_set_inputs(MODULE(2), 0x42);
    MODULE(1)->counter[6] = 0x0102;
    MODULE(3)->analog_in[7] = -2.5;
    vrack_put(1, "A5 00");
    vrack_put(2, "5A");
    cr_assert(MODULE(1)->digital_out == 0xA5 && MODULE(2)->digital_out == 0x5A);
    expect_inputs(1, "41 00*12 0102");
    expect_inputs(2, "42");
    expect_inputs(3, "00*14 EC78");
    expect_bytes(vrack_hex(vrack.station->project.slave.cfg, 5), "C0 81 8E 30 57");
    expect_bytes(vrack_hex(vrack.station->project.slave.user_prm + 7, 7), "8A 00 00 C8 00 00 B1");
}

Test(rack_conf, each_mistake_in_a_description_is_named)
{
    static const char *const rows[][2] = {
        {"", "name is missing"},
        {I_7050 "imputs = 3\n", "m.ini:6: unknown key imputs; did you mean inputs?"},
        {I_7050 "inputs = 3\n", "m.ini:6: inputs is on line 4 already"},
        {I_7050 "[other]\ninfo = x\n", "m.ini:7: info is in [other]"},
        {I_7050 "what\n", "m.ini:6: this is neither"},
        {I_7050 "version = 2\n", "a newer dpslaved"},
        {I_7050 "code = 127\n", "128 to 255"},
        {I_7050 "code = 99999999999999999999\n", "128 to 255"},
        {I_7050 "features = cjc\n", "does not have all of those"},
        {I_7050 "features = wings\n", "m.ini:6: features cannot be \"wings\"; use counters"},
        {I_7050 "info = 1234567890123456789012345678901234567890123456789012345678901234567\n",
         "at most 66"},
        {"name = A\"1\nfamily = digital\ninputs = 1\n", "letters, digits"},
        {"name = Relay\nfamily = digital\ninputs = 1\n", "must hold the number"},
        {"name = 87055W\nfamily = digital\ninputs = 1\n", "already"},
        {"name = X-1\nfamily = digital\ninputs = 9\noutputs = 1\n", "up to 8 of each"},
        {"name = X-1\nfamily = digital\noutputs = 1\nfeatures = counters\n",
         "counters need inputs"},
        {"name = X-1\nfamily = analog-in\ninputs = 11\nranges = 08\n", "1 to 10 inputs"},
        {"name = X-1\nfamily = analog-out\noutputs = 1\nranges = 32\n", "2 to 10 outputs"},
        {INPUTS, "ranges is missing"},
        {INPUTS "ranges =\n", "type codes such as"},
        {INPUTS "ranges = 08 33\n", "m.ini:5: 33 is no type code"},
        {INPUTS "range.60 = 30 V\n", "m.ini:5: range.60 cannot be \"30 V\"; use two ends"},
        {INPUTS "range.60 = 5..1 V\n", "as in 0..30 V"},
        {INPUTS "range.60 = 0..30 bar\n", "one of V, mV, mA or C"},
        {INPUTS "range.60 = 0..40000 V\n", "within -32767..32767"},
        {INPUTS "range.6G = 0..30 V\n", "range.6G"},
        {INPUTS "range.60 = 0..30 V\nrange.60 = 0..3 V\n", "m.ini:6: range.60 is there already"},
        {OUTPUTS "ranges = 2\n", "0 to 2 with channel-ranges"},
        {OUTPUTS "ranges = 32\nformats = hex\n", "engineering units only"},
    };

    for (size_t i = 0; i < COUNT(rows); i++) {
        static struct user_models models;
        struct problems problems = conf_listener();

        user_models_add(&models, "m.ini", rows[i][0], &problems);
        MUST(models.count == 0 && strstr(conf_said, rows[i][1]), "%s gives %s", rows[i][0],
             conf_said);
    }
}

Test(rack_conf, no_break_spaces_are_spaces_and_other_letters_give_a_warning)
{
    static struct user_models models;
    struct problems problems = conf_listener();

    user_models_add(&models, "m.ini",
                    I_7050 "\u00A0code\u00A0=\u00A0200\ninfo = f\u00FCr\u00A0mich\n", &problems);
    cr_assert(models.count == 1 && models.models[0].code == 200, "%s", conf_said);
    cr_assert_str_eq(models.models[0].info, "f\u00FCr mich");
    assert_says(conf_said, "warning: m.ini:7: a GSD holds only ASCII");
}

Test(rack_conf, two_descriptions_may_not_share_a_code)
{
    static struct user_models models;
    struct problems problems = conf_listener();

    user_models_add(&models, "a.ini", I_7050, &problems);
    user_models_add(&models, "b.ini", "name = I-7050A\nfamily = digital\ninputs = 7\n", &problems);
    cr_assert_eq(models.count, 1);
    assert_says(conf_said, "I-7050 has code 138 too");
}

/* The most parameters that a description can ask for. */
Test(rack_conf, the_largest_description_fits_its_parameter_block)
{
    scratch_put("modules.d/a.ini", "name = X-1\nfamily = analog-out\noutputs = 10\nranges = 0 1 "
                                   "2\nformats = percent hex\nfeatures = channel-ranges\n");
    vrack_build(SLOTS("i-87055"));

    const struct plc_gsd_module *module = plc_gsd_find_module(vrack.station->project.gsd, "X-1");

    cr_assert(module && module->ref_count == 42 && module->output_len == 20);
}
