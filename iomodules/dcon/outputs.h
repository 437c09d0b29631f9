/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A module's outputs: what each should be, what it is confirmed to be, and since when. */
#ifndef IOMODULES_DCON_OUTPUTS_H
#define IOMODULES_DCON_OUTPUTS_H

#include "iomodules/dcon/device.h"

enum dcon_aim {
    DCON_LEAVE,  /* the terminals are not to be touched */
    DCON_FOLLOW, /* the master's values */
    DCON_RETAIN, /* the same, if they have been followed until now */
    DCON_SAFE,
    DCON_WITHDRAW /* safe values, but only in place of a master's */
};

/* Starts zeroed. */
struct dcon_outputs {
    enum dcon_aim aim;
    struct output_set wanted, confirmed;
    nanos confirmed_at[MAX_CHANNELS];
    nanos owed_since[MAX_CHANNELS]; /* 0 for a value that is as wanted */
    uint32_t masters;               /* the values for which the terminals may hold a master's */
    bool touched;         /* any has been written to this module under the settings in force */
    uint32_t suspect;     /* the values that have just read back otherwise than written */
    unsigned wrong_reads; /* in a row */
    bool reads_back;      /* it has been seen to show a value other than 0 as that was written */
    nanos wrong_at;       /* when a value was last read back otherwise than it had been written */
    unsigned wrong_item;
    int32_t wrong_value;
};

/* Works out the values that are wanted. ORDER is as the PLC has sent it. */
void dcon_outputs_aim(struct dcon_outputs *outputs, const struct dcon_device *device,
                      enum dcon_aim aim, const struct module_outputs *order, nanos now);

/* A bit for each value that is not confirmed to be as wanted. */
uint32_t dcon_outputs_owed(const struct dcon_outputs *outputs);

/* The fault of an analog output that ORDER would take beyond its range. */
enum channel_fault dcon_outputs_excess(const struct dcon_device *device,
                                       const struct module_outputs *order, unsigned channel);

/* Since when the longest-waiting value is owed, and the request for it. There must be one. */
nanos dcon_outputs_owed_since(const struct dcon_outputs *outputs);
void dcon_outputs_write(const struct dcon_outputs *outputs, const struct dcon_device *device,
                        struct dcon_request *request);

/* When the oldest confirmation is due again, and the request that reads or writes that value. */
nanos dcon_outputs_confirm_at(const struct dcon_outputs *outputs);
void dcon_outputs_confirm(const struct dcon_outputs *outputs, const struct dcon_device *device,
                          struct dcon_request *request);

/* Whether a suspect value is to be read again or put right, and the request for that. */
bool dcon_outputs_need_repair(const struct dcon_outputs *outputs);
void dcon_outputs_repair(const struct dcon_outputs *outputs, const struct dcon_device *device,
                         struct dcon_request *request);

/* These take note of any write, whoever has asked for it. */
void dcon_outputs_sent(struct dcon_outputs *outputs, const struct dcon_request *request);
void dcon_outputs_written(struct dcon_outputs *outputs, const struct dcon_request *request,
                          nanos now);

/* VALUE has been read back. True if it proves that the terminals are not as they were written. */
bool dcon_outputs_read(struct dcon_outputs *outputs, unsigned item, int32_t value, nanos now);

/* Has every value confirmed again soon; or takes none as confirmed any more. */
void dcon_outputs_doubt(struct dcon_outputs *outputs, nanos now);
void dcon_outputs_forget(struct dcon_outputs *outputs);

#endif
