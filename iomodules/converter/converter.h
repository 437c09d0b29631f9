/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * A serial converter like the I-7550: messages pass between a PLC's cyclic data and a serial line.
 * bus.c and commands.c face the master; line.c, receive.c and transmit.c face the port. The sides
 * share only queues and mailboxes.
 */
#ifndef IOMODULES_CONVERTER_CONVERTER_H
#define IOMODULES_CONVERTER_CONVERTER_H

#include "base/event.h"
#include "base/mailbox.h"
#include "iomodules/converter/hints.h"
#include "iomodules/converter/settings.h"
#include "iomodules/field.h"

enum {
    CONVERTER_IDENT = 0xD975,
    CONVERTER_VENDOR_IDENT = 0x0B0D,
    CONVERTER_MAX_DATA = 128,
    CONVERTER_STATUS_LEN = 4, /* in the complete layout */
    CONVERTER_CONTROL_LEN = 6,
};

/* The first input byte. */
enum converter_status {
    CONVERTER_IDLE,
    CONVERTER_SENDING,
    CONVERTER_RECEIVING,
};

/* The second output byte. */
enum {
    CONVERTER_DC = 0x01, /* clear the diagnosis */
    CONVERTER_CC = 0x02, /* clear the receive counter */
};

/* The key under which the timeout byte is stored. */
#define CONVERTER_TIMEOUT_KEY "timeout"

/* Bit numbers in the device diagnosis. Bits 1 to 4 are those of the error byte too. */
enum converter_fault {
    CONVERTER_NO_PORT,
    CONVERTER_OUTPUT_OVERFLOW,
    CONVERTER_INPUT_OVERFLOW,
    CONVERTER_OUTPUT_LOSS,
    CONVERTER_INPUT_LOSS,
    CONVERTER_NO_SYSTEM_SETTING,
    CONVERTER_SYSTEM_SETTING_NOT_FIRST,
    CONVERTER_FAULT_COUNT
};

/* Indexed by fault. */
extern const struct choice converter_faults[];

enum converter_deliver {
    CONVERTER_ALL,
    CONVERTER_NEWEST
};

extern const struct choice converter_deliveries[];

/* The bytes around each message, for a device that the master's parameters cannot describe. */
struct converter_frame {
    bool has_start, has_end;
    uint8_t start, end;
    size_t trailer_len;
};

struct converter_conf {
    bool local;                         /* the master's parameters are ignored */
    struct converter_settings settings; /* if local */
    nanos hold;                         /* how long each message stays in the inputs, at least */
    nanos least_gap;                    /* the port may keep characters back for this long, */
    unsigned least_gap_chars;           /* plus the time of this many */
    uint8_t stored_timeout;
    enum converter_deliver deliver;
    struct converter_frame frame;
    bool two_stop_bits;
};

/* From the bus side to the line side. */
struct converter_orders {
    bool has_settings;
    bool operating; /* a master is in data exchange, and not in Clear */
    struct converter_settings settings;
    struct message_timing timing;
};

/* From the line side to the bus side, and to the main thread. */
struct converter_line_view {
    bool port_missing, sending, receiving;
    bool listening;                         /* it knows where the next message starts */
    uint32_t sent, received;                /* messages */
    uint32_t faults[CONVERTER_FAULT_COUNT]; /* how often each has happened on this side */
    uint32_t strays;                        /* bytes that were in no message */
    nanos active_at;                        /* the last character, either way */
    struct hints hints;
};

/* One form of the "System setting" module. */
struct converter_layout {
    uint8_t identifiers[2];
    size_t status_len, control_len;
    bool complete; /* has the error byte and the interval byte */
};

/* From the bus side to the main thread. */
struct converter_bus_view {
    struct converter_orders orders;
    unsigned faults; /* as in the diagnosis */
    uint32_t delivered, cut;
    uint32_t output_overflows, commands_missed;
    bool has_backlog;       /* at the last fetch, a message was waiting, */
    uint32_t backlog_since; /* and the oldest had come then, as message_time() gives it */

    const struct converter_layout *layout; /* NULL before the first good Chk_Cfg */
    size_t input_len, output_len;
    uint8_t inputs[CONVERTER_MAX_DATA], outputs[CONVERTER_MAX_DATA];
};

struct converter_bus {
    struct reporter reporter;
    struct doorbell *doorbell;
    struct converter_bus_view view;

    uint8_t cfg[DP_MAX_DATA];
    size_t cfg_len;

    bool has_command; /* COMMAND is known */
    bool saw_zeros;   /* outputs of all zeros have come since COMMAND did */
    uint8_t command, control;

    uint8_t counter;
    struct message message;
    bool holding; /* the message must stay */
    unsigned fetches;
    nanos hold_until;

    unsigned unseen_faults; /* not yet fetched by the master */
    nanos faults_seen_at;
    uint32_t line_faults[CONVERTER_FAULT_COUNT]; /* the line side's counts, as far as noted */
    struct dp_diag diag;
};

struct converter_line {
    struct reporter reporter;
    struct converter_line_view view;
    struct converter_orders orders;
    struct message_timing timing; /* in force: that of the message sent last, or the latest */
    unsigned told;                /* the faults that are in the journal and still go on */

    struct line_format format; /* on the port since the last turn */
    struct framer framer;
    nanos last_char_at;
    nanos listening_since; /* as in the last turn */
    nanos hints_quiet_until;

    struct message outgoing; /* what the port has not yet taken of the present message */
    bool offered;            /* in the last turn */
    nanos retry_at, give_up_at;
    nanos wire_free_at;
    nanos message_due_at; /* by the supervision */

    uint8_t stored_timeout, wanted_timeout;
    nanos wanted_since, next_store_at;
};

/* Over two megabytes. */
struct converter {
    struct converter_conf conf;
    struct converter_bus bus;
    struct converter_line line;

    struct messages to_line, to_bus;
    struct mailbox newest; /* in place of that queue, with CONVERTER_NEWEST */
    struct mailbox orders, line_state;
    struct mailbox bus_view, line_view; /* the main thread reads these two */
    struct message newest_copies[3];
    struct converter_orders order_copies[3];
    struct converter_line_view line_state_copies[3], line_view_copies[3];
    struct converter_bus_view bus_view_copies[3];
};

/* CONVERTER starts zeroed. Each reporter belongs to the thread that runs its side. */
void converter_init(struct converter *converter, const struct converter_conf *conf,
                    struct reporter bus, struct doorbell *doorbell, struct reporter line);

/* The two sides. Both take the converter as their first argument. */
extern const struct dp_app_ops converter_app_ops;
extern const struct field_ops converter_field_ops;

void converter_write_gsd(struct gsd *gsd, uint16_t ident, bool set_slave_add,
                         const struct fdl_timing *timing);

#endif
