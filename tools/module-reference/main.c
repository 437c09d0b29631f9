/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Prints docs/modules.md from the module table. It is not installed. */
#include <stdio.h>
#include <string.h>

#include "iomodules/rack/layout.h"

static const char *const family_titles[] = {
    [FAMILY_DIGITAL] = "Digital modules",
    [FAMILY_ANALOG_IN] = "Analog inputs",
    [FAMILY_ANALOG_OUT] = "Analog outputs",
    [FAMILY_COUNTER] = "Counters",
};

static void print_parameters(const struct model *model)
{
    const char *joint = " ";

    for (enum param_id id = 0; id < PARAM_COUNT; id++)
        if (param_count(model, id) > 0) {
            printf("%s`%s`%s", joint, params[id].key, param_count(model, id) > 1 ? "*" : "");
            joint = ", ";
        }
}

static void print_identifiers(const struct model *model, bool extended, enum cfg_form form)
{
    uint8_t cfg[MODULE_MAX_CFG];
    char identifiers[3 * MODULE_MAX_CFG];
    struct text text = TEXT_IN(identifiers);

    text_hex(&text, cfg, module_cfg(model, extended, form, cfg));
    printf(" %s |", identifiers);
}

static void print_variant(const struct model *model, bool extended)
{
    struct param_layout layout;

    params_lay_out(model, &layout);
    printf("| %s%s | %s |", model->name, extended ? model_variant(model) : "",
           extended ? "" : model->info);
    print_identifiers(model, extended, CFG_SINGLE);
    print_identifiers(model, extended, CFG_MANUAL);
    printf(" %zu | %zu | %zu |", sizes_sum(input_sizes(model, extended)),
           sizes_sum(output_sizes(model, extended)), layout.len);
    if (!extended)
        print_parameters(model);
    puts(" |");
}

static void print_models(enum family family)
{
    printf("\n## %s\n\n", family_titles[family]);
    puts("| Module | Channels | `rack` | Vendor | In | Out | Prm | Parameters "
         "|\n|---|---|---|---|---|---|---|---|");
    for (const struct model *model = builtin_models; model->code; model++)
        for (int extended = 0;
             (model->family == family || (family == FAMILY_COUNTER && model_counts(model))) &&
             extended <= (model_variant(model) != NULL);
             extended++)
            print_variant(model, extended);
}

static void print_choices(const struct choice *choices, bool names)
{
    for (const struct choice *choice = choices; choice->name; choice++) {
        fputs(choice == choices ? " " : ", ", stdout);
        if (names)
            printf("`%s`", choice->name);
        else
            printf("%02llX", (long long)choice->value);
    }
}

static void print_offers(enum family family)
{
    puts("\n| Module | Default range | Ranges | Formats |\n|---|---|---|---|");
    for (const struct model *model = builtin_models; model->code; model++) {
        struct param_layout layout;

        if (model->family != family)
            continue;
        params_lay_out(model, &layout);
        printf("| %s | %02X |", model->name, model->ranges[0]);
        print_choices(layout.ranges, false);
        fputs(" |", stdout);
        print_choices(layout.formats, true);
        puts(" |");
    }
}

static void print_table(const char *title, const struct model *model, const struct range *ranges)
{
    printf("\n### %s\n\n| Code | Range | Engineering values | One step |\n|---|---|---|---|\n",
           title);
    for (const struct range *range = ranges; *range->label; range++) {
        const char *unit;
        double step = range_reading(model, range, FORMAT_ENGINEERING, 1, &unit);

        printf("| %02X | %s | %d to %d | %g %s |\n", range->code, range->label, range->least,
               range->most, step, unit);
    }
}

static void print_ranges(const char *title, const char *example)
{
    const struct model *model = model_find(builtin_models, example);

    print_table(title, model, family_ranges(model));
}

static void print_modes(const char *name)
{
    printf("\n### Modes of the %s\n\n| Code | Mode |\n|---|---|\n", name);
    for (const struct range *mode = family_ranges(model_find(builtin_models, name)); *mode->label;
         mode++)
        printf("| %02X | %s |\n", mode->code, mode->label);
}

static void print_limits(void)
{
    puts(
        "\n## Settings that a main unit has no command for\n\n"
        "| Module | Setting | What applies |\n|---|---|---|\n"
        "| i-8080 | The update periods of the three frequency bands | What the unit has stored. |\n"
        "| i-8080 | Reading the filter time | `filter_us` is written once after each start if it "
        "is not 0 and `filter` is on. It is never learned. |\n"
        "| i-8017H | Range 03 | It is sent as type 07. That this is -1.25..1.25 V is inferred, so "
        "check it with a known voltage. |\n"
        "| i-8017HS | Differential or single-ended | Its jumper decides. Name the module "
        "`i-8017HS` or `i-8017HS-S` to match. |\n"
        "| Every output | Safe values | dpslaved writes them while it runs, and the unit keeps "
        "none. |");
    puts("\n## Namesakes\n\nThese share their digits with a model above, and are something else. "
         "In that model's slot they are\nreported as the wrong module.\n\n"
         "| Module | Difference |\n|---|---|");
    for (const struct namesake *row = namesakes; row->name; row++)
        printf("| %s | %s |\n", row->name, row->difference);
}

static void print_parameter(enum param_id id)
{
    static const char *const elsewhere[PARAM_COUNT] = {
        [PARAM_RANGE] =
            "a name or a code from above, such as `0x0F`; on the i-87082, `counter` or `frequency`",
        [PARAM_DIRECTION] = "a bit for each channel, 1 for an input, such as `0xFF00`",
        [PARAM_SLEW] =
            "0 for immediate; 1 is 0.0625 V/s or 0.125 mA/s, and each step to 15 doubles it",
        [PARAM_SUBSTITUTE] =
            "digital: a bit for each output; analog: a value in the channel's range and format",
    };
    const struct param *param = &params[id];
    long long unit = param->key_unit ? param->key_unit : 1;

    printf("| `%s` | %s |", param->key, param->label);
    if (elsewhere[id])
        printf(" %s", elsewhere[id]);
    else if (param->choices)
        print_choices(param->choices, true);
    else
        printf(" %lld to %lld", param->least * unit, param->most * unit);
    if (id == PARAM_RANGE)
        puts(" | as above |");
    else if (id == PARAM_DIRECTION)
        puts(" | all inputs |");
    else if (param->choices && !elsewhere[id])
        printf(" | `%s` |\n", param->choices[param->fallback].name);
    else
        printf(" | %lld |\n", param->fallback * unit);
}

int main(void)
{
    puts("# Module reference\n\n"
         "`make docs` writes this page from the module table. [rack.md](rack.md) explains the "
         "data.\n\n"
         "A model's W version, such as the i-87017W, is the same module here. In, Out and Prm are "
         "its bytes\n"
         "of inputs, outputs and parameters. A parameter with * has a value for each channel. "
         "Identifiers\n"
         "and range codes are in hex. The column `rack` has the identifier in that profile's GSD, "
         "and Vendor\n"
         "has those of the manuals and the vendor profiles. [Every profile accepts "
         "both](rack.md#identifiers).");
    print_models(FAMILY_DIGITAL);
    print_models(FAMILY_ANALOG_IN);
    print_offers(FAMILY_ANALOG_IN);
    print_ranges("Input ranges", "i-87017");
    print_ranges("Input ranges of the i-8017H and i-8017HS", "i-8017H");
    print_table("Input ranges that differ in the ADAM dialect", builtin_models, adam_ranges);
    print_table("And for an ADAM module with `channel-ranges`", builtin_models, adam_rtd_ranges);
    print_models(FAMILY_ANALOG_OUT);
    print_offers(FAMILY_ANALOG_OUT);
    print_ranges("Output ranges", "i-87024");
    print_ranges("Output ranges of the i-8024", "i-8024");
    print_models(FAMILY_COUNTER);
    print_modes("i-8080");
    print_modes("i-8093W");
    puts("\n## Parameters\n\nThe keys are for a slot with `parameters = \"local\"`.\n\n"
         "| Key | In the GSD | Values | GSD default |\n|---|---|---|---|");
    for (enum param_id id = 0; id < PARAM_COUNT; id++)
        print_parameter(id);
    print_limits();
    return fflush(stdout) != 0;
}
