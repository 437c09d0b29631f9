/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * The DCON cable. It carries the gateway's bytes, damages them, and lets a second host speak.
 *
 * Without a checksum, a changed digit in a reading or in the request for one cannot be noticed, so
 * only output commands suffer that. All other damage makes a character unprintable.
 */
#include <stdio.h>
#include <string.h>

#include "tests/world/faults.h"

enum {
    HEAD_LEN = 3,     /* the lead and the address */
    UNIT_HEAD_LEN = 5 /* and the slot */
};

static size_t checksum_len(const struct line *line)
{
    return line->sim.conf.checksum ? 2 : 0;
}

static struct slot *asked_slot(struct line *line)
{
    EACH_SLOT (slot)
        if (traffic_is_for(&line->exchange, slot))
            return slot;
    return NULL;
}

static void trace_text(const struct line *line, const char *way, const uint8_t *bytes, size_t len)
{
    char text[256];

    if (!world.tracing)
        return;
    len = min_size(len, sizeof(text));
    for (size_t i = 0; i < len; i++)
        text[i] = (char)(bytes[i] == '\r'                   ? ' '
                         : bytes[i] < ' ' || bytes[i] > '~' ? '_'
                                                            : bytes[i]);
    trace("line %td %s %.*s", line - world.lines, way, (int)len, text);
}

static bool add_noise(const struct line *line, uint8_t *bytes, size_t len)
{
    if (world.now >= line->noisy_until || len == 0 || !one_in(5))
        return false;
    bytes[roll((unsigned)len)] |= 0x80;
    return true;
}

static bool is_output_command(const struct slot *slot, const char *request, size_t len)
{
    size_t data_len = len - (slot->module->unit ? UNIT_HEAD_LEN : HEAD_LEN);

    if (slot->items == 0 || len <= HEAD_LEN)
        return false;
    if (slot->model->family == SIM_COUNTER)
        return strncmp(request + HEAD_LEN, "DO", 2) == 0;
    return request[0] == '@' ? data_len > 0 : request[0] == '#' && data_len >= 4;
}

/*
 * One bit turns a digit into another. The bounds ask nothing of a damaged set-up, so the address
 * suffers only while no module is in trouble.
 */
static void mishear(struct line *line, const char *request)
{
    struct slot *slot = asked_slot(line);
    size_t len = strlen(request) - checksum_len(line);
    char heard[SIM_MISHEARD_SIZE];

    if (!slot || slot->health.standing > DOUBTED || strlen(request) >= sizeof(heard) ||
        !(line->sim.conf.checksum || is_output_command(slot, request, len)))
        return;

    bool anywhere = line->sim.conf.checksum || world.now > line->troubled_at + line->watchdog;
    size_t first = anywhere ? 1 : slot->module->unit ? UNIT_HEAD_LEN : HEAD_LEN;
    size_t at = first + roll((unsigned)(len - first));

    if (request[at] < '0' || request[at] > '9')
        return;
    memcpy(heard, request, strlen(request) + 1);
    heard[at] = (char)(heard[at] ^ 1 << (heard[at] > '7' ? 0 : roll(3)));
    sim_line_mishear(&line->sim, request, heard);
    line->to_mishear--;
}

static void note_request(struct line *line, const char *request, bool bus_alive, nanos end)
{
    totals.requests++;
    if (strncmp(request, "~**", HEAD_LEN) == 0) {
        feeding_note_feed(line, bus_alive, end);
        return;
    }
    traffic_send(line, request, end);
    sim_line_mishear(&line->sim, "", "");
    if (line->to_mishear > 0)
        mishear(line, request);
}

void cable_send(struct line *line, uint8_t *bytes, size_t len, bool bus_alive)
{
    char request[SIM_FRAME_SIZE];

    for (size_t start = 0, i = 0; i < len; i++) {
        if (bytes[i] != '\r')
            continue;
        snprintf(request, sizeof(request), "%.*s", (int)(i - start), (char *)bytes + start);
        if (i - start >= HEAD_LEN)
            note_request(line, request, bus_alive, world.now + char_times(line, i + 1));
        start = i + 1;
    }
    if (add_noise(line, bytes, len))
        traffic_spoil(line, false);
    trace_text(line, "<-", bytes, len);
    sim_line_write(&line->sim, world.now, bytes, len);
}

size_t cable_receive(struct line *line, uint8_t *bytes, size_t size)
{
    size_t len = sim_line_read(&line->sim, world.now, bytes, size);

    if (add_noise(line, bytes, len))
        traffic_spoil(line, false);
    if (line->stray_count > 0)
        traffic_watch(line);
    if (len > 0)
        trace_text(line, "  ->", bytes, len);
    return len;
}

/* It only reads, and not from firmware whose watchdog that would feed. */
bool cable_intrude(struct line *line, const struct slot *slot, nanos start)
{
    char request[8];

    if (slot->line != line || start <= line->intruded_at ||
        (can_guard(slot) && slot->module->switches[SIM_POLLING_FEEDS]))
        return false;
    if (slot->module->unit || slot->model->family == SIM_ANALOG_OUT)
        snprintf(request, sizeof(request), "$%02XM", slot->address);
    else if (slot->model->family == SIM_DIGITAL)
        snprintf(request, sizeof(request), "@%02X", slot->address);
    else
        snprintf(request, sizeof(request), "#%02X%s", slot->address,
                 slot->model->family == SIM_COUNTER ? "0" : "");
    line->intruded_at =
        start + (nanos)(strlen(request) + checksum_len(line) + 1) * char_times(line, 1);
    trace("a second host sends %s", request);
    traffic_add_stray(line, start, line->intruded_at, NULL);
    sim_line_second_host(&line->sim, start, request);
    return true;
}

/* The module that we have asked is slow or silent, and the second host asks its neighbour. */
static void intrude_in_gap(struct line *line, struct slot *slot, nanos end)
{
    struct sim_faults *faults = &speaker(slot)->faults;
    const struct slot *other = slot->tag > 1 && one_in(2) ? slot - 1 : slot + 1;

    if (other == world.slots + world.slot_count || other->address == slot->address ||
        faults->late || faults->drop || !cable_intrude(line, other, end + US(200)))
        return;
    line->to_intrude--;
    put_to_test(B10);
    faults->late_by = line->timeout / 2;
    *(one_in(3) ? &faults->drop : &faults->late) = 1;
}

static bool is_addressed(const char *request, const struct slot *slot)
{
    char address[sizeof("FF")];

    snprintf(address, sizeof(address), "%02X", slot->address & 0xFF);
    return *request && strncmp(request + 1, address, 2) == 0;
}

static void note_misheard(struct line *line, struct slot *slot)
{
    trace("the modules hear %s", line->heard);
    traffic_spoil(line, false);
    if (line->sim.conf.checksum)
        return;
    /* With a damaged address it is a request to another module, which may take it for a feed. */
    EACH_SLOT (other)
        if (other->line == line && other != slot && is_addressed(line->heard, other))
            other->dealings.asked_at = later(other->dealings.asked_at, line->exchange.out_at);
    excuse(slot, DOUBTED, world.now);
    EACH (terminal, terminal, slot->terminals, slot->items) {
        terminal->misheard = true;
        delays_restart(slot, terminal); /* B3 is for one damaged command at a time */
    }
}

static void meet_faults(struct line *line, struct slot *slot)
{
    struct sim_faults *faults = &speaker(slot)->faults;
    size_t letter_at = line->exchange.unit_slot < 0 ? HEAD_LEN : UNIT_HEAD_LEN;

    if (line->heard[0] == slot->balks_at[0] &&
        (!slot->balks_at[1] || line->heard[letter_at] == slot->balks_at[1]))
        *(slot->balks_silently ? &faults->drop : &faults->refuse) |= 1;
    if (faults->refuse || faults->late || faults->disconnected || !speaker(slot)->powered)
        traffic_spoil(line, false);
    else if (faults->drop || faults->garble || faults->corrupt)
        traffic_spoil(line, true);
}

static void on_request(void *context, const char *request, nanos end)
{
    struct line *line = context;
    struct slot *slot = asked_slot(line);
    size_t len = strlen(request);

    len -= len > checksum_len(line) ? checksum_len(line) : 0;
    memcpy(line->heard, request, len);
    line->heard[len] = '\0';
    line->heard_wrong = line->sim.misheard != line->misheard;
    line->misheard = line->sim.misheard;
    line->heard_second_host = end == line->intruded_at;
    line->answer_is_late = false;
    if (line->heard_second_host || !slot || request[1] == '*')
        return;
    if (line->heard_wrong)
        note_misheard(line, slot);
    else if (line->to_intrude > 0 && has_inputs(slot))
        intrude_in_gap(line, slot, end);
    meet_faults(line, slot);
    line->answer_is_late = speaker(slot)->faults.late > 0;
}

/* A second host's reply is known for what it is only if the gateway could read its request. */
static void on_reply(void *context, const struct sim_module *sender, nanos start, nanos end)
{
    struct line *line = context;
    bool slow = start > line->sim.now + line->sim.conf.turnaround;
    bool unannounced = slow || line->sim.now < later(line->noisy_until, line->closed_until) ||
                       line->sim.now < world.started_at + line->figures.exchange;

    if (line->heard_second_host || line->answer_is_late) {
        traffic_add_stray(line, start, end, unannounced ? sender : NULL);
        EACH_SLOT (slot)
            if (speaker(slot) == sender)
                slot->dealings.busy_until = end;
    } else if (!line->exchange.spoiled) {
        line->exchange.over_at = end;
    }
}

void cable_lay(struct line *line)
{
    line->sim.context = line;
    line->sim.on_request = on_request;
    line->sim.on_reply = on_reply;
}
