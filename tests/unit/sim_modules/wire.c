/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Timing, collisions and faults on the simulated line. */
#include "tests/unit/sim_modules/bench.h"

static struct sim_module *paced_pair(unsigned baud)
{
    sim_line_init(&line, &(struct sim_line_conf){.baud = baud, .turnaround = MS(1)});
    add(2, SIM_NO_SLOT, "i-87055");
    return add(1, SIM_NO_SLOT, "i-87017");
}

static bool is_garbled(const char *heard)
{
    while (*heard && !(*heard & 0x80))
        heard++;
    return *heard;
}

Test(sim_wire, characters_take_wire_time)
{
    size_t len = 0;

    paced_pair(9600);
    say("#01");
    while (sim_line_deadline(&line) != NEVER) {
        size_t more = strlen(hear(sim_line_deadline(&line) - line.now));

        cr_assert_leq(more, 1);
        len += more;
    }
    cr_expect_eq(len, 58);
    cr_expect_eq(line.now / US(10), 6558); /* 62 characters of 10 bits, and the turnaround */
}

Test(sim_wire, others_answer_while_one_is_late)
{
    struct sim_module *module = paced_pair(115200);

    module->faults = (struct sim_faults){.late = 1, .late_by = MS(50)};
    say("$01M");
    cr_expect_str_empty(hear(MS(10)));
    say("$01F");
    cr_expect_str_empty(hear(MS(10)));
    say("$02M");
    cr_expect_str_eq(hear(MS(10)), "!0287055\r");
    cr_expect_str_eq(hear(MS(30)), "!0187017\r");
    say("$01M");
    cr_expect_str_eq(hear(MS(3)), "!0187017\r");
}

Test(sim_wire, a_late_reply_collides)
{
    struct sim_module *module = paced_pair(115200);

    module->faults = (struct sim_faults){.late = SIM_ALWAYS, .late_by = MS(10)};
    say("$01M");
    hear(MS(10));
    say("$02M");
    cr_expect(is_garbled(hear(MS(10))));
    cr_expect_eq(line.collisions, 1);

    say("$01M");
    hear(US(11500));
    say("@02FF");
    cr_expect(is_garbled(hear(MS(10))));
    cr_expect_eq(sim_line_find(&line, 2, SIM_NO_SLOT)->digital_out, 0);
    say("@02FF");
    cr_expect_str_eq(hear(MS(10)), ">\r");
}

Test(sim_wire, a_shared_address_collides_without_pacing_too)
{
    only("i-87055");
    add(1, SIM_NO_SLOT, "i-87017");
    say("$01M");
    cr_expect(is_garbled(hear(0)));
}

Test(sim_wire, faults_of_a_reply)
{
    struct sim_module *module = only("i-87055");

    module->faults.refuse = 1;
    EXPECT("@01FF", "?01");
    module->faults.corrupt = 1;
    EXPECT("@01", ">0001");
    module->faults.drop = 1;
    EXPECT("@01F0", "");
    module->faults.garble = 1;
    cr_expect(is_garbled(ask("@01")));
    module->faults.noise = 1;
    EXPECT("@01", "\xFF");
    EXPECT("@01", ">F000");
    cr_expect_not(sim_replace(module, "i-8024"));
    cr_expect(sim_replace(module, "i-87024W"));
    EXPECT("$01M", "!0187024");
}

Test(sim_wire, faults_of_the_line)
{
    struct sim_module *module = only("i-87055");

    line.cut = true;
    EXPECT("@01FF", "");
    cr_expect_eq(module->digital_out, 0);
    line.cut = false;
    line.echo = true;
    EXPECT("@01", "@01\r>0000");
    sim_line_noise(&line, 1);
    cr_expect_str_eq(hear(0), "\xFF");
}

Test(sim_wire, a_changed_digit_is_obeyed_once_unless_a_checksum_shows_it)
{
    struct sim_module *relays = only("i-87064");

    cr_assert(!sim_line_mishear(&line, "@0100", "@01"));
    cr_assert(sim_line_mishear(&line, "@0100", "@0108"));
    EXPECT("@01FF", ">");
    EXPECT("@0100", ">");
    cr_expect(relays->digital_out == 0x08 && line.misheard == 1);
    EXPECT("@0100", ">");
    cr_expect_eq(relays->digital_out, 0);

    relays->eeprom.checksum = true;
    sim_power_cycle(relays);
    sim_line_mishear(&line, "@0100", "@0108");
    EXPECT("@010001", "");
    EXPECT("@010001", ">3E");
}

Test(sim_wire, the_host_receives_a_second_hosts_request_and_then_its_reply)
{
    sim_line_init(&line, &(struct sim_line_conf){.baud = 115200, .checksum = true});
    add(1, SIM_NO_SLOT, "i-87064");
    sim_line_second_host(&line, MS(5), "@0100");
    cr_expect_str_eq(hear(MS(5)), "");
    cr_expect_str_eq(hear(MS(5)), "@010001\r>3E\r");
}

Test(sim_wire, the_store_time_delays_only_the_replies_to_stores)
{
    only("i-87064");
    add(2, SIM_NO_SLOT, "i-8410");
    add(2, 0, "i-8064");
    line.conf.store_time = MS(200);
    EXPECT("@0100", ">");
    EXPECT("~015S", "");
    cr_expect_str_eq(hear(MS(199)), "");
    cr_expect_str_eq(hear(MS(1)), "!01\r");
    EXPECT("~02S05P", "");
    cr_expect_str_eq(hear(MS(200)), "!02\r");
}

Test(sim_wire, holds_forty_modules)
{
    only("i-87055");
    for (unsigned address = 2; address <= 40; address++)
        add(address, SIM_NO_SLOT, "i-87017");
    EXPECT("$28M", "!2887017");
}

/* Under the sanitizers, this shows that no channel number or length leads out of bounds. */
Test(sim_wire, every_model_survives_random_requests)
{
    static const char letters[] = "0000111223456789ABCDFGHJLMNPRSUVZ+-.";
    uint32_t seed = 1;

    for (const struct sim_model *model = sim_models; model->name; model++) {
        only("i-8810");
        sim_line_add(&line, 1, 0, model->name);
        sim_line_add(&line, 2, SIM_NO_SLOT, model->name);
        for (unsigned round = 0; round < 2000; round++) {
            char request[16] = "$01S0";
            size_t len = round % 2 ? 5 : 3;

            request[0] = "$#@~"[round / 2 % 4];
            request[2] = round % 2 ? '1' : '2';
            for (unsigned i = 0; i < round / 8 % 6; i++) {
                seed = seed * 1664525 + 1013904223;
                request[len++] = letters[(seed >> 16) % (sizeof(letters) - 1)];
            }
            request[len] = '\0';
            say(request);
            hear(0);
        }
        EXPECT("$01M", "!018810");
    }
}
