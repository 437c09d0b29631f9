/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Chooses the plant: lines, stations, modules and their quirks, and the PLC's projects. */
#include <string.h>

#include "iomodules/rack/profile.h"
#include "tests/world/faults.h"

enum shape {
    MIXED, /* two or three small stations */
    QUIET, /* one or two modules with outputs only, so that little is ever sent */
    FULL   /* one station of up to 32 slots, and perhaps a small one on its line */
};

enum {
    SMALL_SLOTS = 4,
    MIXED_SLOTS = 7,
    FIRST_OUTPUT_TYPE = 0x30,
    SLEW_SHIFT = 2
};

/* clang-format off */
#define NO_SCALES 1, 0, {{0}}
#define VOLT_INPUTS 3, 0.001, {{0x08, -10000, 10000}, {0x09, -5000, 5000}}

static const struct kind kinds[] = {
    {"i-87055",  "i-87054", true,  NO_SCALES},
    {"i-87055",  "i-87064", true,  NO_SCALES},
    {"i-87054",  "i-87055", true,  NO_SCALES},
    {"i-87053",  "i-87051", true,  NO_SCALES},
    {"i-87040",  "i-87041", false, NO_SCALES},
    {"i-87057",  "i-87061", false, NO_SCALES},
    {"i-87064",  "i-87065", false, NO_SCALES},
    {"i-87041",  "i-87040", false, NO_SCALES},
    {"i-87017",  "i-87018", false, VOLT_INPUTS},
    {"i-87017",  "i-87024", false, VOLT_INPUTS},
    {"i-87019R", "i-87017", true,  VOLT_INPUTS},
    {"i-87015",  "i-87013", false, 3, 0.1, {{0x23, 0, 6000}, {0x2A, -2000, 6000}}},
    {"i-87024",  "i-87028C", false, 1, 0, {{0x32, 0, 10000}, {0x31, 4000, 20000}}},
    {"i-87022",  "i-87026", false, 2, 0, {{2, 0, 10000}, {1, 4000, 20000}}},
    {"i-87026",  "i-87022", false, 3, 0, {{2, 0, 10000}, {1, 4000, 20000}}},
    {"i-87026",  "i-87024", false, 3, 0, {{2, 0, 10000}, {1, 4000, 20000}}},
    {"i-87028C", "i-87024", false, 1, 0, {{0, 0, 20000}, {1, 4000, 20000}}},
    {"i-87082",  "i-87055", false, 1, 0, {{0x50, 0, 0}, {0x50, 0, 0}}},
    {"i-8055",   "i-8054",  false, NO_SCALES},
    {"i-8055",   "i-8064",  false, NO_SCALES},
    {"i-8053",   "i-8051",  false, NO_SCALES},
    {"i-8017H",  "i-8024",  false, 1, 0.001, {{0, -10000, 10000}, {0, -10000, 10000}}},
    {"i-8024",   "i-8017H", false, 1, 0, {{0, -10000, 10000}, {1, 0, 20000}}},
};
/* clang-format on */

/* The i-87057 gives its stored values low byte first, by its firmware or by a stored switch. */
static void plan_byte_order(struct sim_module *module)
{
    if (strcmp(module->model->name, "i-87057") != 0 || one_in(2))
        return;
    if (one_in(2))
        sim_set_firmware(module, "A1.9");
    else
        module->eeprom.data_flags = SIM_LOW_BYTE_FIRST;
}

void plan_module(struct sim_module *module)
{
    plan_byte_order(module);
    for (size_t i = 0; i < SIM_SWITCH_COUNT; i++) {
        module->switches[i] ^= one_in(4);
        if (module->switches[i] != (module->model->switches >> i & 1))
            trace("%s at address %02X: %s is %s", module->spelling,
                  (module->unit ? module->unit : module)->eeprom.address, sim_switches[i].name,
                  module->switches[i] ? "on" : "off");
    }
}

/* An earlier owner has left a module with the settings that the gateway is to learn. */
void plan_earlier_set_up(const struct slot *slot)
{
    const struct setting *setting = setting_of(slot, slot->station->projects);
    struct sim_eeprom *eeprom = &slot->module->eeprom;
    unsigned code = setting->scale->code;
    bool per_channel = slot->model->family == SIM_ANALOG_OUT && code < FIRST_OUTPUT_TYPE;

    sim_set_type(slot->module, per_channel ? FIRST_OUTPUT_TYPE + code : code);
    eeprom->format = setting->format | (per_channel ? 0 : setting->slew << SLEW_SHIFT);
    for (unsigned i = 0; per_channel && i < slot->model->channels; i++)
        eeprom->slews[i] = setting->slew;
}

static void plan_line(struct line *line, enum shape shape)
{
    static const unsigned bauds[] = {115200, 115200, 115200, 38400, 9600};
    static const nanos watchdogs[] = {MS(1000), MS(1000), MS(1000), MS(600), MS(2000), MS(3000)};
    static const nanos timeouts[] = {MS(100), MS(100), MS(200), MS(500)};
    struct sim_line_conf conf = {.baud = bauds[roll(COUNT(bauds))]};

    conf.baud = shape == FULL && one_in(2) ? 9600 : conf.baud;
    conf.checksum = one_in(2);
    conf.turnaround = between(US(500), MS(4));
    conf.batch = one_in(4) ? MS(1) : MS(16);
    conf.store_time = one_in(3) ? LONGEST_STORE * (1 + roll(5)) / 5 : 0;
    sim_line_init(&line->sim, &conf);
    cable_lay(line);
    line->sim.echo = one_in(8);
    line->watchdog = watchdogs[roll(COUNT(watchdogs))];
    line->timeout = one_in(5) ? timeouts[roll(COUNT(timeouts))] : MS(50);
    line->analog_interval = one_in(4) ? MS(200) * roll(2) : MS(50);
    line->takes_spares = one_in(3);
    line->needs_food_since = NEVER;
    trace("line %td: %u bit/s, checksum %d, echo %d, turnaround %lld us, stores %lld ms, host "
          "watchdog %lld ms, time-out %lld ms, analog interval %lld ms, spares %d",
          line - world.lines, conf.baud, conf.checksum, line->sim.echo,
          (long long)conf.turnaround / 1000, in_ms(conf.store_time), in_ms(line->watchdog),
          in_ms(line->timeout), in_ms(line->analog_interval), line->takes_spares);
}

/* The i-8K modules of a line share one main unit, whichever station they belong to. */
static struct sim_module *add_to_unit(struct sim_line *sim, const char *model)
{
    int place = 0;

    if (!sim_line_find(sim, UNIT_ADDRESS, SIM_NO_SLOT))
        plan_module(sim_line_add(sim, UNIT_ADDRESS, SIM_NO_SLOT, "i-8810"));
    while (sim_line_find(sim, UNIT_ADDRESS, place))
        place++;
    return sim_line_add(sim, UNIT_ADDRESS, place, model);
}

static bool is_for_unit(const struct kind *kind)
{
    return strncmp(kind->model, "i-87", 4) != 0;
}

/* No less than it takes in either direction of a telegram, as the plain variant. */
static size_t bytes_of(const struct sim_model *model, bool outputs)
{
    if (model->family == SIM_DIGITAL || model->family == SIM_COUNTER)
        return model->family == SIM_COUNTER ? 9 : (outputs ? model->outputs : model->inputs) / 8;
    return outputs == (model->family == SIM_ANALOG_OUT) ? 2 * model->channels : 0;
}

/* Each slot that is still to come needs a byte at least. */
static bool fits(const struct station *station, const struct kind *kind, bool outputs_only)
{
    const struct sim_model *model = sim_model_find(kind->model);
    size_t inputs = bytes_of(model, false), outputs = bytes_of(model, true);

    if ((outputs_only && inputs > 0) ||
        (is_for_unit(kind) && sim_line_find(&station->line->sim, UNIT_ADDRESS, SIM_MAX_SLOTS - 1)))
        return false;
    EACH (slot, slot, station->slots, station->slot_count) {
        inputs += bytes_of(slot->model, false);
        outputs += bytes_of(slot->model, true);
    }
    return (size_t)later((nanos)inputs, (nanos)outputs) + STATION_SLOTS - station->slot_count <=
           PLC_MAX_DATA;
}

/* A module often has a twin beside it, whose replies only their values tell apart. */
static const struct kind *choose_kind(const struct station *station, bool outputs_only)
{
    bool twin =
        world.slot_count > 0 && (station->slot_count > SMALL_SLOTS ? !one_in(3) : one_in(3));
    const struct kind *kind =
        twin ? world.slots[world.slot_count - 1].kind : &kinds[roll(COUNT(kinds))];

    /* B4 needs racks with more output values than can be written in one watchdog time. */
    for (int i = 0; outputs_only && station->slot_count > SMALL_SLOTS && i < 4 &&
                    sim_model_find(kind->model)->family != SIM_ANALOG_OUT;
         i++)
        kind = &kinds[roll(COUNT(kinds))];
    while (!fits(station, kind, outputs_only))
        kind = &kinds[roll(COUNT(kinds))];
    return kind;
}

static void plan_slot(struct station *station, bool outputs_only)
{
    const struct kind *kind = choose_kind(station, outputs_only);
    const struct sim_model *model = sim_model_find(kind->model);
    struct slot *slot = &world.slots[world.slot_count++];
    bool in_unit = is_for_unit(kind);
    bool analog = model->family == SIM_ANALOG_IN || model->family == SIM_ANALOG_OUT;
    struct sim_line *sim = &station->line->sim;

    *slot = (struct slot){
        .kind = kind,
        .model = model,
        .station = station,
        .line = station->line,
        .index = station->slot_count++,
        .tag = world.slot_count,
        .address = in_unit ? UNIT_ADDRESS : world.slot_count,
        .items = model->family == SIM_ANALOG_OUT ? model->channels : model->outputs > 0,
        .learns = station->local && analog && !in_unit && one_in(2),
    };
    slot->module = in_unit ? add_to_unit(sim, kind->model)
                           : sim_line_add(sim, slot->address, SIM_NO_SLOT, kind->model);
    trace("station %u slot %u: %s at address %02X%s", station->address, slot->index + 1,
          kind->model, slot->address, slot->learns ? ", to be learned from" : "");
    plan_module(slot->module);
}

static void plan_setting(const struct slot *slot, struct setting *setting)
{
    bool slews = slot->model->family == SIM_ANALOG_OUT && can_guard(slot);

    setting->scale = &slot->kind->scales[roll(2)];
    setting->diagnosis = one_in(2);
    /* A learned output is hardest to decode in its last format, where hex has no sign. */
    setting->format = slot->learns && slot->items > 0 && !one_in(4) ? slot->kind->formats - 1
                                                                    : roll(slot->kind->formats);
    setting->slew = slews && one_in(4) ? 9 + roll(3) : 0;
    setting->on_failure = slot->model->family == SIM_COUNTER ? CLEARS : roll(3);
    setting->substitute = UINT_MAX - roll(1000);
}

/* The projects of a station have much in common, as after an engineer's edit. */
static void plan_project(struct station *station, struct project *project)
{
    bool first = project == station->projects;

    *project = station->projects[0];
    project->watchdog_10ms = one_in(4) ? 0 : one_in(3) ? 250 : 20 + roll(100);
    if (first || !station->local)
        project->little_endian = one_in(2);
    EACH (slot, slot, station->slots, station->slot_count) {
        struct setting *setting = &project->settings[slot->index];

        if (first || (!station->local && one_in(2)))
            plan_setting(slot, setting);
        setting->extended =
            slot->kind->has_variant && station->slot_count <= SMALL_SLOTS && one_in(3);
        trace("station %u project %td slot %u: range %02X, format %d, slew %u, on failure %d, "
              "diagnosis %d%s",
              station->address, project - station->projects, slot->index + 1, setting->scale->code,
              setting->format, setting->slew, setting->on_failure, setting->diagnosis,
              setting->extended ? ", extended" : "");
    }
    conf_write_project(station, project);
}

static void plan_station(struct station *station, unsigned count, bool outputs_only)
{
    static const unsigned profiles[] = {PROFILE_RACK, PROFILE_RACK, PROFILE_8455, PROFILE_8255};

    station->address = 5 + (unsigned)(station - world.stations);
    station->profile =
        count > SMALL_SLOTS ? PROFILE_RACK : profiles[roll(COUNT(profiles) - (count > 2))];
    station->vendor = station->profile != PROFILE_RACK;
    station->little_digital = station->profile == PROFILE_8455;
    station->local = count > SMALL_SLOTS || one_in(3);
    station->line = &world.lines[station == world.stations ? 0 : world.line_count - 1];
    station->slots = &world.slots[world.slot_count];
    trace("station %u: %s parameters, line %td", station->address,
          station->local ? "local" : "master", station->line - world.lines);
    while (count--)
        plan_slot(station, outputs_only);
    EACH (project, project, station->projects, PROJECTS)
        plan_project(station, project);
    EACH (slot, slot, station->slots, station->slot_count) {
        if (slot->learns)
            plan_earlier_set_up(slot);
        outputs_new_module(slot);
        inputs_apply(slot);
    }
}

static void plan_master(struct master *master)
{
    bool is_plc = master == world.masters;

    master->address = is_plc ? 1 : 2;
    master->leaves_at = is_plc ? NEVER : 0;
    master->fail_safe = one_in(3);
    for (size_t i = 0; i < world.station_count; i++)
        master->links[i].project = &world.stations[i].projects[roll(PROJECTS)];
    plc_restart(master);
}

static unsigned choose_size(enum shape shape, unsigned index)
{
    unsigned left = MIXED_SLOTS - world.slot_count - (world.station_count - 1 - index);

    if (shape == MIXED)
        return 1 + roll(min_size(left, SMALL_SLOTS));
    if (shape == QUIET || index > 0)
        return 1 + roll(2);
    return one_in(2) ? STATION_SLOTS : 9 + roll(STATION_SLOTS - 9);
}

/* False if `dpslaved --check` would warn of the plant, so that the bounds need not hold. */
bool plan_world(void)
{
    static const unsigned bauds[] = {187500, 500000, 1500000, 1500000};
    enum shape shape = one_in(7) ? FULL : one_in(5) ? QUIET : MIXED;
    bool outputs_only = shape == QUIET || one_in(shape == FULL ? 3 : 10);

    world.baud = bauds[roll(COUNT(bauds))];
    world.slot_time = MS(2 + 2 * roll(3));
    world.cycle_time = between(MS(2), MS(10));
    world.line_count = shape == MIXED && one_in(4) ? 2 : 1;
    world.station_count = shape == MIXED ? 2 + roll(STATIONS - 1) : 1U + one_in(3);
    EACH_LINE (line)
        plan_line(line, shape);
    for (unsigned i = 0; i < world.station_count; i++)
        plan_station(&world.stations[i], choose_size(shape, i),
                     outputs_only && (i == 0 || one_in(2)));
    EACH (master, master, world.masters, MASTERS)
        plan_master(master);
    EACH_LINE (line)
        if (!conf_is_advised(line))
            return false;
    return true;
}
