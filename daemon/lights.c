/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The patterns of each unit's lights, as its manual gives them. */
#include "daemon/leds.h"

#define OFF LIGHT_OFF
#define ON LIGHT_ON
#define FLASH LIGHT_FLASH

const struct light_pattern *rack_lights(enum indicator indicator)
{
    static const struct light_pattern patterns[] = {
        [INDICATOR_OPERATE] = {{ON, ON, OFF}, 0, "RUN on, ERR off"},
        [INDICATOR_DIAGNOSIS] = {{FLASH, ON, LIGHT_COUNTERFLASH},
                                 2,
                                 "RUN on, PWR and ERR flashing in turn at 2 Hz"},
        [INDICATOR_MODULE_OFFLINE] = {{FLASH, ON, FLASH},
                                      1,
                                      "RUN on, PWR and ERR flashing together at 1 Hz"},
        [INDICATOR_CLEAR] = {{ON, ON, ON}, 0, "RUN on, ERR on"},
        [INDICATOR_STOP] = {{ON, OFF, FLASH}, 10, "RUN off, ERR flashing at 10 Hz"},
        [INDICATOR_CFG_FAULT] = {{ON, OFF, FLASH}, 1, "RUN off, ERR flashing at 1 Hz"},
        [INDICATOR_PRM_FAULT] = {{ON, OFF, FLASH}, 2, "RUN off, ERR flashing at 2 Hz"},
        [INDICATOR_OFFLINE] = {{ON, OFF, ON}, 0, "RUN off, ERR on"},
    };

    return &patterns[indicator];
}

/* Its manual names no rate for the flashing. Clear is data exchange like any other to it. */
const struct light_pattern *converter_lights(enum indicator indicator, bool is_busy)
{
    static const struct light_pattern good[] = {
        {{ON, ON, OFF}, 0, "RUN on, ERR off"},
        {{FLASH, ON, OFF}, 2, "RUN on, ERR off, PWR flashing"},
    };
    static const struct light_pattern faulty[] = {
        {{ON, ON, FLASH}, 2, "RUN on, ERR flashing"},
        {{FLASH, ON, FLASH}, 2, "RUN on, ERR flashing, PWR flashing"},
    };
    static const struct light_pattern unconnected[] = {
        {{ON, OFF, ON}, 0, "RUN off, ERR on"},
        {{FLASH, OFF, ON}, 2, "RUN off, ERR on, PWR flashing"},
    };

    if (indicator >= INDICATOR_STOP)
        return &unconnected[is_busy];
    return indicator == INDICATOR_OPERATE || indicator == INDICATOR_CLEAR ? &good[is_busy]
                                                                          : &faulty[is_busy];
}
