/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "tests/unit/daemon/bench.h"

#include <stdio.h>

char conf_said[16384];

static void note(void *self, bool is_error, const char *line)
{
    size_t len = strlen(conf_said);

    (void)self;
    snprintf(conf_said + len, sizeof(conf_said) - len, "%s%s\n", is_error ? "" : "warning: ", line);
}

struct problems conf_listener(void)
{
    conf_said[0] = '\0';
    return (struct problems){.say = note};
}

struct conf *conf_try(const char *text)
{
    struct problems problems = conf_listener();

    return conf_parse("t.conf", text, strlen(text), &problems);
}

struct conf *conf_good(const char *text)
{
    struct conf *conf = conf_try(text);

    cr_assert(conf, "%s", conf_said);
    return conf;
}

struct plant *plant_of(const char *text)
{
    struct conf *conf = conf_good(text);
    struct plant *plant = plant_create(conf, state_open(conf->state_dir, -1), NULL, -1);

    cr_assert(plant && plant->state);
    return plant;
}

struct plant *plant_of_two(void)
{
    return plant_of(A_BUS "state_dir = \"/none/state\"; stations = (" A_CONVERTER(
        "a", "name = \"a\"; address = 5;") "," A_CONVERTER("b", "name = \"b\"; address = 6;") ");");
}

void plant_discard(struct plant *plant)
{
    struct conf *conf = (struct conf *)plant->conf;
    struct state *state = plant->state;

    plant_destroy(plant);
    state_close(state);
    conf_free(conf);
}

struct bus_snapshot *plant_staged(struct plant *plant)
{
    return (struct bus_snapshot *)plant_snapshot(plant);
}
