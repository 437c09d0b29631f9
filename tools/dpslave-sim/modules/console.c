/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Text commands that set a simulated line's inputs, cause its faults and show its state. */
#include "tools/dpslave-sim/modules/console.h"

#include <jansson.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "tools/dpslave-sim/modules/family.h"
#include "tools/dpslave-sim/modules/setup.h"
#include "tools/dpslave-sim/modules/show.h"

enum {
    MAX_WORDS = 4,
    MAX_LATE_MS = 600000,
    NOISE_BYTES = 16
};

struct call {
    struct sim_line *line;
    const struct verb *verb;
    struct sim_module *module; /* NULL if none was named */
    char **args;               /* those after the module, and then NULL */
    struct text error, help;
    bool show;
};

struct verb {
    const char *name;
    const char *usage; /* M is a module, which comes first; [ ] is optional */
    bool (*run)(struct call *call);
    size_t detail; /* for verbs that share a function */
    const char *meaning;
};

static bool lacks(struct call *call, const char *what)
{
    return sim_fail(&call->error, "the %s has no %s; name another module",
                    call->module->model->name, what);
}

/* The first argument, as one of COUNT channels of the kind WHAT. */
static bool take_channel(struct call *call, unsigned count, const char *what, uint32_t *channel)
{
    *channel = 0;
    if (count == 0)
        return lacks(call, what);
    return sim_parse_number(call->args[0], "a channel of this module", count - 1, channel,
                            &call->error);
}

static bool take_real(struct call *call, const char *word, double *value)
{
    char *end;
    double number = strtod(word, &end);

    if (*end || !isfinite(number))
        return sim_fail(&call->error, "write a value such as -2.5, without a unit, not '%s'", word);
    *value = number;
    return true;
}

static unsigned channels_if(const struct call *call, enum sim_family family)
{
    return call->module->model->family == family ? sim_channels(call->module) : 0;
}

static bool show(struct call *call)
{
    call->show = true;
    return true;
}

static bool set_inputs(struct call *call)
{
    struct sim_module *module = call->module;
    uint32_t bits, channel;

    if (module->model->inputs == 0)
        return lacks(call, "digital inputs");
    if (!call->args[1]) {
        if (!sim_parse_number(call->args[0], "BITS", low_bits(module->model->inputs), &bits,
                              &call->error))
            return false;
    } else if (take_channel(call, module->model->inputs, "digital inputs", &channel) &&
               sim_parse_number(call->args[1], "a level", 1, &bits, &call->error)) {
        bits = (module->digital_in & ~(UINT32_C(1) << channel)) | bits << channel;
    } else {
        return false;
    }
    sim_set_inputs(module, bits);
    return true;
}

static bool set_signal(struct call *call)
{
    enum sim_family family = (enum sim_family)call->verb->detail;
    const char *what = family == SIM_COUNTER ? "frequency inputs" : "analog inputs";
    uint32_t channel;

    return take_channel(call, channels_if(call, family), what, &channel) &&
           take_real(call, call->args[1], &call->module->analog_in[channel]);
}

static bool set_cjc(struct call *call)
{
    if (!sim_has(call->module, HAS_CJC))
        return lacks(call, "CJC sensor");
    return take_real(call, call->args[0], &call->module->cjc);
}

static bool pulse(struct call *call)
{
    unsigned counters = channels_if(call, SIM_COUNTER);
    uint32_t channel, pulses = 1;

    if (!take_channel(call, counters ? counters : call->module->model->inputs, "counters",
                      &channel) ||
        (call->args[1] && !sim_parse_number(call->args[1], "N", UINT32_MAX, &pulses, &call->error)))
        return false;
    sim_pulse(call->module, channel, pulses);
    return true;
}

static bool move(struct call *call)
{
    unsigned count = sim_has(call->module, IS_8K) ? channels_if(call, SIM_COUNTER) : 0;
    bool backward = call->args[1][0] == '-';
    uint32_t channel, steps;

    if (!take_channel(call, count, "encoder inputs", &channel) ||
        !sim_parse_number(call->args[1] + backward, "STEPS, after any minus sign,", UINT32_MAX,
                          &steps, &call->error))
        return false;
    sim_move(call->module, channel, backward ? -(int64_t)steps : steps);
    return true;
}

static bool set_wire(struct call *call)
{
    enum sim_wire wire = (enum sim_wire)call->verb->detail;
    unsigned count = channels_if(call, SIM_ANALOG_IN);
    uint32_t channel;

    if (wire == SIM_WIRE_OPEN || wire == SIM_WIRE_GOOD)
        count += channels_if(call, SIM_ANALOG_OUT) + channels_if(call, SIM_COUNTER);
    if (!take_channel(call, count, "analog inputs", &channel))
        return false;
    call->module->wire[channel] = wire;
    return true;
}

static bool unplug(struct call *call)
{
    sim_unplug(call->module);
    return true;
}

static bool plug(struct call *call)
{
    sim_plug(call->module);
    return true;
}

static bool cycle(struct call *call)
{
    sim_power_cycle(call->module);
    return true;
}

static bool trip(struct call *call)
{
    if (!call->module->powered)
        return sim_fail(&call->error, "that module has no power; plug it in first");
    return sim_trip(call->module) || lacks(call, "host watchdog of its own here");
}

static bool replace(struct call *call)
{
    return sim_replace(call->module, call->args[0]) ||
           sim_fail(&call->error, "%s",
                    sim_misfit(sim_model_find(call->args[0]), call->module->unit));
}

static bool add(struct call *call)
{
    return sim_console_add(call->line, call->args[0], &call->error);
}

static bool set_option(struct call *call)
{
    return sim_set_option(call->module, call->args[0], &call->error);
}

static bool set_cut(struct call *call)
{
    *(call->module ? &call->module->faults.disconnected : &call->line->cut) = call->verb->detail;
    return true;
}

static bool set_echo(struct call *call)
{
    return sim_parse_on_off(call->args[0], &call->line->echo, &call->error);
}

#define FAULT(name) offsetof(struct sim_faults, name)

static bool set_turns(struct call *call, const char *word)
{
    uint32_t number = 1;
    unsigned turns;

    if (call->module->unit && call->verb->detail != FAULT(refuse))
        return sim_fail(&call->error, "the main unit answers for its slots; name the unit");
    if (word && strcmp(word, "always") == 0)
        number = SIM_ALWAYS;
    else if (word && !sim_parse_number(word, "N", UINT32_MAX, &number, &call->error))
        return false;
    turns = number;
    memcpy((char *)&call->module->faults + call->verb->detail, &turns, sizeof(turns));
    return true;
}

static bool set_fault(struct call *call)
{
    return set_turns(call, call->args[0]);
}

static bool set_late(struct call *call)
{
    uint32_t ms;

    if (!sim_parse_number(call->args[0], "MS", MAX_LATE_MS, &ms, &call->error) ||
        !set_turns(call, call->args[1]))
        return false;
    call->module->faults.late_by = MS(ms);
    return true;
}

static bool noise(struct call *call)
{
    if (call->module)
        return set_fault(call);
    sim_line_noise(call->line, NOISE_BYTES);
    return true;
}

static bool mishear(struct call *call)
{
    return sim_line_mishear(call->line, call->args[0], call->args[1]) ||
           sim_fail(&call->error, "give two texts of one length, under %d, such as @0100 @0108",
                    SIM_MISHEARD_SIZE);
}

static bool second_host(struct call *call)
{
    sim_line_second_host(call->line, call->line->now, call->args[0]);
    return true;
}

static bool set_store_time(struct call *call)
{
    uint32_t ms;

    if (!sim_parse_number(call->args[0], "MS", MAX_LATE_MS, &ms, &call->error))
        return false;
    call->line->conf.store_time = MS(ms);
    return true;
}

static bool heal(struct call *call)
{
    call->module->faults = (struct sim_faults){0};
    for (size_t i = 0; i < SIM_MAX_CHANNELS; i++)
        call->module->wire[i] = SIM_WIRE_GOOD;
    return true;
}

static bool zero(struct call *call)
{
    struct sim_line *line = call->line;

    for (size_t i = 0; i < line->module_count; i++)
        if (!call->module || call->module == &line->modules[i])
            line->modules[i].counts = (struct sim_counts){0};
    if (!call->module)
        line->requests = line->collisions = 0;
    return true;
}

static bool help(struct call *call);

static const struct verb verbs[] = {
    {"show", "[M]", show, 0, "terminals, watchdog state and counts"},
    {"di", "M BITS|CH [0|1]", set_inputs, 0, "set all digital inputs, or one"},
    {"ai", "M CH VALUE", set_signal, SIM_ANALOG_IN, "set an analog input, in V, mA or Celsius"},
    {"cjc", "M CELSIUS", set_cjc, 0, "set the cold junction's temperature"},
    {"pulse", "M CH [N]", pulse, 0, "send N pulses to an input or counter"},
    {"move", "M CH STEPS", move, 0, "turn an encoder; backward if negative"},
    {"frequency", "M CH HZ", set_signal, SIM_COUNTER, "feed a counter module a square wave"},
    {"open", "M CH", set_wire, SIM_WIRE_OPEN, "break a channel's wire"},
    {"over", "M CH", set_wire, SIM_WIRE_OVER, "drive an analog input over its range"},
    {"under", "M CH", set_wire, SIM_WIRE_UNDER, "drive an analog input under its range"},
    {"mend", "M CH", set_wire, SIM_WIRE_GOOD, "undo open, over or under"},
    {"unplug", "M", unplug, 0, "pull a module out"},
    {"plug", "M", plug, 0, "put it back"},
    {"cycle", "M", cycle, 0, "turn its power off and on"},
    {"trip", "M", trip, 0, "trip its host watchdog"},
    {"replace", "M MODEL", replace, 0, "swap in a new module at the same address"},
    {"add", "MODULE", add, 0, "add a module, written as on the command line"},
    {"option", "M NAME[=VALUE]", set_option, 0, "set a module option or switch"},
    {"cut", "[M]", set_cut, true, "cut the line, or one module's data wires"},
    {"join", "[M]", set_cut, false, "undo cut"},
    {"echo", "on|off", set_echo, 0, "send each request back to the host"},
    {"late", "M MS [N|always]", set_late, FAULT(late), "delay N replies; the others carry on"},
    {"refuse", "M [N|always]", set_fault, FAULT(refuse), "answer N requests with ?AA"},
    {"drop", "M [N|always]", set_fault, FAULT(drop), "obey N requests, but lose the replies"},
    {"corrupt", "M [N|always]", set_fault, FAULT(corrupt), "change the last digit of N replies"},
    {"garble", "M [N|always]", set_fault, FAULT(garble), "put an unprintable byte in N replies"},
    {"noise", "[M] [N|always]", noise, FAULT(noise), "stray bytes now, or before N replies"},
    {"mishear", "SENT HEARD", mishear, 0, "change the next request that starts with SENT"},
    {"second-host", "REQUEST", second_host, 0, "another host sends this now, as in $02M"},
    {"store-time", "MS", set_store_time, 0, "delay the reply to each EEPROM write"},
    {"heal", "M", heal, 0, "end its reply faults, wire faults and cut"},
    {"zero", "[M]", zero, 0, "set the counts to zero"},
    {"help", "[COMMAND]", help, 0, "list the commands, or explain one"},
};

static const struct verb *find_verb(struct call *call, const char *name)
{
    for (size_t i = 0; i < COUNT(verbs); i++)
        if (strcmp(name, verbs[i].name) == 0)
            return &verbs[i];
    sim_fail(&call->error, "there is no command '%s'; help lists them", name);
    return NULL;
}

static bool help(struct call *call)
{
    const struct verb *verb = call->args[0] ? find_verb(call, call->args[0]) : NULL;

    if (call->args[0]) {
        if (verb)
            text_add(&call->help, "%s %s: %s", verb->name, verb->usage, verb->meaning);
        return verb;
    }
    for (size_t i = 0; i < COUNT(verbs); i++)
        text_add(&call->help, "%s ", verbs[i].name);
    text_add(&call->help, "(help COMMAND explains one)");
    return true;
}

void sim_console_help(FILE *out)
{
    enum {
        USAGE_WIDTH = 24
    };

    for (size_t i = 0; i < COUNT(verbs); i++)
        fprintf(out, "  %s %-*s%s\n", verbs[i].name, USAGE_WIDTH - (int)strlen(verbs[i].name),
                verbs[i].usage, verbs[i].meaning);
}

static bool fits_usage(const char *usage, size_t given)
{
    size_t most = 0, least = 0;

    for (const char *at = usage; *at; at++) {
        if (at == usage || at[-1] == ' ') {
            most++;
            least += *at != '[';
        }
    }
    return given >= least && given <= most;
}

static bool take_module(struct call *call)
{
    const char *usage = call->verb->usage;
    bool wanted = strncmp(usage, "[M]", 3) == 0 || strcspn(usage, " ") == strspn(usage, "M");
    unsigned address;
    int slot;

    if (!wanted || !call->args[0])
        return true;
    if (!sim_parse_place(*call->args++, &address, &slot, &call->error))
        return false;
    call->module = sim_line_find(call->line, address, slot);
    return call->module || sim_fail(&call->error, "there is no module there; show lists them");
}

static bool carry_out(struct call *call, char *command, char **words)
{
    static const char blanks[] = " \t\r\n";
    size_t count = 0;
    char *rest;

    for (char *word = strtok_r(command, blanks, &rest); word; word = strtok_r(NULL, blanks, &rest))
        if (count++ < MAX_WORDS)
            words[count - 1] = word;
    if (count == 0)
        return true;
    call->verb = find_verb(call, words[0]);
    if (!call->verb)
        return false;
    if (!fits_usage(call->verb->usage, count - 1))
        return sim_fail(&call->error, "write: %s %s", call->verb->name, call->verb->usage);
    call->args = words + 1;
    return take_module(call) && call->verb->run(call);
}

static void print_json(const struct call *call, bool ok, FILE *out)
{
    json_t *answer = json_pack("{sb ss* ss*}", "ok", ok, "error", ok ? NULL : call->error.chars,
                               "help", call->help.len > 0 ? call->help.chars : NULL);

    json_dumpf(answer, out, 0);
    json_decref(answer);
    fputc('\n', out);
}

static void answer(const struct call *call, bool ok, bool json, FILE *out)
{
    if (call->show)
        (json ? sim_show_json : sim_show_text)(call->line, call->module, out);
    else if (json)
        print_json(call, ok, out);
    else if (!ok)
        fprintf(out, "error: %s\n", call->error.chars);
    else
        fprintf(out, "%s\n", call->help.len > 0 ? call->help.chars : "ok");
}

bool sim_console_run(struct sim_line *line, const char *command, bool json, FILE *out)
{
    char copy[SIM_COMMAND_SIZE], error[SIM_ERROR_SIZE], help_text[SIM_COMMAND_SIZE];
    char *words[MAX_WORDS + 1] = {0};
    struct call call = {.line = line, .error = TEXT_IN(error), .help = TEXT_IN(help_text)};
    bool ok;

    if (snprintf(copy, sizeof(copy), "%s", command) >= (int)sizeof(copy)) {
        ok = sim_fail(&call.error, "keep a command under %d characters", SIM_COMMAND_SIZE);
    } else {
        /* Errors quote the command, and JSON takes no stray bytes. */
        for (char *at = copy; *at; at++)
            if ((unsigned char)*at > '~')
                *at = '?';
        ok = carry_out(&call, copy, words);
    }
    if (out)
        answer(&call, ok, json, out);
    return ok;
}
