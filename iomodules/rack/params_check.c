/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Whether a module's parameters make sense, wherever they came from. */
#include "iomodules/rack/params.h"

static bool is_unset(const struct module_settings *settings, enum param_id a, enum param_id b)
{
    return settings->unset & (1U << a | 1U << b);
}

static void add_allowed(const struct gsd_param *place, struct text *why)
{
    if (!place->choices)
        text_add(why, "%lld to %lld", (long long)place->least, (long long)place->most);
    for (const struct choice *choice = place->choices; choice && choice->name; choice++)
        text_add(why, "%s%02llX", choice == place->choices ? "one of hex " : " ",
                 (unsigned long long)choice->value);
}

static bool check_each(const struct model *model, const struct module_settings *settings,
                       struct text *why)
{
    struct param_layout layout;

    params_lay_out(model, &layout);
    for (size_t i = 0; i < layout.count; i++) {
        enum param_id id = layout.holds[i].id;
        int64_t value = param_get(model, settings, id, layout.holds[i].channel);

        if (gsd_param_allows(&layout.places[i], value))
            continue;
        param_name(&layout, i, why);
        text_add(why, ": expected ");
        add_allowed(&layout.places[i], why);
        text_add(why, layout.places[i].choices ? ", got %02llX" : ", got %lld", (long long)value);
        return false;
    }
    return true;
}

static bool check_substitutes(const struct model *model, const struct module_settings *settings,
                              struct text *why)
{
    if (model->family != FAMILY_ANALOG_OUT || settings->values[PARAM_SAFE][0] != SAFE_SUBSTITUTE ||
        is_unset(settings, PARAM_RANGE, PARAM_FORMAT))
        return true;
    for (unsigned i = 0; i < model->outputs; i++) {
        struct span span = channel_span(model, settings, i);
        int32_t value = settings->values[PARAM_SUBSTITUTE][i];

        if (value < span.least || value > span.most) {
            text_add(why, "Ch %u substitute value: expected %d to %d for %s, got %d", i, span.least,
                     span.most, channel_range(model, settings, i)->label, value);
            return false;
        }
    }
    return true;
}

static bool check_levels(const struct module_settings *settings, struct text *why)
{
    int32_t high = settings->values[PARAM_HIGH_LEVEL][0];
    int32_t low = settings->values[PARAM_LOW_LEVEL][0];

    if (high > low || is_unset(settings, PARAM_HIGH_LEVEL, PARAM_LOW_LEVEL))
        return true;
    text_add(why, "expected the high level above the low level, got %d mV and %d mV", high * 100,
             low * 100);
    return false;
}

/* An i-8080 counts in two directions with two inputs, 0 and 1 or 2 and 3 and so on. */
static bool check_pairs(const struct model *model, const struct module_settings *settings,
                        struct text *why)
{
    const int32_t *modes = settings->values[PARAM_RANGE];

    for (unsigned i = 0; model->family == FAMILY_COUNTER_BANK && i < model->inputs; i++) {
        const struct range *mode = channel_range(model, settings, i);

        if (mode->least < 0 && modes[i ^ 1] != modes[i]) {
            text_add(why, "Ch %u range: expected %s, since that takes both channels %u and %u",
                     i ^ 1, mode->label, i & ~1U, i | 1);
            return false;
        }
    }
    return true;
}

bool params_check(const struct model *model, const struct module_settings *settings,
                  struct text *why)
{
    return check_each(model, settings, why) && check_substitutes(model, settings, why) &&
           check_levels(settings, why) && check_pairs(model, settings, why);
}
