/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Reads the numbers, places and options with which people describe simulated modules. */
#include "tools/dpslave-sim/modules/setup.h"

#include <stdlib.h>
#include <string.h>

#include "tools/dpslave-sim/modules/console.h"
#include "tools/dpslave-sim/modules/family.h"

enum {
    MAX_SETTLE_MS = 600000
};

bool sim_fail(struct text *error, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    text_addv(error, format, args);
    va_end(args);
    return false;
}

bool sim_parse_number(const char *word, const char *what, uint32_t most, uint32_t *value,
                      struct text *error)
{
    bool hex = strncmp(word, "0x", 2) == 0;
    const char *digits = hex ? word + 2 : word;
    unsigned long long number = strtoull(digits, NULL, hex ? 16 : 10);

    *value = (uint32_t)number;
    if (*digits && !digits[strspn(digits, hex ? "0123456789abcdefABCDEF" : "0123456789")] &&
        number <= most)
        return true;
    return sim_fail(error, "%s is a number from 0 to %lu, not '%s'", what, (unsigned long)most,
                    word);
}

bool sim_parse_baud(const char *word, unsigned *baud, struct text *error)
{
    char *end;
    unsigned long rate = strtoul(word, &end, 10);

    if (*end || rate != (unsigned)rate || !sim_baud_code((unsigned)rate))
        return sim_fail(error,
                        "DCON has no rate '%s'; use 1200, 2400, 4800, 9600, 19200, 38400, "
                        "57600 or 115200",
                        word);
    *baud = (unsigned)rate;
    return true;
}

bool sim_parse_on_off(const char *word, bool *on, struct text *error)
{
    if (strcmp(word, "on") != 0 && strcmp(word, "off") != 0)
        return sim_fail(error, "write on or off, not '%s'", word);
    *on = strcmp(word, "on") == 0;
    return true;
}

bool sim_parse_place(char *word, unsigned *address, int *slot, struct text *error)
{
    const char *first = strsep(&word, ".");
    uint32_t number;

    *slot = SIM_NO_SLOT;
    if (!sim_parse_number(first, "an address", UINT8_MAX, &number, error))
        return false;
    *address = number;
    if (!word)
        return true;
    if (!sim_parse_number(word, "a slot", SIM_MAX_SLOTS - 1, &number, error))
        return false;
    *slot = (int)number;
    return true;
}

static bool set_type(struct sim_module *module, const char *value, struct text *error)
{
    uint32_t type;

    if (!sim_parse_number(value, "a type", UINT8_MAX, &type, error))
        return false;
    return sim_set_type(module, type) ||
           sim_fail(error, "the %s has no type 0x%02X; it has, in hex, %s", module->model->name,
                    type, module->model->types);
}

static bool set_format(struct sim_module *module, const char *value, struct text *error)
{
    static const char *const names[] = {"engineering", "percent", "hex", "ohms"};
    enum sim_family family = module->model->family;
    unsigned format = 0;

    while (format < COUNT(names) && strcmp(value, names[format]) != 0)
        format++;
    if (format == COUNT(names))
        return sim_fail(error, "a format is engineering, percent, hex or ohms, not '%s'", value);
    format |= module->eeprom.format & ~(unsigned)FF_FORMAT;
    if ((family == SIM_ANALOG_IN || family == SIM_ANALOG_OUT) &&
        sim_ops(module)->configure(module, module->eeprom.type, format))
        return true;
    return sim_fail(error, "the %s has no %s format; leave it out", module->model->name, value);
}

static bool set_baud(struct sim_module *module, const char *value, struct text *error)
{
    return sim_parse_baud(value, &module->eeprom.baud, error);
}

static bool set_firmware(struct sim_module *module, const char *value, struct text *error)
{
    return sim_set_firmware(module, value) ||
           sim_fail(error, "write a firmware version such as A1.9, not '%s'", value);
}

static bool store_number(unsigned *field, uint32_t most, const char *value, struct text *error)
{
    uint32_t number;

    if (!sim_parse_number(value, "the value", most, &number, error))
        return false;
    *field = number;
    return true;
}

static bool set_flags(struct sim_module *module, const char *value, struct text *error)
{
    return store_number(&module->eeprom.data_flags, UINT8_MAX, value, error);
}

static bool set_alarm_mode(struct sim_module *module, const char *value, struct text *error)
{
    return store_number(&module->eeprom.alarm_mode, 1, value, error);
}

static bool set_alarm(struct sim_module *module, const char *value, struct text *error)
{
    return store_number(&module->eeprom.alarm, 3, value, error);
}

static bool set_direction(struct sim_module *module, const char *value, struct text *error)
{
    if (!sim_has(module, HAS_DIRECTION))
        return sim_fail(error, "only the i-8050 has a direction; leave it out");
    if (!store_number(&module->eeprom.direction, UINT16_MAX, value, error))
        return false;
    if (module->powered)
        sim_drive_bits(module, module->commanded_bits);
    return true;
}

static bool set_settle_time(struct sim_module *module, const char *value, struct text *error)
{
    unsigned ms;

    if (!store_number(&ms, MAX_SETTLE_MS, value, error))
        return false;
    module->settle_time = MS(ms);
    return true;
}

static const struct {
    const char *name;
    bool (*set)(struct sim_module *module, const char *value, struct text *error);
} valued_options[] = {
    {"baud", set_baud},
    {"type", set_type},
    {"format", set_format},
    {"firmware", set_firmware},
    {"flags", set_flags},
    {"alarm", set_alarm},
    {"alarm-mode", set_alarm_mode},
    {"direction", set_direction},
    {"settle-ms", set_settle_time},
};

static bool *flag_named(struct sim_module *module, const char *name)
{
    const struct {
        const char *name;
        bool *flag;
    } flags[] = {
        {"checksum", &module->eeprom.checksum},  {"init", &module->init_grounded},
        {"modbus", &module->eeprom.modbus},      {"cjc", &module->eeprom.cjc_on},
        {"single-ended", &module->single_ended},
    };

    for (size_t i = 0; i < COUNT(flags); i++)
        if (strcmp(name, flags[i].name) == 0)
            return flags[i].flag;
    for (size_t i = 0; i < SIM_SWITCH_COUNT; i++)
        if (strcmp(name, sim_switches[i].name) == 0)
            return &module->switches[i];
    return NULL;
}

bool sim_set_option(struct sim_module *module, char *option, struct text *error)
{
    const char *name = strsep(&option, "=");
    const char *value = option ? option : "";
    bool *flag = flag_named(module, name);

    for (size_t i = 0; i < COUNT(valued_options); i++)
        if (strcmp(name, valued_options[i].name) == 0)
            return valued_options[i].set(module, value, error);
    if (flag)
        return sim_parse_on_off(option ? option : "on", flag, error);
    return sim_fail(error, "there is no option '%s'; --help lists them", name);
}

static bool set_options(struct sim_module *module, const char *options, struct text *error)
{
    char copy[SIM_COMMAND_SIZE];
    char *rest = options ? copy : NULL;

    snprintf(copy, sizeof(copy), "%s", options ? options : "");
    while (rest)
        if (!sim_set_option(module, strsep(&rest, ","), error))
            return false;
    return true;
}

bool sim_console_add(struct sim_line *line, const char *spec, struct text *error)
{
    char copy[SIM_COMMAND_SIZE];
    char *rest = copy, *place;
    const char *model, *objection;
    struct sim_module trial = {0}, *module;
    unsigned address;
    int slot;

    if (snprintf(copy, sizeof(copy), "%s", spec) >= (int)sizeof(copy) || !strchr(copy, ':'))
        return sim_fail(error, "write a module as ADDRESS:MODEL, such as 1:i-87055");
    place = strsep(&rest, ":");
    model = strsep(&rest, ",");
    if (!sim_parse_place(place, &address, &slot, error))
        return false;
    objection = sim_line_objection(line, address, slot, model);
    if (objection)
        return sim_fail(error, "%s", objection);
    /* Tried on a stand-in, so that a wrong option leaves nothing on the line. */
    sim_module_init(&trial, model, address, line->conf.baud, line->conf.checksum);
    if (!set_options(&trial, rest, error))
        return false;
    module = sim_line_add(line, address, slot, model);
    set_options(module, rest, error);
    sim_power_cycle(module);
    module->counts = (struct sim_counts){0};
    return true;
}

static void list_models(FILE *out)
{
    enum {
        WIDTH = 76
    };
    int column = 0;

    for (const struct sim_model *model = sim_models; model->name; model++) {
        if (column == 0 || column + (int)strlen(model->name) >= WIDTH)
            column = fprintf(out, "\n ");
        column += fprintf(out, " %s", model->name);
    }
}

void sim_setup_help(FILE *out)
{
    fputs("Models, in either case and with or without the W:", out);
    list_models(out);
    fputs("\n"
          "\n"
          "Module options:\n"
          "  baud=RATE             its stored rate; applies from power-up\n"
          "  checksum[=on|off]     its stored checksum setting; applies from power-up\n"
          "  init[=on|off]         INIT* is grounded; powered up so, it is address 0\n"
          "  type=CODE             the stored type of all its channels, such as 0x0F\n"
          "  format=NAME           engineering, percent, hex or ohms\n"
          "  firmware=VERSION      what $AAF gives, such as A1.9; commands depend on it\n"
          "  modbus[=on|off]       it is set to Modbus, and silent except in INIT mode\n"
          "  cjc[=on|off]          the stored switch for the cold junction\n"
          "  flags=BYTE            the stored byte of ~AAD: 1 inverts inputs, 2 outputs\n"
          "  alarm-mode=0|1        the i-87082's alarm mode\n"
          "  alarm=N               mode 0: a bit a counter; mode 1: 1 momentary, 2 latched\n"
          "  direction=BITS        the i-8050's channels that are inputs\n"
          "  single-ended[=on|off] the jumper of an i-8017HS, i-87017D or i-87017Z\n"
          "  settle-ms=MS          how long it is deaf after a new configuration\n"
          "  SWITCH[=on|off]       one of those below\n"
          "\n"
          "Switches, where sources differ or are silent; show lists those that are on:\n",
          out);
    for (size_t i = 0; i < SIM_SWITCH_COUNT; i++)
        fprintf(out, "  %-22s%s\n", sim_switches[i].name, sim_switches[i].meaning);
}
