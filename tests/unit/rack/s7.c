/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "tests/unit/rack/s7.h"

void s7_enable(uint8_t enables, uint8_t mode)
{
    memcpy(vrack.station->project.slave.user_prm, (uint8_t[]){0x80, enables, mode}, 3);
}

static struct fdl_answer ask(uint8_t master, int dsap, int ssap, const uint8_t *data, size_t len)
{
    struct fdl_frame request = {FDL_SD2,      .sa = master, .fc = 0x4D, .dsap = dsap,
                                .ssap = ssap, .data = data, .len = len};

    return dp_slave_serve(&vrack.station->slave, &request, vrack.now);
}

struct fdl_answer s7_look_on(void)
{
    return ask(3, 60, 62, NULL, 0);
}

struct s7_alarm s7_fetch(void)
{
    const struct vrack_station *station = vrack.station;
    struct s7_alarm alarm = {0};

    if (vrack_request(FDL_NO_SAP, station->outputs, station->project.slave.output_len).function !=
        0x0A)
        return alarm;

    struct fdl_answer diag = vrack_diag();

    MUST(diag.len <= (size_t)station->project.gsd->values[PLC_GSD_MAX_DIAG_DATA_LEN]);
    for (size_t at = 6, len; at < diag.len; at += len) {
        len = diag.data[at] >> 6 == 2 ? 3 : diag.data[at] & 0x3F;
        MUST(len > 1 && at + len <= diag.len && alarm.len == 0, "%s",
             vrack_hex(diag.data, diag.len));
        if (diag.data[at] >> 6 == 0 && diag.data[at + 1] < 0x80)
            memcpy(alarm.block, diag.data + at, alarm.len = len);
    }
    MUST(alarm.len == 0 || (alarm.len >= 4 && diag.len <= 240));
    return alarm;
}

void s7_acknowledge(const struct s7_alarm *alarm)
{
    const uint8_t pdu[] = {0x5C, alarm->block[2], alarm->block[1], alarm->block[3]};

    MUST(ask(2, 51, 51, pdu, sizeof(pdu)).len == 0);

    struct fdl_answer reply = ask(2, 51, 51, pdu, 0);

    MUST(reply.len == sizeof(pdu) && memcmp(reply.data, pdu, sizeof(pdu)) == 0);
}

void s7_await(const char *file, int line, const char *block)
{
    nanos end = vrack.now + MS(*block ? 5000 : 1000);
    struct s7_alarm alarm;

    while ((alarm = s7_fetch()).len == 0 && vrack.now < end)
        vrack_run(MS(5));
    vrack_compare(file, line, vrack_hex(alarm.block, alarm.len), "%s", block);
    if (alarm.len > 0)
        s7_acknowledge(&alarm);
}
