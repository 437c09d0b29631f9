/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iomodules/dcon/module.h"

#include <string.h>

#include "iomodules/dcon/duty.h"
#include "iomodules/dcon/timing.h"

#define REST_TIME MS(1000)
#define HOLD_TIME MS(1000)
/* A module that was never lost must not have its outputs dropped by a slow set-up. */
#define DOUBT_HOLD_TIME MS(5000)
/* Stores wait for a calm line, but B7 limits how long a station may stay in Stat_Diag for that. */
#define MOST_PUT_OFF MS(9000)
#define MOST_PUT_OFF_AT_START MS(4000)

static void begin(struct dcon_module *module, enum dcon_activity activity, nanos now)
{
    module->activity = activity;
    module->since = now;
}

static void begin_setup(struct dcon_module *module, nanos now)
{
    dcon_setup_restart(&module->setup, now);
    dcon_outputs_forget(&module->outputs);
    module->retries =
        (struct dcon_retries){.repeats = DCON_JOB_RETRY, .failed_at = now, .ready_at = now};
    module->hold_until = 0;
    begin(module, DCON_SETTING_UP, now);
}

/* It starts with its name, as another module may have taken its place. */
static void start_over(struct dcon_module *module, nanos now)
{
    begin_setup(module, now);
    dcon_device_probe_again(&module->device);
    module->presence = dcon_presence_after(module->presence, DCON_DOUBTED, module->conf->retries);
}

/* The same after a time in which it has not been watched, so that its settings may be another's. */
static void start_unwatched(struct dcon_module *module, nanos now)
{
    dcon_setup_unwatched(&module->setup);
    start_over(module, now);
}

void dcon_module_publish(struct dcon_module *module)
{
    struct module_report *seen = &module->status.report;
    const struct dcon_setup *setup = &module->setup;
    const struct model *model = dcon_model(module);

    seen->inputs = setup->unsettled ? (struct module_inputs){0} : module->inputs.sample.inputs;
    seen->written = dcon_rack_values(&module->device, &module->outputs.confirmed);
    seen->safe = setup->guard.safe;
    seen->power_on = setup->guard.power_on;
    memcpy(seen->firmware, module->device.target.firmware, sizeof(seen->firmware));
    for (unsigned i = 0; model->family != FAMILY_DIGITAL && i < model->inputs; i++)
        dcon_status_fault(&module->status, i, module->inputs.sample.faults[i]);
    module->status.changed = true;
}

static void adopt_settings(struct dcon_module *module)
{
    dcon_setup_adopt(&module->setup);
    module->inputs = (struct dcon_inputs){.interval = module->inputs.interval};
    module->outputs = (struct dcon_outputs){.masters = module->outputs.masters};
    memset(module->status.report.faults, 0, sizeof(module->status.report.faults));
    dcon_module_publish(module);
}

void dcon_module_start(struct dcon_module *module, const struct dcon_conf *conf,
                       const struct module_settings *settings)
{
    module->conf = conf;
    module->status.device = &module->device;
    module->device.sample = &module->inputs.sample;
    if (dcon_model(module)->family == FAMILY_ANALOG_IN)
        module->inputs.interval = MS(conf->analog_interval_ms);
    dcon_setup_init(&module->setup, &module->device, &module->outputs.confirmed, conf);
    dcon_setup_want(&module->setup, settings);
    adopt_settings(module);
}

void dcon_module_want(struct dcon_module *module, const struct module_settings *settings)
{
    struct module_report *seen = &module->status.report;

    if (!dcon_setup_want(&module->setup, settings))
        return;
    if (seen->state == MODULE_ONLINE || seen->state == MODULE_REFUSING)
        seen->state = MODULE_STARTING;
    dcon_module_publish(module);
}

void dcon_module_command(struct dcon_module *module, uint32_t commands)
{
    uint32_t overruled = commands_overruled(dcon_model(module), commands);

    if (dcon_is_at_work(module))
        module->device.commands = (module->device.commands & ~overruled) | commands;
    module->counters_run =
        (module->counters_run & ~overruled) | commands_overruled(dcon_model(module), overruled);
}

void dcon_module_port(struct dcon_module *module, bool open, nanos now)
{
    module->presence = (struct dcon_presence){0};
    module->release = (struct dcon_release){0};
    module->outputs.touched = false;
    dcon_setup_away(&module->setup);
    if (open) {
        dcon_setup_port_opened(&module->setup, now);
        begin_setup(module, now);
    } else {
        dcon_status_unreachable(&module->status, now);
        begin(module, DCON_AWAY, now);
    }
}

/* RELEASED has a bit for each output that gets its safe value unanswered. */
static void stop_work(struct dcon_module *module, enum dcon_activity activity, uint32_t released,
                      nanos now)
{
    dcon_release_round(&module->release, released, now);
    module->release.until = 0;
    dcon_outputs_forget(&module->outputs);
    module->device.commands = 0;
    begin(module, activity, now);
}

static void report_lost(struct dcon_module *module, nanos now)
{
    dcon_status_set(&module->status, MODULE_OFFLINE, EVENT_MODULE_OFFLINE, now, "%s",
                    module->identity.refused
                        ? "refuses every request; cycle its power, and check its model"
                        : "does not answer; check its power, the wiring, and its address, rate and "
                          "checksum (`dpslavectl scan`)");
    dcon_setup_away(&module->setup);
    dcon_search_restart(&module->search, now);
    begin(module, DCON_AWAY, now);
}

/*
 * Its safe values are repeated, but not until another module may stand in its place. If it is that
 * late already, one may have come during the last time-out, so a quick call goes first.
 */
static void lose(struct dcon_module *module, nanos now)
{
    nanos swap_at = module->retries.failed_at + DCON_SWAP_TIME;
    uint32_t values =
        dcon_module_may_be_written_blindly(module, now) ? dcon_module_releasable(module) : 0;

    stop_work(module, DCON_LEAVING, now < swap_at ? values : 0, now);
    module->release.owed = values && now >= swap_at;
    if (module->release.left)
        module->release.until = earlier(now + dcon_release_time(module->conf), swap_at);
}

static void report_wrong(struct dcon_module *module, nanos now)
{
    dcon_status_set(&module->status, MODULE_WRONG, EVENT_MODULE_WRONG, now,
                    "is not there: %s, and is left alone; swap it, or correct the .conf",
                    module->identity.other);
    if (module->activity != DCON_AWAY)
        dcon_search_restart(&module->search, now);
    stop_work(module, DCON_AWAY, 0, now);
    module->outputs = (struct dcon_outputs){0};
    dcon_setup_away(&module->setup);
}

/*
 * Looks it over at once for a trip, a loss of power or a wrong output.
 *
 * A module tells of a power-up only once, and some never do. Then only its outputs can show it, and
 * its counters may have started by themselves. Amid a set-up, no value is stored on trust.
 */
static void suspect(struct dcon_module *module, enum dcon_urgency urgency, nanos now)
{
    if (module->activity != DCON_RUNNING) {
        dcon_outputs_forget(&module->outputs);
        return;
    }
    dcon_checks_hurry(&module->checks, urgency, now);
    if (!dcon_tells_of_resets(&module->device) || module->retries.failures[DCON_READ_RESET] > 0)
        dcon_outputs_doubt(&module->outputs, now);
    module->device.commands |= module->counters_run;
}

/* Any other answer counts only if there has been no time for a swap since the last. */
void dcon_module_heard(struct dcon_module *module, bool vouches, nanos now)
{
    if (vouches || !dcon_module_may_be_swapped(module, now))
        module->same_until = now;
}

void dcon_module_wait(struct dcon_module *module, nanos time, nanos now)
{
    if (time == 0 || now < module->deaf_until)
        return;
    module->deaf_until = module->retries.failed_at = now + time;
    dcon_status_waiting(&module->status, time);
}

/* The store may take what the terminals hold, so they are driven again after the wait. */
bool dcon_module_postpone_store(struct dcon_module *module, nanos until, nanos now)
{
    bool holds_station = module->status.report.state == MODULE_STARTING;

    if (!dcon_setup_postpone(&module->setup, until,
                             holds_station ? MOST_PUT_OFF_AT_START : MOST_PUT_OFF, now))
        return false;
    dcon_outputs_forget(&module->outputs);
    return true;
}

/* On a slow line it takes seconds to ask them all, and until then none must pass for good. */
void dcon_module_unfed(struct dcon_module *module, nanos time, nanos now)
{
    bool runs = module->activity == DCON_RUNNING;

    if (runs ? module->setup.guard.watchdog != DCON_WATCHDOG_ON : module->setup.stage != DCON_ARM)
        return;
    suspect(module, DCON_URGENT, now);
    /* One that has outlasted its watchdog time is of the firmware that any request feeds. */
    module->status.restoring |=
        runs && time > MS(module->conf->watchdog_ms) &&
        module->checks.guarded_at < now - time + dcon_lapse_time(module->conf);
}

/* A master's values may stay for HOLD of the set-up, which spares the plant a second glitch. */
static void restore(struct dcon_module *module, enum event_id event, const char *why, nanos hold,
                    nanos now)
{
    module->status.corrected_at = now;
    dcon_status_restoring(&module->status, event, why, now);
    start_over(module, now);
    module->hold_until = now + hold;
}

void dcon_module_powered_up(struct dcon_module *module, nanos now)
{
    dcon_setup_powered_up(&module->setup, module->checks.powered_at);
    restore(module, EVENT_MODULE_RESET, "has lost power or restarted", HOLD_TIME, now);
}

/* Another host may have done it, so it does not count as just powered up. */
void dcon_module_changed(struct dcon_module *module, nanos now)
{
    dcon_setup_away(&module->setup);
    restore(module, EVENT_MODULE_RESET, "has other settings than it was given, as a spare would",
            HOLD_TIME, now);
}

/* A trip changes none of its settings, so its set-up starts with clearing that. */
void dcon_module_tripped(struct dcon_module *module, nanos now)
{
    bool was_faster = module->outputs.masters && module->outputs.aim == DCON_SAFE;

    module->outputs.masters = 0;
    module->status.corrected_at = now;
    dcon_status_tripped(&module->status, was_faster, now);
    begin_setup(module, now);
    dcon_setup_rearm(&module->setup, now);
}

/* Any other wrong value comes from a damaged command. In doubt, a master that drives is told. */
static bool looks_reset(const struct dcon_module *module, unsigned item, int32_t value)
{
    const struct dcon_guard *guard = &module->setup.guard;

    return module->outputs.reads_back &&
           (dcon_guard_falls_to(guard, item, value) ||
            (module->orders.following && !set_has(&guard->power_on, item)));
}

/*
 * A wrong output is put right first, and explained afterwards. The checks find a trip or a
 * power-up. Where they cannot, the outputs are the only sign of one.
 */
static void explain_wrong_output(struct dcon_module *module, nanos now)
{
    const struct dcon_outputs *outputs = &module->outputs;

    if (outputs->wrong_at <= module->status.corrected_at ||
        outputs->wanted.known & ~outputs->confirmed.known)
        return;
    if (!dcon_tells_of_resets(&module->device) &&
        looks_reset(module, outputs->wrong_item, outputs->wrong_value))
        restore(module, EVENT_MODULE_RESET,
                "has lost its outputs, as after a loss of power or a trip", DOUBT_HOLD_TIME, now);
    else if (module->checks.urgency == DCON_ROUTINE)
        dcon_status_corrected(&module->status, outputs->wrong_at);
}

/* Two misses prove nothing (B1), and nor do three that are soon over. */
static bool was_silent(const struct dcon_module *module, nanos now)
{
    const struct dcon_retries *retries = &module->retries;

    return retries->tries > module->conf->retries ||
           (retries->timeouts >= DCON_QUICK_TRIES && now > retries->failed_at + DCON_SWAP_TIME);
}

/* On a busy line, it can go unheard for so long that a hand has changed the module meanwhile. */
static void welcome_back(struct dcon_module *module, unsigned misses, nanos now)
{
    bool long_gone = dcon_module_may_be_swapped(module, now);
    bool tells = dcon_tells_of_resets(&module->device) && module->activity == DCON_RUNNING;

    if (module->activity == DCON_AWAY) {
        module->search = (struct dcon_search){0};
        dcon_setup_back(&module->setup, now);
        begin_setup(module, now);
    } else if (long_gone && !tells && was_silent(module, now)) {
        dcon_setup_away(&module->setup);
        restore(module, EVENT_MODULE_RESET, "was silent for long enough to be swapped",
                DOUBT_HOLD_TIME, now);
    } else if (long_gone && misses > 0 && module->activity != DCON_RUNNING &&
               module->setup.stage > DCON_IDENTIFY) {
        start_unwatched(module, now);
    } else {
        suspect(module, long_gone && tells ? DCON_FIRST : DCON_URGENT, now);
    }
}

void dcon_module_witness(struct dcon_module *module, enum dcon_presence_event event, nanos now)
{
    enum dcon_presence_state before = module->presence.state;
    unsigned misses = module->presence.misses;

    module->presence = dcon_presence_after(module->presence, event, module->conf->retries);
    if (before == DCON_PRESENT)
        module->retries.failed_at = now;
    if (event == DCON_MISNAMED)
        report_wrong(module, now);
    else if (module->presence.state == DCON_LOST && before != DCON_LOST)
        lose(module, now);
    else if (module->presence.state == DCON_PRESENT && before != DCON_PRESENT)
        welcome_back(module, misses, now);
    if (event != DCON_HEARD)
        return;
    module->retries.tries = 0;
    module->retries.ready_at = now;
}

/*
 * That it once had the command proves nothing, since a spare may have taken its place unseen. If
 * the command is the one that would tell of that, it is taken for a spare.
 */
void dcon_module_give_up(struct dcon_module *module, const struct dcon_request *request,
                         enum dcon_outcome outcome, const char *data, nanos now)
{
    if (outcome != DCON_ANSWERED)
        module->device.support[request->command] = DCON_UNTRIED;
    if (request->command == DCON_READ_RESET)
        dcon_setup_away(&module->setup);
    dcon_status_failing(&module->status, request, outcome, data, now);
    stop_work(module, DCON_RESTING, dcon_module_releasable(module), now);
}

void dcon_module_unfit(struct dcon_module *module, const char *why, nanos now)
{
    dcon_status_set(&module->status, MODULE_REFUSING, EVENT_MODULE_REFUSED, now, "%s", why);
    stop_work(module, DCON_RESTING, dcon_module_releasable(module), now);
}

static void begin_running(struct dcon_module *module, nanos now)
{
    nanos configured_at = module->setup.configured_at;
    nanos settled_at = configured_at + family_of(&module->device)->settling_time;

    dcon_inputs_restart(&module->inputs, &module->device,
                        configured_at ? later(now, settled_at) : now);
    dcon_checks_restart(&module->checks, dcon_model(module), now);
    /* A loss of power amid the stores may have spoilt one that cannot be read back. */
    if (dcon_guard_trusts_store(&module->setup.guard))
        module->same_until = now - DCON_SWAP_TIME;
    module->device.commands |= module->counters_run;
    begin(module, DCON_RUNNING, now);
}

static void tick_setup(struct dcon_module *module, bool fed, nanos now)
{
    bool waits = !fed && dcon_setup_needs_feeding(&module->setup);
    bool waited = module->activity == DCON_AWAITING_FEED;

    if (module->setup.stage == DCON_READY)
        begin_running(module, now);
    else if (waited && !waits && now - module->since > DCON_SWAP_TIME)
        start_unwatched(module, now);
    else if (waits != waited)
        begin(module, waits ? DCON_AWAITING_FEED : DCON_SETTING_UP, now);
}

static void judge_analog_outputs(struct dcon_module *module)
{
    for (unsigned i = 0; i < dcon_model(module)->outputs; i++) {
        enum channel_fault excess =
            dcon_module_follows(module)
                ? dcon_outputs_excess(&module->device, &module->orders.outputs, i)
                : FAULT_NONE;
        enum channel_fault loop = module->device.wires >> i & 1 ? FAULT_LINE_BREAK : FAULT_NONE;

        dcon_status_fault(&module->status, i, excess ? excess : loop);
    }
}

static void report_online(struct dcon_module *module, nanos now)
{
    const struct dcon_outputs *outputs = &module->outputs;
    const struct dcon_family *family = family_of(&module->device);
    const char *firmware = module->device.target.firmware;

    if ((module->status.report.state == MODULE_ONLINE && !module->status.restoring) ||
        !module->inputs.complete || module->setup.unsettled ||
        module->checks.urgency != DCON_ROUTINE || outputs->wanted.known & ~outputs->confirmed.known)
        return;
    dcon_status_set(&module->status, MODULE_ONLINE, EVENT_MODULE_ONLINE, now, "is online%s%s%s",
                    *firmware ? ", firmware " : "", firmware,
                    family->remark ? family->remark(&module->device) : "");
    dcon_outputs_aim(&module->outputs, &module->device, dcon_module_aim(module, now),
                     &module->orders.outputs, now);
}

static void tick_running(struct dcon_module *module, nanos now)
{
    if (dcon_model(module)->family == FAMILY_ANALOG_OUT)
        judge_analog_outputs(module);
    report_online(module, now);
    /* The master has come back amid a round of safe values. */
    if (module->outputs.aim == DCON_FOLLOW)
        module->release.left = 0;
    explain_wrong_output(module, now);
}

static void obey_store_order(struct dcon_module *module, nanos now)
{
    module->orders.store_power_on = false;
    if (module->activity != DCON_RUNNING || module->orders.following ||
        !model_guards_itself(dcon_model(module)))
        return;
    dcon_setup_store_power_on(&module->setup, now);
    begin(module, DCON_SETTING_UP, now);
}

/*
 * A module that has failed to take its safe values is left to its watchdog. Some firmware takes any
 * request for a feed, so it is not asked meanwhile. That is not done for one that fell silent while
 * its master ran, or pulling a module out would trip its neighbours.
 */
static void leave_to_watchdog(struct dcon_module *module, nanos safe_since, nanos now)
{
    bool has_failed = !dcon_is_at_work(module) || module->retries.tries >= DCON_URGENT_TRIES;

    module->trips_at = 0;
    if (!safe_since || !has_failed || !dcon_module_may_be_unsafe(module) ||
        (dcon_module_may_be_gone(module) && module->since < safe_since))
        return;

    nanos trips_at = later(safe_since, module->asked_at) + dcon_lapse_time(module->conf);

    if (now < trips_at)
        module->trips_at = trips_at;
    else
        module->outputs.masters = 0;
}

/* Requests might feed a module that is still to end an earlier run's outputs by itself. */
static void tick_activity(struct dcon_module *module, bool fed, nanos now)
{
    if (module->orders.store_power_on)
        obey_store_order(module, now);
    if (module->activity < DCON_RUNNING)
        tick_setup(module, fed, now);
    else if (module->activity == DCON_LEAVING && !module->release.left)
        report_lost(module, now);
    else if (module->trips_at || module->release.owed)
        return;
    else if (dcon_module_may_be_gone(module) && now >= module->release.until &&
             !module->release.left)
        module->outputs = (struct dcon_outputs){0};
    else if (module->activity == DCON_RESTING && !module->release.left &&
             now >= later(module->since + REST_TIME, module->setup.clean_at))
        start_unwatched(module, now);
}

void dcon_module_tick(struct dcon_module *module, struct dcon_feeding feeding, nanos now)
{
    leave_to_watchdog(module, feeding.safe_since, now);
    tick_activity(module, feeding.goes_on, now);
    dcon_outputs_aim(&module->outputs, &module->device, dcon_module_aim(module, now),
                     &module->orders.outputs, now);
    if (module->setup.unsettled && !dcon_module_owes_outputs(module) &&
        now >= module->release.until && !module->trips_at) {
        adopt_settings(module);
        if (module->activity != DCON_AWAY)
            start_over(module, now);
    }
    if (module->activity == DCON_RUNNING)
        tick_running(module, now);
}
