/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "daemon/log/log.h"

#include <jansson.h>
#include <pthread.h>
#include <stdio.h>

#include "daemon/clock.h"
#include "daemon/log/backlog.h"
#include "daemon/log/flood.h"
#include "daemon/log/messages.h"

static pthread_mutex_t flood_lock = PTHREAD_MUTEX_INITIALIZER;
static struct flood flood;

static bool is_utf8(const char *chars)
{
    json_t *string = json_string(chars);
    bool valid = string != NULL;

    json_decref(string);
    return valid;
}

void log_escape(struct text *text, const char *chars)
{
    bool utf8 = is_utf8(chars);

    for (const uint8_t *c = (const uint8_t *)chars; *c; c++) {
        if (utf8 && c[0] == 0xC2 && c[1] < 0xA0) /* U+0080 to U+009F steer terminals too */
            text_add(text, "\\xC2\\x%02X", *++c);
        else if (*c < ' ' || *c == 0x7F || (*c > 0x7F && !utf8))
            text_add(text, "\\x%02X", *c);
        else
            text_add(text, "%c", *c);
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
