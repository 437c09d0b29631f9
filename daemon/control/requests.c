/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "daemon/control/requests.h"

#include <stdlib.h>
#include <string.h>

#include "daemon/control/reports.h"
#include "daemon/kinds/json.h"

enum {
    WHY_SIZE = 2560, /* room for the names of all stations */
    MAX_SLOT = 255
};

struct request {
    struct plant *plant;
    const json_t *fields;
    const struct station_conf *station; /* NULL for all */
};

PRINTF(1, 2)
static json_t *refusal(const char *format, ...)
{
    char buffer[WHY_SIZE];
    struct text text = TEXT_IN(buffer);
    va_list args;

    va_start(args, format);
    text_addv(&text, format, args);
    va_end(args);
    return json_pack("{so}", "error", show_text(buffer));
}

static size_t index_of(const struct request *request)
{
    return (size_t)(request->station - request->plant->conf->stations);
}

static json_t *each_station(const struct request *request, json_t *(*item)(struct plant *, size_t))
{
    json_t *list = json_array();

    plant_refresh(request->plant);
    for (size_t i = 0; i < request->plant->station_count; i++)
        if (!request->station || i == index_of(request))
            json_array_append_new(list, item(request->plant, i));
    return list;
}

static json_t *answer_status(const struct request *request)
{
    json_t *stations = each_station(request, report_status);

    return json_pack("{sssosososo}", "version", VERSION, "bus", report_bus(request->plant),
                     "stations", stations, "log", report_log(), "state_file",
                     report_state_file(request->plant));
}

static json_t *answer_io(const struct request *request)
{
    return json_pack("{so}", "stations", each_station(request, report_io));
}

static json_t *answer_diag(const struct request *request)
{
    return json_pack("{so}", "stations", each_station(request, report_diag));
}

static json_t *answer_latency(const struct request *request)
{
    const json_t *reset = json_object_get(request->fields, "reset");

    if (reset && !json_is_boolean(reset))
        return refusal("\"reset\" must be true or false");
    if (json_is_true(reset))
        atomic_store(&request->plant->bus.reset_latency, true);
    plant_refresh(request->plant);
    return report_latency(request->plant);
}

static json_t *answer_gsd(const struct request *request)
{
    struct plant *plant = request->plant;
    char buffer[WHY_SIZE];
    struct text why = TEXT_IN(buffer);
    const json_t *true_max_tsdr = json_object_get(request->fields, "true_max_tsdr");

    if (true_max_tsdr && !json_is_boolean(true_max_tsdr))
        return refusal("\"true_max_tsdr\" must be true or false");

    char *file =
        conf_gsd_running(plant->conf, request->station, plant->stations[index_of(request)].self,
                         &plant->timing, json_is_true(true_max_tsdr), &why);
    json_t *answer = file ? json_pack("{ss}", "gsd", file) : refusal("%s", buffer);

    free(file);
    return answer;
}

static json_t *answer_power_on(const struct request *request)
{
    const struct station_kind *kind = request->station->profile->kind;
    json_int_t slot = json_integer_value(json_object_get(request->fields, "slot"));

    if (!kind->store_power_on)
        return refusal("station \"%s\" has no modules; choose a rack", request->station->name);
    if (slot < 1 || slot > MAX_SLOT)
        return refusal("\"slot\" must be the number of a slot, from 1");
    plant_refresh(request->plant);

    struct station_view view = plant_view(request->plant, index_of(request));
    const char *objection = kind->store_power_on(&view, (unsigned)slot);

    if (objection)
        return refusal("%s", objection);
    worker_wake(request->plant->stations[index_of(request)].port->worker);
    return json_pack("{sosI}", "station", show_text(request->station->name), "slot", slot);
}

static const struct command {
    const char *name;
    json_t *(*answer)(const struct request *request); /* NULL for the monitor */
    bool needs_station;
} commands[] = {
    {"status", answer_status, false},    {"io", answer_io, false}, {"diag", answer_diag, false},
    {"latency", answer_latency, false},  {"monitor", NULL, false}, {"gsd", answer_gsd, true},
    {"power-on", answer_power_on, true},
};

/* NULL, with a text in WHY, if there is none. */
static const struct command *find_command(const char *name, struct text *why)
{
    for (size_t i = 0; name && i < COUNT(commands); i++)
        if (strcmp(commands[i].name, name) == 0)
            return &commands[i];
    text_add(why, "unknown command; \"command\" must be one of");
    for (size_t i = 0; i < COUNT(commands); i++)
        text_add(why, "%s %s", i ? "," : "", commands[i].name);
    return NULL;
}

static struct control_answer dispatch(struct plant *plant, const json_t *fields)
{
    char buffer[WHY_SIZE];
    struct text why = TEXT_IN(buffer);
    const struct command *command =
        find_command(json_string_value(json_object_get(fields, "command")), &why);
    const json_t *station = json_object_get(fields, "station");
    const char *name = json_string_value(station);
    struct request request = {plant, fields, NULL};

    if (command && station && !name && !json_is_null(station))
        text_add(&why, "\"station\" must be a station's name, in quotes");
    else if (command && (name || command->needs_station))
        request.station = conf_station(plant->conf, name, &why);
    if (!command || why.len > 0)
        return (struct control_answer){.json = refusal("%s", buffer)};
    if (command->answer)
        return (struct control_answer){.json = command->answer(&request)};
    return (struct control_answer){
        .monitor = true,
        .address = name ? plant_view(plant, index_of(&request)).dp->address : MONITOR_ALL,
    };
}

struct control_answer control_answer(struct plant *plant, const char *line, size_t len)
{
    json_t *fields = len <= CONTROL_MAX_REQUEST ? json_loadb(line, len, 0, NULL) : NULL;
    struct control_answer answer = {0};

    if (json_is_object(fields))
        answer = dispatch(plant, fields);
    else
        answer.json = refusal("a request is one line of JSON of at most %d bytes, such as "
                              "{\"command\": \"status\"}",
                              CONTROL_MAX_REQUEST);
    json_decref(fields);
    return answer;
}
