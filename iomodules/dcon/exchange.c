/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iomodules/dcon/exchange.h"

#include <string.h>

#include "base/text.h"

enum {
    MOST_HEARD = 4 * DCON_FRAME_SIZE /* more than this is a line that never falls silent */
};

static nanos wait_from(const struct dcon_exchange *exchange, nanos from)
{
    return clamp(exchange->cut_at, from + exchange->least, from + exchange->timeout);
}

void dcon_exchange_sent(struct dcon_exchange *exchange, size_t len, nanos now)
{
    nanos out_at = now + line_time(&exchange->format, len + 1);

    if (exchange->stage == DCON_AWAITS_REPLY)
        out_at += exchange->work_time;
    if (exchange->stage == DCON_WANTS_NAME)
        exchange->stage = DCON_AWAITS_NAME;
    exchange->deadline = exchange->starts_by = wait_from(exchange, out_at);
    exchange->cut_short = exchange->starts_by < out_at + exchange->timeout;
}

static bool is_own_refusal(const struct dcon_exchange *exchange, const char *reply)
{
    uint32_t from;

    return !reply[1] || (dcon_number(reply + 1, 2, 16, &from) && from == exchange->replier);
}

/* DCON_PENDING for a reply that is someone else's. */
static enum dcon_outcome classify(struct dcon_exchange *exchange, const char *reply)
{
    const char *data = exchange->shape.bare ? reply + 1 : dcon_accepted(reply, exchange->replier);

    if (reply[0] == '?')
        return is_own_refusal(exchange, reply) ? DCON_REFUSED : DCON_PENDING;
    if (!data)
        return DCON_PENDING;
    if (strcmp(reply, "!") == 0)
        return DCON_IGNORED;
    memcpy(exchange->data, data, strlen(data) + 1);
    return dcon_fits(exchange->shape, data) ? DCON_ANSWERED : DCON_MISFIT;
}

/* A reply that only repeats the module's last one does no harm, whoever has sent it. */
static bool needs_proof(const struct dcon_exchange *exchange, const char *reply, nanos now)
{
    bool is_bare = reply[0] == '?' ? !reply[1] : exchange->shape.bare;
    bool is_news =
        exchange->held != DCON_ANSWERED || text_hash(exchange->data) != exchange->no_news;

    return now < exchange->trusted_from && is_bare && is_news &&
           dcon_late_could_be(exchange->late, reply, exchange->replier, now);
}

/* After a reply of another shape, the right one may still come. */
static void take_reply(struct dcon_exchange *exchange, const char *reply, nanos now)
{
    enum dcon_outcome outcome = classify(exchange, reply);

    if (outcome == DCON_PENDING)
        return;
    exchange->held = outcome;
    exchange->reply_len = strlen(reply) + (exchange->checksum ? 3 : 1);
    exchange->replied_at = now;
    if (outcome == DCON_MISFIT)
        return;
    if (needs_proof(exchange, reply, now))
        exchange->stage = DCON_WANTS_NAME;
    else
        exchange->outcome = outcome;
}

void dcon_exchange_spoil(struct dcon_exchange *exchange)
{
    if (exchange->outcome != DCON_PENDING)
        return;
    exchange->stage = DCON_SPOILT;
    exchange->held = DCON_PENDING;
}

/* Anything but the name may be the true reply, and then the one that is held was another's. */
static void take_name(struct dcon_exchange *exchange, const char *reply)
{
    if (reply && exchange->stage == DCON_AWAITS_NAME && dcon_accepted(reply, exchange->replier))
        exchange->outcome = exchange->held;
    else
        dcon_exchange_spoil(exchange);
}

void dcon_exchange_receive(struct dcon_exchange *exchange, uint8_t byte, bool damaged, nanos now)
{
    if (exchange->outcome != DCON_PENDING)
        return;

    enum dcon_received got = dcon_receive(&exchange->receiver, byte, damaged, exchange->checksum);
    const char *reply = got == DCON_REPLY ? exchange->receiver.text : NULL;

    if (++exchange->heard > MOST_HEARD)
        exchange->outcome = DCON_SILENT;
    else if (got != DCON_NOTHING_YET && exchange->stage != DCON_AWAITS_REPLY)
        take_name(exchange, reply);
    else if (reply)
        take_reply(exchange, reply, now);

    /* Whatever has begun gets time to end. Once it has, only the time-out is left to wait. */
    nanos next_at = now + line_time(&exchange->format, 2);

    exchange->deadline =
        later(exchange->starts_by, byte == '\r' ? next_at : wait_from(exchange, next_at));
}

void dcon_exchange_expire(struct dcon_exchange *exchange, nanos now, bool idle)
{
    if (exchange->outcome == DCON_PENDING && exchange->stage != DCON_WANTS_NAME && idle &&
        now >= exchange->deadline)
        exchange->outcome = exchange->held == DCON_MISFIT ? DCON_MISFIT : DCON_SILENT;
}
