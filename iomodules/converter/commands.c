/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Tells from the command byte whether the PLC wants a message sent, or only repeats itself. */
#include "iomodules/converter/private.h"

static void note_missed_command(struct converter *converter, uint8_t command, const char *when)
{
    struct converter_bus *bus = &converter->bus;

    bus->view.commands_missed++;
    if (converter_latch(converter, CONVERTER_OUTPUT_LOSS))
        report(&bus->reporter, EVENT_CONVERTER_FAULT, NO_SLOT,
               "output data loss: the command byte went from %u to %u %s", bus->command, command,
               when);
}

/* The outputs that a master resumes with are old, unless they carry the very next command. */
static bool resumes_with_command(struct converter *converter, uint8_t command, size_t len)
{
    const struct converter_bus *bus = &converter->bus;
    bool next = command == (uint8_t)(bus->command + 1);

    /* A program that has just started counts from 0, whatever came before. */
    if (next && command != 0)
        return true;
    if (len > 0 && command != bus->command && (next || command != 0))
        note_missed_command(converter, command, "while the master was away; nothing was sent");
    return false;
}

static bool goes_on_with_command(struct converter *converter, uint8_t command)
{
    const struct converter_bus *bus = &converter->bus;

    if (bus->saw_zeros && command <= 1)
        return command == 1;
    if (command == bus->command)
        return false;
    if (command != (uint8_t)(bus->command + 1))
        note_missed_command(converter, command, "at once; count in steps of 1, one per bus cycle");
    return true;
}

static void queue_message(struct converter *converter, const struct message_head *head,
                          const uint8_t *bytes)
{
    struct converter_bus *bus = &converter->bus;

    if (messages_put(&converter->to_line, head, bytes))
        return;
    bus->view.output_overflows++;
    if (converter_latch(converter, CONVERTER_OUTPUT_OVERFLOW))
        report(&bus->reporter, EVENT_CONVERTER_FAULT, NO_SLOT,
               "output queue overflow: the PLC sends faster than the line; "
               "wait for status 0 before the next command");
}

void converter_follow_command(struct converter *converter, const uint8_t *outputs, size_t len,
                              bool resumes)
{
    struct converter_bus *bus = &converter->bus;
    size_t data_at = bus->view.layout->control_len;
    struct message_head head = {
        .len = (uint8_t)min_size(outputs[2], len - data_at),
        .timing = bus->view.orders.timing,
    };

    /* A PLC that stops or starts sends zeros. Its old command may follow, and must not repeat. */
    if (bus->has_command && all_zero(outputs, len)) {
        bus->saw_zeros = true;
        return;
    }

    bool is_new =
        bus->has_command && (resumes ? resumes_with_command(converter, outputs[0], head.len)
                                     : goes_on_with_command(converter, outputs[0]));

    if (is_new && head.len > 0)
        queue_message(converter, &head, outputs + data_at);
    bus->has_command = true;
    bus->saw_zeros = false;
    bus->command = outputs[0];
}
