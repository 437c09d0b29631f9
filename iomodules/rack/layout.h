/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A module's identifiers, and where its values lie in the process image. */
#ifndef IOMODULES_RACK_LAYOUT_H
#define IOMODULES_RACK_LAYOUT_H

#include "dp/cfg.h"
#include "iomodules/rack/params.h"

enum {
    MODULE_MAX_CFG = 4,
    MODULE_MAX_BYTES = 68 /* either way */
};

/* In bytes. The extra part follows the main one: counters and their clearing, or CJC. */
struct module_sizes {
    size_t main, extra;
};

struct byte_order {
    bool little;
    bool little_digital; /* digital inputs and outputs have an order of their own */
};

struct module_inputs {
    uint32_t bits;            /* digital inputs, a counter's overflows or an encoder's index */
    int32_t values[MAX_BITS]; /* analog inputs or counts; from MAX_CHANNELS on, overflows */
    int32_t cjc;              /* in 0.1 C */
};

struct module_outputs {
    int32_t values[MAX_CHANNELS]; /* model_output_values() of them */
    uint32_t control;             /* counters to clear, a counter module's byte, or a CJC offset */
};

/* A counter module's output byte has two bits for each channel's command. */
enum counter_command {
    COUNTER_STOP = 1,
    COUNTER_START,
    COUNTER_CLEAR
};

/* The CJC offset word, below the channel number. */
enum {
    CJC_ENABLE = 0x8000,
    CJC_NEGATIVE = 0x2000,
    CJC_MAGNITUDE = 0x1FFF,
    CJC_CHANNEL_SHIFT = 16
};

struct module_sizes input_sizes(const struct model *model, bool extended);
struct module_sizes output_sizes(const struct model *model, bool extended);

static inline size_t sizes_sum(struct module_sizes sizes)
{
    return sizes.main + sizes.extra;
}

/* The two forms describe the same bytes, and differ only for modules that count or have a CJC. */
enum cfg_form {
    CFG_MANUAL, /* as in the vendor's manuals: up to three identifiers, and none is consistent */
    CFG_SINGLE  /* one identifier, so that a PLC gives the module one slot and moves it whole */
};

/* Whether a number in its data is longer than a word. */
bool module_has_long_values(const struct model *model, bool extended);

/* Writes the identifiers and returns their length. */
size_t module_cfg(const struct model *model, bool extended, enum cfg_form form,
                  uint8_t cfg[MODULE_MAX_CFG]);

void inputs_encode(const struct model *model, bool extended, struct byte_order order,
                   const struct module_inputs *inputs, uint8_t *bytes);

/* Writes the main part alone. */
void outputs_encode(const struct model *model, struct byte_order order, const int32_t *values,
                    uint8_t *bytes);

/* BYTES start at output value ITEM. */
int32_t output_decode(const struct model *model, const struct module_settings *settings,
                      struct byte_order order, unsigned item, const uint8_t *bytes);

/* The bytes in one analog or counting input, and in one output value. */
size_t input_width(const struct model *model);
size_t output_width(const struct model *model);

/* BYTES start at the module's outputs, here and below. */
uint32_t control_decode(const struct model *model, bool extended, struct byte_order order,
                        const uint8_t *bytes);
void outputs_decode(const struct model *model, const struct module_settings *settings,
                    struct byte_order order, const uint8_t *bytes, struct module_outputs *outputs);

/*
 * The commands that CONTROL gives, a bit each: counters to clear, or counter_command_bit(). With
 * the control word BEFORE, those that a change from it gives; with NULL, those that its level
 * gives.
 */
uint32_t control_commands(const struct model *model, const struct module_settings *settings,
                          uint32_t control, const uint32_t *before);

static inline uint32_t counter_command_bit(unsigned channel, enum counter_command command)
{
    return 1U << (4 * channel + command);
}

/* The commands that NEWER ones make pointless: a start undoes a stop, and a stop a start. */
uint32_t commands_overruled(const struct model *model, uint32_t newer);

#endif
