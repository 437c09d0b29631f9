/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The signals at a simulated module's digital inputs and counters. */
#include "tools/dpslave-sim/modules/family.h"

void sim_pulse(struct sim_module *module, unsigned channel, uint32_t pulses)
{
    if (!module->powered || pulses == 0)
        return;
    if (module->model->family == SIM_COUNTER && channel < module->model->channels) {
        sim_count_pulses(module, channel, pulses);
    } else if (channel < module->model->inputs) {
        module->counter[channel] = (module->counter[channel] + pulses) & COUNTER_MASK;
        module->latched_low |= UINT32_C(1) << channel;
        module->latched_high |= UINT32_C(1) << channel;
    }
}

void sim_set_inputs(struct sim_module *module, uint32_t bits)
{
    uint32_t now = bits & low_bits(module->model->inputs);
    uint32_t rose = now & ~module->digital_in, fell = module->digital_in & ~now;
    uint32_t counted = module->eeprom.format & FF_RISING_EDGE ? rose : fell;

    module->digital_in = now;
    if (!module->powered || module->model->family != SIM_DIGITAL)
        return;
    module->latched_high |= rose;
    module->latched_low |= fell;
    for (unsigned i = 0; i < module->model->inputs; i++)
        module->counter[i] = (module->counter[i] + (counted >> i & 1)) & COUNTER_MASK;
}

uint32_t sim_reported_inputs(const struct sim_module *module)
{
    return module->digital_in ^ sim_inverted_inputs(module) ^
           (module->switches[SIM_INVERTED_INPUTS] ? low_bits(module->model->inputs) : 0);
}
