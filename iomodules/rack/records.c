/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The station's own records: its identity, I&M, and the memory. */
#include "iomodules/rack/records.h"

#include <string.h>

enum {
    FIRST_MEMORY_SLOT = 128,
    MEMORY_BLOCKS = 8,
    MEMORY_ACCESS = 64,
    ERASED = 0xFF,

    CALL_INDEX = 255,
    CALL = 0x08,
    CALL_LEN = 4,
    IM0 = 65000,
    IM_LEN = 64,
    IM_HEADER_LEN = 10,
    IM_SUPPORTED = 1 << 1 | 1 << 2,
    GENERIC_DEVICE = 0xF600,
    IO_MODULE = 3
};

enum station_index {
    INDEX_IDENT,
    INDEX_DEVICE_NAME,
    INDEX_DEVICE_FIRMWARE,
    INDEX_BYTE_ORDER,
    INDEX_MODULE_COUNT
};

void records_blank(struct kept_records *kept)
{
    memset(kept, 0, sizeof(*kept));
    memset(kept->memory, ERASED, sizeof(kept->memory));
    memset(kept->im1, ' ', sizeof(kept->im1));
    memset(kept->im2, ' ', sizeof(kept->im2));
}

static size_t offset_in(const struct kept_records *kept, const void *field)
{
    return (size_t)((const uint8_t *)field - (const uint8_t *)kept);
}

void kept_put(struct kept_records *kept, void *field, const void *data, size_t len)
{
    memcpy(field, data, len);
    memset(kept->lost + offset_in(kept, field), false, len);
}

bool kept_is_lost(const struct kept_records *kept, const void *field, size_t len)
{
    return memchr(kept->lost + offset_in(kept, field), true, len) != NULL;
}

enum dp_error records_keep(struct records *records, const struct kept_records *next)
{
    records->proposed = *next;
    records->proposing = true;
    return DP_NO_ERROR;
}

/* A master that asks for less gets the start of the record. */
enum dp_error records_give(struct dp_job *job, const void *data, size_t len)
{
    if (job->write)
        return DP_ACCESS_DENIED;
    job->len = min_size(job->len, len);
    memcpy(job->data, data, job->len);
    return DP_NO_ERROR;
}

static enum dp_error read_memory(const struct kept_records *kept, size_t at, struct dp_job *job)
{
    if (job->len > MEMORY_ACCESS || at + job->len > (size_t)MEMORY_BLOCKS * MEMORY_BLOCK)
        return DP_INVALID_RANGE;
    memset(job->data, ERASED, job->len);
    if (at >= MEMORY_WRITABLE)
        return DP_NO_ERROR;

    size_t len = min_size(job->len, MEMORY_WRITABLE - at);

    memcpy(job->data, kept->memory + at, len);
    return kept_is_lost(kept, kept->memory + at, len) ? DP_READ_ERROR : DP_NO_ERROR;
}

static enum dp_error write_memory(struct records *records, size_t at, const struct dp_job *job)
{
    struct kept_records next = records->kept;

    if (at >= MEMORY_WRITABLE)
        return DP_ACCESS_DENIED;
    if (job->len == 0 || job->len > MEMORY_ACCESS)
        return DP_WRITE_LENGTH_ERROR;
    if (job->index + job->len > MEMORY_BLOCK)
        return DP_INVALID_RANGE;
    kept_put(&next, next.memory + at, job->data, job->len);
    return records_keep(records, &next);
}

static enum dp_error serve_memory(struct records *records, struct dp_job *job)
{
    size_t at = (size_t)(job->slot - FIRST_MEMORY_SLOT) * MEMORY_BLOCK + job->index;

    return job->write ? write_memory(records, at, job) : read_memory(&records->kept, at, job);
}

static void split_version(uint8_t numbers[3])
{
    const char *rest = VERSION;

    for (size_t i = 0; i < 3; i++, rest += *rest == '.')
        for (numbers[i] = 0; *rest >= '0' && *rest <= '9'; rest++)
            numbers[i] = (uint8_t)(numbers[i] * 10 + *rest - '0');
}

static bool is_visible(uint8_t byte)
{
    return byte >= ' ' && byte <= '~';
}

static void put_padded(uint8_t *field, size_t size, const char *text)
{
    memset(field, ' ', size);
    for (size_t i = 0; i < size && text[i]; i++)
        field[i] = is_visible((uint8_t)text[i]) ? (uint8_t)text[i] : '_';
}

/* The manufacturer ID stays 0, since none is registered. */
static void put_im0(const struct records *records, uint8_t *im)
{
    put_padded(im + 12, 20, records->order_id);
    put_padded(im + 32, 16, records->serial);
    put_number(im + 48, 2, false, 1);
    im[50] = 'V';
    split_version(im + 51);
    memcpy(im + 54, records->kept.revisions, 2);
    put_number(im + 56, 2, false, GENERIC_DEVICE);
    put_number(im + 58, 2, false, IO_MODULE);
    put_number(im + 60, 2, false, 0x0101);
    put_number(im + 62, 2, false, IM_SUPPORTED);
}

static enum dp_error read_im(const struct records *records, unsigned index, struct dp_job *job)
{
    uint8_t record[CALL_LEN + IM_LEN] = {CALL};
    uint8_t *im = record + CALL_LEN;
    const uint8_t *tags = index == IM0 + 1 ? records->kept.im1 : records->kept.im2;
    size_t len = index == IM0 + 1 ? IM1_LEN : IM2_LEN;

    put_number(record + 2, 2, false, index);
    if (index == IM0)
        put_im0(records, im);
    else if (kept_is_lost(&records->kept, tags, len))
        return DP_READ_ERROR;
    else
        memcpy(im + IM_HEADER_LEN, tags, len);
    return records_give(job, record, sizeof(record));
}

static void count_revision(struct kept_records *kept)
{
    uint8_t count[sizeof(kept->revisions)];

    put_number(count, sizeof(count), false, get_number(kept->revisions, sizeof(count), false) + 1);
    kept_put(kept, kept->revisions, count, sizeof(count));
}

static enum dp_error write_im(struct records *records, unsigned index, const struct dp_job *job)
{
    struct kept_records next = records->kept;
    uint8_t *tags = index == IM0 + 1 ? next.im1 : next.im2;
    size_t len = index == IM0 + 1 ? IM1_LEN : IM2_LEN;
    const uint8_t *given = job->data + CALL_LEN + IM_HEADER_LEN;

    if (index == IM0)
        return DP_ACCESS_DENIED;
    if (job->len != CALL_LEN + IM_LEN)
        return DP_WRITE_LENGTH_ERROR;
    if (memcmp(tags, given, len) != 0)
        count_revision(&next);
    kept_put(&next, tags, given, len);
    return records_keep(records, &next);
}

/* A Write chooses the I&M record, with or without new contents; the next Reads fetch it. */
static enum dp_error serve_call(struct records *records, struct dp_job *job)
{
    unsigned *chosen = &records->calls[job->channel].index;

    if (records->calls[job->channel].connection != job->connection || job->write)
        *chosen = 0;
    records->calls[job->channel].connection = job->connection;
    if (!job->write)
        return *chosen ? read_im(records, *chosen, job) : DP_STATE_CONFLICT;
    if (job->len < CALL_LEN)
        return DP_WRITE_LENGTH_ERROR;
    if (job->data[0] != CALL)
        return DP_INVALID_PARAMETER;

    unsigned index = get_number(job->data + 2, 2, false);

    if (index < IM0 || index > IM0 + 2)
        return DP_INVALID_INDEX;

    enum dp_error error = job->len > CALL_LEN ? write_im(records, index, job) : DP_NO_ERROR;

    *chosen = error ? 0 : index;
    return error;
}

static enum dp_error serve_station(struct records *records, const struct rack_view *view,
                                   struct dp_job *job)
{
    const char *device = records->conf->profile->device;
    uint8_t bytes[3];
    char firmware[8];
    struct text text = TEXT_IN(firmware);

    switch (job->index) {
    case INDEX_IDENT:
        put_number(bytes, 2, false, records->ident);
        return records_give(job, bytes, 2);
    case INDEX_DEVICE_NAME:
        return records_give(job, device, strlen(device));
    case INDEX_DEVICE_FIRMWARE:
        split_version(bytes);
        text_add(&text, "%u.%02u", bytes[0], bytes[1]);
        return records_give(job, firmware, text.len);
    case INDEX_BYTE_ORDER:
        return records_give(job, &(uint8_t){view->layout.order.little}, 1);
    case INDEX_MODULE_COUNT:
        return records_give(job, &(uint8_t){(uint8_t)records->conf->slot_count}, 1);
    case CALL_INDEX:
        return serve_call(records, job);
    default:
        return DP_INVALID_INDEX;
    }
}

void records_serve(struct records *records, const struct rack_view *view, struct dp_job *job)
{
    size_t index;

    if (job->slot == 0)
        job->error = serve_station(records, view, job);
    else if (rack_find_slot(records->conf, job->slot, &index))
        job->error = records_serve_module(records, view, index, job);
    else if (job->slot >= FIRST_MEMORY_SLOT && job->slot < FIRST_MEMORY_SLOT + MEMORY_BLOCKS)
        job->error = serve_memory(records, job);
    else
        job->error = DP_INVALID_SLOT;
}

void records_settle(struct records *records, struct dp_job *job, bool stored)
{
    records->proposing = false;
    if (stored) {
        records->kept = records->proposed;
        return;
    }
    job->error = DP_WRITE_ERROR;
    if (job->slot == 0 && job->index == CALL_INDEX) /* a call that fails chooses no record */
        records->calls[job->channel].index = 0;
}
