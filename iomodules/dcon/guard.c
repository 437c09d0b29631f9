/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * The module's own protection: its host watchdog, and the safe and power-on values. A module stores
 * only what it is putting out, so storing a value means driving the terminals to it first.
 */
#include <string.h>

#include "iomodules/dcon/driver.h"

enum {
    STATUS_TRIPPED = 0x04,

    STEPS_ALIKE = 4000 /* a 12-bit converter may store a value this part of its span away */
};

#define SLEW_GAP MS(200) /* the slowest ramp moves several converter steps in this time */

static bool is_analog(const struct dcon_module *module)
{
    return module->model->family == FAMILY_ANALOG_OUT;
}

static bool guards(const struct dcon_module *module)
{
    return model_guards_itself(module->model);
}

/* A counter module has a watchdog too, but no safe values for it to apply; it is turned off. */
static bool has_watchdog(const struct dcon_module *module)
{
    return guards(module) || module->model->family == FAMILY_COUNTER;
}

static unsigned watchdog_flags(const struct dcon_module *module)
{
    return guards(module) ? 0 : DCON_OPTIONAL;
}

static bool take_watchdog(struct dcon_module *module, const struct dcon_request *request,
                          const char *data)
{
    uint32_t setting = 0;

    (void)request;
    if (data && !dcon_number(data, strlen(data) == 2 ? 2 : 3, 16, &setting))
        return false;
    module->watchdog_unsure = data && strlen(data) == 2;
    module->watchdog_tenths = setting & 0xFF;
    if (!module->watchdog_unsure)
        module->watchdog_on = setting >> 8;
    return true;
}

static bool read_watchdog(struct dcon_module *module, struct dcon_request *request)
{
    return has_watchdog(module) && dcon_ask(request, watchdog_flags(module), take_watchdog, "~2");
}

static bool take_trip(struct dcon_module *module, const struct dcon_request *request,
                      const char *data)
{
    uint32_t status = 0;

    (void)request;
    if (data && !dcon_number(data, 2, 16, &status))
        return false;
    module->tripped = status & STATUS_TRIPPED;
    if (module->tripped && module->phase == PHASE_RUN)
        dcon_upset(module, EVENT_MODULE_TRIPPED);
    return true;
}

bool dcon_read_trip(struct dcon_module *module, struct dcon_request *request)
{
    return (module->phase == PHASE_RUN ? guards(module) : has_watchdog(module)) &&
           dcon_ask(request, watchdog_flags(module), take_trip, "~0");
}

static bool take_stored(struct dcon_module *module, struct output_set *set, unsigned item,
                        const char *data)
{
    int32_t value;

    if (!data)
        return true;
    if (!dcon_driver(module->model)->parse(module, data, &value))
        return false;
    set_put(set, item, value);
    return true;
}

static bool take_safe(struct dcon_module *module, const struct dcon_request *request,
                      const char *data)
{
    return take_stored(module, &module->report.safe, request->item, data);
}

/* One silence is enough to know that the other channels need not be asked. */
static bool is_readable(const struct output_set *set, unsigned item)
{
    return item == 0 || set_has(set, 0);
}

static bool read_safe(struct dcon_module *module, struct dcon_request *request)
{
    if (!guards(module) || !is_readable(&module->report.safe, request->item))
        return false;
    return is_analog(module) ? dcon_ask(request, DCON_OPTIONAL, take_safe, "~4%X", request->item)
                             : dcon_ask(request, DCON_OPTIONAL, take_safe, "~4S");
}

static bool drive_stored_safe(struct dcon_module *module, struct dcon_request *request)
{
    const struct output_set *safe = &module->report.safe;

    return set_has(safe, request->item) && dcon_drive(module, request, safe->values[request->item]);
}

/* Does now what the watchdog would have done, had our ~** not come in time to stop it. */
static bool end_earlier_outputs(struct dcon_module *module, struct dcon_request *request)
{
    return guards(module) && !module->resumes && !module->tripped && module->watchdog_on &&
           drive_stored_safe(module, request);
}

static bool note_secured(struct dcon_module *module, struct dcon_request *request)
{
    bool all_known = module->report.safe.known == low_bits(model_output_values(module->model));

    (void)request;
    module->secured_at = module->line->now;
    module->secured = module->secured || module->tripped ||
                      (!module->watchdog_unsure && (!module->watchdog_on || all_known));
    return false;
}

const struct dcon_step secure_steps[] = {
    {read_watchdog, ONCE},    {dcon_read_trip, ONCE},
    {read_safe, EACH_OUTPUT}, {end_earlier_outputs, EACH_OUTPUT},
    {note_secured, ONCE},     {0},
};

static bool take_power_on(struct dcon_module *module, const struct dcon_request *request,
                          const char *data)
{
    return take_stored(module, &module->report.power_on, request->item, data);
}

static bool read_power_on(struct dcon_module *module, struct dcon_request *request)
{
    if (!guards(module) || !is_readable(&module->report.power_on, request->item))
        return false;
    if (!is_analog(module))
        return dcon_ask(request, DCON_OPTIONAL, take_power_on, "~4P");
    /* On every other analog output, $AA7N may overwrite the 10 V calibration. */
    if (module->model->code < FIRST_USER_CODE && model_names_agree(module->model->name, "i-87024"))
        return dcon_ask(request, DCON_OPTIONAL, take_power_on, "$7%X", request->item);
    return dcon_ask(request, DCON_OPTIONAL, take_power_on, "~7%X", request->item);
}

static bool clear_trip(struct dcon_module *module, struct dcon_request *request)
{
    module->was_tripped = module->tripped;
    if (module->tripped) {
        module->report.written.known = 0;
        module->watchdog_on = false; /* on some modules it is, and not all can show that */
    }
    return module->tripped && dcon_ask(request, DCON_SLOW, NULL, "~1");
}

/* Some modules may go back to their last outputs once the trip is cleared. */
static bool hold_after_trip(struct dcon_module *module, struct dcon_request *request)
{
    if (!module->was_tripped)
        return false;
    if (dcon_has_safe_value(module))
        return dcon_drive(module, request,
                          safe_value(module->model, &module->settings, request->item));
    return drive_stored_safe(module, request);
}

static bool stores_alike(const struct dcon_module *module, const struct output_set *stored,
                         unsigned item, int32_t value)
{
    struct span span =
        is_analog(module) ? channel_span(module->model, &module->settings, item) : (struct span){0};
    int64_t gap = (int64_t)stored->values[item] - value;

    return set_has(stored, item) &&
           (gap < 0 ? -gap : gap) <= (span.most - span.least) / STEPS_ALIKE;
}

uint32_t wish_fits(const struct power_on_wish *wish, const struct module_settings *settings)
{
    uint32_t fitting = 0;

    for (unsigned i = 0; i < MAX_CHANNELS; i++)
        if (wish->ranges[i] == settings->values[PARAM_RANGE][i] &&
            wish->formats[i] == settings->values[PARAM_FORMAT][i])
            fitting |= 1U << i;
    return fitting & wish->set.known;
}

static bool take_present(struct dcon_module *module, const struct dcon_request *request,
                         const char *data)
{
    return take_stored(module, &module->displaced, request->item, data);
}

/* Without safe values to return to, an order to store must leave the terminals as it found them. */
static bool read_present(struct dcon_module *module, struct dcon_request *request)
{
    if (!module->power_on_asked || dcon_has_safe_value(module))
        return false;
    return is_analog(module) ? dcon_ask(request, 0, take_present, "$6%X", request->item)
                             : dcon_ask(request, DCON_BARE, take_present, "@");
}

static bool put_back(struct dcon_module *module, struct dcon_request *request)
{
    struct output_set *displaced = &module->displaced;

    if (set_has(displaced, request->item) &&
        dcon_drive(module, request, displaced->values[request->item]))
        return true;
    displaced->known &= ~(1U << request->item);
    return false;
}

static bool choose_power_on(struct dcon_module *module, struct dcon_request *request)
{
    const struct power_on_wish *wish = &module->wish;
    bool allowed = module->power_on_asked || module->line->now < module->fresh_until;

    (void)request;
    module->storing.known = 0;
    for (unsigned i = 0; allowed && guards(module) && i < model_output_values(module->model); i++)
        if (wish_fits(wish, &module->settings) >> i & 1 &&
            !stores_alike(module, &module->report.power_on, i, wish->set.values[i]))
            set_put(&module->storing, i, wish->set.values[i]);
    module->power_on_asked = false;
    return false;
}

static bool choose_safe(struct dcon_module *module, struct dcon_request *request)
{
    (void)request;
    module->storing.known = 0;
    if (!guards(module) || !dcon_has_safe_value(module))
        return false;
    for (unsigned i = 0; i < model_output_values(module->model); i++) {
        int32_t value = safe_value(module->model, &module->settings, i);

        if (!stores_alike(module, &module->report.safe, i, value))
            set_put(&module->storing, i, value);
    }
    return false;
}

static bool drive_chosen(struct dcon_module *module, struct dcon_request *request)
{
    return set_has(&module->storing, request->item) &&
           dcon_drive(module, request, module->storing.values[request->item]);
}

/* A ramp is over when it has arrived, or has come to rest a converter step away. */
static bool take_ramp(struct dcon_module *module, const struct dcon_request *request,
                      const char *data)
{
    int32_t value, goal = module->storing.values[request->item];

    if (!dcon_driver(module->model)->parse(module, data, &value))
        return false;
    module->ramping = value != goal && !(module->ramping && value == module->slewed_to);
    module->slewed_to = value;
    if (module->ramping) {
        module->cursor.item = request->item;
        module->wait_until = module->line->now + SLEW_GAP;
    }
    return true;
}

static bool await_ramp(struct dcon_module *module, struct dcon_request *request)
{

    return is_analog(module) && set_has(&module->storing, request->item) &&
           wanted_value(module, PARAM_SLEW, request->item) != 0 &&
           dcon_ask(request, 0, take_ramp, "$8%X", request->item);
}

static bool take_kept(struct dcon_module *module, const struct dcon_request *request,
                      const char *data)
{
    struct module_report *seen = &module->report;

    if (!*data)
        set_put(request->value ? &seen->power_on : &seen->safe, request->item,
                module->storing.values[request->item]);
    return !*data;
}

static bool store_power_on(struct dcon_module *module, struct dcon_request *request)
{
    request->value = true;
    if (!set_has(&module->storing, request->item))
        return false;
    return is_analog(module) ? dcon_ask(request, DCON_STORES, take_kept, "$4%X", request->item)
                             : dcon_ask(request, DCON_STORES, take_kept, "~5P");
}

static bool store_safe(struct dcon_module *module, struct dcon_request *request)
{
    request->value = false;
    if (!set_has(&module->storing, request->item))
        return false;
    return is_analog(module) ? dcon_ask(request, DCON_STORES, take_kept, "~5%X", request->item)
                             : dcon_ask(request, DCON_STORES, take_kept, "~5S");
}

static bool take_watchdog_set(struct dcon_module *module, const struct dcon_request *request,
                              const char *data)
{
    if (!*data)
        module->watchdog_on = request->value;
    return !*data;
}

/* Old modules do not show whether the watchdog is on, so they are told at each set-up. */
static bool store_watchdog(struct dcon_module *module, struct dcon_request *request)
{
    bool on = guards(module) && dcon_has_safe_value(module);
    uint32_t tenths = module->line->conf.watchdog_ms / 100;

    if (!has_watchdog(module) || wanted_value(module, PARAM_SAFE, 0) == SAFE_UNKNOWN)
        return false;
    if (on == module->watchdog_on && (!on || tenths == module->watchdog_tenths) &&
        (!module->watchdog_unsure || module->verifying))
        return false;
    request->value = on;
    return dcon_ask(request, DCON_STORES, take_watchdog_set, "~3%d%02X", on, tenths);
}

static bool forget_freshness(struct dcon_module *module, struct dcon_request *request)
{
    (void)request;
    if (wanted_value(module, PARAM_SAFE, 0) != SAFE_UNKNOWN)
        module->fresh_until = 0;
    return false;
}

const struct dcon_step arm_steps[] = {
    {read_safe, EACH_OUTPUT},
    {read_power_on, EACH_OUTPUT},
    {dcon_read_trip, ONCE},
    {clear_trip, ONCE},
    {hold_after_trip, EACH_OUTPUT},

    {read_present, EACH_OUTPUT},
    {choose_power_on, ONCE},
    {drive_chosen, EACH_OUTPUT},
    {await_ramp, EACH_OUTPUT},
    {store_power_on, EACH_OUTPUT},
    {put_back, EACH_OUTPUT},

    {choose_safe, ONCE},
    {drive_chosen, EACH_OUTPUT},
    {await_ramp, EACH_OUTPUT},
    {store_safe, EACH_OUTPUT},

    {read_watchdog, ONCE},
    {store_watchdog, ONCE},
    {forget_freshness, ONCE},
    {0},
};
