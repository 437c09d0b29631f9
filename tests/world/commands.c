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

/* What the first stand-in that knows REQUEST makes of it; NULL if none does. */
static const struct sim_counts *try_out(const struct slot *slot, const char *request)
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
        sim_line_write(&line, line.now, "\r", 1);
        if (module->counts.not_understood <= i)
            return &module->counts;
    }
    return NULL;
}

bool commands_is_store(const struct slot *slot, const char *request)
{
    if (request[0] == '%')
        return true;
    if (strlen(request) <= strlen("$01M"))
        return false;

    const struct sim_counts *counts = try_out(slot, request);

    return counts && counts->eeprom_writes > 0;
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

    /* In looking for a lost module, the gateway may try a checksum that this one does not use. */
    if (slot->line->heard_second_host || ends_in_checksum(heard))
        return;
    put_to_test(RULE_9);
    if (!try_out(slot, heard))
        fail(RULE_9, slot, "no source shows %s for this model", heard);
}
