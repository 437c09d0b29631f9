/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "daemon/log/output.h"

#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define SD_JOURNAL_SUPPRESS_LOCATION
#include <systemd/sd-journal.h>

#include "daemon/log/log.h"
#include "daemon/log/messages.h"

static bool to_journal;

/* The variable is inherited, so it counts only if standard error is still that stream. */
void log_open(void)
{
    const char *stream = getenv("JOURNAL_STREAM");
    struct stat status;
    char own[48];

    if (!stream || fstat(STDERR_FILENO, &status) != 0)
        return;
    snprintf(own, sizeof(own), "%llu:%llu", (unsigned long long)status.st_dev,
             (unsigned long long)status.st_ino);
    to_journal = strcmp(stream, own) == 0;
}

static bool send_to_journal(const struct log_line *line)
{
    const struct log_message *message = &log_messages[line->id];

    /* The list of fields ends at the first NULL. */
    return sd_journal_send("MESSAGE=%s", line->text, "MESSAGE_ID=%s", message->id, "PRIORITY=%d",
                           message->priority, "SYSLOG_IDENTIFIER=dpslaved",
                           *line->station ? "STATION=%s" : NULL, line->station,
                           line->slot ? "SLOT=%u" : NULL, line->slot, NULL) >= 0;
}

/* A mistake in a file starts with FILE:LINE, for editors to jump to. */
static const char *level_of(enum event_id id)
{
    if (log_messages[id].priority == LOG_WARNING)
        return "warning: ";
    return log_messages[id].priority <= LOG_ERR && id != EVENT_CONF_ERROR ? "error: " : "";
}

/* Not through stdio, whose lock a stalled write would hold against exit(). */
static bool write_to_stderr(const struct log_line *line)
{
    char buffer[LOG_LINE_SIZE + sizeof("warning: \n")];
    struct text text = TEXT_IN(buffer);

    text_add(&text, "%s%s\n", level_of(line->id), line->text);
    for (size_t done = 0; done < text.len;) {
        ssize_t len = write(STDERR_FILENO, buffer + done, text.len - done);

        if (len >= 0)
            done += (size_t)len;
        else if (errno == EAGAIN)
            poll(&(struct pollfd){.fd = STDERR_FILENO, .events = POLLOUT}, 1, -1);
        else if (errno != EINTR)
            return false;
    }
    return true;
}

bool output_write(const struct log_line *line)
{
    return (to_journal && send_to_journal(line)) || write_to_stderr(line);
}
