/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A rack's extended diagnosis: the vendor's device block, or the standard's blocks for slots. */
#ifndef IOMODULES_RACK_DIAGNOSIS_H
#define IOMODULES_RACK_DIAGNOSIS_H

#include "iomodules/rack/configuration.h"

/* As in the module status block. */
enum slot_status {
    SLOT_GOOD,
    SLOT_FAULT,
    SLOT_WRONG,
    SLOT_MISSING
};

struct slot_diagnosis {
    enum slot_status status;      /* of the module as a whole */
    uint8_t faults[MAX_CHANNELS]; /* enum channel_fault */
};

enum slot_status slot_status_of(const struct module_report *report);

/* The same, but a faulty channel makes a good module a faulty one. */
enum slot_status slot_status_with_channels(const struct slot_diagnosis *slot);

/* None for a module that is not online, or a channel whose diagnosis is off. */
enum channel_fault reported_fault(const struct module_report *report,
                                  const struct module_settings *settings, unsigned channel);

/* Fills in all of DIAG but serial and not_ready, as for a master that has enabled nothing. */
void diagnosis_encode(const struct rack_conf *conf, const struct rack_layout *layout,
                      const struct slot_diagnosis *slots, struct dp_diag *diag);

/* Turns that into what a master with these ENABLES gets, which has room for an alarm if need be. */
void diagnosis_adapt(const struct rack_conf *conf, struct dp_enables enables, struct dp_diag *diag);

/* The longest, with the six standard bytes and an alarm. */
size_t diagnosis_most(const struct rack_profile *profile);

/* Adds the texts for it. */
void diagnosis_gsd(const struct rack_profile *profile, struct gsd *gsd);

#endif
