/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * The whole system on a virtual clock: masters, the bus, the gateway's threads, and lines of
 * simulated modules. One seed chooses the plant and all that befalls it.
 *
 * Only conf.c and gateway.c touch the daemon. The judges go by terminals, EEPROMs, the bytes on the
 * two wires and the log. The rules and bounds that they name are those of docs/architecture.md.
 */
#ifndef TESTS_WORLD_WORLD_H
#define TESTS_WORLD_WORLD_H

#include "base/event.h"
#include "base/line.h"
#include "tests/world/plant.h"

#define MASTER_TIMEOUT MS(2000)
#define BUS_ALIVE_WITHIN MS(300)
#define LONGEST_STORE MS(250)
#define LATEST_REPLY MS(3000)   /* no simulated module is later */
#define DIAGNOSIS_TIME MS(500)  /* B2 */
#define STAT_DIAG_TIME MS(5000) /* B7, beyond a healthy set-up */

enum {
    RETRIES = 3,
    HARMLESS_MISSES = 2 /* B1 */
};

enum service {
    SLAVE_DIAG,
    SET_PRM,
    CHK_CFG,
    DATA_EXCHANGE,
    FAIL_SAFE,
    WRONG_LENGTH,
    UNLOCK,
    OPERATE,
    CLEAR,
    FOREIGN /* for another vendor's station */
};

/* A request, and what it means. */
struct telegram {
    enum service service;
    const struct master *master;
    struct station *station; /* NULL unless it is for one of ours alone */
    const struct project *project;
    unsigned serial;
    size_t len;
    uint8_t bytes[PLC_MAX_FRAME];
};

/* One master's dealings with one station. */
struct link {
    const struct project *project;
    enum service next;
    bool started; /* it has sent Chk_Cfg */
    uint8_t count_bits;
    bool good[STATION_SLOTS]; /* by the last diagnosis */
    nanos asked_at;           /* the first try of its last request */
};

struct master {
    uint8_t address;
    bool fail_safe; /* in Clear it sends no outputs, not zeros */
    nanos silent_until, leaves_at, clear_until, control_at, outputs_at;
    bool said_clear;
    unsigned serial; /* of its outputs; 0 stands for zeros */
    struct link links[STATIONS];
};

struct world {
    uint64_t seed, dice;
    bool tracing;
    nanos now;

    unsigned baud;
    nanos slot_time, cycle_time;
    nanos noisy_until, stalled_until, closed_until;
    bool running, stopping;
    unsigned run; /* of the daemon, from 1 */
    nanos started_at, ended_at;
    unsigned victim; /* the slot that the last fault struck */

    unsigned line_count, station_count, slot_count;
    struct line lines[LINES];
    struct station stations[STATIONS];
    struct slot slots[SLOTS];
    struct master masters[MASTERS];
};

extern struct world world;

#define EACH(type, name, array, count)                                                             \
    for (struct type * (name) = (array); (name) < (array) + (count); (name)++)
#define EACH_SLOT(name) EACH (slot, name, world.slots, world.slot_count)
#define EACH_STATION(name) EACH (station, name, world.stations, world.station_count)
#define EACH_LINE(name) EACH (line, name, world.lines, world.line_count)

/* main.c */
uint64_t scramble(uint64_t number);
unsigned roll(unsigned sides);
bool one_in(unsigned times);
nanos between(nanos least, nanos most); /* short times are likelier */

/* plan.c */
bool plan_world(void);
void plan_module(struct sim_module *module);
void plan_earlier_set_up(const struct slot *slot);

/* bounds.c */
void bounds_work_out(struct line *line);
nanos char_times(const struct line *line, size_t count);
nanos lost_round(const struct line *line);
nanos one_exchange(const struct line *line); /* or one store, if there can be any */

/* image.c: where values lie in a telegram, and what they stand for. */
int32_t output_number(const struct slot *slot, const struct setting *setting, unsigned item,
                      unsigned serial);
int32_t output_level(const struct slot *slot, const struct setting *setting, int32_t number);
size_t image_outputs(const struct station *station, const struct project *project, unsigned serial,
                     uint8_t *bytes);

/* conf.c */
struct dcon_conf;
struct rack;
void conf_forget(void);
void conf_write_project(const struct station *station, struct project *project);
void conf_write_line(const struct line *line, struct dcon_conf *conf);
bool conf_is_advised(const struct line *line);
void conf_write_rack(const struct station *station, struct rack *rack);
void conf_wish(const struct station *station, struct rack *rack);
void conf_store(struct slot *slot, const char *entry);

/* gateway.c */
void gateway_start(void);
void gateway_stop(void);
void gateway_kill(void);
void gateway_bus_port(bool open);
void gateway_receive(const struct line_input *input);
void gateway_stall(nanos until);
void gateway_hang(struct line *line, nanos until);
void gateway_look_again(void);
void run_until(nanos end);

/* wire.c */
void wire_reset(void);
bool wire_is_clean(void);
void wire_reply(const uint8_t *bytes, size_t len);
void wire_catch_up(void);
bool wire_send(const struct telegram *telegram, struct plc_frame *reply);

/* plc.c */
void plc_restart(struct master *master);
void plc_send(struct master *master, struct station *station, enum service service);
void plc_cycle(void);

static inline const struct setting *setting_of(const struct slot *slot,
                                               const struct project *project)
{
    return &project->settings[slot->index];
}

/* What answers for it on the line: itself, or its main unit. */
static inline struct sim_module *speaker(const struct slot *slot)
{
    return slot->module->unit ? slot->module->unit : slot->module;
}

static inline bool has_inputs(const struct slot *slot)
{
    return slot->model->inputs > 0 || slot->model->family == SIM_ANALOG_IN;
}

/* It has safe values of its own, and a host watchdog to apply them. */
static inline bool can_guard(const struct slot *slot)
{
    return slot->items > 0 && !slot->module->unit && slot->model->family != SIM_COUNTER;
}

static inline bool is_guarded(const struct slot *slot)
{
    return can_guard(slot) && slot->module->eeprom.watchdog_on;
}

/* No source shows $AA5 for a main unit, and on an i-87082 it is the start of another command. */
static inline bool tells_of_resets(const struct slot *slot)
{
    return !slot->module->unit && slot->model->family != SIM_COUNTER &&
           slot->module->switches[SIM_RESET_STATUS];
}

static inline bool is_stalled(void)
{
    return world.now < world.stalled_until;
}

/* The bus thread has hung for so long that LINE's outputs must be safe. */
static inline bool is_given_up(const struct line *line)
{
    return is_stalled() && world.now >= line->unaware_until;
}

static inline bool must_follow(const struct station *station)
{
    return station->contract.following && !is_given_up(station->line);
}

static inline long long in_ms(nanos time)
{
    return time / MS(1);
}

#endif
