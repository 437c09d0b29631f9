/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A queue of messages from one thread to one other. It holds 100 KB, however short they are. */
#ifndef IOMODULES_CONVERTER_MESSAGES_H
#define IOMODULES_CONVERTER_MESSAGES_H

#include "base/nanos.h"
#include "base/queue.h"

enum {
    MESSAGE_MAX_LEN = 255,
    MESSAGES_CAPACITY = 100 * 1024,
    MESSAGES_STORAGE = 128 * 1024, /* the next power of two */
};

/* The control bytes that shape the traffic on the line, as the PLC wrote them. */
struct message_timing {
    uint8_t interval, timeout, fixed_length;
};

struct message_head {
    uint8_t len;                  /* at least 1 */
    struct message_timing timing; /* of a message to send, and of its answer */
    uint32_t came_at;             /* of a message from the device, as message_time() gives it */
};

struct message {
    size_t len;
    uint8_t bytes[MESSAGE_MAX_LEN];
};

/* In ms, to keep the heads small. Differences hold for 49 days. */
static inline uint32_t message_time(nanos time)
{
    return (uint32_t)(time / MS(1));
}

struct messages {
    struct queue heads, bytes;
    struct message_head head_items[MESSAGES_STORAGE];
    uint8_t byte_items[MESSAGES_STORAGE];
};

void messages_init(struct messages *messages);

/* Writer: queues the whole message, or nothing if it does not fit. */
bool messages_put(struct messages *messages, const struct message_head *head, const uint8_t *bytes);

/* Reader: the oldest message's head, or NULL if there is none. */
const struct message_head *messages_front(struct messages *messages);

/* Reader: moves the oldest message into BYTES and returns its length; 0 if there is none. */
size_t messages_take(struct messages *messages, uint8_t bytes[MESSAGE_MAX_LEN]);

/* Any thread: how many bytes are waiting. */
size_t messages_waiting(const struct messages *messages);

#endif
