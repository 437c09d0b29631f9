/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "fdl/restraint.h"

#define PAUSE MS(2000)
#define FIRST_REST MS(2000)

enum {
    SHORT_RUN = 8,    /* wipes out the strikes of a trusted port */
    PROOF_SCORE = 16, /* shows that a slot time can be kept */
    CHANCY_RUN = 256, /* the same, where a shorter run may be luck */
    PENALTY = 4,
    MOST_RESTS = 4,    /* each four times as long as the one before, so at last 512 s */
    RESTS_SKIPPED = 3, /* by a port that is not trusted, so that its first takes 128 s */
};

/* What two measurements of one slot time may differ by, beyond their own doubt. */
static unsigned widened(unsigned bits)
{
    return bits + bits / 8;
}

bool fdl_restraint_is_raised(const struct fdl_restraint *restraint,
                             const struct fdl_prospect *prospect)
{
    const struct fdl_slot *slot = &prospect->slot;

    return restraint->failed_bits && slot->settled && !prospect->tight && slot->bits > slot->blur &&
           slot->bits > widened(restraint->failed_bits) + slot->doubt;
}

bool fdl_restraint_trusts(const struct fdl_restraint *restraint,
                          const struct fdl_prospect *prospect)
{
    const struct fdl_slot *slot = &prospect->slot;

    if (prospect->ample || !restraint->has_kept)
        return prospect->ample;
    if (prospect->chancy && !restraint->has_kept_by_timer)
        return false;
    if (!restraint->kept_bits || !slot->settled)
        return !prospect->tight;
    return widened(slot->bits + slot->doubt) >= restraint->kept_bits;
}

/* The estimate lags behind a slot time that has just been lowered, so a clear drop is followed. */
void fdl_restraint_follow(struct fdl_restraint *restraint, const struct fdl_slot *slot)
{
    unsigned most = slot->bits + slot->doubt;

    if (restraint->strikes && slot->settled &&
        (!restraint->failed_bits ||
         (!restraint->failed_again && widened(most) < restraint->failed_bits)))
        restraint->failed_bits = most;
}

void fdl_restraint_strike(struct fdl_restraint *restraint, const struct fdl_prospect *prospect,
                          unsigned count, nanos now)
{
    bool longer = fdl_restraint_is_raised(restraint, prospect);

    if (longer || restraint->strikes == 0)
        restraint->failed_again = longer && !fdl_restraint_trusts(restraint, prospect);
    if (longer && restraint->strikes >= FDL_MOST_STRIKES - 1)
        restraint->strikes = restraint->failed_again;
    if (longer || restraint->strikes == 0) {
        restraint->culprit = prospect->master;
        restraint->failed_bits = 0;
    }
    restraint->strikes += count;
    restraint->struck_at = now;
    fdl_restraint_miss(restraint, prospect->master);
    if (prospect->master == restraint->culprit)
        fdl_restraint_follow(restraint, &prospect->slot);
}

void fdl_restraint_pardon(struct fdl_restraint *restraint, unsigned count)
{
    restraint->strikes -= (unsigned)min_size(count, restraint->strikes);
}

bool fdl_restraint_count(struct fdl_restraint *restraint, uint8_t master)
{
    struct fdl_record *record = &restraint->records[master];

    record->score += record->score < PROOF_SCORE;
    record->run += record->run < CHANCY_RUN;
    return restraint->strikes || record->score == PROOF_SCORE;
}

static void note_proof(struct fdl_restraint *restraint, const struct fdl_prospect *prospect)
{
    const struct fdl_slot *slot = &prospect->slot;

    restraint->records[prospect->master].score = 0;
    if (prospect->chancy && restraint->records[prospect->master].run < CHANCY_RUN)
        return;
    restraint->has_kept = true;
    restraint->has_kept_by_timer |= prospect->chancy;
    if (slot->settled && (!restraint->kept_bits || slot->bits < restraint->kept_bits))
        restraint->kept_bits = slot->bits;
}

void fdl_restraint_reward(struct fdl_restraint *restraint, const struct fdl_prospect *prospect)
{
    const struct fdl_record *record = &restraint->records[prospect->master];

    if (record->score == PROOF_SCORE)
        note_proof(restraint, prospect);
    if (!fdl_restraint_trusts(restraint, prospect) || fdl_restraint_is_raised(restraint, prospect))
        return;
    if (record->run >= SHORT_RUN)
        restraint->strikes = 0;
    else if (record->run > 1)
        restraint->strikes = (unsigned)min_size(restraint->strikes, FDL_MOST_STRIKES - 1);
}

void fdl_restraint_miss(struct fdl_restraint *restraint, uint8_t master)
{
    struct fdl_record *record = &restraint->records[master];

    *record = (struct fdl_record){.score = record->score > PENALTY ? record->score - PENALTY : 0};
}

static nanos rest(unsigned earlier_rests)
{
    return FIRST_REST << 2 * min_size(earlier_rests, MOST_RESTS);
}

bool fdl_restraint_forbids(const struct fdl_restraint *restraint,
                           const struct fdl_prospect *prospect, nanos now)
{
    unsigned strikes = restraint->strikes;
    nanos since = now - restraint->struck_at;

    if (strikes < FDL_MOST_STRIKES - 1 || fdl_restraint_is_raised(restraint, prospect))
        return false;
    if (fdl_restraint_trusts(restraint, prospect))
        return strikes >= FDL_MOST_STRIKES && since < rest(strikes - FDL_MOST_STRIKES);
    /* A timer can hide a collision, and is not worth a third try. */
    if (strikes < FDL_MOST_STRIKES)
        return since < PAUSE || prospect->chancy;
    return prospect->slow || since < rest(strikes - FDL_MOST_STRIKES + RESTS_SKIPPED);
}

unsigned fdl_restraint_allowance(const struct fdl_restraint *restraint,
                                 const struct fdl_prospect *prospect)
{
    if (fdl_restraint_is_raised(restraint, prospect))
        return FDL_MOST_STRIKES;
    return FDL_MOST_STRIKES - (unsigned)min_size(restraint->strikes, FDL_MOST_STRIKES - 1);
}
