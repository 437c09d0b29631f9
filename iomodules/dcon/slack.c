/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iomodules/dcon/slack.h"

#include "iomodules/dcon/duty.h"
#include "iomodules/dcon/timing.h"

enum {
    POLL_CHARS = 8 /* of a request */
};

static const struct dcon_traffic name_traffic = {1, 18};

struct outlook {
    const struct dcon_module *first;
    const struct dcon_pace *pace;
    const struct dcon_late *late;
    nanos life, now;
    struct dcon_traffic proof; /* that a reading without an address may need */
};

/* One that has failed all its urgent tries, or is overdue already, cannot be helped by hurrying. */
static nanos expiry_of(const struct outlook *outlook, const struct dcon_module *module)
{
    nanos until = dcon_module_good_until(module, outlook->life);
    bool polled = module->activity == DCON_RUNNING && module->retries.tries < DCON_URGENT_TRIES;

    return polled && until > outlook->now ? until : NEVER;
}

/* A poll that is not answered may take longer than one that is. */
static nanos time_for(const struct outlook *outlook, const struct dcon_module *module,
                      struct dcon_traffic polls)
{
    const struct dcon_conf *conf = module->conf;
    unsigned address = module->device.target.address;
    nanos delay = dcon_pace_delay(outlook->pace, address);
    nanos answered = dcon_traffic_time(conf, polls, delay);
    nanos name = dcon_late_owes(outlook->late, address, NULL, outlook->now)
                     ? dcon_traffic_time(conf, name_traffic, delay)
                     : 0;
    nanos unanswered = dcon_wire_time(conf->baud, POLL_CHARS) +
                       dcon_pace_brief(outlook->pace, address, MS(conf->timeout_ms));

    return later(name + answered, unanswered);
}

/* To read every value that expires by UNTIL, and to feed meanwhile. */
static nanos demand(const struct outlook *outlook, nanos until)
{
    const struct dcon_conf *conf = outlook->first->conf;
    nanos time = 0;

    for (const struct dcon_module *module = outlook->first; module; module = module->next)
        if (expiry_of(outlook, module) <= until)
            time +=
                time_for(outlook, module,
                         dcon_inputs_due(&module->inputs, until - outlook->life, outlook->proof));
    return time + (1 + time / dcon_feed_gap(conf)) * dcon_feed_time(conf);
}

struct dcon_slack dcon_slack(const struct dcon_module *first, const struct dcon_pace *pace,
                             const struct dcon_late *late, nanos life, nanos now)
{
    struct dcon_slack slack = {NEVER, NEVER, now < late->bare_until};
    struct outlook outlook = {first, pace,
                              late,  life - DCON_STALE_LEAD,
                              now,   slack.proofs ? name_traffic : (struct dcon_traffic){0}};
    nanos repeat = 0;

    for (const struct dcon_module *module = first; module; module = module->next) {
        nanos until = expiry_of(&outlook, module);

        if (until == NEVER)
            continue;

        nanos start_by = until - demand(&outlook, until);

        slack.polls_by = earlier(slack.polls_by, start_by);
        if (module->presence.state == DCON_PRESENT)
            slack.repeats_by = earlier(slack.repeats_by, start_by);
        repeat = later(repeat, time_for(&outlook, module,
                                        dcon_inputs_longest(&module->inputs, outlook.proof)));
    }
    /* The half time-out is for what cannot be foreseen, such as another host or a stall of ours. */
    if (slack.polls_by != NEVER)
        slack.polls_by -= (DCON_QUICK_TRIES - 1) * repeat + MS(first->conf->timeout_ms) / 2;
    return slack;
}
