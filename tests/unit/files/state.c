/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The values in memory, and their way to a disk that fails or is held up. */
#include "daemon/state.h"

#include <fcntl.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tests/unit/files/scratch.h"
#include "tests/unit/time_limit.h"

static struct state *state;

static void settle(void)
{
    for (state_tend(state); state_report(state).waiting; state_tend(state))
        usleep(1000);
}

static void start(void)
{
    scratch_enter();
    cr_assert(freopen("log", "w", stderr));
    state = state_open("var", -1);
    state_set(state, "panel", "im1", "old");
    settle();
}

static void finish(void)
{
    state_close(state);
    scratch_leave();
}

TestSuite(state, .init = start, .fini = finish, .timeout = TIME_LIMIT);

static void commit(const char *value)
{
    struct state_change change = {"im1", ""};

    snprintf(change.value, sizeof(change.value), "%s", value);
    state_commit(state, "panel", &change, 1);
}

static enum state_outcome outcome(void)
{
    for (; state_outcome(state) == STATE_UNDECIDED; state_tend(state))
        usleep(1000);
    return state_outcome(state);
}

/* A store waits until the result is closed, as it does for another daemon. */
static int hold_folder(void)
{
    int folder = open("var", O_RDONLY);

    cr_assert_eq(flock(folder, LOCK_EX), 0);
    return folder;
}

static void expect_everywhere(const char *value)
{
    char line[64];

    cr_assert_str_eq(state_get(state, "panel", "im1"), value);
    settle();
    cr_assert_str_eq(state_get(state, "panel", "im1"), value);
    snprintf(line, sizeof(line), "\nim1 = %s\n", value);
    assert_says(scratch_get("var/state.ini"), line);
}

Test(state, a_value_holds_at_once_and_waits_for_a_failed_disk)
{
    cr_assert_eq(mkdir("var/state.ini.new", 0755), 0);
    state_set(state, "panel", "im1", "new");
    for (; !state_report(state).error; state_tend(state))
        usleep(1000);
    cr_assert_str_eq(state_get(state, "panel", "im1"), "new");
    assert_says(scratch_get("var/state.ini"), "im1 = old");
    cr_assert_eq(rmdir("var/state.ini.new"), 0);
    expect_everywhere("new");
    cr_assert_null(state_report(state).error);
}

Test(state, a_value_that_changes_during_its_store_is_stored_again)
{
    state_set(state, "panel", "im1", "first");
    state_tend(state);
    state_set(state, "panel", "im1", "second");
    expect_everywhere("second");
}

Test(state, a_commit_holds_only_once_it_is_on_disk)
{
    int folder = hold_folder();

    commit("new");
    cr_assert_eq(state_outcome(state), STATE_UNDECIDED);
    cr_assert_str_eq(state_get(state, "panel", "im1"), "old");
    close(folder);
    cr_assert_eq(outcome(), STATE_COMMITTED);
    assert_says(scratch_get("var/state.ini"), "im1 = new");
    expect_everywhere("new");
}

Test(state, a_commit_that_is_withdrawn_during_its_store_is_undone)
{
    int folder = hold_folder();

    commit("new");
    state_withdraw(state);
    close(folder);
    cr_assert_eq(outcome(), STATE_REFUSED);
    expect_everywhere("old");
}

Test(state, the_undoing_of_one_commit_does_not_replace_the_next)
{
    int folder = hold_folder();

    commit("first");
    state_withdraw(state);
    commit("second");
    close(folder);
    cr_assert_eq(outcome(), STATE_COMMITTED);
    assert_says(scratch_get("var/state.ini"), "im1 = second");
    expect_everywhere("second");
}

Test(state, a_commit_of_no_change_is_confirmed_only_when_the_disk_has_the_old_value_again)
{
    int folder = hold_folder();

    commit("new");
    state_withdraw(state);
    state_commit(state, "panel", NULL, 0);
    close(folder);
    cr_assert_eq(outcome(), STATE_COMMITTED);
    assert_says(scratch_get("var/state.ini"), "im1 = old");
}

Test(state, closing_stores_what_waits_behind_a_store)
{
    state_set(state, "panel", "address", "7");
    state_tend(state);
    state_set(state, "panel", "im1", NULL);
    state_close(state);
    state = state_open("var", -1);
    cr_assert_str_eq(state_get(state, "panel", "address"), "7");
    cr_assert_null(state_get(state, "panel", "im1"));
}

Test(state, a_damaged_file_does_not_replace_the_values_in_memory)
{
    scratch_put("var/state.ini", "junk");
    state_reread(state);
    cr_assert_str_eq(state_get(state, "panel", "im1"), "old");
}

Test(state, what_would_not_come_back_is_refused)
{
    char long_text[STATE_MAX_VALUE + 2] = "";

    memset(long_text, 'x', STATE_MAX_VALUE + 1);
    state_set(state, "panel", "k", long_text);
    state_set(state, long_text, "k", "1");
    state_set(state, "panel", "Name", "1");
    state_set(state, "panel", "", "1");
    state_set(state, "panel", "k", "a\n");
    commit("\n");
    cr_assert(state_outcome(state) == STATE_REFUSED && state_report(state).waiting == 0);
    assert_says(scratch_get("log"), "too long or malformed");
}
