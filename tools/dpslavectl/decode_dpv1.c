/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The acyclic services of DP-V1, for masters of both classes. */
#include "tools/dpslavectl/decode_private.h"

enum {
    IS_ERROR = 0x80,
    HEADER = 4,
    CALL_INDEX = 255,
    CALL = 0x08,
    FIRST_IM = 65000,
    LAST_IM = 65004,
    TICK_MS = 10
};

static void say_record(struct unit *unit)
{
    unit_say(unit, "slot %u, index %u, length %u", unit->data[1], unit->data[2], unit->data[3]);
    if (unit->data[2] == CALL_INDEX && unit->len >= HEADER + 4 && unit->data[HEADER] == CALL) {
        unsigned index = unit_word(unit, HEADER + 2);

        if (index >= FIRST_IM && index <= LAST_IM)
            unit_say(unit, "I&M%u", index - FIRST_IM);
    }
    unit_say_rest(unit, "data", HEADER);
}

static void say_alarm_ack(struct unit *unit)
{
    unit_say(unit, "slot %u, type %u, sequence %d (%s alarm)", unit->data[1], unit->data[2],
             unit->data[3] >> 3, decode_alarm_name(unit->data[2]));
}

static void say_initiate(struct unit *unit)
{
    if (unit->request)
        unit_say(unit, "time-out %u ms", unit_word(unit, 4) * TICK_MS);
    else
        unit_say(unit, "accepted, up to %u bytes", unit->data[1]);
}

static void say_resource(struct unit *unit)
{
    unit_say(unit, "use SAP %u, least time-out %u ms", unit->data[1], unit_word(unit, 2) * TICK_MS);
}

static void say_abort(struct unit *unit)
{
    enum {
        BY_MS2 = 1
    };
    static const char *const instances[] = {"FDL", "MS2", "the user", "a reserved instance"};
    static const char *const reasons[] = {
        NULL,
        "sequence error",
        "bad request",
        "time-out",
        "bad reply",
        "bad service from the user",
        "Send_Timeout too small",
        "bad address data",
        "waiting for FDL",
        [15] = "no resource",
    };
    unsigned instance = unit->data[2] >> 4 & 3, reason = unit->data[2] & 0x0F;

    unit_say(unit, "by %s, reason %u", instances[instance], reason);
    if (instance == BY_MS2 && reasons[reason])
        text_add(&unit->words, " (%s)", reasons[reason]);
}

static void say_error(struct unit *unit)
{
    static const char *const errors[] = {
        [0xA0] = "read error",
        "write error",
        "module failure",
        [0xA8] = "version conflict",
        "not supported",
        [0xB0] = "invalid index",
        "write length error",
        "invalid slot",
        "type conflict",
        "invalid area",
        "state conflict",
        "access denied",
        "invalid range",
        "invalid parameter",
        "invalid type",
        [0xC0] = "read constraint conflict",
        "write constraint conflict",
        "resource busy",
        "resource unavailable",
    };

    unit->decoded->fault = true;
    if (unit_has(unit, HEADER))
        text_add(&unit->words, " failed: %s (%02X %02X %02X)",
                 NAME_IN(errors, unit->data[2], "vendor's error"), unit->data[1], unit->data[2],
                 unit->data[3]);
}

static const struct function {
    uint8_t number;
    const char *name;
    size_t least;
    void (*say)(struct unit *unit);
} functions[] = {
    {0x48, "Idle", 1, NULL},
    {0x51, "Data_Transport", HEADER, say_record},
    {0x56, "Resource manager", 4, say_resource},
    {0x57, "Initiate", 6, say_initiate},
    {0x58, "Abort", 3, say_abort},
    {0x5C, "Alarm_Ack", 4, say_alarm_ack},
    {0x5E, "Read", HEADER, say_record},
    {0x5F, "Write", HEADER, say_record},
};

static const struct function *find_function(unsigned number)
{
    for (size_t i = 0; i < COUNT(functions); i++)
        if (functions[i].number == number)
            return &functions[i];
    return NULL;
}

void decode_dpv1(struct unit *unit)
{
    if (unit->len == 0) {
        unit_say(unit, "%s", unit->request ? "poll" : "no data");
        return;
    }

    const struct function *function = find_function(unit->data[0] & (IS_ERROR - 1));

    if (!function) {
        unit_say_rest(unit, "unknown function", 0);
        return;
    }
    unit_say(unit, "%s", function->name);
    if (unit->data[0] & IS_ERROR)
        say_error(unit);
    else if (unit_has(unit, function->least) && function->say)
        function->say(unit);
}
