/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a module owes the plant, as it follows from its state. Nothing here changes that state. */
#ifndef IOMODULES_DCON_DUTY_H
#define IOMODULES_DCON_DUTY_H

#include "iomodules/dcon/module.h"

bool dcon_module_follows(const struct dcon_module *module);

/* The one place that decides whether the terminals follow the master, go safe or are left. */
enum dcon_aim dcon_module_aim(const struct dcon_module *module, nanos now);

/* Some terminal is not yet where it should be. */
bool dcon_module_owes_outputs(const struct dcon_module *module);

/* Its terminals may hold a master's values, which its host watchdog would end. */
bool dcon_module_may_be_unsafe(const struct dcon_module *module);

/* A bit for each value whose safe one may be written without waiting for an answer. */
uint32_t dcon_module_releasable(const struct dcon_module *module);

/*
 * A silent module gets those while no other can have taken its place, and at least once if it may
 * hold a master's values. One that has given another name gets none.
 */
bool dcon_module_may_be_written_blindly(const struct dcon_module *module, nanos now);

/* Until when its inputs are good, if they stay so for LIFE; NEVER if it shows none as good. */
nanos dcon_module_good_until(const struct dcon_module *module, nanos life);

/* When it is to be shown as faulty, unless it answers first. */
nanos dcon_module_overdue_at(const struct dcon_module *module, nanos life);

/* It has gone unheard for long enough, and has not shown since that it is the same module. */
bool dcon_module_may_be_swapped(const struct dcon_module *module, nanos now);

/* It is away, and may as well be pulled out. One that refuses its name is known to be there. */
bool dcon_module_may_be_gone(const struct dcon_module *module);

#endif
