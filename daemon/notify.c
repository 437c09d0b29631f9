/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "daemon/notify.h"

#include <stdlib.h>
#include <string.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include "daemon/plant/condition.h"

/* Each thread beats at least every 100 ms. */
#define ALIVE_WITHIN MS(1000)

/* NAME is a path, or has an @ in place of the NUL that starts an abstract name. */
static void open_socket(struct notifier *notifier, const char *name)
{
    size_t len = strlen(name);

    if (len == 0 || len >= sizeof(notifier->address.sun_path))
        return;
    notifier->address.sun_family = AF_UNIX;
    memcpy(notifier->address.sun_path, name, len + 1);
    if (*name == '@')
        notifier->address.sun_path[0] = '\0';
    notifier->address_len = (socklen_t)(offsetof(struct sockaddr_un, sun_path) + len);
    notifier->fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
}

struct notifier notify_open(void)
{
    struct notifier notifier = {.fd = -1};
    const char *name = getenv("NOTIFY_SOCKET");
    uint64_t microseconds = 0;

    if (name)
        open_socket(&notifier, name);
    if (sd_watchdog_enabled(0, &microseconds) > 0)
        notifier.watchdog = US(microseconds);
    return notifier;
}

void notify_close(struct notifier *notifier)
{
    if (notifier->fd >= 0)
        close(notifier->fd);
}

/* False if systemd is there but has not taken it. */
static bool tell(const struct notifier *notifier, const char *message)
{
    return notifier->fd < 0 ||
           sendto(notifier->fd, message, strlen(message), MSG_NOSIGNAL,
                  (const struct sockaddr *)&notifier->address, notifier->address_len) >= 0;
}

static void tell_status(struct notifier *notifier, struct plant *plant)
{
    char headline[300], buffer[sizeof("STATUS=") + sizeof(headline)];
    struct text line = TEXT_IN(headline), message = TEXT_IN(buffer);

    plant_headline(plant, &line);
    text_add(&message, "STATUS=%s", headline);
    if (text_hash(buffer) != notifier->status_hash && tell(notifier, buffer))
        notifier->status_hash = text_hash(buffer);
}

nanos notify_progress(struct notifier *notifier, struct plant *plant, nanos now)
{
    bool alive = plant_threads_alive(plant, now, ALIVE_WITHIN);
    nanos next = now + notifier->watchdog / 4;

    tell_status(notifier, plant);
    if (notifier->owes_ready)
        notify_ready(notifier);
    if (!notifier->watchdog)
        return NEVER;
    if (now >= notifier->feed_at && alive && tell(notifier, "WATCHDOG=1"))
        notifier->feed_at = next;
    return notifier->feed_at > now ? notifier->feed_at : next;
}

void notify_feed_early(struct notifier *notifier, struct plant *plant, nanos now)
{
    notifier->feed_at = now;
    notify_progress(notifier, plant, now);
}

void notify_ready(struct notifier *notifier)
{
    notifier->owes_ready = !tell(notifier, "READY=1");
}

void notify_reloading(struct notifier *notifier, nanos now)
{
    char buffer[64];
    struct text message = TEXT_IN(buffer);

    text_add(&message, "RELOADING=1\nMONOTONIC_USEC=%lld", (long long)(now / US(1)));
    tell(notifier, buffer);
    notifier->owes_ready = false;
}

void notify_stopping(struct notifier *notifier)
{
    tell(notifier, "STOPPING=1\nSTATUS=making the outputs safe");
}
