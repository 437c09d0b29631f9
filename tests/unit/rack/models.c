/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Every model and variant, from the GSD to the terminals and back. The rows are the manuals'. */
#include <stdio.h>

#include "tests/unit/rack/bench.h"

RACK_SUITE(rack_models);

enum kind {
    DIO,
    AI,
    AO,
    COUNTER,
    TWO_WAY,
    BANK,
    ENCODER
};

/* An analog module's INPUTS or OUTPUTS channel reads or puts out VALUE at SIGNAL, as it starts. */
static const struct row {
    const char *names;
    enum kind kind;
    unsigned inputs, outputs;
    const char *cfg, *variant_cfg;
    double signal;
    int value;
} rows[] = {
#define D(names, in, out, cfg, variant)                                                            \
    {                                                                                              \
        names, DIO, in, out, cfg, variant, 0, 0                                                    \
    }
    D("i-87040", 32, 0, "13", "13 C0 03 5F"),
    D("i-87041 i-8041", 0, 32, "23", NULL),
    D("i-87046 i-87051 i-87053 i-87053-A5", 16, 0, "11", "11 C0 01 4F"),
    D("i-87052 i-87058 i-87059", 8, 0, "10", "10 C0 00 47"),
    D("i-87054 i-87055", 8, 8, "30", "30 C0 00 47"),
    D("i-87057 i-87061 i-8037 i-8056 i-8057", 0, 16, "21", NULL),
    D("i-87063", 4, 4, "30", "30 C0 00 43"),
    D("i-87064 i-87065 i-87066 i-87068 i-87069", 0, 8, "20", NULL),
    D("i-8040", 32, 0, "13", NULL),
    D("i-8042", 16, 16, "31", NULL),
    D("i-8051 i-8053", 16, 0, "11", NULL),
    D("i-8052 i-8058", 8, 0, "10", NULL),
    D("i-8054 i-8055 i-8077", 8, 8, "30", NULL),
    D("i-8060", 0, 6, "20", NULL),
    D("i-8063", 4, 4, "30", NULL),
    D("i-8064 i-8065 i-8066 i-8068 i-8069", 0, 8, "20", NULL),
    {"i-87013", AI, 4, 0, "53", NULL, 7, 70},
    {"i-87015 i-87015P", AI, 7, 0, "56", NULL, 7, 70},
    {"i-87017 i-87017R i-8017H i-8017HS", AI, 8, 0, "57", NULL, 1.125, 1125},
    {"i-8017HS-S", AI, 16, 0, "5F", NULL, 0.5, 500},
    {"i-87017RC", AI, 8, 0, "57", NULL, 2.25, 2250},
    {"i-87017ML i-87017-A5", AI, 8, 0, "57", NULL, 15, 15},
    {"i-87018 i-87018R", AI, 8, 0, "57", "57 C0 01 40", 0.125, 1250},
    {"i-87018Z", AI, 10, 0, "59", "59 C0 02 40", 0.125, 1250},
    {"i-87019R", AI, 8, 0, "57", "57 C0 02 40", 1.125, 1125},
    {"i-87022 i-87026", AO, 0, 2, "61", NULL, 2.5, 2500},
    {"i-87024 i-8024", AO, 0, 4, "63", NULL, 2.25, 2250},
    {"i-87028C", AO, 0, 8, "67", NULL, 2.25, 2250},
    {"i-87082", COUNTER, 2, 2, "53 10 20", NULL, 0, 0},
    {"i-8050", TWO_WAY, 16, 16, "31", NULL, 0, 0},
    {"i-8080", BANK, 8, 0, "C0 00 2F", NULL, 0, 0},
    {"i-8093W", ENCODER, 3, 0, "C0 00 0C", NULL, 0, 0}, /* our own: the manuals have none */
};

struct trial {
    const struct row *row;
    const char *name;
    bool variant, little;
};

static void add_number(struct text *text, unsigned len, bool little, uint32_t value)
{
    for (unsigned i = 0; i < len; i++)
        text_add(text, "%02X ", value >> 8 * (little ? i : len - 1 - i) & 0xFF);
}

static uint32_t pattern_of(unsigned round)
{
    return round ? 0x6DC94B35 : ~0x6DC94B35U;
}

static void try_digital(const struct trial *trial, unsigned round)
{
    const struct row *row = trial->row;
    uint32_t pattern = pattern_of(round);
    uint32_t in = pattern & low_bits(row->inputs), out = ~pattern << 1 & low_bits(row->outputs);
    char in_chars[512], out_chars[64];
    struct text inputs = TEXT_IN(in_chars), outputs = TEXT_IN(out_chars);

    sim_set_inputs(MODULE(1), in);
    add_number(&inputs, (row->inputs + 7) / 8, trial->little, in);
    for (unsigned i = 0; trial->variant && i < row->inputs; i++)
        add_number(&inputs, 2, trial->little,
                   MODULE(1)->counter[i] = (pattern + 0x0701 * i) & 0xFFFF);
    add_number(&outputs, (row->outputs + 7) / 8, trial->little, out);
    add_number(&outputs, trial->variant ? (row->inputs + 7) / 8 : 0, false, 0);
    vrack_put(1, out_chars);
    MUST(MODULE(1)->digital_out == out, "%X", MODULE(1)->digital_out);
    if (row->inputs > 0)
        expect_inputs(1, in_chars);
}

static void try_analog_in(const struct trial *trial, unsigned round)
{
    int sign = round ? -1 : 1;
    char chars[512];
    struct text inputs = TEXT_IN(chars);

    for (int i = 0; i < (int)trial->row->inputs; i++, sign = -sign) {
        MODULE(1)->analog_in[i] = trial->row->signal * (i + 1) * sign;
        add_number(&inputs, 2, trial->little, (uint32_t)(trial->row->value * (i + 1) * sign));
    }
    MODULE(1)->cjc = 27.5 * sign;
    add_number(&inputs, trial->variant ? 2 : 0, trial->little, (uint32_t)(275 * sign));
    expect_inputs(1, chars);
}

static void try_analog_out(const struct trial *trial, unsigned first)
{
    const struct row *row = trial->row;
    char chars[128];
    struct text outputs = TEXT_IN(chars);

    for (unsigned i = 0; i < row->outputs; i++)
        add_number(&outputs, 2, trial->little, (uint32_t)row->value * (i + first));
    vrack_put(1, chars);
    for (unsigned i = 0; i < row->outputs; i++)
        MUST(about(MODULE(1)->analog_out[i], row->signal * (i + first)), "channel %u", i);
}

static void try_counter(const struct trial *trial, unsigned round)
{
    MODULE(1)->counter[round] = 0x81020304;
    MODULE(1)->counter[!round] = 0;
    vrack_put(1, round ? "E0" : "D0");
    MUST(MODULE(1)->digital_out == 1U << round);
    if (trial->little)
        expect_inputs(1, round ? "00*4 04 03 02 81 00" : "04 03 02 81 00*5");
    else
        expect_inputs(1, round ? "00*4 81 02 03 04 00" : "81 02 03 04 00*5");
}

enum {
    TWO_WAY_OUTPUTS = 0x0F3C
};

static void try_two_way(const struct trial *trial, unsigned round)
{
    uint32_t word = pattern_of(round) & 0xFFFF;
    char in_chars[16], out_chars[16];
    struct text inputs = TEXT_IN(in_chars), outputs = TEXT_IN(out_chars);

    sim_set_inputs(MODULE(1), ~word & 0xFFFF);
    add_number(&inputs, 2, trial->little, ~word & ~TWO_WAY_OUTPUTS);
    add_number(&outputs, 2, trial->little, word);
    vrack_put(1, out_chars);
    MUST(MODULE(1)->digital_out == (word & TWO_WAY_OUTPUTS), "%X", MODULE(1)->digital_out);
    expect_inputs(1, in_chars);
}

/* Each of an i-8080's counts is followed by its overflows. */
static void try_slot_counts(const struct trial *trial, unsigned round)
{
    bool is_bank = trial->row->kind == BANK;
    char chars[256];
    struct text inputs = TEXT_IN(chars);

    for (unsigned i = 0; i < trial->row->inputs; i++) {
        add_number(&inputs, 4, trial->little, MODULE(1)->counter[i] = pattern_of(round) + i);
        MODULE(1)->overflows[i] = (int16_t)(0x0102 * round + i);
        add_number(&inputs, is_bank ? 2 : 0, trial->little, 0x0102 * round + i);
    }
    sim_set_inputs(MODULE(1), is_bank ? 0 : 1 + 5 * round);
    add_number(&inputs, !is_bank, false, 1 + 5 * round);
    expect_inputs(1, chars);
}

static void exercise(const struct trial *trial)
{
    static void (*const tries[])(const struct trial *trial, unsigned round) = {
        [DIO] = try_digital,         [AI] = try_analog_in,    [AO] = try_analog_out,
        [COUNTER] = try_counter,     [TWO_WAY] = try_two_way, [BANK] = try_slot_counts,
        [ENCODER] = try_slot_counts,
    };

    for (unsigned round = 0; round < 2; round++)
        tries[trial->row->kind](trial, round);
    MUST(!vrack_has_fault());
}

static void choose_outputs(void)
{
    char name[32];

    for (unsigned i = 0; i < 16; i++) {
        snprintf(name, sizeof(name), "Ch %u direction", i);
        vrack_set(1, name, TWO_WAY_OUTPUTS >> i & 1 ? "Output" : "Input");
    }
}

static void set_up(const struct trial *trial)
{
    const struct plc_slave *slave = &vrack.stations[0].project.slave;
    struct dp_lengths sum;
    char name[48];

    snprintf(name, sizeof(name), "%s%s", trial->name,
             !trial->variant           ? ""
             : trial->row->kind == DIO ? " w/ counter"
                                       : " w/ CJC");
    vrack_about("%s, %s-endian", name, trial->little ? "little" : "big");
    vrack_build(SLOTS(name));
    MUST(dp_cfg_measure(slave->cfg, slave->cfg_len, &sum) && sum.identifiers == 1);
    if (!trial->variant && trial->row->kind != COUNTER && trial->row->kind < BANK)
        expect_bytes(vrack_hex(slave->cfg, slave->cfg_len), "%s", trial->row->cfg);
    /* Half of the trials have the manuals' identifiers, as the projects of version 1.0.0 do. */
    if (trial->little)
        vrack_use_cfg(trial->variant ? trial->row->variant_cfg : trial->row->cfg);
    if (trial->little)
        vrack_set(0, "Byte order", "Little-endian (Intel)");
    if (trial->row->kind == COUNTER) {
        vrack_set(1, "Ch 0 maximum count", "0xFFFFFFFF");
        vrack_set(1, "Ch 1 maximum count", "0xFFFFFFFF");
    }
    if (trial->row->kind == TWO_WAY)
        choose_outputs();
}

/* Returns how many there are. */
static size_t for_each_variant(bool little, void (*test)(const struct trial *trial))
{
    size_t count = 0;

    for (const struct row *row = rows; row < rows + COUNT(rows); row++) {
        char names[64], *rest = names;

        snprintf(names, sizeof(names), "%s", row->names);
        for (const char *name; (name = strsep(&rest, " "));)
            for (int variant = 0; variant <= (row->variant_cfg != NULL); variant++, count++) {
                struct trial trial = {row, name, variant, little};

                set_up(&trial);
                test(&trial);
            }
    }
    return count;
}

static void exchange(const struct trial *trial)
{
    vrack_connect();
    exercise(trial);
    MUST(vrack.line.collisions == 0 && MODULE(1)->counts.refused == 0);
}

Test(rack_models, all_in_the_gsd_reach_their_terminals)
{
    size_t count = for_each_variant(false, exchange);

    cr_assert_eq(count + 1, vrack.station->project.gsd->module_count, "and the empty slot");
}

static void compare_with_the_vendors_gsd(const struct trial *trial)
{
    char name[48];

    snprintf(name, sizeof(name), "%s", vrack.station->project.slots[1].module->name);
    vrack_build(.profile = "profi-8455", SLOTS(name));
    expect_bytes(vrack_hex(vrack.station->project.slave.cfg, vrack.station->project.slave.cfg_len),
                 "%s", trial->variant ? trial->row->variant_cfg : trial->row->cfg);
}

Test(rack_models, a_vendor_profile_has_the_manuals_identifiers)
{
    for_each_variant(false, compare_with_the_vendors_gsd);
}

Test(rack_models, all_do_so_little_endian_too)
{
    for_each_variant(true, exchange);
}

static void start_twice(const struct trial *trial)
{
    vrack_connect();
    exercise(trial);
    MODULE(1)->counts.eeprom_writes = 0;
    vrack_restart();
    vrack_run(MS(30));
    vrack_connect();
    exercise(trial);
    MUST(MODULE(1)->counts.eeprom_writes == 0);
}

Test(rack_models, a_second_start_writes_no_eeprom)
{
    for_each_variant(false, start_twice);
}

/* With these, the same bytes mean something else, and no driver could tell. */
static bool changes_meaning(enum sim_switch which)
{
    return which == SIM_INVERTED_INPUTS || which == SIM_NARROW_TYPE_07;
}

static void try_switch(const struct trial *trial, enum sim_switch which)
{
    set_up(trial);
    vrack_about("%s with %s %s", trial->name, sim_switches[which].name,
                MODULE(1)->switches[which] ? "off" : "on");
    MODULE(1)->switches[which] ^= true;
    if (MODULE(1)->unit)
        MODULE(1)->unit->switches[which] ^= true;
    if (trial->row->kind == AI && !MODULE(1)->unit) {
        MODULE(1)->eeprom.enabled &= ~2U;
        MODULE(1)->eeprom.format |= 1;
    }
    MODULE(1)->eeprom.safe_bits = trial->row->outputs > 0;
    vrack_connect();
    exercise(trial);
    if (trial->row->outputs == 0 || trial->row->kind == COUNTER || MODULE(1)->unit)
        return;
    vrack.halted = true;
    vrack_run(MS(1100));
    MUST(MODULE(1)->digital_out == 0 && MODULE(1)->analog_out[1] == 0);
    vrack_restart();
    vrack_connect();
    exercise(trial);
}

static void try_switches(const char *name, bool variant)
{
    struct trial trial = {rows, name, variant, false};

    while (!strstr(trial.row->names, name))
        trial.row++;
    for (enum sim_switch which = 0; which < SIM_SWITCH_COUNT; which++)
        if (!changes_meaning(which))
            try_switch(&trial, which);
}

Test(rack_models, digital_modules_work_either_way_where_sources_differ)
{
    try_switches("i-87055", true);
    try_switches("i-87041", false);
    try_switches("i-8042", false);
}

Test(rack_models, analog_inputs_work_either_way_where_sources_differ)
{
    try_switches("i-87015", false);
    try_switches("i-87017RC", false);
    try_switches("i-87018Z", true);
}

Test(rack_models, analog_outputs_and_counters_work_either_way_where_sources_differ)
{
    try_switches("i-87022", false);
    try_switches("i-87024", false);
    try_switches("i-87028C", false);
    try_switches("i-87082", false);
}

Test(rack_models, modules_in_a_unit_work_either_way_where_sources_differ)
{
    try_switches("i-8050", false);
    try_switches("i-8017HS-S", false);
    try_switches("i-8080", false);
    try_switches("i-8093W", false);
}

/* The simulator records what must never be sent, and the bench fails on it at every step. */
static void live_a_life(const struct trial *trial)
{
    struct station_view view = vrack_view();

    vrack_connect();
    exercise(trial);
    for (unsigned index = 0; index < 256; index++) {
        vrack_read(1, index, 4);
        vrack_write(1, index, trial->row->kind == AO ? "0001" : "01");
    }
    view.conf->profile->kind->store_power_on(&view, 1);
    vrack_run(MS(500));
    sim_trip(MODULE(1));
    vrack_run(MS(1000));
    sim_power_cycle(MODULE(1));
    vrack_run(MS(2000));
    vrack_control(0x02);
    vrack_run(MS(500));
    MUST(MODULE(1)->forbidden == 0, "%s", MODULE(1)->last_forbidden);
}

Test(rack_models, none_is_ever_sent_what_calibrates_or_renames_it)
{
    for_each_variant(false, live_a_life);
}

Test(rack_models, the_8455_has_digital_bytes_low_first_and_all_else_in_the_byte_order)
{
    vrack_start(.profile = "profi-8455", SLOTS("i-87040 w/ counter", "i-87041", "i-8042"));
    sim_set_inputs(MODULE(1), 0x11223344);
    sim_set_inputs(MODULE(3), 0x5566);
    MODULE(1)->counter[0] = MODULE(1)->counter[31] = 0x0102;
    vrack_put(2, "01 02 03 04");
    vrack_put(3, "05 06");
    cr_assert(MODULE(2)->digital_out == 0x04030201 && MODULE(3)->digital_out == 0x0605);
    expect_inputs(1, "44 33 22 11 01 02 00*60 01 02");
    expect_inputs(3, "66 55");
    vrack_put(1, "80 00 00 00");
    expect_inputs(1, "44 33 22 11 01 02 00*62");
}

Test(rack_models, an_i_8077_may_be_configured_as_outputs_only)
{
    struct plc_slave *slave = &vrack.stations[0].project.slave;

    vrack_build(SLOTS("i-8077", "i-87052"));
    slave->cfg[0] = 0x20;
    slave->input_len = 1;
    vrack.station->project.slots[2].input_at = 0;
    sim_set_inputs(MODULE(1), 0x11);
    sim_set_inputs(MODULE(2), 0x22);
    vrack_connect();
    vrack_put(1, "A5");
    cr_assert_eq(MODULE(1)->digital_out, 0xA5);
    expect_inputs(2, "22");
}

Test(rack_models, a_full_rack_keeps_its_32_slots_apart)
{
    struct vrack_plan plan = {0};
    char byte[4];

    for (size_t i = 0; i < 32; i++)
        plan.slots[i] = "i-87055";
    vrack_make(&plan);
    vrack_connect();
    for (unsigned slot = 1; slot <= 32; slot++) {
        sim_set_inputs(MODULE(slot), slot);
        vrack.station->outputs[slot - 1] = (uint8_t)~slot;
    }
    vrack_run(MS(300));
    for (unsigned slot = 1; slot <= 32; slot++) {
        snprintf(byte, sizeof(byte), "%02X", slot);
        expect_inputs(slot, byte);
        cr_assert_eq(MODULE(slot)->digital_out, (uint8_t)~slot);
    }
    sim_unplug(MODULE(32));
    expect_diag("45 00 00 00 80  0C 82 00 00 00*7 C0");
}
