/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A field thread with a driver that only watches, and the proof that threads are alive. */
#include <unistd.h>

#include "daemon/clock.h"
#include "tests/unit/daemon/bench.h"
#include "tests/unit/time_limit.h"

static struct {
    atomic_uint turns, turns_since_stop;
    atomic_bool bus_alive;
} seen;

static nanos watch(void *driver, struct field_turn *turn)
{
    (void)driver;
    seen.bus_alive = turn->bus_alive;
    seen.turns++;
    turn->finished = turn->stopping && ++seen.turns_since_stop == 3;
    return turn->now;
}

static bool driver_sees_the_bus_alive(void)
{
    for (unsigned goal = seen.turns + 2; seen.turns < goal;)
        usleep(1000);
    return seen.bus_alive;
}

Test(threads, a_driver_hears_of_a_dead_bus_thread_and_finishes_before_it_ends,
     .timeout = TIME_LIMIT)
{
    static const struct field_ops ops = {.turn = watch};
    static struct worker bus;
    static struct field_thread field = {.driver = {.ops = &ops}, .bus = &bus};

    cr_assert(worker_init(&field.worker, -1, false));
    cr_assert(worker_start(&field.worker, "field", field_thread_run, &field));
    cr_assert_not(driver_sees_the_bus_alive());
    beat_set(&bus.beat, clock_now() + MS(60000)); /* fresh, however slow this machine is */
    cr_assert(driver_sees_the_bus_alive());
    beat_set(&bus.beat, clock_now() - MS(301));
    cr_assert_not(driver_sees_the_bus_alive());
    worker_ask_to_stop(&field.worker);
    cr_assert(worker_join(&field.worker, MS(20000)));
    cr_assert_eq(seen.turns_since_stop, 3);
    worker_release(&field.worker);
}

Test(threads, one_stuck_thread_is_enough_and_is_logged_once)
{
    struct plant *plant = plant_of_two();

    cr_redirect_stderr();
    for (size_t i = 0; i < plant->port_count; i++)
        beat_set(&plant->ports[i].worker->beat, MS(5000));
    cr_assert(plant_threads_alive(plant, MS(6000), MS(1000)));
    beat_set(&plant->ports[2].worker->beat, MS(5000) - 1);
    for (int i = 0; i < 10; i++)
        cr_assert_not(plant_threads_alive(plant, MS(6000), MS(1000)));
    cr_assert_stderr_eq_str("error: b: the thread for /none/b is stuck; restart the daemon, as "
                            "systemd's watchdog will\n");
    plant_discard(plant);
}

#define WRAP MS(INT64_C(1) << 32)

Test(threads, a_beat_keeps_its_age_across_the_wrap_around)
{
    struct beat beat = {0};

    cr_assert_not(beat_within(&beat, 0, MS(300)) || beat_within(&beat, WRAP, MS(300)));
    for (nanos turn = WRAP / 2; turn <= 2 * WRAP; turn += WRAP / 2) {
        for (nanos at = turn - MS(302); at <= turn + MS(2); at += MS(1)) {
            beat_set(&beat, at);
            cr_assert(beat_within(&beat, at - MS(5), MS(300)) &&
                      beat_within(&beat, at + MS(299), MS(300)) &&
                      !beat_within(&beat, at + MS(301), MS(300)));
        }
    }
}

Test(threads, a_stuck_thread_never_looks_alive_again_until_it_beats)
{
    struct plant *plant = plant_of_two();
    struct worker *bus = &plant->bus.worker;

    cr_redirect_stderr();
    beat_set(&bus->beat, MS(5000));
    for (nanos now = MS(5000) + WRAP / 64; now <= 2 * WRAP; now += WRAP / 64) {
        plant_threads_alive(plant, now, MS(1000));
        cr_assert_not(worker_alive(bus, now, MS(1000)));
    }
    beat_set(&bus->beat, 3 * WRAP);
    cr_assert(worker_alive(bus, 3 * WRAP, MS(1000)));
    plant_discard(plant);
}
