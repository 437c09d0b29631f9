/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What is the matter with the bus or a station, in a word, in a sentence, and what to do. */
#ifndef DAEMON_PLANT_CONDITION_H
#define DAEMON_PLANT_CONDITION_H

#include "daemon/plant/plant.h"

/* Traffic counts as present for this long. */
#define CONDITION_MEMORY MS(2000)

struct verdict {
    const char *condition; /* as in docs/control.md */
    char summary[400];
    char advice[800]; /* "" if there is nothing to do */
};

static inline bool is_recent(nanos time, nanos now)
{
    return time != 0 && now - time < CONDITION_MEMORY;
}

/* All of these go by the snapshot that was collected last. */
enum indicator station_indicator(struct plant *plant, size_t station);
enum indicator worst_indicator(struct plant *plant);
const struct light_pattern *station_lights(struct plant *plant, size_t station,
                                           enum indicator indicator);
struct verdict bus_verdict(const struct plant *plant);
struct verdict station_verdict(struct plant *plant, size_t station);

/* One line, for systemctl status. */
void plant_headline(struct plant *plant, struct text *line);

#endif
