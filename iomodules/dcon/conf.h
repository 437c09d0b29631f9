/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The settings of a DCON line, as a rack's `port` group gives them. */
#ifndef IOMODULES_DCON_CONF_H
#define IOMODULES_DCON_CONF_H

#include <stdbool.h>

enum {
    DCON_NO_ADDRESS = -1
};

struct dcon_conf {
    unsigned baud;
    bool checksum;
    unsigned timeout_ms;
    unsigned retries;
    unsigned watchdog_ms;
    unsigned analog_interval_ms;
    int spare_address; /* or DCON_NO_ADDRESS */
};

#endif
