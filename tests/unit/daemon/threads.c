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
    bus.beat = clock_now() + MS(60000); /* fresh, however slow this machine is */
    cr_assert(driver_sees_the_bus_alive());
    bus.beat = clock_now() - MS(301);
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
        plant->ports[i].worker->beat = MS(5000);
    cr_assert(plant_threads_alive(plant, MS(6000), MS(1000)));
    plant->ports[2].worker->beat--;
    for (int i = 0; i < 10; i++)
        cr_assert_not(plant_threads_alive(plant, MS(6000), MS(1000)));
    cr_assert_stderr_eq_str("error: b: the thread for /none/b is stuck; restart the daemon, as "
                            "systemd's watchdog will\n");
    plant_discard(plant);
}
