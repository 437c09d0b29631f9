/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The rack profiles, one station's part of the .conf, and the parameters of a whole station. */
#ifndef IOMODULES_RACK_PROFILE_H
#define IOMODULES_RACK_PROFILE_H

#include "iomodules/dcon/conf.h"
#include "iomodules/dcon/guard.h"
#include "iomodules/dcon/status.h"

enum {
    RACK_MAX_SLOTS = 32,
    RACK_LAYOUT_VERSION = 1, /* of the parameter blocks; it follows the DP-V1 status bytes */
    RACK_MAX_STATION_BLOCK = 7
};

struct rack_profile {
    const char *device; /* its name in the GSD and in record 1 */
    unsigned slots;
    size_t max_inputs, max_outputs;
    unsigned max_channel_entries; /* in one diagnosis; 0 for as many as fit */
    bool vendor;                  /* stands in for an ICP DAS unit, with its diagnosis */
    bool dpv1;
    bool has_period;     /* a diagnosis report period */
    bool little_digital; /* digital bytes are low byte first in either byte order */
};

enum {
    PROFILE_RACK,
    PROFILE_8155,
    PROFILE_8255,
    PROFILE_8455,
    RACK_PROFILE_COUNT
};

extern const struct rack_profile rack_profile_table[RACK_PROFILE_COUNT];

struct station_settings {
    bool little_endian;
    unsigned period_ms;
};

struct rack_conf {
    const struct rack_profile *profile;
    bool local;
    struct station_settings settings; /* with local parameters, like those of the slots */
    struct dcon_conf line;
    size_t slot_count;  /* of those that hold a module; the others have no entry below */
    size_t empty_count; /* of the others */
    struct slot_conf {
        struct model model;
        unsigned address, unit_slot;
        size_t empty_before; /* how many empty slots come before it */
        struct module_settings settings;
    } slots[RACK_MAX_SLOTS];
};

/* What the .conf and the GSD call a slot that only keeps its number. */
#define EMPTY_SLOT_NAME "empty"

/* The number by which the PLC and people know conf->slots[INDEX]. It counts from 1. */
static inline unsigned rack_slot_number(const struct rack_conf *conf, size_t index)
{
    return (unsigned)(index + conf->slots[index].empty_before + 1);
}

static inline unsigned rack_last_slot(const struct rack_conf *conf)
{
    return (unsigned)(conf->slot_count + conf->empty_count);
}

/* The reverse of rack_slot_number(). False if that slot is empty, or there is none. */
bool rack_find_slot(const struct rack_conf *conf, unsigned number, size_t *index);

/* The form of the identifiers in the profile's GSD. */
static inline enum cfg_form rack_cfg_form(const struct rack_profile *profile)
{
    return profile->vendor ? CFG_MANUAL : CFG_SINGLE;
}

/* The station's own parameters, which come before the modules'. Returns their length. */
size_t station_block_encode(const struct rack_profile *profile,
                            const struct station_settings *settings,
                            uint8_t block[RACK_MAX_STATION_BLOCK]);

/* Reads a whole Set_Prm from our own GSD. After a refusal the results are of no use. */
bool rack_decode_prm(const struct rack_conf *conf, const uint8_t *user, size_t len,
                     struct station_settings *station, struct module_settings *modules,
                     struct dp_refusal *refusal);

/* The GSD for the built-in models and MORE, which ends as they do. */
void rack_gsd(const struct rack_profile *profile, const struct model *more, uint16_t ident,
              bool address_settable, const struct fdl_timing *timing, struct gsd *gsd);

#endif
