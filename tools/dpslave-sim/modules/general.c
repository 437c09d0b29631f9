/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The commands that every family knows: identity, configuration and the host watchdog. */
#include <string.h>

#include "tools/dpslave-sim/modules/family.h"

enum {
    FIRST_BAUD_CODE = 3,
    BAUD_CODE_BITS = 0x3F,
    FRAMING_BIT = 0x40,
    MAX_NAME_LEN = 6,
    MAX_SOFT_INIT_SECONDS = 60,
    STATUS_TRIPPED = 0x04,
    STATUS_ENABLED = 0x80
};

static const unsigned bauds[] = {1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200};

unsigned sim_baud_code(unsigned baud)
{
    for (unsigned i = 0; i < COUNT(bauds); i++)
        if (bauds[i] == baud)
            return FIRST_BAUD_CODE + i;
    return 0;
}

unsigned sim_cc_byte(const struct sim_module *module)
{
    return sim_baud_code(module->eeprom.baud) |
           (module->switches[SIM_FRAMING_BITS] ? FRAMING_BIT : 0);
}

static bool set_name(struct sim_exchange *x)
{
    const char *name = x->body + 1;
    size_t len = strlen(name);

    if (sim_has(x->module, IS_ADAM))
        return false;
    if (len == 0 || len > MAX_NAME_LEN)
        return sim_refuse(x);
    memcpy(x->module->eeprom.name, name, len + 1);
    return sim_stored(x);
}

static bool read_reset_status(struct sim_exchange *x)
{
    bool was_reset = x->module->was_reset;

    if (!x->module->switches[SIM_RESET_STATUS])
        return false;
    x->module->was_reset = false;
    return sim_accept(x, "%d", was_reset);
}

/* TT */
static unsigned module_type(const struct sim_module *module)
{
    const unsigned *types = module->eeprom.types;

    if (!sim_has(module, HAS_LATE_TYPES) || !sim_has_channel_types(module))
        return module->eeprom.type;
    for (unsigned i = 1; i < module->model->channels; i++)
        if (types[i] != types[0])
            return TT_MIXED;
    return types[0];
}

bool sim_read_configuration(struct sim_exchange *x)
{
    const struct sim_eeprom *eeprom = &x->module->eeprom;

    /* The stored address, which is how INIT mode reveals a forgotten one. */
    return sim_reply(x, "!%02X%02X%02X%02X", eeprom->address, module_type(x->module),
                     sim_cc_byte(x->module), eeprom->format | (eeprom->checksum ? FF_CHECKSUM : 0));
}

static bool may_set_line(const struct sim_module *module, unsigned cc, bool checksum)
{
    unsigned code = cc & BAUD_CODE_BITS;

    if (cc == sim_cc_byte(module) && checksum == module->eeprom.checksum)
        return true;
    return (module->init_grounded || module->now < module->soft_init_until) &&
           code >= FIRST_BAUD_CODE && code < FIRST_BAUD_CODE + COUNT(bauds);
}

static bool set_configuration(struct sim_exchange *x)
{
    struct sim_module *module = x->module;
    unsigned cc = x->arg[2];
    bool checksum = x->arg[3] & FF_CHECKSUM;

    if (!may_set_line(module, cc, checksum) ||
        !sim_ops(module)->configure(module, x->arg[1], x->arg[3] & ~(unsigned)FF_CHECKSUM))
        return sim_refuse(x);
    module->eeprom.address = x->address = x->arg[0];
    module->eeprom.baud = bauds[(cc & BAUD_CODE_BITS) - FIRST_BAUD_CODE];
    module->eeprom.checksum = checksum;
    if (module->switches[SIM_RATE_AT_ONCE] && !module->in_init) {
        module->baud = module->eeprom.baud;
        module->checksum = checksum;
    }
    sim_start_settling(module);
    return sim_stored(x);
}

static bool read_init_pin(struct sim_exchange *x)
{
    return x->module->switches[SIM_SOFT_INIT] && sim_accept(x, "%d", !x->module->init_grounded);
}

static bool set_soft_init_time(struct sim_exchange *x)
{
    if (!x->module->switches[SIM_SOFT_INIT])
        return false;
    if (x->arg[0] > MAX_SOFT_INIT_SECONDS)
        return sim_refuse(x);
    x->module->soft_init_seconds = x->arg[0];
    return sim_done(x);
}

static bool enter_soft_init(struct sim_exchange *x)
{
    if (!x->module->switches[SIM_SOFT_INIT])
        return false;
    x->module->soft_init_until = x->module->now + MS(1000) * x->module->soft_init_seconds;
    return sim_done(x);
}

const struct sim_command sim_general_commands[] = {
    {"$M", sim_read_name},          {"~O*", set_name},
    {"$F", sim_read_firmware},      {"$5", read_reset_status},
    {"$2", sim_read_configuration}, {"%nnttccff", set_configuration},
    {"$I", read_init_pin},          {"~Tnn", set_soft_init_time},
    {"~I", enter_soft_init},        {0},
};

static bool read_watchdog_status(struct sim_exchange *x)
{
    const struct sim_eeprom *eeprom = &x->module->eeprom;
    bool shows_on = eeprom->watchdog_on && x->module->switches[SIM_STATUS_SHOWS_ENABLE];

    return sim_accept(x, "%02X",
                      (eeprom->tripped ? STATUS_TRIPPED : 0) | (shows_on ? STATUS_ENABLED : 0));
}

static void restore_outputs(struct sim_module *module)
{
    sim_drive_bits(module, module->commanded_bits);
    if (module->model->family == SIM_ANALOG_OUT)
        for (unsigned i = 0; i < module->model->channels; i++)
            sim_drive_analog(module, i, module->commanded[i], false);
}

static bool clear_trip(struct sim_exchange *x)
{
    struct sim_module *module = x->module;

    module->counts.flag_writes++;
    if (module->eeprom.tripped) {
        module->eeprom.tripped = false;
        module->fed_at = module->now;
        if (module->switches[SIM_CLEAR_RESTORES])
            restore_outputs(module);
    }
    return sim_done(x);
}

static bool read_watchdog(struct sim_exchange *x)
{
    const struct sim_eeprom *eeprom = &x->module->eeprom;

    if (x->module->switches[SIM_SHORT_WATCHDOG_REPLY])
        return sim_accept(x, "%02X", eeprom->watchdog_tenths);
    return sim_accept(x, "%d%02X", eeprom->watchdog_on, eeprom->watchdog_tenths);
}

static bool set_watchdog(struct sim_exchange *x)
{
    if (x->arg[1] == 0)
        return sim_refuse(x);
    x->module->eeprom.watchdog_on = x->arg[0];
    x->module->eeprom.watchdog_tenths = x->arg[1];
    x->module->fed_at = x->module->now;
    return sim_stored(x);
}

const struct sim_command sim_watchdog_commands[] = {
    {"~0", read_watchdog_status},
    {"~1", clear_trip},
    {"~2", read_watchdog},
    {"~3btt", set_watchdog},
    {0},
};
