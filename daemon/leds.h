/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The PWR, RUN and ERR lights of the units that dpslaved replaces, on a gateway's own LEDs. */
#ifndef DAEMON_LEDS_H
#define DAEMON_LEDS_H

#include <stddef.h>

#include "base/nanos.h"
#include "base/text.h"

/* From best to worst. */
enum indicator {
    INDICATOR_OPERATE,
    INDICATOR_DIAGNOSIS,
    INDICATOR_MODULE_OFFLINE,
    INDICATOR_CLEAR,
    INDICATOR_STOP, /* the rate is known, but no master has started the station */
    INDICATOR_CFG_FAULT,
    INDICATOR_PRM_FAULT,
    INDICATOR_OFFLINE, /* no valid rate */
};

/* A bit for each half of the period in which the LED is lit. */
enum light {
    LIGHT_OFF,
    LIGHT_FLASH,
    LIGHT_COUNTERFLASH,
    LIGHT_ON
};

enum {
    LED_COUNT = 3
};

struct light_pattern {
    enum light lights[LED_COUNT]; /* PWR, RUN, ERR */
    unsigned hertz;
    const char *words; /* such as "RUN off, ERR flashing at 2 Hz"; PWR is on unless it is named */
};

/* As a PROFI-8x55 shows it. */
const struct light_pattern *rack_lights(enum indicator indicator);

/* As an I-7550 does. IS_BUSY says that characters pass on its serial line. */
const struct light_pattern *converter_lights(enum indicator indicator, bool is_busy);

struct leds;

/* Adds the folder of the LED that the .conf calls NAME. */
void led_path(const char *name, struct text *path);

/*
 * Each LED is a name under /sys/class/leds, the absolute path of such a folder, or "" for none.
 * One that cannot be used is reported in ERROR, otherwise "", and skipped. NULL for lack of memory.
 */
struct leds *leds_open(const char *pwr, const char *run, const char *err, char *error, size_t size);

/* Writes what has changed. Returns when to call again, or NEVER. LEDS may be NULL. */
nanos leds_show(struct leds *leds, const struct light_pattern *pattern, nanos now);

/* Turns all off. LEDS may be NULL. */
void leds_close(struct leds *leds);

#endif
