/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The life of a simulated module: factory settings, power, the passing of time and trips. */
#include <stdlib.h>
#include <string.h>

#include "tools/dpslave-sim/modules/family.h"
#include "tools/dpslave-sim/modules/output_values.h"

#define LONG_AGO INT64_MIN
#define ADAM_SETTLE_TIME MS(7000)
#define ROOM_TEMPERATURE 25.0

enum {
    TYPE_PER_CHANNEL = 0x3F
};

static unsigned analog_outputs(const struct sim_module *module)
{
    return module->model->family == SIM_ANALOG_OUT ? module->model->channels : 0;
}

static void set_terminals(struct sim_module *module, uint32_t bits)
{
    if (bits != module->digital_out)
        module->counts.output_changes++;
    module->digital_out = bits;
}

void sim_drive_bits(struct sim_module *module, uint32_t bits)
{
    uint32_t outputs = low_bits(module->model->outputs) & ~module->eeprom.direction;

    module->inverted_bits = sim_inverted_outputs(module);
    set_terminals(module, (bits ^ module->inverted_bits) & outputs);
}

uint32_t sim_driven_bits(const struct sim_module *module)
{
    return module->digital_out ^ module->inverted_bits;
}

void sim_start_settling(struct sim_module *module)
{
    module->settled_at = module->now + module->settle_time;
}

static void drive_all(struct sim_module *module, uint32_t bits, const double *values)
{
    sim_drive_bits(module, bits);
    for (unsigned i = 0; i < analog_outputs(module); i++)
        sim_drive_analog(module, i, values[i], true);
}

static void drop_outputs(struct sim_module *module)
{
    module->inverted_bits = 0;
    set_terminals(module, 0);
    for (unsigned i = 0; i < analog_outputs(module); i++) {
        if (module->analog_out[i] != 0 || module->analog_target[i] != 0)
            module->counts.output_changes++;
        module->analog_out[i] = module->analog_target[i] = 0;
    }
}

static void start_outputs(struct sim_module *module)
{
    const struct sim_eeprom *eeprom = &module->eeprom;

    if (eeprom->tripped)
        drive_all(module, eeprom->safe_bits, eeprom->safe);
    else
        drive_all(module, eeprom->power_on_used ? eeprom->power_on_bits : 0, eeprom->power_on);
    module->commanded_bits = sim_driven_bits(module);
    memcpy(module->commanded, module->analog_out, sizeof(module->commanded));
}

static void start_counters(struct sim_module *module)
{
    bool stopped = module->switches[SIM_STARTS_STOPPED] && sim_has(module, IS_8K) &&
                   !sim_has(module, IS_ENCODER);

    memset(module->counter, 0, sizeof(module->counter));
    for (unsigned i = 0; module->model->family == SIM_COUNTER && i < module->model->channels; i++) {
        sim_reset_counter(module, i);
        module->stopped[i] = stopped;
    }
}

static void power_up(struct sim_module *module)
{
    unsigned init_baud = module->switches[SIM_FAST_INIT] ? 115200 : 9600;

    module->in_init = module->init_grounded;
    module->baud = module->in_init ? init_baud : module->eeprom.baud;
    module->checksum = module->eeprom.checksum && !module->in_init;
    module->was_reset = true;
    module->fed_at = module->now;
    module->busy_until = module->deaf_until = module->soft_init_until = module->settled_at =
        LONG_AGO;
    module->soft_init_seconds = 0;
    module->latched_low = module->latched_high = 0;
    if (sim_has(module, HAS_DIRECTION) && module->switches[SIM_FORGETS_DIRECTION])
        module->eeprom.direction = low_bits(module->model->inputs);
    start_counters(module);
    start_outputs(module);
}

static void follow_supply(struct sim_module *module)
{
    bool powered = module->plugged && (!module->unit || module->unit->powered);

    if (powered && !module->powered)
        power_up(module);
    else if (!powered)
        drop_outputs(module);
    module->powered = powered;
}

static void set_plugged(struct sim_module *module, bool plugged)
{
    module->plugged = plugged;
    follow_supply(module);
    for (size_t i = 0; i < SIM_MAX_SLOTS; i++)
        if (module->slots[i])
            follow_supply(module->slots[i]);
}

void sim_unplug(struct sim_module *module)
{
    set_plugged(module, false);
}

void sim_plug(struct sim_module *module)
{
    set_plugged(module, true);
}

void sim_power_cycle(struct sim_module *module)
{
    sim_unplug(module);
    sim_plug(module);
}

static void store_type(struct sim_module *module, unsigned type)
{
    bool per_channel = analog_outputs(module) > 0 && sim_has(module, HAS_CHANNEL_TYPES);

    module->eeprom.type = sim_has(module, HAS_TYPE_00) ? 0 : per_channel ? TYPE_PER_CHANNEL : type;
    for (size_t i = 0; i < SIM_MAX_CHANNELS; i++)
        module->eeprom.types[i] = type;
}

bool sim_set_type(struct sim_module *module, unsigned type)
{
    if (!sim_takes_type(module, type))
        return false;
    store_type(module, type);
    if (module->powered && analog_outputs(module) > 0)
        start_outputs(module);
    return true;
}

unsigned sim_channels(const struct sim_module *module)
{
    return module->model->channels * (sim_has(module, HAS_JUMPER) && module->single_ended ? 2 : 1);
}

unsigned sim_channel_type(const struct sim_module *module, unsigned channel)
{
    return sim_has_channel_types(module) ? module->eeprom.types[channel] : module->eeprom.type;
}

const char *sim_channel_unit(const struct sim_module *module, unsigned channel)
{
    if (module->model->family == SIM_COUNTER)
        return "Hz";
    return analog_outputs(module) > 0 ? sim_output_range(module, channel)->unit
                                      : sim_input_unit(module, channel);
}

static void leave_factory(struct sim_module *module)
{
    static const struct sim_eeprom factory = {
        .watchdog_tenths = 0xFF,
        .power_on_used = true,
        .cjc_on = true,
        .maximum = {UINT32_MAX, UINT32_MAX},
        .alarm_limits = {UINT32_MAX, UINT32_MAX},
        .gate_mode = 2,
        .high_level = 24,
        .low_level = 8,
        .high_width_us = 2,
        .low_width_us = 2,
    };
    const struct sim_model *model = module->model;

    module->eeprom = factory;
    module->eeprom.enabled = low_bits(model->channels * (sim_has(module, HAS_JUMPER) ? 2 : 1));
    module->eeprom.direction = sim_has(module, HAS_DIRECTION) ? low_bits(model->inputs) : 0;
    for (size_t i = 0; i < SIM_MAX_CHANNELS; i++)
        module->eeprom.filter_us[i] = 1;
    store_type(module, (unsigned)strtoul(model->types, NULL, 16));
    sim_set_firmware(module, model->firmware ? model->firmware : "B1.0");
    for (unsigned i = 0; i < SIM_SWITCH_COUNT; i++)
        module->switches[i] = model->switches >> i & 1;
    if (sim_has(module, IS_ADAM) && model->family == SIM_ANALOG_IN)
        module->settle_time = ADAM_SETTLE_TIME;
}

/* Leaves it unplugged, and where it was, with the record of what was forbidden there. */
void sim_module_init(struct sim_module *module, const char *model, unsigned address, unsigned baud,
                     bool checksum)
{
    struct sim_module fresh = {.model = sim_model_find(model),
                               .unit = module->unit,
                               .slot = module->slot,
                               .now = module->now,
                               .cjc = ROOM_TEMPERATURE,
                               .forbidden = module->forbidden,
                               .counts.calibrations = module->counts.calibrations};
    struct text spelling = TEXT_IN(fresh.spelling);

    text_add(&spelling, "%s", model);
    memcpy(fresh.slots, module->slots, sizeof(fresh.slots));
    memcpy(fresh.last_forbidden, module->last_forbidden, sizeof(fresh.last_forbidden));
    leave_factory(&fresh);
    fresh.eeprom.address = address;
    fresh.eeprom.baud = baud;
    fresh.eeprom.checksum = checksum;
    *module = fresh;
}

const char *sim_misfit(const struct sim_model *model, bool in_slot)
{
    if (!model)
        return "there is no such model; --help lists them";
    if (!in_slot && (model->features & IS_8K))
        return "an i-8K module needs a slot of a main unit, as in 3:i-8410 3.0:i-8024";
    if (in_slot && (model->family == SIM_MAIN_UNIT || model->family == SIM_CARRIER ||
                    (model->features & (IS_7000 | IS_ADAM))))
        return "only i-8K and i-87K modules fit a slot; give this one an address of its own";
    return NULL;
}

bool sim_replace(struct sim_module *module, const char *model)
{
    const struct sim_eeprom *old = &module->eeprom;

    if (sim_misfit(sim_model_find(model), module->unit))
        return false;
    sim_unplug(module);
    sim_module_init(module, model, old->address, old->baud, old->checksum);
    sim_plug(module);
    return true;
}

/* What a main unit does on a trip is not documented, so nothing is latched here. */
static void trip_unit(struct sim_module *unit)
{
    unit->fed_at = unit->now;
    for (size_t i = 0; i < SIM_MAX_SLOTS; i++)
        if (unit->slots[i] && unit->switches[SIM_TRIP_CLEARS_SLOTS])
            drop_outputs(unit->slots[i]);
}

bool sim_trip(struct sim_module *module)
{
    if (!module->powered || module->unit || sim_has(module, IS_ADAM) ||
        module->model->family == SIM_CARRIER)
        return false;
    module->counts.trips++;
    if (module->switches[SIM_TRIP_DISABLES])
        module->eeprom.watchdog_on = false;
    if (module->model->family == SIM_MAIN_UNIT) {
        trip_unit(module);
        return true;
    }
    module->eeprom.tripped = true;
    module->counts.flag_writes++;
    if (module->model->family != SIM_COUNTER) /* it has no safe values */
        drive_all(module, module->eeprom.safe_bits, module->eeprom.safe);
    return true;
}

nanos sim_trip_time(const struct sim_module *module)
{
    const struct sim_eeprom *eeprom = &module->eeprom;

    if (!module->powered || !eeprom->watchdog_on || eeprom->tripped || module->unit ||
        sim_has(module, IS_ADAM))
        return NEVER;
    return module->fed_at + MS(100) * eeprom->watchdog_tenths;
}

void sim_module_advance(struct sim_module *module, nanos now)
{
    double seconds = (double)(now - module->now) / 1e9;

    module->now = now;
    if (module->powered && module->model->family == SIM_ANALOG_OUT)
        sim_slew(module, seconds);
    if (module->powered && module->model->family == SIM_COUNTER)
        sim_count_signals(module, seconds);
    /* A test may have written to the EEPROM. */
    if (module->powered && module->inverted_bits != sim_inverted_outputs(module))
        sim_drive_bits(module, sim_driven_bits(module));
    if (sim_trip_time(module) <= now)
        sim_trip(module);
}
