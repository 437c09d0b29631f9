/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The DP-V0 services, but for Slave_Diag. */
#include "dp/cfg.h"
#include "tools/dpslavectl/decode_private.h"

enum {
    PRM_LOCK = 0x80,
    PRM_UNLOCK = 0x40,
    PRM_WD_ON = 0x08,
    PRM_FIXED = 7,
    PRM_STATUS_BYTES = 3,
    STATUS_DPV1 = 0x80,
    STATUS_WD_1MS = 0x04,
    STATUS_ALARMS = 0xFC, /* in the second status byte */
    CONTROL_CLEAR = 0x02,
    CONTROL_RESERVED = 0xC1
};

void decode_data_exchange(struct unit *unit)
{
    if (unit->request && unit->len == 0)
        unit_say(unit, "no outputs");
    unit_say_rest(unit, unit->request ? "outputs" : "inputs", 0);
}

void decode_set_slave_add(struct unit *unit)
{
    if (!unit_has(unit, 4))
        return;
    unit_say(unit, "new address %u, ident 0x%04X", unit->data[0], unit_word(unit, 1));
    if (unit->data[3])
        unit_say(unit, "No_Add_Chg");
    unit_say_rest(unit, "user data", 4);
}

void decode_global_control(struct unit *unit)
{
    static const char *const commands[8] = {[2] = "Unfreeze", "Freeze", "Unsync", "Sync"};

    if (!unit_has(unit, 2))
        return;
    unit_say(unit, "%s", unit->data[0] & CONTROL_CLEAR ? "Clear" : "Operate");
    unit_say_bits(unit, unit->data[0], commands);
    if (unit->data[0] & CONTROL_RESERVED)
        unit_say(unit, "reserved bits 0x%02X", unit->data[0] & CONTROL_RESERVED);
    if (unit->data[1])
        unit_say(unit, "groups 0x%02X", unit->data[1]);
    else
        unit_say(unit, "all groups");
}

void decode_cfg(struct unit *unit)
{
    struct dp_lengths sum = {0};

    if (unit->len == 0)
        return;
    if (dp_cfg_measure(unit->data, unit->len, &sum)) {
        unit_say(unit, "bytes in %zu, out %zu", sum.inputs, sum.outputs);
    } else {
        unit_say(unit, "the last identifier is cut short");
        unit->decoded->fault = true;
    }
    unit_say_rest(unit, "identifiers", 0);
}

static void say_watchdog(struct unit *unit)
{
    bool fine = unit->len > PRM_FIXED && unit->data[PRM_FIXED] & STATUS_WD_1MS;

    if (unit->data[0] & PRM_WD_ON)
        unit_say(unit, "watchdog %d ms", unit->data[1] * unit->data[2] * (fine ? 1 : 10));
    else
        unit_say(unit, "watchdog off");
}

static void say_alarm_enables(struct unit *unit, const uint8_t *status)
{
    static const char *const enables[8] = {"Check_Cfg_Mode",  NULL,
                                           "update alarms",   "status alarms",
                                           "vendor's alarms", "diagnostic alarms",
                                           "process alarms",  "pull and plug alarms"};
    static const char *const modes[8] = {"1 of each type", "2", "4", "8", "12", "16", "24", "32"};

    unit_say_bits(unit, status[1], enables);
    if (status[1] & STATUS_ALARMS)
        unit_say(unit, "open alarms %s", modes[status[2] % COUNT(modes)]);
}

/* Only the GSD tells whether the user data open with status bytes, so they are shown as both. */
void decode_set_prm(struct unit *unit)
{
    static const char *const requests[8] = {[4] = "Freeze_Req", "Sync_Req"};
    static const char *const status[8] = {[5] = "Publisher_Enable", "Fail_Safe", "DPV1_Enable"};

    if (!unit_has(unit, PRM_FIXED))
        return;

    unsigned mode = unit->data[0];
    unsigned first = unit->len >= PRM_FIXED + PRM_STATUS_BYTES ? unit->data[PRM_FIXED] : 0;

    unit_say(unit, "%s", mode & PRM_UNLOCK ? "unlock" : mode & PRM_LOCK ? "lock" : "no lock");
    unit_say(unit, "ident 0x%04X", unit_word(unit, 4));
    say_watchdog(unit);
    unit_say(unit, "min Tsdr %u", unit->data[3]);
    if (unit->data[6])
        unit_say(unit, "groups 0x%02X", unit->data[6]);
    unit_say_bits(unit, mode, requests);
    unit_say_bits(unit, first, status);
    if (first & STATUS_DPV1)
        say_alarm_enables(unit, unit->data + PRM_FIXED);
    unit_say_rest(unit, "user data", PRM_FIXED);
    if (mode & PRM_LOCK)
        *unit->dpv1 = first & STATUS_DPV1;
}
