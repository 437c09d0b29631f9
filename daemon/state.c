/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "daemon/state.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/clock.h"
#include "daemon/log/log.h"
#include "daemon/state_task.h"

#define RETRY_EVERY MS(500)
/* A master may end data exchange if a Write has no answer in the GSD's 3 s. */
#define STORE_PATIENCE MS(2000)
#define RELOAD_PATIENCE MS(500)
#define CLOSE_PATIENCE MS(4000)

enum commit_stage {
    COMMIT_REFUSED,
    COMMIT_QUEUED,
    COMMIT_STORING,
    COMMIT_STORED
};

struct commit {
    enum commit_stage stage;
    struct state_table changes; /* empty once it is decided */
    nanos due;
};

struct state {
    struct state_file *file;    /* as the last task left it */
    struct state_table waiting; /* changes that hold already, and that the disk has yet to take */
    struct commit commit;
    struct task *store; /* NULL unless one is under way */
    nanos store_due, retry_at;
    char error[STATE_NOTE_SIZE];
    int wake_fd;
};

struct state *state_open(const char *dir, int wake_fd)
{
    char buffer[STATE_NOTE_SIZE];
    struct text error = TEXT_IN(buffer);
    struct state_file *file = state_file_open(dir, &error);
    struct state *state = file ? calloc(1, sizeof(*state)) : NULL;

    if (error.len)
        log_daemon(EVENT_STATE_FILE_ERROR, "%s", buffer);
    if (state)
        *state = (struct state){.file = file, .wake_fd = wake_fd};
    else
        state_file_close(file);
    return state;
}

const char *state_get(const struct state *state, const char *station, const char *key)
{
    const struct state_entry *change = state_table_find(&state->waiting, station, key);

    return change ? state_change_value(change) : state_file_get(state->file, station, key);
}

bool state_is_sound(const struct state *state)
{
    return state_file_is_sound(state->file);
}

static bool add_change(const struct state *state, struct state_table *changes, const char *station,
                       const char *key, const char *value)
{
    char own_value[STATE_MAX_VALUE + 1]; /* VALUE may lie in the table that is about to move */
    bool fits = state_entry_fits(station, key, value);

    snprintf(own_value, sizeof(own_value), "%s", value ? value : STATE_ERASED);
    if (fits && state_table_put(changes, station, key, own_value))
        return true;
    log_station(EVENT_STATE_FILE_ERROR, station, NO_SLOT, "%s: cannot hold \"%s\": %s",
                state_file_path(state->file), key,
                fits ? "out of memory"
                     : "the station's name, the key or the value is too long or malformed");
    return false;
}

void state_set(struct state *state, const char *station, const char *key, const char *value)
{
    add_change(state, &state->waiting, station, key, value);
}

/* Commits */

void state_commit(struct state *state, const char *station, const struct state_change *changes,
                  size_t count)
{
    struct commit *commit = &state->commit;

    *commit = (struct commit){COMMIT_QUEUED, .due = clock_now() + STORE_PATIENCE};
    for (size_t i = 0; i < count && commit->stage == COMMIT_QUEUED; i++)
        if (!add_change(state, &commit->changes, station, changes[i].key, changes[i].value))
            state_withdraw(state);
    state_tend(state);
}

enum state_outcome state_outcome(const struct state *state)
{
    static const enum state_outcome outcomes[] = {
        [COMMIT_REFUSED] = STATE_REFUSED,
        [COMMIT_QUEUED] = STATE_UNDECIDED,
        [COMMIT_STORING] = STATE_UNDECIDED,
        [COMMIT_STORED] = STATE_COMMITTED,
    };

    return outcomes[state->commit.stage];
}

/* A store that has begun may yet reach the file, so the old values are stored again after it. */
void state_withdraw(struct state *state)
{
    struct commit *commit = &state->commit;

    if (state_outcome(state) != STATE_UNDECIDED)
        return;
    for (size_t i = 0; commit->stage == COMMIT_STORING && i < commit->changes.count; i++) {
        const struct state_entry *change = &commit->changes.entries[i];

        state_set(state, change->station, change->key,
                  state_get(state, change->station, change->key));
    }
    commit->stage = COMMIT_REFUSED;
    state_table_clear(&commit->changes);
}

/* An old value that still waits to be stored again must not replace a confirmed one. */
static void confirm_commit(struct state *state)
{
    struct state_table *changes = &state->commit.changes;

    for (size_t i = 0; i < changes->count; i++)
        state_table_put(&state->waiting, changes->entries[i].station, changes->entries[i].key,
                        NULL);
    state->commit.stage = COMMIT_STORED;
    state_table_clear(changes);
}

/* Stores */

static const char *station_concerned(const struct state *state)
{
    if (state->commit.changes.count)
        return state->commit.changes.entries->station;
    return state->waiting.count ? state->waiting.entries->station : NULL;
}

/* Trouble that lasts is logged once. */
static void note_trouble(struct state *state, const char *error)
{
    if (strcmp(error, state->error) != 0)
        log_station(EVENT_STATE_FILE_ERROR, station_concerned(state), NO_SLOT, "%s", error);
    snprintf(state->error, sizeof(state->error), "%s", error);
}

static void note_failure(struct state *state, const char *error)
{
    note_trouble(state, error);
    if (state->waiting.count)
        state->retry_at = clock_now() + RETRY_EVERY;
    else
        *state->error = '\0'; /* only a commit has failed, and that ends here */
    if (state->commit.stage == COMMIT_STORING)
        state_withdraw(state);
}

static void note_success(struct state *state, const struct state_work *work)
{
    if (*work->note)
        log_station(EVENT_STATE_FILE_ERROR, station_concerned(state), NO_SLOT, "%s", work->note);
    for (size_t i = 0; i < work->changes.count; i++) {
        const struct state_entry *stored = &work->changes.entries[i];
        const struct state_entry *wanted =
            state_table_find(&state->waiting, stored->station, stored->key);

        if (wanted && strcmp(wanted->value, stored->value) == 0)
            state_table_put(&state->waiting, stored->station, stored->key, NULL);
    }
    if (state->commit.stage == COMMIT_STORING)
        confirm_commit(state);
    if (*state->error && !state->waiting.count) {
        log_daemon(EVENT_STATE_FILE_WRITTEN, "%s is up to date again", state_file_path(work->file));
        *state->error = '\0';
    }
}

static void adopt_file(struct state *state, struct state_work *work)
{
    state_file_close(state->file);
    state->file = work->file;
    work->file = NULL;
}

static void start_store(struct state *state)
{
    char error[STATE_NOTE_SIZE];

    if (state->commit.stage == COMMIT_QUEUED)
        state->commit.stage = COMMIT_STORING;
    state->store_due = clock_now() + STORE_PATIENCE;
    state->store =
        state_task_store(state->file, &state->waiting, &state->commit.changes, state->wake_fd);
    if (state->store)
        return;
    snprintf(error, sizeof(error),
             "%s: cannot be written: %s; check the limits on memory and tasks",
             state_file_path(state->file), strerror(errno));
    note_failure(state, error);
}

/* False if a store is still under way after PATIENCE. */
static bool finish_store(struct state *state, nanos patience)
{
    if (!state->store || !task_done(state->store, patience))
        return !state->store;

    struct state_work *work = task_work(state->store);

    if (work->stored)
        note_success(state, work);
    else
        note_failure(state, work->note);
    adopt_file(state, work);
    task_release(state->store);
    state->store = NULL;
    return true;
}

static void note_delay(struct state *state)
{
    char error[STATE_NOTE_SIZE];

    snprintf(error, sizeof(error),
             "%s: the disk does not answer within %d s; look for its errors in journalctl -k",
             state_file_path(state->file), (int)(STORE_PATIENCE / MS(1000)));
    note_trouble(state, error);
    state_withdraw(state);
}

void state_tend(struct state *state)
{
    bool idle = finish_store(state, 0);
    bool committing = state_outcome(state) == STATE_UNDECIDED;
    nanos now = clock_now();

    if (idle && (committing || (state->waiting.count && now >= state->retry_at)))
        start_store(state);
    else if (!idle && (now >= state->store_due || (committing && now >= state->commit.due)))
        note_delay(state);
}

struct state_report state_report(const struct state *state)
{
    return (struct state_report){state_file_path(state->file),
                                 state->waiting.count + state->commit.changes.count,
                                 *state->error ? state->error : NULL};
}

/* Reloading and stopping */

/* The values in memory are better than none, so a file that gives none does not replace them. */
void state_reread(struct state *state)
{
    struct task *task =
        state->store || state->waiting.count ? NULL : state_task_reopen(state->file);
    struct state_work *work = task && task_done(task, RELOAD_PATIENCE) ? task_work(task) : NULL;

    if (work && *work->note)
        log_daemon(EVENT_STATE_FILE_ERROR, "%s", work->note);
    if (work && work->file && state_file_is_sound(work->file))
        adopt_file(state, work);
    task_release(task);
}

/* The store under way may lack the latest values, or have begun before the disk came back. */
static void flush(struct state *state, nanos patience)
{
    nanos end = clock_now() + patience;

    state_withdraw(state);
    if (finish_store(state, patience) && state->waiting.count) {
        start_store(state);
        finish_store(state, end - clock_now());
    }
}

static void destroy(struct state *state)
{
    task_release(state->store);
    state_table_clear(&state->waiting);
    state_file_close(state->file);
    free(state);
}

void state_take_over(struct state *state, struct state *old)
{
    flush(old, RELOAD_PATIENCE);
    for (size_t i = 0; i < old->waiting.count; i++) {
        const struct state_entry *change = &old->waiting.entries[i];

        if (!state_file_has(old->file, change))
            state_set(state, change->station, change->key, state_change_value(change));
    }
    destroy(old);
}

void state_close(struct state *state)
{
    if (!state)
        return;
    flush(state, CLOSE_PATIENCE);
    for (size_t i = 0; i < state->waiting.count; i++) {
        const struct state_entry *change = &state->waiting.entries[i];
        const char *value = state_change_value(change);

        if (!state_file_has(state->file, change))
            log_station(
                EVENT_STATE_FILE_ERROR, change->station, NO_SLOT,
                "\"%s = %s\" has not reached %s, and is lost; mend the disk, and check this "
                "setting after the next start",
                change->key, value ? value : "(none)", state_file_path(state->file));
    }
    destroy(state);
}
