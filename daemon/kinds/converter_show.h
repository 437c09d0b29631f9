/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A running converter, as dpslavectl and the LEDs show it. */
#ifndef DAEMON_KINDS_CONVERTER_SHOW_H
#define DAEMON_KINDS_CONVERTER_SHOW_H

#include "daemon/kinds/kind.h"
#include "iomodules/converter/converter.h"

void converter_show_status(const struct station_view *view, json_t *slots, json_t *details);
void converter_show_io(const struct station_view *view, json_t *channels);
void converter_show_diag(const struct station_view *view, json_t *entries);
enum indicator converter_health(const struct station_view *view);
const struct light_pattern *converter_show_lights(const struct station_view *view,
                                                  enum indicator indicator, nanos now);
void converter_advise(const struct station_view *view, nanos now, struct text *advice);

#endif
