/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Reports failures, and counts how often each bound and rule has been put to the test. */
#include <inttypes.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>

#include "tests/world/judges.h"

enum {
    LONG_RUN = 5000000 /* cycles, in which every trial must come up */
};

struct totals totals;

static const struct {
    const char *name;
    const char *trial; /* what counts as putting it to the test; NULL if nothing is counted */
} laws[LAWS] = {
    [B1] = {"B1", "runs of one or two bad replies from a sound module"},
    [B2] = {"B2", "pauses that must change no output, and outputs that went safe unasked"},
    [B3] = {"B3", "outputs that a damaged command left wrong"},
    [B4] = {"B4", "lines that had to go safe, and were too slow to write it in time"},
    [B5] = {"B5", "sound inputs beside a module that was lost"},
    [B6] = {"B6", "channels beyond their range, with the diagnosis off"},
    [B7] = {"B7", "stores beside driven outputs, and start-ups with a faulty module"},
    [B8] = {"B8", "settings that were stored more than once"},
    [B9] = {"B9", "modules whose format was learned after their master had started"},
    [B10] = {"B10", "requests of a second host between ours and its reply"},
    [RULE_1] = {"rule 1", NULL},
    [RULE_2] = {"rule 2", "safe values that were due at once"},
    [RULE_3] = {"rule 3", "driven outputs when the daemon was killed or its bus thread hung"},
    [RULE_4] = {"rule 4", "outputs that were still live when a new daemon started"},
    [RULE_5] = {"rule 5", "stores"},
    [RULE_6] = {"rule 6", "late replies that came during another module's exchange"},
    [RULE_7] = {"rule 7", NULL},
    [RULE_8] = {"rule 8", NULL},
    [RULE_9] = {"rule 9", "commands that a module did not know"},
    [LIVENESS] = {"liveness", NULL},
};

static const char *const record_names[RECORDS] = {
    [RECORD_FEEDING] = "B2, from one ~** to the next",
    [RECORD_REPAIR] = "B3, until an output is right",
    [RECORD_DYING] = "B4, until a whole line is safe",
    [RECORD_AGE] = "B5, the age of a good input",
    [RECORD_STAT_DIAG] = "B7, in Stat_Diag beyond a healthy set-up",
    [RECORD_SAFE] = "rule 2, until a safe value is written",
};

static uint64_t trials[LAWS];
static unsigned failures;
static struct {
    nanos time, limit;
} closest[RECORDS];

static const char *program_name;
static jmp_buf escape;

static void say(const char *format, va_list args)
{
    vprintf(format, args);
    putchar('\n');
}

void trace(const char *format, ...)
{
    va_list args;

    if (!world.tracing)
        return;
    printf("%10.6f ", (double)world.now / 1e9);
    va_start(args, format);
    say(format, args);
    va_end(args);
}

void fail(enum law law, const struct slot *slot, const char *format, ...)
{
    va_list args;

    printf("seed %" PRIu64 " fails at %.6f s: %s: ", world.seed, (double)world.now / 1e9,
           laws[law].name);
    if (slot)
        printf("%s in slot %u of station %u (DCON address %02X): ", slot->kind->model,
               slot->index + 1, slot->station->address, slot->address);
    va_start(args, format);
    say(format, args);
    va_end(args);
    if (failures++ == 0)
        printf("to see it again: %s --seed %" PRIu64 " --trace\n", program_name, world.seed);
    longjmp(escape, 1);
}

/* A failure ends only the world that LIVE runs. */
void verdict_try(const char *program, void (*live)(void))
{
    program_name = program;
    if (setjmp(escape) == 0)
        live();
}

unsigned verdict_failures(void)
{
    return failures;
}

void put_to_test(enum law law)
{
    trials[law]++;
}

bool exceeds(enum record record, nanos time, nanos limit)
{
    if (time <= limit && (double)time * (double)closest[record].limit >=
                             (double)closest[record].time * (double)limit) {
        closest[record].time = time;
        closest[record].limit = limit;
    }
    return time > limit;
}

static bool list_trials(void)
{
    bool all_tried = true;

    puts("put to the test:");
    for (size_t i = 0; i < LAWS; i++) {
        if (!laws[i].trial)
            continue;
        printf("  %-6s %8" PRIu64 " %s\n", laws[i].name, trials[i], laws[i].trial);
        if (trials[i] == 0 && totals.cycles >= LONG_RUN) {
            printf("%s: so long a run must put it to the test\n", laws[i].name);
            all_tried = false;
        }
    }
    return all_tried;
}

/* True if the run has passed. */
bool verdict_sum_up(uint64_t first_seed, uint64_t last_seed)
{
    printf("seeds %" PRIu64 " to %" PRIu64 ": %" PRIu64 " bus cycles and %" PRIu64
           " faults in %lld simulated seconds\n",
           first_seed, last_seed, totals.cycles, totals.faults, in_ms(totals.time) / 1000);
    printf("%" PRIu64 " more plants were left out, since --check warns of them\n", totals.rejected);
    printf("%" PRIu64 " DCON requests; judged %" PRIu64 " output changes and %" PRIu64
           " input values\n",
           totals.requests, totals.changes, totals.readings);
    printf("modules had no excuse for %" PRIu64 " %% of the time; %" PRIu64
           " times a late reply could pass for a lost one\n",
           100 * totals.sound_slots / (totals.seen_slots + 1), totals.confusions);

    bool passed = list_trials() && failures == 0;

    puts("closest to the limit:");
    for (size_t i = 0; i < RECORDS; i++)
        printf("  %6lld of %5lld ms  %s\n", in_ms(closest[i].time), in_ms(closest[i].limit),
               record_names[i]);
    if (failures > 0)
        printf("%u of %" PRIu64 " seeds fail\n", failures, last_seed - first_seed + 1);
    else
        puts(passed ? "all seeds pass" : "the run fails");
    return passed;
}
