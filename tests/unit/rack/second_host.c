/* SPDX-License-Identifier: GPL-3.0-or-later */
/* B10: a reply counts only if no other host's request came between ours and it. */
#include "tests/unit/rack/bench.h"

RACK_SUITE(rack_second_host);

static const char *poll, *intrusion;
static unsigned intrusions;
static uint8_t own_inputs[16];

/* Module 1 answers one poll after 25 ms, and the other host uses the gap. */
static void on_request(void *context, const char *request, nanos end)
{
    (void)context;
    if (strncmp(request, poll, strlen(poll)) != 0 || intrusions == 0)
        return;
    intrusions--;
    MODULE(1)->faults.late = 1;
    MODULE(1)->faults.late_by = MS(25);
    sim_line_second_host(&vrack.line, end + MS(3), intrusion);
    vrack.line.on_request = NULL;
}

static void slot_keeps_its_own(void)
{
    size_t len = vrack.station->project.slots[1].module->input_len;

    MUST(memcmp(vrack_inputs(1), own_inputs, len) == 0, "%s", vrack_hex(vrack_inputs(1), len));
}

static void intrude(const char *model, bool checksum, const char *ours, const char *theirs)
{
    vrack_about("%s, checksum %d, %s", model, checksum, theirs);
    vrack_build(.keys = LOCAL, .checksum = checksum, SLOTS(model, model));
    for (unsigned slot = 1; slot <= 2; slot++) {
        sim_set_inputs(MODULE(slot), 0x11 * slot);
        MODULE(slot)->analog_in[0] = slot;
    }
    vrack_connect();
    vrack_run(MS(1000));
    memcpy(own_inputs, vrack_inputs(1), vrack.station->project.slots[1].module->input_len);
    poll = ours;
    intrusion = theirs;
    vrack.watch = slot_keeps_its_own;
    for (int i = 0; i < 5; i++) {
        intrusions = 1;
        vrack.line.on_request = on_request;
        vrack_run(MS(700));
        MUST(intrusions == 0 && !vrack_has_fault());
    }
}

Test(rack_second_host, its_reading_of_module_2_does_not_land_in_slot_1)
{
    intrude("i-87055", false, "@0A", "@0B");
}

Test(rack_second_host, nor_does_it_with_a_checksum_or_from_an_analog_module)
{
    intrude("i-87055", true, "@0A", "@0B");
    intrude("i-87017", false, "#0A", "#0B");
    intrude("i-87017", true, "#0A", "#0B");
}

Test(rack_second_host, a_request_that_no_one_answers_does_no_harm_either)
{
    intrude("i-87055", false, "@0A", "$77M");
}

static void acknowledge_for_module_1(void *context, const char *request, nanos end)
{
    (void)context;
    MODULE(1)->faults.disconnected = strcmp(request, "@0AA5") == 0;
    if (!MODULE(1)->faults.disconnected)
        return;
    sim_line_second_host(&vrack.line, end + MS(3), "@0B00");
    vrack.line.on_request = NULL;
}

/* Module 1 misses our write, so it must be repeated and not wait for the next confirmation. */
Test(rack_second_host, the_reply_to_its_write_is_not_taken_for_the_reply_to_ours)
{
    vrack_start(.keys = LOCAL, SLOTS("i-87064", "i-87064"));
    vrack_run(MS(1000));
    vrack.line.on_request = acknowledge_for_module_1;
    vrack.station->outputs[0] = 0xA5;
    WITHIN(MS(100), !vrack.line.on_request);
    MODULE(1)->faults.disconnected = false;
    WITHIN(MS(200), MODULE(1)->digital_out == 0xA5);
}
