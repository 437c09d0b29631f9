/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Any file in modules.d. It must be taken or get a complaint, and a model that is taken must fit
 * everything that is derived from it: parameters, process image and GSD.
 */
#include <stdlib.h>
#include <string.h>

#include "daemon/kinds/rack_models.h"
#include "fdl/timing.h"
#include "iomodules/rack/profile.h"
#include "tests/fuzz/support/fuzz.h"

static void check_parameters(const struct model *model)
{
    char chars[200];
    struct text why = TEXT_IN(chars);
    struct module_settings settings, decoded;
    struct param_layout layout;
    uint8_t block[PARAM_MAX_BLOCK], again[PARAM_MAX_BLOCK];

    params_default(model, &settings);
    REQUIRE(params_check(model, &settings, &why));
    params_lay_out(model, &layout);
    REQUIRE(layout.len <= PARAM_MAX_BLOCK && layout.count <= PARAM_MAX_PLACES);
    params_encode(&layout, &settings, block);
    params_decode(&layout, block, &decoded);
    params_encode(&layout, &decoded, again);
    REQUIRE(block[0] == model->code && memcmp(block, again, layout.len) == 0);
}

static void check_image(const struct model *model, bool extended)
{
    uint8_t cfg[MODULE_MAX_CFG];
    struct dp_lengths sum;

    REQUIRE(dp_cfg_measure(cfg, module_cfg(model, extended, CFG_SINGLE, cfg), &sum));
    REQUIRE(sum.inputs == sizes_sum(input_sizes(model, extended)) &&
            sum.inputs <= MODULE_MAX_BYTES);
    REQUIRE(sum.outputs == sizes_sum(output_sizes(model, extended)) &&
            sum.outputs <= MODULE_MAX_BYTES);

    /* Of the exact size, so that ASan sees a byte too many. */
    uint8_t *inputs = malloc(sum.inputs ? sum.inputs : 1);

    REQUIRE(inputs);
    inputs_encode(model, extended, (struct byte_order){0}, &(struct module_inputs){0}, inputs);
    free(inputs);
}

static void check_gsd(const struct model *models)
{
    static struct gsd gsd;

    rack_gsd(&rack_profile_table[PROFILE_RACK], models, 0xD950, false,
             &(struct fdl_timing){.response = MS(2)}, &gsd);
    REQUIRE(gsd_complete(&gsd) && strstr(gsd.body.chars, models->name));
    require_gsd(gsd.head.chars);
    require_gsd(gsd.definitions.chars);
    require_gsd(gsd.body.chars);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct problems problems = {.say = check_complaint};
    struct user_models models = {0};
    char *text = source_decode(FUZZ_FILE, data, size, &problems);

    if (text)
        user_models_add(&models, FUZZ_FILE, text, &problems);
    REQUIRE(models.count == (problems.errors == 0));
    if (models.count > 0) {
        check_parameters(models.models);
        check_image(models.models, false);
        check_image(models.models, model_variant(models.models));
        /* It takes a hundred times as long as the rest. */
        if (size % 8 == 0)
            check_gsd(models.models);
        user_models_add(&models, FUZZ_FILE, text, &problems);
        REQUIRE(models.count == 1 && problems.errors > 0);
    }
    free(text);
    return 0;
}
