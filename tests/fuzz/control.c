/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Any line on the control socket, to stations that have neither threads nor ports. Each gets an
 * answer that can be sent as one line, and nothing but a JSON object gets more than a refusal.
 */
#include <stdlib.h>
#include <string.h>

#include "daemon/control/requests.h"
#include "tests/fuzz/support/fuzz.h"

static const char conf_text[] =
    "bus = { device = \"/nonexistent/bus\"; };\n"
    "state_dir = \"/nonexistent\";\n"
    "stations = (\n"
    "  { name = \"panel\"; address = 5; port = { device = \"/nonexistent/dcon\"; };\n"
    "    slots = ({ module = \"i-87055\"; address = 1; }); },\n"
    "  { name = \"scale\"; address = 6; profile = \"i-7550\";\n"
    "    port = { device = \"/nonexistent/a\"; }; },\n"
    "  { name = \"S\303\274d\"; profile = \"pne-422\"; port = { "
    "device = \"/nonexistent/b\"; }; }\n"
    ");\n";

static struct plant *the_plant(void)
{
    static struct plant *plant;

    if (!plant) {
        struct conf *conf =
            conf_parse(FUZZ_FILE, conf_text, strlen(conf_text), &(struct problems){0});

        REQUIRE(conf);
        plant = plant_create(conf, state_open(conf->state_dir, -1), NULL, -1);
        REQUIRE(plant);
    }
    return plant;
}

static void check_answer(const json_t *answer)
{
    const json_t *error = json_object_get(answer, "error");
    char *line = json_dumps(answer, JSON_COMPACT);

    REQUIRE(json_object_size(answer) > 0 && line && !strchr(line, '\n'));
    REQUIRE(!error || (json_object_size(answer) == 1 && json_string_length(error) > 0));
    free(line);
}

static void ask(const char *line, size_t len)
{
    struct control_answer answer = control_answer(the_plant(), line, len);
    json_t *request = json_loadb(line, len, 0, NULL);

    REQUIRE(answer.monitor == !answer.json);
    if (answer.json)
        check_answer(answer.json);
    if (!json_is_string(json_object_get(request, "command")))
        REQUIRE(json_object_get(answer.json, "error"));
    json_decref(request);
    json_decref(answer.json);
}

/* Mutations seldom leave JSON whole, so the input also serves as the values of a good request. */
static void ask_well_formed(struct tape *tape)
{
    static const char *const commands[] = {"status", "io",       "diag",   "latency",
                                           "gsd",    "power-on", "monitor"};
    static const char *const names[] = {"panel", "scale", "S\303\274d"};
    json_t *request = json_pack("{ss}", "command", commands[take_below(tape, COUNT(commands))]);
    unsigned name = take_below(tape, COUNT(names) + 1);

    json_object_set_new(request, "slot", json_integer(take_byte(tape) - 2));
    json_object_set_new(request, "station",
                        name < COUNT(names) ? json_string(names[name])
                                            : json_stringn((const char *)tape->bytes, tape->len));

    char *line = json_dumps(request, 0);

    REQUIRE(line);
    ask(line, strlen(line));
    free(line);
    json_decref(request);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size > 0 && data[0] < ' ')
        ask_well_formed(&(struct tape){data, size});
    else
        ask((const char *)data, size);
    return 0;
}
