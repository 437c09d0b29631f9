/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The master's side of DP-V1 alarms, and the words of an S7's diagnostic buffer for them. */
#include "tools/dpslave-sim/master/alarms.h"

#include <string.h>

enum {
    DIAGNOSIS = 1,
    PROCESS,
    PULL,
    PLUG,
    STATUS,
    UPDATE,
    STATUS_BLOCK = 0x80
};

enum {
    COMES = 1,
    GONE,
    GONE_BUT_FAULTY
};

static const struct kind {
    const char *name, *event;
    unsigned ob;
} kinds[] = {
    [0] = {"vendor", "vendor's alarm", 57},
    [DIAGNOSIS] = {"diagnosis", "module faulty", 82},
    [PROCESS] = {"process", "hardware interrupt", 40},
    [PULL] = {"pull", "module removed", 83},
    [PLUG] = {"plug", "module inserted", 83},
    [STATUS] = {"status", "status alarm", 55},
    [UPDATE] = {"update", "update alarm", 56},
};

static const struct kind *kind_of(const struct plc_alarm *alarm)
{
    return &kinds[alarm->type < COUNT(kinds) ? alarm->type : 0];
}

bool plc_alarm_parse(struct plc_alarm *alarm, const uint8_t *block, size_t len)
{
    if (len < PLC_ALARM_HEADER_LEN || len > PLC_MAX_ALARM_LEN || block[1] & STATUS_BLOCK)
        return false;
    *alarm = (struct plc_alarm){.type = block[1],
                                .slot = block[2],
                                .specifier = block[3],
                                .len = len - PLC_ALARM_HEADER_LEN};
    memcpy(alarm->data, block + PLC_ALARM_HEADER_LEN, alarm->len);
    return true;
}

bool plc_alarms_take(struct plc_alarms *alarms, const struct plc_alarm *alarm, uint8_t alarm_mode)
{
    static const unsigned most_open[] = {PLC_BUFFER_ENTRIES, 2, 4, 8, 12, 16, 24, 32};
    bool type_is_open = false;

    for (unsigned long number = alarms->settled; number < alarms->count; number++) {
        const struct plc_alarm *open = plc_alarms_entry(alarms, number);

        if (plc_alarms_equal(open, alarm))
            return true;
        type_is_open |= open->type == alarm->type;
    }
    if ((alarm_mode == 0 && type_is_open) ||
        alarms->count - alarms->settled >= most_open[alarm_mode % COUNT(most_open)])
        return false;
    alarms->entries[alarms->count++ % PLC_BUFFER_ENTRIES] = *alarm;
    return true;
}

const char *plc_alarm_type_name(const struct plc_alarm *alarm)
{
    return kind_of(alarm)->name;
}

unsigned plc_alarm_ob(const struct plc_alarm *alarm)
{
    return kind_of(alarm)->ob;
}

/* An ET 200M leaves the specifier of a pull or a plug at 0. */
const char *plc_alarm_direction(const struct plc_alarm *alarm)
{
    unsigned change = alarm->specifier % 4U;

    if (change == COMES || alarm->type == PULL)
        return "incoming";
    return change >= GONE || alarm->type == PLUG ? "outgoing" : NULL;
}

/* The start of record 0, which OB 82 gets as its variables. */
static void describe_record(struct text *text, const uint8_t *record)
{
    static const char *const classes[16] = {
        [0x05] = "analog", [0x08] = "function", [0x0F] = "digital"};
    static const char *const faults[24] = {
        [1] = "internal fault",       [2] = "external fault",
        [3] = "channel fault",        [4] = "no supply",
        [6] = "no parameters",        [7] = "wrong parameters",
        [17] = "communication fault",
    };
    const char *module_class = classes[record[1] % 16];

    text_add(text, " (%s module", module_class ? module_class : "other");
    for (size_t bit = 0; bit < COUNT(faults); bit++)
        if (faults[bit] && record[bit / 8] >> bit % 8 & 1)
            text_add(text, ", %s", faults[bit]);
    text_add(text, ")");
}

void plc_alarm_describe(struct text *text, const struct plc_alarm *alarm)
{
    unsigned change = alarm->specifier % 4U;
    const char *event = kind_of(alarm)->event, *direction = plc_alarm_direction(alarm);

    if (alarm->type == DIAGNOSIS && change == GONE)
        event = "module OK";
    else if (alarm->type == PLUG && change == GONE_BUT_FAULTY)
        event = "wrong module inserted";
    text_add(text, "slot %u: %s", alarm->slot, event);
    if (alarm->type == DIAGNOSIS && alarm->len >= 4)
        describe_record(text, alarm->data);
    if (direction)
        text_add(text, ", %s", direction);
    text_add(text, ", OB %u%s", plc_alarm_ob(alarm), alarm->in_stop ? " not called in STOP" : "");
}
