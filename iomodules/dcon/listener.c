/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iomodules/dcon/listener.h"

#include <string.h>

#include "base/text.h"

#define LONGEST_GAP MS(1) /* within a frame, beyond a few characters */

void dcon_listener_sent(struct dcon_listener *listener, const char *frame)
{
    struct text own = TEXT_IN(listener->own);

    text_add(&own, "%s", frame);
    listener->busy_until = listener->reply_due = 0;
}

static bool is_lead(uint8_t byte)
{
    return byte == '$' || byte == '#' || byte == '%' || byte == '@' || byte == '~';
}

/* A broadcast has no hex address, and does not count: no module answers it. */
static bool ends_foreign(struct dcon_listener *listener, unsigned *address)
{
    uint32_t to;

    listener->text[listener->len] = '\0';
    listener->len = 0;
    if (strcmp(listener->text, listener->own) == 0) {
        listener->own[0] = '\0';
        return false;
    }
    if (!dcon_digits(listener->text + 1, 2, 16, &to))
        return false;
    *address = to;
    return true;
}

static bool ends_request(struct dcon_listener *listener, uint8_t byte, unsigned *address)
{
    bool is_text = byte == '\r' || (byte >= ' ' && byte <= '~');

    if (is_lead(byte) || !is_text || listener->len == sizeof(listener->text) - 1)
        listener->len = 0;
    if (listener->len == 0 && !is_lead(byte))
        return false;
    listener->text[listener->len++] = (char)byte;
    return byte == '\r' && ends_foreign(listener, address);
}

bool dcon_listen(struct dcon_listener *listener, const struct dcon_conf *conf, uint8_t byte,
                 bool awaited, nanos now, unsigned *address)
{
    bool foreign = ends_request(listener, byte, address);
    bool replied = dcon_receive(&listener->replies, byte, false, false) == DCON_REPLY;

    if (awaited && !foreign)
        return false;
    if (now >= later(listener->busy_until, listener->reply_due))
        listener->busy_since = now;
    listener->busy_until = now + dcon_wire_time(conf->baud, 3) + LONGEST_GAP;
    if (replied)
        listener->reply_due = 0;
    return foreign;
}

void dcon_listener_expect(struct dcon_listener *listener, nanos delay)
{
    listener->reply_due = listener->busy_until + delay;
}

nanos dcon_listener_clear_at(const struct dcon_listener *listener, const struct dcon_conf *conf)
{
    nanos patience = MS(conf->timeout_ms) + dcon_wire_time(conf->baud, DCON_FRAME_SIZE);

    return earlier(later(listener->busy_until, listener->reply_due),
                   listener->busy_since + patience);
}
