/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "tools/dpslavectl/listen/findings.h"

#include "daemon/kinds/json.h"
#include "dp/slave.h"
#include "tools/dpslavectl/decode.h"
#include "tools/dpslavectl/listen/block.h"
#include "tools/dpslavectl/out.h"

enum {
    BLOCK_SIZE = 16384
};

static json_t *if_known(int number)
{
    return show_number(number != CENSUS_UNKNOWN, number);
}

static json_t *if_any(unsigned number)
{
    return show_number(number != 0, number);
}

static json_t *in_hex(const struct census_bytes *bytes)
{
    char chars[3 * FDL_MAX_FRAME + 1];
    struct text text = TEXT_IN(chars);

    text_hex(&text, bytes->at, bytes->len);
    return show_text(bytes->len ? chars : NULL);
}

static void decode_frame(struct decoder *decoder, struct fdl_frame frame, struct decoded *decoded)
{
    static uint8_t wire[FDL_MAX_FRAME];

    decode_telegram(decoder, wire, fdl_encode(&frame, wire), decoded);
}

/* The decoder reads dialogues, so it is given the request and the reply once more. */
static json_t *diagnosis_in_words(uint8_t address, const struct census_station *station)
{
    static struct decoder decoder;
    static struct decoded decoded;
    const struct census_bytes *prm = &station->parameters, *diag = &station->diagnosis;
    struct fdl_frame request = {.sd = FDL_SD2,
                                .da = address,
                                .fc = FDL_REQUEST | FDL_SRD_HIGH,
                                .dsap = DP_SAP_SET_PRM,
                                .ssap = DP_SAP_MASTER,
                                .data = prm->at,
                                .len = prm->len};

    if (diag->len == 0)
        return json_null();
    if (prm->len > 0)
        decode_frame(&decoder, request, &decoded);
    request.dsap = DP_SAP_SLAVE_DIAG;
    request.len = 0;
    decode_frame(&decoder, request, &decoded);
    decode_frame(&decoder,
                 (struct fdl_frame){.sd = FDL_SD2,
                                    .sa = address,
                                    .fc = FDL_DL,
                                    .dsap = DP_SAP_MASTER,
                                    .ssap = DP_SAP_SLAVE_DIAG,
                                    .data = diag->at,
                                    .len = diag->len},
                 &decoded);
    return show_text(decoded.text);
}

static json_t *station_block(uint8_t address, const struct census_station *station)
{
    static char chars[BLOCK_SIZE];
    struct text block = TEXT_IN(chars);

    block_write(address, station, &block);
    return show_text(block.len ? chars : NULL);
}

static json_t *station_to_json(uint8_t address, const struct census_station *station)
{
    return out_need(json_pack(
        "{si ss so so so so so sI sI sI sI so so so so so}", "address", address, "role",
        station->is_master ? "master" : "slave", "ident", if_known(station->ident), "profile",
        show_text(block_profile(station->ident)), "master", if_known(station->master),
        "input_bytes", if_known(census_input_bytes(station)), "output_bytes",
        if_known(census_output_bytes(station)), "requests", (json_int_t)station->requests,
        "exchanges", (json_int_t)station->exchanges, "retries", (json_int_t)station->retries,
        "unanswered", (json_int_t)station->unanswered, "diagnosis", in_hex(&station->diagnosis),
        "diagnosis_text", diagnosis_in_words(address, station), "parameters",
        in_hex(&station->parameters), "identifiers", in_hex(&station->identifiers), "block",
        station_block(address, station)));
}

static void add_stations(json_t *object, const struct census *census)
{
    json_t *stations = json_array(), *absent = json_array();

    for (unsigned address = 0; address < FDL_BROADCAST; address++) {
        const struct census_station *station = &census->stations[address];

        if (station->is_master || station->answers)
            json_array_append_new(stations, station_to_json((uint8_t)address, station));
        else if (station->unanswered > 0)
            json_array_append_new(absent, json_integer(address));
    }
    json_object_set_new(object, "stations", stations);
    json_object_set_new(object, "absent", absent);
}

/* Returns whether the gateway can keep up, or null if that cannot be told. */
static json_t *judge(const struct findings *findings, struct text *verdict)
{
    const struct fdl_advice *advice = &findings->advice;

    if (!findings->baud) {
        text_add(verdict, findings->heard_bytes
                              ? "bytes arrive, but no valid telegram; check that A and B are not "
                                "swapped, and that the port can make the bus's rate"
                              : "the bus is silent; check the cable and that the PLC is on");
        return json_null();
    }
    if (advice->waits >= advice->needs) {
        text_add(verdict,
                 "this gateway can keep up with the PLC as it is: the PLC waits %u bit times for "
                 "a reply, and this port needs about %u",
                 advice->waits, advice->needs);
        return json_true();
    }
    if (advice->waits || advice->hidden) {
        text_add(verdict, "this gateway cannot keep up with the PLC as it is: ");
        fdl_advice_explain(advice, verdict);
        return json_false();
    }
    text_add(verdict,
             "the slot time has not shown itself, so listen for longer; this "
             "port needs about %u bit times",
             advice->needs);
    return json_null();
}

json_t *findings_to_json(const struct findings *findings)
{
    const struct fdl_advice *advice = &findings->advice;
    char chars[OUT_TEXT_SIZE];
    struct text verdict = TEXT_IN(chars);
    json_t *keeps_up = judge(findings, &verdict);
    json_t *object = out_need(
        json_pack("{so so so so so so so ss sI sI}", "device", show_text(findings->device), "chip",
                  show_text(findings->chip), "baud", if_any(findings->baud), "slot_time_bits",
                  if_any(advice->measured), "least_slot_time_bits", if_any(advice->needs),
                  "advised_slot_time_bits",
                  json_is_true(keeps_up) ? json_null() : if_any(advice->advised), "keeps_up",
                  keeps_up, "verdict", chars, "telegrams", (json_int_t)findings->census->telegrams,
                  "damaged_frames", (json_int_t)findings->census->damaged));

    add_stations(object, findings->census);
    return object;
}
