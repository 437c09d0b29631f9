/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iomodules/dcon/traits.h"

enum {
    FIRST_THERMOCOUPLE = 0x0E,
    LAST_THERMOCOUPLE = 0x19
};

_Static_assert(FAMILY_DIGITAL == 0 && (int)HAS_JUMPER < (int)DIO, "traits follow the features");

/* Both the .conf and the module itself must say so: an 87024C is another design. */
static bool is_true_87024(const struct dcon_target *target)
{
    const struct model *model = target->model;

    return model->code < FIRST_USER_CODE && model_names_agree(model->name, "87024") &&
           model_names_agree(target->name, "87024");
}

bool dcon_may_swap_bytes(const struct dcon_target *target)
{
    const char *name = target->model->name;

    return model_numbers_agree(name, "87057") || model_numbers_agree(name, "87061") ||
           model_numbers_agree(name, "87037");
}

/* Of the built-in models, a source shows them only for those. A description may be for any. */
static bool has_switches(const struct dcon_target *target)
{
    if (dcon_may_swap_bytes(target))
        return firmware_is_from(target->firmware, DCON_SWITCHES_FIRMWARE);
    return target->model->code >= FIRST_USER_CODE && !model_has(target->model, ADAM_DIALECT);
}

static bool has_late_types(const struct dcon_target *target)
{
    return !model_has(target->model, CHANNEL_RANGES) &&
           firmware_is_from(target->firmware, "B3.9") &&
           (model_names_agree(target->model->name, "87017R") ||
            model_names_agree(target->name, "87017R"));
}

/* It has a cold junction then, even if its description does not offer that to the PLC. */
static bool has_thermocouples(const struct model *model)
{
    for (size_t i = 0; model->family == FAMILY_ANALOG_IN && i < model->range_count; i++)
        if (model->ranges[i] >= FIRST_THERMOCOUPLE && model->ranges[i] <= LAST_THERMOCOUPLE)
            return true;
    return false;
}

/* The vendor lists them for every i-87K digital output, so also for one from a description. */
static bool has_quiet_stores(const struct model *model)
{
    size_t len;
    const char *number = model_number(model->name, &len);

    return model->family == FAMILY_DIGITAL && model_guards_itself(model) && len == 5 &&
           number[0] == '8' && number[1] == '7';
}

static unsigned model_traits(const struct model *model)
{
    unsigned traits = model->features | (unsigned)DIO << model->family;
    /* On those, $AA5 is the start of another command. */
    bool has_no_reset = traits & (IN_UNIT | CNT) || (traits & AI && traits & ADAM_DIALECT);

    traits |= traits & (BANK | ENCODER) ? SLOT_COUNTS : 0;
    traits |= traits & IN_UNIT ? MAY_BE_UNIT : 0;
    traits |= model_guards_itself(model) ? GUARDED : 0;
    traits |= traits & (GUARDED | CNT) ? HAS_WATCHDOG : 0;
    traits |= has_no_reset ? 0 : TELLS_RESET;
    traits |= traits & STRANGE && model->inputs + model->outputs <= 16 ? BY_PORT : 0;
    return traits | (traits & AI && model->inputs > MAX_FIELDS ? BY_CHANNEL : 0);
}

unsigned dcon_traits(const struct dcon_target *target, unsigned asked)
{
    if (!target->model)
        return MAY_BE_UNIT & asked;

    unsigned traits = model_traits(target->model);

    traits |= asked & HAS_CJC && has_thermocouples(target->model) ? HAS_CJC : 0;
    traits |= asked & QUIET_STORES && has_quiet_stores(target->model) ? QUIET_STORES : 0;
    traits |= asked & TRUE_87024 && is_true_87024(target) ? TRUE_87024 : 0;
    traits |= asked & HAS_SWITCHES && has_switches(target) ? HAS_SWITCHES : 0;
    traits |= asked & LATE_TYPES && has_late_types(target) ? LATE_TYPES : 0;
    return traits & asked;
}
