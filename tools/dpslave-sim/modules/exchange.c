/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Takes a request apart for one simulated module, and helps to build the reply. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "tools/dpslave-sim/modules/family.h"

#define EEPROM_WRITE_TIME MS(30)
#define HOST_OK_TIME MS(2)

enum {
    HEAD_LEN = 3 /* the lead and the address */
};

/* False, never reading past the end, unless there are LEN digits in upper case. */
static bool take_number(const char *chars, size_t len, unsigned base, uint32_t *value)
{
    static const char digits[] = "0123456789ABCDEF";

    *value = 0;
    for (size_t i = 0; i < len; i++) {
        const char *digit = memchr(digits, chars[i], base);

        if (!digit)
            return false;
        *value = *value * base + (uint32_t)(digit - digits);
    }
    return true;
}

bool sim_matches(struct sim_exchange *x, const char *pattern)
{
    const char *at = x->body;
    uint32_t *arg = x->arg;

    x->negative = false;
    if (*pattern++ != x->lead)
        return false;
    for (size_t len; *pattern && *pattern != '*'; pattern += len, at += len) {
        const char letter[] = {*pattern, '\0'};

        len = 1;
        if (*pattern == 's') {
            x->negative = *at == '-';
            if (*at != '+' && *at != '-')
                return false;
        } else if (*pattern >= 'a' && *pattern <= 'z') {
            len = strspn(pattern, letter);
            if (!take_number(at, len, *pattern == 'd' ? 10 : *pattern == 'b' ? 2 : 16, arg++))
                return false;
        } else if (*at != *pattern) {
            return false;
        }
    }
    x->rest = at;
    return *pattern == '*' || !*at;
}

bool sim_dispatch(struct sim_exchange *x, const struct sim_command *commands)
{
    for (; commands && commands->pattern; commands++)
        if (sim_matches(x, commands->pattern) && commands->handle(x))
            return true;
    return false;
}

bool sim_reply(struct sim_exchange *x, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    text_addv(&x->reply, format, args);
    va_end(args);
    return true;
}

bool sim_accept(struct sim_exchange *x, const char *format, ...)
{
    va_list args;

    sim_done(x);
    va_start(args, format);
    text_addv(&x->reply, format, args);
    va_end(args);
    return true;
}

bool sim_done(struct sim_exchange *x)
{
    return sim_reply(x, "!%02X", x->address);
}

bool sim_stored(struct sim_exchange *x)
{
    x->module->counts.eeprom_writes++;
    return sim_done(x);
}

bool sim_refuse(struct sim_exchange *x)
{
    x->module->counts.refused++;
    return sim_reply(x, "?%02X", x->address);
}

bool sim_no_channel(struct sim_exchange *x)
{
    return x->arg[0] >= sim_channels(x->module) && sim_refuse(x);
}

bool sim_output_barred(struct sim_exchange *x)
{
    x->module->counts.output_commands++;
    return x->module->eeprom.tripped && sim_reply(x, "!");
}

void sim_add_decimal(struct text *text, double value, int digits, int decimals)
{
    long scale = lround(pow(10, decimals));
    double most = pow(10, digits) - 1;
    long units = lround(sim_limit(value * (double)scale, -most, most));

    text_add(text, "%c%0*ld.%0*ld", value < 0 ? '-' : '+', digits - decimals, labs(units) / scale,
             decimals, labs(units) % scale);
}

unsigned sim_checksum(const char *chars, size_t len)
{
    unsigned sum = 0;

    for (size_t i = 0; i < len; i++)
        sum += (unsigned char)chars[i];
    return sum % 256;
}

static bool strip_checksum(char *request)
{
    size_t len = strlen(request);
    uint32_t sum;

    if (len < HEAD_LEN + 2 || !take_number(request + len - 2, 2, 16, &sum) ||
        sum != sim_checksum(request, len - 2))
        return false;
    request[len - 2] = '\0';
    return true;
}

static void hear_host_ok(struct sim_module *module)
{
    module->counts.host_oks++;
    module->fed_at = module->now;
    if (module->switches[SIM_DEAF_AFTER_HOST_OK])
        module->deaf_until = module->now + HOST_OK_TIME;
}

static bool carry_out(struct sim_exchange *x)
{
    const struct sim_family_ops *ops = sim_ops(x->module);
    enum sim_family family = x->module->model->family;

    if (sim_dispatch(x, ops->first_commands) || sim_dispatch(x, ops->commands) ||
        sim_dispatch(x, sim_flag_commands))
        return true;
    if (family == SIM_MAIN_UNIT || family == SIM_CARRIER)
        return false;
    return sim_dispatch(x, sim_general_commands) ||
           (!sim_has(x->module, IS_ADAM) && sim_dispatch(x, sim_watchdog_commands));
}

static void execute(struct sim_exchange *x)
{
    struct sim_module *module = x->module;

    sim_watch(x);
    if (module->now < module->settled_at) {
        module->counts.while_settling++;
        return;
    }
    module->counts.requests++;
    if (module->switches[SIM_POLLING_FEEDS])
        module->fed_at = module->now;
    if (sim_suffers(&module->faults.refuse)) {
        sim_refuse(x);
    } else if (!carry_out(x)) {
        module->counts.not_understood++;
        if (module->switches[SIM_REFUSES_UNKNOWN])
            sim_refuse(x);
    }
}

/* In INIT mode it listens at 00, but real modules still sign with the stored address. */
static unsigned signature(const struct sim_module *module)
{
    return module->in_init && module->switches[SIM_INIT_REPLIES_00] ? 0 : module->eeprom.address;
}

static nanos answer(struct sim_module *module, const char *request, struct text *reply)
{
    struct sim_exchange x = {module,  signature(module), request[0], request + HEAD_LEN,
                             request, .reply = *reply};
    unsigned writes = module->counts.eeprom_writes;
    bool with_checksum = module->checksum; /* the command may change it */

    execute(&x);
    *reply = x.reply;
    if (reply->len > 0 && with_checksum)
        text_add(reply, "%02X", sim_checksum(reply->chars, reply->len));
    if (module->switches[SIM_SLOW_EEPROM] && module->counts.eeprom_writes != writes)
        return EEPROM_WRITE_TIME;
    return 0;
}

nanos sim_hear(struct sim_module *module, const char *request, nanos start, struct text *reply)
{
    char copy[SIM_FRAME_SIZE];
    struct text plain = TEXT_IN(copy);
    bool host_ok = strncmp(request, "~**", HEAD_LEN) == 0 && !sim_has(module, IS_ADAM);
    uint32_t address = 0;

    if (start < module->deaf_until || (module->eeprom.modbus && !module->in_init))
        return 0;
    if (!host_ok && (!take_number(request + 1, 2, 16, &address) || start < module->busy_until ||
                     address != (module->in_init ? 0 : module->eeprom.address)))
        return 0;
    text_add(&plain, "%s", request);
    if (module->checksum && !strip_checksum(copy))
        module->counts.bad_checksums++;
    else if (!host_ok)
        return answer(module, copy, reply);
    else if (!copy[HEAD_LEN])
        hear_host_ok(module);
    return 0;
}
