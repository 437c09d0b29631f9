/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "daemon/leds.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/text.h"

struct led {
    int folder; /* -1 if there is no LED */
    char max_brightness[16];
    bool lit;
};

struct leds {
    struct led leds[LED_COUNT];
};

static bool write_attribute(const struct led *led, const char *name, const char *value)
{
    int fd = openat(led->folder, name, O_WRONLY | O_TRUNC | O_CLOEXEC);
    bool written = fd >= 0 && write(fd, value, strlen(value)) > 0;

    if (fd >= 0)
        close(fd);
    return written;
}

static void read_max_brightness(struct led *led)
{
    int fd = openat(led->folder, "max_brightness", O_RDONLY | O_CLOEXEC);

    if (fd < 0 || read(fd, led->max_brightness, sizeof(led->max_brightness) - 1) <= 0)
        snprintf(led->max_brightness, sizeof(led->max_brightness), "1\n");
    if (fd >= 0)
        close(fd);
}

/* A kernel without triggers has no such attribute. */
static bool take_over(struct led *led)
{
    read_max_brightness(led);
    return (write_attribute(led, "trigger", "none\n") || errno == ENOENT) &&
           write_attribute(led, "brightness", "0\n");
}

void led_path(const char *name, struct text *path)
{
    text_add(path, "%s%s", *name == '/' ? "" : "/sys/class/leds/", name);
}

static void open_led(struct led *led, const char *role, const char *name, struct text *error)
{
    char path[PATH_MAX];
    struct text folder = TEXT_IN(path);

    led->folder = -1;
    if (!*name)
        return;
    led_path(name, &folder);
    led->folder = open(path, O_PATH | O_DIRECTORY | O_CLOEXEC);
    if (led->folder >= 0 && take_over(led))
        return;
    text_add(error, "%s%s LED %s: %s (%s)", error->len ? "; " : "", role, path, strerror(errno),
             errno == ENOENT ? "/sys/class/leds lists the names"
                             : "dpslaved must be allowed to write its brightness and trigger");
    if (led->folder >= 0)
        close(led->folder);
    led->folder = -1;
}

struct leds *leds_open(const char *pwr, const char *run, const char *err, char *error, size_t size)
{
    struct text text = text_in(error, size);
    struct leds *leds = calloc(1, sizeof(*leds));

    if (!leds) {
        text_add(&text, "LEDs: out of memory");
        return NULL;
    }
    open_led(&leds->leds[0], "PWR", pwr, &text);
    open_led(&leds->leds[1], "RUN", run, &text);
    open_led(&leds->leds[2], "ERR", err, &text);
    return leds;
}

static void set_led(struct led *led, bool lit)
{
    if (led->lit != lit && write_attribute(led, "brightness", lit ? led->max_brightness : "0\n"))
        led->lit = lit;
}

nanos leds_show(struct leds *leds, const struct light_pattern *pattern, nanos now)
{
    nanos half_period = pattern->hertz ? MS(500) / pattern->hertz : NEVER;
    nanos halves = now / half_period;
    nanos next = NEVER;

    for (size_t i = 0; leds && i < LED_COUNT; i++) {
        enum light light = pattern->lights[i];

        if (leds->leds[i].folder < 0)
            continue;
        set_led(&leds->leds[i], light & (halves % 2 ? LIGHT_COUNTERFLASH : LIGHT_FLASH));
        if (light == LIGHT_FLASH || light == LIGHT_COUNTERFLASH)
            next = (halves + 1) * half_period;
    }
    return next;
}

void leds_close(struct leds *leds)
{
    for (size_t i = 0; leds && i < LED_COUNT; i++) {
        if (leds->leds[i].folder < 0)
            continue;
        set_led(&leds->leds[i], false);
        close(leds->leds[i].folder);
    }
    free(leds);
}
