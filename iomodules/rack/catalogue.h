/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * The module table. The GSD, the checks of Set_Prm and Chk_Cfg, the data layout, the .conf keys and
 * the module reference all follow from these rows.
 */
#ifndef IOMODULES_RACK_CATALOGUE_H
#define IOMODULES_RACK_CATALOGUE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    MODEL_NAME_SIZE = 22, /* with " w/ counter", it fills a GSD string */
    MODEL_MAX_RANGES = 32,
    MODEL_MAX_OWN_RANGES = 8,
    MAX_CHANNELS = 16, /* analog */
    MAX_FIELDS = 10,   /* the analog inputs that one reply can hold */
    MAX_BITS = 32,     /* digital */
    FIRST_USER_CODE = 128
};

enum family {
    FAMILY_DIGITAL,
    FAMILY_ANALOG_IN,
    FAMILY_ANALOG_OUT,
    FAMILY_COUNTER,      /* the i-87082 */
    FAMILY_COUNTER_BANK, /* the i-8080 */
    FAMILY_ENCODER,      /* the i-8093W */
    FAMILY_COUNT
};

enum model_feature {
    IN_UNIT = 1 << 0,         /* an i-8K module, in a slot of an I-8410 or I-8810 */
    ADAM_DIALECT = 1 << 1,    /* no @AA, and no host watchdog */
    HAS_COUNTERS = 1 << 2,    /* on its digital inputs */
    HAS_CJC = 1 << 3,         /* cold-junction temperature and offset */
    CHANNEL_OFFSETS = 1 << 4, /* a CJC offset for each channel */
    COARSE_OFFSETS = 1 << 5,  /* in 0.1 C, not 0.01 C */
    CHANNEL_RANGES = 1 << 6,  /* a range for each channel */
    WIRE_STATUS = 1 << 7,     /* $AAB tells of broken wires */
    HAS_PERCENT = 1 << 8,
    HAS_HEX = 1 << 9,
    HAS_OHMS = 1 << 10,
    SHORT_HEX = 1 << 11,    /* outputs of three hex digits */
    QUIET_STORES = 1 << 12, /* it may store safe and power-on values without putting them out */
    PROGRAMMABLE = 1 << 13, /* each channel is an input or an output */
    HAS_JUMPER = 1 << 14,   /* that chooses between differential and single-ended inputs */
};

enum quantity {
    VOLTS,
    MILLIVOLTS,
    MILLIAMPS,
    CELSIUS,
    PULSES,
    HERTZ
};

struct range {
    uint8_t code;
    enum quantity quantity; /* also the unit of DCON's text */
    unsigned places;        /* the PLC's engineering value is that text times 10^places */
    int32_t least, most;    /* as engineering values */
    char label[33];         /* empty at the end of a list */
};

struct model {
    char name[MODEL_NAME_SIZE];
    uint8_t code; /* opens its parameter block, so it never changes */
    enum family family;
    unsigned inputs, outputs; /* channels */
    unsigned features;
    char info[67];
    uint8_t ranges[MODEL_MAX_RANGES]; /* type codes; the first is the default */
    size_t range_count;
    struct range own_ranges[MODEL_MAX_OWN_RANGES + 1]; /* that its description adds */
};

/* Ends with a row whose code is 0. */
extern const struct model builtin_models[];

/* MODELS ends as builtin_models does. NULL if there is none. */
const struct model *model_find(const struct model *models, const char *name);

static inline bool model_has(const struct model *model, unsigned features)
{
    return model->features & features;
}

/* How many numbers its outputs are: one for all digital outputs, or one for each analog one. */
static inline unsigned model_output_values(const struct model *model)
{
    return model->family == FAMILY_ANALOG_OUT ? model->outputs : model->outputs > 0;
}

/* Its inputs are 32-bit counts, and its one output byte holds commands for them. */
static inline bool model_counts(const struct model *model)
{
    return model->family >= FAMILY_COUNTER;
}

/* It has outputs for which a safe mode is chosen. */
static inline bool model_has_safe_values(const struct model *model)
{
    return model->outputs > 0 && model->family != FAMILY_COUNTER;
}

/* It stores safe and power-on values, and its host watchdog applies the safe ones. */
static inline bool model_guards_itself(const struct model *model)
{
    return model_has_safe_values(model) && !model_has(model, IN_UNIT | ADAM_DIALECT);
}

/* What the GSD adds to the name of its second variant; NULL if it has none. */
const char *model_variant(const struct model *model);

#endif
