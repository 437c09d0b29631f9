/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * How the protocol code reports. Each thread posts events into a queue of its own, and the main
 * thread writes them to the journal or the state file.
 */
#ifndef BASE_EVENT_H
#define BASE_EVENT_H

#include "base/queue.h"
#include "base/util.h"

/* Each has a priority and a MESSAGE_ID in daemon/log/messages.c, and a journal catalog entry. */
enum event_id {
    EVENT_STARTED,
    EVENT_STOPPED,
    EVENT_RELOADED,
    EVENT_CONF_ERROR,
    EVENT_CONF_WARNING,
    EVENT_SYSTEM_ERROR,
    EVENT_NO_REALTIME,
    EVENT_THREAD_STUCK,
    EVENT_SUPPRESSED,
    EVENT_LOG_LOST,
    EVENT_STATE_FILE_ERROR,
    EVENT_STATE_FILE_WRITTEN,
    EVENT_PORT_OPENED,
    EVENT_PORT_LOST,
    EVENT_PORT_WARNING,
    EVENT_PORT_FOREIGN,
    EVENT_PORT_RESTORED,
    EVENT_OTHER_READER,
    EVENT_OTHER_READER_GONE,
    EVENT_BAUD_FOUND,
    EVENT_BAUD_LOST,
    EVENT_SLOT_TIME,
    EVENT_REPLY_LATE,
    EVENT_TOO_SLOW,
    EVENT_DP_STATE,
    EVENT_DP_MODE,
    EVENT_PRM_FAULT,
    EVENT_CFG_FAULT,
    EVENT_BAD_REQUEST,
    EVENT_MASTER_LOST,
    EVENT_SECOND_MASTER,
    EVENT_ADDRESS_SET,
    EVENT_ADDRESS_REFUSED,
    EVENT_ADDRESS_TWICE,
    EVENT_CLASS2_CONNECTION,
    EVENT_ALARMS_PILE_UP,
    EVENT_MODULE_ONLINE,
    EVENT_MODULE_OFFLINE,
    EVENT_MODULE_WRONG,
    EVENT_MODULE_REFUSED,
    EVENT_MODULE_RESET,
    EVENT_MODULE_TRIPPED,
    EVENT_MODULE_MISMATCH,
    EVENT_SPARE_ADOPTED,
    EVENT_MODULE_WAITING,
    EVENT_SWITCH_CORRECTED,
    EVENT_OUTPUT_CORRECTED,
    EVENT_SECOND_HOST,
    EVENT_BUS_STALLED,
    EVENT_CHANNEL_FAULT,
    EVENT_FAULT_GONE,
    EVENT_CONVERTER_FAULT,
    EVENT_HOST_READY,
    EVENT_HOST_REFUSED,
    EVENT_HOST_SILENT,
    EVENT_STORE, /* not for the journal: "key=value" for the station's part of the state file */
};

enum {
    EVENT_TEXT_SIZE = 248,
    EVENT_QUEUE_LEN = 256,
    NO_STATION = -1,
    NO_SLOT = 0
};

struct event {
    enum event_id id;
    int16_t station; /* index in the .conf */
    int16_t slot;    /* from 1 */
    char text[EVENT_TEXT_SIZE];
};

struct events {
    struct queue queue;
    atomic_uint lost; /* because the queue was full */
    bool posted;      /* the posting thread clears this when it wakes the main thread */
    struct event items[EVENT_QUEUE_LEN];
};

/* Where one station's events go, on one thread. */
struct reporter {
    struct events *events;
    int station;
};

void events_init(struct events *events);

/* The journal line will start with the station and the slot. False if the queue is full. */
bool report(const struct reporter *to, enum event_id id, unsigned slot, const char *format, ...)
    PRINTF(4, 5);

#endif
