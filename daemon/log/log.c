/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "daemon/log/log.h"

#include <pthread.h>
#include <stdio.h>
#include <string.h>

#include "daemon/clock.h"
#include "daemon/log/backlog.h"
#include "daemon/log/flood.h"
#include "daemon/log/messages.h"

static pthread_mutex_t flood_lock = PTHREAD_MUTEX_INITIALIZER;
static struct flood flood;

void log_escape(struct text *text, const char *chars)
{
    const uint8_t *at = (const uint8_t *)chars, *end = at + strlen(chars);

    for (size_t len; at < end; at += len) {
        uint32_t code;

        len = text_utf8(at, (size_t)(end - at), &code);
        if (len > 0 && !text_is_control(code)) {
            text_add(text, "%.*s", (int)len, (const char *)at);
        } else {
            text_add(text, "\\x%02X", *at);
            len = 1;
        }
    }
}

static void emit(enum event_id id, const char *station, unsigned slot, const char *what)
{
    char buffer[LOG_LINE_SIZE];
    struct text line = TEXT_IN(buffer);

    log_escape(&line, station);
    if (slot != NO_SLOT)
        text_add(&line, ", slot %u", slot);
    text_add(&line, "%s", line.len ? ": " : "");
    log_escape(&line, what);
    backlog_add(&(struct log_line){id, station, slot, buffer});
}

static bool admit(enum event_id id, const char *station, unsigned slot, const char *text)
{
    pthread_mutex_lock(&flood_lock);

    bool admitted = flood_admit(&flood, id, station, slot, text, clock_now());

    pthread_mutex_unlock(&flood_lock);
    return admitted;
}

void log_station(enum event_id id, const char *station, unsigned slot, const char *format, ...)
{
    char buffer[LOG_LINE_SIZE];
    struct text text = TEXT_IN(buffer);
    va_list args;

    va_start(args, format);
    text_addv(&text, format, args);
    va_end(args);
    station = station ? station : "";
    if (log_messages[id].unlimited || admit(id, station, slot, buffer))
        emit(id, station, slot, buffer);
}

void log_summarise(nanos now)
{
    struct flood_topic topic;
    char line[EVENT_TEXT_SIZE + 80];

    pthread_mutex_lock(&flood_lock);
    while (flood_take_summary(&flood, now, &topic)) {
        snprintf(line, sizeof(line), "%u messages of one kind were suppressed; the last: %s",
                 topic.held, topic.last);
        if (topic.held == 1)
            emit(topic.id, topic.station, topic.slot, topic.last);
        else
            emit(EVENT_SUPPRESSED, topic.station, topic.slot, line);
    }
    pthread_mutex_unlock(&flood_lock);
}

void log_problem(void *self, bool is_error, const char *line)
{
    (void)self;
    log_daemon(is_error ? EVENT_CONF_ERROR : EVENT_CONF_WARNING, "%s", line);
}
