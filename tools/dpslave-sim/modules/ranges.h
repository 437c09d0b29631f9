/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The analog input ranges, and how a reading is written in each data format. */
#ifndef TOOLS_DPSLAVE_SIM_MODULES_RANGES_H
#define TOOLS_DPSLAVE_SIM_MODULES_RANGES_H

#include "base/text.h"
#include "tools/dpslave-sim/modules/line.h"

enum sim_sensor {
    SENSOR_VOLTS,
    SENSOR_MILLIVOLTS, /* only its engineering field is in mV */
    SENSOR_CURRENT,
    SENSOR_THERMOCOUPLE,
    SENSOR_RTD
};

struct sim_range {
    unsigned type;
    enum sim_sensor sensor;
    double least, most; /* in V, mA or degrees Celsius */
    int decimals;       /* of the five digits in an engineering field */
    double least_ohms, most_ohms;
};

/* What TYPE means to this module. One that no module accepts gives some range. */
const struct sim_range *sim_range(const struct sim_module *module, unsigned type);

/* VALUE is within the range. With UNIPOLAR, types 07 and 1A start at zero in percent and hex. */
void sim_add_field(struct text *text, const struct sim_range *range, unsigned format, double value,
                   bool unipolar);

#endif
