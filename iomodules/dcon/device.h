/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What is known of the module in a slot, and the lists of steps by which more is found out. */
#ifndef IOMODULES_DCON_DEVICE_H
#define IOMODULES_DCON_DEVICE_H

#include "iomodules/dcon/commands.h"
#include "iomodules/rack/layout.h"

/* Output values, and a bit for each that is known. */
struct output_set {
    uint32_t known;
    int32_t values[MAX_CHANNELS];
};

static inline bool set_has(const struct output_set *set, unsigned item)
{
    return set->known >> item & 1;
}

static inline bool set_holds(const struct output_set *set, unsigned item, int32_t value)
{
    return set_has(set, item) && set->values[item] == value;
}

static inline void set_put(struct output_set *set, unsigned item, int32_t value)
{
    set->known |= 1U << item;
    set->values[item] = value;
}

/* What the polls of a module have given. */
struct dcon_sample {
    struct module_inputs inputs;
    uint8_t faults[MAX_CHANNELS]; /* enum channel_fault */
    uint32_t intact;              /* the inputs whose wires were whole at the last poll */
};

struct analog_in_state {
    int32_t readings[MAX_CHANNELS]; /* of the poll at hand, kept within their ranges */
    uint8_t beyond[MAX_CHANNELS];   /* the fault of each that was not */
    struct output_set late_types;   /* of a model that is offered with one type for all */
    uint32_t enabled;
    bool cjc_is_off, single_ended;
    unsigned mask_digits; /* 0 if it has no channel mask */
    struct output_set offsets;
    nanos offsets_paid_at; /* each offset is paid off by a wait */
};

struct digital_state {
    uint32_t switches; /* the module's own, or its main unit's */
};

struct counter_state {
    unsigned alarms;    /* as the module shows them; 0 for none */
    bool has_one_alarm; /* for both counters, which is its mode 1 */
};

struct slot_counter_state {
    uint8_t format_bytes[MAX_CHANNELS]; /* as found */
    struct output_set filter_times;     /* these cannot be read, only stored */
};

struct analog_out_state {
    bool other_sign; /* it is tried with the spelling that its model makes less likely */
    bool sign_known;
};

/* Whether a module answers a command that not every firmware has. */
enum dcon_support {
    DCON_UNTRIED,
    DCON_SUPPORTED,
    DCON_LACKING
};

struct dcon_device {
    struct dcon_target target;
    const struct module_settings *settings; /* in force; they are the set-up's */
    struct module_settings *found;          /* so are those that the module has been found with */
    struct dcon_sample *sample;             /* the inputs' */

    uint8_t support[DCON_COMMANDS];
    uint32_t config; /* TTCCFF: type, rate and format */
    uint32_t wires;  /* a bit for each channel that the module flags */
    uint32_t
        commands; /* for its counters, as control_commands() gives them; they wait to be sent */
    union {
        struct analog_in_state analog_in;
        struct analog_out_state analog_out;
        struct digital_state digital;
        struct counter_state counter;
        struct slot_counter_state slot_counter;
    };
};

enum dcon_repeat {
    ONCE,
    EACH_INPUT,
    EACH_OUTPUT /* value */
};

enum dcon_need {
    NEEDED,
    OPTIONAL
};

/* A step is left out for a module that does not have its command. Lists end with DCON_END. */
struct dcon_step {
    enum dcon_command command;
    enum dcon_repeat repeat;
    enum dcon_need need;

    /* Unless NULL, it gives the request its data, or returns false if there is nothing to ask. */
    bool (*ask)(const struct dcon_device *device, struct dcon_request *request);

    /* Unless NULL, it takes the answer, or returns false if that makes no sense. */
    bool (*take)(struct dcon_device *device, const struct dcon_request *request, const char *data);
};

#define DCON_END                                                                                   \
    {                                                                                              \
        .command = DCON_COMMANDS                                                                   \
    }

struct dcon_cursor {
    unsigned step, item;
};

/*
 * A bit for each output value that is written by itself. The rack has one number for all digital
 * outputs, but a programmable module takes them one by one.
 */
uint32_t dcon_output_items(const struct dcon_device *device);

/* One of those, out of the rack's VALUES; and its safe value. */
int32_t dcon_item_value(const struct dcon_device *device, const int32_t *values, unsigned item);
int32_t dcon_safe_value(const struct dcon_device *device, unsigned item);

/* ITEMS as the rack has them. */
struct output_set dcon_rack_values(const struct dcon_device *device,
                                   const struct output_set *items);

unsigned dcon_repeats(const struct model *model, enum dcon_repeat repeat);

/* As dcon_request(), and also false for an optional command that the module is known to lack. */
bool dcon_device_request(struct dcon_request *request, const struct dcon_device *device,
                         enum dcon_command command, unsigned item, enum dcon_need need);

/* Lost replies look like the lack of a command, so those that it seems to lack are tried anew. */
void dcon_device_probe_again(struct dcon_device *device);

/* Moves CURSOR to the next step that has a request. False, with CURSOR rewound, after the last. */
bool dcon_walk(const struct dcon_device *device, const struct dcon_step *steps,
               struct dcon_cursor *cursor, struct dcon_request *request);

/* Hands DATA to the step at CURSOR, and moves on if it makes sense. NULL skips the step. */
bool dcon_step_take(struct dcon_device *device, const struct dcon_step *steps,
                    struct dcon_cursor *cursor, const struct dcon_request *request,
                    const char *data);

/* The parts of steps that several families have. */
bool dcon_take_config(struct dcon_device *device, const struct dcon_request *request,
                      const char *data);
bool dcon_take_wires(struct dcon_device *device, const struct dcon_request *request,
                     const char *data);

/* Asks to store the type and the bits MASK of the format byte, if either differs. */
bool dcon_ask_config(const struct dcon_device *device, struct dcon_request *request, uint32_t mask,
                     uint32_t bits);

static inline bool dcon_tells_of_resets(const struct dcon_device *device)
{
    return device->support[DCON_READ_RESET] == DCON_SUPPORTED;
}

/* For a step: only its settings can show that a module without DCON_READ_RESET was swapped. */
bool dcon_may_be_spare(const struct dcon_device *device, struct dcon_request *request);

static inline int32_t wanted_value(const struct dcon_device *device, enum param_id id,
                                   unsigned item)
{
    return device->settings->values[id][item];
}

static inline int32_t found_value(const struct dcon_device *device, enum param_id id, unsigned item)
{
    return device->found->values[id][item];
}

static inline bool differs(const struct dcon_device *device, enum param_id id, unsigned item)
{
    return wanted_value(device, id, item) != found_value(device, id, item);
}

/* The safe mode is one that has values to write. */
static inline bool has_safe_values(const struct module_settings *settings)
{
    int32_t mode = settings->values[PARAM_SAFE][0];

    return mode == SAFE_CLEAR || mode == SAFE_SUBSTITUTE;
}

#endif
