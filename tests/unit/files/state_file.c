/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/util.h"
#include "daemon/state_file.h"
#include "tests/unit/files/scratch.h"
#include "tests/unit/time_limit.h"

#define HEAD "[state]\nversion = 1\n"
#define PANEL "[station 1]\nName = panel\naddress = 5\n"
#define END "[end]\ncomplete = yes\n"

static struct state_file *file;
static char error[1000];

static void finish(void)
{
    state_file_close(file);
    scratch_leave();
}

TestSuite(state_file, .init = scratch_enter, .fini = finish, .timeout = TIME_LIMIT);

static struct state_file *open_file(void)
{
    struct text text = TEXT_IN(error);
    struct state_file *opened = state_file_open("var/lib", &text);

    cr_assert(opened);
    return opened;
}

static void reopen(void)
{
    state_file_close(file);
    file = open_file();
}

static void start_with(const char *text)
{
    scratch_put("var/lib/state.ini", text);
    reopen();
}

static bool set_in(struct state_file *target, const char *station, const char *key,
                   const char *value)
{
    struct text text = TEXT_IN(error);
    struct state_table changes = {0};
    bool stored = state_table_put(&changes, station, key, value ? value : STATE_ERASED) &&
                  state_file_store(target, &changes, &text);

    state_table_clear(&changes);
    return stored;
}

static bool set(const char *station, const char *key, const char *value)
{
    return set_in(file, station, key, value);
}

static const char *get(const char *station, const char *key)
{
    const char *value = state_file_get(file, station, key);

    return value ? value : "(absent)";
}

Test(state_file, the_folder_is_made_by_the_first_write)
{
    reopen();
    cr_assert_str_empty(error);
    cr_assert(set("panel", "address", NULL));
    cr_assert_neq(access("var", F_OK), 0);
    cr_assert(set("panel", "address", "7"), "%s", error);
    reopen();
    cr_assert_str_eq(get("panel", "address"), "7");
    cr_assert(set("panel", "address", NULL));
    reopen();
    cr_assert_null(state_file_get(file, "panel", "address"));
}

Test(state_file, an_unchanged_value_is_not_written)
{
    start_with(HEAD PANEL END);
    cr_assert(set("panel", "address", state_file_get(file, "panel", "address")));
    cr_assert_str_eq(scratch_get("var/lib/state.ini"), HEAD PANEL END);
}

Test(state_file, any_name_and_value_comes_back)
{
    static const char *const odd[] = {"", " ", " a ", "a ;b", "#", "[end]", "a=b:c", "%41", "a\\"};
    char name[STATE_MAX_STATION + 1] = "", key[STATE_MAX_KEY + 1] = "";
    char value[STATE_MAX_VALUE + 1] = "";

    reopen();
    for (size_t i = 0; i < COUNT(odd); i++) {
        cr_assert(set(odd[i], "k", odd[i]), "%s", error);
        reopen();
        cr_assert_str_eq(get(odd[i], "k"), odd[i]);
    }
    memset(key, 'k', STATE_MAX_KEY);
    for (unsigned round = 0; round < 8; round++) {
        for (unsigned i = 0; i < STATE_MAX_STATION; i++)
            name[i] = (char)(1 + (round * STATE_MAX_STATION + i) % 255);
        for (unsigned i = 0; i < STATE_MAX_VALUE; i++)
            value[i] = (char)(round < 3 ? " ;\\"[round] : ' ' + (int)(round + i) % 95);
        cr_assert(set(name, key, value), "%s", error);
        reopen();
        cr_assert_str_empty(error);
        cr_assert_str_eq(get(name, key), value);
    }
}

Test(state_file, other_entries_and_another_daemons_writes_are_preserved)
{
    start_with(HEAD PANEL "future.key = x\n[station 2]\nName = gone\naddress = 9\n" END);

    struct state_file *other = open_file();

    cr_assert(set_in(other, "pump", "address", "3"));
    state_file_close(other);
    cr_assert(set("panel", "address", "6") && set("panel", "locked", "1"));
    reopen();
    cr_assert_str_eq(get("panel", "future.key"), "x");
    cr_assert_str_eq(get("gone", "address"), "9");
    cr_assert_str_eq(get("pump", "address"), "3");
    cr_assert_str_eq(get("panel", "locked"), "1");
}

Test(state_file, each_damaged_file_is_reported_and_kept)
{
    static const char *const damaged[] = {
        "",
        "\x01\x02",
        PANEL END,
        HEAD PANEL,
        HEAD PANEL "junk\n" END,
        HEAD PANEL "address = 6\n" END,
        HEAD PANEL "k = %4\n" END,
        HEAD PANEL "[station 2]\nk = 1\n" END,
        "[state]\nversion = 1x\n" PANEL END,
    };
    char aside[64];

    for (size_t i = 0; i < COUNT(damaged); i++) {
        start_with(damaged[i]);
        assert_says(error, "state.ini.damaged-N");
        cr_assert_null(state_file_get(file, "panel", "address"));
        cr_assert_str_eq(scratch_get("var/lib/state.ini"), damaged[i]);
        cr_assert(set("panel", "address", "8"), "%s", error);
        snprintf(aside, sizeof(aside), "var/lib/state.ini.damaged-%zu", i + 1);
        assert_says(error, basename(aside));
        cr_assert_str_eq(scratch_get(aside), damaged[i]);
        reopen();
        cr_assert_str_eq(get("panel", "address"), "8");
    }
}

Test(state_file, truncation_at_any_byte_is_noticed)
{
    static const char whole[] = HEAD PANEL END;

    for (size_t len = 0; len < strlen(whole) - 1; len++) {
        scratch_put_bytes("var/lib/state.ini", whole, len);
        reopen();
        assert_says(error, "is damaged");
    }
}

Test(state_file, an_unreadable_file_is_kept_too)
{
    scratch_put("var/lib/state.ini", HEAD PANEL END);
    cr_assert(chmod("var/lib/state.ini", 0) == 0 && chmod("var/lib", 0777) == 0);
    scratch_be_ordinary(true);
    reopen();
    assert_says(error, "permission denied");
    cr_assert(set("panel", "address", "8"), "%s", error);
    scratch_be_ordinary(false);
    chmod("var/lib/state.ini.damaged-1", 0644);
    cr_assert_str_eq(scratch_get("var/lib/state.ini.damaged-1"), HEAD PANEL END);
}

Test(state_file, a_newer_version_is_left_alone)
{
    static const char newer[] = "[state]\nversion = 2\nsome new syntax\n";

    start_with(newer);
    assert_says(error, "version 2");
    cr_assert_not(set("panel", "address", "8"));
    assert_says(error, "upgrade dpslaved");
    cr_assert_str_eq(scratch_get("var/lib/state.ini"), newer);
}

static void assert_old_value_stands(void)
{
    cr_assert_str_eq(get("panel", "address"), "5");
    cr_assert_str_eq(scratch_get("var/lib/state.ini"), HEAD PANEL END);
    cr_assert_str_eq(scratch_get("var/lib/state.ini.new"), "(absent)");
    cr_assert(set("panel", "address", "8"), "%s", error);
}

Test(state_file, a_full_disk_keeps_the_old_value)
{
    struct rlimit usual;

    start_with(HEAD PANEL END);
    signal(SIGXFSZ, SIG_IGN);
    getrlimit(RLIMIT_FSIZE, &usual);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){40, usual.rlim_max});

    bool stored = set("panel", "address", "8");

    setrlimit(RLIMIT_FSIZE, &usual);
    cr_assert_not(stored);
    assert_says(error, "make room");
    assert_old_value_stands();
}

Test(state_file, an_unwritable_folder_keeps_the_old_value)
{
    start_with(HEAD PANEL END);
    chmod("var/lib", 0555);
    scratch_be_ordinary(true);

    bool stored = set("panel", "address", "8");

    scratch_be_ordinary(false);
    chmod("var/lib", 0755);
    cr_assert_not(stored);
    assert_says(error, "Permission denied");
    assert_old_value_stands();
}

/* Stores ever higher counts, and tells the pipe of each one that is said to be safe. */
static void count_until_killed(int pipe_fd, long count)
{
    char text[24];

    do {
        snprintf(text, sizeof(text), "%ld", ++count);
    } while (set("panel", "count", text) && write(pipe_fd, &count, sizeof(count)) > 0);
    _exit(1);
}

Test(state_file, a_kill_at_any_instant_loses_nothing_that_was_confirmed)
{
    unsigned seed = 1;
    long stored = 0;

    start_with(HEAD PANEL END);
    for (int round = 0; round < 40; round++) {
        int ends[2];
        long confirmed;
        pid_t child = pipe(ends) == 0 ? fork() : -1;

        cr_assert_geq(child, 0);
        if (child == 0)
            count_until_killed(ends[1], stored);
        close(ends[1]);
        cr_assert_gt(read(ends[0], &confirmed, sizeof(confirmed)), 0);
        usleep((unsigned)rand_r(&seed) % 3000);
        kill(child, SIGKILL);
        waitpid(child, NULL, 0);
        while (read(ends[0], &confirmed, sizeof(confirmed)) > 0)
            continue;
        close(ends[0]);
        reopen();
        cr_assert_str_empty(error);
        cr_assert_str_eq(get("panel", "address"), "5");
        stored = strtol(get("panel", "count"), NULL, 10);
        cr_assert(stored == confirmed || stored == confirmed + 1);
    }
}
