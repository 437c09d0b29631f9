/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Random faults against a master that acknowledges slowly, out of order or not at all, and
 * restarts. An onlooker reads the other blocks after every step, and works out which alarms are
 * owed.
 */
#include "tests/unit/rack/s7.h"

RACK_SUITE(rack_alarm_storms);

enum {
    SLOT_COUNT = 4,
    GOOD = 0,
    WRONG = 2,
    MISSING = 3,
    DIAGNOSIS = 1,
    PULL = 3,
    PLUG = 4,
    COMES = 1,
    GONE = 2,
    QUEUE = 256
};

struct slot_state {
    unsigned status;
    uint8_t codes[16];
};

struct event_owed {
    uint8_t type, slot, change;
};

static struct storm {
    uint64_t dice;
    uint8_t enables, mode;

    struct slot_state seen[1 + SLOT_COUNT];
    bool faulty_before_pull[1 + SLOT_COUNT];
    size_t owed_count, got_count, most_behind;
    struct event_owed owed[4096];
    bool exact; /* the queue has not been full since the last start-up */

    size_t open_count;
    struct s7_alarm open[32];
    bool faulty[1 + SLOT_COUNT], pulled[1 + SLOT_COUNT]; /* as the PLC's program would have it */
    unsigned comings[1 + SLOT_COUNT];
    unsigned long total;
} storm;

static unsigned roll(unsigned bound)
{
    storm.dice = storm.dice * 6364136223846793005U + 1442695040888963407U;
    return (unsigned)(storm.dice >> 33) % bound;
}

static void owe(uint8_t type, unsigned slot, uint8_t change)
{
    MUST(storm.owed_count < COUNT(storm.owed));
    if (storm.enables & (type == DIAGNOSIS ? 0x20 : 0x80))
        storm.owed[storm.owed_count++] = (struct event_owed){type, slot, change};
}

static void note_change(unsigned slot, const struct slot_state *was, const struct slot_state *is)
{
    bool pulls = storm.enables & 0x80, was_away = pulls && was->status >= WRONG;
    bool is_away = pulls && is->status >= WRONG;

    if (!was_away)
        storm.faulty_before_pull[slot] = was->status != GOOD;
    if ((is_away || was_away) && was->status != MISSING)
        owe(PULL, slot, COMES);
    if ((is_away || was_away) && is->status != MISSING)
        owe(PLUG, slot, is->status == WRONG ? 3 : GONE);
    if (!is_away && (is->status != GOOD || storm.faulty_before_pull[slot]))
        owe(DIAGNOSIS, slot, is->status != GOOD ? COMES : GONE);
}

/* The blocks are 42 and a byte, 05 82 00 00 and a byte, and the channel entries. */
static void look_on(void)
{
    struct fdl_answer diag = s7_look_on();
    struct slot_state now[1 + SLOT_COUNT] = {{0}};

    for (size_t at = 13; at < diag.len; at += 3)
        now[1 + (diag.data[at] & 0x3F)].codes[diag.data[at + 1] & 0x0F] = diag.data[at + 2];
    for (unsigned slot = 1; slot <= SLOT_COUNT; slot++) {
        now[slot].status = diag.data[12] >> 2 * (slot - 1) & 3;
        if (memcmp(&now[slot], &storm.seen[slot], sizeof(now[slot])) != 0)
            note_change(slot, &storm.seen[slot], &now[slot]);
        storm.seen[slot] = now[slot];
    }
    storm.exact = storm.exact && storm.owed_count < storm.got_count + QUEUE;
}

static void check_limits(const struct s7_alarm *alarm)
{
    static const size_t limits[] = {3, 2, 4, 8, 12, 16, 24, 32};

    MUST(storm.open_count < limits[storm.mode] && alarm->block[3] >> 3 > 0);
    for (const struct s7_alarm *open = storm.open; open < storm.open + storm.open_count; open++)
        MUST(open->block[1] != alarm->block[1] ||
             (storm.mode > 0 &&
              (open->block[2] != alarm->block[2] || open->block[3] >> 3 != alarm->block[3] >> 3)));
}

/* A module that cannot be told from the blocks to have changed may "come" once more. */
static void check_order(struct event_owed got)
{
    const struct event_owed *owed = &storm.owed[storm.got_count];

    if (storm.got_count < storm.owed_count && memcmp(owed, &got, sizeof(got)) == 0)
        storm.got_count++;
    else
        MUST(got.type == DIAGNOSIS && got.change == COMES && storm.faulty[got.slot],
             "expected type %u, slot %u, %u; got type %u, slot %u, %u", owed->type, owed->slot,
             owed->change, got.type, got.slot, got.change);
}

static bool fetch(void)
{
    struct s7_alarm alarm = s7_fetch();
    struct event_owed got = {alarm.block[1], alarm.block[2], alarm.block[3] & 3};

    if (alarm.len == 0)
        return false;
    MUST(got.slot >= 1 && got.slot <= SLOT_COUNT);
    check_limits(&alarm);
    if (storm.exact)
        check_order(got);
    if (got.type == DIAGNOSIS) {
        MUST((alarm.block[4] & 1) == (got.change == COMES) && !storm.pulled[got.slot]);
        MUST(got.change == COMES || storm.faulty[got.slot], "it goes, and never came");
        storm.faulty[got.slot] = got.change == COMES;
        storm.comings[got.slot] += got.change == COMES;
    } else {
        MUST(storm.pulled[got.slot] == (got.type == PLUG));
        storm.pulled[got.slot] = got.type == PULL;
    }
    storm.open[storm.open_count++] = alarm;
    storm.total++;
    return true;
}

static void acknowledge_one(void)
{
    if (storm.open_count == 0)
        return;

    struct s7_alarm *alarm = &storm.open[roll(storm.open_count)];

    s7_acknowledge(alarm);
    *alarm = storm.open[--storm.open_count];
}

static void start_up(uint8_t enables, uint8_t mode)
{
    vrack.watch = NULL;
    storm = (struct storm){storm.dice, enables, mode, .exact = true, .total = storm.total};
    s7_enable(enables, mode);
    vrack_connect();
    vrack.watch = look_on;
}

static void start_up_anyhow(void)
{
    static const uint8_t enables[] = {S7_ALL, S7_ALL, S7_DIAGNOSIS, S7_PULL_PLUG};

    start_up(enables[roll(COUNT(enables))], roll(2) ? 0 : roll(8));
}

/* An output beyond its range is a fault at once, so those come fastest. */
static void set_output_fault(unsigned slot, unsigned channel, bool fault)
{
    vrack.station->outputs[vrack.station->project.slots[slot].output_at + 2 * (size_t)channel] =
        fault ? 0x7F : 0x01;
}

static void cause_trouble(void)
{
    unsigned slot = 1 + roll(SLOT_COUNT), what = roll(60);

    if (what == 0)
        sim_unplug(MODULE(slot));
    else if (what < 4)
        sim_plug(MODULE(slot));
    else if (what == 4)
        MUST(sim_replace(MODULE(4), roll(2) ? "i-87051" : "i-87052"));
    else if (what < 20)
        MODULE(1)->wire[roll(2)] = roll(2) ? SIM_WIRE_GOOD : SIM_WIRE_OVER;
    else
        set_output_fault(2 + roll(2), roll(2), roll(3) == 0);
}

static void catch_up(void)
{
    for (nanos quiet_at = vrack.now + MS(3000); vrack.now < quiet_at; vrack_run(MS(2))) {
        if (fetch())
            quiet_at = later(quiet_at, vrack.now + MS(300));
        acknowledge_one();
    }
    MUST(!storm.exact || storm.got_count == storm.owed_count);
    for (unsigned slot = 1; slot <= SLOT_COUNT; slot++) {
        unsigned status = storm.seen[slot].status;
        bool pulls = storm.enables & 0x80;

        MUST(storm.pulled[slot] == (pulls && status == MISSING), "slot %u", slot);
        MUST((pulls && status >= WRONG) || !(storm.enables & 0x20) ||
                 storm.faulty[slot] == (status != GOOD),
             "slot %u", slot);
    }
}

static void build(void)
{
    vrack_build(SLOTS("i-87017", "i-87024", "i-87024", "i-87051"));
}

Test(rack_alarm_storms, every_change_comes_in_its_order_and_the_master_ends_with_the_truth)
{
    for (unsigned seed = 1; seed <= 40; seed++) {
        vrack_about("seed %u", seed);
        storm.dice = seed;
        build();
        start_up_anyhow();
        for (unsigned phase = 0; phase < 6; phase++) {
            unsigned fetches = roll(4) ? 1 + roll(5) : 0, acknowledges = roll(3) ? 1 + roll(30) : 0;

            for (unsigned step = 0; step < 150; step++, vrack_run(MS(1 + roll(15)))) {
                if (roll(2))
                    cause_trouble();
                if (fetches && roll(fetches) == 0)
                    fetch();
                if (acknowledges && roll(acknowledges) == 0)
                    acknowledge_one();
            }
            if (roll(6) == 0)
                start_up_anyhow();
        }
        catch_up();
    }
    cr_assert_gt(storm.total, 2000);
}

static void flicker(unsigned slot, unsigned times)
{
    for (unsigned i = 0; i < 2 * times; i++, vrack_run(MS(20)))
        set_output_fault(slot, 0, i % 2 == 0);
}

Test(rack_alarm_storms, a_full_queue_still_tells_of_each_slots_passing_fault)
{
    build();
    start_up(S7_ALL, 0);
    flicker(2, 300);
    flicker(3, 1);
    sim_unplug(MODULE(4));
    vrack_run(MS(1000));
    sim_plug(MODULE(4));
    MODULE(1)->wire[0] = SIM_WIRE_OVER;
    vrack_run(MS(2000));
    MUST(!storm.exact && vrack_logged("wait for the master to acknowledge alarms") == 1);
    catch_up();
    cr_assert(storm.comings[1] == 1 && storm.comings[3] == 1);
    cr_assert(storm.comings[2] >= QUEUE / 2 && storm.comings[2] <= QUEUE / 2 + 2);
    cr_assert_eq(storm.total, 1 + 2 * storm.comings[2] + 2 + 2, "and a pull and a plug");
}

Test(rack_alarm_storms, a_start_up_forgets_the_full_queue)
{
    build();
    start_up(S7_ALL, 0);
    flicker(2, 200);
    set_output_fault(3, 0, true);
    vrack_run(MS(50));
    start_up(S7_ALL, 0);
    catch_up();
    cr_assert(storm.total == 1 && storm.faulty[3]);
}
