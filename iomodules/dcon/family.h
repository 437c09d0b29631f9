/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A family of modules turns values and settings into requests, and answers back into those. */
#ifndef IOMODULES_DCON_FAMILY_H
#define IOMODULES_DCON_FAMILY_H

#include "iomodules/dcon/device.h"

/* The characters of some requests and their replies, without checksums. */
struct dcon_traffic {
    size_t requests, chars;
};

/* What a family has no use for is NULL. */
struct dcon_family {
    const struct dcon_step *learn;     /* reads the module's settings */
    const struct dcon_step *configure; /* stores those that differ */
    nanos settling_time;               /* from such a store to the first good reading */

    const struct dcon_step *upkeep; /* goes with each round of checks */

    /* What has been read may forbid all work, or deserve a word in the log; else NULL or "". */
    const char *(*objection)(const struct dcon_device *device);
    const char *(*remark)(const struct dcon_device *device);

    const struct dcon_step *poll; /* reads all inputs */
    struct dcon_traffic (*poll_traffic)(const struct model *model, bool extended);

    /* Makes the request that sets output value ITEM. */
    void (*write)(const struct dcon_device *device, unsigned item, int32_t value,
                  struct dcon_request *request);

    /* Makes the request that reads it back. False if the module has none. */
    bool (*read_back)(const struct dcon_device *device, unsigned item, enum dcon_need need,
                      struct dcon_request *request);

    /* Finds the output value in an answer. False if it has none. */
    bool (*parse)(struct dcon_device *device, const struct dcon_request *request, const char *data,
                  int32_t *value);

    /* Tells whether a write was taken, for a family whose spelling has to be found out. */
    void (*written)(struct dcon_device *device, bool taken);

    /* Makes a request for the master's control word, which is 0 without a master, or a command. */
    bool (*control)(const struct dcon_device *device, uint32_t word, nanos now,
                    struct dcon_request *request);
    void (*controlled)(struct dcon_device *device, const struct dcon_request *request, nanos now);

    /* Forgets what may differ in another module of the model. */
    void (*forget)(struct dcon_device *device);
};

extern const struct dcon_family dcon_digital, dcon_analog_in, dcon_analog_out, dcon_counter;
extern const struct dcon_family dcon_programmable, dcon_unit_analog_in, dcon_slot_counter;

static inline const struct dcon_family *dcon_family(const struct model *model)
{
    static const struct dcon_family *const families[] = {
        [FAMILY_DIGITAL] = &dcon_digital,           [FAMILY_ANALOG_IN] = &dcon_analog_in,
        [FAMILY_ANALOG_OUT] = &dcon_analog_out,     [FAMILY_COUNTER] = &dcon_counter,
        [FAMILY_COUNTER_BANK] = &dcon_slot_counter, [FAMILY_ENCODER] = &dcon_slot_counter,
    };

    if (model_has(model, PROGRAMMABLE))
        return &dcon_programmable;
    if (model->family == FAMILY_ANALOG_IN && model_has(model, IN_UNIT))
        return &dcon_unit_analog_in;
    return families[model->family];
}

static inline const struct dcon_family *family_of(const struct dcon_device *device)
{
    return dcon_family(device->target.model);
}

#endif
