/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The PLC's part of the bench: its project, its start-up, its cycles and its records. */
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "iomodules/rack/params.h"
#include "tests/unit/rack/bench.h"

#define PATIENCE MS(2000)

void vrack_new_projects(const struct conf *conf)
{
    static struct plc_gsd gsd;
    static const struct profile *profile;
    static unsigned ident;

    if (conf->stations[0].profile != profile || conf->stations[0].ident != ident) {
        char chars[256];
        struct text why = TEXT_IN(chars);
        char *file = conf_gsd(conf, conf->stations, false, &why);

        MUST(file, "%s", chars);
        MUST(plc_gsd_read(&gsd, file, strlen(file)) && gsd.finding_count == 0, "line %u: %s",
             gsd.findings[0].line, gsd.findings[0].text);
        free(file);
        profile = conf->stations[0].profile;
        ident = conf->stations[0].ident;
    }
    for (size_t i = 0; i < COUNT(vrack.stations); i++) {
        plc_project_init(&vrack.stations[i].project, &gsd);
        memset(vrack.stations[i].outputs, 0, sizeof(vrack.stations[i].outputs));
    }
}

void vrack_place(struct vrack_station *station, const char *module)
{
    char name[64], chars[256];
    struct text error = TEXT_IN(chars);

    snprintf(name, sizeof(name), "%.*s", (int)strcspn(module, "|"), module);
    /* A station with local parameters ignores the PLC's, so their length does not limit its slots.
     */
    if (station->conf->local &&
        station->project.slave.user_prm_len > PLC_MAX_USER_PRM - PARAM_MAX_BLOCK)
        station->project.slave.user_prm_len = PLC_MAX_USER_PRM - PARAM_MAX_BLOCK;
    MUST(plc_project_add(&station->project, name, &error), "%s", chars);
}

void vrack_set(unsigned slot, const char *name, const char *format, ...)
{
    char value[64], chars[1024];
    struct text error = TEXT_IN(chars);
    va_list args;

    va_start(args, format);
    vsnprintf(value, sizeof(value), format, args);
    va_end(args);
    MUST(plc_project_set(&vrack.station->project, slot, name, value, &error), "%s", chars);
}

void vrack_use_cfg(const char *identifiers)
{
    struct plc_slave *slave = &vrack.station->project.slave;
    struct vbytes cfg = vbytes("%s", identifiers);

    memcpy(slave->cfg, cfg.at, cfg.len);
    slave->cfg_len = cfg.len;
}

static struct fdl_frame frame_for(int sap, const uint8_t *data, size_t len)
{
    return (struct fdl_frame){FDL_SD2,
                              .sa = 2,
                              .fc = 0x4D,
                              .dsap = sap,
                              .ssap = sap == FDL_NO_SAP ? sap : 62,
                              .data = data ? data : (const uint8_t *)"",
                              .len = len};
}

static struct fdl_answer ask(struct vrack_station *station, int sap, const uint8_t *data,
                             size_t len)
{
    struct fdl_frame request = frame_for(sap, data, len);
    struct fdl_answer answer = dp_slave_serve(&station->slave, &request, vrack.now);

    dp_slave_heard(&station->slave, &request, vrack.now);
    return answer;
}

struct fdl_answer vrack_request(int sap, const uint8_t *data, size_t len)
{
    return ask(vrack.station, sap, data, len);
}

void vrack_control(uint8_t command)
{
    uint8_t data[] = {command, 0};
    struct fdl_frame request = frame_for(58, data, sizeof(data));

    dp_slave_global_control(&vrack.station->slave, &request, vrack.now);
}

void vrack_cycle(struct vrack_station *station)
{
    dp_slave_expire(&station->slave, vrack.now);
    if (station->exchanging)
        ask(station, FDL_NO_SAP, station->outputs, station->project.slave.output_len);
}

struct fdl_answer vrack_diag(void)
{
    return vrack_request(60, NULL, 0);
}

uint8_t vrack_offer(void)
{
    const struct plc_slave *slave = &vrack.station->project.slave;
    uint8_t prm[7 + PLC_MAX_USER_PRM] = {0x88, 5, 10, 11, slave->ident >> 8, slave->ident & 0xFF};

    vrack.station->exchanging = false;
    memcpy(prm + 7, slave->user_prm, slave->user_prm_len);
    vrack_request(61, prm, 7 + slave->user_prm_len);
    vrack_request(62, slave->cfg, slave->cfg_len);
    return vrack_diag().data[0];
}

bool vrack_ready(void)
{
    const uint8_t *diag = vrack_diag().data;

    return !(diag[0] & 0x02) && !(diag[1] & 0x03);
}

void vrack_connect(void)
{
    MUST((vrack_offer() & ~0x08) == 0, "%s", vrack.station->slave.status.refusal.why);
    WITHIN(MS(30000), vrack_ready());
    vrack.station->exchanging = true;
    vrack_cycle(vrack.station);
}

static void send_outputs(void)
{
    vrack_cycle(vrack.station);
    vrack_run(MS(40) * 115200 / vrack.line.conf.baud);
}

void vrack_put(unsigned slot, const char *bytes)
{
    const struct plc_slot *place = &vrack.station->project.slots[slot];
    struct vbytes parsed = vbytes("%s", bytes);

    MUST(parsed.len == place->module->output_len, "%s", bytes);
    memcpy(vrack.station->outputs + place->output_at, parsed.at, parsed.len);
    send_outputs();
}

void vrack_put_word(unsigned slot, unsigned channel, int value)
{
    uint8_t *word =
        vrack.station->outputs + vrack.station->project.slots[slot].output_at + 2 * (size_t)channel;

    word[0] = (uint8_t)((unsigned)value >> 8);
    word[1] = (uint8_t)value;
    send_outputs();
}

const uint8_t *vrack_inputs(unsigned slot)
{
    struct vrack_station *station = vrack.station;
    struct fdl_answer answer = station->exchanging ? ask(station, FDL_NO_SAP, station->outputs,
                                                         station->project.slave.output_len)
                                                   : ask(station, 56, NULL, 0);

    MUST(answer.len == station->project.slave.input_len && answer.data, "%zu bytes", answer.len);
    return answer.data + station->project.slots[slot].input_at;
}

int vrack_word(unsigned slot, unsigned channel)
{
    const uint8_t *word = vrack_inputs(slot) + 2 * (size_t)channel;

    return (int16_t)(word[0] << 8 | word[1]);
}

const char *vrack_hex(const uint8_t *bytes, size_t len)
{
    static char chars[1024];
    struct text text = TEXT_IN(chars);

    text_hex(&text, bytes, len);
    return chars;
}

static bool same(const uint8_t *got, size_t len, const struct vbytes *wanted)
{
    return len == wanted->len && memcmp(got, wanted->at, len) == 0;
}

void vrack_await_inputs(const char *file, int line, unsigned slot, const char *bytes)
{
    size_t len = vrack.station->project.slots[slot].module->input_len;
    struct vbytes wanted = vbytes("%s", bytes);

    for (nanos end = vrack.now + PATIENCE; !same(vrack_inputs(slot), len, &wanted);
         vrack_run(MS(5)))
        if (vrack.now > end)
            vrack_fail(file, line, "inputs", " expected %s, got %s", bytes,
                       vrack_hex(vrack_inputs(slot), len));
}

bool vrack_diag_is(const char *blocks)
{
    struct fdl_answer diag = vrack_diag();
    struct vbytes wanted = vbytes("%s", blocks);

    return same(diag.data + 6, diag.len - 6, &wanted);
}

bool vrack_has_fault(void)
{
    return vrack_diag().data[0] & 0x08;
}

void vrack_await_diag(const char *file, int line, const char *blocks)
{
    for (nanos end = vrack.now + PATIENCE; !vrack_diag_is(blocks); vrack_run(MS(5))) {
        struct fdl_answer diag = vrack_diag();

        if (vrack.now > end)
            vrack_fail(file, line, "diagnosis", " expected %s, got %s", blocks,
                       vrack_hex(diag.data + 6, diag.len - 6));
    }
}

static const char *serve(struct dp_job *job)
{
    static char error[16];
    struct station_view view = vrack_view();

    view.conf->profile->kind->serve(&view, job);
    for (; !view.conf->profile->kind->settle(&view, job); state_tend(view.state))
        usleep(200);
    snprintf(error, sizeof(error), "error %02X", job->error);
    return job->error ? error : vrack_hex(job->data, job->write ? 0 : job->len);
}

const char *vrack_read(unsigned slot, unsigned index, size_t len)
{
    return serve(&(struct dp_job){.slot = (uint8_t)slot, .index = (uint8_t)index, .len = len});
}

const char *vrack_write(unsigned slot, unsigned index, const char *bytes)
{
    struct vbytes parsed = vbytes("%s", bytes);
    struct dp_job job = {
        .write = true, .slot = (uint8_t)slot, .index = (uint8_t)index, .len = parsed.len};

    memcpy(job.data, parsed.at, parsed.len);
    return serve(&job);
}

void vrack_compare(const char *file, int line, const char *got, const char *format, ...)
{
    char wanted[1024];
    va_list args;

    va_start(args, format);
    vsnprintf(wanted, sizeof(wanted), format, args);
    va_end(args);

    bool equal = strcmp(got, wanted) == 0;

    if (!equal && *got != 'e' && *wanted != 'e') {
        struct vbytes ours = vbytes("%s", got), theirs = vbytes("%s", wanted);

        equal = same(ours.at, ours.len, &theirs);
    }
    if (!equal)
        vrack_fail(file, line, "bytes", " expected \"%s\", got \"%s\"", wanted, got);
}
