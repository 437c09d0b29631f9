/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * A module's parameters. One table gives their .conf keys, their GSD entries and their places in
 * Set_Prm.
 */
#ifndef IOMODULES_RACK_PARAMS_H
#define IOMODULES_RACK_PARAMS_H

#include "dp/app.h"
#include "dp/gsd.h"
#include "iomodules/rack/ranges.h"

/* This order lays out the parameter blocks, which PLC projects store: add only at the end. */
enum param_id {
    PARAM_RANGE,
    PARAM_FORMAT,
    PARAM_SLEW,
    PARAM_SAFE,
    PARAM_CLEAR,
    PARAM_TRIGGER,
    PARAM_DIAGNOSIS,
    PARAM_SUBSTITUTE,
    PARAM_GATE_TIME,
    PARAM_GATE_MODE,
    PARAM_INPUT_MODE,
    PARAM_FILTER,
    PARAM_HIGH_LEVEL,
    PARAM_LOW_LEVEL,
    PARAM_HIGH_WIDTH,
    PARAM_LOW_WIDTH,
    PARAM_PRESET,
    PARAM_MAXIMUM,
    PARAM_DIRECTION,
    PARAM_BAND,
    PARAM_INVERT,
    PARAM_FILTER_TIME,
    PARAM_COUNT
};

enum safe_mode {
    SAFE_CLEAR,
    SAFE_RETAIN,
    SAFE_SUBSTITUTE,
    SAFE_UNKNOWN /* no master has said yet */
};

enum trigger {
    TRIGGER_EDGE,
    TRIGGER_LEVEL
};

enum {
    PARAM_MAX_PLACES = 64,
    PARAM_MAX_BLOCK = 48
};

struct param {
    const char *key, *label;
    unsigned bits;
    bool in_module; /* the module stores it, so it can be learned from there */
    int64_t fallback, least, most;
    const struct choice *choices;
    unsigned key_unit; /* the .conf's number is the parameter's times this, if not 0 */
};

extern const struct param params[PARAM_COUNT];

/*
 * A parameter that all channels share stands in every channel's place. Digital substitute values
 * and directions are one number, with a bit for each channel. Counts above INT32_MAX wrap.
 */
struct module_settings {
    int32_t values[PARAM_COUNT][MAX_CHANNELS];
    uint32_t unset; /* a bit for each parameter that is to be learned from the module */
    bool extended;  /* the variant with counters or CJC */
};

/* Where a model's parameters lie in its block, after the model's code. It points into itself. */
struct param_layout {
    const struct model *model;
    size_t len, count;
    struct gsd_param places[PARAM_MAX_PLACES]; /* without names */
    struct {
        enum param_id id;
        unsigned channel;
    } holds[PARAM_MAX_PLACES];
    struct choice ranges[MODEL_MAX_RANGES + 1], formats[FORMAT_OHMS + 2];
};

/* How many values of it MODEL has: none, one for all channels, or one for each. */
unsigned param_count(const struct model *model, enum param_id id);

/* Its values are the bits of one number. */
bool param_is_packed(const struct model *model, enum param_id id);

/* CHANNEL is below param_count(). */
int64_t param_get(const struct model *model, const struct module_settings *settings,
                  enum param_id id, unsigned channel);
void param_set(const struct model *model, struct module_settings *settings, enum param_id id,
               unsigned channel, int64_t value);

void params_default(const struct model *model, struct module_settings *settings);

/* The parameters of MODEL that can be learned, a bit each. */
uint32_t params_learnable(const struct model *model);

/* Settings that leave the module as it is, for the time before a master has given any. */
void params_provisional(const struct model *model, struct module_settings *settings);

void params_lay_out(const struct model *model, struct param_layout *layout);

/* Such as "Ch 2 range". */
void param_name(const struct param_layout *layout, size_t place, struct text *name);

/* BLOCK has layout->len bytes. Decoding checks nothing. */
void params_encode(const struct param_layout *layout, const struct module_settings *settings,
                   uint8_t *block);
void params_decode(const struct param_layout *layout, const uint8_t *block,
                   struct module_settings *settings);

/* Whether each value is allowed, and they fit together. Those that are unset pass. */
bool params_check(const struct model *model, const struct module_settings *settings,
                  struct text *why);

/* For settings that have passed the check. The first is NULL for a digital module. */
const struct range *channel_range(const struct model *model, const struct module_settings *settings,
                                  unsigned channel);
struct span channel_span(const struct model *model, const struct module_settings *settings,
                         unsigned channel);

/* Output value ITEM as "clear" or "substitute" makes it. */
int32_t safe_value(const struct model *model, const struct module_settings *settings,
                   unsigned item);

/* Whether an analog output's 16 bits have a sign. */
bool output_is_signed(const struct model *model, enum format format);

#endif
