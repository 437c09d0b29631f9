/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Runs one world after another, each from its own seed, until enough bus cycles have passed. */
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sysexits.h>

#include "tests/world/faults.h"

#define STORM_TIME MS(40000)
#define REPAIR_TIME MS(10000)
/* No bound says how soon a module must work again. This only tells slow from never. */
#define PATIENCE MS(300000)

struct world world;

static const char *program;

/* The finaliser of SplitMix64. */
uint64_t scramble(uint64_t number)
{
    number = (number ^ number >> 30) * 0xBF58476D1CE4E5B9;
    number = (number ^ number >> 27) * 0x94D049BB133111EB;
    return number ^ number >> 31;
}

unsigned roll(unsigned sides)
{
    world.dice += 0x9E3779B97F4A7C15;
    return (unsigned)((scramble(world.dice) >> 32) * sides >> 32);
}

bool one_in(unsigned times)
{
    return roll(times) == 0;
}

nanos between(nanos least, nanos most)
{
    nanos step = roll(1000);

    return least + (most - least) / 1000 * step / 1000 * step;
}

static void cycle(void)
{
    faults_tick();
    plc_cycle();
    health_tick();
    totals.cycles++;
}

/* Its owner does what the log says, and pulls it out for a while. That gives it new tries. */
static void repair(struct slot *slot)
{
    faults_strike_with(faults_vanish, slot, world.now + REPAIR_TIME);
    stores_forget_tries(slot);
}

/* Until every module is in its place and has been seen to work. */
static void calm(void)
{
    nanos give_up_at = world.now + PATIENCE;

    while (faults_pending()) {
        if (world.now > give_up_at)
            fail(LIVENESS, NULL, "a module that is pulled out is not asked for any more");
        cycle();
    }
    trace("there are no faults now");
    give_up_at = world.now + PATIENCE;
    EACH_SLOT (slot) {
        while (slot->health.standing != SOUND || !slot->station->contract.following) {
            if (world.now > give_up_at)
                fail(LIVENESS, slot, "data exchange with right values has not come back");
            if (stores_are_used_up(slot) && world.now > slot->health.excused_until + REPAIR_TIME)
                repair(slot);
            cycle();
        }
    }
}

/* Faults come in bursts, so that some strike amid the recovery from others. */
static void storm(void)
{
    nanos end = world.now + STORM_TIME;
    nanos burst_gap = one_in(2) ? MS(700) : MS(5000);

    for (nanos fault_at = world.now + between(0, MS(8000)); world.now < end; cycle()) {
        if (world.now < fault_at)
            continue;
        faults_strike();
        fault_at = world.now + between(0, one_in(4) ? MS(10000) : burst_gap);
    }
}

static void live(void)
{
    conf_forget();
    while (!plan_world()) {
        trace("--check would warn of that plant; here is another");
        totals.rejected++;
        world = (struct world){.seed = world.seed, .dice = world.dice, .tracing = world.tracing};
    }
    faults_reset();
    gateway_start();
    if (world.slot_count > 8 || one_in(2))
        calm();
    storm();
    calm();
    gateway_stop();
}

static _Noreturn void usage(void)
{
    fprintf(stderr, "usage: %s [--seed NUMBER] [--cycles NUMBER] [--keep-going] [--trace]\n",
            program);
    exit(EX_USAGE);
}

static uint64_t number(const char *text)
{
    if (!*text || text[strspn(text, "0123456789")])
        usage();
    return strtoull(text, NULL, 10);
}

int main(int argc, char **argv)
{
    static const struct option options[] = {
        {"seed", required_argument, NULL, 's'},
        {"cycles", required_argument, NULL, 'c'},
        {"keep-going", no_argument, NULL, 'k'},
        {"trace", no_argument, NULL, 't'},
        {0},
    };
    uint64_t first = 1, cycles = 1;
    bool tracing = false, keeps_going = false;

    program = argv[0];
    for (int option; (option = getopt_long(argc, argv, "", options, NULL)) != -1;) {
        if (option == '?')
            usage();
        first = option == 's' ? number(optarg) : first;
        cycles = option == 'c' ? number(optarg) : cycles;
        keeps_going = keeps_going || option == 'k';
        tracing = tracing || option == 't';
    }
    if (optind < argc)
        usage();

    uint64_t seed = first;

    do {
        memset(&world, 0, sizeof(world));
        world.seed = seed++;
        world.dice = scramble(world.seed);
        world.tracing = tracing;
        verdict_try(program, live);
        totals.time += world.now;
        if (verdict_failures() > 0 && !keeps_going)
            return EXIT_FAILURE;
    } while (totals.cycles < cycles);
    return verdict_sum_up(first, seed - 1) ? EXIT_SUCCESS : EXIT_FAILURE;
}
