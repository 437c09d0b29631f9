/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iomodules/dcon/duty.h"

/* One that has refused must first show, with safe values, that it takes them all. */
bool dcon_module_follows(const struct dcon_module *module)
{
    return module->orders.following && !module->setup.unsettled &&
           module->status.report.state != MODULE_REFUSING;
}

enum dcon_aim dcon_module_aim(const struct dcon_module *module, nanos now)
{
    const struct dcon_setup *setup = &module->setup;
    bool has_safe = has_safe_values(&setup->settings);

    if (module->activity == DCON_RUNNING && dcon_module_follows(module))
        return DCON_FOLLOW;
    if (module->activity == DCON_RUNNING)
        return has_safe ? DCON_SAFE : setup->unsettled ? DCON_LEAVE : DCON_RETAIN;
    if (!dcon_is_at_work(module) || (dcon_module_follows(module) && now < module->hold_until))
        return DCON_LEAVE;
    return has_safe && setup->certainty == DCON_SETTINGS_FOUND && dcon_setup_fits_outputs(setup)
               ? DCON_WITHDRAW
               : DCON_LEAVE;
}

bool dcon_module_owes_outputs(const struct dcon_module *module)
{
    const struct dcon_outputs *outputs = &module->outputs;
    bool setting_up = module->activity == DCON_SETTING_UP;

    return module->release.left || (module->release.owed && !module->trips_at) ||
           dcon_outputs_owed(outputs) ||
           (setting_up && module->setup.stage == DCON_ARM && outputs->confirmed.known) ||
           (setting_up && module->setup.stage <= DCON_LEARN && outputs->masters &&
            has_safe_values(&module->setup.settings));
}

bool dcon_module_may_be_unsafe(const struct dcon_module *module)
{
    return module->outputs.masters && module->setup.guard.watchdog != DCON_WATCHDOG_OFF &&
           model_guards_itself(dcon_model(module)) && has_safe_values(&module->setup.settings);
}

bool dcon_module_may_be_swapped(const struct dcon_module *module, nanos now)
{
    return now >= module->same_until + DCON_SWAP_TIME;
}

bool dcon_module_may_be_gone(const struct dcon_module *module)
{
    return module->activity == DCON_AWAY && !module->identity.refused;
}

uint32_t dcon_module_releasable(const struct dcon_module *module)
{
    bool may = module->outputs.touched && has_safe_values(&module->setup.settings) &&
               dcon_setup_fits_outputs(&module->setup);

    return may ? dcon_output_items(&module->device) : 0;
}

bool dcon_module_may_be_written_blindly(const struct dcon_module *module, nanos now)
{
    bool is_first = module->release.round_at < module->retries.failed_at;

    return module->identity.sayings == 0 && (now < module->retries.failed_at + DCON_SWAP_TIME ||
                                             (is_first && module->outputs.masters));
}

nanos dcon_module_good_until(const struct dcon_module *module, nanos life)
{
    const struct dcon_inputs *inputs = &module->inputs;

    if (module->status.report.state != MODULE_ONLINE || dcon_model(module)->inputs == 0)
        return NEVER;
    return inputs->read_at + inputs->interval + life;
}

/* A module without inputs has no age, but must not pass for good while it is silent for long. */
nanos dcon_module_overdue_at(const struct dcon_module *module, nanos life)
{
    const struct dcon_retries *retries = &module->retries;
    bool silent = module->status.report.state == MODULE_ONLINE &&
                  module->presence.state != DCON_PRESENT && retries->tries >= DCON_URGENT_TRIES;

    return earlier(dcon_module_good_until(module, life),
                   silent ? retries->failed_at + life : NEVER);
}
