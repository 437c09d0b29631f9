/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Class 1 masters: the PLC, and a rival that comes now and then and heeds no one's lock. */
#include <string.h>

#include "tests/world/judges.h"

#define CONTROL_GAP MS(100)

enum {
    TRIES = 4,
    FOREIGN_ADDRESS = 40,
    MASTER_SAP = 62,
    LOCK = 0x80,
    UNLOCK_REQ = 0x40,
    WD_ON = 0x08,
    CLEAR_DATA = 0x02,
    NOT_READY_OR_FAULT = 0x46, /* in the first byte of a diagnosis */
    STAT_DIAG = 0x02,          /* in the second */
    DECOY_SERIAL = INT_MAX
};

void plc_restart(struct master *master)
{
    EACH (link, link, master->links, STATIONS)
        *link = (struct link){.project = link->project, .count_bits = PLC_FC_FCB};
}

static bool in_clear(const struct master *master)
{
    return world.now < master->clear_until;
}

static size_t write_prm(const struct project *project, uint8_t request, uint8_t *data)
{
    const uint8_t head[] = {request | (project->watchdog_10ms ? WD_ON : 0),
                            project->watchdog_10ms,
                            1,
                            0,
                            0xD9,
                            0x50,
                            0};

    memcpy(data, head, sizeof(head));
    memcpy(data + sizeof(head), project->prm, project->prm_len);
    return sizeof(head) + project->prm_len;
}

static size_t write_data(const struct telegram *telegram, uint8_t *data)
{
    const struct project *project = telegram->project;

    switch (telegram->service) {
    case SET_PRM:
    case UNLOCK:
        return write_prm(project, telegram->service == UNLOCK ? UNLOCK_REQ : LOCK, data);
    case CHK_CFG:
        memcpy(data, project->cfg, project->cfg_len);
        return project->cfg_len;
    case DATA_EXCHANGE:
    case WRONG_LENGTH:
        return image_outputs(telegram->station, project, telegram->serial, data) +
               (telegram->service == WRONG_LENGTH);
    default:
        return 0;
    }
}

static void write_request(struct telegram *telegram, uint8_t count_bits)
{
    static const int saps[FOREIGN] = {
        [SLAVE_DIAG] = 60, [SET_PRM] = 61, [UNLOCK] = 61, [CHK_CFG] = 62};
    uint8_t data[PLC_MAX_DATA] = {0};
    int sap = saps[telegram->service];
    struct plc_frame frame = {.da = (uint8_t)telegram->station->address,
                              .sa = telegram->master->address,
                              .fc = PLC_FC_REQUEST | PLC_FC_SRD_HIGH | count_bits,
                              .dsap = sap ? sap : PLC_NO_SAP,
                              .ssap = sap ? MASTER_SAP : PLC_NO_SAP,
                              .data = data,
                              .len = write_data(telegram, data)};

    telegram->len = plc_frame_encode(&frame, telegram->bytes);
}

static void take_diagnosis(const struct master *master, struct station *station, struct link *link,
                           const struct plc_frame *reply)
{
    if (!plc_frame_has_data(reply) || reply->len < 6)
        fail(LIVENESS, NULL, "station %u gives no diagnosis", station->address);

    bool ready = link->started && !(reply->data[0] & NOT_READY_OR_FAULT);

    if (ready && reply->data[3] == master->address) {
        diagnosis_take(station, link, reply->data, reply->len);
        link->next = reply->data[1] & STAT_DIAG ? SLAVE_DIAG : DATA_EXCHANGE;
    } else {
        link->next = ready && master != world.masters ? DATA_EXCHANGE : SET_PRM;
        link->started = false;
    }
}

static void take_reply(const struct telegram *request, struct link *link,
                       const struct plc_frame *reply)
{
    bool accepted = plc_frame_is_ack(reply) || plc_frame_has_data(reply);

    if (request->service == SLAVE_DIAG) {
        take_diagnosis(request->master, request->station, link, reply);
    } else if (request->service == SET_PRM) {
        link->next = CHK_CFG;
    } else if (request->service == CHK_CFG || request->service == UNLOCK || !accepted) {
        link->started = request->service == CHK_CFG;
        link->next = SLAVE_DIAG;
    } else {
        inputs_check(request->station, link, reply);
        if (reply->kind != PLC_FRAME_SC && reply->fc == PLC_FC_DH)
            link->next = SLAVE_DIAG;
    }
}

void plc_send(struct master *master, struct station *station, enum service service)
{
    struct link *link = &master->links[station - world.stations];
    struct telegram request = {service, master, station, link->project,
                               .serial = in_clear(master) ? 0 : master->serial};
    struct plc_frame reply;

    write_request(&request, link->count_bits);
    link->asked_at = world.now;
    for (unsigned try = 0; try < TRIES; try++) {
        if (wire_send(&request, &reply)) {
            link->count_bits = (link->count_bits ^ PLC_FC_FCB) | PLC_FC_FCV;
            take_reply(&request, link, &reply);
            return;
        }
    }
    *link = (struct link){.project = link->project, .count_bits = PLC_FC_FCB};
}

static void send_control(struct master *master)
{
    const uint8_t data[] = {in_clear(master) ? CLEAR_DATA : 0, 0};
    struct telegram control = {.service = in_clear(master) ? CLEAR : OPERATE, .master = master};
    struct plc_frame frame = {.da = PLC_BROADCAST,
                              .sa = master->address,
                              .fc = PLC_FC_REQUEST | PLC_FC_SDN_HIGH,
                              .dsap = 58,
                              .ssap = MASTER_SAP,
                              .data = data,
                              .len = sizeof(data)};

    master->said_clear = in_clear(master);
    master->control_at = world.now + CONTROL_GAP;
    control.len = plc_frame_encode(&frame, control.bytes);
    wire_send(&control, NULL);
}

/* Another station's outputs, which happen to spell a Data_Exchange for one of ours. */
static void send_decoy(struct master *master)
{
    unsigned index = roll(world.station_count);
    struct telegram decoy = {DATA_EXCHANGE, master, &world.stations[index],
                             master->links[index].project, .serial = DECOY_SERIAL};
    struct telegram outer = {.service = FOREIGN, .master = master};

    write_request(&decoy, PLC_FC_FCB);
    if (decoy.len > PLC_MAX_DATA)
        return;

    struct plc_frame frame = {.da = FOREIGN_ADDRESS,
                              .sa = master->address,
                              .fc = PLC_FC_REQUEST | PLC_FC_SRD_HIGH,
                              .dsap = PLC_NO_SAP,
                              .ssap = PLC_NO_SAP,
                              .data = decoy.bytes,
                              .len = decoy.len};

    outer.len = plc_frame_encode(&frame, outer.bytes);
    wire_send(&outer, NULL);
}

/* Outputs change quickly, or stand for seconds, so that a lost write is not hidden by the next. */
static void run_program(struct master *master)
{
    if (world.now < master->outputs_at)
        return;
    master->serial = 1 + roll(DECOY_SERIAL - 1);
    master->outputs_at = world.now + between(MS(10), one_in(12) ? MS(15000) : MS(400));
}

static void hold_token(struct master *master)
{
    run_program(master);
    if (world.now >= master->control_at || master->said_clear != in_clear(master))
        send_control(master);
    EACH_STATION (station) {
        enum service next = master->links[station - world.stations].next;
        bool empty = next == DATA_EXCHANGE && in_clear(master) && master->fail_safe;

        plc_send(master, station, empty ? FAIL_SAFE : next);
    }
    if (world.now < world.noisy_until)
        send_decoy(master);
}

void plc_cycle(void)
{
    nanos end = world.now + world.cycle_time;

    EACH (master, master, world.masters, MASTERS)
        if (world.now >= master->silent_until && world.now < master->leaves_at)
            hold_token(master);
    run_until(end);
}
