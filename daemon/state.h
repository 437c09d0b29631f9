/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * What stations remember across restarts. The values are at hand in memory, and a task takes them
 * to the state file, so a slow or hung disk holds nobody up. Trouble is logged here.
 */
#ifndef DAEMON_STATE_H
#define DAEMON_STATE_H

#include <stdbool.h>
#include <stddef.h>

enum {
    STATE_MAX_STATION = 63, /* bytes, of any kind */
    STATE_MAX_KEY = 63,     /* characters from a-z, 0-9, '_' and '.' */
    STATE_MAX_VALUE = 140   /* printable ASCII characters */
};

struct state;

/*
 * Reads the file in DIR; only this call waits for the disk without a limit. The eventfd WAKE_FD,
 * unless it is -1, will tell when state_tend() has work. NULL only for lack of memory.
 */
struct state *state_open(const char *dir, int wake_fd);

/* Starts what is due, and takes in what is done. To be called a few times a second. */
void state_tend(struct state *state);

/* NULL if absent. The value lasts until STATE is next changed or tended. */
const char *state_get(const struct state *state, const char *station, const char *key);

/* False if the file is there but gave no values. */
bool state_is_sound(const struct state *state);

/* Sets a value, or with NULL removes it. That holds at once, and is tried until the disk has it. */
void state_set(struct state *state, const char *station, const char *key, const char *value);

struct state_change {
    char key[STATE_MAX_KEY + 1];
    char value[STATE_MAX_VALUE + 1];
};

enum state_outcome {
    STATE_UNDECIDED,
    STATE_COMMITTED, /* the disk has all of the values */
    STATE_REFUSED    /* the old values stand */
};

/*
 * For values that somebody waits to have confirmed: they hold only once the disk has them, and are
 * refused if it fails or takes 2 s. The outcome of the last commit must have been decided.
 */
void state_commit(struct state *state, const char *station, const struct state_change *changes,
                  size_t count);
enum state_outcome state_outcome(const struct state *state);

/* Refuses a commit that is undecided. */
void state_withdraw(struct state *state);

struct state_report {
    const char *path;
    size_t waiting;    /* values that are not on disk yet */
    const char *error; /* why they are held up, or NULL */
};

struct state_report state_report(const struct state *state);

/* Reads the file afresh, unless values wait for it, or the disk does not answer promptly. */
void state_reread(struct state *state);

/* Closes OLD. What its disk does not take promptly goes into STATE instead. */
void state_take_over(struct state *state, struct state *old);

/* Gives the disk a few seconds for what waits, and logs what is lost. STATE may be NULL. */
void state_close(struct state *state);

#endif
