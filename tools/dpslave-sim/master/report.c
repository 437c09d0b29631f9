/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What `dpslave-sim master` prints. */
#include "tools/dpslave-sim/master/report.h"

#include <jansson.h>
#include <stdio.h>

#include "tools/dpslave-sim/master/diagnosis.h"

enum {
    LINE_SIZE = 8192
};

/* Prints the form that was asked for, and frees OBJECT. */
static void emit(const struct plc_report *report, const struct text *line, json_t *object)
{
    if (report->json)
        json_dumpf(object, stdout, JSON_REAL_PRECISION(10));
    puts(report->json ? "" : line->chars);
    fflush(stdout);
    json_decref(object);
}

static json_t *json_hex(const uint8_t *bytes, size_t len)
{
    char chars[3 * PLC_MAX_DATA];
    struct text text = TEXT_IN(chars);

    text_hex(&text, bytes, len);
    return json_string(chars);
}

/* A vendor's text or a user's typing need not be UTF-8, which JSON demands. */
static json_t *json_words(const char *words)
{
    char chars[LINE_SIZE];
    struct text text = TEXT_IN(chars);

    while (*words) {
        unsigned char c = (unsigned char)*words++;

        text_add(&text, c > '~' ? "\\x%02X" : "%c", c);
    }
    return json_string(chars);
}

/* Adds an image, with a bar between the modules. */
static void add_image(struct text *line, const struct plc_project *project, const uint8_t *bytes,
                      bool inputs)
{
    const char *bar = "";

    for (size_t slot = 1; slot <= project->slot_count; slot++) {
        const struct plc_gsd_module *module = project->slots[slot].module;
        size_t len = inputs ? module->input_len : module->output_len;

        if (len == 0)
            continue;
        text_add(line, "%s", bar);
        text_hex(line, bytes, len);
        bytes += len;
        bar = " | ";
    }
    if (!*bar)
        text_add(line, "none");
}

static void add_state(const struct plc_report *report, struct text *line, json_t *object)
{
    const struct plc_master *master = report->master;
    const char *state = master->mode == PLC_STOP ? "stopped"
                        : master->conf.class2    ? "class2"
                                                 : plc_state_name(master->state);
    const char *reason = master->state == PLC_SEARCHING ? master->setback : NULL;

    text_add(line, "state %s, mode %s", state, plc_mode_name(master->mode));
    json_object_set_new(object, "state", json_string(state));
    json_object_set_new(object, "mode", json_string(plc_mode_name(master->mode)));
    if (reason) {
        text_add(line, " (%s)", reason);
        json_object_set_new(object, "reason", json_string(reason));
    }
}

static void add_inputs(const struct plc_report *report, struct text *line, json_t *object)
{
    const struct plc_master *master = report->master;

    text_add(line, "inputs ");
    add_image(line, report->project, master->inputs, true);
    json_object_set_new(object, "inputs", json_hex(master->inputs, master->slave.input_len));
}

static void add_diagnosis(const struct plc_report *report, struct text *line, json_t *object)
{
    const struct plc_master *master = report->master;

    text_add(line, "diagnosis ");
    const char *words = line->chars + line->len;

    plc_diag_describe(line, master->diag, master->diag_len, report->project->gsd);
    json_object_set_new(object, "diag", json_hex(master->diag, master->diag_len));
    json_object_set_new(object, "diag_text", json_words(words));
}

void plc_report_news(const struct plc_report *report, unsigned news, nanos now)
{
    static const struct {
        unsigned bit;
        const char *event;
        void (*add)(const struct plc_report *report, struct text *line, json_t *object);
    } kinds[] = {
        {PLC_NEW_DIAG, "diagnosis", add_diagnosis},
        {PLC_NEW_STATE, "state", add_state},
        {PLC_NEW_INPUTS, "inputs", add_inputs},
    };
    json_int_t ms = (now - report->start) / MS(1);

    for (size_t i = 0; i < COUNT(kinds); i++) {
        if (!(news & kinds[i].bit))
            continue;
        char chars[LINE_SIZE];
        struct text line = TEXT_IN(chars);
        json_t *object = json_pack("{ss sI}", "event", kinds[i].event, "time_ms", ms);

        text_add(&line, "%8.3f  ", (double)ms / 1000);
        kinds[i].add(report, &line, object);
        emit(report, &line, object);
    }
}

static void add_alarm(const struct plc_report *report, const struct plc_alarm *alarm,
                      struct text *line, json_t *object)
{
    const char *words = line->chars + line->len;

    plc_alarm_describe(line, alarm);
    json_object_update_new(object,
                           json_pack("{sI ss si si ss? si so ss}", "time_ms",
                                     (json_int_t)((alarm->at - report->start) / MS(1)), "type",
                                     plc_alarm_type_name(alarm), "slot", alarm->slot, "number",
                                     alarm->specifier / 8, "direction", plc_alarm_direction(alarm),
                                     "ob", (int)plc_alarm_ob(alarm), "data",
                                     json_hex(alarm->data, alarm->len), "text", words));
}

void plc_report_new_alarms(const struct plc_report *report, unsigned long first)
{
    const struct plc_alarms *alarms = &report->master->alarms;

    for (unsigned long number = first; number < alarms->count; number++) {
        const struct plc_alarm *alarm = plc_alarms_entry(alarms, number);
        char chars[LINE_SIZE];
        struct text line = TEXT_IN(chars);
        json_t *object = json_pack("{ss}", "event", "alarm");

        text_add(&line, "%8.3f  alarm ", (double)(alarm->at - report->start) / MS(1000));
        add_alarm(report, alarm, &line, object);
        emit(report, &line, object);
    }
}

void plc_report_alarms(const struct plc_report *report)
{
    const struct plc_alarms *alarms = &report->master->alarms;
    char chars[2 * LINE_SIZE];
    struct text line = TEXT_IN(chars);
    json_t *entries = json_array();

    text_add(&line, "ok alarms %lu, open %lu", alarms->count, alarms->count - alarms->settled);
    for (unsigned long number = alarms->count; number-- > plc_alarms_oldest(alarms);) {
        const struct plc_alarm *alarm = plc_alarms_entry(alarms, number);
        json_t *entry = json_object();

        text_add(&line, "; %.3f ", (double)(alarm->at - report->start) / MS(1000));
        add_alarm(report, alarm, &line, entry);
        json_array_append_new(entries, entry);
    }
    emit(report, &line,
         json_pack("{sb sI sI so}", "ok", true, "count", (json_int_t)alarms->count, "open",
                   (json_int_t)(alarms->count - alarms->settled), "alarms", entries));
}

void plc_report_ok(const struct plc_report *report)
{
    emit(report, &(struct text){.chars = "ok"}, json_pack("{sb}", "ok", true));
}

static void emit_error(const struct plc_report *report, const char *why, json_t *object)
{
    char chars[LINE_SIZE];
    struct text line = TEXT_IN(chars);

    text_add(&line, "error: %s", why);
    json_object_set_new(object, "error", json_words(why));
    emit(report, &line, object);
}

void plc_report_error(const struct plc_report *report, const char *why)
{
    emit_error(report, why, json_pack("{sb}", "ok", false));
}

static void add_job_error(const struct plc_job *job, struct text *line, json_t *object)
{
    if (job->state == PLC_JOB_REFUSED) {
        text_add(line, "%s (", plc_record_error_name(job->error[1]));
        text_hex(line, job->error, sizeof(job->error));
        text_add(line, ")");
        json_object_set_new(object, "code", json_hex(&job->error[1], 1));
        return;
    }
    text_add(line, "%s", job->failure);
    if (job->error[2])
        text_add(line, " (reason %02X)", job->error[2]);
}

void plc_report_job(const struct plc_report *report)
{
    const struct plc_job *job = &report->master->records.job;
    const char *service = job->write ? "write" : "read";
    bool ok = job->state == PLC_JOB_DONE;
    json_t *object = json_pack("{sb ss si si}", "ok", ok, "service", service, "slot", job->slot,
                               "index", job->index);
    char chars[LINE_SIZE];
    struct text line = TEXT_IN(chars);

    text_add(&line, "%s%s %u:%u", ok ? "ok " : "", service, job->slot, job->index);
    if (!ok) {
        text_add(&line, ": ");
        add_job_error(job, &line, object);
        emit_error(report, chars, object);
        return;
    }
    if (!job->write) {
        text_add(&line, " = ");
        text_hex(&line, job->data, job->len);
        json_object_set_new(object, "data", json_hex(job->data, job->len));
    }
    emit(report, &line, object);
}

void plc_report_summary(const struct plc_report *report)
{
    const struct plc_master *master = report->master;
    const struct {
        const char *name;
        unsigned long value;
    } counters[] = {
        {"cycles", master->cycles},
        {"restarts", master->restarts},
        {"retries", master->link.retry_count},
        {"bad_replies", master->link.bad_replies},
    };
    json_t *object = json_pack("{sb}", "ok", true);
    char chars[LINE_SIZE];
    struct text line = TEXT_IN(chars);

    text_add(&line, "ok ");
    add_state(report, &line, object);
    for (size_t i = 0; i < COUNT(counters); i++) {
        text_add(&line, ", %s %lu", counters[i].name, counters[i].value);
        json_object_set_new(object, counters[i].name, json_integer((json_int_t)counters[i].value));
    }
    text_add(&line, ", outputs ");
    add_image(&line, report->project, master->outputs, false);
    json_object_set_new(object, "outputs", json_hex(master->outputs, master->slave.output_len));
    text_add(&line, ", ");
    add_inputs(report, &line, object);
    text_add(&line, ", ");
    add_diagnosis(report, &line, object);
    emit(report, &line, object);
}
