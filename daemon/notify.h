/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * What systemd is told: readiness, a STATUS line, and that every thread is alive. sd_notify() would
 * wait while systemd does not read, as when its disk hangs. Nothing here does.
 */
#ifndef DAEMON_NOTIFY_H
#define DAEMON_NOTIFY_H

#include <sys/socket.h>
#include <sys/un.h>

#include "daemon/plant/plant.h"

struct notifier {
    int fd; /* -1 without systemd */
    struct sockaddr_un address;
    socklen_t address_len;
    nanos watchdog; /* WatchdogSec; 0 without one */
    nanos feed_at;
    uint64_t status_hash; /* of the last line that systemd took */
    bool owes_ready;
};

struct notifier notify_open(void);
void notify_close(struct notifier *notifier);

/*
 * Tells of a changed status, feeds the watchdog, and repeats what systemd has not taken. Returns
 * when to call again, at the latest.
 */
nanos notify_progress(struct notifier *notifier, struct plant *plant, nanos now);

/* Feeds the watchdog ahead of time, for a caller that is about to wait for the plant's threads. */
void notify_feed_early(struct notifier *notifier, struct plant *plant, nanos now);

void notify_ready(struct notifier *notifier);
void notify_reloading(struct notifier *notifier, nanos now);
void notify_stopping(struct notifier *notifier);

#endif
