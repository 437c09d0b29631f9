/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "daemon/plant/address.h"

#include <stdlib.h>
#include <string.h>

#include "daemon/log/log.h"

#define KEY "address"

static void forget(const struct station_conf *station, struct state *state)
{
    if (!state_get(state, station->name, KEY))
        return;
    state_set(state, station->name, KEY, NULL);
    log_station(EVENT_ADDRESS_SET, station->name, NO_SLOT,
                "forgetting the stored address; set address = 126 to keep the next one");
}

static void recall(const struct station_conf *station, const char *stored, const bool *taken,
                   struct dp_slave_conf *slave)
{
    char *rest;
    unsigned long address = strtoul(stored, &rest, 10);
    bool no_add_chg = strcmp(rest, " no_add_chg") == 0;

    if (rest == stored || address > CONF_LAST_FIXED_ADDRESS || (*rest && !no_add_chg)) {
        log_station(EVENT_STATE_FILE_ERROR, station->name, NO_SLOT,
                    "the stored address \"%s\" is not one; waiting at 126 for a master to set one",
                    stored);
    } else if (taken[address]) {
        log_station(EVENT_ADDRESS_REFUSED, station->name, NO_SLOT,
                    "another station has the stored address %lu; waiting at 126 for a new one",
                    address);
    } else {
        slave->address = (uint8_t)address;
        /* The vendors' units take an address once, and keep it from their next start on. */
        slave->address_settable = !no_add_chg && !station->profile->vendor_ident;
    }
}

void address_choose(const struct station_conf *station, struct state *state,
                    const bool taken[FDL_BROADCAST + 1], struct dp_slave_conf *slave)
{
    slave->address = (uint8_t)station->address;
    slave->address_settable = false;
    if (station->profile->kind->learns_identity || station->address <= CONF_LAST_FIXED_ADDRESS)
        return;

    const char *stored = state_get(state, station->name, KEY);

    slave->address = DP_DEFAULT_ADDRESS;
    slave->address_settable = true;
    if (station->address == CONF_FORGET_ADDRESS)
        forget(station, state);
    else if (stored)
        recall(station, stored, taken, slave);
}
