/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "fdl/fit.h"

#include <string.h>

#include "fdl/damage.h"

/* What any real port takes in and out, and what one does that has twice been late. */
#define LEAST_DELAY US(10)
#define SLOW_DELAY US(120)

enum {
    /* A master leaves Tsyn after a reply. Less a character for doubt, that is the sign to go by. */
    OVERLAP_BITS = FDL_TSYN - FDL_CHAR_BITS,
    LEAST_PTY_SLOT_BITS = 60,
    UNHEARD_BY_CHANCE = 2,
    FIFO_BATCH = 16,    /* a longer read may hold the pauses of many telegrams */
    FIRST_SERVICE = 60, /* the SAP of Slave_Diag, with which a master looks for a station */
    MISS_STEP = 2,
    MISSES_OF_A_SLOW_PORT = 8 * MISS_STEP,
    MOST_MISSES = 12 * MISS_STEP,
    /* These count frames. */
    NOISE_MEMORY = 256,
    HEAVY_NOISE_GAP = 16,
    STRIKE_MEMORY = 64,
};

static nanos bits(const struct fdl_fit *fit, size_t count)
{
    return fdl_arrival_bits(&fit->gauge.arrival, count);
}

static bool is_noisy(const struct fdl_fit *fit)
{
    return fdl_gauge_is_recent(&fit->gauge, fit->noise_at, NOISE_MEMORY);
}

void fdl_fit_start(struct fdl_fit *fit, const struct fdl_timing *timing,
                   const struct fdl_rate *rate)
{
    *fit = (struct fdl_fit){.unheard = UNHEARD_BY_CHANCE};
    fdl_gauge_start(&fit->gauge, timing, rate);
}

/* Whether the master goes on as if it heard our replies. */
static bool is_heard(const struct fdl_fit *fit)
{
    return fit->unheard < UNHEARD_BY_CHANCE;
}

static void strike(struct fdl_fit *fit, const struct fdl_prospect *prospect, unsigned count)
{
    fdl_restraint_strike(&fit->restraint, prospect, count, fit->gauge.arrival.read.at);
    fit->late += count;
    fit->struck_at = fit->gauge.frames;
}

static void pardon(struct fdl_fit *fit, unsigned count)
{
    fdl_restraint_pardon(&fit->restraint, count);
    fit->late -= fit->late < count ? fit->late : count;
}

static void pardon_distant_strikes(struct fdl_fit *fit)
{
    pardon(fit, fit->distant_strikes);
    fit->distant_strikes = 0;
}

void fdl_fit_pardon(struct fdl_fit *fit)
{
    pardon(fit, fit->restraint.strikes);
    fit->distant_strikes = 0;
}

/* The longest that the port may have kept the first read after our reply. */
static nanos hidden_time(const struct fdl_fit *fit)
{
    const struct fdl_aftermath *after = &fit->aftermath;
    nanos idle_within = after->start_len > FIFO_BATCH ? bits(fit, after->start_len * FDL_TSYN) : 0;

    if (fit->gauge.timing->usual)
        return fit->gauge.timing->usual + idle_within - bits(fit, FDL_CHAR_BITS);
    return after->start_len > 1 ? FDL_UNKNOWN_HOLD + idle_within : FDL_UNKNOWN_DELAY;
}

/* A program may write to a pty as it likes. A master that collides has waited its slot time. */
static bool has_waited(const struct fdl_fit *fit, const struct fdl_slot *slot)
{
    const struct fdl_gauge *gauge = &fit->gauge;
    const struct fdl_aftermath *after = &fit->aftermath;
    nanos waited = after->start - after->request_at + gauge->arrival.hold + gauge->arrival.tick;
    /* A real master's slot time may just have been lowered. */
    bool is_real = gauge->has_tokens && fdl_gauge_is_wire(gauge);
    unsigned least = slot->bits ? slot->bits / 2 : LEAST_PTY_SLOT_BITS;

    return gauge->timing->paced ||
           waited + bits(fit, slot->blur) >=
               bits(fit, is_real ? min_size(least, LEAST_PTY_SLOT_BITS) : least);
}

static enum fdl_suspicion suspect(const struct fdl_fit *fit, const struct fdl_prospect *prospect,
                                  bool damaged)
{
    const struct fdl_aftermath *after = &fit->aftermath;
    nanos clearance = after->start - after->reply_end - bits(fit, OVERLAP_BITS);

    if (!has_waited(fit, &prospect->slot))
        return FDL_UNSUSPECTED;
    /* An intact telegram has met nothing. Our reply may have been lost as well as late. */
    if (!damaged)
        return prospect->may_collide && !fit->time_misleads && (!is_heard(fit) || prospect->chancy)
                   ? FDL_STRUCK_BY_TIME
                   : FDL_UNSUSPECTED;
    if (clearance < 0 && (prospect->may_collide || fdl_gauge_is_wire(&fit->gauge)))
        return fit->gauge.has_tokens ? FDL_COLLIDED : FDL_STRUCK_BY_DAMAGE;
    if (prospect->ample || clearance > hidden_time(fit) || !prospect->may_collide)
        return FDL_UNSUSPECTED;
    if (is_noisy(fit))
        return FDL_SUSPECTED;
    if ((prospect->chancy || fit->restraint.strikes) && fit->gauge.has_tokens)
        return FDL_STRUCK_BY_DAMAGE;
    /* Without any acknowledgement, it counts like damage that comes some telegrams later. */
    return is_heard(fit) ? FDL_SUSPECTED : FDL_UNSUSPECTED;
}

static void count_in_time(struct fdl_fit *fit)
{
    if (!fdl_restraint_count(&fit->restraint, fit->aftermath.master))
        return;

    struct fdl_prospect prospect = fdl_gauge_prospect(&fit->gauge, fit->aftermath.master);

    fdl_restraint_reward(&fit->restraint, &prospect);
    if (fit->restraint.strikes == 0)
        fit->distant_strikes = 0;
}

/* Only saves work, which a bare pty would otherwise cause with every request. */
static bool heeds_time(const struct fdl_fit *fit)
{
    return !is_heard(fit) || fit->gauge.arrival.tick;
}

/* Judges our last reply by the first thing after it. Returns whether that raises a suspicion. */
static bool judge(struct fdl_fit *fit, bool damaged)
{
    struct fdl_aftermath *after = &fit->aftermath;
    enum fdl_suspicion suspicion = FDL_UNSUSPECTED;

    after->open = false;
    if (damaged || (heeds_time(fit) && after->start < after->reply_end + bits(fit, OVERLAP_BITS))) {
        struct fdl_prospect prospect = fdl_gauge_prospect(&fit->gauge, after->master);

        suspicion = suspect(fit, &prospect, damaged);
        if (suspicion >= FDL_STRUCK_BY_DAMAGE) {
            strike(fit, &prospect, 1);
            after->unstruck -= after->unstruck > 0;
        }
    }
    fit->receipts[after->station].suspicion = suspicion;
    if (suspicion == FDL_UNSUSPECTED)
        count_in_time(fit);
    return suspicion != FDL_UNSUSPECTED;
}

void fdl_fit_begin_read(struct fdl_fit *fit, struct line_input input, nanos now, bool prompt,
                        bool paced)
{
    struct fdl_aftermath *after = &fit->aftermath;

    fdl_arrival_begin(&fit->gauge.arrival, now, input.len, prompt);
    if (paced)
        fit->gauge.paced_at = fit->gauge.frames;
    if (!after->open || after->start != NEVER)
        return;

    size_t len = input.len - fdl_count_strays(input);

    if (len == 0 && after->strays + input.len < FDL_MAX_STRAYS)
        return;
    after->start =
        now - fdl_arrival_known_hold(&fit->gauge.arrival) - bits(fit, len * FDL_CHAR_BITS);
    after->start_len = input.len;
}

/* A master that comes upon a late reply may drop the token. That pause is no slot time. */
static bool may_have_misled_master(const struct fdl_fit *fit)
{
    return fit->aftermath.open && fit->receipts[fit->aftermath.station].awaited &&
           fit->gauge.has_tokens && fdl_gauge_is_wire(&fit->gauge);
}

void fdl_fit_frame(struct fdl_fit *fit, const struct fdl_frame *frame)
{
    fdl_gauge_frame(&fit->gauge, frame);
    if (!is_heard(fit) && may_have_misled_master(fit))
        fdl_meter_interrupt(&fit->gauge.meter);
    if (fit->aftermath.open)
        judge(fit, false);
}

void fdl_fit_echo(struct fdl_fit *fit)
{
    fdl_arrival_frame(&fit->gauge.arrival, FDL_TID1);
    fit->aftermath.start = NEVER;
    if (fit->aftermath.open)
        judge(fit, false);
}

/* Damage that none of our replies can have caused. Much of it explains recent strikes too. */
static void note_noise(struct fdl_fit *fit)
{
    if (fdl_gauge_is_recent(&fit->gauge, fit->struck_at, NOISE_MEMORY))
        pardon_distant_strikes(fit);
    if (fdl_gauge_is_recent(&fit->gauge, fit->noise_at, HEAVY_NOISE_GAP) &&
        fdl_gauge_is_recent(&fit->gauge, fit->struck_at, STRIKE_MEMORY))
        fdl_fit_pardon(fit);
    fit->noise_at = fit->gauge.frames;
}

/* These strikes stand only until the master acknowledges any reply. */
static void strike_at_a_distance(struct fdl_fit *fit, const struct fdl_prospect *prospect,
                                 unsigned replies)
{
    unsigned count = (unsigned)min_size(replies, FDL_MOST_STRIKES);

    if (!prospect->slot.bits) {
        fit->latent_strikes += count;
    } else if (prospect->may_collide && !prospect->ample && !is_heard(fit)) {
        strike(fit, prospect, count);
        fit->distant_strikes += count;
    }
}

/* A reply that is later by far hits a later telegram. */
static void blame_recent_replies(struct fdl_fit *fit)
{
    struct fdl_aftermath *after = &fit->aftermath;
    struct fdl_receipt *receipt = &fit->receipts[after->station];
    struct fdl_prospect prospect = fdl_gauge_prospect(&fit->gauge, after->master);

    if (after->unstruck == 0 || prospect.ample || is_noisy(fit))
        return;
    if (!is_heard(fit)) {
        receipt->suspicion = FDL_STRUCK_AT_A_DISTANCE;
        strike_at_a_distance(fit, &prospect, after->unstruck);
        after->unstruck = 0;
    } else if (receipt->suspicion == FDL_UNSUSPECTED && prospect.may_collide &&
               !fdl_restraint_trusts(&fit->restraint, &prospect)) {
        receipt->suspicion = FDL_SUSPECTED;
    }
}

/* An adapter behind a pty may keep the rest of a long read for so long that it looks cut off. */
void fdl_fit_damage(struct fdl_fit *fit)
{
    const struct fdl_read *read = &fit->gauge.arrival.read;
    nanos earliest = read->at - bits(fit, read->len * (FDL_CHAR_BITS + FDL_TSYN));

    fdl_gauge_damage(&fit->gauge);
    fdl_outage_damage(&fit->outage, fit->gauge.frames);
    if (fit->aftermath.open && fit->aftermath.start != NEVER && judge(fit, true))
        return;
    if (earliest <= fit->aftermath.until)
        blame_recent_replies(fit);
    else if (fit->gauge.timing->paced || read->len < FIFO_BATCH)
        note_noise(fit);
}

/* A floating line makes one after the request and one after the reply. Three were a token. */
void fdl_fit_stray(struct fdl_fit *fit)
{
    if (fit->aftermath.open && ++fit->aftermath.strays == FDL_MAX_STRAYS)
        fdl_fit_damage(fit);
}

static void follow_measurement(struct fdl_fit *fit)
{
    struct fdl_slot slot = fdl_meter_slot_of(&fit->gauge.meter, fit->restraint.culprit);
    struct fdl_prospect prospect = fdl_gauge_prospect(&fit->gauge, fit->aftermath.master);

    fdl_restraint_follow(&fit->restraint, &slot);
    /* What was acknowledged at a longer slot time says nothing of this one. */
    if (fit->restraint.has_kept && !fdl_restraint_trusts(&fit->restraint, &prospect))
        fit->unheard = UNHEARD_BY_CHANCE;
    if (!fit->latent_strikes || !prospect.slot.bits)
        return;
    strike_at_a_distance(fit, &prospect, fit->latent_strikes);
    fit->latent_strikes = 0;
}

void fdl_fit_finish_read(struct fdl_fit *fit, bool amid, bool in_step)
{
    fdl_gauge_finish_read(&fit->gauge, amid, in_step);
    if (fit->gauge.meter.news && (fit->restraint.strikes || fit->latent_strikes))
        follow_measurement(fit);
}

static void note_heard(struct fdl_fit *fit, enum fdl_suspicion suspicion)
{
    fit->unheard = fit->latent_strikes = 0;
    if (fit->distant_strikes)
        pardon_distant_strikes(fit);
    if (suspicion == FDL_STRUCK_BY_DAMAGE || suspicion == FDL_STRUCK_BY_TIME)
        pardon(fit, 1);
    if (suspicion == FDL_STRUCK_BY_TIME)
        fit->time_misleads = true;
    else if (suspicion == FDL_SUSPECTED ||
             (suspicion != FDL_UNSUSPECTED && fit->restraint.strikes == 0))
        fit->noise_at = fit->gauge.frames;
}

/* With the receiver off while we send, a collision may leave no other trace. */
static bool must_be_late(const struct fdl_fit *fit, const struct fdl_prospect *prospect)
{
    if (fdl_restraint_trusts(&fit->restraint, prospect))
        return false;
    return prospect->chancy || (!is_heard(fit) && prospect->may_collide && prospect->slot.bits);
}

static void note_unheard(struct fdl_fit *fit, uint8_t master, enum fdl_suspicion suspicion)
{
    struct fdl_prospect prospect = fdl_gauge_prospect(&fit->gauge, master);

    if (suspicion == FDL_SUSPECTED ||
        (suspicion == FDL_UNSUSPECTED && must_be_late(fit, &prospect))) {
        strike(fit, &prospect, 1);
        fit->aftermath.unstruck -= fit->aftermath.unstruck > 0;
    } else if (suspicion == FDL_UNSUSPECTED && !is_heard(fit) && !prospect.slot.bits &&
               !prospect.ample && fdl_gauge_is_wire(&fit->gauge)) {
        fit->latent_strikes++;
    }
    if (!is_heard(fit))
        fdl_restraint_miss(&fit->restraint, master);
    fit->unheard += is_heard(fit);
}

/* The last resort, for late replies that the figures have let pass. */
static void follow_outage(struct fdl_fit *fit, uint8_t master, enum fdl_sequel sequel)
{
    unsigned strikes = fit->restraint.strikes;

    fdl_outage_follow(&fit->outage, sequel);
    if (fdl_outage_doubts_slot(&fit->outage))
        fdl_meter_forget(&fit->gauge.meter, master);
    if (!fdl_outage_is_harmful(&fit->outage) ||
        !(fit->gauge.has_tokens || fdl_gauge_is_wire(&fit->gauge)))
        return;

    struct fdl_prospect prospect = fdl_gauge_prospect(&fit->gauge, master);

    fit->outage.clashes--;
    if (strikes < FDL_MOST_STRIKES || fit->restraint.struck_at < fit->aftermath.request_at)
        strike(fit, &prospect, strikes < FDL_MOST_STRIKES ? FDL_MOST_STRIKES - strikes : 1);
}

/* A master turns the frame count bit over only when it has had a reply. */
static void read_receipt(struct fdl_fit *fit, const struct fdl_frame *request)
{
    struct fdl_receipt *receipt = &fit->receipts[request->da];

    if (!receipt->awaited || receipt->master != request->sa || !(request->fc & (FDL_FCB | FDL_FCV)))
        return;
    receipt->awaited = false;
    if (request->fc & FDL_FCV && (request->fc & FDL_FCB) != receipt->fcb) {
        bool at_first_try = fit->unheard == 0;

        note_heard(fit, receipt->suspicion);
        if (at_first_try)
            fit->outage = (struct fdl_outage){0};
        else
            follow_outage(fit, request->sa, FDL_SEQUEL_HEARD);
    } else if (request->fc & FDL_FCV || request->dsap == FIRST_SERVICE) {
        note_unheard(fit, request->sa, receipt->suspicion);
        follow_outage(fit, request->sa,
                      request->fc & FDL_FCV ? FDL_SEQUEL_RETRIED : FDL_SEQUEL_SOUGHT);
    } else { /* a simple master that never counts, but has got further */
        fit->unheard = 0;
        fit->outage = (struct fdl_outage){0};
    }
}

/* A request that goes unanswered brings the measurement that latent strikes are waiting for. */
static bool must_measure_first(const struct fdl_fit *fit, const struct fdl_frame *request)
{
    return fit->latent_strikes > 0 &&
           (fit->gauge.has_tokens ||
            (request->dsap == FIRST_SERVICE && fit->latent_strikes + fit->restraint.strikes > 1));
}

/* On a fast bus, too many late replies could go out before the first of them shows. */
static bool must_await_outcome(const struct fdl_fit *fit, const struct fdl_prospect *prospect)
{
    unsigned allowance = fdl_restraint_allowance(&fit->restraint, prospect);

    return fit->fc & (FDL_FCB | FDL_FCV) && prospect->may_collide &&
           !fdl_restraint_trusts(&fit->restraint, prospect) &&
           fit->gauge.arrival.read.at < fit->sent_at[allowance - 1] + fit->gauge.timing->response;
}

/* Whether the replies were late for a real master, and no timer or passing trouble explains it. */
static bool is_slow_by_itself(const struct fdl_fit *fit, const struct fdl_prospect *prospect)
{
    return fit->gauge.has_tokens && prospect->slot.settled && !fit->gauge.arrival.tick &&
           !fdl_restraint_trusts(&fit->restraint, prospect);
}

static void refuse(struct fdl_fit *fit)
{
    fit->refused_at = fit->gauge.arrival.read.at;
    fit->refused_master = fit->master;
}

bool fdl_fit_admits(struct fdl_fit *fit, const struct fdl_frame *request)
{
    read_receipt(fit, request);
    fit->station = request->da;
    fit->master = request->sa;
    fit->fc = request->fc;
    if (is_heard(fit) && fit->restraint.strikes == 0)
        return true;

    struct fdl_prospect prospect = fdl_gauge_prospect(&fit->gauge, request->sa);

    if (prospect.ample || fdl_restraint_is_raised(&fit->restraint, &prospect))
        fit->hurries = false;
    if (!fdl_restraint_forbids(&fit->restraint, &prospect, fit->gauge.arrival.read.at))
        return is_heard(fit) || !(must_await_outcome(fit, &prospect) ||
                                  (!prospect.slot.bits && must_measure_first(fit, request)));
    fit->hurries |= is_slow_by_itself(fit, &prospect);
    refuse(fit);
    return false;
}

nanos fdl_fit_head_start(const struct fdl_fit *fit)
{
    if (fit->hurries)
        return fit->gauge.arrival.read.at - fdl_arrival_end(&fit->gauge.arrival) + SLOW_DELAY;
    return fdl_arrival_known_hold(&fit->gauge.arrival) +
           (fit->gauge.timing->usual ? LEAST_DELAY : 0);
}

void fdl_fit_sent(struct fdl_fit *fit, size_t len, nanos now)
{
    struct fdl_aftermath *after = &fit->aftermath;
    nanos end = now + bits(fit, len * FDL_CHAR_BITS);

    fdl_meter_interrupt(&fit->gauge.meter);
    fit->misses -= fit->misses > 0;
    if (!is_heard(fit)) {
        memmove(fit->sent_at + 1, fit->sent_at, sizeof(fit->sent_at) - sizeof(*fit->sent_at));
        fit->sent_at[0] = now;
    }
    fit->receipts[fit->station] = (struct fdl_receipt){fit->fc & (FDL_FCB | FDL_FCV), fit->master,
                                                       fit->fc & FDL_FCB, FDL_UNSUSPECTED};
    *after = (struct fdl_aftermath){
        .open = true,
        .station = fit->station,
        .master = fit->master,
        .request_at = fit->gauge.arrival.read.at,
        .reply_end = end,
        .start = NEVER,
        .until = end + fit->gauge.reach,
        .unstruck = now <= after->until && !is_heard(fit) ? after->unstruck + 1 : 1,
    };
}

/* A port that is far too slow sees each request only with the next, and so never collides. */
void fdl_fit_withheld(struct fdl_fit *fit)
{
    const struct fdl_read *read = &fit->gauge.arrival.read;
    struct fdl_prospect prospect = fdl_gauge_prospect(&fit->gauge, fit->master);

    fdl_restraint_miss(&fit->restraint, fit->master);
    if (!read->prompt || read->at == fit->missed_at || !prospect.slot.settled || prospect.ample)
        return;
    fit->missed_at = read->at;
    fit->misses = (unsigned)min_size(fit->misses + MISS_STEP, MOST_MISSES);
    if (fit->misses < MISSES_OF_A_SLOW_PORT)
        return;
    refuse(fit);
    if (prospect.chancy && fit->gauge.has_tokens)
        fdl_restraint_strike(&fit->restraint, &prospect, 1, read->at);
}
