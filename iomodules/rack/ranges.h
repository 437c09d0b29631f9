/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the numbers of an analog channel mean: its range, and its data format. */
#ifndef IOMODULES_RACK_RANGES_H
#define IOMODULES_RACK_RANGES_H

#include "iomodules/rack/names.h"

/* As in DCON's format byte, and in record 6. */
enum format {
    FORMAT_ENGINEERING,
    FORMAT_PERCENT,
    FORMAT_HEX,
    FORMAT_OHMS
};

/* The standard's channel errors. */
enum channel_fault {
    FAULT_NONE = 0,
    FAULT_UNDERVOLTAGE = 2,
    FAULT_OVERVOLTAGE = 3,
    FAULT_OVERTEMPERATURE = 5,
    FAULT_LINE_BREAK = 6,
    FAULT_ABOVE_LIMIT = 7,
    FAULT_BELOW_LIMIT = 8,
};

enum {
    FIRST_SHARED_OUTPUT_RANGE = 0x30 /* the codes below it are for one channel */
};

struct span {
    int32_t least, most;
};

/* The ranges of MODEL's family, whether it has them or not. They end with an empty label. */
const struct range *family_ranges(const struct model *model);

/* For the ADAM dialect, these go before the family's. */
extern const struct range adam_ranges[], adam_rtd_ranges[];

/* What CODE means to MODEL: by its description, its dialect or its family. NULL for nothing. */
const struct range *family_range(const struct model *model, int32_t code);

/* NULL if the model has no such range. */
const struct range *model_range(const struct model *model, int32_t code);

/* The PLC's values that lie within the range. */
struct span range_span(const struct model *model, const struct range *range, enum format format);

/* What an input reads at the two ends of the range. Its span is a little wider. */
struct span range_ends(const struct range *range, enum format format);

/* What VALUE stands for, in *UNIT. */
double range_reading(const struct model *model, const struct range *range, enum format format,
                     int32_t value, const char **unit);

enum channel_fault range_fault(const struct range *range, bool over);

/* In words, for a channel of MODEL. */
const char *fault_text(const struct model *model, enum channel_fault fault);

#endif
