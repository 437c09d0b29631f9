/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "daemon/log/backlog.h"

#include <inttypes.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/clock.h"
#include "daemon/task.h"

#define FINISH_PATIENCE MS(2000)
#define RETRY_PAUSE MS(100)

enum {
    MAX_BYTES = 256 * 1024
};

struct entry {
    struct entry *next;
    size_t size;
    uint64_t lost_after; /* so that the gap is told of at its place */
    struct log_line line;
    char chars[];
};

/* The lock is never held while a line is written. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static struct {
    struct task *writer;
    bool finishing;
    struct entry *oldest, *newest; /* the oldest stays here until it has been written */
    size_t bytes;
    struct backlog_counts counts;
    uint64_t untold; /* lost before the oldest, and the log does not say so yet */
} backlog;

/* The functions from here to make_entry() are called with the lock held. */

static bool write_unlocked(const struct log_line *line)
{
    pthread_mutex_unlock(&lock);

    bool written = output_write(line);

    pthread_mutex_lock(&lock);
    return written;
}

static void write_oldest(void)
{
    struct entry *entry = backlog.oldest;
    bool lost = !write_unlocked(&entry->line);

    backlog.oldest = entry->next;
    if (!backlog.oldest)
        backlog.newest = NULL;
    backlog.bytes -= entry->size;
    backlog.counts.waiting--;
    backlog.counts.lost += lost;
    backlog.untold += lost + entry->lost_after;
    free(entry);
}

static void tell_of_losses(void)
{
    uint64_t count = backlog.untold;
    char text[160];

    snprintf(text, sizeof(text),
             "lost %" PRIu64 " line%s of this log, since its reader was not taking any; check the "
             "journal's disk, or the program that reads standard error",
             count, count == 1 ? "" : "s");
    if (write_unlocked(&(struct log_line){EVENT_LOG_LOST, "", NO_SLOT, text}))
        backlog.untold -= count;
}

static void pause_unlocked(void)
{
    pthread_mutex_unlock(&lock);
    clock_sleep(RETRY_PAUSE);
    pthread_mutex_lock(&lock);
}

static void append(struct entry *entry)
{
    *(backlog.newest ? &backlog.newest->next : &backlog.oldest) = entry;
    backlog.newest = entry;
    backlog.bytes += entry->size;
    backlog.counts.waiting++;
}

static void count_as_lost(void)
{
    ++*(backlog.newest ? &backlog.newest->lost_after : &backlog.untold);
    backlog.counts.lost++;
}

/* NULL if there is no room. */
static struct entry *make_entry(const struct log_line *line)
{
    size_t station_size = strlen(line->station) + 1, text_size = strlen(line->text) + 1;
    size_t size = sizeof(struct entry) + station_size + text_size;
    struct entry *entry = backlog.bytes + size <= MAX_BYTES ? malloc(size) : NULL;

    if (!entry)
        return NULL;
    *entry = (struct entry){.size = size, .line = *line};
    entry->line.station = memcpy(entry->chars, line->station, station_size);
    entry->line.text = memcpy(entry->chars + station_size, line->text, text_size);
    return entry;
}

static void write_until_finished(void *unused)
{
    (void)unused;
    pthread_mutex_lock(&lock);
    while (backlog.oldest || !backlog.finishing) {
        if (backlog.oldest)
            write_oldest();
        else if (backlog.untold)
            pause_unlocked();
        else
            pthread_cond_wait(&changed, &lock);
        if (backlog.untold)
            tell_of_losses();
    }
    pthread_mutex_unlock(&lock);
}

bool backlog_start(void)
{
    static const struct task_ops ops = {"log", write_until_finished, NULL};

    backlog.writer = task_start(&ops, NULL, -1);
    return backlog.writer != NULL;
}

void backlog_finish(void)
{
    pthread_mutex_lock(&lock);
    backlog.finishing = true;
    pthread_cond_signal(&changed);
    pthread_mutex_unlock(&lock);
    if (backlog.writer)
        task_done(backlog.writer, FINISH_PATIENCE);
}

void backlog_add(const struct log_line *line)
{
    if (!backlog.writer) {
        output_write(line);
        return;
    }
    pthread_mutex_lock(&lock);

    struct entry *entry = make_entry(line);

    if (entry)
        append(entry);
    else
        count_as_lost();
    pthread_cond_signal(&changed);
    pthread_mutex_unlock(&lock);
}

struct backlog_counts backlog_counts(void)
{
    pthread_mutex_lock(&lock);

    struct backlog_counts counts = backlog.counts;

    pthread_mutex_unlock(&lock);
    return counts;
}
