/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The simulated wire: who is on it, when each character arrives, and what collisions do. */
#include "tools/dpslave-sim/modules/line.h"

#include <string.h>

#include "tools/dpslave-sim/modules/family.h"

enum {
    BITS_PER_CHAR = 10,
    MAX_ADDRESS = 0xFF,
    GARBLED = 0x80, /* no DCON character has this bit */
    STRAY_BYTES = 3
};

void sim_line_init(struct sim_line *line, const struct sim_line_conf *conf)
{
    memset(line, 0, sizeof(*line));
    line->conf = *conf;
    line->host_baud = conf->baud;
}

struct sim_module *sim_line_find(struct sim_line *line, unsigned address, int slot)
{
    struct sim_module *found = NULL;

    for (size_t i = 0; i < line->module_count; i++) {
        struct sim_module *module = &line->modules[i];

        if (!module->unit && module->eeprom.address == address &&
            (!found || (module->plugged && !found->plugged)))
            found = module;
    }
    if (!found || slot == SIM_NO_SLOT)
        return found;
    return slot >= 0 && slot < SIM_MAX_SLOTS ? found->slots[slot] : NULL;
}

const char *sim_line_objection(struct sim_line *line, unsigned address, int slot, const char *model)
{
    const struct sim_module *unit = sim_line_find(line, address, SIM_NO_SLOT);
    const char *misfit = sim_misfit(sim_model_find(model), slot != SIM_NO_SLOT);

    if (misfit)
        return misfit;
    if (address > MAX_ADDRESS)
        return "an address is 0 to 255";
    if (line->module_count == SIM_MAX_MODULES)
        return "the line is full; use a second one";
    if (slot == SIM_NO_SLOT)
        return NULL;
    if (!unit || unit->model->family != SIM_MAIN_UNIT)
        return "there is no main unit at that address; put an i-8410 or i-8810 there first";
    if (slot < 0 || slot >= (int)unit->model->channels)
        return "the i-8410 has slots 0 to 3, and the i-8810 slots 0 to 7";
    return unit->slots[slot] ? "that slot is taken; choose another" : NULL;
}

struct sim_module *sim_line_add(struct sim_line *line, unsigned address, int slot,
                                const char *model)
{
    struct sim_module *module = &line->modules[line->module_count];

    if (sim_line_objection(line, address, slot, model))
        return NULL;
    module->now = line->now;
    module->slot = slot;
    if (slot != SIM_NO_SLOT) {
        module->unit = sim_line_find(line, address, SIM_NO_SLOT);
        module->unit->slots[slot] = module;
    }
    line->module_count++;
    sim_module_init(module, model, address, line->conf.baud, line->conf.checksum);
    sim_plug(module);
    return module;
}

/* When the first CHARS characters have arrived. */
static nanos arrival(const struct sim_frame *frame, size_t chars)
{
    return frame->start + (nanos)chars * frame->char_time;
}

static bool overlaps(const struct sim_frame *frame, size_t i, const struct sim_frame *other)
{
    /* Without pacing only replies can meet, by starting together. */
    if (frame->char_time == 0)
        return frame->start == other->start && frame->sender && other->sender && i < other->len;
    return arrival(frame, i) < arrival(other, other->len) && arrival(frame, i + 1) > other->start;
}

/* Garbles what OTHER overlaps. With MERGE the host gets only OTHER's characters for that time. */
static bool damage(struct sim_frame *frame, const struct sim_frame *other, bool merge)
{
    bool hit = false;

    for (size_t i = frame->done; i < frame->len; i++) {
        if (overlaps(frame, i, other)) {
            frame->bytes[i] |= GARBLED;
            frame->merged[i] = frame->merged[i] || merge;
            hit = true;
        }
    }
    return hit;
}

/* Returns when the frame will end. One that finds no room is lost, as in an overrun. */
static nanos launch(struct sim_line *line, struct sim_frame *frame)
{
    bool paced = !line->conf.unpaced && frame->baud > 0;

    frame->char_time = paced ? bit_times(BITS_PER_CHAR, frame->baud) : 0;
    if (line->frame_count == SIM_MAX_FRAMES)
        return frame->start;
    for (size_t i = 0; i < line->frame_count && !line->cut; i++) {
        struct sim_frame *other = &line->frames[i];

        damage(frame, other, !frame->from_host && !other->from_host);
        if (damage(other, frame, false))
            line->collisions++;
    }
    line->frames[line->frame_count++] = *frame;
    return arrival(frame, frame->len);
}

static void add_noise(struct sim_frame *frame, size_t len)
{
    static const uint8_t stray[] = {0xFF, 0x00, 0xF8, 0x80, 0xFE};

    for (size_t i = 0; i < len && frame->len < SIM_FRAME_SIZE; i++)
        frame->bytes[frame->len++] = stray[i % sizeof(stray)];
}

void sim_line_noise(struct sim_line *line, size_t len)
{
    struct sim_frame frame = {.baud = line->host_baud, .start = line->now};

    add_noise(&frame, len);
    if (frame.len > 0)
        launch(line, &frame);
}

bool sim_line_mishear(struct sim_line *line, const char *sent, const char *heard)
{
    size_t len = strlen(sent);

    if (len != strlen(heard) || len >= sizeof(line->sent))
        return false;
    memcpy(line->sent, sent, len + 1);
    memcpy(line->heard, heard, len + 1);
    return true;
}

static void mishear(struct sim_line *line)
{
    size_t len = strlen(line->sent);

    if (len == 0 || strncmp(line->request, line->sent, len) != 0)
        return;
    memcpy(line->request, line->heard, len);
    line->sent[0] = '\0';
    line->misheard++;
}

void sim_line_second_host(struct sim_line *line, nanos start, const char *request)
{
    char chars[SIM_FRAME_SIZE];
    struct text text = TEXT_IN(chars);
    struct sim_frame frame = {
        .from_second_host = true, .baud = line->conf.baud, .start = later(start, line->now)};

    text_add(&text, "%s", request);
    if (line->conf.checksum)
        text_add(&text, "%02X", sim_checksum(chars, text.len));
    text_add(&text, "\r");
    frame.len = text.len;
    memcpy(frame.bytes, chars, frame.len);
    launch(line, &frame);
}

/* A main unit waits for its slots. */
static unsigned stores_of(const struct sim_module *module)
{
    unsigned count = module->counts.eeprom_writes;

    for (size_t i = 0; module->model->family == SIM_MAIN_UNIT && i < SIM_MAX_SLOTS; i++)
        count += module->slots[i] ? module->slots[i]->counts.eeprom_writes : 0;
    return count;
}

/* Lets the module answer the request that has just ended, with whatever faults it has. */
static void offer_request(struct sim_line *line, struct sim_module *module)
{
    char chars[SIM_FRAME_SIZE - STRAY_BYTES];
    struct text reply = TEXT_IN(chars);
    struct sim_faults *faults = &module->faults;
    struct sim_frame frame = {.sender = module, .baud = module->baud};
    size_t checksum_len = module->checksum ? 2 : 0;
    unsigned stores = stores_of(module);
    nanos delay = sim_hear(module, line->request, line->request_start, &reply);

    if (stores_of(module) != stores)
        delay = later(delay, line->conf.store_time);
    if (reply.len == 0 || sim_suffers(&faults->drop))
        return;
    if (sim_suffers(&faults->late))
        delay += faults->late_by;
    if (sim_suffers(&faults->noise))
        add_noise(&frame, STRAY_BYTES);
    memcpy(frame.bytes + frame.len, chars, reply.len);
    if (sim_suffers(&faults->garble))
        frame.bytes[frame.len + reply.len / 2] |= GARBLED;
    frame.len += reply.len;
    if (sim_suffers(&faults->corrupt))
        frame.bytes[frame.len - checksum_len - 1] ^= 1;
    frame.bytes[frame.len++] = '\r';
    frame.start = line->now + line->conf.turnaround + delay;
    module->busy_until = launch(line, &frame);
    if (line->on_reply)
        line->on_reply(line->context, module, frame.start, module->busy_until);
}

static void advance_modules(struct sim_line *line)
{
    for (size_t i = 0; i < line->module_count; i++)
        sim_module_advance(&line->modules[i], line->now);
}

static void end_request(struct sim_line *line, unsigned baud)
{
    line->request[line->request_len] = '\0';
    line->requests++;
    mishear(line);
    if (line->on_request)
        line->on_request(line->context, line->request, line->now);
    advance_modules(line);
    for (size_t i = 0; i < line->module_count; i++) {
        struct sim_module *module = &line->modules[i];

        if (module->powered && !module->unit && !module->faults.disconnected &&
            module->baud == baud)
            offer_request(line, module);
    }
}

static bool is_lead(uint8_t byte)
{
    return byte && strchr("$#%@~", byte);
}

static void reach_modules(struct sim_line *line, const struct sim_frame *frame, uint8_t byte)
{
    if (byte == '\r' && !line->request_damaged && line->request_len > 0 &&
        is_lead((uint8_t)line->request[0]))
        end_request(line, frame->baud);
    /* After a line error, which may have eaten the CR, the next lead starts afresh. */
    if (byte == '\r' || (line->request_damaged && is_lead(byte))) {
        line->request_len = 0;
        line->request_damaged = false;
    }
    if (byte == '\r')
        return;
    if (line->request_len == 0)
        line->request_start = line->now - frame->char_time;
    if (byte == 0 || (byte & GARBLED) || line->request_len == sizeof(line->request) - 1)
        line->request_damaged = true;
    else
        line->request[line->request_len++] = (char)byte;
}

static void reach_host(struct sim_line *line, uint8_t byte)
{
    if (line->for_host_len < sizeof(line->for_host))
        line->for_host[line->for_host_len++] = byte;
}

static void deliver_char(struct sim_line *line, struct sim_frame *frame)
{
    uint8_t byte = frame->bytes[frame->done];
    bool lost =
        line->cut || frame->merged[frame->done] || (frame->sender && !frame->sender->powered);

    frame->done++;
    if (!frame->from_host) {
        if (!lost)
            reach_host(line, frame->baud == line->host_baud ? byte : byte | GARBLED);
    } else if (line->echo) {
        reach_host(line, byte);
    }
    if (frame->from_host || frame->from_second_host)
        reach_modules(line, frame, lost ? GARBLED : byte);
}

/* The frame whose next character arrives first, if that is by NOW. */
static struct sim_frame *next_frame(struct sim_line *line, nanos now)
{
    struct sim_frame *first = NULL;

    for (size_t i = 0; i < line->frame_count; i++) {
        struct sim_frame *frame = &line->frames[i];
        nanos at = arrival(frame, frame->done + 1);

        if (at <= now && (!first || at < arrival(first, first->done + 1)))
            first = frame;
    }
    return first;
}

void sim_line_advance(struct sim_line *line, nanos now)
{
    for (struct sim_frame *frame; (frame = next_frame(line, now));) {
        line->now = later(line->now, arrival(frame, frame->done + 1));
        deliver_char(line, frame);
        if (frame->done == frame->len) {
            size_t after = --line->frame_count - (size_t)(frame - line->frames);

            memmove(frame, frame + 1, after * sizeof(*frame));
        }
    }
    line->now = later(line->now, now);
    advance_modules(line);
}

void sim_line_write(struct sim_line *line, nanos now, const void *bytes, size_t len)
{
    sim_line_advance(line, now);
    for (size_t done = 0; done < len;) {
        struct sim_frame frame = {.from_host = true,
                                  .baud = line->host_baud,
                                  .start = later(line->now, line->host_done_at),
                                  .len = min_size(len - done, SIM_FRAME_SIZE)};

        memcpy(frame.bytes, (const uint8_t *)bytes + done, frame.len);
        done += frame.len;
        line->host_done_at = launch(line, &frame);
    }
    sim_line_advance(line, now);
}

size_t sim_line_read(struct sim_line *line, nanos now, void *bytes, size_t size)
{
    size_t len;

    sim_line_advance(line, now);
    len = min_size(size, line->for_host_len);
    memcpy(bytes, line->for_host, len);
    line->for_host_len -= len;
    memmove(line->for_host, line->for_host + len, line->for_host_len);
    return len;
}

static nanos frame_deadline(const struct sim_line *line, const struct sim_frame *frame)
{
    const uint8_t *cr = memchr(frame->bytes + frame->done, '\r', frame->len - frame->done);
    nanos end = arrival(frame, cr ? (size_t)(cr - frame->bytes) + 1 : frame->len);

    if (frame->from_host && !line->echo)
        return end;
    return earlier(end, arrival(frame, frame->done + 1) + line->conf.batch);
}

nanos sim_line_deadline(const struct sim_line *line)
{
    nanos deadline = line->for_host_len > 0 ? line->now : NEVER;

    for (size_t i = 0; i < line->frame_count; i++)
        deadline = earlier(deadline, frame_deadline(line, &line->frames[i]));
    for (size_t i = 0; i < line->module_count; i++)
        deadline = earlier(deadline, sim_trip_time(&line->modules[i]));
    return deadline;
}
