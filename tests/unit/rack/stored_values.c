/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Safe and power-on values: the order of their bytes, and storing them without the terminals. */
#include "tests/unit/rack/bench.h"

RACK_SUITE(rack_stored_values);

static uint32_t ever_on;

static void note_outputs(void)
{
    ever_on |= MODULE(1)->digital_out;
}

static void hang(void)
{
    vrack.halted = true;
    vrack_run(MS(1100));
}

static const struct firmware {
    const char *version;
    unsigned flags;
} firmwares[] = {{"A1.9", 0},
                 {"A1.10", 0},
                 {"A2.0", 0},
                 {"A2.0", SIM_LOW_BYTE_FIRST},
                 {"B1.1", SIM_LOW_BYTE_FIRST}};

static void try_byte_order(const char *slot, const struct firmware *firmware, bool direct,
                           uint32_t stored)
{
    vrack_about("%s, %s, flags %X, direct %d, stored %04X", slot, firmware->version,
                firmware->flags, direct, stored);
    vrack_build(.keys = LOCAL, SLOTS(slot));
    sim_set_firmware(MODULE(1), firmware->version);
    MODULE(1)->eeprom.data_flags = firmware->flags;
    MODULE(1)->eeprom.safe_bits = stored;
    MODULE(1)->switches[SIM_DIRECT_STORE] = direct;
    ever_on = 0;
    vrack.watch = note_outputs;
    vrack_connect();
    MUST(!vrack_has_fault() && MODULE(1)->eeprom.safe_bits == 0x0001);
    hang();
    MUST(MODULE(1)->digital_out == 0x0001);
    MODULE(1)->counts.eeprom_writes = 0;
    vrack_restart();
    vrack_connect();
    vrack_control(0x02);
    vrack_run(MS(300));
    MUST(ever_on == 0x0001 && MODULE(1)->digital_out == 0x0001, "%04X", ever_on);
    MUST(MODULE(1)->counts.eeprom_writes == 0 && MODULE(1)->eeprom.data_flags == firmware->flags);
}

Test(rack_stored_values, a_value_given_low_byte_first_is_never_taken_for_another)
{
    static const char *const slots[] = {"i-87057|safe = \"substitute\"; substitute = 0x0001;",
                                        "i-87061|safe = \"substitute\"; substitute = 0x0001;"};
    static const uint32_t stored[] = {0x0000, 0x0001, 0x0100};

    for (size_t i = 0; i < COUNT(slots) * COUNT(firmwares) * COUNT(stored) * 2; i++)
        try_byte_order(slots[i % 2], &firmwares[i / 12], i / 2 % 2, stored[i / 4 % 3]);
}

Test(rack_stored_values, a_power_on_value_given_low_byte_first_reaches_the_plc_as_it_is)
{
    for (size_t i = 0; i < COUNT(firmwares); i++) {
        vrack_build(SLOTS("i-87057"));
        sim_set_firmware(MODULE(1), firmwares[i].version);
        MODULE(1)->eeprom.data_flags = firmwares[i].flags;
        MODULE(1)->eeprom.power_on_bits = 0x1234;
        vrack_connect();
        vrack_run(MS(100));
        expect_bytes(vrack_read(1, 128, 2), "12 34");
    }
}

static void stay_at_rest(void)
{
    MUST(MODULE(1)->digital_out == 0 && MODULE(1)->analog_out[1] == 0);
}

static const struct {
    const char *slot;
    bool direct;
} outputs[] = {
#define DIGITAL(model)                                                                             \
    {                                                                                              \
        model "|safe = \"substitute\"; substitute = 0x06;", true                                   \
    }
#define ANALOG(model, direct)                                                                      \
    {                                                                                              \
        model "|safe = \"substitute\"; substitute = 6000;", direct                                 \
    }
    DIGITAL("i-87041"),       DIGITAL("i-87054"),       DIGITAL("i-87055"),
    DIGITAL("i-87057"),       DIGITAL("i-87061"),       DIGITAL("i-87063"),
    DIGITAL("i-87064"),       DIGITAL("i-87065"),       DIGITAL("i-87066"),
    DIGITAL("i-87068"),       DIGITAL("i-87069"),       ANALOG("i-87024", true),
    ANALOG("i-87028C", true), ANALOG("i-87022", false), ANALOG("i-87026", false),
};

static bool has_stored_it(void)
{
    return MODULE(1)->eeprom.safe_bits == 6 || about(MODULE(1)->eeprom.safe[1], 6);
}

static unsigned driven_to_store;

static void count_stores(void *context, const char *request, nanos end)
{
    (void)context;
    (void)end;
    driven_to_store += strncmp(request, "~0A5", 4) == 0 || strncmp(request, "$0A4", 4) == 0;
}

Test(rack_stored_values, a_safe_value_is_stored_the_old_way_only_where_the_new_one_is_lacking)
{
    for (size_t i = 0; i < 3 * COUNT(outputs); i++) {
        bool direct = outputs[i / 3].direct && i % 3 == 0;

        vrack_about("%s, case %zu", outputs[i / 3].slot, i % 3);
        vrack_build(.keys = LOCAL, SLOTS(outputs[i / 3].slot));
        MODULE(1)->switches[SIM_DIRECT_STORE] = direct;
        MODULE(1)->switches[SIM_REFUSES_UNKNOWN] = i % 3 == 2;
        driven_to_store = 0;
        vrack.line.on_request = count_stores;
        vrack_connect();
        MUST(has_stored_it() && !vrack_has_fault() && (driven_to_store == 0) == direct);
    }
}

Test(rack_stored_values, a_described_digital_output_gets_the_new_way_if_it_is_an_i_87k)
{
    scratch_put("modules.d/a.ini", "name = i-87037\nfamily = digital\noutputs = 16\n");
    scratch_put("modules.d/b.ini", "name = I-7050\nfamily = digital\ninputs = 7\noutputs = 8\n");
    for (int is_87k = 0; is_87k < 2; is_87k++) {
        vrack_build(.keys = LOCAL, SLOTS(is_87k ? "i-87037|safe = \"substitute\"; substitute = 6;"
                                                : "I-7050|safe = \"substitute\"; substitute = 6;"));
        MODULE(1)->switches[SIM_DIRECT_STORE] = true;
        driven_to_store = 0;
        vrack.line.on_request = count_stores;
        vrack_connect();
        MUST(has_stored_it() && (driven_to_store == 0) == is_87k);
    }
}

Test(rack_stored_values, a_power_on_value_is_stored_while_the_terminals_rest)
{
    static const char *const rows[][2] = {
        {"i-87064", "06"}, {"i-87057", "0006"}, {"i-87024", "1770"}, {"i-87028C", "1770"}};

    for (size_t i = 0; i < COUNT(rows); i++) {
        vrack_about("%s", rows[i][0]);
        vrack_start(SLOTS(rows[i][0]));

        struct station_view view = vrack_view();

        vrack.watch = stay_at_rest;
        expect_bytes(vrack_write(1, i < 2 ? 128 : 129, rows[i][1]), "%s", "");
        vrack_control(0x02);
        vrack_run(MS(100));
        MUST(!view.conf->profile->kind->store_power_on(&view, 1));
        WITHIN(MS(1000),
               MODULE(1)->eeprom.power_on_bits == 6 || about(MODULE(1)->eeprom.power_on[1], 6));
        vrack_run(MS(300));
    }
}

Test(rack_stored_values, a_lost_reply_does_not_send_a_module_the_old_way)
{
    for (unsigned lost_at = 0; lost_at < 25; lost_at++) {
        vrack_about("after %u requests", lost_at);
        vrack_build(.keys = LOCAL, SLOTS(outputs[2].slot));
        driven_to_store = 0;
        vrack.line.on_request = count_stores;
        while (MODULE(1)->counts.requests < lost_at)
            vrack_run(MS(1) / 4);
        MODULE(1)->faults.drop = 1;
        vrack_connect();
        MUST(has_stored_it() && driven_to_store == 0);
    }
}
