/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "daemon/threads/field_thread.h"

#include <sys/prctl.h>

#include "daemon/clock.h"

#define LONGEST_WAIT MS(100)
/* Without a port nothing is urgent, and a driver that waits for an idle line must not spin. */
#define SHORTEST_WAIT_WITHOUT_PORT MS(1)

static bool is_usable(const struct field_thread *thread)
{
    return thread->worker.port && !thread->format_refused && thread->lookout.state == LOOKOUT_OPEN;
}

static void note_format(struct field_thread *thread, const struct line_format *format)
{
    thread->format = *format;
    thread->worker.echo.unused_bits = (uint8_t)~low_bits(format->data_bits);
}

static void take_port(struct field_thread *thread)
{
    if (!worker_take_port(&thread->worker))
        return;
    note_format(thread, &thread->opening_format);
    thread->format_refused = thread->pins_set = false;
    thread->listening_since = clock_now();
    lookout_start(&thread->lookout, thread->driver.ops->is_dcon, thread->listening_since);
}

/*
 * The clock comes first: a line that is idle after that was idle at turn->now. The driver gets no
 * bytes until a turn has told it that it may have missed some.
 */
static void receive(struct field_thread *thread)
{
    struct worker *worker = &thread->worker;
    struct field_turn *turn = &thread->turn;
    struct line_input input;

    turn->now = clock_now();
    turn->idle = false;
    if (!worker->port)
        return;
    if (!port_read(worker->port, &input)) {
        worker_return_port(worker);
        return;
    }
    turn->idle = input.len == 0;
    if (turn->idle)
        return;
    turn->now = clock_now();
    echo_strip(&worker->echo, &input, turn->now);
    if (input.len == 0)
        return;
    lookout_receive(&thread->lookout, input, turn->now);
    if (is_usable(thread) && turn->listening_since == thread->listening_since)
        thread->driver.ops->receive(thread->driver.self, &input, turn->now);
    else
        thread->listening_since = turn->now;
}

/* In any other format the port would talk nonsense, so it counts as closed meanwhile. */
static void set_format(struct field_thread *thread)
{
    static const char parities[] = {[PARITY_NONE] = 'N', [PARITY_EVEN] = 'E', [PARITY_ODD] = 'O'};
    const struct fdl_rate *tried = thread->lookout.rate;
    const struct line_format *wanted =
        tried ? &(struct line_format){tried->baud, 8, .parity = PARITY_EVEN} : &thread->turn.format;

    if (line_format_equal(wanted, &thread->format))
        return;
    note_format(thread, wanted);
    thread->format_refused = !port_set_format(thread->worker.port, wanted);
    /* What a real port still holds has been read in the old format. DCON asks anew anyway. */
    if (port_kind(thread->worker.port) != PORT_PTY && !thread->driver.ops->is_dcon)
        thread->listening_since = clock_now();
    if (thread->format_refused && !tried)
        report(&thread->reporter, EVENT_PORT_WARNING, NO_SLOT,
               "the port cannot run at %u bit/s, %u%c%u; choose other settings or another port",
               wanted->baud, wanted->data_bits, parities[wanted->parity],
               wanted->two_stop_bits ? 2U : 1U);
}

static void set_pins(struct field_thread *thread)
{
    const struct field_turn *turn = &thread->turn;

    if (!turn->drives_pins ||
        (thread->pins_set && turn->dtr == thread->dtr && turn->rts == thread->rts))
        return;
    port_set_pins(thread->worker.port, turn->dtr, turn->rts);
    thread->pins_set = true;
    thread->dtr = turn->dtr;
    thread->rts = turn->rts;
}

static void carry_out(struct field_thread *thread)
{
    struct field_turn *turn = &thread->turn;

    set_format(thread);
    if (thread->lookout.state != LOOKOUT_OPEN)
        return;
    set_pins(thread);
    if (turn->send_len == 0 || !is_usable(thread))
        return;
    lookout_sent(&thread->lookout, turn->heard);

    ssize_t taken = worker_write(&thread->worker, turn->send, turn->send_len, turn->now);

    if (taken < 0)
        worker_return_port(&thread->worker);
    else
        turn->unsent -= (size_t)taken;
}

/* Returns when the lookout's next turn is due. */
static nanos look_out(struct field_thread *thread)
{
    static const char *const news[] = {
        [LOOKOUT_PROFIBUS] = "PROFIBUS telegrams arrive on the station's port, so nothing is sent "
                             "there; if two ports are swapped, name each by its link from "
                             "dpslavectl ports",
        [LOOKOUT_OTHER_TRAFFIC] = "the station's port carries traffic that is not DCON, so nothing "
                                  "is sent there; check port.device, and the line's bias resistors",
    };
    struct lookout *lookout = &thread->lookout;

    if (!thread->worker.port) {
        atomic_store(&thread->finding, LOOKOUT_NOTHING);
        return NEVER;
    }
    /* Silence proves nothing while another program takes the bytes. */
    if (lookout->state != LOOKOUT_OPEN && atomic_load(&thread->worker.other_reader))
        lookout_listen_again(lookout, thread->turn.now);
    lookout_turn(lookout, atomic_load(&thread->bus_heard), thread->turn.now);
    if (atomic_exchange(&thread->finding, lookout->finding) != lookout->finding &&
        news[lookout->finding])
        report(&thread->reporter, EVENT_PORT_FOREIGN, NO_SLOT, "%s", news[lookout->finding]);
    return lookout->deadline;
}

/* A driver that found its port closed while the lookout first listens would report its modules. */
static bool awaits_first_turn(struct field_thread *thread)
{
    if (!thread->first_turn_at)
        thread->first_turn_at = thread->lookout.state == LOOKOUT_LISTENING
                                    ? thread->lookout.deadline
                                    : thread->turn.now;
    return thread->turn.now < thread->first_turn_at && !thread->turn.stopping;
}

/* Returns when the next turn is due. */
static nanos take_turn(struct field_thread *thread)
{
    struct field_turn *turn = &thread->turn;
    nanos lookout_due = look_out(thread);

    turn->stopping = atomic_load(&thread->worker.stopping);
    if (awaits_first_turn(thread))
        return earlier(thread->first_turn_at, turn->now + LONGEST_WAIT);
    turn->port_open = is_usable(thread);
    turn->bus_alive = worker_alive(thread->bus, turn->now, BUS_ALIVE_WITHIN);
    turn->listening_since = thread->listening_since;
    turn->send_len = 0;
    turn->heard = FIELD_HEARD_NOTHING;

    nanos due = earlier(thread->driver.ops->turn(thread->driver.self, turn), lookout_due);

    turn->unsent = turn->send_len;
    if (thread->worker.port)
        carry_out(thread);
    if (turn->port_open != is_usable(thread) || turn->listening_since != thread->listening_since)
        return turn->now;
    if (!turn->port_open)
        due = later(due, turn->now + SHORTEST_WAIT_WITHOUT_PORT);
    return earlier(due, turn->now + LONGEST_WAIT);
}

void *field_thread_run(void *self)
{
    struct field_thread *thread = self;
    struct worker *worker = &thread->worker;
    struct field_turn *turn = &thread->turn;

    prctl(PR_SET_TIMERSLACK, 1UL);
    turn->format = thread->opening_format;
    for (nanos give_up_at = NEVER;;) {
        take_port(thread);
        receive(thread);

        nanos due = take_turn(thread);

        beat_set(&worker->beat, turn->now);
        if (worker->events.posted)
            worker_wake_main(worker);
        if (turn->stopping)
            give_up_at = earlier(give_up_at, turn->now + FIELD_STOP_PATIENCE);
        if (turn->stopping && (turn->finished || turn->now >= give_up_at))
            return NULL;
        worker_inspect_port(worker, turn->now);
        worker_wait(worker, due - clock_now());
    }
}
