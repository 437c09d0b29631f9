/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Users' own modules, each described by a file in modules.d. docs/rack.md has the keys. */
#ifndef DAEMON_KINDS_RACK_MODELS_H
#define DAEMON_KINDS_RACK_MODELS_H

#include "daemon/conf/source.h"
#include "daemon/task.h"
#include "iomodules/rack/catalogue.h"

enum {
    MAX_USER_MODELS = 256 - FIRST_USER_CODE
};

/* Starts zeroed. The models end as builtin_models does. */
struct user_models {
    size_t count;
    struct model models[MAX_USER_MODELS + 1];
};

/* Adds the model that TEXT describes, or reports why not. TEXT is as source_read() gives it. */
void user_models_add(struct user_models *models, const char *file, const char *text,
                     struct problems *problems);

/* Adds each *.ini in DIR, which may be "" or absent. */
void user_models_load(struct user_models *models, const char *dir, struct problems *problems);

/*
 * The same for the daemon's main thread: false if the disk does not answer promptly. *READING
 * starts as NULL, keeps a second task from joining one that hangs, and is to be released in the
 * end.
 */
bool user_models_load_promptly(struct user_models *models, const char *dir, unsigned *errors,
                               struct task **reading);

#endif
