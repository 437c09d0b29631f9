/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Any values in the state file, under stations of each kind that stores some. They must start all
 * the same, with a usable address and settings.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "daemon/control/requests.h"
#include "iomodules/rack/rack.h"
#include "tests/fuzz/support/fuzz.h"

static const char conf_text[] = "bus = { device = \"/nonexistent/bus\"; };\n"
                                "stations = (\n"
                                "  { name = \"panel\"; address = 126; parameters = \"local\";\n"
                                "    port = { device = \"/nonexistent/a\"; };\n"
                                "    slots = ({ module = \"i-87019R\"; address = 1; }, { module = "
                                "\"i-87024\"; address = 2; },\n"
                                "             { module = \"i-87082\"; address = 3; }); },\n"
                                "  { name = \"scale\"; address = 6; profile = \"i-7550\";\n"
                                "    port = { device = \"/nonexistent/b\"; }; }\n"
                                ");\n";

static struct conf *conf;
static char path[CONF_PATH_SIZE + 16];

static void clean_up(void)
{
    unlink(path);
    rmdir(conf->state_dir);
}

static void prepare(void)
{
    conf = conf_parse(FUZZ_FILE, conf_text, strlen(conf_text), &(struct problems){0});
    REQUIRE(conf);
    snprintf(conf->state_dir, sizeof(conf->state_dir), "/tmp/dpslaved-fuzz-XXXXXX");
    REQUIRE(mkdtemp(conf->state_dir) && atexit(clean_up) == 0);
    snprintf(path, sizeof(path), "%s/state.ini", conf->state_dir);
}

/* The input is the rack's entries. What follows a [station 2] in it is the converter's. */
static void write_state(const uint8_t *data, size_t size)
{
    FILE *file = fopen(path, "w");

    REQUIRE(file);
    fputs("[state]\nversion = 1\n[station 1]\nName = panel\n", file);
    fwrite(data, 1, size, file);
    fputs("\n[end]\ncomplete = yes\n", file);
    REQUIRE(fclose(file) == 0);
}

static void check_rack(const struct plant_station *station)
{
    const struct rack_conf *rack = &((const struct rack *)station->slave.app.self)->conf;
    char chars[200];
    struct text why = TEXT_IN(chars);

    REQUIRE(station->slave.status.address <= 126 && station->slave.status.address != 6);
    for (size_t i = 0; i < rack->slot_count; i++)
        REQUIRE(params_check(&rack->slots[i].model, &rack->slots[i].settings, &why));
}

static void check_shown(struct plant *plant, const char *request)
{
    json_t *answer = control_answer(plant, request, strlen(request)).json;

    REQUIRE(json_array_size(json_object_get(answer, "stations")) == 2);
    json_decref(answer);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (!conf)
        prepare();
    write_state(data, size);

    struct state *state = state_open(conf->state_dir, -1);
    struct plant *plant = plant_create(conf, state, NULL, -1);

    REQUIRE(plant);
    check_rack(&plant->stations[0]);
    check_shown(plant, "{\"command\": \"status\"}");
    check_shown(plant, "{\"command\": \"io\"}");
    plant_destroy(plant);
    state_close(state);
    return 0;
}
