/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Judges a command that a module did not know (rule 9). The simulator's switches hold all that the
 * sources show for a model, so the command is tried on a stand-in with each firmware and format.
 */
#include <stdio.h>
#include <string.h>

#include "tests/world/judges.h"

enum {
    FORMATS = 3,
    FIRMWARES = 4
};

static void give_firmware(struct sim_module *module, unsigned firmware)
{
    static const enum sim_switch knowledge[] = {SIM_RESET_STATUS, SIM_WIDE_COMMANDS,
                                                SIM_CHANNEL_STATUS, SIM_CHANNEL_OFFSETS,
                                                SIM_POWER_ON_READBACK};

    for (size_t i = 0; i < COUNT(knowledge); i++)
        module->switches[knowledge[i]] = true;
    module->switches[SIM_SIGNED_OUTPUT] = firmware & 1;
    module->switches[SIM_SHORT_MASK] = firmware & 2;
}

static bool is_known(const struct slot *slot, const char *request)
{
    static struct sim_line line;
    const struct sim_module *real = slot->module;
    unsigned address = speaker(slot)->eeprom.address;

    sim_line_init(&line, &(struct sim_line_conf){.baud = 115200, .unpaced = true});
    if (real->unit)
        sim_line_add(&line, address, SIM_NO_SLOT, real->unit->spelling);

    struct sim_module *module = sim_line_add(&line, address, real->slot, real->spelling);

    for (unsigned i = 0; i < FORMATS * FIRMWARES; i++) {
        give_firmware(module, i % FIRMWARES);
        module->eeprom.format = i / FIRMWARES;
        sim_line_write(&line, line.now + MS(100), request, strlen(request));
        if (module->counts.calibrations > 0)
            return false;
        if (module->counts.not_understood <= i)
            return true;
    }
    return false;
}

static bool ends_in_checksum(const char *request)
{
    size_t len = strlen(request);
    unsigned sum = 0;
    char digits[3];

    for (size_t i = 0; i + 2 < len; i++)
        sum += (unsigned char)request[i];
    snprintf(digits, sizeof(digits), "%02X", sum % 256);
    return len > 2 && strcmp(request + len - 2, digits) == 0;
}

void commands_judge(const struct slot *slot)
{
    const char *heard = slot->line->heard;
    char request[SIM_FRAME_SIZE + 1];

    /* In looking for a lost module, the gateway may try a checksum that this one does not use. */
    if (slot->line->heard_second_host || ends_in_checksum(heard))
        return;
    put_to_test(RULE_9);
    snprintf(request, sizeof(request), "%s\r", heard);
    if (!is_known(slot, request))
        fail(RULE_9, slot, "no source shows %s for this model", heard);
}
