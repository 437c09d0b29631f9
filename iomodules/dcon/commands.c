/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iomodules/dcon/commands.h"

#include "base/text.h"
#include "iomodules/dcon/traits.h"

/* clang-format off */
#define ACK {false, true, 0, 0}
#define HEX(least, most) {false, true, least, most}
#define TEXT(least, most) {false, false, least, most}
#define BARE_ACK {true, true, 0, 0}
#define BARE_HEX(least, most) {true, true, least, most}
#define BARE_TEXT(least, most) {true, false, least, most}

/*
 * A spelling leaves out the address. In it, n stands for the channel, v for the data, and s for
 * "S" and the slot if the module sits in a main unit. A target has a command if it has all the
 * traits under `needs` and none under `unless`.
 */
static const struct command {
    const char *spelling;
    struct dcon_shape reply;
    enum dcon_effect effect;
    unsigned needs, unless;
} commands[DCON_COMMANDS] = {
    [DCON_HOST_OK]         = {"~",   ACK,            DCON_ACTS,   0,           0},
    [DCON_READ_NAME]       = {"$M",  TEXT(1, 40),    DCON_READS,  0,           0},
    [DCON_READ_FIRMWARE]   = {"$F",  TEXT(1, 40),    DCON_READS,  0,           IN_UNIT},
    [DCON_READ_RESET]      = {"$5",  HEX(1, 1),      DCON_READS,  TELLS_RESET, 0},
    [DCON_READ_CONFIG]     = {"$2",  HEX(6, 6),      DCON_READS,  0,           IN_UNIT},
    [DCON_STORE_CONFIG]    = {"%v",  ACK,            DCON_STORES, 0,           IN_UNIT},
    [DCON_READ_WIRES]      = {"$sB", HEX(2, 4),      DCON_READS,  WIRE_STATUS, 0},
    [DCON_LIST_LOW_SLOTS]  = {"$T",  TEXT(8, 8),     DCON_READS,  MAY_BE_UNIT, 0},
    [DCON_LIST_HIGH_SLOTS] = {"$T1", TEXT(8, 8),     DCON_READS,  MAY_BE_UNIT, 0},
    [DCON_LIST_SERIES]     = {"$T2", BARE_HEX(1, 8), DCON_READS,  MAY_BE_UNIT, 0},
    [DCON_READ_SLOT_NAME]  = {"$SnN", TEXT(1, 40),   DCON_READS,  MAY_BE_UNIT, 0},
    [DCON_READ_UNIT_SWITCH]  = {"~D",  HEX(2, 2),    DCON_READS,  DIO | IN_UNIT, 0},
    [DCON_STORE_UNIT_SWITCH] = {"~Dv", HEX(0, 2),    DCON_STORES, DIO | IN_UNIT, 0},

    [DCON_READ_STATUS]    = {"~0",  HEX(2, 2), DCON_READS,    HAS_WATCHDOG, 0},
    [DCON_CLEAR_TRIP]     = {"~1",  ACK,       DCON_RELEASES, HAS_WATCHDOG, 0},
    [DCON_READ_WATCHDOG]  = {"~2",  HEX(2, 3), DCON_READS,    HAS_WATCHDOG, 0},
    [DCON_STORE_WATCHDOG] = {"~3v", ACK,       DCON_STORES,   HAS_WATCHDOG, 0},

    [DCON_DIO_READ]           = {"@",     BARE_HEX(4, 8), DCON_READS,  DIO,                STRANGE},
    [DCON_DIO_READ_ADAM]      = {"$6",    BARE_HEX(6, 6), DCON_READS,  DIO | ADAM_DIALECT, 0},
    [DCON_DIO_READ_UNIT]      = {"$s6",   HEX(4, 8),      DCON_READS,  DIO | IN_UNIT,      0},
    [DCON_DIO_WRITE]          = {"@sv",   BARE_ACK,       DCON_DRIVES, DIO, BY_PORT | PROGRAMMABLE},
    [DCON_DIO_WRITE_PORT]     = {"#s00v", BARE_ACK,       DCON_DRIVES, DIO | BY_PORT,      0},
    [DCON_DIO_READ_COUNT]     = {"#sn",   HEX(5, 5),      DCON_READS,  DIO | HAS_COUNTERS, 0},
    [DCON_DIO_CLEAR_COUNT]    = {"$sCn",  ACK,            DCON_ACTS,   DIO | HAS_COUNTERS, 0},
    [DCON_DIO_READ_SAFE]      = {"~4S",   HEX(4, 8),      DCON_READS,  DIO | GUARDED,      0},
    [DCON_DIO_STORE_SAFE]     = {"~5S",   ACK,            DCON_STORES, DIO | GUARDED,      0},
    [DCON_DIO_READ_POWER_ON]  = {"~4P",   HEX(4, 8),      DCON_READS,  DIO | GUARDED,      0},
    [DCON_DIO_STORE_POWER_ON] = {"~5P",   ACK,            DCON_STORES, DIO | GUARDED,      0},
    [DCON_DIO_SET_SAFE]       = {"~6Sv",  ACK,            DCON_STORES, DIO | QUIET_STORES, 0},
    [DCON_DIO_SET_POWER_ON]   = {"~6Pv",  ACK,            DCON_STORES, DIO | QUIET_STORES, 0},
    [DCON_DIO_READ_SWITCHES]  = {"~D",    HEX(2, 2),      DCON_READS,  DIO | HAS_SWITCHES, 0},
    /* The sources differ on whether this reply has the address. */
    [DCON_DIO_READ_DIRECTIONS]  = {"$sU2",   BARE_HEX(4, 6), DCON_READS,  PROGRAMMABLE, 0},
    [DCON_DIO_STORE_DIRECTIONS] = {"#sUv",   BARE_ACK,       DCON_STORES, PROGRAMMABLE, 0},
    [DCON_DIO_WRITE_BIT]        = {"#s1n0v", BARE_ACK,       DCON_DRIVES, PROGRAMMABLE, 0},

    /* The length of this reply is for each input. */
    [DCON_AI_READ]         = {"#s",     BARE_TEXT(4, 7), DCON_READS,  AI,               BY_CHANNEL},
    [DCON_AI_READ_TYPE]    = {"$8Cn",   TEXT(5, 5),      DCON_READS,  AI | CHANNEL_RANGES, IN_UNIT},
    [DCON_AI_STORE_TYPE]   = {"$7CnRv", ACK,             DCON_STORES, AI | CHANNEL_RANGES, IN_UNIT},
    [DCON_AI_READ_LATE_TYPE]  = {"$8Cn",   TEXT(5, 5),   DCON_READS,  AI | LATE_TYPES,     0},
    [DCON_AI_STORE_LATE_TYPE] = {"$7CnRv", ACK,          DCON_STORES, AI | LATE_TYPES,     0},
    [DCON_AI_READ_MASK]    = {"$6",     HEX(2, 4),       DCON_READS,  AI,                  IN_UNIT},
    [DCON_AI_STORE_MASK]   = {"$5v",    ACK,             DCON_STORES, AI,                  IN_UNIT},
    [DCON_AI_READ_CJC]     = {"$3",     BARE_TEXT(3, 8), DCON_READS,  AI | HAS_CJC,        0},
    [DCON_AI_STORE_OFFSET] = {"$9v",    ACK,             DCON_STORES, AI | HAS_CJC, CHANNEL_OFFSETS},
    [DCON_AI_STORE_CHANNEL_OFFSET] = {"$9vCn", ACK,      DCON_STORES, AI | CHANNEL_OFFSETS, 0},
    [DCON_AI_READ_CJC_SWITCH] = {"~C",     HEX(1, 1),       DCON_READS,  AI | HAS_CJC,    STRANGE},
    [DCON_AI_START_CJC]       = {"~C1",    ACK,             DCON_STORES, AI | HAS_CJC,    STRANGE},
    [DCON_AI_READ_JUMPER]     = {"$sJ",    HEX(1, 1),       DCON_READS,  AI | HAS_JUMPER, 0},
    [DCON_AI_READ_CHANNEL]    = {"#sCn",   BARE_TEXT(5, 7), DCON_READS,  AI | BY_CHANNEL, 0},
    [DCON_AI_READ_UNIT_TYPE]  = {"$sCnB",  HEX(4, 4),       DCON_READS,  AI | IN_UNIT,    0},
    [DCON_AI_STORE_UNIT_TYPE] = {"$sCnAv", ACK,             DCON_STORES, AI | IN_UNIT,    0},

    [DCON_AO_WRITE]           = {"#nv",    BARE_ACK,   DCON_DRIVES, AO,                  IN_UNIT},
    [DCON_AO_WRITE_UNIT]      = {"#sCnv",  BARE_ACK,   DCON_DRIVES, AO | IN_UNIT,        0},
    [DCON_AO_READ_LAST]       = {"$6n",    TEXT(3, 8), DCON_READS,  AO,                  STRANGE},
    [DCON_AO_READ_RAMP]       = {"$8n",    TEXT(3, 8), DCON_READS,  AO,                  STRANGE},
    [DCON_AO_READ_TYPE]       = {"$9n",    HEX(2, 2),  DCON_READS,  AO | CHANNEL_RANGES, IN_UNIT},
    [DCON_AO_STORE_TYPE]      = {"$9nv",   ACK,        DCON_STORES, AO | CHANNEL_RANGES, IN_UNIT},
    [DCON_AO_READ_UNIT_TYPE]  = {"$sCnB",  HEX(4, 4),  DCON_READS,  AO | IN_UNIT,        0},
    [DCON_AO_STORE_UNIT_TYPE] = {"$sCnAv", ACK,        DCON_STORES, AO | IN_UNIT,        0},
    [DCON_AO_READ_SAFE]       = {"~4n",    TEXT(3, 8), DCON_READS,  AO | GUARDED,        0},
    [DCON_AO_STORE_SAFE]      = {"~5n",    ACK,        DCON_STORES, AO | GUARDED,        0},
    [DCON_AO_READ_POWER_ON]   = {"~7n",    TEXT(3, 8), DCON_READS,  AO | GUARDED,        TRUE_87024},
    /* On every other analog output, $AA7N may overwrite the 10 V calibration. */
    [DCON_AO_READ_POWER_ON_87024] = {"$7n", TEXT(3, 8), DCON_READS, AO | TRUE_87024,     0},
    [DCON_AO_STORE_POWER_ON]  = {"$4n",    ACK,        DCON_STORES, AO | GUARDED,        0},
    [DCON_AO_SET_SAFE]        = {"~6Snv",  ACK,        DCON_STORES, AO | QUIET_STORES,   0},
    [DCON_AO_SET_POWER_ON]    = {"~6Pnv",  ACK,        DCON_STORES, AO | QUIET_STORES,   0},

    /* Some firmware puts the address before the count. */
    [DCON_CNT_READ]             = {"#n",    BARE_HEX(8, 10), DCON_READS,  CNT, 0},
    [DCON_CNT_READ_OVERFLOW]    = {"$7n",   HEX(1, 1),       DCON_READS,  CNT, 0},
    [DCON_CNT_CLEAR]            = {"$6n",   ACK,             DCON_ACTS,   CNT, 0},
    [DCON_CNT_RUN]              = {"$5nv",  ACK,             DCON_ACTS,   CNT, 0},
    [DCON_CNT_WRITE]            = {"@DO0v", ACK,             DCON_DRIVES, CNT, 0},
    [DCON_CNT_READ_ALARMS]      = {"@DI",   HEX(5, 5),       DCON_READS,  CNT, 0},
    [DCON_CNT_READ_ALARM_MODE]  = {"~A",    HEX(1, 1),       DCON_READS,  CNT, 0},
    [DCON_CNT_END_ALARM]        = {"@DAn",  ACK,             DCON_STORES, CNT, 0},
    [DCON_CNT_END_ALARMS]       = {"@DA",   ACK,             DCON_STORES, CNT, 0},
    [DCON_CNT_READ_GATE]        = {"$A",    HEX(1, 1),       DCON_READS,  CNT, 0},
    [DCON_CNT_STORE_GATE]       = {"$Av",   ACK,             DCON_STORES, CNT, 0},
    [DCON_CNT_READ_INPUT]       = {"$B",    HEX(1, 1),       DCON_READS,  CNT, 0},
    [DCON_CNT_STORE_INPUT]      = {"$Bv",   ACK,             DCON_STORES, CNT, 0},
    [DCON_CNT_READ_FILTER]      = {"$4",    HEX(1, 1),       DCON_READS,  CNT, 0},
    [DCON_CNT_STORE_FILTER]     = {"$4v",   ACK,             DCON_STORES, CNT, 0},
    [DCON_CNT_READ_HIGH_WIDTH]  = {"$0H",   HEX(5, 5),       DCON_READS,  CNT, 0},
    [DCON_CNT_STORE_HIGH_WIDTH] = {"$0Hv",  ACK,             DCON_STORES, CNT, 0},
    [DCON_CNT_READ_LOW_WIDTH]   = {"$0L",   HEX(5, 5),       DCON_READS,  CNT, 0},
    [DCON_CNT_STORE_LOW_WIDTH]  = {"$0Lv",  ACK,             DCON_STORES, CNT, 0},
    [DCON_CNT_READ_HIGH_LEVEL]  = {"$1H",   HEX(2, 2),       DCON_READS,  CNT, 0},
    [DCON_CNT_STORE_HIGH_LEVEL] = {"$1Hv",  ACK,             DCON_STORES, CNT, 0},
    [DCON_CNT_READ_LOW_LEVEL]   = {"$1L",   HEX(2, 2),       DCON_READS,  CNT, 0},
    [DCON_CNT_STORE_LOW_LEVEL]  = {"$1Lv",  ACK,             DCON_STORES, CNT, 0},
    [DCON_CNT_READ_MAXIMUM]     = {"$3n",   HEX(8, 8),       DCON_READS,  CNT, 0},
    [DCON_CNT_STORE_MAXIMUM]    = {"$3nv",  ACK,             DCON_STORES, CNT, 0},
    [DCON_CNT_READ_PRESET]      = {"@Gn",   HEX(8, 8),       DCON_READS,  CNT, 0},
    [DCON_CNT_STORE_PRESET]     = {"@Pnv",  ACK,             DCON_STORES, CNT, 0},

    [DCON_SLOT_READ_MODE]           = {"$sCnB",  HEX(4, 4),         DCON_READS,  SLOT_COUNTS, 0},
    [DCON_SLOT_STORE_MODE]          = {"$sCnAv", ACK,               DCON_STORES, SLOT_COUNTS, 0},
    [DCON_SLOT_READ_COUNT]          = {"#sCn",   BARE_TEXT(8, 11),  DCON_READS,  SLOT_COUNTS, 0},
    [DCON_SLOT_READ_WITH_OVERFLOWS] = {"#sCnV",  BARE_TEXT(12, 17), DCON_READS,  BANK,        0},
    [DCON_SLOT_READ_INDEX]          = {"$sCnZ",  HEX(1, 1),         DCON_READS,  ENCODER,     0},
    [DCON_SLOT_CLEAR_COUNT]         = {"$sCn6",  ACK,               DCON_ACTS,   SLOT_COUNTS, 0},
    [DCON_SLOT_RUN]                 = {"$sCn51", ACK,               DCON_ACTS,   BANK,        0},
    [DCON_SLOT_STORE_FILTER_TIME]   = {"$sCn0v", ACK,               DCON_STORES, BANK,        0},
};
/* clang-format on */

bool dcon_request(struct dcon_request *request, const struct dcon_target *target,
                  enum dcon_command command, unsigned item)
{
    const struct command *row = &commands[command];
    unsigned traits = dcon_traits(target, row->needs | row->unless);

    *request = (struct dcon_request){
        .command = command, .address = target->address, .replier = target->address, .item = item};
    return (traits & row->needs) == row->needs && !(traits & row->unless);
}

bool dcon_data(struct dcon_request *request, const char *format, ...)
{
    struct text data = TEXT_IN(request->data);
    va_list args;

    va_start(args, format);
    text_addv(&data, format, args);
    va_end(args);
    return true;
}

static void spell_letter(struct text *text, char letter, const struct dcon_target *target,
                         const struct dcon_request *request)
{
    if (letter == 'n')
        text_add(text, "%0*X", target->model && target->model->inputs > 16 ? 2 : 1, request->item);
    else if (letter == 'v')
        text_add(text, "%s", request->data);
    else if (letter != 's')
        text_add(text, "%c", letter);
    else if (model_has(target->model, IN_UNIT))
        text_add(text, "S%u", target->unit_slot);
}

size_t dcon_spell(char frame[DCON_FRAME_SIZE], const struct dcon_target *target,
                  const struct dcon_request *request, bool checksum)
{
    char command[DCON_COMMAND_SIZE];
    struct text text = TEXT_IN(command);

    for (const char *letter = commands[request->command].spelling; *letter; letter++)
        spell_letter(&text, *letter, target, request);
    return dcon_frame(frame, command, request->address, checksum);
}

struct dcon_shape dcon_reply_shape(const struct dcon_target *target, enum dcon_command command)
{
    struct dcon_shape shape = commands[command].reply;

    if (command == DCON_AI_READ) {
        shape.least *= target->model->inputs;
        shape.most *= target->model->inputs;
    }
    return shape;
}

enum dcon_effect dcon_effect(enum dcon_command command)
{
    return commands[command].effect;
}

/* An ADAM analog input calibrates itself after each new configuration. */
nanos dcon_deaf_time(const struct model *model, enum dcon_command command)
{
    bool calibrates = model->family == FAMILY_ANALOG_IN && model_has(model, ADAM_DIALECT);

    return calibrates && command == DCON_STORE_CONFIG ? MS(7000) : 0;
}
