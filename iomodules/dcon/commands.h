/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The DCON commands that dpslaved sends. Nothing else spells one, or decides who may get it. */
#ifndef IOMODULES_DCON_COMMANDS_H
#define IOMODULES_DCON_COMMANDS_H

#include "iomodules/dcon/frame.h"
#include "iomodules/dcon/target.h"

enum dcon_command {
    DCON_HOST_OK,
    DCON_READ_NAME,
    DCON_READ_FIRMWARE,
    DCON_READ_RESET,
    DCON_READ_CONFIG,
    DCON_STORE_CONFIG,
    DCON_READ_WIRES,
    DCON_LIST_LOW_SLOTS,
    DCON_LIST_HIGH_SLOTS,
    DCON_LIST_SERIES,
    DCON_READ_SLOT_NAME,
    DCON_READ_UNIT_SWITCH,
    DCON_STORE_UNIT_SWITCH,

    DCON_READ_STATUS,
    DCON_CLEAR_TRIP,
    DCON_READ_WATCHDOG,
    DCON_STORE_WATCHDOG,

    DCON_DIO_READ,
    DCON_DIO_READ_ADAM,
    DCON_DIO_READ_UNIT,
    DCON_DIO_WRITE,
    DCON_DIO_WRITE_PORT,
    DCON_DIO_READ_COUNT,
    DCON_DIO_CLEAR_COUNT,
    DCON_DIO_READ_SAFE,
    DCON_DIO_STORE_SAFE,
    DCON_DIO_READ_POWER_ON,
    DCON_DIO_STORE_POWER_ON,
    DCON_DIO_SET_SAFE,
    DCON_DIO_SET_POWER_ON,
    DCON_DIO_READ_SWITCHES,
    DCON_DIO_READ_DIRECTIONS,
    DCON_DIO_STORE_DIRECTIONS,
    DCON_DIO_WRITE_BIT,

    DCON_AI_READ,
    DCON_AI_READ_TYPE,
    DCON_AI_STORE_TYPE,
    DCON_AI_READ_LATE_TYPE,
    DCON_AI_STORE_LATE_TYPE,
    DCON_AI_READ_MASK,
    DCON_AI_STORE_MASK,
    DCON_AI_READ_CJC,
    DCON_AI_STORE_OFFSET,
    DCON_AI_STORE_CHANNEL_OFFSET,
    DCON_AI_READ_CJC_SWITCH,
    DCON_AI_START_CJC,
    DCON_AI_READ_JUMPER,
    DCON_AI_READ_CHANNEL,
    DCON_AI_READ_UNIT_TYPE,
    DCON_AI_STORE_UNIT_TYPE,

    DCON_AO_WRITE,
    DCON_AO_WRITE_UNIT,
    DCON_AO_READ_LAST,
    DCON_AO_READ_RAMP,
    DCON_AO_READ_TYPE,
    DCON_AO_STORE_TYPE,
    DCON_AO_READ_UNIT_TYPE,
    DCON_AO_STORE_UNIT_TYPE,
    DCON_AO_READ_SAFE,
    DCON_AO_STORE_SAFE,
    DCON_AO_READ_POWER_ON,
    DCON_AO_READ_POWER_ON_87024,
    DCON_AO_STORE_POWER_ON,
    DCON_AO_SET_SAFE,
    DCON_AO_SET_POWER_ON,

    DCON_CNT_READ,
    DCON_CNT_READ_OVERFLOW,
    DCON_CNT_CLEAR,
    DCON_CNT_RUN,
    DCON_CNT_WRITE,
    DCON_CNT_READ_ALARMS,
    DCON_CNT_READ_ALARM_MODE,
    DCON_CNT_END_ALARM,
    DCON_CNT_END_ALARMS,
    DCON_CNT_READ_GATE,
    DCON_CNT_STORE_GATE,
    DCON_CNT_READ_INPUT,
    DCON_CNT_STORE_INPUT,
    DCON_CNT_READ_FILTER,
    DCON_CNT_STORE_FILTER,
    DCON_CNT_READ_HIGH_WIDTH,
    DCON_CNT_STORE_HIGH_WIDTH,
    DCON_CNT_READ_LOW_WIDTH,
    DCON_CNT_STORE_LOW_WIDTH,
    DCON_CNT_READ_HIGH_LEVEL,
    DCON_CNT_STORE_HIGH_LEVEL,
    DCON_CNT_READ_LOW_LEVEL,
    DCON_CNT_STORE_LOW_LEVEL,
    DCON_CNT_READ_MAXIMUM,
    DCON_CNT_STORE_MAXIMUM,
    DCON_CNT_READ_PRESET,
    DCON_CNT_STORE_PRESET,

    DCON_SLOT_READ_MODE,
    DCON_SLOT_STORE_MODE,
    DCON_SLOT_READ_COUNT,
    DCON_SLOT_READ_WITH_OVERFLOWS,
    DCON_SLOT_READ_INDEX,
    DCON_SLOT_CLEAR_COUNT,
    DCON_SLOT_RUN,
    DCON_SLOT_STORE_FILTER_TIME,

    DCON_COMMANDS
};

enum dcon_effect {
    DCON_READS,
    DCON_DRIVES,   /* sets an output value */
    DCON_ACTS,     /* changes something else that the module does not keep */
    DCON_RELEASES, /* ends a trip, which writes the EEPROM and may move the outputs */
    DCON_STORES    /* writes a setting to the EEPROM */
};

enum {
    DCON_DATA_SIZE = 16
};

struct dcon_request {
    enum dcon_command command;
    unsigned address, replier;
    unsigned item;             /* the channel, or the output value */
    char data[DCON_DATA_SIZE]; /* what the command sets, as text */
    int32_t value;             /* the same as a number, for the asker */
    bool optional;             /* the asker can do without an answer */
};

/* Makes REQUEST, still without data. False if no source shows COMMAND for the target. */
bool dcon_request(struct dcon_request *request, const struct dcon_target *target,
                  enum dcon_command command, unsigned item);

/* Sets the data. It returns true, so that it can end a chain of conditions. */
bool dcon_data(struct dcon_request *request, const char *format, ...) PRINTF(2, 3);

/* Writes the request as it goes on the wire, and returns its length. */
size_t dcon_spell(char frame[DCON_FRAME_SIZE], const struct dcon_target *target,
                  const struct dcon_request *request, bool checksum);

struct dcon_shape dcon_reply_shape(const struct dcon_target *target, enum dcon_command command);
enum dcon_effect dcon_effect(enum dcon_command command);

/* How long MODEL hears nothing once it has taken COMMAND. */
nanos dcon_deaf_time(const struct model *model, enum dcon_command command);

static inline bool dcon_writes_eeprom(enum dcon_command command)
{
    return dcon_effect(command) >= DCON_RELEASES;
}

#endif
